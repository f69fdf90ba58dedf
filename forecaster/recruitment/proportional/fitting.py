"""Fit one set of recruitment parameters to the surveys, or resample a set for each run."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from forecaster import limits
from forecaster.arrays import Floats
from forecaster.errors import InputError
from forecaster.parallel import map_ahead, progress_bar
from forecaster.recruitment.proportional.formula import solve_formula
from forecaster.recruitment.proportional.model import (
    ProportionalModel,
    require_whole,
    survey_moments,
)
from forecaster.recruitment.proportional.sets import (
    Choice,
    Distribution,
    Fits,
    RecruitmentSets,
    draw_uniforms,
)
from forecaster.recruitment.proportional.simulation import solve_simulation

_BATCH_SETS = 1000
_BATCH_VALUES = 200_000
_SIMULATED_VALUES = limits.TABLE_VALUES // 10
"""A fit holds several arrays of this size at once."""
_MOST_ATTEMPTS_A_SET = 5000
"""Resampling stops when fewer attempts than one in this many have a fit."""
_FAIR_TRIAL = 10_000
"""The attempts that are made before the share with a fit is judged."""

_Batch = Callable[[], Fits]
"""Attempts whose random numbers have been drawn. Calling it fits them, on any thread."""


class Resampling(Choice):
    """The ways to draw parameter sets that carry the sampling error of a few surveys."""

    SIMULATION = "simulation"
    """The paper's constrained simulation, which holds at any variance."""
    BOOTSTRAP = "bootstrap"
    """Simulate the surveys from the formula's fit, and fit those by formula."""
    CHI_SQUARE = "chi_square"
    """Draw a chi-square variance V and a normal mean with variance V / surveys; fit by formula."""
    TRUNCATED_NORMAL = "truncated_normal"
    """The same, but the mean has variance V: the GYM specification's equations 26 and 27."""


@dataclass(frozen=True)
class Resample:
    """Resampled parameter sets, and how many attempts were discarded because they had no fit."""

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
    """Return the one set under which many simulated surveys give the surveyed mean and sd."""
    _require_surveys(model, surveys)
    sets, fitted = _draw_simulation(model, surveys, generator, 1)()
    if not fitted[0]:
        raise _no_fit(model, "Simulation finds no fit", "Try another distribution, or check")
    return sets


def resample(
    model: ProportionalModel,
    count: int,
    generator: np.random.Generator,
    method: Resampling | str = Resampling.SIMULATION,
    *,
    threads: int | None = 1,
    progress: bool = False,
) -> Resample:
    """Draw ``count`` parameter sets. An attempt with no fit is counted and replaced.

    For one seed, a greater count begins with the same sets. The sets do not depend on
    ``threads``, for which None means every core.
    """
    require_whole(count, 1, limits.RUNS, "number of parameter sets")
    draw_batch = _batch_drawer(model, Resampling(method), generator)
    size = _batch_size(model)
    parts, flags = [], []
    found = tried = 0

    def batches() -> Iterator[_Batch]:
        """Yield as many batches as should give the sets that are still missing."""
        missing = (count - found) * (tried + 1) / (found + 1)
        for _ in range(int(np.clip(missing // size, 1, 1 + tried // size))):
            yield draw_batch(size)

    with progress_bar(count, "Fitting recruitment" if progress else None, "set") as bar:
        while found < count:
            _require_some_fits(model, found, tried)
            for sets, fitted in map_ahead(batches(), threads):
                parts.append(sets)
                flags.append(fitted)
                bar.update(np.clip(count - found, 0, len(sets)))
                found, tried = found + len(sets), tried + size
    needed = int(np.flatnonzero(np.concatenate(flags))[count - 1]) + 1
    return Resample(parts[0].followed_by(parts[1:]).take(slice(count)), needed - count)


def mean_mortality(
    model: ProportionalModel, generator: np.random.Generator, method: Resampling
) -> float:
    """Return the mean M of about 1,000 resampled sets, or of fewer where fits are rare."""
    draw_batch, size = _batch_drawer(model, method, generator, exactly=False), _batch_size(model)
    found, tried = np.zeros(0), 0
    while len(found) < 0.9 * _BATCH_SETS and tried < _FAIR_TRIAL:
        found, tried = np.append(found, draw_batch(size)()[0].natural_mortality), tried + size
    _require_some_fits(model, len(found), tried)
    return float(found.mean())


def simulate_proportions(
    model: ProportionalModel,
    sets: RecruitmentSets,
    generator: np.random.Generator,
    surveys: int,
    index: int = 0,
) -> Floats:
    """Simulate the proportions that surveys would find under set ``index``, to check a fit.

    Surveys that find no animals, because every cohort failed, are left out.
    """
    _require_surveys(model, surveys)
    recruits = sets.draw(generator, (1, surveys, model.cohorts), index)
    proportions = model.proportions(sets.natural_mortality[[index]], recruits)
    return proportions[~np.isnan(proportions)]


def _batch_size(model: ProportionalModel) -> int:
    return int(np.clip(_BATCH_VALUES // (model.surveys * model.cohorts), 1, _BATCH_SETS))


def _require_some_fits(model: ProportionalModel, found: int, tried: int) -> None:
    if tried >= _FAIR_TRIAL and found * _MOST_ATTEMPTS_A_SET < tried:
        problem = f"Only {found:,} of {tried:,} resamples have a fit"
        raise _no_fit(model, problem, "Try another distribution, or check")


def _batch_drawer(
    model: ProportionalModel,
    method: Resampling,
    generator: np.random.Generator,
    exactly: bool = True,
) -> Callable[[int], _Batch]:
    """Return the function that draws the random numbers for a batch of attempts."""
    if method is Resampling.SIMULATION:
        return partial(_draw_simulation, model, model.surveys, generator, exactly=exactly)
    # If the surveys themselves have no fit, the resamples that do would misstate them.
    fit = fit_by_formula(model)
    if method is Resampling.BOOTSTRAP:
        return partial(_draw_bootstrap, model, fit, generator)
    divisor = model.surveys if method is Resampling.CHI_SQUARE else 1
    return partial(_draw_moments, model, divisor, generator)


def _draw_simulation(
    model: ProportionalModel,
    surveys: int,
    generator: np.random.Generator,
    count: int,
    exactly: bool = True,
) -> _Batch:
    if model.distribution is Distribution.BETA:
        raise InputError(
            "The 'beta' distribution can be fitted only by formula. In a case file, add "
            "fit = 'bootstrap', 'chi_square' or 'formula' to recruitment.proportion, or set "
            "distribution = 'inverse_beta'."
        )
    uniforms = draw_uniforms(generator, (count, surveys, model.cohorts), model.autocorrelation)
    return partial(solve_simulation, model, uniforms, exactly)


def _draw_bootstrap(
    model: ProportionalModel, fit: RecruitmentSets, generator: np.random.Generator, count: int
) -> _Batch:
    recruits = fit.draw(generator, (count, model.surveys, model.cohorts))
    proportions = model.proportions(fit.natural_mortality.repeat(count), recruits)
    return partial(solve_formula, model, *survey_moments(proportions))


def _draw_moments(
    model: ProportionalModel, divisor: int, generator: np.random.Generator, count: int
) -> _Batch:
    """Draw a variance, then a mean from a normal distribution that is truncated at 0 and 1."""
    freedom = model.surveys - 1
    variance = model.sd**2 * generator.chisquare(freedom, count) / freedom
    spread = np.sqrt(variance / divisor)
    mean = generator.normal(model.mean, spread)
    while (outside := (mean <= 0) | (mean >= 1)).any():
        mean[outside] = generator.normal(model.mean, spread[outside])
    return partial(solve_formula, model, mean, variance)


def _require_formula(model: ProportionalModel) -> None:
    if model.autocorrelation:
        raise InputError(
            "Proportional recruitment's formula assumes independent years. Fit and resample by "
            "simulation, or set autocorrelation to 0."
        )


def _require_surveys(model: ProportionalModel, surveys: int) -> None:
    require_whole(surveys, 2, _SIMULATED_VALUES // model.cohorts, "number of simulated surveys")


def _no_fit(model: ProportionalModel, problem: str, cure: str) -> InputError:
    if model.distribution is Distribution.BETA:
        cure = (
            "The 'beta' distribution has no fit once recruits vary this much. Set distribution = "
            "'inverse_beta' or 'gamma' with fit = 'simulation', or check"
        )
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
