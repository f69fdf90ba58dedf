import numpy as np
from numpy.testing import assert_allclose

from forecaster import grym
from forecaster.engine.engine import Engine
from forecaster.stock.measure import Measure
from forecaster.stock.schedules import trapezoid_weights
from forecaster.stock.stock import Basis, Fleet, Rates, Settlement, Stock, WithinYear


def test_the_general_engines_grid_rule_gives_the_toolboxs_numbers():
    steps, spawning, f = 24, (5, 9), np.array([0.3, 0.15])
    ages = grym.age_grid(range(1, 9), steps)
    weight, maturity = grym.von_bertalanffy(ages, 1, 0.4) ** 3, grym.ramp(ages, 4, 3)
    mortality = 0.3 + 0.1 * np.sin(7 * ages)
    selectivity = np.array([grym.ramp(ages, 3, 2), grym.double_normal(ages, 5, 1, 2)])
    effort = np.array([grym.season(steps, (0, 13)), grym.season(steps, (20, 6))])

    by_basis = selectivity[:, None] * np.array([weight, weight, weight**0, weight**0])
    rates = Rates(
        natural_mortality=mortality[:, None, None],
        fecundity=(trapezoid_weights(steps, spawning)[:, None] * maturity * weight)[:, None],
        weight=weight[:1],
        catch=by_basis.transpose(2, 0, 1, 3)[:, :, :, None, None],
        settlement=np.ones((1, 1, 1)),
    )
    stock = Stock(
        first_year=2000,
        numbers=np.zeros((1, 1, 8)),
        rates=(rates,),
        fleets=(Fleet("trawl"), Fleet("line")),
        unfished_ssb=1.0,
        rule=WithinYear.GRID,
        durations=tuple(trapezoid_weights(steps)),
        spawning_season=spawning[1],
        settlements=(Settlement(lag=1),),
        earlier_recruits=(1.0,),
    )
    general = Engine(stock, Measure()).per_recruit((f * effort[..., 0].T)[None])

    fishing = effort * selectivity
    deaths = grym.annual_mortality(mortality + np.tensordot(f, fishing, 1))
    numbers = grym.age_structure(1.0, deaths, plus_group=True, earlier=1.0)
    year = grym.project(numbers, weight, mortality, fishing, f=f)
    assert_allclose(general.numbers[0, 1:], numbers[1:], rtol=1e-12)
    assert_allclose(general.catch[0, :, :, Basis.DEAD_WEIGHT].sum(axis=0), year.catch, rtol=1e-12)
    assert_allclose(general.ssb, grym.window_mean(year.biomass * maturity, spawning), rtol=1e-12)
