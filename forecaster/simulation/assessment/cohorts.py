"""Find starting numbers by year class that have a run's drawn SSB and OFL.

The drawn recruitments set the year classes against each other. They cannot give the SSB alone,
because the fishing that each year class has been through is uncertain too. So they are then
scaled to the drawn SSB, the oldest the most. Last, young fish are weighed against old ones to come
near the drawn OFL.
"""

import numpy as np

from forecaster.arrays import Floats
from forecaster.case.assessment_error import Quantity, StandardErrors
from forecaster.engine.records import Futures
from forecaster.strategy.policy import Policy
from forecaster.strategy.projector import Projector

_STEP = 0.01
"""The change in the log of a year class, or of the harvest rate, whose effect is measured."""
_LEAST_RATE_CV = 0.01


class YearClasses:
    """A stock's year classes: one for each age, then those that have not yet settled.

    Attributes:
        in_ssb: [reported year class] the part of the first year's SSB that each makes up.
        in_ofl: the same for its OFL.
        ofl_per_rate: the relative change in that OFL for a relative change in the harvest rate.
    """

    def __init__(self, projector: Projector, rate: float, reported: StandardErrors) -> None:
        stock, self._reported = projector.case.stock, reported
        self._ages, self._shape = len(stock.ages), stock.numbers.shape
        # Where fish of one year settle at two ages, the errors follow the first of them.
        youngest = stock.first_year - min(event.lag - event.age for event in stock.settlements)
        unsettled = range(stock.first_year - len(stock.earlier_recruits), stock.first_year)
        years = np.array([*(youngest - np.arange(self._ages)), *unsettled])
        self._is_class = (years[:, None] == list(reported.recruits)).astype(float)
        if stock.plus_group:
            self._is_class[self._ages - 1] = 0  # The errors of its many year classes average out.

        ssb, ofl, self.ofl_per_rate = self._effects(projector, rate, len(years))
        # A fixed catch taken before spawning makes SSB more than proportional to the numbers.
        self._ssb_power, self._ofl_power = (max(float(each.sum()), 0.1) for each in (ssb, ofl))
        self._ssb, self._ofl = ((each + 1e-30) / (each + 1e-30).sum() for each in (ssb, ofl))
        self.in_ssb, self.in_ofl = self._ssb @ self._is_class, self._ofl @ self._is_class
        weights = (self._ssb + self._ofl) / 2
        self._youth = (years[:, None] > years) @ weights + (years[:, None] == years) @ weights / 2

    def factors(self, errors: Floats, ofl_errors: Floats | None) -> tuple[Floats, Floats]:
        """Return the factors [run, year class] on the numbers, and what is left of the OFL's error.

        Args:
            errors: [run, quantity].
            ofl_errors: [run] those of the OFL at the estimated harvest rate, if they are known.
        """
        # With M held fixed, the part of recruitment's error that only offsets M's is left out.
        offset = errors[:, [Quantity.UNFISHED_RECRUITS]] - errors[:, [Quantity.UNFISHED_SSB]]
        logs = np.einsum("rc,kc->rk", errors[:, Quantity.RECRUITS :] - offset, self._is_class)
        logs += errors[:, [Quantity.SSB]] * (1 - self._is_class.sum(axis=1))
        fished = 1 - self._youth
        gap = errors[:, Quantity.SSB] / self._ssb_power - self._log_ssb(logs)
        logs = self._with_ssb(logs + np.outer(gap, fished / max(fished @ self._ssb, 0.3)), errors)
        if ofl_errors is None:
            return np.exp(logs), np.zeros(len(errors))
        # The gap is split between the age structure and the harvest rate as their variances
        # suggest. Where the fishery takes the very ages that spawn, the ages can close none of it.
        lever, spread = float((self._ofl - self._ssb) @ self._youth), self._reported.ssb.cv
        rate_cv = max(self._reported.limit_rate.cv, _LEAST_RATE_CV)
        gain = lever * spread**2 / ((lever * spread) ** 2 + rate_cv**2)
        tilt = (gain * (ofl_errors - self._ofl_error(logs))).clip(-3 * spread, 3 * spread)
        logs = self._with_ssb(logs + np.outer(tilt, self._youth), errors)
        return np.exp(logs), ofl_errors - self._ofl_error(logs)

    def scale(self, futures: Futures, factors: Floats) -> Futures:
        """Return futures whose runs start with each year class times its factor."""
        by_age = np.tile(factors[:, : self._ages], self._shape[0] * self._shape[1])
        return futures._replace(
            numbers=futures.numbers * by_age,
            earlier_recruits=futures.earlier_recruits * factors[:, self._ages :],
        )

    def _with_ssb(self, logs: Floats, errors: Floats) -> Floats:
        gap = errors[:, Quantity.SSB] / self._ssb_power - self._log_ssb(logs)
        return np.asarray(logs + gap[:, None])

    def _log_ssb(self, logs: Floats) -> Floats:
        return np.asarray(np.log((np.exp(logs) * self._ssb).sum(axis=1)))

    def _ofl_error(self, logs: Floats) -> Floats:
        return np.asarray(self._ofl_power * np.log((np.exp(logs) * self._ofl).sum(axis=1)))

    def _effects(
        self, projector: Projector, rate: float, count: int
    ) -> tuple[Floats, Floats, float]:
        """Project one year with each year class raised in turn, and measure SSB and the OFL."""
        case, steps = projector.case, np.vstack([np.zeros(count), _STEP * np.eye(count)])
        futures = self.scale(projector.futures.repeated(count + 1), np.exp(steps))

        def ssb_and_ofl(limit: float) -> Floats:
            found = projector.project(Policy(rate, limit=Policy(limit)), years=1, futures=futures)
            catch = found.limit_catch[:, 0, :, case.fishery.basis] @ case.stock.in_yield
            return np.array([found.ssb[:, 0], catch]) + 1e-300

        (ssb, ofl), rise = ssb_and_ofl(rate), np.expm1(_STEP)
        per_rate = float(ssb_and_ofl(rate * (1 + rise))[1, 0] / ofl[0] - 1) / rise
        of_ssb, of_ofl = (((each[1:] / each[0] - 1) / rise).clip(0) for each in (ssb, ofl))
        return of_ssb, of_ofl, max(per_rate, 0.2)
