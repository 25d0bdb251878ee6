# SPDX-License-Identifier: BSD-3-Clause
"""The ports and captures that every contender is given."""

import dataclasses
import enum
import pathlib
import random
import struct
import zlib
from collections.abc import Sequence

PORT_RATE = 400_000_000_000
FRAME_BYTES = 60
WIRE_BITS = 8 * (FRAME_BYTES + 24)


class Reach(enum.Enum):
    """Where a port's frames go. The looping ports fall into a lower and an upper half."""

    ALL = "uniform"
    OWN_HALF = "own"
    OTHER_HALF = "other"
    INCAST = "incast"  # to the first looping port, which sends to the second
    BROADCAST = "broadcast"
    AIMED = "aimed"  # at the tester's host behind port 1


@dataclasses.dataclass(frozen=True)
class Sample:
    mpps: float  # delivered
    dropped: float = 0  # share of what was received
    output_load: float | None = None  # of the emptiest output that has too much traffic

    @property
    def taken(self) -> float:
        """Mpps received."""
        return self.mpps / (1 - self.dropped)


@dataclasses.dataclass(frozen=True)
class Counts:
    """What each port of a running switch has received and sent, and when, on any clock."""

    seconds: float
    received: list[int]
    sent: list[int]


@dataclasses.dataclass(frozen=True)
class Traffic:
    ports: int = 4
    hosts: int = 256
    frames: int = 1024  # in each port's loop
    reach: Reach = Reach.ALL
    dscps: tuple[int, ...] = (0,)  # taken in turn
    first: int = 0  # the ports before it do not loop
    queues: int = 1  # of each port, each with the whole loop

    def looping(self) -> range:
        return range(self.first, self.ports)

    def outputs(self, port: int) -> list[int]:
        def reached(other: int) -> bool:
            same_half = (2 * other < self.ports) == (2 * port < self.ports)
            return self.reach is not (Reach.OTHER_HALF if same_half else Reach.OWN_HALF)

        if self.reach is Reach.AIMED:
            return [1]
        if self.reach is Reach.INCAST:
            return [self.first + (port == self.first)]
        # Each port begins with its neighbour, so that a loop's odd frames load all outputs alike.
        others = [*range(port + 1, self.ports), *range(self.first, port)]
        return [other for other in others if reached(other)]

    def capture(self, port: int) -> bytes:
        """Every host of the port sends, and every output gets an equal share, in random order."""
        chance = random.Random(port)
        per_port, outputs = self.hosts // self.ports, self.outputs(port)
        fixed = {Reach.BROADCAST: b"\xff" * 6, Reach.AIMED: tester_address(1)}.get(self.reach)
        records = []
        for index in range(self.frames):
            destination = address(outputs[index % len(outputs)], chance.randrange(per_port))
            source, dscp = address(port, index % per_port), self.dscps[index % len(self.dscps)]
            records.append(
                struct.pack("<4I", 0, 0, FRAME_BYTES, FRAME_BYTES)
                + frame(fixed or destination, source, dscp)
            )
        chance.shuffle(records)
        return struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1) + b"".join(records)

    def devices(self, folder: pathlib.Path) -> list[str]:
        """Ports that receive their capture for ever, and count and free what they send."""
        stem = f"{self.reach.value}-{zlib.crc32(repr(self).encode()):08x}"
        devices = []
        for port in self.looping():
            path = folder / f"{stem}-{port}.pcap"
            if not path.exists():
                path.write_bytes(self.capture(port))
            devices.append(f"net_pcap{port},{f'rx_pcap={path},' * self.queues}infinite_rx=1")
        return devices

    def output_load(self, sent: Sequence[int], seconds: float, rate: int) -> float | None:
        """How full the emptiest of the outputs was that are offered more than a port carries."""
        if rate == PORT_RATE:
            return None
        least = sent[self.first] if self.reach is Reach.INCAST else min(sent)
        return least * WIRE_BITS / seconds / rate


def tester_address(port: int) -> bytes:
    """The host that `pathswitch bench` puts behind a port."""
    return bytes([2, 0, port, 0, 0, 1])


def address(port: int, host: int) -> bytes:
    """The third byte is the port, which spares the peers a table. The rest looks random."""
    return bytes([2, 0, port]) + ((host + 1) * 0x9E3779 % 2**24).to_bytes(3, "big")


def frame(destination: bytes, source: bytes, dscp: int) -> bytes:
    """UDP between addresses of RFC 2544's range."""
    hosts = b"".join(bytes([198, 18, mac[2], mac[5]]) for mac in (source, destination))
    length = FRAME_BYTES - 14
    start = struct.pack(">BBHIBB", 0x45, dscp << 2, length, 0, 64, 17)
    checksum = -sum(struct.unpack(">9H", start + hosts)) % 0xFFFF
    udp = struct.pack(">4H", 49184, 9, length - 20, 0)
    packet = start + struct.pack(">H", checksum) + hosts + udp
    return (destination + source + b"\x08\x00" + packet).ljust(FRAME_BYTES, b"\0")
