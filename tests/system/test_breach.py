"""A switch that is stopped under a cyclic stream: its verdict, its events and the manual's alerts."""

import concurrent.futures
import json
import re
import shutil
import signal
import socket
import struct
import subprocess
import time

import harness
import network

SO_TIMESTAMPNS = 35
# Slow ports make a bound of milliseconds, which a busy host's own delays seldom come near.
PORTS = 'rate = "10M"; mtu = 1500;'
STREAM = """reservations = ({ name = "cycle"; from = "a"; to = "b"; rate = "2M";
                              match = { ethertype = 0x88b5; }; });"""


@harness.needs_root
class Stopped(network.Case):
    def setUp(self):
        super().setUp()
        a, b = self.host("a", silent=True), self.host("b", silent=True)
        self.running = self.switch(network.ports(a, b, each=PORTS) + STREAM)
        self.sender, self.receiver = a.wire(), b.wire().socket
        self.receiver.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPNS, 1)

    def send(self, count):
        """One packet a ms or so. No pause is cut short to make up time, so all of them conform."""
        for _ in range(count):
            self.sender.send(network.frame(1, struct.pack("Q", time.time_ns()), to=2))
            time.sleep(0.0009)

    def delays(self, count):
        """From the sender's clock to the stamp of the receiving kernel."""
        for _ in range(count):
            data, extras, _, _ = self.receiver.recvmsg(100, 128)
            (stamp,) = (value for level, _, value in extras if level == socket.SOL_SOCKET)
            seconds, ns = struct.unpack("qq", stamp)
            yield seconds * 10**9 + ns - struct.unpack_from("Q", data, 14)[0]

    def stall(self, seconds):
        """Stops the switch for that long in mid-stream. Returns the stream's delays."""
        count = int(1000 * seconds) + 100
        with concurrent.futures.ThreadPoolExecutor() as pool:
            sending = pool.submit(self.send, count)
            time.sleep(0.04)
            self.running.freeze()
            time.sleep(seconds)
            self.running.process.send_signal(signal.SIGCONT)
        sending.result()
        return list(self.delays(count))

    def test_late_is_what_the_hosts_count_and_a_reset_clears_it(self):
        self.assertRegex(self.pathswitch("stats").stdout, "^Idle: 1 of 1 ")
        began = time.time()
        delays = self.stall(0.2)
        report = self.report("stats")
        (row,) = report["reservations"]
        late = sum(delay > row["wire_bound_ns"] for delay in delays)
        self.assertGreater(late, 20)
        self.assertAlmostEqual(row["late"], late, delta=late / 10)
        self.assertAlmostEqual(row["worst_ns"], max(delays), delta=max(delays) / 10)
        self.assertEqual((row["kept"], row["cause"], row["over_reservation"]), (False, "host", 0))
        event = max(report["events"], key=lambda each: each["packets"])
        self.assertEqual([event[key] for key in ("reservation", "kind", "cause")], ["cycle", "late", "host"])
        self.assertTrue(began < event["time"] < time.time(), event)
        self.assertEqual(sum(each["packets"] for each in report["events"]), row["late"])
        self.assertRegex(self.pathswitch("stats").stdout, r"(?s)^NOT KEPT.*a → b · cycle +host +\d+ late")

        self.pathswitch("stats", "--reset")
        after = self.report("stats")
        (fresh,) = after["reservations"]
        self.assertEqual((after["kept"], after["events"], fresh["state"]), (True, [], "idle"))
        self.assertEqual((fresh["late"], fresh["worst_ns"], fresh["delay_ns"]["max"]), (0, 0, 0))
        self.assertEqual((fresh["late_total"], fresh["packets_out"]), (row["late"], len(delays)))
        self.assertLess(after["ports"][0]["longest_poll_gap_ns"], max(delays) / 2)
        self.running.stop()

    def scrape(self, status=0):
        text = self.pathswitch("stats", "--prometheus", status=status).stdout
        # Status 3 is advice on style: it would have bytes in place of bits.
        self.promtool("check", "metrics", input=text, good=(0, 3))
        return dict(line.rsplit(" ", 1) for line in text.splitlines() if not line.startswith("#"))

    def promtool(self, *words, input=None, good=(0,)):
        done = subprocess.run(["promtool", *words], input=input, cwd=self.dir, capture_output=True, text=True)
        self.assertIn(done.returncode, good, done.stdout + done.stderr)

    def test_the_alerts_of_the_manual_fire_on_each_breach(self):
        if not shutil.which("promtool"):
            self.skipTest("needs promtool")
        stages = [(self.scrape(), [])]
        for _ in range(2):
            self.stall(0.05)
            stages += [(self.scrape(), ["Breach", "NotKept"]), (self.scrape(), ["NotKept"])]
        self.pathswitch("stats", "--reset")
        stages += [(self.scrape(), [])]
        self.running.stop()
        stages += [(self.scrape(status=1), ["SwitchDown"])]

        # Each scrape stands for five minutes of Prometheus's time, with a sample in each.
        series = []
        for name in set().union(*(scrape for scrape, _ in stages)):
            values = [scrape.get(name, "stale") for scrape, _ in stages for _ in range(5)]
            if "report_time" in name:
                values = [str(60 * minute) for minute in range(len(values))]
            series.append({"series": name, "values": " ".join(values)})
        firing = [
            {
                "expr": "group by (alertname) (ALERTS)",
                "eval_time": f"{5 * index + 2}m",
                "exp_samples": [{"labels": f'{{alertname="{name}"}}', "value": 1} for name in alerts],
            }
            for index, (_, alerts) in enumerate(stages)
        ]
        manual = (harness.ROOT / "docs/monitoring.md").read_text()
        self.write("rules.yml", re.search(r"(?s)```yaml\n(.*?)```", manual)[1])
        test = {"interval": "1m", "input_series": series, "promql_expr_test": firing}
        self.write("test.yml", json.dumps({"rule_files": ["rules.yml"], "tests": [test]}))
        self.promtool("test", "rules", "test.yml")
