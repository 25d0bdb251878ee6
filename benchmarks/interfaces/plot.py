# SPDX-License-Identifier: BSD-3-Clause
"""The distribution of round trips as an SVG: a panel for each rate, a curve for each switch."""

import html
import math
from collections.abc import Mapping, Sequence

COLOURS = "#0b6fb8", "#d9730d", "#6b6b6b", "#2e8b57"
DECADES = range(-2, 4)  # of milliseconds
LEFT, TOP, WIDTH, HEIGHT, GAP = 50, 50, 330, 200, 50
STEPS = 200


def text(x: float, y: float, words: str, anchor: str = "middle") -> str:
    return f'<text x="{x:g}" y="{y:g}" text-anchor="{anchor}">{html.escape(words)}</text>'


def line(points: Sequence[tuple[float, float]], colour: str = "#e0e0e0", width: int = 1) -> str:
    path = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
    return f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="{width}"/>'


def panel(left: int, title: str, curves: Mapping[str, Sequence[float]]) -> list[str]:
    def x(ms: float) -> float:
        decade = min(math.log10(max(ms, 10.0 ** DECADES[0])), DECADES[-1])
        return left + WIDTH * (decade - DECADES[0]) / (len(DECADES) - 1)

    def y(share: float) -> float:
        return TOP + HEIGHT * (1 - share)

    parts = [text(left + WIDTH / 2, TOP - 10, title)]
    parts.append(text(left + WIDTH / 2, y(0) + 34, "round trip, ms"))
    for ms in (10.0**decade for decade in DECADES):
        parts += line([(x(ms), y(0)), (x(ms), y(1))]), text(x(ms), y(0) + 16, f"{ms:g}")
    for share in 0, 0.25, 0.5, 0.75, 1:
        parts.append(line([(left, y(share)), (left + WIDTH, y(share))]))
        parts.append(text(left - 6, y(share) + 4, f"{share:.0%}", "end"))
    for colour, times in zip(COLOURS, curves.values()):
        shares = (step / STEPS for step in range(STEPS + 1))
        points = [(x(times[round(share * (len(times) - 1))]), y(share)) for share in shares]
        parts.append(line(points, colour, 2))
    return parts


def draw(panels: Mapping[str, Mapping[str, Sequence[float]]]) -> str:
    """Every panel has the same curves, each a list of times in order of size."""
    width, bottom = LEFT + len(panels) * (WIDTH + GAP) - GAP // 2, TOP + HEIGHT + 60
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{bottom + 16}"'
        ' font-family="sans-serif" font-size="12">',
        '<rect width="100%" height="100%" fill="white"/>',
        text(width / 2, 18, "Pings answered within a time, beside four bulk TCP flows"),
    ]
    for index, (title, curves) in enumerate(panels.items()):
        parts += panel(LEFT + index * (WIDTH + GAP), title, curves)
    for index, (colour, name) in enumerate(zip(COLOURS, next(iter(panels.values())))):
        left = LEFT + 180 * index
        parts.append(line([(left, bottom - 4), (left + 18, bottom - 4)], colour, 2))
        parts.append(text(left + 24, bottom, name, "start"))
    return "\n".join([*parts, "</svg>\n"])
