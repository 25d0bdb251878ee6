# SPDX-License-Identifier: BSD-3-Clause
"""From samples to medians, ratios and the estimate of cores."""

import dataclasses
import math
import statistics
from collections.abc import Mapping, Sequence
from typing import Any

from .cases import CASES, OVERLOADS, RUNS, Ratio
from .streams import Stream
from .traffic import Sample

Json = dict[str, Any]
Samples = Mapping[str, Sequence[Sample | Stream]]

TOLERATED_SHARE = 0.05
SWITCH_SIZES = ((8, 25), (32, 100))  # ports, Gbit/s
FRAME_SIZES = {"64": 64, "IMIX": (7 * 64 + 4 * 594 + 1518) / 12, "1518": 1518}

# What a reserved stream must get on an overloaded lcore, beside no loss.
P50_NS, P99_NS, P99_OVER_QUIET, FLOODS_KEEP = 30_000, 150_000, 3, 0.6


def spread(values: Sequence[float]) -> Json:
    return {"median": statistics.median(values), "min": min(values), "max": max(values)}


def figures(taken: Sequence[Sample | Stream], name: str) -> list[float]:
    return [value for sample in taken if (value := getattr(sample, name)) is not None]


def rates(samples: Samples) -> Json:
    return {
        name: {
            "title": RUNS[name].title,
            "cores": RUNS[name].cores,
            "mpps": spread(figures(taken, "mpps")),
            "taken_mpps": spread(figures(taken, "taken")),
            "dropped": max(figures(taken, "dropped")),
            "output_load": statistics.median(figures(taken, "output_load") or [0]),
        }
        for name, taken in samples.items()
        if isinstance(taken[0], Sample)
    }


def judged(ratio: Ratio, values: Sequence[float]) -> Json:
    result: Json = {"title": ratio.title, **spread(values)}
    if ratio.at_least is not None:
        result.update(at_least=ratio.at_least, met=result["median"] >= ratio.at_least)
    if ratio.at_most is not None:
        result.update(at_most=ratio.at_most, met=result["median"] <= ratio.at_most)
    return result


def ratios(cases: Sequence[str], samples: Samples) -> list[Json]:
    """Taken within each round, so that a machine whose speed drifts moves both sides alike."""

    def values(ratio: Ratio) -> list[float]:
        rounds = zip(*(figures(samples[name], ratio.figure) for name in ratio.runs()))
        above = len(ratio.above.split())
        return [math.prod(each[:above]) / math.prod(each[above:]) for each in rounds]

    return [
        judged(ratio, values(ratio))
        for case in cases
        for ratio in CASES[case]
        if all(name in samples for name in ratio.runs())
    ]


def stream(name: str, taken: Sequence[Sample | Stream]) -> Json:
    """Medians, but the loss is that of the worst round."""
    keys = (field.name for field in dataclasses.fields(Stream))
    result: Json = {key: statistics.median(every) for key in keys if (every := figures(taken, key))}
    result.update(title=RUNS[name].title, cores=RUNS[name].cores, loss=max(figures(taken, "loss")))
    if "floods_alone" in result:
        rounds = zip(figures(taken, "floods_beside"), figures(taken, "floods_alone"))
        result["floods_keep"] = statistics.median(with_it / alone for with_it, alone in rounds)
    return result


def isolation(samples: Samples) -> Json:
    return {name: stream(name, each) for name, each in samples.items() if "isolation" in name}


def overload(samples: Samples) -> Json:
    """Each stream, with the targets that it `missed`."""
    result = {}
    for case, runs in OVERLOADS.items():
        rows = {name: stream(name, samples[name]) for name in runs if name in samples}
        quiet = rows.get(f"{case}_quiet", {}).get("p99_ns", 0)
        for row in rows.values():
            met = {
                "loss": not row["loss"],
                "p50": row["p50_ns"] <= P50_NS,
                "p99": row["p99_ns"] <= max(P99_NS, P99_OVER_QUIET * quiet),
                "floods": row.get("floods_keep", 1) >= FLOODS_KEEP,
            }
            row["missed"] = [target for target in met if not met[target]]
        result.update(rows)
    return result


def warnings(busy: float, streams: Json) -> list[str]:
    """Reasons not to trust the figures."""
    lines = []
    if busy > TOLERATED_SHARE:
        lines.append(f"other programs took {busy:.0%} of the CPUs")
    for name, row in streams.items():
        if row["shortfall"] > TOLERATED_SHARE:
            lines.append(f"{name}: the tester sent {row['shortfall']:.0%} too little")
        if row.get("output_load", 0) > 1 + TOLERATED_SHARE:
            lines.append(f"{name}: the output was not held to its rate")
    return lines


def estimate(measured: Json) -> Json | None:
    """Cores for uniform traffic at line rate on every port, at the cost measured on two."""
    if "two_empty" not in measured:
        return None
    packet_ns = 2000 / measured["two_empty"]["mpps"]["median"]
    switches = [
        {
            "title": f"{ports} × {gigabits}G",
            "cores": {
                name: math.ceil(ports * gigabits / 8 / (size + 20) * packet_ns)
                for name, size in FRAME_SIZES.items()
            },
        }
        for ports, gigabits in SWITCH_SIZES
    ]
    return {"packet_ns": packet_ns, "switches": switches}
