# SPDX-License-Identifier: BSD-3-Clause
"""The report as tables, for a terminal or for docs/benchmarking.md."""

from collections.abc import Iterator

from .results import FLOODS_KEEP, FRAME_SIZES, P50_NS, P99_NS, P99_OVER_QUIET, Json

Table = list[list[str]]


def percent(share: float) -> str:
    return f"{100 * share:.3g}%" if share else "0"


def rate_table(rates: Json) -> Table:
    rows = [["Forwarder", "Cores", "Mpps in", "Range", "ns a packet", "Dropped", "Output"]]
    for rate in rates.values():
        mpps = rate["taken_mpps"]
        rows.append(
            [
                rate["title"],
                str(rate["cores"]),
                f"{mpps['median']:.1f}",
                f"{mpps['min']:.1f}–{mpps['max']:.1f}",
                f"{1000 * rate['cores'] / mpps['median']:.1f}",
                percent(rate["dropped"]),
                percent(rate["output_load"]) if rate["output_load"] else "",
            ]
        )
    return rows


def overload_table(streams: Json) -> Table:
    floods = ["Floods alone, Mpps", "Beside it", "Kept"]
    rows = [["Switch and flood", "Cores", "Loss", "p50 µs", "p99 µs", *floods, "Missed"]]
    for row in streams.values():
        delays = (f"{row[key] / 1000:,.1f}" for key in ("p50_ns", "p99_ns"))
        floods = [""] * 3
        if "floods_keep" in row:
            rates = (f"{row[key]:.1f}" for key in ("floods_alone", "floods_beside"))
            floods = [*rates, f"{row['floods_keep']:.2f}"]
        missed, loss = ", ".join(row["missed"]) or "none", percent(row["loss"])
        rows.append([row["title"], str(row["cores"]), loss, *delays, *floods, missed])
    return rows


def isolation_table(switches: Json) -> Table:
    rows = [["Stream through", "Loss", "p50 µs", "p99 µs", "p99.9 µs", "Max µs", "Output"]]
    for switch in switches.values():
        delays = (f"{switch[key + '_ns'] / 1000:.1f}" for key in ("p50", "p99", "p999", "max"))
        load = percent(switch["output_load"])
        rows.append([switch["title"], percent(switch["loss"]), *delays, load])
    return rows


def ratio_table(ratios: list[Json]) -> Table:
    rows = [["Ratio", "Median", "Range", "Target", "Met"]]
    for ratio in ratios:
        signs = {"at_least": "≥", "at_most": "≤"}
        rows.append(
            [
                ratio["title"],
                f"{ratio['median']:.3g}",
                f"{ratio['min']:.3g}–{ratio['max']:.3g}",
                "".join(f"{sign} {ratio[key]:g}" for key, sign in signs.items() if key in ratio),
                {True: "yes", False: "no", None: ""}[ratio.get("met")],
            ]
        )
    return rows


def estimate_table(estimate: Json) -> Table:
    heading = ["Cores, estimated", *(f"{size} frames" for size in FRAME_SIZES)]
    rows = ([each["title"], *map(str, each["cores"].values())] for each in estimate["switches"])
    return [heading, *rows]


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
    render = as_markdown if markdown else as_text
    yield (
        f"{', '.join(report['machine'].values())}.\n"
        f"Medians of {report['repeats']} interleaved runs of {report['seconds']:g} s."
    )
    for warning in report["warnings"] + [line.partition(":")[0] for line in report["failures"]]:
        yield f"Warning: {warning}."
    if report["ratios"]:
        yield render(ratio_table(report["ratios"]))
    if report["rates"]:
        yield render(rate_table(report["rates"]))
    if report["overload"]:
        yield (
            f"Targets: no loss, p50 ≤ {P50_NS // 1000} µs, p99 ≤ {P99_NS // 1000} µs or "
            f"{P99_OVER_QUIET} × the quiet one, and floods that keep ≥ {FLOODS_KEEP}."
        )
        yield render(overload_table(report["overload"]))
    if report["isolation"]:
        yield render(isolation_table(report["isolation"]))
    if estimate := report["estimate"]:
        yield f"An estimate, not a measurement, from {estimate['packet_ns']:.1f} ns a packet:"
        yield render(estimate_table(estimate))
