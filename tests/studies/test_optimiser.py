from dataclasses import replace
from itertools import combinations_with_replacement

import cvxpy
import numpy as np
import pytest

from forecaster import InputError, load, optimise
from forecaster.engine.engine import Engine
from forecaster.stock.fishery import Fixed, Sector
from forecaster.strategy.choose import choose
from forecaster.studies.near_best import near_best
from forecaster.studies.objective import pose_objective
from forecaster.studies.optimiser import find_optimum
from forecaster.studies.trade_off import benchmark_with
from tests.field import flat
from tests.stocks import with_fishery

THREE = (Sector("Commercial", (0, 1)), Sector("Private", (2,)), Sector("Headboat", (3,)))


class Swept:
    """A case, and its benchmark on a fine lattice of shares."""

    def __init__(self, case, parts):
        self.case, self.engine = case, Engine(case.stock, case.settings.measure)
        corners = np.eye(len(case.fishery.sectors))
        rows = (np.sum(row, axis=0) for row in combinations_with_replacement(corners, parts))
        self.points = [benchmark_with(case, self.engine, row) for row in rows]

    def solve(self, prices=(), floors=(), ceilings=(), max_discards=None):
        objective = pose_objective(
            self.case, dict(prices), dict(floors), dict(ceilings), max_discards
        )
        return objective, find_optimum(self.case, objective, self.engine)

    def assert_unbeaten(self, **asked):
        objective, optimum = self.solve(**asked)

        def worth(point, slack):
            shares, catch = np.array(point.shares), point.benchmark.equilibrium.catch
            broken = any(limit.excess(shares, catch) > slack for limit in objective.limits)
            return -np.inf if point.missed or broken else objective.worth(self.case, catch)

        confirmed = benchmark_with(self.case, self.engine, optimum.best.shares)
        best = max(worth(point, 0) for point in self.points)
        assert worth(confirmed, 1e-7) >= best * (1 - 1e-9) > 0
        return optimum.best


@pytest.fixture(scope="module")
def two(cases):
    return Swept(load(cases / "amberjack"), 400)


@pytest.fixture(scope="module")
def three(two):
    return Swept(with_fishery(two.case, sectors=THREE, shares={2019: (20, 70, 10)}), 40)


@pytest.mark.parametrize(
    "asked",
    [
        {},
        {"prices": {"Commercial": 1, "Recreational": 1.04}},
        {"prices": {"Commercial": 1, "Recreational": 2}, "floors": {"commercial": 333}},
        {"ceilings": {"1": "33.3%"}},
        {"max_discards": 198},
        {"floors": {"Headboat": 20}, "ceilings": {"Recreational": 900}},
    ],
)
def test_no_fine_sweep_of_two_sectors_beats_it(two, asked):
    two.assert_unbeaten(**asked)


@pytest.mark.parametrize(
    "asked",
    [
        {},
        {"prices": {"Commercial": 1, "Private": 1.04, "Headboat": 1.2}},
        {"prices": {"Commercial": 1, "Private": 1.1, "Headboat": 1.5}, "max_discards": 205},
        {"floors": {"Private": "30%", "Headboat": 100}, "ceilings": {"Commercial": 500}},
        {"floors": {"Private": 400}, "ceilings": {"Private": 410}, "max_discards": 215},
    ],
)
def test_no_fine_sweep_of_three_sectors_beats_it(three, asked):
    three.assert_unbeaten(**asked)


def test_no_fine_sweep_beats_it_at_msy(two):
    swept = Swept(choose(two.case, target="msy"), 25)
    swept.assert_unbeaten(prices={"Commercial": 1, "Recreational": 1.055})


def test_it_stops_at_the_largest_f(two):
    swept = Swept(replace(two.case, stock=replace(two.case.stock, max_f=0.25)), 100)
    assert swept.points[0].missed and swept.points[-1].missed
    best = swept.assert_unbeaten()
    assert best.allocation.benchmark.equilibrium.f.max() == pytest.approx(0.25, rel=1e-5)


def test_no_fine_sweep_of_red_snapper_beats_it(shared):
    swept = Swept(load(shared / "assessments/red-snapper"), 200)
    best = swept.assert_unbeaten(prices={"1": 5, "2": 4.5})
    assert 0.7 < best.shares[0] < 0.8


def test_a_floor_and_a_ceiling_may_be_equal(three):
    _, optimum = three.solve(floors={"Private": 400}, ceilings={"Private": 400})
    assert optimum.best.allowed
    assert optimum.best.allocation.benchmark.equilibrium.catch[2, 0] == pytest.approx(400)


def test_only_the_constraints_in_conflict_are_named(three):
    _, optimum = three.solve(
        floors={"Commercial": "60%", "Private": 700}, ceilings={"Headboat": 500}, max_discards=1e4
    )
    assert not optimum.best.allowed
    assert list(map(str, optimum.conflict)) == [
        "share of Commercial at least 60%",
        "landings of Private at least 700",
    ]


def test_a_benchmark_that_no_shares_meet_blames_no_constraint(two):
    case = replace(two.case, stock=replace(two.case.stock, max_f=0.01))
    _, optimum = Swept(case, 1).solve(floors={"1": "10%"})
    assert optimum.best.allocation.missed and optimum.conflict == ()


def test_a_fleets_own_price_beats_its_sectors(two):
    objective = pose_objective(two.case, {"Longline": 9, "1": 2, "recreational": 3}, {}, {}, None)
    assert objective.prices.tolist() == [2, 9, 3, 3]


def test_a_fleets_own_price_beats_that_of_a_sector_with_no_other_fleet(three):
    prices = {"Charter and private": 7, "Private": 2, "1": 1, "3": 1}
    assert pose_objective(three.case, prices, {}, {}, None).prices.tolist() == [1, 1, 7, 1]


@pytest.mark.parametrize("tiny", [1e-320, 1e-30, 1e-6, 1e-3])
def test_a_limit_of_next_to_nothing_is_solved_like_any_other(two, tiny):
    closed = two.solve(ceilings={"Commercial": tiny})[1].best
    assert closed.allowed
    assert closed.shares == pytest.approx([0, 1], abs=1e-5)
    assert two.solve(floors={"Recreational": tiny})[1].best.allowed
    assert [limit.asked for limit in two.solve(max_discards=tiny)[1].conflict] == [tiny]


def test_a_failed_step_is_not_passed_off_as_the_best(two, monkeypatch):
    def fail(*_, **__):
        raise cvxpy.SolverError

    monkeypatch.setattr(cvxpy.Problem, "solve", fail)
    with pytest.raises(InputError, match="solver_error"):
        two.solve()


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"prices": {"Commercial": 1}}, "Recreational lands fish that have no price"),
        ({"prices": {"1": 0, "2": 0}}, "Every price is 0"),
        ({"prices": {"1": 1, "commercial": 2}}, "two prices"),
        ({"floors": {"Comercial": 1}}, "Did you mean 'Commercial'"),
        ({"floors": {"Longline": "5%"}}, "top-level"),
        ({"floors": {"1": "120%"}}, "at most 100%"),
        ({"ceilings": {"1": "1,200"}}, "no commas"),
        ({"prices": {"1": 1e308, "2": 1}}, "at most 1e"),
        ({"max_discards": float("nan")}, "dead discards"),
    ],
)
def test_a_bad_objective_is_refused(two, asked, words):
    with pytest.raises(InputError, match=words):
        two.solve(**asked)


def test_a_case_with_no_share_to_choose_is_refused(three):
    fixed = with_fishery(three.case, fixed=(Fixed(None, 3, 0.02),))
    none = with_fishery(three.case, sectors=(), shares={})
    for case, words in ((fixed, "Headboat has no free fleet"), (none, "two or more sectors")):
        with pytest.raises(InputError, match=words):
            find_optimum(case, pose_objective(case, {}, {}, {}, None), three.engine)


@pytest.mark.parametrize(
    ("sectors", "step", "asked"),
    [
        ("two", 1 / 400, {}),
        ("two", 1 / 400, {"prices": {"Commercial": 1, "Recreational": 1.04}}),
        ("two", 1 / 400, {"prices": {"1": 1, "2": 2}, "floors": {"commercial": 333}}),
        ("three", 1 / 40, {"prices": {"Commercial": 1, "Private": 1.04, "Headboat": 1.1}}),
    ],
)
def test_the_near_best_shares_are_those_of_a_fine_sweep(request, sectors, step, asked):
    swept = request.getfixturevalue(sectors)
    objective, optimum = swept.solve(**asked)

    def is_near(point):
        shares, catch = np.array(point.shares), point.benchmark.equilibrium.catch
        allowed = all(limit.excess(shares, catch) <= 0 for limit in objective.limits)
        return allowed and objective.worth(swept.case, catch) >= 0.99 * optimum.best.worth

    shares = np.array([point.shares for point in swept.points if is_near(point)])
    found = near_best(optimum)
    beyond = np.r_[shares.min(axis=0) - found.lowest, found.highest - shares.max(axis=0)]
    assert beyond.min() > -1e-4 and beyond.max() < (len(found.lowest) - 1) * step
    assert found.is_flat == (np.ptp(shares, axis=0).max() >= 0.1)


def test_a_limit_may_have_a_unit_and_a_bare_one_gets_a_caution_beside_other_units(two):
    case = choose(two.case, units="mlb")
    objective = pose_objective(case, {}, {"1": "1 mlb"}, {"2": 900}, "500 klb")
    assert [c.asked for c in objective.limits] == pytest.approx([453.59237, 900, 226.796185])
    assert "The weights in --ceiling and [[fixed]] have no unit" in objective.cautions[0]


def test_a_small_gain_is_called_flat_before_the_best_shares_are_given(two):
    prices, ceilings = {"Commercial": 1, "Recreational": 1.04}, {"Commercial": 400}
    study = optimise(two.case, prices=prices, ceilings=ceilings, years=10, units="lb")
    saved, printed = study.results["optimum"], flat(study)
    assert saved["best"] / saved["at_own_shares"] < 1.01
    assert saved["flat"] and saved["own_shares_near_best"]
    assert printed.index("The optimum is flat") < printed.index("Most value")
    assert f"landings of Commercial at most {400 / 0.45359237e-3:,.0f} lb" in printed
    titles = [s.title for s in study._page().ordered_sections() if not s.appendix]
    assert titles == ["The shares", "The advice at these shares", "Figures"]
