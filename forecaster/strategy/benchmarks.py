"""The equilibrium benchmark: SPR, depletion, MSY, Fmax or F0.1, with the shares kept."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from forecaster.arrays import Floats
from forecaster.case.case import Case
from forecaster.case.settings import Target
from forecaster.engine.newton import Status
from forecaster.errors import InputError
from forecaster.stock.stock import Basis
from forecaster.strategy.equilibrium import Equilibria, Equilibrium
from forecaster.strategy.projector import Projector

DOME_POINTS = 20
"""Levels scanned before the search, so that a lesser second peak cannot hold it."""


@dataclass(frozen=True, eq=False)
class Benchmark:
    """A target and the equilibrium found for it.

    Attributes:
        at_bound: the yield was still rising where the search had to stop.
    """

    target: Target
    equilibrium: Equilibrium
    at_bound: bool = False


def target_of(case: Case) -> Target:
    """Return the case's target, or say why it has none."""
    if case.settings.target is None:
        raise InputError(f"{case.settings.no_target} Choose one, as in --target spr:0.3.")
    return case.settings.target


def equilibria_of(projector: Projector) -> Equilibria:
    """Return the solver for a case's benchmark problem."""
    if not projector.case.fishery.effort.any():
        raise InputError(
            "No fleet has any recent effort, so there is none to scale. Choose other years "
            "for relative F, or give each fleet an effort."
        )
    return Equilibria(projector.engine, projector.case.recruitment.curve, projector.problem(None))


def yield_basis(case: Case) -> Basis:
    """Return the weight that MSY counts."""
    return Basis.DEAD_WEIGHT if case.settings.yield_basis == "dead" else Basis.RETAINED_WEIGHT


def yield_of(case: Case, catch: Floats) -> float:
    """Return the weight that MSY counts, from a catch [fleet, basis]."""
    return float(catch[:, yield_basis(case)] @ case.stock.in_yield)


def find_benchmark(projector: Projector, target: Target | None = None) -> Benchmark:
    """Return the benchmark for a target, by default the case's."""
    case, equilibria = projector.case, equilibria_of(projector)
    target = target or target_of(case)
    if target.value is not None:
        if target.kind == "spr":
            return Benchmark(target, equilibria.at_spr(target.value))
        return Benchmark(target, equilibria.at_ssb(target.value * case.stock.unfished_ssb))
    closed = equilibria.at_fraction(1.0)
    if not closed.recruits:
        return Benchmark(target, closed, at_bound=True)
    highest = closed.ssb / closed.recruits / equilibria.unfished
    if target.kind == "f0.1":
        return _tenth_of_slope(case, equilibria, target, highest)
    return _top_of_dome(case, equilibria, target, highest)


def _top_of_dome(case: Case, equilibria: Equilibria, target: Target, highest: float) -> Benchmark:
    def loss(fraction: float) -> float:
        found = equilibria.at_fraction(fraction)
        if found.status != Status.MET:
            # Worse than any yield, and sloping back towards the levels that can be reached.
            return highest - fraction
        per_recruit = yield_of(case, found.catch_per_recruit.sum(axis=0))
        return -per_recruit * (found.recruits if target.kind == "msy" else 1.0)

    levels = np.linspace(highest, 0, DOME_POINTS + 2)
    losses = [loss(level) for level in levels[1:-1]]
    best = int(np.argmin(losses)) + 1
    bounds = (max(levels[best + 1], 1e-9), levels[best - 1])
    search = minimize_scalar(loss, bounds=bounds, method="bounded", options={"xatol": 1e-9})
    top = float(search.x if search.fun <= losses[best - 1] else levels[best])
    beside = (top * (1 - 1e-4), top * (1 + 1e-4))
    at_bound = top < 1e-6 or beside[1] >= highest or any(loss(level) >= 0 for level in beside)
    return Benchmark(target, equilibria.at_fraction(top), at_bound)


def _tenth_of_slope(
    case: Case, equilibria: Equilibria, target: Target, highest: float
) -> Benchmark:
    """Find where yield per recruit rises with summed apical F at a tenth of its first slope."""

    def slope(fraction: float) -> float:
        low, high = (equilibria.at_fraction(fraction * (1 + side)) for side in (1e-5, -1e-5))
        if high.status != Status.MET:
            return 0.0
        rise = yield_of(case, (high.catch_per_recruit - low.catch_per_recruit).sum(axis=0))
        return rise / float((np.array(case.stock.durations) @ (high.f - low.f)).sum())

    start = highest * (1 - 2e-5)
    tenth = slope(start) / 10
    lowest = highest * 1e-4
    if not tenth > 0 or slope(lowest) > tenth:
        return Benchmark(target, equilibria.at_fraction(lowest if tenth > 0 else 1.0), True)
    level = brentq(lambda fraction: slope(fraction) - tenth, lowest, start, xtol=1e-9)
    at_bound = abs(slope(level) / tenth - 1) > 1e-3
    return Benchmark(target, equilibria.at_fraction(level), at_bound)


def lighter_equilibrium(projector: Projector, benchmark: Benchmark) -> Equilibrium | None:
    """Return a lighter equilibrium with the benchmark's harvest rate, if that rate is falling.

    Heavy fishing can leave mostly fish that no fleet catches, which lowers the harvest rate.
    A projection at that rate then settles here, and not at the benchmark.
    """
    found, equilibria = benchmark.equilibrium, equilibria_of(projector)
    if found.status != Status.MET or projector.case.settings.method != "exact":
        return None

    def excess(spr: float) -> float:
        return equilibria.at_spr(spr).harvest_rate - found.harvest_rate

    beside = found.spr * 1.001
    if not (excess(beside) > 0 > excess(1.0)):
        return None
    return equilibria.at_spr(brentq(excess, beside, 1.0))


def yield_dome(projector: Projector, points: int = 40) -> list[Equilibrium]:
    """Return equilibria from no free fishing to the heaviest that keeps the shares."""
    equilibria = equilibria_of(projector)
    closed = equilibria.at_fraction(1.0)
    found = (equilibria.at_fraction(closed.spr * k / points) for k in range(points - 1, 0, -1))
    return [closed, *(item for item in found if item.status == Status.MET)]
