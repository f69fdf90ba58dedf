import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from forecaster.simulation.risk.ensemble import share_out_runs
from forecaster.simulation.risk.sample import Sample

LEVELS = (0.05, 0.5, 0.95)


def test_weighted_means_and_quantiles_match_numpy():
    sample = Sample([37, 101, 64], [3, 1, 2])
    values = np.random.default_rng(0).lognormal(size=(6, 202))
    weights = np.repeat([3 / 37, 1 / 101, 2 / 64], [37, 101, 64])
    assert sample.mean(values).value == pytest.approx(np.average(values, 1, weights))
    expected = np.quantile(values, LEVELS, axis=1, weights=weights, method="inverted_cdf")
    assert np.array_equal([found.value for found in sample.quantiles(values, LEVELS)], expected)


@pytest.mark.parametrize(("sizes", "weights"), [([1000], [1]), ([600, 400], [1, 3])])
def test_each_error_is_the_spread_of_its_estimate_over_repeats(sizes, weights):
    shifts = np.repeat(1.5 * np.arange(len(sizes)), sizes)
    repeats = np.exp(0.5 * (np.random.default_rng(1).normal(size=(1000, 1000)) + shifts))
    sample = Sample(sizes, weights)
    *inner, tail = sample.quantiles(repeats, LEVELS)
    for estimate in (sample.mean(repeats), sample.mean(repeats > 1.5), *inner):
        assert estimate.error.mean() == pytest.approx(estimate.value.std(), rel=0.08)
    # In a long tail the quantile curves within Woodruff's interval, so its error runs high.
    assert 0.95 < tail.error.mean() / tail.value.std() < 1.15


def test_cases_that_differ_but_do_not_vary_have_no_error():
    sample, values = Sample([3, 7], [0.1, 0.2]), np.repeat([[0.1, 0.7]], [3, 7], axis=1)
    assert sample.mean(values).error == 0
    assert sample.mean(values > 0).value == 1
    assert [found.error for found in sample.quantiles(values, LEVELS)] == [0, 0, 0]


@given(st.lists(st.floats(1e-6, 1e6), min_size=1, max_size=30), st.integers(0, 5000))
def test_runs_are_all_shared_out_in_step_with_the_weights(weights, spare):
    numbers = share_out_runs(2 * len(weights) + spare, weights)
    assert [run for part in numbers for run in part] == list(range(2 * len(weights) + spare))
    for part, weight in zip(numbers, weights, strict=True):
        assert len(part) >= 2
        assert abs(len(part) - 2 - spare * weight / sum(weights)) <= 1 + 1e-9
