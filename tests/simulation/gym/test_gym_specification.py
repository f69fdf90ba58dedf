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
    stock={
        "ages": [2, 30],
        "steps": 12,
        "plus_group": True,
        "oldest_age": 60,
        "spawning_points": [6, 7],
        "monitoring_points": [2, 3],
        "growth": {"l_inf": 100, "k": 0.06},
        "weight": {"a": 2.5e-5, "b": 2.8},
        "maturity": {"of": "length", "shape": "ramp", "midpoint": 50, "width": 20},
    },
    mortality={"m": 0.15},
    recruitment={"mean": 1e6, "cv": 1.0},
    start={"year": 2002},
    projection={"harvest": "f", "years": 30, "max_f": 5},
    rules={"ssb0_samples": 101},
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
        start={"biomass": 1.5e6, "biomass_cv": cv, "survey_points": [2, 3]},
        rules={"ssb0": "first_year", "ssb0_samples": None},
    )
    first = grym.simulate(load(tmp_path, case), [0.04], runs=1001).query("year == 2002")
    assert first["biomass"].mean() == pytest.approx(1.5e6, rel=1e-12 + cv / 10)
    assert first["biomass"].std() / 1.5e6 == pytest.approx(cv, rel=0.1, abs=1e-12)
    assert (first["status"] == 1).all()
