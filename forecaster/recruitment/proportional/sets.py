"""Parameter sets of proportional recruitment, and the recruits that they give."""

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any, Self

import numpy as np
import scipy
from numpy.typing import ArrayLike

from forecaster.arrays import Flags, Floats, Integers
from forecaster.errors import InputError, suggestion
from forecaster.recruitment.bulk_draws import Shape, correlate, draw_lognormal, draw_odds


class Choice(StrEnum):
    """A choice among a few words. Any other word is refused, with the nearest as a hint."""

    @classmethod
    def _missing_(cls, value: object) -> Self:
        known = [member.value for member in cls]
        raise InputError(
            f"Proportional recruitment has no {cls.__name__.lower()} '{value}'. "
            + suggestion(str(value), known)
        )


class Distribution(Choice):
    """The family of Q, a year's recruits over the expected number of all older animals."""

    INVERSE_BETA = "inverse_beta"
    GAMMA = "gamma"
    LOGNORMAL = "lognormal"
    BETA = "beta"
    """The GYM's original method (de la Mare 1994): the odds of a beta deviate, less a bias."""


@dataclass(frozen=True, eq=False)
class RecruitmentSets:
    """Sets of recruitment parameters. Each array has one entry for each set.

    A year's recruits are a random Q (see ``Distribution``) divided by ``q_mean``. So they have
    mean 1, except with ``Distribution.BETA``, whose bias correction is inexact.
    """

    distribution: Distribution
    natural_mortality: Floats
    q_mean: Floats
    """The Q that replaces the year's deaths (equation 4)."""
    parameters: Floats
    """[set, 2]: the two beta shapes, gamma's shape and rate, or the mean and sd of log Q."""
    bias: Floats
    """Taken from the odds of ``Distribution.BETA``; otherwise 0."""
    zero_probability: float = 0.0
    autocorrelation: float = 0.0

    def __len__(self) -> int:
        return len(self.natural_mortality)

    def take(self, which: Integers | Flags | slice) -> Self:
        """Return some of the sets."""
        return replace(self, **{name: getattr(self, name)[which] for name in _ARRAYS})

    def followed_by(self, others: list[Self]) -> Self:
        """Return these sets and then the others, which must share their distribution."""
        joined: dict[str, Any] = {
            name: np.concatenate([getattr(sets, name) for sets in (self, *others)])
            for name in _ARRAYS
        }
        return replace(self, **joined)

    @property
    def cv(self) -> Floats:
        """The coefficient of variation of recruits, failed years included."""
        first, second = self.parameters.T
        if self.distribution is Distribution.GAMMA:
            squared = 1 / first
        elif self.distribution is Distribution.LOGNORMAL:
            squared = np.expm1(second**2)
        else:
            odds = first / (second - 1)
            squared = odds * (1 + odds) / (second - 2) / (odds - self.bias) ** 2
        return np.asarray(np.sqrt((1 + squared) / (1 - self.zero_probability) - 1))

    @property
    def q_variance(self) -> Floats:
        """The variance of Q."""
        return (self.cv * self.q_mean) ** 2

    @property
    def redrawn_share(self) -> Floats:
        """The chance that a draw is negative, and so is made again. The GYM calls these fixes."""
        if self.distribution is not Distribution.BETA:
            return np.zeros(len(self))
        first, second = self.parameters.T
        return np.asarray(scipy.special.betainc(first, second, self.bias / (1 + self.bias)))

    def quantile(self, probabilities: Floats) -> Floats:
        """Return recruits at ``probabilities``, whose first axis is the set (equations 9, 10)."""
        column = (-1,) + (1,) * (probabilities.ndim - 1)
        first, second = (values.reshape(column) for values in self.parameters.T)
        zero = self.zero_probability
        level = np.maximum(probabilities - zero, 0) / (1 - zero)
        if self.distribution is Distribution.GAMMA:
            q = scipy.special.gammaincinv(first, level) / second
        elif self.distribution is Distribution.LOGNORMAL:
            q = np.exp(first + second * scipy.special.ndtri(level))
        else:
            redrawn = self.redrawn_share.reshape(column)
            beta = scipy.special.betaincinv(first, second, redrawn + level * (1 - redrawn))
            q = np.maximum(beta / (1 - beta) - self.bias.reshape(column), 0)
        return np.asarray(q / self.q_mean.reshape(column))

    def draw(self, generator: np.random.Generator, shape: Shape, index: int = 0) -> Floats:
        """Draw recruits from set ``index``. The last axis is successive years."""
        if self.autocorrelation:
            uniforms = draw_uniforms(generator, (1, *np.atleast_1d(shape)), self.autocorrelation)
            return np.asarray(self.take(np.array([index])).quantile(uniforms)[0])
        first, second = self.parameters[index].tolist()
        if self.distribution is Distribution.GAMMA:
            q = generator.gamma(first, 1 / second, shape)
        elif self.distribution is Distribution.LOGNORMAL:
            q = draw_lognormal(generator, first, second, shape)
        else:
            q = _draw_odds(generator, first, second, self.bias[index], shape)
        if self.zero_probability:
            q[generator.random(shape) < self.zero_probability] = 0
        q *= 1 / self.q_mean[index]
        return q


_ARRAYS = ("natural_mortality", "q_mean", "parameters", "bias")

Fits = tuple[RecruitmentSets, Flags]
"""The sets that could be fitted, in order, and for each attempt whether it could."""


def draw_from_each(sets: RecruitmentSets, generator: np.random.Generator, shape: Shape) -> Floats:
    """Return [set, ...]: the recruits that ``draw`` would give for each set in turn."""
    first, second = sets.parameters.T
    if not (sets.zero_probability or sets.autocorrelation):
        if sets.distribution is Distribution.INVERSE_BETA:
            return draw_odds(generator, first, second, shape, 1 / sets.q_mean)
        if sets.distribution is Distribution.LOGNORMAL:
            return draw_lognormal(generator, first - np.log(sets.q_mean), second, shape)
    return np.stack([sets.draw(generator, shape, index) for index in range(len(sets))])


def sets_from_moments(
    distribution: Distribution | str,
    natural_mortality: ArrayLike,
    q_mean: ArrayLike,
    q_variance: ArrayLike,
    zero_probability: float = 0.0,
    autocorrelation: float = 0.0,
) -> RecruitmentSets:
    """Return sets fitted elsewhere, such as Grym's stored ``M``, ``mnQ`` and ``vrQ``."""
    distribution = Distribution(distribution)
    check_options(distribution, zero_probability, autocorrelation)
    if distribution is Distribution.BETA:
        raise InputError(
            "The mean and variance of Q do not define the 'beta' distribution. Use 'inverse_beta'."
        )
    columns = [np.array(v, dtype=float, ndmin=1) for v in (natural_mortality, q_mean, q_variance)]
    mortality, mean, variance = columns
    if not mortality.size or any(column.shape != (mortality.size,) for column in columns):
        raise InputError("Give one M, one mean of Q and one variance of Q for each parameter set.")
    sound = np.isfinite(columns).all(axis=0) & (mortality >= 0) & (mean > 0) & (variance > 0)
    if not sound.all():
        raise InputError(
            f"Recruitment parameter set {np.argmin(sound) + 1} needs an M of 0 or more, and a "
            "mean and variance of Q above 0. Correct or remove it."
        )
    squared_cv = nonzero_squared_cv(variance / mean**2, zero_probability)
    if not (squared_cv > 0).all():
        raise InputError(
            f"Recruitment parameter set {np.argmin(squared_cv > 0) + 1} varies less than its "
            f"failed years alone would make it. Lower zero_probability ({zero_probability:g})."
        )
    parameters = family_parameters(distribution, mean / (1 - zero_probability), squared_cv)
    bias = np.zeros_like(mean)
    return RecruitmentSets(
        distribution, mortality, mean, parameters, bias, zero_probability, autocorrelation
    )


def check_options(
    distribution: Distribution, zero_probability: float, autocorrelation: float
) -> None:
    """Refuse a chance of failure or a correlation that the distribution cannot have."""
    if not 0 <= zero_probability < 1:
        raise InputError(
            f"Recruitment's zero_probability is {zero_probability:g}. Give 0 or more, and below 1."
        )
    if not -1 < autocorrelation < 1:
        raise InputError(
            f"Recruitment's autocorrelation is {autocorrelation:g}. Give a value between -1 and 1."
        )
    if distribution is Distribution.BETA and (zero_probability or autocorrelation):
        raise InputError(
            "The 'beta' distribution has no zero_probability or autocorrelation. "
            "Use 'inverse_beta', 'gamma' or 'lognormal'."
        )


def nonzero_squared_cv(squared_cv: Floats, zero_probability: float) -> Floats:
    """Return the squared CV of the years that do not fail (Aitchison 1955)."""
    return squared_cv * (1 - zero_probability) - zero_probability


def family_parameters(distribution: Distribution, mean: Floats, squared_cv: Floats) -> Floats:
    """Return the [set, 2] parameters that give this mean and squared CV."""
    if distribution is Distribution.GAMMA:
        return np.column_stack([1 / squared_cv, 1 / (squared_cv * mean)])
    if distribution is Distribution.LOGNORMAL:
        log_variance = np.log1p(squared_cv)
        return np.column_stack([np.log(mean) - log_variance / 2, np.sqrt(log_variance)])
    second = 2 + (1 + mean) / (mean * squared_cv)
    return np.column_stack([mean * (second - 1), second])


def draw_uniforms(
    generator: np.random.Generator, shape: tuple[int, ...], autocorrelation: float
) -> Floats:
    """Draw uniform deviates whose normal scores are AR(1) along the last axis (equation 12)."""
    if not autocorrelation:
        return generator.random(shape)
    return np.asarray(
        scipy.special.ndtr(correlate(generator.standard_normal(shape), autocorrelation))
    )


def _draw_odds(
    generator: np.random.Generator, first: float, second: float, bias: float, shape: Shape
) -> Floats:
    """Draw the odds of a beta deviate less ``bias``, again wherever that is negative."""
    q = draw_odds(generator, first, second, shape)
    if bias:
        q -= bias
        negative = q < 0
        if negative.any():
            q[negative] = _draw_odds(generator, first, second, bias, int(negative.sum()))
    return q
