from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from forecaster.engine.engine import new_trace
from forecaster.engine.newton import Status
from forecaster.engine.projection import project_runs
from forecaster.engine.solve import new_scratch
from forecaster.errors import InputError
from forecaster.recruitment.curves import Curve, Form, Recruitment
from forecaster.simulation.runner import Runner
from forecaster.simulation.uncertainty import Uncertainty
from forecaster.stock.fishery import Fixed
from forecaster.stock.measure import Intensity, Measure
from forecaster.stock.stock import Basis, Transfers, WithinYear
from forecaster.strategy.policy import Policy
from forecaster.strategy.projector import Projector
from tests import oracle
from tests.stocks import FIRST_YEAR, random_case, seeds, with_fishery, with_settings

measures = st.sampled_from([Measure(kind, (2, 5)) for kind in Intensity])


@given(seeds)
def test_kernels_equal_the_numpy_oracle(seed):
    case = random_case(seed)
    found = Projector(case).project(Policy(0.1))
    expected = oracle.project(case.stock, case.recruitment, found.trace.f)
    assert_allclose(found.ssb, expected["ssb"], rtol=1e-11)
    assert_allclose(found.recruits, expected["recruits"], rtol=1e-11)
    assert_allclose(found.trace.summary_biomass, expected["summary_biomass"], rtol=1e-11)
    assert_allclose(found.trace.catch, expected["catch"], rtol=1e-11)


@given(seeds)
def test_the_per_recruit_equilibrium_is_where_a_long_projection_ends(seed):
    case = random_case(seed)
    f = case.fishery.effort
    one = Projector(case).engine.per_recruit(f[None])
    steady = Recruitment(Curve(Form.CONSTANT, 1.0))
    expected = oracle.project(case.stock, steady, np.repeat(f[None], 200, axis=0))
    assert one.ssb[0] == pytest.approx(expected["ssb"][-1], rel=1e-9)
    assert one.summary_biomass[0] == pytest.approx(expected["summary_biomass"][-1], rel=1e-9)
    assert_allclose(one.catch[0], expected["catch"][-1], rtol=1e-9)


@given(seeds, measures)
def test_each_measure_of_fishing_intensity_is_held_constant(seed, measure):
    case = with_settings(random_case(seed), measure=measure, years=3)
    stock = case.stock
    found = Projector(case).project(Policy(0.05))
    year = {k: v[0] for k, v in oracle.project(stock, case.recruitment, found.trace.f).items()}
    dead = year["catch"].sum(axis=(0, 1))
    m = np.tensordot(stock.time_weights, stock.rates[0].natural_mortality, 1)
    unfished = (year["opening"] * np.exp(-m)).sum(axis=(0, 1))[2:6]
    fished = year["survivors"].sum(axis=(0, 1))[2:6]
    lengths = np.ones(len(stock.durations)) if stock.rule == WithinYear.POPE else stock.durations
    expected = {
        Intensity.BIOMASS: dead[Basis.DEAD_WEIGHT] / year["summary_biomass"],
        Intensity.NUMBERS: dead[Basis.DEAD_NUMBER]
        / year["opening"][..., stock.summary_age :].sum(),
        Intensity.SUMMED_F: (lengths @ found.trace.f[0]).sum(),
        Intensity.MEAN_F: np.log(unfished.sum() / fished.sum()),
        Intensity.UNWEIGHTED_MEAN_F: np.log(unfished / fished).mean(),
    }
    assert expected[measure.kind] == pytest.approx(0.05, rel=1e-9)


@given(seeds, measures)
def test_the_jacobian_equals_finite_differences(seed, measure):
    case = with_settings(random_case(seed), measure=measure, years=1)
    case = with_fishery(case, fixed=(Fixed(FIRST_YEAR, 0, 5.0, Basis.DEAD_NUMBER),))
    projector = Projector(case)
    plan, engine, size = projector.arrays, projector.engine, int(projector.arrays.size[0])
    runner = Runner(projector, Uncertainty(sigma_r=0), runs=1, seed=1)
    one_run = runner.futures(runner.draw(range(1)))

    def evaluate(x):
        """With upper bounds of zero, the kernel evaluates the given Fs once."""
        f = plan.fixed_f + np.einsum("k,yksf->ysf", x, plan.direction)
        held = plan._replace(fixed_f=f, upper=0 * plan.upper)
        scratch = new_scratch(engine.model, size)
        inputs = projector.kernel_inputs(Policy(0.1), one_run, held)
        project_runs(inputs, new_trace(one_run, 1), scratch, 0, 1)
        return scratch.equations.reached

    x = 0.01 * plan.upper[0]
    for k, step in enumerate(np.diag(1e-4 * x)):
        slope = (evaluate(x + step)[:, 0] - evaluate(x - step)[:, 0]) / (2 * step[k])
        scale = np.abs(evaluate(x)[:, 0]) / x[k]
        assert_allclose(evaluate(x)[:, k + 1] / scale, slope / scale, atol=1e-7)


def test_tiny_mortality_loses_no_precision():
    case = random_case(1, WithinYear.BARANOV, simple=True)
    rates = case.stock.rates[0]
    slow = replace(rates, natural_mortality=np.full_like(rates.natural_mortality, 1e-9))
    stock = replace(case.stock, rates=(slow,))
    found = Projector(replace(case, stock=stock)).project(Policy(1e-10), years=1)
    opening = oracle.project(stock, case.recruitment, found.trace.f)["opening"][0]
    untouched = found.trace.f[0, 0] * (rates.catch[0, :, Basis.DEAD_NUMBER] * opening).sum(
        (1, 2, 3)
    )
    assert_allclose(found.catch[0, :, Basis.DEAD_NUMBER], untouched, rtol=1e-8)


def test_popes_approximation_never_takes_more_fish_than_exist():
    case = random_case(2, WithinYear.POPE, fleets=3, simple=True)
    case = with_fishery(case, fixed=tuple(Fixed(FIRST_YEAR, fleet, 0.9) for fleet in range(3)))
    trace = Projector(case).project(Policy(0.1)).trace
    assert trace.status[0] == Status.OVERDRAWN
    assert trace.numbers.min() == 0


def test_spr_uses_its_own_transfers_when_the_stock_has_them():
    case = next(c for c in map(random_case, range(99)) if c.stock.numbers.shape[0] > 1)
    f, last = case.fishery.effort[None], case.stock.rates[-1]

    def engine(rates):
        return Projector(replace(case, stock=replace(case.stock, rates=(rates,)))).engine

    split = engine(replace(last, spr_transfers=Transfers()))
    assert split.spr(f) == engine(replace(last, transfers=Transfers())).spr(f)
    assert split.spr(f) != engine(last).spr(f)
    assert split.per_recruit(f).ssb == engine(last).per_recruit(f).ssb


def test_an_immortal_plus_group_is_refused():
    case = random_case(1, WithinYear.BARANOV, simple=True)
    rates = replace(
        case.stock.rates[0], natural_mortality=0 * case.stock.rates[0].natural_mortality
    )
    with pytest.raises(InputError, match="natural mortality is above 0"):
        Projector(replace(case, stock=replace(case.stock, rates=(rates,))))


def test_spr_uses_its_own_fecundity_when_the_stock_has_one():
    case = random_case(1, WithinYear.BARANOV, simple=True)
    f, own = case.fishery.effort[None], case.stock.rates[0]
    flat = np.ones_like(own.fecundity)
    split, plain, other = (
        Projector(replace(case, stock=replace(case.stock, rates=(rates,)))).engine
        for rates in (replace(own, spr_fecundity=flat), own, replace(own, fecundity=flat))
    )
    assert split.spr(f) == other.spr(f) != plain.spr(f)
    assert split.per_recruit(f).ssb == plain.per_recruit(f).ssb
