import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from forecaster.engine.newton import RUNNING, Status, advance, begin, new_solver
from forecaster.stock.fishery import Fixed
from forecaster.stock.stock import Basis, WithinYear
from forecaster.strategy.policy import Policy
from forecaster.strategy.projector import Projector
from tests.stocks import FIRST_YEAR, random_case, seeds, with_fishery


def solve(residual, slope, upper, start=0.0):
    solver = new_solver(1)
    solver.x[:], solver.upper[:] = start, upper
    begin(solver)
    status = RUNNING
    while status == RUNNING:
        solver.residual[:], solver.jacobian[:] = residual(solver.x), slope(solver.x)
        status = advance(solver, 1)
    return Status(status), solver.x[0]


def test_each_ending_has_its_status():
    assert solve(lambda x: x - 1, lambda x: 1, 2) == (Status.MET, 1)
    assert solve(lambda x: x - 3, lambda x: 1, 2) == (Status.AT_MAX_F, 2)
    assert solve(lambda x: x + 1, lambda x: 1, 2, start=1) == (Status.AT_ZERO, 0)
    assert solve(lambda x: -1, lambda x: 0, 2) == (Status.AT_MAX_F, 2)
    assert solve(lambda x: np.nan, lambda x: np.nan, 2)[0] == Status.NOT_CONVERGED
    assert solve(lambda x: np.sign(x - 1.1), lambda x: 1, 2)[0] == Status.NOT_CONVERGED


def test_a_start_beyond_the_top_of_a_dome_still_finds_the_lower_root():
    status, x = solve(lambda x: x * np.exp(-x) - 0.2, lambda x: (1 - x) * np.exp(-x), 9, start=6)
    assert (status, x) == (Status.MET, pytest.approx(0.2591711018))


@given(seeds, st.floats(-4, 1), st.sampled_from([WithinYear.BARANOV, WithinYear.GRID]))
def test_every_fleet_takes_its_catch_or_fishes_at_the_largest_f(seed, size, rule):
    case = random_case(seed, rule)
    fleets = len(case.stock.fleets)
    biomass = (case.stock.numbers * case.stock.rates[0].weight).sum()
    asked = biomass * 10**size * np.random.default_rng(seed).dirichlet(np.full(fleets, 0.5))
    fixed = tuple(Fixed(None, k, catch, Basis.DEAD_WEIGHT) for k, catch in enumerate(asked))
    found = Projector(with_fishery(case, fixed=fixed)).project(Policy(0.1), years=4)
    f = (
        found.trace.f.max(axis=1)
        if rule == WithinYear.BARANOV
        else case.stock.durations @ found.trace.f
    )
    taken, at_most = found.catch[:, :, Basis.DEAD_WEIGHT] / asked, np.isclose(f, 4.0)
    assert_allclose(taken[~at_most], 1, rtol=1e-9)
    assert (taken[at_most] < 1).all()
    assert_allclose(found.trace.status, at_most.any(axis=1) * Status.AT_MAX_F)


@given(seeds, st.floats(0.01, 3))
def test_shares_hold_even_when_the_harvest_rate_is_out_of_reach(seed, rate):
    case = random_case(seed, WithinYear.BARANOV)
    found = Projector(case).project(Policy(rate), years=5)
    for year, catch, status in zip(found.years, found.catch, found.trace.status, strict=True):
        sums = np.array(
            [catch[s.all_fleets, case.fishery.basis].sum() for s in case.fishery.sectors]
        )
        assert_allclose(sums / sums.sum(), case.fishery.shares_in(year), rtol=1e-8)
        short = found.harvest_rate[year - FIRST_YEAR] < rate * (1 - 1e-9)
        assert status == (Status.AT_MAX_F if short else Status.MET)
