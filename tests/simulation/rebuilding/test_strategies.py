import numpy as np
import pandas as pd
import pytest

from forecaster import forecast, read_results, rebuild, risk
from tests.field import catch_file, flat

pytestmark = pytest.mark.usefixtures("few_years")

CERTAIN = {"runs": 2, "years": 12, "uncertainty": False}


@pytest.fixture(scope="module")
def found(amberjack):
    return rebuild(amberjack, rebuild_years=[2026], units="klb", **CERTAIN)


def catches_of(found, strategy):
    rows = found.catches.query("rebuild_year == 2026 and strategy == @strategy")
    return rows.pivot(index="year", columns="sector", values="catch_q50")


@pytest.mark.parametrize("strategy", ["harvest_rate", "spr", "catch"])
def test_a_plans_catches_run_as_interim_catches_just_rebuild_the_stock(
    found, amberjack, strategy, tmp_path
):
    catches = catches_of(found, strategy)
    assert (catches["Commercial"] / catches["Total"]).to_numpy() == pytest.approx(0.2)
    rows = [(year, "total", catch) for year, catch in catches["Total"].items()]
    again = forecast(
        amberjack, years=12, catches=catch_file(tmp_path, *rows, basis="retained_weight")
    )
    path = again.annual.query("scenario == 'abc'").set_index("year").loc[2020:2026]
    assert path["ssb"][2026] == pytest.approx(again.benchmarks["ssb"], rel=1e-7)
    held = path[{"catch": "retained_weight"}.get(strategy, strategy)].to_numpy()
    level = found.strategies.set_index(["year", "strategy"])["level"][2026, strategy]
    assert held == pytest.approx(level, rel=1e-7)


def test_where_f_is_held_a_constant_rate_is_the_plan_at_constant_spr(amberjack):
    found = rebuild(amberjack, shares="none", harvest_rate="summed-f", **CERTAIN)
    plans = found.strategies.query("year == 2030").set_index("strategy")
    assert plans["scenario"]["spr"] == plans["scenario"]["harvest_rate"]
    assert "constant SPR" in flat(found) and "constant harvest rate" not in flat(found)


def test_a_constant_catch_meets_its_probability_in_the_runs_of_risk(amberjack):
    options = {"runs": 60, "years": 7, "abundance_cv": 0.2}
    plans = rebuild(amberjack, rebuild_years=[2025], probability=0.6, **options).strategies
    plan = plans.set_index("strategy").loc["catch"]
    annual = risk(amberjack, scenarios=f"catch:{plan['level']}", **options).annual
    assert annual["p_rebuilt"].iloc[-1] == plan["p_achieved"] == pytest.approx(0.61, abs=0.011)


def test_a_constant_catch_is_no_more_than_the_greatest_within_the_ofl(plentiful, tmp_path):
    rich = plentiful
    plans = rebuild(rich, rebuild_years=[2024], **CERTAIN).strategies.set_index(
        ["year", "strategy"]
    )
    forecast(rich, years=12).save(tmp_path, report=False)
    greatest = read_results(tmp_path)["constant_catch"].set_index("scenario")
    assert plans["outcome"][2024, "catch"] == "not_needed"
    assert plans["level"][2024, "catch"] == pytest.approx(greatest.loc["greatest_5", "catch"].max())


def test_the_files_keep_the_cases_unit_and_what_is_shown_has_the_chosen_one(found, tmp_path):
    found.save(tmp_path, report=False)
    saved, catch = read_results(tmp_path), catches_of(found, "catch")["Total"][2020]
    assert saved["rebuilding_catch"]["catch_q50"].tolist() == found.catches["catch_q50"].tolist()
    assert f"constant catch of {catch / 0.45359237:,.0f} thousand lb" in flat(found)
    sheet = pd.read_excel(tmp_path / "rebuilding.xlsx", "Catch to rebuild by 2026", header=None)
    numbers = pd.to_numeric(sheet.stack(), errors="coerce").to_numpy()
    assert np.isclose(numbers, 0.2 * catch / 0.45359237).sum() == 7


def test_under_a_ramped_ofl_a_plan_is_that_of_the_forecast_and_never_overfishes(shared):
    options = {"rules": "north-pacific", "years": 11}
    folder = shared / "assessments/simple"
    plans = rebuild(folder, runs=2, uncertainty=False, **options).strategies.set_index("strategy")
    expected = forecast(folder, rebuild_year=2012, **options).benchmarks["rebuild_harvest_rate"]
    assert plans["level"]["harvest_rate"] == pytest.approx(expected, rel=1e-7)
    assert plans["highest_p_overfishing"].tolist() == [0, 0, 0]
