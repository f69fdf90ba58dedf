from dataclasses import replace

import numpy as np
import pytest

from forecaster import InputError, forecast
from forecaster.api.risk import risk
from forecaster.case.target import Target
from forecaster.stock.fishery import Cap, Fixed
from tests.field import flat
from tests.stocks import random_case, with_fishery, with_settings

COMPARED = ["ssb", "recruits", "harvest_rate", "retained_weight", "dead_weight"]
EVERYTHING = {"abundance_cv": 0.3, "episodic_probability": 0.2, "episodic_mortality": 0.3}


def rows(table, scenario):
    return table[table["scenario"] == scenario].reset_index(drop=True)


def assert_every_run_is_the_forecast(case, **choices):
    streams = ["ofl_catch", "abc_catch"]
    runs = risk(case, runs=2, uncertainty=False, save_runs=True, scenarios=streams, **choices).runs
    expected = forecast(case, **choices).annual
    assert set(runs["scenario"]) == {*expected["scenario"], *streams}
    for (scenario, _), run in runs.groupby(["scenario", "run"]):
        # A fixed catch magnifies rounding year on year, so streams are held to their first years.
        years = 20 if scenario in streams else None
        wanted = rows(expected, scenario.removesuffix("_catch"))[COMPARED][:years]
        np.testing.assert_allclose(run[COMPARED][:years], wanted, rtol=1e-9)


@pytest.mark.parametrize("choices", [{}, {"p_star": 0.4, "sigma": 0.5, "sigma_growth": 0.075}])
def test_with_no_uncertainty_every_run_is_the_deterministic_forecast(amberjack, choices):
    assert_every_run_is_the_forecast(amberjack, **choices)


@pytest.mark.parametrize("seed", range(6))
def test_so_it_is_with_seasons_areas_morphs_and_changing_shares(seed):
    assert_every_run_is_the_forecast(random_case(seed), abc_fraction=0.7)


@pytest.mark.parametrize("name", ["red-snapper", "vermilion", "sablefish-2015", "hake-2018"])
def test_so_it_is_for_real_assessments(shared, name):
    assert_every_run_is_the_forecast(shared / "assessments" / name)


def test_a_target_met_exactly_is_on_its_own_side_of_each_threshold(amberjack):
    found = risk(amberjack, runs=2, uncertainty=False, scenarios=["ofl_catch", "fraction:1.001"])
    table = found.annual.set_index(["scenario", "year"]).sort_index()
    assert table.loc[["ofl", "ofl_catch"], "p_overfishing"].max() == 0
    assert table.loc["fraction:1.001"].loc[2020:, "p_overfishing"].min() == 1
    assert table.loc["rebuild"].loc[2026:2027, "p_rebuilt"].tolist() == [0, 1]
    assert found.abc["p_abc_above_ofl"].max() == 0


@pytest.fixture(scope="module")
def uncertain(amberjack):
    scenarios = ["abc_catch", "catch:1300"]
    return risk(amberjack, runs=200, years=25, scenarios=scenarios, save_runs=True, **EVERYTHING)


def test_shares_hold_in_every_run_and_year_even_where_the_catch_cannot_be_taken(uncertain):
    runs = uncertain.runs.query("scenario != 'no_fishing' and year > 2019")
    assert runs["catch_short"].any()
    share = runs["Commercial retained_weight"] / runs["retained_weight"]
    np.testing.assert_allclose(share, 0.2, rtol=1e-9)
    assert "Shares hold in every run" in repr(uncertain)


def test_runs_that_cannot_take_their_catch_are_counted_and_shown(uncertain):
    runs = rows(uncertain.runs, "catch:1300").query("year > 2019")
    short = runs["catch"] < 1300 * (1 - 1e-9)
    counted = rows(uncertain.annual, "catch:1300")["runs_catch_short"][1:]
    assert counted.tolist() == short.groupby(runs["year"]).sum().tolist()
    assert f"{runs['run'][short].nunique()} under catch:1300" in flat(uncertain)


def test_probabilities_are_the_part_of_the_runs_past_each_threshold(uncertain):
    levels, runs = uncertain.states.iloc[0], rows(uncertain.runs, "abc_catch")
    rebuilt = runs["ssb"] >= levels["ssb"]
    events = {
        "p_overfishing": runs["harvest_rate"] > levels["harvest_rate"],
        "p_overfished": runs["ssb"] < levels["msst"],
        "p_rebuilt": rebuilt,
        "p_ever_rebuilt": rebuilt.groupby(runs["run"]).cummax(),
    }
    for name, happened in events.items():
        expected = happened.groupby(runs["year"]).mean().to_numpy()
        assert ((expected > 0) & (expected < 1)).any()
        np.testing.assert_allclose(rows(uncertain.annual, "abc_catch")[name], expected)


def test_shares_that_a_cap_breaks_are_counted(amberjack):
    case = with_fishery(amberjack, caps=(Cap("lines", (0, 1), 200.0),))
    found = risk(case, runs=30, years=12, save_runs=True)
    runs = rows(found.runs, "ofl").query("year > 2019")
    capped = np.isclose(runs["Commercial retained_weight"], 200)
    assert 0 < capped.mean() < 1
    assert runs["off_share"].tolist() == capped.tolist()
    assert "the shares did not hold" in flat(found)


def test_fixed_fleets_that_take_more_than_the_rate_allows_are_counted_and_flagged(amberjack):
    case = with_fishery(amberjack, fixed=(Fixed(None, 0, 0.02),))
    found = risk(case, runs=4, years=9, scenarios="rate:0.0001")
    assert rows(found.annual, "rate:0.0001")["runs_fixed_over"].tolist() == [4] * 9
    assert not found.ok


def test_a_catch_stream_starts_with_the_first_free_year_and_yields_to_the_rule(amberjack):
    options = {"scenarios": "catch:400:500", "catch_until": 2022, "buffer_on": "f"}
    found = risk(amberjack, runs=4, years=9, **options)
    stream = rows(found.annual, "catch:400:500")
    assert stream["catch_mean"][1:4].tolist() == pytest.approx([400, 500, 500])
    rate = 0.75 * found.states["harvest_rate"][0]
    assert stream["harvest_rate_mean"][4:].tolist() == pytest.approx([rate] * 5)


def test_p_star_with_a_given_sigma_buffers_catch_and_keeps_the_four_limits_apart(amberjack):
    commercial, recreational = amberjack.fishery.sectors
    sectors = (commercial, replace(recreational, acl_fraction=0.9, act_fraction=0.8))
    found = risk(with_fishery(amberjack, sectors=sectors), runs=2, p_star=0.45, sigma=0.5)
    assert (round(found.abc["buffer"][1], 3), found.abc["buffer_on"][1]) == (0.939, "catch")
    limits = found.limits.query("sector == 'Recreational' and year > 2019")
    assert (limits["abc"] / limits["ofl_after_abc"]).round(3).unique().tolist() == [0.939]
    assert (limits["ofl_after_abc"] > limits["ofl"])[1:].all()
    np.testing.assert_allclose(limits["acl"], 0.9 * limits["abc"])
    np.testing.assert_allclose(limits["act"], 0.8 * limits["acl"])


def test_p_star_of_the_simulated_ofl_overfishes_that_often_and_keeps_the_shares(amberjack):
    case = with_fishery(amberjack, fixed=())
    options = {"years": 9, "abundance_cv": np.sqrt(np.expm1(0.25)), "scenarios": "abc_catch"}
    found = risk(case, runs=300, p_star=0.3, sigma_r=0, **options)
    first = found.abc.iloc[0]
    assert first["buffer"] == pytest.approx(np.exp(-0.5244 * 0.5), abs=0.07)
    assert first["ofl"] == pytest.approx(forecast(case, years=9).annual["retained_weight"][0])
    assert 0.26 < rows(found.annual, "abc_catch")["p_overfishing"][0] <= 0.3
    limits = found.limits.set_index("sector")
    for name in ("ofl", "abc"):
        np.testing.assert_allclose(limits.loc["Total", name], found.abc[name])
        np.testing.assert_allclose(limits.loc["Commercial", name], 0.2 * found.abc[name])
    after_abc = limits.loc["Total", "ofl_after_abc"].to_numpy()
    np.testing.assert_allclose(found.abc["abc"], found.abc["buffer"] * after_abc)
    assert "CAUTION" not in repr(found)
    assert "CAUTION" in repr(risk(case, runs=4, years=9, p_star=0.3))


def test_an_ensemble_pools_its_cases_by_weight_each_against_its_own_benchmark(states):
    cases = states | {"high": with_settings(states["high"], target=Target("spr", 0.5))}
    found = risk(cases, weights="1:2:5", runs=11, years=12, uncertainty=False)
    alone = [risk(case, runs=2, years=12, uncertainty=False) for case in cases.values()]
    for name in ("ssb_mean", "p_rebuilt", "p_overfished", "p_overfishing"):
        expected = np.average([each.annual[name] for each in alone], axis=0, weights=[1, 2, 5])
        np.testing.assert_allclose(found.annual[name][: len(expected)], expected)
    expected = np.average([each.limits["abc"] for each in alone], axis=0, weights=[1, 2, 5])
    np.testing.assert_allclose(found.limits["abc"], expected)


def test_the_decision_table_takes_each_cases_catches_under_every_state(states):
    table = risk(states, runs=6, years=9, uncertainty=False).decision
    assert len(table) == 4 * 3 * 9
    table = table[table["year"] == 2020].set_index(["scenario", "state"])
    for source, case in states.items():
        abc = rows(forecast(case, years=9).annual, "abc")["retained_weight"][1]
        assert table.loc[f"abc_catch@{source}", "catch_mean"].tolist() == pytest.approx([abc] * 3)
    assert table.loc["abc_catch@high", "p_overfishing"].to_dict() == {
        "low": 1,
        "base": 1,
        "high": 0,
    }


def test_cases_that_are_not_alike_are_not_pooled(amberjack):
    with pytest.raises(InputError, match="same sectors"):
        risk([amberjack, with_fishery(amberjack, sectors=(), shares={})], runs=4, years=9)


def test_a_misspelt_option_is_named(amberjack):
    with pytest.raises(InputError, match="sigma_r"):
        risk(amberjack, sigmar=0.3)
