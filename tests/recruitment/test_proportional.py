"""Proportional recruitment against its own definitions; these need no reference data."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.random import default_rng
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, stats

from forecaster.errors import InputError
from forecaster.recruitment.proportional import fitting
from forecaster.recruitment.proportional.fitting import (
    Resampling,
    fit_by_formula,
    fit_by_simulation,
    resample,
    simulate_proportions,
)
from forecaster.recruitment.proportional.model import ProportionalModel
from forecaster.recruitment.proportional.sets import draw_from_each, sets_from_moments
from forecaster.recruitment.proportional.simulation import solve_simulation

pytestmark = pytest.mark.filterwarnings("error")

FAMILIES = ["inverse_beta", "gamma", "lognormal"]
KRILL = ProportionalModel(0.557, 0.126, 17, [1] * 7, recruit_class=1)
FORMS = [(family, zero) for family in FAMILIES for zero in (0, 0.1)]


def surveyed(model, mortality, cv, uniforms):
    """The mean and sd of the proportion, from the paper's definitions and SciPy's quantiles."""
    pattern = list(model.mortality_pattern)
    yearly = np.exp(-mortality * np.array(pattern[:-1] + pattern[-1:] * model.plus_years))
    survival = np.cumprod([1, *yearly])
    zero = model.zero_probability
    mean = 1 / survival[1:].sum() / (1 - zero)
    variance = mean**2 * ((1 + cv**2) * (1 - zero) - 1)
    odds, spread = mean * (1 + mean) / variance, 1 + variance / mean**2
    family, arguments = {
        "inverse_beta": (stats.betaprime, (mean * (odds + 1), odds + 2)),
        "gamma": (stats.gamma, (mean**2 / variance,)),
        "lognormal": (stats.lognorm, (np.sqrt(np.log(spread)),)),
    }[model.distribution]
    numbers = family.ppf(np.maximum(uniforms - zero, 0) / (1 - zero), *arguments)
    numbers *= survival[model.recruit_class :]
    proportions = numbers[:, 0] / numbers.sum(axis=1)
    return np.array([proportions.mean(), proportions.std(ddof=1)])


@pytest.mark.parametrize(("family", "zero"), FORMS)
def test_each_constrained_fit_gives_the_surveyed_mean_and_sd(family, zero):
    pattern = [2, 1.5, 1, 1, 0.8]
    model = ProportionalModel(0.45, 0.24, 15, pattern, 1, family, zero, plus_years=3)
    uniforms = default_rng(1).random((20, 15, 7))
    sets, fitted = solve_simulation(model, uniforms)
    assert fitted.sum() >= 10
    for mortality, cv, deviates in zip(
        sets.natural_mortality, sets.cv, uniforms[fitted], strict=True
    ):
        assert_allclose(surveyed(model, mortality, cv, deviates), [0.45, 0.24], atol=2e-7)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_general_optimiser_cannot_fit_the_discarded_sequences(family):
    model = replace(KRILL, mean=0.19, sd=0.1, distribution=family)
    uniforms = default_rng(2).random((40, 17, 6))
    _, fitted = solve_simulation(model, uniforms)

    def least_misfit(deviates):
        def misfit(point):
            return surveyed(model, *point, deviates) - [model.mean, model.sd]

        best = optimize.least_squares(misfit, [0.5, 0.6], bounds=([0, 0.01], [10, 10]), gtol=1e-14)
        return np.abs(best.fun).max()

    assert least_misfit(uniforms[fitted][0]) < 1e-6
    assert min(map(least_misfit, uniforms[~fitted])) > 1e-5


@pytest.mark.parametrize("family", FAMILIES)
def test_the_formula_is_right_at_low_variance_and_falls_short_at_high(family):
    def discrepancy_over_sd(sd):
        model = replace(KRILL, sd=sd, distribution=family)
        found = simulate_proportions(model, fit_by_formula(model), default_rng(3), 100_000)
        return np.hypot(found.mean() - model.mean, found.std() - sd) / sd

    assert discrepancy_over_sd(0.02) < 0.01
    assert discrepancy_over_sd(0.3) > 0.1


@pytest.mark.parametrize(
    "change",
    [
        {"distribution": "gamma", "sd": 0.3},
        {"distribution": "lognormal", "sd": 0.3},
        {"distribution": "inverse_beta", "sd": 0.2},
        {"distribution": "gamma", "sd": 0.35, "zero_probability": 0.25},
        {"distribution": "lognormal", "autocorrelation": 0.6},
    ],
)
def test_simulation_reproduces_surveys_that_the_formula_cannot(change):
    model, generator = replace(KRILL, **change), default_rng(4)
    found = simulate_proportions(model, fit_by_simulation(model, generator), generator, 200_000)
    assert_allclose([found.mean(), found.std()], [model.mean, model.sd], atol=0.004)


@given(st.floats(0.05, 3), st.integers(3, 30), st.sampled_from([*FAMILIES, "beta"]))
def test_steady_recruitment_gives_the_mortality_of_the_equilibrium(mortality, ages, family):
    mean = 1 / np.exp(-mortality * np.arange(ages)).sum()
    sets = fit_by_formula(ProportionalModel(mean, 1e-6, 10, [1] * ages, distribution=family))
    assert sets.natural_mortality[0] == pytest.approx(mortality, rel=1e-6)


@pytest.mark.parametrize(("family", "zero"), FORMS)
def test_draws_have_mean_one_and_the_fitted_cv_and_failures(family, zero):
    sets = fit_by_formula(replace(KRILL, distribution=family, zero_probability=zero))
    recruits = sets.draw(default_rng(5), 200_000)
    measured = [recruits.mean(), recruits.std(), (recruits == 0).mean()]
    assert_allclose(measured, [1, sets.cv[0], zero], atol=0.004)


@pytest.mark.parametrize(("family", "zero"), [*FORMS, ("beta", 0)])
def test_draws_follow_the_quantiles_of_the_chosen_set(family, zero):
    model = replace(KRILL, sd=0.2, distribution=family, zero_probability=zero)
    sets = resample(model, 3, default_rng(6), "bootstrap").sets
    levels = np.array([0.15, 0.5, 0.9])
    quantiles = sets.quantile(np.tile(levels, (3, 1)))[2]
    recruits = sets.draw(default_rng(7), (100_000, 1), index=2)
    assert_allclose((recruits <= quantiles).mean(axis=0), levels, atol=0.005)


def test_the_original_method_redraws_negative_recruits_and_says_how_often():
    sets = fit_by_formula(replace(KRILL, sd=0.25, distribution="beta"))
    beta = default_rng(8).beta(*sets.parameters[0], 200_000)
    negative = (beta / (1 - beta) < sets.bias[0]).mean()
    assert negative > 0.05
    assert sets.redrawn_share[0] == pytest.approx(negative, abs=0.003)
    assert sets.draw(default_rng(9), 10_000).min() >= 0


def test_correlated_years_keep_their_distribution():
    sets = sets_from_moments("lognormal", 0.8, 1.2, 0.36, autocorrelation=0.7)
    recruits = sets.draw(default_rng(10), (100_000, 3))
    assert_allclose(np.corrcoef(np.log(recruits).T)[0], [1, 0.7, 0.49], atol=0.01)
    assert_allclose(recruits.mean(axis=0), 1, atol=0.01)
    assert_allclose(recruits.std(axis=0), 0.5, atol=0.01)


@pytest.mark.parametrize(("family", "zero"), FORMS)
def test_stored_moments_come_back(family, zero):
    sets = sets_from_moments(family, [0.8, 0.9], [1.2, 1.5], [0.4, 2.0], zero)
    assert_allclose(sets.q_variance, [0.4, 2.0])


@pytest.mark.parametrize("method", Resampling)
def test_a_seed_gives_the_same_sets_however_many_are_asked_for(method):
    model = replace(KRILL, distribution="lognormal")
    few, many = (resample(model, n, default_rng(11), method).sets for n in (5, 1200))
    assert (len(few), len(many)) == (5, 1200)
    assert_array_equal(few.parameters, many.parameters[:5])
    assert len(np.unique(many.natural_mortality)) == 1200


@pytest.mark.parametrize("method", ["simulation", "bootstrap", "chi_square"])
def test_m_is_as_uncertain_as_the_mean_of_the_surveys(method):
    model = replace(KRILL, sd=0.05, distribution="lognormal")
    few, many = (
        resample(replace(model, surveys=n), 2000, default_rng(12), method).sets.natural_mortality
        for n in (20, 80)
    )
    low, high = (
        fit_by_formula(replace(model, mean=model.mean + shift)).natural_mortality[0]
        for shift in (-0.001, 0.001)
    )
    for mortality, surveys in ((few, 20), (many, 80)):
        # The constrained fit scales its deviates to the surveyed sd, as Student's t does.
        widening = stats.t.std(surveys - 1) if method == "simulation" else 1
        expected = (high - low) / 0.002 * model.sd / surveys**0.5 * widening
        assert mortality.std() == pytest.approx(expected, rel=0.05)
    assert many.mean() == pytest.approx(fit_by_formula(model).natural_mortality[0], abs=0.003)


def test_sequences_that_need_a_negative_m_are_counted_and_replaced():
    model = replace(KRILL, mean=0.19, sd=0.1, distribution="gamma")
    result = resample(model, 100, default_rng(13))
    attempts = default_rng(13).random((100 + result.discarded, 17, 6))
    _, fitted = solve_simulation(model, attempts)
    assert (fitted.sum(), fitted[-1]) == (100, True)
    assert result.discarded_share == pytest.approx(1 - fitted.mean())
    assert result.discarded > 0
    assert result.sets.natural_mortality.min() > 0


def test_the_mean_m_of_a_forecast_is_that_of_ccamlrs_stored_sets():
    """The base case's 10,000 sets have a mean M of 0.8544, and an sd of about 0.085."""
    mean = fitting.mean_mortality(KRILL, default_rng(0), Resampling.SIMULATION)
    assert mean == pytest.approx(0.8544, abs=3 * 0.085 / 1000**0.5)


def test_sets_are_found_when_few_attempts_fit_and_on_any_number_of_threads():
    """One of CCAMLR's Subarea 48.1 surveys. Its 10,000 stored sets have a mean M of 0.0987."""
    model = replace(KRILL, mean=0.252, sd=0.338, surveys=21)
    one, many = (resample(model, 70, default_rng(1), threads=count) for count in (1, 3))
    assert_array_equal(one.sets.parameters, many.sets.parameters)
    assert one.discarded == many.discarded and 0.95 < one.discarded_share < 0.99
    mortality = one.sets.natural_mortality
    assert mortality.mean() == pytest.approx(0.0987, abs=3 * mortality.std() / 70**0.5)


def test_the_specifications_mean_is_a_normal_truncated_at_0_and_1(monkeypatch):
    model, drawn = ProportionalModel(0.3, 0.25, 500, [1] * 8, distribution="gamma"), []
    solve = fitting.solve_formula
    monkeypatch.setattr(fitting, "solve_formula", lambda *a: drawn.append(a[1]) or solve(*a))
    resample(model, 400, default_rng(1), "truncated_normal")
    means = np.concatenate(drawn[1:])
    assert 0 < means.min() < means.max() < 1
    assert stats.kstest(means, stats.truncnorm(-1.2, 2.8, 0.3, 0.25).cdf).pvalue > 0.01


def test_chi_square_discards_impossible_variances_and_so_more_than_the_bootstrap():
    model = ProportionalModel(0.5, 0.3, 8, [1] * 20, distribution="gamma")
    chi_square, bootstrap = (
        resample(model, 2000, default_rng(14), method) for method in ("chi_square", "bootstrap")
    )
    assert stats.chi2.sf(7 * 0.25 / 0.3**2, 7) < chi_square.discarded_share
    assert bootstrap.discarded_share < chi_square.discarded_share


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"mean": 55.7}, "between 0 and 1"),
        ({"mean": float("nan")}, "between 0 and 1"),
        ({"sd": 0.5}, "between 0 and 0.497"),
        ({"sd": 0}, "sd of the proportion"),
        ({"surveys": 1}, "surveys is 1"),
        ({"surveys": 2.5}, "whole number"),
        ({"recruit_class": 6}, "from 0 to 5"),
        ({"plus_years": -1}, "plus_years"),
        ({"mortality_pattern": [1]}, "two or more"),
        ({"mortality_pattern": [1, -1, 1]}, "above 0"),
        ({"distribution": "gama"}, "Did you mean 'gamma'"),
        ({"zero_probability": 1}, "below 1"),
        ({"autocorrelation": 1}, "between -1 and 1"),
        ({"distribution": "beta", "zero_probability": 0.1}, "has no zero_probability"),
    ],
)
def test_bad_inputs_are_named(change, message):
    with pytest.raises(InputError, match=message):
        replace(KRILL, **change)


@pytest.mark.parametrize(
    ("change", "method", "message"),
    [
        ({"mean": 0.05, "sd": 0.02}, "simulation", "Only 0 of .* Add age classes"),
        ({"mean": 0.05, "sd": 0.02}, "chi_square", "Add age classes"),
        ({"zero_probability": 0.5}, "bootstrap", "no fit .* zero_probability"),
        (
            {"distribution": "beta", "sd": 0.45},
            "chi_square",
            "no fit.*Set distribution = 'inverse_beta'",
        ),
        ({"distribution": "beta"}, "simulation", "only by formula.*add fit = 'bootstrap'"),
        ({"autocorrelation": 0.5}, "bootstrap", "independent years"),
        ({}, "bootstrp", "Did you mean 'bootstrap'"),
    ],
)
def test_what_cannot_be_resampled_is_refused(change, method, message):
    with pytest.raises(InputError, match=message):
        resample(replace(KRILL, **change), 10, default_rng(15), method)


def test_a_variance_beyond_the_distribution_is_refused():
    with pytest.raises(InputError, match="another distribution"):
        fit_by_simulation(replace(KRILL, sd=0.4), default_rng(16), 2000)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("gamma", [1, 1], [1], [1]), "for each parameter set"),
        (("gamma", [], [], []), "for each parameter set"),
        (("gamma", [1, 1], [1, 1], [1, np.nan]), "set 2"),
        (("gamma", 1, 1, 0.01, 0.3), "Lower zero_probability"),
        (("beta", 1, 1, 1), "inverse_beta"),
    ],
)
def test_bad_stored_sets_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        sets_from_moments(*arguments)


@pytest.mark.parametrize("distribution", ["inverse_beta", "lognormal", "gamma"])
@pytest.mark.parametrize("options", [{}, {"zero_probability": 0.1}, {"autocorrelation": 0.5}])
def test_drawing_from_every_set_at_once_gives_what_each_gives_in_turn(distribution, options):
    sets = sets_from_moments(distribution, [0.6, 0.9], [0.8, 1.5], [0.3, 1.1], **options)
    generator = default_rng(1)
    in_turn = [sets.draw(generator, (4, 3), index) for index in range(2)]
    assert_allclose(draw_from_each(sets, default_rng(1), (4, 3)), in_turn, rtol=1e-13)
