# SPDX-License-Identifier: BSD-3-Clause
"""Builds and runs the stages that scripts/test has configured: run.py STAGE..."""

import functools
import json
import os
import pathlib
import sys

import fuzzing
from jobs import ROOT, build, conclude, count_tap, execute, run_all, sanitizer_launcher, threads

SYSTEM = ROOT / "tests" / "system"
TIMEOUT = 400
IDLE = ("chrt", "--idle", "0")
# Each sanitized build, and the stages that use it.
SANITIZERS = {"address": {"address", "fuzz"}, "thread": {"thread"}}
# The system tests of `scripts/test quick`.
QUICK = ("replay", "plan", "run", "compatibility")
# How the names of the unit programs with several threads begin.
THREADED = ("bond_threads", "fabric_threads", "runtime_", "plugin_nodes")


def unit_programs(folder, prefix=""):
    tests = json.loads((folder / "meson-info" / "intro-tests.json").read_text())
    return [pathlib.Path(test["cmd"][0]) for test in tests if test["name"].startswith(prefix)]


def run_unit(command):
    return count_tap(*execute(command, TIMEOUT, CMOCKA_MESSAGE_OUTPUT="TAP"))


def run_system(path):
    command = [sys.executable, ROOT / "tests" / "runner" / "tap.py", path.stem]
    return count_tap(*execute(command, TIMEOUT, cwd=SYSTEM))


def system_jobs(paths):
    return {f"system {path.stem}": functools.partial(run_system, path) for path in paths}


def is_live(path):
    """Tests that need root send live traffic, so they run one at a time."""
    return os.geteuid() == 0 and "needs_root" in path.read_text()


def build_sanitized(sanitizer, stages):
    """The outcome of the build, and the jobs that it allows."""
    folder, jobs, programs = ROOT / f"build-{sanitizer}", {}, []
    if sanitizer in stages:
        programs = unit_programs(folder, THREADED if sanitizer == "thread" else "")
    for program in programs:
        jobs[f"{sanitizer} {program.name}"] = functools.partial(run_unit, [*sanitizer_launcher(), program])
    for name in fuzzing.targets() if "fuzz" in stages & SANITIZERS[sanitizer] else []:
        programs.append(fuzzing.program(folder, name))
        jobs[f"fuzz {name}"] = functools.partial(fuzzing.seeded, folder, name)
    return build(folder, programs, IDLE), jobs


def main(stages):
    outcomes, together, live = [], {}, {}
    if {"quick", "unit", "system"} & stages:
        outcomes.append(build(ROOT / "build"))
    if outcomes and not outcomes[0].failed:
        modules = sorted(SYSTEM.glob("test_*.py")) if "system" in stages else []
        if not modules and "quick" in stages:
            modules = [SYSTEM / f"test_{name}.py" for name in QUICK]
        live = system_jobs(filter(is_live, modules))
        together = system_jobs(path for path in modules if not is_live(path))
        for program in unit_programs(ROOT / "build") if {"quick", "unit"} & stages else []:
            together[f"unit {program.name}"] = functools.partial(run_unit, [program])

    # The live tests mostly wait, and the other builds take the time that they leave.
    with threads(1) as background:
        wanted = [name for name, users in SANITIZERS.items() if users & stages]
        builds = background.map(functools.partial(build_sanitized, stages=stages), wanted)
        outcomes += run_all(live, workers=1)
        for outcome, jobs in builds:
            outcomes.append(outcome)
            together.update({} if outcome.failed else jobs)
    return conclude(outcomes + run_all(together))


if __name__ == "__main__":
    sys.exit(main(set(sys.argv[1:])))
