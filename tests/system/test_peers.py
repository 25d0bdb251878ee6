"""The traffic, the configurations and the arithmetic of scripts/peers. Nothing is timed here."""

import collections
import json
import os
import re
import sys

import harness
import running

sys.path.insert(0, str(harness.ROOT / "benchmarks"))
from peers import cases, host, hosting, results, streams, switch, tables, traffic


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

    def test_floods_go_where_their_names_say(self):
        def targets(reach, port):
            return {frame[:3] for frame in self.frames(traffic.Traffic(16, reach=reach, first=2), port)}

        self.assertEqual(targets(traffic.Reach.ALL, 5), {bytes([2, 0, n]) for n in range(2, 16) if n != 5})
        self.assertEqual(targets(traffic.Reach.INCAST, 5), {bytes([2, 0, 2])})
        self.assertEqual(targets(traffic.Reach.INCAST, 2), {bytes([2, 0, 3])})
        self.assertEqual(targets(traffic.Reach.BROADCAST, 5), {b"\xff" * 3})
        self.assertEqual(targets(traffic.Reach.AIMED, 5), {bytes([2, 0, 1])})

    def test_the_switch_accepts_its_configurations(self):
        setting = host.Setting(harness.BUILD, self.dir, 1, 0, 1)
        for name, run in cases.RUNS.items():
            if isinstance(run.contender, switch.Pathswitch) and "hosts" not in name:
                with self.subTest(name):
                    self.pathswitch("plan", "--config", run.contender.configuration(setting))
        self.assertEqual(len(cases.RUNS["reserved_32x8"].contender.reservations()), 32 * 8)
        rules = re.findall(r"\[(.*?)\]", "".join(switch.MATCH_RULES))
        self.assertEqual(sum(len(values.split(",")) for values in rules), 32)

    def test_ratios_are_taken_within_each_round(self):
        rounds = {"pathswitch": (10, 50, 24), "testpmd_io": (20, 125, 40)}
        samples = {name: list(map(traffic.Sample, rates)) for name, rates in rounds.items()}
        [ratio] = results.ratios(["testpmd"], samples)
        self.assertEqual([ratio[key] for key in ("min", "median", "max")], [0.4, 0.5, 0.6])
        self.assertIn("| 0.5 | 0.4–0.6 | ≥ 0.5 | yes |", tables.as_markdown(tables.ratio_table([ratio])))

    def test_standing_queues_are_judged_by_what_is_taken_in_and_by_the_outputs(self):
        samples = {"standing": [traffic.Sample(10, 0.75, 0.97)], "testpmd_io": [traffic.Sample(80)]}
        verdicts = [(ratio["median"], ratio["met"]) for ratio in results.ratios(["standing"], samples)]
        self.assertEqual(verdicts, [(0.5, True), (0.97, False)])

    def test_one_lossy_round_misses_the_target(self):
        def stream(loss=0, p50=10e3, p99=200e3, floods=7):
            return streams.Stream(loss, p50, p99, p99, p99, floods_alone=10, floods_beside=floods)

        samples = {
            "overload_quiet": [stream(p99=70e3)],
            "overload_uniform": [stream(), stream(loss=1e-6), stream()],
            "overload_incast": [stream(p50=31e3, p99=211e3, floods=5.9)],
        }
        missed = [row["missed"] for row in results.overload(samples).values()]
        self.assertEqual(missed, [[], ["loss"], ["p50", "p99", "floods"]])

    def test_the_wire_counts_what_the_switch_loses(self):
        """40,000 frames a second into a 1M port, which carries 1,488."""
        setting = host.Setting(harness.BUILD, self.dir, 0, 0, 1)
        wiring = hosting.Wiring(["net_null0,no-rx=1", "net_null1,no-rx=1"], 1_000_000, 500_000)
        config = hosting.configure(setting, wiring, running.two_cpus()[:1], fifo=True)
        wire = {"LD_PRELOAD": str(harness.BUILD / host.WIRE), "PEER_WIRE": "40000 0.1 4096"}
        words = "run", "--json", "--config", config, "--duration", 1, "--", "--no-pci"
        report, _, line = self.pathswitch(*words, env=os.environ | wire).stdout.rstrip().rpartition("\n")
        report, seen = json.loads(report), json.loads(line)["wire"]
        self.assertEqual((seen["packets_in"], report["packets_in"]), (4000, 4000))
        self.assertEqual(seen["packets_out"], 4000 - report["dropped"]["fifo_full"])
        # The median frame waited behind hundreds, of 672 µs each.
        self.assertGreater(seen["p50"], 100e6)

    def test_the_estimate_takes_the_cost_on_two_cores(self):
        # 8 × 25G is 297.6 Mpps of the smallest frames: 7.44 cores at 25 ns each.
        estimate = results.estimate(results.rates({"two_empty": [traffic.Sample(80)]}))
        self.assertEqual(estimate["switches"][0]["cores"]["64"], 8)
