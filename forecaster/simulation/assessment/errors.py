"""Draw how far the truth may be from each of an assessment's estimates.

An error is the log of a drawn value over its estimate, so the estimate is the median of the runs.
Steepness is the exception, because it has bounds: its error is a plain difference.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from forecaster.arrays import Floats, Integers
from forecaster.case.assessment_error import Quantity, StandardErrors
from forecaster.parallel import generator
from forecaster.recruitment.curves import Curve

_SHIFT, _YEAR_CLASSES, _CHAIN = (5, 0), (5, 1), (5, 2)
"""Keys of random streams. ``simulation.sampler`` uses those that start with 0 to 4."""
_BASES = np.array([2, 3, 7, 5, 11])
"""Of a Halton sequence, for the first five quantities. The lowest fill their range most evenly."""


@dataclass(frozen=True, eq=False)
class NormalErrors:
    """Errors that are jointly normal. ``loadings`` is [quantity, independent normal score].

    Runs come in pairs with opposite errors, and the scores of the first few quantities are spaced
    evenly from a random start. Each run alone is still a fair draw, but a few hundred of them
    already have the assessment's medians and CVs.
    """

    loadings: Floats

    def draw(self, seed: int, runs: range) -> Floats:
        """Return the errors [run, quantity] of some runs."""
        pairs, is_second = np.divmod(np.array(runs), 2)
        count = self.loadings.shape[1]
        streams = (generator(seed, *_YEAR_CLASSES, pair) for pair in pairs.tolist())
        scores = np.array([stream.standard_normal(count) for stream in streams])
        spaced = (generator(seed, *_SHIFT).random(len(_BASES)) + _halton(pairs)) % 1
        scores[:, : len(_BASES)] = scipy.special.ndtri(spaced.clip(1e-9, 1 - 1e-9))
        scores *= 1 - 2 * is_second[:, None]
        # einsum, unlike BLAS, adds in one order however many threads there are.
        return np.asarray(np.einsum("rs,qs->rq", scores, self.loadings))


@dataclass(frozen=True, eq=False)
class PosteriorErrors:
    """The errors [draw, quantity] of MCMC draws. Runs take each in turn, in a shuffled order."""

    errors: Floats

    def draw(self, seed: int, runs: range) -> Floats:
        """Return the errors [run, quantity] of some runs."""
        order = generator(seed, *_CHAIN).permutation(len(self.errors))
        return np.asarray(self.errors[order[np.array(runs) % len(order)]])


def from_posterior(reported: StandardErrors, draws: Floats) -> PosteriorErrors:
    """Return the errors of MCMC draws [draw, quantity]."""
    errors = np.log(draws / [item.value for item in reported.in_order])
    errors[:, Quantity.STEEPNESS] = draws[:, Quantity.STEEPNESS] - reported.steepness.value
    return PosteriorErrors(errors)


def from_covariance(reported: StandardErrors, covariance: Floats) -> NormalErrors:
    """Return errors with the assessment's own correlations."""
    sds = np.sqrt(np.diag(covariance))
    scale = np.where(sds > 0, sds, 1.0)
    # Correlations printed to six digits can make a matrix that is not quite a possible one.
    variances, directions = np.linalg.eigh(covariance / np.outer(scale, scale))
    loadings = directions * np.sqrt(variances.clip(0))
    cvs = sds / [item.value for item in reported.in_order]
    wanted = np.sqrt(np.log1p(cvs**2))
    wanted[Quantity.STEEPNESS] = sds[Quantity.STEEPNESS]
    return _with_sds(loadings, wanted)


def from_standard_deviations(
    reported: StandardErrors, curve: Curve, in_ssb: Floats, in_ofl: Floats, ofl_slope: float
) -> NormalErrors:
    """Return errors whose correlations are inferred from the standard deviations alone.

    The CV of SSB over its reference level gives the correlation of those two, and the CV of the
    SSB at the SPR target gives that of unfished SSB and steepness. Each year class shares the
    error of the whole stock, and has an error of its own for the rest of its variance.

    Args:
        in_ssb: [year class] the part of the first year's SSB that each makes up; ``in_ofl``
            likewise.
        ofl_slope: how much the log of the OFL rises for each unit of steepness.
    """
    sds = np.array([log_sd(item.cv) for item in reported.in_order])
    sds[Quantity.STEEPNESS] = reported.steepness.sd
    scores = np.eye(len(sds))
    unfished = sds[Quantity.UNFISHED_SSB] * scores[Quantity.UNFISHED_SSB]
    tied = _steepness_correlation(reported, curve)
    steepness = reported.steepness.sd * (
        tied * scores[Quantity.UNFISHED_SSB] + math.sqrt(1 - tied**2) * scores[Quantity.STEEPNESS]
    )
    level = unfished
    if (status := reported.status) and status.level_over_unfished_cv and reported.steepness.sd:
        per_steepness = status.level_over_unfished_cv / reported.steepness.sd
        level = unfished + status.steepness_sign * per_steepness * steepness
    ssb_sd = sds[Quantity.SSB]
    with_level = _unit(level) * _status_correlation(reported) * ssb_sd
    left = ssb_sd**2 - with_level @ with_level

    shared = max(ssb_sd, sds[Quantity.UNFISHED_RECRUITS])
    own_sds = np.sqrt((sds[Quantity.RECRUITS :] ** 2 - shared**2).clip(0))
    own = own_sds[:, None] * scores[Quantity.RECRUITS :]
    from_classes = in_ssb @ own
    explained = min(float(from_classes @ from_classes), max(left, 0.0))
    common = with_level + math.sqrt(max(left - explained, 0.0)) * scores[Quantity.SSB]
    ssb = common + math.sqrt(explained) * _unit(from_classes)
    ofl = ssb + (in_ofl - in_ssb) @ own + ofl_slope * steepness
    loadings = np.array([ssb, unfished, unfished, ofl, steepness, *(common + own)])
    wanted = np.linalg.norm(loadings, axis=1)
    wanted[Quantity.OFL] = sds[Quantity.OFL]
    return _with_sds(loadings, wanted)


def log_sd(cv: float) -> float:
    """Return the standard deviation of the log of a lognormal value with this CV."""
    return math.sqrt(math.log1p(cv**2))


def _status_correlation(reported: StandardErrors) -> float:
    """Return the correlation between the errors of SSB and of its reference level."""
    status, ssb = reported.status, log_sd(reported.ssb.cv)
    level_cv = None if status is None else status.level_cv
    level = log_sd(reported.unfished_ssb.cv if level_cv is None else level_cv)
    if not level:
        return 0.0
    if status is None:
        return min(level / ssb, ssb / level)  # Depletion is taken to be independent of the level.
    return _correlation(ssb, level, log_sd(status.cv))


def _steepness_correlation(reported: StandardErrors, curve: Curve) -> float:
    """Return the correlation between the errors of unfished SSB and of steepness."""
    at_spr, steepness, unfished = reported.ssb_at_spr, reported.steepness, reported.unfished_ssb
    if not (at_spr.sd and steepness.sd and unfished.sd):
        return 0.0
    per_recruit, step = at_spr.value / curve.recruits(at_spr.value), 1e-4 * steepness.value
    recruits, less_steep = (
        curve.changed(steepness=change).equilibrium_recruits(per_recruit) for change in (0, -step)
    )
    slope = math.log(recruits / less_steep) / step if recruits > 0 < less_steep else 0.0
    if abs(slope) * steepness.sd < 0.1 * unfished.cv:
        return 0.0  # Steepness hardly moves that SSB, whose CV then says nothing of it.
    return -math.copysign(1, slope) * _correlation(
        unfished.cv, abs(slope) * steepness.sd, at_spr.cv
    )


def _correlation(first: float, second: float, difference: float) -> float:
    """Return the correlation of two values, from their SDs and the SD of their difference."""
    return min(max((first**2 + second**2 - difference**2) / (2 * first * second), -1.0), 1.0)


def _halton(places: Integers) -> Floats:
    """Return points [place, base] of the Halton sequence: each place's digits, reversed."""
    points, left = np.zeros((len(places), len(_BASES))), np.outer(places, np.ones_like(_BASES))
    worth = 1.0 / _BASES
    while left.any():
        left, digits = np.divmod(left, _BASES)
        points, worth = points + digits * worth, worth / _BASES
    return points


def _unit(vector: Floats) -> Floats:
    return vector / max(float(np.linalg.norm(vector)), 1e-300)


def _with_sds(loadings: Floats, sds: Floats) -> NormalErrors:
    """Return errors with these standard deviations, and with the correlations of ``loadings``.

    The normal scores are rotated so that the first quantities depend on only the first few scores.
    """
    scaled = np.array([_unit(row) * sd for row, sd in zip(loadings, sds, strict=True)])
    triangular = np.linalg.qr(scaled.T).R.T
    # The signs that LAPACK picks may differ between machines, and a seed's runs must not.
    return NormalErrors(triangular * np.where(np.diag(triangular) < 0, -1.0, 1.0))
