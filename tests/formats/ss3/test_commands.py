import shutil

import numpy as np
import pandas as pd
import pytest

from forecaster.formats.load import load_case
from forecaster.formats.ss3.assessment import read_assessment
from forecaster.formats.ss3.par import DEVIATIONS, ParFile
from forecaster.formats.text import read_text
from forecaster.stock.measure import Intensity, Measure
from forecaster.strategy.policy import Policy
from forecaster.strategy.projector import Projector
from tests.formats.ss3.illustrative import edit, write_assessment


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def values(path):
    return [word for line in path.read_text().splitlines() for word in line.split("#")[0].split()]


def read_back(source, out):
    """Load an export beside its model's report, as the files stand before SS3 has run."""
    shutil.copyfile(source / "Report.sso", out / "Report.sso")
    return load_case(out)


def test_check_prints_the_differences_and_writes_the_replay(command, folder, tmp_path):
    before = contents(folder)
    result = command("check", folder, "--out", tmp_path / "out")
    assert result.exit_code == 0
    assert "(2011-2015) agrees" in result.output
    assert "Biomass target: dead weight" in result.output
    annual, fleets, rows = (
        pd.read_csv(tmp_path / "out" / f"{name}.csv") for name in ("annual", "fleets", "replay")
    )
    assert set(annual["scenario"]) == set(fleets["scenario"]) == {"replay"}
    np.testing.assert_allclose(annual["ssb"], rows.query("quantity == 'ssb'")["assessment"], 2e-5)
    assert len(rows) == 5 * (3 + 3 * 4)
    assert "Benchmarks" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert contents(folder) == before


@pytest.mark.parametrize("name", ["check", "run", "export"])
def test_a_replay_that_disagrees_gives_status_3(command, folder, name):
    edit(folder / "Report.sso", "SR_BH_steep 0.75", "SR_BH_steep 0.7")
    edit(folder / "ss3.par", "0.75", "0.7")
    result = command(name, folder)
    assert result.exit_code == 3
    assert "DISAGREES" in result.output


@pytest.mark.parametrize("name", ["check", "export", "init"])
def test_nothing_is_written_in_the_assessment(command, folder, name):
    before = contents(folder)
    result = command(name, folder, "--out", folder / "inside")
    assert (result.exit_code, contents(folder)) == (2, before)


@pytest.mark.parametrize("name", ["check", "export", "init"])
def test_a_case_without_an_assessment_is_refused(command, cases, tmp_path, name):
    result = command(name, cases / "amberjack", "--out", tmp_path)
    assert (result.exit_code, contents(tmp_path)) == (2, {})


@pytest.mark.parametrize(
    "features", [{}, {"durations": (0.4, 0.6), "pope": True}, {"forecast_years": 0}]
)
def test_an_export_reads_back_to_the_same_projection(command, tmp_path, features):
    folder, out = write_assessment(tmp_path / "model", **features), tmp_path / "out"
    options = ("--scenario", "abc", "--years", 12, "--abc-fraction", 0.6, "--no-report")
    result = command("export", folder, "--out", out, *options)
    assert result.exit_code == 0
    assert "ss3 -nohess -stopph 0" in result.output
    assert (out / "model.dat").read_bytes() == (folder / "model.dat").read_bytes()
    projection = Projector(read_back(folder, out), 12).project(Policy(0.0))
    fleets = pd.read_csv(out / "fleets.csv").query("scenario == 'abc'")
    np.testing.assert_allclose(projection.catch[:, :, 0].ravel(), fleets["retained_weight"], 1e-12)
    deviations = ParFile(read_text(out / "ss3.par")).values(DEVIATIONS)
    kept = [0.2, 0, -0.2] if "forecast_years" not in features else [0, 0, 0]
    assert deviations.tolist() == kept + [0] * 10


def test_the_exported_starter_runs_from_the_par_file_and_reports_the_harvest_rate(
    command, folder, tmp_path
):
    edit(
        folder / "starter.ss", "1 # detailed output", "3 -101\n-54 -999", "0 # extra sd", "1 2099 #"
    )
    out = tmp_path / "out"
    assert command("export", folder, "--out", out, "--harvest-rate", "mean-f:2-4").exit_code == 0
    expected = "1 0 1 0 0 0 1 1 1 0 0 1 0 -1 -2 0 0.0001 0 1 1 1 4 4 2 4 0 0 0 3.30"
    assert " ".join(values(out / "starter.ss")[2:]) == expected
    assert read_back(folder, out).reference.measure == Measure(Intensity.MEAN_F, (2, 4))


def test_a_chosen_recruitment_is_exported_as_deviations(command, folder, tmp_path):
    out = tmp_path / "out"
    command("export", folder, "--out", out, "--recruitment", "constant:700", "--years", 8)
    ssb = pd.read_csv(out / "annual.csv").query("scenario == 'ofl'")["ssb"]
    deviations = ParFile(read_text(out / "ss3.par")).values(DEVIATIONS)
    on_curve = np.array([load_case(folder).recruitment.curve.recruits(value) for value in ssb])
    np.testing.assert_allclose(on_curve * np.exp(deviations[1:]), 700, rtol=1e-5)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (lambda folder: (folder / "ss3.par").unlink(), "no ss3.par"),
        (lambda folder: (folder / "model.ctl").unlink(), "no model.ctl"),
        (lambda folder: edit(folder / "ss3.par", "999.0", "9"), "cut off"),
        (lambda folder: edit(folder / "ss3.par", " -0.2 ", " "), "5 forecast deviations"),
        (lambda folder: edit(folder / "ss3.par", "0.75", "0.751"), "SR_BH_steep is 0.751 there"),
        (lambda folder: edit(folder / "ss3.par", " 0.3 ", " 0.3 0.31 "), "0.31 is not in the"),
    ],
)
def test_an_export_that_ss3_could_not_run_is_refused(command, folder, tmp_path, fault, message):
    fault(folder)
    result = command("export", folder, "--out", tmp_path / "out")
    assert (result.exit_code, message in result.output) == (2, True)
    assert not (tmp_path / "out").exists()


def test_a_par_file_from_another_run_is_refused(command, shared, tmp_path):
    """Run from this .par file, SS3 has an SSB of 11,294 in 2002, and the report has 28,721."""
    result = command(
        "export", shared / "assessments/seasons-areas-morphs", "--out", tmp_path / "out"
    )
    assert result.exit_code == 2
    assert "is not from the run that wrote Report.sso" in " ".join(result.output.split())


def test_an_export_has_two_loops_and_warns_of_what_ss3_will_do_otherwise(command, folder, tmp_path):
    edit(folder / "model.dat", "4 1 3 2008", "4 2 3 2008")
    result = command("export", folder, "--out", tmp_path / "out", "--target", "spr:0.1")
    assert "\n2 # N forecast loops" in (tmp_path / "out" / "forecast.ss").read_text()
    assert "F reaches" in result.output
    assert "fitted with SS3 3.30.24" in result.output
    assert "bycatch fleets that are not in the yield" in result.output


def test_the_rebuild_scenario_needs_its_year(command, folder):
    assert "--rebuild-year" in command("export", folder, "--scenario", "rebuild").output


@pytest.mark.parametrize("name", ["red-snapper", "vermilion"])
def test_exported_fs_are_those_that_ss3_was_solved_to(command, shared, tmp_path, name):
    source = shared / "assessments" / name
    assert command("export", source, "--out", tmp_path, "--no-report").exit_code == 0
    shutil.copyfile(source / "Report.sso", tmp_path / "Report.sso")
    ours = read_assessment(tmp_path).forecast.inputs
    shutil.copyfile(shared / "expected" / name / "forecast-ofl.ss", tmp_path / "forecast.ss")
    theirs = read_assessment(tmp_path).forecast.inputs
    assert [(a.year, a.fleet, a.basis) for a in ours] == [
        (b.year, b.fleet, b.basis) for b in theirs
    ]
    np.testing.assert_allclose([a.value for a in ours], [b.value for b in theirs], rtol=5e-4)


def test_init_writes_a_case_that_changes_nothing_and_never_overwrites(command, folder, tmp_path):
    edit(folder / "forecast.ss", "2011 60 40", "2011 60 40\n2014 50 50")
    edit(folder / "Report.sso", "Anglers", 'Pêche"\\x')
    out = tmp_path / "choices"
    assert command("init", folder, "--out", out).exit_code == 0
    case, plain = load_case(out), load_case(folder)
    assert (case.fishery.shares, case.settings) == (plain.fishery.shares, plain.settings)
    assert [s.fleets for s in case.fishery.sectors] == [s.fleets for s in plain.fishery.sectors]
    before = contents(out)
    assert command("init", folder, "--out", out).exit_code == 2
    assert contents(out) == before


def test_init_offers_lines_that_work_once_uncommented(command, folder, tmp_path):
    edit(folder / "forecast.ss", "1 1\n3 2\n", "", "2011 60 40\n-9999 1 1 # shares\n", "")
    command("init", folder, "--out", tmp_path / "choices")
    file = tmp_path / "choices" / "case.toml"
    assert load_case(file).fishery.sectors == ()
    lines = file.read_text().splitlines()
    file.write_text(
        "\n".join(x[2:] if x[:3] == "# [" or (" = " in x[2:] and x[0] == "#") else x for x in lines)
    )
    case = load_case(file)
    assert [(s.name, s.fleets) for s in case.fishery.sectors] == [
        ("Commercial", (0,)),
        ("Recreational", (1,)),
    ]
    assert case.settings.rebuild_year == 2021
