import hashlib
import json

import numpy as np
import pandas as pd
import pytest

import forecaster
from tests.case_files import edited_case

SHRIMP = """
[[fleets]]
name = "Shrimp"
effort = 0.3
selectivity = 1
retention = 0
bycatch = true
"""


def test_the_summary_fits_one_screen_and_the_files_hold_the_same_advice(command, cases, tmp_path):
    result = command("run", cases / "amberjack", "--out", tmp_path, "--no-report")
    lines = result.stdout.splitlines()
    assert result.exit_code == 0
    assert len(lines) <= 45 and max(map(len, lines[:-1])) <= 80
    annual = pd.read_csv(tmp_path / "annual.csv").set_index(["scenario", "year"])
    row = next(line.split() for line in lines if line.startswith("2020"))
    ofl, abc = (annual.retained_weight[scenario, 2020] for scenario in ("ofl", "abc"))
    assert row[1:5] == [f"{catch:.1f}" for catch in (ofl, abc, 0.2 * abc, 0.8 * abc)]
    assert annual.index.levels[0].tolist() == ["abc", "no_fishing", "ofl", "rebuild"]


def test_the_record_holds_the_inputs_options_and_version(command, cases, tmp_path):
    command("run", cases / "amberjack", "--out", tmp_path, "--years", 12, "--no-report")
    record = json.loads((tmp_path / "run.json").read_text())
    file = cases / "amberjack/at-age.csv"
    assert record["inputs"][str(file)] == hashlib.sha256(file.read_bytes()).hexdigest()
    assert (record["options"], record["forecaster"]) == ({"years": 12}, forecaster.__version__)


def test_saved_results_read_back_exactly(cases, tmp_path):
    advice = forecaster.forecast(cases / "amberjack")
    advice.save(tmp_path, report=False)
    saved = forecaster.read_results(tmp_path)
    pd.testing.assert_frame_equal(saved["fleets"], advice.fleets, check_exact=True)
    assert saved["benchmarks"] == advice.benchmarks


def test_without_a_results_folder_nothing_is_written(command, cases, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "Nothing was written" in command("run", cases / "amberjack").stdout
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("edits", "add", "words"),
    [
        (
            [("retained_weight = 14.51", "retained_weight = 1e6")],
            "",
            ["2019", "Longline", "asked 1e+06, achieved", "largest F"],
        ),
        (
            [("effort = 0.06", "effort = 0"), ("effort = 0.007", "effort = 0")],
            "",
            ["2020", "Commercial (Vertical line, Longline)", "asked 0.2, achieved 0"],
        ),
        (
            [],
            SHRIMP,
            ["2019", "Shrimp", "SPR of the stock misses its target: asked 0.3, achieved 0.1"],
        ),
    ],
    ids=["a catch too large", "a sector that lands nothing", "bycatch rules out the target"],
)
@pytest.mark.parametrize("method", ["exact", "multipliers"])
def test_a_target_out_of_reach_gives_status_3(command, tmp_path, edits, add, words, method):
    case = edited_case(tmp_path / "case", *edits, add=add)
    result = command("run", case, "--out", tmp_path / "out", "--method", method)
    assert result.exit_code == 3
    for word in words:
        assert word in result.stdout
    saved = forecaster.read_results(tmp_path / "out")
    assert "missed" in set(saved["targets"].status)
    assert saved["annual"].notna().all(axis=None)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--target", "spr:30"], "above 0 and below 1"),
        (["--target", "sprr:0.3"], "Did you mean 'spr'"),
        (["--target", "msy:1"], "takes no value"),
        (["--target", "spr:nan"], "above 0 and below 1"),
        (["--shares", "1:2:3"], "2 sectors (Commercial, Recreational)"),
        (["--shares", "51-49"], "as in 51:49"),
        (["--shares", "0:0"], "not all 0"),
        (["--shares", "inf:1"], "0 or more"),
        (["--abc-fraction", "75"], "at most 1"),
        (["--abc-fraction", "nan"], "at most 1"),
        (["--years", "0"], "at least 1"),
        (["--years", "100000000"], "the limit is 1,000"),
        (["--rebuild-year", "1999"], "2019 to 2118"),
        (["--harvest-rate", "mean-f:3-30"], "from 0 to 10"),
        (["--harvest-rate", "starter"], "no starter.ss"),
        (["--recruitment", "mean:1990-2000"], "1990-2000"),
        (["--msst", "half"], "or 1-m"),
    ],
)
def test_a_bad_flag_gives_status_2_and_the_cure(command, cases, tmp_path, flags, words):
    result = command("run", cases / "amberjack", "--out", tmp_path / "out", *flags)
    assert result.exit_code == 2
    assert words in result.stderr and len(result.stderr.splitlines()) == 1
    assert not (tmp_path / "out").exists()


def test_a_missing_case_is_named(command, tmp_path):
    result = command("run", tmp_path / "absent")
    assert result.exit_code == 2 and "absent does not exist" in result.stderr


def test_an_example_is_copied_once_and_runs(command, tmp_path):
    assert "amberjack" in command("example").stdout
    assert command("example", "amberjack", tmp_path / "mine").exit_code == 0
    assert command("run", tmp_path / "mine").exit_code == 0
    assert "already exists" in command("example", "amberjack", tmp_path / "mine").stderr
    assert "Did you mean 'amberjack'" in command("example", "amberjak", tmp_path).stderr


def test_p_star_buffers_the_catch_below_the_ofl_that_follows(cases):
    advice = forecaster.forecast(cases / "amberjack", p_star=0.45, sigma=0.5, sigma_growth=0.075)
    abc = advice.annual.query("scenario == 'abc'").set_index("year")
    buffers = abc.retained_weight / abc.ofl_retained_weight
    assert buffers[[2020, 2021, 2029]].round(3).tolist() == [0.935, 0.930, 0.896]


def test_a_constant_catch_is_a_scenario_and_one_too_large_is_flagged(command, cases, tmp_path):
    flags = ["--out", tmp_path, "--no-report", "--constant-catch"]
    assert command("run", cases / "amberjack", *flags, 600).exit_code == 0
    annual = pd.read_csv(tmp_path / "annual.csv").query("scenario == 'catch_600' and year > 2019")
    assert annual.retained_weight.tolist() == pytest.approx([600] * 99)
    assert command("run", cases / "amberjack", *flags, 2000).exit_code == 3


def test_numpy_values_are_accepted_and_recorded_as_numbers(cases, tmp_path):
    choices = {"years": np.int64(12), "constant_catch": np.array([100.0, 200.0])}
    forecaster.forecast(cases / "amberjack", **choices).save(tmp_path, report=False)
    recorded = forecaster.read_results(tmp_path)["run"]["options"]
    assert recorded == {"years": 12, "constant_catch": [100, 200]}
