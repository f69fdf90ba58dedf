"""Elementary functions, exact to rounding error, that compile to vector instructions.

A yield assessment spends most of its time on exponentials and logarithms, and a forecast much of
its time. The C library's, which numba calls, take one value at a time and are about three times
slower.
``python -m tests.benchmarks elementary`` times whole assessments with each kind: if the library's
catch up, delete this module.
"""

import math

import numpy as np

from forecaster.jit import inline

NEAR_ZERO = 0.03

_LOG_2 = math.log(2.0)
_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))
_EXP = np.array([1 / math.factorial(power) for power in range(12, -1, -1)])
_LOG = np.array([2 / power for power in range(19, 0, -2)])
_SINE = np.array([(-1) ** k / math.factorial(2 * k + 1) for k in range(10, -1, -1)])
_COSINE = np.array([(-1) ** k / math.factorial(2 * k) for k in range(10, -1, -1)])


@inline
def exp(x: float) -> float:
    """Return the exponential of ``x``, which is held between -700 and 700."""
    x = x if x > -700.0 else -700.0
    x = x if x < 700.0 else 700.0
    doublings = np.rint(x * (1 / _LOG_2))
    rest = x - doublings * _LOG_2
    series = 0.0
    for term in range(13):
        series = series * rest + _EXP[term]
    power_of_two: float = np.int64((1023 + np.int64(np.int32(doublings))) << 52).view(np.float64)
    return series * power_of_two


@inline
def exp_near_zero(x: float) -> float:
    """Return the exponential of an ``x`` no larger than NEAR_ZERO, of either sign."""
    series = 0.0
    for term in range(8):
        series = series * x + _EXP[5 + term]
    return series


@inline
def log(x: float) -> float:
    """Return the logarithm of a finite ``x`` above 1e-307."""
    bits = np.float64(x).view(np.int64)
    doublings = (bits - _ROOT_HALF) >> 52
    near_one = np.int64(bits - (doublings << 52)).view(np.float64)
    ratio = (near_one - 1) / (near_one + 1)
    square, series = ratio * ratio, 0.0
    for term in range(10):
        series = series * square + _LOG[term]
    result: float = ratio * series + np.int32(doublings) * _LOG_2
    return result


@inline
def sine_cosine(angle: float) -> tuple[float, float]:
    """Return the sine and cosine of an angle from -pi to pi, from those of half of it."""
    half = angle / 2
    square, sine, cosine = half * half, 0.0, 0.0
    for term in range(11):
        sine = sine * square + _SINE[term]
        cosine = cosine * square + _COSINE[term]
    sine *= half
    return 2 * sine * cosine, (cosine - sine) * (cosine + sine)
