"""Every rule set on an illustrative stock that is simple enough to work by hand.

Fish recruit at age 1, weigh 1, are all mature and are fully selected, so SSB is their number.
"""

import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import forecaster
from forecaster import InputError
from tests.field import catch_file, flat

M, R0 = 0.2, 1000.0
UNFISHED = R0 / (1 - math.exp(-M))
PAST_RECRUITS = [400.0, 900.0, 1600.0]
CASE = """\
format = 1
[forecast]
target = "spr:0.45"
years = 6
[stock]
first_year = 2030
ages = [1, 4]
natural_mortality = 0.2
weight = 1
maturity = 1
spawning = {spawning}
numbers = [{numbers}]
history = "history.csv"
[recruitment]
curve = "constant"
unfished_recruits = 1000
sigma_r = 0.3
[[fleets]]
name = "Trawl"
effort = 0.15
selectivity = 1
[[fleets]]
name = "Line"
effort = 0.05
selectivity = 1
"""
SECTORS = "".join(
    f'[[sectors]]\nname = "{name}"\nfleets = ["{fleet}"]\nshare = {share}\n'
    for name, fleet, share in (("Offshore", "Trawl", 30), ("Inshore", "Line", 70))
)


@pytest.fixture
def stock(tmp_path):
    def write(depletion, add="", spawning=0):
        numbers = ", ".join([repr(depletion * UNFISHED / 4)] * 4)
        (tmp_path / "case.toml").write_text(CASE.format(numbers=numbers, spawning=spawning) + add)
        rows = (f"{2027 + k},{recruits}" for k, recruits in enumerate(PAST_RECRUITS))
        (tmp_path / "history.csv").write_text("\n".join(["year,recruits", *rows]))
        return tmp_path

    return write


def f_at(spr):
    return -math.log(1 - (1 - math.exp(-M)) / spr) - M


def catch(numbers, f):
    return numbers * f / (f + M) * (1 - math.exp(-f - M))


def f_taking(numbers, taken):
    return brentq(lambda f: catch(numbers, f) - taken, 0, 10, xtol=1e-14)


@pytest.mark.parametrize(
    ("rules", "spr", "top", "bottom", "overfished"),
    [("pacific", 0.45, 0.4, 0.1, 0.25), ("pacific-flatfish", 0.3, 0.25, 0.05, 0.125)],
)
@pytest.mark.parametrize("depletion", [0.04, 0.15, 0.6])
def test_the_pacific_rules(stock, rules, spr, top, bottom, overfished, depletion):
    advice = forecaster.forecast(stock(depletion), rules=rules, sigma=1.0)
    numbers, f = depletion * UNFISHED, f_at(spr)
    for row in advice.advice.itertuples():
        d = numbers / UNFISHED
        ramp = np.clip(top / d * (d - bottom) / (top - bottom), 0, None) if d < top else 1.0
        buffer = round(math.exp(-0.1256613 * (1 + 0.075 * max(row.year - 2031, 0))), 3)
        expected = catch(numbers, f), buffer * catch(numbers, f), buffer * catch(numbers, ramp * f)
        assert_allclose([row.ofl, row.abc, row.acl, row.depletion], [*expected, d], rtol=1e-8)
        numbers = numbers * math.exp(-M - f_taking(numbers, row.acl)) + R0
    assert advice.ok
    assert advice.benchmarks["msst"] == pytest.approx(overfished * UNFISHED)
    assert advice.benchmarks["rebuilt_ssb"] == pytest.approx(top * UNFISHED)


def test_the_pacific_rules_rebuild_to_a_fraction_of_unfished_ssb(stock):
    advice = forecaster.forecast(stock(0.1), rules="pacific", target="spr:0.3", rebuild_year=2034)
    ssb = advice.annual.query("scenario == 'rebuild' and year == 2034").ssb.item()
    assert advice.ok and ssb == pytest.approx(0.4 * UNFISHED)


@pytest.mark.parametrize(("depletion", "tier"), [(0.2, "3b"), (0.7, "3a")])
@pytest.mark.parametrize("spawning", [0, 0.5])
def test_tier_3(stock, depletion, tier, spawning):
    advice = forecaster.forecast(stock(depletion, spawning=spawning), rules="north-pacific")
    numbers = depletion * UNFISHED
    b100 = np.mean(PAST_RECRUITS) * math.exp(-M * spawning) / (1 - math.exp(-M))

    def spr(f):
        return math.exp(-f * spawning) * (1 - math.exp(-M)) / (1 - math.exp(-M - f))

    def limit(target):
        full = brentq(lambda f: spr(f) - target, 0, 5, xtol=1e-14)

        def excess(f):
            ssb = numbers * math.exp(-(M + f) * spawning)
            return f - full * min((ssb / (0.4 * b100) - 0.05) / 0.95, 1)

        return catch(numbers, brentq(excess, 0, 5, xtol=1e-14))

    assert advice.ok and f"Tier {tier}" in flat(advice)
    assert advice.benchmarks["unfished_ssb"] == pytest.approx(b100)
    assert_allclose(advice.advice.loc[0, ["ofl", "abc"]].tolist(), [limit(0.35), limit(0.4)], 1e-8)


def test_only_the_first_five_standard_scenarios_take_the_interim_catch(stock, tmp_path):
    catches = catch_file(tmp_path, (2030, "total", 50))
    choices = {"catches": catches, "abc_fraction": 0.5, "recent_f": 0.07, "recruitment": "curve"}
    table = forecaster.forecast(stock(0.9), rules="north-pacific", **choices).options
    f = table.pivot(index="year", columns="scenario", values="f")
    assert_allclose(table.query("year == 2030").catch[:5], 50)
    f35, f40 = f_at(0.35), f_at(0.4)
    assert_allclose(f.loc[2031], [f40, f40 / 2, 0.07, f_at(0.6), 0, f35, f40], rtol=1e-8)
    assert_allclose(f.loc[2030, ["6", "7"]], [f35, f40], rtol=1e-8)
    assert f.loc[2032, "7"] == pytest.approx(f35)


def test_tier_3b_judges_fishing_against_the_lowered_f_ofl(stock, tmp_path):
    """A catch of 10% of the stock is under the rate at F35%, but over Tier 3b's part of that."""
    folder, ssb = stock(0.12), 0.12 * UNFISHED
    rows = (f"{year},1000,{ssb},{ssb},{0.1 * ssb}" for year in (2028, 2029))
    header = "year,recruits,ssb,summary_biomass,dead_weight"
    (tmp_path / "history.csv").write_text("\n".join([header, *rows]))
    advice = forecaster.forecast(folder, rules="north-pacific", harvest_rate="biomass")
    limit = catch(1, f_at(0.35)) * (0.12 / 0.4 - 0.05) / 0.95
    assert limit < 0.1 < catch(1, f_at(0.35))
    assert advice.benchmarks["fishing_ratio"] == pytest.approx(0.1 / limit)


def test_a_tier_3b_rebuilding_catch_is_never_over_the_ofl(stock):
    choices = {"rules": "north-pacific", "recruitment": "curve", "rebuild_target": "depletion:0.5"}
    advice = forecaster.forecast(stock(0.1), rebuild_year=2035, **choices)
    rows = advice.annual.query("scenario == 'rebuild'")
    f_ofl = f_at(0.35) * np.minimum((rows.ssb / (0.4 * UNFISHED) - 0.05) / 0.95, 1)
    steady = rows.harvest_rate.iloc[-1]
    assert advice.ok and f_ofl.iloc[0] < steady < f_at(0.35)
    assert_allclose(rows.harvest_rate, np.minimum(f_ofl, steady))
    assert rows.ssb.iloc[-1] == pytest.approx(0.5 * UNFISHED)


def test_an_abc_above_the_ofl_is_said_first(stock):
    advice = forecaster.forecast(stock(0.7), rules="north-pacific", target="spr:0.5")
    assert "The ABC is above the OFL in 2030-2035" in advice.notes[0]


def test_a_partly_fixed_year_names_the_fleets_that_are_left_free(stock, tmp_path):
    catches = catch_file(tmp_path, (2030, "Trawl", 50))
    text = flat(forecaster.forecast(stock(0.7), rules="pacific", catches=catches))
    assert "Only part of the catch is fixed in 2030" in text and "those fleets are Line" in text


RAMP_ON_F = '[control_rule]\nramp = "f"\ntop = 0.4\nbottom = 0.1\n'


def test_the_pacific_ramp_is_a_line_in_catch_even_if_the_cases_is_one_in_f(stock):
    advice = forecaster.forecast(stock(0.2, RAMP_ON_F), rules="pacific")
    ramp = 0.4 / 0.2 * (0.2 - 0.1) / (0.4 - 0.1)
    assert advice.advice.acl[0] == pytest.approx(catch(0.2 * UNFISHED, ramp * f_at(0.45)))
    assert "makes the catch fall in a line" in flat(advice)


@pytest.mark.parametrize("rules", ["assessment", "gulf"])
@pytest.mark.parametrize("depletion", [0.2, 0.9])
def test_an_abc_fraction_says_when_the_ramp_that_it_replaces_would_act(stock, rules, depletion):
    advice = forecaster.forecast(stock(depletion, RAMP_ON_F), rules=rules, abc_fraction=0.75)
    assert ("its ramp is not applied" in flat(advice)) == (depletion < 0.4)


def ices(folder, **choices):
    return forecaster.forecast(folder, rules="ices", target="f:0.3", **choices)


def test_ices_advice_falls_in_a_line_below_btrigger(stock):
    advice = ices(stock(0.3), btrigger=4000, last_advice=400, last_tac=500)
    numbers = 0.3 * UNFISHED * math.exp(-M - 0.2) + R0  # The interim year keeps the recent F.
    advised = catch(numbers, 0.3 * numbers / 4000)
    assert advice.ok and advice.advice.fixed.tolist()[:2] == [True, False]
    assert advice.advice.abc[1] == pytest.approx(advised)
    row = advice.options.set_index("option").loc["advice"]
    following = numbers * math.exp(-M - 0.3 * numbers / 4000) + R0
    changes = [following / numbers - 1, advised / 400 - 1, advised / 500 - 1]
    assert_allclose(row.filter(like="percent").tolist(), 100 * np.array(changes))
    assert "not reached" in advice.options.set_index("option").caveat["ssb_btrigger"]


@pytest.mark.parametrize("blim", [2500, 2900])
def test_ices_advice_is_cut_to_reach_blim_or_to_zero(stock, blim):
    advice = ices(stock(0.3), btrigger=2900, blim=blim, years=2)
    numbers = 0.3 * UNFISHED * math.exp(-M - 0.2) + R0
    f = max(-math.log((blim - R0) / numbers) - M, 0)
    assert 0 <= f < 0.3 * numbers / 2900
    assert advice.ok and advice.advice.abc[1] == pytest.approx(catch(numbers, f))


def test_ices_refuses_a_forecast_that_ends_before_the_advice_year(stock):
    with pytest.raises(InputError, match="no advice year"):
        ices(stock(0.3), btrigger=2900, years=1)


def test_a_fixed_bycatch_does_not_stand_for_the_catch_of_ices_interim_year(stock):
    shrimp = '[[fleets]]\nname = "Shrimp"\nselectivity = 1\neffort = 0.02\nbycatch = true\n'
    fixed = '[[fixed]]\nfleet = "Shrimp"\nyear = 2030\nf = 0.02\n'
    advice = ices(stock(0.3, shrimp + fixed), btrigger=1000)
    assert advice.ok and set(advice.options.year) == {2031}
    assert advice.advice.acl_harvest_rate[0] == pytest.approx(0.22)


def test_geometric_mean_recruitment_and_replaced_year_classes(stock):
    level = math.prod(PAST_RECRUITS) ** (1 / 3)
    choices = {"recruitment": "geomean:2027-2029", "replace_recruits_from": 2028}
    annual = forecaster.forecast(stock(0.4), **choices).annual.query("scenario == 'ofl'")
    assert_allclose(annual.recruits, level)
    assert annual.ssb.iloc[0] == pytest.approx(0.1 * UNFISHED * (level / 1600 + level / 900 + 2))


def test_a_mean_recruitment_can_reach_the_benchmark_under_any_rules(stock):
    choices = {"recruitment": "mean:2027-2028", "benchmark_recruitment": "forecast"}
    found = forecaster.forecast(stock(0.4), **choices).benchmarks
    assert (found["unfished_ssb"], found["ssb"]) == pytest.approx(
        (0.65 * UNFISHED, 0.45 * 0.65 * UNFISHED)
    )


def test_a_given_f_or_ssb_is_a_reference_point_and_mean_f_may_include_the_plus_group(stock):
    at_f = forecaster.forecast(stock(0.4), target="f:0.25", harvest_rate="unweighted-mean-f:2-4")
    assert at_f.ok and at_f.benchmarks["ssb"] == pytest.approx(R0 / (1 - math.exp(-M - 0.25)))
    assert at_f.advice.ofl[0] == pytest.approx(catch(0.4 * UNFISHED, 0.25))
    at_ssb = forecaster.forecast(stock(0.4), target="ssb:3000", rules="assessment", msst="ssb:900")
    assert at_ssb.benchmarks["harvest_rate"] == pytest.approx(f_at(3000 / UNFISHED))
    assert at_ssb.ok and at_ssb.benchmarks["msst"] == 900


def test_a_cap_trims_one_fleet_and_gives_nothing_to_the_other(stock):
    advice = forecaster.forecast(
        stock(0.6, '[[caps]]\nfleets = ["Trawl"]\nlimit = 100'), rules="pacific"
    )
    ofl = catch(0.6 * UNFISHED, f_at(0.45))
    assert advice.ok
    assert_allclose(advice.advice.loc[0, ["ofl", "abc", "acl"]].tolist(), [ofl, ofl, 100 + ofl / 4])


def test_a_free_fleet_keeps_its_f_beside_a_fixed_one_unless_the_rate_is_held(stock, tmp_path):
    folder, catches = stock(0.6), catch_file(tmp_path, (2030, "trawl", 10))
    for rules, expected in (("assessment", f_at(0.45) / 4), ("gulf", None)):
        advice = forecaster.forecast(folder, rules=rules, catches=catches, harvest_rate="summed-f")
        first = advice.fleets.query("scenario == 'abc' and year == 2030").set_index("fleet")
        assert advice.ok and first.dead_weight["Trawl"] == pytest.approx(10)
        line = expected or f_at(0.45) - first.apical_f["Trawl"]
        assert first.apical_f["Line"] == pytest.approx(line)
        assert advice.advice.ofl[0] == pytest.approx(catch(0.6 * UNFISHED, f_at(0.45)))


RULES = {
    "gulf": {},
    "assessment": {"abc_fraction": 0.8},
    "pacific": {"sigma": 0.5},
    "pacific-flatfish": {"sigma": 0.5},
    "north-pacific": {},
    "ices": {"target": "f:0.3", "btrigger": 3000, "blim": 1500},
}


@pytest.mark.parametrize("rules", RULES)
def test_every_rule_set_keeps_the_shares_in_every_command(stock, tmp_path, rules):
    folder = stock(0.2, SECTORS)
    choices = {"rules": rules, "catches": catch_file(tmp_path, (2030, "total", 80)), **RULES[rules]}
    advice = forecaster.forecast(folder, **choices)
    limits = advice.limits.query("basis == 'dead_weight'").set_index(["sector", "year"])
    assert advice.ok and limits.acl["Total", 2030] == pytest.approx(80)
    for name in ("ofl", "abc", "acl"):
        assert_allclose(limits[name]["Offshore"], 0.3 * limits[name]["Total"], rtol=1e-8)
        assert_allclose(limits[name]["Total"], advice.advice[name])

    swept = forecaster.sweep(folder, shares="30:70", **choices).results["sweep_catches"]
    assert_allclose(
        swept.query("scenario == 'abc' and sector == 'Total'").dead_weight, advice.advice.abc
    )
    runs = forecaster.risk(folder, runs=2, uncertainty=False, **choices)
    assert_allclose(runs.annual.query("scenario == 'abc'").ssb_q50, advice.advice.ssb)
    assert_allclose(runs.abc.ofl, advice.advice.ofl)
    assert forecaster.optimise(folder, **choices).results["benchmarks"]["rules"] == rules
    plain = {
        name: value for name, value in choices.items() if name not in ("sigma", "abc_fraction")
    }
    assert forecaster.rebuild(folder, runs=4, years=30, **plain).times


@pytest.mark.parametrize("rules", ["gulf", "pacific"])
def test_ssb_is_on_the_path_that_takes_the_sectors_acls(stock, rules):
    table = forecaster.forecast(stock(0.8, SECTORS + "acl_fraction = 0.5\n"), rules=rules).advice
    numbers = 0.8 * UNFISHED
    assert table.acl[0] == pytest.approx(0.65 * table.abc[0])
    assert table.ssb[1] == pytest.approx(
        numbers * math.exp(-M - f_taking(numbers, table.acl[0])) + R0
    )


def test_a_sectors_catch_is_fixed_by_its_name(stock, tmp_path):
    both = SECTORS.split("[[sectors]]")[1].replace('["Trawl"]', '["Trawl", "Line"]')
    catches = catch_file(tmp_path, (2031, "OFFSHORE", 40), basis="retained_number")
    fleets = forecaster.forecast(stock(0.5, f"[[sectors]]{both}"), catches=catches).fleets
    assert_allclose(fleets.query("scenario == 'ofl' and year == 2031").retained_number, [30, 10])


def test_a_case_file_names_its_rules_and_flags_complete_or_replace_them(stock, command, tmp_path):
    file = stock(0.5) / "case.toml"
    catch_file(tmp_path, (2030, "total", 80))
    keys = 'years = 6\nrules = "ICES"\ncatches = "catches.csv"'
    file.write_text(file.read_text().replace("years = 6", keys))
    assert "--btrigger" in command("run", file).stderr
    result = command("run", file, "--btrigger", 900, "--out", tmp_path / "out")
    assert result.exit_code == 0 and "Catch options for 2031" in result.stdout
    assert pd.read_csv(tmp_path / "out/advice.csv").acl[0] == pytest.approx(80)
    assert (tmp_path / "out/options.csv").exists()
    result = command("run", file, "--rules", "north-pacific", "--out", tmp_path / "out")
    assert "Tier 3 harvest specifications" in result.stdout
    assert "Tier 3 harvest specifications" in (tmp_path / "out/report.html").read_text()


@pytest.mark.parametrize(
    ("choices", "words"),
    [
        ({"rules": "pacfic"}, "Did you mean 'pacific'"),
        ({"rules": "ices"}, "--target f:0.137 --btrigger"),
        ({"rules": "ices", "btrigger": 5, "blim": 6}, "must not be above"),
        ({"f_pa": 0.2}, "Add --rules ices"),
        ({"rules": "pacific", "method": "multipliers"}, "Use it with --rules gulf"),
        ({"replace_recruits_from": 2028}, "needs a constant recruitment"),
        ({"recruitment": "mean:2027-2029@2"}, "numbers at age have none"),
        ({"recruitment": "unfished", "replace_recruits_from": 2000}, "from 2027 to 2030"),
    ],
)
def test_a_choice_that_cannot_be_followed_is_refused(stock, choices, words):
    with pytest.raises(InputError, match=words):
        forecaster.forecast(stock(0.5), **choices)


@pytest.mark.parametrize(
    ("rows", "basis", "words"),
    [
        ([(2029, "total", 5)], "dead_weight", "line 2: 2029 is not a forecast year"),
        ([(2030, "Trawls", 5)], "dead_weight", "Did you mean 'Trawl'"),
        ([(2030, "Line", 5), (2030, "Inshore", 6)], "dead_weight", "line 3.*overlaps"),
        ([(2030, "Line", -5)], "dead_weight", "0 or more"),
        ([(2030, "Line", 5)], "fish", "dead_weight"),
        ([(2030, "Line", 5, 6)], "dead_weight,dead_number", "has 2 catches"),
    ],
)
def test_a_bad_table_of_catches_is_refused_by_line(stock, tmp_path, rows, basis, words):
    with pytest.raises(InputError, match=words):
        forecaster.forecast(stock(0.5, SECTORS), catches=catch_file(tmp_path, *rows, basis=basis))
