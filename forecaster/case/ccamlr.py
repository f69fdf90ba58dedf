"""The settings of a yield assessment: CCAMLR's decision rules, and the fishing to test by them.

Equation numbers are those of Constable, Williamson and de la Mare, "Generalised Yield Model:
User's manual and specifications".
"""

from dataclasses import dataclass
from enum import StrEnum


class Harvest(StrEnum):
    """What a level of fishing is."""

    GAMMA = "gamma"
    """A constant catch that is this fraction of the estimate of B0 (equation 50)."""
    CATCH = "catch"
    F = "f"
    """The sum of the free fleets' Fs."""

    @property
    def label(self) -> str:
        """The name as a sentence spells it."""
        return "F" if self is Harvest.F else self.value


class UnfishedSsb(StrEnum):
    """Ways to find SSB0, the SSB that a run's stock status is a fraction of."""

    MEDIAN = "median"
    """The median over random unfished age structures."""
    DETERMINISTIC = "deterministic"
    """The unfished SSB under constant, median recruitment."""
    FIRST_YEAR = "first_year"
    """The run's own SSB in the last year before fishing."""
    MEAN = "mean"
    """The unfished SSB under mean recruitment, which is what an assessment reports."""


class Escapement(StrEnum):
    """Ways to measure escapement. Published assessments use all three."""

    MEDIAN_STATUS = "median_status"
    """The median of final SSB over SSB0 (equation 53)."""
    RELATIVE_TO_NO_FISHING = "relative_to_no_fishing"
    """That median, over its value with no fishing in the projection (equation 54)."""
    RATIO_OF_MEDIANS = "ratio_of_medians"
    """The median final SSB over the median SSB0."""


@dataclass(frozen=True)
class YieldSettings:
    """The rules and the fishing. The defaults are those that CCAMLR uses for toothfish.

    Attributes:
        years: how many years to project, after those whose catches are all fixed.
        levels: the levels of fishing to report beside the limit.
        survey_cv: the CV of the survey's estimate of B0.
        survey_coverage: the mean of that estimate, as a fraction of the stock's true B0.
        escapement: the smallest escapement that is allowed in the last year.
        depletion_level: the stock status below which a run is depleted. Zero turns the rule off.
        depletion_probability: the greatest share of runs that may be depleted.
        depletion_from: the first year in which depletion counts, or None for the projection's
            first.
        ssb0_samples: how many random age structures each run draws to find its median SSB0.
    """

    harvest: Harvest = Harvest.CATCH
    years: int = 35
    levels: tuple[float, ...] = ()
    survey_cv: float = 0.0
    survey_coverage: float = 1.0
    escapement: float = 0.5
    escapement_definition: Escapement = Escapement.MEDIAN_STATUS
    depletion_level: float = 0.2
    depletion_probability: float = 0.1
    depletion_from: int | None = None
    ssb0: UnfishedSsb = UnfishedSsb.MEAN
    ssb0_samples: int = 1001
