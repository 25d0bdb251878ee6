#!/usr/bin/env python3
# SPDX-License-Identifier: BSD-3-Clause
"""Replays skewed traffic under each scheduler, on a fabric whose frame is the bottleneck.

Every port is a module of its own, with one central module and no deflection. Each pair sends
full frames at a steady pace or as a Poisson stream, and the frame is planned for those rates.
"""

import argparse
import json
import pathlib
import random
import statistics
import struct
import subprocess
import tempfile

ROOT = pathlib.Path(__file__).resolve().parents[1]
RATE = 10**9
LENGTH = 1514
SLOT_NS = (LENGTH + 24) * 8 * 10**9 // RATE
SLOTS = 8000
SEEDS = 3
FIGURES = [("jitter_ns", "p50"), ("jitter_ns", "p99"), ("delay_ns", "p50"), ("delay_ns", "p99")]


def draw_shares(draw: random.Random, ports: int, load: float) -> list[list[float]]:
    """Cubes of uniform numbers, scaled until every row and column sums to about the load."""
    shares = [[draw.random() ** 3 * (i != j) for j in range(ports)] for i in range(ports)]
    for _ in range(100):
        shares = [[load * share / sum(line) for share in line] for line in zip(*shares)]
    return shares


def write_capture(
    path: pathlib.Path, source: int, shares: list[float], poisson: bool, draw: random.Random
) -> None:
    packets = []
    for destination, share in enumerate(shares):
        slot = draw.random() / share if share else SLOTS
        while slot < SLOTS:
            packets.append((round(slot * SLOT_NS), destination))
            slot += draw.expovariate(share) if poisson else 1 / share
    with path.open("wb") as out:
        out.write(struct.pack("<IHHiIII", 0xA1B23C4D, 2, 4, 0, 0, 14, 1))
        for time, destination in sorted(packets):
            out.write(struct.pack("<IIII", *divmod(time, 10**9), 14, LENGTH))
            out.write(bytes([2, 0, 0, 0, 0, destination, 2, 0, 0, 0, 0, source, 0x88, 0xB5]))


def configuration(shares: list[list[float]]) -> str:
    ports = [
        f'{{ name = "p{port}"; rate = "{RATE}"; macs = [ "02:00:00:00:00:{port:02x}" ]; }}'
        for port in range(len(shares))
    ]
    traffic = [
        f'{{ from = "p{source}"; to = "p{destination}"; rate = "{round(share * RATE)}"; }}'
        for source, row in enumerate(shares)
        for destination, share in enumerate(row)
        if share * RATE >= 1000
    ]
    return (
        f"ports = ({','.join(ports)});\ntraffic = ({','.join(traffic)});\n"
        f"fabric = {{ modules = {len(shares)}; central = 1; deflection = false; }};\n"
    )


def measure(binary: str, ports: int, load: float, poisson: bool) -> dict[str, list[float]]:
    """For each scheduler, the mean of each figure over the seeds, in microseconds."""
    runs: dict[str, list[list[float]]] = {}
    for seed in range(SEEDS):
        draw = random.Random(seed)
        shares = draw_shares(draw, ports, load)
        with tempfile.TemporaryDirectory(prefix="pathswitch-") as scratch:
            folder = pathlib.Path(scratch)
            (folder / "switch.cfg").write_text(configuration(shares))
            command = [binary, "replay", "--config", f"{folder}/switch.cfg", "--compare", "--json"]
            for port in range(ports):
                write_capture(folder / f"{port}.pcap", port, shares[port], poisson, draw)
                command += ["--in", f"p{port}={folder}/{port}.pcap"]
            report = json.loads(subprocess.check_output(command, timeout=600))
        for row in report["compare"]:
            if not row["deflection"] and row["scheduler"] != "fifo":
                figures = [row[name][rank] / 1000 for name, rank in FIGURES]
                runs.setdefault(row["scheduler"], []).append(figures)
    return {name: [statistics.mean(each) for each in zip(*rows)] for name, rows in runs.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ports", type=int, default=16, choices=range(3, 65), metavar="N")
    parser.add_argument("--load", type=float, default=0.8)
    parser.add_argument("--binary", default=str(ROOT / "build" / "pathswitch"))
    options = parser.parse_args()
    if not 0 < options.load < 1:
        parser.error("give a --load between 0 and 1")
    headings = "".join(f"{name[:-3] + ' ' + rank:>12}" for name, rank in FIGURES)
    print(f"{'Streams':9}{'Scheduler':10}{headings}  (µs)")
    for streams in "steady", "Poisson":
        results = measure(options.binary, options.ports, options.load, streams == "Poisson")
        for scheduler, figures in results.items():
            print(f"{streams:9}{scheduler:10}" + "".join(f"{each:12.0f}" for each in figures))


if __name__ == "__main__":
    main()
