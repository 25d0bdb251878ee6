# SPDX-License-Identifier: BSD-3-Clause
"""The commands of docs/howto do what their pages say. tests/qemu follows the two that need a guest."""

import json
import re
import subprocess

import harness
from machine import Machine, steps


class Capture(harness.Case):
    def test_the_samples_are_found_and_kept(self):
        (self.dir / "pcap").symlink_to(harness.ROOT / "pcap")
        script = "".join(steps("capture"))
        options = {"cwd": self.dir, "env": {"PATH": f"{harness.BUILD}:/usr/bin"}, "timeout": 120}
        done = subprocess.run(["bash", "-ec", script], capture_output=True, text=True, **options)
        self.assertEqual(done.returncode, 0, done.stderr)
        self.assertRegex((self.dir / "streams.cfg").read_text(), r"(?is)sampled values.*period")
        self.assertRegex(done.stdout, r"(?m)^Kept")
        self.assertTrue((self.dir / "plant.html").exists())


@harness.needs_root
class Live(harness.Case):
    def test_the_video_between_containers_gets_more_than_its_even_share(self):
        machine = Machine(self)
        output = machine.follow("containers")[-1]
        lost, sent = map(int, re.search(r"(\d+)/(\d+) \(.*receiver", output).groups())
        # Without its reservation it loses over half. A busy host may cost it a few.
        self.assertGreater(sent, 1000)
        self.assertLess(lost, sent / 20, output)
        report = machine.stats()
        self.assertGreater(sum(pair["packets_out"] for pair in report["pairs"] if pair["from"] == "backup"), 100)

    def test_the_measured_stream_loses_nothing_beside_the_flood(self):
        machine = Machine(self)
        *before, last = steps("measure")
        for step in before:
            machine.run(step)
        self.assertTrue((self.dir / "bench.html").exists())
        machine.run(last.strip() + " --json >report.json")
        (result,) = json.loads((self.dir / "report.json").read_text())["results"]
        pairs = {pair["from"]: pair for pair in result["pairs"]}
        self.assertEqual(pairs["a"]["packets_dropped"], 0)
        self.assertLess(pairs["a"]["delay_ns"]["p50"], pairs["b"]["delay_ns"]["p50"] / 2)
        self.assertIn("p99", pairs["a"]["jitter_ns"])
