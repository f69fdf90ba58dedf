"""Fit an axis to its data, with round ticks."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from forecaster.arrays import Floats
from forecaster.report.layout.charts import Axis


@dataclass(frozen=True)
class Scale:
    """An axis's ends, which are powers of ten on a log axis, and its labelled ticks."""

    low: float
    high: float
    ticks: dict[float, str]
    log: bool = False

    def place(self, values: ArrayLike) -> Floats:
        """Return each value's place along the axis, from 0 to 100."""
        found = np.atleast_1d(np.asarray(values, float))
        if self.log:
            found = np.log10(np.maximum(found, 10.0**self.low))
        places: Floats = 100 * (found - self.low) / (self.high - self.low)
        return places


def fit_across(axis: Axis, values: Floats, characters: int) -> Scale:
    """Return the finest horizontal scale whose labels fit in this many characters."""
    for most in (8, 6, 5, 4, 3, 2):
        scale = fit_scale(axis, values, most, vertical=False)
        if len(scale.ticks) * (max(map(len, scale.ticks.values()), default=0) + 1) <= characters:
            break
    return scale


def fit_scale(axis: Axis, values: Floats, most: int, vertical: bool) -> Scale:
    """Return a scale with at most about ``most`` steps. A vertical one ends on ticks."""
    if axis.names:
        return Scale(-0.6, len(axis.names) - 0.4, dict(enumerate(axis.names)))
    values = values[np.isfinite(values)]
    if axis.kind == "log":
        return _log_scale(axis, values[values > 0], most)
    if vertical or not len(values):
        values = np.append(values, 0.0)
    low = float(values.min()) if axis.low is None else axis.low
    high = float(values.max()) if axis.high is None else axis.high
    if not high - low > 1e-9 * abs(high) + 1e-100:
        half = 1.0 if axis.kind == "year" else abs(low) / 10
        low, high = (low - half, low + half) if half else (0.0, 1.0)
    step = _round_step((high - low) / most, whole=axis.kind == "year")
    if vertical:
        low = math.floor(low / step + 1e-6) * step if axis.low is None else low
        high = math.ceil(high / step - 1e-6) * step if axis.high is None else high
    counts = range(math.ceil(low / step - 1e-6), math.floor(high / step + 1e-6) + 1)
    largest = max(abs(low), abs(high))
    return Scale(low, high, {k * step: _label(k * step, largest, axis) for k in counts})


def _round_step(least: float, whole: bool) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    factors = (1, 2, 5, 10) if whole else (1, 2, 2.5, 5, 10)
    step = next(factor * power for factor in factors if factor * power >= least * (1 - 1e-9))
    return max(step, 1.0) if whole else step


def _label(value: float, largest: float, axis: Axis) -> str:
    if axis.kind == "year":
        return f"{value:.0f}"
    if axis.kind == "percent":
        return f"{100 * value:,.10g}%"
    if value and largest >= 1e15:
        return f"{value:.4g}"
    for size, word in ((1e12, " trillion"), (1e9, " billion"), (1e6, " million")):
        if value and largest >= size:
            return f"{value / size:,.10g}{word}"
    return f"{value:,.10g}"


def _log_scale(axis: Axis, values: Floats, most: int) -> Scale:
    values = values if len(values) else np.ones(1)
    low = math.floor(math.log10(axis.low or values.min()))
    high = max(math.ceil(math.log10(axis.high or values.max())), low + 1)
    powers = range(low, high + 1, math.ceil((high - low) / most))
    labels = {10.0**k: f"{10.0**k:,g}" if -3 <= k <= 4 else f"1e{k}" for k in powers}
    return Scale(low, high, labels, log=True)
