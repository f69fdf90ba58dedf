import numpy as np
import pytest

import forecaster
from forecaster import InputError
from tests.case_files import edited_case
from tests.field import flat


def test_the_status_shows_the_assessments_own_ratio_and_what_differs(shared):
    """Report.sso has F of 0.0419893, 0.0530564 and 0.052803, and 0.058273 at its SPR target."""
    case = forecaster.load(shared / "assessments/red-snapper")
    printed = (0.0419893 * 0.0530564 * 0.052803) ** (1 / 3) / 0.058273
    gulf = forecaster.forecast(case, years=10)
    assert gulf.benchmarks["assessment_fishing_ratio"] == pytest.approx(printed, rel=1e-4)
    for words in ("at 0.84 times", "another benchmark", "from 1.04 to 1.28", "other verdict"):
        assert words in flat(gulf)
    own = forecaster.forecast(case, years=10, rules="assessment", shares="none")
    assert own.benchmarks["fishing_ratio"] == pytest.approx(printed, rel=1e-4)
    assert "Overfishing is not occurring" in flat(own)


def test_every_study_gives_the_gap_to_the_assessments_ofl_on_its_own_basis(shared):
    case = forecaster.load(shared / "assessments/red-snapper")
    few = {"years": 12, "runs": 4}
    for result in (
        forecaster.forecast(case, years=12),
        forecaster.sweep(case, shares="30:70", years=12),
        forecaster.risk(case, **few),
        forecaster.rebuild(case, **few),
    ):
        assert "In landings, the OFL for 2017 is 31% below the assessment's own" in flat(result)


def test_only_established_causes_of_the_gap_are_named(shared):
    """Hake has one fleet and SS3's own target, but other benchmark years."""
    text = flat(forecaster.forecast(shared / "assessments/hake-2018", rules="gulf"))
    assert "instead of SS3's benchmark years lowers it by 12%" in text
    assert "relative F" not in text and "not established" not in text


def test_the_wrong_councils_rules_are_said_first(shared):
    advice = forecaster.forecast(shared / "assessments/sablefish-2015", harvest_rate="biomass")
    assert str(advice).startswith("CAUTION: forecast.ss has the Pacific council's 40-10 ramp")
    assert "--rules pacific" in advice.notes[0]
    assert "15,686 t of dead catch, against 15,289 t" in advice.notes[1]
    assert "CAUTION" not in str(forecaster.forecast(shared / "assessments/sablefish-2015"))


def test_holding_f_constant_gives_the_assessments_own_ofl(shared):
    advice = forecaster.forecast(shared / "assessments/sablefish-2015", harvest_rate="summed-f")
    ofl = advice.annual.query("scenario == 'ofl' and year == 2017").dead_weight.item()
    assert ofl == pytest.approx(15289, rel=1e-3)
    assert "own OFL" not in str(advice)


@pytest.mark.parametrize(
    ("edits", "add", "words"),
    [
        (
            [("rebuild_year = 2027", "rebuild_year = 2024")],
            "",
            "does not rebuild the stock by 2024",
        ),
        ([(', "Headboat"]', "]")], "", "in no sector: Headboat"),
        (
            [],
            "".join(f"[[fixed]]\nfleet = {fleet}\nf = 0.01\n" for fleet in (1, 2)),
            "shares of Commercial are set aside",
        ),
    ],
)
def test_the_terminal_says_what_met_targets_would_hide(tmp_path, edits, add, words):
    advice = forecaster.forecast(edited_case(tmp_path, *edits, add=add))
    assert advice.ok
    assert words in " ".join(str(advice).split())


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("share = 80", "share = 0.8", "mix fractions and percentages"),
        ('of = "length", midpoint = 91', "midpoint = 91", 'add of = "length"'),
        ("share = 80", "share = 80\nabc_fraction = 1", r"belongs under \[forecast\]"),
        ("[[sectors]]", "[sectors]", "double brackets"),
    ],
)
def test_an_easy_slip_in_a_case_file_is_refused(tmp_path, old, new, words):
    with pytest.raises(InputError, match=words):
        forecaster.load(edited_case(tmp_path, (old, new)))


@pytest.mark.parametrize(
    "choice",
    [{"rebuild_year": "2030"}, {"years": 9.5}, {"target": 0.3}, {"shares": {"a": 1}}, {"yeras": 9}],
)
def test_a_keyword_of_the_wrong_type_is_an_input_error(cases, choice):
    with pytest.raises(InputError):
        forecaster.forecast(cases / "amberjack", **choice)


def test_whole_floats_count_as_years_and_runs(cases):
    assert forecaster.forecast(cases / "amberjack", rebuild_year=2030.0, constant_catch=200).ok
    assert forecaster.risk(cases / "amberjack", runs=4.0, years=12.0).ok


@pytest.mark.parametrize("name", ["vermilion", "vermilion-3.30.14", "lingcod-2017"])
def test_past_rates_in_numbers_are_read_from_every_version(shared, name):
    values = forecaster.forecast(shared / "assessments" / name, harvest_rate="numbers").benchmarks
    assert 0 < values["recent_harvest_rate"] < 0.2


def test_a_short_forecast_leaves_out_the_cases_rebuilding_year_but_not_a_chosen_one(cases):
    assert "Rebuilding by 2027 is left out" in str(
        forecaster.forecast(cases / "amberjack", years=8)
    )
    with pytest.raises(InputError, match="outside the forecast"):
        forecaster.forecast(cases / "amberjack", years=8, rebuild_year=2027)


def test_an_ofl_that_a_fixed_bycatch_uses_up_is_still_compared(shared):
    """The shrimp fleet's F of 0.101 leaves no landings at an F of 0.1."""
    folder = shared / "assessments/vermilion"
    with np.errstate(invalid="raise"):
        text = flat(forecaster.forecast(folder, rules="assessment", target="f:0.1", years=5))
    assert "Using F = 0.1 as the benchmark lowers it by 100%" in text and "nan" not in text
