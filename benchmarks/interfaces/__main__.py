# SPDX-License-Identifier: BSD-3-Clause
"""Options, the rounds of measurements, and their tables."""

import argparse
import json
import os
import pathlib
import re
import signal
import statistics
import sys
from typing import Any

from peers import host
from peers.process import Failure
from peers.tables import as_markdown

from . import bed, costs, neighbours, plot
from .bed import BRIDGE

RATES = {"100M": 10**8, "1G": 10**9}
UNLIMITED = 10**11
RESULTS = re.compile(
    r"(?<=<!-- scripts/bench-interfaces: begin -->\n).*(?=<!-- scripts/bench-interfaces: end)", re.S
)
PARTS = ("neighbours", "delay", "throughput", "costs")

Row = dict[str, Any]


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="scripts/bench-interfaces",
        description="Measures a reserved stream beside busy neighbours, delay under load and TCP "
        "throughput between network namespaces, beside the Linux bridge; and what a packet costs "
        "on each kind of port. docs/benchmarking.md has the method. Needs root, iperf3 and ping.",
        epilog="example: scripts/bench-interfaces --plot docs/images/delay-under-load.svg",
    )
    add = parser.add_argument
    add("--only", choices=PARTS, nargs="+", default=PARTS, help="measure these parts")
    add("--ports", type=int, default=40, metavar="N", help="of the switch among neighbours (40)")
    add("--realtime", action="store_true", help="give that switch real-time priority")
    add("--quick", action="store_true", help="a second of each, at 100M: only to see that it runs")
    add("--plot", type=pathlib.Path, metavar="FILE", help="draw the delays as an SVG")
    add("--into", type=pathlib.Path, metavar="FILE", help="put the tables between its markers")
    add("--switch", type=pathlib.Path, metavar="FILE", help="measure this pathswitch instead")
    add("--json", action="store_true", help="print one JSON object")
    options = parser.parse_args()
    if options.plot and "delay" not in options.only:
        parser.error("--plot draws the delays, which --only leaves out")
    if options.into and not (options.into.is_file() and RESULTS.search(options.into.read_text())):
        parser.error(f"{options.into} lacks the markers; see docs/benchmarking.md")
    if not 12 <= options.ports <= 64:
        parser.error("--ports takes 12 to 64")
    options.switch = (options.switch or host.ROOT / "build/pathswitch").resolve()
    if not options.switch.is_file():
        parser.error(f"{options.switch} is absent; build it with scripts/demo")
    options.programs = host.ROOT / os.environ.get("PATHSWITCH_BUILD", "build") / "benchmarks"
    for part, program in ("neighbours", "talker"), ("costs", "port_cost"):
        if part in options.only and not (options.programs / program).is_file():
            parser.error(f"{program} is absent; run: ninja -C build benchmarks/{program}")
    return options


def measure_delay(options: argparse.Namespace) -> list[Row]:
    seconds, warm_up = (1, 0) if options.quick else (6, 1)
    results: dict[str, dict[str, bed.Loaded]] = {}
    for label, rate in list(RATES.items())[: 1 if options.quick else None]:
        joints: dict[str, bed.Bridge | bed.Switch] = {
            "pathswitch, fq_codel": bed.Switch(options.switch, rate, 'aqm = "fq_codel";'),
            "pathswitch": bed.Switch(options.switch, rate),
            f"{BRIDGE}, HTB": bed.Bridge(rate),
        }
        if bed.kernel_has_fq_codel():
            joints[f"{BRIDGE}, HTB, fq_codel"] = bed.Bridge(rate, "fq_codel")
        results[label] = {
            name: bed.under_load(joint, seconds, warm_up) for name, joint in joints.items()
        }
    if options.plot:
        panels = {
            f"{label} ports": {name: each.pings_ms for name, each in runs.items()}
            for label, runs in results.items()
        }
        options.plot.write_text(plot.draw(panels))
    return [
        {"rate": label, "switch": name, "tcp_bps": each.tcp_bps, "pings": len(each.pings_ms)}
        | {"pings_lost": each.pings_lost, "median_ms": each.median_ms, "p99_ms": each.p99_ms}
        for label, runs in results.items()
        for name, each in runs.items()
    ]


def compare(rounds: list[dict[str, float]]) -> list[Row]:
    """Each ratio is taken within a round, since the machine's speed drifts."""
    rows = []
    for name in rounds[0]:
        ratios = [rates[name] / rates[BRIDGE] for rates in rounds]
        rows.append(
            {"switch": name, "tcp_bps": statistics.median(rates[name] for rates in rounds)}
            | {"ratio": statistics.median(ratios), "min": min(ratios), "max": max(ratios)}
        )
    return rows


def measure_throughput(options: argparse.Namespace) -> list[Row]:
    seconds, repeats = (1, 1) if options.quick else (3, 3)
    joints: dict[str, bed.Bridge | bed.Switch] = {
        BRIDGE: bed.Bridge(),
        "pathswitch": bed.Switch(options.switch, UNLIMITED),
        "pathswitch, af_xdp": bed.Switch(options.switch, UNLIMITED, 'driver = "af_xdp";'),
    }
    return compare(
        [
            {name: bed.throughput(joint, seconds) for name, joint in joints.items()}
            for _ in range(repeats)
        ]
    )


def as_text(result: dict[str, Any]) -> str:
    delay = [["Ports", "Switch", "Ping median, ms", "p99, ms", "Pings lost", "TCP, Mbit/s"]]
    for row in result.get("delay", []):
        times = [f"{row[key]:.3g}" for key in ("median_ms", "p99_ms")]
        lost = f"{row['pings_lost']} of {row['pings'] + row['pings_lost']}"
        delay.append([row["rate"], row["switch"], *times, lost, f"{row['tcp_bps'] / 1e6:.1f}"])
    speed = [["Switch", "TCP, Gbit/s", "Of the bridge", "Range"]]
    for row in result.get("throughput", []):
        ratios = [f"{row['ratio']:.2f}", f"{row['min']:.2f}–{row['max']:.2f}"]
        speed.append([row["switch"], f"{row['tcp_bps'] / 1e9:.1f}", *ratios])
    beside = neighbours.table(result.get("neighbours", []))
    every = beside, delay, speed, costs.table(result.get("costs", []))
    tables = [as_markdown(table) for table in every if len(table) > 1]
    return "\n\n".join([", ".join(result["machine"].values()), *tables])


def main() -> int:
    options = parse()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        if os.geteuid():
            raise Failure("network namespaces need root")
        result: dict[str, Any] = {"machine": host.describe()}
        if "neighbours" in options.only:
            result["neighbours"] = neighbours.measure(options)
        if "delay" in options.only:
            result["delay"] = measure_delay(options)
        if "throughput" in options.only:
            result["throughput"] = measure_throughput(options)
        if "costs" in options.only:
            result["costs"] = costs.measure(options.programs)
        if options.into:
            page = options.into.read_text()
            options.into.write_text(RESULTS.sub(lambda _: as_text(result) + "\n", page))
    except (Failure, OSError) as error:
        print(f"scripts/bench-interfaces: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    print(json.dumps(result, indent=2) if options.json else as_text(result))
    return 0


if __name__ == "__main__":
    sys.exit(main())
