"""Guests behind taps, which say exactly what they offload and see exactly what they are given."""

import collections
import fcntl
import os
import random
import select
import struct

import network

TUNSETIFF, TUNSETOFFLOAD = 0x400454CA, 0x400454D0
TAP_WITH_OFFLOADS = 0x0002 | 0x1000 | 0x4000
CHECKSUM, TSO4, TSO6 = 1, 2, 4
GSO_TCP, GSO_UFO, GSO_ECN = 1, 3, 0x80
HEADER = struct.Struct("<BBHHHH")
SEQUENCE = 1000

Received = collections.namedtuple("Received", "frame gso_type size start")


def ones_sum(data):
    return int.from_bytes(data + bytes(len(data) % 2), "big") % 0xFFFF or 0xFFFF


def packet(payload, sequence=SEQUENCE, number=0, flags=0x10, finished=True, udp=False):
    """IPv4 from host 1 to host 2. An unfinished checksum holds the sum of the pseudo-header."""
    protocol, at = (17, 6) if udp else (6, 16)
    transport = struct.pack("!HHIIBBHHH", 1, 2, sequence, 1, 0x50, flags, 999, 0, 0)
    transport = (struct.pack("!HHHH", 1, 2, 8 + len(payload), 0) if udp else transport) + payload
    addresses = bytes([10, 0, 0, 1, 10, 0, 0, 2])
    ip = struct.pack("!BBHHHBB", 0x45, 0, 20 + len(transport), number, 0x4000, 64, protocol)
    ip += struct.pack("!H", 0xFFFF - ones_sum(ip + addresses)) + addresses
    pseudo = addresses + struct.pack("!HH", protocol, len(transport))
    checksum = 0xFFFF - ones_sum(pseudo + transport) if finished else ones_sum(pseudo)
    transport = transport[:at] + struct.pack("!H", checksum) + transport[at + 2 :]
    return network.frame(1, to=2)[:12] + b"\x08\x00" + ip + transport


class SuperFrame:
    def __init__(self, segments, size=1000, flags=0x10, seed=0):
        self.size, self.flags = size, flags
        self.payload = random.Random(seed).randbytes(segments * size - 1)
        self.whole = packet(self.payload, flags=flags, finished=False)

    def pieces(self, bundle=1):
        """What it becomes when cut into bundles of segments. Only the first keeps CWR."""
        step = bundle * self.size
        return [
            packet(
                self.payload[at : at + step],
                SEQUENCE + at,
                at // self.size,
                self.flags & 0x7F if at else self.flags,
                finished=bundle == 1,
            )
            for at in range(0, len(self.payload), step)
        ]


class Tap:
    """It has no carrier until it is opened."""

    def __init__(self, case, name):
        self.case, self.name = case, name
        case.inside.ip(f"tuntap add name {name} mode tap vnet_hdr", f"link set dev {name} up")

    def open(self, offloads=CHECKSUM | TSO4 | TSO6):
        with self.case.inside.entered():
            self.file = os.open("/dev/net/tun", os.O_RDWR)
        self.case.addCleanup(os.close, self.file)
        fcntl.ioctl(self.file, TUNSETIFF, struct.pack("16sH22x", self.name.encode(), TAP_WITH_OFFLOADS))
        fcntl.ioctl(self.file, TUNSETOFFLOAD, offloads)
        return self

    def send(self, *frames):
        for each in frames:
            os.write(self.file, bytes(HEADER.size) + each)

    def offload(self, frame, size, gso_type=GSO_TCP):
        header, offset = (42, 6) if gso_type == GSO_UFO else (54, 16)
        os.write(self.file, HEADER.pack(1, gso_type, header, size, 34, offset) + frame)

    def receive(self):
        assert select.select([self.file], [], [], network.PATIENCE)[0], "no frame came"
        data = os.read(self.file, 70000)
        _, gso_type, _, size, start, _ = HEADER.unpack_from(data)
        return Received(data[HEADER.size :], gso_type, size, start)

    def frames(self, count):
        return [self.receive().frame for _ in range(count)]
