"""Fit an axis to its data, and label its ticks as an analyst writes numbers."""

import math
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from forecaster.arrays import Floats
from forecaster.report.layout.charts import Axis
from forecaster.report.layout.drawing.text import text_width, wrap

_LARGE_NUMBERS = ((1e12, " trillion"), (1e9, " billion"), (1e6, " million"))


@dataclass(frozen=True)
class Scale:
    """The ends of an axis, and about how many steps its ticks divide it into."""

    axis: Axis
    low: float
    high: float
    steps: int

    def locator(self) -> ticker.Locator:
        """Return a new locator, because matplotlib ties each one to a single axis."""
        if self.axis.names:
            return ticker.FixedLocator(range(len(self.axis.names)))
        if self.axis.kind == "log":
            return ticker.LogLocator(numticks=self.steps + 1)
        if self.axis.kind == "year":
            return ticker.MaxNLocator(self.steps, steps=[1, 2, 5, 10], integer=True, min_n_ticks=1)
        return ticker.MaxNLocator(self.steps, steps=[1, 2, 2.5, 5, 10])

    def label(self, value: float, _position: object = None, *, room: float = math.inf) -> str:
        """Return a tick's label. A name is wrapped to fit in ``room`` inches."""
        if self.axis.names:
            return wrap(self.axis.names[round(value) % len(self.axis.names)], room)
        largest = max(abs(self.low), abs(self.high))
        if self.axis.kind == "log":
            return f"{value:,g}" if 1e-3 <= value <= 1e4 else f"1e{math.log10(value):.0f}"
        if abs(value) < 1e-12 * largest:
            value = 0.0
        if self.axis.kind == "year":
            return f"{value:.0f}"
        size, suffix = (0.01, "%") if self.axis.kind == "percent" else (1.0, "")
        if largest >= 1e15:
            return f"{value:.10g}"
        if not suffix and value:
            size, suffix = next((pair for pair in _LARGE_NUMBERS if pair[0] <= largest), (1.0, ""))
        # Labels share their decimals, as in 0.05 and 0.10, unless the user has moved the ticks.
        decimals = max(_decimals(tick / size) for tick in (value, *self.ticks)) if value else 0
        return f"{value / size:,.{decimals}f}{suffix}"

    @cached_property
    def ticks(self) -> list[float]:
        """The values of the ticks between the ends."""
        ticks = np.asarray(self.locator().tick_values(self.low, self.high)).tolist()
        slack = 0.0 if self.axis.kind == "log" else 1e-9 * (self.high - self.low)
        return [tick for tick in ticks if self.low - slack <= tick <= self.high + slack]

    def widest_label(self) -> float:
        """Return the width of the widest label, in inches."""
        return max((text_width(self.label(tick)) for tick in self.ticks), default=0.0)

    def apply(self, axes: Axes, *, vertical: bool, length: float) -> None:
        """Give a plot's axis, which is ``length`` inches long, these ends and ticks."""
        drawn = axes.yaxis if vertical else axes.xaxis
        if self.axis.kind == "log":
            (axes.set_yscale if vertical else axes.set_xscale)("log")
            drawn.set_minor_locator(ticker.NullLocator())
        (axes.set_ylim if vertical else axes.set_xlim)(self.low, self.high)
        room = 0.9 * length / (self.high - self.low)
        drawn.set_major_locator(self.locator())
        drawn.set_major_formatter(ticker.FuncFormatter(partial(self.label, room=room)))


def fit_upright(axis: Axis, values: Floats, steps: int) -> Scale:
    """Return a vertical scale. Unless its ends are given, it includes 0 and ends on ticks."""
    if axis.kind == "log" or axis.names:
        return Scale(axis, *_ends(axis, values), steps)
    scale = Scale(axis, *_ends(axis, np.append(values, 0.0)), steps)
    # A little headroom keeps the highest line off the plot's edge.
    ticks = scale.locator().tick_values(scale.low, scale.high + 0.02 * (scale.high - scale.low))
    low = float(ticks[0]) if axis.low is None else scale.low
    high = float(ticks[-1]) if axis.high is None else scale.high
    return Scale(axis, low, high, steps)


def fit_across(axis: Axis, values: Floats, width: float) -> Scale:
    """Return the finest horizontal scale whose labels have room in ``width`` inches."""
    low, high = _ends(axis, values)
    if axis.kind != "log" and not axis.names:
        margin = 0.02 * (high - low)
        low, high = low - margin * (axis.low is None), high + margin * (axis.high is None)
    for steps in (9, 6, 4, 3, 2, 1):
        scale = Scale(axis, low, high, steps)
        ticks = np.log10(scale.ticks) if axis.kind == "log" else scale.ticks
        span = math.log10(high / low) if axis.kind == "log" else high - low
        if width * np.diff(ticks).min(initial=span) / span >= scale.widest_label() + 0.1:
            break
    return scale


def _decimals(value: float) -> int:
    """Return the decimals that a round number has, leaving out the error of floating point."""
    return len(np.format_float_positional(float(f"{round(value, 15):.10g}")).partition(".")[2])


def _ends(axis: Axis, values: Floats) -> tuple[float, float]:
    """Return the axis's own ends or else the data's, set apart if they are the same."""
    if axis.names:
        return -0.6, len(axis.names) - 0.4
    values = values[np.isfinite(values) & ((values > 0) | (axis.kind != "log"))]
    values = values if len(values) else np.array([float(axis.kind == "log")])
    low = float(values.min()) if axis.low is None else axis.low
    high = float(values.max()) if axis.high is None else axis.high
    if axis.kind == "log":
        least = math.floor(math.log10(low or values.min()))
        return 10.0**least, 10.0 ** max(math.ceil(math.log10(high)), least + 1)
    if high - low > 1e-7 * abs(high) + 1e-12:
        return low, high
    half = 1.0 if axis.kind == "year" else abs(low) / 10
    return (low - half, low + half) if half > 1e-12 else (min(low, 0.0), 1.0)
