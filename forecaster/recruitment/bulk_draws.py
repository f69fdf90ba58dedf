"""Draw lognormal and inverse beta recruits in bulk, several times faster than NumPy does.

A yield assessment draws thousands of recruitments in every run, just to find that run's median
unfished SSB. These samplers are exact, and are written as short loops that compile to vector
instructions. ``python -m tests.benchmarks elementary`` times them beside NumPy's.

Each set of parameters takes one key from the generator, so drawing for several sets in one call
gives the same values as a call for each. Every uniform deviate is a hash of that key and a count
(Steele, Lea and Flood's SplitMix64), so that none has to wait for the one before it. A set's values
are stored in column order, which is the quicker for a sum over their last axis.
"""

import math

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from forecaster.arrays import Floats, Integers
from forecaster.elementary import exp, log, sine_cosine
from forecaster.jit import inner, kernel

Shape = int | tuple[int, ...]

_ATTEMPTS = 256
"""How many beta deviates are attempted at a time."""
_EXTREME = 1e8
"""Past this shape, rounding error would show in the test that accepts a beta deviate."""
_STRIDE = np.uint64(0x9E3779B97F4A7C15)
_MIX = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_ONE = np.float64(1.0).view(np.uint64)


def draw_lognormal(
    generator: Generator, log_mean: ArrayLike, log_sd: ArrayLike, shape: Shape
) -> Floats:
    """Draw values whose logs are normal. With arrays of parameters, the result is [set, ...]."""
    sets, size = _by_set(log_mean, log_sd), math.prod(_axes(shape))
    values = np.empty((len(sets), size + size % 2))
    _fill_lognormal(_keys(generator, len(sets)), sets, values)
    return _in_columns(values[:, :size], shape, log_mean)


def draw_odds(
    generator: Generator, first: ArrayLike, second: ArrayLike, shape: Shape, scale: ArrayLike = 1.0
) -> Floats:
    """Draw ``scale`` times the odds of beta deviates with these two shapes: the inverse beta.

    With arrays of parameters, the result is [set, ...].
    """
    sets = _by_set(first, second, scale)
    if sets[:, :2].min() > 1 / _EXTREME and sets[:, :2].max() < _EXTREME:
        values = np.empty((len(sets), math.prod(_axes(shape))))
        space = np.empty((5, _ATTEMPTS)), np.empty(_ATTEMPTS, np.int64)
        _fill_odds(_keys(generator, len(sets)), sets, values, *space)
        return _in_columns(values, shape, first)
    if np.ndim(first):
        return np.stack([draw_odds(generator, own[0], own[1], shape, own[2]) for own in sets])
    above, below = (generator.standard_gamma(each, shape) for each in sets[0, :2])
    return np.asarray(above / below * sets[0, 2])


def correlate(scores: Floats, autocorrelation: float) -> Floats:
    """Turn standard normal scores, in place, into an autoregression along their last axis."""
    if autocorrelation:
        scores[..., 1:] *= math.sqrt(1 - autocorrelation**2)
        for year in range(1, scores.shape[-1]):
            scores[..., year] += autocorrelation * scores[..., year - 1]
    return scores


def _by_set(*parameters: ArrayLike) -> Floats:
    """Return [set, parameter]. The first parameter says how many sets there are."""
    sets = np.empty((np.size(parameters[0]), len(parameters)))
    for column, values in enumerate(parameters):
        sets[:, column] = values
    return sets


def _axes(shape: Shape) -> tuple[int, ...]:
    return (shape,) if isinstance(shape, int | np.integer) else tuple(shape)


def _keys(generator: Generator, sets: int) -> Integers:
    return (generator.random(sets) * 2**53).astype(np.int64)


def _in_columns(values: Floats, shape: Shape, parameter: ArrayLike) -> Floats:
    """Give each row of [set, value] its shape. A single ``parameter`` has no axis of sets."""
    axes = _axes(shape)
    shaped = values.reshape(len(values), *axes[::-1]).transpose(0, *range(len(axes), 0, -1))
    return shaped if np.ndim(parameter) else shaped[0]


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
def _fill_lognormal(keys: Integers, sets: Floats, values: Floats) -> None:
    for row in range(len(keys)):
        _box_muller(keys[row], sets[row, 0], sets[row, 1], values[row])


@inner
def _box_muller(key: int, log_mean: float, log_sd: float, values: Floats) -> None:
    """Fill ``values`` by Box and Muller's method, which makes two at a time."""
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
def _fill_odds(
    keys: Integers, sets: Floats, values: Floats, space: Floats, passes: Integers
) -> None:
    for row in range(len(keys)):
        _cheng(keys[row], sets[row], values[row], space, passes)


@inner
def _cheng(key: int, parameters: Floats, values: Floats, space: Floats, passes: Integers) -> None:
    """Fill ``values`` by Cheng's rejection method BA, which accepts a quarter of attempts or more.

    An attempt is drawn from a log-logistic envelope of the density. It is accepted if a second
    uniform deviate is below the density over the envelope.
    """
    first, second, scale = parameters[0], parameters[1], parameters[2]
    total, least = first + second, min(first, second)
    width = 1 / least if least <= 1 else math.sqrt((total - 2) / (2 * first * second - total))
    odds, tests, scores, tried, kept = space[0], space[1], space[2], space[3], space[4]
    count = filled = 0
    while filled < len(values):
        # A few more than are needed, in whole vectors, so that the last values need no extra round.
        attempts = min(_ATTEMPTS, (len(values) - filled + 23) // 16 * 16)
        for k in range(attempts):
            u = _uniform(key, 2 * (count + k))
            odds[k], tests[k] = u / (1 - u), 4 * u * u * _uniform(key, 2 * (count + k) + 1)
        count += attempts
        for k in range(attempts):
            scores[k] = width * log(odds[k])
        for k in range(attempts):
            tried[k] = first / second * exp(scores[k])
        for k in range(attempts):
            mixed = total * log((1 + tried[k]) * (second / total))
            passes[k] = log(tests[k]) + mixed < (first + 1 / width) * scores[k]
        # Keep the accepted attempts, with no branch to mispredict.
        accepted = 0
        for eight in range(attempts // 8):
            for k in range(8):
                kept[np.uint64(accepted)] = tried[np.uint64(8 * eight + k)]
                accepted += passes[np.uint64(8 * eight + k)]
        unfilled = values[filled:]
        for k in range(min(accepted, len(unfilled))):
            unfilled[k] = scale * kept[k]
        filled += accepted
