# SPDX-License-Identifier: BSD-3-Clause
"""What a packet costs an lcore on each kind of port, as a + b x bytes. See port_cost.c."""

import pathlib
import struct
import tempfile
from typing import Any

from peers.process import run

from . import bed

SHORT, FULL, SUPER_FRAME = 60, 1514, 64000
CALLS = ("receive_1", "receive_32", "send_1", "send_32")
VETH = 'interface = "a";'

# The port's keys, and its peer.
KINDS = {
    "veth, AF_PACKET": (VETH, "host"),
    "veth, AF_PACKET, waking its host": (VETH, "sleeper"),
    "veth, AF_XDP": (VETH + 'driver = "af_xdp";', "host"),
    "net_tap": ('device = "net_tap0,iface=host";', "host"),
    "memif": (
        'device = "net_memif0,role=server,socket=memif";',
        'device = "net_memif1,socket=memif";',
    ),
    "vhost": ('device = "net_vhost0,iface=vm";', 'device = "net_virtio_user0,path=vm";'),
    "pcap": ('device = "net_pcap0,rx_pcap=in.pcap,infinite_rx=1";', None),
    "null": ('device = "net_null0,size=BYTES";', None),
}


def probe(program: pathlib.Path, keys: str, peer: str | None, size: int) -> dict[str, list[float]]:
    """By call, a packet's median and 99th percentile."""
    with tempfile.TemporaryDirectory(prefix="costs-") as name, bed.namespace() as inside:
        folder = pathlib.Path(name)
        record = struct.pack("<IIII", 0, 0, size, size) + bytes(size)
        header = struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1)
        (folder / "in.pcap").write_bytes(header + 256 * record)
        if keys.startswith(VETH):
            inside.do("ip link add name a up type veth peer name host", "ip link set dev host up")
        words = [str(size), keys.replace("BYTES", str(size)), *([peer] if peer else [])]
        lines = run(inside.within(program, *words), 120, folder=folder).splitlines()
    return {call: [float(each) for each in times] for call, *times in map(str.split, lines)}


def measure(programs: pathlib.Path) -> list[dict[str, Any]]:
    rows = []
    for kind, (keys, peer) in KINDS.items():
        short, full = (probe(programs / "port_cost", keys, peer, size) for size in (SHORT, FULL))
        row: dict[str, Any] = {"port": kind, "empty_ns": short["empty"][0] if peer else None}
        for call in CALLS:
            byte_ns = max(0.0, (full[call][0] - short[call][0]) / (FULL - SHORT))
            packet_ns = short[call][0] - byte_ns * (SHORT + 24)
            row[call] = {"packet_ns": packet_ns, "byte_ns": byte_ns, "short_p99_ns": short[call][1]}
        if (keys, peer) == (VETH, "host"):
            first_piece = probe(programs / "port_cost", keys, peer, SUPER_FRAME)["receive_1"]
            row["super_frame_ns"], row["super_frame_p99_ns"] = first_piece
        rows.append(row)
    return rows


def table(rows: list[dict[str, Any]]) -> list[list[str]]:
    """In ns for a packet of n bytes on the wire."""
    lines = [["Port", "Receive 1, ns", "Of 32", "Send 1, ns", "Of 32", "Send 1, p99"]]
    lines[0] += ["Empty poll", "Super-frame"]
    for row in rows:
        costs = [f"{row[call]['packet_ns']:.0f} + {row[call]['byte_ns']:.2f} n" for call in CALLS]
        rest = row["send_1"]["short_p99_ns"], row["empty_ns"], row.get("super_frame_ns")
        lines.append([row["port"], *costs, *("" if ns is None else f"{ns:.0f}" for ns in rest)])
    return lines
