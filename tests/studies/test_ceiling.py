from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from forecaster import InputError, load
from forecaster.case.target import Target
from forecaster.engine.engine import Engine
from forecaster.recruitment.curves import Curve, Form, Recruitment
from forecaster.stock.stock import Basis, Fleet, WithinYear
from forecaster.strategy.benchmarks import find_benchmark
from forecaster.strategy.equilibrium import equilibrium_at
from forecaster.strategy.projector import Projector
from forecaster.studies.ceiling import yield_ceiling
from forecaster.studies.global_msy import msy_by_age, msy_by_fleet, unselected_weight
from tests.stocks import random_case, seeds, with_settings

CURVES = {
    Form.CONSTANT: {},
    Form.BEVERTON_HOLT: {"steepness": 0.6},
    Form.FLAT_TOPPED: {"steepness": 0.9},
    Form.RICKER: {"steepness": 2.0},
    Form.RICKER_POWER: {"steepness": 0.7, "shape": 1.5},
    Form.HOCKEY_STICK: {"steepness": 0.3, "shape": 0.05},
    Form.SHEPHERD: {"steepness": 0.7, "shape": 2.0},
}


def engine_of(case):
    return Engine(case.stock, case.settings.measure)


def with_curve(case, form):
    curve = Curve(form, 1000.0, case.stock.unfished_ssb, **CURVES[form])
    return replace(case, recruitment=Recruitment(curve))


def with_catch(case, catch, **changes):
    rates = replace(case.stock.rates_in(None), catch=catch)
    return replace(case, stock=replace(case.stock, rates=(rates,), **changes))


def assert_nothing_beats_the_ceiling(case):
    engine = engine_of(case)
    ceiling = yield_ceiling(case, engine)
    peaks = [*msy_by_age(case).values(), *msy_by_fleet(case, engine).values()]
    own = find_benchmark(Projector(case, 1, engine), Target("msy")).equilibrium.retained_weight
    assert 0 < max(own, *(peak.weight for peak in peaks)) <= ceiling.weight
    assert ceiling.weight_by_age.sum() == pytest.approx(ceiling.weight, rel=1e-5)


@settings(max_examples=14)
@given(seeds, st.sampled_from([WithinYear.BARANOV, WithinYear.POPE]), st.sampled_from(list(CURVES)))
def test_no_age_fleet_or_mix_beats_the_ceiling(seed, rule, form):
    case = with_curve(random_case(seed, rule, fleets=3, ages=8), form)
    catch = case.stock.rates_in(None).catch.copy()
    catch[:, 0, :2] *= 1.5  # One fleet takes the heaviest fish of each age.
    assert_nothing_beats_the_ceiling(with_catch(case, catch))


@pytest.mark.parametrize("name", ["red-snapper", "vermilion", "sablefish-2015", "three-areas"])
def test_no_age_or_fleet_of_an_assessment_beats_the_ceiling(shared, name):
    assert_nothing_beats_the_ceiling(load(shared / "assessments" / name))


@settings(max_examples=10)
@given(seeds, st.sampled_from([WithinYear.BARANOV, WithinYear.POPE]))
def test_the_programmes_unfished_stock_is_the_engines(seed, rule):
    from forecaster.studies.ceiling import _Programme

    case = random_case(seed, rule)
    programme = _Programme(case, engine_of(case))
    programme.best_at(1 - 1e-7)
    with pytest.raises(InputError, match="infeasible"):
        programme.best_at(1.001)


@pytest.mark.parametrize("form", list(CURVES))
def test_the_engine_reaches_the_ceiling_with_the_best_two_ages(form):
    """Under Pope's approximation a pulse is exact, so a search over pairs of ages attains it."""
    case = with_curve(random_case(3, WithinYear.POPE, fleets=2, ages=8, simple=True), form)
    weight = unselected_weight(case.stock)
    one_age = np.eye(8)[None, :, None, None, None]
    catch = np.stack([weight, weight, *np.ones((2, *weight.shape))], axis=1)[:, None] * one_age
    case = with_catch(case, catch, fleets=tuple(Fleet(str(age)) for age in range(8)))
    engine, best = engine_of(case), 0.0
    for partly in range(8):
        for wholly in range(partly, 8):
            f = np.zeros((41, 1, 8))
            f[:, 0, wholly] = wholly > partly
            f[:, 0, partly] = np.linspace(0, 1, 41)
            found = engine.per_recruit(f)
            recruits = [case.recruitment.curve.equilibrium_recruits(ssb) for ssb in found.ssb]
            best = max(best, (found.catch[:, 0, :, 0].sum(axis=1) * recruits).max())
    ceiling = yield_ceiling(case, engine).weight
    assert best <= ceiling == pytest.approx(best, rel=5e-3 if form == Form.HOCKEY_STICK else 5e-4)


def test_msy_of_one_age_matches_the_catch_equation():
    case = with_curve(random_case(5, WithinYear.BARANOV, simple=True), Form.CONSTANT)
    m = case.stock.rates_in(None).natural_mortality.ravel()
    peak, z = msy_by_age(case)[6], m[6] + 4
    expected = 1000 * np.exp(-m[:6].sum()) * 4 / z * (1 - np.exp(-z))
    assert peak.at_bound and peak.apical_f == 4
    assert peak.weight == pytest.approx(expected * unselected_weight(case.stock).ravel()[6])


def test_a_fleets_msy_is_the_top_of_its_yield_curve(cases):
    case = with_settings(load(cases / "amberjack"), yield_basis="dead")
    engine = engine_of(case)
    peak = msy_by_fleet(case, engine)["Longline"]
    levels = [np.array([[0, f, 0, 0]]) for f in np.linspace(0, 4, 201)]
    curve = [equilibrium_at(engine, case.recruitment.curve, f).dead_weight for f in levels]
    assert max(curve) <= peak.weight == pytest.approx(max(curve), rel=1e-4)
    assert not peak.at_bound


def test_a_stock_with_no_bound_is_refused_by_name():
    grid, case = random_case(1, WithinYear.GRID), random_case(1, WithinYear.BARANOV)
    catch = case.stock.rates_in(None).catch.copy()
    catch[:, 0, Basis.DEAD_NUMBER] = 0
    for unbounded, words in ((grid, "fine grid"), (with_catch(case, catch), "kills no fish")):
        with pytest.raises(InputError, match=words):
            yield_ceiling(unbounded, engine_of(unbounded))
