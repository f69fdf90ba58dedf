from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose

from forecaster.advice.forecast import solve_case
from forecaster.stock.fishery import Cap, Fixed, Sector
from forecaster.stock.stock import Basis, Fleet, WithinYear
from forecaster.strategy.choose import choose
from tests import oracle
from tests.stocks import FIRST_YEAR, random_case, seeds, with_fishery, with_settings

LANDED = Basis.RETAINED_WEIGHT


def two_sectors(**changes):
    """Five fleets: two sectors of two at 40:60, and one in neither."""
    case = random_case(3, WithinYear.BARANOV, fleets=5, simple=True)
    sectors = (Sector("A", (0, 1)), Sector("B", (2, 3)))
    settled = {"sectors": sectors, "shares": {FIRST_YEAR: (40, 60)}, "basis": LANDED}
    return choose(with_fishery(case, **(settled | changes)), target="spr:0.4")


def landed(forecast, *fleets, scenario="ofl"):
    return forecast.projections[scenario].catch[:, list(fleets), LANDED].sum(axis=1)


@given(seeds)
def test_harvest_rate_shares_and_effort_hold_in_every_year_by_the_oracle(seed):
    case = choose(random_case(seed), abc_fraction=0.75)
    forecast, fishery = solve_case(case), case.fishery
    assert not forecast.missed
    for scenario, fraction in (("ofl", 1), ("abc", 0.75)):
        f = forecast.projections[scenario].trace.f
        expected = oracle.project(case.stock, case.recruitment, f)
        catch = expected["catch"].sum(axis=1)
        rate = catch[:, :, Basis.DEAD_WEIGHT].sum(axis=1) / expected["summary_biomass"]
        assert_allclose(rate, fraction * forecast.benchmark.equilibrium.harvest_rate, rtol=1e-8)
        sums = np.array([catch[:, s.all_fleets, fishery.basis].sum(1) for s in fishery.sectors]).T
        asked = [fishery.shares_in(FIRST_YEAR + index) for index in range(len(f))]
        assert_allclose(sums / sums.sum(axis=1, keepdims=True), asked, rtol=1e-8)
        for sector in fishery.sectors:
            ratio = (f / fishery.effort)[:, :, sector.all_fleets].reshape(len(f), -1)
            assert_allclose(ratio / ratio[:, :1], 1, rtol=1e-12)


@given(seeds)
def test_the_ofl_settles_at_the_benchmark(seed):
    forecast = solve_case(with_settings(random_case(seed), years=300))
    ofl, benchmark = forecast.projections["ofl"], forecast.benchmark.equilibrium
    assert benchmark.spr == pytest.approx(forecast.case.settings.target.value, rel=1e-9)
    assert ofl.ssb[-1] == pytest.approx(benchmark.ssb, rel=1e-7)
    assert_allclose(ofl.catch[-1], benchmark.catch, rtol=1e-7)


@given(seeds)
def test_ungrouped_fleets_keep_their_part_of_the_summed_f(seed):
    case = random_case(seed)
    grouped = [fleet for sector in case.fishery.sectors for fleet in sector.fleets]
    durations = np.array(case.stock.durations)
    f, effort = (
        durations @ solve_case(case).projections["ofl"].trace.f,
        durations @ case.fishery.effort,
    )
    for fleet in set(range(len(effort))) - set(grouped):
        assert_allclose(f[:, fleet] / f.sum(axis=1), effort[fleet] / effort.sum(), rtol=1e-12)


def test_with_no_sectors_all_fleets_keep_their_relative_effort():
    case = two_sectors(sectors=(), shares={})
    ratio = solve_case(case).projections["ofl"].trace.f[:, 0] / case.fishery.effort
    assert_allclose(ratio / ratio[:, :1], 1, rtol=1e-12)


def test_a_fixed_catch_counts_towards_its_sectors_share():
    forecast = solve_case(two_sectors(fixed=(Fixed(FIRST_YEAR, 0, 5.0, LANDED),)))
    assert not forecast.missed
    assert landed(forecast, 0)[0] == pytest.approx(5.0, rel=1e-10)
    assert_allclose(landed(forecast, 0, 1) / landed(forecast, 0, 1, 2, 3), 0.4, rtol=1e-9)


@pytest.mark.parametrize("fleet", [0, 2])
def test_a_fixed_catch_beyond_the_share_closes_the_rest_of_its_sector(fleet):
    total = landed(solve_case(two_sectors()), 0, 1, 2, 3)[0]
    forecast = solve_case(two_sectors(fixed=(Fixed(FIRST_YEAR, fleet, 0.8 * total, LANDED),)))
    assert landed(forecast, fleet + 1)[0] == 0
    assert {check.target for check in forecast.missed} == {"share"}


def test_a_wholly_fixed_sector_drops_out_of_that_years_shares():
    forecast = solve_case(
        two_sectors(fixed=(Fixed(FIRST_YEAR, 0, 0.01), Fixed(FIRST_YEAR, 1, 0.0)))
    )
    assert not forecast.missed
    assert "fixed" in {
        c.status for c in forecast.checks if c.year == FIRST_YEAR and c.target == "share"
    }
    assert_allclose(
        forecast.projections["ofl"].harvest_rate, forecast.benchmark.equilibrium.harvest_rate
    )


def test_a_share_of_zero_closes_the_sector():
    forecast = solve_case(choose(two_sectors(), shares="0:100"))
    assert not forecast.missed
    assert not landed(forecast, 0, 1).any()


def test_sectors_within_a_sector_keep_both_levels_of_shares():
    parts = (Sector("private", (2,), share=3), Sector("for hire", (3,), share=1))
    sectors = (Sector("A", (0, 1)), Sector("B", parts=parts))
    forecast = solve_case(two_sectors(sectors=sectors, fixed=(Fixed(FIRST_YEAR, 3, 1.0, LANDED),)))
    assert not forecast.missed
    assert_allclose(landed(forecast, 2, 3) / landed(forecast, 0, 1, 2, 3), 0.6, rtol=1e-9)
    assert_allclose((landed(forecast, 2) / landed(forecast, 3))[1:], 3, rtol=1e-9)


@pytest.mark.parametrize("basis", [None, Basis.DEAD_NUMBER])
def test_an_ungrouped_fleet_fixed_in_the_last_input_year_stays_fixed(basis):
    value = 0.02 if basis is None else 20.0
    fixed = (Fixed(FIRST_YEAR + 1, 4, value, basis), Fixed(FIRST_YEAR + 1, 0, 0.01))
    forecast = solve_case(two_sectors(fixed=fixed, last_input_year=FIRST_YEAR + 1))
    ofl, benchmark = forecast.projections["ofl"], forecast.benchmark.equilibrium
    assert not forecast.missed
    by_year = ofl.trace.f[:, 0, 4] if basis is None else ofl.catch[:, 4, basis]
    assert_allclose(by_year[1:], value, rtol=1e-9)
    assert (benchmark.f[0, 4] if basis is None else benchmark.catch[4, basis]) == pytest.approx(
        value
    )
    assert by_year[0] != pytest.approx(value)
    assert ofl.trace.f[2, 0, 0] != pytest.approx(0.01)


def test_catches_given_for_every_fleet_to_the_end_are_not_carried_on():
    fixed = tuple(Fixed(FIRST_YEAR, fleet, 2.0, LANDED) for fleet in range(5))
    forecast = solve_case(
        two_sectors(sectors=(), shares={}, fixed=fixed, last_input_year=FIRST_YEAR)
    )
    assert not forecast.missed
    assert forecast.benchmark.equilibrium.spr == pytest.approx(0.4)


def test_a_fleet_that_lands_nothing_does_not_fill_an_interim_year():
    case = two_sectors(fixed=tuple(Fixed(FIRST_YEAR, fleet, 1.0, LANDED) for fleet in range(4)))
    case.stock.rates[0].catch[:, 4, [Basis.RETAINED_WEIGHT, Basis.RETAINED_NUMBER]] = 0
    fleets = (*case.stock.fleets[:4], Fleet("shrimp", bycatch=True))
    forecast = solve_case(replace(case, stock=replace(case.stock, fleets=fleets)))
    assert not forecast.missed
    assert forecast.projections["ofl"].trace.f[0, 0, 4] == case.fishery.effort[0, 4]


def test_a_capped_fleet_leaves_the_rest_of_its_share_to_its_sector():
    limit = landed(solve_case(two_sectors()), 0).min() / 2
    forecast = solve_case(two_sectors(caps=(Cap("fleet 1", (0,), limit),)))
    assert not forecast.missed
    assert_allclose(landed(forecast, 0), limit, rtol=1e-9)
    assert_allclose(landed(forecast, 0, 1) / landed(forecast, 0, 1, 2, 3), 0.4, rtol=1e-9)


def test_a_cap_on_all_fleets_keeps_the_shares_and_flags_the_harvest_rate():
    everyone = tuple(range(5))
    limit = landed(solve_case(two_sectors()), *everyone).min() / 2
    forecast = solve_case(two_sectors(caps=(Cap("area 1", everyone, limit),)))
    assert_allclose(landed(forecast, *everyone), limit, rtol=1e-9)
    assert {(check.target, check.reason) for check in forecast.missed} == {
        ("harvest_rate", "a cap binds")
    }


def test_a_cap_that_does_not_bind_changes_nothing():
    capped = solve_case(two_sectors(caps=(Cap("fleet 1", (0,), 1e9),)))
    assert_allclose(landed(capped, 0), landed(solve_case(two_sectors()), 0), rtol=1e-9)


@pytest.mark.parametrize("basis", [LANDED, Basis.DEAD_WEIGHT])
def test_a_discard_fleet_in_a_sector_does_not_fill_an_interim_year(basis):
    fixed = tuple(Fixed(FIRST_YEAR, fleet, 1.0, LANDED) for fleet in (0, 2, 3, 4))
    case = two_sectors(fixed=fixed, basis=basis)
    case.stock.rates[0].catch[:, 1, [Basis.RETAINED_WEIGHT, Basis.RETAINED_NUMBER]] = 0
    assert solve_case(case).projections["ofl"].trace.f[0, 0, 1] == case.fishery.effort[0, 1]


@pytest.mark.parametrize("inside", [(0, 1), (0, 1, 2, 3, 4)])
def test_a_cap_that_a_wider_cap_leaves_slack_is_released(inside):
    free = solve_case(two_sectors())
    wide = Cap("area", inside, landed(free, *inside).min() * 0.3)
    alone = solve_case(two_sectors(caps=(wide,)))
    narrow = Cap("fleet 1", (0,), landed(alone, 0).max() * 1.01)
    assert_allclose(landed(solve_case(two_sectors(caps=(narrow, wide))), 0), landed(alone, 0))


def test_a_buffer_on_catch_is_of_the_capped_ofl():
    limit = landed(solve_case(two_sectors()), 0).min() / 2
    case = two_sectors(caps=(Cap("fleet 1", (0,), limit),))
    forecast = solve_case(choose(case, abc_fraction=0.8, buffer_on="catch"))
    abc, ofl = forecast.projections["abc"], forecast.projections["ofl"]
    assert not forecast.missed
    assert_allclose(abc.limit_catch[0], ofl.catch[0], rtol=1e-9)
    assert_allclose(abc.catch[..., LANDED].sum(1) / abc.limit_catch[..., LANDED].sum(1), 0.8)
