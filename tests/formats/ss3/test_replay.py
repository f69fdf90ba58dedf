import re
from dataclasses import replace

import numpy as np
import pytest

from forecaster.checks.replay import replay
from forecaster.checks.replay_benchmarks import replay_benchmarks
from forecaster.formats.ss3.load import load_assessment
from forecaster.stock.fishery import Sector
from forecaster.strategy.benchmarks import find_benchmark
from forecaster.strategy.choose import choose
from forecaster.strategy.projector import Projector
from tests.formats.ss3.illustrative import END, edit, write_assessment

SEASONS = (0.4, 0.6)
FEATURES = {
    "plain": {},
    "pope with seasons": {"durations": SEASONS, "pope": True},
    "late spawning": {"late_spawning": True, "sex_change": True},
    "pope with late spawning": {"pope": True, "late_spawning": True},
    "the same with seasons": {"durations": SEASONS, "pope": True, "late_spawning": True},
    "sex change in one season": {"durations": SEASONS, "sex_change": True, "late_spawning": True},
    "changing rates": {"changing": True, "regime": 0.8},
    "no forecast": {"forecast_years": 0},
}
PUBLIC = [
    "big-skate-2019",
    "hake-2018",
    "lingcod-2017",
    "platoons",
    "red-snapper",
    "sablefish-2015",
    "seasons-areas-morphs",
    "simple",
    "simple-discards",
    "three-areas",
    "vermilion",
    "vermilion-3.24",
    "vermilion-3.30.14",
    "yellowtail-puerto-rico",
]


@pytest.mark.parametrize("name", FEATURES)
def test_replay_and_benchmarks_match_an_independent_calculation(tmp_path, name):
    case = load_assessment(write_assessment(tmp_path, **FEATURES[name]))
    replayed, benchmarks = replay(case), replay_benchmarks(case)
    assert replayed.largest < 2e-5, replayed.summary
    assert not replayed.caveats or name == "changing rates"
    assert len(benchmarks.rows) == 7
    assert benchmarks.largest < 1e-4


def test_years_that_are_alike_share_their_rates(tmp_path):
    stock = load_assessment(write_assessment(tmp_path, changing=True)).stock
    assert [stock.distinct_rates.index(rates) for rates in stock.rates] == [0, 1, 2, 2, 2]


def test_a_report_without_a_forecast_is_advanced_to_the_same_state(tmp_path):
    for features in ({}, FEATURES["late spawning"]):
        with_forecast = load_assessment(write_assessment(tmp_path / "a", **features)).stock
        case = load_assessment(write_assessment(tmp_path / "b", forecast_years=0, **features))
        assert case.stock.first_year == END + 1
        np.testing.assert_allclose(case.stock.numbers, with_forecast.numbers, rtol=2e-5)
        assert case.stock.earlier_recruits == pytest.approx(with_forecast.earlier_recruits, 2e-5)
        assert "no forecast to replay" in replay(case).summary


def test_a_changed_catch_is_found_and_named(folder):
    report = folder / "Report.sso"
    words = re.search(r"\n1 2013 FORE .*", report.read_text())[0].split()
    changed = [*words[:8], f"{float(words[8]) * 1.001:.6g}", *words[9:]]
    edit(report, " ".join(words), " ".join(changed))
    replayed = replay(load_assessment(folder))
    assert not replayed.agrees
    assert replayed.largest == pytest.approx(1e-3, rel=0.02)
    assert "retained weight of Longline in 2013" in replayed.summary


def test_a_wrong_curve_shows_in_the_replay_and_the_benchmarks(folder):
    edit(folder / "Report.sso", "SR_BH_steep 0.75", "SR_BH_steep 0.74")
    case = load_assessment(folder)
    assert replay(case).worst.quantity == "recruits"
    assert not replay(case).agrees
    assert not replay_benchmarks(case).agrees


def test_ss3s_spr_benchmark_is_found_at_the_target_that_it_ran_with(folder):
    profile = "SPR/YPR_Profile\nSPRloop SPR\n4 0.3\n#Profile 7\n\nDynamic_Bzero report:59\nZ"
    edit(folder / "Report.sso", "Dynamic_Bzero report:59\nZ", profile)
    edit(folder / "forecast.ss", "0.3 # SPR", "0.45 # SPR")
    assert replay_benchmarks(load_assessment(folder)).largest < 1e-4


def test_seasonal_benchmarks_do_not_rest_on_the_misprinted_rows(tmp_path):
    report = write_assessment(tmp_path, durations=SEASONS) / "Report.sso"
    misprint = r"\g<1>" + " 0.5" * 9
    report.write_text(re.sub(r"(Asel2 1 1998 .*label).*", misprint, report.read_text()))
    assert replay_benchmarks(load_assessment(tmp_path)).largest < 1e-4


def test_the_analysts_choices_leave_the_replay_alone(folder):
    case = load_assessment(folder)
    chosen = choose(case, recruitment="unfished", shares="10:90", years=2)
    assert replay(chosen).rows == replay(case).rows


@pytest.mark.parametrize("name", PUBLIC)
def test_public_assessments_replay_to_their_six_digits(shared, name):
    case = load_assessment(shared / "assessments" / name)
    assert replay(case).largest < 2e-5
    if (benchmarks := replay_benchmarks(case)) is None:
        assert name == "vermilion-3.24"  # It was run without benchmarks.
        return
    failed_in_ss3 = any("calculation failed" in note for note in benchmarks.notes)
    assert benchmarks.agrees != failed_in_ss3
    assert failed_in_ss3 == (name == "seasons-areas-morphs")


@pytest.mark.parametrize(
    "name",
    [
        "simple",
        "simple-discards",
        "platoons",
        "sablefish-2015",
        "big-skate-2019",
        "three-areas",
        "lingcod-2017",
    ],
)
def test_with_the_shares_of_ss3s_relative_f_the_benchmarks_are_ss3s(shared, name):
    case = load_assessment(shared / "assessments" / name)
    own = case.reference.benchmarks
    plain = replace(case.fishery, effort=own.effort, sectors=(), shares={}, fixed=())
    for point in own.points:
        goals = {"spr": point.goal, "depletion": point.goal / case.stock.unfished_ssb}
        target = "msy" if point.kind == "msy" else f"{point.kind}:{goals[point.kind]}"
        chosen = choose(replace(case, fishery=plain), target=target, yield_basis="dead")
        found = find_benchmark(Projector(chosen)).equilibrium
        if point.kind != "msy":
            catch = found.catch[:, plain.basis]
            fleets = np.flatnonzero(catch).tolist()
            sectors = tuple(Sector(str(fleet), (fleet,)) for fleet in fleets)
            shared_out = replace(plain, sectors=sectors, shares={0: tuple(catch[fleets])})
            found = find_benchmark(Projector(replace(chosen, fishery=shared_out))).equilibrium
            assert found.ssb == pytest.approx(point.ssb, rel=1e-3)
        assert found.dead_weight == pytest.approx(point.dead_weight, rel=1e-3)


def test_a_fleet_that_an_old_ss3_leaves_out_of_total_mortality_is_named(folder):
    edit(folder / "forecast.ss", "1 # relative F\n3 # catch basis", "2 3\n1 1 1\n-9999 0 0")
    assert not replay(load_assessment(folder)).caveats
    edit(folder / "Report.sso", "#V3.30.24", "#V3.30.11")
    (caveat,) = replay(load_assessment(folder)).caveats
    assert re.search("wrong for Anglers. .* out of total mortality", caveat)
