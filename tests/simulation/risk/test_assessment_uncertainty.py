import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

from forecaster import InputError, forecast, load, rebuild, risk
from forecaster.simulation.risk import store
from tests.field import field_case, flat
from tests.formats.ss3.illustrative import STEEPNESS, edit, write_assessment
from tests.formats.ss3.uncertain import DEPLETION_CV, FIRST, write_uncertain


def cv(values):
    return np.std(values) / np.mean(values)


def first_year(found):
    """Return each run's SSB, depletion and OFL."""
    runs = found._found.summaries["ofl"].runs
    return [runs.value(name)[0] for name in ("ssb", "depletion", "ofl")]


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    return write_uncertain(tmp_path_factory.mktemp("uncertain"), covariance=True, draws=40)


@pytest.fixture(scope="module")
def case(written):
    return load(written[0])


@pytest.fixture
def folder(written, tmp_path):
    return shutil.copytree(written[0], tmp_path / "model")


@pytest.mark.parametrize("source", ["covariance", "sd"])
def test_the_first_year_has_the_assessments_medians_and_cvs(case, source):
    found = risk(case, runs=300, years=1, assessment_uncertainty=source, save_runs=True)
    known = risk(case, runs=2, years=1, uncertainty=False, save_runs=True)
    drawn, estimates = first_year(found), [values[0] for values in first_year(known)]
    assert np.median(drawn, axis=1) == pytest.approx(estimates, rel=0.01)
    assert list(map(cv, drawn)) == pytest.approx([0.25, DEPLETION_CV, 0.3], rel=0.05)


def test_runs_take_the_mcmc_draws_that_are_left_after_burn_in_and_thinning(written, case):
    found = risk(case, runs=38, years=1, mcmc_burn=2, save_runs=True)
    ssb, depletion, _ = first_year(found)
    chain = {label: draws[2:] for label, draws in written[1].items()}
    assert np.sort(ssb) == pytest.approx(np.sort(chain[f"SSB_{FIRST}"]), rel=1e-3)
    assert np.sort(ssb / depletion) == pytest.approx(np.sort(chain["SSB_Virgin"]))
    assert "20 MCMC draws" in flat(risk(case, runs=2, years=1, mcmc_thin=2))
    with pytest.raises(InputError, match="of which 14 are left"):
        risk(case, mcmc_thin=3)


@pytest.mark.parametrize("target", ["msy", "spr:0.3"])
def test_a_runs_reference_points_are_those_of_a_case_with_its_parameters(case, target):
    # With no error in the OFL to account for, only steepness moves a run's limit.
    no_ofl = case.standard_errors.ofl._replace(sd=0.0)
    plain = replace(case, standard_errors=replace(case.standard_errors, ofl=no_ofl))
    found = risk(plain, runs=2, years=1, target=target, assessment_uncertainty="sd")
    (member,) = found._found.ensemble.members
    drawn = member.runner.draw(range(2))
    for run, (_, recruits, unfished, steepness, *_) in enumerate(
        drawn.unpacked.forcing.curves[:, 0]
    ):
        assert abs(steepness - STEEPNESS) > 0.005
        changes = {"unfished_recruits": recruits, "unfished_ssb": unfished, "steepness": steepness}
        curve = replace(case.recruitment.curve, **changes)
        own = replace(
            case,
            stock=replace(case.stock, unfished_ssb=unfished),
            recruitment=replace(case.recruitment, curve=curve),
        )
        solved = forecast(own, years=1, target=target).benchmarks
        ours = member.rebuilt_ssb * drawn.levels.rebuilt, member.limit * drawn.levels.limit
        expected = solved["ssb"], solved["harvest_rate"]
        assert np.array(ours)[:, run] == pytest.approx(expected, rel=0.005)


def test_the_ramp_and_the_limit_are_each_runs_own_and_the_shares_hold(case):
    options = {"runs": 40, "years": 4, "target": "msy", "save_runs": True}
    runs = risk(case, **options).runs.query(f"year == {FIRST + 2}")
    ofl, abc = (runs[runs["scenario"] == name].set_index("run") for name in ("ofl", "abc"))
    assert cv(ofl["harvest_rate"]) > 0.02
    assert not ofl["overfishing"].any()
    assert not runs["off_share"].any()
    ramp = ((abc["depletion"] - 0.1) / 0.3).clip(0, 1)
    assert ((ramp > 0) & (ramp < 1)).any()
    np.testing.assert_allclose(abc["harvest_rate"] / ofl["harvest_rate"], 0.75 * ramp, rtol=1e-5)


def test_levels_that_the_analyst_gives_are_the_same_in_every_run(case):
    ssb = case.standard_errors.ssb.value
    given = {"rules": "ices", "target": "f:0.2", "btrigger": 1.2 * ssb, "blim": 0.9 * ssb}
    found = risk(case, runs=30, years=3, save_runs=True, **given)
    runs = found.runs.query(f"scenario == 'ofl' and year == {FIRST + 1}")
    np.testing.assert_allclose(runs["harvest_rate"], 0.2)
    assert runs["rebuilt"].tolist() == (runs["ssb"] >= 1.2 * ssb).tolist()
    chance = found.annual["p_below_blim"][1]
    assert 0 < chance == pytest.approx((runs["ssb"] < 0.9 * ssb).mean())
    assert "P(SSB < Blim)" in repr(found)


def test_the_best_source_is_used_and_named_and_a_damaged_one_is_passed_over(folder, tmp_path):
    def named():
        found = risk(folder, runs=2, years=1)
        return found.annual["assessment_uncertainty"][0], flat(found)

    assert named()[0] == "mcmc"
    edit(folder / "derived_posteriors.sso", "\n7 ", "\n7\n")
    source, summary = named()
    assert (source, "derived_posteriors.sso, line 9" in summary) == ("covariance", True)
    with pytest.raises(InputError, match="line 9"):
        risk(folder, assessment_uncertainty="mcmc")
    (folder / "derived_posteriors.sso").unlink()
    edit(folder / "covar.sso", "Std Recr_Virgin   _   100", "Std Recr_Virgin   _   150")
    assert "not from the run that wrote Report.sso" in named()[1]
    rebuild(folder, runs=2, years=3).save(tmp_path / "out", report=False)
    assert json.loads((tmp_path / "out/run.json").read_text())["assessment_uncertainty"] == "sd"


def test_with_no_source_the_first_line_says_so_and_none_gives_those_runs(case, tmp_path):
    small = {"runs": 4, "years": 3}
    without = risk(write_assessment(tmp_path / "plain"), **small)
    assert repr(without).startswith("CAUTION: The starting stock is treated as known")
    assert "--abundance-cv" in flat(without)
    with pytest.raises(InputError, match="without -nohess"):
        risk(tmp_path / "plain", assessment_uncertainty="sd")
    assert risk(case, assessment_uncertainty="none", **small).annual.equals(without.annual)
    given = risk(case, abundance_cv=0.2, **small)
    assert given.annual.equals(risk(tmp_path / "plain", abundance_cv=0.2, **small).annual)
    assert "--abundance-cv is used in place of 40 MCMC draws" in flat(given)


def test_a_cv_too_wide_to_believe_and_a_cv_from_an_earlier_year_are_pointed_out(case):
    own = case.standard_errors
    odd = replace(own, ssb=own.ssb._replace(sd=5 * own.ssb.value), ssb_year=FIRST - 1)
    found = risk(replace(case, standard_errors=odd), runs=6, years=2, assessment_uncertainty="sd")
    assert "SSB has a CV of 5" in flat(found)
    assert f"relative error of {FIRST - 1}" in flat(found)


def test_a_case_file_chooses_the_source_and_a_flag_overrides_it(folder, tmp_path):
    text = 'format = 2\nassessment = "model"\n[forecast]\nassessment_uncertainty = "sd"\n'
    (tmp_path / "case.toml").write_text(text)
    for flag, used in ((None, "sd"), ("auto", "mcmc")):
        found = risk(tmp_path, runs=2, years=1, assessment_uncertainty=flag)
        assert found.states["assessment_uncertainty"].tolist() == [used]


def test_a_folder_of_runs_is_an_ensemble_whose_errors_are_not_counted_twice(written, tmp_path):
    for name in ("boot10", "boot2"):
        shutil.copytree(written[0], tmp_path / name)
    (tmp_path / "plots").mkdir()
    found = risk(tmp_path, runs=4, years=1)
    assert found.states["state"].tolist() == ["boot2", "boot10"]
    assert set(found.annual["assessment_uncertainty"]) == {"ensemble"}
    assert found.annual["ssb_q05"][0] == found.annual["ssb_q95"][0]
    both = risk(tmp_path, runs=4, years=1, assessment_uncertainty="sd")
    assert set(both.annual["assessment_uncertainty"]) == {"ensemble+sd"}


def test_results_are_the_same_from_a_temporary_file_and_on_two_threads(case, monkeypatch):
    options = {"runs": 60, "years": 3, "assessment_uncertainty": "sd", "save_runs": True}
    in_memory = risk(case, threads=1, **options)
    monkeypatch.setattr(store, "IN_MEMORY_BYTES", 0)
    spilled = risk(case, threads=2, **options)
    assert spilled.annual.equals(in_memory.annual)
    assert spilled.runs.equals(in_memory.runs)


def test_recruits_that_ss3_has_bias_corrected_are_not_corrected_again(tmp_path):
    corrected, plain = (write_assessment(tmp_path / str(bias), bias=bias) for bias in (1.0, 0.0))
    means = [risk(f, runs=20, years=1).annual["recruits_mean"][0] for f in (corrected, plain)]
    assert means[0] == pytest.approx(means[1], rel=1e-4)


def test_so_a_real_model_has_the_curves_recruits_as_its_mean(shared, tmp_path):
    folder = field_case(shared, "full-bias-adjustment", "simple", tmp_path)
    first = risk(folder, runs=1500, years=1).annual.iloc[0]
    for name, expected in (("recruits_mean", 2735), ("recruits_q50", 2285)):
        assert abs(first[name] - expected) < 3 * first[f"{name}_se"] < 0.07 * expected


def test_p_star_keeps_the_ramp_and_the_ofl_of_an_overfished_stock(shared):
    options = {"years": 3, "rules": "gulf", "harvest_rate": "summed-f"}
    case = load(shared / "assessments/simple")
    by_rule = risk(case, runs=2, **options).abc
    found = risk(case, runs=200, p_star=0.4, abundance_cv=0.5, **options).abc
    assert found["ofl"].equals(by_rule["ofl"])
    assert found["buffer"][0] == pytest.approx(np.exp(-0.2533 * 0.472), abs=0.06)
    assert found["abc"][0] < 0.2 * found["ofl"][0]


# The figures are from each Report.sso: SSB's CV, that of SSB over virgin SSB, and the OFL's.
# Where Bratio is over another level, depletion's CV is from covar.sso.
@pytest.mark.parametrize(
    ("name", "source", "cvs"),
    [
        ("assessments/yellowtail-puerto-rico", "sd", (0.285, 0.268, 0.285)),
        ("assessments/lingcod-2017", "sd", (0.220, 0.088, 0.213)),
        ("assessments/vermilion-3.30.14", "sd", (0.078, 0.088, 0.078)),
        ("advice/anglerfish", "covariance", (0.182, 0.139, 0.141)),
        ("advice/mcmc-simple", "covariance", (0.257, 0.256, 0.253)),
        ("advice/mcmc-simple", "sd", (0.257, 0.256, 0.253)),
    ],
)
def test_real_assessments_keep_ss3s_own_medians_and_cvs(shared, name, source, cvs):
    case = load(shared / name)
    found = risk(case, runs=200, years=1, assessment_uncertainty=source, save_runs=True)
    ssb, unfished = case.standard_errors.ssb.value, case.standard_errors.unfished_ssb.value
    drawn = first_year(found)
    medians = ssb, ssb / unfished, found.abc["ofl"][0]
    assert np.median(drawn, axis=1) == pytest.approx(medians, rel=0.01)
    assert list(map(cv, drawn)) == pytest.approx(cvs, rel=0.07)
