"""A run that draws its own M is measured against the unfished stock of that M."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import forecaster
from forecaster import grym
from tests.yield_cases import changed, load

STOCK = {
    "format": 2,
    "forecast": {"target": "spr:0.4"},
    "stock": {
        "first_year": 2030,
        "ages": [1, 4],
        "natural_mortality": {"low": 0.3, "high": 0.7},
        "weight": 2,
        "maturity": [0, 0, 1, 1],
    },
    "recruitment": {"unfished_recruits": 100, "steepness": 0.8, "sigma_r": 0},
    "fleets": [{"name": "trawl", "effort": 0.1, "selectivity": [0, 1, 1, 1]}],
    "ccamlr": {"harvest": "gamma", "survey_cv": 0, "years": 3},
}


def unfished(m):
    """Return the biomass and the SSB at the start of a year, as geometric series."""
    biomass = 200 / -np.expm1(-m)
    return biomass, biomass * np.exp(-2 * m)


def test_b0_and_ssb0_are_those_of_the_runs_own_m(tmp_path):
    runs = grym.assess(load(tmp_path, STOCK), 20).runs
    assert np.ptp(runs["natural_mortality"]) > 0.2
    assert_allclose([runs["b0"], runs["ssb0"]], unfished(runs["natural_mortality"]), rtol=1e-9)


@pytest.mark.parametrize("mortality", [0.5, {"low": 0.3, "high": 0.7}])
def test_b0_is_measured_at_the_survey_though_the_stock_has_no_past(tmp_path, mortality):
    grid = {"rule": "grid", "steps": 4, "survey": 0.75, "natural_mortality": mortality}
    runs = grym.assess(load(tmp_path, changed(STOCK, stock=grid)), 5).runs
    assert_allclose(
        runs["b0"],
        unfished(runs["natural_mortality"])[0] * np.exp(-0.75 * runs["natural_mortality"]),
        rtol=1e-9,
    )


def test_bad_years_count_in_the_mean_m_of_a_forecast_and_of_ssb0(tmp_path):
    bad_years = {"high_probability": 0.2, "high_multiplier": 3}
    case = load(tmp_path, changed(STOCK, stock={"natural_mortality": 0.5}, mortality=bad_years))
    biomass, ssb = unfished(0.8 * 0.5 + 0.2 * 1.5)
    assert forecaster.forecast(case).benchmarks["unfished_ssb"] == pytest.approx(ssb)
    assert_allclose(grym.assess(case, 5).runs[["b0", "ssb0"]], [[biomass, ssb]] * 5)


@pytest.mark.parametrize("target", ["spr:0.4", "msy"])
def test_each_run_of_risk_settles_at_its_own_reference_points(tmp_path, target):
    case = load(tmp_path, STOCK)
    runs = forecaster.risk(case, runs=12, years=150, target=target, save_runs=True).runs
    last = runs[runs["year"] == runs["year"].max()].set_index("scenario")
    assert_allclose(last.loc["no_fishing", "depletion"], 1, rtol=1e-6)
    for m, (_, run) in zip(
        grym.assess(case, 12).runs["natural_mortality"], last.loc["ofl"].iterrows(), strict=True
    ):
        known = load(tmp_path / "known", changed(STOCK, stock={"natural_mortality": m}))
        own = forecaster.forecast(known, target=target).benchmarks
        # The points are interpolated between nine values of M.
        assert_allclose(
            run[["harvest_rate", "ssb"]].tolist(), [own["harvest_rate"], own["ssb"]], rtol=0.005
        )
