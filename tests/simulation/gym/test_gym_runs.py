import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from forecaster import grym
from forecaster.errors import InputError
from forecaster.simulation.gym.per_recruit import per_recruit
from forecaster.simulation.gym.runs import Runs
from tests.yield_cases import SMALL, changed, load

UNCERTAIN = {"of": "length", "shape": "logistic", "midpoint": [0.6, 0.8], "width": 0.1}
TRAWL = {"name": "trawl", "share": 3, "selectivity": UNCERTAIN, "open_points": [5, 2]}
LINE = {
    "name": "line",
    "share": 1,
    "selectivity": {"of": "age", "shape": "dome", "midpoint": 4, "width": 1, "right_width": 2},
    "past": {"years": [2001, 2002], "effort": {"at": [0, 6], "values": [0, 1]}},
}
WITH_HISTORY = changed(
    SMALL,
    stock={"plus_group": True, "oldest_age": 9, "monitoring_points": [1, 4], "maturity": UNCERTAIN},
    mortality={"m": [0.3, 0.6], "by_age": {"at": [1, 4], "values": [2, 1]}},
    recruitment={"reduction_level": 0.9, "known": "known.csv"},
    history={"catches": "catches.csv"},
)
TABLES = {"known": "year,recruits,cv\n2002,500,0.3\n2005,900,0\n"}
SCENARIOS = {
    "two fleets, gamma": changed(
        WITH_HISTORY, fleets=[TRAWL, LINE], projection={"harvest": "gamma", "survey_cv": 0.3}
    ),
    "daily steps, catch": changed(WITH_HISTORY, stock={"steps": 365}, fleets=[TRAWL]),
    "yearly M, F": changed(
        WITH_HISTORY,
        stock={"steps": 365},
        mortality={"cv": 0.2, "high_probability": 0.2, "high_multiplier": 2},
        fleets=[LINE],
        projection={"harvest": "f"},
    ),
}


def by_hand(case, draws, run, level):
    """The same run, composed from the toolbox one year at a time."""
    whole, shifts = (0, len(case.weight) - 1), draws.shifts[[run]]
    maturity = case.product(case.maturity, shifts, whole)[0]
    numbers, rows, year = draws.numbers[run], [], None
    for index, calendar_year in enumerate(case.calendar):
        if year is not None:
            recruits = draws.recruits[run, index]
            if calendar_year not in case.known.years:
                recruits *= min(1, rows[-1][1] / (case.reduction_level * draws.ssb0[run]))
            numbers = grym.advance(year, recruits, case.plus_group)
        gears = [fleet.past_gears.get(calendar_year, fleet.gear) for fleet in case.fleets]
        selectivity = [case.product(gear.selectivity, shifts, whole)[0] for gear in gears]
        if calendar_year < case.projection_from:
            aim = {"catch": [fleet.catches.get(calendar_year, 0) for fleet in case.fleets]}
        elif case.harvest.name == "GAMMA":
            aim = {"catch": level * rows[0][3] * draws.survey_error[run] * case.shares}
        else:
            aim = {case.harvest.name.lower(): level * case.shares}
        fishing = [gear.effort * each for gear, each in zip(gears, selectivity, strict=True)]
        mortality = draws.m[run, index] * case.mortality.pattern
        year = grym.project(numbers, case.weight, mortality, fishing, **aim)
        rows.append(
            [
                numbers[0],
                grym.window_mean(year.biomass * maturity, case.spawning),
                grym.window_mean(year.numbers * maturity, case.spawning),
                *(grym.window_mean(year.biomass * s, case.monitoring) for s in (1, *selectivity)),
                *year.catch,
                *year.f,
            ]
        )
    return rows


@pytest.mark.filterwarnings("ignore::forecaster.engine.grid.CatchWarning")
@pytest.mark.parametrize("name", SCENARIOS)
def test_the_kernel_gives_what_the_toolbox_gives_year_by_year(tmp_path, name):
    catches = {"year": [2001, 2003]} | {f["name"]: [60, 90] for f in SCENARIOS[name]["fleets"]}
    case = load(tmp_path, SCENARIOS[name], catches=catches, **TABLES)
    runs = Runs(case, 3, 5, None, False)
    for paths in runs.project([0, 100, 500] if "catch" in name else [0, 0.15, 0.8]):
        for run in range(3):
            assert_allclose(
                paths.records[run], by_hand(case, runs.draws, run, paths.level), rtol=1e-8
            )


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


def draws_of(folder, runs=2000, tables=None, **changes):
    case = changed(SMALL, rules={"ssb0": "deterministic", "ssb0_samples": None})
    return Runs(load(folder, changed(case, **changes), **tables or {}), runs, 1, None, False).draws


def test_parameters_are_drawn_from_their_ranges_and_errors(tmp_path):
    draws = draws_of(
        tmp_path,
        stock={"maturity": UNCERTAIN},
        mortality={"m": [0.2, 0.4], "cv": 0.1, "high_probability": 0.25, "high_multiplier": 5},
        projection={"harvest": "gamma", "survey_cv": 0.3, "survey_coverage": 0.5},
    )
    assert_allclose(np.quantile(draws.mean_m, [0, 0.5, 1]), [0.2, 0.3, 0.4], atol=0.01)
    assert_allclose(np.quantile(draws.shifts, [0, 0.5, 1]), [-0.1, 0, 0.1], atol=0.01)
    assert_allclose([draws.survey_error.mean(), draws.survey_error.std()], [0.5, 0.15], atol=0.01)
    yearly = draws.m / draws.mean_m[:, None]
    assert np.mean(yearly > 2) == pytest.approx(0.25, abs=0.015)
    assert_allclose([yearly[yearly < 2].mean(), yearly[yearly < 2].std()], [1, 0.1], atol=0.005)


def test_an_estimated_mean_recruitment_varies_by_its_standard_error(tmp_path):
    draws = draws_of(tmp_path, recruitment={"estimates": 9})
    assert np.log(draws.ssb0).std() == pytest.approx(np.sqrt(np.log(1.36) / 9), rel=0.06)


def test_known_recruits_replace_draws_in_the_start_and_later(tmp_path):
    draws = draws_of(
        tmp_path,
        tables={"known": "year,recruits,cv\n1999,400,0\n2002,700,0.2\n1900,1,0\n"},
        recruitment={"known": "known.csv"},
        start={"year": 2000},
    )
    assert_allclose(draws.numbers[:, 1], 400 * np.exp(-0.5))
    assert_allclose([draws.recruits[:, 2].mean(), draws.recruits[:, 2].std()], [700, 140], atol=10)


def test_a_bootstrap_of_surveys_follows_each_runs_m(tmp_path):
    draws = draws_of(
        tmp_path,
        runs=20,
        tables={"surveys": "year,time,age,numbers,se\n2001,0.5,1,100,9\n2001,0.5,2,300,9\n"},
        mortality={"m": [0.2, 0.9]},
        recruitment={"model": "bootstrap", "surveys": "surveys.csv", "mean": None, "cv": None},
    )
    for m, recruits in zip(draws.mean_m, draws.recruits, strict=True):
        assert_allclose(recruits[1:3], [300 * np.exp(1.5 * m), 100 * np.exp(0.5 * m)])
        assert set(recruits) == set(recruits[1:3])


def test_a_bootstrap_can_add_each_estimates_error():
    drawn = grym.bootstrap(np.random.default_rng(1), [10, 1000], 20_000, cv=[0, 0.2])
    assert np.mean(drawn == 10) == pytest.approx(0.5, abs=0.015)
    assert drawn[drawn != 10].std() == pytest.approx(200, rel=0.04)


def test_a_deterministic_start_has_median_recruits_but_for_its_youngest(tmp_path):
    draws = draws_of(tmp_path, runs=5, start={"random_cohorts": 2})
    typical = 1000 / np.sqrt(1.36) * np.exp(-0.5 * np.arange(6))
    assert np.isclose(draws.numbers, typical).tolist() == [[False] * 2 + [True] * 4] * 5


@pytest.mark.parametrize(
    "changes",
    [
        {"stock": {"plus_group": True}, "recruitment": {"cv": 0.2}},
        {"mortality": {"cv": 0.3, "high_probability": 0.3, "high_multiplier": 2}},
    ],
)
def test_ssb0_is_the_median_of_the_unfished_stock(tmp_path, changes):
    years = grym.simulate(load(tmp_path, changed(SMALL, **changes)), [0], runs=1500)
    assert_allclose((years["status"] < 1).groupby(years["year"]).mean(), 0.5, atol=0.06)


@pytest.mark.parametrize("fit", ["formula", "bootstrap"])
def test_proportional_recruitment_sets_m_and_gives_the_surveyed_proportion(tmp_path, fit):
    proportion = {"mean": 0.45, "sd": 0.08, "surveys": 30, "age": 2, "fit": fit}
    draws = draws_of(
        tmp_path,
        mortality={"m": None},
        recruitment={"model": "proportional", "cv": None, "proportion": proportion},
    )
    share = draws.numbers[:, 1] / draws.numbers[:, 1:].sum(axis=1)
    assert_allclose([share.mean(), share.std()], [0.45, 0.08], atol=0.008)
    assert draws.recruits.mean() == pytest.approx(1000, rel=0.02)
    assert (np.ptp(draws.mean_m) > 0) == (fit == "bootstrap")


def test_yield_per_recruit_is_where_a_constant_f_settles_and_finds_its_reference_points(tmp_path):
    steady = changed(
        SMALL,
        stock={"plus_group": True, "steps": 48},
        mortality={"m": 0.3},
        recruitment={"mean": 1, "cv": 0},
        projection={"harvest": "f", "years": 80},
    )
    case = load(tmp_path, steady)
    curve = per_recruit(case, 0.3)
    row = curve.table.iloc[40]
    levels = [row["f"], 1e-5, *(f + d for f in (curve.f01, curve.fmax) for d in (-1e-4, 1e-4))]
    last = grym.simulate(case, levels, runs=1).query("year == 80")
    catch = last["catch"].to_numpy()
    assert_allclose([catch[0], last["status"].iloc[0]], row[["yield_per_recruit", "spr"]])
    slopes = np.diff(catch[2:])[::2] / 2e-4
    assert_allclose(slopes / (catch[1] / 1e-5), [0.1, 0], atol=1e-4)


@pytest.mark.parametrize(
    "arguments, message",
    [({"runs": 0}, "1 or more"), ({"runs": 10**7}, "Too many runs"), ({"levels": [-1]}, "levels")],
)
def test_bad_options_are_refused(tmp_path, arguments, message):
    with pytest.raises(InputError, match=message):
        grym.assess(load(tmp_path, SMALL), **{"runs": 5} | arguments)


def test_a_deterministic_ssb0_is_the_ssb_of_a_deterministic_start(tmp_path):
    case = changed(
        SMALL,
        stock={"plus_group": True, "oldest_age": 8},
        start={"random_cohorts": 0},
        rules={"ssb0": "deterministic", "ssb0_samples": None},
    )
    assert_allclose(grym.simulate(load(tmp_path, case), [0], 3).query("year == 0")["status"], 1)
