# SPDX-License-Identifier: BSD-3-Clause
"""What the README and the manual show works as written."""

import re
import subprocess

from harness import BINARY, ROOT, Case


def blocks(path, language):
    return re.findall(rf"^```{language}\n(.*?)^```", path.read_text(), re.M | re.S)


def readme_commands():
    text = "".join(blocks(ROOT / "README.md", "sh")).replace("\\\n", " ")
    return [line.strip().removeprefix("$ ") for line in text.splitlines()]


class Manual(Case):
    def shell(self, line):
        done = subprocess.run(
            ["bash", "-o", "pipefail", "-c", line],
            cwd=self.dir,
            capture_output=True,
            text=True,
            timeout=300,
        )
        self.assertEqual(done.returncode, 0, f"{line}\n{done.stderr}")
        return done.stdout

    def test_the_readme_commands_run(self):
        # A stand-in for the checkout, so that what they write does not land in it.
        (self.dir / "build").mkdir()
        (self.dir / "build" / "pathswitch").symlink_to(BINARY)
        for folder in "config", "examples", "pcap":
            (self.dir / folder).symlink_to(ROOT / folder)
        lines = [line for line in readme_commands() if line.startswith("build/pathswitch ")]
        self.assertTrue(lines)
        self.assertTrue(any("scripts/demo" in line for line in readme_commands()))
        for line in lines:
            with self.subTest(line):
                self.shell(line)

    def test_the_migration_example_is_a_valid_configuration(self):
        (text,) = blocks(ROOT / "docs" / "migrating.md", "libconfig")
        self.assertIn("vm1", self.pathswitch("plan", "--config", self.write("a.cfg", text)).stdout)

    def test_links_lead_to_files(self):
        for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
            prose = re.sub(r"```.*?```|`.*?`", "", page.read_text(), flags=re.S)
            for target in re.findall(r"\]\((?!\w+:)([^)#]+)", prose):
                with self.subTest(page=page.name, target=target):
                    self.assertTrue((page.parent / target).exists())

    def test_paths_in_the_manual_and_the_scripts_exist(self):
        folders = "benchmarks|config|dataplane|debian|docs|examples|lib|pcap|scripts|tests"
        pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md"), *(ROOT / "scripts").iterdir()]
        named = {
            (page.name, path.rstrip("."))
            for page in pages + list((ROOT / "config").iterdir())
            if page.is_file()
            for path in re.findall(rf"(?<![\w/.$-])(?:{folders})/[\w./*-]+", page.read_text())
        }
        self.assertGreater(len(named), 50)

        def exists(path):
            """A script may name a program, or the start of a name, for its source."""
            source = re.sub(r"^(tests/unit/[a-z]+)_", r"\1/test_", path).replace("NAME", "")
            return any(ROOT.glob(source.removesuffix(".c").rstrip("*") + "*"))

        self.assertEqual({(page, path) for page, path in named if not exists(path)}, set())
