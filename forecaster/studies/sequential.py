"""Stock Synthesis's own way of allocating, for comparison.

Each year it fishes at one multiple of the recent Fs, moves the catch that results between the
sectors until the shares hold, and then finds each fleet's F for its new catch. The total is
kept, but the fish are of other ages, so the harvest rate and the benchmark drift.
"""

from dataclasses import replace

import numpy as np

from forecaster.arrays import Floats
from forecaster.engine.engine import new_trace, project_years
from forecaster.engine.records import SetBy
from forecaster.stock.fishery import Fishery
from forecaster.strategy.allocation import YearProblem
from forecaster.strategy.policy import Policy
from forecaster.strategy.problem_arrays import copy_arrays, write_problem
from forecaster.strategy.projector import Projection, Projector


def project_sequentially(projector: Projector, multiplier: float, rate: float) -> Projection:
    """Project at ``multiplier`` times the recent Fs, which is meant to give harvest ``rate``."""
    case, arrays = projector.case, copy_arrays(projector.arrays)
    trace, wanted = (
        new_trace(projector.futures, len(projector.years)),
        np.zeros(arrays.fixed_f.shape),
    )
    at_f = projector.kernel_inputs(Policy(rate), arrays=arrays)
    at_catches = at_f._replace(policy=at_f.policy._replace(fleet_catch=wanted))
    for index, problem in enumerate(projector.problems):
        if problem.advised:
            fixed_f = problem.fixed_f + multiplier * problem.free_effort
            write_problem(arrays, index, replace(problem, fixed_f=fixed_f, shares=()))
        project_years(at_f, trace, index, index + 1)
        catch = trace.catch[index, :, :, case.fishery.basis]
        wanted[index] = _reallocate(case.fishery, problem, catch)
        # Like SS3, keep the catch of a fleet outside the shares, rather than its F.
        arrays.set_by[index] = SetBy.POLICY
        asked = trace.asked_rate[index]
        project_years(at_catches, trace, index, index + 1)
        trace.asked_rate[index], trace.asked_fleet_catch[index] = asked, np.nan
    return Projection(projector.years, trace, at_f.policy, projector.problems, projector.futures)


def _reallocate(fishery: Fishery, problem: YearProblem, catch: Floats) -> Floats:
    """Return a catch [season, fleet] after the caps and then the shares. Fixed catches stay."""
    catch, free = catch.copy(), problem.free_effort > 0

    def scale(where: Floats, weights: Floats, goal: float) -> None:
        movable = (where > 0) & free
        if size := catch[movable].sum():
            catch[movable] *= max(1 + (goal - (catch * weights).sum()) / size, 0.0)

    for cap in sorted(fishery.caps, key=lambda cap: len(cap.fleets)):
        inside = np.isin(np.arange(catch.shape[1]), cap.fleets) * np.ones(catch.shape)
        scale(inside, inside, min(cap.limit, (catch * inside).sum()))
    sectors = [(unknown, unknown.sector) for unknown in problem.shares if unknown.sector]
    if sectors:
        owners = [np.isin(np.arange(catch.shape[1]), sector.fleets) for _, sector in sectors]
        grouped = [fleet for sector in fishery.sectors for fleet in sector.all_fleets]
        closed = np.isin(np.arange(catch.shape[1]), grouped) & ~np.any(owners, axis=0) & free
        total = sum((catch * unknown.weights).sum() for unknown, _ in sectors)
        total += (catch * closed).sum()
        catch[closed] = 0
        for (unknown, _), own in zip(sectors, owners, strict=True):
            scale(own * np.ones(catch.shape), unknown.weights, unknown.goal * total)
    return catch
