"""A fine-grid year packed for the kernels.

Everything asked of a year (catch, SSB, survey biomass, survivors) is a weighted sum of the
numbers alive at some points and ages. Packing keeps only the terms whose weight is not zero,
so a closed season or an unselected age costs nothing. Tables are [point, age], where point i
is at time i / steps. A variant is one set of selectivities and maturity.
"""

from typing import NamedTuple

import numpy as np

from forecaster.arrays import Floats, Integers
from forecaster.stock.schedules import trapezoid_weights

Window = tuple[int, int]
"""The first and last point of part of the year, both included."""


class Terms(NamedTuple):
    """The points and ages of some weighted sums, in order of age."""

    starts: Integers
    """[age + 1] where each age's terms begin"""
    natural: Floats
    """[term] natural mortality since the start of the year, per unit of M"""
    fishing: Floats
    """[variant, fleet, term] fishing mortality since the start of the year, per unit of F"""
    weights: Floats
    """[variant, sum, term]"""


class Year(NamedTuple):
    """The sums that solving a year needs."""

    catch: Terms
    """one sum a fleet: its catch per unit of F"""
    numbers: Terms
    """each age's plain mean over the window of the reference numbers"""
    biomass: Terms
    """the trapezoid mean over the window of the reference biomass"""


class Mortality(NamedTuple):
    """Mortality since the start of the year, per unit of M and of F."""

    natural: Floats
    """[point, age]"""
    fishing: Floats
    """[variant, fleet, point, age]"""

    def terms(self, weights: Floats, first: int = 0) -> Terms:
        """Pack ``weights``, [variant or 1, sum, point, age], whose points begin at ``first``."""
        count = self.natural.shape[1]
        ages, points = np.nonzero(weights.any(axis=(0, 1)).T)
        cells = points * count + ages

        def pick(table: Floats, offset: int) -> Floats:
            flat = table.reshape(*table.shape[:-2], -1)
            return np.asarray(flat.take(cells + offset * count, axis=-1))

        picked = pick(weights, 0)
        if len(picked) < len(self.fishing):
            picked = np.repeat(picked, len(self.fishing), axis=0)
        starts = np.searchsorted(ages, np.arange(count + 1)).astype(np.int64)
        return Terms(starts, pick(self.natural, first), pick(self.fishing, first), picked)

    def mean(self, values: Floats, window: Window) -> Terms:
        """Pack the trapezoid mean of ``values``, whose points are those of the window."""
        steps = window[1] - window[0]
        return self.terms(values * trapezoid_weights(steps)[:, None], window[0])

    def plain_mean(self, window: Window) -> Terms:
        """Pack the mean of numbers that weights each point of the window alike."""
        points = window[1] - window[0] + 1
        return self.terms(np.full((1, 1, points, self.natural.shape[1]), 1 / points), window[0])


def integrate(rates: Floats) -> Floats:
    """Return the trapezoid integral of [..., point, age] from the year's start to each point."""
    total = np.zeros(rates.shape)
    np.add(rates[..., 1:, :], rates[..., :-1, :], out=total[..., 1:, :])
    total *= 0.5 / (rates.shape[-2] - 1)
    np.cumsum(total, axis=-2, out=total)
    return total


def within(table: Floats, window: Window) -> Floats:
    """Return the points of [..., point, age] that lie in a window."""
    return table[..., window[0] : window[1] + 1, :]


def pack_year(
    weight: Floats, natural: Floats, fishing: Floats, numbers_window: Window, biomass_window: Window
) -> tuple[Year, Mortality]:
    """Pack a year from its rates per unit of M, and of F as [variant, fleet, point, age]."""
    mortality = Mortality(integrate(natural), integrate(fishing))
    year = Year(
        catch=mortality.terms(fishing * (weight * trapezoid_weights(len(weight) - 1)[:, None])),
        numbers=mortality.plain_mean(numbers_window),
        biomass=mortality.mean(within(weight, biomass_window)[None, None], biomass_window),
    )
    return year, mortality
