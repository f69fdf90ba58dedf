"""Search among the top-level shares for those that are worth the most.

The problem is not convex: each set of shares has its own equilibrium. So a lattice of shares is
scanned, and a climb starts from each corner and each of the lattice's best peaks. Each step of a
climb is a linear programme inside a trust region, and stands only if the engine confirms it.
"""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from forecaster.arrays import Floats
from forecaster.case.case import Case
from forecaster.engine.engine import Engine
from forecaster.errors import InputError
from forecaster.stock.stock import WithinYear
from forecaster.strategy.projector import Projector
from forecaster.studies.objective import Objective
from forecaster.studies.programmes import OPTIMAL, solve_programme
from forecaster.studies.trade_off import Allocation, benchmark_with

LATTICE_POINTS = 100
PEAKS = 4
MOST_STEPS = 80
TOLERANCE = 1e-7
"""A limit holds when it is passed by no more than this fraction. Steps aim as far inside it."""


@dataclass(frozen=True, eq=False)
class Trial:
    """One set of shares, solved by the engine.

    Attributes:
        excess: by what fraction each limit, then each fleet's largest F, is passed.
    """

    allocation: Allocation
    worth: float
    excess: Floats

    @property
    def shares(self) -> Floats:
        """[sector]"""
        return np.array(self.allocation.shares)

    @property
    def allowed(self) -> bool:
        """Whether the benchmark is met and every limit holds."""
        return self.rank[0] == 0

    @property
    def rank(self) -> tuple[float, float]:
        """Lower is better: first how far it breaks a limit, then its worth."""
        worst = math.inf if self.allocation.missed else float(self.excess.max())
        return worst if worst > TOLERANCE else 0.0, -self.worth


class ShareSearch:
    """Climbs towards one objective. ``solved`` keeps the engine's answers between searches."""

    precision = 1e-7
    """A climb stops when its steps in the shares are this short."""

    def __init__(
        self,
        case: Case,
        objective: Objective,
        engine: Engine,
        solved: dict[tuple[float, ...], Allocation],
    ) -> None:
        self.case, self.objective, self.engine, self.solved = case, objective, engine, solved
        # With room above the largest F, that is one more smooth limit rather than a cliff.
        room = 1.0 if case.stock.rule == WithinYear.POPE else 2.0
        self.roomy = replace(case, stock=replace(case.stock, max_f=room * case.stock.max_f))
        self.free = Projector(case, 1, engine).problem(None).free_effort > 0
        size = len(case.fishery.sectors)
        counts = range(1, 21)
        self.parts = max(n for n in counts if math.comb(n + size - 1, n) <= LATTICE_POINTS)
        choices = itertools.combinations_with_replacement(np.eye(size), self.parts)
        self.lattice = [self.trial(np.sum(rows, axis=0)) for rows in choices]
        self.margin = np.full(len(self.lattice[0].excess), TOLERANCE)
        self.margin[
            [k for k, limit in enumerate(objective.limits) if limit.quantity == "share"]
        ] = 0
        self.programme = _StepProgramme(size, len(self.margin))
        self.tops: list[Trial] = []

    def trial(self, weights: Floats) -> Trial:
        """Solve the benchmark at shares in these proportions, and judge it."""
        key = tuple(np.round(weights.clip(min=0) / weights.sum(), 12).tolist())
        if key not in self.solved:
            self.solved[key] = benchmark_with(self.roomy, self.engine, key)
        allocation, stock = self.solved[key], self.case.stock
        found = allocation.benchmark.equilibrium
        excess = [limit.excess(np.array(key), found.catch) for limit in self.objective.limits]
        f = found.f * self.free
        peak = f.max(axis=0)
        over = np.append(excess, peak / stock.max_f - 1 + TOLERANCE)
        return Trial(allocation, self.objective.worth(self.case, found.catch), over)

    def starts(self) -> list[Trial]:
        """Return the lattice's best peaks, the case's own shares and the corners."""
        points = np.array([trial.shares for trial in self.lattice])
        near = np.abs(points[:, None] - points).sum(axis=2) < 2.5 / self.parts
        peaks = [
            trial
            for trial, row in zip(self.lattice, near, strict=True)
            if trial.rank <= min(self.lattice[k].rank for k in np.flatnonzero(row))
        ]
        rows = [np.array(self.case.fishery.shares_in(None)), *np.eye(points.shape[1])]
        found = [*sorted(peaks, key=lambda trial: trial.rank)[:PEAKS], *map(self.trial, rows)]
        return list({trial.allocation.shares: trial for trial in found}.values())

    def climb(self, best: Trial, *, until_allowed: bool = False) -> Trial:
        """Return the best shares that steps from a start lead to."""
        radius, slopes = 2 / self.parts, None
        for _ in range(MOST_STEPS):
            if (
                best.allocation.missed
                or radius < self.precision
                or (until_allowed and best.allowed)
            ):
                break
            if any(top.rank <= best.rank and self.beside(top, best) for top in self.tops):
                return best  # An earlier climb has been here.
            slopes = self.slopes(best) if slopes is None else slopes
            trial = self.step(best, slopes, radius)
            moved = float(np.abs(trial.shares - best.shares).max())
            if moved < self.precision / 100:
                break
            if trial.rank < best.rank:
                radius = min(1.5 * radius, 1.0) if moved > 0.9 * radius else radius
                best, slopes = trial, None
            else:
                radius = min(radius, moved) / 4
        self.tops.append(best)
        return best

    def beside(self, one: Trial, other: Trial) -> bool:
        """Return whether two sets of shares are so near that their climbs would be the same."""
        return bool(np.abs(one.shares - other.shares).max() < 0.2 / self.parts)

    def slopes(self, at: Trial) -> Floats:
        """Return how the yield or value and each limit's excess change as a sector gains share.

        The result is [1 + limit, sector].
        """
        here, columns = np.append(at.worth, at.excess), []
        # The top of a yield curve is found less exactly than an SPR, so it needs a longer step.
        length = 1e-5 if at.allocation.benchmark.target.value else 2e-4
        for corner in np.eye(len(at.shares)):
            step = length
            there = self.trial(at.shares + step * (corner - at.shares))
            if there.allocation.missed and at.shares @ corner > step:
                there, step = self.trial(at.shares - step * (corner - at.shares)), -step
            columns.append((np.append(there.worth, there.excess) - here) / step)
        return np.array(columns).T

    def step(self, start: Trial, slopes: Floats, radius: float) -> Trial:
        """Move the shares one step uphill, and correct the step if it breaks a curved limit."""
        excess, trial = start.excess, start
        for _ in range(4):
            move = self.programme.solve(slopes, excess + self.margin, start.shares, radius)
            last, trial = trial, self.trial(start.shares + move)
            if trial.allowed or trial.allocation.missed or np.allclose(trial.shares, last.shares):
                break
            excess = trial.excess - slopes[1:] @ move
        return trial


class _StepProgramme:
    """The linear programme of one step, in units of the trust region's radius."""

    def __init__(self, sectors: int, rows: int) -> None:
        import cvxpy as cp

        self.move, breach = cp.Variable(sectors), cp.Variable(nonneg=True)
        self.gain, self.lowest = cp.Parameter(sectors), cp.Parameter(sectors)
        self.slopes, self.excess = cp.Parameter((rows, sectors)), cp.Parameter(rows)
        rules = [
            self.excess + self.slopes @ self.move <= breach,
            cp.sum(self.move) == 0,
            self.move >= self.lowest,
            self.move <= 1,
        ]
        # No gain is worth any breach that could be avoided.
        self.problem = cp.Problem(cp.Maximize(self.gain @ self.move - 1e6 * breach), rules)

    def solve(self, slopes: Floats, excess: Floats, shares: Floats, radius: float) -> Floats:
        """Return the best change in the shares, with each limit taken as a straight line."""
        self.gain.value = slopes[0] / (np.abs(slopes[0]).max() or 1.0)
        self.slopes.value, self.excess.value = slopes[1:], excess / radius
        self.lowest.value = -np.minimum(shares / radius, 1.0)
        if (status := solve_programme(self.problem)) != OPTIMAL:
            # No move is always feasible, so stopping here would pass a poor answer as the best.
            raise InputError(
                f"A step of the search ended as {status}. Check the size of each floor, ceiling "
                "and cap against the landings that `forecaster sweep` gives."
            )
        return np.asarray(radius * np.asarray(self.move.value))
