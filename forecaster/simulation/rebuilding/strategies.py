"""The ways to fish while a stock rebuilds: at a constant harvest rate, SPR or catch.

Each is a family of policies with one number, its intensity: 0 closes the free fleets, and 1 is the
heaviest fishing that is not overfishing. One intensity serves every case of an ensemble. Outside
the plan's years the stock is fished at the OFL's rate.

The expected path is the forecast with nothing random in it.
"""

from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property

import numpy as np
import scipy

from forecaster.arrays import Flags, Floats
from forecaster.simulation.risk.ensemble import Ensemble
from forecaster.simulation.risk.runs import Member
from forecaster.strategy.passes import within_ramp
from forecaster.strategy.policy import ByYear, Policy

RATE, SPR, CATCH = "harvest_rate", "spr", "catch"
_MOST_ROUNDS = 60


def expected_path(member: Member, policy: Policy, years: int) -> tuple[Floats, Floats]:
    """Return the harvest rate and the SPR of the first ``years`` years, on the expected path."""
    projector = member.projector
    found = projector.project(policy, years=years)
    return found.harvest_rate, projector.engine.spr(found.trace.f, projector.arrays.period[:years])


def _at_rates(member: Member, rates: ByYear) -> Policy:
    return within_ramp(rates, member.limit, member.ofl_policy.ramp)


class PlanStrategy(ABC):
    """One way to fish, in plans that start in the year ``start`` and end by ``end``."""

    name: str

    def __init__(self, ensemble: Ensemble, start: int, end: int) -> None:
        self.ensemble, self.start, self.end = ensemble, start, end
        self.years = end - int(ensemble.years[0]) + 1

    @abstractmethod
    def level(self, intensity: float) -> float:
        """Return the harvest rate, SPR or catch that an intensity stands for."""

    @abstractmethod
    def policies(self, intensity: float, through: int) -> list[Policy]:
        """Return each case's policy, for a plan whose last year is ``through``."""

    def heaviest(self, through: int) -> float:
        """Return the greatest intensity allowed in a plan whose last year is ``through``."""
        return 1.0

    def in_plan(self, through: int) -> Flags:
        """Return [year]: whether it is one of the plan's."""
        return (self.ensemble.years >= self.start) & (self.ensemble.years <= through)

    def planned(self, member: Member, through: int) -> Flags:
        """Return whether the plan sets the catch of each of the first ``years`` years."""
        return (self.in_plan(through) & member.free)[: self.years]


class ConstantRate(PlanStrategy):
    """Every year has one harvest rate. Its intensity is that rate over the case's OFL rate."""

    name = RATE

    def level(self, intensity: float) -> float:
        """Return the weighted mean of the cases' harvest rates."""
        return intensity * float(self.ensemble.average([m.limit for m in self.ensemble.members]))

    def policies(self, intensity: float, through: int) -> list[Policy]:
        """Return each case's policy."""
        fractions = np.where(self.in_plan(through), intensity, 1.0)
        return [_at_rates(member, member.limit * fractions) for member in self.ensemble.members]


class ConstantSpr(PlanStrategy):
    """Each year has the harvest rate that gives one SPR on the expected path.

    A constant F is a constant SPR. But a constant part of the biomass is not, nor are constant
    shares of the catch, because the F that takes them moves with the ages in the stock. No year's
    rate is above the OFL's, so a year's SPR can be higher than the plan's.
    """

    name = SPR

    def level(self, intensity: float) -> float:
        """Return an SPR between that of a closed fishery and that of the benchmark."""
        pairs = zip(self.ensemble.members, self._bounds, strict=True)
        closed = max(spr[self.planned(m, self.end)].max(initial=0) for m, ((_, spr), _) in pairs)
        limit = self.ensemble.average(
            [f.benchmark.equilibrium.spr for f in self.ensemble.forecasts]
        )
        return float(closed ** (1 - intensity) * limit**intensity)

    def policies(self, intensity: float, through: int) -> list[Policy]:
        """Return each case's policy."""
        spr, in_plan = self.level(intensity), self.in_plan(through)[: self.years]
        return [
            _at_rates(member, [*np.where(in_plan, self._rates(k, spr), member.limit), member.limit])
            for k, member in enumerate(self.ensemble.members)
        ]

    @cached_property
    def _bounds(self) -> list[list[tuple[Floats, Floats]]]:
        """Each case's expected path with the free fleets closed, and at the OFL's rate."""
        rate = ConstantRate(self.ensemble, self.start, self.end)
        closed, heaviest = (rate.policies(intensity, self.end) for intensity in (0.0, 1.0))
        each = zip(self.ensemble.members, closed, heaviest, strict=True)
        return [[expected_path(member, p, self.years) for p in both] for member, *both in each]

    def _rates(self, k: int, spr: float) -> Floats:
        """Correct all years' rates together until they settle. Log SPR is nearly linear in each."""
        member, ((reached, sprs), (high, lowest)) = self.ensemble.members[k], self._bounds[k]
        planned, span = self.planned(member, self.end), np.log(sprs / lowest)
        slope = np.divide(high - reached, span, out=np.zeros(self.years), where=span > 1e-12)
        rates = np.full(self.years, np.inf)
        for _ in range(_MOST_ROUNDS):
            wanted = np.clip(reached + slope * np.log(sprs / spr), 0.0, member.limit)
            earlier, rates = rates, np.where(planned, wanted, member.limit)
            if np.abs(rates - earlier).max() <= 1e-11 * member.limit:
                break
            reached, sprs = expected_path(member, _at_rates(member, rates), self.years)
        return rates


class ConstantTotal(PlanStrategy):
    """Every run of every case takes the same catch, with the shares kept.

    The catch is the total of the fleets in the yield, on the basis of the shares. The intensity
    is that catch over the first year's catch at the OFL's rate.
    """

    name = CATCH

    def level(self, intensity: float) -> float:
        """Return the catch."""
        return intensity * self._first_ofl

    def policies(self, intensity: float, through: int) -> list[Policy]:
        """Return each case's policy."""
        return [self._policy(m, self.level(intensity), through) for m in self.ensemble.members]

    def heaviest(self, through: int) -> float:
        """Return the intensity at which the expected path just reaches the OFL's rate.

        For an ensemble, that is the weighted mean of each case's rate over its own OFL's.
        """
        members = self.ensemble.members

        def excess(intensity: float) -> float:
            over = []
            for member, policy in zip(members, self.policies(intensity, through), strict=True):
                with_ofl = replace(policy, limit=member.ofl_policy)
                path = member.projector.project(with_ofl, years=self.years)
                assert path.limit is not None
                gaps = (path.harvest_rate - path.limit.harvest_rate) / member.limit
                over.append(gaps[self.planned(member, through)].max(initial=-1))
            return float(self.ensemble.average(over))

        if excess(1.0) <= 1e-9:
            return 1.0
        return (
            0.0 if excess(0.0) >= 0 else float(scipy.optimize.brentq(excess, 0.0, 1.0, xtol=1e-11))
        )

    @cached_property
    def _first_ofl(self) -> float:
        catches = []
        for member in self.ensemble.members:
            catch = member.projector.project(member.ofl_policy, years=self.years).catch
            catches.append(member.total(catch)[np.argmax(self.planned(member, self.end))])
        return float(self.ensemble.average(catches))

    def _policy(self, member: Member, catch: float, through: int) -> Policy:
        catches = np.where(self.in_plan(through) & member.free, catch, np.nan)
        return replace(_at_rates(member, member.limit), catch=catches)
