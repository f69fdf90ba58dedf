"""Constant catches, each checked against the OFLs that follow from taking it.

A constant catch is the total of the fleets in the yield, on the basis of the shares. It starts
in the first year that is open to advice, and the ABC's rule resumes after its last year.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy

from forecaster import limits
from forecaster.advice.catch_limits import CatchLimits, catch_limits
from forecaster.advice.forecast import Forecast
from forecaster.arrays import Flags, Floats, Integers
from forecaster.case.case import Caution
from forecaster.case.words import year_ranges
from forecaster.checks import audit
from forecaster.errors import InputError
from forecaster.strategy.passes import abc_policy
from forecaster.strategy.projector import Projection

SPANS = (3, 5)
"""The numbers of years that councils average."""
MOST_CATCHES = 100


@dataclass(frozen=True, eq=False)
class ConstantCatch:
    """One constant catch.

    Attributes:
        scenario: ``mean_3``, ``greatest_5``, ``catch_1500`` and the like.
        kind: ``mean`` (of the ABC), ``greatest`` (within the OFL) or ``given``.
        years: those in which it is asked for.
        taken: [year] the catch achieved in them.
        ofl: [year] the OFL in them, after the earlier years' constant catch.
        limits: [year, account, basis] each sector's OFL, ABC, ACL and ACT in them, with the
            constant catch as the ABC.
        projection: the whole forecast.
        checks: the targets in ``years``, asked against achieved.
    """

    scenario: str
    kind: str
    catch: float
    years: Integers
    taken: Floats
    ofl: Floats
    limits: CatchLimits
    projection: Projection
    checks: list[audit.Check]

    @property
    def years_over_ofl(self) -> list[int]:
        """The years in which the catch is above the OFL."""
        return [int(year) for year in self.years[self.catch > self.ofl * (1 + audit.EXACT)]]

    @property
    def years_missed(self) -> list[int]:
        """The years in which the catch, or its split between the sectors, cannot be taken."""
        return sorted({check.year or 0 for check in self.checks if check.status == audit.MISSED})

    @property
    def label(self) -> str:
        """What it is, in words."""
        span = year_ranges(self.years.tolist())
        return {
            "mean": f"Mean ABC, {span}",
            "greatest": f"Greatest within the OFL, {span}",
            "given": f"As given, {span}",
        }[self.kind]


def given_catches(forecast: Forecast) -> list[ConstantCatch]:
    """Return the constant catches that the case gives, each held through ``catch_until``."""
    given, last = forecast.case.settings.constant_catches, forecast.case.settings.catch_until
    limits.require_at_most(len(given), MOST_CATCHES, "constant catches")
    for catch in given:
        if not 0 <= catch < math.inf:
            raise InputError(f"The constant catch {catch:g} must be a number, 0 or more.")
    if not given:
        if last is not None:
            raise InputError("--catch-until ends a constant catch. Add --constant-catch CATCH.")
        return []
    if not forecast.projector.advised.any():
        raise InputError("Every year's catch is fixed, so none can be constant. Add --years.")
    years = forecast.projector.years[-_years_of_advice(forecast) :].tolist()
    if last is not None and last not in years:
        raise InputError(
            f"--catch-until is {last}, and the years of advice are {years[0]} to {years[-1]}. "
            "Choose one of them."
        )
    span = _Span(forecast, years.index(last or years[-1]) + 1)
    return [span.result(f"catch_{c:.12g}", "given", float(c)) for c in dict.fromkeys(given)]


def mean_catches(forecast: Forecast) -> list[ConstantCatch]:
    """Return the mean ABC over each of ``SPANS`` that is no longer than the years of advice."""
    spans = {n: _Span(forecast, n) for n in SPANS if n <= _years_of_advice(forecast)}
    return [span.result(f"mean_{n}", "mean", span.mean_abc()) for n, span in spans.items()]


def advised_mean_catches(forecast: Forecast) -> list[ConstantCatch]:
    """Return the mean ABCs of the years of advice alone.

    They are ``mean_catches``, unless those begin in an interim year that is only partly fixed.
    """
    projector, first = forecast.projector, forecast.projector.first_advice
    if not projector.advised[:first].any():
        return mean_catches(forecast)
    spans = {n: _Span(forecast, n, first) for n in SPANS if first + n <= len(projector.years)}
    return [span.result(f"advised_mean_{n}", "mean", span.mean_abc()) for n, span in spans.items()]


def greatest_catches(forecast: Forecast) -> list[ConstantCatch]:
    """Return the greatest catch within every OFL of each of ``SPANS``, and of all the years."""
    left = _years_of_advice(forecast)
    spans = {n: _Span(forecast, n) for n in (*SPANS, left) if 0 < n <= left}
    return [span.result(f"greatest_{n}", "greatest", span.greatest()) for n, span in spans.items()]


def with_given_catches(forecast: Forecast) -> Forecast:
    """Return the forecast with each given constant catch as a further scenario."""
    if not (given := given_catches(forecast)):
        return forecast
    return replace(
        forecast,
        projections={**forecast.projections, **{item.scenario: item.projection for item in given}},
        checks=[*forecast.checks, *(check for item in given for check in item.checks)],
        notes=(*forecast.notes, _how_long(forecast, given)),
    )


def _how_long(forecast: Forecast, given: list[ConstantCatch]) -> Caution:
    """Return the sentence that says in which years the given catches are taken."""
    which = "The constant catch" if len(given) == 1 else "Each constant catch"
    first, last = given[0].years[[0, -1]]
    if last < forecast.projector.years[-1]:
        return Caution(
            f"{which} is taken in {year_ranges(range(first, last + 1))}. After that, the stock is "
            "fished by the control rule again."
        )
    return Caution(
        f"{which} is taken from {first} to {last}, the end of the forecast. To end it sooner, add "
        "--catch-until YEAR."
    )


def _years_of_advice(forecast: Forecast) -> int:
    """Return the number of years from the first in which any catch is free."""
    advised = forecast.projector.advised
    return len(advised) - int(np.argmax(advised)) if advised.any() else 0


class _Span:
    """The years over which one constant catch is held.

    They begin at ``start``, or else in the first year that is open to advice. A year whose catches
    are all fixed keeps them.
    """

    def __init__(self, forecast: Forecast, length: int, start: int | None = None) -> None:
        self.projector, self.abc = forecast.projector, forecast.projections["abc"]
        self.policy = abc_policy(self.projector, forecast.benchmark)
        start = int(np.argmax(self.projector.advised)) if start is None else start
        self.stop = start + length
        self.held: Flags = self.projector.advised.copy()
        self.held[:start] = self.held[self.stop :] = False

    def total(self, catch: Floats) -> Floats:
        """Return the held years' totals of a catch [year, season, fleet, basis]."""
        policy, rows = self.abc.policy, np.flatnonzero(self.held)
        total: Floats = (catch[rows, :, :, policy.basis] * policy.counted).sum(axis=(1, 2))
        return total

    def ofl(self, found: Projection) -> Floats:
        """Return the held years' OFLs that follow from a projection."""
        assert found.limit is not None
        return self.total(found.limit.trace.catch)

    def project(self, catch: float, years: int | None = None) -> Projection:
        policy = replace(
            self.policy,
            escapement=0.0,
            catch=np.where(self.held, catch, np.nan),
            catch_fraction=np.where(self.held, 1.0, self.policy.catch_fraction),
        )
        return self.projector.project(policy, years=years)

    def mean_abc(self) -> float:
        return float(self.total(self.abc.trace.catch).mean())

    def greatest(self) -> float:
        def room(catch: float) -> float:
            return float(self.ofl(self.project(catch, self.stop)).min()) - catch

        # No constant catch can change the first year's OFL.
        highest = float(self.ofl(self.abc)[0])
        if room(highest) >= -1e-10 * highest:
            return highest
        return float(scipy.optimize.brentq(room, 0.0, highest, xtol=1e-11 * highest))

    def result(self, scenario: str, kind: str, catch: float) -> ConstantCatch:
        found = self.project(catch)
        years = found.years[self.held]
        assert found.limit is not None
        counted = self.projector.case.stock.in_yield[:, None]
        ofl, abc = (each.catch[self.held] * counted for each in (found.limit, found))
        checks = audit.audit_projection(self.projector.case, scenario, found)
        return ConstantCatch(
            scenario,
            kind,
            catch,
            years,
            self.total(found.trace.catch),
            self.ofl(found),
            catch_limits(self.projector.case, ofl, abc),
            found,
            [check for check in checks if years[0] <= (check.year or 0) <= years[-1]],
        )
