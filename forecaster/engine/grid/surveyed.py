"""Solve a year whose starting numbers are not known, but must match a survey within the year.

Fishing before the survey changes the starting numbers that the survey implies, so the numbers and
the Fs are found together (Liu, Wotherspoon and Maschette, equation 20). A survey at the first
point is the ordinary case of known starting numbers.
"""

from typing import NamedTuple

import numpy as np

from forecaster.arrays import Floats
from forecaster.engine.grid.terms import (
    SumTerms,
    cell_sum,
    count_fish,
    fill_survival,
    sum_and_slope,
)
from forecaster.engine.newton import RUNNING, Solver, Status, advance, begin, new_solver
from forecaster.jit import inner, kernel
from forecaster.stock.schedules import Window, running_total, trapezoid_weights


class SolvedYear(NamedTuple):
    """The starting numbers, Fs and catches of a year that agrees with its survey."""

    numbers: Floats
    """[age] at the start of the year"""
    f: Floats
    catch: Floats
    """[fleet]"""
    jacobian: Floats
    """[fleet, fleet] the derivative of each catch by each F"""
    slopes: Floats
    """[fleet, age] the derivative of log starting numbers by each F"""


class SurveyedYear:
    """One year's rates, and when its numbers and its biomass were surveyed.

    Args:
        weight: [point, age] of one fish. ``natural`` is its natural mortality.
        fishing: [fleet, point, age] fishing mortality per unit of F.
        landed: [fleet, point, age] catch per fish per unit of F.
    """

    def __init__(
        self,
        weight: Floats,
        natural: Floats,
        fishing: Floats,
        landed: Floats,
        numbers_window: Window,
        biomass_window: Window,
    ) -> None:
        steps, (first, last) = len(weight) - 1, numbers_window
        so_far = running_total(np.concatenate([natural[None], fishing]))
        counted = np.full((1, *weight.shape), 1 / (last - first + 1))
        weighed = weight * trapezoid_weights(steps, biomass_window)[:, None]
        self._terms = (
            _terms_in((0, steps), landed * trapezoid_weights(steps)[:, None], so_far),
            _terms_in(numbers_window, counted, so_far),
            _terms_in(biomass_window, weighed[None], so_far),
        )
        self._space = weight.size

    def solve(
        self,
        numbers: Floats,
        biomass: float,
        asked: Floats,
        max_f: float | None = None,
        m: float = 1.0,
    ) -> tuple[SolvedYear, Status]:
        """Return the year in which the survey finds ``numbers``, scaled to ``biomass``.

        Args:
            numbers: [age] the plain mean over their window.
            biomass: the trapezoid mean over its window, or NaN to leave the numbers unscaled.
            asked: [fleet] catches when there is a ``max_f``, and otherwise Fs.
            m: a multiplier on natural mortality.
        """
        fleets, ages = len(asked), len(numbers)
        solver = new_solver(fleets)
        solver.upper[:] = asked if max_f is None else np.where(asked > 0, max_f, 0.0)
        solver.x[:] = asked if max_f is None else 0.0
        shapes = (ages,), (fleets,), (fleets, fleets), (fleets, ages)
        start, catch, jacobian, slopes = (np.zeros(shape) for shape in shapes)
        year = SolvedYear(start, solver.x, catch, jacobian, slopes)
        goals = np.array(asked if max_f is not None else (), float)
        survey = np.array(numbers, float), float(biomass)
        status = _solve(self._terms, survey, goals, float(m), year, solver, np.zeros(self._space))
        return year, Status(status)


def _terms_in(window: Window, weights: Floats, so_far: Floats) -> SumTerms:
    """Return a term for every point of a window, at every age.

    Args:
        weights: [sum, point, age]
        so_far: [1 + fleet, point, age] natural and then fishing mortality since the year began.
    """
    inside, ages = slice(window[0], window[1] + 1), weights.shape[2]
    count = inside.stop - inside.start
    weights, so_far = (
        np.ascontiguousarray(table[:, inside].swapaxes(1, 2)).reshape(1, len(table), -1)
        for table in (weights, so_far)
    )
    return SumTerms(
        starts=np.arange(0, ages * count + 1, count),
        counts=np.array([ages * count]),
        cells=np.arange(ages, dtype=np.uint32).repeat(count),
        elapsed=np.zeros(0),  # Only episodic mortality needs it.
        natural=so_far[:, 0],
        fishing=so_far[:, 1:],
        weights=weights,
    )


@kernel
def _solve(
    terms: tuple[SumTerms, ...],
    survey: tuple[Floats, float],
    goals: Floats,
    m: float,
    year: SolvedYear,
    solver: Solver,
    alive: Floats,
) -> int:
    """Find the Fs that take the catches in ``goals``, and the numbers that match the survey.

    With no goals, the Fs that the solver already holds are used. The result is written to ``year``.
    """
    fleets = len(year.f)
    begin(solver)
    status = RUNNING
    while status == RUNNING:
        _match_survey(terms[1], terms[2], survey, m, year, alive)
        fill_survival(terms[0], 0, m, year.f, alive)
        count_fish(terms[0], 0, year.numbers, alive)
        for fleet in range(fleets):
            for other in range(fleets):
                per_f, slope = _sum_and_whole_slope(terms[0], fleet, other, year, alive)
                year.catch[fleet] = year.f[fleet] * per_f
                year.jacobian[fleet, other] = year.f[fleet] * slope + per_f * (other == fleet)
        if not len(goals):
            return Status.MET.value
        for fleet in range(fleets):
            per_goal = 1 / goals[fleet] if goals[fleet] > 0 else 0.0
            solver.residual[fleet] = (year.catch[fleet] - goals[fleet]) * per_goal
            for other in range(fleets):
                solver.jacobian[fleet, other] = year.jacobian[fleet, other] * per_goal
        status = advance(solver, fleets)
    return status


@inner
def _sum_and_whole_slope(
    terms: SumTerms, which: int, fleet: int, year: SolvedYear, alive: Floats
) -> tuple[float, float]:
    """Return a sum, and its derivative by a fleet's F when the starting numbers change too."""
    total, slope = sum_and_slope(terms, 0, which, fleet, alive)
    for age in range(len(year.numbers)):
        if year.slopes[fleet, age] != 0:
            own = cell_sum(terms, 0, age, terms.weights[0, which], alive)
            slope += year.slopes[fleet, age] * own
    return total, slope


@inner
def _match_survey(
    counted: SumTerms,
    weighed: SumTerms,
    survey: tuple[Floats, float],
    m: float,
    year: SolvedYear,
    alive: Floats,
) -> None:
    """Find the starting numbers that give the survey at the current Fs, and their slopes."""
    (numbers, biomass), fleets = survey, len(year.f)
    fill_survival(counted, 0, m, year.f, alive)
    for age in range(len(numbers)):
        survival = cell_sum(counted, 0, age, counted.weights[0, 0], alive)
        year.numbers[age] = numbers[age] / survival
        for fleet in range(fleets):
            fished = cell_sum(counted, 0, age, counted.fishing[0, fleet], alive)
            year.slopes[fleet, age] = fished * counted.weights[0, 0, 0] / survival
    if biomass >= 0:
        fill_survival(weighed, 0, m, year.f, alive)
        count_fish(weighed, 0, year.numbers, alive)
        total = 0.0
        for fleet in range(fleets):
            total, slope = _sum_and_whole_slope(weighed, 0, fleet, year, alive)
            for age in range(len(numbers)):
                year.slopes[fleet, age] -= slope / total
        for age in range(len(numbers)):
            year.numbers[age] *= biomass / total
