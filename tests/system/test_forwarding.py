"""VLANs, patches and prefixes, seen from hosts on a live switch."""

import socket
import struct

import harness
import network
from network import frame, tagged


def ip_packet(address, tag):
    """A frame from host 1 to a gateway that nobody has heard of."""
    if ":" in address:
        header = struct.pack("!HIHBB16x", 0x86DD, 6 << 28, 20, 59, 64)
        header += socket.inet_pton(socket.AF_INET6, address)
    else:
        header = struct.pack("!HBxH4xBB6x", 0x0800, 0x45, 46, 64, 253) + socket.inet_aton(address)
    return (frame(1, to=99)[:12] + header + tag).ljust(74, b"\0")


@harness.needs_root
class Forwarding(network.Case):
    def start(self, **settings):
        hosts = [self.host(name, silent=True) for name in settings]
        wires = [host.wire() for host in hosts]
        return self.switch(network.ports(*hosts, **settings)), wires

    def test_access_and_trunk_ports(self):
        switch, (red, red2, blue, trunk) = self.start(
            red="vlan = 10;", red2="vlan = 10;", blue="vlan = 20;", both="trunk = [ 10, 20 ];"
        )
        flooded = frame(1, length=1514)
        red.send(flooded)
        self.assertEqual(red2.receive(), flooded)
        self.assertEqual(trunk.receive(), tagged(flooded, 10))

        foreign, to_blue, to_red = frame(4, b"foreign"), frame(4, b"blue"), frame(4, b"red", to=1)
        trunk.send(tagged(foreign, 30), tagged(to_blue, 20), tagged(to_red, 10))
        self.assertEqual(blue.receive(), to_blue)
        self.assertEqual(red.receive(), to_red)
        report = switch.stop()
        self.assertEqual((report["packets_out"], report["dropped"]["vlan"]), (4, 1))

    def test_a_patch_takes_everything(self):
        switch, (a, b, _) = self.start(a='patch = "b";', b='patch = "a";', c="")
        frames = [frame(1), frame(1, to=1), tagged(frame(1, to=3), 77)]
        for sender, receiver in (a, b), (b, a):
            sender.send(*frames)
            self.assertEqual([receiver.receive() for _ in frames], frames)
        self.assertEqual(switch.stop()["packets_out"], 6)

    def test_the_longest_prefix_wins(self):
        switch, (a, wide, narrow) = self.start(
            a="",
            wide='prefixes = [ "10.0.0.0/8", "fd00::/16" ];',
            narrow='prefixes = [ "10.1.2.0/24", "fd00:1::/32" ];',
        )
        for address, receiver in [
            ("10.1.2.3", narrow),
            ("10.1.3.3", wide),
            ("fd00:1::5", narrow),
            ("fd00:2::5", wide),
        ]:
            a.send(sent := ip_packet(address, b"payload"))
            self.assertEqual(receiver.receive(), sent)
        self.assertEqual(switch.stop()["packets_out"], 4)


@harness.needs_root
class Failover(network.Case):
    def test_hosts_are_forgotten_with_their_link(self):
        hosts = [self.host(name, silent=True) for name in "abc"]
        switch = self.switch(network.ports(*hosts))
        sender, active, standby = (host.wire() for host in hosts)
        active.send(hello := network.frame(9))
        self.assertEqual((sender.receive(), standby.receive()), (hello, hello))
        data, end = network.frame(1, to=9), network.frame(1, b"end")

        def reaches_the_standby():
            sender.send(data, end)
            return data in standby.receive_until(end)

        self.assertFalse(reaches_the_standby())
        hosts[1].ip("link set eth0 down")
        network.wait_until(reaches_the_standby, "the frame to be flooded")
        switch.stop()
