"""Choose the sums that a fine-grid stock needs each year, and prepare them for the projection."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from forecaster.arrays import Floats, Integers
from forecaster.engine.grid.filling import FIRST_FLEET, MATURITY, UNCHANGED
from forecaster.engine.grid.packing import GridPacker, Sums
from forecaster.engine.grid.terms import SumTerms
from forecaster.stock.drawn import product_of
from forecaster.stock.stock import Basis, Rates, Stock

_BATCH_VALUES = 15_000


class GridTables(NamedTuple):
    """The sums of a fine-grid year."""

    catch: SumTerms
    """each fleet's catch per unit of F, on each packed basis in turn"""
    spawning: SumTerms
    """each cell's mean survival to spawning, then the number of spawners if monitored"""
    monitoring: SumTerms
    """surveyed biomass, then each fleet's exploitable biomass; none unless monitored"""
    end: SumTerms
    """one term for each cell, at the end of the year"""
    first_sum: Integers
    """[basis] where its sums begin in ``catch``, or -1 if it was not packed"""
    most_fishing: float
    """the greatest fishing mortality of any fleet and cell in a year, per unit of F"""


class StockPacker:
    """Packs a fine-grid stock.

    Args:
        bases: those on which catches are wanted. Leaving some out saves time.
        monitored: whether to add the sums of ``Rates.monitoring``.
        drawn: whether each run will move the stock's drawn curves.

    Attributes:
        periods: the rates that are packed. With ``drawn``, they leave out the drawn curves.
    """

    def __init__(
        self,
        stock: Stock,
        bases: Sequence[Basis] = tuple(Basis),
        *,
        monitored: bool = False,
        drawn: bool = False,
    ) -> None:
        self._stock, self._curves = stock, stock.drawn_curves if drawn else ()
        self.periods = [r.drawn.without if drawn and r.drawn else r for r in stock.distinct_rates]
        fleets, cells = len(stock.fleets), stock.numbers.size
        catch = np.array([rates.catch for rates in self.periods])
        catch = catch.reshape(*catch.shape[:4], cells).transpose(3, 0, 2, 1, 4)
        self._first_sum, distinct = _distinct_bases(catch, bases, fleets)
        by_fleet = [FIRST_FLEET + fleet for fleet in range(fleets)]
        caught = np.concatenate(catch[distinct], axis=1) * stock.time_weights[:, None]
        spawning, monitoring = (
            np.array([sums(rates, stock, monitored) for rates in self.periods])
            for sums in (_spawning_weights, _monitoring_weights)
        )
        end = np.zeros((len(self.periods), 1, stock.steps + 1, cells))
        end[:, :, -1] = 1
        groups = (
            Sums(caught, by_fleet * len(distinct)),
            Sums(spawning, [MATURITY] * spawning.shape[1]),
            Sums(monitoring, [UNCHANGED, *by_fleet][: monitoring.shape[1]]),
            Sums(end, [UNCHANGED]),
        )
        natural = np.array([rates.natural_mortality.reshape(-1, cells) for rates in self.periods])
        shapes = self._find_shapes() if self._curves else None
        self._packer = GridPacker(natural, catch[Basis.DEAD_NUMBER], groups, _entry(stock), shapes)

    def pack(
        self, shifts: Floats | None = None, m: Floats | None = None, max_f: float = math.inf
    ) -> GridTables:
        """Return the tables, given each run's shifts [run, drawn curve] of the curves.

        ``m`` and ``max_f`` let the terms be condensed: see ``GridPacker.pack``.
        """
        factors = self._factors(shifts) if self._curves and shifts is not None else None
        catch, spawning, monitoring, end = self._packer.pack(factors, m, max_f)
        most = self._packer.most_fishing * (1.0 if factors is None else float(factors.max()))
        return GridTables(catch, spawning, monitoring, end, self._first_sum, most)

    def _find_shapes(self) -> Integers:
        """Group the points and ages that are alike, so that each run evaluates its curves once."""
        sizes = np.array([curve.effective_x.ravel() for curve in self._curves])
        _, self._examples, shapes = np.unique(sizes, True, True, axis=1)
        return np.asarray(shapes.reshape(self._curves[0].x.shape))

    def _factors(self, shifts: Floats) -> Floats:
        count = FIRST_FLEET + len(self._stock.fleets)
        factors = np.ones((len(shifts), len(self.periods), count, len(self._examples)))
        # A few runs at a time, so that NumPy's temporary arrays stay in the processor's cache.
        step = max(_BATCH_VALUES // len(self._examples), 1)
        for runs in (slice(first, first + step) for first in range(0, len(shifts), step)):
            by_curve = dict(zip(self._curves, shifts[runs].T, strict=True))
            for period, rates in enumerate(self._stock.distinct_rates):
                drawn = (rates.drawn.maturity, *rates.drawn.selectivity) if rates.drawn else ()
                for factor, curves in enumerate(drawn, MATURITY):
                    if curves:
                        factors[runs, period, factor] = product_of(curves, by_curve, self._examples)
        return factors


def _distinct_bases(
    catch: Floats, bases: Sequence[Basis], fleets: int
) -> tuple[Integers, list[int]]:
    """Return where each basis's sums begin, and which bases need sums of their own.

    A fishery with no discards has the same retained and dead catch, so those two share their sums.
    """
    first_sum, distinct = np.full(len(Basis), -1, np.int64), [int(bases[0])]
    for basis in Basis:
        twins = [
            k for k, other in enumerate(distinct) if np.array_equal(catch[basis], catch[other])
        ]
        if twins or basis in bases:
            first_sum[basis] = fleets * (twins[0] if twins else len(distinct))
            distinct += [] if twins else [basis]
    return first_sum, distinct


def _entry(stock: Stock) -> Integers:
    """Return the point of the year at which each cell's fish join: 0, except for new recruits."""
    entry = np.zeros(stock.numbers.shape, np.int64)
    for event in stock.settlements:
        if event.lag == 0:
            entry[..., event.age] = round(stock.spawning_time * stock.steps)
    return entry.ravel()


def _spawning_weights(rates: Rates, stock: Stock, monitored: bool) -> Floats:
    """Return [sum, point, cell]: the weights for survival to spawning, and for counting spawners.

    The first set adds up to 1 in each cell, because the engine multiplies its sum by the fecundity.
    """
    fecundity = np.tile(rates.fecundity.reshape(stock.steps + 1, -1), len(stock.numbers))
    spread = fecundity / np.maximum(fecundity.sum(axis=0), 1e-300)
    return np.array(
        [spread, *([rates.monitoring.spawners] if monitored and rates.monitoring else [])]
    )


def _monitoring_weights(rates: Rates, stock: Stock, monitored: bool) -> Floats:
    if not monitored or rates.monitoring is None:
        return np.zeros((0, stock.steps + 1, stock.numbers.size))
    return np.concatenate([rates.monitoring.biomass[None], rates.monitoring.exploitable])
