"""A run that draws its own M is measured against the unfished stock of that M."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import forecaster
from forecaster import grym
from forecaster.case.ccamlr import UnfishedSsb
from forecaster.errors import InputError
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
    assert case.ccamlr.ssb0 == "median"
    case = replace(case, ccamlr=replace(case.ccamlr, ssb0=UnfishedSsb.MEAN))
    biomass, ssb = unfished(0.8 * 0.5 + 0.2 * 1.5)
    assert forecaster.forecast(case).benchmarks["unfished_ssb"] == pytest.approx(ssb)
    assert_allclose(grym.assess(case, 5).runs[["b0", "ssb0"]], [[biomass, ssb]] * 5)


def test_a_run_starts_at_the_fished_equilibrium_of_its_own_m_and_stays_there(tmp_path):
    case = load(tmp_path, changed(STOCK, recruitment={"lag": 2}))
    m = grym.assess(case, 6).runs["natural_mortality"].to_numpy()
    ssb = grym.simulate(case, [0.1], runs=6, harvest="f").pivot(
        index="year", columns="run", values="ssb"
    )
    per_recruit = 2 * np.exp(-2 * m - 0.1) / -np.expm1(-m - 0.1)
    spr = per_recruit / (unfished(m)[1] / 100)
    recruits = 100 * (4 * 0.8 * spr - 0.2) / ((5 * 0.8 - 1) * spr)
    assert_allclose(ssb, np.tile(recruits * per_recruit, (len(ssb), 1)), rtol=1e-9)


def test_an_effort_that_would_collapse_some_runs_before_they_start_is_refused(tmp_path):
    file = changed(STOCK, stock={"natural_mortality": {"low": 0.02, "high": 0.9}})
    case = load(tmp_path, changed(file, recruitment={"steepness": 0.3}))
    with pytest.raises(InputError, match=r"collapse the stock in a run whose M is 0\.[01]"):
        grym.assess(case, 50)


BYCATCH = {"name": "shrimp", "effort": 0.08, "selectivity": [1, 1, 0, 0], "bycatch": True}


@pytest.mark.parametrize(
    "fleets, choices",
    [
        ([], {"target": "spr:0.4"}),
        ([], {"target": "msy"}),
        ([], {"target": "ssb:50"}),
        ([], {"rules": "north-pacific", "recruitment": "constant:100"}),
        ([BYCATCH], {"rules": "ccamlr"}),
        ([BYCATCH], {"rules": "pacific"}),
    ],
)
def test_each_run_of_risk_settles_at_its_own_reference_points(tmp_path, fleets, choices):
    file = changed(STOCK, fleets=[*STOCK["fleets"], *fleets])
    case = load(tmp_path, file)
    runs = forecaster.risk(case, runs=6, years=150, save_runs=True, **choices).runs
    last = runs[runs["year"] == runs["year"].max()].set_index("scenario")
    if not fleets:
        assert_allclose(last.loc["no_fishing", "depletion"], 1, rtol=1e-6)
    drawn = grym.assess(case, 6).runs["natural_mortality"]
    for m, found in zip(drawn, last.loc["ofl", ["harvest_rate", "ssb"]].to_numpy(), strict=True):
        known = load(tmp_path / "known", changed(file, stock={"natural_mortality": m}))
        own = forecaster.forecast(known, years=150, **choices).annual.query("scenario == 'ofl'")
        # The points are interpolated between 17 values of M.
        assert_allclose(found, own[["harvest_rate", "ssb"]].iloc[-1], rtol=0.005)
