"""Silent receivers, trunks, wrappings, groups, filters and many prefixes, judged by the captures."""

import random
import struct

import replaying
from replaying import START, mac
from test_bridge import GROUP, SECOND, ethernet, igmp, ipv4, timed

MS = SECOND // 1000
ALL = b"\xff" * 6


def every(gap, count, data, start=0):
    return [(START + start + gap * number, data) for number in range(count)]


def summed(data, at):
    return data[:at] + struct.pack("!H", -int.from_bytes(data, "big") % 0xFFFF) + data[at + 2 :]


def udp(source, to, size):
    header = struct.pack("!BxH4xBBxx4B4s", 0x45, 20 + size, 1, 17, 10, 0, 0, source, to)
    return summed(header, 10) + struct.pack("!HHH", 4000, 5000, size).ljust(size, b"\0")


class Case(replaying.Case):
    def learning(self, rest="", each="", **keys):
        entries = (
            f'{{ name = "{name}"; mtu = 1500; {keys.get(name, each or "rate = 1000000000;")} }}'
            for name in "abcd"
        )
        self.write("switch.cfg", f"ports = ({', '.join(entries)}); {rest}")

    def delays(self, sent, port):
        """Of records that are all alike, and of which none may be lost."""
        left = [time for time, data, _ in self.output(port) if data == sent[0][1]]
        self.assertEqual(len(left), len(sent))
        return [end - begin for (begin, _), end in zip(sent, left)]


class Forwarding(Case):
    def test_a_stream_to_a_host_that_spoke_long_ago_keeps_its_bound(self):
        self.learning('reservations = { from = "a"; to = "b"; rate = "700M"; };')
        stream = every(14_000, 700, ethernet(mac("b"), mac("a"), length=1000), 400 * SECOND)
        floods = {
            host: every(12_400, 800, ethernet(ALL, mac(host), length=1514), 400 * SECOND)
            for host in "cd"
        }
        report = self.switch(a=stream, b=timed(ethernet(ALL, mac("b"))), **floods)
        self.assertLessEqual(max(self.delays(stream, "b")), report["reservations"][0]["bound_ns"])
        self.assertNotIn(stream[0][1], self.frames("c"))

    def test_bpdus_and_passed_groups_cross_trunks_untagged(self):
        self.learning(
            'bridge = { pass = [ "01:80:c2:00:00:0e" ]; };',
            each="trunk = [ 10, 20 ];",
            c="vlan = 20;",
            d="vlan = 30;",
        )
        sent = [ethernet(bytes([1, 0x80, 0xC2, 0, 0, last]), mac("a")) for last in (0, 14, 2)]
        self.switch(a=timed(*sent), c=timed(ethernet(sent[0][:6], mac("c"))))
        self.assertEqual(self.frames("c"), sent[:2])
        self.assertCountEqual(self.frames("b"), sent[:2] + self.frames("a"))
        self.assertEqual((len(self.frames("a")[0]), self.frames("d")), (60, []))

    def test_static_groups_and_filters(self):
        self.learning(
            'groups = ( { group = "01:0c:cd:04:00:01"; to = [ "b", "c" ]; },'
            ' { group = "239.1.1.1"; to = "d"; } );'
            'filters = ( { from = "a"; match = { ethertype = 0x88f7; }; } );'
        )
        samples = ethernet(bytes.fromhex("010ccd040001"), mac("a"), 0x88BA)
        video = ipv4("a", 17, bytes(8))
        ptp = {host: ethernet(bytes.fromhex("011b19000000"), mac(host), 0x88F7) for host in "ab"}
        report = self.switch(a=timed(samples, video, ptp["a"]), b=every(0, 1, ptp["b"], MS))
        left = [self.frames(port) for port in "bcd"]
        self.assertEqual(left, [[samples], [samples, ptp["b"]], [video, ptp["b"]]])
        self.assertEqual(report["dropped"]["filtered"], 1)

    def test_each_copy_goes_under_the_first_match_that_leads_to_its_port(self):
        stream = '{{ from = "a"; to = {}; rate = "1M"; match = {{ {} }}; }}'.format
        wide, narrow = "ethertype = 0x88ba;", 'mac = "01:0c:cd:04:00:01";'
        entries = stream('"d"', wide), stream('[ "b", "d" ]', narrow), stream('"b"', wide)
        self.learning(f"reservations = ({', '.join(entries)});")
        groups = (ethernet(bytes([1, 12, 0xCD, 4, 0, last]), mac("a"), 0x88BA) for last in (1, 1, 2))
        rows = self.switch(a=timed(*groups))["reservations"]
        self.assertEqual([row["packets_out"] for row in rows], [3, 2, 0, 1])

    def test_thousands_of_groups_each_go_to_their_own_ports(self):
        groups = (
            f'{{ group = "01:0c:cd:04:{n >> 8:02x}:{n % 256:02x}"; to = "{"bcd"[n % 3]}"; }}'
            for n in range(4096)
        )
        self.learning(f"groups = ({', '.join(groups)});")
        sent = [ethernet(struct.pack("!IH", 0x010CCD04, n), mac("a")) for n in range(4096)]
        self.switch(a=timed(*sent))
        self.assertEqual([self.frames(port) for port in "bcd"], [sent[n::3] for n in range(3)])

    def test_voice_passes_a_full_queue_in_any_wrapping(self):
        self.learning(b='rate = "10M"; aqm = "fq_codel"; macs = "02:00:00:00:00:02";')
        headers = {0x8864: "1100000700000021", 0x8847: "00010140", 0x892F: "000000010800"}
        for kind, header in headers.items():
            bulk, voice = (
                ethernet(mac("b"), mac("a"), kind, bytes.fromhex(header) + udp(host, bytes(4), size))
                for host, size in ((1, 1400), (3, 160))
            )
            calls = every(20 * MS, 25, voice, 300_000)
            self.switch(a=sorted(every(950_000, 520, bulk) + calls))
            self.assertLess(max(self.delays(calls, "b")), 3 * MS, hex(kind))

    def test_scattered_ipv6_hosts_have_prefixes(self):
        draw = random.Random(1)
        hosts = [b"\x20\1" + draw.randbytes(14) for _ in range(20_000)]
        listed = ", ".join(f'"{host.hex(":", 2)}/128"' for host in hosts)
        self.learning(c=f"prefixes = [ {listed} ];")
        sent = [ethernet(mac("d"), mac("a"), 0x86DD, b"\x60" + bytes(23) + host) for host in hosts]
        self.switch(a=timed(*sent[::200]))
        self.assertEqual((self.frames("c"), self.frames("b")), (sent[::200], []))


class Snooping(Case):
    def setUp(self):
        super().setUp()
        self.learning("bridge = { snooping = true; };")

    def data(self, host):
        return ethernet(b"\1\0\x5e\1\1\1", mac(host), 0x0800, udp(mac(host)[5], GROUP, 100))

    def query(self, interval_code=125):
        return ipv4("d", 2, summed(struct.pack("!BB6xBBxx", 0x11, 100, 2, interval_code), 2))

    def join(self, *sources):
        record = struct.pack("!BxH", 5 if sources else 4, len(sources)) + GROUP
        record += b"".join(bytes([10, 0, 0, mac(host)[5]]) for host in sources)
        return ipv4("c", 2, summed(struct.pack("!B5xH", 0x22, 1) + record, 2))

    def test_without_a_querier_a_group_goes_on(self):
        self.switch(a=every(SECOND, 600, self.data("a"), SECOND), b=timed(igmp("b", 0x16)))
        self.assertEqual(self.frames("b").count(self.data("a")), 600)

    def test_a_slow_querier_without_an_address_loses_nothing(self):
        self.switch(
            a=every(SECOND, 900, self.data("a"), 2 * SECOND),
            c=every(304 * SECOND, 3, self.join(), SECOND),
            d=every(304 * SECOND, 3, self.query(0x93)),
        )
        counts = [self.frames(port).count(self.data("a")) for port in "bcd"]
        self.assertEqual(counts, [0, 900, 900])

    def test_a_host_gets_only_the_source_that_it_joined(self):
        senders = {host: every(MS, 50, self.data(host), SECOND) for host in "ab"}
        self.switch(c=every(0, 1, self.join("a"), MS), d=timed(self.query()), **senders)
        self.assertEqual([self.frames("c").count(self.data(host)) for host in "ab"], [50, 0])

    def test_a_group_follows_its_host_at_once(self):
        self.switch(
            a=every(MS, 100, self.data("a"), SECOND),
            b=every(0, 1, ethernet(ALL, mac("c"), 0x8035), SECOND + 29_500_000),
            c=every(0, 1, self.join(), MS),
            d=timed(self.query()),
        )
        self.assertEqual([self.frames(port).count(self.data("a")) for port in "cb"], [30, 70])
