"""Solve one fine-grid year for the F of each fleet.

Equations are those of Liu, Wotherspoon and Maschette, "Multi-fleet stock assessment modelling
with the Grym". The Jacobian is derived afresh: their equations 26 and 27 have misprints.
"""

import math
from typing import NamedTuple

import numpy as np

from forecaster.arrays import Floats
from forecaster.engine.grid_terms import Terms, Year
from forecaster.engine.newton import RUNNING, Solver, Status, advance, begin
from forecaster.jit import inner, kernel

_LOG_2 = math.log(2.0)
_SERIES = np.array([1 / math.factorial(power) for power in range(12, -1, -1)])


class State(NamedTuple):
    """A year's stock, and its catches at the F last evaluated."""

    reference: Floats
    """[age] the numbers given"""
    numbers: Floats
    """[age] at the start of the year"""
    catch: Floats
    """[fleet]"""
    slopes: Floats
    """[fleet, age] of log starting numbers by F, when they are scaled to a reference"""
    alive: Floats
    """[term]"""


def new_state(ages: int, fleets: int, points: int) -> State:
    """Allocate the state of a year of this size."""
    return State(
        np.zeros(ages),
        np.zeros(ages),
        np.zeros(fleets),
        np.zeros((fleets, ages)),
        np.zeros(points * ages),
    )


@kernel
def solve_year(
    year: Year,
    variant: int,
    m: float,
    scaled: bool,
    biomass: float,
    goals: Floats,
    by_catch: bool,
    max_f: float,
    state: State,
    solver: Solver,
) -> int:
    """Put each fleet's F in ``solver.x``, fill ``state`` and return a ``Status``.

    ``goals`` are catches, or else Fs. ``state.reference`` holds the starting numbers or, when
    ``scaled``, the numbers in their window; a ``biomass`` that is not NaN then sets the scale.
    """
    fleets = len(goals)
    status = RUNNING if by_catch else Status.MET.value
    for fleet in range(fleets):
        solver.upper[fleet] = max_f if goals[fleet] > 0 else 0.0
        if not by_catch:
            solver.x[fleet] = goals[fleet]
            if goals[fleet] > max_f:
                status = Status.AT_MAX_F.value
    begin(solver)
    for age in range(len(state.numbers)):
        state.numbers[age] = state.reference[age]
    while True:
        if scaled:
            _scale(year.numbers, year.biomass, variant, m, solver.x, biomass, state)
        _catches(year.catch, variant, m, solver.x, scaled, state, solver.jacobian)
        if not by_catch:
            return status
        for fleet in range(fleets):
            per_goal = 1 / goals[fleet] if goals[fleet] > 0 else 0.0
            solver.residual[fleet] = (state.catch[fleet] - goals[fleet]) * per_goal
            for other in range(fleets):
                solver.jacobian[fleet, other] *= per_goal
        status = advance(solver, fleets)
        if status != RUNNING:
            return status


@inner
def _catches(
    terms: Terms, variant: int, m: float, f: Floats, scaled: bool, state: State, jacobian: Floats
) -> None:
    """Fill the catches (equation 19) and their derivatives by each fleet's F."""
    alive = state.alive
    fill_alive(terms, variant, m, f, state.numbers, alive)
    for fleet in range(len(f)):
        weights = terms.weights[variant, fleet]
        exposed = weighted_sum(weights, alive)
        state.catch[fleet] = f[fleet] * exposed
        for other in range(len(f)):
            slope = _sum_slope(terms, weights, variant, other, scaled, state)
            jacobian[fleet, other] = f[fleet] * slope + (exposed if other == fleet else 0.0)


@inner
def _sum_slope(
    terms: Terms, weights: Floats, variant: int, fleet: int, scaled: bool, state: State
) -> float:
    """Return the derivative of a weighted sum of ``state.alive`` by one fleet's F."""
    alive, fishing = state.alive, terms.fishing[variant, fleet]
    slope = 0.0
    for term in range(len(weights)):
        slope -= weights[term] * alive[term] * fishing[term]
    if scaled:
        for age in range(len(state.numbers)):
            for term in range(terms.starts[age], terms.starts[age + 1]):
                slope += weights[term] * alive[term] * state.slopes[fleet, age]
    return slope


@inner
def _scale(
    counted: Terms, weighed: Terms, variant: int, m: float, f: Floats, biomass: float, state: State
) -> None:
    """Find the starting numbers that give the references (equation 20), and their slopes."""
    numbers, slopes, alive = state.numbers, state.slopes, state.alive
    for age in range(len(numbers)):
        numbers[age] = 1.0
    fill_alive(counted, variant, m, f, numbers, alive)
    for age in range(len(numbers)):
        first, stop = counted.starts[age], counted.starts[age + 1]
        total = 0.0
        for term in range(first, stop):
            total += alive[term]
        numbers[age] = state.reference[age] * (stop - first) / total
        for fleet in range(len(f)):
            fishing = counted.fishing[variant, fleet]
            slopes[fleet, age] = weighted_sum(fishing[first:stop], alive[first:stop]) / total
    if biomass >= 0:
        weights = weighed.weights[variant, 0]
        fill_alive(weighed, variant, m, f, numbers, alive)
        total = weighted_sum(weights, alive)
        for fleet in range(len(f)):
            slope = _sum_slope(weighed, weights, variant, fleet, biomass >= 0, state) / total
            for age in range(len(numbers)):
                slopes[fleet, age] -= slope
        for age in range(len(numbers)):
            numbers[age] *= biomass / total


@inner
def fill_alive(
    terms: Terms, variant: int, m: float, f: Floats, numbers: Floats, space: Floats
) -> None:
    """Put the numbers alive at each term (equation 17) at the front of ``space``."""
    natural = terms.natural
    alive = space[: len(natural)]
    for term in range(len(alive)):
        alive[term] = m * natural[term]
    for fleet in range(len(f)):
        rate, fishing = f[fleet], terms.fishing[variant, fleet]
        for term in range(len(alive)):
            alive[term] += rate * fishing[term]
    for term in range(len(alive)):
        alive[term] = survival(alive[term])
    for age in range(len(numbers)):
        count, cohort = numbers[age], alive[terms.starts[age] : terms.starts[age + 1]]
        for term in range(len(cohort)):
            cohort[term] *= count


@inner
def weighted_sum(weights: Floats, alive: Floats) -> float:
    """Return the sum of products."""
    total = 0.0
    for term in range(len(weights)):
        total += weights[term] * alive[term]
    return total


@inner
def survival(deaths: float) -> float:
    """Return exp(-deaths) to rounding error, in a form that compiles to vector instructions.

    A run is mostly exponentials, and the library's takes them one at a time.
    """
    deaths = deaths if deaths < 700.0 else 700.0
    halvings = np.rint(deaths * (1 / _LOG_2))
    rest = halvings * _LOG_2 - deaths
    series = 0.0
    for term in range(13):
        series = series * rest + _SERIES[term]
    power_of_two: float = np.int64((1023 - np.int64(np.int32(halvings))) << 52).view(np.float64)
    return series * power_of_two
