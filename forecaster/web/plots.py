"""Lay out a line chart for the browser to draw.

Every place is a percentage of the frame, so a chart fits any screen and its words keep their size.
The report's figures take matplotlib about a tenth of a second each, which is too slow for a slider.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from matplotlib.ticker import MaxNLocator


class PlotLine(NamedTuple):
    """A series. ``style`` names classes of the style sheet, and ``dot`` marks one point."""

    label: str
    points: Mapping[float, float] | Mapping[int, float]
    style: str
    dot: tuple[float, float] | None = None


@dataclass
class LivePlot:
    """A chart whose vertical axis starts at 0.

    Attributes:
        levels: labelled horizontal lines.
        shaded_until: the end of a shaded stretch at the left, such as the years before the advice.
        least_top: the axis reaches at least this high, so that it holds still while a line falls.
    """

    title: str
    subtitle: str
    lines: Sequence[PlotLine]
    caption: str = ""
    levels: Mapping[str, float] = field(default_factory=dict)
    x_unit: str = ""
    shaded_until: float | None = None
    least_top: float = 0.0

    def __post_init__(self) -> None:
        xs = [x for line in self.lines for x in line.points]
        self._left, self._right = min(xs), max(*xs, min(xs) + 1)
        heights = [y for line in self.lines for y in line.points.values() if math.isfinite(y)]
        self.highest = max([*heights, *self.levels.values(), 0.0])

    @cached_property
    def y_ticks(self) -> list[float]:
        """Round values from 0 to just above the highest line."""
        top = max(self.highest, self.least_top) or 1.0
        return [y for y in _round_values(0, 1.02 * top, whole=False) if y >= 0]

    @property
    def x_ticks(self) -> list[float]:
        """Round values within the horizontal axis."""
        ticks = _round_values(self._left, self._right, whole=True)
        return [x for x in ticks if self._left <= x <= self._right]

    def across(self, x: float) -> float:
        """Return the distance from the left of the frame."""
        return round(100 * (x - self._left) / (self._right - self._left), 2)

    def down(self, values: Iterable[float]) -> list[float]:
        """Return distances from the top of the frame."""
        top = self.y_ticks[-1]
        return [round(100 * (1 - y / top), 2) for y in values]

    def path(self, line: PlotLine) -> str:
        """Return a line's points as SVG writes them."""
        points = {x: y for x, y in line.points.items() if math.isfinite(y)}
        pairs = zip(map(self.across, points), self.down(points.values()), strict=True)
        return " ".join(f"{x},{y}" for x, y in pairs)


def tick_text(value: float) -> str:
    """Return a round value in few characters."""
    for size, name in ((1e12, "tn"), (1e9, "bn"), (1e6, "m")):
        if value >= size:
            return f"{value / size:,.6g}{name}"
    return f"{value:,.6g}"


def _round_values(low: float, high: float, whole: bool) -> list[float]:
    locator = MaxNLocator(5 if whole else 6, steps=[1, 2, 2.5, 5, 10], integer=whole)
    return [float(value) for value in locator.tick_values(low, high)]
