# SPDX-License-Identifier: BSD-3-Clause
"""What people type gives the result of its clean form."""

import unittest

import harness

SWITCH = """ports = ({ name = "Gi0/1"; rate = "1G"; }, { name = "Gi0/2"; rate = "1G"; },
  { name = "Gi0%2F2"; rate = "1G"; });
reservations = ({ from = "Gi0/1"; to = "Gi0/2"; rate = "100M"; });
"""
FRAME = bytes([2, 0, 0, 0, 0, 1, 2, 0, 0, 0, 0, 2, 0x88, 0xB5]).ljust(100)


class Inputs(harness.Case):
    def setUp(self):
        super().setUp()
        self.write("s.cfg", SWITCH)
        harness.write_pcap(self.dir / "t.pcap", [(n * 10**5, FRAME) for n in range(50)])

    def test_a_configuration_needs_no_option(self):
        clean = self.report("plan", "--config", "s.cfg")
        for words in ["s.cfg"], ["-c", "s.cfg"], ["-c=s.cfg"]:
            self.assertEqual(self.report("plan", *words), clean)
        self.write("bad.cfg", "ports = 1;\n")
        for command in "plan", "check", "run":
            self.refused(command, "bad.cfg", saying="bad.cfg:1:")
            self.refused(command, "-c", "bad.cfg", saying="bad.cfg:1:")
            self.refused(command, "-c", "s.cfg", "bad.cfg", saying="unexpected argument")

    def test_the_example_in_the_reference_is_admitted(self):
        page = (harness.ROOT / "docs" / "configuration.md").read_text()
        self.write("s.cfg", page.split("```libconfig")[1].split("```")[0])
        report = self.report("plan", "s.cfg")
        self.assertEqual([len(report[key]) for key in ("reservations", "warnings")], [2, 0])

    def test_plan_knows_matrices_and_captures_by_name(self):
        self.write("m.csv", "0,0.2\n0.5,0\n")
        self.assertEqual(self.report("plan", "m.csv"), self.report("plan", "--traffic", "m.csv"))
        self.assertEqual(self.report("plan", "t.pcap"), self.report("plan", "--trace", "t.pcap"))

    def test_a_load_may_be_a_percentage(self):
        replays = [self.report("replay", "t.pcap", "--load", load) for load in ("0.8", "80%")]
        self.assertEqual(*(replay["offered_bps"] for replay in replays))
        model = "model", "contention", "--ports", 4, "--slots", 1000, "--load"
        self.assertEqual(self.report(*model, "20%:80%:20%"), self.report(*model, "0.2:0.8:0.2"))
        self.refused("replay", "t.pcap", "--load", "80", saying="0.8 or 80%")
        self.refused("replay", "t.pcap", "--speed", "1,000", saying="--speed 1,000")

    def test_a_slash_in_a_name_stays_in_the_folder(self):
        report = self.report("replay", "-c", "s.cfg", "--in", "Gi0/1=t.pcap", "--out", "out")
        self.assertEqual(report["ports"][0]["name"], "Gi0/1")
        counts = {path.name: len(harness.read_pcap(path)) for path in (self.dir / "out").iterdir()}
        self.assertEqual(counts, {"Gi0%2F1.pcap": 0, "Gi0%2F2.pcap": 50, "Gi0%252F2.pcap": 50})

    def test_rates_are_shares_of_a_central_link(self):
        self.write("m.csv", "from,to,rate\nb,a,5G\na,b,2G\n")
        self.assertEqual(self.report("plan", "m.csv")["traffic"], [[0, 0.2], [0.5, 0]])
        notes = self.pathswitch("plan", "m.csv").stderr
        self.assertIn("are a, b\n", notes)
        self.assertIn("10G", notes)
        faster = self.report("plan", "m.csv", "--rate", "20G")
        self.assertEqual(faster["traffic"], [[0, 0.1], [0.25, 0]])
        self.write("m.csv", "0,0.2\n0.5,0\n")
        self.refused("plan", "m.csv", "--rate", "1G", saying="0.2 is no rate")
        self.write("m.csv", "0,2G\n2G,0\n")
        self.refused("plan", "--tokens", "m.csv", saying="use --traffic")

    def test_a_trace_is_planned_at_a_rate(self):
        report = self.report("plan", "--trace", "t.pcap", "--rate", "1.2345G")
        self.write("t.cfg", report["suggestion"])
        self.assertEqual(self.report("plan", "t.cfg")["ports"][0]["rate"], 1_234_500_000)
        self.refused("plan", "--trace", "t.pcap", "s.cfg", "--rate", "1G", saying="out --rate")


if __name__ == "__main__":
    unittest.main()
