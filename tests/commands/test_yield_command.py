import json

import pandas as pd
import pytest

from tests.field import flat
from tests.yield_cases import SMALL, changed, write

FILES = {"limit.json", "levels.csv", "annual.csv", "runs.csv", "per_recruit.csv", "run.json"}


@pytest.mark.parametrize("name", ["krill", "toothfish", "icefish", "two-fleets"])
def test_each_bundled_case_gives_a_limit_its_tables_and_a_report(command, cases, tmp_path, name):
    result = command("yield", cases / name, "--out", tmp_path, "--runs", 30)
    assert result.exit_code == 0, result.output
    assert {path.name for path in tmp_path.iterdir()} == FILES | {"report.html", "figures"}
    limit = json.loads((tmp_path / "limit.json").read_text())
    assert limit["level"] == limit["rules"][limit["binding_rule"]]["level"] > 0
    assert (limit["interval"] is None) == (name == "icefish")
    levels = pd.read_csv(tmp_path / "levels.csv")
    assert levels.query("is_limit")["level"].item() == pytest.approx(limit["level"], rel=1e-12)
    assert (levels["meets_rules"] == (levels["level"] <= limit["level"] * (1 + 1e-12))).all()
    assert f"set by the {limit['binding_rule']} rule" in flat(result.output)
    assert (tmp_path / "report.html").read_text(encoding="utf-8").count("<figure") >= 7


def test_the_fleets_take_their_shares_of_the_limit(command, cases, tmp_path):
    arguments = ("--runs", 20, "--level", 1000, "--no-report", "--out", tmp_path)
    command("yield", cases / "two-fleets", *arguments)
    assert {path.name for path in tmp_path.iterdir()} == FILES
    catch = pd.read_csv(tmp_path / "annual.csv").query("level == 1000 and quantity == 'catch'")
    by_fleet = catch.pivot(index="year", columns="fleet", values="mean")
    assert by_fleet.loc[2024].to_dict() == pytest.approx({"trawl": 1200, "longline": 2800})
    assert by_fleet.loc[2025].to_dict() == pytest.approx({"trawl": 300, "longline": 700})


@pytest.mark.parametrize(
    "change", [{"ccamlr": {"escapement": 2}}, {"forecast": {"max_f": 0.01}}], ids=["0", "none"]
)
def test_rules_that_give_no_limit_exit_with_3_and_say_why(command, tmp_path, change):
    case = write(tmp_path / "case", changed(SMALL, **change))
    result = command("yield", case, "--out", tmp_path / "out", "--runs", 20)
    assert result.exit_code == 3
    assert "NOT MET" in result.output
    assert "A target was not met" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_names_stay_text(command, tmp_path):
    fleets = [SMALL["fleets"][0] | {"name": name, "share": 1} for name in ("=1+1", "<b>x</b>")]
    case = write(tmp_path / "case", changed(SMALL, name="<script>", fleets=fleets))
    command("yield", case, "--out", tmp_path / "out", "--runs", 3)
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "&lt;script&gt;" in page
    assert "<script>" not in page and "<b>x" not in page
    assert ",'=1+1," in (tmp_path / "out" / "annual.csv").read_text()


@pytest.mark.parametrize(
    "folder, flags, message",
    [
        ("absent", (), "does not exist"),
        ("krill", ("--runs", 10**7), "Too many runs"),
        ("krill", ("--level", "nan"), "0 or more"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(
    command, cases, tmp_path, folder, flags, message
):
    result = command("yield", cases / folder, "--out", tmp_path / "out", *flags)
    assert (result.exit_code, message in result.output) == (2, True)
    assert not (tmp_path / "out").exists()
