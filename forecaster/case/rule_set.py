"""What a rule set is: one council's definitions of OFL, ABC, ACL and stock status."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Terms:
    """A council's own names for the quantities in its tables."""

    ofl: str = "OFL"
    abc: str = "ABC"
    acl: str = "ACL"
    limit_f: str = "MFMT"
    overfished_level: str = "MSST"
    rebuilt_level: str = "rebuilding target"


@dataclass(frozen=True)
class RuleSet:
    """The parts of a council's method that no flag changes. The defaults are the Gulf's.

    Each module of ``strategy.rules`` holds one, beside the settings that flags can override.

    Attributes:
        name: as typed after ``--rules``; empty until a rule set is chosen.
        title: whose rules they are, in words.
        holds_f: whether each free fleet keeps its F when another's catch is fixed or capped,
            as in SS3. Otherwise the free fleets take up the rest of the harvest rate.
        ofl_after_acl: whether each year's OFL is taken from the stock that the earlier ACLs
            left. Otherwise it comes from a projection that takes the OFL every year.
        ramp_lowers: the highest of the three limits that the control rule's ramp lowers.
        ramp_reads_own_ssb: where fish spawn during the year, whether the ramp reads the SSB
            that its own F leaves. Otherwise it reads the SSB at the OFL's F, as SS3 does.
        ramp_is_fixed: whether the ramp is the council's, so that an ABC fraction replaces only
            the buffer. Otherwise it replaces the whole control rule.
        rounds_buffers: whether buffers from P* are rounded to three decimals before use.
        status_year: whether status is judged in the last assessed or the first forecast year.
        recent_years: how many assessed years make up recent fishing, as a geometric mean.
        fishing_status: whether overfishing is judged in the forecast's measure of harvest rate,
            in the assessment's own, or by 1 - SPR.
    """

    name: str = ""
    title: str = "the allocation method"
    terms: Terms = Terms()
    holds_f: bool = False
    ofl_after_acl: bool = False
    ramp_lowers: Literal["ofl", "abc", "acl"] = "abc"
    ramp_reads_own_ssb: bool = False
    ramp_is_fixed: bool = False
    rounds_buffers: bool = False
    status_year: Literal["assessed", "forecast"] = "assessed"
    recent_years: int = 3
    fishing_status: Literal["forecast", "assessment", "spr"] = "forecast"
