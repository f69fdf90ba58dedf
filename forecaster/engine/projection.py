"""Project a stock, solving each year exactly as the projection passes through it."""

import math

from forecaster.engine.harvest_rate import harvest_rate
from forecaster.engine.newton import Status
from forecaster.engine.ramp import RampSearch, next_rate
from forecaster.engine.records import ProjectionInputs, Trace
from forecaster.engine.solve import Scratch, YearStart, solve_year
from forecaster.engine.steps import Step, pose_step, steps_needed
from forecaster.engine.within_year import record_catch, record_monitored
from forecaster.engine.year import RECRUITS, SSB, copy_into, dot, grow_older
from forecaster.jit import by_reference, inline, kernel


@kernel
def project_runs(
    inputs: ProjectionInputs, traces: Trace, scratch: Scratch, first: int, stop: int
) -> None:
    """Fill years ``first`` to ``stop`` - 1 of each run, from its state before ``first``.

    The traces and the forcing have a leading axis of runs. A single projection is one run.
    """
    for run in range(len(traces.ssb)):
        for k in range(len(scratch.solver.x)):
            scratch.solver.x[k] = 0.0  # No run's answer may depend on the run before it.
        _project_run(inputs, run, by_reference(_trace_of(traces, run)), scratch, first, stop)


@inline
def _project_run(
    inputs: ProjectionInputs, run: int, trace: Trace, scratch: Scratch, first: int, stop: int
) -> None:
    """Project one run, taking each year through each ``Step`` that applies to it.

    A step may set a new problem from the result of the step before. The year's result is that of
    the last problem solved.
    """
    totals = scratch.work.totals
    for year in range(first, stop):
        start = by_reference(_start_year(inputs, run, year, trace, scratch))
        search = RampSearch(start.rate, 0.0, start.rate, 0, False)
        step, last_step = steps_needed(inputs, year, start)
        while step <= last_step:
            request = pose_step(step, inputs, year, start, search, trace, scratch)
            status = solve_year(start, request, scratch) if request.size >= 0 else Status.MET.value
            if step == Step.RAMP.value and request.size >= 0:
                search = next_rate(search, inputs, year, start, totals[0, SSB])
                if not search.settled:
                    continue
            elif status != Status.MET.value:
                trace.status[year] = status
            step += 1
        _record_year(start, year, trace, scratch)
        if inputs.advances:
            trace.recruits[len(start.earlier_recruits)] = totals[0, RECRUITS]
            grow_older(inputs.model, scratch.work.numbers[0], trace.numbers[year + 1])


@inline
def _start_year(
    inputs: ProjectionInputs, run: int, year: int, trace: Trace, scratch: Scratch
) -> YearStart:
    """Set up a year's natural mortality and recruitment, and return the stock at its start."""
    forcing, work = inputs.forcing, scratch.work
    work.variant[0], work.filled_at[0] = forcing.variant[run, year], math.nan
    work.mortality_multiplier[0] = forcing.mortality_multiplier[run, year]
    episode = forcing.episodic_mortality[run, year]
    work.has_episode[0] = episode != 0
    for cell in range(len(work.extra_mortality)):
        work.extra_mortality[cell] = episode * forcing.vulnerability[cell]
    for season in range(trace.f.shape[1]):
        for fleet in range(trace.f.shape[2]):
            trace.asked_fleet_catch[year, season, fleet] = math.nan
    trace.status[year] = Status.MET.value
    lags = len(trace.recruits) - len(trace.status)
    policy, quota = inputs.policy, forcing.quota[run, year]
    rate = policy.rate[year]
    if policy.follows_limit:
        rate += (forcing.limit_factor[run, year] - 1) * max(rate - policy.standing_rate[year], 0.0)
    return YearStart(
        inputs.model,
        inputs.problems.period[year],
        trace.numbers[year],
        forcing.curves[run, year],
        forcing.recruit_multiplier[run, year],
        trace.recruits[: lags + year],
        forcing.catch_error[run, year],
        policy.counted,
        rate,
        quota if quota >= 0 else policy.catch[year],
        forcing.anchor_factor[run, year],
    )


@inline
def _record_year(start: YearStart, year: int, trace: Trace, scratch: Scratch) -> None:
    """Copy the solved year from the work arrays into the trace."""
    model, period, work = start.model, start.period, scratch.work
    harvest_rate(model, period, 1, work, scratch.everyone, trace.harvest_rate[year:])
    trace.ssb[year] = work.totals[0, SSB]
    trace.summary_biomass[year] = dot(model.summary_weight[period], work.opening[0])
    record_catch(model, period, work, trace.catch[year])
    if trace.monitored.shape[1]:
        record_monitored(model, work, trace.monitored[year])
    for season in range(trace.f.shape[1]):
        copy_into(work.f[0, season], trace.f[year, season])


@inline
def _trace_of(traces: Trace, run: int) -> Trace:
    return Trace(
        traces.numbers[run],
        traces.recruits[run],
        traces.ssb[run],
        traces.summary_biomass[run],
        traces.harvest_rate[run],
        traces.asked_rate[run],
        traces.asked_catch[run],
        traces.asked_fleet_catch[run],
        traces.status[run],
        traces.f[run],
        traces.catch[run],
        traces.monitored[run],
    )
