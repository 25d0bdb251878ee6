#!/usr/bin/env python3
# SPDX-License-Identifier: BSD-3-Clause
"""A live switch's speed with 32 match rules, beside its speed with none.

Four looping pcap ports send 64-byte UDP frames to each other through one lcore. Their addresses
and ports are random, so that they meet rules of several classes. The two switches take turns.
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
RULES = {
    "ethertype": [f"{0x88B0 + n:#x}" for n in range(4)],
    "udp_port": [f"{20 * n}-{20 * n + 9}" for n in range(8)],
    "tcp_port": [f"{20 * n}-{20 * n + 9}" for n in range(4)],
    "prefix": [f"10.0.{2 * n}.0/24" for n in range(8)],
    "mac": [f"02:00:00:00:01:{n:02x}" for n in range(8)],
}


def write_capture(path: pathlib.Path, port: int) -> None:
    draw = random.Random(port)
    with path.open("wb") as out:
        out.write(struct.pack("<IHHiIII", 0xA1B23C4D, 2, 4, 0, 0, 60, 1))
        for _ in range(FRAMES):
            to = (port + draw.randrange(1, PORTS)) % PORTS
            address, service = 10 << 24 | draw.randrange(4096), draw.randrange(320)
            frame = bytes([2, 0, 0, 0, 0, to, 2, 0, 0, 0, 0, port, 8, 0])
            frame += struct.pack("!BxH4xBB6xI2xHH", 0x45, 46, 64, 17, address, service, 26)
            out.write(struct.pack("<8xII", 60, 60) + frame.ljust(60, b"\0"))


def configuration(rules: bool) -> str:
    ports = ",".join(
        f'{{ name = "p{port}"; rate = "400G"; mtu = 1500; macs = "02:00:00:00:00:{port:02x}";'
        f' device = "net_pcap{port},rx_pcap={port}.pcap,infinite_rx=1"; }}'
        for port in range(PORTS)
    )
    classes = ",".join(
        f'{{ name = "{key}"; {key} = {json.dumps(values)}; }}' for key, values in RULES.items()
    )
    cpu = max(os.sched_getaffinity(0))
    return f'name = "match-rules"; lcores = [ {cpu} ]; ports = ({ports});\n' + (
        f"classes = ({classes});\n" if rules else ""
    )


def mpps(binary: pathlib.Path, folder: pathlib.Path, rules: bool, seconds: float) -> float:
    (folder / "switch.cfg").write_text(configuration(rules))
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
            [mpps(binary, folder, rules, options.seconds) for rules in (False, True)]
            for _ in range(options.repeats)
        ]
    for label, speeds in zip(("no rules", "32 rules"), zip(*runs)):
        spread = f"{min(speeds):.1f} to {max(speeds):.1f}"
        print(f"{label}  {statistics.median(speeds):5.1f} Mpps  ({spread})")
    print(f"ratio     {statistics.median(ruled / bare for bare, ruled in runs):5.2f}")


if __name__ == "__main__":
    main()
