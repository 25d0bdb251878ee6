"""Reservations, deflection and adaptive planning, checked from the output captures."""

import re
import shlex
import sys

import harness
import replaying
from replaying import START, frame, number, rate_between, stream, wire_bits

sys.path.insert(0, str(harness.ROOT / "benchmarks"))
import deflection
import traces

GIGABIT = 10**9
MS = 10**6
RESERVATION = 'reservations = ({ from = "a"; to = "c"; rate = "300M"; });'


def full_link(share, duration, length, choose):
    """Frames back to back at 1G; choose(index, chosen) makes each, and `share` of them are chosen."""
    step = wire_bits(length)
    return [
        (START + index * step, choose(index, index * share % 100 < share))
        for index in range(duration // step)
    ]


class Guarantee(replaying.Case):
    def worst_delay(self, sent, received):
        """Also checks that all arrived, in order and byte for byte."""
        self.assertEqual(len(received), len(sent))
        self.assertTrue([data for _, data, _ in received] == [data for _, data in sent])
        return max(out[0] - time for out, (time, _) in zip(received, sent))

    def test_a_reservation_holds_under_three_floods(self):
        self.configure(4, more="fabric = { modules = 2; };" + RESERVATION)
        for own, small, large in (1514, 1514, 1514), (1514, 60, 1514), (200, 1514, 100):
            with self.subTest(a=own, b=small, d=large):
                sent = full_link(29, 40 * MS, own, lambda i, to_c: frame("a", "dc"[to_c], i, own))
                b, d = stream("b", "c", GIGABIT, 40 * MS, small), stream(
                    "d", "c", GIGABIT, 40 * MS, large
                )
                bound = self.switch(a=sent, b=b, d=d)["pairs"][0]["bound_ns"]
                reserved = [record for record in sent if record[1][5] == 3]
                self.assertLess(
                    self.worst_delay(reserved, self.output("c", "a")), min(400_000, bound)
                )
                self.assertLess(bound, 800_000)
                rates = [rate_between(self.output("c", port), 5 * MS, 39 * MS) for port in "abd"]
                self.assertGreaterEqual(sum(rates), 0.97 * GIGABIT)
                self.assertAlmostEqual(rates[1] / rates[2], 1, delta=0.05)

    def test_a_class_is_protected_from_its_own_pair(self):
        voice = 'classes = ({ name = "voice"; dscp = [ 46 ]; });'
        self.configure(4, more=voice + RESERVATION.replace("rate", 'class = "voice"; rate'))
        sent = full_link(10, 40 * MS, 1514, lambda i, chosen: frame("a", "c", i, 1514, 46 * chosen))
        pair = self.switch(a=sent, b=stream("b", "c", GIGABIT, 40 * MS))["pairs"][0]
        worst = self.worst_delay(
            [record for record in sent if record[1][15]],
            [record for record in self.output("c", "a") if record[1][15]],
        )
        (listed,) = pair["classes"]
        self.assertEqual((listed["class"], listed["delay_ns"]["max"]), ("voice", worst))
        self.assertLess(worst, listed["bound_ns"])
        self.assertEqual(pair["bound_ns"], listed["bound_ns"])
        self.assertGreater(pair["delay_ns"]["max"], 10 * worst)

    def test_the_example_shows_the_guarantee_and_the_fifo_failing(self):
        text = (harness.ROOT / "config" / "guarantee.cfg").read_text()
        words = shlex.split(
            re.search(r"pathswitch (replay.*?[^\\])\n", text, re.S)[1].replace("\\\n#", "")
        )
        for folder in "config", "pcap":
            (self.dir / folder).symlink_to(harness.ROOT / folder)
        rows = {row["name"]: row["reserved"][0] for row in self.report(*words)["compare"]}
        fifo = rows.pop("fifo")
        self.assertEqual(len(rows), 10)
        for name, pair in rows.items():
            self.assertEqual(pair["packets_out"], pair["packets_in"], name)
            self.assertLessEqual(pair["delay_ns"]["max"], pair["bound_ns"], name)
        self.assertGreater(fifo["loss"], 0.1)
        self.assertGreater(fifo["delay_ns"]["p50"], rows["hurr"]["bound_ns"])
        words[words.index("--loop") + 1] = "1"
        table = self.pathswitch(*words, "--all").stdout
        self.assertRegex(table, r"\nwf2q \+ deflection .* 0% .*%\n")
        self.assertRegex(table, r"\nfifo .* -\n")


class NarrowFabric(replaying.Case):
    """Six ports in six modules with one central module, and one flow at 95% of line rate."""

    def carried(self, *words, length=1514, duration=100 * MS, more=""):
        self.configure(6, more=f"fabric = {{ modules = 6; central = 1; {more} }};")
        report = self.switch(*words, a=stream("a", "b", 950_000_000, duration, length))
        output = self.output("b")
        numbers = [number(data) for _, data, _ in output]
        self.assertTrue(numbers == sorted(set(numbers)), "out of order")
        plan = report["plan"]
        paths = [[GIGABIT * n / plan["frame_size"] for n in row] for row in plan["tokens"]]
        return rate_between(output, duration // 2, duration), paths, report

    def test_without_deflection_a_flow_gets_its_tokens(self):
        for length, duration in (1514, 100 * MS), (60, 20 * MS):
            rate, paths, report = self.carried("--no-deflection", length=length, duration=duration)
            self.assertAlmostEqual(rate / paths[0][1], 1, delta=0.01)
            self.assertEqual(report["deflected"], 0)

    def test_with_deflection_it_gets_the_two_hop_paths_too(self):
        for length, duration in (1514, 100 * MS), (60, 20 * MS):
            rate, paths, report = self.carried(length=length, duration=duration)
            possible = paths[0][1] + sum(min(paths[0][via], paths[via][1]) for via in range(2, 6))
            self.assertGreaterEqual(rate, 0.9 * possible)
            self.assertGreater(report["deflected"], report["packets_out"] / 2)
            self.assertEqual(sum(report["deflected_by_hops"]), report["deflected"])

    def test_adaptive_planning_gives_the_flow_the_tokens(self):
        words, more = ("--no-deflection", "--adaptive"), 'adapt_interval = "5 ms";'
        rate, _, report = self.carried(*words, more=more)
        self.assertGreater(rate, 0.8 * GIGABIT)
        self.assertGreater(report["replans"], 0)
        files = self.files()
        self.carried(*words, more=more)
        self.assertTrue(self.files() == files)


class Bursts(replaying.Case):
    """m = n, and every pair on and off at 70% load, in bursts longer than a VOQ."""

    def lost(self, inputs, *words):
        """Also checks each class's order, and that voice is whole and within its bound."""
        report = self.replay(*traces.prepare(self.dir, inputs, deflection.settings()), *words)
        bounds = {pair["from"]: pair["bound_ns"] for pair in report["pairs"] if "bound_ns" in pair}
        missing = {(port, index) for port, sent in enumerate(inputs) for index in range(len(sent))}
        last = {}
        for time, data, _ in self.output():
            port, index = data[11], int.from_bytes(data[26:30], "big")
            missing.remove((port, index))
            packet = inputs[port][index]
            self.assertGreater(index, last.get((port, packet.to, packet.dscp), -1))
            last[port, packet.to, packet.dscp] = index
            if packet.dscp:
                self.assertLessEqual(time - packet.time, bounds[f"p{port}"])
        self.assertFalse(any(inputs[port][index].dscp for port, index in missing))
        return len(missing)

    def test_deflection_cuts_loss_tenfold_and_bounds_hold(self):
        slots = 60_000
        inputs = [deflection.arrivals(port, 0.7, 0.19, slots) for port in range(deflection.PORTS)]
        self.assertAlmostEqual(sum(map(len, inputs)) / len(inputs) / slots, 0.7, delta=0.02)
        without = self.lost(inputs, "--no-deflection")
        self.assertGreater(without, 1000)
        self.assertLess(10 * self.lost(inputs), without)
