"""Catches, survival and spawning at given Fs, for a year on the fine grid.

Usually the catches depend only on the numbers at the start of the year. The solver's trials then
sum only the catches, and survival and spawning are worked out once, at the final Fs. The rest of
the engine calls these functions through within_year.py, which also compiles them.
"""

import math

from forecaster.arrays import Floats
from forecaster.elementary import exp
from forecaster.engine.grid.tables import GridTables
from forecaster.engine.grid.terms import (
    SumTerms,
    cell_sum,
    count_fish,
    fill_survival,
    is_near,
    move_fish,
    sum_and_slope,
    weighted_sum,
)
from forecaster.engine.model import Model, Work
from forecaster.jit import inline, inner


@inline
def _tables(model: Model) -> GridTables:
    return model.grid  # type: ignore[return-value]  # This rule is chosen only where there is one.


@inline
def _survive(terms: SumTerms, work: Work, space: Floats) -> None:
    """Write each term's survival at the current Fs, with any episodic mortality."""
    variant = work.variant[0]
    fill_survival(terms, variant, work.mortality_multiplier[0], work.f[0, 0], space)
    for term in range(terms.counts[variant] if work.has_episode[0] else 0):
        space[term] *= exp(-work.extra_mortality[terms.cells[term]] * terms.elapsed[term])


def expose_to_fleets(model: Model, work: Work) -> None:
    """Bring the fish alive at each term of the catch up to date with ``work.f``."""
    grid, f, variant = _tables(model), work.f[0, 0], work.variant[0]
    if is_near(grid.most_fishing, f, work.filled_at):
        move_fish(grid.catch, variant, f, work.filled_at, work.alive[0])
    else:
        _survive(grid.catch, work, work.alive[0])
        count_fish(grid.catch, variant, work.opening[0], work.alive[0])
    for fleet in range(len(f)):
        work.filled_at[fleet] = f[fleet]


def survive(model: Model, period: int, rows: int, work: Work) -> bool:
    """Fill ``survival`` and ``to_spawning``. Return False: a grid cannot overdraw the stock."""
    grid = _tables(model)
    variant, survival, spawners = work.variant[0], work.survival[0, 0], work.alive[1]
    _survive(grid.end, work, survival)
    _survive(grid.spawning, work, spawners)
    spread = grid.spawning.weights[variant, 0]
    for cell in range(len(survival)):
        work.to_spawning[0, cell] = cell_sum(grid.spawning, variant, cell, spread, spawners)
    if rows > 1:
        _differentiate_survival(grid.end, grid.spawning, rows, work)
    return False


@inner
def _differentiate_survival(end: SumTerms, spawning: SumTerms, rows: int, work: Work) -> None:
    variant, spawners, slopes = work.variant[0], work.alive[1], work.alive[2]
    for row in range(1, rows):
        direction = work.f[row, 0]
        for term in range(spawning.counts[variant]):
            slopes[term] = 0.0
            for fleet in range(len(direction)):
                slopes[term] -= direction[fleet] * spawning.fishing[variant, fleet, term]
            slopes[term] *= spawners[term]
        for cell in range(work.survival.shape[2]):
            fall = 0.0
            for fleet in range(len(direction)):
                fall += direction[fleet] * end.fishing[variant, fleet, cell]
            work.survival[row, 0, cell] = -fall * work.survival[0, 0, cell]
            spread = spawning.weights[variant, 0]
            work.to_spawning[row, cell] = cell_sum(spawning, variant, cell, spread, slopes)


def tally_catch(
    model: Model, period: int, rows: int, work: Work, weights: Floats, basis: int, out: Floats
) -> None:
    """Write the catch summed with ``weights`` [season, fleet] (equation 19), and its derivatives.

    They are derived afresh, because equations 26 and 27 of Liu, Wotherspoon and Maschette have
    misprints. They include any change in this year's recruits.
    """
    grid, weights = _tables(model), weights[0]
    terms, variant, alive = grid.catch, work.variant[0], work.alive[0]
    for row in range(rows):
        out[row] = 0.0 if grid.first_sum[basis] >= 0 else math.nan
    for fleet in range(len(weights) if grid.first_sum[basis] >= 0 else 0):
        if weights[fleet] == 0:
            continue
        which, f, per_f = grid.first_sum[basis] + fleet, weights[fleet] * work.f[0, 0, fleet], 0.0
        for other in range(len(weights) if rows > 1 else 1):
            per_f, slope = sum_and_slope(terms, variant, which, other, alive)
            for row in range(1, rows):
                out[row] += f * slope * work.f[row, 0, other]
        out[0] += f * per_f
        for row in range(1, rows):
            out[row] += weights[fleet] * work.f[row, 0, fleet] * per_f
            for cell in range(work.opening.shape[1] if model.whole_year_each_trial else 0):
                if work.opening[row, cell] != 0 and work.opening[0, cell] > 0:
                    own = cell_sum(terms, variant, cell, terms.weights[variant, which], alive)
                    out[row] += f * own * work.opening[row, cell] / work.opening[0, cell]


def record_catch(model: Model, period: int, work: Work, catch: Floats) -> None:
    """Write every catch into ``catch`` [season, fleet, basis], or NaN for a basis left out."""
    grid, catch = _tables(model), catch[0]
    fleets, bases = catch.shape
    for fleet in range(fleets):
        for basis in range(bases):
            first, per_f = grid.first_sum[basis], math.nan
            if basis > 0 and first == grid.first_sum[basis - 1]:
                catch[fleet, basis] = catch[fleet, basis - 1]
                continue
            if first >= 0:
                per_f = weighted_sum(grid.catch, work.variant[0], first + fleet, work.alive[0])
            catch[fleet, basis] = work.f[0, 0, fleet] * per_f


def record_monitored(model: Model, work: Work, out: Floats) -> None:
    """Write the number of spawners, the surveyed biomass and each fleet's exploitable biomass."""
    grid = _tables(model)
    variant, spawners, space = work.variant[0], work.alive[1], work.alive[2]
    count_fish(grid.spawning, variant, work.opening[0], spawners)
    out[0] = weighted_sum(grid.spawning, variant, 1, spawners)
    _survive(grid.monitoring, work, space)
    count_fish(grid.monitoring, variant, work.opening[0], space)
    for which in range(len(out) - 1):
        out[1 + which] = weighted_sum(grid.monitoring, variant, which, space)
