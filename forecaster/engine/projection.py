"""Project a stock, solving each year exactly as the projection passes through it."""

from typing import NamedTuple

from forecaster.arrays import Floats, Integers
from forecaster.case.ramp import Ramp
from forecaster.engine.equations import Equations, improve
from forecaster.engine.model import Model, Work
from forecaster.engine.newton import RUNNING, Solver, Status, begin
from forecaster.engine.totals import dot, harvest_rate, record_catch, tally_catch
from forecaster.engine.within_year import apply_rule
from forecaster.engine.year import RECRUITS, SSB, grow_older, run_year
from forecaster.jit import inner, kernel


class Plan(NamedTuple):
    """Each year's unknowns. F is ``fixed_f`` plus each unknown times its direction."""

    period: Integers
    """[year]"""
    sectors: Integers
    """[year] how many of the unknowns are sector multipliers"""
    size: Integers
    """[year] how many unknowns there are"""
    fixed_f: Floats
    """[year, season, fleet]"""
    direction: Floats
    """[year, unknown, season, fleet]"""
    weights: Floats
    """[year, unknown, season, fleet] the catches that count towards the unknown's goal"""
    basis: Integers
    """[year, unknown]"""
    goal: Floats
    """[year, unknown] a share or a catch"""
    upper: Floats
    """[year, unknown]"""


class Aims(NamedTuple):
    """What each year's fishing aims at."""

    rate: Floats
    """[year] harvest rate, before the ramp"""
    catch: Floats
    """[year] total catch to take instead, or NaN"""
    catch_fraction: Floats
    """[year] the part of the harvest rate's catch to take"""
    counted: Floats
    """[year, season, fleet] 1 where a catch is part of the total"""
    basis: int
    limit_rate: float
    """The harvest rate whose catch goes into ``limit_catch``, or NaN."""
    ramp: int
    ramp_top: float
    ramp_bottom: float
    ramp_closure: float


class Forcing(NamedTuple):
    """What nature and the fleets' errors bring each year."""

    curves: Floats
    """[year, 6]"""
    recruit_multiplier: Floats
    """[year]"""
    episodic_mortality: Floats
    """[year] extra natural mortality"""
    vulnerability: Floats
    """[cell] to episodic mortality"""
    catch_error: Floats
    """[year, unknown] a sector's true catch over its planned catch"""


class Trace(NamedTuple):
    """A projection's results. Two arrays also hold the state before the first year."""

    numbers: Floats
    """[year + 1, cell] at the start of each year"""
    recruits: Floats
    """[earlier years + year]"""
    ssb: Floats
    summary_biomass: Floats
    harvest_rate: Floats
    asked_rate: Floats
    """[year] after the ramp; NaN where the aim was a catch"""
    asked_catch: Floats
    """[year] NaN where the aim was a harvest rate"""
    status: Integers
    f: Floats
    """[year, season, fleet]"""
    catch: Floats
    """[year, season, fleet, basis]"""
    limit_catch: Floats
    """[year, season, fleet, basis]"""


@inner
def ramp_fraction(ramp: int, top: float, bottom: float, closure: float, ssb: float) -> float:
    """Return the fraction of the harvest rate that a control rule allows at an SSB."""
    if ramp == Ramp.NONE.value or (ssb >= top and ssb >= closure):
        return 1.0
    if ssb <= bottom or ssb < closure:
        return 0.0
    fraction = (ssb - bottom) / (top - bottom)
    return fraction * top / ssb if ramp == Ramp.CATCH.value else fraction


_LIMIT, _AIM, _BUFFER, _ERROR = range(4)


@kernel
def project_years(
    model: Model,
    plan: Plan,
    aims: Aims,
    forcing: Forcing,
    trace: Trace,
    work: Work,
    solver: Solver,
    equations: Equations,
    everyone: Floats,
    first: int,
    stop: int,
) -> None:
    """Fill years ``first`` to ``stop`` - 1 of the trace, from its state before ``first``.

    A year takes up to four solves: at the limit rate, at the aim, at a fraction of the aim's
    catch, and at the sectors' erring catches. The last one made stands.
    """
    goals, reached = equations.goals, equations.reached
    lags = len(trace.recruits) - len(trace.status)
    _, seasons, fleets = work.f.shape
    one_row = min(len(work.f), 1)  # numba would compile each callee again for a literal 1
    for year in range(first, stop):
        period, size = plan.period[year], plan.size[year]
        for cell in range(len(work.extra_mortality)):
            extra = forcing.episodic_mortality[year] * forcing.vulnerability[cell]
            work.extra_mortality[cell] = extra
        errs = False
        for k in range(plan.sectors[year]):
            errs |= forcing.catch_error[year, k] != 1
        for k in range(size):
            goals[k] = plan.goal[year, k]
        by_catch = aims.catch[year] >= 0
        trace.status[year] = Status.MET.value

        for stage in range(4):
            sectors = plan.sectors[year]
            aims_at_catch = stage == _BUFFER or (stage == _AIM and by_catch)
            if stage == _LIMIT:
                # This solve also gives the ramp its SSB.
                if not aims.limit_rate >= 0 and aims.ramp == Ramp.NONE.value:
                    continue
                goals[size] = aims.limit_rate if aims.limit_rate >= 0 else aims.rate[year]
            elif stage == _AIM:
                ssb = work.totals[0, SSB]
                rate = aims.rate[year] * ramp_fraction(
                    aims.ramp, aims.ramp_top, aims.ramp_bottom, aims.ramp_closure, ssb
                )
                goals[size] = aims.catch[year] if by_catch else rate
                trace.asked_rate[year] = float("nan") if by_catch else rate
                trace.asked_catch[year] = aims.catch[year]
            elif stage == _BUFFER:
                if aims.catch_fraction[year] == 1 or sectors == 0:
                    continue
                tally_catch(
                    model, period, one_row, work, aims.counted[year], aims.basis, reached[size]
                )
                goals[size] = reached[size, 0] * aims.catch_fraction[year]
                trace.asked_rate[year] = float("nan")
                trace.asked_catch[year] = goals[size]
            else:
                if not errs or goals[size] == 0:
                    continue
                for k in range(sectors):
                    goals[k] = reached[k, 0] * forcing.catch_error[year, k]
                sectors = 0

            for k in range(len(solver.x)):
                closed = k >= size or (k < sectors and goals[size] == 0)
                solver.upper[k] = 0.0 if closed else plan.upper[year, k]
            equations.lead[0] = equations.lead[1] = 0
            begin(solver)
            status, overdrawn = RUNNING, False
            while status == RUNNING:
                for season in range(seasons):
                    for fleet in range(fleets):
                        f = plan.fixed_f[year, season, fleet]
                        for k in range(size):
                            work.f[k + 1, season, fleet] = plan.direction[year, k, season, fleet]
                            f += solver.x[k] * work.f[k + 1, season, fleet]
                        work.f[0, season, fleet] = f
                rows = size + 1
                overdrawn = apply_rule(model, period, rows, work)
                run_year(
                    model,
                    period,
                    rows,
                    work,
                    trace.numbers[year],
                    forcing.curves[year],
                    forcing.recruit_multiplier[year],
                    trace.recruits[: lags + year],
                )
                for k in range(size + aims_at_catch):
                    weights = plan.weights[year, k] if k < size else aims.counted[year]
                    basis = plan.basis[year, k] if k < size else aims.basis
                    tally_catch(model, period, rows, work, weights, basis, reached[k])
                if not aims_at_catch:
                    harvest_rate(model, period, rows, work, everyone, reached[size])
                status = improve(solver, equations, sectors, size)

            if stage == _LIMIT:
                record_catch(model, period, work, trace.limit_catch[year])
            elif overdrawn:
                trace.status[year] = Status.OVERDRAWN.value
            elif status != Status.MET.value and goals[size] > 0:
                trace.status[year] = status
            elif status != Status.MET.value:
                # A closed fishery has no aim or shares to miss, only fixed catches.
                for k in range(sectors, size):
                    if not abs(solver.residual[k]) < 1e-9:
                        trace.status[year] = Status.AT_MAX_F.value

        harvest_rate(model, period, one_row, work, everyone, reached[size])
        trace.harvest_rate[year] = reached[size, 0]
        trace.ssb[year] = work.totals[0, SSB]
        trace.recruits[lags + year] = work.totals[0, RECRUITS]
        trace.summary_biomass[year] = dot(model.summary_weight[period], work.opening[0])
        record_catch(model, period, work, trace.catch[year])
        for season in range(seasons):
            for fleet in range(fleets):
                trace.f[year, season, fleet] = work.f[0, season, fleet]
        grow_older(model, work.numbers[0], trace.numbers[year + 1])
