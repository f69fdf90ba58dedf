"""The policies that runs follow: harvest rates, the control rule, and fixed catch streams."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from forecaster.arrays import Floats
from forecaster.errors import InputError
from forecaster.simulation.risk.ensemble import Ensemble
from forecaster.simulation.risk.runs import Member
from forecaster.strategy.passes import abc_policy, part_of_rate, rebuilding_policy
from forecaster.strategy.policy import Policy
from forecaster.strategy.projector import Projection

MOST_SCENARIOS = 50
MOST_STATES = 6
"""With up to this many cases, each one's ABC stream is tried under every case."""
STANDARD = ("ofl", "abc", "rebuild", "no_fishing")
STREAMS = ("ofl_catch", "abc_catch", "rebuild_catch")


@dataclass(frozen=True, eq=False)
class Scenario:
    """A policy for each case.

    Attributes:
        is_stream: whether every case is asked for the same catches.
        is_given: whether its numbers are the analyst's own, so that a miss is a missed target.
    """

    name: str
    policies: list[Policy]
    is_stream: bool = False
    is_given: bool = False


def parse_scenario(text: str) -> tuple[str, str, list[float]]:
    """Return a scenario's name, its kind and its numbers."""
    name = "".join(text.lower().split())
    kind, *parts = name.split(":")
    try:
        numbers = [float(part) for part in parts]
    except ValueError:
        numbers = [math.nan]
    if kind.replace("-", "_") in (*STANDARD, *STREAMS) and not parts:
        return kind.replace("-", "_"), kind.replace("-", "_"), []
    if kind in ("rate", "fraction", "catch") and parts and all(0 <= n < math.inf for n in numbers):
        return name, kind, numbers
    raise InputError(
        f"Unknown scenario '{text}'. Choose from: {', '.join(STREAMS)}, rate:0.1, fraction:0.75 "
        "or catch:1500:1600, with numbers that are 0 or more and have no commas."
    )


def catch_stream(member: Member, projection: Projection) -> Floats:
    """Return a projection's total catch by year, and 0 where it closes the fishery."""
    closed = (projection.trace.asked_rate == 0) | (projection.trace.asked_catch == 0)
    return np.where(closed & member.free, 0.0, member.total(projection.catch))


class Scenarios:
    """Builds an ensemble's scenarios.

    Attributes:
        abc: each case's ABC policy, which resumes when a catch stream ends.
        streams: the catches of ``STREAMS``, where they are not the cases' mean forecast.
    """

    def __init__(self, ensemble: Ensemble, catch_until: int | None) -> None:
        self._ensemble, self._catch_until = ensemble, catch_until
        self.abc = [abc_policy(found.projector, found.benchmark) for found in ensemble.forecasts]
        self.streams: dict[str, Floats] = {}
        first, last = ensemble.years[[ensemble.first_free, -1]]
        if catch_until is not None and not first <= catch_until <= last:
            raise InputError(f"--catch-until is {catch_until}; choose from {first} to {last}.")
        self._held = ensemble.years <= (last if catch_until is None else catch_until)
        self._rebuilds = all(forecast.rebuilding for forecast in ensemble.forecasts)

    def standard_and(self, extra: Sequence[str]) -> list[Scenario]:
        """Return ``STANDARD``, the ``extra`` scenarios, and an ensemble's decision table's."""
        standard = [name for name in STANDARD if name != "rebuild" or self._rebuilds]
        found = [*map(self._named, (*standard, *extra)), *self._of_decision_table()]
        if self._catch_until is not None and not any(each.is_stream for each in found):
            raise InputError("--catch-until needs a catch stream. Add --scenario abc_catch.")
        return list({scenario.name: scenario for scenario in found}.values())

    def _named(self, text: str) -> Scenario:
        """Return one of ``STANDARD`` or ``STREAMS``, or a scenario with its own numbers."""
        name, kind, numbers = parse_scenario(text)
        ensemble, members = self._ensemble, self._ensemble.members
        if kind.startswith("rebuild") and not self._rebuilds:
            raise InputError(f"The scenario {name} needs a rebuilding year. Add --rebuild-year.")
        if kind in STANDARD:
            return Scenario(name, [self._standard(kind, k) for k in range(len(members))])
        if kind in STREAMS:
            mean = ensemble.average(self._own_streams(kind.removesuffix("_catch")))
            return self._stream(name, self.streams.get(kind, mean))
        # The numbers start with the first year that is open to advice.
        places = np.arange(len(ensemble.years)) - ensemble.first_free
        by_year = np.array(numbers)[np.clip(places, 0, len(numbers) - 1)]
        if kind == "catch":
            return replace(self._stream(name, by_year), is_given=True)
        rates = (
            part_of_rate(m.projector, m.limit, by_year) if kind == "fraction" else by_year
            for m in members
        )
        policies = [Policy(rate) for rate in rates]
        return Scenario(name, policies, is_given=True)

    def _of_decision_table(self) -> list[Scenario]:
        """Return the pooled ABC stream and, where there are few cases, each case's own."""
        names = self._ensemble.names
        if len(names) == 1:
            return []
        own = zip(names, self._own_streams("abc"), strict=True) if len(names) <= MOST_STATES else ()
        return [self._named("abc_catch"), *(self._stream(f"abc_catch@{n}", s) for n, s in own)]

    def _standard(self, kind: str, k: int) -> Policy:
        member, plan = self._ensemble.members[k], self._ensemble.forecasts[k].rebuilding
        if kind == "rebuild" and plan is not None:
            return rebuilding_policy(member.projector, plan.year, plan.harvest_rate, member.limit)
        ofl = replace(member.ofl_policy, limit=member.ofl_policy)
        return {"ofl": ofl, "abc": self.abc[k], "no_fishing": Policy(0.0)}[kind]

    def _own_streams(self, scenario: str) -> Sequence[Floats]:
        pairs = zip(self._ensemble.members, self._ensemble.forecasts, strict=True)
        return [catch_stream(member, forecast.projections[scenario]) for member, forecast in pairs]

    def _stream(self, name: str, catches: Floats) -> Scenario:
        policies = []
        for member, rule in zip(self._ensemble.members, self.abc, strict=True):
            after = Policy() if self._held.all() else rule
            held = self._held & member.free
            fraction = np.where(held, 1.0, after.catch_fraction)
            catch = np.where(held, catches, np.nan)
            policies.append(replace(after, catch=catch, catch_fraction=fraction, escapement=0.0))
        return Scenario(name, policies, is_stream=True)
