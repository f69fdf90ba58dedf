"""The policies of the ABC and rebuilding passes."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from forecaster.case.ramp import Ramp
from forecaster.case.settings import ControlRule, Target
from forecaster.strategy.benchmarks import Benchmark, find_benchmark
from forecaster.strategy.projector import Policy, Projector

LONGEST_REBUILD = 300
"""Years searched for the earliest that no fishing can reach."""


@dataclass(frozen=True)
class Rebuilding:
    """The rebuilding pass's answer.

    Attributes:
        outcome: ``rebuilt``, ``not_needed`` (the OFL's rate is enough) or ``impossible``.
        earliest_year: when impossible, the first later year that no fishing reaches, if any.
    """

    year: int
    harvest_rate: float
    outcome: str
    earliest_year: int | None = None


def abc_policy(
    projector: Projector, benchmark: Benchmark, rule: ControlRule | None = None
) -> Policy:
    """Return the policy of a control rule, by default the case's."""
    rule = rule or projector.case.settings.control_rule
    limit = benchmark.equilibrium.harvest_rate
    buffers = np.array([rule.buffer_in(year) for year in projector.years.tolist()])
    anchor = _anchor(projector, benchmark, rule) if rule.ramp != Ramp.NONE else 0.0
    return Policy(
        rate=limit * buffers if rule.buffer_on == "f" else limit,
        catch_fraction=buffers if rule.buffer_on == "catch" else 1.0,
        ramp=rule.ramp,
        ramp_levels=(rule.top * anchor, rule.bottom * anchor, rule.closure * anchor),
        limit_rate=limit,
    )


def _anchor(projector: Projector, benchmark: Benchmark, rule: ControlRule) -> float:
    if rule.anchor == "unfished":
        return projector.case.stock.unfished_ssb
    if rule.anchor == "benchmark":
        return benchmark.equilibrium.ssb
    if rule.anchor == "msy":
        return find_benchmark(projector, Target("msy")).equilibrium.ssb
    return rule.anchor


def rebuilding_policy(projector: Projector, year: int, rate: float, limit: float) -> Policy:
    """Return the policy of ``rate`` through ``year``, and the OFL's rate ``limit`` after it."""
    return Policy(rate=np.where(projector.years <= year, rate, limit), limit_rate=limit)


def find_rebuilding(projector: Projector, benchmark: Benchmark, year: int) -> Rebuilding:
    """Return the greatest rate, at most the OFL's, that gives the benchmark SSB in ``year``."""
    limit, goal = benchmark.equilibrium.harvest_rate, benchmark.equilibrium.ssb
    count = year - projector.case.stock.first_year + 1

    def surplus(rate: float) -> float:
        return float(projector.project(Policy(rate), years=count).ssb[-1]) - goal

    if surplus(limit) >= -1e-9 * goal:
        return Rebuilding(year, limit, "not_needed")
    if surplus(0.0) >= 0:
        return Rebuilding(year, brentq(surplus, 0.0, limit, xtol=1e-12 * limit), "rebuilt")
    longer = Projector(projector.case, max(LONGEST_REBUILD, count), projector.engine)
    reached = longer.years[(longer.project(Policy(0.0)).ssb >= goal) & (longer.years > year)]
    return Rebuilding(year, 0.0, "impossible", int(reached[0]) if len(reached) else None)
