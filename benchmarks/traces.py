# SPDX-License-Identifier: BSD-3-Clause
"""Computed traffic for the benchmarks that replay: full frames among 1G ports p0, p1 and so on."""

import json
import pathlib
import struct
import subprocess
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

BINARY = pathlib.Path(__file__).resolve().parents[1] / "build" / "pathswitch"
RATE = 10**9
LENGTH = 1514
SLOT_NS = (LENGTH + 24) * 8 * 10**9 // RATE


class Packet(NamedTuple):
    time: int
    to: int
    dscp: int = 0


def write_capture(path: pathlib.Path, source: int, packets: Iterable[Packet]) -> None:
    """Stores the headers alone. The IPv4 source address holds the packet's number."""
    with path.open("wb") as out:
        out.write(struct.pack("<IHHiIII", 0xA1B23C4D, 2, 4, 0, 0, 34, 1))
        for number, packet in enumerate(packets):
            out.write(struct.pack("<IIII", *divmod(packet.time, 10**9), 34, LENGTH))
            out.write(bytes([2, 0, 0, 0, 0, packet.to, 2, 0, 0, 0, 0, source, 8, 0]))
            out.write(struct.pack("!BBH8xI4x", 0x45, packet.dscp << 2, LENGTH - 14, number))


def prepare(folder: pathlib.Path, inputs: Sequence[Iterable[Packet]], settings: str) -> list[str]:
    """Writes a capture for each port and a configuration. Returns replay's options for them."""
    words, ports = ["--config", f"{folder}/switch.cfg"], []
    for port, packets in enumerate(inputs):
        write_capture(folder / f"{port}.pcap", port, packets)
        words += ["--in", f"p{port}={folder}/{port}.pcap"]
        address = f"02:00:00:00:00:{port:02x}"
        ports.append(f'{{ name = "p{port}"; rate = "{RATE}"; mtu = 1500; macs = "{address}"; }}')
    (folder / "switch.cfg").write_text(f"ports = ({','.join(ports)});\n{settings}\n")
    return words


def report(binary: str, words: Sequence[str]) -> Any:
    return json.loads(subprocess.check_output([binary, "replay", *words, "--json"], timeout=600))
