"""Three ways to find the OFL, each measured against the allocation paper's four targets.

All use the same stock, recent effort and fixed inputs, so only the method differs.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from forecaster.advice.forecast import Forecast
from forecaster.case.case import Case
from forecaster.checks import audit
from forecaster.checks.audit import Check
from forecaster.recruitment.curves import Recruitment
from forecaster.stock.fishery import Sector
from forecaster.strategy.benchmarks import Benchmark, find_benchmark
from forecaster.strategy.equilibrium import Equilibrium, equilibrium_at
from forecaster.strategy.policy import Policy
from forecaster.strategy.projector import Projection, Projector
from forecaster.studies.sequential import project_sequentially

TARGETS = ("benchmark", "harvest_rate", "share", "relative_effort")
SETTLING_YEARS = 400
"""Years after the last change in the inputs, for sequential allocation's Fs to come to rest."""


@dataclass(frozen=True, eq=False)
class Approach:
    """One method's OFL.

    Attributes:
        name: ``constant_effort``, ``sequential`` or ``exact``.
        stated: the benchmark that the method reports.
        reached: the equilibrium that its fishing leads to.
        checks: those whose target is one of ``TARGETS``.
    """

    name: str
    stated: Equilibrium
    reached: Equilibrium
    projection: Projection
    checks: list[Check]

    def farthest(self, target: str) -> Check | None:
        """Return the check of a target that is farthest from its goal, if it has any."""
        binding = [c for c in self.checks if c.target == target and c.status != audit.FIXED]
        missed = [check for check in binding if check.status == audit.MISSED]
        return max(missed or binding, key=lambda check: abs(difference(check)), default=None)


def difference(check: Check) -> float:
    """Return achieved less asked, as a fraction of what was asked where that is not 0."""
    return (check.achieved - check.asked) / (check.asked or 1.0)


def compare_approaches(forecast: Forecast) -> list[Approach]:
    """Return constant relative effort, SS3's sequential allocation, and the forecast's own."""
    projector, ours = forecast.projector, forecast.benchmark
    pooled = Projector(_as_one_sector(forecast.case), engine=projector.engine)
    common = find_benchmark(pooled)
    stated, rate = common.equilibrium, common.equilibrium.harvest_rate
    effort = pooled.problem(None).free_effort
    multiplier = float((stated.f * effort).sum() / ((effort**2).sum() or 1.0))
    constant = replace(pooled.project(Policy(rate)), problems=projector.problems)
    sequential = project_sequentially(projector, multiplier, rate)
    settled = _settle(projector, multiplier, rate)

    def approach(
        name: str, stated: Equilibrium, goal: Benchmark, reached: Equilibrium, path: Projection
    ) -> Approach:
        checks = [_check_benchmark(name, goal, reached), *_check_years(forecast.case, name, path)]
        return Approach(name, stated, reached, path, checks)

    return [
        approach("constant_effort", stated, common, stated, constant),
        approach("sequential", stated, ours, settled, sequential),
        approach("exact", ours.equilibrium, ours, ours.equilibrium, forecast.projections["ofl"]),
    ]


def _as_one_sector(case: Case) -> Case:
    """Return the case with its sectors merged, which leaves the same inputs fixed."""
    fishery = case.fishery
    if not fishery.sectors:
        return case
    fishery.require_effort("Comparing the approaches")
    merged = Sector("All sectors", tuple(f for top in fishery.sectors for f in top.all_fleets))
    shares = {case.stock.first_year: (1.0,)}
    return replace(case, fishery=replace(fishery, sectors=(merged,), shares=shares))


def _settle(projector: Projector, multiplier: float, rate: float) -> Equilibrium:
    """Return the equilibrium of sequential allocation under the stock-recruit curve."""
    case, curve = projector.case, projector.case.recruitment.curve
    first, fishery = case.stock.first_year, case.fishery
    changes = [first + len(case.stock.rates), *fishery.shares, fishery.last_input_year or first]
    changes += [item.year for item in fishery.fixed if item.year is not None]
    years = max(changes) - first + SETTLING_YEARS
    long = Projector(replace(case, recruitment=Recruitment(curve)), years, projector.engine)
    f = project_sequentially(long, multiplier, rate).trace.f[-1]
    return equilibrium_at(projector.engine, curve, f)


def _check_benchmark(name: str, goal: Benchmark, reached: Equilibrium) -> Check:
    """Check that a method reaches its SPR or depletion or, for MSY and the like, its SSB."""
    target = goal.target
    if target.value is None:
        subject, asked, achieved = f"SSB at {target}", goal.equilibrium.ssb, reached.ssb
    elif target.kind == "spr":
        subject, asked, achieved = "SPR", target.value, reached.spr
    else:
        subject, asked, achieved = "depletion", target.value, reached.depletion
    met = np.isclose(achieved, asked, rtol=100 * audit.EXACT, atol=0) and not goal.at_bound
    return Check(
        name, None, "benchmark", subject, asked, achieved, audit.MET if met else audit.MISSED
    )


def _check_years(case: Case, name: str, projection: Projection) -> Iterator[Check]:
    for check in audit.audit_projection(case, name, projection):
        if check.target in TARGETS:
            # The audit's reasons describe the exact solver, which two of these do not use.
            yield check._replace(reason="")
    yield from _check_closed_sectors(case, name, projection)


def _check_closed_sectors(case: Case, name: str, projection: Projection) -> Iterator[Check]:
    """Check the sectors whose share is 0, which the exact method closes without an equation."""
    fishery = case.fishery
    grouped = [fleet for sector in fishery.leaves for fleet in sector.fleets]
    catches = projection.trace.catch[..., fishery.basis]
    for year, problem, catch in zip(projection.years, projection.problems, catches, strict=True):
        posed = [unknown.sector for unknown in problem.shares if unknown.sector]
        aside = [*posed, *(sector for sector, _ in problem.dropped)]
        free, whole = catch * (problem.free_effort > 0), catch[:, grouped].sum()
        for sector in fishery.leaves:
            if posed and whole and sector not in aside:
                share = float(free[:, sector.fleets].sum() / whole)
                status = audit.MISSED if share > audit.EXACT else audit.MET
                yield Check(name, int(year), "share", sector.name, 0.0, share, status)
