"""SS3's own forecast, as its forecast.ss asks for it.

- The benchmark is one multiplier of F, found under the benchmark years of forecast.ss.
- Each year's OFL is the catch at that F, from the stock that the earlier years' ACLs left.
- The ABC is the OFL after the buffer. The ACL, which SS3 calls ForeCatch, is the ABC after the
  ramp and the caps.
- With two or more sectors, the benchmark and every year keep the shares exactly, and the sum of
  the fleets' Fs is held.

Methot and Wetzel, "Stock synthesis: a biological and statistical framework for fish stock
assessment and fishery management".
"""

from dataclasses import replace

from forecaster.case.case import Case
from forecaster.case.choices import Choices
from forecaster.case.rule_set import RuleSet, Terms
from forecaster.case.target import SsbLevel
from forecaster.strategy.holding_f import hold_f
from forecaster.strategy.rules.council import Council


def _defaults(case: Case, choices: Choices) -> tuple[Case, Choices]:
    case = hold_f(case).with_settings(benchmark_years="assessment")
    if case.reference is None:
        return case, {}
    own, settings = case.reference.advice, case.settings
    if settings.control_rule == own.plain_rule:
        # SS3 rounds the rule's corners. A case file's own rule is left as it is written.
        buffers_inputs = own.rule.buffers_inputs and case.follows_ss3
        case = case.with_settings(control_rule=replace(own.rule, buffers_inputs=buffers_inputs))
    msst, biomass_target = settings.msst, own.depletion_target
    if msst != "1-m" and biomass_target and (msst.of == "unfished" or isinstance(msst.of, float)):
        # An overfished level that is a fraction of unfished SSB goes with a target that is one.
        case = case.with_settings(rebuilt=SsbLevel(biomass_target.value or 1.0, msst.of))
    return case.with_settings(yield_basis=own.yield_basis), {}


ASSESSMENT = Council(
    RuleSet(
        "assessment",
        "SS3's own forecast rules",
        Terms(limit_f="limit F", overfished_level="overfished level"),
        holds_f=True,
        ofl_after_acl=True,
        ramp_lowers="acl",
        fishing_status="assessment",
    ),
    _defaults,
)
