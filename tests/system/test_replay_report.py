"""What the report of a replay says: its answer, its rates and its length."""

import collections
import random
import struct

import replaying
from replaying import START, frame, pcap, stream, wire_bits

MS = 10**6
RESERVED = 'reservations = ({ from = "a"; to = "c"; rate = "300M"; });'


def broadcast(data):
    return b"\xff" * 6 + data[6:]


class Report(replaying.Case):
    def text(self, *words, ports):
        inputs = (word for port in ports for word in ("--in", f"{port}={port}.pcap"))
        return self.pathswitch("replay", "--config", "switch.cfg", *inputs, *words).stdout

    def test_no_port_shows_more_than_its_rate(self):
        for seed in range(25):
            with self.subTest(seed):
                draw = random.Random(seed)
                rates = {port: draw.choice([10**7, 10**8, 10**9]) for port in "abcd"}
                ports = ",".join(
                    f'{{ name = "{port}"; rate = {rate}; '
                    f'macs = [ "{replaying.mac(port).hex(":")}" ]; }}'
                    for port, rate in rates.items()
                )
                self.write("switch.cfg", f"ports = ({ports});\n")
                inputs = {}
                for port in "abcd":
                    length = draw.choice([60, 400, 1514])
                    gap = wire_bits(length) * 10**9 // rates[port] * draw.choice([0, 1, 3])
                    targets = draw.sample([to for to in "abcd" if to != port], draw.randint(1, 3))
                    inputs[port] = [
                        (START + index * gap, frame(port, draw.choice(targets), index, length))
                        for index in range(draw.choice([1, 5, 300]))
                    ]
                report = self.switch("--html", "page.html", **inputs)
                sums = collections.Counter()
                for pair in report["pairs"]:
                    sums[pair["to"]] += pair["throughput_bps"]
                for port, line in zip(report["ports"], report["timeline"]["ports"]):
                    self.assertLessEqual(port["throughput_bps"], port["rate_bps"] * 1.0001)
                    self.assertLessEqual(max(line["throughput_bps"]), port["rate_bps"] * 1.003)
                    self.assertAlmostEqual(sums[port["name"]], port["throughput_bps"], delta=3)
                    self.assertEqual(port["throughput_bps"] > 0, port["packets_out"] > 0)

    def test_a_flood_that_drains_late_does_not_lower_the_rate_of_others(self):
        self.configure(3, more=RESERVED)
        report = self.switch(
            a=stream("a", "c", 290 * 10**6, 10 * MS), b=stream("b", "c", 10**9, 10 * MS)
        )
        self.assertGreater(report["seconds"], 0.012)
        reserved, flood = report["pairs"]
        self.assertAlmostEqual(reserved["throughput_bps"], 290e6, delta=4e6)
        self.assertAlmostEqual(flood["throughput_bps"], 710e6, delta=4e6)

    def test_the_longest_report_fits_in_80_lines(self):
        names = [f"p{port}" for port in range(64)]
        pairs = [f'from = "{names[i]}"; to = "{names[i - 1]}"' for i in range(64)]
        self.write(
            "switch.cfg",
            "ports = (%s);\nreservations = (%s);\nceilings = (%s);\nfabric = { modules = 8; };"
            % (
                ",".join(f'{{ name = "{name}"; rate = "1G"; mtu = 1500; }}' for name in names),
                ",".join(f'{{ {pair}; rate = "1M"; }}' for pair in pairs),
                ",".join(f'{{ {pair}; rate = "500M"; }}' for pair in pairs),
            ),
        )
        draw = random.Random(1)
        records = []
        for index in range(20000):
            data = frame("a", "b", index, 40)
            records += [(START + index * 300, data[:26] + draw.randbytes(8) + data[34:], 1600)]
        words = "replay", self.write("trace", pcap(records)), "--config", "switch.cfg"
        done = self.pathswitch(*words, "--compare")
        self.assertLessEqual((done.stdout + done.stderr).count("\n"), 80, done.stdout)
        report = self.report(*words)
        slowest = max(report["pairs"], key=lambda pair: (pair["loss"], pair["delay_ns"]["max"]))
        self.assertIn(f"\n{slowest['from']} → {slowest['to']} ", done.stdout)
        self.assertIn(f"--all: {len(report['pairs']) - 12} pairs", done.stdout)
        whole = self.pathswitch(*words, "--all").stdout
        self.assertEqual(whole.count(" → "), len(report["pairs"]) + 2 * 64)

    def test_a_comparison_shows_like_rows_once(self):
        self.configure(3, more=RESERVED)
        self.switch(a=stream("a", "c", 10**8, MS), b=stream("b", "c", 10**9, MS))
        for words, repeats in ((), False), (("--all",), True):
            table = self.text("--compare", *words, ports="ab").split("\nfabric ")[1]
            rows = [line.split("%", 1)[1] for line in table.splitlines() if "%" in line]
            self.assertEqual(len(set(rows)) < len(rows), repeats, table)
            for name in "hurr + deflection", "wfq", "wf2q", "random", "refined", "fifo":
                self.assertIn(name, table)

    def test_the_answer_counts_reservations_that_had_no_traffic(self):
        rates = (f'{{ from = "{port}"; to = "d"; rate = "1M"; }}' for port in "abc")
        self.configure(4, more=f"reservations = ({','.join(rates)});")
        self.switch(a=[(START, frame("a", "d", 0))])
        self.assertRegex(self.text(ports="a"), "^Kept: 1 of 3 reservations; 2 idle.\n")

    def test_a_void_reservation_has_a_warning_and_no_bound(self):
        ports = '{ name = "a"; vlan = 1; }, { name = "b"; vlan = 1; }, { name = "c"; vlan = 2; }'
        self.write("switch.cfg", f"ports = ({ports});\n{RESERVED}")
        report = self.switch(a=stream("a", "c", 10**8, MS))
        self.assertIn("switch.cfg:2", report["warnings"][0])
        self.assertFalse({"bound_ns", "kept"} & set(report["reservations"][0]))
        self.assertRegex(self.text(ports="a"), "^Nothing was promised")

    def test_a_flood_that_leaves_tagged_and_untagged_never_lacks_mbufs(self):
        ports = (
            '{ name = "a"; vlan = 5; }, { name = "b"; vlan = 5; rate = "10M"; },'
            '{ name = "c"; trunk = [ 5 ]; rate = "10M"; }'
        )
        self.write("switch.cfg", f"ports = ({ports}); fabric = {{queue = 4096; buffer = 65536;}};")
        for length in 60, 300, 5000:
            with self.subTest(length):
                sent = [broadcast(frame("a", "b", index, length)) for index in range(1500)]
                self.assertEqual(self.switch(a=[(START, data) for data in sent])["dropped"], {})
                self.assertEqual(self.frames("b"), sent)
                tag = struct.pack("!HH", 0x8100, 5)
                self.assertEqual(self.frames("c"), [data[:12] + tag + data[12:] for data in sent])

    def test_a_trace_without_a_configuration_passes_whole(self):
        data = frame("a", "b", 0)
        sent = [bytes.fromhex("0180c2000001") + data[6:], data[:6] + bytes(6) + data[12:]]
        self.spread(pcap([(START, data) for data in sent]))
        self.assertCountEqual(self.frames(), sent)

    def test_rss_spreads_flows_over_the_queues_of_a_port(self):
        """Each queue has a buffer of its own, so four hold four times as much of a burst."""
        kept = {}
        for queues, flows in (1, 64), (4, 1), (4, 64):
            ports = f'{{ name = "a"; queues = {queues}; }}, {{ name = "b"; rate = "1M"; }}'
            self.write("switch.cfg", f"ports = ({ports}); fabric = {{queue = 128; buffer = 256;}};")
            sent = [frame("a", "b", index) for index in range(2000)]
            sent = [data[:29] + bytes([i % flows]) + data[30:] for i, data in enumerate(sent)]
            kept[queues, flows] = self.switch(a=[(START, data) for data in sent])["packets_out"]
            for flow in range(flows):
                numbers = [replaying.number(data) for data in self.frames("b") if data[29] == flow]
                self.assertEqual(numbers, sorted(numbers))
        self.assertGreater(kept[4, 64], 1.5 * kept[4, 1], kept)
        self.assertGreater(kept[4, 64], 1.5 * kept[1, 64], kept)
