"""Cut each fleet's catch by buffers and caps, then find the Fs that take what is left.

This is the last step of SS3's forecast year. A fleet that is cut gives nothing to the others:
they keep their catch, and so need a little less F to take it.
"""

import math

from forecaster.engine.ramp import part_below
from forecaster.engine.records import BY_RATE, ProjectionInputs, SetBy, Trace
from forecaster.engine.solve import Request, Scratch, YearStart, copy_unknown
from forecaster.jit import inner


@inner
def cut_fleet_catches(
    inputs: ProjectionInputs,
    year: int,
    start: YearStart,
    buffer: float,
    trace: Trace,
    scratch: Scratch,
) -> bool:
    """Write each fleet's catch after buffers and caps to ``scratch.wanted``. Say if any changed."""
    policy, wanted, set_by = inputs.policy, scratch.wanted, inputs.problems.set_by[year]
    seasons, fleets = wanted.shape
    by_rate = not start.catch >= 0
    for season in range(seasons):
        for fleet in range(fleets):
            wanted[season, fleet] = trace.catch[year, season, fleet, policy.basis]
            if set_by[season, fleet] == SetBy.POLICY.value and by_rate:
                wanted[season, fleet] *= buffer * policy.fleet_fraction[fleet]
            elif set_by[season, fleet] == SetBy.FORECAST_FILE.value and policy.buffers_inputs:
                wanted[season, fleet] *= buffer
    for cap in range(len(policy.cap_fleets)):
        _trim_to_cap(inputs, year, cap, scratch)
    changed = False
    for season in range(seasons):
        for fleet in range(fleets):
            given = policy.fleet_catch[year, season, fleet] if len(policy.fleet_catch) else math.nan
            if given >= 0 and set_by[season, fleet] != SetBy.ANALYST.value:
                wanted[season, fleet] = given
            catch = trace.catch[year, season, fleet, policy.basis]
            changed |= abs(wanted[season, fleet] - catch) > 1e-10 * catch
    return changed


@inner
def _trim_to_cap(inputs: ProjectionInputs, year: int, cap: int, scratch: Scratch) -> None:
    """Scale down the capped fleets' catches, other than those that the analyst has fixed."""
    policy, wanted, set_by = inputs.policy, scratch.wanted, inputs.problems.set_by[year]
    room, movable = policy.cap_limit[year, cap], 0.0
    for season in range(wanted.shape[0]):
        for fleet in range(wanted.shape[1]):
            catch = policy.cap_fleets[cap, fleet] * wanted[season, fleet]
            if set_by[season, fleet] == SetBy.ANALYST.value:
                room -= catch
            else:
                movable += catch
    over = movable / max(room, 1e-200)
    if policy.cap_sharpness < math.inf:
        # SS3 rounds this corner too, so a catch at the cap can pass it by 0.03%.
        under = part_below(over - 1, policy.cap_sharpness)
        over = under + (1 - under) * over
    else:
        over = max(over, 1.0)
    for season in range(wanted.shape[0]):
        for fleet in range(wanted.shape[1]):
            if policy.cap_fleets[cap, fleet] and set_by[season, fleet] != SetBy.ANALYST.value:
                wanted[season, fleet] = wanted[season, fleet] / over if room > 0 else 0.0


@inner
def pose_fleet_catches(
    inputs: ProjectionInputs, year: int, trace: Trace, scratch: Scratch
) -> Request:
    """Pose the Fs that take ``scratch.wanted``.

    Each fleet has one unknown in each season. A fleet that catches nothing on this basis, such as
    one that only discards, keeps its F.
    """
    problems, posed = inputs.problems, scratch.unknowns
    set_by = problems.set_by[year]
    seasons, fleets = scratch.wanted.shape
    size = 0
    for season in range(seasons):
        for fleet in range(fleets):
            given = set_by[season, fleet] == SetBy.ANALYST.value
            now = scratch.work.f[0, season, fleet]
            posed.fixed_f[season, fleet] = problems.fixed_f[year, season, fleet] if given else now
    for k in range(problems.sectors[year], problems.size[year]):
        given = False
        for season in range(seasons):
            for fleet in range(fleets):
                counts = problems.weights[year, k, season, fleet] > 0
                given |= counts and set_by[season, fleet] == SetBy.ANALYST.value
        if given:
            copy_unknown(problems, year, k, posed, size)
            scratch.solver.x[size] = 0.0
            size += 1
    for fleet in range(fleets):
        for season in range(seasons):
            size += _pose_fleet(inputs, year, (season, fleet), size, trace, scratch)
    return Request(0, size, math.nan, BY_RATE)


@inner
def _pose_fleet(
    inputs: ProjectionInputs,
    year: int,
    where: tuple[int, int],
    place: int,
    trace: Trace,
    scratch: Scratch,
) -> int:
    """Add the unknown for one fleet's catch in one season. Return 1, or 0 if it needs none."""
    (season, fleet), posed, basis = where, scratch.unknowns, inputs.policy.basis
    catch, goal = trace.catch[year, season, fleet, basis], scratch.wanted[season, fleet]
    if inputs.problems.set_by[year, season, fleet] == SetBy.ANALYST.value or not catch > 0:
        return 0
    for each in range(posed.fixed_f.shape[0]):
        for other in range(posed.fixed_f.shape[1]):
            posed.weights[place, each, other] = posed.direction[place, each, other] = 0.0
    peak = posed.direction[place, season, fleet] = posed.fixed_f[season, fleet]
    posed.weights[place, season, fleet], posed.fixed_f[season, fleet] = 1.0, 0.0
    trace.asked_fleet_catch[year, season, fleet] = goal
    if not goal > 0:
        return 0
    posed.basis[place], posed.goal[place] = basis, goal
    posed.upper[place] = max(inputs.model.max_f / peak, 1.0)
    scratch.solver.x[place] = goal / catch
    return 1
