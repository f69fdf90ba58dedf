import copy
import random
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

from forecaster import grym
from forecaster.errors import InputError
from forecaster.report.gym import yields
from forecaster.report.output import encode
from tests.yield_cases import CASES, SMALL, bundled, changed, load

TRAWL = SMALL["fleets"][0]
HISTORY = {"history": {"catches": "catches.csv"}}
PROPORTIONAL = {
    "model": "proportional",
    "cv": None,
    "proportion": {"mean": 0.5, "sd": 0.1, "surveys": 9, "age": 6},
}


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"kind": "forecast"}, "use `forecaster run`"),
        ({"stock": {"step": 3}}, "Did you mean 'steps'"),
        ({"stock": {"ages": [3, 3]}}, "two or more age classes"),
        ({"stock": {"spawning_points": [2, 7]}}, "spawning_points: the year has points 0 to 6"),
        ({"stock": {"spawning_points": [0.2, 0.4]}}, "spawning_points.*integer"),
        ({"stock": {"oldest_age": 9}}, "needs 'plus_group'"),
        ({"stock": {"growth": None}}, "either 'growth' or 'length'"),
        ({"stock": {"growth": {"l_inf": 1, "k": 1, "period": [0.9, 0.2]}}}, "negative start"),
        ({"stock": {"maturity": TRAWL["selectivity"] | {"of": "length"}}}, "zero at every age"),
        ({"stock": {"maturity": {"of": "age", "shape": "ramp"}}}, "needs the key 'midpoint'"),
        (
            {"stock": {"maturity": {"of": "age", "shape": "lines", "at": [1], "values": [90]}}},
            "not percent",
        ),
        ({"mortality": {"m": [0.5, 0.2]}}, "smaller first"),
        ({"mortality": {"m": None}}, "give 'm'"),
        ({"mortality": {"high_probability": 0.1}}, "needs 'high_multiplier'"),
        ({"recruitment": {"use_cv": True}}, "does not use the key 'use_cv'"),
        ({"recruitment": PROPORTIONAL}, "fits M"),
        ({"recruitment": PROPORTIONAL, "mortality": {"m": None}}, "an age from 1 to 5"),
        ({"recruitment": {"model": "bootstrap", "mean": None, "cv": None}}, "draws from 'known'"),
        ({"recruitment": {"model": "none", "mean": None, "cv": None}}, "give start.numbers"),
        ({"start": {"numbers": [1, 2]}}, "2 values for 6 ages"),
        ({"start": {"biomass": 5}} | HISTORY, "give the 'year'"),
        ({"start": {"year": 2002}} | HISTORY, "after the catch of 2001"),
        ({"projection": {"first_year": 2001}} | HISTORY, "must be after 2001"),
        ({"projection": {"harvest": "gamma"}}, "needs the key 'survey_cv'"),
        ({"fleets": [TRAWL, TRAWL]}, "a name of its own"),
        ({"fleets": [TRAWL, TRAWL | {"name": "line"}]}, "give each fleet a 'share'"),
        ({"fleets": [TRAWL | {"past": {"years": 5}}]}, "give years from 0 to 0"),
        ({"rules": {"escapement_definition": None}}, "'escapement_definition' is missing"),
        ({"rules": {"depletion_from": 30}}, "a year from 0 to 8"),
        ({"history": {"catches": "absent.csv"}}, "no file 'absent.csv'"),
    ],
)
def test_a_fault_in_the_case_is_named(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, changed(SMALL, **changes), catches="year,catch\n2001,5\n")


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
    assert (case.first_year, case.projection_from) == (2000, 2004)
    assert case.history.tolist() == [[0], [5.25], [0], [7.5]]


def test_survey_densities_are_raised_to_their_area(tmp_path):
    text = "year,time,age,density,se,area,observed_total,expected_total\n2001,0.5,2,3,1,100,5,4\n"
    case = load(tmp_path, changed(SMALL, recruitment={"surveys": "surveys.csv"}), surveys=text)
    assert case.known.years.tolist() == [2000]
    assert_allclose(case.known.at(0.4), 375 * np.exp(0.6))


def test_ogives_multiply_and_patterns_integrate_to_one(tmp_path):
    halved = {"of": "length", "shape": "lines", "at": [0], "values": [0.5]}
    rising = {"at": [0, 6], "values": [0, 30]}
    fleet = TRAWL | {"selectivity": [TRAWL["selectivity"], halved], "effort": rising}
    case = load(tmp_path, changed(SMALL, fleets=[fleet], mortality={"by_point": rising}))
    gear = case.fleets[0].gear
    assert_allclose(case.product(gear.selectivity, None, (0, 0))[0, 0, :3], [0, 0.25, 0.5])
    assert_allclose(gear.effort[:, 0], np.linspace(0, 2, 7))
    assert_allclose(case.mortality.pattern[:, 3], np.linspace(0, 2, 7))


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
        "by_age": {"at": [4.0, 9.0], "values": [2.0, 1.0]},
    },
    "start": {"year": 2020, "biomass": 1e5, "biomass_cv": 0.2, "survey_points": [2, 4]},
    "rules": {"ssb0_samples": 11},
}


def fuzz(folder, name, seed):
    """Spoil a bundled case. It must be refused with a message, or give finite results."""
    chance = random.Random(seed)
    case = changed(bundled(name), projection={"years": 2, "levels": []})
    if name == "krill":
        case = changed(case, rules={"ssb0_samples": 11})
        case["recruitment"]["proportion"]["fit"] = "formula"
    if name == "two-fleets":
        case = changed(case, **copy.deepcopy(RARE_KEYS))
    tables = {path.stem: path.read_text() for path in (CASES / name).glob("*.csv")}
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
    for content in yields.files(result).values():
        encode(content)
    for table in (result.levels, result.annual, result.runs, result.per_recruit.table):
        assert np.isfinite(table.select_dtypes("number")).all(axis=None), (name, seed)
    return True


@pytest.mark.parametrize("name", ["krill", "toothfish", "icefish", "two-fleets"])
def test_a_spoilt_case_is_refused_or_gives_finite_results(tmp_path, name):
    assert {fuzz(tmp_path, name, seed) for seed in range(40)} == {True, False}


@pytest.mark.parametrize(
    "change", [{"projection": {"harvest": "catch", "survey_cv": None}}, {"start": {"biomass": 6e7}}]
)
def test_proportional_recruitment_needs_a_mean_when_weights_are_given(tmp_path, change):
    case = changed(bundled("krill"), **change)
    with pytest.raises(InputError, match="Give the 'mean' number of recruits"):
        load(tmp_path, case)
    assert load(tmp_path, changed(case, recruitment={"mean": 1e9})).recruitment.mean == 1e9
