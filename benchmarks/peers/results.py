# SPDX-License-Identifier: BSD-3-Clause
"""From samples to medians, ratios and the estimate of cores."""

import math
import statistics
from collections.abc import Mapping, Sequence
from typing import Any

from .cases import CASES, RUNS, Ratio
from .isolation import SWITCHES
from .traffic import Sample

Json = dict[str, Any]
Samples = Mapping[str, Sequence[Sample]]

TOLERATED_SHARE = 0.05
SWITCH_SIZES = ((8, 25), (32, 100))  # ports, Gbit/s
FRAME_SIZES = {"64": 64, "IMIX": (7 * 64 + 4 * 594 + 1518) / 12, "1518": 1518}


def spread(values: Sequence[float]) -> Json:
    return {"median": statistics.median(values), "min": min(values), "max": max(values)}


def rates(samples: Samples) -> Json:
    return {
        name: {
            "title": RUNS[name].title,
            "cores": RUNS[name].cores,
            "mpps": spread([sample.mpps for sample in taken]),
            "dropped": max(sample.dropped for sample in taken),
        }
        for name, taken in samples.items()
    }


def judged(ratio: Ratio, values: Sequence[float]) -> Json:
    result: Json = {"title": ratio.title, **spread(values)}
    if ratio.at_least is not None:
        result.update(at_least=ratio.at_least, met=result["median"] >= ratio.at_least)
    if ratio.at_most is not None:
        result.update(at_most=ratio.at_most, met=result["median"] <= ratio.at_most)
    return result


def rate_ratios(cases: Sequence[str], samples: Samples) -> list[Json]:
    """Taken within each round, so that a machine whose speed drifts moves both sides alike."""

    def products(names: str) -> list[float]:
        rounds = zip(*(samples[name] for name in names.split()))
        return [math.prod(sample.mpps for sample in taken) for taken in rounds]

    return [
        judged(ratio, [a / b for a, b in zip(products(ratio.above), products(ratio.below))])
        for case in cases
        for ratio in CASES[case]
        if all(name in samples for name in ratio.runs())
    ]


def isolation(samples: Mapping[str, Sequence[Mapping[str, float]]]) -> Json:
    return {
        switch: {
            "title": SWITCHES[switch],
            **{key: statistics.median(sample[key] for sample in taken) for key in taken[0]},
            "loss": max(sample["loss"] for sample in taken),
        }
        for switch, taken in samples.items()
    }


def delay_ratios(samples: Mapping[str, Sequence[Mapping[str, float]]]) -> list[Json]:
    ratios = (
        Ratio("Reserved p99 delay over the FIFO's", "pathswitch", "fifo", at_most=0.1),
        Ratio("Reserved p99 delay over rte_sched's", "pathswitch", "rte_sched", at_most=1),
    )
    return [
        judged(
            ratio,
            [a["p99_ns"] / b["p99_ns"] for a, b in zip(samples[ratio.above], samples[ratio.below])],
        )
        for ratio in ratios
        if all(name in samples for name in ratio.runs())
    ]


def warnings(busy: float, delays: Mapping[str, Sequence[Mapping[str, float]]]) -> list[str]:
    """Reasons not to trust the figures."""
    lines = []
    if busy > TOLERATED_SHARE:
        lines.append(f"other programs took {busy:.0%} of the CPUs")
    for switch in isolation(delays).values():
        if switch["shortfall"] > TOLERATED_SHARE:
            lines.append(f"{switch['title']}: the tester sent {switch['shortfall']:.0%} too little")
        if switch["output_load"] > 1 + TOLERATED_SHARE:
            lines.append(f"{switch['title']}: the output was not held to its rate")
    return lines


def cores_needed(packets_per_second: float, packet_ns: float, crossing_ns: float) -> int:
    """The least c whose time covers the packets, of which (c - 1) / c change cores."""
    cores = 1
    while packets_per_second * (packet_ns + crossing_ns * (cores - 1) / cores) > cores * 1e9:
        cores += 1
    return cores


def estimate(measured: Json) -> Json | None:
    """Cores for uniform traffic at line rate on every port, if both costs were measured."""
    if "pathswitch" not in measured or "symmetric" not in measured:
        return None
    packet_ns = 1000 / measured["pathswitch"]["mpps"]["median"]
    crossing_ns = max(0, 2000 / measured["symmetric"]["mpps"]["median"] - packet_ns)
    switches = [
        {
            "title": f"{ports} × {gigabits}G",
            "cores": {
                name: cores_needed(ports * gigabits * 1e9 / 8 / (size + 20), packet_ns, crossing_ns)
                for name, size in FRAME_SIZES.items()
            },
        }
        for ports, gigabits in SWITCH_SIZES
    ]
    return {"packet_ns": packet_ns, "crossing_ns": crossing_ns, "switches": switches}
