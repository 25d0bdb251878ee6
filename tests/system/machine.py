# SPDX-License-Identifier: BSD-3-Clause
"""A machine to follow a how-to on: its network, processes, /etc, /var and /run end with the test."""

import json
import pathlib
import subprocess
import tempfile

from harness import BINARY, ROOT
from pages import blocks

BOOT = """
mount -t tmpfs none /run
mount -t sysfs none /sys
umount --all --lazy --types hugetlbfs
for top in etc var; do
    mkdir -p /run/changes/$top/{upper,work}
    mount -t overlay none /$top -o lowerdir=/$top,upperdir=/run/changes/$top/upper,workdir=/run/changes/$top/work
done
rm -rf /etc/pathswitch
mkdir /etc/pathswitch /run/bin
ln -s "$0" /run/bin/pathswitch
read -r outside _ </proc/self/stat
mount -t proc none /proc
echo "$outside"
read -r
"""
PATH = f"/run/bin:{ROOT}/tests/system/bin:/usr/bin:/usr/sbin"


def steps(page):
    """The blocks of commands of that page in docs/howto."""
    return blocks(ROOT / "docs" / "howto" / f"{page}.md", "sh")


class Machine:
    """Commands start in the case's folder."""

    def __init__(self, case):
        self.case = case
        command = "unshare --mount --net --pid --ipc --uts --fork --kill-child bash -ec".split()
        first = subprocess.Popen([*command, BOOT, BINARY], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        case.enterContext(first)
        self.pid = int(first.stdout.readline())
        self.root = pathlib.Path(f"/proc/{self.pid}/root")

    def run(self, script, timeout=120):
        """Returns its output. What it leaves in the background goes on."""
        command = ["nsenter", f"--target={self.pid}", *"--mount --net --pid --ipc --uts".split()]
        command += ["env", "-i", "-C", self.case.dir, f"PATH={PATH}", "LANG=C.UTF-8"]
        with tempfile.TemporaryFile("a+") as log:
            command += ["bash", "-e", "-o", "pipefail", "-c", script]
            done = subprocess.run(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, timeout=timeout)
            log.seek(0)
            output = log.read()
        self.case.assertEqual(done.returncode, 0, f"{script}\n{output}")
        return output

    def follow(self, page):
        """Returns the output of each block."""
        return [self.run(step) for step in steps(page)]

    def stats(self):
        return json.loads(self.run("pathswitch stats --json"))
