"""Proportional recruitment against R's Grym, CCAMLR's krill draws and Pavez et al. (2021)."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.random import default_rng
from numpy.testing import assert_allclose
from scipy import stats

from forecaster.recruitment.proportional.fitting import (
    fit_by_formula,
    resample,
    simulate_proportions,
)
from forecaster.recruitment.proportional.model import ProportionalModel
from forecaster.recruitment.proportional.sets import sets_from_moments
from forecaster.recruitment.proportional.simulation import solve_simulation

FAMILIES = ["inverse_beta", "gamma", "lognormal"]


@pytest.fixture(scope="module")
def grym(shared):
    return json.loads((shared / "grym" / "proportional-recruitment.json").read_text())


@pytest.fixture(scope="module")
def stored(shared):
    return pd.read_csv(shared / "grym" / "krill-base-case-recruitment.csv")


@pytest.fixture(scope="module")
def table_1(shared):
    text = (shared / "papers" / "proportional-recruitment.txt").read_text(encoding="utf-8")
    names = {
        "Beta (de la Mare 1994)": "beta",
        "Gamma": "gamma",
        "Log Normal": "lognormal",
        "Inverse Beta": "inverse_beta",
    }
    rows = (line.split("\t") for line in text.splitlines())
    return [(names[name], *map(float, values)) for name, *values in rows if name in names]


def model_of(inputs, distribution, zero_probability=0.0):
    return ProportionalModel(
        inputs["mean"],
        inputs["variance"] ** 0.5,
        inputs.get("surveys", 17),
        inputs["annual_m_pattern"],
        inputs["recruit_class"],
        distribution,
        zero_probability,
        plus_years=inputs.get("plus_extra_years", 0),
    )


@pytest.mark.parametrize("number", range(3))
@pytest.mark.parametrize("prefix", ["", "delta_"])
@pytest.mark.parametrize("family", FAMILIES)
def test_the_formula_equals_grym(grym, number, prefix, family):
    case = grym["analytic"][number]
    inputs, moments, expected = case["inputs"], case["moments"], case[prefix + family]
    sets = fit_by_formula(model_of(inputs, family, expected.get("p", 0)))
    names = ("meanlog", "sdlog") if family == "lognormal" else ("a", "b")
    assert_allclose(
        np.ravel([sets.natural_mortality, sets.q_mean, sets.q_variance]),
        [moments["M"], moments["mnQ"], moments["vrQ"]],
        rtol=1e-9,
    )
    assert_allclose(sets.parameters[0], [expected[name] for name in names], rtol=1e-9)
    quantiles = sets.quantile(np.array([inputs["probabilities"]]))
    assert_allclose(quantiles[0], expected["quantiles"], rtol=1e-9)


@pytest.mark.parametrize("number", range(3))
def test_the_original_method_equals_grym(grym, number):
    case = grym["analytic"][number]
    sets, expected = fit_by_formula(model_of(case["inputs"], "beta")), case["gym_beta"]
    assert_allclose(
        [*sets.parameters[0], 1 / sets.q_mean[0], sets.bias[0], sets.natural_mortality[0]],
        [expected[name] for name in ("a", "b", "s0", "B", "M")],
        rtol=1e-7,  # R finds this M to 1e-8.
    )
    # Grym's quantiles count the negative draws that it rejects; ours are of those kept.
    redrawn = sets.redrawn_share[0]
    kept = (np.array([case["inputs"]["probabilities"]]) - redrawn) / (1 - redrawn)
    assert_allclose(sets.quantile(kept)[0], expected["quantiles"], rtol=1e-7)


@pytest.mark.parametrize("number", range(3))
def test_the_same_deviates_give_the_same_constrained_fit_as_grym(grym, number):
    case = grym["simulation_fits"][number]
    model = model_of(case["inputs"], case["distribution"])
    sets, _ = solve_simulation(model, np.array([case["inputs"]["uniforms"]]))
    assert_allclose(
        np.ravel([sets.natural_mortality, sets.cv, sets.q_mean, sets.q_variance]),
        [case["fitted"][name] for name in ("M", "CV", "mnQ", "vrQ")],
        rtol=1e-4,
    )


def test_resampled_krill_sets_are_distributed_as_the_base_case(stored):
    model = ProportionalModel(0.557, 0.126, 17, [1] * 7, recruit_class=1)
    sets = resample(model, 4000, default_rng(1)).sets
    ours = {"M": sets.natural_mortality, "CV": sets.cv, "mnQ": sets.q_mean, "vrQ": sets.q_variance}
    for name, values in ours.items():
        assert stats.ks_2samp(values, stored[name]).pvalue > 0.01, name
    assert stats.spearmanr(ours["M"], ours["CV"]).statistic == pytest.approx(
        stats.spearmanr(stored.M, stored.CV).statistic, abs=0.08
    )
    assert_allclose(model.q_mean(stored.M.to_numpy()), stored.mnQ, rtol=1e-12)


def test_stored_draws_keep_their_cv(stored):
    assert_allclose(
        sets_from_moments("inverse_beta", stored.M, stored.mnQ, stored.vrQ).cv, stored.CV
    )


@pytest.mark.parametrize("row", range(16))
def test_table_1_is_within_the_error_of_its_ten_thousand_trials(table_1, row):
    family, target_mean, mean, target_variance, variance, _, cv = table_1[row]
    # The paper does not give its age classes; Grym's examples have seven.
    model = ProportionalModel(target_mean, target_variance**0.5, 17, [1] * 7, 0, family)
    found = simulate_proportions(model, fit_by_formula(model), default_rng(row), 500_000)
    repeats = found.reshape(50, 10_000)
    figures = np.array([repeats.mean(1), repeats.var(1), repeats.std(1) / repeats.mean(1)])
    # 3.3 standard errors is the 5% level for 48 figures together; the table has three decimals.
    allowed = 3.3 * figures.std(axis=1, ddof=1) + 0.0005
    assert (np.abs(figures.mean(axis=1) - [mean, variance, cv]) < allowed).all()
