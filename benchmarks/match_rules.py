#!/usr/bin/env python3
# SPDX-License-Identifier: BSD-3-Clause
"""A live switch's speed with 32 match rules, and with 256 streams a port, beside its speed without.

Four looping pcap ports send 64-byte UDP frames to each other through one lcore. Their addresses
and ports are random, so that they meet rules of several classes, and each frame of a capture is
from a device of its own, which has a stream. The switches take turns.
"""

import argparse
import json
import os
import pathlib
import random
import statistics
import struct
import subprocess
import tempfile

import traces

PORTS = 4
FRAMES = 256
CASES = "neither", "32 rules", "256 streams"
RULES = {
    "ethertype": [f"{0x88B0 + n:#x}" for n in range(4)],
    "udp_port": [f"{20 * n}-{20 * n + 9}" for n in range(8)],
    "tcp_port": [f"{20 * n}-{20 * n + 9}" for n in range(4)],
    "prefix": [f"10.0.{2 * n}.0/24" for n in range(8)],
    "mac": [f"02:00:00:00:01:{n:02x}" for n in range(8)],
}


def output(port: int, device: int) -> int:
    return (port + 1 + device % (PORTS - 1)) % PORTS


def write_capture(path: pathlib.Path, port: int) -> None:
    draw = random.Random(port)
    with path.open("wb") as out:
        out.write(struct.pack("<IHHiIII", 0xA1B23C4D, 2, 4, 0, 0, 60, 1))
        for device in draw.sample(range(FRAMES), FRAMES):
            address, service = 10 << 24 | draw.randrange(4096), draw.randrange(320)
            frame = bytes([2, 0, 0, 0, 0, output(port, device), 2, 1, 0, 0, device, port, 8, 0])
            frame += struct.pack("!BxH4xBB6xI2xHH", 0x45, 46, 64, 17, address, service, 26)
            out.write(struct.pack("<8xII", 60, 60) + frame.ljust(60, b"\0"))


def configuration(extra: str) -> str:
    ports = ",".join(
        f'{{ name = "p{port}"; rate = "400G"; mtu = 1500; macs = "02:00:00:00:00:{port:02x}";'
        f' device = "net_pcap{port},rx_pcap={port}.pcap,infinite_rx=1"; }}'
        for port in range(PORTS)
    )
    classes = ",".join(
        f'{{ name = "{key}"; {key} = {json.dumps(values)}; }}' for key, values in RULES.items()
    )
    streams = ",".join(
        f'{{ from = "p{port}"; to = "p{output(port, device)}"; period = "250 us";'
        " size = 60;"
        f' match = {{ source_mac = "02:01:00:00:{device:02x}:{port:02x}"; ethertype = 0x800; }}; }}'
        for port in range(PORTS)
        for device in range(FRAMES)
    )
    extras = {"32 rules": f"classes = ({classes});", "256 streams": f"reservations = ({streams});"}
    cpu = max(os.sched_getaffinity(0))
    return f'name = "match-rules"; lcores = [ {cpu} ]; ports = ({ports});\n' + extras.get(extra, "")


def mpps(binary: pathlib.Path, folder: pathlib.Path, extra: str, seconds: float) -> float:
    (folder / "switch.cfg").write_text(configuration(extra))
    words = ["run", "--config", "switch.cfg", "--duration", str(seconds), "--json"]
    done = subprocess.run(
        [binary, *words, "--", "--no-pci"], cwd=folder, capture_output=True, timeout=seconds + 120
    )
    if done.returncode:
        raise SystemExit(done.stderr.decode())
    return float(json.loads(done.stdout)["packets_out"]) / seconds / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=pathlib.Path, default=traces.BINARY)
    parser.add_argument("--seconds", type=float, default=2)
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = pathlib.Path(name)
        for port in range(PORTS):
            write_capture(folder / f"{port}.pcap", port)
        binary = options.binary.resolve()
        runs = [
            [mpps(binary, folder, extra, options.seconds) for extra in CASES]
            for _ in range(options.repeats)
        ]
    for case, speeds in zip(CASES, zip(*runs)):
        spread = f"{min(speeds):.1f} to {max(speeds):.1f}"
        ratio = statistics.median(speed / run[0] for speed, run in zip(speeds, runs))
        print(f"{case:12} {statistics.median(speeds):5.1f} Mpps  ({spread})  ratio {ratio:4.2f}")


if __name__ == "__main__":
    main()
