import numpy as np
import pytest
from scipy import stats

from forecaster.recruitment.bulk_draws import draw_lognormal, draw_odds

SAMPLERS = [
    *((draw_odds, *shapes, stats.betaprime(*shapes)) for shapes in [(0.02, 2.1), (1, 3), (8, 7)]),
    (draw_odds, 1e7, 2e7, stats.betaprime(1e7, 2e7)),
    (draw_lognormal, 2, 0.7, stats.lognorm(0.7, scale=np.exp(2))),
]


@pytest.mark.parametrize("draw, first, second, distribution", SAMPLERS)
@pytest.mark.parametrize("calls, size", [(1, 200_001), (4000, 3)])
def test_draws_are_independent_and_follow_their_distribution(
    draw, first, second, distribution, calls, size
):
    generator = np.random.default_rng(1)
    values = np.concatenate([draw(generator, first, second, size) for _ in range(calls)])
    levels = distribution.cdf(values)
    assert stats.kstest(levels, "uniform").pvalue > 1e-3
    in_tails = np.count_nonzero(np.abs(levels - 0.5) > 0.499)
    assert stats.binomtest(in_tails, len(values), 0.002).pvalue > 1e-3
    for lag in (1, 2, size // 2, size // 2 + 1, size % 1000):
        counts, *_ = np.histogram2d(levels[lag:], levels[:-lag], 8, [(0, 1)] * 2)
        assert stats.chisquare(counts.ravel()).pvalue > 1e-4


@pytest.mark.parametrize("draw", [draw_odds, draw_lognormal])
@pytest.mark.parametrize("shape", [0, 5, (3, 7), (2, 1, 4)])
def test_any_shape_is_filled(draw, shape):
    values = draw(np.random.default_rng(1), 2, 3, shape)
    assert values.shape == np.empty(shape).shape
    assert len(np.unique(values[values > 0])) == values.size


@pytest.mark.parametrize("first, second", [(1e200, 2e200), (3, 1e20)])
def test_extreme_shapes_still_give_the_right_mean(first, second):
    values = draw_odds(np.random.default_rng(1), first, second, 10_000)
    assert values.mean() == pytest.approx(first / second, rel=0.03, abs=0)


@pytest.mark.parametrize("draw", [draw_odds, draw_lognormal])
def test_one_second_parameter_serves_every_set(draw):
    shared, own = (draw(np.random.default_rng(1), [1, 2, 3], x, 4) for x in (0.5, [0.5] * 3))
    np.testing.assert_array_equal(shared, own)


@pytest.mark.parametrize("first", [0.05, 0.9, 3, 13, 1e4])
@pytest.mark.parametrize("second", [0.3, 2.01, 10, 500])
def test_a_long_draw_begins_with_the_values_of_a_short_one(first, second):
    for seed in range(20):
        short, long = (draw_odds(np.random.default_rng(seed), first, second, n) for n in (256, 300))
        np.testing.assert_allclose(long[:256], short, rtol=1e-10)


@pytest.mark.parametrize("draw", [draw_odds, draw_lognormal])
@pytest.mark.parametrize("shape", [5, (3, 7)])
@pytest.mark.parametrize("last", [0.5, 1e-9])
def test_several_sets_draw_as_each_would_in_turn(draw, shape, last):
    firsts, seconds, generator = [2, 30, 3], [3, 0.7, last], np.random.default_rng(1)
    with np.errstate(divide="ignore"):
        together = draw(np.random.default_rng(1), firsts, seconds, shape)
        in_turn = [draw(generator, *own, shape) for own in zip(firsts, seconds, strict=True)]
    np.testing.assert_array_equal(together, in_turn)
