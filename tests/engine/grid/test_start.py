import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from forecaster.engine.grid.cohorts import survey_recruits, survey_survival
from forecaster.engine.grid.start import age_structure
from forecaster.engine.grid.toolbox import advance, project
from forecaster.errors import InputError


@pytest.mark.parametrize("plus_group", [False, True])
def test_an_age_structure_is_what_projecting_its_recruits_leaves(plus_group):
    generator = np.random.default_rng(1)
    recruits, deaths = generator.uniform(1, 9, (2, 7)), generator.uniform(0.1, 1, (2, 6, 4))
    ours = age_structure(recruits, deaths, plus_group)
    for sample in range(2):
        numbers = [recruits[sample, 0], 0, 0, 0]
        for new, rates in zip(recruits[sample, 1:], deaths[sample], strict=True):
            numbers = advance(project(numbers, np.ones((2, 4)), rates), new, plus_group)
        assert_allclose(ours[sample], numbers)


@pytest.mark.parametrize("cohorts", [3, 9])
def test_earlier_recruits_complete_the_plus_group(cohorts):
    numbers = age_structure(np.full(cohorts, 5.0), [0.3, 0.2, 0.1], plus_group=True, earlier=5)
    assert_allclose(numbers[-1], 5 * np.exp(-0.5) / (1 - np.exp(-0.1)))


def test_too_short_a_series_is_refused():
    with pytest.raises(InputError, match="one for each of 3 ages"):
        age_structure([1, 1], [0.2, 0.2, 0.2])


def test_survey_survival_follows_each_years_mortality_forwards_and_backwards():
    mortality = {2000: 0.1, 2001: 0.2, 2002: 0.4}
    survival = survey_survival([2002, 2000], [0.5, 0.25], [6, 2], mortality, first_age=4)
    assert_allclose(-np.log(survival), [0.1 + 0.2 + 0.2, -0.075 - 0.2])
    with pytest.raises(InputError, match="no rates for 1999"):
        survey_survival([2000], [0], [5], mortality, first_age=4)


def test_a_cohorts_surveys_are_joined_by_their_precision():
    numbers = np.array([100, 800 * np.exp(-0.3), 0])
    years, recruits = survey_recruits(
        [2000, 2001, 2001], [0, 0.5, 0.5], [4, 5, 4], numbers, numbers / [1, 2**0.5, 1], 0.2, 4
    )
    assert years.tolist() == [2000]
    assert_allclose(recruits, 100 ** (1 / 3) * 800 ** (2 / 3))


def test_toothfish_surveys_give_gryms_recruits(shared):
    inputs = json.loads((shared / "grym" / "toothfish.json").read_text())["inputs"]
    seen = {name: np.array(values) for name, values in inputs["surveys"].items()}
    scale = seen["area"] * seen["observed_total"] / seen["expected_total"]
    times = np.ceil(24 * seen["year_fraction"]) / 24
    years, recruits = survey_recruits(
        seen["year"], times, seen["age"], scale * seen["density"], scale * seen["se"], 0.13, 4
    )
    assert years.tolist() == inputs["known_recruits"]["year"]
    assert_allclose(recruits, inputs["known_recruits"]["numbers"], rtol=1e-12)
