# SPDX-License-Identifier: BSD-3-Clause
"""From samples to medians and ratios."""

import statistics
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from .cases import CASES
from .measure import Sample

Json = dict[str, Any]
# By case and contender, one for each round.
Samples = Mapping[str, Mapping[str, Sequence[Sample]]]

TOLERATED_SHARE = 0.05


def spread(values: Sequence[float]) -> Json:
    return {"median": statistics.median(values), "min": min(values), "max": max(values)}


def figures(rounds: Sequence[Sample]) -> Json:
    every = {key: [vars(sample)[key] for sample in rounds] for key in vars(rounds[0])}
    return {key: spread(values) for key, values in every.items() if None not in values}


def ratio(above: Sequence[Sample], below: Sequence[Sample]) -> Json:
    """Taken within each round, so that a machine whose speed drifts moves both sides alike."""
    return spread([one.mpps / other.mpps for one, other in zip(above, below)])


def summary(name: str, samples: Samples) -> Json:
    """Each contender's figures, and what pathswitch delivers over what each other does."""
    case, own = CASES[name], samples[name].get("pathswitch")
    others = {who: rounds for who, rounds in samples[name].items() if who != "pathswitch"}
    if base := samples.get(case.against or "", {}).get("pathswitch"):
        others["against"] = base
    return {
        "title": case.title,
        "against": case.against,
        "contenders": {who: figures(rounds) for who, rounds in samples[name].items()},
        "ratios": {
            who: ratio(own, rounds) for who, rounds in others.items() if own and own[0].loss is None
        },
    }


def warnings(cases: Json) -> Iterator[str]:
    """Reasons not to trust the figures."""
    rows = [row for case in cases.values() for row in case["contenders"].values()]
    least = min((row["cpu_share"]["median"] for row in rows), default=1)
    if least < 1 - TOLERATED_SHARE:
        yield f"other programs left a contender only {least:.0%} of its CPU"
    for name, case in cases.items():
        load = case["contenders"].get("pathswitch", {}).get("congested_load")
        if load and abs(load["median"] - 1) > TOLERATED_SHARE:
            yield f"{name}: a congested output carried {load['median']:.0%} of its rate"
