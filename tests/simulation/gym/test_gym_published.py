"""The published assessments. Tolerances are Monte Carlo errors at the number of runs used."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from forecaster import grym
from forecaster.simulation.gym.runs import Runs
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
    runs = Runs(yield_cases.toothfish(shared, tmp_path), 2000, 1, None, False)
    for row, paths in enumerate(runs.project(table["catch"])):
        outcomes = paths.outcomes
        depleted = np.mean(outcomes.lowest_status < 0.2)
        assert_same_share(depleted, table["depletion_probability"][row], 2000)
        assert_same_quantiles(outcomes.final_status, table["final_status_quantiles"][row])
        assert_same_quantiles(outcomes.final_ssb / 1000, table["final_ssb_quantiles_tonnes"][row])


def test_krill_of_1996_gives_gryms_depletion(shared, tmp_path):
    expected = yield_cases.reference(shared, "krill-1996")["r_results"]
    runs = Runs(yield_cases.krill_1996(shared, tmp_path), 3000, 1, None, False)
    ours = [np.mean(p.outcomes.lowest_status < 0.2) for p in runs.project(expected["gamma"])]
    assert_same_share(ours, expected["depletion_probability"], 3000)


def test_the_krill_base_case_gives_ccamlrs_gammas(cases):
    result = grym.assess(grym.load_case(cases / "krill"), runs=4000, levels=[0.1, 0.14])
    assert result.rule_limits["depletion"].level == pytest.approx(0.1287, abs=0.006)
    assert result.rule_limits["escapement"].level == pytest.approx(0.1096, abs=0.006)
    assert result.binding_rule == "escapement"
