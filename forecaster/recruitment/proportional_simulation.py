"""The constrained simulation: fit M and the CV of recruits with the random deviates held fixed.

The paper's discrepancy (equation 11) is two squares in two unknowns, so a fit is a root. A
point is [set, 2]: M, and the log of the CV among years that do not fail.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import special

from forecaster.arrays import Flags, Floats, Integers
from forecaster.recruitment.proportional_formula import equilibrium_mortality
from forecaster.recruitment.proportional_model import ProportionalModel, survey_moments
from forecaster.recruitment.proportional_sets import Distribution, Fits, RecruitmentSets

Misfit = Callable[[Integers, Floats], Floats]
"""For some of the sets, and their points: the simulated mean and sd less the surveyed."""

TOLERANCE = 1e-7
"""On the mean and sd of the simulated proportions."""
_LOG_CV_RANGE = np.log([1e-4, 10.0])
_QUICK_ITERATIONS = 8
_ITERATIONS = 40
_STEPS_OUT_OF_BOUNDS = 5
"""A set that has tried to leave the bounds this often has its root outside them."""
_LONGEST_STEP = 0.5
_DIFFERENCE = 1e-6


def solve_simulation(model: ProportionalModel, uniforms: Floats) -> Fits:
    """Fit so that each set's [set, survey, cohort] deviates give the surveyed mean and sd."""
    zero = model.zero_probability
    scores = special.ndtri(np.maximum(uniforms - zero, 0) / (1 - zero))
    exact = partial(_misfit, model, RecruitmentSets.quantile, uniforms)
    rough = partial(_misfit, model, _rough_quantile, scores)
    mortality, _ = equilibrium_mortality(model, np.array([model.mean]))
    start = [mortality[0], np.log(model.sd / (model.mean * (1 - model.mean)))]
    point = np.tile(start, (len(uniforms), 1))
    # Exact quantiles are nearly all the cost, so rough ones find the way. They never decide
    # that a set fits, or that it does not.
    near = _newton(model, rough, rough, point, np.arange(len(point)), _QUICK_ITERATIONS)
    fitted = _newton(model, exact, rough, point, np.flatnonzero(near), _QUICK_ITERATIONS)
    point[~fitted] = start
    fitted |= _newton(model, exact, exact, point, np.flatnonzero(~fitted), _ITERATIONS)
    return _sets_at(model, point[fitted]), fitted


def _sets_at(model: ProportionalModel, point: Floats) -> RecruitmentSets:
    return model.sets(point[:, 0], np.exp(2 * point[:, 1]))


def _misfit(
    model: ProportionalModel,
    quantile: Callable[[RecruitmentSets, Floats], Floats],
    deviates: Floats,
    which: Integers,
    point: Floats,
) -> Floats:
    recruits = quantile(_sets_at(model, point), deviates[which])
    mean, variance = survey_moments(model.proportions(point[:, 0], recruits))
    return np.column_stack([mean - model.mean, np.sqrt(variance) - model.sd])


def _rough_quantile(sets: RecruitmentSets, scores: Floats) -> Floats:
    """Return recruits, to a factor for each set, by the Cornish-Fisher expansion of log Q."""
    first, second = sets.parameters.T[:, :, None, None]
    if sets.distribution is Distribution.LOGNORMAL:
        return np.asarray(np.exp(second * scores))
    # Log Q is the log of one gamma deviate or the difference of two: its cumulants are polygammas.
    k2, k3, k4 = (special.polygamma(order, first) for order in (1, 2, 3))
    if sets.distribution is Distribution.INVERSE_BETA:
        k2 += special.polygamma(1, second)
        k3 -= special.polygamma(2, second)
        k4 += special.polygamma(3, second)
    skew, kurtosis, sd = k3 / k2**1.5, k4 / k2**2, np.sqrt(k2)
    linear = sd * (1 - kurtosis / 8 + 5 * skew**2 / 36)
    square, cube = sd * skew / 6, sd * (kurtosis / 24 - skew**2 / 18)
    log_q = scores * (linear + scores * (square + scores * cube))
    return np.where(np.isfinite(scores), np.exp(log_q), 0)


@np.errstate(divide="ignore", over="ignore", invalid="ignore")
def _newton(
    model: ProportionalModel,
    misfit: Misfit,
    guide: Misfit,
    point: Floats,
    active: Integers,
    iterations: int,
) -> Flags:
    """Move the ``active`` rows of ``point`` by the slopes of ``guide``; flag those at a root."""
    lowest, highest = np.column_stack([[0, model.most_mortality], _LOG_CV_RANGE])
    fitted = np.zeros(len(point), dtype=bool)
    stopped = np.zeros(len(point), dtype=int)
    for _ in range(iterations):
        error = misfit(active, point[active])
        close = np.abs(error).max(axis=1) < TOLERANCE
        fitted[active[close]] = True
        active, error = active[~close], error[~close]
        if not active.size:
            break
        here = point[active]
        base = error if guide is misfit else guide(active, here)
        by_m, by_cv = (guide(active, here + shift) - base for shift in _DIFFERENCE * np.eye(2))
        wanted = here + _step(error, by_m / _DIFFERENCE, by_cv / _DIFFERENCE)
        point[active] = np.clip(wanted, lowest, highest)
        stopped[active] += (point[active] != wanted).any(axis=1)
        active = active[np.isfinite(wanted).all(axis=1) & (stopped[active] < _STEPS_OUT_OF_BOUNDS)]
    return fitted


def _step(error: Floats, by_m: Floats, by_cv: Floats) -> Floats:
    """Return short Newton steps, by Cramer's rule so that a singular set stops only itself."""
    step = np.column_stack([_determinant(by_cv, error), _determinant(error, by_m)])
    step /= _determinant(by_m, by_cv)[:, None]
    return np.asarray(step / np.maximum(1, np.abs(step).max(axis=1, keepdims=True) / _LONGEST_STEP))


def _determinant(left: Floats, right: Floats) -> Floats:
    return left[:, 0] * right[:, 1] - left[:, 1] * right[:, 0]
