from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import skew

from forecaster import InputError, forecast
from forecaster.api.risk import risk
from forecaster.simulation.recruits import random_recruitment
from forecaster.simulation.runner import Runner
from forecaster.simulation.uncertainty import Uncertainty
from forecaster.stock.fishery import Cap, Fixed, Sector
from forecaster.stock.stock import Basis
from forecaster.strategy.choose import choose
from forecaster.strategy.projector import Projector
from tests.stocks import with_fishery


def by_run(found, name, scenario="ofl"):
    """Return [run, year]."""
    runs = found.runs[found.runs["scenario"] == scenario]
    return runs.pivot(index="run", columns="year", values=name).to_numpy()


def forcings(case, runs, years=100, **uncertainty):
    runner = Runner(Projector(case, years), Uncertainty(**uncertainty), runs, 1)
    futures = runner.futures(runner.draw(range(runs)))
    return [futures.take(run).forcing for run in range(runs)]


@pytest.mark.parametrize("rho", [0.0, 0.7, -0.4])
def test_recruitment_has_the_asked_mean_variance_and_autocorrelation_from_the_first_year(
    amberjack, rho
):
    drawn = forcings(amberjack, 4000, 30, sigma_r=0.6, autocorrelation=rho)
    multipliers = np.array([forcing.recruit_multiplier for forcing in drawn])
    logs = np.log(multipliers)
    assert multipliers.mean() == pytest.approx(1, abs=0.012)
    assert multipliers.var() == pytest.approx(np.expm1(0.36), rel=0.05)
    assert logs.std(axis=0) == pytest.approx(np.full(30, 0.6), rel=0.045)
    lagged = np.corrcoef(logs[:, 1:].ravel(), logs[:, :-1].ravel())[0, 1]
    assert lagged == pytest.approx(rho, abs=0.01)


@pytest.mark.parametrize(("corrected", "centre"), [(True, "mean"), (False, "q50")])
def test_the_forecasts_recruitment_is_the_mean_or_without_correction_the_median(
    amberjack, corrected, centre
):
    found = risk(amberjack, runs=300, years=9, sigma_r=0.9, bias_correction=corrected)
    first = found.annual.iloc[0]
    expected = forecast(amberjack, years=9).annual["recruits"][0]
    assert abs(first[f"recruits_{centre}"] - expected) < 3 * first[f"recruits_{centre}_se"]
    assert first["recruits_mean"] / first["recruits_q50"] == pytest.approx(np.exp(0.405), rel=0.15)


def test_sigma_and_autocorrelation_come_from_the_assessment(amberjack, with_history):
    case = replace(amberjack, history=replace(amberjack.history, autocorrelation=0.4))
    drawn = random_recruitment(case, Uncertainty())
    assert (drawn.sigma, drawn.autocorrelation) == (0.5, 0.4)
    estimated = random_recruitment(with_history, Uncertainty()).sigma
    assert estimated == pytest.approx(np.log(np.arange(5, 17)).std(ddof=1))
    with pytest.raises(InputError, match="--sigma-r"):
        risk(replace(amberjack, history=None))


@pytest.mark.parametrize(
    ("asked", "tenths"), [("deviations:2007-2009", [5, 6, 7]), ("deviations", range(5, 17))]
)
def test_resampled_deviations_scale_the_curve_by_the_chosen_years(with_history, asked, tenths):
    found = risk(with_history, runs=20, years=20, resample=asked, save_runs=True)
    expected = np.vectorize(with_history.recruitment.curve.recruits)(by_run(found, "ssb"))
    assert set(np.round(10 * by_run(found, "recruits") / expected, 8).ravel()) == set(tenths)


def test_resampled_recruits_are_the_chosen_years_own_whatever_the_forecast_assumes(with_history):
    doubled = replace(with_history.recruitment, multipliers=(2.0,))
    case = replace(with_history, recruitment=doubled)
    found = risk(case, runs=10, years=20, resample="recruits:2016-2018", save_runs=True)
    assert set(found.runs["recruits"]) == set(with_history.history.recruits[-3:])


@pytest.mark.parametrize("asked", ["deviations:2005-2010", "recruits:2010-2030", "recruits:2010"])
def test_years_that_cannot_be_resampled_are_refused(with_history, asked):
    with pytest.raises(InputError, match="--resample"):
        risk(with_history, resample=asked)


def test_starting_abundance_has_the_asked_mean_and_cv(amberjack):
    found = risk(amberjack, runs=300, years=9, sigma_r=0, abundance_cv=0.2, save_runs=True)
    factors = by_run(found, "ssb")[:, 0] / forecast(amberjack, years=9).annual["ssb"][0]
    assert (factors.mean(), factors.std()) == pytest.approx((1, 0.2), abs=0.03)


def test_implementation_error_moves_only_its_own_sector(amberjack):
    options = {
        "implementation_cv": {"recreational": 0.2},
        "implementation_bias": {"Recreational": 1.1},
    }
    found = risk(amberjack, runs=300, years=9, sigma_r=0, save_runs=True, **options)
    planned = forecast(amberjack, years=9).sectors.query("scenario == 'ofl' and year == 2020")
    commercial, recreational = (
        by_run(found, f"{row.sector} retained_weight")[:, 1] / row.retained_weight
        for row in planned.itertuples()
    )
    assert commercial == pytest.approx(1, abs=1e-9)
    assert (recreational.mean(), recreational.std()) == pytest.approx((1.1, 0.22), abs=0.035)
    chance = found.annual.query("scenario == 'ofl' and year == 2020")["p_overfishing"].item()
    assert chance == pytest.approx((recreational > 1).mean())


def test_an_error_stays_with_its_sector_when_another_is_fixed_and_passes_to_its_parts(amberjack):
    parts = (Sector("Private", (2,), share=9), Sector("For-hire", (3,)))
    sectors = (amberjack.fishery.sectors[0], Sector("Recreational", parts=parts))
    fixed = tuple(Fixed(2019, fleet, 50.0, Basis.RETAINED_WEIGHT) for fleet in (0, 1))
    case = with_fishery(amberjack, sectors=sectors, fixed=fixed)
    bias = {"": 0.9, "Recreational": 1.2, "For-hire": 1.5}
    (forcing,) = forcings(case, 1, 2, implementation_bias=bias)
    assert forcing.catch_error[0, :2].tolist() == [1.2, 1.5]
    assert forcing.catch_error[1, :3].tolist() == [0.9, 1.2, 1.5]


def test_errors_by_sector_are_refused_with_caps_and_one_error_for_all_is_not(amberjack):
    case = with_fishery(amberjack, caps=(Cap("lines", (0, 1), 120.0),))
    with pytest.raises(InputError, match="capped fleet"):
        risk(case, implementation_cv={"Commercial": 0.1})
    assert risk(case, runs=4, years=9, implementation_cv=0.1).annual.notna().all(axis=None)


def test_episodic_mortality_has_the_asked_frequency_and_size(amberjack):
    drawn = forcings(
        amberjack, 400, episodic_probability=0.1, episodic_mortality=0.3, episodic_cv=0.5
    )
    deaths = np.array([forcing.episodic_mortality for forcing in drawn])
    assert (deaths > 0).mean() == pytest.approx(0.1, abs=0.005)
    assert (deaths[deaths > 0].mean(), deaths[deaths > 0].std()) == pytest.approx(
        (0.3, 0.15), abs=0.01
    )


@pytest.mark.parametrize(("ages", "survival"), [(None, np.exp(-0.3)), ("0-0", 1.0)])
def test_an_event_kills_the_ages_that_it_strikes(amberjack, ages, survival):
    case = with_fishery(amberjack, fixed=())
    rates = case.stock.rates[0]
    adults = replace(rates, fecundity=rates.fecundity * (np.arange(11) > 1))
    case = replace(case, stock=replace(case.stock, rates=(adults,)))
    event = {"episodic_probability": 1, "episodic_mortality": 0.3, "episodic_ages": ages}
    struck, calm = (
        risk(case, runs=2, years=9, sigma_r=0, **options).annual.query("scenario == 'no_fishing'")
        for options in (event, {})
    )
    ratio = struck["ssb_mean"].to_numpy() / calm["ssb_mean"].to_numpy()
    assert ratio[1] == pytest.approx(survival)
    assert ratio[-1] < 0.9


def test_more_runs_years_or_sources_leave_the_earlier_draws_alone(amberjack):
    event = {"episodic_probability": 0.5, "episodic_mortality": 0.3, "episodic_cv": 0.2}
    few = forcings(amberjack, 2, 10, autocorrelation=0.5, **event)
    many = forcings(amberjack, 5, 50, autocorrelation=0.5, implementation_cv=0.1, **event)
    for short, long in zip(few, many, strict=False):
        assert np.array_equal(short.recruit_multiplier, long.recruit_multiplier[:10])
        assert np.array_equal(short.episodic_mortality, long.episodic_mortality[:10])


def test_the_north_pacific_rules_draw_recruits_with_the_historys_two_means(with_history):
    case, past = choose(with_history, rules="north-pacific"), with_history.history.recruits
    drawn = np.array([forcing.recruit_multiplier for forcing in forcings(case, 200)])
    assert drawn.mean() == pytest.approx(1, abs=0.01)
    assert (1 / drawn).mean() == pytest.approx(past.mean() * (1 / past).mean(), abs=0.01)
    # Of the distributions with these two means, the inverse Gaussian's skewness is 3 CVs.
    assert skew(drawn.ravel()) == pytest.approx(3 * drawn.std(), rel=0.1)
    assert "inverse Gaussian" in str(random_recruitment(case, Uncertainty()))
    assert "lognormal" in str(random_recruitment(case, Uncertainty(sigma_r=0.4)))
