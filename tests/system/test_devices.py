"""DPDK's virtual devices as ports. A second switch is the peer of memif and vhost-user."""

import json
import os
import select
import signal

import harness
import network
from network import frame


def device_ports(*devices):
    entries = (f'{{ name = "p{n}"; device = "{text}"; }}' for n, text in enumerate(devices))
    return "ports = (\n" + ",\n".join(entries) + "\n);\n"


class Devices(harness.Case):
    def run_switch(self, *devices, words=()):
        self.write("switch.cfg", device_ports(*devices))
        command = "run", "--config", "switch.cfg", "--duration", "0.2", "--json"
        return json.loads(self.pathswitch(*command, *words).stdout)

    def test_a_capture_crosses_whole(self):
        frames = [frame(1, length=length) for length in (60, 1514, 2049, 9014, 14)]
        harness.write_pcap(self.dir / "in put.pcap", enumerate(frames))
        self.run_switch("net_pcap0,rx_pcap=in put.pcap", "net_pcap1,tx_pcap=$(out).pcap")
        written = harness.read_pcap(self.dir / "$(out).pcap")
        self.assertEqual([record[1] for record in written], frames)

    def test_a_looped_capture_may_be_long_and_hold_jumbo_frames(self):
        frames = [frame(1, to=2)] * 30000
        harness.write_pcap(self.dir / "long.pcap", enumerate(frames))
        harness.write_pcap(self.dir / "jumbo.pcap", [(0, frame(2, to=1, length=9014))])
        report = self.run_switch(
            "net_pcap0,rx_pcap=long.pcap,infinite_rx=1", "net_pcap1,rx_pcap=jumbo.pcap,infinite_rx=1"
        )
        long, jumbo = report["ports"]
        self.assertGreater(long["packets_out"], 0)
        self.assertEqual(long["bytes_out"], long["packets_out"] * (9014 + 24))
        self.assertGreater(jumbo["packets_out"], 0)

    def test_the_users_eal_options_win(self):
        for words in ["-l", "0", "-m", "512", "--no-huge"], ["-c1", "--vdev=net_null1", "--no-pci"]:
            report = self.run_switch("net_null0", "net_null1", words=["--", *words])
            self.assertGreater(report["packets_in"], 0)

    def test_what_cannot_start_is_one_line_with_its_place(self):
        harness.write_pcap(self.dir / "in.pcap", [(0, frame(1))])
        for device, status, saying in [
            ("eth0", 2, 'interface = "eth0"'),
            ("ffff:ff:1f.7", 1, "no PCI device ffff:ff:1f.7"),
            ("net_null1,colour=red", 1, "cannot open net_null1"),
            ("net_null0,size=100", 2, "net_null0"),
            ("net_pcap1,rx_pcap=absent.pcap", 2, "absent.pcap: No such file"),
            ("net_pcap1,rx_pcap=switch.cfg", 2, "unknown file format"),
            ("net_pcap1,rx_pcap=in.pcap,tx_pcap=./in.pcap", 2, "is also an input"),
            ("net_vhost1,iface=absent/socket", 1, "no folder absent"),
        ]:
            self.write("switch.cfg", device_ports("net_null0", device))
            with self.subTest(device):
                command = "run", "--config", "switch.cfg", "--duration", "0.1"
                self.refused(*command, status=status, saying=["switch.cfg:3", saying])
        self.assertEqual(len(harness.read_pcap(self.dir / "in.pcap")), 1)

    def test_more_devices_than_dpdk_holds_are_refused(self):
        self.write("switch.cfg", device_ports(*(f"net_null{n}" for n in range(33))))
        self.refused("run", "--config", "switch.cfg", saying=["switch.cfg:34", "32 devices"])


@harness.needs_root
class Peers(network.Case):
    def setUp(self):
        super().setUp()
        self.a, self.b = [self.host(name, 9000, silent=True).wire() for name in "ab"]

    def start(self, host, device, extra=""):
        text = f"""ports = ({{ name = "host"; interface = "{host}"; }},
                            {{ name = "peer"; device = "{device}"; mtu = 9000; }}{extra});"""
        return self.switch(text, name=f"{host}.cfg")

    def exchange(self):
        for number, sender, receiver in (1, self.a, self.b), (2, self.b, self.a):

            def connected():
                sender.send(frame(number, b"hello"))
                return select.select([receiver.socket], [], [], 0.05)[0]

            network.wait_until(connected, "the peer")
            frames = [frame(number, length=length) for length in (60, 9014, 1514, 2049, 61)]
            first, last = frame(number, b"first"), frame(number, b"last")
            sender.send(first, *frames, last)
            receiver.receive_until(first)
            self.assertEqual(receiver.receive_until(last), frames)

    def outlive(self, ours, theirs):
        switch = self.start("a", ours)
        for _ in range(2):
            peer = self.start("b", theirs)
            self.exchange()
            peer.process.kill()
            peer.process.wait(network.PATIENCE)
            self.a.send(frame(1, b"to nobody"))
        switch.process.kill()
        switch.process.wait(network.PATIENCE)
        switch, peer = self.start("a", ours), self.start("b", theirs)
        self.exchange()
        peer.stop()
        switch.stop()

    def test_a_memif_peer_dies_and_returns(self):
        socket = f"socket={self.dir}/memif,socket-abstract=no"
        self.outlive(f"net_memif0,role=server,{socket}", f"net_memif0,role=client,{socket}")

    def test_a_vhost_user_peer_dies_and_returns(self):
        self.outlive("net_vhost0,iface=vhost", "net_virtio_user0,path=vhost")

    def test_a_memif_server_comes_late_dies_and_returns(self):
        switch = self.start("a", "net_memif0,role=client")
        for _ in range(2):
            peer = self.start("b", "net_memif0,role=server")
            self.exchange()
            peer.process.kill()
            peer.process.wait(network.PATIENCE)
        switch.stop()

    def test_a_memif_peer_dies_in_the_middle_of_a_burst(self):
        # With one CPU for all, the thread that sees the peer go interrupts the one that forwards.
        cpu = ["--", "-l", max(os.sched_getaffinity(0))]
        fast = device_ports("net_pcap0,rx_pcap=in.pcap,infinite_rx=1", "net_memif0,role=server")
        harness.write_pcap(self.dir / "in.pcap", [(0, frame(1, length=9014))])
        switch = self.switch(fast.replace(" }", ' rate = "400G"; }'), *cpu)
        for _ in range(5):
            wire = self.host(name := f"h{self.host_count}", 9000, silent=True).wire()
            peer = self.start(name, "net_memif0,role=client")
            wire.receive()
            peer.process.kill()
            peer.process.wait(network.PATIENCE)
        switch.stop()

    def test_a_frame_too_long_for_a_tap_is_dropped_once(self):
        switch = self.switch(
            """ports = ({ name = "a"; interface = "a"; },
                        { name = "tap"; device = "net_tap0,iface=tap0"; });"""
        )
        tap = network.Wire(self.inside, "tap0")
        self.a.send(frame(1, length=3000), last := frame(1, length=1514))
        self.assertEqual(tap.receive_until(last), [])
        self.assertEqual(switch.stop()["dropped"], {"oversize": 1})

    def test_a_frame_larger_than_a_memif_ring_is_dropped_once(self):
        switch = self.start("a", "net_memif0,role=client,rsize=2")
        peer = self.start("b", "net_memif0,role=server")
        network.wait_until(lambda: "peer: link up" in switch.errors(), "the peer")
        self.a.send(frame(1, length=9014), last := frame(1))
        self.assertEqual(self.b.receive_until(last), [])
        self.assertEqual(switch.stop()["dropped"], {"oversize": 1})
        peer.stop()

    def test_a_stalled_peer_holds_up_no_other_port(self):
        c = self.host("c", silent=True).wire()
        switch = self.start("a", "net_memif0,role=server,rsize=5", ', {name="c"; interface="c";}')
        peer = self.start("b", "net_memif0,role=client,rsize=5")
        self.exchange()
        peer.freeze()
        self.a.send(*[frame(1, to=2)] * 3000, last := frame(1, b"past the stall"))
        c.receive_until(last)
        dropped = switch.stop()["dropped"]
        self.assertIn("port_stalled", dropped)
        self.assertNotIn("no_mbuf", dropped)
        peer.process.send_signal(signal.SIGCONT)
        peer.stop()
