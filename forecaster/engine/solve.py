"""Find the Fs of one year at which its shares, fixed catches and harvest rate all hold."""

import math
from typing import NamedTuple

import numpy as np

from forecaster.arrays import Floats, Integers
from forecaster.engine.equations import Equations, improve, new_equations
from forecaster.engine.harvest_rate import harvest_rate
from forecaster.engine.model import Model, Work, new_work
from forecaster.engine.newton import RUNNING, Solver, Status, begin, is_close, new_solver
from forecaster.engine.records import BY_RATE, ProblemArrays
from forecaster.engine.within_year import expose_to_fleets, survive, tally_catch
from forecaster.engine.year import copy_into, open_year, run_year
from forecaster.jit import inline, inner


class Unknowns(NamedTuple):
    """The problem that is being solved, with the fields of one year of ``ProblemArrays``."""

    fixed_f: Floats
    direction: Floats
    weights: Floats
    basis: Integers
    goal: Floats
    upper: Floats


class Request(NamedTuple):
    """The size of the problem in ``Unknowns``, and the aim that its sectors must meet.

    Attributes:
        sectors: how many of the unknowns are sector multipliers. They come first.
        size: how many unknowns there are.
        amount: the aim, which is a harvest rate or a total catch.
        basis: the ``Basis`` of that catch, or ``BY_RATE`` for a harvest rate.
    """

    sectors: int
    size: int
    amount: float
    basis: int


NOT_NEEDED = Request(0, -1, 0.0, BY_RATE)


class YearStart(NamedTuple):
    """The stock at the start of a year, and what will recruit to it."""

    model: Model
    period: int
    numbers: Floats
    curve: Floats
    recruit_multiplier: float
    earlier_recruits: Floats
    catch_error: Floats
    """[unknown] a sector's true catch over its planned catch"""
    counted: Floats
    """[season, fleet] 1 where a catch is part of a total"""
    rate: float
    """the harvest rate that the policy asks of this run, before the ramp"""
    catch: float
    """the total catch that it asks instead, or NaN"""
    anchor_factor: float
    """the ramp's corners are this many times the policy's"""


class Scratch(NamedTuple):
    """The work arrays of a projection, made once because compiled code cannot allocate."""

    work: Work
    solver: Solver
    equations: Equations
    unknowns: Unknowns
    everyone: Floats
    """[season, fleet] of ones"""
    wanted: Floats
    """[season, fleet] each fleet's catch while caps and buffers are applied"""


def new_scratch(model: Model, capacity: int) -> Scratch:
    """Allocate the work arrays for years with up to ``capacity`` unknowns."""
    by_fleet = model.catch.shape[1:3]
    unknowns = Unknowns(
        fixed_f=np.zeros(by_fleet),
        direction=np.zeros((capacity, *by_fleet)),
        weights=np.zeros((capacity, *by_fleet)),
        basis=np.zeros(capacity, np.int64),
        goal=np.zeros(capacity),
        upper=np.zeros(capacity),
    )
    return Scratch(
        work=new_work(model, capacity),
        solver=new_solver(capacity),
        equations=new_equations(capacity),
        unknowns=unknowns,
        everyone=np.ones(by_fleet),
        wanted=np.zeros(by_fleet),
    )


@inner
def copy_unknown(problems: ProblemArrays, year: int, k: int, posed: Unknowns, place: int) -> None:
    """Copy a year's unknown ``k`` to a place in the problem that is being posed."""
    for season in range(posed.fixed_f.shape[0]):
        copy_into(problems.direction[year, k, season], posed.direction[place, season])
        copy_into(problems.weights[year, k, season], posed.weights[place, season])
    posed.basis[place] = problems.basis[year, k]
    posed.goal[place] = problems.goal[year, k]
    posed.upper[place] = problems.upper[year, k]


@inline
def _fish_year(start: YearStart, size: int, rows: int, scratch: Scratch) -> bool:
    """Fish at the solver's current point. Return whether Pope's catch was overdrawn."""
    work, x, unknowns = scratch.work, scratch.solver.x, scratch.unknowns
    for season in range(work.f.shape[1]):
        f = work.f[0, season]
        copy_into(unknowns.fixed_f[season], f)
        for k in range(size):
            multiplier, direction = x[k], unknowns.direction[k, season]
            for fleet in range(len(f)):
                f[fleet] += multiplier * direction[fleet]
    overdrawn = False
    if start.model.whole_year_each_trial:
        overdrawn = _run_whole_year(start, rows, work)
        work.filled_at[0] = math.nan
    elif math.isnan(work.filled_at[0]):
        open_year(start.model, start.period, work, start.numbers, start.earlier_recruits)
    expose_to_fleets(start.model, work)
    return overdrawn


@inner
def _run_whole_year(start: YearStart, rows: int, work: Work) -> bool:
    """Run the year at the current Fs. Return whether Pope's catch was overdrawn."""
    overdrawn = survive(start.model, start.period, rows, work)
    run_year(
        start.model,
        start.period,
        rows,
        work,
        start.numbers,
        start.curve,
        start.recruit_multiplier,
        start.earlier_recruits,
    )
    return overdrawn


@inline
def solve_year(start: YearStart, request: Request, scratch: Scratch) -> int:
    """Solve the posed year, leave it in the work arrays, and return a ``Status``."""
    (sectors, size, amount, basis), unknowns = request, scratch.unknowns
    model, period, work, solver = start.model, start.period, scratch.work, scratch.solver
    goals, reached = scratch.equations.goals, scratch.equations.reached
    for k in range(size, len(solver.x) if size else 0):
        solver.upper[k] = 0.0
    for k in range(size):
        solver.upper[k] = 0.0 if k < sectors and amount == 0 else unknowns.upper[k]
        goals[k] = unknowns.goal[k]
        for season in range(work.f.shape[1]):
            copy_into(unknowns.direction[k, season], work.f[k + 1, season])
    goals[size] = amount
    scratch.equations.lead[0] = scratch.equations.lead[1] = 0
    begin(solver)
    # One row is the values alone. A closed fishery has no step to take, so it needs no derivatives.
    rows = 1 if amount == 0 and size == sectors else size + 1
    status, overdrawn = RUNNING, False
    while status == RUNNING:
        overdrawn = _fish_year(start, size, rows, scratch)
        for k in range(size):
            weights = unknowns.weights[k]
            tally_catch(model, period, rows, work, weights, unknowns.basis[k], reached[k])
        if sectors and basis == BY_RATE:
            harvest_rate(model, period, rows, work, scratch.everyone, reached[size])
        elif sectors:
            tally_catch(model, period, rows, work, start.counted, basis, reached[size])
        status = improve(solver, scratch.equations, sectors, size)
        rows = 1 if is_close(solver, size) else size + 1
    if not model.whole_year_each_trial:
        _run_whole_year(start, 1, work)
    if overdrawn:
        return Status.OVERDRAWN.value
    if status == Status.MET.value or amount != 0:
        return status
    # A closed fishery has no rate or shares to miss, only its fixed catches.
    for k in range(sectors, size):
        if not abs(solver.residual[k]) < 1e-9:
            return Status.AT_MAX_F.value
    return Status.MET.value
