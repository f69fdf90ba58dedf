"""Fit M and the spread of recruits to many means and variances of a proportion, by formula."""

from collections.abc import Callable

import numpy as np

from forecaster.arrays import Flags, Floats
from forecaster.recruitment.proportional.model import ProportionalModel
from forecaster.recruitment.proportional.sets import (
    Distribution,
    Fits,
    RecruitmentSets,
    nonzero_squared_cv,
)

_SCAN_POINTS = 201
_BISECTIONS = 50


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
    mortality, fitted = equilibrium_mortality(model, mean + variance)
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


def equilibrium_mortality(model: ProportionalModel, proportion: Floats) -> tuple[Floats, Flags]:
    """Return the M at which constant recruitment gives each proportion."""
    return _least_root(model, lambda m: 1 / model.survival(m).sum(axis=1) - proportion)


def _least_root(
    model: ProportionalModel, excess: Callable[[Floats], Floats]
) -> tuple[Floats, Flags]:
    """Return the least M at which each excess rises through 0, and whether it does.

    Equation 7 has a second root at a high M, where its approximation has broken down.
    """
    grid = np.linspace(0, model.most_mortality, _SCAN_POINTS)
    first_above = np.argmax([excess(np.array([point])) > 0 for point in grid], axis=0)
    low, high = grid[np.maximum(first_above - 1, 0)], grid[first_above]
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        above = excess(middle) > 0
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return high, first_above > 0
