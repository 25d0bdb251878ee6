"""`pathswitch bench` on the fabric. Only what holds at any speed is checked."""

import csv
import json
import signal
import subprocess

import harness
import network

QUICK = ("--duration", 0.002, "--repeats", 1)
SMALL = ("--rate", "1G", "--duration", 0.02, "--repeats", 1)
FLOODED = """
ports = ( { name = "a"; rate = "100M"; }, { name = "b"; rate = "100M"; },
          { name = "c"; rate = "100M"; } );
fabric = { queue = 64; };
reservations = ( { from = "a"; to = "c"; rate = "60M"; } );
"""


class Bench(harness.Case):
    def assert_sound(self, result):
        self.assertGreater(result["packets_out"], 0)
        lost = sum(result["dropped"].values())
        self.assertEqual(result["packets_in"], result["packets_out"] + lost)
        self.assertNotIn("lost", result["dropped"])
        for key in "reordered", "duplicated", "misdelivered":
            self.assertEqual(result[key], 0, key)
        for key in "packets_in", "packets_out":
            self.assertEqual(result[key], sum(pair[key] for pair in result["pairs"]))
        delays = [result["delay_ns"][key] for key in ("min", "p50", "p99", "p999", "max")]
        self.assertEqual(delays, sorted(delays))
        self.assertLessEqual(result["pdv_ns"]["max"], delays[-1] - delays[0])

    def test_by_default_it_searches_every_size_and_pattern(self):
        report = self.report("bench", *QUICK, "--resolution", 0.1)
        self.assertIn("DPDK", report["machine"]["dpdk"])
        searched = [result for result in report["results"] if result["kind"] == "zero_loss"]
        self.assertEqual(
            [f"{result['pattern']} {result['size']}" for result in searched],
            [f"uniform {size}" for size in (64, 128, 256, 512, 1024, 1280, 1518, "imix")]
            + [f"{pattern} 64" for pattern in ("permutation", "hotspot", "incast", "bursty")],
        )
        for result in report["results"]:
            self.assert_sound(result)
        for result in searched:
            self.assertEqual(result["loss"], 0)
            carried = [each for each in result["trials"] if not each["loss"] and each["absorbed"] <= 0.025]
            passed = [trial["load"] for trial in carried]
            failed = [trial["load"] for trial in result["trials"] if trial not in carried]
            self.assertEqual(result["load"], max(passed))
            self.assertEqual(result["limit"], "switch" if failed else "line")
            self.assertLessEqual(0.9 * min(failed, default=1), result["load"])

    def test_the_offered_rate_is_the_load(self):
        [result] = self.report("bench", *SMALL, "--size", 512, "--load", 0.25)["results"]
        self.assert_sound(result)
        self.assertAlmostEqual(result["offered_bps"] / 1e9, 1, delta=0.01)
        self.assertEqual(len(result["pairs"]), 12)

    def test_a_reserved_stream_survives_a_flood_that_is_dropped_by_name(self):
        streams = ("--stream", "a,c,20M", "--stream", "b, c, 100 Mbit/s")
        options = ("--switch", self.write("s.cfg", FLOODED), "--duration", 0.4, "--load", 2.5)
        [result] = self.report("bench", *streams, *options, "--repeats", 1)["results"]
        self.assert_sound(result)
        reserved, flood = result["pairs"]
        self.assertEqual(reserved["packets_dropped"], 0)
        self.assertGreater(reserved["bound_ns"], 0)
        self.assertEqual(result["dropped"], {"voq_full": flood["packets_dropped"]})

    def test_what_drains_after_a_trial_is_no_throughput(self):
        for size, seconds in (64, 0.02), (1518, 0.3):
            streams = ("--stream", "p0,p2,60M", "--stream", "p1,p2,55M", "--size", size)
            [result] = self.report("bench", "--rate", "100M", "--duration", seconds, *streams)["results"]
            self.assertEqual(result["loss"], 0)
            self.assertAlmostEqual(result["offered_bps"], 115e6, delta=1.5e6)
            self.assertAlmostEqual(result["absorbed"], 15 / 115, delta=0.02)
            for carried in result["throughput_bps"], sum(p["throughput_bps"] for p in result["pairs"]):
                self.assertTrue(98e6 < carried <= 100e6, carried)

    def test_a_capture_gives_its_sizes_and_its_one_pair(self):
        frames = [(1000 * i, network.frame(1, to=2, length=(100, 3000)[i % 2])) for i in range(10)]
        capture = harness.write_pcap(self.dir / "t.pcap", frames)
        report = self.report("bench", *SMALL, "--capture", capture, "--load", 0.5)
        [pair] = report["results"][0]["pairs"]
        self.assertAlmostEqual(pair["bytes_in"] / pair["packets_in"], (124 + 1538) / 2, delta=5)
        self.assertAlmostEqual(pair["offered_bps"] / 5e8, 1, delta=0.02)
        self.assertIn("5 longer frames", report["warnings"][0])

    def test_table_csv_and_page(self):
        words = ("bench", *SMALL, "--size", "64,imix", "--load", 0.01)
        table = self.pathswitch(*words, "--html", "page.html").stdout
        self.assertRegex(table, r"uniform +imix +1%")
        self.assertIn("<svg", (self.dir / "page.html").read_text())
        rows = list(csv.DictReader(self.pathswitch(*words, "--csv").stdout.splitlines()))
        self.assertEqual([row["size"] for row in rows], ["64", "imix"])
        self.assertTrue(all(value for row in rows for value in row.values()))
        self.assertEqual(rows[0]["packets_in"], rows[0]["packets_out"])

    def test_an_interrupt_leaves_a_partial_report(self):
        command = [harness.BINARY, "bench", "--json", "--duration", "600"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as bench:
            self.addCleanup(bench.kill)

            def catches_interrupts():
                with open(f"/proc/{bench.pid}/status") as status:
                    [mask] = [line.split()[1] for line in status if line.startswith("SigCgt")]
                return int(mask, 16) >> (signal.SIGINT - 1) & 1

            network.wait_until(catches_interrupts, "the benchmark to start")
            bench.send_signal(signal.SIGINT)
            report = json.loads(bench.communicate(timeout=60)[0])
        self.assertEqual((bench.returncode, report["partial"], report["results"]), (1, True, []))

    def test_wrong_usage(self):
        config = self.write("s.cfg", FLOODED)
        harness.write_pcap(self.dir / "empty.pcap", [])
        for words, saying in (
            ("--size 60", "64 to 1518"),
            ("--size 64,,128", "64 to 1518"),
            ("--pattern zigzag", "hotspot"),
            ("--rate fast", "--rate"),
            ("--rate 1", "is a unit missing"),
            ("--stream p0,p9,1G", "no port 'p9'"),
            ("--stream p0,p1", "FROM,TO,RATE"),
            ("--stream p0,p0,1G", "two different ports"),
            ("--stream p0,p1,1G --stream p0,p1,2G", "twice"),
            ("--stream p0,p1,60G --stream p0,p2,60G", "more than its rate"),
            ("--capture none.pcap", "none.pcap"),
            ("--capture empty.pcap", "no packets"),
            ("--capture empty.pcap --size 64", "does not go with"),
            ("--send a=t.pcap", "needs --config"),
            ("--config s.cfg", "s.cfg:2"),
            ("--switch s.cfg --html s.cfg", "s.cfg"),
        ):
            with self.subTest(words):
                self.refused("bench", *words.split(), saying=saying)
        self.assertEqual(config.read_text(), FLOODED)
        self.write("one.cfg", 'ports = ( { name = "a"; } );\n')
        self.refused("bench", "--switch", "one.cfg", saying="one.cfg")
