"""What the report of a replay says of reservations and ceilings, held against its output."""

import gzip
import re
import shlex
import struct
import subprocess

import harness
import replaying
from replaying import START, frame, stream

MS = 10**6
RESERVED = 'reservations = ({ from = "a"; to = "c"; rate = "100M"; });\n'


class Promises(replaying.Case):
    def test_sending_too_much_is_not_a_broken_promise(self):
        self.configure(3, more=RESERVED + "fabric = { queue = 16; };")
        sent = stream("a", "c", 900 * 10**6, 100 * MS)
        report = self.switch(a=sent, b=stream("b", "c", 10**9, 100 * MS))
        for row in report["reservations"][0], report["pairs"][0]:
            self.assertEqual((row["kept"], row["lost"], row["late"]), (True, 0, 0))
            self.assertAlmostEqual(row["offered_bps"], 900e6, delta=2e6)
            self.assertAlmostEqual(row["over_reservation"], len(sent) * 8 / 9, delta=20)
            self.assertEqual(row["packets_dropped"], len(sent) - len(self.output("c", "a")))
            self.assertGreater(row["packets_dropped"], 0)
        in_rows = sum(pair["packets_dropped"] for pair in report["pairs"])
        self.assertEqual(in_rows, report["packets_dropped"])

    def test_frames_over_the_mtu_are_blamed_for_late_packets(self):
        self.configure(3, more=RESERVED)
        sent = stream("a", "c", 10**7, 20 * MS, 200)
        report = self.switch(a=sent, b=stream("b", "c", 10**9, 20 * MS, 200000))
        row = report["reservations"][0]
        delays = [out[0] - time for out, (time, _) in zip(self.output("c", "a"), sent, strict=True)]
        self.assertEqual(row["late"], sum(delay > row["bound_ns"] for delay in delays))
        self.assertEqual((report["kept"], row["cause"]), (False, "mtu"))
        self.assertIn("port b", row["why"])

    def test_a_ceiling_shows_what_left_under_it(self):
        self.configure(3, more='ceilings = ({ from = "a"; rate = "200M"; });')
        report = self.switch(
            a=stream("a", "c", 10**9, 200 * MS), b=stream("b", "c", 10**8, 200 * MS)
        )
        (ceiling,) = report["ceilings"]
        self.assertEqual(ceiling["packets_out"], len(self.output("c", "a")))
        self.assertAlmostEqual(ceiling["throughput_bps"], 200e6, delta=2e6)
        self.assertGreater(ceiling["held"], 0)
        text = self.pathswitch("replay", "--config", "switch.cfg", "--in", "a=a.pcap").stdout
        self.assertRegex(text, r"\na → any +200M +20\d")

    def test_marks_are_those_in_the_output(self):
        ports = '{ name = "a"; }, { name = "b"; rate = "10M"; aqm = "fq_codel"; }'
        self.write("switch.cfg", f"ports = ({ports});")
        sent = stream("a", "b", 12 * 10**6, 1000 * MS)
        report = self.switch(a=[(time, data[:15] + b"\2" + data[16:]) for time, data in sent])
        marks = sum(data[15] == 3 for data in self.frames("b"))
        self.assertGreater(marks, 0)
        self.assertEqual((report["marked"], report["pairs"][0]["marked"]), (marks, marks))

    def test_joins_and_moves_are_shown(self):
        ports = 'ports = ({name = "a";}, {name = "b";}, {name = "c";});\n'
        self.write("switch.cfg", ports + "bridge = { snooping = true; };")
        group = bytes([239, 1, 1, 1])

        def summed(data, at):
            total = 0xFFFF - sum(struct.unpack(f"!{len(data) // 2}H", data)) % 0xFFFF
            return data[:at] + struct.pack("!H", total) + data[at + 2 :]

        def join(host):
            ip = summed(struct.pack("!BxH4xBBxx4B", 0x45, 28, 1, 2, 10, 0, 0, 9) + group, 10)
            head = bytes.fromhex("01005e010101") + replaying.mac(host) + b"\x08\x00"
            return head + ip + summed(b"\x16\0\0\0" + group, 2)

        inputs = {host: [(START, join(host))] for host in "ab"}
        inputs["c"] = [(START + MS, frame("a", "b", 0))]
        report = self.switch(**inputs)
        # The join follows its host to c. IGMPv2 hides other members, so a keeps it until it lapses.
        self.assertEqual(report["joins"], [{"group": "239.1.1.1", "vlan": 0, "ports": ["a", "b", "c"]}])
        counts = [(port["joins"], port["moved"]) for port in report["ports"]]
        self.assertEqual(counts, [(1, 0), (1, 0), (1, 1)])
        self.assertIn("querier", report["warnings"][0])
        words = (word for port in inputs for word in ("--in", f"{port}={port}.pcap"))
        text = self.pathswitch("replay", "--config", "switch.cfg", *words).stdout
        self.assertRegex(text, r"(?s)another port: 1, 1 of them to c\n.*\n239.1.1.1 +a, b, c\n")


ROUNDED_UP = 0, 1  # ns


class Substation(replaying.Case):
    STREAMS = (
        ("merging", "relay", 0x88BA),
        ("merging", "recorder", 0x88BA),
        ("relay", "breaker", 0x88B8),
    )

    def setUp(self):
        super().setUp()
        text = (harness.ROOT / "config" / "substation.cfg").read_text()
        command = re.search(r"pathswitch replay(.*?[^\\])\n", text, re.S)[1]
        self.words = shlex.split(command.replace("\\\n#", ""))
        for folder in "config", "pcap":
            (self.dir / folder).symlink_to(harness.ROOT / folder)

    def worst_delay(self, source, to, ethertype):
        packed = (self.dir / f"pcap/substation-{source}.pcap.gz").read_bytes()
        sent = harness.read_pcap(self.write("sent", gzip.decompress(packed)))
        wanted = struct.pack("!H", ethertype)
        got = [time for time, data, _ in self.output(to) if data[12:14] == wanted]
        return max(out - time for out, (time, _, _) in zip(got, sent, strict=True))

    def test_the_deadlines_are_met_and_a_fifo_misses_them(self):
        rows = self.replay(*self.words)["reservations"]
        for row, each in zip(rows, self.STREAMS, strict=True):
            self.assertEqual((row["from"], row["to"]), each[:2])
            self.assertEqual((row["kept"], row["over_reservation"]), (True, 0))
            self.assertIn(row["delay_ns"]["max"] - self.worst_delay(*each), ROUNDED_UP)
            self.assertTrue(row["delay_ns"]["max"] <= row["wire_bound_ns"] <= row["deadline_ns"], row)
        rows = self.replay(*self.words, "--fifo")["reservations"]
        for row, each in zip(rows, self.STREAMS, strict=True):
            self.assertIn(row["delay_ns"]["max"] - self.worst_delay(*each), ROUNDED_UP)
            self.assertGreater(row["delay_ns"]["max"], row["deadline_ns"])

    def test_the_frame_and_deflection_matter_on_a_narrow_fabric(self):
        text = (harness.ROOT / "config" / "substation.cfg").read_text()
        narrow = self.write("narrow.cfg", text + "fabric = { modules = 6; central = 1; };")
        self.words.remove("--core-time")
        self.words[self.words.index("--config") + 1] = narrow
        report = self.report("replay", *self.words)
        rows = {row["name"]: row for row in report["compare"]}
        self.assertGreater(report["plan"]["states"], 1)
        self.assertEqual(rows["refined + deflection"]["loss"], 0)
        self.assertGreater(rows["refined"]["loss"], 0.1)
        self.assertTrue(rows["hurr"]["kept"])
        self.assertIn("deadline", rows["random"]["refused"])

    def test_the_captures_are_those_of_the_script(self):
        script = harness.ROOT / "scripts" / "make-guarantee-captures"
        subprocess.run([script, "made"], cwd=self.dir, check=True, timeout=60)
        made = sorted((self.dir / "made").iterdir())
        self.assertEqual(len(made), 8)
        for path in made:
            kept = (self.dir / "pcap" / path.name).read_bytes()
            self.assertEqual(gzip.decompress(path.read_bytes()), gzip.decompress(kept), path.name)
