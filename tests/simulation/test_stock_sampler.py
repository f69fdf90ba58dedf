import numpy as np
import pytest
from numpy.testing import assert_allclose

from forecaster import grym
from tests.yield_cases import SMALL, changed, load, runs_of

UNCERTAIN = {"of": "length", "shape": "logistic", "midpoint": [0.6, 0.8], "width": 0.1}


class Draws:
    """Every run's draws, in the case's own units."""

    def __init__(self, folder, runs=1000, tables=None, **changes):
        case = changed(SMALL, ccamlr={"ssb0": "deterministic", "ssb0_samples": None})
        self.sample = sample = runs_of(load(folder, changed(case, **changes), **tables or {}), runs)
        drawn = [sample.runner.draw(part) for part in sample.runner.chunks(range(runs))]
        mortality = sample.case.variation.mortality
        self.mean_m = sample.mean_m * mortality.mean
        self.shifts = np.concatenate([each.shifts for each in drawn])
        self.yearly_m = mortality.bad_year_factor * np.concatenate(
            [each.unpacked.forcing.mortality_multiplier for each in drawn]
        )
        self.recruits = sample.paths(0.0).series["recruits", ""]
        self.numbers = np.concatenate([each.unpacked.numbers for each in drawn])
        self.numbers[:, 0] = self.recruits[:, 0]


def test_parameters_are_drawn_from_their_ranges_and_errors(tmp_path):
    draws = Draws(
        tmp_path,
        runs=2000,
        stock={"maturity": UNCERTAIN, "natural_mortality": {"low": 0.2, "high": 0.4}},
        mortality={"cv": 0.1, "high_probability": 0.25, "high_multiplier": 5},
        ccamlr={"harvest": "gamma", "survey_cv": 0.3, "survey_coverage": 0.5},
    )
    assert_allclose(np.quantile(draws.mean_m, [0, 0.5, 1]), [0.2, 0.3, 0.4], atol=0.01)
    assert_allclose(np.quantile(draws.shifts, [0, 0.5, 1]), [-0.1, 0, 0.1], atol=0.01)
    error = draws.sample.b0_estimate / draws.sample.b0
    assert_allclose([error.mean(), error.std()], [0.5, 0.15], atol=0.01)
    yearly = draws.yearly_m / draws.sample.mean_m[:, None]
    assert np.mean(yearly > 2) == pytest.approx(0.25, abs=0.015)
    assert_allclose([yearly[yearly < 2].mean(), yearly[yearly < 2].std()], [1, 0.1], atol=0.005)


def test_an_estimated_mean_recruitment_varies_by_its_standard_error(tmp_path):
    ssb0 = Draws(tmp_path, recruitment={"estimates": 9}).sample.ssb0
    assert np.log(ssb0).std() == pytest.approx(np.sqrt(np.log(1.36) / 9), rel=0.06)


@pytest.mark.parametrize("lag", [1, 3])
def test_known_recruits_replace_draws_in_the_start_and_later(tmp_path, lag):
    draws = Draws(
        tmp_path,
        runs=2000,
        tables={"known": "year,recruits,cv\n1999,400,0\n2002,700,0.2\n1900,1,0\n"},
        recruitment={"known": "known.csv", "lag": lag},
        stock={"first_year": 2000},
    )
    assert_allclose(draws.numbers[:, 1], 400 * np.exp(-0.5))
    assert_allclose([draws.recruits[:, 2].mean(), draws.recruits[:, 2].std()], [700, 140], atol=10)
    assert_allclose(draws.recruits[:, [1, 3]].std(axis=0), 600, rtol=0.1)


def test_a_bootstrap_of_surveys_follows_each_runs_m(tmp_path):
    bootstrap = {"model": "bootstrap", "surveys": "s.csv", "unfished_recruits": None, "cv": None}
    draws = Draws(
        tmp_path,
        runs=20,
        tables={"s": "year,time,age,numbers,se\n2001,0.5,1,100,9\n2001,0.5,2,300,9\n"},
        stock={"natural_mortality": {"low": 0.2, "high": 0.9}},
        recruitment=bootstrap,
    )
    for m, recruits in zip(draws.mean_m, draws.recruits, strict=True):
        assert_allclose(recruits[1:3], [300 * np.exp(1.5 * m), 100 * np.exp(0.5 * m)])
        assert np.isclose(recruits[:, None], recruits[1:3], rtol=1e-12).any(axis=1).all()


def test_a_bootstrap_can_add_each_estimates_error():
    drawn = grym.bootstrap(np.random.default_rng(1), [10, 1000], 20_000, cv=[0, 0.2])
    assert np.mean(drawn == 10) == pytest.approx(0.5, abs=0.015)
    assert drawn[drawn != 10].std() == pytest.approx(200, rel=0.04)


def test_a_deterministic_start_has_median_recruits_but_for_its_youngest(tmp_path):
    draws = Draws(tmp_path, runs=5, start={"random_cohorts": 2})
    typical = 1000 / np.sqrt(1.36) * np.exp(-0.5 * np.arange(6))
    assert np.isclose(draws.numbers, typical).tolist() == [[False] * 2 + [True] * 4] * 5


@pytest.mark.parametrize("fit", ["formula", "bootstrap"])
def test_proportional_recruitment_sets_m_and_gives_the_surveyed_proportion(tmp_path, fit):
    proportion = {"mean": 0.45, "sd": 0.08, "surveys": 30, "age": 2, "fit": fit}
    draws = Draws(
        tmp_path,
        runs=2000,
        stock={"natural_mortality": None},
        recruitment={"model": "proportional", "cv": None, "proportion": proportion},
    )
    share = draws.numbers[:, 1] / draws.numbers[:, 1:].sum(axis=1)
    assert_allclose([share.mean(), share.std()], [0.45, 0.08], atol=0.008)
    assert draws.recruits.mean() == pytest.approx(1000, rel=0.02)
    assert (np.ptp(draws.mean_m) > 0) == (fit == "bootstrap")
    # The stock's own M is the mean of other fitted sets, so both means have a Monte Carlo error.
    error = draws.sample.mean_m.std() * np.sqrt(1 / 2000 + 1 / 1000)
    assert draws.sample.mean_m.mean() == pytest.approx(1, abs=3 * error + 1e-12)


def test_each_runs_beverton_holt_curve_keeps_its_own_unfished_stock_steady(tmp_path):
    case = changed(
        SMALL,
        stock={"maturity": UNCERTAIN, "natural_mortality": {"low": 0.2, "high": 0.9}},
        recruitment={"curve": "beverton-holt", "steepness": 0.6, "cv": 0, "lag": 2},
        ccamlr={"harvest": "f"},
    )
    years = grym.simulate(load(tmp_path, case), [0, 0.4], runs=5)
    assert_allclose(years.query("level == 0")["status"], 1)
    for _, run in years.query("level > 0").groupby("run"):
        status = run["status"].to_numpy()[:-2]
        assert_allclose(run["recruits"][2:], 1000 * 2.4 * status / (0.4 + 2 * status))
