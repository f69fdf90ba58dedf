"""Proportional recruitment: M and the spread of recruits from surveyed proportions of recruits.

The methods are those of Pavez et al. (2021), "Recruitment modelling for Euphausia superba stock
assessments considering the recurrence of years with low recruitment".
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from forecaster import limits
from forecaster.arrays import Floats
from forecaster.errors import InputError
from forecaster.recruitment.proportional_formula import solve_formula
from forecaster.recruitment.proportional_model import (
    ProportionalModel,
    require_whole,
    survey_moments,
)
from forecaster.recruitment.proportional_sets import (
    Choice,
    Distribution,
    Fits,
    RecruitmentSets,
    draw_uniforms,
    sets_from_moments,
)
from forecaster.recruitment.proportional_simulation import solve_simulation

__all__ = [
    "Distribution",
    "ProportionalModel",
    "RecruitmentSets",
    "Resample",
    "Resampling",
    "fit_by_formula",
    "fit_by_simulation",
    "resample",
    "sets_from_moments",
    "simulate_proportions",
]

_BATCH_SETS = 1000
_BATCH_VALUES = 200_000
_SIMULATED_VALUES = limits.TABLE_VALUES // 10
"""A fit holds several arrays of this size at once."""
_LEAST_FITTED_SHARE = 0.05
_FAIR_TRIAL = 200
"""Attempts before the share that fit is judged."""


class Resampling(Choice):
    """How the uncertainty that a few surveys leave becomes parameter sets."""

    SIMULATION = "simulation"
    """The paper's constrained simulation, which holds at any variance."""
    BOOTSTRAP = "bootstrap"
    """Simulate the surveys from the formula's fit, and fit those by formula."""
    CHI_SQUARE = "chi_square"
    """The GYM's: a chi-square variance and a normal mean, fitted by formula."""


@dataclass(frozen=True)
class Resample:
    """Parameter sets, and the number of attempts on the way that had no fit."""

    sets: RecruitmentSets
    discarded: int

    @property
    def discarded_share(self) -> float:
        """The share of all attempts that had no fit."""
        return self.discarded / (self.discarded + len(self.sets))


def fit_by_formula(model: ProportionalModel) -> RecruitmentSets:
    """Return one set by the paper's approximation, which is good only at low variance."""
    _require_formula(model)
    sets, fitted = solve_formula(model, np.array([model.mean]), np.array([model.sd**2]))
    if not fitted[0]:
        raise _no_fit(model, "The formula has no fit", "Fit by simulation, or check")
    return sets


def fit_by_simulation(
    model: ProportionalModel, generator: np.random.Generator, surveys: int = 50_000
) -> RecruitmentSets:
    """Return one set with which very many simulated surveys give the surveyed mean and sd."""
    _require_surveys(model, surveys)
    sets, fitted = _attempt_simulation(model, surveys, generator, 1)
    if not fitted[0]:
        raise _no_fit(model, "Simulation finds no fit", "Try another distribution, or check")
    return sets


def resample(
    model: ProportionalModel,
    count: int,
    generator: np.random.Generator,
    method: Resampling | str = Resampling.SIMULATION,
) -> Resample:
    """Draw ``count`` sets, replacing and counting those with no fit.

    For one seed, a greater count begins with the same sets.
    """
    require_whole(count, 1, limits.RUNS, "number of parameter sets")
    attempt = _attempts(model, Resampling(method), generator)
    batch = int(np.clip(_BATCH_VALUES // (model.surveys * model.cohorts), 1, _BATCH_SETS))
    parts, flags = [], []
    found = tried = 0
    while found < count:
        if tried >= _FAIR_TRIAL and found < _LEAST_FITTED_SHARE * tried:
            problem = f"Only {found:,} of {tried:,} resamples have a fit"
            raise _no_fit(model, problem, "Try another distribution, or check")
        sets, fitted = attempt(batch)
        parts.append(sets)
        flags.append(fitted)
        found, tried = found + len(sets), tried + batch
    needed = int(np.flatnonzero(np.concatenate(flags))[count - 1]) + 1
    return Resample(parts[0].followed_by(parts[1:]).take(slice(count)), needed - count)


def simulate_proportions(
    model: ProportionalModel,
    sets: RecruitmentSets,
    generator: np.random.Generator,
    surveys: int,
    index: int = 0,
) -> Floats:
    """Return the proportions that independent surveys find under set ``index``: a fit's check.

    Surveys that find no animals, because every cohort failed, are left out.
    """
    _require_surveys(model, surveys)
    recruits = sets.draw(generator, (1, surveys, model.cohorts), index)
    proportions = model.proportions(sets.natural_mortality[[index]], recruits)
    return proportions[~np.isnan(proportions)]


def _attempts(
    model: ProportionalModel, method: Resampling, generator: np.random.Generator
) -> Callable[[int], Fits]:
    """Return the function that attempts a number of sets."""
    if method is Resampling.SIMULATION:
        return partial(_attempt_simulation, model, model.surveys, generator)
    if method is Resampling.BOOTSTRAP:
        return partial(_attempt_bootstrap, model, fit_by_formula(model), generator)
    # If the surveys themselves have no fit, the resamples that do would misstate them.
    fit_by_formula(model)
    return partial(_attempt_chi_square, model, generator)


def _attempt_simulation(
    model: ProportionalModel, surveys: int, generator: np.random.Generator, count: int
) -> Fits:
    if model.distribution is Distribution.BETA:
        raise InputError(
            "The 'beta' distribution is fitted only by formula. Use 'inverse_beta', or "
            "resample by 'bootstrap' or 'chi_square'."
        )
    uniforms = draw_uniforms(generator, (count, surveys, model.cohorts), model.autocorrelation)
    return solve_simulation(model, uniforms)


def _attempt_bootstrap(
    model: ProportionalModel, fit: RecruitmentSets, generator: np.random.Generator, count: int
) -> Fits:
    recruits = fit.draw(generator, (count, model.surveys, model.cohorts))
    proportions = model.proportions(fit.natural_mortality.repeat(count), recruits)
    return solve_formula(model, *survey_moments(proportions))


def _attempt_chi_square(
    model: ProportionalModel, generator: np.random.Generator, count: int
) -> Fits:
    freedom = model.surveys - 1
    variance = model.sd**2 * generator.chisquare(freedom, count) / freedom
    mean = generator.normal(model.mean, np.sqrt(variance / model.surveys))
    return solve_formula(model, mean, variance)


def _require_formula(model: ProportionalModel) -> None:
    if model.autocorrelation:
        raise InputError(
            "Proportional recruitment's formula assumes independent years. Fit and resample by "
            "simulation, or set autocorrelation to 0."
        )


def _require_surveys(model: ProportionalModel, surveys: int) -> None:
    require_whole(surveys, 2, _SIMULATED_VALUES // model.cohorts, "number of simulated surveys")


def _no_fit(model: ProportionalModel, problem: str, cure: str) -> InputError:
    if model.mean <= 1 / model.cohorts:
        cure = (
            f"With no deaths at all, {model.cohorts} cohorts give a mean of "
            f"{1 / model.cohorts:.3g}. Add age classes, or check"
        )
    zeros = " and zero_probability" if model.zero_probability else ""
    return InputError(
        f"{problem} for a proportion of recruits with mean {model.mean:g} and sd {model.sd:g} "
        f"({model.distribution}). {cure} these values{zeros}."
    )
