"""The within-year rules: from each fleet's F to survival and exposure, with derivatives.

Every rule answers the same two questions for each season and cell: what fraction survives
to the next season, and what is the catch per fish per unit of F (the exposure). Neither
depends on abundance, so the rest of the engine does not know which rule is in use.
"""

import math

from forecaster.engine.model import Model, Work
from forecaster.jit import inner
from forecaster.stock.stock import Basis, WithinYear


@inner
def apply_rule(model: Model, period: int, rows: int, work: Work) -> bool:
    """Fill ``survival``, ``exposure`` and ``to_spawning`` from ``work.f``.

    Returns True when Pope's approximation asked for more fish of an age than exist.
    """
    _, seasons, fleets, _, cells = model.catch.shape
    fishing = work.fishing
    for row in range(rows):
        for season in range(seasons):
            for cell in range(cells):
                fishing[row, season, cell] = 0.0
            for fleet in range(fleets):
                f = work.f[row, season, fleet]
                if f != 0:
                    selectivity = model.catch[period, season, fleet, Basis.DEAD_NUMBER.value]
                    for cell in range(cells):
                        fishing[row, season, cell] += f * selectivity[cell]

    overdrawn = False
    for season in range(seasons):
        duration = model.durations[season]
        following = min(season + 1, seasons - 1)
        for cell in range(cells):
            m = model.mortality[period, season, cell] + work.extra_mortality[cell]
            f = fishing[0, season, cell]
            survival_by_next = 0.0
            if model.rule == WithinYear.BARANOV.value:
                survival, survival_by_f, exposure, exposure_by_f = _baranov(m + f, duration)
            elif model.rule == WithinYear.POPE.value:
                survival, survival_by_f, exposure, exposure_by_f = _pope(m, f, duration)
                overdrawn |= f > 1
            else:
                # Trapezoid sums: Liu, Wotherspoon and Maschette, equations 17 and 19.
                half_step = 0.5 / (seasons - 1) if following > season else 0.0
                z_next = model.mortality[period, following, cell] + work.extra_mortality[cell]
                z_next += fishing[0, following, cell]
                survival = math.exp(-half_step * (m + f + z_next))
                survival_by_f = survival_by_next = -half_step * survival
                exposure, exposure_by_f = duration, 0.0
            work.survival[0, season, cell] = survival
            work.exposure[0, season, cell] = exposure
            for row in range(1, rows):
                work.survival[row, season, cell] = (
                    survival_by_f * fishing[row, season, cell]
                    + survival_by_next * fishing[row, following, cell]
                )
                work.exposure[row, season, cell] = exposure_by_f * fishing[row, season, cell]

    season = model.spawning_season
    elapsed = model.spawning_time / model.durations[season]
    for cell in range(cells):
        survival = max(work.survival[0, season, cell], 1e-300)
        alive = survival**elapsed if elapsed > 0 else 1.0
        work.to_spawning[0, cell] = alive
        for row in range(1, rows):
            work.to_spawning[row, cell] = (
                elapsed * alive / survival * work.survival[row, season, cell]
            )
    return overdrawn


@inner
def _baranov(z: float, duration: float) -> tuple[float, float, float, float]:
    """Return survival, its slope in F, exposure and its slope in F, under constant rates."""
    deaths = z * duration
    survival = math.exp(-deaths)
    if deaths < 1e-3:
        # The closed form cancels to noise here; this is its series.
        exposure = duration * (1 - deaths * (1 / 2 - deaths * (1 / 6 - deaths / 24)))
        slope = -duration * duration * (1 / 2 - deaths * (1 / 3 - deaths / 8))
    else:
        exposure = (1 - survival) / z
        slope = (duration * survival - exposure) / z
    return survival, -duration * survival, exposure, slope


@inner
def _pope(m: float, taken: float, duration: float) -> tuple[float, float, float, float]:
    """Return the same four, when the fraction ``taken`` is caught at mid-season."""
    half = math.exp(-m * duration / 2)
    if taken > 1:
        return 0.0, 0.0, half / taken, -half / (taken * taken)
    return half * half * (1 - taken), -half * half, half, 0.0
