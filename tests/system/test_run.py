"""`run` and `stats` on virtual devices, which an ordinary user can do."""

import json
import os
import re
import signal
import socket
import stat
import subprocess
import time

import harness
import network
import running

FRAME = bytes.fromhex("ffffffffffff 020000000001 88b5") + bytes(46)


class Here:
    """Stands in for a namespace, since virtual devices need none."""

    def __init__(self, case):
        self.case = case

    def start(self, *words, **options):
        process = subprocess.Popen(words, stdout=subprocess.PIPE, text=True, **options)
        self.case.addCleanup(process.__exit__, None, None, None)
        self.case.addCleanup(process.kill)
        return process


class Case(harness.Case):
    def setUp(self):
        super().setUp()
        self.setenv("RUNTIME_DIRECTORY", str(self.dir))

    def setenv(self, name, value):
        os.environ[name] = value
        self.addCleanup(os.environ.pop, name, None)

    def switch(self, config, name="switch.cfg"):
        return network.Switch(Here(self), self.write(name, config))

    def patched(self, packets=10, first="a", rate="1G"):
        """A configuration whose first port receives that many frames, for port b."""
        harness.write_pcap(self.dir / "in.pcap", [(0, FRAME)] * packets)
        return (
            f'ports = ({{ name = "{first}"; device = "net_pcap0,rx_pcap=in.pcap"; patch = "b"; }},\n'
            f'  {{ name = "b"; device = "net_null0,no-rx=1"; rate = "{rate}"; }});\n'
        )

    def await_figure(self, key, value):
        network.wait_until(lambda: self.report("stats")[key] >= value, key)


class Run(Case):
    def test_the_examples_are_valid(self):
        examples = sorted((harness.ROOT / "config").glob("*.cfg"))
        self.assertGreater(len(examples), 3)
        for example in examples:
            self.assertEqual(self.report("plan", "--config", example)["frame_size"], 256)

    def test_the_example_that_needs_nothing_runs(self):
        config = harness.ROOT / "config/null.cfg"
        report = self.report("run", "--config", config, "--duration", 0.3)
        self.assertGreaterEqual(report["seconds"], 0.3)
        self.assertEqual(report["packets_in"], report["packets_out"] + sum(report["dropped"].values()))
        self.assertEqual(report["mbufs"]["leaked"], 0)

    def test_flooded_ports_send_at_their_rates(self):
        """A port may lose only the time for which the host has taken the CPU."""
        for name in "ab":
            harness.write_pcap(self.dir / f"{name}.pcap", [(0, FRAME.ljust(1476))])
        config = self.write(
            "slow.cfg",
            'ports = ({ name = "a"; rate = "300k"; device = "net_pcap0,rx_pcap=a.pcap,infinite_rx=1"; patch = "b"; },'
            '{ name = "b"; rate = "150k"; device = "net_pcap1,rx_pcap=b.pcap,infinite_rx=1"; });'
            "fabric = { queue = 2; buffer = 64; };",
        )
        switch = network.Switch(Here(self), config, "--", "--no-pci")
        self.await_figure("packets_out", 2)
        waited, first = running.kept_waiting(switch), self.report("stats")
        time.sleep(1.5)
        last = self.report("stats")
        seconds, waited = last["seconds"] - first["seconds"], running.kept_waiting(switch) - waited
        for before, after in zip(first["ports"], last["ports"]):
            frames = after["packets_out"] - before["packets_out"]
            pace = after["rate_bps"] / (8 * 1500)
            self.assertTrue(0.9 * pace * (seconds - waited) - 1 < frames < pace * seconds + 2, frames)
            self.assertGreater(after["packets_in"] - before["packets_in"], 10 * frames)
        switch.process.kill()

    def test_flooded_modules_take_turns_on_one_lcore(self):
        ports = (
            f'{{ name = "p{n}"; device = "net_null{n}"; patch = "p{n ^ 1}"; }}' for n in range(16)
        )
        config = self.write("many.cfg", f"ports = ({', '.join(ports)});")
        report = self.report("run", "--config", config, "--duration", 0.3)
        received = [port["packets_in"] for port in report["ports"]]
        # They share the lcore's time, of which a busy host takes more from some than from others.
        self.assertGreater(min(received), max(received) / 4)

    def test_wrong_input_gets_one_line(self):
        self.refused("run", saying="--config")
        self.refused("run", "--config", "absent.cfg", saying="absent.cfg")
        for text, saying in [
            ('ports = ({ name = "a"; },\n{ name = "b"; });', "x.cfg:1: port 'a' needs a device"),
            (self.patched() + "lcore = [0];", "x.cfg:3: unknown key 'lcore'"),
            (self.patched(rate="fast"), 'x.cfg:2: "fast" is not a rate'),
            (self.patched().replace("net_null0", "net_nul0"), "x.cfg:2: "),
            (self.patched() + 'reservations = { from = "a"; to = "b"; rate = "2G"; };', "1G"),
        ]:
            self.refused("run", "--config", self.write("x.cfg", text).name, saying=saying)

    def test_a_signal_sends_what_is_queued_and_exits_0(self):
        for stop in signal.SIGTERM, signal.SIGINT:
            switch = self.switch(self.patched(300, rate="500k"))
            self.await_figure("packets_in", 300)
            switch.process.send_signal(stop)
            report = json.loads(switch.process.communicate(timeout=network.PATIENCE)[0])
            self.assertEqual(switch.process.returncode, 0)
            self.assertEqual((report["packets_out"], report["dropped"]), (300, {}))
            self.assertEqual(list((self.dir / "dpdk").iterdir()), [])

    def test_an_impatient_stop_counts_what_it_drops(self):
        switch = self.switch(self.patched(500, rate="10k"))
        self.await_figure("packets_in", 500)
        switch.process.send_signal(signal.SIGINT)
        time.sleep(0.1)
        switch.process.send_signal(signal.SIGINT)
        self.assertGreater(switch.stop()["dropped"]["shutdown"], 0)

    def test_a_restart_after_sigkill_needs_no_clean_up(self):
        killed = self.switch(self.patched())
        killed.process.kill()
        killed.process.wait()
        self.refused("stats", status=1, saying="no switch is running")
        switch = self.switch(self.patched())
        self.await_figure("packets_out", 10)
        self.assertEqual(switch.stop()["name"], "pathswitch")

    def test_a_refused_reload_keeps_the_old_configuration(self):
        reserve = 'reservations = {{ from = "a"; to = "b"; rate = "{}"; }};\n'.format
        good = self.patched()
        switch = self.switch(good)
        self.write("switch.cfg", good + reserve("300M"))
        self.assertEqual(running.reload(switch), "reloaded\n")
        for text, reason in [
            (good + "oops", "switch.cfg:3: "),
            (good + reserve("2G"), "1G"),
            (good + "lcores = [0];", "lcores needs a restart"),
        ]:
            self.write("switch.cfg", text)
            self.assertRegex(running.reload(switch), "^reload refused.*" + re.escape(reason))
        self.await_figure("packets_out", 10)
        report = switch.stop()
        self.assertEqual((report["reloads"], report["refused_reloads"]), (1, 3))
        self.assertEqual(report["pairs"][0]["reserved_bps"], 300e6)

    def test_systemd_is_told_each_state(self):
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
            systemd.bind(str(self.dir / "notify"))
            systemd.settimeout(network.PATIENCE)
            self.setenv("NOTIFY_SOCKET", str(self.dir / "notify"))
            switch = self.switch(self.patched())
            running.reload(switch)
            switch.stop()
            states = [systemd.recv(4096).split()[0] for _ in range(4)]
        self.assertEqual(states, [b"READY=1", b"RELOADING=1", b"READY=1", b"STOPPING=1"])


class Stats(Case):
    def test_every_form(self):
        switch = self.switch(self.patched(first="Zürich 1"))
        self.await_figure("packets_out", 10)
        self.assertRegex(self.pathswitch("stats").stdout, r"(?s)Zürich 1 → b +10 .*CPU \d+ ")

        metrics = self.pathswitch("stats", "--prometheus").stdout
        labels = 'switch="pathswitch",from="Zürich 1",to="b"'
        self.assertIn(f"pathswitch_pair_packets_out_total{{{labels}}} 10\n", metrics)
        self.pathswitch("stats", "--prometheus", "--out", "switch.prom")
        self.assertIn(labels, (self.dir / "switch.prom").read_text())

        watch = self.pathswitch("stats", "--watch", "--json", "--count", 3, "--interval", 0.1)
        first, _, last = map(json.loads, watch.stdout.splitlines())
        self.assertGreater(first["throughput_bps"], 0)
        self.assertEqual((last["packets_out"], last["throughput_bps"]), (10, 0))
        with open("/dev/full", "w") as full:
            self.refused("stats", "--watch", stdout=full, status=1, saying="cannot write")
        switch.stop()

    def test_dpdk_telemetry_reads_the_switch_and_only_its_owner_may(self):
        switch = self.switch(self.patched(first="Zürich 1"))
        self.await_figure("packets_out", 10)
        self.assertEqual(stat.S_IMODE((self.dir / "dpdk/pathswitch").stat().st_mode), 0o700)
        commands = ["info", "port", "port,b", "pair,Zürich 1", "pair,Z%C3%BCrich 1,b", "lcore,0", "port,z"]
        output = subprocess.run(
            ["dpdk-telemetry.py", "-f", "pathswitch"],
            input="".join(f"/pathswitch/{command}\n" for command in commands),
            capture_output=True,
            text=True,
            timeout=network.PATIENCE,
        ).stdout
        answers = [json.loads(line).popitem()[1] for line in output.splitlines()]
        info, ports, port, outputs, pair, lcore, unknown = answers
        self.assertEqual((ports, outputs, unknown), (["Z%C3%BCrich 1", "b"], ["b"], None))
        self.assertEqual([each["packets_out"] for each in (info, port, pair)], [10, 10, 10])
        self.assertIn("delay_ns_p99", pair)
        self.assertIn("load_ppm", lcore)
        switch.stop()

    def test_two_switches_share_a_host(self):
        one = self.switch(self.patched(), "one.cfg")
        two = self.switch(self.patched(), "two.cfg")
        edge = self.switch(self.patched() + 'name = "edge";', "edge.cfg")
        self.refused("stats", saying="--name: edge, pathswitch, pathswitch-2")
        self.assertEqual(self.report("stats", "--name", "edge")["name"], "edge")
        one.stop()
        edge.stop()
        self.refused("stats", "--name", "edge", status=1, saying="no switch named 'edge'")
        self.assertEqual(self.report("stats")["name"], "pathswitch-2")
        two.stop()

    def test_a_report_far_larger_than_a_telemetry_reply_arrives_whole(self):
        harness.write_pcap(self.dir / "in.pcap", [(0, FRAME)])
        ports = (f'{{ name = "p{i}"; device = "net_pcap{i},rx_pcap=in.pcap"; }}' for i in range(32))
        switch = self.switch(f"ports = ({','.join(ports)}); fabric = {{ buffer = 256; }};")
        self.await_figure("packets_out", 32 * 31)
        pairs = self.report("stats")["pairs"]
        self.assertEqual([pair["packets_out"] for pair in pairs], [1] * 32 * 31)
        switch.stop()
