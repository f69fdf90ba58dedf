import pytest

from forecaster.case.p_star import p_star_buffers
from forecaster.errors import InputError


def test_p_star_045_with_sigma_05_gives_0939_in_every_year():
    buffers = p_star_buffers(0.45, 0.5, 0.0, range(2021, 2025))
    assert [round(value, 3) for value in buffers.values()] == [0.939] * 4


def test_sigma_grows_by_a_part_of_its_base_as_on_the_pacific_coast():
    buffers = p_star_buffers(0.45, 0.5, 0.075, range(2021, 2027), base_year=2022)
    expected = [0.939, 0.939, 0.935, 0.930, 0.926, 0.922]
    assert [round(value, 3) for value in buffers.values()] == expected


def test_growth_stops_at_a_sigma_of_two():
    assert round(p_star_buffers(0.45, 1.0, 0.075, range(100))[99], 3) == 0.778


@pytest.mark.parametrize(
    "arguments",
    [(0.6, 0.5, 0), (0, 0.5, 0), (float("nan"), 0.5, 0), (0.4, -1, 0), (0.4, 0.5, 7.5)],
)
def test_impossible_values_are_refused(arguments):
    with pytest.raises(InputError):
        p_star_buffers(*arguments, range(3))
