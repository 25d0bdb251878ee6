"""Kernel interfaces as ports, with real hosts that keep their default offloads."""

import json
import platform
import random
import select
import signal
import socket
import struct
import threading

import harness
import network
from network import frame, tagged

UDP_SEGMENT = 103


class Interfaces:
    """What must hold whichever way the switch receives."""

    driver = None

    def start(self, *hosts, rest="", **settings):
        each = f'driver = "{self.driver}";'
        return self.switch(network.ports(*hosts, each=each, **settings) + rest)

    def transfer(self, sender, receiver, address):
        """Sends 2 MB by TCP, which a host hands over in super-frames, and compares them."""
        family = socket.AF_INET6 if ":" in address else socket.AF_INET
        listener, client = receiver.socket(family), sender.socket(family)
        listener.bind((address, 0))
        listener.listen()
        client.connect(listener.getsockname())
        data = random.Random(1).randbytes(2_000_000)
        writer = threading.Thread(target=client.sendall, args=(data,))
        writer.start()
        with listener.accept()[0] as server, server.makefile("rb") as stream:
            server.settimeout(network.PATIENCE)
            self.assertTrue(stream.read(len(data)) == data)
        writer.join()

    def iperf(self, client, server, *words):
        process = server.start("iperf3", "--server", "--one-off", "--forceflush")
        while "listening" not in process.stdout.readline():
            self.assertIsNone(process.poll())
        return json.loads(client.run("iperf3", "--json", "--client", server.ipv4, *words))["end"]

    def test_three_hosts_talk(self):
        a, b, c = hosts = [self.host(name) for name in "abc"]
        switch = self.start(*hosts)
        for source, target in (a, b), (b, c), (c, a):
            for address in target.ipv4, target.ipv6:
                source.run("ping", "-c1", "-w20", "-s3000", address)
        self.assertIn(b.mac, a.run("ip", "neighbour", "show", b.ipv4))
        self.transfer(a, b, b.ipv4)
        self.transfer(b, c, c.ipv6)
        self.assertGreater(self.iperf(a, c, "--bytes", "10M")["sum_received"]["bytes"], 1e6)
        udp = self.iperf(c, b, "--udp", "--bitrate", "20M", "--blockcount", "80")["sum"]
        self.assertEqual((udp["packets"] >= 80, udp["lost_packets"]), (True, 0))

        for host in hosts:
            self.assertIn("tx-checksumming: on", host.run("ethtool", "-k", "eth0"))
            self.assertNotRegex(host.run("nstat", "-asz"), r"CsumErrors +[1-9]")
        report = switch.stop()
        self.assertEqual(report["dropped"].get("oversize", 0), 0)
        self.assertEqual({port["over_mtu"] for port in report["ports"]}, {0})

    def test_one_write_that_the_host_leaves_to_its_nic_to_cut_into_datagrams(self):
        if self.driver == "af_packet" and [int(n) for n in platform.release().split(".")[:2]] < [6, 2]:
            self.skipTest("this kernel cannot describe a UDP super-frame")
        a, b = self.host("a"), self.host("b")
        switch = self.start(a, b)
        sender, receiver = (host.socket(socket.AF_INET, socket.SOCK_DGRAM) for host in (a, b))
        receiver.bind((b.ipv4, 0))
        sender.setsockopt(socket.SOL_UDP, UDP_SEGMENT, 1001)
        data = random.Random(2).randbytes(9500)
        sender.sendto(data, receiver.getsockname())
        for at in range(0, len(data), 1001):
            self.assertEqual(receiver.recv(9999), data[at : at + 1001])
        switch.stop()

    def test_tcp_in_a_tunnel(self):
        a, b = self.host("a"), self.host("b")
        switch = self.start(a, b)
        for number, (host, other) in enumerate([(a, b), (b, a)], 1):
            tunnel = f"link add inner up type vxlan id 7 dstport 4789 remote {other.ipv4} dev eth0"
            if host.run("ip", *tunnel.split(), check=False):
                self.skipTest("this kernel has no VXLAN")
            host.ip(f"address add 10.9.0.{number}/24 dev inner")
        self.transfer(a, b, "10.9.0.2")
        for host in a, b:
            self.assertNotRegex(host.run("nstat", "-asz"), r"CsumErrors +[1-9]")
        self.assertEqual(switch.stop()["dropped"].get("oversize", 0), 0)

    def test_frames_cross_unchanged_and_a_broadcast_arrives_once(self):
        hosts = [self.host(name, mtu=1508, silent=True) for name in "abc"]
        a, b, c = [host.wire() for host in hosts]
        switch = self.start(*hosts)
        frames = [frame(1, length=length) for length in (14, 42, 60, 61, 1514)]
        frames += [
            tagged(frame(1, length=1514), 5, priority=3),
            tagged(frame(1), 0, priority=7),
            tagged(frame(1), 9, kind=0x88A8),
            tagged(tagged(frame(1, length=1514), 5), 200, kind=0x88A8),
        ]
        last, answer = frame(1, b"last"), frame(2, b"answer")
        a.send(*frames, last)
        self.assertEqual(b.receive_until(last), frames)
        self.assertEqual(c.receive_until(last), frames)
        b.send(answer)
        self.assertEqual(a.receive_until(answer), [])
        self.assertEqual(c.receive_until(answer), [])
        self.assertEqual(switch.stop()["packets_in"], len(frames) + 2)

    def test_a_tag_that_the_host_offloads_survives(self):
        a, b = self.host("a", silent=True), self.host("b", silent=True)
        switch = self.start(a, b)
        # A bridge passes the outer tag on beside the frame, as a VLAN interface does.
        a.ip(
            "link add bridge0 up type bridge mcast_snooping 0",
            "link add guest up type veth peer name inner",
            "link set inner up master bridge0",
            "link set eth0 master bridge0",
        )
        network.wait_until(lambda: a.run("bridge", "link").count("forwarding") == 2, "the bridge")
        frames = [tagged(frame(1), 5, priority=2), tagged(tagged(frame(1), 5), 300, kind=0x88A8)]
        receiver = b.wire()
        a.wire("guest").send(*frames)
        self.assertEqual([receiver.receive(), receiver.receive()], frames)
        switch.stop()

    def test_what_the_kernel_drops_is_counted(self):
        hosts = [self.host(name, silent=True) for name in "ab"]
        a, b = [host.wire() for host in hosts]
        switch = self.start(*hosts, a="rx_descriptors = 64;")
        switch.freeze()
        a.send(*[frame(1)] * 200)
        switch.process.send_signal(signal.SIGCONT)
        for _ in range(64):
            b.receive()
        report = switch.stop()
        self.assertEqual((report["packets_out"], report["dropped"]["nic_missed"]), (64, 136))

    def test_a_port_goes_down_is_deleted_and_comes_back(self):
        hosts = [self.host(name, silent=True) for name in "abc"]
        a, b = hosts[0].wire(), hosts[1].wire()
        switch = self.start(*hosts)

        def crosses(sender, receiver, sent):
            sender.send(sent)
            while select.select([receiver.socket], [], [], 0.05)[0]:
                if receiver.receive() == sent:
                    return True
            return False

        for away, back in [
            ("link set dev c down", lambda: self.inside.ip("link set dev c up")),
            ("link delete dev c", hosts[2].plug_in),
        ]:
            self.inside.ip(away)
            for number in range(20):
                a.send(sent := frame(1, struct.pack("I", number)))
                b.receive_until(sent)
            back()
            c = hosts[2].wire()
            network.wait_until(lambda: crosses(a, c, frame(1, b"to c")), "the port to send")
            network.wait_until(lambda: crosses(c, a, frame(3, b"from c")), "the port to receive")
        self.assertGreater(switch.stop()["dropped"]["link_down"], 0)

    def test_a_restart_after_sigkill_needs_no_clean_up(self):
        a, b = self.host("a"), self.host("b")
        killed = self.start(a, b).process
        killed.kill()
        killed.wait(network.PATIENCE)
        self.assertNotRegex(self.inside.run("ip", "-details", "link"), "xdp|promiscuity [1-9]")
        switch = self.start(a, b)
        a.run("ping", "-c1", "-w20", b.ipv4)
        self.assertEqual([path.name for path in (self.dir / "dpdk").iterdir()], ["pathswitch"])
        switch.stop()
        self.assertEqual(list((self.dir / "dpdk").iterdir()), [])

    def test_queues_keep_each_flow_in_order(self):
        a, b = self.host("a", queues=2), self.host("b")
        switch = self.start(a, b, a="queues = 2;", rest="fabric = { modules = 2; };")
        a.run("ping", "-c1", "-w20", b.ipv4)
        flows = [[host.socket(socket.AF_INET, socket.SOCK_DGRAM) for host in (a, b)] for _ in range(16)]
        for sender, receiver in flows:
            receiver.bind((b.ipv4, 0))
            sender.connect(receiver.getsockname())
        for number in range(20):
            for sender, _ in flows:
                sender.send(bytes([number]))
        for _, receiver in flows:
            self.assertEqual([receiver.recv(1)[0] for _ in range(20)], list(range(20)))
        switch.stop()


@harness.needs_root
class AfPacket(Interfaces, network.Case):
    driver = "af_packet"


@harness.needs_root
class AfXdp(Interfaces, network.Case):
    driver = "af_xdp"

    def test_a_tag_that_the_host_offloads_survives(self):
        if not network.xdp_sees_tags():
            self.skipTest("this kernel hides a veth's VLAN tags from XDP")
        super().test_a_tag_that_the_host_offloads_survives()


@harness.needs_root
class Choice(network.Case):
    def test_veths_take_af_packet_and_a_smaller_port_counts_jumbo_frames(self):
        hosts = [self.host(name, mtu, True) for name, mtu in zip("abc", (9000, 9000, 1500))]
        a, b, c = [host.wire() for host in hosts]
        switch = self.switch(network.ports(*hosts))
        frames = [frame(1, length=length) for length in (9014, 60, 2048, 2049, 1514, 4096)]
        frames.append(tagged(frame(1, length=9014), 7))
        last = frame(1, b"last")
        a.send(*frames, last)
        self.assertEqual(b.receive_until(last), frames)
        self.assertEqual(c.receive_until(last), [frames[1], frames[4]])
        report = switch.stop()
        self.assertEqual(report["dropped"]["oversize"], 5)
        self.assertEqual([port["driver"] for port in report["ports"]], ["af_packet"] * 3)

    def test_what_cannot_work_is_refused_with_its_line(self):
        self.host("jumbo", mtu=9000)
        self.host("b")
        for settings, status, saying in [
            ('interface = "absent";', 1, 'no interface "absent"'),
            ('interface = "lo";', 2, "not an Ethernet interface"),
            ('interface = "jumbo"; mtu = 9100;', 2, "mtu 9100"),
            ('interface = "jumbo"; driver = "af_xdp";', 1, "AF_XDP takes an MTU of at most"),
        ]:
            text = f'ports = ({{ name = "b"; interface = "b"; }},\n{{ name = "a"; {settings} }});'
            self.write("bad.cfg", text)
            with self.subTest(settings), self.inside.entered():
                self.refused("run", "--config", "bad.cfg", status=status, saying=["bad.cfg:2", saying])
