"""Check that the benchmark's equilibrium meets its target and keeps the shares."""

import numpy as np

from forecaster.checks.audit.check import EXACT, MET, MISSED, Check, overdrawn_check, reason_for
from forecaster.checks.audit.fleets import audit_fixed_inputs, audit_shares_and_effort
from forecaster.checks.audit.years import AlikeYears
from forecaster.engine.newton import Status
from forecaster.strategy.benchmarks import Benchmark, yield_of
from forecaster.strategy.equilibrium import Equilibrium
from forecaster.strategy.projector import Projector

_SS3_SEARCH = 1e-3
"""How nearly SS3's own search, of a fixed number of steps, is expected to meet its target."""


def audit_benchmark(
    projector: Projector, benchmark: Benchmark, tolerance: float = EXACT
) -> list[Check]:
    """Return the checks of the equilibrium."""
    case, problem = projector.for_benchmark.case, projector.for_benchmark.problem(None)
    found, target = benchmark.equilibrium, benchmark.target
    reason = reason_for(case, problem, found.status)
    if found.status == Status.MET and case.settings.method == "exact":
        reason = "the stock-recruit curve has no stable equilibrium there"
    elif found.status == Status.AT_ZERO:
        reason += f", at equilibrium from {case.stock.first_year} on"
    catch = found.catch_per_recruit[None] * found.recruits
    alike = AlikeYears(
        case,
        "benchmark",
        [None],
        problem,
        found.f[None],
        catch,
        [reason],
        tolerance,
        np.zeros(1, bool),
    )
    row = ("benchmark", None, target.kind, "the stock")
    if target.value is None:
        size = yield_of(case, found.catch)
        side = "the largest F" if found.status == Status.MET else "its limit"
        verdict = (MISSED, f"the top of the yield curve lies at a bound: F is at {side}")
        checks = [Check(*row, size, size, *(verdict if benchmark.at_bound else (MET, "")))]
    else:
        achieved = {"spr": found.spr, "f": found.harvest_rate}.get(target.kind, found.depletion)
        if benchmark.ssb_goal is not None:
            achieved = target.value * found.ssb / benchmark.ssb_goal
        judge = alike
        if benchmark.adopted:
            why = "the F is that of SS3's own benchmark, which does not give the target here"
            judge = alike._replace(tolerance=_SS3_SEARCH, reasons=[why])
        checks = list(judge.compare(target.kind, "the stock", target.value, np.array([achieved])))
    if found.status == Status.OVERDRAWN:
        checks.append(overdrawn_check("benchmark", None, found.f, reason))
    if found.depletion < 1e-3:
        collapse = "the stock-recruit curve cannot sustain this much fishing"
        checks.append(Check(*row[:2], "depletion", row[3], 1e-3, found.depletion, MISSED, collapse))
    return [*checks, *audit_shares_and_effort(alike, np.ones(1)), *audit_fixed_inputs(alike)]


def audit_settling(benchmark: Benchmark, settled: Equilibrium) -> Check:
    """Return the miss of an OFL projection that never reaches the benchmark's equilibrium."""
    reason = "less fishing gives the same harvest rate; try --harvest-rate summed-f"
    asked = benchmark.equilibrium.spr
    return Check(
        "ofl", None, "spr", "the stock in the long run", asked, settled.spr, MISSED, reason
    )
