"""pathswitch replay takes captures as people really have them."""

import gzip
import os
import struct
import subprocess

import replaying
from replaying import START, frame, pcap, wire_bits

EVEN = [(START + index * 10**5, frame("a", "b", index, 60 + index)) for index in range(50)]
YEAR = 365 * 86400 * 10**9


def block(order, kind, body):
    body += bytes(-len(body) % 4)
    length = struct.pack(order + "I", len(body) + 12)
    return struct.pack(order + "I", kind) + length + body + length


def section(order, records, digits):
    """Ethernet is the second interface, and a block of an unknown kind follows each packet."""
    data = block(order, 0x0A0D0D0A, struct.pack(order + "IHHq", 0x1A2B3C4D, 1, 0, -1))
    data += block(order, 1, struct.pack(order + "HxxI", 113, 0))
    data += block(order, 1, struct.pack(order + "HxxIHHB", 1, 0, 9, 1, digits))
    for time, packet in records:
        ticks = divmod(time // 10 ** (9 - digits), 2**32)
        data += block(order, 6, struct.pack(order + "5I", 1, *ticks, *[len(packet)] * 2) + packet)
        data += block(order, 0xBAD, b"unknown")
    return data


class Formats(replaying.Case):
    def test_every_format_gives_the_same_output(self):
        self.spread(pcap(EVEN))
        expected = self.files()
        self.assertEqual(self.frames(), [data for _, data in EVEN])
        sections = section("<", EVEN[:20], 9) + section(">", EVEN[20:], 4)
        for name, trace in {
            "big-endian": pcap(EVEN, order=">"),
            "microseconds": pcap(EVEN, nanoseconds=False),
            "big-endian microseconds": pcap(EVEN, order=">", nanoseconds=False),
            "gzip": gzip.compress(pcap(EVEN)),
            "pcapng": sections,
            "pcapng in gzip": gzip.compress(sections),
        }.items():
            with self.subTest(name):
                self.spread(trace)
                self.assertEqual(self.files(), expected)

    def test_standard_input_and_pipes_can_loop(self):
        words = "--loop", 3, "--load", 0.5
        self.spread(gzip.compress(pcap(EVEN * 40)), *words)
        expected = self.files()
        os.mkfifo(self.dir / "pipe")
        for name, command in ("-", "cat trace"), ("-", "zcat trace"), ("pipe", "cat trace >pipe"):
            feeder = subprocess.Popen(command, shell=True, cwd=self.dir, stdout=subprocess.PIPE)
            with self.subTest(command), feeder:
                self.spread(name, *words, stdin=feeder.stdout)
                self.assertEqual(self.files(), expected)
        with open(self.dir / "trace") as redirected:
            self.spread("-", *words, stdin=redirected)
        self.assertEqual(self.files(), expected)

    def test_other_link_types_keep_their_payload(self):
        ipv4, ipv6 = frame("a", "b", 0, 100)[14:], b"\x60" + bytes(range(79))
        for link_type, header, payload, ether_type in [
            (113, bytes(14) + b"\x08\x00", ipv4, b"\x08\x00"),
            (276, b"\x86\xdd" + bytes(18), ipv6, b"\x86\xdd"),
            (101, b"", ipv6, b"\x86\xdd"),
            (0, b"\x1e\0\0\0", ipv6, b"\x86\xdd"),
            (108, b"\0\0\0\2", ipv4, b"\x08\x00"),
        ]:
            with self.subTest(link_type):
                self.spread(pcap([(START, header + payload)], link_type))
                self.assertEqual([data[12:] for data in self.frames()], [ether_type + payload])
        self.refused("replay", self.write("usb", pcap(EVEN, 189)), saying="USB_LINUX")

    def test_a_name_that_is_not_utf8_stays_text(self):
        path = self.write(os.fsdecode(b"caf\xe9 <b>.pcap"), pcap(EVEN))
        report = self.spread(path, "--html", "page.html")
        self.assertTrue(report["inputs"][0]["path"].endswith("caf\ufffd <b>.pcap"))
        self.assertNotIn("<b>.pcap", (self.dir / "page.html").read_text())


class Lengths(replaying.Case):
    def setUp(self):
        super().setUp()
        self.configure(2)

    def test_long_frames_cross_whole_in_both_forms(self):
        lengths = [14, 59, 2047, 2048, 2049, 9014, 65535, 65536, 262144] * 3
        sent = [(START, frame("a", "b", 0, max(length, 60))[:length]) for length in lengths]
        self.switch(a=sent)
        self.assertEqual(self.frames(), [data for _, data in sent])
        self.spread(pcap(sent))
        self.assertCountEqual(self.frames(), [data for _, data in sent])

    def test_a_snapped_record_is_charged_in_full_and_keeps_both_lengths(self):
        sent = [(START, frame("a", "b", index, 1514)[:96], 1514) for index in range(101)]
        self.switch(a=sent)
        output = self.output("b")
        self.assertEqual([record[1:] for record in output], [record[1:] for record in sent])
        self.assertAlmostEqual(output[-1][0] - output[0][0], 100 * wire_bits(1514), delta=1)

    def test_impossible_lengths_are_counted_and_stop_nothing(self):
        whole = frame("a", "b", 0, 100)
        sent = [(START, b""), (START, whole[:13]), (START, whole[:5], 100), (START, whole, 20)]
        sent += [(START, whole, 2**32 - 1), (START, whole)]
        for replay in lambda: self.switch(a=sent), lambda: self.spread(
            pcap(sent), "--config", "switch.cfg"
        ):
            self.assertEqual(replay()["dropped"], {"runt": 3, "oversize": 1})
            self.assertEqual([record[1:] for record in self.output()], [(whole, 100)] * 2)

    def test_frames_over_the_mtu_void_the_bounds_aloud(self):
        self.configure(2, more='reservations = ({ from = "a"; to = "b"; rate = "1M"; });')
        self.assertIn("bounds", self.switch(a=[(START, frame("a", "b", 0, 20000))])["warnings"][0])


class Times(replaying.Case):
    def test_odd_timestamps_keep_file_order(self):
        self.configure(2)
        offsets = [
            0,
            0,
            0,
            5000,
            4000,
            10**6,
            -START,
            2 * 10**6,
            20 * YEAR,
            -9 * YEAR,
            20 * YEAR,
        ]
        sent = [(START + offset, frame("a", "b", index)) for index, offset in enumerate(offsets)]
        for words in (), ("--adaptive",):
            self.assertIn("steps back", self.switch(*words, a=sent)["warnings"][0])
            self.assertEqual(self.frames(), [data for _, data in sent])
            self.assertAlmostEqual(self.output()[8][0], START + 20 * YEAR, delta=10**5)

    def test_the_ten_thousandth_packet_leaves_on_time(self):
        sent = replaying.stream("a", "b", 7_000_000_000, 1_000_000, 60)
        self.spread(pcap(sent))
        delays = [out[0] - time for out, (time, _) in zip(self.output(), sent, strict=True)]
        self.assertGreater(len(delays), 10000)
        self.assertLessEqual(max(delays[9000:]), max(delays[:1000]) + 1)
        self.assertLess(max(delays), 10000)

    def test_output_after_2106_is_refused(self):
        self.write("trace", pcap([(2**32 * 10**9 - 1, frame("a", "b", 0))]))
        self.refused("replay", "trace", "--out", "out", saying="2106")

    def test_load_says_when_there_is_no_time_to_scale(self):
        self.assertIn("--load", self.spread(pcap(EVEN[:1]), "--load", 0.5)["warnings"][0])


class BrokenFiles(replaying.Case):
    def test_a_cut_file_replays_what_is_whole(self):
        for whole, last in (pcap(EVEN[:-1]), pcap(EVEN)[:-9]), (
            section("<", EVEN[:-1], 9),
            section("<", EVEN, 9)[:-40],
        ):
            done = self.pathswitch("replay", self.write("cut", last), "--out", "out")
            self.assertRegex(done.stderr, f"warning: .*cut: truncated .* offset {len(whole)}")
            self.assertEqual(self.frames(), [data for _, data in EVEN[:-1]])

    def test_nothing_replays_zero_packets_in_silence(self):
        for content, saying in [
            (b"", "no packets"),
            (pcap([]), "no packets"),
            (pcap([])[:10], "no packets"),
            (pcap(EVEN)[:50], ("no packets", "offset 24")),
            (section("<", [], 6), "no packets"),
            (gzip.compress(b"some text"), "not a capture"),
            (b"No.,Time,Source\n", "not a capture"),
        ]:
            with self.subTest(content):
                self.refused("replay", self.write("trace", content), "--out", "out", saying=saying)
                self.assertFalse((self.dir / "out").exists())

    def test_one_empty_input_among_others_is_a_warning(self):
        self.configure(2)
        self.assertEqual(
            self.switch(a=EVEN, b=[])["warnings"], ["b.pcap: the capture has no packets"]
        )

    def test_an_endless_pipe_of_no_capture_is_refused_at_once(self):
        self.refused("replay", "/dev/zero", saying="not a capture")
