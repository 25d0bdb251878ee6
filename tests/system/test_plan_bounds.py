# SPDX-License-Identifier: BSD-3-Clause
"""What plan promises: how it prints bounds, and that a suggestion carries its capture."""

import random
import re
import struct
import unittest

import harness


def ports(count, keys=lambda index: ""):
    entries = (f'{{ name = "p{n}"; rate = "1G"; mtu = 1500; {keys(n)} }}' for n in range(count))
    return f"ports = ({', '.join(entries)});\n"


def hosts(count):
    return ports(count, lambda n: f'macs = "02:00:00:00:00:{n:02x}";')


def frame(source, destination, length, number=0):
    to = b"\xff" * 6 if destination is None else bytes([2, 0, 0, 0, 0, destination])
    header = to + bytes([2, 0, 0, 0, 0, source, 0x88, 0xB5])
    return (header + number.to_bytes(4, "big")).ljust(length)


def stream(source, destination, rate, count, length=1514):
    gap = (length + 24) * 8e9 / rate
    return [(round(n * gap), source, destination, length) for n in range(count)]


def write_headers(path, packets):
    """Stores only each frame's header, so that a capture of gigabytes stays small."""
    harness.write_pcap(path, [])
    with open(path, "ab") as out:
        for time, source, destination, length in sorted(packets):
            out.write(struct.pack("<IIII", *divmod(time, 10**9), 18, length))
            out.write(frame(source, destination, 18))


class Printing(harness.Case):
    def test_bounds_come_first_with_groups_deadlines_and_ceilings(self):
        self.write(
            "s.cfg",
            ports(4, lambda n: f"vlan = {1 + n // 3};")
            + """reservations = (
              { from = "p0"; to = "p1"; rate = "10M"; deadline = "500 us"; },
              { from = "p0"; to = ["p1", "p2"]; group = "239.1.1.1"; rate = "200M"; },
              { from = "p0"; to = "p3"; rate = "1M"; });
            ceilings = ({ to = "p1"; rate = "300M"; });""",
        )
        report = self.report("plan", "s.cfg")
        urgent, group, void = report["reservations"]
        self.assertLessEqual(urgent["bound_ns"], urgent["deadline_ns"])
        self.assertEqual((urgent["deadline_ns"], group["group"]), (500_000, "239.1.1.1"))
        self.assertEqual([port["to"] for port in group["receivers"]], ["p1", "p2"])
        self.assertEqual(group["bound_ns"], max(port["bound_ns"] for port in group["receivers"]))
        self.assertIsNone(void["bound_ns"])
        ceiling = {"from": None, "to": "p1", "class": None, "rate": 3 * 10**8, "burst": 37500}
        self.assertEqual(report["ceilings"], [ceiling])
        done = self.pathswitch("plan", "s.cfg")
        self.assertIn("s.cfg:5:", report["warnings"][0])
        self.assertIn(report["warnings"][0], done.stderr)
        self.assertRegex(done.stdout, r"^3 reservations are admitted.*1 deadline is met\. 1 can")
        for row in (
            r"p0 +p1 +- +all +10M .* 500 µs",
            r"p0 +p2 +239\.1\.1\.1 +all +200M",
            r"p0 +p3 .* none",
            r"any +p1 +all +300M",
            rf"Memory: {-(-report['memory_bytes'] // 2**20)} MiB",
        ):
            self.assertRegex(done.stdout.split("Modules k")[0], row)

    def test_many_reservations_show_the_worst(self):
        pairs = [(a, b) for a in range(24) for b in range(24) if a != b]
        special = {(3, 9): 'burst = "1 MB";', (20, 2): 'deadline = "2 ms";'}
        entries = (
            f'{{ from = "p{a}"; to = "p{b}"; rate = "1M"; {special.get((a, b), "")} }}'
            for a, b in pairs
        )
        self.write("s.cfg", ports(24) + f"reservations = ({', '.join(entries)});")

        def rows(*words):
            text = self.pathswitch("plan", "s.cfg", "--scheduler", "hurr", *words).stdout
            return re.findall(r"^(p\d+) +(p\d+) ", text, re.M), text

        report = self.report("plan", "s.cfg", "--scheduler", "hurr")
        bounds = {(r["from"], r["to"]): r["bound_ns"] for r in report["reservations"]}
        shown, text = rows()
        self.assertLess(text.count("\n"), 40)
        self.assertEqual((len(set(shown)), shown[0]), (16, ("p20", "p2")))
        self.assertEqual([bounds[pair] for pair in shown[1:]], sorted(bounds.values())[:-16:-1])
        self.assertEqual(rows("--all")[0], list(bounds))


class Layout(harness.Case):
    def test_a_saved_plan_keeps_modules_that_do_not_divide_among_the_lcores(self):
        switch = ports(8, lambda n: "queues = 2;") + "lcores = [0, 1];\n"
        for fabric, modules in ("", 4), ("modules = 3;", 3):
            self.write("s.cfg", switch + f"fabric = {{ {fabric} }};")
            self.assertEqual(self.report("plan", "s.cfg", "--out", "s.plan")["modules"], modules)
            self.write("s.cfg", switch + 'fabric = { plan = "s.plan"; };')
            self.assertEqual(self.report("plan", "s.cfg")["modules"], modules)


class CoreTime(harness.Case):
    def switch(self, cost):
        stream = 'period = "1 ms"; size = 78; deadline = "60 us"; match = { ethertype = 0x8892; };'
        reservations = f'reservations = ({{ name = "drive"; from = "p0"; to = ["p1", "p2"]; {stream} }});'
        self.write("s.cfg", ports(3, lambda n: f'cost = "{cost}";') + reservations)

    def test_wire_bounds_come_only_on_request(self):
        self.switch("1 us")
        (links,) = self.report("plan", "s.cfg")["reservations"]
        report = self.report("plan", "s.cfg", "--core-time", "--html", "plan.html")
        (stream,) = report["reservations"]
        self.assertNotIn("wire_bound_ns", links)
        self.assertEqual((stream["bound_ns"], report["warnings"]), (8 * (102 + 1546) + 1, []))
        self.assertTrue(stream["bound_ns"] + 2000 < stream["wire_bound_ns"] <= 60_000, stream)
        self.assertEqual(stream["wire_bound_ns"], max(r["wire_bound_ns"] for r in stream["receivers"]))
        self.assertGreater(stream["burst_out"], links["burst_out"])
        self.assertEqual([port["cost_ns"] for port in report["core"]["ports"]], [1000] * 3)
        page = (self.dir / "plan.html").read_text()
        self.assertTrue("Wire bound" in page and "drive" in page and "Lcores" in page)
        text = self.pathswitch("plan", "s.cfg", "--core-time").stdout
        self.assertRegex(text, r"with a wire bound of .* 1 deadline is met")

    def test_a_deadline_that_only_the_lcore_misses_is_a_warning(self):
        self.switch("40 us")
        self.assertEqual(self.pathswitch("plan", "s.cfg").stderr, "")
        done = self.pathswitch("plan", "s.cfg", "--core-time")
        self.assertIn("1 deadline is MISSED", done.stdout)
        self.assertIn("the links meet the deadline of 60 µs", done.stderr)

    def test_the_largest_switch_fits_in_two_gigabytes(self):
        names = ["default"] + [f"c{n}" for n in range(1, 8)]
        classes = ", ".join(f'{{ name = "c{n}"; dscp = {n}; }}' for n in range(1, 8))
        pairs = ((a, b) for a in range(64) for b in range(64) if a != b)
        reservations = ",".join(
            f'{{ from = "p{a}"; to = "p{b}"; class = "{name}"; rate = "10M"; }}'
            for a, b in pairs
            for name in names
        )
        switch = ports(64, lambda n: f'interface = "v{n}";').replace('"1G"', '"10G"')
        rest = f"lcores = {list(range(1, 9))}; classes = ({classes}); reservations = ({reservations});"
        self.write("s.cfg", switch + rest)
        memory = re.search(r"Memory: (\d+) MiB", self.pathswitch("plan", "s.cfg").stdout)
        self.assertLess(int(memory[1]) << 20, 2 * 10**9)


class Suggestions(harness.Case):
    def suggest(self, switch, *words):
        self.write("ports.cfg", switch)
        done = self.report("plan", "--trace", "t.pcap", "ports.cfg", *words)
        self.write("s.cfg", switch + done["suggestion"])
        return done

    def assert_carried(self, packets):
        """Replays the suggestion while a spare port floods, and times each frame from outside."""
        packets = sorted(packets, key=lambda packet: packet[0])
        records = [(time, frame(*rest, n)) for n, (time, *rest) in enumerate(packets)]
        harness.write_pcap(self.dir / "t.pcap", records)
        report = self.suggest(hosts(5))
        self.assertTrue(report["trace"]["carried"])
        bounds = {(r["from"], r["to"]): r["bound_ns"] for r in report["reservations"]}
        flood = [(t, frame(4, None, 1514)) for t in range(0, records[-1][0], 12304)]
        inputs = []
        for port in range(5):
            own = flood if port == 4 else [r for r in records if r[1][11] == port]
            if own:
                harness.write_pcap(self.dir / f"{port}.pcap", own)
                inputs += ["--in", f"p{port}={port}.pcap"]
        self.pathswitch("replay", "-c", "s.cfg", *inputs, "--out", "out")
        for (source, to), bound in bounds.items():
            left = {f: t for t, f, _ in harness.read_pcap(self.dir / "out" / f"{to}.pcap")}
            for time, sent in records:
                if f"p{sent[11]}" == source and (sent[0] == 0xFF or f"p{sent[5]}" == to):
                    self.assertLessEqual(left[sent] - time, bound, (source, to))
        return report

    def test_a_stream_near_the_ports_rate_gets_all_of_it_and_a_warning(self):
        report = self.assert_carried(stream(0, 1, 950e6, 4000))
        (reservation,) = report["reservations"]
        self.assertEqual((reservation["rate"], reservation["burst"]), (10**9, 1546))
        self.assertLess(reservation["bound_ns"], 100_000)
        self.assertRegex(report["suggestion"], "Warning: input port 'p0' .* 950M.*headroom")

    def test_headroom_goes_before_any_mean(self):
        report = self.assert_carried(
            stream(0, 2, 800e6, 3200) + stream(1, 2, 150e6, 600) + stream(3, 0, 100e6, 400)
        )
        heavy, light, apart = (r["rate"] for r in report["reservations"])
        self.assertTrue(heavy > 800e6 and light > 150e6 and heavy + light > 999e6, (heavy, light))
        self.assertAlmostEqual(apart / 125e6, 1, delta=0.01)

    def test_random_bursts_with_broadcasts(self):
        chance, packets = random.Random(1), []
        for source in range(3):
            time = 0
            for _ in range(1500):
                length = chance.choice([60, 600, 1514])
                time += (length + 24) * 8 + chance.choice([0] * 30 + [900_000])
                to = chance.choice([3, 3, (source + 1) % 3, None])
                packets.append((time, source, to, length))
        self.assert_carried(packets)

    def test_a_long_burst_in_a_quiet_capture_gets_a_higher_rate(self):
        write_headers(self.dir / "t.pcap", stream(0, 1, 500e6, 60000) + [(10**12, 0, 1, 60)])
        report = self.suggest(hosts(2))
        self.assertTrue(report["trace"]["carried"])
        self.assertAlmostEqual(report["reservations"][0]["rate"] / 625e6, 1, delta=0.01)

    def test_what_cannot_be_carried_is_explained(self):
        both = stream(0, 2, 990e6, 12000, 14000) + stream(1, 2, 990e6, 12000, 14000)
        write_headers(self.dir / "t.pcap", both)
        report = self.suggest(hosts(3))
        self.assertFalse(report["trace"]["carried"])
        for part in "longer than the mtu", "at 500M it needs a burst", "'p2' is offered 1.98G":
            self.assertIn(part, report["suggestion"])
        self.pathswitch("plan", "s.cfg")
        write_headers(self.dir / "t.pcap", stream(0, 1, 2e9, 1000))
        self.assertIn("faster than the 1G of port 'p0'", self.suggest(hosts(2))["suggestion"])

    def test_a_ceiling_limits_the_suggestion(self):
        write_headers(self.dir / "t.pcap", stream(0, 1, 400e6, 1000))
        report = self.suggest(hosts(2) + 'ceilings = ({ to = "p1"; rate = "450M"; });\n')
        self.assertTrue(449e6 < report["reservations"][0]["rate"] <= 450e6)
        self.assertIn("the ceiling of 450M", report["warnings"][0])
        self.pathswitch("plan", "s.cfg")

    def test_a_suggestion_for_spread_hosts_is_kept_in_replay(self):
        trace = harness.ROOT / "pcap" / "demo.pcap"
        report = self.report("plan", "--trace", trace, "--ports", 4, "--rate", "1G")
        self.write("s.cfg", report["suggestion"])
        replayed = self.report("replay", "-c", "s.cfg", trace)
        pairs = {(pair["from"], pair["to"]): pair for pair in replayed["pairs"]}
        self.assertGreater(len(report["reservations"]), 1)
        for reservation in report["reservations"]:
            pair = pairs[reservation["from"], reservation["to"]]
            self.assertEqual(pair["packets_out"], pair["packets_in"])
            self.assertEqual(pair["over_reservation"], 0)
            self.assertLessEqual(pair["delay_ns"]["max"], reservation["bound_ns"])

    def test_its_own_ports_fit_the_longest_frame(self):
        write_headers(self.dir / "t.pcap", stream(0, 1, 1e9, 50, 30000))
        report = self.report("plan", "--trace", "t.pcap", "--ports", 64, "--scheduler", "hurr")
        self.assertTrue(report["trace"]["carried"] and report["reservations"])
        self.assertIn("mtu = 29978;", report["suggestion"])


if __name__ == "__main__":
    unittest.main()
