#!/usr/bin/env python3
# SPDX-License-Identifier: BSD-3-Clause
"""Replays skewed traffic under each scheduler, on a fabric whose frame is the bottleneck.

Every port is a module of its own, with one central module and no deflection. Each pair sends
full frames at a steady pace or as a Poisson stream, and the frame is planned for those rates.
"""

import argparse
import pathlib
import random
import statistics
import tempfile

import traces

SLOTS = 8000
SEEDS = 3
FIGURES = [("jitter_ns", "p50"), ("jitter_ns", "p99"), ("delay_ns", "p50"), ("delay_ns", "p99")]


def draw_shares(draw: random.Random, ports: int, load: float) -> list[list[float]]:
    """Cubes of uniform numbers, scaled until every row and column sums to about the load."""
    shares = [[draw.random() ** 3 * (i != j) for j in range(ports)] for i in range(ports)]
    for _ in range(100):
        shares = [[load * share / sum(line) for share in line] for line in zip(*shares)]
    return shares


def arrivals(shares: list[float], poisson: bool, draw: random.Random) -> list[traces.Packet]:
    packets = []
    for destination, share in enumerate(shares):
        slot = draw.random() / share if share else SLOTS
        while slot < SLOTS:
            packets.append(traces.Packet(round(slot * traces.SLOT_NS), destination))
            slot += draw.expovariate(share) if poisson else 1 / share
    return sorted(packets)


def settings(shares: list[list[float]]) -> str:
    traffic = [
        f'{{ from = "p{source}"; to = "p{destination}"; rate = {round(share * traces.RATE)}; }}'
        for source, row in enumerate(shares)
        for destination, share in enumerate(row)
        if share * traces.RATE >= 1000
    ]
    return (
        f"traffic = ({','.join(traffic)});\n"
        f"fabric = {{ modules = {len(shares)}; central = 1; deflection = false; }};"
    )


def measure(binary: str, ports: int, load: float, poisson: bool) -> dict[str, list[float]]:
    """For each scheduler, the mean of each figure over the seeds, in microseconds."""
    runs: dict[str, list[list[float]]] = {}
    for seed in range(SEEDS):
        draw = random.Random(seed)
        shares = draw_shares(draw, ports, load)
        inputs = [arrivals(row, poisson, draw) for row in shares]
        with tempfile.TemporaryDirectory(prefix="pathswitch-") as scratch:
            words = traces.prepare(pathlib.Path(scratch), inputs, settings(shares))
            report = traces.report(binary, [*words, "--compare"])
        for row in report["compare"]:
            if not row["deflection"] and row["scheduler"] != "fifo":
                figures = [row[name][rank] / 1000 for name, rank in FIGURES]
                runs.setdefault(row["scheduler"], []).append(figures)
    return {name: [statistics.mean(each) for each in zip(*rows)] for name, rows in runs.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ports", type=int, default=16, choices=range(3, 65), metavar="N")
    parser.add_argument("--load", type=float, default=0.8)
    parser.add_argument("--binary", default=str(traces.BINARY))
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
