import json

import pytest

from forecaster import read_results
from forecaster.simulation.risk.runs import Member
from tests.case_files import edited_case

SMALL = ("--runs", 20, "--years", 12)
CONTRACT = "scenario,year,ssb_mean,ssb_q05,ssb_q50,ssb_q95,p_overfishing,p_overfished,p_rebuilt,"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_risk_writes_the_contracts_table_a_report_and_its_record(command, cases, tmp_path):
    result = command("risk", cases / "amberjack", "--out", tmp_path, *SMALL, "--shares", "30:70")
    assert result.exit_code == 0
    assert (tmp_path / "risk.csv").read_text().startswith(CONTRACT)
    saved = read_results(tmp_path)
    assert set(saved) == {"run", "risk", "risk_sectors", "risk_abc", "risk_limits", "states"}
    assert saved["risk"]["scenario"].unique().tolist() == ["ofl", "abc", "rebuild", "no_fishing"]
    assert all(saved[name].notna().all(axis=None) for name in ("risk", "risk_sectors", "risk_abc"))
    assert saved["run"]["options"] == {"runs": 20, "seed": 1, "years": 12, "shares": "30:70"}
    medians = saved["risk_sectors"].query("scenario == 'abc' and year == 2025")
    commercial, recreational = medians["retained_weight_q50"]
    assert commercial / recreational == pytest.approx(30 / 70)
    assert "Spawning stock at the ABC" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_an_ensemble_names_its_states_by_folder_and_writes_a_decision_table(command, tmp_path):
    low = edited_case(tmp_path / "low & slow", ("steepness = 0.78", "steepness = 0.65"))
    base = edited_case(tmp_path / "base") / "case.toml"
    flags = ("--weights", "25%:75%", "--implementation-cv", "commercial=0.1", "--save-runs")
    assert command("risk", low, base, "--out", tmp_path / "out", *SMALL, *flags).exit_code == 0
    saved = read_results(tmp_path / "out")
    assert saved["states"].set_index("state")["weight"].to_dict() == {
        "low & slow": 0.25,
        "base": 0.75,
    }
    assert set(saved["decision"]["scenario"]) == {
        "abc_catch",
        "abc_catch@low & slow",
        "abc_catch@base",
    }
    assert len(saved["runs"]) == 20 * 12 * 7
    assert "low &amp; slow" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


def test_the_summary_is_in_the_units_asked_for_and_the_files_are_not(command, cases, tmp_path):
    flags = ("--out", tmp_path, *SMALL, "--units", "lb", "--no-report", "--constant-catch", 500)
    result = command("risk", cases / "amberjack", *flags)
    saved = read_results(tmp_path)
    assert f"{saved['risk_abc']['abc'][1] * 1000 / 0.45359237:,.0f}" in result.output
    assert saved["risk"]["catch_mean"].iloc[-1] == pytest.approx(500)
    assert not (tmp_path / "report.html").exists()


def test_a_catch_that_fails_even_with_no_uncertainty_is_a_missed_target(command, cases, tmp_path):
    flags = ("--out", tmp_path, *SMALL, "--scenario", "catch:5000")
    result = command("risk", cases / "amberjack", *flags)
    assert result.exit_code == 3
    assert "asked 5000, achieved" in result.output
    assert "asked 5000, achieved" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_rebuild_writes_its_times_plans_and_report(command, cases, tmp_path):
    flags = ("--out", tmp_path, *SMALL, "--rebuild-year", 2021, "--generation-time", 9)
    result = command("rebuild", cases / "amberjack", *flags)
    assert result.exit_code == 3
    assert "Tmax is 10 years (2030)" in result.output
    assert json.loads((tmp_path / "rebuilding_times.json").read_text())["generation_time"] == 9
    plans = read_results(tmp_path)["rebuilding"].set_index("year")
    assert plans["outcome"][[2021, 2030]].tolist() == ["impossible", "rebuilt"]
    assert "Harvest rates that rebuild" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["risk", "rebuild"])
def test_an_interrupt_leaves_the_earlier_results_whole(command, cases, tmp_path, monkeypatch, name):
    command(name, cases / "amberjack", "--out", tmp_path, *SMALL)
    before, simulate = contents(tmp_path), Member.simulate

    def interrupted(self, job, runs):
        if runs.start >= 50:
            raise KeyboardInterrupt
        return simulate(self, job, runs)

    monkeypatch.setattr(Member, "simulate", interrupted)
    assert command(name, cases / "amberjack", "--out", tmp_path, "--runs", 200).exit_code == 130
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("risk --runs 1", "at least 2"),
        ("risk --runs 900000", "to hold in memory"),
        ("risk --runs 100000000000", "Too many runs"),
        ("risk --runs 20000 --save-runs", "to save"),
        ("risk --seed -1", "--seed"),
        ("risk --threads 0", "--threads"),
        ("risk --weights 1:2", "2 weights for 1"),
        ("risk --weights nan", "--weights"),
        ("risk --sigma-r nan", "--sigma-r"),
        ("risk --autocorrelation 1", "--autocorrelation"),
        ("risk --resample recruits", "no assessed recruits"),
        ("risk --resample recruits --sigma-r 0.3", "Choose one kind"),
        ("risk --no-uncertainty --abundance-cv 0.2", "--sigma-r 0"),
        ("risk --implementation-cv Comercial=0.1", "Did you mean 'Commercial'"),
        ("risk --implementation-cv high", "SECTOR=NUMBER"),
        ("risk --implementation-cv 0.1 --implementation-cv 0.2", "repeats"),
        ("risk --episodic-mortality 0.3", "needs both"),
        ("risk --episodic-mortality 1 --episodic-probability 1 --episodic-ages 20-30", "0 to 10"),
        ("risk --scenario catch:1,500", "no commas"),
        ("risk --scenario rate:-1", "0 or more"),
        ("risk --catch-until 2025", "needs a catch stream"),
        ("risk --scenario abc_catch --catch-until 1990", "choose from 2020"),
        ("risk --p-star 0.7", "at most 0.5"),
        ("risk --p-star 0.4 --buffer-on f", "--buffer-on"),
        ("risk --p-star 0.4 --abc-fraction 0.7", "--abc-fraction"),
        ("rebuild --years 1", "is fixed"),
        ("rebuild --probability 50", "below 1"),
        ("rebuild --probability 0.99 --runs 10", "cannot show"),
        ("rebuild --start-year 2019", "choose from 2020"),
        ("rebuild --rebuild-year 2500", "--years"),
        ("rebuild --generation-time 0", "--generation-time"),
    ],
)
def test_bad_input_is_refused_before_any_run(
    command, cases, tmp_path, monkeypatch, arguments, message
):
    monkeypatch.delattr(Member, "simulate")
    name, *flags = arguments.split()
    result = command(name, cases / "amberjack", "--out", tmp_path / "out", *flags)
    assert result.exit_code == 2
    assert message in result.output
    assert not (tmp_path / "out").exists()
