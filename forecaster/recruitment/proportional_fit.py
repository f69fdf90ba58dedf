"""Fit M and the spread of recruits to the mean and variance of a proportion, many at once.

Each solver returns the sets that it could fit, in order, and a flag for each that it was asked.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from forecaster.arrays import Flags, Floats
from forecaster.recruitment.proportional_model import ProportionalModel
from forecaster.recruitment.proportional_sets import (
    Distribution,
    RecruitmentSets,
    nonzero_squared_cv,
)

Fits = tuple[RecruitmentSets, Flags]

TOLERANCE = 1e-7
"""On the mean and sd of the simulated proportions."""
_MOST_MORTALITY = 10.0
"""A year's, in the age class that has most."""
_CV_RANGE = (1e-6, 10.0)
_SCAN_POINTS = 201
_BISECTIONS = 50
_ITERATIONS = 40
_LONGEST_STEP = 0.5
_DIFFERENCE = 1e-6


def solve_formula(model: ProportionalModel, mean: Floats, variance: Floats) -> Fits:
    """Fit each mean and variance by second-order approximation (equations 4, 7 and 8)."""
    if model.distribution is Distribution.BETA:
        return _solve_beta(model, mean, variance)

    def excess(mortality: Floats) -> Floats:
        s1, s2 = model.survival_sums(mortality)
        return 1 / (1 + s1) + (1 + s1) * (s2 - s1) * variance / (s1**2 + s2) - mean

    mortality, fitted = _least_root(model, excess)
    s1, s2 = model.survival_sums(mortality)
    squared_cv = nonzero_squared_cv((1 + s1) ** 4 * variance / (s1**2 + s2), model.zero_probability)
    fitted &= (squared_cv > 0) & (variance < mean * (1 - mean))
    return model.sets(mortality[fitted], squared_cv[fitted]), fitted


def _solve_beta(model: ProportionalModel, mean: Floats, variance: Floats) -> Fits:
    """Fit as the GYM does: its specification's equations 14, 21, 22 and 25."""
    mortality, fitted = _equilibrium_mortality(model, mean + variance)
    s1, s2 = model.survival_sums(mortality)
    own_variance = variance * s1**2 / (s1**2 + s2)
    with np.errstate(divide="ignore", invalid="ignore"):
        size = mean * (1 - mean) / own_variance - 1
        bias = own_variance * mean / (1 - mean) ** 3
        shapes = np.column_stack([mean * size, (1 - mean) * size])
    # With a second shape of 2 or less, recruits have no finite variance.
    fitted &= (shapes[:, 0] > 0) & (shapes[:, 1] > 2) & (variance > 0)
    sets = RecruitmentSets(model.distribution, mortality, model.q_mean(mortality), shapes, bias)
    return sets.take(fitted), fitted


def _equilibrium_mortality(model: ProportionalModel, proportion: Floats) -> tuple[Floats, Flags]:
    """Return the M at which constant recruitment gives each proportion."""
    return _least_root(model, lambda m: 1 / model.survival(m).sum(axis=1) - proportion)


def _least_root(
    model: ProportionalModel, excess: Callable[[Floats], Floats]
) -> tuple[Floats, Flags]:
    """Return the least M at which each excess rises through 0, and whether it does.

    Equation 7 has a second root at a high M, where its approximation has broken down.
    """
    grid = np.linspace(0, _most_mortality(model), _SCAN_POINTS)
    first_above = np.argmax([excess(np.array([point])) > 0 for point in grid], axis=0)
    low, high = grid[np.maximum(first_above - 1, 0)], grid[first_above]
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        above = excess(middle) > 0
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return high, first_above > 0


def _most_mortality(model: ProportionalModel) -> float:
    return _MOST_MORTALITY / max(model.mortality_pattern)


def solve_simulation(model: ProportionalModel, uniforms: Floats) -> Fits:
    """Fit so that each set's [set, survey, cohort] deviates give the surveyed mean and sd.

    The discrepancy (equation 11) is two squares in two unknowns, so its minimum is a root.
    """
    mortality, _ = _equilibrium_mortality(model, np.array([model.mean]))
    start = np.tile(
        [mortality[0], np.log(model.sd / model.mean / (1 - model.mean))], (len(uniforms), 1)
    )
    # Lognormal quantiles cost a fraction of the others', and its root lies near theirs.
    point, fitted = _newton(replace(model, distribution=Distribution.LOGNORMAL), uniforms, start)
    if model.distribution is not Distribution.LOGNORMAL:
        point, fitted = _newton(model, uniforms, np.where(fitted[:, None], point, start))
    return _sets_at(model, point[fitted]), fitted


def _sets_at(model: ProportionalModel, point: Floats) -> RecruitmentSets:
    """Return the sets whose rows of ``point`` are M and the log CV of years that do not fail."""
    return model.sets(point[:, 0], np.exp(2 * point[:, 1]))


def _misfit(model: ProportionalModel, uniforms: Floats, point: Floats) -> Floats:
    """Return [set, 2]: the simulated mean and sd of the proportion, less the surveyed."""
    proportions = model.proportions(point[:, 0], _sets_at(model, point).quantile(uniforms))
    mean, variance = survey_moments(proportions)
    return np.column_stack([mean - model.mean, np.sqrt(variance) - model.sd])


def survey_moments(proportions: Floats) -> tuple[Floats, Floats]:
    """Return each set's mean and sample variance over the surveys that found animals."""
    found = ~np.isnan(proportions)
    count = found.sum(axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = proportions.sum(axis=1, where=found) / count
        squares = ((proportions - mean[:, None]) ** 2).sum(axis=1, where=found)
        return mean, squares / np.maximum(count - 1, 0)


def _newton(model: ProportionalModel, uniforms: Floats, start: Floats) -> tuple[Floats, Flags]:
    """Take short Newton steps within bounds; a set stops at its root, or when it cannot move."""
    lowest = np.array([0.0, np.log(_CV_RANGE[0])])
    highest = np.array([_most_mortality(model), np.log(_CV_RANGE[1])])
    point = np.clip(start, lowest, highest)
    fitted = np.zeros(len(point), dtype=bool)
    active = np.arange(len(point))
    for _ in range(_ITERATIONS):
        misfit = _misfit(model, uniforms[active], point[active])
        close = np.abs(misfit).max(axis=1) < TOLERANCE
        fitted[active[close]] = True
        active, misfit = active[~close], misfit[~close]
        if not active.size:
            break
        step = _newton_step(model, uniforms[active], point[active], misfit)
        moved = np.clip(point[active] + step, lowest, highest)
        moving = np.abs(moved - point[active]).max(axis=1) > 0  # False for a step that is NaN.
        active = active[moving]
        point[active] = moved[moving]
    return point, fitted


def _newton_step(
    model: ProportionalModel, uniforms: Floats, point: Floats, misfit: Floats
) -> Floats:
    """Return each set's step, solved by hand because one singular set must not stop the rest."""
    (mean_by_m, sd_by_m), (mean_by_cv, sd_by_cv) = (
        (_misfit(model, uniforms, point + shift) - misfit).T / _DIFFERENCE
        for shift in _DIFFERENCE * np.eye(2)
    )
    mean, sd = misfit.T
    with np.errstate(divide="ignore", invalid="ignore"):
        step = np.array([mean_by_cv * sd - sd_by_cv * mean, sd_by_m * mean - mean_by_m * sd])
        step /= mean_by_m * sd_by_cv - mean_by_cv * sd_by_m
        return np.asarray((step / np.maximum(1, np.abs(step).max(axis=0) / _LONGEST_STEP)).T)
