from dataclasses import replace

import numpy as np
import pytest

from forecaster import forecast
from forecaster.advice.forecast import solve_case
from forecaster.api.risk import rebuild, risk
from forecaster.simulation.rebuilding.times import tmax_methods
from forecaster.simulation.risk.ensemble import Ensemble
from forecaster.simulation.uncertainty import Uncertainty
from forecaster.stock.fishery import Fixed
from forecaster.strategy.generation_time import generation_time
from forecaster.strategy.policy import Policy
from tests.field import flat
from tests.stocks import with_fishery, with_settings


def first_year_rebuilt(annual, scenario):
    return annual.query("scenario == @scenario and p_rebuilt >= 0.5")["year"].min()


@pytest.mark.parametrize(
    ("tmin", "expected"),
    [
        (10, {"ten_years": 10}),
        (11, {"tmin_plus_generation": 18.5, "time_at_75_percent": 30, "twice_tmin": 22}),
    ],
)
def test_tmax_is_ten_years_up_to_a_tmin_of_ten_and_then_has_three_methods(tmin, expected):
    found = tmax_methods(tmin, 7.5, 30)
    assert {each.method: each.years for each in found if each.applies} == expected


def test_with_no_uncertainty_each_rate_is_the_deterministic_rebuilding_rate(amberjack):
    plans = rebuild(amberjack, runs=2, years=15, uncertainty=False).plans
    assert plans["year"].tolist() == list(range(2023, 2031))
    for plan in plans.itertuples():
        expected = forecast(amberjack, years=15, rebuild_year=plan.year).benchmarks
        assert plan.harvest_rate == pytest.approx(expected["rebuild_harvest_rate"], rel=1e-8)
        assert plan.p_achieved == plan.p_fresh == 1


@pytest.mark.parametrize("probability", [0.5, 0.8])
def test_a_solved_rate_gives_its_probability_on_fresh_seeds(amberjack, probability):
    runs, options = 200, {"years": 9, "abundance_cv": 0.1}
    plans = rebuild(amberjack, runs=runs, probability=probability, **options).plans
    plan = plans.set_index("year").loc[2027]
    assert probability <= plan["p_achieved"] <= probability + 0.015
    forecasts = {"amberjack": solve_case(with_settings(amberjack, years=9))}

    def chance(seed, count):
        ensemble = Ensemble(forecasts, [1], Uncertainty(abundance_cv=0.1), count, seed)
        return (
            ensemble.simulate(ensemble.jobs([Policy(plan["harvest_rate"])]))
            .flag("rebuilt")[-1]
            .mean()
        )

    assert chance(2, runs) == pytest.approx(plan["p_fresh"])
    error = np.sqrt(probability * (1 - probability) * (1 / runs + 1 / 600))
    assert chance(77, 600) == pytest.approx(probability, abs=2.5 * error)


def test_a_slow_stock_gets_three_tmax_and_a_plan_for_each(depleted, few_years):
    found = rebuild(depleted, runs=20, years=50)
    times, plans = found.times, found.plans.set_index("year")
    annual = risk(depleted, runs=20, years=50, scenarios="fraction:0.75").annual
    assert times["tmin_year"] == first_year_rebuilt(annual, "no_fishing") > 2029
    years = {method: each["year"] for method, each in times["tmax"].items() if each["applies"]}
    assert years == {
        "tmin_plus_generation": times["tmin_year"] + 8,
        "time_at_75_percent": first_year_rebuilt(annual, "fraction:0.75"),
        "twice_tmin": 2019 + 2 * times["tmin"],
    }
    assert all(method in plans.loc[year, "tmax"] for method, year in years.items())
    assert plans.loc[years["time_at_75_percent"], "fraction"] >= 0.75
    assert found.ok


def test_a_year_that_cannot_be_met_is_flagged_only_when_asked_for(amberjack):
    options = {"runs": 40, "years": 12, "probability": 0.9, "abundance_cv": 0.3}
    found = rebuild(amberjack, **options)
    assert found.plans["outcome"][0] == "impossible"
    assert found.ok
    asked = rebuild(amberjack, rebuild_years=[2021], **options)
    assert not asked.ok
    assert "rebuilt in 2021: asked 0.9, achieved 0.0" in repr(asked)


def test_a_stock_that_does_not_rebuild_within_the_forecast_says_so(depleted, tmp_path):
    found = rebuild(depleted, runs=4, years=6)
    found.save(tmp_path)
    assert (found.ok, found.times["tmin"], len(found.plans)) == (False, None, 0)
    assert "Lengthen --years" in repr(found)


def test_a_tmax_past_the_forecast_is_named(depleted, few_years):
    assert "The Tmax by twice Tmin is after 2036" in flat(
        rebuild(depleted, runs=2, years=18, uncertainty=False)
    )


def test_tmin_is_also_given_with_the_fixed_fleets_closed(depleted, few_years):
    options = {"runs": 2, "years": 30, "uncertainty": False}
    bycatch = with_fishery(depleted, sectors=(), shares={}, fixed=(Fixed(None, 2, 0.15),))
    times = rebuild(bycatch, **options).times
    assert (
        times["tmin"]
        > times["tmin_all_fleets_closed"]
        == rebuild(depleted, **options).times["tmin"]
    )


def test_a_later_start_fishes_at_the_ofl_until_then(amberjack, few_years):
    found = rebuild(amberjack, runs=2, years=15, uncertainty=False, start_year=2022)
    rates = found.annual.query("scenario == 'no_fishing'")["harvest_rate_mean"]
    limit = forecast(amberjack).benchmarks["harvest_rate"]
    assert rates[1:4].tolist() == pytest.approx([limit, limit, 0])
    assert found.times["tmax"]["ten_years"]["year"] == 2032


def test_an_ensemble_gets_one_fraction_that_rebuilds_enough_of_its_weight(states):
    options = {"years": 9, "uncertainty": False}
    pooled = rebuild(states, runs=6, weights=[3, 4, 3], probability=0.6, **options).plans.iloc[-1]
    base = rebuild(states["base"], runs=2, **options).plans.iloc[-1]
    assert pooled["fraction"] == pytest.approx(base["fraction"], rel=1e-7)
    assert pooled["p_achieved"] == pytest.approx(0.7)


def test_a_flag_chooses_the_closure_that_the_plans_follow(with_bycatch, few_years):
    options = {"runs": 2, "years": 30, "uncertainty": False}
    usual, closed = (
        rebuild(with_bycatch, **options),
        rebuild(with_bycatch, tmin="all-closed", **options),
    )
    assert usual.times["closures"] == closed.times["closures"]
    assert usual.times["tmin"] > 10 >= closed.times["tmin"] == usual.times["tmin_all_fleets_closed"]
    assert usual.plans["year"].max() > 2029 == closed.plans["year"].max()
    # The bycatch goes on under the plans, so the shorter Tmax cannot be met, and that is a miss.
    assert usual.ok and not closed.ok


def test_ten_years_are_forty_of_a_model_whose_years_are_quarters(depleted, few_years):
    case = replace(depleted, stock=replace(depleted.stock, durations=(0.25,)))
    found = rebuild(case, runs=2, years=42, uncertainty=False)
    times, steps = found.times, first_year_rebuilt(found.annual, "no_fishing") - 2019
    assert 10 < steps <= 40 and times["tmin"] == steps / 4
    assert times["tmax"]["ten_years"] == {"years": 10, "year": 2059, "applies": True}
    assert times["generation_time"] == generation_time(solve_case(case).projector.engine) / 4
    assert times["tmax"]["twice_tmin"]["year"] == 2019 + 2 * steps
    assert "years are 3 months long" in flat(found)


def test_the_msst_at_one_less_m_has_a_true_years_m_where_years_are_quarters(depleted):
    rates = [
        replace(r, natural_mortality=np.full_like(r.natural_mortality, 0.3))
        for r in depleted.stock.rates
    ]
    stock = replace(depleted.stock, durations=(0.25,), rates=tuple(rates))
    found = solve_case(with_settings(replace(depleted, stock=stock), msst="1-m", years=1))
    assert found.status.msst == pytest.approx(0.7 * found.benchmark.equilibrium.ssb)
