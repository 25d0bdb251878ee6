"""What the bridge stops, whom snooping serves and what a class matches, in replay."""

import struct

import replaying
from replaying import START, mac

SECOND = 10**9
GROUP = bytes([239, 1, 1, 1])


def timed(*frames):
    return [(START + 10_000 * number, frame) for number, frame in enumerate(frames)]


def ethernet(to, source, kind=0x88B5, payload=b"", length=60):
    return (to + source + struct.pack("!H", kind) + payload).ljust(length, b"\0")


def ipv4(host, protocol, payload, to=bytes.fromhex("01005e010101"), address=GROUP):
    header = struct.pack("!BxH4xBB6x", 0x45, 20 + len(payload), 1, protocol) + address
    return ethernet(to, mac(host), 0x0800, header + payload)


def igmp(host, kind, group=GROUP):
    checksum = -((kind << 8) + int.from_bytes(group, "big")) % 0xFFFF
    return ipv4(host, 2, struct.pack("!BxH", kind, checksum) + group)


class Bridge(replaying.Case):
    RESERVED = [ethernet(bytes([1, 0x80, 0xC2, 0, 0, last]), mac("a")) for last in range(16)]
    FORGED = [ethernet(mac("b"), source) for source in (bytes(6), b"\x01" + bytes(5))]

    def test_link_local_frames_and_bad_sources_stop(self):
        self.configure(3)
        report = self.switch(a=timed(*self.RESERVED, *self.FORGED))
        self.assertEqual(self.frames("b"), self.RESERVED[:1])
        dropped = report["dropped"]
        self.assertEqual((dropped["link_local"], dropped["bad_source"]), (15, 2))

    def test_they_pass_without_a_configuration(self):
        self.spread(replaying.pcap(timed(*self.RESERVED, *self.FORGED)))
        self.assertCountEqual(self.frames(), self.RESERVED + self.FORGED)

    def test_a_join_lapses_unless_its_host_answers_the_querier(self):
        self.configure(4, more="bridge = { snooping = true; };")
        rounds = range(START, START + 400 * SECOND, 125 * SECOND)
        data = [(at + 2 * SECOND, ipv4("a", 17, bytes([n]) * 8)) for n, at in enumerate(rounds)]
        self.switch(
            a=data,
            b=[(at + SECOND, igmp("b", 0x16)) for at in rounds],
            c=[(START + SECOND, igmp("c", 0x16))],
            d=[(at, igmp("d", 0x11, bytes(4))) for at in rounds],
        )
        sent = [frame for _, frame in data]
        for port, expected in ("b", sent), ("c", sent[:3]), ("d", sent):
            self.assertEqual([frame for frame in self.frames(port) if frame in sent], expected)
        self.assertEqual(self.frames("d").count(igmp("b", 0x16)), 4)
        self.assertNotIn(igmp("b", 0x16), self.frames("c"))

    def test_a_stream_named_by_address_and_port_keeps_its_reservation(self):
        self.configure(
            3,
            rate="100M",
            more='classes = { name = "plc"; all = { prefix = "10.0.0.7"; udp_port = 502; }; };'
            'reservations = { from = "a"; to = "c"; class = "plc"; rate = "40M"; };'
            "fabric = { queue = 16; };",
        )

        def datagram(host, address, port):
            udp = struct.pack("!2xH", port).ljust(966, b"\0")
            return ipv4(host, 17, udp, mac("c"), bytes([10, 0, 0, address]))

        stream, *others = datagram("a", 7, 502), datagram("a", 7, 503), datagram("a", 8, 502)
        times = range(START, START + SECOND // 10, 83_000)
        self.switch(
            a=list(zip(times, [stream, *others] * 400)),
            b=[(at, datagram("b", 7, 502)) for at in times],
        )
        left = self.frames("c")
        self.assertEqual(left.count(stream), 400)
        self.assertLess(max(map(left.count, others)), 300)
