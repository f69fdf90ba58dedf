"""Constant catches, each checked against the OFLs that follow from taking it.

A constant catch is the total of the fleets in the yield, on the basis of the shares. It starts
in the first year that is open to advice, and the ABC's rule resumes after its last year.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq

from forecaster import limits
from forecaster.advice.forecast import Forecast
from forecaster.arrays import Flags, Floats, Integers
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
        projection: the whole forecast.
        checks: the targets in ``years``, asked against achieved.
    """

    scenario: str
    kind: str
    catch: float
    years: Integers
    taken: Floats
    ofl: Floats
    projection: Projection
    checks: list[audit.Check]

    @property
    def years_over_ofl(self) -> list[int]:
        """The years in which the catch is above the OFL."""
        return [int(year) for year in self.years[self.catch > self.ofl * (1 + audit.EXACT)]]

    @property
    def label(self) -> str:
        """What it is, in words."""
        span = f"{self.years[0]}-{self.years[-1]}"
        return {
            "mean": f"Mean ABC, {span}",
            "greatest": f"Greatest within the OFL, {span}",
            "given": f"As given, {span}",
        }[self.kind]


def constant_catches(forecast: Forecast, given: Sequence[float] = ()) -> list[ConstantCatch]:
    """Return the mean ABC over each of ``SPANS``, the greatest safe catches, and those given.

    A span longer than the forecast is left out. The last of the greatest catches, and each
    given catch, holds to the end of the forecast.
    """
    limits.require_at_most(len(given), MOST_CATCHES, "constant catches")
    for catch in given:
        if not 0 <= catch < math.inf:
            raise InputError(f"The constant catch {catch:g} must be a number, 0 or more.")
    abc = forecast.projections["abc"]
    if not forecast.projector.advised.any():
        if given:
            raise InputError("Every year's catch is fixed, so none can be constant. Add --years.")
        return []
    left = len(abc.years) - int(np.argmax(forecast.projector.advised))
    spans = {span: _Span(forecast, span) for span in (*SPANS, left) if span <= left}
    means = [(f"mean_{n}", "mean", spans[n], spans[n].mean_abc()) for n in SPANS if n in spans]
    greatest = [(f"greatest_{n}", "greatest", span, span.greatest()) for n, span in spans.items()]
    listed = [(f"catch_{c:.12g}", "given", spans[left], float(c)) for c in dict.fromkeys(given)]
    return [span.result(name, kind, c) for name, kind, span, c in (*means, *greatest, *listed)]


class _Span:
    """Some years from the first free one. Those that are wholly fixed keep their catch."""

    def __init__(self, forecast: Forecast, length: int) -> None:
        self.projector, self.abc = forecast.projector, forecast.projections["abc"]
        self.policy = abc_policy(self.projector, forecast.benchmark)
        self.stop = int(np.argmax(self.projector.advised)) + length
        self.held: Flags = self.projector.advised.copy()
        self.held[self.stop :] = False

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
        return float(brentq(room, 0.0, highest, xtol=1e-11 * highest))

    def result(self, scenario: str, kind: str, catch: float) -> ConstantCatch:
        found = self.project(catch)
        years = found.years[self.held]
        checks = audit.audit_projection(self.projector.case, scenario, found)
        return ConstantCatch(
            scenario,
            kind,
            catch,
            years,
            self.total(found.trace.catch),
            self.ofl(found),
            found,
            [check for check in checks if years[0] <= (check.year or 0) <= years[-1]],
        )
