"""Set quotas from an imperfect estimate of the stock, and then catch them from the true stock.

No assessment is refitted. Each one sees the run's true numbers of some years before, times an
error. It carries them forward through the catches taken since, with expected recruitment, and
projects the control rule to get the quotas that stand until the next assessment.
"""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from forecaster.arrays import Floats
from forecaster.engine.records import Futures
from forecaster.errors import InputError
from forecaster.parallel import generator
from forecaster.recruitment.bulk_draws import correlate
from forecaster.recruitment.curves import hold_last
from forecaster.strategy.policy import ByYear, Policy
from forecaster.strategy.projector import Projection, Projector

SCENARIO = "closed_loop"
LONGEST = 30
"""The most years between assessments, and the longest lag."""
_STREAM = 6


@dataclass(frozen=True)
class ClosedLoop:
    """How the stock is assessed in a closed loop.

    Attributes:
        sigma: the standard deviation of the log of the estimate over the true stock.
        autocorrelation: of that log, from one year to the next.
        interval: the years between assessments.
        lag: the years from the stock that an assessment sees to its first quota.
    """

    sigma: float
    autocorrelation: float = 0.0
    interval: int = 1
    lag: int = 0

    def __post_init__(self) -> None:
        """Check each value."""
        for flag, value, lowest, highest in (
            ("--estimate-sigma", self.sigma, 0, 3),
            ("--estimate-autocorrelation", self.autocorrelation, -0.999, 0.999),
            ("--assessment-interval", self.interval, 1, LONGEST),
            ("--assessment-lag", self.lag, 0, LONGEST),
        ):
            if not lowest <= value <= highest:
                raise InputError(f"{flag} must be from {lowest:g} to {highest:g}; it is {value:g}.")

    def draw(self, seed: int, runs: range, years: int) -> Floats:
        """Return the estimate over the true stock [run, year]. Its median is 1."""
        scores = np.array([generator(seed, _STREAM, run).standard_normal(years) for run in runs])
        return np.exp(self.sigma * correlate(scores, self.autocorrelation))

    def __str__(self) -> str:
        """Give the assumptions as sentences."""
        every = "every year" if self.interval == 1 else f"every {self.interval} years"
        seen = f"{self.lag} year{'s' * (self.lag != 1)} before" if self.lag else "in the year of"
        return (
            f"In the closed loop, the stock is assessed {every}, as it stood {seen} the first "
            f"quota. The estimate's error is lognormal, with sigma {self.sigma:.3g} and "
            f"autocorrelation {self.autocorrelation:g}. The ABC's buffers start again with each "
            "assessment."
        )


class QuotaSetter:
    """Finds the quotas that a series of assessments would set for some runs.

    Args:
        rule: the control rule's policy, which each assessment projects.
        expected_recruits: [year] the multipliers on the curve that an assessment assumes.
    """

    def __init__(
        self, projector: Projector, rule: Policy, loop: ClosedLoop, expected_recruits: Floats
    ) -> None:
        self._projector, self._loop, self._expected_recruits = projector, loop, expected_recruits
        years, first = np.arange(len(projector.years)), projector.first_advice
        in_cycle = np.where(years < first, years, first + (years - first) % loop.interval)

        def restarted(values: ByYear) -> Floats:
            return hold_last(np.atleast_1d(np.asarray(values, float)), len(years))[in_cycle]

        self._rule = replace(
            rule,
            rate=restarted(rule.rate),
            catch_fraction=restarted(rule.catch_fraction),
            limit=None,
        )
        # Years that are partly fixed, before the first year of advice, have their own assessment.
        starts = {int(np.argmax(projector.advised)), *range(first, len(years), loop.interval)}
        self._cycles = list(pairwise([*sorted(starts), len(years)]))

    def with_quotas(self, futures: Futures, errors: Floats) -> Futures:
        """Return the futures with each run's quotas in them, given its errors [run, year]."""
        forcing, runs = futures.forcing, len(errors)
        quotas, taken = np.full((2, *errors.shape), math.nan)
        true = futures._replace(forcing=forcing._replace(quota=quotas))
        m = forcing.mortality_multiplier
        expected = forcing._replace(
            recruit_multiplier=np.tile(self._expected_recruits, (runs, 1)),
            mortality_multiplier=m.mean(axis=1, keepdims=True) + np.zeros_like(m),
            episodic_mortality=np.zeros_like(m),
            catch_error=np.ones_like(forcing.catch_error),
        )
        stocks, reached = {0: true}, 0
        for first, stop in self._cycles:
            if reached < first:
                found = self._projector.project(Policy(), years=first, futures=stocks[reached])
                taken[:, reached:first] = self._totals(found, reached, first)
                stocks |= {y: _moved_to(y, found) for y in range(reached + 1, first + 1)}
                reached = first
            year = max(first - self._loop.lag, 0)
            stocks = {y: stock for y, stock in stocks.items() if y >= year}
            seen = stocks[year]._replace(
                numbers=stocks[year].numbers * errors[:, [first]],
                earlier_recruits=stocks[year].earlier_recruits * errors[:, [first]],
            )
            if year < first:
                known = seen._replace(forcing=expected._replace(quota=taken))
                seen = _moved_to(
                    first, self._projector.project(Policy(), years=first, futures=known)
                )
            advised = self._advise(seen._replace(forcing=expected), stop)
            quotas[:, first:stop] = np.where(self._projector.advised[first:stop], advised, math.nan)
        return true

    def _advise(self, seen: Futures, stop: int) -> Floats:
        """Return the control rule's catches [run, year] from an estimated stock."""
        projector, rule, first = self._projector, self._rule, seen.first
        if not rule.escapement or stop == len(projector.years):
            return self._totals(projector.project(rule, years=stop, futures=seen), first, stop)
        # Cutting catches to leave an SSB is slow, so it is done only for the runs that need it.
        uncut = projector.project(replace(rule, escapement=0.0), years=stop + 1, futures=seen)
        totals = self._totals(uncut, first, stop)
        short = np.flatnonzero((uncut.ssb[:, first + 1 :] < rule.escapement).any(axis=1))
        if len(short):
            cut = projector.project(rule, years=stop, futures=seen.take(short))
            totals[short] = self._totals(cut, first, stop)
        return totals

    def _totals(self, found: Projection, first: int, stop: int) -> Floats:
        """Return the total catches [run, year] of some years, and 0 where the fishery is closed."""
        case, trace, years = self._projector.case, found.trace, slice(first, stop)
        catch = (trace.catch[:, years, :, :, case.fishery.basis] * case.stock.in_yield).sum((2, 3))
        closed = (trace.asked_rate[:, years] == 0) | (trace.asked_catch[:, years] == 0)
        return np.where(closed, 0.0, catch)


def _moved_to(year: int, found: Projection) -> Futures:
    """Return a projection's futures, starting from the stock that it reached in a year."""
    lags = found.futures.earlier_recruits.shape[-1]
    return found.futures._replace(
        numbers=found.trace.numbers[:, year].copy(),
        earlier_recruits=found.trace.recruits[:, year : year + lags].copy(),
        first=year,
    )
