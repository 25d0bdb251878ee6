# SPDX-License-Identifier: BSD-3-Clause
"""The libFuzzer targets. As a program, for scripts/fuzz: fuzzing.py SECONDS TARGET..."""

import functools
import re
import shutil
import sys

from jobs import ROOT, Outcome, build, conclude, execute, run_all, sanitizer_launcher

SOURCES = ROOT / "tests" / "fuzz"


def targets():
    return sorted(path.stem.removeprefix("fuzz_") for path in SOURCES.glob("fuzz_*.c"))


def program(built, name):
    return built / "tests" / "fuzz" / f"fuzz_{name}"


def fuzz(built, name, seconds, folder, *options):
    corpus, seeds = folder / "corpus", SOURCES / "seeds" / name
    corpus.mkdir(parents=True, exist_ok=True)
    command = [program(built, name), f"-max_total_time={seconds}", *options]
    command += ["-timeout=60", f"-artifact_prefix={folder}/", corpus]
    command += [seeds] if seeds.is_dir() else []
    trouble, output = execute(sanitizer_launcher() + command, seconds + 300)
    (folder / "log").write_text(output)
    done = re.search(r"^Done \d+ runs.*", output, re.M)
    if trouble or not done:
        return Outcome(failed=1, detail="\n".join(output.splitlines()[-60:] + [trouble]))
    return Outcome(passed=1, detail=f"      {done[0]}")


def seeded(built, name):
    """Starts from the committed seeds alone, so that every run tries the same inputs."""
    folder = built / "seeded" / name
    shutil.rmtree(folder, ignore_errors=True)
    return fuzz(built, name, 5, folder, "-seed=1", "-runs=20000")


def main(seconds, *names):
    built = ROOT / "build-fuzz"
    outcome = build(built, [program(built, name) for name in names])
    jobs = {
        name: functools.partial(fuzz, built, name, int(seconds), built / "findings" / name)
        for name in names
    }
    return conclude([outcome] if outcome.failed else run_all(jobs))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
