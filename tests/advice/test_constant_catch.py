from dataclasses import replace

import numpy as np
import pytest

import forecaster
from forecaster import InputError, load
from forecaster.advice.constant_catch import given_catches, greatest_catches, mean_catches
from forecaster.advice.forecast import solve_case
from forecaster.checks.audit import MISSED
from forecaster.stock.stock import Basis
from forecaster.strategy.choose import choose
from forecaster.strategy.policy import Policy
from tests.case_files import edited_case


def solved(cases, abundance=1.0, **choices):
    case = choose(load(cases / "amberjack"), **{"years": 20, **choices})
    case = replace(case, settings=replace(case.settings, rebuild_year=None))
    return solve_case(
        replace(case, stock=replace(case.stock, numbers=abundance * case.stock.numbers))
    )


def by_scenario(found):
    options = *mean_catches(found), *greatest_catches(found), *given_catches(found)
    return {option.scenario: option for option in options}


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
    catch = options["greatest_19"].catch * 1.0001
    (more,) = given_catches(solved(cases, abundance, constant_catch=[catch]))
    assert more.years_over_ofl


def test_a_catch_that_cannot_be_taken_is_flagged(cases):
    options = by_scenario(solved(cases, constant_catch=[300, 1e6]))
    assert options["catch_300"].taken == pytest.approx(300)
    assert all(check.status != MISSED for check in options["catch_300"].checks)
    assert any(c.target == "catch" and c.status == MISSED for c in options["catch_1000000"].checks)


def test_spans_longer_than_the_forecast_are_left_out(cases):
    assert list(by_scenario(solved(cases, years=5))) == ["mean_3", "greatest_3", "greatest_4"]
    assert by_scenario(solved(cases, years=1)) == {}


@pytest.mark.parametrize("catch", [-1.0, float("nan"), float("inf")])
def test_a_bad_catch_is_refused(cases, catch):
    with pytest.raises(InputError, match="constant-catch"):
        given_catches(solved(cases, constant_catch=[catch]))


def test_a_constant_catch_ends_when_told_and_the_abc_takes_over(cases):
    unending = forecaster.forecast(cases / "amberjack", constant_catch=[1000])
    assert not unending.ok and "2020 to 2118, the end of the forecast" in " ".join(unending.notes)
    advice = forecaster.forecast(cases / "amberjack", constant_catch=[1000], catch_until=2022)
    path = advice.annual.query("scenario == 'catch_1000'").set_index("year")
    assert advice.ok and "taken in 2020-2022. After that" in " ".join(repr(advice).split())
    assert path.retained_weight.loc[2020:2022].tolist() == pytest.approx([1000] * 3)
    assert path.harvest_rate[2023] == pytest.approx(0.75 * advice.benchmarks["harvest_rate"])


def test_a_constant_catch_is_split_into_each_sectors_acl(tmp_path):
    case = edited_case(tmp_path, ('name = "Commercial"', 'name = "Commercial"\nacl_fraction = 0.9'))
    (given,) = given_catches(solve_case(choose(load(case), constant_catch=[600], catch_until=2022)))
    assert [account.name for account in given.limits.accounts][::2] == ["Commercial", "Total"]
    landed = given.limits.acl[:, :, Basis.RETAINED_WEIGHT]
    assert landed == pytest.approx(np.tile([0.9 * 120, 480, 0.9 * 120 + 480], (3, 1)))


@pytest.mark.parametrize(
    ("choices", "message"),
    [({}, "Add --constant-catch"), ({"constant_catch": [500]}, "years of advice are 2020 to 2038")],
)
def test_an_end_that_cannot_apply_is_refused(cases, choices, message):
    with pytest.raises(InputError, match=message):
        given_catches(solved(cases, catch_until=2019, **choices))
