"""The record of one target, asked against achieved, and the reasons for missing one."""

from typing import NamedTuple

from forecaster.arrays import Floats
from forecaster.case.case import Case
from forecaster.engine.newton import Status
from forecaster.strategy.allocation import YearProblem

EXACT = 1e-8
"""The relative difference within which the exact method's targets count as met."""

MET, MISSED, FIXED, NOT_NEEDED = "met", "missed", "fixed", "not_needed"
STOPPED_SHORT = "the search stopped short"


class Check(NamedTuple):
    """One target in one year, or at equilibrium.

    Attributes:
        target: the kind of quantity, such as ``share`` or ``harvest_rate``.
        subject: the stock, sector or fleet that it belongs to.
        status: ``met``, ``missed``, ``not_needed``, or ``fixed`` where the year's fixed catches or
            Fs take the place of the target.
    """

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


def set_aside(check: Check, reason: str = "fixed inputs set it") -> Check:
    """Return a missed check marked as excused, because a fixed catch or F overrules its target."""
    return check._replace(status=FIXED, reason=reason) if check.status == MISSED else check


def overdrawn_check(scenario: str, year: int | None, f: Floats, reason: str) -> Check:
    """Return the miss of a year in which Pope's approximation takes more fish than exist."""
    taken = float(f.sum(axis=1).max())
    return Check(scenario, year, "fraction_taken", "all fleets", 1.0, taken, MISSED, reason)


def reason_for(case: Case, problem: YearProblem, status: Status) -> str:
    """Return why a year's targets would be missed, given how its solve ended."""
    if problem.capped and status in (Status.MET, Status.AT_ZERO):
        return "a cap binds"
    fixed = ", ".join(dict.fromkeys(case.stock.fleets[item.fleet].name for item in problem.fixed))
    return {
        Status.MET: STOPPED_SHORT,
        Status.AT_MAX_F: f"it needs more than the largest F, {case.stock.max_f:g}; see --max-f",
        Status.AT_ZERO: f"the fixed fleets alone take more: {fixed}"
        if fixed
        else "it is out of reach even with no fishing",
        Status.NOT_CONVERGED: "the solver did not converge",
        Status.OVERDRAWN: "Pope's approximation takes more fish of an age than there are",
    }[status]
