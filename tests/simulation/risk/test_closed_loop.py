from dataclasses import replace

import numpy as np
import pytest

from forecaster import InputError, forecast, read_results, risk
from forecaster.simulation.risk.closed_loop import ClosedLoop
from forecaster.stock.fishery import Cap
from tests.field import catch_file
from tests.stocks import random_case, with_fishery


def by_run(found, name, scenario="closed_loop"):
    """Return [run, year]."""
    runs = found.runs[found.runs["scenario"] == scenario]
    return runs.pivot(index="run", columns="year", values=name).to_numpy()


@pytest.fixture(scope="module")
def free(amberjack):
    return with_fishery(amberjack, fixed=())


def test_with_one_year_and_a_known_sigma_the_chance_of_overfishing_is_p_star(free):
    options = {"p_star": 0.3, "sigma": 0.5, "sigma_r": 0, "abundance_cv": 0.3}
    found = risk(free, runs=1000, years=1, closed_loop=True, **options)
    row = found.closed_loop.iloc[0]
    assert abs(row["p_overfishing"] - 0.3) < 3 * row["p_overfishing_se"] < 0.045


@pytest.mark.parametrize("which", ["amberjack", "random", "capped", "ices"])
def test_with_nothing_uncertain_the_quotas_are_the_forecasts_catches(amberjack, which):
    case = random_case(1) if which == "random" else amberjack
    choices = {"years": 8, "abc_fraction": 0.7}
    if which == "capped":
        case = with_fishery(case, caps=(Cap("lines", (0, 1), 120.0),))
    if which == "ices":
        blim = forecast(case).annual["ssb"][2] * 1.15
        choices = {"years": 8, "rules": "ices", "target": "f:0.5", "btrigger": blim, "blim": blim}
    loop = {"estimate_sigma": 0, "assessment_interval": 3, "assessment_lag": 2}
    found = risk(case, runs=2, uncertainty=False, save_runs=True, **loop, **choices)
    for name in ("ssb", "catch"):
        np.testing.assert_allclose(by_run(found, name), by_run(found, name, "abc"), rtol=1e-7)


def test_a_lagged_quota_is_the_forecast_from_the_earlier_stock_times_its_error(free, tmp_path):
    loop = {"estimate_sigma": 0.3, "assessment_interval": 2, "assessment_lag": 2}
    found = risk(free, runs=2, years=4, save_runs=True, **loop)
    errors, catches = ClosedLoop(0.3).draw(1, range(2), 4)[0], by_run(found, "catch")[0]

    def advice(error, **choices):
        seen = replace(free, stock=replace(free.stock, numbers=free.stock.numbers * error))
        annual = forecast(seen, years=4, **choices).annual
        return annual.query("scenario == 'abc'")["retained_weight"].to_numpy()

    np.testing.assert_allclose(catches[:2], advice(errors[0])[:2], rtol=1e-8)
    taken = [(2019 + k, "total", catches[k]) for k in (0, 1)]
    later = advice(errors[2], catches=catch_file(tmp_path, *taken, basis="retained_weight"))
    np.testing.assert_allclose(catches[2:], later[2:], rtol=1e-8)


def test_the_estimates_error_has_the_asked_sigma_and_autocorrelation():
    logs = np.log(ClosedLoop(0.4, 0.7).draw(1, range(500), 20))
    assert (logs.mean(), logs.std()) == pytest.approx((0, 0.4), abs=0.02)
    assert np.corrcoef(logs[:, 1:].ravel(), logs[:, :-1].ravel())[0, 1] == pytest.approx(
        0.7, abs=0.03
    )


def test_each_sectors_catch_and_its_change_are_written_and_the_shares_hold(
    command, cases, tmp_path
):
    flags = ("--runs", 20, "--years", 9, "--estimate-sigma", 0.3, "--assessment-interval", 2)
    out = ("--out", tmp_path, "--save-runs", "--no-report")
    result = command("risk", cases / "amberjack", *flags, *out)
    assert "assessed every 2 years" in " ".join(result.output.split())
    saved = read_results(tmp_path)
    runs = saved["runs"].query("scenario == 'closed_loop' and year > 2019")
    np.testing.assert_allclose(runs["Commercial retained_weight"], 0.2 * runs["catch"], rtol=1e-9)
    catch = runs["Commercial retained_weight"].to_numpy().reshape(20, -1)
    change = np.abs(np.diff(catch)).sum(axis=1) / (catch[:, 1:] + catch[:, :-1]).sum(axis=1) * 2
    row = saved["closed_loop"].set_index(["scenario", "sector"]).loc["closed_loop", "Commercial"]
    expected = catch.mean(), change.mean(), runs["overfishing"].mean(), runs["overfished"].mean()
    measures = row[["mean_catch", "catch_change", "p_overfishing", "p_overfished"]]
    assert measures.tolist() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"closed_loop": True}, "--estimate-sigma 0.3"),
        ({"estimate_sigma": 0.2, "assessment_interval": 0}, "from 1 to 30"),
        ({"estimate_sigma": 0.2, "assessment_lag": 1.5}, "whole number"),
        ({"estimate_sigma": 0.2, "years": 1}, "no quota to set"),
    ],
)
def test_a_loop_that_cannot_be_run_is_refused(amberjack, options, message):
    with pytest.raises(InputError, match=message):
        risk(amberjack, **options)
