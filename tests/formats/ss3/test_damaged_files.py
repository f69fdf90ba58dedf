import random
import re

import numpy as np
import pytest

from forecaster.checks.replay import replay
from forecaster.errors import InputError
from forecaster.formats.ss3.load import load_assessment
from tests.formats.ss3.illustrative import edit

FILES = ("Report.sso", "forecast.ss", "starter.ss", "model.dat")
ODD = [
    "nan",
    "inf",
    "-1",
    "0",
    "1e400",
    "1e300",
    "1e-320",
    "9" * 30,
    "_",
    "",
    "#",
    "\n",
    "2.5",
    "x",
]


def damage(text, rng):
    """Return the text with one value changed, or one line lost, doubled or cut."""
    lines = text.split("\n")
    headings = [i for i, line in enumerate(lines) if re.search("[a-z]{3}", line[:9])]
    index = rng.choice(headings) if headings and rng.random() < 0.5 else rng.randrange(len(lines))
    words = lines[index].split() or [""]
    words[rng.randrange(len(words))] = rng.choice(ODD)
    changed = [" ".join(words)]
    options = [changed] * 4 + [[], [lines[index]] * 2, [lines[index][: len(lines[index]) // 2]]]
    return "\n".join([*lines[:index], *rng.choice(options), *lines[index + 1 :]])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", FILES)
def test_damage_gives_an_input_error_or_finite_numbers(folder, name):
    rng, text, refused = random.Random(name), (folder / name).read_text(), 0
    for _ in range(80):
        (folder / name).write_text(damage(text, rng))
        try:
            case = load_assessment(folder)
            replayed = replay(case)
        except InputError as error:
            refused += 1
            assert "\n" not in str(error)
            continue
        assert np.isfinite([row.ours for row in replayed.rows]).all()
        assert np.isfinite(case.recruitment.tables(10)[1]).all()
    assert 0 < refused < 80


@pytest.mark.parametrize("name", FILES)
def test_a_file_cut_off_anywhere_is_refused(folder, name):
    text = (folder / name).read_text()
    last_value = len(text.rpartition("#" if name != "Report.sso" else "Z_AT")[0].rstrip()) - 2
    for length in np.linspace(0, last_value, 25).astype(int):
        for cut in (text[:length], text[:length].rpartition("\n")[0] + "\n"):
            (folder / name).write_text(cut)
            with pytest.raises(InputError, match=name):
                load_assessment(folder)


@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8-sig", "\r\n"), ("latin-1", "\r\n"), ("utf-16", "\r")]
)
def test_files_as_windows_saves_them_read_alike(folder, encoding, newline):
    clean = load_assessment(folder)
    for name in FILES:
        text = (folder / name).read_text().replace("illustrative", "modèle illustratif")
        (folder / name).unlink()
        (folder / name.upper()).write_text(text, encoding, newline=newline)
    case = load_assessment(folder)
    assert replay(case).rows == replay(clean).rows
    assert (case.fishery.fixed, case.settings) == (clean.fishery.fixed, clean.settings)


def test_a_report_in_the_sso_folder_is_found(folder):
    (folder / "sso").mkdir()
    (folder / "Report.sso").rename(folder / "sso" / "Report.sso")
    assert replay(load_assessment(folder)).agrees


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("Report.sso", "no Report.sso.*ss3 -nohess -stopph 0"),
        ("forecast.ss", "no forecast.ss"),
        ("model.dat", "bycatch fleet Trawl. Add model.dat"),
        ("starter.ss", "Add starter.ss and the data file"),
    ],
)
def test_a_missing_file_is_named_with_its_cure(folder, name, message):
    (folder / name).unlink()
    with pytest.raises(InputError, match=message):
        load_assessment(folder)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("#V3.30.24.00", "#V3.11c", "SS3 3.11, which is not supported"),
        ("#V3.30.24.00", "#V3.24Y", "does not list the fleet_names.*ss_trans"),
        ("#V3.30.24.00", "#V3.30.01.12", "3.30.07 or later"),
        ("#V3.30.24.00", "<html>", "not an SS3 report"),
        ("AGE_SELEX report", "LEN_SELEX report", "no AGE_SELEX table.*starter.ss"),
        ("3 # SR_Function", "11 # SR_Function", "function 11 is not supported"),
        ("\n1 2014 FORE", "\n\n1 2014 FORE", "stops in 2013"),
        ("4 2 -1 1 2 Trawl", "4 2 -1 7 2 Trawl", "one of the 2 areas"),
    ],
)
def test_a_report_that_cannot_be_used_says_why(folder, old, new, message):
    edit(folder / "Report.sso", old, new)
    with pytest.raises(InputError, match=message):
        load_assessment(folder)


def test_a_report_whose_forecast_has_no_ssb_gives_no_status(command, folder):
    report = folder / "Report.sso"
    report.write_text(re.sub(r"\n(201[1-5]) \S+(?= .* Fore\n)", r"\n\1 0", report.read_text()))
    result = command("run", folder)
    assert (result.exit_code, "overfished" in result.output) == (2, False)
    assert re.search("SSB of 0 in 2011.*wtatage.ss", " ".join(result.output.split()))
