"""A fine-grid year packed for the kernels.

Everything asked of a year (catch, SSB, survey biomass, survivors) is a weighted sum of the
numbers alive at some points and ages. Packing keeps only the terms whose weight is not zero,
so a closed season or an unselected age costs nothing. Tables are [point, age], where point i
is at time i / steps. A variant is one set of selectivities and maturity.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from forecaster.arrays import Floats, Integers
from forecaster.jit import kernel
from forecaster.stock.schedules import trapezoid_weights

Window = tuple[int, int]
"""The first and last point of part of the year, both included."""


class Terms(NamedTuple):
    """The points and ages of some weighted sums, in order of age."""

    starts: Integers
    """[age + 1] where each age's terms begin"""
    ages: NDArray[np.uint32]
    """[term] the age class; unsigned, which spares a kernel the test for a negative index"""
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
    caught: Integers
    """[variant] the number of ages up to the oldest that is fished"""
    most_fishing: Floats
    """[variant] the greatest fishing mortality of any fleet and age in a year, per unit of F"""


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
        cells = (points * count + ages).astype(np.uint32)

        def pick(table: Floats, offset: int) -> Floats:
            flat = _packed(table).reshape(-1, table.shape[-2] * count)
            chosen = np.empty((len(flat), len(cells)))
            _gather(flat, cells + np.uint32(offset * count), chosen)
            return chosen.reshape(*table.shape[:-2], len(cells))

        picked = pick(weights, 0)
        if len(picked) < len(self.fishing):
            picked = np.repeat(picked, len(self.fishing), axis=0)
        starts = np.searchsorted(ages, np.arange(count + 1)).astype(np.int64)
        natural, fishing = pick(self.natural, first), pick(self.fishing, first)
        return Terms(starts, ages.astype(np.uint32), natural, fishing, picked)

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
    points, ages = rates.shape[-2:]
    flat = _packed(rates).reshape(-1, points * ages)
    total = np.empty(flat.shape)
    _accumulate(flat, ages, 0.5 / (points - 1), total)
    return total.reshape(rates.shape)


def within(table: Floats, window: Window) -> Floats:
    """Return the points of [..., point, age] that lie in a window."""
    return table[..., window[0] : window[1] + 1, :]


def pack_year(
    weight: Floats, natural: Floats, fishing: Floats, numbers_window: Window, biomass_window: Window
) -> tuple[Year, Mortality]:
    """Pack a year from its rates per unit of M, and of F as [variant, fleet, point, age]."""
    mortality = Mortality(integrate(natural), integrate(fishing))
    whole_year = mortality.fishing[:, :, -1].max(axis=1)
    year = Year(
        catch=mortality.terms(fishing * (weight * trapezoid_weights(len(weight) - 1)[:, None])),
        numbers=mortality.plain_mean(numbers_window),
        biomass=mortality.mean(within(weight, biomass_window)[None, None], biomass_window),
        caught=((whole_year > 0) * np.arange(1, weight.shape[1] + 1, dtype=np.int64)).max(axis=1),
        most_fishing=whole_year.max(axis=1),
    )
    return year, mortality


def _packed(table: Floats) -> Floats:
    """Return the one kind of array that the kernels below are compiled for."""
    return np.require(table, np.float64, ("C", "W"))


@kernel
def _gather(tables: Floats, cells: NDArray[np.uint32], chosen: Floats) -> None:
    for row in range(len(tables)):
        for term in range(len(cells)):
            chosen[row, term] = tables[row, cells[term]]


@kernel
def _accumulate(rates: Floats, ages: int, half_step: float, totals: Floats) -> None:
    for row in range(len(rates)):
        rate, total = rates[row], totals[row]
        next_rate, next_total = rate[ages:], total[ages:]
        for age in range(ages):
            total[age] = 0.0
        for cell in range(len(next_rate)):
            next_total[cell] = total[cell] + half_step * (rate[cell] + next_rate[cell])
