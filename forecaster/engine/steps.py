"""The steps that lead from a harvest policy to one year's catches.

To pose a step is to write its problem into ``Scratch.unknowns``, and to return the ``Request`` that
solve.py then solves. A step that does not apply to the year returns ``NOT_NEEDED``.
"""

import math
from enum import IntEnum

from forecaster.arrays import Floats
from forecaster.case.ramp import Ramp
from forecaster.engine.fleet_catches import cut_fleet_catches, pose_fleet_catches
from forecaster.engine.ramp import RampSearch, spawns_first
from forecaster.engine.records import BY_RATE, ProblemArrays, ProjectionInputs, SetBy, Trace
from forecaster.engine.solve import (
    NOT_NEEDED,
    Request,
    Scratch,
    Unknowns,
    YearStart,
    copy_unknown,
)
from forecaster.engine.within_year import record_catch
from forecaster.engine.year import copy_into
from forecaster.jit import inline, inner


class Step(IntEnum):
    """The steps, in their order. Most years need only ``AIM``."""

    RAMP = 0
    """Find the SSB that the control rule reads, and so the harvest rate that it allows."""
    AIM = 1
    """Fish at that rate, or take the total catch that is asked for."""
    INTERIM = 2
    """Where F is held: keep the free fleets' Fs, and let the others take their fixed catches."""
    BUFFER = 3
    """Take a fraction of the total catch, with the shares and relative effort kept."""
    ERROR = 4
    """Let each sector take its planned catch times its implementation error."""
    FLEET_CATCHES = 5
    """Where F is held: cut each fleet's catch by buffers and caps, as SS3 does."""


@inline
def steps_needed(inputs: ProjectionInputs, year: int, start: YearStart) -> tuple[int, int]:
    """Return a year's first and last steps, so that a plain year spends no time on the others."""
    policy = inputs.policy
    first = Step.AIM.value if policy.ramp.kind == Ramp.NONE.value else Step.RAMP.value
    cuts = policy.cuts_fleets or len(policy.fleet_catch) > 0
    keeps_f = policy.holds_f and inputs.problems.interim[year]
    errs = _errs(start, inputs.problems.sectors[year])
    more = cuts or keeps_f or errs or policy.catch_fraction[year] != 1
    return first, Step.FLEET_CATCHES.value if more else Step.AIM.value


@inner
def pose_step(
    step: int,
    inputs: ProjectionInputs,
    year: int,
    start: YearStart,
    search: RampSearch,
    trace: Trace,
    scratch: Scratch,
) -> Request:
    """Write a step's problem into ``scratch.unknowns``, and return what to solve it for."""
    problems, policy = inputs.problems, inputs.policy
    given = problems.total[year] >= 0
    by_rate = not (given or start.catch >= 0)
    by_quota = policy.quotas and not (given or by_rate)
    keeps_f = policy.holds_f and problems.interim[year] and by_rate
    # With F held, a buffer cuts each fleet's catch, as in SS3. Among several sectors it cuts the
    # total instead, which keeps the relative effort inside each.
    by_fleet = keeps_f or (policy.holds_f and problems.sectors[year] <= 1)
    buffer = policy.catch_fraction[year]
    request = NOT_NEEDED
    if step == Step.RAMP.value:
        if by_rate:
            request = _pose_ramp(inputs, year, search, scratch.unknowns)
    elif step == Step.AIM.value:
        sectors, size = _copy_year(
            inputs.open_problems if keeps_f else problems, year, scratch.unknowns
        )
        if given:
            request = Request(sectors, size, problems.total[year], problems.total_basis[year])
        elif by_rate:
            request = Request(sectors, size, min(search.rate, policy.ceiling[year]), BY_RATE)
        else:
            request = Request(sectors, size, start.catch, policy.basis)
        _ask(trace, year, request)
        if by_quota:
            request = _pose_quotas(request, start, scratch.unknowns)
    elif step == Step.INTERIM.value:
        if keeps_f:
            request = _pose_interim(problems, year, scratch)
    elif not given:
        closed = trace.asked_rate[year] == 0 or trace.asked_catch[year] == 0
        buffers = step == Step.BUFFER.value and buffer != 1 and not by_fleet
        errs = (
            step == Step.ERROR.value
            and not (closed or by_quota)
            and _errs(start, problems.sectors[year])
        )
        cuts = step == Step.FLEET_CATCHES.value and (
            policy.cuts_fleets or len(policy.fleet_catch) > 0
        )
        if buffers or errs or cuts:
            record_catch(start.model, start.period, scratch.work, trace.catch[year])
        if buffers and problems.sectors[year]:
            request = _pose_buffer(inputs, year, trace)
        elif errs:
            request = _pose_errors(problems, year, start, trace, scratch.unknowns)
        elif cuts and cut_fleet_catches(
            inputs, year, start, buffer if by_fleet else 1.0, trace, scratch
        ):
            trace.asked_rate[year] = 0.0 if closed else math.nan
            request = pose_fleet_catches(inputs, year, trace, scratch)
    return request


@inner
def _pose_ramp(
    inputs: ProjectionInputs, year: int, search: RampSearch, unknowns: Unknowns
) -> Request:
    """Pose the fishing that the ramp's SSB depends on, which is none if the fish spawn first."""
    problems = inputs.open_problems if inputs.policy.holds_f else inputs.problems
    sectors, size = _copy_year(problems, year, unknowns)
    if spawns_first(inputs):
        sectors = size = 0
    read_at = inputs.policy.ramp.read_at
    return Request(sectors, size, read_at if read_at >= 0 else search.rate, BY_RATE)


@inner
def _pose_quotas(total: Request, start: YearStart, unknowns: Unknowns) -> Request:
    """Turn each sector's share of a total into a catch of its own, with its error."""
    for k in range(total.sectors):
        unknowns.goal[k] *= total.amount * start.catch_error[k]
    return Request(0, total.size, math.nan, BY_RATE)


@inner
def _pose_interim(problems: ProblemArrays, year: int, scratch: Scratch) -> Request:
    """Pose the year's fixed catches, with each free fleet held at the F that it now has."""
    unknowns, sectors = scratch.unknowns, problems.sectors[year]
    for season in range(unknowns.fixed_f.shape[0]):
        copy_into(problems.fixed_f[year, season], unknowns.fixed_f[season])
        for fleet in range(unknowns.fixed_f.shape[1]):
            if problems.set_by[year, season, fleet] == SetBy.POLICY.value:
                unknowns.fixed_f[season, fleet] = scratch.work.f[0, season, fleet]
    for k in range(sectors, problems.size[year]):
        copy_unknown(problems, year, k, unknowns, k - sectors)
        scratch.solver.x[k - sectors] = 0.0
    return Request(0, problems.size[year] - sectors, math.nan, BY_RATE)


@inner
def _pose_buffer(inputs: ProjectionInputs, year: int, trace: Trace) -> Request:
    """Pose a total catch that is the buffer's fraction of the catch just found."""
    policy, problems = inputs.policy, inputs.problems
    total = policy.catch_fraction[year] * _tally(trace, year, policy.counted, policy.basis)
    request = Request(problems.sectors[year], problems.size[year], total, policy.basis)
    _ask(trace, year, request)
    return request


@inline
def _errs(start: YearStart, sectors: int) -> bool:
    """Say whether any sector's true catch differs from its planned catch this year."""
    errs = False
    for k in range(sectors):
        errs |= start.catch_error[k] != 1
    return errs


@inner
def _pose_errors(
    problems: ProblemArrays, year: int, start: YearStart, trace: Trace, unknowns: Unknowns
) -> Request:
    """Pose each sector's true catch: the catch just found for it, times its error."""
    sectors, size = _copy_year(problems, year, unknowns)
    for k in range(sectors):
        planned = _tally(trace, year, unknowns.weights[k], unknowns.basis[k])
        unknowns.goal[k] = planned * start.catch_error[k]
    return Request(0, size, math.nan, BY_RATE)


@inner
def _copy_year(problems: ProblemArrays, year: int, unknowns: Unknowns) -> tuple[int, int]:
    """Pose a year as it is given. Return how many sectors it has, and how many unknowns."""
    for season in range(unknowns.fixed_f.shape[0]):
        copy_into(problems.fixed_f[year, season], unknowns.fixed_f[season])
    for k in range(problems.size[year]):
        copy_unknown(problems, year, k, unknowns, k)
    return problems.sectors[year], problems.size[year]


@inner
def _tally(trace: Trace, year: int, weights: Floats, basis: int) -> float:
    """Return the year's catch as last recorded, summed with weights [season, fleet]."""
    total = 0.0
    for season in range(weights.shape[0]):
        for fleet in range(weights.shape[1]):
            total += weights[season, fleet] * trace.catch[year, season, fleet, basis]
    return total


@inner
def _ask(trace: Trace, year: int, request: Request) -> None:
    """Record what the year was asked for, so that the audit can compare it with the result."""
    trace.asked_rate[year] = request.amount if request.basis == BY_RATE else math.nan
    trace.asked_catch[year] = math.nan if request.basis == BY_RATE else request.amount
