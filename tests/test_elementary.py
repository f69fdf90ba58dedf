import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from forecaster import elementary


@given(st.floats(-699, 699))
def test_the_exponential_is_exact_to_rounding(x):
    assert elementary.exp(x) == pytest.approx(math.exp(x), rel=3e-16 * (4 + abs(x)), abs=0)


@given(st.floats(-elementary.NEAR_ZERO, elementary.NEAR_ZERO))
def test_the_exponential_near_zero_is_exact_to_rounding(x):
    assert elementary.exp_near_zero(x) == pytest.approx(math.exp(x), rel=5e-16, abs=0)


@given(st.floats(0.5, 2), st.integers(-300, 300))
def test_the_logarithm_is_exact_to_rounding(near_one, power):
    for x in (near_one, near_one * 10.0**power):
        assert elementary.log(x) == pytest.approx(math.log(x), rel=1e-15, abs=0)


@given(st.floats(-math.pi, math.pi))
def test_the_sine_and_cosine_are_exact_to_rounding(angle):
    expected = math.sin(angle), math.cos(angle)
    assert elementary.sine_cosine(angle) == pytest.approx(expected, rel=0, abs=1e-15)
