"""CCAMLR's decision rules, which `forecaster yield` applies to stochastic runs.

- Depletion: at most a given share of runs, usually 10%, may ever fall below a given fraction of
  the unfished SSB, usually 0.2.
- Escapement: the median SSB in the last year must be at least a given fraction of the unfished
  SSB, usually 0.5 for toothfish and 0.75 for krill.
- The limit is the highest level of fishing that meets both.

A deterministic forecast has no probabilities. Under these rules it holds F at the level whose
equilibrium SSB is the escapement, and calls the stock overfished below the depletion level.
Section and equation numbers are those of Constable, Williamson and de la Mare, "Generalised Yield
Model: User's manual and specifications", section 4.5.2.
"""

from enum import StrEnum
from typing import NamedTuple

import numpy as np

from forecaster.arrays import Flags, Floats, Integers, median
from forecaster.case.case import Case
from forecaster.case.ccamlr import Escapement, YieldSettings
from forecaster.case.choices import Choices
from forecaster.case.control_rule import ControlRule
from forecaster.case.rule_set import RuleSet
from forecaster.case.target import SsbLevel, Target
from forecaster.strategy.holding_f import hold_f
from forecaster.strategy.rules.council import Council


def _defaults(case: Case, choices: Choices) -> tuple[Case, Choices]:
    rules = case.ccamlr
    case = hold_f(case).with_settings(
        target=Target("depletion", rules.escapement) if rules.escapement < 1 else None,
        no_target="An escapement of 1 or more leaves no benchmark.",
        control_rule=ControlRule(),
    )
    if rules.depletion_level:
        case = case.with_settings(msst=SsbLevel(rules.depletion_level, "unfished"))
    return case, {}


CCAMLR = Council(
    RuleSet("ccamlr", "CCAMLR's decision rules", holds_f=True), _defaults, has_own_target=True
)


class DecisionRule(StrEnum):
    """One of the two rules."""

    DEPLETION = "depletion"
    ESCAPEMENT = "escapement"


class Outcomes(NamedTuple):
    """What the rules need to know of each run at one level of fishing."""

    lowest_ssb: Floats
    final_ssb: Floats
    ssb0: Floats

    @property
    def lowest_status(self) -> Floats:
        """The lowest SSB over SSB0, in the years that the depletion rule counts."""
        return self.lowest_ssb / self.ssb0

    @property
    def final_status(self) -> Floats:
        """The last year's SSB over SSB0."""
        return self.final_ssb / self.ssb0

    def take(self, runs: Integers) -> "Outcomes":
        """Return some runs, with repeats."""
        return Outcomes(*(values[runs] for values in self))


def rules_in(rules: YieldSettings) -> tuple[DecisionRule, ...]:
    """Return the rules that apply."""
    return tuple(DecisionRule) if rules.depletion_level else (DecisionRule.ESCAPEMENT,)


def depletion_probability(rules: YieldSettings, fished: Outcomes) -> float:
    """Return the share of runs that fall below the depletion level (equation 52)."""
    return float(np.mean(fished.lowest_status < rules.depletion_level))


def escapement(rules: YieldSettings, fished: Outcomes, unfished: Outcomes) -> float:
    """Return escapement under the assessment's own definition."""
    if rules.escapement_definition is Escapement.RATIO_OF_MEDIANS:
        return median(fished.final_ssb) / median(fished.ssb0)
    status = median(fished.final_status)
    if rules.escapement_definition is Escapement.MEDIAN_STATUS or status == 0:
        return status
    return status / median(unfished.final_status)


def margin(rules: YieldSettings, rule: DecisionRule, fished: Outcomes, unfished: Outcomes) -> float:
    """Return by how much a rule is met: 0 or more if it holds, and negative if it is broken.

    A root finder needs this to change smoothly, but the probability of depletion moves in steps. If
    k runs may be depleted, the rule holds exactly when the run that ranks k + 1 from the bottom is
    not depleted. So the margin is that run's lowest status, less the depletion level.
    """
    if rule is DecisionRule.ESCAPEMENT:
        return escapement(rules, fished, unfished) - rules.escapement
    values, (rank, _) = _ranked(rules, rule, fished)
    return float(np.partition(values, rank)[rank] - rules.depletion_level)


def meets_all(rules: YieldSettings, fished: Outcomes, unfished: Outcomes) -> bool:
    """Return whether every rule holds."""
    return all(margin(rules, rule, fished, unfished) >= 0 for rule in rules_in(rules))


def deciding_runs(
    rules: YieldSettings, rule: DecisionRule, lighter: Outcomes, heavier: Outcomes
) -> Flags:
    """Flag the runs that could set the margin at some level between two that were tried.

    This assumes that more fishing leaves fewer fish in every run, so the search checks the result.
    """
    (most, (low, high)), (least, _) = _ranked(rules, rule, lighter), _ranked(rules, rule, heavier)
    least, most = np.minimum(least, most), np.maximum(least, most)
    return np.asarray(
        (most >= np.partition(least, low)[low]) & (least <= np.partition(most, high)[high])
    )


def _ranked(
    rules: YieldSettings, rule: DecisionRule, fished: Outcomes
) -> tuple[Floats, tuple[int, int]]:
    """Return the value by which a rule ranks runs, and the first and last rank that it reads."""
    runs = len(fished.ssb0)
    if rule is DecisionRule.DEPLETION:
        allowed = min(int(rules.depletion_probability * runs + 1e-9), runs - 1)
        return fished.lowest_status, (allowed, allowed)
    by_ssb = rules.escapement_definition is Escapement.RATIO_OF_MEDIANS
    return fished.final_ssb if by_ssb else fished.final_status, ((runs - 1) // 2, runs // 2)


def describe(rules: YieldSettings, rule: DecisionRule, last_year: int) -> str:
    """Return the rule in words."""
    if rule is DecisionRule.DEPLETION:
        return (
            f"At most {rules.depletion_probability * 100:g}% of runs have SSB below "
            f"{rules.depletion_level:g} of SSB0 in any year from {rules.depletion_from} to "
            f"{last_year}."
        )
    least = f"in year {last_year} is at least {rules.escapement:g}"
    return {
        Escapement.MEDIAN_STATUS: f"The median of SSB over SSB0 {least}.",
        Escapement.RELATIVE_TO_NO_FISHING: (
            f"The median of SSB over SSB0 {least} of its value with no fishing in the projection."
        ),
        Escapement.RATIO_OF_MEDIANS: f"The median SSB {least} of the median SSB0.",
    }[rules.escapement_definition]
