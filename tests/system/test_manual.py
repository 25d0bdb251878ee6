# SPDX-License-Identifier: BSD-3-Clause
"""What the README and the manual show works as written."""

import re
import subprocess

from harness import BINARY, ROOT, Case
from pages import blocks, broken_links, pages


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

    def test_links_lead_to_files_and_headings(self):
        self.assertEqual(list(broken_links(ROOT)), [])

    def test_broken_links_are_found(self):
        (self.dir / "docs").mkdir()
        self.write("docs/a.md", "# One `key`, two\n[up](../README.md) [self](#one-key-two) [x](#three)")
        self.write("README.md", "[a](docs/a.md#one-key-two) [b](docs/b.md) `[c](d)` [e](https://e)")
        self.assertEqual(list(broken_links(self.dir)), ["README.md: docs/b.md", "docs/a.md: #three"])

    def test_paths_in_the_manual_and_the_scripts_exist(self):
        folders = "benchmarks|config|dataplane|debian|docs|examples|lib|pcap|scripts|tests"
        texts = [*pages(ROOT), *(ROOT / "scripts").iterdir(), *(ROOT / "config").iterdir()]
        named = {
            (page.name, path.rstrip("."))
            for page in texts
            if page.is_file()
            for path in re.findall(rf"(?<![\w/.$-])(?:{folders})/[\w./*-]+", page.read_text())
        }
        self.assertGreater(len(named), 50)

        def exists(path):
            """A script may name a program, or the start of a name, for its source."""
            source = re.sub(r"^(tests/unit/[a-z]+)_", r"\1/test_", path).replace("NAME", "")
            return any(ROOT.glob(source.removesuffix(".c").rstrip("*") + "*"))

        self.assertEqual({(page, path) for page, path in named if not exists(path)}, set())
