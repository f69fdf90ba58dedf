"""Format 1 files of both kinds open, and give the numbers that they always gave."""

import tomllib

import pandas as pd
import pytest

import forecaster
from forecaster import grym
from forecaster.errors import InputError
from tests.conftest import ROOT
from tests.yield_cases import changed, load

DATA = ROOT / "tests/data"
OLD = tomllib.loads((DATA / "format-1/yield/case.toml").read_text())
CATCHES = (DATA / "format-1/yield/catches.csv").read_text()
TRAWL, LINE = OLD["fleets"]


@pytest.mark.parametrize("stored", ["format-1", "format-2"])
def test_a_stored_yield_case_gives_the_results_that_were_saved_with_it(stored):
    saved = forecaster.read_results(DATA / stored / "yield-results")
    result = grym.assess(DATA / stored / "yield", runs=20)
    for name in ("levels", "annual", "runs"):
        then = saved[name].select_dtypes("number")
        pd.testing.assert_frame_equal(getattr(result, name)[then.columns], then, rtol=1e-8)


def test_every_key_that_moved_gives_what_its_new_place_gives(tmp_path):
    maturity = {"of": "length", "shape": "ramp", "midpoint": [90, 99], "width": 30}
    old = changed(
        OLD,
        stock={"plus_tail": False, "monitoring_points": [1, 3], "maturity": [maturity]},
        mortality={
            "m": [0.1, 0.2],
            "by_age": {"at": [4, 9], "values": [2, 1]},
            "by_point": {"at": [0, 6], "values": [1, 2]},
        },
        start={"year": 2020, "numbers": [1] * 32, "biomass": 1e5, "survey_points": 4},
        fleets=[
            TRAWL | {"past": {"years": 2021, "effort": {"at": [3, 12], "values": [0, 1]}}},
            LINE,
        ],
        projection={"first_year": 2026, "years": 3},
        rules={"depletion_level": None, "depletion_probability": None, "ssb0_samples": 9},
    )
    new = changed(
        tomllib.loads((ROOT / "cases/two-fleets/case.toml").read_text()),
        stock={
            "first_year": 2020,
            "survey": [1 / 12, 3 / 12],
            "maturity": maturity,
            "natural_mortality": {"low": 0.1, "high": 0.2},
            "numbers": 1,
        },
        mortality={
            "by_age": {"shape": "lines", "at": [4, 9], "values": [2, 1]},
            "by_time": {"at": [0, 0.5], "values": [1, 2]},
        },
        start={"plus_tail": False, "biomass": 1e5, "survey": 4 / 12, "projection_from": 2026},
        ccamlr={"years": 3, "ssb0": "median", "ssb0_samples": 9},
    )
    new["fleets"][0]["past"] = {
        "years": 2021,
        "effort_pattern": {"at": [0.25, 1], "values": [0, 1]},
    }
    first, second = (load(tmp_path, each, catches=CATCHES) for each in (old, new))
    assert (first.ccamlr.depletion_level, first.units.weight) == (0, "t")
    pd.testing.assert_frame_equal(*(grym.simulate(case, [900], 3) for case in (first, second)))


def test_keys_in_any_letter_case_are_moved(tmp_path):
    shouted = {
        name.upper(): {key.upper(): value for key, value in table.items()}
        if type(table) is dict
        else table
        for name, table in OLD.items()
    }
    first, second = (load(tmp_path, each, catches=CATCHES) for each in (OLD, shouted))
    assert (second.ccamlr, second.stock.unfished_ssb) == (first.ccamlr, first.stock.unfished_ssb)


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"kind": "yeild"}, "kind: it must be 'forecast' or 'yield'"),
        ({"format": 3}, "reads formats 1 to 2"),
        (
            {"stock": {"spawning_points": [2, 13]}},
            "stock.spawning_points: the year has points 0 to 12",
        ),
        ({"stock": {"spawning_points": [0.2, 0.4]}}, "spawning_points: .*whole"),
        ({"stock": {"plus_group": False}}, "stock.oldest_age: it needs 'plus_group'"),
        ({"mortality": {"m": [0.5, 0.2]}}, "mortality.m: 0.5 is above 0.2"),
        ({"mortality": {"m": None}}, "mortality.m: give it"),
        ({"recruitment": {"mean": None}}, "needs the key 'mean'"),
        ({"start": {"year": 2022}}, "start.year: it is 2022"),
        (
            {"fleets": [TRAWL, LINE | {"open_points": [5, 30]}]},
            r"fleets\[2\].open_points: the year",
        ),
        ({"projection": {"years": 0}}, "projection.years: input should be"),
        ({"rules": {"escapement_definition": None}}, "'escapement_definition' is missing"),
        ({"history": {"catches": "absent.csv"}}, "history.catches: there is no file"),
    ],
)
def test_a_fault_is_named_by_the_files_own_key(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, changed(OLD, **changes), catches=CATCHES)
