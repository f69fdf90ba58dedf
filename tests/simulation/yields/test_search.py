from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from forecaster import grym
from forecaster.case.ccamlr import Escapement, YieldSettings
from forecaster.simulation.yields.search import Found, Search
from forecaster.strategy.rules import ccamlr as judge
from forecaster.strategy.rules.ccamlr import Outcomes
from tests.yield_cases import SMALL, changed, load

RULES = YieldSettings()


@pytest.mark.parametrize(
    "definition, expected",
    [("median_status", 0.5), ("ratio_of_medians", 0.4), ("relative_to_no_fishing", 0.625)],
)
def test_each_definition_of_escapement(definition, expected):
    ssb0 = np.array([1.0, 10.0, 100.0])
    fished, unfished = (
        Outcomes(ssb0, np.array([0.5, 4, 90]), ssb0),
        Outcomes(ssb0, 0.8 * ssb0, ssb0),
    )
    rules = replace(RULES, escapement_definition=Escapement(definition))
    assert judge.escapement(rules, fished, unfished) == pytest.approx(expected)


def test_the_limit_meets_both_rules_and_a_little_more_breaks_one(tmp_path):
    case = load(tmp_path, SMALL)
    result = grym.assess(case, runs=300)
    depletion, escapement = (result.rule_limits[rule].level for rule in judge.DecisionRule)
    assert result.limit.level == min(depletion, escapement)
    assert result.levels.query("is_limit")["meets_rules"].item()
    years = grym.simulate(case, np.outer([depletion, escapement], [1, 1.0005]).ravel(), runs=300)
    status = years.groupby(["level", "run"], sort=False)["status"]
    depleted = (status.min() < 0.2).groupby("level", sort=False).mean().to_numpy()
    final = status.last().groupby("level", sort=False).median().to_numpy()
    assert depleted[0] <= 0.1 < depleted[1]
    assert final[2] >= 0.5 > final[3]


def test_the_interval_covers_a_known_limit_about_95_times_in_100():
    """SSB is lognormal and falls as exp(-level), so each rule's true limit has a closed form."""
    truth = {"depletion": np.log(2.5) + 0.3 * norm.ppf(0.1), "escapement": np.log(2)}
    covered = []
    for seed in range(40):
        generator = np.random.default_rng(seed)
        luck = generator.lognormal(0, 0.3, (2, 200))

        def project(levels, luck=luck):
            return [Outcomes(*luck * np.exp(-x) * [[0.5], [1]], np.ones(200)) for x in levels]

        _, limits = Search(RULES, project([0])[0], project, 0.05).limits(generator)
        covered += [own.interval[0] < truth[rule] < own.interval[1] for rule, own in limits.items()]
        half_width = np.ptp(limits["escapement"].interval) / 2
        assert half_width == pytest.approx(1.96 * 1.2533 * 0.3 / np.sqrt(200), rel=0.7)
    assert np.mean(covered) >= 0.87


@pytest.mark.parametrize("definition", Escapement)
@pytest.mark.parametrize("ripple", [0, 0.5])
def test_projecting_only_the_deciding_runs_finds_where_all_runs_break_the_rule(definition, ripple):
    """With a ripple, more fishing leaves some runs more fish, and the few can mislead."""
    generator, rules, counts = (
        np.random.default_rng(3),
        replace(RULES, escapement_definition=definition),
        [],
    )
    luck, pace = generator.lognormal(0, 0.3, (3, 400)), generator.uniform(0, 20, 400)

    def at(level):
        left = np.exp(-level + ripple * np.sin(pace * level)) * luck[2]
        return Outcomes(0.5 * luck[0] * left, luck[1] * left, luck[2])

    def at_some(level, among):
        counts.append(among.sum())
        return Outcomes(*(values * among for values in at(level)))

    search = Search(rules, at(0), lambda levels: map(at, levels), 0.05, at_some)
    for rule, own in search.limits(generator)[1].items():
        safe, broken = (judge.margin(rules, rule, at(own.level * k), at(0)) for k in (1, 1.0003))
        assert safe >= 0 > broken
    assert min(counts) < 40


def test_a_rule_that_no_fishing_breaks_is_a_problem(tmp_path):
    result = grym.assess(load(tmp_path, changed(SMALL, ccamlr={"depletion_level": 0.9})), runs=50)
    assert (result.limit.status, result.limit.level) == (Found.BROKEN_WITHOUT_FISHING, 0)
    assert "at most 0.1, and no fishing at all achieves 0." in result.problems[0]


@pytest.mark.parametrize("harvest", ["catch", "f"])
def test_rules_that_the_largest_f_cannot_break_set_no_limit(tmp_path, harvest):
    case = changed(SMALL, forecast={"max_f": 0.01}, ccamlr={"harvest": harvest})
    result = grym.assess(load(tmp_path, case), runs=50)
    assert (result.limit.status, result.limit.level) == (Found.NEVER_BINDS, None)
    assert "no limit" in result.problems[0]


def test_one_rule_sets_the_limit_when_the_other_never_binds(tmp_path):
    case = changed(SMALL, forecast={"max_f": 0.6}, ccamlr={"depletion_level": 0.01})
    result = grym.assess(load(tmp_path, case), runs=50)
    assert (result.binding_rule, result.problems) == ("escapement", ())
    assert "The depletion rule holds at every level" in result.notes[0]


def test_a_past_catch_that_the_stock_cannot_give_is_a_problem(tmp_path):
    case = changed(SMALL, start={"catches": "catches.csv"})
    result = grym.assess(load(tmp_path, case, catches="year,catch\n2001,1e5\n2009,0\n"), runs=20)
    assert "2001 catch of trawl could not be taken in 20 of 20 runs" in result.problems[0]


def test_a_limit_that_a_fleet_cannot_take_its_share_of_is_a_problem(tmp_path):
    trawl = SMALL["fleets"][0] | {"share": 1}
    scarce = {"of": "age", "shape": "lines", "at": [0], "values": [0.001]}
    case = changed(SMALL, fleets=[trawl, trawl | {"name": "line", "selectivity": scarce}])
    result = grym.assess(load(tmp_path, case), runs=20)
    assert "100% of runs reach the largest F" in result.problems[0]


@pytest.mark.parametrize("steps", [1, 12])
def test_too_coarse_a_grid_is_noted(tmp_path, steps):
    case = changed(SMALL, stock={"steps": steps, "spawning": 0})
    notes = grym.assess(load(tmp_path, case), runs=20).notes
    assert any("Use more steps" in note for note in notes) == (steps == 1)


@pytest.mark.parametrize("biomass, noted", [(0.7, True), (700, False), (700_000, True)])
def test_a_starting_stock_out_of_scale_with_its_recruits_is_noted(tmp_path, biomass, noted):
    notes = grym.assess(load(tmp_path, changed(SMALL, start={"biomass": biomass})), runs=20).notes
    assert any("in the same units" in note for note in notes) == noted
