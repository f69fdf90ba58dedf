"""Discard mortality: the fraction of the fish that a fleet releases which then die."""

from collections.abc import Mapping
from dataclasses import replace

from forecaster.arrays import Floats
from forecaster.stock.stock import Basis, Rates, Stock

_RETAINED = [Basis.RETAINED_WEIGHT, Basis.RETAINED_NUMBER]
_DEAD = [Basis.DEAD_WEIGHT, Basis.DEAD_NUMBER]
_ROUNDING = 1e-4
"""Discards below this part of a fleet's catch are only the rounding of an assessment's report."""


def discard_mortality(stock: Stock, fleet: int) -> float | None:
    """Return a fleet's discard mortality in the first forecast year, or None with no discards.

    Where it varies with size or age, this is the mean over the fish that the fleet releases.
    """
    for rates in stock.distinct_rates:
        if rates.selected is None:
            continue
        # Recruits that settle during the year are not yet among the stock's numbers.
        fish = stock.numbers + 1e-9 * stock.numbers.mean()
        caught, kept, dead = (
            float((per_fish * fish).sum())
            for per_fish in (
                rates.selected[:, fleet, 1],
                rates.catch[:, fleet, Basis.RETAINED_NUMBER],
                rates.catch[:, fleet, Basis.DEAD_NUMBER],
            )
        )
        if caught - kept > _ROUNDING * caught:
            return min(max((dead - kept) / (caught - kept), 0.0), 1.0)
    return None


def with_discard_mortality(stock: Stock, by_fleet: Mapping[int, float], past: int = 0) -> Stock:
    """Return the stock with these fleets' discard mortality changed, at every age and size.

    The first ``past`` years keep their own.
    """
    if not by_fleet:
        return stock
    return stock.with_each_rates(lambda rates: _changed(rates, by_fleet), past)


def _changed(rates: Rates, by_fleet: Mapping[int, float]) -> Rates:
    assert rates.selected is not None
    catch = rates.catch.copy()
    for fleet, mortality in by_fleet.items():
        own: Floats = catch[:, fleet]
        released = (rates.selected[:, fleet] - own[:, _RETAINED]).clip(min=0)
        own[:, _DEAD] = own[:, _RETAINED] + mortality * released
    drawn = rates.drawn and replace(rates.drawn, without=_changed(rates.drawn.without, by_fleet))
    return replace(rates, catch=catch, drawn=drawn)
