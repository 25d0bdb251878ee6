# SPDX-License-Identifier: BSD-3-Clause
"""The captures that the looping ports receive."""

import dataclasses
import enum
import random
import statistics
import struct

IMIX = (64,) * 7 + (594,) * 4 + (1518,)
FCS_BYTES = 4
GAP_BYTES = 20  # the preamble, and the gap between frames
FIRST_VLAN = 10


class Reach(enum.Enum):
    """Where a port's frames go."""

    ALL = enum.auto()  # to the other looping ports alike
    BY_HOST = enum.auto()  # the same, but each host keeps to one output
    BROADCAST = enum.auto()
    AIMED = enum.auto()  # at the stream's receiver, behind port 1
    NOWHERE = enum.auto()  # the ports are silent


@dataclasses.dataclass(frozen=True)
class Traffic:
    ports: int = 4
    hosts: int = 256
    frames: int = 768  # in each port's loop
    classes: int = 1  # by DSCP: 0, 8, 16 and so on
    vlans: int = 0  # if any, frames are tagged, and the hosts are dealt over them
    sizes: tuple[int, ...] = (64,)  # with the FCS
    reach: Reach = Reach.ALL
    first: int = 0  # the ports before it do not loop

    @property
    def wire_bits(self) -> float:
        """Of the mean frame."""
        return 8 * (statistics.fmean(self.sizes) + GAP_BYTES)

    def outputs(self, port: int) -> list[int]:
        """Each port begins with its neighbour, so that odd frames load all outputs alike."""
        return [*range(port + 1, self.ports), *range(self.first, port)]

    def output_of(self, port: int, turn: int) -> int:
        outputs = self.outputs(port)
        return outputs[turn % len(outputs)]

    def capture(self, port: int) -> bytes:
        """Every host sends. Outputs, classes and sizes have equal shares, in random order."""
        chance = random.Random(port)
        hosts, vlans = self.hosts // self.ports, self.vlans or 1
        fixed = {Reach.BROADCAST: b"\xff" * 6, Reach.AIMED: tester_address(1)}.get(self.reach)
        sizes = [self.sizes[index % len(self.sizes)] for index in range(self.frames)]
        chance.shuffle(sizes)
        records = []
        for index, size in enumerate(sizes):
            host = index % hosts
            output = self.output_of(port, host if self.reach is Reach.BY_HOST else index)
            destination = fixed or address(output, chance.randrange(host % vlans, hosts, vlans))
            dscp = 8 * (index // len(self.outputs(port)) % self.classes)
            vlan = FIRST_VLAN + host % vlans if self.vlans else None
            data = frame(destination, address(port, host), vlan, dscp, size - FCS_BYTES)
            records.append(struct.pack("<4I", 0, 0, len(data), len(data)) + data)
        chance.shuffle(records)
        return struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1) + b"".join(records)


def tester_address(port: int) -> bytes:
    """The host that a tester puts behind a port."""
    return bytes([2, 0, port, 0, 0, 1])


def address(port: int, host: int) -> bytes:
    """The third byte is the port, which spares the peers a table. The rest looks random."""
    return bytes([2, 0, port]) + ((host + 1) * 0x9E3779 % 2**24).to_bytes(3, "big")


def frame(destination: bytes, source: bytes, vlan: int | None, dscp: int, length: int) -> bytes:
    """UDP between addresses of RFC 2544's range."""
    tag = struct.pack(">HH", 0x8100, vlan) if vlan else b""
    header = destination + source + tag + b"\x08\x00"
    hosts = b"".join(bytes([198, 18, mac[2], mac[5]]) for mac in (source, destination))
    start = struct.pack(">BBHIBB", 0x45, dscp << 2, length - len(header), 0, 64, 17)
    checksum = -sum(struct.unpack(">9H", start + hosts)) % 0xFFFF
    udp = struct.pack(">4H", 49184, 9, length - len(header) - 20, 0)
    return (header + start + struct.pack(">H", checksum) + hosts + udp).ljust(length, b"\0")
