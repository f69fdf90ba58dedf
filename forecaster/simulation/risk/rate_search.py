"""Find the harvest rate that rebuilds by a year with a chosen probability.

Every trial meets the same random futures, so the SSB that the chosen part of the runs reaches
is a continuous function of the rate. One trial gives it for all years, and all share the trials.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.optimize import brentq

from forecaster.simulation.risk.ensemble import Ensemble
from forecaster.simulation.risk.runs import Job
from forecaster.simulation.risk.sample import Estimate

MOST_TRIALS = 100
PRECISION = 0.1
"""The search stops within this part of the Monte Carlo error, on the side that rebuilds."""
_ROUNDING = 1e-10


@dataclass(frozen=True)
class Solution:
    """A year's harvest rate, as a fraction of the OFL's.

    Attributes:
        error: the fraction's Monte Carlo error; 0 where it lies at a bound.
        probability: of being rebuilt in the year, in the runs that were searched.
        outcome: ``rebuilt``, ``not_needed`` (the OFL's rate is enough) or ``impossible``.
    """

    fraction: float
    error: float
    probability: float
    outcome: str


class RateSearch:
    """The trials made so far. ``jobs`` gives each case's job at a fraction of the OFL's rate."""

    def __init__(
        self, ensemble: Ensemble, jobs: Callable[[float], list[Job]], probability: float
    ) -> None:
        self._ensemble, self._jobs, self._probability = ensemble, jobs, probability
        self._trials: dict[float, tuple[Estimate, Estimate]] = {}

    def solve(self, index: int) -> Solution:
        """Return the greatest fraction, at most 1, that rebuilds in the year of an index."""
        if self._surplus(1.0, index) >= -_ROUNDING:
            return self._solution(1.0, index, "not_needed")
        if self._surplus(0.0, index) < -_ROUNDING:
            return self._solution(0.0, index, "impossible")
        for trial in range(MOST_TRIALS):
            tried = sorted(self._trials)
            surplus = [self._surplus(fraction, index) for fraction in tried]
            k = max(k for k, value in enumerate(surplus) if value >= -_ROUNDING)
            low, high, error = tried[k], tried[k + 1], self._trials[tried[k]][0].error[index]
            curve = PchipInterpolator(tried, surplus)
            if surplus[k] <= PRECISION * error + _ROUNDING or high - low < 1e-12:
                break
            aim = PRECISION * error / 2
            guess = brentq(lambda x, f=curve, y=aim: float(f(x)) - y, low, high, xtol=1e-14)
            stalls = trial % 4 == 3 or not low < guess < high
            self._surplus((low + high) / 2 if stalls else guess, index)
        # Close trials differ by one run's noise, so the slope is taken over a wider span.
        ends = max(low - 0.1, 0.0), min(low + 0.1, 1.0)
        slope = float(curve(ends[0]) - curve(ends[1])) / (ends[1] - ends[0])
        return self._solution(low, index, "rebuilt", min(error / slope, 1.0) if slope > 0 else 1.0)

    def _surplus(self, fraction: float, index: int) -> float:
        """Return the log of SSB over its goal that the chosen part of the runs reaches."""
        if fraction not in self._trials:
            runs = self._ensemble.simulate(self._jobs(fraction), f"trial {len(self._trials) + 1}")
            shortfall = -np.log(np.maximum(runs.value("relative_ssb"), 1e-300))
            sample = self._ensemble.sample
            (quantile,) = sample.quantiles(shortfall, [self._probability])
            self._trials[fraction] = quantile, sample.mean(runs.flag("rebuilt"))
        return -float(self._trials[fraction][0].value[index])

    def _solution(self, fraction: float, index: int, outcome: str, error: float = 0.0) -> Solution:
        probability = float(self._trials[fraction][1].value[index])
        return Solution(fraction, float(error), probability, outcome)
