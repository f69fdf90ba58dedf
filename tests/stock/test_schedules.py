import numpy as np
import pytest
from numpy.testing import assert_allclose

from forecaster.stock import schedules


def test_length_follows_von_bertalanffy_and_is_never_negative():
    lengths = schedules.von_bertalanffy([0.0, 2.5], 60, 0.45, t0=0.5)
    assert_allclose(lengths, [0, 60 * (1 - np.exp(-0.9))])


def test_a_growth_period_holds_a_whole_year_of_growth():
    seasonal = schedules.von_bertalanffy([2.1, 2.3, 2.4, 2.9], 60, 0.45, period=(0.2, 0.4))
    assert_allclose(seasonal, schedules.von_bertalanffy([2, 2.5, 3, 3], 60, 0.45))


def test_weight_is_a_power_of_length():
    assert_allclose(schedules.weight_at_length([2, 3], 0.5, 3), [4, 13.5])


@pytest.mark.parametrize("period", [None, (0.2, 0.4)])
def test_age_and_length_can_be_recovered(period):
    lengths = schedules.von_bertalanffy([1.25, 4.3], 60, 0.45, -0.3, period)
    assert_allclose(schedules.age_at_length(lengths, 60, 0.45, -0.3, period), [1.25, 4.3])
    assert_allclose(schedules.length_at_weight([4, 13.5], 0.5, 3), [2, 3])


def test_logistic_is_half_at_its_middle_and_95_percent_a_width_later():
    assert_allclose(schedules.logistic([-1e9, 3, 5, 7], 5, 2), [0, 0.05, 0.5, 0.95])


def test_ramp_spans_its_width():
    assert_allclose(schedules.ramp([0, 4, 4.5, 5, 6, 9], 5, 2), [0, 0, 0.25, 0.5, 1, 1])


@pytest.mark.parametrize("ogive", [schedules.logistic, schedules.ramp])
def test_no_width_is_a_knife_edge(ogive):
    assert ogive([4.99, 5, 6], 5, 0).tolist() == [0, 1, 1]


def test_double_normal_falls_to_its_floors_on_each_side_of_its_plateau():
    dome = schedules.double_normal([-99, 4, 5, 7, 10, 99], 5, 1, 3, plateau=2, floors=(0, 0.2))
    side = np.exp(-0.5)
    assert_allclose(dome, [0, side, 1, 1, 0.2 + 0.8 * side, 0.2])


def test_piecewise_curve_is_flat_outside_its_points():
    assert_allclose(schedules.piecewise_linear([0, 3, 9], [2, 4], [0.2, 1]), [0.2, 0.6, 1])


def test_trapezoid_weights_average_a_year_a_window_or_a_point():
    assert_allclose(schedules.trapezoid_weights(2), [0.25, 0.5, 0.25])
    assert_allclose(schedules.trapezoid_weights(3, (1, 2)), [0, 0.5, 0.5, 0])
    assert_allclose(schedules.trapezoid_weights(2, (0, 0)), [1, 0, 0])
