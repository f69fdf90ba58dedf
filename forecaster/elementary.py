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
_TO_BITS = 2.0**52 + 1023
"""Added to a whole number n, this leaves the exponent of 2^n in the sum's lowest bits."""

# The coefficients of each series, from its highest power down.
_EXP = tuple(1 / math.factorial(power) for power in range(12, -1, -1))
_EXP_NEAR_ZERO = _EXP[5:]
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(10, -1, -1))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in range(10, -1, -1))
_LOG = (
    0.16838505967501066,
    0.18121860694401734,
    0.22223436956914963,
    0.28571415984833315,
    0.40000000061988367,
    0.6666666666655231,
    2.0000000000000004,
)
"""The series 2 + 2x/3 + 2x^2/5 + ..., shortened by Chebyshev economisation for x up to 0.0295."""


@inline
def exp(x: float) -> float:
    """Return the exponential of ``x``, which is held between -700 and 700."""
    x = x if x > -700.0 else -700.0
    x = x if x < 700.0 else 700.0
    doublings = np.rint(x * (1 / _LOG_2))
    rest = x - doublings * _LOG_2
    exponent = np.float64(doublings + _TO_BITS).view(np.uint64)
    power_of_two: float = np.uint64(exponent << np.uint64(52)).view(np.float64)
    return _polynomial(_EXP, rest) * power_of_two


@inline
def exp_near_zero(x: float) -> float:
    """Return the exponential of an ``x`` no larger than NEAR_ZERO, of either sign."""
    return _polynomial(_EXP_NEAR_ZERO, x)


@inline
def log(x: float) -> float:
    """Return the logarithm of a finite ``x`` above 1e-307."""
    bits = np.float64(x).view(np.int64)
    doublings = (bits - _ROOT_HALF) >> 52
    near_one = np.int64(bits - (doublings << 52)).view(np.float64)
    ratio = (near_one - 1) / (near_one + 1)
    result: float = ratio * _polynomial(_LOG, ratio * ratio) + np.int32(doublings) * _LOG_2
    return result


@inline
def sine_cosine(angle: float) -> tuple[float, float]:
    """Return the sine and cosine of an angle from -pi to pi, from those of half of it."""
    half = angle / 2
    sine, cosine = half * _polynomial(_SINE, half * half), _polynomial(_COSINE, half * half)
    return 2 * sine * cosine, (cosine - sine) * (cosine + sine)


@inline
def _polynomial(coefficients: tuple[float, ...], x: float) -> float:
    """Return a polynomial of ``x``, given its coefficients from the highest power down.

    The even and the odd powers are summed apart, so that the processor can work on both at once.
    """
    square, lower, higher = x * x, coefficients[1], coefficients[0]
    for term in range(2, len(coefficients)):
        lower, higher = higher * square + coefficients[term], lower
    return lower + x * higher
