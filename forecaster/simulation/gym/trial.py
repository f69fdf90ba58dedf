"""The kernel that takes runs through their history, then through each level of fishing."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from forecaster.arrays import Flags, Floats, Integers
from forecaster.engine.grid_terms import Terms, Year
from forecaster.engine.grid_year import State, fill_alive, solve_year
from forecaster.engine.newton import Solver
from forecaster.engine.totals import dot
from forecaster.jit import inner, kernel
from forecaster.recruitment.random import reduction
from forecaster.simulation.gym.assessment import Harvest
from forecaster.simulation.gym.draws import Draws

STOCK_QUANTITIES = ("recruits", "ssb", "spawning_numbers", "biomass")
FLEET_QUANTITIES = ("exploitable_biomass", "catch", "f")
"""A year's record holds the stock's quantities, then each of these for every fleet."""
RECRUITS, SSB, BIOMASS = 0, 1, 3
_FIRST_FLEET = len(STOCK_QUANTITIES)


class Tables(NamedTuple):
    """Some runs' packed years. A run's variant is ``run * stride + period``."""

    stride: int
    year: Year
    spawning: Terms
    """SSB and spawning numbers"""
    monitoring: Terms
    """biomass, then each fleet's exploitable biomass"""
    end: Terms
    """one term an age"""


class Schedule(NamedTuple):
    """What all runs share."""

    period: Integers
    """[year]"""
    history: Floats
    """[past year, fleet] catches"""
    reduction_level: Floats
    """[year] zero where recruits are known"""
    shares: Floats
    harvest: int
    scaled: bool
    """whether the first year's numbers are scaled to a survey"""
    plus_group: bool
    max_f: float


@kernel
def project_runs(
    tables: Tables,
    schedule: Schedule,
    draws: Draws,
    levels: Floats,
    wanted: Flags,
    records: Floats,
    statuses: NDArray[np.int8],
    state: State,
    solver: Solver,
    goals: Floats,
    saved: Floats,
) -> None:
    """Fill ``records``, [run, level, year, quantity], and ``statuses``, [run, level, year].

    The past is the same at every level, so it is written for the first level only. Runs that
    are not ``wanted`` are left out.
    """
    past, fleets = schedule.history.shape
    numbers = state.reference
    for run in range(len(records)):
        if not wanted[run]:
            continue
        _copy(draws.numbers[run], numbers)
        shared = records[run, 0]
        for level in range(len(levels)):
            record = records[run, level]
            for year in range(past if level else 0, len(schedule.period)):
                if year == past and level == 0:
                    _copy(numbers, saved)
                elif year == past:
                    _copy(saved, numbers)
                if year > 0:
                    ssb0 = draws.ssb0[run] if draws.ssb0[run] >= 0 else shared[0, SSB]
                    ssb = shared[year - 1, SSB] if year <= past else record[year - 1, SSB]
                    left = reduction(ssb, schedule.reduction_level[year] * ssb0)
                    numbers[0] = draws.recruits[run, year] * left
                amount = levels[level]
                if year >= past and schedule.harvest == Harvest.GAMMA.value:
                    amount *= shared[0, BIOMASS] * draws.survey_error[run]
                for fleet in range(fleets):
                    if year < past:
                        goals[fleet] = schedule.history[year, fleet]
                    else:
                        goals[fleet] = amount * schedule.shares[fleet]
                    if year <= past:
                        solver.x[fleet] = 0.0  # so that no level depends on another
                variant, m = run * tables.stride + schedule.period[year], draws.m[run, year]
                statuses[run, level, year] = solve_year(
                    tables.year,
                    variant,
                    m,
                    schedule.scaled and year == 0,
                    draws.biomass[run],
                    goals,
                    year < past or schedule.harvest != Harvest.F.value,
                    schedule.max_f,
                    state,
                    solver,
                )
                _record(
                    tables.spawning, tables.monitoring, variant, m, solver.x, state, record[year]
                )
                fill_alive(tables.end, variant, m, solver.x, state.numbers, state.alive)
                for age in range(1, len(numbers)):
                    numbers[age] = state.alive[age - 1]
                if schedule.plus_group:
                    numbers[len(numbers) - 1] += state.alive[len(numbers) - 1]


@inner
def _record(
    spawning: Terms, monitoring: Terms, variant: int, m: float, f: Floats, state: State, row: Floats
) -> None:
    fleets = len(f)
    row[RECRUITS] = state.numbers[0]
    fill_alive(spawning, variant, m, f, state.numbers, state.alive)
    for which in range(2):
        row[SSB + which] = dot(spawning.weights[variant, which], state.alive)
    fill_alive(monitoring, variant, m, f, state.numbers, state.alive)
    for which in range(1 + fleets):
        row[BIOMASS + which] = dot(monitoring.weights[variant, which], state.alive)
    for fleet in range(fleets):
        row[_FIRST_FLEET + fleets + fleet] = state.catch[fleet]
        row[_FIRST_FLEET + 2 * fleets + fleet] = f[fleet]


@inner
def _copy(source: Floats, target: Floats) -> None:
    for index in range(len(source)):
        target[index] = source[index]
