"""What surveys say of the proportion of recruits, and the age structure that they sampled."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral

import numpy as np

from forecaster import limits
from forecaster.arrays import Floats
from forecaster.errors import InputError
from forecaster.recruitment.proportional.sets import (
    Distribution,
    RecruitmentSets,
    check_options,
    family_parameters,
)

SURVEYS = 10_000
_MOST_MORTALITY = 10.0


@dataclass(frozen=True)
class ProportionalModel:
    """The survey results that M and the spread of recruits are fitted to.

    A survey's proportion is the animals in ``recruit_class`` over those in it and all older
    classes. ``mean`` and ``sd`` summarise that proportion over a number of ``surveys``.
    """

    mean: float
    sd: float
    """The sample standard deviation among surveys, not the standard error of the mean."""
    surveys: int
    mortality_pattern: Sequence[float]
    """A year's natural mortality in each age class as a multiple of M; usually all 1."""
    recruit_class: int = 0
    """The age class that the surveys count as recruits, counted from 0."""
    distribution: Distribution = Distribution.INVERSE_BETA
    zero_probability: float = 0.0
    """The chance of a year with no recruits."""
    autocorrelation: float = 0.0
    """The correlation between the normal scores of successive years' recruits."""
    plus_years: int = 0
    """Older cohorts that the last class holds besides its own."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "distribution", Distribution(self.distribution))
        object.__setattr__(self, "mortality_pattern", tuple(map(float, self.mortality_pattern)))
        check_options(self.distribution, self.zero_probability, self.autocorrelation)
        self._check_proportion()
        self._check_ages()

    def _check_proportion(self) -> None:
        if not 0 < self.mean < 1:
            raise InputError(
                f"The mean proportion of recruits is {self.mean:g}. Give a value between 0 and 1."
            )
        widest = math.sqrt(self.mean * (1 - self.mean))
        if not 0 < self.sd < widest:
            raise InputError(
                f"The sd of the proportion of recruits is {self.sd:g}. With a mean of "
                f"{self.mean:g}, give a value between 0 and {widest:.3g}."
            )
        require_whole(self.surveys, 2, SURVEYS, "surveys")

    def _check_ages(self) -> None:
        pattern = self.mortality_pattern
        limits.require_at_most(len(pattern), limits.AGES, "age classes")
        if len(pattern) < 2 or not all(0 < value < math.inf for value in pattern):
            raise InputError(
                "Proportional recruitment needs two or more age classes, each with a "
                "mortality_pattern above 0."
            )
        require_whole(self.plus_years, 0, limits.AGES, "plus_years")
        oldest = len(pattern) - (1 if self.plus_years else 2)
        require_whole(self.recruit_class, 0, oldest, "recruit_class (counted from 0)")

    @cached_property
    def _exposure(self) -> Floats:
        """Mortality since recruitment of each cohort, as a multiple of M."""
        pattern = tuple(self.mortality_pattern)
        return np.cumsum((0.0, *pattern[:-1], *pattern[-1:] * self.plus_years))

    @property
    def cohorts(self) -> int:
        """The number of cohorts that a survey counts."""
        return len(self._exposure) - self.recruit_class

    @property
    def most_mortality(self) -> float:
        """The greatest M that a fit tries. Almost no animal of some age class survives it."""
        return _MOST_MORTALITY / max(self.mortality_pattern)

    def survival(self, natural_mortality: Floats) -> Floats:
        """Return [set, cohort] survival from ``recruit_class`` to it and each older cohort."""
        exposure = self._exposure[self.recruit_class :] - self._exposure[self.recruit_class]
        return np.asarray(np.exp(-np.outer(natural_mortality, exposure)))

    def survival_sums(self, natural_mortality: Floats) -> tuple[Floats, Floats]:
        """Return the paper's s1 and s2: the sums of older cohorts' survival and of its square."""
        older = self.survival(natural_mortality)[:, 1:]
        return older.sum(axis=1), (older**2).sum(axis=1)

    def q_mean(self, natural_mortality: Floats) -> Floats:
        """Return the mean Q that keeps the stock level (equation 4)."""
        return np.asarray(1 / np.exp(-np.outer(natural_mortality, self._exposure[1:])).sum(axis=1))

    def sets(self, natural_mortality: Floats, nonzero_squared_cv: Floats) -> RecruitmentSets:
        """Return the sets with this M, and this squared CV among years that do not fail."""
        q_mean = self.q_mean(natural_mortality)
        nonzero_mean = q_mean / (1 - self.zero_probability)
        return RecruitmentSets(
            self.distribution,
            natural_mortality,
            q_mean,
            family_parameters(self.distribution, nonzero_mean, nonzero_squared_cv),
            np.zeros_like(q_mean),
            self.zero_probability,
            self.autocorrelation,
        )

    def proportions(self, natural_mortality: Floats, recruits: Floats) -> Floats:
        """Return each [set, survey] proportion from [set, survey, cohort] recruits (equation 1).

        It is NaN where every cohort failed, so that the survey found nothing.
        """
        total = np.einsum("isc,ic->is", recruits, self.survival(natural_mortality))
        with np.errstate(invalid="ignore"):
            return np.asarray(recruits[..., 0] / total)


def survey_moments(proportions: Floats) -> tuple[Floats, Floats]:
    """Return each set's mean and sample variance over the surveys that found animals."""
    found = ~np.isnan(proportions)
    count = found.sum(axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = proportions.sum(axis=1, where=found) / count
        squares = ((proportions - mean[:, None]) ** 2).sum(axis=1, where=found)
        return mean, squares / np.maximum(count - 1, 0)


def require_whole(value: int, least: int, most: int, name: str) -> None:
    """Refuse a count that is not a whole number in its range."""
    if not (isinstance(value, Integral) and least <= value <= most):
        raise InputError(
            f"Proportional recruitment's {name} is {value}. "
            f"Give a whole number from {least} to {most:,}."
        )
