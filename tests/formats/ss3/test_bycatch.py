import shutil

import pytest

from forecaster.errors import InputError
from forecaster.formats.ss3.load import load_assessment
from forecaster.stock.stock import Basis
from tests.formats.ss3.illustrative import Model, edit


def standing(case):
    return [item.value for item in case.fishery.fixed if item.year is None]


@pytest.mark.parametrize(
    ("row", "f", "in_yield"),
    [("4 2 2 0.03 0 0", [0.03], False), ("4 1 1 0 0 0", [], True), ("4 1 0 0 0 0", [0], True)],
)
def test_bycatch_settings_come_from_the_data_file(folder, row, f, in_yield):
    edit(folder / "model.dat", "4 1 3 2008 2010 0", row)
    case = load_assessment(folder)
    assert (standing(case), case.stock.fleets[2].in_yield) == (f, in_yield)


def test_before_3_30_10_the_data_file_has_no_settings(folder):
    edit(folder / "model.dat", "4 1 3 2008 2010 0", "-999 1 1 0 0.01")
    edit(folder / "Report.sso", "#V3.30.24", "#V3.30.08")
    assert standing(load_assessment(folder)) == []


def test_a_retrospective_run_averages_f_only_to_its_last_year_of_data(folder):
    edit(folder / "Report.sso", "Spawn_month", "Retro_year: 2009\nSpawn_month")
    edit(folder / "Report.sso", "retain(N):_4 dead(N):_4 F:_4", "retain(N):_4 dead(N):_4 F:_x")
    edit(folder / "Report.sso", "F:_1", "F:_4", "F:_x", "F:_1")  # The F that varies by year.
    case = load_assessment(folder)
    expected = (Model().f(2008)[0, 0] + Model().f(2009)[0, 0]) / 2
    assert standing(case) == [pytest.approx(expected, rel=1e-5)]
    assert any("retrospective run" in note for note in case.notes)


def keep_two_files(folder, scales, in_yield):
    """Add the yield profile and ForeCatch to the report, and remove the other inputs."""
    dead = load_assessment(folder).reference.catch[:, :, Basis.DEAD_WEIGHT] @ [1, 1, in_yield]
    totals = "".join(f"\nForeCatch_{year} {total:.6g} 0" for year, total in enumerate(dead, 2011))
    profile = f"SPR/YPR_Profile\nSPRloop Bycatch Trawl(4)Dead\n4 0 {9 * scales}\n4 1 9\n#Profile 7"
    last = "Dynamic_Bzero report:59\nZ"
    edit(
        folder / "Report.sso", "Value StdDev", f"Value StdDev{totals}", last, f"{profile}\n\n{last}"
    )
    for name in ("starter.ss", "model.dat"):
        (folder / name).unlink()


@pytest.mark.parametrize("in_yield", [True, False])
@pytest.mark.parametrize(("scales", "f"), [(True, []), (False, [0.05])])
def test_without_the_data_file_the_settings_come_from_the_report(folder, scales, f, in_yield):
    keep_two_files(folder, scales, in_yield)
    case = load_assessment(folder)
    assert (standing(case), case.stock.fleets[2].in_yield) == (f, in_yield)


def test_an_f_that_varies_in_the_reports_forecast_is_not_taken_for_the_setting(folder):
    keep_two_files(folder, False, True)
    edit(folder / "Report.sso", "F:_4", "F:_x", "F:_1", "F:_4", "F:_x", "F:_1")
    with pytest.raises(InputError, match=r"Trawl\. Add starter\.ss and the data file"):
        load_assessment(folder)


@pytest.mark.parametrize("name", ["red-snapper", "vermilion", "vermilion-3.30.14"])
def test_public_assessments_need_only_their_report_and_forecast_file(shared, tmp_path, name):
    folder = shared / "assessments" / name
    for path in folder.iterdir():
        if path.name.lower() in ("report.sso", "forecast.ss"):
            shutil.copyfile(path, tmp_path / path.name)
    case, whole = load_assessment(tmp_path), load_assessment(folder)
    assert case.stock.fleets == whole.stock.fleets
    assert standing(case) == pytest.approx(standing(whole), rel=2e-5)
