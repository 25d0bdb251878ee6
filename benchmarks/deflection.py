#!/usr/bin/env python3
# SPDX-License-Identifier: BSD-3-Clause
"""Loss and delay against load, with and without deflection, on a fabric with m = n = 1.

Every pair is an on-off source. A burst is one VOQ long, plus an exponential share that averages
another. Each port also sends a steady reserved stream of voice to the next.
"""

import argparse
import pathlib
import random
import tempfile
from collections.abc import Iterator

import traces

PORTS = 8
QUEUE = 128
VOICE_DSCP = 46
VOICE_EVERY = 100  # slots


def on_off(draw: random.Random, mean: float, peak: float, slots: int) -> Iterator[float]:
    """The slots in which one pair offers a packet. The rates are shares of the port's."""
    mean_off = 2 * QUEUE * (1 / mean - 1 / peak)
    # An early start leaves each pair at a random point of its cycle.
    slot = -10 * draw.random() * QUEUE / mean
    while slot < slots:
        for _ in range(QUEUE + 1 + int(draw.expovariate(1 / QUEUE))):
            slot += 1 / peak
            if 0 <= slot < slots:
                yield slot
        slot += draw.expovariate(1 / mean_off)


def arrivals(port: int, load: float, peak: float, slots: int) -> list[traces.Packet]:
    """One port's link. Bursts that overlap take turns on it, and voice keeps its own slots."""
    draw = random.Random(port)
    mean = (load - 1 / VOICE_EVERY) / (PORTS - 1)
    others = [to for to in range(PORTS) if to != port]
    offers = sorted((slot, to) for to in others for slot in on_off(draw, mean, peak, slots))
    packets = [
        traces.Packet(slot * traces.SLOT_NS, (port + 1) % PORTS, VOICE_DSCP)
        for slot in range(0, slots, VOICE_EVERY)
    ]
    taken = 0
    for offered, to in offers:
        taken = max(taken + 1, int(offered))
        taken += taken % VOICE_EVERY == 0
        packets.append(traces.Packet(taken * traces.SLOT_NS, to))
    return sorted(packets)


def settings() -> str:
    rate = traces.RATE // VOICE_EVERY
    reservations = (
        f'{{ from = "p{port}"; to = "p{(port + 1) % PORTS}"; class = "voice"; rate = {rate}; }}'
        for port in range(PORTS)
    )
    return (
        f"fabric = {{ modules = {PORTS}; central = 1; queue = {QUEUE}; }};\n"
        f'classes = ({{ name = "voice"; dscp = [ {VOICE_DSCP} ]; }});\n'
        f"reservations = ({','.join(reservations)});"
    )


def measure(binary: str, load: float, peak: float, slots: int) -> str:
    inputs = [arrivals(port, load, peak, slots) for port in range(PORTS)]
    with tempfile.TemporaryDirectory(prefix="pathswitch-") as scratch:
        words = traces.prepare(pathlib.Path(scratch), inputs, settings())
        off, on = traces.report(binary, [*words, "--no-deflection"]), traces.report(binary, words)
    voice = [each for run in (off, on) for pair in run["pairs"] for each in pair.get("classes", [])]
    cells = [
        f"{peak * traces.RATE / 1e6:.0f}M",
        f"{sum(map(len, inputs)) / PORTS / slots:.0%}",
        f"{off['loss']:.3%}",
        f"{on['loss']:.3%}",
        *(
            f"{run['delay_ns']['p50'] / 1e6:.2f} / {run['delay_ns']['p99'] / 1e6:.1f}"
            for run in (off, on)
        ),
        f"{on['deflected'] / on['packets_in']:.0%}",
        str(sum(each["packets_in"] - each["packets_out"] for each in voice)),
        f"{max(each['delay_ns']['max'] / each['bound_ns'] for each in voice):.0%}",
    ]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--loads", type=float, nargs="+", default=[0.3, 0.5, 0.6, 0.7, 0.8, 0.9], metavar="X")
    add("--peaks", type=float, nargs="+", default=[0.2], metavar="X", help="of a port's rate")
    add("--slots", type=int, default=200_000)
    add("--binary", default=str(traces.BINARY))
    options = parser.parse_args()
    if not 1 / VOICE_EVERY < min(options.loads) <= max(options.loads) <= 1:
        parser.error(f"give --loads above {1 / VOICE_EVERY} and up to 1")
    if min(options.peaks) <= max(options.loads) / (PORTS - 1) or options.slots < 1:
        parser.error("give --peaks above a pair's mean rate, and --slots of 1 or more")
    print("| Peak | Load | Loss, off | Loss, on | p50 / p99 ms, off | p50 / p99 ms, on ", end="")
    print("| Deflected | Voice lost | Voice's bound used |\n|" + "---:|" * 9)
    for peak in options.peaks:
        for load in options.loads:
            print(measure(options.binary, load, peak, options.slots), flush=True)


if __name__ == "__main__":
    main()
