"""Yield and SSB per recruit at equilibrium, with every uncertain ogive at its middle."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from forecaster.engine.grid import project, window_mean
from forecaster.engine.grid_start import age_structure, annual_mortality
from forecaster.simulation.gym.assessment import Assessment

_POINTS = 101


@dataclass(frozen=True, eq=False)
class PerRecruit:
    """The curve, and its reference points. One that lies past the largest F is None.

    Attributes:
        table: ``f``, ``yield_per_recruit``, ``ssb_per_recruit`` and ``spr``.
        f01: where the slope of yield is a tenth of its slope at the origin.
        fmax: the top of the curve.
    """

    natural_mortality: float
    table: pd.DataFrame
    f01: float | None
    fmax: float | None


def per_recruit(case: Assessment, natural_mortality: float) -> PerRecruit:
    """Return the curve under the projection's gears. The fleets' shares divide F."""
    middle = np.zeros((1, len(case.uncertain_ogives)))
    year = (0, len(case.weight) - 1)
    maturity = case.product(case.maturity, middle, year)[0]
    natural = natural_mortality * case.mortality.pattern
    fishing = np.zeros_like(natural)
    for share, fleet in zip(case.shares, case.fleets, strict=True):
        fishing += share * fleet.gear.effort * case.product(fleet.gear.selectivity, middle, year)[0]

    def equilibrium(f: float) -> tuple[float, float]:
        deaths = annual_mortality(natural + f * fishing)
        numbers = age_structure(np.ones(case.cohorts), deaths, case.plus_group, case.plus_tail)
        stock = project(numbers, case.weight, natural, fishing, f=f)
        return float(stock.catch[0]), window_mean(stock.biomass * maturity, case.spawning)

    def slope(f: float, less: float = 0.0) -> float:
        low, high = max(f - 1e-6, 0.0), f + 1e-6
        return (equilibrium(high)[0] - equilibrium(low)[0]) / (high - low) - less

    # Squares put most of the points at low F, where the curve bends.
    rates = case.max_f * np.linspace(0, 1, _POINTS) ** 2
    catch, ssb = np.array([equilibrium(f) for f in rates]).T

    def where_slope_is(value: float) -> float | None:
        flatter = np.flatnonzero(np.diff(catch) / np.diff(rates) < value)
        if not len(flatter):
            return None
        low, high = rates[max(flatter[0] - 1, 0)], rates[flatter[0] + 1]
        if slope(low, value) * slope(high, value) > 0:
            return None
        return float(brentq(slope, low, high, args=(value,), xtol=1e-9))

    table = pd.DataFrame(
        {"f": rates, "yield_per_recruit": catch, "ssb_per_recruit": ssb, "spr": ssb / ssb[0]}
    )
    return PerRecruit(natural_mortality, table, where_slope_is(slope(0.0) / 10), where_slope_is(0))
