"""Growth, weight, maturity and selectivity curves: plain functions on arrays.

Every argument broadcasts. The ``x`` of a maturity or selectivity curve (an ogive) is an age or a
length, as the caller chooses.
"""

import numpy as np
from numpy.typing import ArrayLike

from forecaster.arrays import Floats

Window = tuple[int, int]
"""The first and last point of part of a fine-grid year, both included."""


def von_bertalanffy(
    age: ArrayLike,
    l_inf: float,
    k: float,
    t0: float = 0.0,
    period: tuple[float, float] | None = None,
) -> Floats:
    """Return length at age, which is never below zero.

    With a ``period`` (start and end, as fractions of the year), each year's growth happens
    inside it, as in the Generalised Yield Model. The start may be negative, for a period
    that spans the new year.
    """
    grown = _floats(age)
    if period is not None:
        start, end = period
        years, part = np.divmod(grown - start, 1.0)
        grown = np.maximum(years + np.minimum(part / (end - start), 1.0), 0.0)
    return _floats(-l_inf * np.expm1(-k * np.maximum(grown - t0, 0.0)))


def age_at_length(
    length: ArrayLike,
    l_inf: float,
    k: float,
    t0: float = 0.0,
    period: tuple[float, float] | None = None,
) -> Floats:
    """Return the age at which ``von_bertalanffy`` gives a length below ``l_inf``."""
    start, end = period or (0.0, 1.0)
    years, part = np.divmod(t0 - np.log1p(-_floats(length) / l_inf) / k, 1.0)
    return _floats(years + start + part * (end - start))


def length_at_weight(weight: ArrayLike, a: float, b: float) -> Floats:
    """Return (weight / a) ** (1 / b)."""
    return _floats((_floats(weight) / a) ** (1 / b))


def weight_at_length(length: ArrayLike, a: float, b: float) -> Floats:
    """Return a * length ** b."""
    return _floats(a * _floats(length) ** b)


@np.errstate(over="ignore")
def logistic(x: ArrayLike, x50: float, width: float) -> Floats:
    """Return an ogive that is 0.5 at ``x50`` and 0.95 at ``x50 + width``.

    A width of zero is a knife edge that includes ``x50``.
    """
    if width == 0:
        return _floats(_floats(x) >= x50)
    exponent = np.log(19.0) * (x50 - _floats(x)) / width
    return _floats(np.exp(-np.logaddexp(0.0, exponent)))


@np.errstate(over="ignore")
def ramp(x: ArrayLike, x50: float, width: float) -> Floats:
    """Return an ogive that rises in a line from 0 to 1 over ``x50`` +- ``width / 2``.

    A width of zero is a knife edge that includes ``x50``.
    """
    if width == 0:
        return _floats(_floats(x) >= x50)
    rise = _floats(_floats(x) - x50)
    rise /= width
    rise += 0.5
    return np.clip(rise, 0.0, 1.0, out=rise)


@np.errstate(over="ignore")
def double_normal(
    x: ArrayLike,
    peak: float,
    left: float,
    right: float,
    plateau: float = 0.0,
    floors: tuple[float, float] = (0.0, 0.0),
) -> Floats:
    """Return a dome that is 1 from ``peak`` to ``peak + plateau``.

    Its sides are half normal curves with standard deviations ``left`` and ``right``, which
    fall to the two ``floors``.
    """
    below = np.minimum(_floats(x) - peak, 0.0) / left
    above = np.maximum(_floats(x) - peak - plateau, 0.0) / right
    floor = np.where(below < 0, *floors)
    return _floats(floor + (1 - floor) * np.exp(-((below + above) ** 2) / 2))


def piecewise_linear(x: ArrayLike, points: ArrayLike, values: ArrayLike) -> Floats:
    """Join ``values`` at increasing ``points`` by lines; the curve is flat outside them."""
    return _floats(np.interp(_floats(x), _floats(points), _floats(values)))


def trapezoid_weights(steps: int, window: Window | None = None) -> Floats:
    """Return weights for a year's ``steps + 1`` points that give a trapezoid mean.

    The mean is over the whole year, where it is also the integral, or over the points of
    ``window``, both ends included. A window of one point is that point.
    """
    first, last = window or (0, steps)
    weights = np.zeros(steps + 1)
    weights[first : last + 1] = 1.0
    if last > first:
        weights[[first, last]] = 0.5
        weights /= last - first
    return weights


def running_total(rates: Floats) -> Floats:
    """Return the trapezoid integral of [..., point, age] from the year's start to each point."""
    totals = np.cumsum(rates, axis=-2, dtype=float)
    totals -= (rates + rates[..., :1, :]) / 2
    return _floats(totals / (rates.shape[-2] - 1))


def _floats(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=np.float64)
