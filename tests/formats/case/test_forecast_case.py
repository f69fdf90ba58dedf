import random
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import forecaster
from forecaster import InputError
from tests.case_files import edited_case
from tests.field import flat

SIMPLE = """
format = 2
[forecast]
target = "spr:0.4"
years = 3
[stock]
first_year = 2000
ages = [1, 3]
natural_mortality = 0.5
weight = [1, 2, 3]
maturity = [0, 1, 1]
numbers = [100, 50, 40]
[recruitment]
curve = "constant"
unfished_recruits = 100
[[fleets]]
name = "Trawl"
effort = 0.1
selectivity = 1
retention = [0, 1, 1]
discard_mortality = 0.5
[[fixed]]
fleet = "trawl"
year = 2000
f = 0.2
"""


def test_a_small_case_gives_the_numbers_worked_by_hand(tmp_path):
    (tmp_path / "case.toml").write_text(SIMPLE)
    advice = forecaster.forecast(tmp_path)
    first, second = advice.annual.iloc[0], advice.annual.iloc[1]
    landed = 0.2 / 0.7 * (1 - np.exp(-0.7)) * (50 * 2 + 40 * 3)
    assert (first.ssb, first.summary_biomass) == (220, 320)
    assert first.retained_weight == pytest.approx(landed)
    assert first.dead_weight == pytest.approx(landed + 0.1 / 0.6 * (1 - np.exp(-0.6)) * 100)
    assert second.ssb == pytest.approx(200 * np.exp(-0.6) + 270 * np.exp(-0.7))
    unfished = 100 * (2 * np.exp(-0.5) + 3 * np.exp(-1) / (1 - np.exp(-0.5)))
    assert advice.benchmarks["unfished_ssb"] == pytest.approx(unfished)


def test_a_fine_grid_converges_to_the_baranov_equation(tmp_path):
    results = []
    for rule in ("baranov", "grid"):
        (tmp_path / "case.toml").write_text(SIMPLE.replace("[stock]", f'[stock]\nrule = "{rule}"'))
        results.append(forecaster.forecast(tmp_path).annual.select_dtypes("number"))
    assert_allclose(*results, rtol=1e-5)


def test_the_four_targets_hold_on_a_fine_grid_with_different_open_seasons(tmp_path):
    case = edited_case(
        tmp_path,
        ("[stock]", '[stock]\nrule = "grid"\nsteps = 52\nspawning = [0.2, 0.35]'),
        ("effort = 0.06", "effort = 0.06\nopen = [0.9, 0.2]"),
        ("effort = 0.007", "effort = 0.007\nopen = [0.9, 0.2]"),
        ("effort = 0.42", "effort = 0.42\nopen = [0.55, 0.8]"),
        ("effort = 0.02", "effort = 0.02\nopen = [0.55, 0.8]"),
    )
    loaded = forecaster.load(case)
    advice = forecaster.forecast(loaded, years=200)
    ofl = advice.annual.query("scenario == 'ofl' and year > 2019")
    fleets = advice.fleets.query("scenario == 'ofl' and year > 2019")
    landed, f = (fleets[c].to_numpy().reshape(-1, 4) for c in ("retained_weight", "apical_f"))
    assert advice.ok
    assert ofl.spr.iloc[-1] == pytest.approx(0.3, rel=1e-8)
    assert_allclose(ofl.dead_weight / ofl.summary_biomass, advice.benchmarks["harvest_rate"], 1e-8)
    assert_allclose(landed[:, :2].sum(axis=1) / landed.sum(axis=1), 0.2, rtol=1e-8)
    assert_allclose(f[:, 2] / f[:, 3], 21, rtol=1e-12)


def test_without_numbers_the_stock_starts_at_equilibrium_under_recent_effort(tmp_path):
    text = SIMPLE.replace("numbers = [100, 50, 40]\n", "").replace("f = 0.2", "f = 0.1")
    (tmp_path / "case.toml").write_text(text)
    ssb = forecaster.forecast(tmp_path).annual.ssb
    assert ssb[1] == pytest.approx(ssb[0], rel=1e-12)


def test_shares_change_by_year_and_the_last_holds_on(tmp_path):
    case = edited_case(tmp_path, ("share = 20", "share = { 2019 = 20, 2022 = 80 }"))
    sectors = forecaster.forecast(case).sectors.query("scenario == 'ofl'")
    landed = sectors.pivot(index="year", columns="sector", values="retained_weight")
    assert_allclose((landed.Commercial / landed.sum(axis=1))[[2021, 2022, 2100]], [0.2, 0.5, 0.5])


def test_a_history_gives_stock_status_and_mean_recruitment(tmp_path):
    case = edited_case(tmp_path, ("[stock]", '[stock]\nhistory = "History.csv"'))
    rows = "year,ssb,recruits,summary_biomass,dead_weight\n2018,700,900,100,40\n2017,,1100,100,10\n"
    (case / "history.csv").write_text(rows)
    advice = forecaster.forecast(case, recruitment="mean:2017-2018")
    assert (advice.annual.recruits == 1000).all()
    assert advice.benchmarks["status_ssb"] == 700
    assert advice.benchmarks["recent_harvest_rate"] == pytest.approx(0.2)


def test_msst_can_be_one_less_the_spawners_natural_mortality(tmp_path):
    (tmp_path / "case.toml").write_text(
        SIMPLE.replace("mortality = 0.5", "mortality = [1, 0.2, 0.2]", 1)
    )
    values = forecaster.forecast(tmp_path, msst="1-M").benchmarks
    assert values["msst"] == pytest.approx(0.8 * values["ssb"])


def test_a_case_file_may_name_an_assessment_and_hold_only_choices(shared, tmp_path):
    folder = shared / "assessments/vermilion"
    (tmp_path / "case.toml").write_text(
        f"format = 2\nassessment = '{folder}'\n[forecast]\ntarget = 'depletion:0.4'\n"
        "[[sectors]]\nname = 'Commercial'\nfleets = ['cm_e', 'CM_W']\nshare = 30\n"
        "[[sectors]]\nname = 'Recreational'\nfleets = [3]\nshare = 70\n"
    )
    by_flags = forecaster.forecast(folder, target="depletion:0.4", shares="30:70")
    assert forecaster.forecast(tmp_path).benchmarks == by_flags.benchmarks


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("format = 2", "", "Begin it with: format = 2"),
        ("format = 2", "format = 3", "Upgrade"),
        ("steepness", "stepness", "recruitment: unknown key 'stepness'. Did you mean 'steepness'"),
        ("midpoint = 100", "midpont = 100", r"fleets\[2\].selectivity: unknown key 'midpont'"),
        ("effort = 0.007", "effort = -1", r"fleets\[2\].effort: input should be greater"),
        ("effort = 0.007", "effort = true", "cannot be true or false"),
        ("effort = 0.007", "effort = nan", r"fleets\[2\].effort"),
        ("effort = 0.007", "effort = 0,007", "decimal point"),
        ("effort = 0.007\n", "", r"fleets\[2\]: the key 'effort' is missing"),
        ("steepness = 0.78", "steepness = 78", "above 0.2 and at most 1"),
        ('"Vertical line", "Longline"', '"Vertical line", "Longlin"', "Did you mean 'Longline'"),
        ('"Charter and private", "Headboat"', '"Longline"', "in two sectors"),
        ('name = "Longline"', 'name = "vertical LINE"', "two fleets have one name"),
        ("ages = [0, 10]", "ages = [0, 11]", "one row for each age, 0 to 11"),
        ("ages = [0, 10]", "ages = [0, 100000]", "less than 500"),
        ('numbers = "numbers"', "numbers = [1, 2]", "it has 2 values"),
        ('"at-age.csv"', '"C:\\data\\at-age.csv"', "single quotes"),
        ('"at-age.csv"', '"absent.csv"', "no file 'absent.csv'"),
        ("year = 2019\nfleet", "year = 2010\nfleet", "starts in 2019"),
        ("retained_weight = 14.51", "f = 1\nretained_weight = 1", "exactly one of"),
        ("share = 20", 'share = 20\nwithin = "Commercial"', "within each other"),
        ("discard_mortality = 0.2", "discard_mortality = 20", "between 0 and 1"),
        (
            "[[fixed]]",
            "[[fixed]]\nfleet = 1\nyear = [0, 9999]\n" * 21 + "[[fixed]]",
            "Too many fixed",
        ),
        ("format = 2", 'format = 2\nassessment = "x"', "it supplies the stock and fleets. Remove"),
    ],
)
def test_a_fault_is_refused_with_its_key_and_the_cure(tmp_path, old, new, words):
    with pytest.raises(InputError, match=rf"case.toml.*{words}"):
        forecaster.load(edited_case(tmp_path, (old, new)))


def mutate(text, rng):
    tokens = list(re.finditer(r'-?\d[\d.e-]*|"[^"\n]*"|\[\[?\w+\]\]?|\w+ =', text))
    for token in sorted(rng.sample(tokens, rng.randint(1, 2)), key=lambda t: -t.start()):
        odd = ["0", "-1", "1", "1e-300", "1e29", "1e300", "nan", "inf", '""', "[]", "{}", "7", ""]
        text = (
            text[: token.start()] + rng.choice([*odd, rng.choice(tokens)[0]]) + text[token.end() :]
        )
    return text[: rng.randrange(len(text))] if rng.random() < 0.05 else text


def fuzz(folder, seed):
    rng = random.Random(seed)
    file = edited_case(folder) / rng.choice(["case.toml"] * 4 + ["at-age.csv"])
    file.write_text(mutate(re.sub("#.*", "", file.read_text()), rng))
    try:
        advice = forecaster.forecast(folder, years=12)
    except InputError as error:
        assert "\n" not in str(error)
        return False
    for table in (advice.annual, advice.fleets):
        assert np.isfinite(table.select_dtypes("number")).all(axis=None)
    assert str(advice)
    return True


def test_a_damaged_case_gives_a_clear_error_or_finite_results(tmp_path):
    outcomes = {fuzz(tmp_path, seed) for seed in range(200)}
    assert outcomes == {True, False}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_names_survive_each_western_encoding(tmp_path, encoding):
    text = SIMPLE.replace("rawl", "ra\u00eene").replace(" = ", "\u00a0= ")
    (tmp_path / "case.toml").write_bytes(text.encode(encoding))
    assert forecaster.load(tmp_path).stock.fleets[0].name == "Tra\u00eene"


def test_another_code_page_is_named_rather_than_guessed(tmp_path):
    text = SIMPLE.replace("Trawl", "\u0422\u0440\u0430\u043b")
    (tmp_path / "case.toml").write_bytes(text.encode("cp1251"))
    with pytest.raises(InputError, match="line 17: unknown encoding"):
        forecaster.load(tmp_path)


def test_with_late_spawning_the_ramp_reads_the_ssb_that_the_ofl_would_leave(tmp_path):
    text = SIMPLE.replace("[stock]", "[stock]\nspawning = 0.5").partition("[[fixed]]")[0]
    (tmp_path / "case.toml").write_text(text + '[control_rule]\nramp = "f"\ntop = 0.9')
    advice = forecaster.forecast(tmp_path)
    first = advice.annual.query("year == 2000").set_index("scenario")
    fraction = (first.depletion["ofl"] - 0.1) / 0.8
    assert first.harvest_rate["abc"] == pytest.approx(fraction * first.harvest_rate["ofl"])


@pytest.mark.parametrize("year", ["year = 2019\n", ""])
def test_a_season_cannot_erase_a_whole_years_catch(tmp_path, year):
    whole = '[[fixed]]\nfleet = "Longline"\nretained_weight = 9\n' * (not year)
    season = f'[[fixed]]\nfleet = "Longline"\n{year or "year = 2030"}\nseason = 1\nf = 0'
    case = edited_case(tmp_path, ("[stock]", "[stock]\nsteps = 2"), add=whole + season)
    with pytest.raises(InputError, match=r"fixed (twice|both)"):
        forecaster.forecast(case)


def test_a_closure_needs_no_ramp(tmp_path):
    case = edited_case(tmp_path, ("abc_fraction = 0.75", ""), add="[control_rule]\nclosure = 0.15")
    advice = forecaster.forecast(case)
    abc = advice.annual.query("scenario == 'abc' and year > 2019")
    assert (abc.depletion < 0.15).any()
    assert_allclose(abc.harvest_rate, (abc.depletion >= 0.15) * advice.benchmarks["harvest_rate"])


def test_a_flag_leaves_the_files_other_choices_of_buffer(tmp_path):
    def first_buffer(choice, **flags):
        case = edited_case(tmp_path, ("abc_fraction = 0.75", choice))
        abc = forecaster.forecast(case, **flags).annual.query("scenario == 'abc'").iloc[1]
        return abc.retained_weight / abc.ofl_retained_weight

    assert first_buffer('buffer_on = "catch"', abc_fraction=0.8) == pytest.approx(0.8)
    assert first_buffer("p_star = 0.3\nsigma = 0.5", p_star=0.45) == pytest.approx(0.939, abs=5e-4)
    assert first_buffer("p_star = 0.3\nsigma = 0.5", abc_fraction=1) == pytest.approx(1)


def test_a_bycatch_fleet_keeps_its_f_and_stays_out_of_the_yield(tmp_path):
    fleet = '[[fleets]]\nname = "Shrimp"\neffort = 0.01\nselectivity = 1\nbycatch = true'
    case = forecaster.load(edited_case(tmp_path, add=fleet))
    assert not case.stock.fleets[-1].in_yield
    assert_allclose(forecaster.forecast(case).fleets.query("fleet == 'Shrimp'").apical_f, 0.01)


@pytest.mark.parametrize("method", ["exact", "multipliers"])
def test_inputs_with_years_do_not_reach_the_benchmark(tmp_path, cases, method):
    case = edited_case(tmp_path, add='[[fixed]]\nfleet = "Longline"\nyear = [2020, 2118]\nf = 0.04')
    found, plain = (forecaster.forecast(c, method=method) for c in (case, cases / "amberjack"))
    assert found.benchmarks["dead_weight"] == plain.benchmarks["dead_weight"]


def test_a_case_files_own_years_are_not_carried_past_the_assessments_last(shared, tmp_path):
    (tmp_path / "case.toml").write_text(
        f"format = 2\nassessment = '{shared / 'assessments/vermilion'}'\nsectors = []\n"
        "[[fixed]]\nfleet = 'CM_W'\nyear = [2021, 2028]\nf = 0"
    )
    fleets = forecaster.forecast(tmp_path).fleets.query("scenario == 'ofl' and fleet == 'CM_W'")
    assert fleets.query("apical_f == 0").year.tolist() == list(range(2021, 2029))


def test_a_ricker_power_curve_has_an_msy(tmp_path):
    edits = ("beverton-holt", "ricker-power"), ("steepness = 0.78", "steepness = 0.9\nshape = 1.5")
    assert forecaster.forecast(edited_case(tmp_path, *edits), target="msy").ok


def test_a_history_may_have_other_columns_but_not_misspelt_ones(tmp_path):
    case = edited_case(tmp_path, ("[stock]", '[stock]\nhistory = "history.csv"'))
    (case / "history.csv").write_text("year,ssb,Remarks\n2018,700,provisional\n")
    assert forecaster.load(case).history.ssb.tolist() == [700]
    (case / "history.csv").write_text("year,recuits\n2018,700\n")
    with pytest.raises(InputError, match="Did you mean 'recruits'"):
        forecaster.load(case)


def test_p_star_keeps_the_ramp_that_the_files_abc_fraction_replaced(shared, tmp_path):
    folder = shared / "assessments/simple"
    text = f"format = 2\nassessment = '{folder}'\n[forecast]\nabc_fraction = 0.75"
    (tmp_path / "case.toml").write_text(text)
    plain, by_file = (forecaster.forecast(c, p_star=0.45, sigma=0.5) for c in (folder, tmp_path))
    assert by_file.annual.equals(plain.annual)


def test_risk_keeps_the_files_sigma(tmp_path):
    case = edited_case(tmp_path, ("abc_fraction = 0.75", "p_star = 0.3\nsigma = 0.5"))
    found = forecaster.risk(case, runs=4, years=12, p_star=0.45)
    assert found.abc.buffer.iloc[-1] == pytest.approx(0.939, abs=5e-4)


def test_one_season_of_a_bycatch_fleet_can_be_fixed(tmp_path):
    add = '[[fleets]]\nname = "Shrimp"\neffort = 0.02\nselectivity = 1\nbycatch = true\n'
    add += '[[fixed]]\nfleet = "Shrimp"\nseason = 2\nf = 0'
    advice = forecaster.forecast(edited_case(tmp_path, ("[stock]", "[stock]\nsteps = 2"), add=add))
    assert_allclose(advice.fleets.query("fleet == 'Shrimp'").apical_f, 0.01)


@pytest.mark.parametrize(("spawning", "rule"), [(0.7, 'ramp = "f"'), (0, "closure = 0.15")])
def test_multipliers_refuses_a_ramp_that_it_cannot_follow(tmp_path, spawning, rule):
    edits = ("abc_fraction = 0.75", ""), ("[stock]", f"[stock]\nspawning = {spawning}")
    case = edited_case(tmp_path, *edits, add=f"[control_rule]\n{rule}")
    with pytest.raises(InputError, match="multipliers does not support a closure, or a ramp"):
        forecaster.forecast(case, method="multipliers")


def test_multipliers_follows_a_plain_ramp_and_says_so(tmp_path):
    case = edited_case(tmp_path, ("abc_fraction = 0.75", ""), add='[control_rule]\nramp = "f"')
    exact, paper = (forecaster.forecast(case, method=m) for m in ("exact", "multipliers"))
    assert_allclose(paper.annual.ssb, exact.annual.ssb, rtol=3e-3)
    assert paper.ok and "reduced when SSB is below 40%" in flat(paper)
