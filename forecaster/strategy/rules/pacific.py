"""The Pacific council's rules for groundfish on the US West Coast.

- The OFL is the catch at the F of the SPR proxy, from the stock that the earlier ACLs left.
- The ABC is the OFL times exp(z(P*) sigma), rounded to three decimals. Sigma grows by 7.5% a year
  from the year after the assessment. Without P*, the buffers are those of forecast.ss.
- The ACL is the ABC at or above 40% of unfished SSB, and falls in a line to nothing at 10%. For
  flatfish the two levels are 25% and 5%.
- The stock is overfished below 25% of unfished SSB and rebuilt at 40%; flatfish at half of 25%,
  and at 25%. Fishing is judged by 1 - SPR.
"""

from dataclasses import replace
from functools import partial

from forecaster.case.case import Case, Caution
from forecaster.case.choices import Choices
from forecaster.case.ramp import Ramp
from forecaster.case.rule_set import RuleSet, Terms
from forecaster.case.target import SsbLevel, Target
from forecaster.strategy.holding_f import hold_f
from forecaster.strategy.rules.council import Council

ROUNDFISH_SPR, ROCKFISH_SPR, FLATFISH_SPR = 0.45, 0.5, 0.3
P_STAR, SIGMA_GROWTH = 0.45, 0.075


def _defaults(
    case: Case, choices: Choices, *, top: float, bottom: float, overfished: float, flatfish: bool
) -> tuple[Case, Choices]:
    own = case.reference.advice if case.reference else None
    rule = case.settings.control_rule
    if not rule.has_corners(top, bottom):
        rule = replace(rule, ramp=Ramp.CATCH, top=top, bottom=bottom, closure=0.0)
        rule = replace(rule, anchor="unfished", buffer_on="catch")
    if own is not None:
        rule = replace(rule, sharpness=own.rule.sharpness)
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
PACIFIC = Council(_RULES, partial(_defaults, top=0.4, bottom=0.1, overfished=0.25, flatfish=False))
PACIFIC_FLATFISH = Council(
    replace(_RULES, name="pacific-flatfish", title="the Pacific flatfish rules (25-5)"),
    partial(_defaults, top=0.25, bottom=0.05, overfished=0.125, flatfish=True),
    has_own_target=True,
)
