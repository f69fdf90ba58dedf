"""Survival and catches at given Fs, for a year of seasons.

For each season and cell, this gives the fraction that survives to the next season, and the
exposure: the catch per fish at the season's start, per unit of F. The rest of the engine calls
these functions through within_year.py, which also compiles them.
"""

from forecaster.arrays import Floats
from forecaster.engine.model import Model, Work
from forecaster.engine.seasons.baranov import baranov
from forecaster.engine.seasons.fleet_sums import sum_over_cells, sum_over_fleets
from forecaster.engine.seasons.pope import pope
from forecaster.engine.year import dot
from forecaster.jit import inner
from forecaster.stock.stock import Basis, WithinYear


def survive(model: Model, period: int, rows: int, work: Work) -> bool:
    """Fill ``survival``, ``exposure`` and ``to_spawning`` from ``work.f``.

    Returns True when Pope's approximation asked for more fish of an age than exist.
    """
    overdrawn = False
    for season in range(len(model.durations)):
        table = model.catch[period, season]
        for row in range(rows):
            f, fishing = work.f[row, season], work.fishing[row, season]
            sum_over_fleets(table, Basis.DEAD_NUMBER.value, f, fishing)
        overdrawn |= _survive_season(model, period, season, rows, work)
    _survive_to_spawning(model, period, rows, work)
    return overdrawn


@inner
def _survive_season(model: Model, period: int, season: int, rows: int, work: Work) -> bool:
    """Fill one season's ``survival`` and ``exposure``, and say whether it was overdrawn.

    Each rule has a loop of its own, so that the Baranov equation compiles to vector instructions.
    """
    duration, multiplier = model.durations[season], work.mortality_multiplier[0]
    natural, extra = model.mortality[period, season], work.extra_mortality
    f = work.fishing[0, season]
    survival, exposure = work.survival[0, season], work.exposure[0, season]
    survival_by_f, exposure_by_f, overdrawn = work.by_f[0], work.by_f[1], False
    if model.rule == WithinYear.BARANOV.value:
        for cell in range(len(f)):
            found = baranov(natural[cell] * multiplier + extra[cell] + f[cell], duration)
            survival[cell], survival_by_f[cell], exposure[cell], exposure_by_f[cell] = found
    else:
        for cell in range(len(f)):
            found = pope(natural[cell] * multiplier + extra[cell], f[cell], duration)
            survival[cell], survival_by_f[cell], exposure[cell], exposure_by_f[cell] = found
            overdrawn |= f[cell] > 1
    for row in range(1, rows):
        for cell in range(len(f)):
            change = work.fishing[row, season, cell]
            work.survival[row, season, cell] = survival_by_f[cell] * change
            work.exposure[row, season, cell] = exposure_by_f[cell] * change
    return overdrawn


@inner
def _survive_to_spawning(model: Model, period: int, rows: int, work: Work) -> None:
    """Fill ``to_spawning``, from the survival through the whole of the spawning season."""
    season, cells = model.spawning_season, work.to_spawning.shape[1]
    elapsed = model.spawning_time / model.durations[season]
    for row in range(rows):
        for cell in range(cells):
            work.to_spawning[row, cell] = 0.0 if row else 1.0
    for cell in range(cells if elapsed > 0 else 0):
        source = model.spawning_source[period, cell] if len(model.spawning_source) else cell
        if source < 0:
            continue
        survival = max(work.survival[0, season, source], 1e-300)
        alive = work.to_spawning[0, cell] = survival**elapsed
        for row in range(1, rows):
            change = work.survival[row, season, source]
            work.to_spawning[row, cell] = elapsed * alive / survival * change


def expose_to_fleets(model: Model, work: Work) -> None:
    """Do nothing, because ``run_year`` has already filled ``work.exposed``."""


def record_catch(model: Model, period: int, work: Work, catch: Floats) -> None:
    """Write every catch into ``catch`` [season, fleet, basis]."""
    seasons, fleets, bases = catch.shape
    for season in range(seasons):
        table, exposed, f = model.catch[period, season], work.exposed[0, season], work.f[0, season]
        for basis in range(bases):
            sum_over_cells(table, basis, exposed, f, work.by_fleet)
            for fleet in range(fleets):
                catch[season, fleet, basis] = work.by_fleet[fleet]


def tally_catch(
    model: Model, period: int, rows: int, work: Work, weights: Floats, basis: int, out: Floats
) -> None:
    """Write the catch summed with ``weights`` [season, fleet], and its derivatives."""
    for row in range(rows):
        out[row] = 0.0
    by_fleet, together = work.by_fleet, work.catch_per_fish
    for season in range(len(weights)):
        table, own, f = model.catch[period, season], weights[season], work.f[0, season]
        sum_over_cells(table, basis, work.exposed[0, season], own, by_fleet)
        for row in range(rows):
            out[row] += dot(work.f[row, season], by_fleet)
        if rows == 1:
            continue
        # A change in F also changes the fish that are exposed, to all of these fleets together.
        for fleet in range(len(own)):
            by_fleet[fleet] = own[fleet] * f[fleet]
        sum_over_fleets(table, basis, by_fleet, together)
        for row in range(1, rows):
            out[row] += dot(together, work.exposed[row, season])


def record_monitored(model: Model, work: Work, out: Floats) -> None:
    """Do nothing, because only a fine grid has windows to monitor."""
