"""The traffic, the configurations and the arithmetic of scripts/peers. Nothing is timed here."""

import collections
import sys

import harness

sys.path.insert(0, str(harness.ROOT / "benchmarks"))
from peers import cases, contenders, host, results, tables, traffic


class Peers(harness.Case):
    def frames(self, looped, port):
        records = harness.read_pcap(self.write("loop.pcap", looped.capture(port)))
        return [frame for _, frame, _ in records]

    def test_every_host_sends_and_every_output_gets_the_same(self):
        for looped in traffic.Traffic(), cases.WIDE, cases.LOCAL, cases.CROSSING:
            frames = [each for port in range(looped.ports) for each in self.frames(looped, port)]
            senders = {frame[6:12] for frame in frames}
            self.assertEqual(len(senders), 256)
            self.assertLessEqual({frame[:6] for frame in frames}, senders)
            self.assertEqual(set(collections.Counter(frame[2] for frame in frames).values()), {1024})
            self.assertEqual({len(frame) for frame in frames}, {60})
        self.assertEqual({frame[2] for frame in self.frames(cases.LOCAL, 1)}, {0})
        self.assertEqual({frame[2] for frame in self.frames(cases.CROSSING, 1)}, {2, 3})
        self.assertEqual(len({traffic.address(0, number) for number in range(25_000)}), 25_000)

    def test_the_switch_accepts_its_configurations(self):
        setting = host.Setting(harness.BUILD, self.dir, 1, 0, 1)
        for name in "reserved", "split", "symmetric", "frame_16":
            config = cases.RUNS[name].contender.configuration(setting)
            self.assertGreater(self.report("plan", "--config", config)["frame_size"], 0)
        config = contenders.Pathswitch(traffic.Traffic(hosts=512)).configuration(setting)
        self.pathswitch("plan", "--config", config)

    def test_ratios_are_taken_within_each_round(self):
        rounds = {"pathswitch": (10, 50, 24), "testpmd_io": (20, 125, 40)}
        samples = {name: list(map(traffic.Sample, rates)) for name, rates in rounds.items()}
        [ratio] = results.rate_ratios(["testpmd"], samples)
        self.assertEqual([ratio[key] for key in ("min", "median", "max")], [0.4, 0.5, 0.6])
        self.assertIn("| 0.5 | 0.4–0.6 | ≥ 0.5 | yes |", tables.as_markdown(tables.ratio_table([ratio])))

    def test_the_estimate_charges_for_crossing(self):
        # 8 × 25G is 297.6 Mpps of the smallest frames: 7.44 cores at 25 ns each.
        for two_cores, cores in (80, 8), (40, 15):
            samples = {"pathswitch": [traffic.Sample(40)], "symmetric": [traffic.Sample(two_cores)]}
            estimate = results.estimate(results.rates(samples))
            self.assertEqual(estimate["switches"][0]["cores"]["64"], cores)
