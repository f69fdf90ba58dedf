"""The Gulf and South Atlantic councils' rules, by the allocation paper's method.

- The harvest rate is dead biomass over summary biomass, and is the same in every year.
- The benchmark keeps the sectors' shares, under the last forecast year's biology and selectivity.
- The OFL is a projection at the benchmark's harvest rate, which takes the OFL every year.
- The ABC is a second projection, at a fraction of that rate or of its catch.
- Where a fleet's catch is fixed or capped, the other fleets take up the rest of the harvest rate.
- The stock is overfished below half the benchmark SSB, unless forecast.ss gives another level.
  Recent fishing is the geometric mean of the last three years.
"""

from forecaster.case.case import Case
from forecaster.case.choices import Choices
from forecaster.case.rule_set import RuleSet
from forecaster.strategy.rules.council import Council


def _defaults(case: Case, choices: Choices) -> tuple[Case, Choices]:
    """Return the case unchanged, because every case is read with the Gulf's settings."""
    return case, {}


GULF = Council(RuleSet("gulf", "the Gulf and South Atlantic rules"), _defaults)
