"""The recruitment option also rules the last assessed year, which follows the main deviations."""

import numpy as np
import pytest

from forecaster.checks.replay import replay
from forecaster.errors import InputError
from forecaster.formats.ss3.load import load_assessment
from tests.formats.ss3.illustrative import edit, write_assessment

DEVIATIONS = np.exp([0, -0.2, 0, 0, 0, 0])
INITIAL_BLOCK = ("3 SR_sigmaR", "7 SR_regime_BLK1add_2000 -0.3 1\n3 SR_sigmaR")


def load(folder, option, value, *changes):
    old = "0 # recruitment option\n1 # recruitment multiplier"
    edit(folder / "forecast.ss", old, f"{option}\n{value}")
    edit(folder / "Report.sso", *changes)
    case = load_assessment(folder)
    assert replay(case).agrees
    return case


def stale(case):
    return any("run with another option" in note for note in case.notes)


@pytest.mark.parametrize("changes", [(), INITIAL_BLOCK])
@pytest.mark.parametrize(("ran", "asked"), [(0.8, 0.8), (0.8, 1.0), (1.0, 0.8), (0.8, 0.5)])
def test_the_files_multiplier_applies_once_whatever_the_report_ran_with(
    tmp_path, ran, asked, changes
):
    case = load(write_assessment(tmp_path, multiplier=ran), 1, asked, *changes)
    np.testing.assert_allclose(case.recruitment.multipliers, asked * DEVIATIONS, rtol=1e-5)
    assert stale(case) == (ran != asked)


def test_a_multiplier_added_to_a_regime_applies(tmp_path):
    case = load(write_assessment(tmp_path, regime=0.8), 1, 0.5)
    np.testing.assert_allclose(case.recruitment.multipliers, 0.4 * DEVIATIONS, rtol=1e-5)


def test_a_regime_hidden_by_another_multiplier_is_refused(tmp_path):
    with pytest.raises(InputError, match="hides the forecast's recruitment regime"):
        load(write_assessment(tmp_path, regime=0.8, multiplier=0.7), 0, 1)


@pytest.mark.parametrize(("version", "first"), [("12", 2001), ("11", 2007)])
def test_mean_recruitment_in_versions_that_print_it_as_a_bias_adjustment(tmp_path, version, first):
    history = load_assessment(write_assessment(tmp_path / "plain")).history
    mean = float(history.recruits[first - 2001 : -1].mean())
    folder = write_assessment(tmp_path / "mean", constant=mean)
    edit(folder / "forecast.ss", "-2 0 -999 0", "-2 0 -999 -1")
    case = load(folder, 3, 3, "#V3.30.24", f"#V3.30.{version}")
    recruits = case.recruitment.yearly_curves[-1].recruits(1) * np.array(
        case.recruitment.multipliers
    )
    np.testing.assert_allclose(recruits, mean * DEVIATIONS, rtol=1e-5)
    assert not stale(case)


@pytest.mark.parametrize(("option", "factor"), [(0, np.exp(-0.125)), (2, np.exp(-0.125)), (4, 1)])
def test_bias_adjustment_does_not_apply_to_a_mean(tmp_path, option, factor):
    case = load(write_assessment(tmp_path, bias=1.0), option, 1)
    np.testing.assert_allclose(case.recruitment.multipliers, factor * DEVIATIONS, rtol=1e-5)


@pytest.mark.parametrize(("version", "option"), [("07", 100), ("21", 5)])
def test_options_that_a_version_reads_as_the_curve(folder, version, option):
    case = load(folder, option, 10, "#V3.30.24", f"#V3.30.{version}")
    assert case.recruitment.description == "the stock-recruit curve"
    assert any("no recruitment options" in note for note in case.notes) == (version == "07")
