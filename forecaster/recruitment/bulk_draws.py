"""Draw lognormal and inverse beta recruits in bulk, several times faster than NumPy does.

A yield assessment draws thousands of recruitments in every run, just to find that run's median
unfished SSB. These samplers are exact, and are written as short loops that compile to vector
instructions. ``python -m tests.benchmarks elementary`` times them beside NumPy's.

A call takes one key from its generator. Each uniform deviate is then a hash of that key and a
count (Steele, Lea and Flood's SplitMix64), so that none has to wait for the one before it.
Results are in column order, which is the quicker for a sum over their last axis.
"""

import math

import numpy as np
from numpy.random import Generator

from forecaster.arrays import Floats
from forecaster.elementary import exp, log, sine_cosine
from forecaster.jit import inline, inner, kernel

Shape = int | tuple[int, ...]

_ATTEMPTS = 264
_BINS, _MARGIN = 256, 1e-3
"""The chance of accepting an attempt is tabulated in this many bins, and trusted to this margin."""
_EXTREME = 1e8
"""Past this shape, rounding error would show in the test that accepts a beta deviate."""
_STRIDE = np.uint64(0x9E3779B97F4A7C15)
_MIX = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_ONE = np.float64(1.0).view(np.uint64)


def draw_lognormal(generator: Generator, log_mean: float, log_sd: float, shape: Shape) -> Floats:
    """Draw values whose logs are normal."""
    size = shape if isinstance(shape, int | np.integer) else math.prod(shape)
    values = np.empty(size + size % 2)
    _fill_lognormal(_key(generator), float(log_mean), float(log_sd), values)
    return values[:size].reshape(shape, order="F")


def draw_odds(generator: Generator, first: float, second: float, shape: Shape) -> Floats:
    """Draw the odds of beta deviates with these two shapes: the inverse beta distribution."""
    if not (1 / _EXTREME < first < _EXTREME and 1 / _EXTREME < second < _EXTREME):
        return generator.standard_gamma(first, shape) / generator.standard_gamma(second, shape)
    values, space = np.empty(shape, order="F"), np.empty((5, _ATTEMPTS))
    _fill_odds(_key(generator), float(first), float(second), values.ravel("F"), space)
    return values


def correlate(scores: Floats, autocorrelation: float) -> Floats:
    """Turn standard normal scores, in place, into an autoregression along their last axis."""
    if autocorrelation:
        scores[..., 1:] *= math.sqrt(1 - autocorrelation**2)
        for year in range(1, scores.shape[-1]):
            scores[..., year] += autocorrelation * scores[..., year - 1]
    return scores


def _key(generator: Generator) -> int:
    return int(generator.random() * 2**53)


@inner
def _uniform(key: int, count: int) -> float:
    """Return a uniform deviate that is never exactly 0 or 1."""
    bits = np.uint64(key) + np.uint64(count + 1) * _STRIDE
    bits = (bits ^ (bits >> np.uint64(30))) * _MIX[0]
    bits = (bits ^ (bits >> np.uint64(27))) * _MIX[1]
    bits ^= bits >> np.uint64(31)
    above_one: float = np.uint64(bits >> np.uint64(12) | _ONE).view(np.float64)
    return above_one - (1 - 2.0**-53)


@kernel
def _fill_lognormal(key: int, log_mean: float, log_sd: float, values: Floats) -> None:
    """Box and Muller's method, which makes two values at a time."""
    pairs = len(values) // 2
    later = values[pairs:]
    for pair in range(pairs):
        values[pair], later[pair] = _uniform(key, 2 * pair), _uniform(key, 2 * pair + 1)
    for pair in range(pairs):
        values[pair] = log(values[pair])
    for pair in range(pairs):
        values[pair] = log_sd * math.sqrt(-2 * values[pair])
    for pair in range(pairs):
        sine, cosine = sine_cosine(math.pi * (2 * later[pair] - 1))
        values[pair], later[pair] = values[pair] * sine, values[pair] * cosine
    for index in range(len(values)):
        values[index] = exp(log_mean + values[index])


@kernel
def _fill_odds(key: int, first: float, second: float, values: Floats, space: Floats) -> None:
    """Fill ``values`` by Cheng's rejection method BA, which accepts a quarter of attempts or more.

    An attempt is a uniform deviate, accepted when a second one is below a chance that depends on
    the first. A table of that chance settles nearly every attempt without a logarithm.
    """
    total, least = first + second, min(first, second)
    width = 1 / least if least <= 1 else math.sqrt((total - 2) / (2 * first * second - total))
    tried, tests, gaps, chances, errors = space[0], space[1], space[2], space[3], space[4]
    tabulated = len(values) > _BINS
    for edge in range(_BINS - 1 if tabulated else 0):
        tried[edge] = _chance_of_acceptance((edge + 1) / _BINS, first, second, width)
    for part in range(_BINS):
        chances[part], errors[part] = 0.5, 0.5
    for part in range(1, _BINS - 1 if tabulated else 0):
        chances[part] = (tried[part - 1] + tried[part]) / 2
        errors[part] = abs(tried[part - 1] - tried[part]) / 2 + _MARGIN

    count = filled = 0
    while filled < len(values):
        attempts = min(_ATTEMPTS, len(values) - filled)
        for k in range(attempts):
            tried[k], tests[k] = _uniform(key, 2 * (count + k)), _uniform(key, 2 * (count + k) + 1)
        count += attempts
        for k in range(attempts):
            own = np.uint64(np.int32(tried[k] * _BINS))
            gaps[k] = tests[k] - chances[own]
            if abs(gaps[k]) <= errors[own]:
                gaps[k] = tests[k] - _chance_of_acceptance(tried[k], first, second, width)
        for k in range(attempts):
            values[np.uint64(filled)] = tried[k]
            filled += gaps[k] < 0
    for k in range(len(values)):
        values[k] = width * log(values[k] / (1 - values[k]))
    for k in range(len(values)):
        values[k] = first / second * exp(values[k])


@inline
def _chance_of_acceptance(u: float, first: float, second: float, width: float) -> float:
    """Return the beta density over Cheng's log-logistic envelope, at the envelope's quantile u."""
    score = width * log(u / (1 - u))
    mixed = (second + first * exp(score)) / (first + second)
    return exp((first + 1 / width) * score - (first + second) * log(mixed)) / (4 * u * u)
