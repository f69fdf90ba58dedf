import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from forecaster.engine.grid import toolbox as grid
from forecaster.engine.grid.start import age_structure, annual_mortality, unfished_ssb
from forecaster.engine.grid.surveyed import SurveyedYear
from forecaster.engine.newton import Status
from forecaster.errors import InputError
from forecaster.stock import schedules

STEPS = 12
AGES = grid.age_grid(range(1, 8), STEPS)
WEIGHT = schedules.von_bertalanffy(AGES, 1.0, 0.4) ** 3
NUMBERS = 1e6 * np.exp(-0.4 * np.arange(7))
TRAWL = schedules.ramp(AGES, 3, 2) * grid.season(STEPS, (0, 7))
LINE = schedules.logistic(AGES, 5, 1) * grid.season(STEPS, (4, 12))
FLEETS = np.array([TRAWL, LINE])


def reference_cases(shared, name):
    return json.loads((shared / "grym" / name).read_text())["cases"]


def project_like_r(inputs):
    def window(steps):
        return steps and (steps[0], steps[-1])

    return grid.project(
        inputs["N_ref"],
        inputs["weight"],
        inputs["M"] * np.array(inputs["m_pattern"]),
        np.array(inputs["effort"])[..., None] * inputs["selectivity"],
        f=inputs.get("F"),
        catch=inputs["catch"],
        numbers_window=window(inputs["N_ref_steps"]),
        biomass=inputs["B_ref"],
        biomass_window=window(inputs["B_ref_steps"]),
        max_f=inputs["F_max"] or 2.5,
    )


@pytest.mark.filterwarnings("ignore::forecaster.grym.CatchWarning")
@pytest.mark.parametrize("index", range(4))
def test_one_year_equals_grym(shared, index):
    case = reference_cases(shared, "projection.json")[index]
    inputs = case["inputs"]
    year = project_like_r(inputs)
    spawning = (inputs["spawning_steps"][0], inputs["spawning_steps"][-1])
    maturity, recruits = np.array(inputs["maturity"]), inputs["recruits"]
    natural = inputs["M"] * np.array(inputs["m_pattern"])
    fishing = year.f * np.array(inputs["effort"])[:, None] * inputs["selectivity"]
    ours = {
        "F": year.f[0],
        "N": year.numbers,
        "B": year.biomass,
        "Y_cumulative": year.cumulative_catch[0],
        "yield": year.catch[0],
        "spawning_numbers": grid.window_mean(year.numbers * maturity, spawning),
        "spawning_biomass": grid.window_mean(year.biomass * maturity, spawning),
        "mean_biomass": grid.window_mean(year.biomass, spawning),
        "exploitable_biomass": grid.window_mean(year.biomass * inputs["selectivity"], spawning),
    }
    for suffix, plus in (("", False), ("_plus", True)):
        series = np.full(len(inputs["ages"]) + plus * inputs["plus_extra_years"], recruits)
        unfished = age_structure(series, annual_mortality(natural), plus)
        fished = age_structure(series, annual_mortality(natural + fishing), plus)
        ssb = unfished_ssb(unfished, maturity * inputs["weight"], natural, spawning)
        ours["advance" + suffix] = grid.advance(year, recruits, plus)
        ours["equilibrium_unfished" + suffix] = unfished
        ours["equilibrium_fished" + suffix] = fished
        ours["spawning_B0" + suffix] = ssb
    for name, expected in case["outputs"].items():
        assert_allclose(ours[name], expected, rtol=1e-10, err_msg=name)


@pytest.mark.filterwarnings("ignore::forecaster.grym.CatchWarning")
@pytest.mark.parametrize("index", range(5))
def test_several_fleets_equal_grym(shared, index):
    case = reference_cases(shared, "multifleet.json")[index]
    year, expected = project_like_r(case["inputs"]), case["outputs"]
    assert_allclose(year.f, expected["F"], rtol=1e-9)
    assert year.short.tolist() == expected["at_F_max"]
    assert_allclose(year.cumulative_catch[:, -1], expected["yield_by_age"], rtol=1e-9)
    assert_allclose(year.numbers, expected["N"], rtol=1e-9)


def test_constant_rates_approach_the_baranov_equation():
    year = grid.project([1000.0], np.ones((366, 1)), 0.2, 1.0, f=0.3)
    assert_allclose(year.numbers[-1], 1000 * np.exp(-0.5), rtol=1e-13)
    assert_allclose(year.catch, 1000 * 0.6 * (1 - np.exp(-0.5)), rtol=1e-6)


def test_references_set_the_numbers_and_then_the_scale():
    options = {"catch": [9e3, 4e3], "numbers_window": (3, 5), "biomass_window": (6, 9)}
    year = grid.project(NUMBERS, WEIGHT, 0.4, FLEETS, **options)
    assert_allclose(year.numbers[3:6].mean(axis=0), NUMBERS)
    year = grid.project(NUMBERS, WEIGHT, 0.4, FLEETS, biomass=2e5, **options)
    assert_allclose(grid.window_mean(year.biomass, (6, 9)), 2e5)
    assert_allclose(year.numbers[3:6].mean(axis=0) / year.numbers[3:6, 0].mean(), NUMBERS / 1e6)
    assert_allclose(year.catch, [9e3, 4e3], rtol=1e-10)


@pytest.mark.parametrize("counted, biomass", [((0, 0), np.nan), ((2, 6), np.nan), ((2, 6), 3e5)])
def test_the_jacobian_equals_finite_differences(counted, biomass):
    year = SurveyedYear(
        WEIGHT, np.full_like(WEIGHT, 0.4), FLEETS, FLEETS * WEIGHT, counted, (5, 10)
    )
    f = np.array([0.7, 0.3])

    def at(rates):
        return year.solve(NUMBERS, biomass, rates)[0]

    differences = [(at(f + step).catch - at(f - step).catch) / 2e-6 for step in 1e-6 * np.eye(2)]
    assert_allclose(at(f).jacobian, np.transpose(differences), rtol=1e-7)


@given(st.lists(st.floats(0, 1.2), min_size=2, max_size=2), st.integers(-6, 12))
def test_the_solver_recovers_the_f_behind_any_catch_at_any_abundance(f, power):
    numbers = NUMBERS * 10.0**power
    catch = grid.project(numbers, WEIGHT, 0.4, FLEETS, f=np.round(f, 6)).catch
    year = grid.project(numbers, WEIGHT, 0.4, FLEETS, catch=catch)
    assert year.status is Status.MET
    assert_allclose(year.f, np.round(f, 6), rtol=1e-8)


def test_an_idle_fleet_leaves_the_other_as_if_alone():
    alone = grid.project(NUMBERS, WEIGHT, 0.4, TRAWL, catch=5e4)
    both = grid.project(NUMBERS, WEIGHT, 0.4, FLEETS, catch=[5e4, 0])
    assert alone.status is both.status is Status.MET
    assert_allclose(both.f, [alone.f[0], 0])


def test_identical_fleets_each_have_half_the_f_of_one():
    one = grid.project(NUMBERS, WEIGHT, 0.4, TRAWL, catch=1e5)
    two = grid.project(NUMBERS, WEIGHT, 0.4, [TRAWL, TRAWL], catch=[5e4, 5e4])
    assert two.status is Status.MET
    assert_allclose(two.f, [one.f[0] / 2] * 2)


@pytest.mark.parametrize("second", [LINE, 0 * LINE])
def test_a_catch_beyond_the_largest_f_is_flagged_and_the_other_fleet_is_served(second):
    with pytest.warns(grid.CatchWarning, match="was asked for"):
        year = grid.project(NUMBERS, WEIGHT, 0.4, [TRAWL, second], catch=[1e4, 1e9], max_f=1.5)
    assert year.status is Status.AT_MAX_F
    assert (year.short.tolist(), year.f[1]) == ([False, True], 1.5)
    assert_allclose(year.catch[0], 1e4)


def test_a_season_integrates_to_one_and_may_span_the_new_year():
    effort = grid.season(4, (3, 1))[:, 0]
    assert_allclose(effort, np.array([1, 1, 0, 1, 1]) / 0.75)


@pytest.mark.parametrize(
    "change, message",
    [
        ({"numbers": NUMBERS[:3]}, "numbers has shape"),
        ({"numbers": NUMBERS * np.nan}, "negative or missing"),
        ({"weight": WEIGHT[0]}, r"\[point, age\]"),
        ({"mortality": -1}, "negative"),
        ({"fishing": TRAWL.T}, "does not fit"),
        ({"f": 0.1}, "1 values for 2 fleets"),
        ({"f": [0, 0], "catch": [1, 1]}, "not both"),
        ({"numbers_window": (3, 13)}, "from 0 to 12"),
        ({"numbers": 0 * NUMBERS, "biomass": 5.0}, "No fish"),
    ],
)
def test_bad_arguments_are_named(change, message):
    arguments = {"numbers": NUMBERS, "weight": WEIGHT, "mortality": 0.4, "fishing": FLEETS}
    with pytest.raises(InputError, match=message):
        grid.project(**arguments | change)
