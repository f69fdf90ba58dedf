"""Every target, asked against achieved, measured from the results and not from the solver."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import compress, repeat
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from forecaster.arrays import Flags, Floats, Integers
from forecaster.case.case import Case
from forecaster.engine.newton import Status
from forecaster.engine.records import PolicyArrays
from forecaster.errors import InputError
from forecaster.stock.fishery import Sector
from forecaster.stock.stock import Basis
from forecaster.strategy.allocation import YearProblem, cells_of
from forecaster.strategy.benchmarks import Benchmark, yield_of
from forecaster.strategy.equilibrium import Equilibrium
from forecaster.strategy.passes import Rebuilding
from forecaster.strategy.problem_arrays import years_by_problem
from forecaster.strategy.projector import Projection, Projector

EXACT = 1e-8
"""The relative difference within which the exact method's targets count as met."""

MET, MISSED, FIXED, NOT_NEEDED = "met", "missed", "fixed", "not_needed"
_STOPPED_SHORT = "the search stopped short"
_SS3_SEARCH = 1e-3
"""How nearly SS3's own search, of a fixed number of steps, is expected to meet its target."""
_SS3_CAP = 3e-4
"""The most by which SS3's rounding of a cap's corner lets a catch pass the cap."""


class Check(NamedTuple):
    """One target. ``fixed`` is the status of one that a year's fixed inputs set aside."""

    scenario: str
    year: int | None
    target: str
    subject: str
    asked: float
    achieved: float
    status: str
    reason: str = ""

    def __str__(self) -> str:
        """Give the check as a sentence."""
        when = self.scenario if self.year is None else f"{self.scenario} {self.year}"
        return (
            f"{when}, {self.target.replace('_', ' ')} of {self.subject}: asked {self.asked:.6g}, "
            f"achieved {self.achieved:.6g}" + (f" ({self.reason})." if self.reason else ".")
        )


_as_check: Callable[[Iterable[object]], Check] = partial(tuple.__new__, Check)
"""``Check._make`` without its Python frame, which matters for thousands of rows."""


class _Years(NamedTuple):
    """Years that were posed alike, with their results."""

    case: Case
    scenario: str
    years: Sequence[int | None]
    problem: YearProblem
    f: Floats
    catch: Floats
    reasons: Sequence[str]
    tolerance: float
    by_fleet: Flags
    """[year] whether each fleet was asked for a catch of its own, after buffers and caps"""
    acl_fractions: Floats | float = 1.0
    """[year, season, fleet] the sector buffers that were taken off those catches"""

    def compare(
        self, target: str, subject: str, asked: float | Floats, achieved: Floats
    ) -> Iterator[Check]:
        """Return a check for each year in which both values are numbers."""
        asked = np.full(achieved.shape, asked)
        gap = np.abs(achieved - asked)
        status, reasons = [MET] * len(gap), [""] * len(gap)
        for index in np.flatnonzero(gap > self.tolerance * asked).tolist():
            status[index], reasons[index] = MISSED, self.reasons[index]
        names = (repeat(self.scenario), self.years, repeat(target), repeat(subject))
        columns: list[Iterable[object]] = [*names, np.ravel(asked).tolist(), achieved.tolist()]
        rows = zip(*columns, status, reasons, strict=False)
        return map(_as_check, compress(rows, (gap == gap).tolist()))

    def total(self, weights: Floats, basis: int) -> Floats:
        """Return each year's catch, summed with weights [season, fleet]."""
        total: Floats = (self.catch[..., basis] * weights).sum(axis=(1, 2))
        return total


def audit_projection(
    case: Case, scenario: str, projection: Projection, tolerance: float = EXACT
) -> list[Check]:
    """Return the checks of every year of a projection, in order of year."""
    trace, policy, checks = projection.trace, projection.policy, list[Check]()
    by_fleet = np.asarray(np.isfinite(trace.asked_fleet_catch).any(axis=(1, 2)))
    for problem, listed in years_by_problem(projection.problems).items():
        rows = np.array(listed)
        statuses, years = trace.status[rows].tolist(), projection.years[rows].tolist()
        by_status = {status: _reason(case, problem, Status(status)) for status in set(statuses)}
        reasons = [by_status[status] for status in statuses]
        alike = _Years(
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
            cut = [reason.replace(_STOPPED_SHORT, "a cap binds") for reason in reasons]
            alike = alike._replace(acl_fractions=fractions, reasons=cut)
            checks += _audit_fleet_catches(alike, trace.asked_fleet_catch[rows], policy.basis)
        checks += _audit_aims(alike, projection, rows)
        closed = (trace.asked_rate[rows] == 0) | (trace.asked_catch[rows] == 0)
        checks += _audit_fleets(alike, np.where(closed, np.nan, 1.0))
        checks += _audit_inputs(alike)
        if not policy.holds_f or len(policy.cap_fleets):
            checks += _audit_caps(alike, policy)
        lost = ~np.isfinite(trace.harvest_rate[rows] + alike.catch.sum(axis=(1, 2, 3)))
        if (lost := lost | ~np.isfinite(projection.ssb[rows])).any():
            raise InputError(
                f"The {scenario} projection overflows in {years[int(lost.argmax())]}. Check the "
                "size of the numbers, weights and recruitment."
            )
        for index in np.flatnonzero(trace.status[rows] == Status.OVERDRAWN).tolist():
            checks.append(_overdrawn(scenario, years[index], alike.f[index], reasons[index]))
    return sorted(checks, key=attrgetter("year"))


def _audit_aims(alike: _Years, projection: Projection, rows: Integers) -> Iterator[Check]:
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
        yield _set_aside(check) if aside else check


def _audit_fleet_catches(alike: _Years, asked: Floats, basis: int) -> Iterator[Check]:
    """Check the catch that each fleet was asked for, from [year, season, fleet]."""
    was_asked = np.isfinite(asked)
    wanted = np.where(was_asked.any(axis=1), np.nansum(asked, axis=1), np.nan)
    taken = (alike.catch[..., basis] * was_asked).sum(axis=1)
    for index, fleet in enumerate(alike.case.stock.fleets):
        yield from alike.compare("catch", fleet.name, wanted[:, index], taken[:, index])


def _set_aside(check: Check, reason: str = "fixed inputs set it") -> Check:
    return check._replace(status=FIXED, reason=reason) if check.status == MISSED else check


def audit_benchmark(
    projector: Projector, benchmark: Benchmark, tolerance: float = EXACT
) -> list[Check]:
    """Return the checks of the equilibrium."""
    case, problem = projector.for_benchmark.case, projector.for_benchmark.problem(None)
    found, target = benchmark.equilibrium, benchmark.target
    reason = _reason(case, problem, found.status)
    if found.status == Status.MET and case.settings.method == "exact":
        reason = "the stock-recruit curve has no stable equilibrium there"
    elif found.status == Status.AT_ZERO:
        reason += f", at equilibrium from {case.stock.first_year} on"
    catch = found.catch_per_recruit[None] * found.recruits
    alike = _Years(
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
        checks.append(_overdrawn("benchmark", None, found.f, reason))
    if found.depletion < 1e-3:
        collapse = "the stock-recruit curve cannot sustain this much fishing"
        checks.append(Check(*row[:2], "depletion", row[3], 1e-3, found.depletion, MISSED, collapse))
    return [*checks, *_audit_fleets(alike, np.ones(1)), *_audit_inputs(alike)]


def audit_settling(benchmark: Benchmark, settled: Equilibrium) -> Check:
    """Return the miss of an OFL that settles at another equilibrium than the benchmark."""
    reason = "less fishing gives the same harvest rate; try --harvest-rate summed-f"
    asked = benchmark.equilibrium.spr
    return Check(
        "ofl", None, "spr", "the stock in the long run", asked, settled.spr, MISSED, reason
    )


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


def _overdrawn(scenario: str, year: int | None, f: Floats, reason: str) -> Check:
    taken = float(f.sum(axis=1).max())
    return Check(scenario, year, "fraction_taken", "all fleets", 1.0, taken, MISSED, reason)


def _audit_fleets(alike: _Years, open_years: Floats) -> Iterator[Check]:
    """Check the shares and the relative effort. ``open_years`` is NaN where closed."""
    case, problem, fishery = alike.case, alike.problem, alike.case.fishery
    before_buffers = 1 / alike.acl_fractions
    tallies = [alike.total(each.weights * before_buffers, each.basis) for each in problem.shares]
    keeps_f = case.settings.rules.holds_f and problem.interim and problem.total is None
    with np.errstate(divide="ignore", invalid="ignore"):
        for unknown, tally in zip(problem.shares, tallies, strict=True):
            label, members = "all free fleets", unknown.direction > 0
            if unknown.sector is not None:
                label = _label(case, unknown.sector)
                members &= np.isin(np.arange(members.shape[1]), unknown.sector.fleets)
                share = open_years * tally / sum(tallies)
                checks = alike.compare("share", label, unknown.goal, share)
                yield from map(_set_aside, checks) if keeps_f else checks
            ratios = alike.f[:, members] / fishery.effort[members]
            spread = np.where(alike.by_fleet, np.nan, ratios.max(axis=1) / ratios.min(axis=1))
            yield from alike.compare("relative_effort", label, 1.0, spread)
        by_fleet = alike.catch[..., fishery.basis].sum(axis=1)
        grouped = by_fleet[:, [fleet for top in fishery.sectors for fleet in top.all_fleets]]
        for sector, asked in problem.dropped:
            share = np.nan_to_num(by_fleet[:, sector.all_fleets].sum(axis=1) / grouped.sum(axis=1))
            checks = alike.compare("share", _label(case, sector), asked, open_years * share)
            yield from _explain_dropped(alike, sector, checks)


def _audit_inputs(alike: _Years) -> Iterator[Check]:
    """Check the fixed catches and Fs."""
    case, problem, fishery = alike.case, alike.problem, alike.case.fishery
    durations = np.array(case.stock.durations)
    for total in problem.totals:
        if total.sector is not None and total.basis is not None:
            inside = np.isin(np.arange(len(case.stock.fleets)), total.sector.fleets).astype(float)
            target, taken = f"fixed_{total.basis.name.lower()}", alike.total(inside, total.basis)
            yield from alike.compare(target, total.sector.name, total.value, taken)
    for item in problem.fixed:
        name = case.stock.fleets[item.fleet].name
        if item.season is not None and len(durations) > 1:
            name += f" in season {item.season + 1}"
        if item.basis is not None:
            target = Basis(item.basis).name.lower()
            achieved = alike.total(cells_of(item, fishery), item.basis)
        else:
            target, f = "apical_f", alike.f[:, :, item.fleet]
            achieved = f @ durations if item.season is None else f[:, item.season]
        checks = alike.compare(f"fixed_{target}", name, item.value, achieved)
        yield from _explain_adjusted(alike, checks) if item.adjustable else checks


def _explain_adjusted(alike: _Years, checks: Iterable[Check]) -> Iterator[Check]:
    """Set aside an input that SS3's last step changes. The new catch has a check of its own."""
    adjusted = set(compress(alike.years, alike.by_fleet))
    for check in checks:
        yield (
            _set_aside(check, "SS3's buffer or caps adjust it") if check.year in adjusted else check
        )


def _explain_dropped(alike: _Years, sector: Sector, checks: Iterable[Check]) -> Iterator[Check]:
    """Set aside the share of a sector whose catch is fixed; flag one that can catch nothing."""
    case = alike.case
    fixed = {
        item.fleet for item in alike.problem.fixed if not case.stock.fleets[item.fleet].bycatch
    }
    fixed |= {
        fleet for total in alike.problem.totals if total.sector for fleet in total.sector.fleets
    }
    for check in checks:
        if check.status == MET or alike.problem.capped:
            yield check
        elif fixed & set(sector.fleets):
            yield check._replace(status=FIXED, reason="fixed inputs set it")
        else:
            yield check._replace(reason="no free fleet of the sector has effort and lands fish")


def _audit_caps(alike: _Years, policy: PolicyArrays) -> Iterator[Check]:
    fishery = alike.case.fishery
    if policy.cap_sharpness < np.inf:
        alike = alike._replace(tolerance=_SS3_CAP)
    for cap in fishery.caps:
        inside = np.isin(np.arange(fishery.effort.shape[1]), cap.fleets).astype(float)
        free = alike.problem.free_effort * inside * (alike.problem.total is None)
        for check in alike.compare("cap", cap.name, cap.limit, alike.total(inside, fishery.basis)):
            if policy.holds_f and (check.year or 0) < cap.first_year:
                continue
            if check.achieved <= check.asked or check.status == MET:
                yield check._replace(status=MET, reason="")
            else:
                status = MISSED if free.any() else FIXED
                yield check._replace(status=status, reason="fixed inputs exceed it")


def _label(case: Case, sector: Sector) -> str:
    names = ", ".join(case.stock.fleets[fleet].name for fleet in sector.all_fleets)
    return f"{sector.name} ({names or 'no fleets'})"


def _reason(case: Case, problem: YearProblem, status: Status) -> str:
    if problem.capped and status in (Status.MET, Status.AT_ZERO):
        return "a cap binds"
    fixed = ", ".join(dict.fromkeys(case.stock.fleets[item.fleet].name for item in problem.fixed))
    return {
        Status.MET: _STOPPED_SHORT,
        Status.AT_MAX_F: f"it needs more than the largest F, {case.stock.max_f:g}; see --max-f",
        Status.AT_ZERO: f"the fixed fleets alone take more: {fixed}"
        if fixed
        else "it is out of reach even with no fishing",
        Status.NOT_CONVERGED: "the solver did not converge",
        Status.OVERDRAWN: "Pope's approximation takes more fish of an age than there are",
    }[status]
