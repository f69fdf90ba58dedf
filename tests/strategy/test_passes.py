from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from numpy.testing import assert_allclose

import forecaster
from forecaster.advice.forecast import solve_case
from forecaster.case.control_rule import ControlRule
from forecaster.case.ramp import Ramp
from forecaster.case.target import Target
from forecaster.stock.stock import Basis, WithinYear
from forecaster.strategy.benchmarks import equilibria_of, find_benchmark, yield_of
from forecaster.strategy.choose import choose
from forecaster.strategy.equilibrium import equilibrium_at
from forecaster.strategy.policy import Policy
from forecaster.strategy.projector import Projector
from tests.stocks import random_case, seeds, with_fishery, with_settings


@pytest.fixture(scope="module")
def amberjack(cases):
    return forecaster.load(cases / "amberjack")


@settings(max_examples=20)
@given(seeds)
def test_depletion_is_met_at_equilibrium(seed):
    found = find_benchmark(Projector(random_case(seed)), Target("depletion", 0.6)).equilibrium
    assert found.depletion == pytest.approx(0.6, rel=1e-9)


@pytest.mark.parametrize("kind", ["msy", "fmax"])
@pytest.mark.parametrize("basis", ["retained", "dead"])
def test_no_level_of_fishing_beats_the_top_of_the_dome(amberjack, kind, basis):
    case = choose(amberjack, target=kind, yield_basis=basis)
    projector = Projector(case)

    def size(found):
        return yield_of(case, found.catch if kind == "msy" else found.catch_per_recruit[0])

    top = find_benchmark(projector)
    others = [equilibria_of(projector).at_spr(spr) for spr in np.linspace(0.02, 0.6, 291)]
    assert not top.at_bound
    assert 1 <= size(top.equilibrium) / max(map(size, others)) < 1.0001


def test_a_dome_whose_top_is_beyond_the_largest_f_says_so(amberjack):
    case = choose(amberjack, target="msy", max_f=0.2)
    forecast = solve_case(case)
    assert forecast.benchmark.at_bound
    assert forecast.benchmark.equilibrium.f.max() == pytest.approx(0.2, rel=1e-4)
    assert "lies at a bound" in str(forecast.missed[0])


def test_f01_is_where_the_slope_of_yield_per_recruit_is_a_tenth(amberjack):
    projector = Projector(with_fishery(amberjack, sectors=(), shares={}))
    f = find_benchmark(projector, Target("f0.1")).equilibrium.f

    def per_recruit(scale):
        found = equilibrium_at(projector.engine, amberjack.recruitment.curve, f * scale)
        return found.catch_per_recruit[..., Basis.RETAINED_WEIGHT].sum()

    slope = (per_recruit(1 + 1e-6) - per_recruit(1)) / per_recruit(1e-6)
    assert slope == pytest.approx(0.1, rel=1e-3)


def test_rebuilding_reaches_the_benchmark_ssb_and_then_fishes_at_the_ofls_rate(amberjack):
    forecast = solve_case(amberjack)
    found, benchmark = forecast.projections["rebuild"], forecast.benchmark.equilibrium
    assert found.ssb[found.years == 2027] == pytest.approx(benchmark.ssb, rel=1e-9)
    assert_allclose(found.harvest_rate[1:9], forecast.rebuilding.harvest_rate, rtol=1e-9)
    assert_allclose(found.harvest_rate[9:], benchmark.harvest_rate, rtol=1e-9)


def test_rebuilding_that_is_not_needed_is_the_ofl(amberjack):
    forecast = solve_case(choose(amberjack, target="depletion:0.08", rebuild_year=2021))
    assert forecast.rebuilding.outcome == "not_needed"
    assert_allclose(forecast.projections["rebuild"].ssb, forecast.projections["ofl"].ssb)


def test_rebuilding_that_cannot_be_done_gives_the_earliest_year_that_can(amberjack):
    forecast = solve_case(choose(amberjack, rebuild_year=2021))
    earliest = forecast.rebuilding.earliest_year
    assert f"the earliest year is {earliest}" in str(forecast.missed[0])
    assert solve_case(choose(amberjack, rebuild_year=earliest)).rebuilding.outcome == "rebuilt"
    assert solve_case(choose(amberjack, rebuild_year=earliest - 1)).missed


@pytest.mark.parametrize("ramp", [Ramp.F, Ramp.CATCH])
def test_a_control_rule_lowers_the_rate_along_its_ramp(amberjack, ramp):
    rule = ControlRule({2019: 0.9, 2023: 0.8}, ramp=ramp, top=0.25, bottom=0.05)
    forecast = solve_case(with_settings(amberjack, control_rule=rule))
    abc = forecast.projections["abc"]
    depletion = np.minimum(abc.ssb / amberjack.stock.unfished_ssb, 0.25)
    fraction = (depletion - 0.05) / 0.2 * (0.25 / depletion if ramp == Ramp.CATCH else 1)
    asked = forecast.benchmark.equilibrium.harvest_rate * np.where(abc.years < 2023, 0.9, 0.8)
    assert fraction[1] < 0.9 and fraction[-1] == 1
    assert_allclose(abc.harvest_rate[1:], (asked * fraction)[1:], rtol=1e-9)
    assert not forecast.missed


def test_a_buffer_on_catch_is_that_fraction_of_the_ofl_that_follows(amberjack):
    forecast = solve_case(with_settings(amberjack, control_rule=ControlRule({0: 0.8}, "catch")))
    abc, ofl = forecast.projections["abc"], forecast.projections["ofl"]
    taken, limit = (
        c[1:, :, Basis.RETAINED_WEIGHT].sum(axis=1) for c in (abc.catch, abc.limit_catch)
    )
    assert_allclose(taken / limit, 0.8, rtol=1e-9)
    assert_allclose(abc.limit_catch[1], ofl.catch[1], rtol=1e-9)
    assert (abc.limit_catch[2] > ofl.catch[2]).all()
    assert not forecast.missed


def forced(projector, **changes):
    return projector.futures._replace(forcing=projector.futures.forcing._replace(**changes))


def test_episodic_mortality_adds_to_natural_mortality():
    case = random_case(5, WithinYear.BARANOV, simple=True)
    projector, rates = Projector(case), case.stock.rates[0]
    futures = forced(projector, episodic_mortality=np.full(12, 0.2))
    harsher = (replace(rates, natural_mortality=rates.natural_mortality + 0.2),)
    expected = Projector(replace(case, stock=replace(case.stock, rates=harsher))).project(
        Policy(0.1)
    )
    assert_allclose(
        projector.project(Policy(0.1), futures=futures).catch, expected.catch, rtol=1e-9
    )


def test_catch_error_scales_each_sectors_planned_catch(amberjack):
    projector = Projector(amberjack)
    error = np.ones_like(projector.futures.forcing.catch_error)
    error[1, :2] = 0.9, 1.3
    planned, taken = (
        projector.project(Policy(0.1), futures=futures).catch[1, :, Basis.RETAINED_WEIGHT]
        for futures in (None, forced(projector, catch_error=error))
    )
    assert_allclose(taken.reshape(2, 2).sum(1) / planned.reshape(2, 2).sum(1), [0.9, 1.3])


@pytest.mark.parametrize("target", ["spr:0.3", "depletion:0.4", "msy"])
@pytest.mark.parametrize("name", ["amberjack", "vermilion"])
def test_the_two_methods_agree(request, cases, name, target):
    folder = cases if name == "amberjack" else request.getfixturevalue("shared") / "assessments"
    exact, paper = (
        forecaster.forecast(folder / name, target=target, abc_fraction=0.75, method=method)
        for method in ("exact", "multipliers")
    )
    assert exact.ok and paper.ok
    for key in ("harvest_rate", "spr", "depletion", "ssb", "retained_weight", "dead_weight"):
        assert paper.benchmarks[key] == pytest.approx(exact.benchmarks[key], rel=3e-3)
    for column in ("ssb", "retained_weight", "dead_weight"):
        assert_allclose(paper.annual[column], exact.annual[column], rtol=3e-3)
    assert_allclose(paper.fleets.dead_weight, exact.fleets.dead_weight, rtol=3e-3)
    assert not np.allclose(paper.annual.ssb, exact.annual.ssb, rtol=1e-7)


def test_an_ofl_that_settles_away_from_the_benchmark_is_flagged():
    """One fleet's area empties, which leaves the harvest rate falling as its F rises."""
    case = random_case(1, WithinYear.BARANOV, fleets=1, simple=True)
    one = case.stock.rates[0]
    rates = replace(
        one,
        natural_mortality=np.repeat(one.natural_mortality, 2, axis=1),
        catch=np.concatenate([one.catch, 0 * one.catch], axis=3),
        settlement=np.full((1, 2, 1), 0.5),
    )
    stock = replace(
        case.stock, rates=(rates,), numbers=np.repeat(case.stock.numbers / 2, 2, axis=0)
    )
    case = choose(replace(case, stock=stock), target="spr:0.53", years=300)
    forecast = solve_case(with_fishery(case, sectors=(), shares={}))
    settled = forecast.projector.engine.spr(forecast.projections["ofl"].trace.f[-1:])[0]
    assert [check.achieved for check in forecast.missed] == [pytest.approx(settled, rel=1e-6)]
    assert settled > 0.54
    assert not solve_case(choose(forecast.case, harvest_rate="summed-f")).missed
