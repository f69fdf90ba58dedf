"""Exact samplers that compile to vector instructions, for the many recruits behind an SSB0.

A call takes one key from its generator. Each uniform deviate is then a hash of that key and a
count (Steele, Lea and Flood's SplitMix64), so that none has to wait for the one before it.
Each loop is short, which lets the processor overlap its rounds. Results are in column order,
the quicker for a sum over their last axis.
"""

import math

import numpy as np
from numpy.random import Generator

from forecaster.arrays import Floats
from forecaster.elementary import exp, log, sine_cosine
from forecaster.jit import inner, kernel

Shape = int | tuple[int, ...]

_ATTEMPTS = 512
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
    values, space = np.empty(shape, order="F"), np.empty((3, _ATTEMPTS))
    _fill_odds(_key(generator), float(first), float(second), values.ravel("F"), space)
    return values


def _key(generator: Generator) -> int:
    return int(generator.random() * 2**53)


@inner
def _uniform(key: int, count: int) -> float:
    """Return a deviate that is never 0 or 1."""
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
    """Cheng's rejection method BA, from a log-logistic envelope. It accepts a quarter or more."""
    total, least = first + second, min(first, second)
    width = 1 / least if least <= 1 else math.sqrt((total - 2) / (2 * first * second - total))
    score, level, odds = space[0], space[1], space[2]
    tried = filled = 0
    while filled < len(values):
        attempts = min(len(odds), (len(values) - filled + 63) // 32 * 32)
        for k in range(attempts):
            u = _uniform(key, 2 * (tried + k))
            score[k], level[k] = u / (1 - u), 4 * u * u * _uniform(key, 2 * (tried + k) + 1)
        for k in range(attempts):
            score[k] = width * log(score[k])
        for k in range(attempts):
            level[k] = (first + 1 / width) * score[k] - log(level[k])
        for k in range(attempts):
            odds[k] = first / second * exp(score[k])
        for k in range(attempts):
            level[k] -= total * log(second / total * (1 + odds[k]))
        tried += attempts
        for k in range(attempts):
            if filled == len(values):
                break
            values[np.uint64(filled)] = odds[k]
            filled += level[k] >= 0
