"""The settings that every rule set which holds F constant starts from."""

from dataclasses import replace

from forecaster.case.case import Case
from forecaster.case.rule_set import RuleSet
from forecaster.stock.measure import Intensity, Measure


def hold_f(case: Case) -> Case:
    """Return the case with the sum of the fleets' Fs as its harvest rate.

    With no sectors, the inputs of forecast.ss also mean what they mean to SS3: they end with its
    last year, stay out of the benchmark, and may be cut by its caps.
    """
    case = case.with_settings(measure=Measure(Intensity.SUMMED_F))
    if not case.follows_ss3:
        return case
    fixed = tuple(replace(item, adjustable=item.may_carry) for item in case.fishery.fixed)
    return replace(case, fishery=replace(case.fishery, fixed=fixed, last_input_year=None))


def as_assessed(case: Case) -> Case:
    """Return the case with its benchmarks posed as the assessment itself poses them."""
    alone = replace(case, fishery=replace(case.fishery, sectors=(), shares={}))
    alone = alone.with_settings(discard_mortality={})
    return hold_f(alone.with_settings(rules=RuleSet(holds_f=True), benchmark_years="assessment"))
