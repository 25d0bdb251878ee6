"""Real hosts join and leave groups, and a live switch follows them."""

import itertools
import socket
import struct

import harness
import network
from network import frame, wait_until

PORT = 5004


class Group:
    def __init__(self, address):
        self.address = address
        self.family = socket.AF_INET6 if ":" in address else socket.AF_INET

    def join(self, host):
        """The host is a member until the socket is closed."""
        member = host.socket(self.family, socket.SOCK_DGRAM)
        member.bind(("", PORT))
        with host.entered():
            index = struct.pack("I", socket.if_nametoindex("eth0"))
        group = socket.inet_pton(self.family, self.address)
        if self.family == socket.AF_INET:
            member.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, group + bytes(4) + index)
        else:
            member.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_JOIN_GROUP, group + index)
        return member


@harness.needs_root
class Snooping(network.Case):
    def setUp(self):
        super().setUp()
        self.hosts = self.a, self.b, self.c, self.d = [self.host(name) for name in "abcd"]
        self.a.ip("route add 224.0.0.0/4 dev eth0")
        self.wires = {host.name: host.wire() for host in self.hosts}
        self.numbers = itertools.count()

    def start(self, rest=""):
        return self.switch(network.ports(*self.hosts) + "bridge = { snooping = true; };" + rest)

    def receivers(self, group):
        """The hosts whose links carry a datagram from a. A broadcast after it ends the wait."""
        text = b"datagram %d." % next(self.numbers)
        with self.a.socket(group.family, socket.SOCK_DGRAM) as sender:
            sender.sendto(text, (group.address, PORT))
        end = frame(1, b"end %d." % next(self.numbers))
        self.wires["a"].send(end)
        seen = {name: b"".join(self.wires[name].receive_until(end)) for name in "bcd"}
        return "".join(name for name in seen if text in seen[name])

    def expect(self, group, names):
        wait_until(lambda: self.receivers(group) == names, f"{group.address} to reach {names!r}")

    def query(self):
        """Host a asks once in each family, from no address, and allows a tenth of a second."""

        def summed(data, covered=b""):
            return struct.pack("!H", -int.from_bytes(covered + data, "big") % 0xFFFF)

        igmp = struct.pack("!BB6xBBxx", 0x11, 1, 2, 125)
        igmp = igmp[:2] + summed(igmp) + igmp[4:]
        ipv4 = struct.pack("!BxH4xBB6x4B", 0x45, 32, 1, 2, 224, 0, 0, 1)
        addresses = bytes(16) + socket.inet_pton(socket.AF_INET6, "ff02::1")
        mld = struct.pack("!BxxxH18xBBxx", 130, 100, 2, 125)
        mld = mld[:2] + summed(mld, addresses + struct.pack("!HH", 28, 58)) + mld[4:]
        ipv6 = struct.pack("!B3xHBB", 0x60, 28, 58, 1) + addresses
        for to, rest in ("01005e000001", "0800"), ("333300000001", "86dd"):
            head = bytes.fromhex(to + "020000000063" + rest)
            self.wires["a"].send(head + (ipv4 + igmp if rest == "0800" else ipv6 + mld))
        # A reserved group has a receive ring of its own, and could overtake the queries.
        self.wires["b"].receive_until(head + ipv6 + mld)

    def test_only_members_receive(self):
        self.c.sysctl("net.ipv4.conf.eth0.force_igmp_version", 2)
        self.c.sysctl("net.ipv6.conf.eth0.force_mld_version", 1)
        switch = self.start()
        self.query()
        self.a.run("ping", "-c1", "-w20", self.d.ipv6)
        for group in Group("239.1.1.1"), Group("ff05::1:7"):
            self.assertEqual(self.receivers(group), "")
            modern = group.join(self.b)
            self.expect(group, "b")
            self.assertIn(b"datagram", modern.recv(100))
            old = group.join(self.c)
            self.expect(group, "bc")
            modern.close()
            self.expect(group, "c")
            old.close()
        for group in Group("239.1.1.1"), Group("ff05::1:7"):
            self.expect(group, "")
        self.assertEqual(self.receivers(Group("224.0.0.251")), "bcd")
        self.assertGreaterEqual(switch.stop()["dropped"]["no_member"], 4)

    def test_listed_ports_need_not_join(self):
        switch = self.start(
            'reservations = { from = "a"; to = [ "d" ]; group = "239.1.1.1"; rate = "1M"; };'
        )
        group = Group("239.1.1.1")
        self.query()
        self.assertEqual(self.receivers(group), "d")
        group.join(self.b)
        self.expect(group, "bd")
        switch.stop()

    def test_a_real_querier_finds_those_that_joined_before_the_switch_began(self):
        group = Group("239.1.1.1")
        self.b.sysctl("net.ipv4.conf.eth0.igmpv3_unsolicited_report_interval", 1)
        group.join(self.b)
        switch = self.start()
        self.assertEqual(self.receivers(group), "bcd")
        # Linux's bridge is the querier, from 0.0.0.0; its times are in hundredths of a second.
        self.d.ip(
            "link add br0 type bridge mcast_querier 1"
            " mcast_startup_query_interval 100 mcast_query_interval 100"
            " mcast_query_response_interval 20",
            "link set eth0 master br0",
            "link set br0 up",
        )
        self.expect(group, "bd")
        switch.stop()
