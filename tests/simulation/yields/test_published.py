"""The published assessments. Tolerances are Monte Carlo errors at the number of runs used."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from forecaster import grym
from tests import yield_cases

LEVELS = np.array([0.1, 0.25, 0.5, 0.75, 0.9])
PUBLISHED_RUNS = 10_001


def assert_same_share(ours, theirs, runs):
    """Two estimates of a probability agree to 3.5 standard errors, and to print rounding."""
    theirs = np.asarray(theirs)
    error = np.sqrt(theirs * (1 - theirs) * (1 / runs + 1 / PUBLISHED_RUNS))
    assert (np.abs(ours - theirs) <= 3.5 * error + 5e-4).all(), (ours, theirs)


def assert_same_quantiles(values, published):
    assert_same_share((values[:, None] <= published).mean(axis=0), LEVELS, len(values))


@pytest.mark.parametrize("name", ["y2019", "y2016_remaining_catch"])
def test_icefish_gives_gryms_f_and_table_3(shared, tmp_path, name):
    expected = yield_cases.reference(shared, "icefish")["cases"][name]["r_results"]
    case = yield_cases.icefish(shared, tmp_path, name)
    limit = grym.assess(case).limit.level
    assert limit == pytest.approx(expected["F"], rel=1e-9)
    for level, scenario in ((0.0, "unfished"), (limit, "fished")):
        years = grym.simulate(case, [level], runs=1)
        assert_allclose(years["ssb"], expected[scenario]["spawning_biomass"], rtol=1e-8)
        assert_allclose(
            years["spawning_numbers"], expected[scenario]["spawning_numbers"], rtol=1e-8
        )
        assert_allclose(years["catch"], expected[scenario]["yield"], rtol=1e-7)


def test_toothfish_gives_tables_5_and_6(shared, tmp_path):
    table = yield_cases.reference(shared, "toothfish")["published"]["Grym"]
    runs = yield_cases.runs_of(yield_cases.toothfish(shared, tmp_path), 2000)
    for row, outcomes in enumerate(map(runs.outcomes, table["catch"])):
        depleted = np.mean(outcomes.lowest_status < 0.2)
        assert_same_share(depleted, table["depletion_probability"][row], 2000)
        assert_same_quantiles(outcomes.final_status, table["final_status_quantiles"][row])
        assert_same_quantiles(outcomes.final_ssb / 1000, table["final_ssb_quantiles_tonnes"][row])


def test_krill_of_1996_gives_gryms_depletion(shared, tmp_path):
    expected = yield_cases.reference(shared, "krill-1996")["r_results"]
    runs = yield_cases.runs_of(yield_cases.krill_1996(shared, tmp_path), 3000)
    ours = [np.mean(runs.outcomes(gamma).lowest_status < 0.2) for gamma in expected["gamma"]]
    assert_same_share(ours, expected["depletion_probability"], 3000)


def test_the_krill_base_case_gives_ccamlrs_gammas(cases):
    result = grym.assess(grym.load_case(cases / "krill"), runs=4000, levels=[0.1, 0.14])
    assert result.rule_limits["depletion"].level == pytest.approx(0.1287, abs=0.006)
    assert result.rule_limits["escapement"].level == pytest.approx(0.1096, abs=0.006)
    assert result.binding_rule == "escapement"


def test_the_subarea_48_1_form_gives_ccamlrs_scenario_06_and_says_how_many_fits_failed(cases):
    """CCAMLR's 10,000 runs give 0.0511 by escapement, and deplete 7.0% with no fishing."""
    result = grym.assess(cases / "krill-48-1", runs=1500, levels=[])
    low, high = result.rule_limits["escapement"].interval
    assert low < 0.0511 < high < 0.065
    assert_same_share(result.levels["depletion_probability"][0], 0.0701, 1500)
    assert any("had no fit and were replaced" in note for note in result.notes)
