"""vhost-user ports, against a guest that the test plays."""

import struct

import harness
import network
import virtio
from network import frame


ADDRESSES = {4: bytes([10, 0, 0, 2, 10, 0, 0, 1]), 6: bytes([0xFD] * 15 + [2] + [0xFD] * 15 + [1])}
ACK, PUSH = 0x10, 0x08
NEEDS_CHECKSUM = 1


def ones_sum(data):
    return int.from_bytes(data + bytes(len(data) % 2), "big") % 0xFFFF or 0xFFFF


def tcp_frame(version, payload, sequence=0, number=0, flags=ACK | PUSH, finished=True):
    """Unfinished, it has the pseudo-header's sum for a checksum, as a guest leaves it."""
    length = 20 + len(payload)
    pseudo = ADDRESSES[version] + struct.pack("!HH", 6, length)
    tcp = struct.pack("!HHIIBBH", 1000, 2000, sequence, 1, 5 << 4, flags, 512)
    checksum = ones_sum(pseudo + tcp + payload) ^ 0xFFFF if finished else ones_sum(pseudo)
    if version == 4:
        ip = struct.pack("!BBHHHBB", 0x45, 0, 20 + length, number, 0x4000, 64, 6)
        ip = b"\x08\x00" + ip + struct.pack("!H", ones_sum(ip + ADDRESSES[4]) ^ 0xFFFF)
    else:
        ip = b"\x86\xdd" + struct.pack("!IHBB", 6 << 28, length, 6, 64)
    return frame(2)[:12] + ip + ADDRESSES[version] + tcp + struct.pack("!HH", checksum, 0) + payload


@harness.needs_root
class Vhost(network.Case):
    def start(self, arguments="", keys="", rest="", mtu=9000, words=()):
        self.wire = self.host("a", mtu, silent=True).wire()
        self.running = self.switch(
            f"""ports = ({{ name = "a"; interface = "a"; }},
                {{ name = "vm"; device = "net_vhost0,iface=vm{arguments}"; {keys} }}); {rest}""",
            *words,
        )

    def boot(self, **options):
        ups = self.running.errors().count("port vm: link up")
        guest = virtio.Guest(self, self.dir / "vm", **options)
        network.wait_until(lambda: self.running.errors().count("port vm: link up") > ups, "a link")
        return guest

    def expect_every_queue(self, queues):
        guest = self.boot(queues=queues)
        sent = [[frame(2, bytes([queue, n])) for n in range(20)] for queue in range(queues)]
        for frames in zip(*sent):
            for queue, each in enumerate(frames):
                guest.send(each, queue)
        heard = [self.wire.receive() for _ in range(20 * queues)]
        self.assertEqual([[each for each in heard if each[14] == n] for n in range(queues)], sent)
        return guest

    def test_every_queue_of_each_guest_is_forwarded_in_order(self):
        self.start(",queues=1")
        for queues in 2, 5, 1:
            downs = self.running.errors().count("port vm: link down")
            self.expect_every_queue(queues).socket.close()
            network.wait_until(lambda: self.running.errors().count("vm: link down") > downs, "an end")
        self.assertEqual(self.running.stop()["packets_out"], 160)

    def test_the_guests_queues_are_dealt_among_the_ports(self):
        self.start(keys="queues = 2;", rest="fabric = { modules = 2; };")
        self.expect_every_queue(5)
        self.assertEqual(self.running.stop()["packets_out"], 100)

    def test_a_queue_that_cannot_be_read_is_named(self):
        self.start(words=["--", "--vdev=net_vhost0,iface=vm"])
        self.boot(queues=2)
        network.wait_until(lambda: "guest sends on 2 queues" in self.running.errors(), "a warning")
        self.running.stop()

    def test_a_frame_that_no_buffer_holds_costs_only_itself(self):
        self.start()
        guest = self.boot(features=0)
        guest.make_room(1600, count=3)
        frames = [frame(1, length=length) for length in (1600, 1601, 60, 9014, 1514)]
        self.wire.send(*frames)
        self.assertEqual([guest.receive() for _ in range(3)], frames[::2])
        self.assertEqual(self.running.stop()["dropped"], {"oversize": 2})

    def test_long_frames_cross_in_both_directions(self):
        self.start(",linear-buffer=1")
        guest = self.boot()
        guest.make_room(9014)
        self.wire.send(sent := frame(1, length=9014))
        self.assertEqual(guest.receive(), sent)
        guest.send(sent := frame(2, length=9014))
        self.assertEqual(self.wire.receive(), sent)
        self.running.stop()

    def test_a_guests_super_frames_reach_a_device_as_finished_segments(self):
        switch = self.switch(
            """ports = ({ name = "vm"; device = "net_vhost0,iface=vm,tso=1"; mtu = 1500; },
                        { name = "out"; device = "net_pcap0,tx_pcap=out.pcap"; mtu = 1500; });""",
        )
        features = virtio.CSUM | virtio.HOST_TSO4 | virtio.HOST_TSO6 | virtio.MRG_RXBUF
        guest, expected = virtio.Guest(self, self.dir / "vm", features=features), []
        for version, size in (4, 64000), (6, 64000), (4, 1401), (4, 999), (6, 2800):
            payload, start = frame(0, length=size), {4: 34, 6: 54}[version]
            kind = {4: 1, 6: 4}[version] if size > 1400 else 0
            offload = NEEDS_CHECKSUM, kind, start + 20, 1400, start, 16
            guest.send(tcp_frame(version, payload, finished=False), offload=offload)
            for number, at in enumerate(range(0, size, 1400)):
                flags = ACK | PUSH * (at + 1400 >= size)
                expected.append(tcp_frame(version, payload[at : at + 1400], at, number, flags))
        network.wait_until(lambda: guest.used(1) == 5, "the switch to take them")
        self.assertEqual(switch.stop()["dropped"], {})
        self.assertEqual([each for _, each, _ in harness.read_pcap(self.dir / "out.pcap")], expected)
