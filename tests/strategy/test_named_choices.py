"""Discard mortality by fleet, and the shares within a sector."""

import json

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from forecaster import InputError, forecast, load
from forecaster.stock.discards import discard_mortality
from tests.case_files import edited_case
from tests.report.conftest import NESTED

NESTING = ('fleets = ["Charter and private", "Headboat"]', "")

# SS3 3.30.25 from red snapper's .par file. Its time blocks were carried through the forecast, and
# a block from 2017 set the discard mortality of MRIP_E to 0.5 and of R_Clsd_E to 0.02. The first
# eight fleets were fixed at F = 0.05.
SS3_WITH_A_BLOCK = pd.DataFrame(
    [
        (2017, 9.32376e11, 600.624, 556.634, 293.689, 57.8359, 1497.43),
        (2021, 1.069361e12, 689.232, 656.637, 288.982, 64.7634, 1401.53),
        (2026, 1.121089e12, 701.110, 668.214, 294.610, 65.8563, 1257.66),
    ],
    columns=["year", "ssb", "dead", "landed", "dead_number", "closed_dead", "unchanged_dead"],
).set_index("year")


def test_discard_mortality_is_a_block_that_starts_in_ss3s_forecast(shared, tmp_path):
    fixed = "".join(
        f"[[fixed]]\nfleet = {fleet}\nyear = [2017, 2026]\nf = 0.05\n" for fleet in range(1, 9)
    )
    model = json.dumps(str(shared / "assessments/red-snapper"))
    (tmp_path / "case.toml").write_text(f"format = 1\nassessment = {model}\n{fixed}")
    case, ss3 = load(tmp_path), SS3_WITH_A_BLOCK
    assert discard_mortality(case.stock, 4) == pytest.approx(0.118, abs=1e-4)
    advice = forecast(case, years=11, discard_mortality={"MRIP_E": 0.5, "r_clsd_e": "2%"})
    assert "MRIP_E, 50% in place of 11.8%" in " ".join(repr(advice).split())
    fleets = advice.fleets.query("scenario == 'abc'").set_index(["fleet", "year"])
    ours = {
        "ssb": advice.annual.query("scenario == 'abc'").set_index("year").ssb,
        "dead": fleets.dead_weight["MRIP_E"],
        "landed": fleets.retained_weight["MRIP_E"],
        "dead_number": fleets.dead_number["MRIP_E"],
        "closed_dead": fleets.dead_weight["R_Clsd_E"],
        "unchanged_dead": fleets.dead_weight["MRIP_W"],
    }
    assert_allclose(pd.DataFrame(ours).loc[ss3.index], ss3, rtol=1e-5)


@pytest.mark.parametrize("rules", ["assessment", "gulf"])
def test_discard_mortality_reaches_the_benchmark_as_in_ss3(shared, rules):
    """The values are those of SS3 3.30.25, with a discard mortality of 0.1 at every length."""
    case = load(shared / "assessments/simple-discards")
    choices = {"rules": rules, "years": 3, "discard_mortality": {"FISHERY": 0.1}}
    at_spr, at_msy = forecast(case, **choices), forecast(case, target="msy", **choices)
    assert at_spr.ok and at_spr.benchmarks["dead_weight"] == pytest.approx(3575.56, rel=1e-4)
    assert at_spr.benchmarks["ssb"] == pytest.approx(15389.1, rel=1e-4)
    assert at_msy.benchmarks["dead_weight"] == pytest.approx(3579.2, rel=1e-4)


def test_the_flag_the_key_and_the_keyword_equal_a_stock_made_with_that_value(command, tmp_path):
    made = edited_case(tmp_path / "made", *[("mortality = 0.1\n", "mortality = 0.4\n")] * 2)
    keyed = edited_case(
        tmp_path / "keyed", ("[units]", "discard_mortality = { Headboat = 0.4 }\n[units]")
    )
    expected = forecast(made, years=12).fleets
    flag = ("--discard-mortality", "charter and private=0.4")
    command("run", keyed, *flag, "--years", 12, "--no-report", "--out", tmp_path / "out")
    by_sector = forecast(keyed, years=12, discard_mortality={"Recreational": 0.4})
    for found in (pd.read_csv(tmp_path / "out/fleets.csv"), by_sector.fleets):
        pd.testing.assert_frame_equal(found, expected, rtol=1e-9)


def test_new_shares_within_a_sector_are_landed(tmp_path):
    case = edited_case(tmp_path, NESTING, add=NESTED)
    sectors = forecast(case, years=12, shares_within={"recreational": "60:40"}).sectors
    landed = sectors.query("scenario == 'abc' and year == 2021").set_index("sector").retained_weight
    parts = landed[["Commercial", "Private", "For-hire"]]
    assert_allclose(parts / parts.sum(), [0.2, 0.8 * 0.6, 0.8 * 0.4])


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"discard_mortality": {"Headbot": 0.1}}, "Did you mean 'Headboat'"),
        ({"discard_mortality": {"Headboat": 10}}, "fraction from 0 to 1"),
        ({"discard_mortality": {"Headboat": "nan"}}, "fraction from 0 to 1"),
        ({"discard_mortality": {"Vertical line": 0.1}}, "keeps all the fish"),
        ({"discard_mortality": 0.1}, "must go by name"),
        ({"shares_within": {"Commercial": "1:1"}}, "no sector 'Commercial' has sectors within"),
        ({"shares_within": {"Recreational": "1:1:1"}}, r"2 sectors \(Private, For-hire\)"),
    ],
)
def test_a_bad_name_or_value_is_refused(tmp_path, choices, message):
    keeps_all = ('retention = { shape = "logistic", of = "length", midpoint = 91, width = 8 }', "")
    with pytest.raises(InputError, match=message):
        forecast(edited_case(tmp_path, NESTING, keeps_all, add=NESTED), **choices)


def test_an_export_refuses_a_discard_mortality_that_ss3_would_not_have(command, shared):
    model = shared / "assessments/simple-discards"
    result = command("export", model, "--discard-mortality", "FISHERY=0.1", "--years", 3)
    assert result.exit_code == 2 and "time block" in result.output


def test_interim_catches_may_be_rows_in_python_or_in_the_case_file(cases, tmp_path):
    rows = '[[forecast.catches]]\nyear = 2020\nfleet = "total"\nretained_weight = 456.125\n'
    row = {"year": 2020, "fleet": "total", "retained_weight": 456.125}
    in_file = forecast(edited_case(tmp_path, add=rows), years=9)
    for advice in (in_file, forecast(cases / "amberjack", years=9, catches=[row])):
        assert advice.advice.acl_retained_weight[1] == pytest.approx(456.125)


@pytest.mark.parametrize("model", ["vermilion", "big-skate-2019"])
def test_a_models_own_discard_mortality_changes_nothing(shared, model):
    advice = forecast(shared / "assessments" / model, years=4)
    own = {name: round(value, 3) for name, value in advice.outline["discard_mortality"].items()}
    assert 0 < min(own.values()) < 1
    assert_allclose(advice.revise(discard_mortality=own).advice.ofl, advice.advice.ofl, rtol=1e-5)
