"""The constrained simulation: fit M and the CV of recruits with the random deviates held fixed.

The paper minimises a sum of two squares in two unknowns (equation 11), so a fit is a root, and
Newton's method finds it. A point is [set, 2]: M, and the log of the CV among years that do not
fail.

Exact quantiles are nearly all the cost, so the search first uses quantiles read from a table.
Only exact quantiles can accept a fit. The table may reject an attempt that it leaves far from one.
"""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np
import scipy
from numpy.polynomial import chebyshev

from forecaster.arrays import Flags, Floats, Integers
from forecaster.recruitment.proportional.formula import equilibrium_mortality
from forecaster.recruitment.proportional.model import ProportionalModel, survey_moments
from forecaster.recruitment.proportional.sets import Fits, RecruitmentSets

Misfit = Callable[[Integers, Floats], Floats]
"""Given some sets and their points, returns the simulated mean and sd less the surveyed ones."""

TOLERANCE = 1e-7
"""How closely a fit must give the surveyed mean and sd."""
_CLEAR_MISS = 1e-3
"""A misfit that is many times the error of the table of quantiles."""
_LOG_CV_RANGE = np.log([1e-4, 10.0])
_QUICK_ITERATIONS = 8
_ITERATIONS = 40
_STEPS_OUT_OF_BOUNDS = 3
"""A set that has tried to leave the bounds this often has its root outside them."""
_LONGEST_STEP = 0.5
_DIFFERENCE = 1e-6
_DEGREE, _LARGEST_SCORE = 11, 5.0
"""The table holds a log quantile as a polynomial of this degree in the normal score."""


def solve_simulation(model: ProportionalModel, uniforms: Floats, exactly: bool = True) -> Fits:
    """Fit so that each set's [set, survey, cohort] deviates give the surveyed mean and sd.

    Unless ``exactly``, the fit stops at the table's answer, which is enough for a mean over sets.
    """
    exact = partial(_exact_misfit, model, uniforms)
    rough = _tabulated_misfit(model, uniforms)
    mortality, _ = equilibrium_mortality(model, np.array([model.mean]))
    start = [mortality[0], np.log(model.sd / (model.mean * (1 - model.mean)))]
    everyone, point = np.arange(len(uniforms)), np.tile(start, (len(uniforms), 1))
    near = _newton(model, rough, rough, point, everyone, _ITERATIONS)
    if not exactly:
        return _sets_at(model, point[near]), near
    fitted = _newton(model, exact, rough, point, np.flatnonzero(near), _QUICK_ITERATIONS)
    left = np.flatnonzero(~fitted)
    doubtful = left[np.abs(rough(left, point[left])).max(axis=1) < _CLEAR_MISS]
    fitted |= _newton(model, exact, exact, point, doubtful, _ITERATIONS)
    return _sets_at(model, point[fitted]), fitted


def _sets_at(model: ProportionalModel, point: Floats) -> RecruitmentSets:
    return model.sets(point[:, 0], np.exp(2 * point[:, 1]))


def _misfit(model: ProportionalModel, point: Floats, recruits: Floats) -> Floats:
    mean, variance = survey_moments(model.proportions(point[:, 0], recruits))
    return np.column_stack([mean - model.mean, np.sqrt(variance) - model.sd])


def _exact_misfit(
    model: ProportionalModel, uniforms: Floats, which: Integers, point: Floats
) -> Floats:
    return _misfit(model, point, _sets_at(model, point).quantile(uniforms[which]))


def _tabulated_misfit(model: ProportionalModel, uniforms: Floats) -> Misfit:
    """Return the misfit of these deviates with quantiles read from the model's table."""
    table, zero = _quantile_table(model), model.zero_probability
    scores = scipy.special.ndtri(np.maximum(uniforms - zero, 0) / (1 - zero))
    scaled = np.clip(scores / _LARGEST_SCORE, -1, 1).reshape(len(scores), -1)
    polynomials = np.ascontiguousarray(chebyshev.chebvander(scaled, _DEGREE))
    succeeds = uniforms > zero

    def misfit(which: Integers, point: Floats) -> Floats:
        logs = np.einsum("idk,ik->id", polynomials[which], table(point))
        recruits = np.exp(logs).reshape(-1, *uniforms.shape[1:]) * succeeds[which]
        return _misfit(model, point, recruits)

    return misfit


@lru_cache(maxsize=4)
def _quantile_table(model: ProportionalModel) -> Callable[[Floats], Floats]:
    """Return a quick stand-in for the quantile function of recruits, at any M and CV.

    It is a spline that gives the coefficients of a polynomial for the log of the quantile.
    """
    from scipy.interpolate import NdBSpline, make_interp_spline

    lowest, highest = _LOG_CV_RANGE
    axes = model.most_mortality * np.linspace(0, 1, 21) ** 2, np.linspace(lowest, highest, 41)
    points = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 2)
    nodes, zero = chebyshev.chebpts1(_DEGREE + 1), model.zero_probability
    levels = zero + (1 - zero) * scipy.special.ndtr(_LARGEST_SCORE * nodes)
    quantiles = _sets_at(model, points).quantile(np.tile(levels, (len(points), 1)))
    values = chebyshev.chebfit(nodes, np.log(np.maximum(quantiles.T, 1e-300)), _DEGREE)
    by_m = make_interp_spline(axes[0], values.T.reshape(*map(len, axes), -1), k=5)
    by_cv = make_interp_spline(axes[1], by_m.c.swapaxes(0, 1), k=5)
    return NdBSpline((by_m.t, by_cv.t), by_cv.c.swapaxes(0, 1), 5)


@np.errstate(divide="ignore", over="ignore", invalid="ignore")
def _newton(
    model: ProportionalModel,
    misfit: Misfit,
    guide: Misfit,
    point: Floats,
    active: Integers,
    iterations: int,
) -> Flags:
    """Move the ``active`` rows of ``point`` to roots of ``misfit``, and flag those that arrive.

    The slopes are taken from ``guide``, which may be a cheaper approximation of ``misfit``.
    """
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
        sound = np.isfinite(wanted).all(axis=1)
        active, wanted = active[sound], wanted[sound]
        point[active] = np.clip(wanted, lowest, highest)
        stopped[active] += (point[active] != wanted).any(axis=1)
        active = active[stopped[active] < _STEPS_OUT_OF_BOUNDS]
    return fitted


def _step(error: Floats, by_m: Floats, by_cv: Floats) -> Floats:
    """Return short Newton steps, by Cramer's rule so that a singular set stops only itself."""
    step = np.column_stack([_determinant(by_cv, error), _determinant(error, by_m)])
    step /= _determinant(by_m, by_cv)[:, None]
    return np.asarray(step / np.maximum(1, np.abs(step).max(axis=1, keepdims=True) / _LONGEST_STEP))


def _determinant(left: Floats, right: Floats) -> Floats:
    return left[:, 0] * right[:, 1] - left[:, 1] * right[:, 0]
