# SPDX-License-Identifier: BSD-3-Clause
"""The ports and captures that every contender is given."""

import dataclasses
import enum
import pathlib
import random
import struct

PORT_RATE = 400_000_000_000
FRAME_BYTES = 60


class Reach(enum.Enum):
    """Where a port's frames go. The ports fall into a lower and an upper half."""

    ALL = "all"
    OWN_HALF = "own"
    OTHER_HALF = "other"


@dataclasses.dataclass(frozen=True)
class Sample:
    mpps: float  # delivered
    dropped: float = 0  # share of what was received


@dataclasses.dataclass(frozen=True)
class Traffic:
    ports: int = 4
    hosts: int = 256
    frames: int = 1024  # in each port's loop
    reach: Reach = Reach.ALL
    marked: bool = False  # every fourth frame has DSCP 46

    def outputs(self, port: int) -> list[int]:
        def reached(other: int) -> bool:
            same_half = (2 * other < self.ports) == (2 * port < self.ports)
            return self.reach is Reach.ALL or same_half == (self.reach is Reach.OWN_HALF)

        # Each port begins with its neighbour, so that a loop's odd frames load all outputs alike.
        others = ((port + step) % self.ports for step in range(1, self.ports))
        return [other for other in others if reached(other)]

    def capture(self, port: int) -> bytes:
        """Every host of the port sends, and every output gets an equal share, in random order."""
        chance = random.Random(port)
        per_port, outputs = self.hosts // self.ports, self.outputs(port)
        records = []
        for index in range(self.frames):
            destination = address(outputs[index % len(outputs)], chance.randrange(per_port))
            dscp = 46 if self.marked and index % 4 == 0 else 0
            records.append(
                struct.pack("<4I", 0, 0, FRAME_BYTES, FRAME_BYTES)
                + frame(destination, address(port, index % per_port), dscp)
            )
        chance.shuffle(records)
        return struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1) + b"".join(records)

    def devices(self, folder: pathlib.Path) -> list[str]:
        """Ports that receive their capture in an endless loop, and count and free what they send."""
        stem = f"{self.ports}-{self.hosts}-{self.frames}-{self.reach.value}-{self.marked:d}"
        devices = []
        for port in range(self.ports):
            path = folder / f"{stem}-{port}.pcap"
            if not path.exists():
                path.write_bytes(self.capture(port))
            devices.append(f"net_pcap{port},rx_pcap={path},infinite_rx=1")
        return devices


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
