"""Find the most yield that any selectivity could sustain, by linear programming.

If the unknowns are the numbers of fish caught, and not Fs, the equilibrium per recruit is linear:
in each season and cell, some fish are taken and the rest live on. The programme takes fish at the
start of a season or just after spawning. No real fishery that leaves the same spawners and
survivors can catch more, because fish that are taken later have had time to die. Each fish counts
at the greatest weight that any fleet gets for it.

The best yield per recruit is a concave function of SSB per recruit, so the dual value of each solve
gives a straight line that lies above that function. The lowest of those lines, times the recruits
from the stock-recruit curve, is an upper bound on the yield at every SSB. Lines are added until
some solve attains the bound.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import scipy
from scipy import sparse

from forecaster import limits
from forecaster.arrays import Floats, Integers
from forecaster.case.case import Case
from forecaster.engine.engine import Engine
from forecaster.errors import InputError
from forecaster.stock.stock import Basis, WithinYear
from forecaster.strategy.benchmarks import yield_basis
from forecaster.studies.global_msy import unselected_weight
from forecaster.studies.programmes import OPTIMAL, solve_programme

if TYPE_CHECKING:
    from cvxpy import Problem

MOST_CELLS = 200_000
MOST_LINES = 60
TOLERANCE = 1e-6
"""The bound is raised by this fraction, to cover the solver's own tolerance."""
RECRUITS = 1e4
"""The programme's recruits, so that the oldest fish stay well above that tolerance."""


@dataclass(frozen=True, eq=False)
class Ceiling:
    """The bound on equilibrium yield, and the stock that gives it.

    Attributes:
        spr: SSB per recruit over the unfished, with the rates that project the stock.
        weight_by_age: [age] the part of the yield taken at each.
    """

    weight: float
    ssb: float
    spr: float
    recruits: float
    weight_by_age: Floats


def yield_ceiling(case: Case, engine: Engine) -> Ceiling:
    """Return the ceiling, or raise ``InputError`` naming the feature that rules one out."""
    _refuse_unbounded(case, engine)
    programme, curve = _Programme(case, engine), case.recruitment.curve
    unfished, lowest = programme.unfished, programme.lowest_fraction()
    virgin = unfished * curve.equilibrium_recruits(unfished)
    if not virgin > 0:
        raise InputError("The stock-recruit curve cannot sustain the stock even with no fishing.")
    lines: list[tuple[float, float]] = []

    def fraction_at(ssb: float) -> float:
        return ssb / max(curve.recruits(ssb), 1e-300) / unfished

    def bound(ssb: float) -> float:
        fraction = fraction_at(ssb)
        if not lowest - TOLERANCE <= fraction <= 1:
            return 0.0
        return curve.recruits(ssb) * min(start + slope * fraction for start, slope in lines)

    ssb = 0.3 * virgin
    for _ in range(MOST_LINES):
        fraction = min(max(fraction_at(ssb), lowest), 1.0)
        by_age, slope = programme.best_at(fraction)
        lines.append((float(by_age.sum()) - slope * fraction, slope))
        recruits, solved = curve.recruits(ssb), ssb
        ssb = _highest(bound, virgin)
        if bound(ssb) <= recruits * by_age.sum() * (1 + TOLERANCE):
            break
    return Ceiling(bound(ssb) * (1 + TOLERANCE), solved, fraction, recruits, recruits * by_age)


def _highest(function: Callable[[float], float], top: float) -> float:
    """Return where a function of SSB is greatest: a fine scan, then a search at each peak."""
    levels = top * np.append(np.geomspace(1e-12, 1e-2, 100), np.linspace(0.0125, 1, 396))
    values = np.array([function(level) for level in levels])
    padded = np.pad(values, 1)
    peaks = np.flatnonzero((values >= padded[:-2]) & (values >= padded[2:]))
    found = []
    for peak in peaks[np.argsort(-values[peaks])][:4]:
        ends = levels[max(peak - 1, 0)], levels[min(peak + 1, len(levels) - 1)]
        search = scipy.optimize.minimize_scalar(
            lambda ssb: -function(ssb),
            bounds=ends,
            method="bounded",
            options={"xatol": 1e-10 * ends[1]},
        )
        found += [float(levels[peak]), float(search.x)]
    return max(found, key=function)


def _refuse_unbounded(case: Case, engine: Engine) -> None:
    stock, rates = case.stock, case.stock.rates_in(None)
    limits.require_at_most(rates.natural_mortality.size, MOST_CELLS, "seasons times cells")
    if stock.rule == WithinYear.GRID:
        raise InputError("On a fine grid, the trapezoid sum of the catch has no bound as F grows.")
    if stock.spawning_time > 0 and rates.fecundity[: stock.spawning_season].any():
        raise InputError("The stock spawns part-way through more than one season.")
    deathless = rates.catch[:, :, Basis.DEAD_NUMBER] == 0
    if (rates.catch[:, :, yield_basis(case)][deathless] > 1e-12 * rates.catch.max()).any():
        raise InputError("A fleet has a catch in weight at an age of which it kills no fish.")


class _Programme:
    """Yield per recruit over all selectivities. Vectors are [season and cell], flattened.

    Fish are counted as they stood at the start of their season.
    """

    def __init__(self, case: Case, engine: Engine) -> None:
        import cvxpy as cp

        model, period, stock = engine.model, engine.period(None), case.stock
        mortality, durations = model.mortality[period], model.durations[:, None]
        self.ages = model.ages
        self.unfished = float(engine.per_recruit(np.zeros((1, *case.fishery.effort.shape))).ssb[0])
        settled, unspawned = _settlers(engine)
        spawning = np.arange(len(durations))[:, None] == stock.spawning_season
        to_spawning = np.exp(-mortality * stock.spawning_time * spawning)
        output = model.fecundity[period] * to_spawning
        output[stock.spawning_season + 1 :] = 0

        # The part of the fish that is still alive to be taken, before and after spawning.
        early, late = np.ones(mortality.shape), np.where(unspawned > 0, 1.0, to_spawning)
        if stock.rule == WithinYear.POPE:
            early = late = np.exp(-mortality * durations / 2)
        before, after, left = (cp.Variable(mortality.size, nonneg=True) for _ in range(3))
        survivors = cp.multiply(np.exp(-mortality * durations).ravel(), left)
        spawners = after + left - unspawned.ravel()
        self._rules = [
            before + after + left == _transitions(engine) @ survivors + settled.ravel(),
            spawners >= 0,
            cp.multiply((~spawning | (stock.spawning_time == 0)).repeat(len(early[0])), before)
            == 0,
        ]
        weight = _greatest_weight(case).reshape(mortality.shape)
        self._scale = float(weight.max()) or 1.0
        early, late = ((part * weight / self._scale).ravel() for part in (early, late))
        self._catch = cp.multiply(early, before) + cp.multiply(late, after)
        self._spawning = output.ravel() / self.unfished @ spawners
        self._fraction = cp.Parameter()
        # Two inequalities, as the sign of an equality's dual value depends on the solver.
        level = RECRUITS * self._fraction
        self._level = [self._spawning <= level, self._spawning >= level]
        self._problem = cp.Problem(cp.Maximize(cp.sum(self._catch)), self._rules + self._level)

    def lowest_fraction(self) -> float:
        """Return the lowest SPR that any selectivity gives, as some fish spawn before capture."""
        import cvxpy as cp

        least = cp.Problem(cp.Minimize(self._spawning), self._rules)
        _require_solved(least)
        return max(float(least.value) / RECRUITS, 0.0)

    def best_at(self, fraction: float) -> tuple[Floats, float]:
        """Return the greatest yield per recruit [age] at an SPR, and its total's slope by SPR."""
        self._fraction.value = fraction
        _require_solved(self._problem)
        by_age = self._catch.value.reshape(-1, self.ages).sum(axis=0) * self._scale / RECRUITS
        at_most, at_least = (float(side.dual_value) for side in self._level)
        by_age[by_age < 1e-12 * by_age.sum()] = 0
        return by_age, (at_most - at_least) * self._scale


def _require_solved(problem: "Problem") -> None:
    if (status := solve_programme(problem)) != OPTIMAL:
        raise InputError(f"The linear programme ended as {status}.")


def _greatest_weight(case: Case) -> Floats:
    """Return [season, area, morph, age]: the most yield that one fish killed can give."""
    catch = case.stock.rates_in(None).catch
    weight, number = catch[:, :, yield_basis(case)], catch[:, :, Basis.DEAD_NUMBER]
    by_fleet = np.divide(weight, number, out=np.zeros(weight.shape), where=number > 0)
    counted = by_fleet[:, case.stock.in_yield]
    greatest: Floats = np.maximum(counted.max(axis=1, initial=0), unselected_weight(case.stock))
    return greatest


def _settlers(engine: Engine) -> tuple[Floats, Floats]:
    """Return [season, cell] all settlers, and those that the season's SSB leaves out."""
    model = engine.model
    settled, unspawned = np.zeros((2, *model.mortality.shape[1:]))
    for (lag, season, age), fish in zip(
        model.events, RECRUITS * model.settlement[engine.period(None)], strict=True
    ):
        settled[season, age :: model.ages] += fish
        if lag == 0 and season == model.spawning_season and not model.recruits_spawn:
            unspawned[season, age :: model.ages] += fish
    return settled, unspawned


def _transitions(engine: Engine) -> sparse.csr_array:
    """Return the matrix that takes each season's survivors to the start of the next."""
    model, period = engine.model, engine.period(None)
    _, seasons, size = model.mortality.shape
    cells = np.arange(size)
    group, age = np.divmod(cells, model.ages)

    def send(to: Integers, fraction: Floats) -> sparse.csr_array:
        return sparse.csr_array((fraction, (to, cells)), shape=(size, size))

    blocks: list[list[sparse.csr_array | None]] = [[None] * seasons for _ in range(seasons)]
    for season in range(seasons):
        step = send(cells, np.ones(size))
        if len(model.sex_change):
            changing = model.sex_change[period, season]
            partners = model.partner[group] * model.ages + age
            step = send(cells, 1 - changing) + send(partners, changing)
        if len(model.movement):
            moves = model.movement[period, season]
            per_area = size // len(moves)
            parts = [send(a * per_area + cells % per_area, move) for a, move in enumerate(moves)]
            step = sum(parts[1:], parts[0]) @ step
        if season == seasons - 1:
            younger = age < model.ages - 1
            step = send(cells + younger, (younger | model.plus_group).astype(float)) @ step
        blocks[(season + 1) % seasons][season] = step
    return sparse.csr_array(sparse.block_array(blocks))
