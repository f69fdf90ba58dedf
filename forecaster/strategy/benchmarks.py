"""Find the benchmark: the equilibrium that meets the target with the sectors at their shares."""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from forecaster.arrays import Floats
from forecaster.case.case import Case
from forecaster.case.target import Target
from forecaster.engine.newton import Status
from forecaster.errors import InputError
from forecaster.stock.measure import Intensity
from forecaster.stock.stock import Basis, Stock
from forecaster.strategy import benchmark_years
from forecaster.strategy.equilibrium import Equilibria, Equilibrium
from forecaster.strategy.projector import Projector

DOME_POINTS = 20
"""The levels that are scanned before the search, so that it does not settle on a lower peak."""


@dataclass(frozen=True, eq=False)
class Benchmark:
    """A target and the equilibrium found for it.

    Attributes:
        at_bound: the yield was still rising where the search had to stop.
        forecast_rate: the OFL's harvest rate, where it is not exactly the equilibrium's.
        ssb_goal: the SSB that a target of depletion or SSB stands for.
        stock: the stock in the assessment's benchmark years, if the benchmark uses those.
        adopted: whether the OFL's F is the one at which the assessment's own search stopped.
        discrepancy: how far an equilibrium of the assessment's benchmark years is from its own,
            as a relative difference in SSB at the same F.
        limited: whether the assessment's maximum F holds the OFL's rate below the benchmark's.
    """

    target: Target
    equilibrium: Equilibrium
    at_bound: bool = False
    forecast_rate: float | None = None
    ssb_goal: float | None = None
    stock: Stock | None = None
    adopted: bool = False
    discrepancy: float = 0.0
    limited: bool = False

    @property
    def rate(self) -> float:
        """The harvest rate at which the OFL is taken."""
        return self.equilibrium.harvest_rate if self.forecast_rate is None else self.forecast_rate


def target_of(case: Case) -> Target:
    """Return the case's target, or say why it has none."""
    if case.settings.target is None:
        raise InputError(f"{case.settings.no_target} Choose one, as in --target spr:0.3.")
    return case.settings.target


def equilibria_of(projector: Projector) -> Equilibria:
    """Return the solver for a case's benchmark problem, in its benchmark years."""
    projector = projector.for_benchmark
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
    target = target or target_of(projector.case)
    own = projector.for_benchmark
    equilibria, goal = equilibria_of(own), _ssb_goal(projector.case, target)
    if own is projector:
        return _search(own.case, equilibria, target, goal)
    off = benchmark_years.discrepancy(projector.case, own)
    solved = benchmark_years.assessed_answer(projector.case, own, target, goal)
    if solved is not None and abs(off) < benchmark_years.REPRODUCED:
        found = Benchmark(target, benchmark_years.equilibrium_of(own, solved), ssb_goal=goal)
        reached = found.equilibrium.ssb if goal else found.equilibrium.spr
        if solved.goal and abs(reached / solved.goal - 1) < benchmark_years.PRINTED:
            # SS3's search converged, so the exact answer is the same F to more digits.
            found, solved = _search(own.case, equilibria, target, goal), None
    elif solved is not None and solved.goal is None:
        found = Benchmark(target, equilibria.at_ssb(solved.ssb))
    else:
        found = _search(own.case, equilibria, target, goal)
    if target.kind != "f":
        rate, limited = benchmark_years.rate_in_forecast(projector, found.equilibrium, solved)
        found = replace(found, forecast_rate=rate, limited=limited)
    return replace(found, stock=own.case.stock, adopted=solved is not None, discrepancy=off)


def _ssb_goal(case: Case, target: Target) -> float | None:
    if target.kind == "depletion" and target.value is not None:
        return target.value * benchmark_years.target_base(case)
    return target.value if target.kind == "ssb" else None


def _search(case: Case, equilibria: Equilibria, target: Target, goal: float | None) -> Benchmark:
    if goal is not None:
        return Benchmark(target, equilibria.at_ssb(goal), ssb_goal=goal)
    if target.kind == "f" and target.value is not None:
        return Benchmark(target, equilibria.at_rate(target.value), forecast_rate=target.value)
    if target.value is not None:
        return Benchmark(target, equilibria.at_spr(target.value))
    closed = equilibria.at_fraction(1.0)
    if not closed.recruits:
        return Benchmark(target, closed, at_bound=True)
    highest = closed.ssb / closed.recruits / equilibria.unfished
    if target.kind == "f0.1":
        return _tenth_of_slope(case, equilibria, target, highest)
    return _top_of_dome(case, equilibria, target, highest)


def _top_of_dome(case: Case, equilibria: Equilibria, target: Target, highest: float) -> Benchmark:
    """Find MSY or Fmax. ``highest`` is the SPR when only the fixed fleets fish."""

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
    search = scipy.optimize.minimize_scalar(
        loss, bounds=bounds, method="bounded", options={"xatol": 1e-9}
    )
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
    if case.follows_ss3:
        # SS3 takes the first slope between multipliers of 0 and 0.001, so it is that at half of it.
        step = float((equilibria.at_fraction(start).f - equilibria.at_fraction(1.0).f).sum())
        start = highest * (1 - min(2e-5 * 0.0005 / step, 0.5)) if step > 0 else start
    tenth = slope(start) / 10
    lowest = highest * 1e-4
    if not tenth > 0 or slope(lowest) > tenth:
        return Benchmark(target, equilibria.at_fraction(lowest if tenth > 0 else 1.0), True)
    level = scipy.optimize.brentq(
        lambda fraction: slope(fraction) - tenth, lowest, start, xtol=1e-9
    )
    at_bound = abs(slope(level) / tenth - 1) > 1e-3
    return Benchmark(target, equilibria.at_fraction(level), at_bound)


def lighter_equilibrium(projector: Projector, benchmark: Benchmark) -> Equilibrium | None:
    """Return an equilibrium with less fishing but the same harvest rate as the benchmark, if any.

    Heavy fishing can leave mostly fish that no fleet catches, which lowers the harvest rate. A
    projection at the benchmark's rate then settles at this other equilibrium, and misses the
    target.
    """
    found, equilibria = benchmark.equilibrium, equilibria_of(projector)
    if found.status != Status.MET or projector.case.settings.method != "exact":
        return None
    if (
        projector.case.settings.measure.kind == Intensity.SUMMED_F
        and len(equilibria.problem.shares) < 2
    ):
        return None

    def excess(spr: float) -> float:
        return equilibria.at_spr(spr).harvest_rate - found.harvest_rate

    beside = found.spr * 1.001
    if not (excess(beside) > 0 > excess(1.0)):
        return None
    return equilibria.at_spr(scipy.optimize.brentq(excess, beside, 1.0))


def yield_dome(projector: Projector, points: int = 40) -> list[Equilibrium]:
    """Return equilibria from no free fishing to the heaviest that keeps the shares."""
    equilibria = equilibria_of(projector)
    closed = equilibria.at_fraction(1.0)
    found = (equilibria.at_fraction(closed.spr * k / points) for k in range(points - 1, 0, -1))
    return [closed, *(item for item in found if item.status == Status.MET)]
