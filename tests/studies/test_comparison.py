import numpy as np
import pytest

from forecaster import load
from forecaster.advice.forecast import solve_case
from forecaster.checks.audit import MISSED
from forecaster.stock.fishery import Cap, Sector
from forecaster.stock.stock import WithinYear
from forecaster.strategy.choose import choose
from forecaster.strategy.projector import Projector
from forecaster.studies.comparison import TARGETS, compare_approaches
from forecaster.studies.sequential import project_sequentially
from tests.stocks import random_case, with_fishery


@pytest.fixture(scope="module")
def amberjack(cases):
    return choose(load(cases / "amberjack"), years=15)


def missed(approach):
    return {check.target for check in approach.checks if check.status == MISSED}


@pytest.mark.parametrize("target", ["spr:0.3", "depletion:0.4", "msy"])
def test_each_older_method_misses_the_targets_that_the_paper_says(amberjack, target):
    constant, sequential, exact = compare_approaches(solve_case(choose(amberjack, target=target)))
    assert missed(constant) == {"share"}
    assert missed(sequential) == {"benchmark", "harvest_rate", "relative_effort"}
    assert missed(exact) == set()
    assert {check.target for check in exact.checks} == set(TARGETS)
    ratios = constant.projection.trace.f[1:, 0] / amberjack.fishery.effort[0]
    assert ratios == pytest.approx(ratios[:, :1] * np.ones(4))


def test_the_farthest_miss_is_measured_from_the_catches(amberjack):
    constant = compare_approaches(solve_case(amberjack))[0]
    landed = constant.projection.catch[1:, :, 0]
    share = landed[:, :2].sum(axis=1) / landed.sum(axis=1)
    worst = constant.farthest("share")
    assert (worst.year, worst.achieved) == (2020 + share.argmin(), pytest.approx(share.min()))


def test_fishing_by_a_sector_with_no_share_is_a_miss(amberjack):
    constant, *others = compare_approaches(solve_case(choose(amberjack, shares="0:100")))
    landed, worst = constant.projection.catch[1:, :, 0], constant.farthest("share")
    assert (worst.subject, worst.asked, worst.status) == ("Commercial", 0, MISSED)
    assert worst.achieved == pytest.approx(max(landed[:, :2].sum(axis=1) / landed.sum(axis=1)))
    assert not any("share" in missed(approach) for approach in others)


@pytest.mark.parametrize("rule", list(WithinYear))
def test_sequential_allocation_keeps_the_total_and_meets_the_shares(rule):
    sectors = Sector("One", (0, 1)), Sector("Two", (2, 3))
    case = with_fishery(random_case(4, rule, fleets=5), sectors=sectors, shares={2020: (1, 3)})
    fishery = case.fishery
    moved, still = (
        project_sequentially(Projector(each, 1), 0.5, 0.1).catch[0, :, fishery.basis]
        for each in (case, with_fishery(case, sectors=(), shares={}))
    )
    by_sector = np.array([moved[sector.all_fleets].sum() for sector in sectors])
    assert moved.sum() == pytest.approx(still.sum())
    assert by_sector / by_sector.sum() == pytest.approx([0.25, 0.75])


def test_sequential_allocation_closes_a_sector_with_no_share(amberjack):
    path = project_sequentially(Projector(choose(amberjack, shares="0:100")), 1.0, 0.1)
    assert not path.trace.f[1:, :, :2].any()
    assert path.catch[0, 0, 0] == pytest.approx(156.907)


def test_sequential_allocation_applies_a_cap(amberjack):
    capped = with_fishery(amberjack, sectors=(), shares={}, caps=(Cap("Line", (0,), 20.0),))
    assert project_sequentially(Projector(capped), 1.0, 0.1).catch[1:, 0, 0] == pytest.approx(20)


# The values below are SS3's own, from each model run with its first year for allocations set
# to its first year with no fixed catch.


def test_sequential_allocation_gives_ss3s_fs_for_vermilion_snapper(shared):
    forecast = solve_case(choose(load(shared / "assessments/vermilion"), years=10))
    path = compare_approaches(forecast)[1].projection
    assert path.trace.f[3, 0] == pytest.approx([0.146134, 0.177172, 0.42756, 0.10078], rel=2e-5)
    assert path.trace.f[9, 0] == pytest.approx([0.169714, 0.20622, 0.388048, 0.10078], rel=2e-5)
    assert path.ssb[[5, 9]] == pytest.approx([2.22176e11, 1.68041e11], rel=2e-5)


def test_at_ss3s_multiplier_it_gives_ss3s_fs_for_red_snapper(shared):
    case = load(shared / "assessments/red-snapper")
    path = project_sequentially(Projector(case, 10), 1.1314 / case.fishery.effort.sum(), 0.1)
    assert path.trace.f[9, 0, [0, 4, 10]] == pytest.approx([0.114442, 0.20552, 0.224304], rel=2e-5)
    assert path.ssb[[5, 9]] == pytest.approx([1.152003e12, 1.242937e12], rel=2e-5)
