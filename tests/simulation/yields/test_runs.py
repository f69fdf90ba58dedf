import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from forecaster import grym
from forecaster.errors import InputError
from forecaster.simulation import runner
from forecaster.simulation.uncertainty import Uncertainty
from forecaster.simulation.yields.runs import YieldRuns
from tests.conftest import ROOT
from tests.yield_cases import SMALL, changed, load, runs_of

UNCERTAIN = {"of": "length", "shape": "logistic", "midpoint": [0.6, 0.8], "width": 0.1}
TRAWL = {"name": "trawl", "share": 3, "selectivity": UNCERTAIN, "open": ["point 5", "point 2"]}
LINE = {
    "name": "line",
    "share": 1,
    "selectivity": {"shape": "dome", "midpoint": 4, "width": 1, "right_width": 2},
    "past": {"years": [2001, 2002], "effort_pattern": {"at": [0, 1], "values": [0, 1]}},
}
WITH_HISTORY = changed(
    SMALL,
    stock={
        "plus_group": True,
        "survey": ["point 1", "point 4"],
        "maturity": UNCERTAIN,
        "natural_mortality": {"low": 0.3, "high": 0.6},
    },
    mortality={"by_age": {"shape": "lines", "at": [1, 4], "values": [2, 1]}},
    recruitment={"reduction_level": 0.9, "known": "known.csv"},
    start={"oldest_age": 9, "catches": "catches.csv", "projection_from": 2004},
)
TABLES = {"known": "year,recruits,cv\n2002,500,0.3\n2005,900,0\n"}
SCENARIOS = {
    "two fleets, gamma": changed(
        WITH_HISTORY, fleets=[TRAWL, LINE], ccamlr={"harvest": "gamma", "survey_cv": 0.3}
    ),
    "daily steps, catch": changed(WITH_HISTORY, stock={"steps": 365}, fleets=[TRAWL]),
    "yearly M, F": changed(
        WITH_HISTORY,
        stock={"steps": 365},
        mortality={"cv": 0.2, "high_probability": 0.2, "high_multiplier": 2},
        fleets=[LINE],
        ccamlr={"harvest": "f"},
    ),
}


def by_hand(file, sample, run, level):
    """One run of a scenario, composed from the toolbox and the file's own numbers."""
    drawn, steps = sample.runner.draw(range(sample.count)), file["stock"]["steps"]
    start, shifts = drawn.unpacked.take(run), drawn.shifts[run]
    ages = grym.age_grid(range(1, 7), steps)
    lengths = grym.von_bertalanffy(ages, 1, 0.5)
    maturity = grym.logistic(lengths, 0.7 + shifts[0], 0.1)
    gears = {
        "trawl": (grym.logistic(lengths, 0.7 + shifts[-1], 0.1), grym.season(steps, (5, 2))),
        "line": (grym.double_normal(ages, 4, 1, 2), grym.season(steps)),
    }
    names, harvest = [fleet["name"] for fleet in file["fleets"]], file["ccamlr"].get("harvest")
    shares = np.array([0.75, 0.25] if len(names) > 1 else [1])
    mean_m = 0.45 * (0.8 + 0.2 * 2 if "high_probability" in file["mortality"] else 1)
    numbers, rows = start.numbers + np.eye(6)[0] * start.earlier_recruits[0], []
    for index, calendar_year in enumerate(range(2000, 2012)):
        if calendar_year in (2001, 2002):
            efforts = {"line": np.linspace(0, 2, steps + 1)[:, None]}
        else:
            efforts = {}
        fishing = [gears[name][0] * efforts.get(name, gears[name][1]) for name in names]
        if calendar_year < 2004:
            aim = {"catch": [{2001: 60, 2003: 90}.get(calendar_year, 0)] * len(names)}
        else:
            scale = sample.b0_estimate[run] if harvest == "gamma" else 1
            aim = {"f" if harvest == "f" else "catch": level * scale * shares}
        m = mean_m * start.forcing.mortality_multiplier[index] * np.interp(ages, [1, 4], [2, 1])
        year = grym.project(numbers, lengths**3, m, fishing, **aim)
        ssb, selected = (
            grym.window_mean(year.biomass * maturity, (2, 3)),
            [gears[n][0] for n in names],
        )
        rows.append(
            [
                *(ssb / sample.ssb0[run], numbers[0], ssb),
                grym.window_mean(year.numbers * maturity, (2, 3)),
                *(grym.window_mean(year.biomass * each, (1, 4)) for each in (1, *selected)),
                *year.catch,
                *year.f,
            ]
        )
        left = 1 if calendar_year + 1 in (2002, 2005) else min(1, ssb / (0.9 * sample.ssb0[run]))
        numbers = grym.advance(year, 1000 * start.forcing.recruit_multiplier[index] * left, True)
    return rows


@pytest.mark.filterwarnings("ignore::forecaster.grym.CatchWarning")
@pytest.mark.parametrize("name", SCENARIOS)
def test_the_engine_gives_what_the_toolbox_gives_year_by_year(tmp_path, name):
    catches = {"year": [2001, 2003]} | {f["name"]: [60, 90] for f in SCENARIOS[name]["fleets"]}
    sample = runs_of(load(tmp_path, SCENARIOS[name], catches=catches, **TABLES), 3, seed=5)
    for level in [0, 100, 500] if "catch" in name else [0, 0.15, 0.8]:
        found = np.stack(list(sample.paths(level).series.values()), axis=-1)
        for run in range(3):
            assert_allclose(found[run], by_hand(SCENARIOS[name], sample, run, level), rtol=1e-8)


def test_a_seed_gives_one_result_on_any_number_of_threads(tmp_path):
    catches = "year,trawl,line\n2003,10,20\n"
    case = load(tmp_path, SCENARIOS["two fleets, gamma"], catches=catches, **TABLES)
    one, many, other = (grym.assess(case, 160, s, threads=t) for s, t in ((3, 1), (3, 5), (4, 1)))
    assert one.limit == many.limit != other.limit
    for name in ("levels", "annual", "runs"):
        pd.testing.assert_frame_equal(getattr(one, name), getattr(many, name), check_exact=True)


def test_levels_share_random_numbers_and_do_not_affect_each_other(tmp_path):
    case = load(tmp_path, SMALL)
    both, alone = grym.simulate(case, [300, 100], 60), grym.simulate(case, [100], 20)
    assert both.groupby(["run", "year"])["recruits"].nunique().max() == 1
    same = both.query("level == 100 and run <= 20").reset_index(drop=True)
    pd.testing.assert_frame_equal(same, alone, check_exact=True)


def test_f_is_the_sum_over_fleets_and_the_shares_are_of_the_catch(cases):
    result = grym.assess(cases / "two-fleets", runs=20, levels=[0.15], harvest="f")
    years = grym.simulate(cases / "two-fleets", [0.15], runs=3, harvest="f").query("year > 2024")
    assert_allclose(years["f_trawl"] + years["f_longline"], 0.15)
    assert_allclose(years["catch_trawl"] / years["catch_longline"], 30 / 70)
    assert 0 < result.limit.level < 1


@pytest.mark.parametrize(
    "fleets", [SMALL["fleets"], [TRAWL | {"selectivity": 1}, LINE | {"past": []}]]
)
def test_yield_per_recruit_is_where_a_constant_f_settles_and_finds_its_reference_points(
    tmp_path, fleets
):
    steady = changed(
        SMALL,
        stock={"plus_group": True, "steps": 48, "natural_mortality": 0.3},
        recruitment={"unfished_recruits": 1, "cv": 0},
        fleets=[{key: value for key, value in fleet.items() if key != "open"} for fleet in fleets],
        ccamlr={"harvest": "f", "years": 80},
    )
    case = load(tmp_path, steady)
    curve = grym.assess(case).per_recruit
    row = curve.table.iloc[40]
    levels = [row["f"], 1e-5, *(f + d for f in (curve.f01, curve.fmax) for d in (-1e-4, 1e-4))]
    last = grym.simulate(case, levels, runs=1).query("year == 80")
    catch = last.filter(like="catch").sum(axis=1).to_numpy()
    assert_allclose([catch[0], last["status"].iloc[0]], row[["yield_per_recruit", "spr"]])
    slopes = np.diff(catch[2:])[::2] / 2e-4
    assert_allclose(slopes / (catch[1] / 1e-5), [0.1, 0], atol=1e-4)


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"runs": 0}, "1 or more"),
        ({"runs": 10**7}, "Too many runs"),
        ({"levels": [-1]}, "levels"),
        ({"rules": "gulf"}, "applies the ccamlr rules"),
        ({"escapement": -1}, "--escapement"),
        ({"harvest": "gamma"}, "as in --survey-cv 0.2"),
        ({"survey_cv": 0.2}, "does not use 'survey_cv'"),
        ({"autocorrelation": 0.5}, "add --sigma-r"),
        ({"target": "msy"}, "Unknown option"),
    ],
)
def test_bad_options_are_refused(tmp_path, arguments, message):
    with pytest.raises(InputError, match=message):
        grym.assess(load(tmp_path, SMALL), **{"runs": 5} | arguments)


def test_a_deterministic_ssb0_is_the_ssb_of_a_deterministic_start(tmp_path):
    case = changed(
        SMALL,
        stock={"plus_group": True},
        start={"random_cohorts": 0, "oldest_age": 8},
        ccamlr={"ssb0": "deterministic", "ssb0_samples": None},
    )
    assert_allclose(grym.simulate(load(tmp_path, case), [0], 3).query("year == 0")["status"], 1)


@pytest.mark.parametrize(
    "changes",
    [
        {"stock": {"plus_group": True}, "recruitment": {"cv": 0.2}},
        {"mortality": {"cv": 0.3, "high_probability": 0.3, "high_multiplier": 2}},
        {"stock": {"rule": "baranov", "steps": 2, "spawning": 0.6}},
        {"recruitment": {"cv": None, "sigma_r": 0.5, "autocorrelation": 0.6}},
    ],
)
def test_ssb0_is_the_median_of_the_unfished_stock(tmp_path, changes):
    years = grym.simulate(load(tmp_path, changed(SMALL, **changes)), [0], runs=1500)
    assert_allclose((years["status"] < 1).groupby(years["year"]).mean(), 0.5, atol=0.06)


@pytest.mark.parametrize(("name", "level"), [("krill", 0.11), ("two-fleets", 4000)])
def test_runs_are_the_same_whether_or_not_their_chunks_are_batched(name, level, monkeypatch):
    case, found = grym.load_case(ROOT / "cases" / name), []
    for fewest in (1, 1000):
        monkeypatch.setattr(runner, "_FEWEST_BATCHES", fewest)
        drawn = YieldRuns(case, Uncertainty(), 230, seed=1)
        found.append((len(drawn.runner.batches(range(230))), drawn.paths(level).series))
    (few, batched), (many, apart) = found
    assert few < many
    for key, values in apart.items():
        assert_allclose(batched[key], values, rtol=1e-12)
