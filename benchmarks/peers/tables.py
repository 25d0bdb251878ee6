# SPDX-License-Identifier: BSD-3-Clause
"""The report as tables, for a terminal or for docs/benchmarking.md."""

from collections.abc import Iterator

from .cases import CASES, PEERS, Ports
from .results import Json

Table = list[list[str]]

NAMES = {"pathswitch": "pathswitch", **PEERS, "other": "the other build"}


def percent(share: float) -> str:
    return f"{100 * share:.3g}%" if share else "0"


def ratio_text(ratio: Json | None) -> str:
    if not ratio:
        return ""
    reach = f" ({ratio['min']:.2f}–{ratio['max']:.2f})" if ratio["min"] < ratio["max"] else ""
    return f"{ratio['median']:.2f}{reach}"


def rate_table(heading: str, cases: list[tuple[str, Json]], columns: dict[str, str]) -> Table:
    shown = [who for who in columns if any(who in case["ratios"] for _, case in cases)]
    rows = [[heading, "Delivered Mpps", *(f"÷ {columns[who]}" for who in shown)]]
    for title, case in cases:
        if own := case["contenders"].get("pathswitch"):
            ratios = (ratio_text(case["ratios"].get(who)) for who in shown)
            rows.append([title, f"{own['mpps']['median']:.1f}", *ratios])
    return rows


def overload_table(cases: list[Json]) -> Table:
    """The loss is that of the worst round."""
    rows = [["Floods", "Switch", "Stream's loss", "p50 µs", "p99 µs", "Floods delivered, Mpps"]]
    for case in cases:
        for who, row in reversed(case["contenders"].items()):
            delays = (f"{row[key]['median'] / 1000:,.1f}" for key in ("p50_ns", "p99_ns"))
            loss, floods = percent(row["loss"]["max"]), f"{row['mpps']['median']:.1f}"
            rows.append([case["title"], NAMES[who], loss, *delays, floods])
    return rows


def tables(cases: Json) -> list[Table]:
    streams = [case for name, case in cases.items() if CASES[name].ports is Ports.WIRE]
    rates = [case for case in cases.values() if case not in streams]
    plain = [(case["title"], case) for case in rates if not case["against"]]
    varied = [
        (f"{CASES[case['against']].title}: {case['title']}", case)
        for case in rates
        if case["against"]
    ]
    every = (
        rate_table("Case", plain, NAMES),
        rate_table("Variation", varied, {"against": "the case", **NAMES}),
        overload_table(streams),
    )
    return [table for table in every if len(table) > 1]


def as_text(table: Table) -> str:
    widths = [max(map(len, column)) for column in zip(*table)]
    return "\n".join(
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
        for row in table
    )


def as_markdown(table: Table) -> str:
    rule = ["---", *["--:"] * (len(table[0]) - 1)]
    return "\n".join("| " + " | ".join(row) + " |" for row in [table[0], rule, *table[1:]])


def paragraphs(report: Json, markdown: bool) -> Iterator[str]:
    yield (
        f"{', '.join(report['machine'].values())}.\n"
        f"Medians and ranges of {report['repeats']} interleaved runs of {report['seconds']:g} s."
    )
    for warning in report["warnings"] + [line.partition(":")[0] for line in report["failures"]]:
        yield f"Warning: {warning}."
    yield from map(as_markdown if markdown else as_text, tables(report["cases"]))
