# SPDX-License-Identifier: BSD-3-Clause
"""pathswitch plan, in each of its forms."""

import json
import math
import resource
import unittest

import harness

TOKENS = [[6, 0, 1, 1], [1, 4, 3, 0], [1, 1, 4, 2], [0, 3, 0, 5]]
TRAFFIC = [[0.5, 0.125, 0.0], [0.1, 0.25, 0.3], [0.05, 0.4, 0.2]]
PORTS = """ports = (
  { name = "a"; rate = "1G"; macs = [ "02:00:00:00:00:00" ]; },
  { name = "b"; rate = "1G"; macs = [ "02:00:00:00:00:01" ]; },
  { name = "c"; rate = "1G"; macs = [ "02:00:00:00:00:02" ]; },
  { name = "d"; rate = "1G"; macs = [ "02:00:00:00:00:03" ]; }
);
"""
VERSION_1 = """{"format": "pathswitch plan", "version": 1, "modules": 2, "central": 2,
"frame_size": 2, "capacity": [[0.5, 1.5], [1.5, 0.5]], "tokens": [[1, 3], [3, 1]],
"frame": [[[1, 0], [1, 0]], [[0, 1], [1, 0]]]}"""


def csv(matrix, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in matrix)


def switch(fabric="", rate="300M", modules=2):
    return (
        f"{PORTS}fabric = {{ modules = {modules}; central = 2; {fabric} }};\n"
        f'reservations = ( {{ from = "a"; to = "c"; rate = "{rate}"; }} );\n'
    )


def frame(source, destination, length):
    return bytes([2, 0, 0, 0, 0, destination, 2, 0, 0, 0, 0, source, 0x88, 0xB5]).ljust(length)


class Matrices(harness.Case):
    def test_weights(self):
        plan = self.report("plan", "--weights", "4,1,1,1,1", "--scheduler", "hurr")
        self.assertEqual(plan["sequence"], [0, 1, 0, 3, 0, 2, 0, 4])
        self.assertEqual((plan["frame_size"], plan["states"], plan["smoothness"]), (8, 5, 2))
        plan = self.report("plan", "--weights", "0.1,0.2,0.3,0.4", "--scheduler", "refined")
        self.assertEqual(plan["weights"], [1, 2, 3, 4])
        self.assertAlmostEqual(plan["smoothness"], 1.8677, 4)
        text = self.pathswitch("plan", "--weights", "1,3", "--scheduler", "wfq").stdout
        self.assertIn("Sequence: 1 1 0 1\n", text)

    def test_the_printed_figures_are_those_of_the_printed_frame(self):
        self.write("m.csv", csv(TOKENS))
        for scheduler in "hurr", "wfq", "wf2q", "random", "refined":
            for central in 1, 2:
                plan = self.report(
                    "plan", "--tokens", "m.csv", "--central", central, "--scheduler", scheduler
                )
                size, smoothness = 8 // central, 0
                self.assertEqual((plan["tokens"], plan["frame_size"]), (TOKENS, size))
                for row, column in ((r, c) for r in range(4) for c in range(4) if TOKENS[r][c]):
                    slots = [t for t in range(size) for p in plan["frame"][t] if p[row] == column]
                    self.assertEqual(len(slots), TOKENS[row][column])
                    gaps = [b - a for a, b in zip(slots, slots[1:] + [slots[0] + size])]
                    path = math.log2(sum(gap * gap for gap in gaps) / len(gaps)) / 2
                    self.assertAlmostEqual(plan["per_path"][row][column]["smoothness"], path)
                    smoothness += len(gaps) / size * path
                self.assertAlmostEqual(plan["smoothness"], smoothness)

    def test_both_objectives_are_printed(self):
        self.write("m.csv", csv(TRAFFIC))
        for allocator in "sqrt", "optimal":
            plan = self.report("plan", "--traffic", "m.csv", "--allocator", allocator)
            paths = zip(sum(TRAFFIC, []), sum(plan["capacity"], []))
            objective = plan["objective"]
            self.assertAlmostEqual(objective[allocator], sum(t / (c - t) for t, c in paths if t))
            self.assertLess(objective["optimal"], objective["sqrt"])
            self.assertAlmostEqual(objective["dual_bound"] / objective["optimal"], 1, 4)
        text = self.pathswitch("plan", "--traffic", "m.csv").stdout
        self.assertRegex(text, r"square-root rule +16\.8773\noptimal +16\.8272")

    def test_the_frame_follows_the_tolerated_error(self):
        self.write("m.csv", csv(TRAFFIC))
        plan = self.report("plan", "--traffic", "m.csv", "--rounding-error", "0.001")
        self.assertEqual(plan["frame_size"], 1000)
        self.assertLess(plan["rounding_error"], 0.001)

    def test_a_spreadsheet_gives_the_same_plan(self):
        self.write("plain.csv", csv(TRAFFIC))
        rows = [["", "x", "y", "z"]] + [[name] + row for name, row in zip("xyz", TRAFFIC)]
        text = csv(rows, ";").replace(".", ",").replace("\n", "\r\n\r\n")
        self.write("saved.csv", text.encode("utf-16"))
        self.assertEqual(*(self.report("plan", "--traffic", f) for f in ("plain.csv", "saved.csv")))

    def test_wrong_input(self):
        for form, text, saying in [
            ("--traffic", "0.1,0.2\n0.6,0.7\n", "m.csv: row 2 is overloaded"),
            ("--traffic", "0.1,0.2\n0.6\n", "m.csv:2: row 2, column 2 is missing"),
            ("--traffic", "0.1,0.2,0.1\n0.1,0.1,0.1\n", "2 rows and 3 columns"),
            ("--tokens", "1,2\n2,1.5\n", "m.csv: row 2, column 2: 1.5 is no count"),
            ("--tokens", "1,2\n2,1e30\n", "row 2, column 2"),
        ]:
            self.write("m.csv", text)
            self.refused("plan", form, "m.csv", saying=saying)
        self.refused("plan", "--tokens", "absent.csv", saying="absent.csv")
        self.refused("plan", saying="--config")
        self.refused("plan", "--weights", "1,2", "--tokens", "m.csv", saying="does not go with")
        self.refused("plan", "--weights", "1,2", "--out", "x", saying="--out does not go")
        for weights in "", "1,,2", "1,0", "1,-2", "x", "1,99999":
            self.refused("plan", "--weights", weights, saying="--weights")


class Configurations(harness.Case):
    def test_bounds_and_refusals(self):
        self.write("s.cfg", switch())
        (reservation,) = self.report("plan", "--config", "s.cfg")["reservations"]
        self.assertEqual([reservation[key] for key in ("from", "to", "rate")], ["a", "c", 3e8])
        self.assertLess(reservation["bound_ns"], 800_000)
        text = self.pathswitch("plan", "--config", "s.cfg", "--html", "p.html").stdout
        self.assertRegex(text, rf"a +c +all +300M .* {reservation['bound_ns'] / 1000:.0f} µs")
        self.assertIn("<svg", (self.dir / "p.html").read_text())
        self.write("s.cfg", switch(rate="1.2G"))
        self.refused("plan", "--config", "s.cfg", saying=["s.cfg:8:", "'a'", "by 200M"])

    def test_a_saved_plan_is_the_one_that_runs(self):
        self.write("s.cfg", switch('plan = "s.plan";'))
        self.refused("plan", "--config", "s.cfg", saying="s.plan")
        options = "--scheduler", "random", "--frame", 50
        made = self.report("plan", "--config", "s.cfg", "--out", "s.plan", *options)
        loaded = self.report("plan", "--config", "s.cfg")
        for key in "frame", "tokens", "capacity", "smoothness", "states", "reservations":
            self.assertEqual(loaded[key], made[key])
        harness.write_pcap(self.dir / "a.pcap", [(0, frame(0, 2, 60))])
        replayed = self.report("replay", "--config", "s.cfg", "--in", "a=a.pcap")
        self.assertEqual(replayed["plan"]["smoothness"], made["smoothness"])

    def test_a_saved_plan_is_checked(self):
        self.write("s.plan", VERSION_1)
        self.write("s.cfg", switch('plan = "s.plan";'))
        self.assertEqual(self.report("plan", "--config", "s.cfg")["tokens"], [[1, 3], [3, 1]])
        saved = json.loads(VERSION_1)
        for change, saying in [
            ({"version": 2}, "version 2"),
            ({"format": "other"}, "not a saved plan"),
            ({"modules": 1000}, "out of range"),
            ({"frame": saved["frame"][:1]}, "1 slots, not 2"),
            ({"frame": [[[1, 1], [1, 0]], saved["frame"][1]]}, "slot 0"),
            ({"tokens": [[2, 2], [2, 2]]}, "row 1, column 1"),
            ({"frame": [[[0, 1], [0, 1]]] * 2, "tokens": [[4, 0], [0, 4]]}, "'a' to 'c'"),
        ]:
            self.write("s.plan", json.dumps(saved | change))
            self.refused("plan", "--config", "s.cfg", saying=["s.plan", saying])
        self.write("s.plan", VERSION_1[:-9])
        self.refused("plan", "--config", "s.cfg", saying="not a whole saved plan")
        self.write("s.plan", VERSION_1)
        for text, saying in [
            (switch('plan = "s.plan";', modules=4), "2 modules"),
            (switch('plan = "s.plan"; frame = 64;'), "2 slots"),
        ]:
            self.write("s.cfg", text)
            self.refused("plan", "--config", "s.cfg", saying=["s.plan", saying])

    def test_no_file_is_lost(self):
        config = self.write("s.cfg", switch('plan = "s.plan";'))
        plan = self.write("s.plan", VERSION_1)
        (self.dir / "link").symlink_to("s.cfg")
        for option, path in ("--out", "link"), ("--html", "s.cfg"), ("--html", "s.plan"):
            self.refused("plan", "--config", "s.cfg", option, path, saying="overwrite")
        self.refused("plan", "--config", "s.cfg", "--out", "x", "--html", "x", saying="one file")

        def small_disk():
            resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

        self.refused(
            *("plan", "--config", "s.cfg", "--out", "s.plan"),
            saying="cannot write",
            status=1,
            preexec_fn=small_disk,
        )
        self.assertEqual(plan.read_text(), VERSION_1)
        self.assertEqual(config.read_text(), switch('plan = "s.plan";'))
        self.assertEqual(len(list(self.dir.iterdir())), 3)


class Traces(harness.Case):
    def bursts(self):
        """Every 10 ms, 40 frames from a to c at one moment, and a few others."""
        records = []
        for start in range(10**9, 12 * 10**8, 10**7):
            records += [(start, frame(0, 2, 1514))] * 40
            records += [(start + 10**6, frame(*pair, 100)) for pair in ((1, 3), (2, 0), (9, 0))]
        return harness.write_pcap(self.dir / "t.pcap", records)

    def test_the_output_is_a_configuration(self):
        self.bursts()
        self.write("s.cfg", self.pathswitch("plan", "--trace", "t.pcap", "--ports", 16).stdout)
        suggested = self.report("plan", "--trace", "t.pcap", "--ports", 16)["reservations"]
        self.assertTrue(suggested)
        self.assertEqual(self.report("plan", "--config", "s.cfg")["reservations"], suggested)

    def test_the_capture_conforms_to_its_suggestion(self):
        self.bursts()
        self.write("s.cfg", PORTS)
        report = self.report("plan", "--trace", "t.pcap", "--config", "s.cfg")
        pairs = [r["from"] + r["to"] for r in report["reservations"]]
        self.assertEqual((pairs, report["trace"]["unplaced"]), (["ac", "bd", "ca"], 20))
        heavy = report["reservations"][0]
        self.assertAlmostEqual(heavy["rate"] / (40 * 1538 * 8 * 100), 1.3, delta=0.06)
        needed = 40 * 1538 - 39 * 1538 * heavy["rate"] / 1e9
        self.assertTrue(needed <= heavy["burst"] <= 1.01 * needed, heavy)
        self.write("s.cfg", PORTS + report["suggestion"])
        loaded = self.report("plan", "--config", "s.cfg")
        self.assertEqual(loaded["reservations"], report["reservations"])

    def test_more_than_a_port_can_carry_still_loads(self):
        records = [(0, frame(source, 3, 1514)) for _ in range(500) for source in range(3)]
        harness.write_pcap(self.dir / "t.pcap", records)
        ports = PORTS + "fabric = { modules = 2; central = 1; };\n"
        self.write("s.cfg", ports)
        text = self.pathswitch("plan", "--trace", "t.pcap", "--config", "s.cfg").stdout
        self.write("s.cfg", ports + text)
        rates = [r["rate"] for r in self.report("plan", "--config", "s.cfg")["reservations"]]
        self.assertTrue(8e8 < sum(rates) <= 1e9, rates)

    def test_nothing_to_measure(self):
        harness.write_pcap(self.dir / "t.pcap", [])
        self.refused("plan", "--trace", "t.pcap", saying="no packets")
        harness.write_pcap(self.dir / "t.pcap", [(0, frame(8, 9, 60))])
        self.write("s.cfg", PORTS)
        self.refused("plan", "--trace", "t.pcap", "--config", "s.cfg", saying="macs")


if __name__ == "__main__":
    unittest.main()
