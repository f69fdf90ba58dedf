import pytest

from forecaster.api.risk import risk
from forecaster.errors import InputError
from forecaster.simulation.catch_bias import bias_cautions, bias_ratios
from tests.field import flat


@pytest.mark.parametrize(("typed", "caught"), [("+10%", 550), ("-20%", 400), (0.1, 50)])
def test_a_signed_percentage_is_a_change_and_a_number_is_a_ratio(amberjack, typed, caught):
    options = {"runs": 2, "years": 2, "sigma_r": 0, "scenarios": "catch:500"}
    found = risk(amberjack, implementation_bias=typed, **options)
    assert found.annual["catch_mean"].iloc[-1] == pytest.approx(caught)
    assert ("10% of the planned catch" in flat(found)) == (typed == 0.1)


def test_the_flag_takes_a_change_by_sector_and_cautions_at_a_likely_slip(command, cases):
    flags = ("--implementation-bias", "Recreational=+10%", "--implementation-bias", "Commercial=.2")
    result = command("risk", cases / "amberjack", "--runs", 2, "--years", 2, *flags)
    assert "Recreational, mean 1.1" in flat(result.output)
    assert "write Commercial=+20% or Commercial=1.2." in flat(result.output)


def test_only_a_plain_number_far_from_one_gets_a_caution():
    assert not list(bias_cautions({"a": 0.5, "b": 2, "c": "-90%"}))
    assert "write +5% or 1.05" in next(bias_cautions(5))


@pytest.mark.parametrize(
    ("typed", "cure"),
    [("10%", r"0\.1 for the first, or \+10%"), (-0.1, "or -10%"), ("over", "ratio such as")],
)
def test_an_unclear_bias_is_refused_with_its_cure(typed, cure):
    with pytest.raises(InputError, match=cure):
        bias_ratios(typed)
