"""Find the assessment's own benchmarks again, under its relative F and its benchmark years."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from forecaster.case.case import Case
from forecaster.case.reference import ReferenceBenchmarks, ReferencePoint
from forecaster.checks.replay import Difference, compare_values
from forecaster.engine.engine import Engine
from forecaster.errors import InputError
from forecaster.stock.measure import Measure
from forecaster.stock.stock import Basis
from forecaster.strategy.equilibrium import Equilibrium, equilibrium_at

TOLERANCE = 1e-3
"""The assessment finds a benchmark in a fixed number of steps, so less exactly than a forecast."""
_LOWEST, _HIGHEST = math.log(1e-6), math.log(100.0)
"""The range of the logarithm of the largest F that is searched."""
_COLLAPSED = 1e-6
"""Below this depletion, an assessment prints its floor in place of SSB and catch."""


@dataclass(frozen=True)
class BenchmarkReplay:
    """The assessment's benchmarks beside the same computed here.

    Attributes:
        rows: named as in ``spr_ssb``, ``depletion_intensity`` and ``msy_dead_weight``.
        notes: what stands in the way of agreement, and what the search for MSY met.
    """

    rows: list[Difference]
    notes: tuple[str, ...]

    @property
    def largest(self) -> float:
        """The largest relative difference."""
        return max(row.difference for row in self.rows)

    @property
    def agrees(self) -> bool:
        """Whether every value is within ``TOLERANCE``."""
        return self.largest <= TOLERANCE


def replay_benchmarks(case: Case) -> BenchmarkReplay | None:
    """Return the comparison, or None where the case has no benchmarks of its own."""
    if case.reference is None or not (
        case.reference.benchmarks and case.reference.benchmarks.points
    ):
        return None
    own = case.reference.benchmarks
    try:
        search = _EffortSearch(Engine(own.stock, case.reference.measure or Measure()), own)
    except InputError:
        return None
    rows = [
        compare_values(f"{point.kind}_{name}", None, None, theirs, ours, theirs)
        for point in own.points
        for name, ours in search.values(point).items()
        if (theirs := getattr(point, name)) > 0
    ]
    if not rows:
        return None
    agrees = all(row.difference <= TOLERANCE for row in rows)
    return BenchmarkReplay(rows, (*search.notes, *(() if agrees else own.caveats)))


class _EffortSearch:
    """Equilibria along one pattern of relative F, by the logarithm of its largest F."""

    def __init__(self, engine: Engine, own: ReferenceBenchmarks) -> None:
        self.engine, self.own = engine, own
        self.notes: list[str] = []

    def at(self, log_f: float) -> Equilibrium:
        own = self.own
        f = own.standing_f + math.exp(log_f) * own.effort / own.effort.max()
        return equilibrium_at(self.engine, own.curve, f)

    def values(self, point: ReferencePoint) -> dict[str, float]:
        if point.kind == "msy":
            # The dome is flat, so the assessment places its top only roughly. Its intensity
            # is compared at its own SSB.
            found = self.at(self._where_ssb_is(point.ssb))
            return {"dead_weight": self._greatest_yield(), "intensity": found.harvest_rate}
        if point.kind == "depletion":
            found = self.at(self._where_ssb_is(point.goal))
            return {"dead_weight": found.dead_weight, "intensity": found.harvest_rate}
        found = self.at(_root(lambda log_f: self.at(log_f).spr - point.goal))
        values = {"ssb": found.ssb, "dead_weight": found.dead_weight}
        if max(point.ssb, found.ssb) < _COLLAPSED * found.unfished_ssb:
            self.notes.append("The stock collapses at the SPR target, here and in the assessment.")
            values = {}
        return values | {"intensity": found.harvest_rate}

    def _where_ssb_is(self, ssb: float) -> float:
        return _root(lambda log_f: self.at(log_f).ssb - ssb)

    def _greatest_yield(self) -> float:
        in_yield = self.own.stock.in_yield

        def loss(log_f: float) -> float:
            return -float(self.at(log_f).catch[in_yield, Basis.DEAD_WEIGHT].sum())

        highest = _HIGHEST
        if self.own.msy_limit:
            multiple, ssb = self.own.msy_limit
            highest = self._where_ssb_is(ssb) + math.log(multiple)
        grid = np.linspace(_LOWEST, highest, 80)
        losses = [loss(log_f) for log_f in grid]
        top = int(np.argmin(losses))
        bounds = grid[max(top - 1, 0)], grid[min(top + 1, len(grid) - 1)]
        least = float(scipy.optimize.minimize_scalar(loss, bounds=bounds, method="bounded").fun)
        if losses[-1] <= least:
            self.notes.append(
                "The assessment's MSY is at the highest F that its search tries, and the yield "
                "is still rising there."
            )
        return -min(least, losses[top])


def _root(excess: Callable[[float], float]) -> float:
    """Return where a falling function is 0, or the end of the range that comes nearest."""
    if not excess(_LOWEST) > 0:
        return _LOWEST
    if not excess(_HIGHEST) < 0:
        return _HIGHEST
    return float(scipy.optimize.brentq(excess, _LOWEST, _HIGHEST, xtol=1e-10, disp=False))
