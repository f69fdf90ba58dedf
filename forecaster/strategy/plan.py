"""Posed years, as the arrays that the engine reads."""

from collections.abc import Sequence

import numpy as np

from forecaster.arrays import Integers
from forecaster.engine.projection import Plan
from forecaster.strategy.allocation import YearProblem


def new_plan(problems: Sequence[YearProblem], periods: Integers, spare: int) -> Plan:
    """Return the plan of one problem a year, with room for ``spare`` more unknowns."""
    years, by_fleet, groups = len(problems), problems[0].fixed_f.shape, years_by_problem(problems)
    capacity = max(max(len(problem.unknowns) for problem in groups) + spare, 1)
    plan = Plan(
        period=periods,
        sectors=np.zeros(years, np.int64),
        size=np.zeros(years, np.int64),
        fixed_f=np.zeros((years, *by_fleet)),
        direction=np.zeros((years, capacity, *by_fleet)),
        weights=np.zeros((years, capacity, *by_fleet)),
        basis=np.zeros((years, capacity), np.int64),
        goal=np.zeros((years, capacity)),
        upper=np.zeros((years, capacity)),
    )
    for problem, indices in groups.items():
        write_problem(plan, indices, problem)
    return plan


def years_by_problem(problems: Sequence[YearProblem]) -> dict[YearProblem, list[int]]:
    """Group the indices of years that are posed alike."""
    groups: dict[YearProblem, list[int]] = {}
    for index, problem in enumerate(problems):
        groups.setdefault(problem, []).append(index)
    return groups


def write_problem(plan: Plan, years: int | list[int], problem: YearProblem) -> None:
    """Put a problem into some years of a plan, counted from 0."""
    plan.sectors[years] = len(problem.shares)
    plan.size[years] = len(problem.unknowns)
    plan.fixed_f[years] = problem.fixed_f
    for k, unknown in enumerate(problem.unknowns):
        plan.direction[years, k] = unknown.direction
        plan.weights[years, k] = unknown.weights
        plan.basis[years, k] = unknown.basis
        plan.goal[years, k] = unknown.goal
        plan.upper[years, k] = unknown.upper
