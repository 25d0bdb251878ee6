"""Flow queueing and ceilings between real hosts, and the benchmark of kernel interfaces.

A busy machine makes the switch late, so nothing here depends on how fast it is.
"""

import json
import signal
import socket
import struct
import subprocess
import sys
import xml.etree.ElementTree

import harness
import network
import running
from network import frame

sys.path.insert(0, str(harness.ROOT / "benchmarks"))
from interfaces import __main__ as benchmark
from interfaces import bed

SO_TIMESTAMPNS = 35


@harness.needs_root
class UnderLoad(network.Case):
    def flow(self, a, b):
        sender, receiver = (host.socket(socket.AF_INET, socket.SOCK_DGRAM) for host in (a, b))
        receiver.setsockopt(socket.SOL_SOCKET, network.SO_RCVBUFFORCE, 16 << 20)
        receiver.bind((b.ipv4, 0))
        sender.connect(receiver.getsockname())
        return sender, receiver

    def test_a_sparse_flow_loses_nothing_beside_a_flood_from_its_own_port(self):
        a, b = self.host("a"), self.host("b")
        switch = self.switch(network.ports(a, b, b='rate = "2M"; aqm = "fq_codel";'))
        a.run("ping", "-c1", "-w20", b.ipv4)
        (sparse, receiver), (flood, _) = self.flow(a, b), self.flow(a, b)
        # The flood would hold the port for half a minute. Each round fits the receive ring.
        for number in range(20):
            for _ in range(250):
                flood.send(bytes(1400))
            sparse.send(bytes([number]))
            self.assertEqual(receiver.recv(9), bytes([number]))
        report = self.report("stats")
        self.assertLess(report["packets_out"], 2500)
        self.assertGreater(sum(report["dropped"].values()), 1000)
        switch.stop()

    def test_a_ceiling_holds_over_two_senders_on_one_lcore_and_on_two(self):
        hosts = [self.host(name, silent=True) for name in "abc"]
        a, b = hosts[0].wire(), hosts[1].wire()
        ports = network.ports(*hosts, a="module = 0;", b="module = 1;", c='macs = [ "02:00:00:00:00:03" ];')
        ceiling = 'ceilings = ({ to = "c"; rate = "8M"; burst = 4000; }); fabric = { modules = 2; };'
        for lcores in running.two_cpus()[:1], running.two_cpus():
            switch = self.switch(f"{ports}{ceiling} lcores = {lcores};")
            c = hosts[2].wire().socket
            c.setsockopt(network.SOL_PACKET, network.PACKET_AUXDATA, 0)
            c.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPNS, 1)
            switch.freeze()
            for source, wire in enumerate([a, b], 1):
                wire.send(*[frame(source, to=3, length=976)] * 400)
            switch.process.send_signal(signal.SIGCONT)
            stamps = [struct.unpack("qq", c.recvmsg(2000, 64)[1][0][2]) for _ in range(800)]
            times = sorted(seconds + nanoseconds / 1e9 for seconds, nanoseconds in stamps)
            # A frame takes 1 ms. A switch that was held up is slower, but never faster.
            self.assertGreater(times[-1] - times[0], 0.98 * 0.8)
            switch.stop()

    def test_the_benchmark_runs(self):
        plot = self.dir / "plot.svg"
        command = [harness.ROOT / "scripts/bench-interfaces", "--quick", "--json", "--plot", plot]
        command += "--only", "delay", "throughput"
        output = subprocess.check_output([*command, "--switch", harness.BINARY], timeout=240)
        result = json.loads(output)
        self.assertEqual(len(result["throughput"]), 3)
        for row in result["delay"]:
            self.assertTrue(1e6 < row["tcp_bps"] < 130e6 and row["pings"], row)
        curves = xml.etree.ElementTree.parse(plot).findall(".//*[@stroke-width='2']")
        self.assertEqual(len(curves), 2 * len(result["delay"]))
        self.assertIn("| 100M | pathswitch, fq_codel |", benchmark.as_text(result))


class Arithmetic(harness.Case):
    def test_pings_count_by_when_they_were_sent(self):
        answers = (9.5, 1, 1), (10.1, 2, 200), (10.5, 3, 7.5), (11.2, 6, 300), (11.3, 7, 1)
        output = "".join(f"[{at}] 64 bytes from 10.0.0.2: icmp_seq={n} ttl=64 time={ms} ms\n" for at, n, ms in answers)
        self.assertEqual(bed.summarise_pings(output, 10, 11), ([7.5, 300], 2))

    def test_ratios_are_taken_within_each_round(self):
        rounds = [{benchmark.BRIDGE: bridge, "switch": switch} for bridge, switch in [(20, 10), (125, 50), (40, 24)]]
        expected = {"switch": "switch", "tcp_bps": 24, "ratio": 0.5, "min": 0.4, "max": 0.6}
        self.assertEqual(benchmark.compare(rounds)[1], expected)
