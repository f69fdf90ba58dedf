"""The Pacific council's rules for groundfish on the US West Coast.

- The OFL is the catch at the F of the SPR proxy, from the stock that the earlier ACLs left.
- The ABC is the OFL times exp(z(P*) sigma), rounded to three decimals. Sigma grows by 7.5% a year
  from the year after the assessment. Without P*, the buffers are those of forecast.ss.
- The ACL is the ABC at or above 40% of unfished SSB, and falls in a line to nothing at 10%. For
  flatfish the two levels are 25% and 5%.
- The stock is overfished below 25% of unfished SSB, and rebuilt at 40%. For flatfish the two
  levels are 12.5% and 25%. Fishing is judged by 1 - SPR.
"""

from dataclasses import replace
from typing import NamedTuple

from forecaster.case.case import Case, Caution
from forecaster.case.choices import Choices
from forecaster.case.ramp import Ramp
from forecaster.case.rule_set import RuleSet, Terms
from forecaster.case.target import SsbLevel, Target
from forecaster.strategy.holding_f import hold_f
from forecaster.strategy.rules.council import Council

ROUNDFISH_SPR, ROCKFISH_SPR, FLATFISH_SPR = 0.45, 0.5, 0.3
P_STAR, SIGMA_GROWTH = 0.45, 0.075
SS3_SHARPNESS = 100.0
"""How sharply SS3 has rounded the ramp's corners since 3.30.24.

Earlier versions rounded them so widely that the ACL of a stock counted in trillions of eggs could
be above its ABC. That is not the council's rule, so it is not followed.
"""


class PacificLevels(NamedTuple):
    """The ramp's two corners and the overfished level, as fractions of unfished SSB."""

    top: float
    bottom: float
    overfished: float


LEVELS = {
    "pacific": PacificLevels(0.4, 0.1, 0.25),
    "pacific-flatfish": PacificLevels(0.25, 0.05, 0.125),
}


def _defaults(case: Case, choices: Choices) -> tuple[Case, Choices]:
    name, own = case.settings.rules.name, case.reference.advice if case.reference else None
    (top, bottom, overfished), flatfish = LEVELS[name], name == "pacific-flatfish"
    rule = case.settings.control_rule
    if not rule.has_corners(top, bottom):
        rule = replace(rule, top=top, bottom=bottom, closure=0.0)
        rule = replace(rule, anchor="unfished", buffer_on="catch")
    elif rule.ramp == Ramp.F:
        case = case.with_notes(
            Caution(
                "The case's own ramp makes F fall in a line with SSB, as SS3's methods 2 and 4 do. "
                "The Pacific council's makes the catch fall in a line, and that is used here. For "
                "the case's own ramp, use --rules assessment."
            )
        )
    rule = replace(rule, ramp=Ramp.CATCH, sharpness=SS3_SHARPNESS if own else rule.sharpness)
    target = Target("spr", FLATFISH_SPR) if flatfish else own.spr_target if own else None
    case = hold_f(case).with_settings(
        target=target or Target("spr", ROUNDFISH_SPR),
        control_rule=rule,
        msst=SsbLevel(overfished, "unfished"),
        rebuilt=SsbLevel(top, "unfished"),
        benchmark_years="assessment",
    )
    usual = target is not None and target.value in (ROUNDFISH_SPR, ROCKFISH_SPR)
    if not (flatfish or usual or "target" in choices):
        used = f"the {target.words} of forecast.ss" if target else "SPR 45%"
        case = case.with_notes(
            Caution(
                f"The Pacific proxy is SPR 50% for rockfish and 45% for roundfish, and {used} is "
                "used here. Choose one with --target, or use --rules pacific-flatfish."
            )
        )
    if "sigma" in choices:
        # The assessment is made in the first forecast year, and first used in the year after.
        first_used = case.stock.first_year + 1
        return case, {"p_star": P_STAR, "sigma_growth": SIGMA_GROWTH, "sigma_year": first_used}
    if "abc_fraction" not in choices and set(rule.buffers.values()) <= {1}:
        case = case.with_notes(
            Caution(
                "The case has no buffer, so the ABC equals the OFL. Give one with --p-star 0.45 "
                "and --sigma, which is 0.5 for a category 1 assessment and 1.0 for category 2."
            )
        )
    elif "abc_fraction" not in choices and len(set(rule.buffers.values()) - {1}) > 1:
        last = max(rule.buffers)
        case = case.with_notes(
            f"The case's list of buffers ends in {last}, and later years keep its last buffer of "
            f"{rule.buffers[last]:g}. For buffers that go on falling, give --sigma."
        )
    return case, {}


_RULES = RuleSet(
    "pacific",
    "the Pacific groundfish rules (40-10)",
    Terms(limit_f="FMSY proxy", rebuilt_level="management target"),
    holds_f=True,
    ofl_after_acl=True,
    ramp_lowers="acl",
    ramp_is_fixed=True,
    rounds_buffers=True,
    status_year="forecast",
    recent_years=1,
    fishing_status="spr",
)
PACIFIC = Council(_RULES, _defaults)
PACIFIC_FLATFISH = Council(
    replace(_RULES, name="pacific-flatfish", title="the Pacific flatfish rules (25-5)"),
    _defaults,
    has_own_target=True,
)
