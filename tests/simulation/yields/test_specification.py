"""The worked examples in Part 5 of the Generalised Yield Model's specifications."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from forecaster import grym
from tests.yield_cases import SMALL, changed, load

COHORTS_1999 = [0.59639, 0.943785, 0.491751, 1.135944, 0.688199, 1.173503, 1.373555, 0.271859]
G02_TOTALS = [1.284648, 1.450888, 2.877046, 2.635682, 2.10595, 1.056519, 2.467218, 1.793559]
G03_TOTALS = [1.284648, 1.450888, 2.815225, 2.487881, 1.933456, 0.896963, 2.357493, 1.64416]
# The last is misprinted as 1.644116: its own catch, 0.10841, is that of 1.64416.
G03_CATCHES = {2: 0.185627, 3: 0.164043, 4: 0.127486, 6: 0.155445, 7: 0.10841}
ONE_KILO = np.ones((1001, 8))


def years_from_1999(m, f, recruits):
    """The first year is unfished. A fine grid stands in for the GYM's exact integration."""
    years = [grym.project(grym.age_structure(COHORTS_1999[::-1], [m] * 8), ONE_KILO, m)]
    for new in recruits:
        years.append(grym.project(grym.advance(years[-1], new), ONE_KILO, m, 1.0, f=f))
    return years


def test_g01_cohorts_advance_one_class_a_year():
    numbers = years_from_1999(0, 0, [0.874111, 2.227403])[-1].numbers[0]
    assert_allclose(numbers, [2.227403, 0.874111, *COHORTS_1999[:6]])


def test_g02_natural_mortality():
    years = years_from_1999(0.8, 0, [0.874111, 2.227403])
    assert_allclose([year.numbers[0].sum() for year in years], G02_TOTALS[:3], atol=1e-6)
    assert_allclose(years[1].numbers[0, 1:3], [0.267975, 0.190547], atol=1e-6)


def test_g03_fishing_mortality():
    recruits = []
    for total in G02_TOTALS[1:]:  # later recruits are not printed, but G02's totals imply them
        recruits.append(total - grym.advance(years_from_1999(0.8, 0, recruits)[-1]).sum())
    years = years_from_1999(0.8, 0.1, recruits)
    assert_allclose([year.numbers[0].sum() for year in years], G03_TOTALS, atol=2e-6)
    assert_allclose([years[y].catch[0] for y in G03_CATCHES], [*G03_CATCHES.values()], atol=1e-6)


def test_g04_lookup_tables():
    """The example prints no growth parameters; its lengths at whole ages imply these."""
    lengths = grym.von_bertalanffy(grym.age_grid([1, 3], 12), 60.8, 0.45, period=(0, 0.25))
    assert_allclose(lengths[:5, 0], [22.03221, 27.43225, 32.08011, 36.08057, 36.08057], atol=1e-5)
    weights = grym.weight_at_length(lengths[:5, 1], 1, 3)
    assert_allclose(weights, [91357.21, 105379.4, 118539.8, 130708.5, 130708.5], rtol=1e-6)
    assert_allclose(grym.season(12, (1, 3))[:5, 0], [0, 4, 4, 4, 0])


LL01 = changed(
    SMALL,
    forecast={"max_f": 5},
    stock={
        "first_year": 2002,
        "ages": [2, 30],
        "steps": 12,
        "plus_group": True,
        "natural_mortality": 0.15,
        "spawning": ["1 Jul", "1 Aug"],
        "survey": ["1 Mar", "1 Apr"],
        "growth": {"l_inf": 100, "k": 0.06},
        "weight": {"a": 2.5e-5, "b": 2.8},
        "maturity": {"of": "length", "shape": "ramp", "midpoint": 50, "width": 20},
    },
    recruitment={"unfished_recruits": 1e6, "cv": 1.0},
    start={"oldest_age": 60},
    ccamlr={"harvest": "f", "years": 30, "ssb0_samples": 101},
)


def test_ll01_recruits_have_the_printed_mean_and_cv_and_the_stock_is_stable(tmp_path):
    years = grym.simulate(load(tmp_path, LL01), [0], runs=1001)
    assert years["recruits"].mean() == pytest.approx(999_499, rel=0.025)
    assert years["recruits"].std() / years["recruits"].mean() == pytest.approx(0.988, abs=0.07)
    assert years.query("year == 2032")["status"].median() == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize("cv", [0.0, 0.3])
def test_ll02_and_ll03_start_from_a_surveyed_biomass(tmp_path, cv):
    case = changed(
        LL01,
        start={"biomass": 1.5e6, "biomass_cv": cv, "survey": ["1 Mar", "1 Apr"]},
        ccamlr={"ssb0": "first_year", "ssb0_samples": None},
    )
    first = grym.simulate(load(tmp_path, case), [0.04], runs=1001).query("year == 2002")
    assert first["biomass"].mean() == pytest.approx(1.5e6, rel=1e-12 + cv / 10)
    assert first["biomass"].std() / 1.5e6 == pytest.approx(cv, rel=0.1, abs=1e-12)
    assert (first["status"] == 1).all()


def test_b0_and_ssb0_are_those_of_the_last_year_of_a_burn_in(tmp_path):
    """Section 4.4.3: "Year 0 will correspond to the final year in this projection"."""
    case = changed(
        SMALL,
        stock={"first_year": 1993},
        start={"random_cohorts": 0, "projection_from": 2001},
        ccamlr={"harvest": "gamma", "survey_cv": 0, "ssb0": "first_year", "ssb0_samples": None},
    )
    years = grym.simulate(load(tmp_path, case), [0.05], runs=9).set_index(["year", "run"])
    assert years.loc[1993, "biomass"].std() < 1e-9 < years.loc[2000, "biomass"].std()
    assert_allclose(years.loc[2001, "catch"], 0.05 * years.loc[2000, "biomass"])
    assert_allclose(years.loc[2000, "status"], 1)


def test_a_burn_in_ends_the_year_before_the_first_catch(tmp_path):
    case = changed(SMALL, stock={"first_year": 1990}, start={"catches": "catches.csv"})
    loaded = load(tmp_path, case, catches="year,catch\n1996,0\n1999,50\n")
    biomass = grym.simulate(loaded, [0], runs=5).query("year == 1998")["biomass"]
    assert_allclose(grym.assess(loaded, runs=5).runs["b0"], biomass)


@pytest.mark.parametrize("start, first", [({}, 2007), ({"projection_from": 2002}, 2002)])
def test_the_past_runs_to_the_last_catch_or_known_recruitment(tmp_path, start, first):
    """Section 4.4.1 combines the two series, which "may result in years with no catches"."""
    case = changed(SMALL, recruitment={"known": "known.csv"}, start={"catches": "c.csv"} | start)
    tables = {"c": "year,catch\n2001,50\n", "known": "year,recruits\n2006,900\n"}
    result = grym.assess(load(tmp_path, case, **tables), runs=5)
    assert result.years == range(first, first + 8)
    assert any("nothing is caught after 2001" in note for note in result.notes) == (not start)


def test_the_cv_of_ssb0_is_that_of_a_sum_of_independent_cohorts(tmp_path):
    case = changed(
        SMALL, stock={"spawning": 0, "weight": 1, "maturity": 1}, ccamlr={"ssb0_samples": 5000}
    )
    survivors = np.exp(-0.5 * np.arange(6))
    cv = grym.assess(load(tmp_path, case), runs=10).runs["ssb0_cv"]
    assert cv.mean() == pytest.approx(0.6 * np.linalg.norm(survivors) / survivors.sum(), rel=0.015)


def test_a_reference_date_moves_t0_by_equation_31(tmp_path):
    growth = {"l_inf": 1.0, "k": 0.5, "t0": 0.2, "t0_date": "1 Feb"}
    case = load(tmp_path, changed(SMALL, stock={"year_starts": "1 Dec", "growth": growth}))
    lengths = 1 - np.exp(-0.5 * (np.arange(1, 7) - (0.2 - (334 - 31) / 365)))
    assert_allclose(case.stock.rates[0].weight[0], lengths**3)


def test_the_survey_and_the_fishable_biomass_have_their_own_windows(tmp_path):
    steady = changed(
        SMALL,
        stock={"weight": 1, "survey": "point 1", "fishable": "point 4"},
        recruitment={"cv": 0},
        fleets=[{"name": "trawl", "selectivity": 1}],
    )
    first = grym.simulate(load(tmp_path, steady), [0], runs=1).iloc[0]
    numbers = 1000 * np.exp(-0.5 * np.arange(6)).sum()
    expected = numbers * np.exp(-0.5 * np.array([1, 4]) / 6)
    assert_allclose([first["biomass"], first["exploitable_biomass"]], expected)
