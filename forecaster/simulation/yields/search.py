"""Find the highest level of fishing that meets the rules, and its Monte Carlo interval."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import partial

import numpy as np
import scipy
from numpy.random import Generator

from forecaster.arrays import Flags, Floats
from forecaster.case.ccamlr import YieldSettings
from forecaster.strategy.rules.ccamlr import DecisionRule, Outcomes, deciding_runs, margin, rules_in

CONFIDENCE = 0.95
FEWEST_RUNS = 20
"""With fewer there is no interval."""
_RESAMPLES = 1000
_MOST_DOUBLINGS = 60


class Found(StrEnum):
    """How a search ended."""

    MET = "met"
    BROKEN_WITHOUT_FISHING = "broken_without_fishing"
    NEVER_BINDS = "never_binds"
    """The rule still holds when every fleet fishes at the largest F."""


@dataclass(frozen=True)
class Limit:
    """The highest level that meets a rule: 0 if none does, and None if all do.

    ``interval`` is how far the level could move with other random numbers, at 95%. An end is
    None where the rule might not bind at all.
    """

    status: Found
    level: float | None
    interval: tuple[float | None, float | None] | None = None


class Search:
    """Searches for each rule's limit, and keeps the outcomes of every level that it tries.

    ``project`` returns the outcomes of each level given to it. ``project_some`` returns those
    of one level, which need be right only for the runs that it is given flags for.
    """

    def __init__(
        self,
        rules: YieldSettings,
        unfished: Outcomes,
        project: Callable[[Sequence[float]], Iterable[Outcomes]],
        guess: float,
        project_some: Callable[[float, Flags], Outcomes] | None = None,
    ) -> None:
        self._rules, self._project, self._guess = rules, project, guess
        self._project_some = project_some
        self.tried = {0.0: unfished}
        self._saturated = False

    def limits(self, generator: Generator) -> tuple[Limit, dict[DecisionRule, Limit]]:
        """Return the limit under all rules together, and under each."""
        runs = len(self.tried[0.0].ssb0)
        tolerance = 1e-11 if runs == 1 else 1e-4
        roots = {rule: self._root(rule, tolerance) for rule in rules_in(self._rules)}
        # Each rule's own search may have tried a level nearer to the other's limit.
        roots = {rule: self._highest_safe(rule) if root else root for rule, root in roots.items()}
        found = {rule: root for rule, root in roots.items() if root is not None and root > 0}
        replicates = self._replicates(found, generator) if runs >= FEWEST_RUNS and found else {}
        each = {rule: _limit(root, replicates.get(rule)) for rule, root in roots.items()}
        lowest = min((root for root in roots.values() if root is not None), default=None)
        joint = np.min(list(replicates.values()), axis=0) if replicates and lowest else None
        return _limit(lowest, joint), each

    def evaluate(self, levels: Iterable[float]) -> None:
        """Project the levels that have not been tried."""
        new = sorted(set(levels) - set(self.tried))
        self.tried.update(zip(new, self._project(new), strict=True))

    def _margin(self, level: float, rule: DecisionRule) -> float:
        if level not in self.tried:
            self.evaluate([level])
        return margin(self._rules, rule, self.tried[level], self.tried[0.0])

    def _root(self, rule: DecisionRule, tolerance: float) -> float | None:
        if self._margin(0.0, rule) < 0:
            return 0.0
        if not self._reach(rule, 0.0):
            return None
        if not self._root_among_few(rule, tolerance):
            self._close_in(partial(self._margin, rule=rule), rule, tolerance)
        return self._highest_safe(rule)

    def _close_in(
        self, margin_at: Callable[[float], float], rule: DecisionRule, tolerance: float
    ) -> None:
        safe, broken = self._bracket(rule)
        least = 1e-12 * min(broken, self._guess)
        scipy.optimize.brentq(margin_at, safe, broken, xtol=least, rtol=tolerance, maxiter=2000)

    def _root_among_few(self, rule: DecisionRule, tolerance: float) -> bool:
        """Search for a rule's limit by projecting only the runs that can still decide it.

        Return whether a projection of all the runs then confirms the answer.
        """
        project_some, unfished = self._project_some, self.tried[0.0]
        if project_some is None or len(unfished.ssb0) < FEWEST_RUNS:
            return False
        seen = {level: self.tried[level] for level in self._bracket(rule)}

        def margin_at(level: float) -> float:
            if level not in seen:
                lighter = seen[max(other for other in seen if other < level)]
                heavier = seen[min(other for other in seen if other > level)]
                few = deciding_runs(self._rules, rule, lighter, heavier)
                pairs = zip(project_some(level, few), lighter, strict=True)
                seen[level] = Outcomes(*(np.where(few, new, old) for new, old in pairs))
            return margin(self._rules, rule, seen[level], unfished)

        self._close_in(margin_at, rule, tolerance)
        safe = max(level for level in seen if margin_at(level) >= 0)
        return self._margin(safe, rule) == margin_at(safe)

    def _highest_safe(self, rule: DecisionRule) -> float:
        return self._bracket(rule)[0]

    def _bracket(self, rule: DecisionRule) -> tuple[float, float]:
        """Return the two levels tried between which the rule first breaks, the lower one first."""
        levels = sorted(self.tried)
        first = next(k for k, level in enumerate(levels) if self._margin(level, rule) < 0)
        return levels[first - 1], levels[first]

    def _reach(self, rule: DecisionRule, below: float) -> bool:
        """Try higher levels until the rule's margin is under ``below``. Say if that happened."""
        for _ in range(_MOST_DOUBLINGS):
            if any(self._margin(level, rule) < below for level in sorted(self.tried)):
                return True
            if self._saturated:
                break
            top = max(self.tried)
            higher = max(2 * top, self._guess)
            self.evaluate([higher])
            # Once every fleet is at the largest F, a higher level changes nothing.
            self._saturated = top >= self._guess and all(
                map(np.array_equal, self.tried[top], self.tried[higher])
            )
        return False

    def _replicates(
        self, roots: dict[DecisionRule, float], generator: Generator
    ) -> dict[DecisionRule, Floats]:
        """Return each rule's limit under resamples of the runs.

        A resample shifts the margin at the limit. The curve of margin against level turns that
        shift into a level, so the runs need not be projected again for each resample.
        """
        unfished = self.tried[0.0]
        runs = len(unfished.ssb0)
        step = min(3 / math.sqrt(runs), 0.5)
        self.evaluate(root * (1 + side * step) for root in roots.values() for side in (-1, 1))
        margins = {rule: np.empty(_RESAMPLES) for rule in roots}
        for resample in range(_RESAMPLES):
            chosen = generator.integers(runs, size=runs)
            base = unfished.take(chosen)
            for rule, root in roots.items():
                fished = self.tried[root].take(chosen)
                margins[rule][resample] = margin(self._rules, rule, fished, base)
        replicates = {}
        for rule, root in roots.items():
            shifts = margins[rule] - self._margin(root, rule)
            self._reach(rule, -float(np.quantile(shifts, (1 + CONFIDENCE) / 2)))
            levels = sorted(self.tried)
            falling = np.minimum.accumulate([self._margin(level, rule) for level in levels])
            replicates[rule] = np.interp(shifts, -falling, levels, right=np.inf)
        return replicates


def _limit(level: float | None, replicates: Floats | None) -> Limit:
    if level is None:
        return Limit(Found.NEVER_BINDS, None)
    if level == 0:
        return Limit(Found.BROKEN_WITHOUT_FISHING, 0.0)
    if replicates is None:
        return Limit(Found.MET, level)
    tail = round(len(replicates) * (1 - CONFIDENCE) / 2)
    low, high = (float(end) for end in np.sort(replicates)[[tail, -tail - 1]])
    return Limit(
        Found.MET, level, (low if low < math.inf else None, high if high < math.inf else None)
    )
