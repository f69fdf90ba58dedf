"""A model gives the same advice however it is handed over."""

import gzip
import zipfile

import pytest

import forecaster
from forecaster import limits
from forecaster.errors import InputError
from tests.formats.ss3.illustrative import write_assessment


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return write_assessment(tmp_path_factory.mktemp("model") / "base")


def table(path):
    return forecaster.forecast(path, years=5).advice


def zipped(path, folder, *prefixes, **others):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for prefix in prefixes:
            for file in folder.iterdir():
                archive.writestr(prefix + file.name, file.read_bytes())
        for name, content in others.items():
            archive.writestr(name, content)
    return path


def test_the_path_of_the_report(model):
    assert table(model / "Report.sso").equals(table(model))


def test_another_report_is_not_taken_for_the_one_beside_it(tmp_path):
    (write_assessment(tmp_path) / "Report_old.sso").write_text("")
    with pytest.raises(InputError, match=r"Report_old\.sso is a file that is not read"):
        forecaster.load(tmp_path / "Report_old.sso")


def test_a_gzipped_report(model, tmp_path):
    report = write_assessment(tmp_path) / "Report.sso"
    (tmp_path / "Report.sso.gz").write_bytes(gzip.compress(report.read_bytes()))
    report.unlink()
    assert table(tmp_path / "Report.sso.gz").equals(table(model))


@pytest.mark.parametrize("prefixes", [[""], ["runs/base/", "__MACOSX/runs/base/"], ["base\\"]])
def test_a_zipped_folder(model, tmp_path, prefixes):
    assert table(zipped(tmp_path / "Model.ZIP", model, *prefixes)).equals(table(model))
    assert [path.name for path in tmp_path.iterdir()] == ["Model.ZIP"]


def test_one_of_several_zipped_models_must_be_named(model, tmp_path):
    path = zipped(tmp_path / "all.zip", model, "low/", "high/")
    with pytest.raises(InputError, match="holds 2 models: high, low") as refusal:
        forecaster.load(path)
    assert str(path / "high") in str(refusal.value)
    assert table(path / "low").equals(table(model))


def test_a_case_file_names_a_zipped_model(model, tmp_path, command):
    path = zipped(tmp_path / "model.zip", model, "base/")
    assert command("init", path, "--out", tmp_path / "case").exit_code == 0
    assert table(tmp_path / "case").equals(table(model))


def test_a_zipped_case(cases, tmp_path):
    advice = forecaster.forecast(zipped(tmp_path / "c.zip", cases / "amberjack", "a/"), years=5)
    assert advice.annual.equals(forecaster.forecast(cases / "amberjack", years=5).annual)


def test_a_zip_file_that_unpacks_past_the_limit_is_refused(model, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "REPORT_BYTES", 1000)
    with pytest.raises(InputError, match=r"unpacks to .* the limit is 1,000"):
        forecaster.load(zipped(tmp_path / "m.zip", model, ""))


def test_a_damaged_or_stray_zip_file_is_refused(model, tmp_path):
    with pytest.raises(InputError, match="outside its own folder"):
        forecaster.load(zipped(tmp_path / "a.zip", model, "../"))
    (tmp_path / "b.zip").write_bytes(zipped(tmp_path / "b.zip", model, "").read_bytes()[:5000])
    with pytest.raises(InputError, match=r"b\.zip is damaged"):
        forecaster.load(tmp_path / "b.zip")
