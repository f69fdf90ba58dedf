"""Check every year of a projection, and the SSB that a rebuilding plan reaches."""

from collections.abc import Iterator
from operator import attrgetter

import numpy as np

from forecaster.arrays import Floats, Integers
from forecaster.case.case import Case
from forecaster.checks.audit.check import (
    EXACT,
    MET,
    MISSED,
    NOT_NEEDED,
    STOPPED_SHORT,
    Check,
    overdrawn_check,
    reason_for,
    set_aside,
)
from forecaster.checks.audit.fleets import audit_caps, audit_fixed_inputs, audit_shares_and_effort
from forecaster.checks.audit.years import AlikeYears
from forecaster.engine.newton import Status
from forecaster.errors import InputError
from forecaster.strategy.passes import Rebuilding
from forecaster.strategy.problem_arrays import years_by_problem
from forecaster.strategy.projector import Projection


def audit_projection(
    case: Case, scenario: str, projection: Projection, tolerance: float = EXACT
) -> list[Check]:
    """Return the checks of every year of a projection, in order of year."""
    trace, policy, checks = projection.trace, projection.policy, list[Check]()
    by_fleet = np.asarray(np.isfinite(trace.asked_fleet_catch).any(axis=(1, 2)))
    for problem, listed in years_by_problem(projection.problems).items():
        rows = np.array(listed)
        statuses, years = trace.status[rows].tolist(), projection.years[rows].tolist()
        by_status = {status: reason_for(case, problem, Status(status)) for status in set(statuses)}
        reasons = [by_status[status] for status in statuses]
        alike = AlikeYears(
            case,
            scenario,
            years,
            problem,
            trace.f[rows],
            trace.catch[rows],
            reasons,
            tolerance,
            by_fleet[rows],
        )
        if alike.by_fleet.any():
            buffered = alike.by_fleet & np.isnan(policy.catch[rows])
            fractions = np.where(buffered[:, None, None], policy.fleet_fraction, 1.0)
            cut = [reason.replace(STOPPED_SHORT, "a cap binds") for reason in reasons]
            alike = alike._replace(acl_fractions=fractions, reasons=cut)
            checks += _audit_fleet_catches(alike, trace.asked_fleet_catch[rows], policy.basis)
        checks += _audit_aims(alike, projection, rows)
        closed = (trace.asked_rate[rows] == 0) | (trace.asked_catch[rows] == 0)
        checks += audit_shares_and_effort(alike, np.where(closed, np.nan, 1.0))
        checks += audit_fixed_inputs(alike)
        if not policy.holds_f or len(policy.cap_fleets):
            checks += audit_caps(alike, policy)
        lost = ~np.isfinite(trace.harvest_rate[rows] + alike.catch.sum(axis=(1, 2, 3)))
        if (lost := lost | ~np.isfinite(projection.ssb[rows])).any():
            raise InputError(
                f"The {scenario} projection overflows in {years[int(lost.argmax())]}. Check the "
                "size of the numbers, weights and recruitment."
            )
        for index in np.flatnonzero(trace.status[rows] == Status.OVERDRAWN).tolist():
            checks.append(overdrawn_check(scenario, years[index], alike.f[index], reasons[index]))
    return sorted(checks, key=attrgetter("year"))


def audit_rebuilding(plan: Rebuilding, projection: Projection, tolerance: float) -> Check:
    """Return the check of the SSB in the rebuilding year."""
    asked = plan.ssb
    achieved = float(projection.ssb[plan.year - projection.years[0]])
    if plan.outcome == "not_needed":
        verdict = NOT_NEEDED, "the OFL's harvest rate already reaches it"
    elif abs(achieved - asked) <= tolerance * asked:
        verdict = MET, ""
    elif plan.earliest_year is not None:
        verdict = MISSED, f"no fishing is not enough; the earliest year is {plan.earliest_year}"
    elif plan.outcome == "impossible":
        verdict = MISSED, "no fishing is not enough, then or in any later year"
    else:
        verdict = MISSED, "the search did not converge"
    return Check("rebuild", plan.year, "ssb", "the stock", asked, achieved, *verdict)


def _audit_aims(alike: AlikeYears, projection: Projection, rows: Integers) -> Iterator[Check]:
    """Check each year's harvest rate, or its total catch."""
    trace, policy, problem = projection.trace, projection.policy, alike.problem
    rate, catch, basis = trace.asked_rate[rows], trace.asked_catch[rows], policy.basis
    if problem.total is not None and problem.total.basis is not None:
        basis = problem.total.basis
    else:
        # A total that follows from a buffer is not asked for once caps have cut it.
        catch = np.where(alike.by_fleet, policy.catch[rows], catch)
    # With nothing free, or where F is held beside an interim catch, fixed inputs set the rate.
    all_fixed = not (problem.shares or problem.capped or problem.total)
    beside_inputs = policy.holds_f and problem.interim and problem.total is None
    for check in (
        *alike.compare("harvest_rate", "all fleets", rate, trace.harvest_rate[rows]),
        *alike.compare("catch", "all fleets", catch, alike.total(policy.counted, basis)),
    ):
        aside = all_fixed or check.asked == 0 or (beside_inputs and check.target != "catch")
        yield set_aside(check) if aside else check


def _audit_fleet_catches(alike: AlikeYears, asked: Floats, basis: int) -> Iterator[Check]:
    """Check the catch that each fleet was asked for, from [year, season, fleet]."""
    was_asked = np.isfinite(asked)
    wanted = np.where(was_asked.any(axis=1), np.nansum(asked, axis=1), np.nan)
    taken = (alike.catch[..., basis] * was_asked).sum(axis=1)
    for index, fleet in enumerate(alike.case.stock.fleets):
        yield from alike.compare("catch", fleet.name, wanted[:, index], taken[:, index])
