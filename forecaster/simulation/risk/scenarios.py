"""The policies that runs follow: harvest rates, the control rule, and fixed catch streams."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from forecaster.arrays import Floats
from forecaster.case.names import fold
from forecaster.case.words import year_ranges
from forecaster.engine.records import SetBy
from forecaster.errors import InputError
from forecaster.simulation.risk.ensemble import Ensemble
from forecaster.simulation.risk.runs import Member
from forecaster.simulation.risk.scenario_names import (
    STANDARD,
    STREAMS,
    TypedScenario,
    parse_scenario,
)
from forecaster.strategy.passes import abc_policy, part_of_rate, rebuilding_policy
from forecaster.strategy.policy import Policy
from forecaster.strategy.posed_years import LONGEST_INTERIM
from forecaster.strategy.projector import Projection

MOST_SCENARIOS = 50
MOST_STATES = 6
"""With up to this many cases, each one's ABC stream is tried under every case."""


@dataclass(frozen=True, eq=False)
class Scenario:
    """A policy for each case.

    Attributes:
        is_stream: whether every case is asked for the same catches.
        is_given: whether its numbers are the analyst's own, so that a miss is a missed target.
        is_asked: whether the analyst named it.
    """

    typed: TypedScenario
    policies: list[Policy]
    is_stream: bool = False
    is_given: bool = False
    is_asked: bool = False

    @property
    def name(self) -> str:
        """Its name in the results."""
        return self.typed.name


def base_state(ensemble: Ensemble) -> int:
    """Return the index of the case named base, or else of the heaviest, or of the middle one."""
    named = [k for k, name in enumerate(ensemble.names) if fold(name) == "base"]
    heaviest = [k for k, weight in enumerate(ensemble.weights) if weight == max(ensemble.weights)]
    return (named or heaviest)[(len(named or heaviest) - 1) // 2]


def catch_stream(member: Member, projection: Projection) -> Floats:
    """Return a projection's total catch by year, and 0 where it closes the fishery."""
    closed = (projection.trace.asked_rate == 0) | (projection.trace.asked_catch == 0)
    return np.where(closed & member.free, 0.0, member.total(projection.catch))


class Scenarios:
    """Builds an ensemble's scenarios.

    Attributes:
        abc: each case's ABC policy, which resumes when a catch stream ends.
    """

    def __init__(self, ensemble: Ensemble, catch_until: int | None) -> None:
        self._ensemble, self._catch_until = ensemble, catch_until
        self.abc = [abc_policy(found.projector, found.benchmark) for found in ensemble.forecasts]
        first, last = ensemble.years[[ensemble.first_free, -1]]
        if catch_until is not None and not first <= catch_until <= last:
            raise InputError(f"--catch-until is {catch_until}; choose from {first} to {last}.")
        self._held = ensemble.years <= (last if catch_until is None else catch_until)
        self._rebuilds = all(forecast.rebuilding for forecast in ensemble.forecasts)

    def standard_and(self, extra: Sequence[str]) -> list[Scenario]:
        """Return the usual scenarios, those asked for, and any that a decision table needs."""
        standard = [name for name in STANDARD if name != "rebuild" or self._rebuilds]
        asked = [replace(self._named(text), is_asked=True) for text in extra]
        found: dict[str, Scenario] = {}
        for scenario in (*map(self._named, standard), *asked, *self._of_decision_table()):
            found.setdefault(scenario.name, scenario)
        return list(found.values())

    def require_stream(self, scenarios: Sequence[Scenario]) -> None:
        """Refuse a last year for catch streams when there is none."""
        if self._catch_until is not None and not any(each.is_stream for each in scenarios):
            raise InputError("--catch-until needs a catch stream. Add --scenario abc_catch.")

    def cautions(self, scenarios: Sequence[Scenario]) -> Iterator[str]:
        """Yield the years in which fixed catches keep a stream or a rate from being applied."""
        ensemble = self._ensemble
        names = [s.name for s in scenarios if s.is_asked and (s.is_stream or s.is_given)]
        if names and not ensemble.free.any():
            raise InputError(
                f"{names[0]} would not be applied, as every catch up to {ensemble.years[-1]} is "
                "fixed. To put it in their place, add --replace-catches-from YEAR."
            )
        owners: dict[tuple[int, ...], list[str]] = {}
        for name, member in zip(ensemble.names, ensemble.members, strict=True):
            fixed = ensemble.years[~member.free & self._held].tolist()
            # The first few fixed years are the interim, which everyone expects to stand.
            interim = ensemble.first_free if ensemble.first_free <= LONGEST_INTERIM else 0
            if names and (years := tuple(fixed[interim:])):
                owners.setdefault(years, []).append(name)
        for years, cases in owners.items():
            whose = "the case" if len(ensemble.names) == 1 else ", ".join(cases[:MOST_STATES])
            yield (
                f"{', '.join(names)} {'are' if names[1:] else 'is'} not applied in "
                f"{year_ranges(years)}, where the catch is fixed in {whose}. To replace the "
                "catches of a case's own files, add --replace-catches-from YEAR."
            )

    def _named(self, text: str) -> Scenario:
        """Return the scenario that a text names, such as ``ofl`` or ``catch:500``."""
        ensemble, members = self._ensemble, self._ensemble.members
        name, kind, numbers, _ = typed = parse_scenario(text, ensemble.names, ensemble.case)
        if kind.startswith("rebuild") and not self._rebuilds:
            raise InputError(f"The scenario {name} needs a rebuilding year. Add --rebuild-year.")
        if kind in STANDARD:
            return Scenario(typed, [self._standard(kind, k) for k in range(len(members))])
        # The numbers start with the first year that is open to advice.
        places = np.arange(len(ensemble.years)) - ensemble.first_free
        by_year = np.array(numbers)[np.clip(places, 0, len(numbers) - 1)]
        if kind in STREAMS:
            return self._advised_stream(typed, by_year)
        if kind == "catch":
            return replace(self._stream(typed, by_year), is_given=True)
        rates = (
            part_of_rate(m.projector, m.limit, by_year) if kind == "fraction" else by_year
            for m in members
        )
        policies = [Policy(rate) for rate in rates]
        return Scenario(typed, policies, is_given=True)

    def _advised_stream(self, typed: TypedScenario, part: Floats) -> Scenario:
        """Return a stream that is a fraction of one case's advised catch, or of their mean."""
        ensemble, advice, state = self._ensemble, typed.kind.removesuffix("_catch"), typed.state
        pairs = list(zip(ensemble.members, ensemble.forecasts, strict=True))
        if state is None:
            own = [catch_stream(member, found.projections[advice]) for member, found in pairs]
            return self._stream(typed, part * ensemble.average(own))
        source, path = pairs[state][0], pairs[state][1].projections[advice]
        stream = self._stream(typed, part * catch_stream(source, path))
        by_fleet = part[:, None, None] * path.trace.catch[..., source.case.fishery.basis]
        policies = [
            self._by_fleet(policy, member, source, by_fleet)
            for policy, member in zip(stream.policies, ensemble.members, strict=True)
        ]
        return replace(stream, policies=policies)

    def _by_fleet(self, policy: Policy, member: Member, source: Member, catches: Floats) -> Policy:
        """Give each fleet the source's catch [year, season, fleet], as the Pacific's tables do.

        Sectors' shares, implementation error and fixed fleets all need a total to be split instead.
        """
        both, fishery = (member, source), member.case.fishery
        own, theirs = ([fleet.name for fleet in m.case.stock.fleets] for m in both)
        alike = own == theirs and fishery.effort.shape == catches.shape[1:]
        if not alike or len(fishery.leaves) > 1 or fishery.caps or member.runner.errs:
            return policy
        free = [(m.projector.arrays.set_by == SetBy.POLICY).all(axis=(1, 2)) for m in both]
        given = np.isfinite(policy.catch) & free[0] & free[1]
        return replace(policy, fleet_catch=np.where(given[:, None, None], catches, np.nan))

    def _of_decision_table(self) -> list[Scenario]:
        """Return the pooled ABC stream and, where there are few cases, each case's own."""
        names = self._ensemble.names
        if len(names) == 1:
            return []
        whole = np.ones(len(self._ensemble.years))
        states = enumerate(names) if len(names) <= MOST_STATES else ()
        own = (TypedScenario(f"abc_catch@{name}", "abc_catch", [1.0], k) for k, name in states)
        return [self._named("abc_catch"), *(self._advised_stream(typed, whole) for typed in own)]

    def _standard(self, kind: str, k: int) -> Policy:
        member, plan = self._ensemble.members[k], self._ensemble.forecasts[k].rebuilding
        if kind == "rebuild" and plan is not None:
            return rebuilding_policy(
                member.projector, plan.year, plan.harvest_rate, member.limit, member.ofl_policy.ramp
            )
        ofl = replace(member.ofl_policy, limit=member.ofl_policy)
        return {"ofl": ofl, "abc": self.abc[k], "no_fishing": Policy(0.0)}[kind]

    def _stream(self, typed: TypedScenario, catches: Floats) -> Scenario:
        policies = []
        for member, rule in zip(self._ensemble.members, self.abc, strict=True):
            after = Policy() if self._held.all() else rule
            held = self._held & member.free
            fraction = np.where(held, 1.0, after.catch_fraction)
            catch = np.where(held, catches, np.nan)
            policies.append(replace(after, catch=catch, catch_fraction=fraction, escapement=0.0))
        return Scenario(typed, policies, is_stream=True)
