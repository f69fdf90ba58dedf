"""`yield` takes any case, and `run` and `risk` take a case that was written for `yield`."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import forecaster
from forecaster import grym
from tests.case_files import edited_case
from tests.formats.ss3.illustrative import write_assessment
from tests.yield_cases import SMALL, changed, load

COMMERCIAL = ["catch_Vertical line", "catch_Longline"]


def test_a_native_stock_keeps_its_fixed_year_then_its_sector_shares(cases):
    years = grym.simulate(cases / "amberjack", [600], runs=4, shares="30:70")
    assert_allclose(years.query("year == 2019")["catch_Vertical line"], 156.907)
    later = years.query("year > 2019")
    assert later["year"].max() == 2019 + 35
    assert_allclose(later[COMMERCIAL].sum(axis=1), 180)
    assert_allclose(later.filter(like="catch").sum(axis=1), 600)
    assert_allclose(later["f_Vertical line"] / later["f_Longline"], 0.06 / 0.007)


def test_with_steady_recruits_the_limit_is_the_benchmark_whose_ssb_is_the_escapement(cases):
    choices = {"harvest": "f", "sigma_r": 0, "years": 400, "depletion_level": 0}
    limit = grym.assess(cases / "amberjack", **choices).limit.level
    benchmark = forecaster.forecast(cases / "amberjack", rules="ccamlr").benchmarks
    assert benchmark["depletion"] == pytest.approx(0.5)
    assert limit == pytest.approx(benchmark["harvest_rate"], rel=1e-6)


def test_yield_and_risk_meet_the_same_futures(cases, tmp_path):
    drawn = load(tmp_path, changed(SMALL, stock={"natural_mortality": {"low": 0.3, "high": 0.6}}))
    for case, years in ((forecaster.load(cases / "amberjack"), 36), (drawn, 9)):
        found = forecaster.risk(case, runs=30, years=years, scenarios=["catch:60"], save_runs=True)
        by_risk = found.runs.query("scenario == 'catch:60'").sort_values(["run", "year"])
        assert_allclose(grym.simulate(case, [60], runs=30)["ssb"], by_risk["ssb"], rtol=1e-9)


def test_a_sector_does_not_take_the_share_of_one_whose_catch_is_fixed(tmp_path):
    fixed = "".join(
        f"[[fixed]]\nyear = 2020\nfleet = {fleet}\nretained_weight = 5\n" for fleet in (1, 2)
    )
    year = grym.simulate(edited_case(tmp_path, add=fixed), [500], runs=1).query("year == 2020")
    assert year.filter(like="catch").sum(axis=1).item() == pytest.approx(10 + 400)


def test_a_cap_trims_its_fleet_at_every_level(tmp_path):
    case = edited_case(tmp_path, add='[[caps]]\nfleets = ["Vertical line"]\nlimit = 50')
    later = grym.simulate(case, [600], runs=2).query("year > 2019")
    assert_allclose(later["catch_Vertical line"], 50)
    assert_allclose(later[["catch_Charter and private", "catch_Headboat"]].sum(axis=1), 480)


@pytest.mark.parametrize(
    "flags", [(), ("--harvest", "f"), ("--harvest", "gamma", "--survey-cv", 0.2)]
)
def test_an_ss3_folder_gives_a_limit_and_its_levels(command, tmp_path, flags):
    write_assessment(tmp_path / "ss3")
    arguments = ("--rules", "ccamlr", "--runs", 25, "--out", tmp_path / "out", "--no-report")
    result = command("yield", tmp_path / "ss3", *arguments, "--escapement", 0.4, *flags)
    assert result.exit_code == 0, result.output
    row = pd.read_csv(tmp_path / "out/levels.csv").query("is_limit").iloc[0]
    at_rule = [row["escapement"] / 0.4, row["depletion_probability"] / 0.08]
    assert row["meets_rules"] and row["level"] > 0 and np.isclose(at_rule, 1, atol=1e-3).any()


def test_results_never_go_in_the_assessments_folder(command, tmp_path):
    write_assessment(tmp_path)
    assert command("yield", tmp_path, "--runs", 2, "--out", tmp_path / "out").exit_code == 2


def test_red_snapper_keeps_51_49_of_its_landings(shared):
    case = forecaster.load(shared / "assessments/red-snapper")
    last = grym.simulate(case, [3000], runs=3, years=5).groupby("run").last()
    for sector, share in zip(case.fishery.sectors, case.fishery.shares_in(None), strict=True):
        columns = [f"catch_{case.stock.fleets[fleet].name}" for fleet in sector.all_fleets]
        assert_allclose(last[columns].sum(axis=1), 3000 * share)


@pytest.mark.parametrize("name", ["krill", "toothfish", "icefish", "two-fleets"])
def test_run_gives_the_benchmark_of_each_yield_case(command, cases, tmp_path, name):
    result = command("run", cases / name, "--out", tmp_path, *["--no-report"] * (name != "icefish"))
    assert result.exit_code == 0, result.output
    depletion = json.loads((tmp_path / "benchmarks.json").read_text())["depletion"]
    assert depletion == pytest.approx(0.75 if name in ("krill", "icefish") else 0.5)


@pytest.mark.parametrize("name", ["krill", "krill-48-1", "toothfish", "icefish", "two-fleets"])
def test_risk_draws_the_runs_of_each_yield_case_and_fishing_lowers_them(cases, name):
    found = forecaster.risk(cases / name, runs=5, years=16)
    last = found.annual.groupby("scenario")["ssb_q50"].last()
    assert found.ok and 0 <= last["ofl"] <= last["no_fishing"]
    assert (found.annual["ssb_q95"] > found.annual["ssb_q05"]).any() == (name != "icefish")


def test_run_has_the_mean_of_each_drawn_value_and_the_period_of_growth(tmp_path):
    ramp = {"shape": "ramp", "midpoint": [2, 3], "width": 2}
    case = changed(
        SMALL,
        stock={
            "natural_mortality": {"low": 0.2, "high": 0.6},
            "maturity": ramp,
            "growth": {"l_inf": 1, "k": 0.5, "period": [0.1, 0.4]},
        },
    )
    found = forecaster.forecast(load(tmp_path, case), target="f:0.3").benchmarks
    ages = grym.age_grid(range(1, 7), 6)
    weight, fishing = (
        grym.von_bertalanffy(ages, 1, 0.5, period=(0.1, 0.4)) ** 3,
        grym.ramp(ages, 2, 2),
    )
    numbers = grym.age_structure(1000.0, grym.annual_mortality(0.4 + 0.3 * fishing))
    year = grym.project(numbers, weight, 0.4, fishing, f=0.3)
    ssb = grym.window_mean(year.biomass * grym.ramp(ages, 2.5, 2), (2, 3))
    assert_allclose([found["ssb"], found["retained_weight"]], [ssb, year.catch[0]], rtol=1e-9)


def test_notes_on_the_forecast_are_left_out_of_a_yield_assessment(cases):
    case = forecaster.load(cases / "icefish")
    assert any("deterministic forecast" in note for note in case.notes)
    assert grym.assess(case).notes == ("Nothing in the case is random, so it was run once.",)


def test_status_is_that_at_the_end_of_the_past(cases):
    advice = forecaster.forecast(cases / "toothfish")
    ssb = advice.annual.query("scenario == 'ofl' and year == 2025")["ssb"].item()
    status = advice._forecast.status
    assert (status.year, status.ssb) == (2025, pytest.approx(ssb))


def test_risk_without_uncertainty_is_the_forecast_at_the_means(cases):
    found = forecaster.risk(cases / "toothfish", runs=2, uncertainty=False).annual
    expected = forecaster.forecast(cases / "toothfish").annual.query("scenario == 'ofl'")
    assert_allclose(found.query("scenario == 'ofl'")["ssb_q05"], expected["ssb"], rtol=1e-9)


def test_a_year_that_is_only_a_count_is_called_a_year(tmp_path):
    case = load(tmp_path, SMALL)
    assert "Each scenario in year 10" in repr(forecaster.risk(case, runs=4, years=12))
    assert "already rebuilt in year 1," in repr(forecaster.rebuild(case, runs=4, years=15))
