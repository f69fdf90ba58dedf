import copy
import random
import tomllib
import warnings
from datetime import date

import numpy as np
import pytest
from numpy.testing import assert_allclose

from forecaster import grym
from forecaster.errors import InputError
from forecaster.report.output import encode
from forecaster.report.yields.text import files
from forecaster.stock.stock import Basis
from tests.conftest import ROOT
from tests.yield_cases import CASES, SMALL, bundled, changed, load

TRAWL = SMALL["fleets"][0]
HISTORY = {"start": {"catches": "catches.csv"}}
PROPORTIONAL = {
    "model": "proportional",
    "cv": None,
    "proportion": {"mean": 0.5, "sd": 0.1, "surveys": 9, "age": 6},
}
NO_MEAN = {"unfished_recruits": None, "cv": None}
SEASONS = {"rule": "baranov", "spawning": 0}
DRAWN = {"shape": "ramp", "midpoint": [2, 3], "width": 1}


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"stock": {"step": 3}}, "Did you mean 'steps'"),
        ({"stock": {"ages": [3, 3]}}, "two or more age classes"),
        ({"stock": {"spawning": ["point 2", "point 7"]}}, "spawning: the year has points 0 to 6"),
        ({"stock": {"spawning": ["1 Dec", "1 Feb"]}}, "ends before it starts"),
        ({"stock": {"spawning": "29 Feb"}}, "not a date of a 365-day year"),
        ({"stock": {"spawning": "point -1"}}, "not a point of the grid"),
        ({"stock": {"spawning": date(2026, 12, 1)}}, 'spawning: .* as in "1 Dec"'),
        ({"stock": {"year_starts": "01/12"}}, "year_starts.*the month's name"),
        ({"start": {"oldest_age": 9}}, "needs 'plus_group'"),
        ({"stock": {"growth": None}}, "add stock.growth or stock.length"),
        ({"stock": {"growth": {"l_inf": 1, "k": 1, "period": [0.9, 0.2]}}}, "negative start"),
        ({"stock": {"maturity": TRAWL["selectivity"] | {"of": "length"}}}, "zero at every age"),
        ({"stock": {"maturity": {"shape": "ramp"}}}, "needs the key 'midpoint'"),
        ({"stock": {"maturity": {"shape": "lines", "at": [1], "values": [90]}}}, "not percent"),
        ({"stock": {"natural_mortality": {"low": 0.5, "high": 0.2}}}, "smaller first"),
        ({"stock": {"natural_mortality": None}}, "natural_mortality: give it"),
        ({"stock": {"ages": [0, 6]}}, "Add lag = 1"),
        ({"stock": SEASONS | {"maturity": DRAWN}}, "midpoint: it needs the fine grid"),
        ({"stock": SEASONS, "start": {"biomass": 5}}, "biomass: it needs the fine grid"),
        ({"fleets": [TRAWL | {"retention": DRAWN}]}, "only maturity and selectivity"),
        ({"mortality": {"high_probability": 0.1}}, "needs 'high_multiplier'"),
        ({"recruitment": {"use_cv": True}}, "does not use the key 'use_cv'"),
        ({"recruitment": {"sigma_r": 0.5}}, "but not both"),
        ({"recruitment": PROPORTIONAL}, "fits M"),
        ({"recruitment": PROPORTIONAL, "stock": {"natural_mortality": None}}, "an age from 1 to 5"),
        ({"recruitment": {"model": "bootstrap"} | NO_MEAN}, "draws from 'known'"),
        ({"recruitment": {"model": "none"} | NO_MEAN}, "give starting numbers"),
        ({"recruitment": {"curve": "ricker", "steepness": 1, "reduction_level": 0.2}}, "constant"),
        ({"stock": {"numbers": [1, 2]}}, "2 values; give one for each of 6 ages"),
        ({"start": {"biomass": 5, "catches": "catches.csv"}}, "year of the starting numbers"),
        ({"stock": {"first_year": 2002}} | HISTORY, "after the catch of 2001"),
        ({"start": {"projection_from": 2001, "catches": "catches.csv"}}, "must be after 2001"),
        ({"ccamlr": {"harvest": "gamma"}}, "needs the key 'survey_cv'"),
        ({"ccamlr": {"depletion_from": 30}}, "a year from 0 to 8"),
        ({"fleets": [TRAWL, TRAWL]}, "a name of its own"),
        ({"fleets": [TRAWL, TRAWL | {"name": "line"}]}, "give each fleet a 'share'"),
        ({"fleets": [TRAWL | {"past": {"years": 5}}]}, "give years from 0 to 0"),
        ({"start": {"catches": "absent.csv"}}, "no file 'absent.csv'"),
    ],
)
def test_a_fault_in_the_case_is_named(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        grym.assess(load(tmp_path, changed(SMALL, **changes), catches="year,catch\n2001,5\n"), 2)


@pytest.mark.parametrize("spelling", ["15 Dec", "15 december", "Dec 15", "15th Dec", "point 75"])
def test_a_date_is_the_point_that_grym_gives_it(tmp_path, spelling):
    """Grym's check_dates makes 15 December increment 76 of a year that starts on 1 October."""
    stock = {"steps": 365, "year_starts": "1 Oct", "spawning": spelling}
    fecundity = load(tmp_path, changed(SMALL, stock=stock)).stock.rates[0].fecundity
    assert np.flatnonzero(fecundity.any(axis=(1, 2))).tolist() == [75]


def test_an_open_season_and_a_period_of_growth_include_their_last_day(tmp_path):
    growth = {"l_inf": 1, "k": 0.5, "period": ["1 Dec", "31 Jan"]}
    fleet = TRAWL | {"open": ["1 Nov", "28 Feb"]}
    by_date = changed(SMALL, stock={"growth": growth, "steps": 73}, fleets=[fleet])
    by_fraction = changed(
        by_date,
        stock={"growth": growth | {"period": [-31 / 365, 31 / 365]}},
        fleets=[fleet | {"open": [304 / 365, 59 / 365]}],
    )
    assert_allclose(*(load(tmp_path, each).stock.rates[0].catch for each in (by_date, by_fraction)))


@pytest.mark.parametrize(
    "text, message",
    [
        ("year,catch\n2001,5\n2001,6\n", "line 3, column 'year': give each year once"),
        ("year,catch\n2001.5,5\n", "a whole year"),
        ("year,catch\n2001,-5\n", "line 2, column 'catch'"),
        ("year,trawl,line\n2001,5,6\n", "'line' that is no fleet's catch"),
        ("year,trawls\n2001,5\n", "no column 'trawl'"),
    ],
)
def test_a_fault_in_the_catches_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, changed(SMALL, **HISTORY), catches=text)


@pytest.mark.parametrize(
    "key, text, message",
    [
        ("known", "year,recruits,se\n2001,5,1\n", "'se' that is not 'recruits' or 'cv'"),
        ("surveys", "year,time,age,numbers,se,area\n2001,0,2,5,1,9\n", "scales 'density'"),
        ("surveys", "year,time,age,numbers,se\n2001,0,2,5,0\n", "a standard error above 0"),
        ("surveys", "year,time,age,numbers,se\n2001,120,2,5,1\n", "'time': give a number from 0"),
    ],
)
def test_a_fault_in_past_recruitment_is_named(tmp_path, key, text, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, changed(SMALL, recruitment={key: "past.csv"}), past=text)


def test_catches_as_a_spreadsheet_saves_them_are_read_and_missing_years_are_unfished(tmp_path):
    text = "Landings\r\nYear;TRAWL;Note\r\n2003;7,5;late\r\n;;\r\n2001;5,25;\r\n"
    case = load(tmp_path, changed(SMALL, **HISTORY), catches=text)
    past = {item.year: item.value for item in case.fishery.fixed}
    assert past == {2000: 0, 2001: 5.25, 2002: 0, 2003: 7.5}


def test_survey_densities_are_raised_to_their_area(tmp_path):
    text = "year,time,age,density,se,area,observed_total,expected_total\n2001,0.5,2,3,1,100,5,4\n"
    case = load(tmp_path, changed(SMALL, recruitment={"surveys": "surveys.csv"}), surveys=text)
    assert case.variation.known.years.tolist() == [2000]
    assert_allclose(case.variation.known.at(0.8), 375 * np.exp(0.6))


def test_ogives_multiply_and_patterns_integrate_to_one(tmp_path):
    halved = {"of": "length", "shape": "lines", "at": [0], "values": [0.5]}
    rising = {"at": [0, 1], "values": [0, 30]}
    fleet = TRAWL | {"selectivity": [TRAWL["selectivity"], halved], "effort_pattern": rising}
    case = load(tmp_path, changed(SMALL, fleets=[fleet], mortality={"by_time": rising}))
    rates, rise = case.stock.rates[0], np.linspace(0, 2, 7)
    assert_allclose(rates.catch[3, 0, Basis.DEAD_NUMBER, 0, 0, :3], [0.125, 0.375, 0.5])
    assert_allclose(rates.catch[:, 0, Basis.DEAD_NUMBER, 0, 0, -1], 0.5 * rise)
    assert_allclose(rates.natural_mortality[:, 0, 0, 3], 0.5 * rise)


def places(node):
    for key, value in node.items() if isinstance(node, dict) else enumerate(node[:3]):
        yield node, key
        if isinstance(value, dict | list):
            yield from places(value)


NUMBERS = [
    0,
    1,
    2,
    7,
    400,
    -1,
    0.0,
    0.5,
    0.999,
    1e-300,
    1e-9,
    19.0,
    1e29,
    1e308,
    10**30,
    float("nan"),
]
OTHERS = ["", "x", "catches.csv", True, [], [0, 1], [2, 1, 0], [[1]], {}, None]
RARE_KEYS = {
    "mortality": {
        "cv": 0.1,
        "high_probability": 0.1,
        "high_multiplier": 2.0,
        "by_age": {"shape": "lines", "at": [4.0, 9.0], "values": [2.0, 1.0]},
    },
    "stock": {"first_year": 2020},
    "start": {"biomass": 1e5, "biomass_cv": 0.2, "survey": [0.2, 0.3]},
    "ccamlr": {"ssb0_samples": 11},
}


def fuzz(folder, name, seed):
    """Spoil a bundled case. It must be refused with a message, or give finite results."""
    chance = random.Random(seed)
    source = ROOT / "tests/data/format-1/yield" if name == "format 1" else CASES / name
    case = tomllib.loads((source / "case.toml").read_text())
    case = changed(
        case, **{"ccamlr" if "ccamlr" in case else "projection": {"years": 2, "levels": []}}
    )
    if name == "krill":
        case = changed(case, ccamlr={"ssb0_samples": 11})
        case["recruitment"]["proportion"]["fit"] = "formula"
    if name == "two-fleets":
        case = changed(case, **copy.deepcopy(RARE_KEYS))
    tables = {path.stem: path.read_text() for path in source.glob("*.csv")}
    for _ in range(chance.choice([1, 1, 2, 3])):
        value = copy.deepcopy(chance.choice(chance.choice([NUMBERS, NUMBERS, OTHERS])))
        if tables and chance.random() < 0.2:
            table = chance.choice(sorted(tables))
            cells = tables[table].split(",")
            cells[chance.randrange(len(cells))] = str(value)
            tables[table] = ",".join(cells)
        else:
            alike = [(node, key) for node, key in places(case) if type(node[key]) is type(value)]
            parent, key = chance.choice(alike if value in NUMBERS and alike else list(places(case)))
            parent.pop(key) if value is None else parent.__setitem__(key, value)
    try:
        with warnings.catch_warnings(action="error"):
            result = grym.assess(load(folder, case, **tables), runs=2, threads=1)
    except InputError:
        return False
    for content in files(result).values():
        encode(content)
    for table in (result.levels, result.annual, result.runs, result.per_recruit.table):
        assert np.isfinite(table.select_dtypes("number")).all(axis=None), (name, seed)
    return True


@pytest.mark.parametrize("name", ["krill", "toothfish", "icefish", "two-fleets", "format 1"])
def test_a_spoilt_case_is_refused_or_gives_finite_results(tmp_path, name):
    assert {fuzz(tmp_path, name, seed) for seed in range(40)} == {True, False}


@pytest.mark.parametrize(
    "change", [{"ccamlr": {"harvest": "catch", "survey_cv": None}}, {"start": {"biomass": 6e7}}]
)
def test_proportional_recruitment_needs_a_mean_when_weights_are_given(tmp_path, change):
    case = changed(bundled("krill"), **change)
    with pytest.raises(InputError, match="Give the mean number of recruits"):
        load(tmp_path, case)
    assert (
        load(
            tmp_path, changed(case, recruitment={"unfished_recruits": 1e9})
        ).variation.mean_recruits
        == 1e9
    )
