import json

import pandas as pd
import pytest

import forecaster
from forecaster.api.studies import compare, optimise, sweep
from tests.case_files import edited_case

CONTRACT = ["harvest_rate", "spr", "depletion", "ssb", "unfished_ssb"]
CONTRACT += ["retained_weight", "dead_weight"]


@pytest.fixture(scope="module")
def amberjack(cases):
    return forecaster.load(cases / "amberjack")


def test_red_snappers_sweep_matches_ss3(command, shared, tmp_path):
    expected = pd.read_csv(shared / "expected/red-snapper/sweep.csv")
    flags = [word for shares in expected.shares for word in ("--shares", shares)]
    result = command("sweep", shared / "assessments/red-snapper", *flags, "--out", tmp_path)
    found = pd.read_csv(tmp_path / "sweep.csv")
    assert result.exit_code == 0 and "agrees" in result.stdout
    assert found.shares.tolist() == expected.shares.tolist()
    assert found[CONTRACT].to_numpy() == pytest.approx(expected[CONTRACT].to_numpy(), rel=2e-5)


def test_each_point_is_the_run_with_those_choices(amberjack):
    shared = {"years": 12, "buffer_on": "catch"}
    study = sweep(amberjack, shares=["0:100", ".6:.4"], abc_fraction="0.5,0.9", **shared)
    own = forecaster.forecast(amberjack, **shared).sectors.set_index(["scenario", "year", "sector"])
    assert study.ok and len(study.results["sweep"]) == 4
    for row in study.results["sweep"].to_dict("records"):
        keys = {name: row[name] for name in ("shares", "abc_fraction")}
        advice = forecaster.forecast(amberjack, **keys, **shared)
        assert {name: row[name] for name in advice.benchmarks} == advice.benchmarks
        stream = study.results["sweep_catches"].merge(pd.DataFrame([keys]))
        stream = stream.query("sector != 'Total' and year > 2019").set_index(
            ["scenario", "year", "sector"]
        )
        run = advice.sectors.set_index(stream.index.names).loc[stream.index]
        for name in ("retained_weight", "dead_discard_weight"):
            change = (run[name] - own[name].loc[stream.index]).to_numpy()
            assert stream[name].to_numpy() == pytest.approx(run[name].to_numpy())
            assert stream[f"{name}_change"].to_numpy() == pytest.approx(change, abs=1e-9)


@pytest.mark.parametrize(
    ("name", "text", "values"),
    [
        ("shares", "30:70..50:50/10", ["30:70", "40:60", "50:50"]),
        ("shares", "0.3:0.7..0.1:0.9/0.1, 1:1", ["0.3:0.7", "0.2:0.8", "0.1:0.9", "1:1"]),
        ("target", "spr:20%..40%/10%", ["spr:0.2", "spr:0.3", "spr:0.4"]),
        ("target", ["SPR:0.3..spr:0.4/0.1", "msy"], ["spr:0.3", "spr:0.4", "msy"]),
        ("abc_fraction", "0.7..0.9/0.1", [0.7, 0.8, 0.9]),
        ("shares", None, [f"{k}:{100 - k}" for k in range(0, 101, 10)]),
    ],
)
def test_lists_and_ranges_include_both_ends(amberjack, name, text, values):
    assert sweep(amberjack, years=9, **{name: text}).results["sweep"][name].tolist() == values


def test_changes_are_from_the_cases_shares_at_the_one_target_given(amberjack):
    rows = sweep(amberjack, shares="20:80,50:50", target="spr:0.4", years=9).results[
        "sweep_sectors"
    ]
    change = rows.set_index(["shares", "sector"]).retained_weight_change
    assert change["20:80"].abs().max() == 0
    assert change["50:50", "Commercial"] > 0 > change["50:50", "Recreational"]


def test_a_point_that_cannot_be_met_is_flagged(command, tmp_path):
    case = edited_case(tmp_path / "case", ("[forecast]", "[forecast]\nmax_f = 0.45"))
    result = command(
        "sweep", case, "--shares", "50:50,100:0", "--years", 9, "--out", tmp_path / "out"
    )
    saved = forecaster.read_results(tmp_path / "out")
    assert result.exit_code == 3 and "NOT MET: 100:0" in result.stdout
    assert saved["sweep"].status.tolist() == ["met", "missed"]
    assert set(saved["targets"].shares) == {"100:0"}
    assert "not met" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


def test_a_baseline_that_misses_is_named_but_fails_no_point(tmp_path):
    case = edited_case(tmp_path, ("[forecast]", "[forecast]\nmax_f = 0.38"))
    study = sweep(case, shares="50:50", years=9)
    assert study.ok and "baseline misses" in study.notes[-1]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("sweep --shares 30:70 --shares 1:2:3", "3 parts"),
        ("sweep --shares 0:100..100:0/7", "divides 100"),
        ("sweep --shares 0:100..100:0/1e-9", "Too many points"),
        ("sweep --shares 0:100..100:0/1e-320", "Too many points"),
        ("sweep --shares 0:100..100:0/1 --abc-fraction 0.01..1/0.01", "Too many points"),
        ("sweep --shares 0:100..100", "alike in form"),
        ("sweep --target msy..fmax", "one kind of target"),
        ("sweep --abc-fraction 0,75", "above 0"),
        ("sweep --abc-fraction 0.5..x", "FIRST..LAST/STEP"),
        ("sweep --abc-fraction 0.5 --p-star 0.4 --sigma 0.5", "no --abc-fraction"),
        ("optimise --floor 30", "NAME=NUMBER"),
        ("optimise --floor 1=30 --floor 1=40", "twice"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(
    command, cases, tmp_path, arguments, words
):
    name, *flags = arguments.split()
    result = command(name, cases / "amberjack", *flags, "--out", tmp_path / "out")
    assert result.exit_code == 2 and words in result.stderr
    assert not (tmp_path / "out").exists()


def test_the_older_methods_misses_do_not_fail_a_comparison(command, cases, tmp_path):
    result = command("compare", cases / "amberjack", "--years", 12, "--out", tmp_path)
    saved = forecaster.read_results(tmp_path)
    status = saved["comparison"].set_index(["scenario", "target"]).status
    assert result.exit_code == 0 and len(status) == 12
    assert status["constant_effort", "share"] == status["sequential", "benchmark"] == "missed"
    assert set(status["exact"]) == {"met"}
    ceiling = saved["global_msy"]["ceiling"]
    assert saved["global_msy"]["msy"] < saved["msy_by_age"].msy.max() < ceiling
    assert f"{ceiling:,.0f}" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_fine_grid_is_compared_and_its_missing_ceiling_is_explained(tmp_path):
    case = edited_case(tmp_path, ("summary_age = 1", 'summary_age = 1\nrule = "grid"\nsteps = 6'))
    study = compare(case, years=9)
    assert study.ok and "ceiling" not in study.results["global_msy"]
    assert "fine grid" in repr(study)


def test_the_best_shares_give_the_same_advice_when_run(command, cases, tmp_path):
    flags = ("--floor", "Recreational=55%", "--years", 12, "--out", tmp_path)
    result = command("optimise", cases / "amberjack", *flags)
    saved = forecaster.read_results(tmp_path)
    assert result.exit_code == 0 and "Binding: share of Recreational" in result.stdout
    assert saved["optimum"]["shares"] == pytest.approx({"Commercial": 0.45, "Recreational": 0.55})
    advice = forecaster.forecast(cases / "amberjack", shares="45:55", years=12)
    assert saved["optimum"]["best"] == pytest.approx(advice.benchmarks["retained_weight"])
    assert saved["annual"].ssb.to_numpy() == pytest.approx(advice.annual.ssb.to_numpy())
    assert (tmp_path / "report.html").exists()


def test_constraints_that_cannot_all_hold_give_no_advice(command, cases, tmp_path):
    flags = ("--floor", "1=900", "--floor", "2=600", "--max-discards", 999, "--out", tmp_path)
    result = command("optimise", cases / "amberjack", *flags)
    found = json.loads((tmp_path / "optimum.json").read_text())
    assert result.exit_code == 3 and "cannot all hold" in result.stdout
    assert found["status"] == "infeasible" and len(found["conflict"]) == 2
    assert not (tmp_path / "annual.csv").exists()


@pytest.mark.parametrize("function", [sweep, compare, optimise])
def test_names_stay_text_and_the_report_can_be_left_out(function, tmp_path):
    edits = ('"Commercial"', '"<script>"'), ('"Recreational"', '"=1+1"')
    study = function(edited_case(tmp_path / "case", *edits), years=9)
    study.save(tmp_path / "out")
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "&lt;script&gt;" in page and "<script>" not in page
    assert all(",=1+1" not in path.read_text() for path in (tmp_path / "out").glob("*.csv"))
    study.save(tmp_path / "out", report=False)
    assert not (tmp_path / "out/report.html").exists()


@pytest.mark.parametrize("function", [sweep, compare, optimise])
def test_a_replay_that_disagrees_fails_the_study(function, shared):
    case = forecaster.load(shared / "assessments/vermilion")
    case.reference.ssb[-1] *= 1.01
    assert not function(case, years=5).ok
