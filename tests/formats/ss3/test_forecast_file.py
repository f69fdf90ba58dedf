import shutil

import numpy as np
import pytest

from forecaster.advice.forecast import solve_case
from forecaster.case.ramp import Ramp
from forecaster.case.target import Target
from forecaster.checks.replay import replay
from forecaster.errors import InputError
from forecaster.formats.ss3.assessment import read_assessment
from forecaster.formats.ss3.load import load_assessment
from forecaster.recruitment.curves import Form
from forecaster.stock.fishery import Cap, Fixed
from forecaster.stock.measure import Intensity, Measure
from forecaster.stock.stock import Basis
from tests.formats.ss3.illustrative import END, R0, Model, edit, write_assessment

RANGES = "0 0 -2 0 -999 0 # forecast year ranges\n0 # forecast selectivity"


@pytest.fixture
def edited(folder):
    def load(*changes):
        edit(folder / "forecast.ss", *changes)
        return load_assessment(folder)

    return load


def mean_f(first, last):
    return np.mean([Model().f(year) for year in range(first, last + 1)], axis=0)


def noted(case, words):
    return any(words in note for note in case.notes)


def test_the_file_becomes_sectors_inputs_and_a_control_rule(folder):
    case = load_assessment(folder)
    fishery, rule = case.fishery, case.settings.control_rule
    assert [fleet.name for fleet in case.stock.fleets] == ["Longline", "Anglers", "Trawl"]
    assert [sector.fleets for sector in fishery.sectors] == [(0,), (1,)]
    assert fishery.shares_in(2011) == (0.6, 0.4)
    assert fishery.basis == Basis.RETAINED_WEIGHT
    assert fishery.fixed[1:] == (
        Fixed(2011, 0, 120.0, Basis.RETAINED_WEIGHT, 0),
        Fixed(2011, 1, 30.0, Basis.DEAD_NUMBER, 0),
    )
    assert (fishery.fixed[0].year, fishery.fixed[0].value) == (None, pytest.approx(0.05))
    assert (str(case.settings.target), case.settings.years) == ("spr:0.3", 100)
    assert (rule.ramp, rule.buffer_on, rule.buffer_in(2011)) == (Ramp.F, "f", 0.75)
    assert case.reference.measure == Measure(Intensity.SUMMED_F)
    assert (case.history.sigma_r, case.history.autocorrelation) == (0.5, 0.2)
    assert set(case.inputs) == {"Report.sso", "forecast.ss", "starter.ss", "model.dat"}
    assert noted(case, "starts its allocations in 2050")


@pytest.mark.parametrize(
    ("ranges", "years"),
    [
        ("0 0 2003 2006 0 0 0", (2003, 2006)),
        ("0 0 -999 -1 0 0 0", (2001, 2009)),
        ("0 0 1950 2050 0 0 0", (2001, 2010)),
        ("-12345\n10 1 0 0\n11 1 -4 -999\n-9999 0 0 0", (2006, 2010)),
        ("-12345\n-9999 0 0 0", (2010, 2010)),
    ],
)
def test_year_ranges_read_in_each_spelling(edited, ranges, years):
    np.testing.assert_allclose(edited(RANGES, ranges).fishery.effort, mean_f(*years), rtol=1e-5)


def test_listed_relative_f_is_scaled_to_recent_f(edited):
    case = edited("1 # relative F\n3 # catch basis", "2 3\n1 1 0.25\n1 3 0.75\n-9999 0 0")
    recent = mean_f(END - 2, END)[0]
    expected = [0.25 * recent[:2].sum(), 0.75 * recent[:2].sum(), recent[2]]
    np.testing.assert_allclose(case.fishery.effort[0], expected, rtol=1e-5)


def test_the_layout_of_the_allocation_papers_figure_reads(edited):
    case = edited("0 0 0 0 -2 0 0 0 0 0", "0 0 0 2008 2010 2001 2010 0 0", "1 1 # shares", "-1 -1")
    assert case.fishery.shares_in(2011) == (0.6, 0.4)


def test_caps_buffers_by_year_and_a_protection_level(edited):
    case = edited(
        *("-9999 -1 # fleet caps", "3 40\n1 -1\n-9999 -1", "-9999 -1 # area caps", "1 90 -9999 0"),
        *("2 # control rule", "3", "0.1 # cutoff", "-0.1 0.2"),
        *("0.75 # buffer", "-1\n2011 0.9\n2013 0.8\n-9999 0"),
    )
    assert case.fishery.caps == (Cap("Anglers", (1,), 40, 2050), Cap("area 1", (0, 2), 90, 2050))
    rule = case.settings.control_rule
    assert [rule.buffer_in(year) for year in (2012, 2013, 2090)] == [0.9, 0.8, 0.8]
    assert (rule.ramp, rule.buffer_on, rule.bottom, rule.closure) == (Ramp.CATCH, "catch", 0.1, 0.2)


def test_control_rule_0_has_no_buffer_and_a_negative_top_means_msy(edited):
    assert edited("0.4 # inflection", "-1").settings.control_rule.anchor == "msy"
    case = edited("2 # control rule", "0")
    assert case.settings.control_rule.buffer_in(2011) == 1
    assert noted(case, "buffer is not used")


def test_a_later_row_of_shares_replaces_the_years_after_it(edited):
    fishery = edited("2011 60 40", "2011 60 40\n2015 10 90\n2013 0 1").fishery
    assert [fishery.shares_in(y) for y in (2012, 2013, 2020)] == [(0.6, 0.4), (0, 1), (0, 1)]


def test_a_group_without_fleets_drops_out(edited):
    case = edited("3 2\n", "3 3\n", "2011 60 40", "2011 3 4 1", "1 1 # shares", "1 1 1")
    assert case.fishery.shares_in(2011) == (0.75, 0.25)
    assert noted(case, "group 2 has no fleets")


def test_groups_without_shares_keep_their_recent_catch(edited):
    case = edited("2011 60 40\n", "")
    assert 0.5 < case.fishery.shares_in(2011)[0] < 1
    assert noted(case, "that it had in 2008 to 2010")


def test_inputs_with_one_basis_where_the_last_row_wins(edited):
    rows = "99\n2011 1 1 0.5\n2011 1 1 0.1\n2012 1 1 -1\n2010 1 1 1\n2099 1 1 1\n-9999 0 0 0"
    case = edited("-1 # input basis\n2011 1 1 120 3\n2011 1 3 30 2\n-9999 1 1 0 2", rows)
    assert case.fishery.fixed[1:] == (Fixed(2011, 0, 0.1, None, 0),)
    assert noted(case, "ignores 2 of the fixed catches")


@pytest.mark.parametrize(
    ("changes", "target"),
    [
        (("1 # forecast type", "2"), "msy"),
        (("1 # forecast type", "2", "2 # MSY", "1"), "spr:0.3"),
        (("1 # forecast type", "2", "2 # MSY", "3"), "depletion:0.4"),
        (("1 # forecast type", "3"), "depletion:0.4"),
        (("1 # forecast type", "3", "1 # benchmarks", "2"), "f0.1"),
        (
            ("1 # forecast type", "3", "1 # benchmarks", "3", "0.4 # bio", "0.4 0.5 #"),
            "depletion:0.4",
        ),
        (("1 # forecast type", "2", "2 # MSY", "5 2\n1 0 1 1\n-9999 1 1 1"), "msy"),
        (("1 # forecast type", "2", "2 # MSY", "5 4\n1 9 1 1\n-9999 1 1 1"), "None"),
        *((("1 # forecast type", kind), "spr:0.3") for kind in ("-1", "0", "4", "5")),
    ],
)
def test_the_forecast_type_chooses_the_target(edited, changes, target):
    assert str(edited(*changes).settings.target) == target


@pytest.mark.parametrize("option", [1, 2, 3, 4])
def test_recruitment_follows_the_file_while_the_replay_follows_the_report(edited, option):
    case = edited("0 # recruitment option", str(option), "1 # recruitment multiplier", "0.5")
    mean, recruitment = case.history.recruits.mean(), case.recruitment
    expected = {1: 0.5 * recruitment.curve.recruits(900), 2: 0.5 * R0, 3: mean, 4: 0.5 * mean}
    last = recruitment.yearly_curves[-1].recruits(900) * recruitment.multipliers[-1]
    assert last == pytest.approx(expected[option])
    assert recruitment.curve.form == Form.BEVERTON_HOLT
    assert noted(case, "run with another option")
    assert replay(case).agrees


def test_a_regime_holds_on_but_deviations_do_not(tmp_path):
    case = load_assessment(write_assessment(tmp_path, changing=True, regime=0.8))
    expected = 0.8 * np.exp([0, -0.2, 0, 0, 0, 0])
    np.testing.assert_allclose(case.recruitment.multipliers, expected, rtol=1e-5)
    assert noted(case, "regime scales the curve by 0.8")


def test_alpha_and_beta_give_the_same_curve_as_steepness(folder):
    curve = load_assessment(folder).recruitment.curve
    alpha, beta = 3 * R0 / (0.25 * curve.unfished_ssb), 11 / curve.unfished_ssb
    rows = f"3 SR_LN(alpha) {np.log(alpha)} 1\n4 SR_LN(beta) {np.log(beta)} 1\n3 SR_sigmaR"
    edit(
        folder / "Report.sso", "3 # SR_F", "10 # SR_F", "3 SR_sigmaR", rows, "steep 0.75", "steep 1"
    )
    assert load_assessment(folder).recruitment.curve.recruits(90) == pytest.approx(
        curve.recruits(90)
    )


def test_a_time_varying_steepness_is_inferred_and_two_parameters_are_refused(folder):
    edit(folder / "Report.sso", "steep 0.75 1", "steep 0.5 1\n6 SR_BH_steep_BLK1repl_2005 0.75 1")
    case = load_assessment(folder)
    assert case.recruitment.curve.steepness == pytest.approx(0.75, rel=1e-4)
    edit(folder / "Report.sso", "3 SR_sigmaR", "7 SR_LN(R0)_BLK1repl_2005 7 1\n3 SR_sigmaR")
    with pytest.raises(InputError, match="time-varying stock-recruit parameters"):
        load_assessment(folder)


def test_edited_selectivity_years_give_their_mean_and_leave_the_replay_alone(tmp_path):
    folder = write_assessment(tmp_path, gear_change=True)
    before = load_assessment(folder).stock.rates[-1].catch
    edit(folder / "forecast.ss", "0 0 -2 0 -999 0", "-3 0 -2 0 -999 0")
    case = load_assessment(folder)
    expected = before * np.array([0.75, 1, 1])[:, None, None, None, None]
    np.testing.assert_allclose(case.stock.rates[-1].catch, expected, rtol=2e-5)
    assert noted(case, "selectivity over 2007 to 2010")
    assert replay(case).agrees


def test_public_selectivity_years_are_followed_only_where_retained_sizes_stay(shared, tmp_path):
    def load(name):
        folder = shutil.copytree(
            shared / "assessments" / name, tmp_path / name, copy_function=shutil.copyfile
        )
        first = read_assessment(folder).forecast.places["ranges"][0]
        lines = (folder / "forecast.ss").read_text().split("\n")
        lines[first.line - 1] = " ".join(["-14", *lines[first.line - 1].split()[1:]])
        (folder / "forecast.ss").write_text("\n".join(lines))
        return load_assessment(folder)

    assert noted(load("big-skate-2019"), "selectivity over 2004 to 2018")
    with pytest.raises(InputError, match="the fish that CM_E retains"):
        load("vermilion")


@pytest.mark.parametrize("label", ["Retain_L_infl_Anglers(3)", "L_at_Amax_Fem_GP_1"])
def test_selectivity_years_that_the_report_cannot_give_are_refused(folder, edited, label):
    edit(folder / "Report.sso", "3 SR_sigmaR", f"7 {label}_BLK1repl_2009 7 1\n3 SR_sigmaR")
    with pytest.raises(InputError, match=r"2007 to 2010.*write the report anew"):
        edited("0 0 -2 0 -999 0", "-3 0 -2 0 -999 0")


@pytest.mark.parametrize(
    ("method", "kind", "anchor"),
    [(2, 1, "msy"), (1, 1, "benchmark"), (3, 3, "benchmark"), (3, 2, "benchmark"), (3, 1, 0.4)],
)
def test_a_ramp_anchored_on_msy_follows_the_files_proxy_for_it(edited, method, kind, anchor):
    case = edited("0.4 # inflection", "-1", "2 # MSY", str(method), "1 # forecast type", str(kind))
    if anchor == 0.4:
        anchor = Target("depletion", 0.4)
    assert case.settings.control_rule.anchor == anchor


def test_a_bycatch_fleet_is_left_out_of_its_group_with_a_note(edited):
    case = edited("3 2\n", "3 2\n4 3\n", "2011 60 40", "2011 6 2 2", "1 1 # shares", "1 1 1")
    assert case.fishery.shares_in(2011) == (0.75, 0.25)
    assert noted(case, "Fleet 4 is a survey or a bycatch fleet")


def test_a_sector_with_no_recent_f_takes_its_share_after_its_fixed_catch(folder):
    edit(folder / "forecast.ss", "1 # relative F\n3 # catch basis", "2 3\n1 1 1\n-9999 0 0")
    solved = solve_case(load_assessment(folder))
    landed = solved.projections["ofl"].catch[5, :, Basis.RETAINED_WEIGHT]
    assert landed / landed.sum() == pytest.approx([0.6, 0.4, 0])
    assert not solved.missed


def test_the_rest_of_a_file_with_no_forecast_is_said_to_be_unread(edited):
    assert noted(edited("1 # forecast type", "0"), "the rest of it is not read")


def test_ages_for_mean_f_that_are_too_old_become_ss3s_oldest(folder):
    edit(folder / "starter.ss", "3 # F units", "4 1 8")
    assert load_assessment(folder).reference.measure == Measure(Intensity.MEAN_F, (1, 6))


def test_ss3s_copies_stand_in_for_the_forecast_and_data_files(folder):
    expected = load_assessment(folder).fishery
    (folder / "forecast.ss").rename(folder / "forecast.ss_new")
    (folder / "model.dat").rename(folder / "data_echo.ss_new")
    case = load_assessment(folder)
    assert (case.fishery.fixed, case.fishery.shares) == (expected.fixed, expected.shares)
    assert noted(case, "forecast.ss_new")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.3 # SPR", "0,3 # SPR", "line 4: the SPR target must be a number"),
        ("2011 1 1 120 3", "2011 1 9 120 3", "line 37: the fleet of a fixed catch in 2011"),
        ("2011 1 1 120 3", "2011 1 1 120 5", "one of 2, 3, 99"),
        ("2011 1 1 120 3", "2011 1 1 nan 3", "must be a number"),
        ("2011 60 40", "2011 60 -40", "share of group 2 in 2011"),
        ("0 # anchor\n", "", "missing or extra"),
        ("0.1 # cutoff", "0.5", "below the inflection"),
        ("0 0 -2 0 -999 0", "0 0 0 -2 -999 0", "run backwards"),
        ("999 # end", "", "ends before its closing 999"),
    ],
)
def test_a_fault_is_named_with_its_line(edited, old, new, message):
    with pytest.raises(InputError, match=message):
        edited(old, new)
