"""The traffic, the configurations and the arithmetic of scripts/peers. Nothing is timed here."""

import collections
import dataclasses
import sys

import harness
import running

sys.path.insert(0, str(harness.ROOT / "benchmarks"))
from peers import bed, cases, host, measure, results, switch, tables, traffic


class Peers(harness.Case):
    def frames(self, looped, port):
        records = harness.read_pcap(self.write("loop.pcap", looped.capture(port)))
        return [frame for _, frame, _ in records]

    def bed(self, name, cpu=1):
        return bed.Bed(cases.CASES[name], host.Setting(harness.BUILD, cpu, 0, 0.05), self.dir, 250_000_000)

    def test_every_host_sends_within_its_vlan_and_all_outputs_and_classes_get_the_same(self):
        looped = cases.CASES["imix"].traffic
        frames = [each for port in range(looped.ports) for each in self.frames(looped, port)]
        senders = {(frame[6:12], frame[12:16]) for frame in frames}
        self.assertEqual(len(senders), 4000)
        self.assertLessEqual({(frame[:6], frame[12:16]) for frame in frames}, senders)
        queues = collections.Counter((frame[8], frame[2], frame[19]) for frame in frames)
        self.assertEqual((len(queues), set(queues.values())), (20 * 19 * 8, {4}))
        self.assertEqual({len(frame) for frame in frames}, {60, 590, 1514})
        wire_bits = sum(8 * (len(frame) + 24) for frame in frames) / len(frames)
        self.assertAlmostEqual(wire_bits / looped.wire_bits, 1, delta=0.02)

    def test_floods_go_where_their_names_say(self):
        def targets(name):
            return {frame[:3] for frame in self.frames(cases.CASES[f"overload-{name}"].traffic, 5)}

        self.assertEqual(targets("uniform"), {bytes([2, 0, n]) for n in range(2, 16) if n != 5})
        self.assertEqual(targets("broadcast"), {b"\xff" * 3})
        self.assertEqual(targets("aimed"), {bytes([2, 0, 1])})

    def test_every_frame_of_the_matched_case_belongs_to_a_stream(self):
        matched = self.bed("matched")
        entries = switch.reservations(matched)
        streams = {(words[1], words[3], words[7]) for words in (entry.split('"') for entry in entries)}
        frames = [each for port in matched.ports for each in self.frames(matched.case.traffic, port)]
        self.assertEqual({(f"p{each[8]}", f"p{each[2]}", each[6:12].hex(":")) for each in frames}, streams)
        self.assertEqual(len(streams), 256)

    def test_the_switch_accepts_its_configurations(self):
        for name in "trunks-reserved", "matched", "vhost", "two-queues", "two-placed", "overload-two":
            with self.subTest(name):
                self.pathswitch("plan", "--config", switch.configuration(self.bed(name)))
        self.assertEqual(len(switch.reservations(self.bed("trunks-reserved"))), 1000)

    def test_a_variation_brings_its_case_and_runs_right_after_it(self):
        self.assertEqual(cases.chosen(["imix", "trunks-reserved"]), ["trunks", "trunks-reserved", "imix"])
        self.assertEqual(cases.chosen(["two"]), ["ports-4", "two-queues", "two-single", "two-placed"])
        self.assertRaises(ValueError, cases.chosen, ["standing"])

    def test_what_is_dropped_does_not_count(self):
        slow = {"ipackets": 1e6, "opackets": 0.1e6, "obytes": 6e6}
        fast = {"ipackets": 1e6, "opackets": 1e6, "obytes": 60e6}
        sample = measure.sample_of(self.bed("trunks"), [fast, fast, fast, slow] * 5)
        self.assertEqual((sample.mpps, sample.taken_mpps), (15.5, 20))
        self.assertAlmostEqual(sample.congested_load, 67.2 / 250)

    def test_ratios_are_taken_within_each_round(self):
        rounds = {"pathswitch": (10, 50, 24), "testpmd": (20, 125, 40)}
        samples = {"ports-4": {who: [measure.Sample(n, 999) for n in rates] for who, rates in rounds.items()}}
        [table] = tables.tables({"ports-4": results.summary("ports-4", samples)})
        self.assertEqual(table[1], ["4 ports, empty queues", "24.0", "0.50 (0.40–0.60)"])

    def test_one_lossy_round_shows(self):
        rounds = [measure.Sample(9, 9, loss=loss, p50_ns=1e3, p99_ns=2e3) for loss in (0, 0.01, 0)]
        summary = results.summary("overload-aimed", {"overload-aimed": {"pathswitch": rounds}})
        self.assertEqual(tables.overload_table([summary])[1][2], "1%")

    def test_the_wire_counts_what_the_switch_loses(self):
        """The stream's 2G goes into a 1M port, which carries 1,488 frames a second."""
        quiet = self.bed("overload-quiet", running.two_cpus()[0])
        quiet = dataclasses.replace(quiet, case=dataclasses.replace(quiet.case, traffic=traffic.Traffic(
            2, reach=traffic.Reach.NOWHERE, first=2), reserved=cases.Reserved.NOTHING))
        config = switch.configuration(quiet)
        config.write_text(config.read_text().replace('"10000000k"', '"1M"') + "fabric = { queue = 16; };")
        command = [harness.BUILD / "pathswitch", "run", "--config", config, "--", "--no-pci", "--no-huge"]
        with quiet.start(command, "ready\n") as program:
            sample = measure.measure(quiet, program)
        self.assertTrue(0.99 < sample.loss < 1, sample)
        # The median frame waited behind several, of 672 µs each.
        self.assertGreater(sample.p50_ns, 2e6)
