"""The policies of the OFL, ABC and rebuilding projections.

The allocation paper calls each of these projections a pass.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy

from forecaster.arrays import Floats
from forecaster.case.ramp import Ramp
from forecaster.engine.records import RampLevels
from forecaster.strategy.benchmarks import Benchmark, find_benchmark
from forecaster.strategy.policy import ByYear, Policy
from forecaster.strategy.projector import Projector
from forecaster.strategy.reference_points import anchor_ssb, level_ssb

LONGEST_REBUILD = 300
"""Years searched for the earliest that no fishing can reach."""


@dataclass(frozen=True)
class Rebuilding:
    """The constant harvest rate that rebuilds the stock by ``year``, or why there is none.

    Attributes:
        ssb: the level at which the stock counts as rebuilt.
        outcome: ``rebuilt``, ``not_needed`` (the OFL's rate is enough) or ``impossible``.
        earliest_year: when impossible, the first later year that no fishing reaches, if any.
    """

    year: int
    ssb: float
    harvest_rate: float
    outcome: str
    earliest_year: int | None = None


def ofl_policy(projector: Projector, benchmark: Benchmark) -> Policy:
    """Return the policy whose catch is the OFL: the benchmark's rate, or less on a ramp."""
    if projector.case.settings.rules.ramp_lowers == "ofl":
        return Policy(benchmark.rate, ramp=_ramp_levels(projector, benchmark), follows_limit=True)
    return Policy(benchmark.rate, follows_limit=True)


def abc_policy(projector: Projector, benchmark: Benchmark) -> Policy:
    """Return the policy of the whole control rule: the one that is fished, and sets the ACL."""
    rule = projector.case.settings.control_rule
    rate = benchmark.rate if rule.target is None else find_benchmark(projector, rule.target).rate
    buffers = np.array([rule.buffer_in(year) for year in projector.years.tolist()])
    return Policy(
        rate=part_of_rate(projector, rate, buffers) if rule.buffer_on == "f" else rate,
        catch_fraction=buffers if rule.buffer_on == "catch" else 1.0,
        ramp=_ramp_levels(projector, benchmark),
        escapement=rule.escapement,
        follows_limit=True,
        sets_acl=True,
        limit=ofl_policy(projector, benchmark),
    )


def part_of_rate(projector: Projector, rate: float, fraction: ByYear) -> Floats:
    """Return a fraction of a rate, by year. Where F is held, fixed fleets' Fs are not cut."""
    standing = np.minimum(projector.standing_rate, rate)
    return np.where(np.asarray(fraction) > 0, standing + fraction * (rate - standing), 0.0)


def _ramp_levels(projector: Projector, benchmark: Benchmark) -> RampLevels:
    settings = projector.case.settings
    rule = settings.control_rule
    if rule.ramp == Ramp.NONE:
        return RampLevels()
    anchor = anchor_ssb(projector, benchmark, rule.anchor)
    return RampLevels(
        kind=int(rule.ramp),
        top=float(rule.top * anchor),
        bottom=float(rule.bottom * anchor),
        closure=float(rule.closure * anchor),
        sharpness=float(rule.sharpness),
        read_at=math.nan if settings.rules.ramp_reads_own_ssb else float(benchmark.rate),
    )


def rebuilding_policy(
    projector: Projector, year: int, rate: float, limit: float, ramp: RampLevels | None = None
) -> Policy:
    """Return the policy of ``rate`` through ``year``, and the OFL's rate ``limit`` after it.

    Where the OFL has a ``ramp``, as in Tier 3b, no year is fished harder than that allows.
    """
    return within_ramp(np.where(projector.years <= year, rate, limit), limit, ramp)


def within_ramp(rates: ByYear, limit: float, ramp: RampLevels | None) -> Policy:
    """Return the policy of some rates, lowered wherever a ramp puts the OFL's rate below them."""
    if ramp is None or ramp.kind == Ramp.NONE:
        return Policy(rates)
    return Policy(limit, ramp=ramp, ceiling=rates)


def find_rebuilding(projector: Projector, benchmark: Benchmark, year: int) -> Rebuilding:
    """Return the greatest rate, at most the OFL's, that rebuilds the stock in ``year``."""
    level = level_ssb(projector, benchmark, projector.case.settings.rebuilt)
    count, limit = year - projector.case.stock.first_year + 1, benchmark.rate
    found = Rebuilding(year, level, limit, "not_needed")

    ramp = ofl_policy(projector, benchmark).ramp

    def surplus(rate: float) -> float:
        policy = rebuilding_policy(projector, year, rate, limit, ramp)
        return float(projector.project(policy, years=count).ssb[-1]) - level

    if surplus(limit) >= -1e-9 * level:
        return found
    if surplus(0.0) >= 0:
        rate = scipy.optimize.brentq(surplus, 0.0, limit, xtol=1e-12 * limit)
        return replace(found, harvest_rate=rate, outcome="rebuilt")
    longer = Projector(projector.case, max(LONGEST_REBUILD, count), projector.engine)
    reached = longer.years[(longer.project(Policy(0.0)).ssb >= level) & (longer.years > year)]
    return Rebuilding(year, level, 0.0, "impossible", int(reached[0]) if len(reached) else None)
