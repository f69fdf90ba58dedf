"""Apply a control rule's ramp, which lowers the harvest rate when SSB is low."""

import math
from typing import NamedTuple

from forecaster.case.ramp import Ramp
from forecaster.engine.records import ProjectionInputs, RampLevels
from forecaster.engine.solve import YearStart
from forecaster.jit import inner

_FLOOR = 1e-4
"""The part of F that SS3's rule leaves at the bottom of the ramp."""
_CLOSURE_SHARPNESS = 20.0


class RampSearch(NamedTuple):
    """The search for the harvest rate that the ramp allows in a year.

    Attributes:
        rate: the rate to try next, or once the search is ``settled`` the answer.
        low: the answer is at least this, and at most ``high``.
    """

    rate: float
    low: float
    high: float
    attempts: int
    settled: bool


@inner
def spawns_first(inputs: ProjectionInputs) -> bool:
    """Return whether SSB is counted at the start of the year, before any fishing."""
    return inputs.model.spawning_season == 0 and inputs.model.spawning_time == 0


@inner
def next_rate(
    search: RampSearch, inputs: ProjectionInputs, year: int, start: YearStart, ssb: float
) -> RampSearch:
    """Return the next state of the search, given the SSB that the last rate left.

    If fish spawn during the year, SSB depends on the harvest rate, and the ramp makes the harvest
    rate depend on SSB. Fishing harder lowers the rate that is allowed, so exactly one rate allows
    itself. The search tries the allowed rate next, and bisects if a steep ramp makes that jump
    about.
    """
    policy, tried = inputs.policy, search.rate
    full, standing = start.rate, policy.standing_rate[year]
    fraction = ramp_fraction(policy.ramp, ssb / start.anchor_factor)
    rate = standing + fraction * (full - standing) if fraction > 0 < full else 0.0
    settled = policy.ramp.read_at >= 0 or spawns_first(inputs) or abs(rate - tried) <= 1e-11 * tried
    low, high = (tried, search.high) if rate > tried else (search.low, tried)
    if not settled and (search.attempts > 30 or not low <= rate <= high):
        rate = (low + high) / 2
    return RampSearch(rate, low, high, search.attempts + 1, settled or search.attempts > 80)


@inner
def ramp_fraction(ramp: RampLevels, ssb: float) -> float:
    """Return the fraction of the harvest rate that is allowed."""
    if ramp.kind == Ramp.NONE.value:
        return 1.0
    if ramp.sharpness < math.inf and (ramp.top > ramp.bottom or ramp.top == 0) and ssb > 0:
        return _rounded_fraction(ramp, ssb)
    if ssb >= ramp.top and ssb >= ramp.closure:
        return 1.0
    if ssb <= ramp.bottom or ssb < ramp.closure:
        return 0.0
    return _slope(ramp, ssb)


@inner
def _slope(ramp: RampLevels, ssb: float) -> float:
    """Return the fraction of F that is allowed on the sloping part of the ramp.

    A ramp on catch, such as the 40-10 rule, is a straight line in catch. Catch is about F times
    SSB, so the fraction of F is that line times the top over SSB.
    """
    fraction = (ssb - ramp.bottom) / (ramp.top - ramp.bottom)
    return fraction * ramp.top / ssb if ramp.kind == Ramp.CATCH.value else fraction


@inner
def _rounded_fraction(ramp: RampLevels, ssb: float) -> float:
    """Return SS3's version of the rule, which blends its three pieces at the corners.

    The blend is a logistic curve in SSB's own units, so it reaches far from the corners in a
    model whose SSB is a small number, such as trillions of eggs.
    """
    under_bottom = part_below(ssb - ramp.bottom, ramp.sharpness)
    under_top = part_below(ssb - ramp.top, ramp.sharpness) if ramp.top > 0 else 0.0
    lowest = _FLOOR * ssb / ramp.bottom if ramp.bottom > 0 else 0.0
    sloping = _FLOOR + (1 - _FLOOR) * _slope(ramp, ssb) if ramp.top > 0 else 1.0
    fraction = under_top * (under_bottom * lowest + (1 - under_bottom) * sloping) + 1 - under_top
    if ramp.closure > 0:
        closed = part_below(ssb - ramp.closure, _CLOSURE_SHARPNESS)
        fraction = closed * _FLOOR + (1 - closed) * (1 - _FLOOR) * fraction
    return max(fraction, 0.0)


@inner
def part_below(excess: float, sharpness: float) -> float:
    """Return a logistic step, which falls from 1 to 0 as ``excess`` passes 0."""
    return 1 / (1 + math.exp(min(sharpness * excess, 700.0)))
