"""CCAMLR's depletion and escapement rules, judged on a set of runs (section 4.5.2)."""

from enum import StrEnum
from typing import NamedTuple

import numpy as np

from forecaster.arrays import Flags, Floats, Integers
from forecaster.simulation.gym.assessment import Escapement, Rules


class Rule(StrEnum):
    """A decision rule."""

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


def median(values: Floats) -> float:
    """Return the median of finite values, by one selection where NumPy's takes three."""
    middle = len(values) // 2
    split = np.partition(values, middle)
    return float(split[middle] if len(values) % 2 else (split[middle] + split[:middle].max()) / 2)


def rules_in(rules: Rules) -> tuple[Rule, ...]:
    """Return the rules that apply."""
    return (Rule.ESCAPEMENT,) if rules.depletion_level is None else tuple(Rule)


def depletion_probability(rules: Rules, fished: Outcomes) -> float:
    """Return the share of runs that fall below the depletion level (equation 52)."""
    assert rules.depletion_level is not None
    return float(np.mean(fished.lowest_status < rules.depletion_level))


def escapement(rules: Rules, fished: Outcomes, unfished: Outcomes) -> float:
    """Return escapement under the assessment's own definition."""
    if rules.definition is Escapement.RATIO_OF_MEDIANS:
        return median(fished.final_ssb) / median(fished.ssb0)
    status = median(fished.final_status)
    if rules.definition is Escapement.MEDIAN_STATUS or status == 0:
        return status
    return status / median(unfished.final_status)


def margin(rules: Rules, rule: Rule, fished: Outcomes, unfished: Outcomes) -> float:
    """Return a number that is 0 or more just when the rule holds, and has no jumps in the level.

    A probability moves in steps. But at most k runs are depleted just when the run that ranks
    k + 1 from the bottom is not, and that run's status moves smoothly.
    """
    if rule is Rule.ESCAPEMENT:
        return escapement(rules, fished, unfished) - rules.escapement
    assert rules.depletion_level is not None
    values, (rank, _) = _ranked(rules, rule, fished)
    return float(np.partition(values, rank)[rank] - rules.depletion_level)


def meets_all(rules: Rules, fished: Outcomes, unfished: Outcomes) -> bool:
    """Return whether every rule holds."""
    return all(margin(rules, rule, fished, unfished) >= 0 for rule in rules_in(rules))


def deciding_runs(rules: Rules, rule: Rule, lighter: Outcomes, heavier: Outcomes) -> Flags:
    """Flag the runs that can set the margin between two levels, if more fishing leaves less."""
    (most, (low, high)), (least, _) = _ranked(rules, rule, lighter), _ranked(rules, rule, heavier)
    least, most = np.minimum(least, most), np.maximum(least, most)
    return np.asarray(
        (most >= np.partition(least, low)[low]) & (least <= np.partition(most, high)[high])
    )


def _ranked(rules: Rules, rule: Rule, fished: Outcomes) -> tuple[Floats, tuple[int, int]]:
    """Return the value by which a rule ranks runs, and the first and last rank that it reads."""
    runs = len(fished.ssb0)
    if rule is Rule.DEPLETION:
        allowed = min(int(rules.depletion_probability * runs + 1e-9), runs - 1)
        return fished.lowest_status, (allowed, allowed)
    by_ssb = rules.definition is Escapement.RATIO_OF_MEDIANS
    return fished.final_ssb if by_ssb else fished.final_status, ((runs - 1) // 2, runs // 2)


def describe(rules: Rules, rule: Rule, last_year: int) -> str:
    """Return the rule in words."""
    if rule is Rule.DEPLETION:
        return (
            f"At most {rules.depletion_probability * 100:g}% of runs have SSB below "
            f"{rules.depletion_level:g} of SSB0 in any year from {rules.depletion_from} to "
            f"{last_year}."
        )
    measure = {
        Escapement.MEDIAN_STATUS: "The median of SSB over SSB0 in year {year} is at least {level}.",
        Escapement.RELATIVE_TO_NO_FISHING: (
            "The median of SSB over SSB0 in year {year} is at least {level} of its value with "
            "no fishing in the projection."
        ),
        Escapement.RATIO_OF_MEDIANS: (
            "The median SSB in year {year} is at least {level} of the median SSB0."
        ),
    }
    return measure[rules.definition].format(year=last_year, level=f"{rules.escapement:g}")
