"""From the OFL and the ABC to each sector's annual catch limit (ACL) and target (ACT).

A part takes its share of its parent's ACL, so buffers multiply on the way down. A part with no
ACT buffer uses its parent's, and a parent with none has the sum of its parts' ACTs.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from forecaster.advice.streams import CatchStreams
from forecaster.arrays import Floats
from forecaster.case.case import Case
from forecaster.stock.fishery import Sector

LIMITS = ("ofl", "abc", "acl", "act")


@dataclass(frozen=True, eq=False)
class Account:
    """A sector at any level, the fleets in no sector, or the whole fishery.

    Attributes:
        within: the parent sector's name, or "".
        members: [fleet] 1 for its fleets and 0 for the others.
        acl: [fleet] the part of each fleet's ABC that is in its ACL.
        act: [fleet] the same for its ACT.
    """

    name: str
    within: str
    members: Floats
    acl: Floats
    act: Floats


@dataclass(frozen=True, eq=False)
class CatchLimits:
    """The four limits, each [..., year, account, basis]. The last account is the total."""

    accounts: tuple[Account, ...]
    ofl: Floats
    abc: Floats
    acl: Floats
    act: Floats

    @property
    def buffered(self) -> bool:
        """Whether any sector has a buffer of its own on its ACL or ACT."""
        return any((account.act != account.members).any() for account in self.accounts)


def sector_accounts(case: Case) -> tuple[Account, ...]:
    """Return each sector followed by its parts, then any fleets that are in none."""
    fleets = len(case.stock.fleets)
    found = [a for top in case.fishery.sectors for a in _accounts(top, "", 1.0, 1.0, fleets)]
    loose: Floats = 1.0 - np.any([np.zeros(fleets), *(a.members for a in found)], axis=0)
    if loose.any():
        name = _unused("Unallocated" if found else "All fleets", found)
        found.append(Account(name, "", loose, loose, loose))
    return tuple(found)


def accounts_with_total(case: Case) -> tuple[Account, ...]:
    """Return ``sector_accounts`` and then their total, which stands alone with no sectors."""
    found = sector_accounts(case)
    tops = [(a.members, a.acl, a.act) for a in found if not a.within]
    listed = list(found) if case.fishery.sectors else []
    return (*listed, Account(_unused("Total", listed), "", *np.sum(tops, axis=0)))


def catch_limits(
    case: Case, ofl: Floats, abc: Floats, allowed: Floats | None = None
) -> CatchLimits:
    """Return the limits that follow from catches [..., year, fleet, basis].

    ``allowed`` is the ACL before the sectors' own buffers, where that is not the ABC.
    """
    accounts, allowed = accounts_with_total(case), abc if allowed is None else allowed
    members, acl, act = np.array([(a.members, a.acl, a.act) for a in accounts]).swapaxes(0, 1)
    return CatchLimits(accounts, members @ ofl, members @ abc, acl @ allowed, act @ allowed)


def limits_of(case: Case, streams: CatchStreams) -> CatchLimits:
    """Return a forecast's limits. In a year of fixed catches, the ACL and ACT are those catches."""
    found = catch_limits(case, streams.ofl, streams.abc, streams.allowed)
    fixed, members = ~streams.advised, np.array([account.members for account in found.accounts])
    found.acl[fixed] = found.act[fixed] = members @ streams.allowed[fixed]
    return found


def _accounts(
    sector: Sector, within: str, acl_above: float, act_above: float, fleets: int
) -> Iterator[Account]:
    members = np.isin(np.arange(fleets), sector.all_fleets).astype(float)
    acl = acl_above * sector.acl_fraction
    act = act_above if sector.act_fraction is None else sector.act_fraction
    inside = [a for part in sector.parts for a in _accounts(part, sector.name, acl, act, fleets)]
    target: Floats = members * acl * act
    if inside and sector.act_fraction is None:
        target = np.sum([part.act for part in inside if part.within == sector.name], axis=0)
    yield Account(sector.name, within, members, members * acl, target)
    yield from inside


def _unused(name: str, accounts: list[Account]) -> str:
    while any(account.name == name for account in accounts):
        name += " fleets"
    return name
