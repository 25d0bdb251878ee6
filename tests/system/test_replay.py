"""pathswitch replay: real captures, both forms, the pace, the report and wrong usage."""

import collections
import contextlib
import os
import pty
import shutil
import subprocess

import harness
import replaying
from replaying import START, frame, pcap, stream, wire_bits

DEMO = harness.ROOT / "pcap" / "demo.pcap"


def by_flow(frames):
    flows = collections.defaultdict(list)
    for data in frames:
        flows[data[26:34] if data[12:14] == b"\x08\x00" else data[:14] + data[22:54]].append(data)
    return flows


class RealCaptures(replaying.Case):
    def tcpdump(self, *words):
        if not shutil.which("tcpdump"):
            self.skipTest("needs tcpdump")
        return subprocess.run(["tcpdump", *words], capture_output=True, check=True, timeout=60)

    def crosses_whole(self, path):
        converted = self.write("converted", self.tcpdump("-r", path, "-w", "-").stdout)
        sent = [data for _, data, _ in harness.read_pcap(converted)]
        report = self.spread(path)
        self.assertEqual((report["packets_in"], report["dropped"]), (len(sent), {}))
        self.assertEqual(by_flow(self.frames()), by_flow(sent))
        return report

    def test_own_captures(self):
        for name in "demo", "tcp", "udp", "ping":
            with self.subTest(name):
                self.crosses_whole(DEMO.with_stem(name))

    @harness.needs_outside_captures
    def test_outside_ethernet_captures(self):
        names = "afs mptcp-v0 pptp of13_ericsson 802.1ad_QinQ bigtcp-ipv4"
        for name in names.split():
            with self.subTest(name):
                (path,) = harness.OUTSIDE_CAPTURES.glob(name + ".pcap*")
                report, files = self.crosses_whole(path), self.files()
                self.assertEqual((self.spread(path), self.files()), (report, files))

    @harness.needs_outside_captures
    def test_outside_captures_of_other_link_types(self):
        cases = ("resp_1_benchmark", 16), ("tcp-handshake-nano", 16), ("LINKTYPE_RAW_ipv6", 0)
        for name, header in cases:
            with self.subTest(name):
                path = harness.OUTSIDE_CAPTURES / f"{name}.pcap"
                self.spread(path)
                payloads = [data[header:] for _, data, _ in harness.read_pcap(path)]
                self.assertCountEqual([data[14:] for data in self.frames()], payloads)
        report = self.spread(harness.OUTSIDE_CAPTURES / "merged-ethernet-and-cooked.pcapng")
        self.assertEqual((report["packets_out"], report["dropped"]), (284, {}))
        self.refused("replay", harness.OUTSIDE_CAPTURES / "ieee802.11_exthdr.pcap", saying="802.11")

    def test_an_overloaded_replay_repeats_exactly_and_tcpdump_reads_it(self):
        words = DEMO, "--ports", 4, "--load", 2, "--loop", 2
        report, files = self.spread(*words), self.files()
        self.assertEqual((self.spread(*words), self.files()), (report, files))
        self.assertEqual(sorted(files), [f"p{port}.pcap" for port in range(4)])
        lines = sum(self.tcpdump("-nqr", self.dir / "out" / n).stdout.count(b"\n") for n in files)
        self.assertEqual(lines, report["packets_out"])

    def test_an_ordinary_user_needs_nothing(self):
        shutil.copy(harness.BINARY, self.dir)
        shutil.copy(DEMO, self.dir)
        self.dir.chmod(0o777)
        nobody = {"user": 65534, "group": 65534, "extra_groups": []} if os.geteuid() == 0 else {}
        command = ["./pathswitch", "replay", "demo.pcap", "--out", "out"]
        done = subprocess.run(
            command, cwd=self.dir, env={}, capture_output=True, text=True, timeout=60, **nobody
        )
        self.assertEqual((done.returncode, done.stderr), (0, ""))
        self.assertIn(f"{len(self.output())} out, 0 dropped", done.stdout)


class Pace(replaying.Case):
    def test_the_report_agrees_with_the_output(self):
        self.configure(3)
        sent = stream("a", "c", 600_000_000, 5_000_000)
        report = self.switch(a=sent, b=stream("b", "c", 300_000_000, 5_000_000, 200))
        delays = [out[0] - time for out, (time, _) in zip(self.output("c", "a"), sent, strict=True)]
        jitters = [abs(later - earlier) for earlier, later in zip(delays, delays[1:])]
        pair = report["pairs"][0]
        self.assertEqual((pair["from"], pair["to"], pair["packets_out"]), ("a", "c", len(sent)))
        self.assertGreaterEqual(min(delays), wire_bits(1514))
        for figures, values in (pair["delay_ns"], delays), (pair["jitter_ns"], jitters):
            median = sorted(values)[(len(values) - 1) // 2]
            self.assertEqual(figures["max"], max(values))
            self.assertAlmostEqual(figures["p50"], median, delta=0.02 * median)
        self.assertAlmostEqual(pair["throughput_bps"], 600e6, delta=12e6)
        self.assertNotIn("bound_ns", pair)
        self.assertEqual(
            report["plan"]["tokens"], self.report("plan", "--config", "switch.cfg")["tokens"]
        )

    def test_a_burst_arrives_at_exactly_the_rate_of_its_port(self):
        self.configure(2, "10G")
        report = self.switch(a=[(START, frame("a", "b", index)) for index in range(10001)])
        times = [time for time, _, _ in self.output("b")]
        self.assertEqual((report["input_wait_ns"], report["dropped"]), (672000, {}))
        self.assertAlmostEqual(times[-1] - START, 672000, delta=5000)

    def test_a_busy_port_holds_up_no_other(self):
        burst = [(START, frame("a", "b", index, 1514)) for index in range(2000)]
        report = self.spread(pcap(burst + [(START + 1000, frame("c", "d", 0))]), "--ports", 64)
        self.assertEqual(len({pair[end] for pair in report["pairs"] for end in ("from", "to")}), 4)
        self.assertLess(self.output(source="c")[0][0] - START, 100_000)

    def test_a_full_lookahead_is_reported(self):
        burst = [(START, frame("a", "b", 0))] * 40000 + [(START + 1000, frame("c", "d", 0))]
        report = self.report("replay", self.write("trace", pcap(burst)), "--ports", 64)
        self.assertEqual(report["packets_out"], 40001)
        self.assertIn("1 packets arrived late", report["warnings"][0])

    def test_load_scales_to_the_busiest_port(self):
        ports = self.spread(DEMO, "--load", 0.05, "--rate", "1G")["ports"]
        busiest = max(port[key] for port in ports for key in ("offered_bps", "throughput_bps"))
        self.assertAlmostEqual(busiest, 50e6, delta=0.5e6)

    def test_load_counts_an_output_that_two_inputs_share(self):
        self.configure(3)
        self.switch("--load", 0.8, **{p: stream(p, "c", 10**7, 10**9) for p in "ab"})
        self.assertAlmostEqual(replaying.rate_between(self.output("c"), 0, 24e6), 800e6, delta=8e6)

    def test_speed_and_loop_keep_the_pace(self):
        self.configure(2)
        self.switch(
            "--speed",
            3,
            "--loop",
            1000,
            a=[(START + i * 10**5, frame("a", "b", i)) for i in range(10)],
        )
        lateness = [out[0] - START - i * 10**5 / 3 for i, out in enumerate(self.output("b"))]
        self.assertEqual(len(lateness), 10000)
        self.assertLessEqual(max(lateness) - min(lateness), 2)

    def test_inputs_keep_their_clocks_unless_aligned(self):
        self.configure(3)
        hour = 3600 * 10**9
        inputs = {"a": [(START, frame("a", "c", 0))], "b": [(START + hour, frame("b", "a", 0))]}
        self.assertIn("--align", self.switch(**inputs)["warnings"][0])
        self.assertAlmostEqual(self.output("a")[0][0], START + hour, delta=10**5)
        self.assertEqual(self.switch("--align", **inputs)["warnings"], [])
        self.assertAlmostEqual(self.output("a")[0][0], START, delta=10**5)

    def test_several_captures_merge_on_one_port(self):
        self.configure(2)
        sent = stream("a", "b", 10**8, 10**7)
        self.write("odd.pcap", pcap(sent[1::2]))
        self.switch("--in", "a=odd.pcap", a=sent[::2])
        self.assertEqual(self.frames("b"), [data for _, data in sent])


class Command(replaying.Case):
    def test_the_bridge_floods_and_then_learns(self):
        self.write("switch.cfg", 'ports = ({name = "a";}, {name = "b";}, {name = "c";});\n')
        hello, answer, again = frame("a", "b", 0, 5000), frame("b", "a", 1), frame("a", "b", 2)
        self.switch(a=[(START, hello), (START + 2 * 10**6, again)], b=[(START + 10**6, answer)])
        self.assertEqual([self.frames(port) for port in "abc"], [[answer], [hello, again], [hello]])

    def test_a_configuration_can_take_a_spread_trace(self):
        self.configure(4)
        report = self.spread(DEMO, "--config", "switch.cfg")
        self.assertEqual((sorted(self.files())[0], report["dropped"]), ("a.pcap", {}))

    def test_the_page_has_a_timeline_that_adds_up(self):
        self.configure(3)
        inputs = {port: stream(port, "c", 10**9, 40_000_000) for port in "ab"}
        report = self.switch("--html", "out/page.html", **inputs)
        self.assertIn("<svg", (self.dir / "out" / "page.html").read_text())
        timeline = report["timeline"]
        rates = timeline["ports"][2]["throughput_bps"]
        self.assertLessEqual(len(rates), 256)
        self.assertAlmostEqual(sum(rates) / len(rates), 1e9, delta=2e7)
        self.assertEqual(sum(timeline["dropped"]), report["packets_dropped"])
        for pair in report["pairs"]:
            self.assertEqual(sum(n for _, n in pair["delay_histogram"]), pair["packets_out"])

    def test_a_terminal_gets_a_progress_bar_that_is_wiped(self):
        ours, theirs = pty.openpty()
        self.addCleanup(os.close, ours)
        command = [harness.BINARY, "replay", DEMO]
        subprocess.run(command, stdout=subprocess.DEVNULL, stderr=theirs, env={}, timeout=60)
        os.close(theirs)
        shown = b""
        with contextlib.suppress(OSError):
            while part := os.read(ours, 4096):
                shown += part
        self.assertRegex(shown, rb"\[[# ]+\] +\d+% ")
        self.assertTrue(shown.endswith(b"\r\033[K"), shown)

    def test_wrong_usage_gets_one_line(self):
        self.configure(2)
        self.write("bad.cfg", 'ports = ({name = "a";},\n{name = "b"; rtae = "1G";});\n')
        configured = "--config", "switch.cfg"
        for words, saying in [
            ((), "name a capture"),
            (("absent.pcap",), ("absent.pcap", "No such file")),
            ((".",), "folder"),
            ((DEMO, "--ports", 65), "2 to 64"),
            ((DEMO, "--rate", "fast"), ("--rate", "fast")),
            ((DEMO, "--rate", 10), ("--rate", "unit")),
            ((DEMO, "--html", "."), "folder"),
            ((DEMO, "--load", 0), "--load"),
            ((DEMO, "--load", 1, "--speed", 2), "keep one"),
            ((DEMO, "--speed", 1e-6, "--loop", 10**6), "years"),
            (("--in", f"a={DEMO}"), "--config"),
            ((*configured, "--in", DEMO), "PORT=TRACE"),
            ((*configured, "--in", f"z={DEMO}"), "no port 'z'"),
            ((*configured, "--in", "a=-", "--in", "b=-"), "standard input"),
            ((*configured, "--in", f"a={DEMO}", "--ports", 4), "--ports"),
            (("--config", "bad.cfg", "--in", f"a={DEMO}"), ("bad.cfg:2", "rate")),
        ]:
            with self.subTest(words):
                self.refused("replay", *words, saying=saying)
