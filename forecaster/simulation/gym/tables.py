"""Pack some runs' selectivity, maturity and M for the kernel."""

import numpy as np

from forecaster.arrays import Floats
from forecaster.engine.grid_condense import condense
from forecaster.engine.grid_terms import Terms, pack_year, within
from forecaster.simulation.gym.assessment import Assessment
from forecaster.simulation.gym.draws import Draws
from forecaster.simulation.gym.trial import Tables


def pack_runs(case: Assessment, draws: Draws) -> Tables:
    """Return the tables of these runs: one set for all of them where they are alike."""
    periods, _ = case.periods
    steps = len(case.weight) - 1
    alike = case.has_one_m and not case.uncertain_ogives
    runs = 1 if alike else len(draws.m)

    selectivity = np.empty((runs, len(periods), len(case.fleets), *case.weight.shape))
    for period, gears in enumerate(periods):
        for fleet, gear in enumerate(gears):
            selectivity[:, period, fleet] = case.product(gear.selectivity, draws.shifts, (0, steps))
    effort = np.array([[gear.effort for gear in gears] for gears in periods])
    fishing = _by_variant(selectivity * effort)
    window = case.start.window
    counted = (0, 0) if case.start.numbers is None else window
    year, mortality = pack_year(case.weight, case.mortality.pattern, fishing, counted, window)

    mature = case.product(case.maturity, draws.shifts, case.spawning)
    spawners = np.stack([mature * within(case.weight, case.spawning), mature], axis=1)
    if len(spawners) > 1:
        spawners = np.repeat(spawners, len(periods), axis=0)
    exposed = _by_variant(within(selectivity, case.monitoring))
    monitored = np.concatenate([np.ones_like(exposed[:, :1]), exposed], axis=1)

    def condensed(terms: Terms) -> Terms:
        if case.mortality.varies_by_year:
            return terms
        return condense(terms, np.repeat(draws.mean_m[:runs], len(periods)), case.max_f)

    return Tables(
        stride=0 if alike else len(periods),
        year=year._replace(catch=condensed(year.catch)),
        spawning=condensed(mortality.mean(spawners, case.spawning)),
        monitoring=condensed(
            mortality.mean(monitored * within(case.weight, case.monitoring), case.monitoring)
        ),
        end=mortality.plain_mean((steps, steps)),
    )


def table_size(tables: Tables) -> int:
    """Return how many numbers the tables hold."""
    year = tables.year
    parts = (year.catch, year.numbers, year.biomass, tables.spawning, tables.monitoring, tables.end)
    return sum(terms.fishing.size + terms.weights.size for terms in parts)


def _by_variant(table: Floats) -> Floats:
    return table.reshape(-1, *table.shape[2:])
