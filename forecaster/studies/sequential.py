"""Stock Synthesis's own way of allocating, for comparison.

Each year it fishes at one multiple of the recent Fs, moves the catch that results between the
sectors until the shares hold, and then finds each fleet's F for its new catch. The total is
kept, but the fish are of other ages, so the harvest rate and the benchmark drift.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from forecaster import limits
from forecaster.arrays import Floats
from forecaster.case.case import Case
from forecaster.engine.projection import Plan
from forecaster.stock.fishery import Fishery, Fixed
from forecaster.stock.stock import WithinYear
from forecaster.strategy.allocation import YearProblem, pose_year
from forecaster.strategy.plan import write_problem
from forecaster.strategy.projector import Policy, Projection, Projector


def project_sequentially(projector: Projector, multiplier: float, rate: float) -> Projection:
    """Project at ``multiplier`` times the recent Fs, which is meant to give harvest ``rate``."""
    case, engine, plan = projector.case, projector.engine, _roomy_plan(projector)
    aims, trace = projector.aims(Policy(rate)), engine.new_trace(len(projector.years))

    def fish(index: int, problem: YearProblem, fixed_f: Floats) -> None:
        write_problem(plan, index, replace(problem, fixed_f=fixed_f, shares=()))
        engine.project(plan, aims, projector.forcing, trace, index, index + 1)

    for index, problem in enumerate(projector.problems):
        scaled = multiplier * problem.free_effort if problem.shares else 0.0
        fish(index, problem, problem.fixed_f + scaled)
        catch = trace.catch[index, :, :, case.fishery.basis]
        wanted = _reallocate(case.fishery, problem, catch)
        if not np.allclose(wanted, catch, rtol=1e-12, atol=0):
            # Like SS3, keep the catch of a fleet outside the shares, rather than its F.
            year = int(projector.years[index])
            tuned = pose_year(case.stock, case.fishery, year, tuple(_as_fixed(case, year, wanted)))
            fish(index, tuned, trace.f[index] * (catch == 0))
    return Projection(projector.years, trace, aims, projector.problems)


def _as_fixed(case: Case, year: int, catch: Floats) -> Iterator[Fixed]:
    """Yield each fleet's catch in each season, or on a fine grid in the whole year."""
    for fleet, by_season in enumerate(catch.T):
        if case.stock.rule != WithinYear.GRID:
            for season in np.flatnonzero(by_season).tolist():
                yield Fixed(year, fleet, by_season[season], case.fishery.basis, season)
        elif by_season.any():
            yield Fixed(year, fleet, by_season.sum(), case.fishery.basis)


def _roomy_plan(projector: Projector) -> Plan:
    """Return a copy of the plan with room for an unknown for each of ``_as_fixed``."""
    years, seasons, fleets = projector.plan.fixed_f.shape
    room = fleets * (1 if projector.case.stock.rule == WithinYear.GRID else seasons)
    limits.require_at_most(years * room * seasons * fleets, limits.TABLE_VALUES, "Fs to tune")
    plan = Plan(*(array.copy() for array in projector.plan))  # type: ignore[arg-type]
    for name in ("direction", "weights", "basis", "goal", "upper"):
        array = getattr(plan, name)
        shape = (years, max(room, array.shape[1]), *array.shape[2:])
        plan = plan._replace(**{name: np.zeros(shape, array.dtype)})
    return plan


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
