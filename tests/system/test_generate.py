# SPDX-License-Identifier: BSD-3-Clause
"""The manual pages and the completion say what the help says."""

import re
import subprocess

from harness import Case

COMPLETE = """
. "$1"; shift
compopt() { echo "<$2>"; }
COMP_WORDS=(pathswitch "$@") COMP_CWORD=$#
_pathswitch pathswitch "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
echo "${COMPREPLY[@]}"
"""


class Generate(Case):
    def setUp(self):
        super().setUp()
        self.written = self.report("generate", "--manual", "man1", "--completion", "completion")
        listing = self.pathswitch("--help").stdout.split("Commands:")[1].split("Example:")[0]
        self.commands = re.findall(r"^  ([a-z]+(?: [a-z]+)?) +[A-Z]", listing, re.M)

    def options(self, command):
        text = self.pathswitch(*command.split(), "--help").stdout.split("Options:")[1]
        return set(re.findall(r"^  (?:-\w, )?(--[\w-]+)", text, re.M))

    def page(self, name):
        command = ["groff", "-k", "-man", "-ww", "-Tutf8", "-P-cbou", f"man1/{name}.1"]
        done = subprocess.run(command, cwd=self.dir, capture_output=True, text=True, timeout=60)
        self.assertEqual((done.returncode, done.stderr), (0, ""))
        return done.stdout

    def complete(self, *words):
        command = ["bash", "-c", COMPLETE, "-", self.dir / "completion", *words]
        return set(subprocess.check_output(command, text=True, timeout=60).split())

    def test_every_command_has_a_page_with_its_options(self):
        self.assertEqual(self.written["files"], len(self.commands) + 2)
        overview = self.page("pathswitch")
        for command in self.commands:
            name = "pathswitch-" + command.replace(" ", "-")
            self.assertIn(f"{name}(1)", overview)
            shown = set(re.findall(r"--[\w-]+", self.page(name)))
            self.assertLessEqual(self.options(command), shown)

    def test_completes_every_command_and_option(self):
        for command in self.commands:
            *before, last = command.split()
            self.assertIn(last, self.complete(*before, ""))
            self.assertEqual(self.complete(*command.split(), "--"), self.options(command))

    def test_completes_values(self):
        self.assertEqual(self.complete("plan", "--scheduler", "wf"), {"wfq", "wf2q"})
        self.assertEqual(self.complete("plan", "--scheduler", "=", "h"), {"hurr"})
        self.assertEqual(self.complete("run", "--config", ""), {"<default>"})
        self.assertEqual(self.complete("replay", "--out", ""), {"<dirnames>"})
        self.assertEqual(self.complete("replay", "--loop", ""), set())
        self.assertEqual(self.complete("replay", "tra"), {"<default>"})

    def test_refuses_to_do_nothing_or_to_write_nowhere(self):
        self.refused("generate", saying="--manual DIR")
        self.refused("generate", "--manual", "no/such", saying="no/such")
