"""MSY if all the fishing fell on one age, or were done by one fleet.

The first is Figure 1 of "A new search approach to improve Stock Synthesis assessment forecasts
when considering allocations". Both use the benchmark's rates and the stock-recruit curve, with
no other fleet fishing.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy

from forecaster.arrays import Floats
from forecaster.case.case import Case
from forecaster.case.fixed_inputs import catches_fish
from forecaster.engine.engine import Engine
from forecaster.engine.newton import Status
from forecaster.stock.stock import Basis, Fleet, Stock, WithinYear
from forecaster.strategy.benchmarks import yield_basis
from forecaster.strategy.equilibrium import Equilibrium, equilibrium_at

SCAN_POINTS = 16


class Peak(NamedTuple):
    """The greatest yield of one way of fishing. It is ``at_bound`` at the largest F."""

    weight: float
    apical_f: float
    equilibrium: Equilibrium
    at_bound: bool


def unselected_weight(stock: Stock) -> Floats:
    """Return [season, area, morph, age]: the mean weight of a fish caught whatever its size.

    SS3 does not report this, so it is taken from the dead catch of the fleet that selects that age
    most. A fleet tends to catch the largest of the young fish, so the weight is capped at that of
    the population at mid-season.
    """
    rates, durations = stock.rates_in(None), stock.time_weights
    older = np.concatenate([rates.weight[:, 1:], rates.weight[:, -1:]], axis=1)
    middles = (durations.cumsum() - durations / 2)[:, None, None, None]
    population = rates.weight + middles * (older - rates.weight)
    best = rates.catch[:, :, Basis.DEAD_NUMBER].argmax(axis=1)[:, None]
    number, weight = (
        np.take_along_axis(rates.catch[:, :, basis], best, axis=1)[:, 0]
        for basis in (Basis.DEAD_NUMBER, Basis.DEAD_WEIGHT)
    )
    caught = np.divide(weight, number, out=np.full(number.shape, np.inf), where=number > 0)
    mean: Floats = np.minimum(caught, population)
    return mean


def msy_by_age(case: Case) -> dict[int, Peak]:
    """Return the MSY of a fleet that lands one age all year, in every area and of each sex."""
    stock, weight = case.stock, unselected_weight(case.stock)
    every_age = np.stack([weight, weight, *np.ones((2, *weight.shape))], axis=1)[:, None]
    peaks = {}
    for index, age in enumerate(stock.ages):
        catch = every_age * (np.arange(len(stock.ages)) == index)
        rates = replace(stock.rates_in(None), catch=catch)
        alone = replace(stock, rates=(rates,), fleets=(Fleet(f"Age {age}"),))
        engine = Engine(alone, case.settings.measure)
        peaks[age] = _peak(case, engine, np.ones((len(stock.durations), 1)))
    return {age: peak for age, peak in peaks.items() if peak.weight > 0}


def msy_by_fleet(case: Case, engine: Engine) -> dict[str, Peak]:
    """Return the MSY of each fleet in the yield, fishing alone in its usual seasons."""
    peaks, is_open = {}, catches_fish(case.stock, None, yield_basis(case))
    for index, fleet in enumerate(case.stock.fleets):
        if fleet.in_yield and is_open[:, index].any():
            pattern = np.zeros(is_open.shape)
            recent = case.fishery.effort[:, index] * is_open[:, index]
            pattern[:, index] = recent if recent.any() else is_open[:, index]
            peaks[fleet.name] = _peak(case, engine, pattern)
    return {name: peak for name, peak in peaks.items() if peak.weight > 0}


def _peak(case: Case, engine: Engine, pattern: Floats) -> Peak:
    """Return the top of one yield curve. It searches over F, as one old age hardly moves SPR."""
    stock, basis, durations = engine.stock, yield_basis(case), np.array(case.stock.durations)
    pattern = pattern / pattern.max()
    largest = min(stock.max_f, 1.0) if stock.rule == WithinYear.POPE else stock.max_f

    def at(f: float) -> Equilibrium:
        return equilibrium_at(engine, case.recruitment.curve, f * pattern)

    def loss(f: float) -> float:
        found = at(f)
        return 0.0 if found.status == Status.OVERDRAWN else -float(found.catch[:, basis].sum())

    levels = np.append(0.0, np.geomspace(largest / 1000, largest, SCAN_POINTS))
    losses = [loss(f) for f in levels]
    best = int(np.argmin(losses))
    bounds = levels[max(best - 1, 0)], levels[min(best + 1, SCAN_POINTS)]
    search = scipy.optimize.minimize_scalar(
        loss, bounds=bounds, method="bounded", options={"xatol": 1e-7}
    )
    f = float(search.x if search.fun < losses[best] else levels[best])
    return Peak(-loss(f), f * float((durations @ pattern).sum()), at(f), f > largest * (1 - 1e-5))
