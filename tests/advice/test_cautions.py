import pytest

import forecaster
from forecaster import InputError
from tests.case_files import edited_case


def test_the_status_in_the_assessments_own_measure_is_ss3s(shared):
    """Report.sso's F for 2014 to 2016 is 0.042, 0.053 and 0.053, in numbers."""
    case = forecaster.load(shared / "assessments/red-snapper")
    own = forecaster.forecast(case, harvest_rate="starter", target="spr:0.21")
    assert own.benchmarks["recent_harvest_rate"] == pytest.approx(0.049, abs=5e-4)
    ratio = own.benchmarks["recent_harvest_rate"] / own.benchmarks["harvest_rate"]
    assert "no overfishing" in str(own)
    default = forecaster.forecast(case, target="spr:0.21")
    assert f"{ratio:.3g} of the benchmark's, which reverses" in default.notes[0]
    assert (
        "own OFL for 2017 is 8,376 t of dead catch; this one is -30%"
        in forecaster.forecast(case).notes[0]
    )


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
