"""Check what is asked of sectors and fleets: shares, relative effort, fixed inputs and caps."""

from collections.abc import Iterable, Iterator
from itertools import compress

import numpy as np

from forecaster.arrays import Floats
from forecaster.case.case import Case
from forecaster.checks.audit.check import (
    FIXED,
    MET,
    MISSED,
    Check,
    set_aside,
)
from forecaster.checks.audit.years import AlikeYears
from forecaster.engine.records import PolicyArrays
from forecaster.stock.fishery import Sector
from forecaster.stock.stock import Basis
from forecaster.strategy.allocation import cells_of

_SS3_CAP = 3e-4
"""The most by which SS3's rounding of a cap's corner lets a catch pass the cap."""


def audit_shares_and_effort(alike: AlikeYears, open_years: Floats) -> Iterator[Check]:
    """Check each sector's share, and the relative effort of the fleets inside it.

    ``open_years`` is 1 in each year with fishing, and NaN in a closed year, which has no shares.
    """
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
                yield from map(set_aside, checks) if keeps_f else checks
            ratios = alike.f[:, members] / fishery.effort[members]
            spread = np.where(alike.by_fleet, np.nan, ratios.max(axis=1) / ratios.min(axis=1))
            yield from alike.compare("relative_effort", label, 1.0, spread)
        by_fleet = alike.catch[..., fishery.basis].sum(axis=1)
        grouped = by_fleet[:, [fleet for top in fishery.sectors for fleet in top.all_fleets]]
        for sector, asked in problem.dropped:
            share = np.nan_to_num(by_fleet[:, sector.all_fleets].sum(axis=1) / grouped.sum(axis=1))
            checks = alike.compare("share", _label(case, sector), asked, open_years * share)
            yield from _explain_dropped(alike, sector, checks)


def audit_fixed_inputs(alike: AlikeYears) -> Iterator[Check]:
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


def audit_caps(alike: AlikeYears, policy: PolicyArrays) -> Iterator[Check]:
    """Check that no capped fleet or area takes more than its cap."""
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


def _explain_adjusted(alike: AlikeYears, checks: Iterable[Check]) -> Iterator[Check]:
    """Excuse a fixed input that SS3's buffer or caps cut. The cut catch is checked instead."""
    adjusted = set(compress(alike.years, alike.by_fleet))
    for check in checks:
        yield (
            set_aside(check, "SS3's buffer or caps adjust it") if check.year in adjusted else check
        )


def _explain_dropped(alike: AlikeYears, sector: Sector, checks: Iterable[Check]) -> Iterator[Check]:
    """Excuse the share of a sector whose catch is fixed, and explain one that cannot fish."""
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


def _label(case: Case, sector: Sector) -> str:
    names = ", ".join(case.stock.fleets[fleet].name for fleet in sector.all_fleets)
    return f"{sector.name} ({names or 'no fleets'})"
