"""Copy each year's targets into flat arrays, because the compiled projection needs them so."""

from collections.abc import Sequence

import numpy as np

from forecaster.arrays import Integers
from forecaster.engine.records import BY_RATE, ProblemArrays, SetBy
from forecaster.strategy.allocation import YearProblem


def problem_arrays(problems: Sequence[YearProblem], periods: Integers, spare: int) -> ProblemArrays:
    """Return the arrays of one problem a year, with room for ``spare`` more unknowns."""
    years, by_fleet, groups = len(problems), problems[0].fixed_f.shape, years_by_problem(problems)
    capacity = max(max(len(problem.unknowns) for problem in groups) + spare, 1)
    arrays = ProblemArrays(
        period=periods,
        sectors=np.zeros(years, np.int64),
        size=np.zeros(years, np.int64),
        fixed_f=np.zeros((years, *by_fleet)),
        direction=np.zeros((years, capacity, *by_fleet)),
        weights=np.zeros((years, capacity, *by_fleet)),
        basis=np.zeros((years, capacity), np.int64),
        goal=np.zeros((years, capacity)),
        upper=np.zeros((years, capacity)),
        set_by=np.zeros((years, *by_fleet), np.int64),
        interim=np.zeros(years, bool),
        total=np.zeros(years),
        total_basis=np.zeros(years, np.int64),
    )
    for problem, indices in groups.items():
        write_problem(arrays, indices, problem)
    return arrays


def copy_arrays(arrays: ProblemArrays) -> ProblemArrays:
    """Return arrays that can be written to without changing the projector's own."""
    return ProblemArrays._make(array.copy() for array in arrays)


def years_by_problem(problems: Sequence[YearProblem]) -> dict[YearProblem, list[int]]:
    """Group the indices of years that are posed alike."""
    groups: dict[YearProblem, list[int]] = {}
    for index, problem in enumerate(problems):
        groups.setdefault(problem, []).append(index)
    return groups


def write_problem(arrays: ProblemArrays, years: int | list[int], problem: YearProblem) -> None:
    """Put a problem into some years of the arrays, counted from 0."""
    rows, total = np.array(years), problem.total
    arrays.sectors[rows] = len(problem.shares)
    arrays.size[rows] = len(problem.unknowns)
    arrays.fixed_f[rows] = problem.fixed_f
    arrays.set_by[rows] = _set_by(problem)
    arrays.interim[rows] = problem.interim
    arrays.total[rows] = np.nan if total is None else total.value
    arrays.total_basis[rows] = BY_RATE if total is None or total.basis is None else total.basis
    for k, unknown in enumerate(problem.unknowns):
        arrays.direction[rows, k] = unknown.direction
        arrays.weights[rows, k] = unknown.weights
        arrays.basis[rows, k] = unknown.basis
        arrays.goal[rows, k] = unknown.goal
        arrays.upper[rows, k] = unknown.upper


def _set_by(problem: YearProblem) -> Integers:
    codes = np.full(problem.fixed_f.shape, SetBy.POLICY.value)
    for item in problem.fixed:
        kind = SetBy.STANDING_F if item.year is None else SetBy.FORECAST_FILE
        seasons = slice(None) if item.season is None else item.season
        codes[seasons, item.fleet] = kind if item.adjustable else SetBy.ANALYST
    for total in problem.totals:
        if total.sector is not None:
            codes[:, list(total.sector.fleets)] = SetBy.ANALYST
    return codes
