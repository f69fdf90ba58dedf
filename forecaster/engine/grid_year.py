"""Solve one fine-grid year for the F of each fleet.

Equations are those of Liu, Wotherspoon and Maschette, "Multi-fleet stock assessment modelling
with the Grym". The Jacobian is derived afresh: their equations 26 and 27 have misprints.
"""

from typing import NamedTuple

import numpy as np

from forecaster.arrays import Floats
from forecaster.elementary import NEAR_ZERO, exp, exp_near_zero
from forecaster.engine.grid_terms import Terms, Year
from forecaster.engine.newton import RUNNING, Solver, Status, advance, begin
from forecaster.engine.totals import dot
from forecaster.jit import inner, kernel

_REACH = 0.5
"""One fleet's catch is a power series in F, while mortality moves no farther than this."""
_POWERS = 16
_ERROR = 1e-15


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
    f: Floats
    """[fleet] at which ``alive`` was last filled"""
    moments: Floats
    """[power] the coefficients of one fleet's series"""


def new_state(ages: int, fleets: int, points: int) -> State:
    """Allocate the state of a year of this size."""
    return State(
        np.zeros(ages),
        np.zeros(ages),
        np.zeros(fleets),
        np.zeros((fleets, ages)),
        np.zeros(points * ages),
        np.zeros(fleets),
        np.zeros(_POWERS),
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
    fished, most = state.numbers[: year.caught[variant]], year.most_fishing[variant]
    count, series = year.catch.starts[len(fished)], fleets == 1 and not scaled
    state.f[0], powers = np.nan, 0
    while True:
        if scaled:
            _scale(year.numbers, year.biomass, variant, m, solver.x, biomass, state)
        moved = 0.0
        for fleet in range(fleets):
            moved += abs(solver.x[fleet] - state.f[fleet]) * most
        if scaled or not moved <= (_REACH if series else NEAR_ZERO):
            fill_alive(year.catch, variant, m, solver.x, fished, state.alive)
            moved, powers = 0.0, 0
            for fleet in range(fleets):
                state.f[fleet] = solver.x[fleet]
        elif not series:
            _nudge(year.catch.fishing[variant], solver.x, state.f, state.alive[:count])
        if series:
            weights, fishing = year.catch.weights[variant, 0], year.catch.fishing[variant, 0]
            powers = _extend_series(
                weights, fishing, state.alive[:count], state.moments, powers, moved
            )
            exposed, slope = _sum_series(state.moments, powers, state.f[0] - solver.x[0])
            state.catch[0] = solver.x[0] * exposed
            solver.jacobian[0, 0] = exposed - solver.x[0] * slope
        else:
            _catches(year.catch, variant, solver.x, count, scaled, state, solver.jacobian)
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
def _nudge(fishing: Floats, f: Floats, filled_at: Floats, alive: Floats) -> None:
    """Move ``alive`` to nearby Fs, which is quicker than to fill it again."""
    for fleet in range(len(f)):
        fall, own = filled_at[fleet] - f[fleet], fishing[fleet]
        for term in range(len(alive)):
            alive[term] *= exp_near_zero(fall * own[term])
        filled_at[fleet] = f[fleet]


@inner
def _extend_series(
    weights: Floats, fishing: Floats, alive: Floats, moments: Floats, powers: int, reach: float
) -> int:
    """Add powers until the series is exact for a change in mortality of ``reach``; count them.

    With u the fishing so far, the sum of w exp(-F u) has coefficients w u^k / k! in the fall
    of F. So Newton's later steps need no exponentials. ``alive`` holds the last power's terms.
    """
    power, size, factorial = 0, 1.0, 1.0
    while power < 2 or (size > _ERROR and power < _POWERS):
        if power == powers:
            factor, total = fishing if power else weights, 0.0
            for term in range(len(alive)):
                alive[term] *= factor[term]
                total += alive[term]
            moments[power] = total / factorial
            powers += 1
        power += 1
        size, factorial = size * reach / power, factorial * power
    return powers


@inner
def _sum_series(moments: Floats, powers: int, x: float) -> tuple[float, float]:
    """Return a power series and its slope."""
    value = slope = 0.0
    for power in range(powers - 1, -1, -1):
        slope = slope * x + value
        value = value * x + moments[power]
    return value, slope


@inner
def _catches(
    terms: Terms, variant: int, f: Floats, count: int, scaled: bool, state: State, jacobian: Floats
) -> None:
    """Fill the catches (equation 19) and their derivatives by each fleet's F."""
    alive = state.alive
    for fleet in range(len(f)):
        weights = terms.weights[variant, fleet][:count]
        exposed = dot(weights, alive)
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
        for term in range(len(weights)):
            slope += weights[term] * alive[term] * state.slopes[fleet, terms.ages[term]]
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
            slopes[fleet, age] = dot(fishing[first:stop], alive[first:stop]) / total
    if biomass >= 0:
        weights = weighed.weights[variant, 0]
        fill_alive(weighed, variant, m, f, numbers, alive)
        total = dot(weights, alive)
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
    alive, last = space[: terms.starts[len(numbers)]], len(f) - 1
    natural, rate, fishing = terms.natural, f[last], terms.fishing[variant, last]
    for term in range(len(alive)):
        alive[term] = m * natural[term] + rate * fishing[term]
    for fleet in range(last):
        rate, fishing = f[fleet], terms.fishing[variant, fleet]
        for term in range(len(alive)):
            alive[term] += rate * fishing[term]
    for term in range(len(alive)):
        alive[term] = exp(-alive[term])
    for term in range(len(alive)):
        alive[term] *= numbers[terms.ages[term]]
