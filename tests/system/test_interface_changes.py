"""Kernel interfaces that differ from a plain veth, or change while the switch runs."""

import os
import signal
import socket
from unittest import mock

import harness
import network
import taps
from network import frame, wait_until

XDP = 'driver = "af_xdp";'


class Case(network.Case):
    def port(self, index=0):
        return self.report("stats")["ports"][index]

    def wait_for(self, index=0, **fields):
        wait_until(lambda: fields.items() <= self.port(index).items(), f"a port with {fields}")

    def findings(self, config, status=0):
        """What `check` says of port a, as "status: message" lines."""
        with self.inside.entered():
            checks = self.report("check", "--config", self.write("check.cfg", config), status=status)["checks"]
        return "\n".join(f"{each['status']}: {each['message']}" for each in checks if each["subject"] == "port a")

    def assert_both_say(self, config, status, words):
        self.assertRegex(self.findings(config), f"{status}: .*{words}")
        switch = self.switch(config)
        self.assertRegex(switch.errors(), f"port a: .*{words}")
        return switch


@harness.needs_root
class Changes(Case):
    def test_a_frame_too_long_for_the_peer_is_one_drop_and_holds_nothing_up(self):
        a, b = self.host("a", silent=True), self.host("b", silent=True)
        a.ip("link set eth0 mtu 1400")
        switch = self.assert_both_say(network.ports(a, b), "warning", "its peer of 1400")
        receiver, fitting = a.wire(), [frame(2, length=1414), frame(2)]
        b.wire().send(frame(2, length=1514), *fitting)
        self.assertEqual([receiver.receive(), receiver.receive()], fitting)
        dropped = switch.stop()["dropped"]
        self.assertEqual({reason: count for reason, count in dropped.items() if count}, {"oversize": 1})

    def test_an_interface_made_again_has_its_new_mtu_and_driver(self):
        a, b = self.host("a", silent=True), self.host("b", 9000, silent=True)
        switch = self.switch(network.ports(a, b, a=XDP))
        self.wait_for(driver="af_xdp", mtu=1500)
        self.inside.ip("link delete dev a")
        a.mtu = 9000
        a.plug_in()
        self.wait_for(driver="af_packet", mtu=9000, link_up=True)
        self.assertIn("port a: receives by AF_PACKET; AF_XDP takes an MTU of at most", switch.errors())
        receiver = b.wire()
        a.wire().send(frame(1, length=9014))
        self.assertEqual(receiver.receive(), frame(1, length=9014))
        self.assertEqual(switch.stop()["ports"][0]["over_mtu"], 0)

    def test_an_optional_port_waits_for_its_interface(self):
        b = self.host("b", silent=True)
        config = 'ports = ({ name = "a"; interface = "a"; optional = true; }, { name = "b"; interface = "b"; });'
        self.assertRegex(self.findings(config), 'warning: there is no interface "a" yet')
        switch = self.switch(config)
        self.assertEqual((self.port()["link_up"], self.port()["driver"]), (False, "none"))
        a = self.host("a", silent=True)
        self.wait_for(link_up=True, driver="af_packet", mtu=1500)
        one, other = a.wire(), b.wire()
        one.send(frame(2))
        self.assertEqual(other.receive(), frame(2))
        other.send(frame(1))
        self.assertEqual(one.receive(), frame(1))
        switch.stop()

    def test_frames_on_added_queues_are_counted_and_then_received(self):
        a, b = self.host("a", silent=True), self.host("b", silent=True)
        self.inside.ip(
            "link delete dev a",
            f"link add name a up numrxqueues 4 type veth peer name eth0 numtxqueues 4 netns {a.path}",
        )
        a.run("ethtool", "-L", "eth0", "tx", 1)
        self.inside.run("ethtool", "-L", "a", "rx", 1)
        a.ip("link set eth0 up", "address add 10.0.0.1/24 dev eth0", f"neighbour add {b.ipv4} lladdr {b.mac} dev eth0")
        switch = self.switch(network.ports(a, b, a=XDP))

        def send_flows():
            for port in range(1, 101):
                a.socket(socket.AF_INET, socket.SOCK_DGRAM).sendto(b"flow", (b.ipv4, port))

        switch.freeze()
        self.inside.run("ethtool", "-L", "a", "rx", 4)
        a.run("ethtool", "-L", "eth0", "tx", 4)
        send_flows()
        switch.process.send_signal(signal.SIGCONT)
        wait_until(lambda: "AF_XDP needs queues = 4" in switch.errors(), "the change")
        self.wait_for(driver="af_packet", packets_in=100)
        send_flows()
        self.wait_for(packets_in=200)
        report = switch.stop()
        self.assertTrue(40 < report["dropped"]["nic_missed"] <= 100, report["dropped"])
        self.assertEqual(report["packets_out"], 200 - report["dropped"]["nic_missed"])

    def test_a_capture_on_a_veth_of_the_switch_sees_both_ways(self):
        a, b = self.host("a", silent=True), self.host("b", silent=True)
        switch = self.switch(network.ports(a, b))
        capture = network.Wire(self.inside, "a")
        capture.socket.setsockopt(network.SOL_PACKET, network.PACKET_IGNORE_OUTGOING, 0)
        for host, sent in (a, frame(1)), (b, frame(2)):
            host.wire().send(sent)
            self.assertEqual(capture.receive(), sent)
        self.assertEqual(switch.stop()["packets_in"], 2)

    def test_the_own_host_of_the_switch_does_not_hear_a_veth(self):
        if not network.xdp_sees_tags():
            self.skipTest("this kernel may be too old to keep frames from its stack")
        a, b = self.host("a"), self.host("b")
        self.inside.ip("address add 10.0.0.9/24 dev a")
        listener = self.inside.socket(socket.AF_INET, socket.SOCK_DGRAM)
        other, sender = b.socket(socket.AF_INET, socket.SOCK_DGRAM), a.socket(socket.AF_INET, socket.SOCK_DGRAM)
        for each in listener, other:
            each.bind(("", 7))
        sender.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        switch = self.switch(network.ports(a, b))
        sender.sendto(b"during", ("10.0.0.255", 7))
        self.assertEqual(other.recv(9), b"during")
        switch.stop()
        sender.sendto(b"after", ("10.0.0.255", 7))
        self.assertEqual(listener.recv(9), b"after")


@harness.needs_root
class Limits(Case):
    """What has no cure is named."""

    def test_af_xdp_on_a_veth(self):
        config = network.ports(self.host("a"), self.host("b"), a=XDP)
        for words in "cannot raise its MTU", "tcpdump on a does not see what the switch receives":
            self.assert_both_say(config, "ok", words).stop()

    def test_af_xdp_on_a_tap(self):
        config = network.ports(taps.Tap(self, "a").open(), self.host("b"), a=XDP)
        self.assert_both_say(config, "warning", "loses any super-frame").stop()

    def test_a_macvlan(self):
        b, _ = self.host("b"), self.host("under")
        config = 'ports = ({ name = "a"; interface = "a"; },' + network.ports(b).partition("(")[2]
        if self.inside.run(*"ip link add name a up link under type macvlan mode bridge".split(), check=False):
            self.skipTest("this kernel has no macvlan")
        self.assert_both_say(config, "warning", "no unicast for addresses other than its own").stop()
        self.inside.ip("link delete dev a", "link add name a up link under type macvlan mode passthru")
        self.assertEqual(self.findings(config), "ok: a is up, with an MTU of 1500")

    def test_the_memlock_limit(self):
        config = self.write("switch.cfg", network.ports(self.host("a"), self.host("b"), a=XDP))
        limited = "prlimit --memlock=1048576 setpriv --bounding-set=-ipc_lock".split()
        output = self.inside.run(*limited, harness.BINARY, "run", "--config", config, check=False)
        self.assertRegex(output, "locks 8192 KiB for each queue of a.*memlock.*CAP_IPC_LOCK")


@harness.needs_root
class Disguised(Case):
    """Kinds of interface that a test machine lacks, played by a veth: see disguise.c."""

    def disguise(self, words):
        self.write("next", words).rename(self.dir / "disguise")

    def start(self, words, before="", **settings):
        self.a, self.b = self.host("a"), self.host("b")
        self.inside.ip(before)
        self.disguise(words)
        shim = {"LD_PRELOAD": str(harness.BUILD / "tests/system/disguise.so"), "DISGUISE": str(self.dir / "disguise")}
        with mock.patch.dict(os.environ, shim, ASAN_OPTIONS="verify_asan_link_order=0"):
            return self.switch(network.ports(self.a, self.b, **settings) + "fabric = { modules = 2; };")

    def assert_paced_at(self, rate):
        self.wait_for(link_bps=rate)
        wait_until(lambda: 0.999 * rate < self.port()["rate_bps"] <= rate, f"a rate of {rate}")

    def test_a_bond_is_paced_at_its_speed_as_that_changes(self):
        switch = self.start("bonding - 2000")
        self.assert_paced_at(2e9)
        self.disguise("bonding - 1000")
        self.assert_paced_at(1e9)
        self.assertEqual(self.port(1)["link_bps"], 0)
        self.assertEqual(switch.stop()["ports"][0]["driver"], "af_packet")

    def test_a_nic_takes_af_xdp_and_keeps_the_speed_that_it_had_before(self):
        switch = self.start("igc 0000:01:00.0 2500 x")
        self.assertEqual((self.port()["driver"], self.port()["link_up"]), ("af_xdp", False))
        self.assert_paced_at(2.5e9)
        switch.stop()

    def test_hyper_v_has_its_speed_and_lro_off_meanwhile(self):
        switch = self.start("hv_netvsc - 40000 l")
        self.assert_paced_at(40e9)
        self.assertTrue((self.dir / "disguise.off").exists())
        self.assertIn("has LRO on", switch.errors())
        switch.stop()
        self.assertFalse((self.dir / "disguise.off").exists())

    def test_queues_on_an_interface_that_is_down_at_the_start(self):
        switch = self.start("veth - 10000 g", "link set dev a down", a="queues = 2;")
        self.assertEqual(self.port()["driver"], "none")
        self.inside.ip("link set dev a up")
        self.a.run("ping", "-c1", "-w20", self.b.ipv4)
        switch.stop()
