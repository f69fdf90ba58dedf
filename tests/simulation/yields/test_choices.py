"""The choices of `run` that describe the stock or the fishery mean the same to `yield`."""

import pytest
from numpy.testing import assert_allclose

import forecaster
from forecaster import grym
from forecaster.api.yields import _OF_THE_STOCK
from forecaster.case.choices import OF_THE_ABC, Choices
from forecaster.commands.options import COUNCIL_FIGURES
from forecaster.errors import InputError
from tests.case_files import edited_case
from tests.yield_cases import SMALL, changed, load

OF_OTHER_ADVICE = {
    *(*OF_THE_ABC, *COUNCIL_FIGURES, "rules", "target", "yield_basis", "msst", "harvest_rate"),
    *("constant_catch", "catch_until", "rebuild_year", "rebuild_target", "years", "method"),
    "assessment_uncertainty",
}
KNOWN = changed(SMALL, recruitment={"known": "known.csv", "cv": 0}, start={"projection_from": 2002})
TABLE = {"year": [2001, 2002, 2003], "recruits": [10, 20, 30]}


def test_each_choice_of_run_either_reaches_a_yield_assessment_or_has_no_bearing_on_it():
    assert sorted([*_OF_THE_STOCK, *OF_OTHER_ADVICE]) == sorted(Choices.__annotations__)


def test_discard_mortality_is_the_same_as_a_flag_as_a_key_and_on_the_fleet(cases, tmp_path):
    def ssb(case, **choices):
        return grym.simulate(case, [600], runs=1, **choices)["ssb"]

    key = '[forecast]\ndiscard_mortality = { "Charter and private" = 0.9 }'
    as_key = edited_case(tmp_path / "key", ("[forecast]", key))
    old = (cases / "amberjack/case.toml").read_text().split("discard_mortality = 0.1")
    on_fleet = edited_case(tmp_path / "fleet")
    (on_fleet / "case.toml").write_text(
        old[0] + "discard_mortality = 0.9" + "discard_mortality = 0.1".join(old[1:])
    )
    as_flag = ssb(cases / "amberjack", discard_mortality={"Charter and private": 0.9})
    assert_allclose(ssb(as_key), ssb(on_fleet), rtol=1e-9)
    assert_allclose(as_flag, ssb(on_fleet), rtol=1e-9)
    assert as_flag.iloc[-1] < 0.9 * ssb(cases / "amberjack").iloc[-1]


def test_the_shares_within_a_sector_are_those_of_the_case_file(tmp_path):
    fleets = [SMALL["fleets"][0] | {"name": name, "effort": 0.1} for name in "ab"]
    parts = [{"name": n.upper(), "within": "All", "fleets": [n], "share": 50} for n in "ab"]
    case = changed(
        SMALL,
        fleets=fleets,
        sectors=[{"name": "All", "share": 100}, *parts],
        forecast={"shares_within": {"All": "10:90"}},
    )
    last = grym.simulate(load(tmp_path, case), [20], runs=1).iloc[-1]
    assert_allclose([last["catch_a"], last["catch_b"]], [2, 18])


@pytest.mark.parametrize("choice, later", [("curve", 1000), ("constant:500", 500)])
def test_a_choice_of_recruitment_leaves_the_known_years_as_they_are(tmp_path, choice, later):
    case = load(tmp_path, KNOWN, known=TABLE)
    years = grym.simulate(case, [0], runs=1, recruitment=choice).set_index("year")
    assert_allclose(years.loc[2001:2005, "recruits"], [10, 20, 30, later, later])
    annual = forecaster.forecast(case, recruitment=choice).annual.query("scenario == 'no_fishing'")
    assert_allclose(annual.set_index("year").loc[years.index, "ssb"], years["ssb"], rtol=1e-9)
    assert any("known recruitments" in n for n in grym.assess(case, 1, recruitment=choice).notes)


@pytest.mark.parametrize(
    "choice", [{"recruitment": "constant:3000"}, {"discard_mortality": {"trawl": 0}}]
)
def test_a_choice_about_the_future_leaves_the_past_as_it_was(tmp_path, choice):
    fleet = SMALL["fleets"][0] | {"retention": 0.5, "discard_mortality": 1}
    file = changed(SMALL, fleets=[fleet], start={"catches": "catches.csv"})
    case = load(tmp_path, file, catches={"year": range(2001, 2007), "catch": [30] * 6})
    for ssb in (
        lambda **flags: grym.simulate(case, [30], runs=1, **flags),
        lambda **flags: forecaster.forecast(case, constant_catch=30, **flags).annual.query(
            "scenario.str.contains('catch')"
        ),
    ):
        usual, chosen = (ssb(**flags).set_index("year")["ssb"] for flags in ({}, choice))
        assert_allclose(chosen.loc[:2006], usual.loc[:2006], rtol=1e-9)
        assert chosen.loc[2012] != pytest.approx(usual.loc[2012], rel=0.01)


def test_a_stock_with_no_recruits_is_given_none_by_any_flag(cases):
    icefish = cases / "icefish"
    assert grym.assess(icefish, recruitment="curve").limit == grym.assess(icefish).limit
    for choice in ({"recruitment": "unfished"}, {"sigma_r": 0.5}):
        with pytest.raises(InputError, match='model = "none"'):
            grym.assess(icefish, **choice)
    with pytest.raises(InputError, match='model = "none"'):
        forecaster.forecast(icefish, benchmark_recruitment="forecast")


@pytest.mark.parametrize("mortality", [0.5, {"low": 0.499999, "high": 0.500001}])
def test_ssb0_rests_on_the_forecasts_recruitment_where_the_benchmark_does(tmp_path, mortality):
    chosen = {"recruitment": "constant:400", "benchmark_recruitment": "forecast"}
    case = changed(
        SMALL,
        stock={"natural_mortality": mortality},
        recruitment={"cv": 0},
        ccamlr={"ssb0": "mean", "ssb0_samples": None},
    )
    usual = grym.assess(load(tmp_path / "usual", case), 2).runs["ssb0"]
    found = grym.assess(load(tmp_path / "chosen", changed(case, forecast=chosen)), 2).runs["ssb0"]
    assert_allclose(found, 0.4 * usual)


def test_gamma_is_refused_where_the_catch_is_counted_in_numbers(tmp_path):
    case = load(tmp_path, changed(SMALL, share_basis="dead_number"))
    with pytest.raises(InputError, match="counts its catch in numbers"):
        grym.assess(case, 5, harvest="gamma", survey_cv=0.2)


@pytest.mark.parametrize(
    "ask",
    [
        lambda case: grym.assess(case, 5, shares="none"),
        lambda case: forecaster.compare(case, target="spr:0.4"),
        lambda case: forecaster.forecast(case, rules="ices", target="f:0.1", btrigger=1, blim=0.5),
        lambda case: forecaster.forecast(case, rules="north-pacific", recruitment="unfished"),
    ],
)
def test_an_effort_that_the_case_does_not_give_is_not_made_up(cases, ask):
    with pytest.raises(InputError, match="needs the fleets' recent effort"):
        ask(cases / "two-fleets")


def test_an_assessments_uncertainty_is_said_to_be_left_out(tmp_path):
    case = edited_case(tmp_path, ("[forecast]", '[forecast]\nassessment_uncertainty = "sd"'))
    assert any("This limit leaves it out" in note for note in grym.assess(case, 3).notes)


def test_an_escapement_typed_as_a_percentage_is_explained(tmp_path):
    (problem,) = grym.assess(load(tmp_path, SMALL), 3, escapement=50, depletion_level=0).problems
    assert "give 0.5 for 50%" in problem
