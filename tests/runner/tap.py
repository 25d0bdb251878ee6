# SPDX-License-Identifier: BSD-3-Clause
"""Runs one module of tests/system, from that folder, and reports each case as cmocka does."""

import os
import sys
import unittest


def cases(suite):
    for member in suite:
        yield from cases(member) if isinstance(member, unittest.TestSuite) else [member]


class Result(unittest.TestResult):
    """One line for each case, however many of its subtests fail."""

    def __init__(self, names):
        super().__init__()
        self.numbers = {name: number for number, name in enumerate(names, 1)}

    def report(self, name, verdict, remark=""):
        print(f"\n{verdict} {self.numbers.pop(name)} - {name}{remark}", flush=True)

    def addSuccess(self, test):
        self.report(test.id(), "ok")

    def addSkip(self, test, reason):
        # A skip in setUpClass or setUpModule comes as "setUpClass (module.Class)", for all of it.
        scope = test.id().partition(" (")[2].rstrip(")")
        for name in list(self.numbers):
            if name == test.id() or name.startswith(scope + "."):
                self.report(name, "ok", f" # SKIP {reason}")

    def stopTest(self, test):
        faulty = {getattr(case, "test_case", case) for case, _ in self.errors + self.failures}
        if test.id() not in self.numbers:
            return
        if test in faulty or test in self.unexpectedSuccesses:
            self.report(test.id(), "not ok")
        else:
            self.report(test.id(), "ok", " # SKIP in part")


def main(module):
    sys.path.insert(0, os.getcwd())
    suite = unittest.defaultTestLoader.loadTestsFromName(module)
    result = Result(case.id() for case in cases(suite))
    print(f"1..{len(result.numbers)}", flush=True)
    suite.run(result)
    for case, trace in result.errors + result.failures:
        print(f"{case}\n{trace}")
    return int(not result.wasSuccessful())


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
