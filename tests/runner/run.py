# SPDX-License-Identifier: BSD-3-Clause
"""Builds and runs the stages that scripts/test has configured: run.py STAGE..."""

import functools
import json
import os
import pathlib
import sys

import fuzzing
from jobs import ROOT, build, conclude, count_tap, execute, run_all, sanitizer_launcher

SYSTEM = ROOT / "tests" / "system"
TIMEOUT = 400
# How the names of the unit programs with several threads begin.
THREADED = ("fabric_threads", "runtime_switch", "plugin_nodes")


def unit_programs(folder, prefix=""):
    tests = json.loads((folder / "meson-info" / "intro-tests.json").read_text())
    return [pathlib.Path(test["cmd"][0]) for test in tests if test["name"].startswith(prefix)]


def run_unit(command):
    return count_tap(*execute(command, TIMEOUT, CMOCKA_MESSAGE_OUTPUT="TAP"))


def run_system(path):
    command = [sys.executable, ROOT / "tests" / "runner" / "tap.py", path.stem]
    return count_tap(*execute(command, TIMEOUT, cwd=SYSTEM))


def main(*stages):
    outcomes, together, alone = [], {}, {}

    def built(outcome):
        outcomes.append(outcome)
        return not outcome.failed

    if {"unit", "system"} & set(stages) and built(build(ROOT / "build")):
        for path in sorted(SYSTEM.glob("test_*.py")) if "system" in stages else []:
            # Tests that need root send live traffic, and want the CPUs to themselves.
            live = os.geteuid() == 0 and "needs_root" in path.read_text()
            (alone if live else together)[f"system {path.stem}"] = functools.partial(
                run_system, path
            )
        for program in unit_programs(ROOT / "build") if "unit" in stages else []:
            together[f"unit {program.name}"] = functools.partial(run_unit, [program])

    for stage, prefix in ("address", ""), ("thread", THREADED):
        folder = ROOT / f"build-{stage}"
        programs = unit_programs(folder, prefix) if stage in stages else []
        if programs and built(build(folder, [path.relative_to(folder) for path in programs])):
            for program in programs:
                command = [*sanitizer_launcher(), program]
                together[f"{stage} {program.name}"] = functools.partial(run_unit, command)

    if "fuzz" in stages and built(fuzzing.build_targets(fuzzing.targets())):
        for name in fuzzing.targets():
            together[f"fuzz {name}"] = functools.partial(fuzzing.seeded, name)

    return conclude(outcomes + run_all(together) + run_all(alone, workers=1))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
