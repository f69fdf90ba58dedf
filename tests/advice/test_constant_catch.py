from dataclasses import replace

import numpy as np
import pytest

from forecaster import InputError, load
from forecaster.advice.constant_catch import constant_catches
from forecaster.advice.forecast import solve_case
from forecaster.checks.audit import MISSED
from forecaster.strategy.choose import choose
from forecaster.strategy.policy import Policy


def solved(cases, abundance=1.0, **choices):
    case = choose(load(cases / "amberjack"), **{"years": 20, **choices})
    case = replace(case, settings=replace(case.settings, rebuild_year=None))
    return solve_case(
        replace(case, stock=replace(case.stock, numbers=abundance * case.stock.numbers))
    )


def by_scenario(forecast, given=()):
    return {option.scenario: option for option in constant_catches(forecast, given)}


@pytest.mark.parametrize("buffer_on", ["f", "catch"])
def test_the_mean_starts_after_the_fixed_year_and_is_landed_in_its_shares(cases, buffer_on):
    forecast = solved(cases, buffer_on=buffer_on)
    abc = forecast.projections["abc"].catch[:, :, 0].sum(axis=1)
    for span in (3, 5):
        option = by_scenario(forecast)[f"mean_{span}"]
        landed = option.projection.catch[:, :, 0]
        assert option.years.tolist() == list(range(2020, 2020 + span))
        assert landed[1 : 1 + span].sum(axis=1) == pytest.approx(abc[1 : 1 + span].mean())
        assert landed[1 : 1 + span, :2].sum(axis=1) == pytest.approx(0.2 * option.catch)
        assert landed[0].sum() == pytest.approx(abc[0])
        assert landed[1 + span].sum() != pytest.approx(option.catch, rel=1e-3)


def test_each_years_ofl_follows_from_taking_the_constant_catch(cases):
    forecast = solved(cases, abundance=6, abc_fraction=1)
    option = by_scenario(forecast)["mean_5"]
    rate = forecast.benchmark.equilibrium.harvest_rate
    for k, ofl in enumerate(option.ofl):
        catch = [np.nan, *[option.catch] * k, np.nan]
        path = forecast.projector.project(Policy(rate, catch=catch))
        assert path.catch[1 + k, :, 0].sum() == pytest.approx(ofl)
    over = option.years[option.projection.harvest_rate[1:6] > rate].tolist()
    assert option.years_over_ofl == over != []


@pytest.mark.parametrize("abundance", [1, 6])
def test_the_greatest_catch_touches_the_ofl_and_any_more_exceeds_it(cases, abundance):
    forecast = solved(cases, abundance)
    options = by_scenario(forecast)
    for name in ("greatest_3", "greatest_5", "greatest_19"):
        assert options[name].years_over_ofl == []
        assert options[name].ofl.min() == pytest.approx(options[name].catch, rel=1e-8)
    more = constant_catches(forecast, [options["greatest_19"].catch * 1.0001])[-1]
    assert more.years_over_ofl


def test_a_catch_that_cannot_be_taken_is_flagged(cases):
    options = by_scenario(solved(cases), [300, 1e6])
    assert options["catch_300"].taken == pytest.approx(300)
    assert all(check.status != MISSED for check in options["catch_300"].checks)
    assert any(c.target == "catch" and c.status == MISSED for c in options["catch_1000000"].checks)


def test_spans_longer_than_the_forecast_are_left_out(cases):
    assert list(by_scenario(solved(cases, years=5))) == ["mean_3", "greatest_3", "greatest_4"]
    assert constant_catches(solved(cases, years=1)) == []


@pytest.mark.parametrize("catch", [-1.0, float("nan"), float("inf")])
def test_a_bad_catch_is_refused(cases, catch):
    with pytest.raises(InputError, match="constant catch"):
        constant_catches(solved(cases), [catch])
