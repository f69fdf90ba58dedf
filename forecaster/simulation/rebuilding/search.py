"""Find the heaviest fishing that rebuilds by a year with a chosen probability.

Every trial meets the same random futures, so the SSB that the chosen part of the runs reaches is a
continuous function of the intensity. A trial for one year gives it for the earlier years too, so
a search that starts with the latest year reuses its trials.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from forecaster.checks.audit import EXACT
from forecaster.simulation.rebuilding.strategies import PlanStrategy
from forecaster.simulation.risk.sample import Estimate

REBUILT, NOT_NEEDED, IMPOSSIBLE = "rebuilt", "not_needed", "impossible"
MOST_TRIALS = 100
PRECISION = 0.1
"""The search stops within this part of the Monte Carlo error, on the side that rebuilds."""
_ROUNDING = 1e-10


@dataclass(frozen=True)
class Solution:
    """How hard a plan may fish and still rebuild the stock by one year.

    Attributes:
        error: the intensity's Monte Carlo error; 0 where it lies at a bound.
        probability: of being rebuilt in the year, in the runs that were searched.
        outcome: ``rebuilt``, ``not_needed`` (the heaviest fishing allowed is light enough) or
            ``impossible`` (closing the free fleets is not enough).
    """

    intensity: float
    error: float
    probability: float
    outcome: str


class PlanSearch:
    """The trials of one strategy that have been made so far."""

    def __init__(self, strategy: PlanStrategy, probability: float) -> None:
        self._strategy, self._probability = strategy, probability
        self._trials: dict[float, tuple[Estimate, Estimate]] = {}

    def solve(self, year: int) -> Solution:
        """Return the greatest intensity allowed that rebuilds in a year."""
        index, most = year - int(self._strategy.ensemble.years[0]), self._strategy.heaviest(year)
        if self._surplus(most, index) >= -_ROUNDING:
            return self._solution(most, index, NOT_NEEDED)
        if self._surplus(0.0, index) < -_ROUNDING:
            return self._solution(0.0, index, IMPOSSIBLE)
        for trial in range(MOST_TRIALS):
            tried = sorted(each for each in self._trials if each <= most and self._has(each, index))
            surplus = [self._surplus(intensity, index) for intensity in tried]
            k = max(k for k, value in enumerate(surplus) if value >= -_ROUNDING)
            low, high, error = tried[k], tried[k + 1], self._trials[tried[k]][0].error[index]
            curve = scipy.interpolate.PchipInterpolator(tried, surplus)
            if surplus[k] <= PRECISION * error + _ROUNDING or high - low < 1e-12:
                break
            aim = PRECISION * error / 2
            guess = scipy.optimize.brentq(
                lambda x, f=curve, y=aim: float(f(x)) - y, low, high, xtol=1e-14
            )
            stalls = trial % 4 == 3 or not low < guess < high
            self._surplus((low + high) / 2 if stalls else guess, index)
        # Close trials differ by one run's noise, so the slope is taken over a wider span.
        ends = max(low - 0.1, 0.0), min(low + 0.1, most)
        slope = float(curve(ends[0]) - curve(ends[1])) / (ends[1] - ends[0])
        return self._solution(low, index, REBUILT, min(error / slope, 1.0) if slope > 0 else 1.0)

    def _has(self, intensity: float, index: int) -> bool:
        return intensity in self._trials and index < len(self._trials[intensity][0].value)

    def _surplus(self, intensity: float, index: int) -> float:
        """Return the log of SSB over its rebuilt level that is reached with the asked probability.

        The plan rebuilds the stock in that year if this is 0 or more.
        """
        if not self._has(intensity, index):
            strategy, ensemble = self._strategy, self._strategy.ensemble
            jobs = ensemble.jobs(strategy.policies(intensity, strategy.end), index + 1)
            ssb = ensemble.relative_ssb(jobs, f"{strategy.name} trial {len(self._trials) + 1}")
            shortfall = -np.log(np.maximum(ssb, 1e-300))
            (quantile,) = ensemble.sample.quantiles(shortfall, [self._probability])
            self._trials[intensity] = quantile, ensemble.sample.mean(ssb >= 1 - EXACT)
        return -float(self._trials[intensity][0].value[index])

    def _solution(self, intensity: float, index: int, outcome: str, error: float = 0.0) -> Solution:
        probability = float(self._trials[intensity][1].value[index])
        return Solution(intensity, float(error), probability, outcome)
