"""Typed weights, percentages and shares. The pound is 0.45359237 kg by definition."""

import pytest

import forecaster
from forecaster.case.amounts import AmountReader
from forecaster.case.case import Units
from forecaster.errors import InputError
from forecaster.stock.stock import Basis
from tests.case_files import edited_case
from tests.field import flat

LANDED, DEAD = Basis.RETAINED_WEIGHT, Basis.DEAD_WEIGHT
MLB = 453.59237


@pytest.mark.parametrize(
    ("typed", "basis", "expected"),
    [
        (5080, LANDED, 5080),
        ("5e3", LANDED, 5000),
        ("11.2mlb", LANDED, 11.2 * MLB),
        ("11.2 Million Pounds", DEAD, 11.2 * MLB),
        ("11.2 mlb gutted", LANDED, 11.2 * MLB * 1.11),
        ("11.2 mp gw", LANDED, 11.2 * MLB * 1.11),
        ("2000000 lbs (whole weight)", LANDED, 2 * MLB),
        ("3 1000 lb", LANDED, 0.003 * MLB),
        ("1.5kt", DEAD, 1500),
        ("250 kg", DEAD, 0.25),
        ("22979 fish", Basis.RETAINED_NUMBER, 22.979),
        ("1.2 million fish", Basis.DEAD_NUMBER, 1200),
    ],
)
def test_a_typed_catch_is_put_in_the_cases_own_unit(typed, basis, expected):
    reader = AmountReader(Units(whole_per_gutted=1.11))
    assert reader.catch(typed, basis, "It") == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    ("typed", "basis", "words"),
    [
        ("11 tons", LANDED, "unknown unit 'tons'"),
        ("11,2 mlb", LANDED, "no commas"),
        ("75%", LANDED, "must be a number"),
        ("-1 t", LANDED, "0 or more"),
        ("nan", LANDED, "must be a number"),
        ("11 mlb gutted", LANDED, "--whole-per-gutted"),
        ("11 mlb gutted", DEAD, "only landings are gutted"),
        ("11 mlb", Basis.DEAD_NUMBER, "counts dead number, but is in million lb"),
        ("11 fish", DEAD, "Give a weight"),
    ],
)
def test_an_unclear_catch_is_refused(typed, basis, words):
    with pytest.raises(InputError, match=words):
        AmountReader(Units()).catch(typed, basis, "It")


def test_an_ssb_takes_a_unit_only_where_it_is_a_weight():
    assert AmountReader(Units(ssb="t")).ssb("2 mlb", "--blim") == pytest.approx(2 * MLB)
    with pytest.raises(InputError, match=r"cannot be converted .* 'spawning output'"):
        AmountReader(Units()).ssb("2 mlb", "--blim")


def test_a_constant_catch_in_pounds_is_taken(cases, command, tmp_path):
    flags = "--years", 10, "--constant-catch", "1.2 mlb gutted", "--whole-per-gutted", 1.04
    result = command("run", cases / "amberjack", *flags, "--out", tmp_path, "--no-report")
    annual = forecaster.read_results(tmp_path)["annual"].query("year == 2022")
    taken = annual[annual.scenario.str.startswith("catch_")].retained_weight
    assert result.exit_code == 0
    assert taken.tolist() == pytest.approx([1.2 * 1.04 * MLB])


def test_a_bare_weight_keeps_its_meaning_with_a_caution_where_the_tables_differ(cases):
    plain, pounds = (
        forecaster.forecast(cases / "amberjack", years=10, constant_catch=[500], units=units)
        for units in ("t", "mlb")
    )
    assert plain.annual.equals(pounds.annual)
    assert "have no unit" not in flat(plain)
    assert "--constant-catch and [[fixed]] have no unit, so they are taken as t" in flat(pounds)


def test_a_case_file_takes_units_and_percentages(cases, tmp_path):
    edits = [
        ("156.907", f'"{156.907 / MLB!r} mlb"'),
        ("14.51", '"14510 kg"'),
        ("22.979", '"22979 fish"'),
        ("abc_fraction = 0.75", 'abc_fraction = "75%"'),
        ("discard_mortality = 0.2", 'discard_mortality = "20%"'),
        ("steepness = 0.78", 'steepness = "78 %"'),
        ("ages = [0, 10]", 'ages = [0, "10+"]'),
    ]
    folder = edited_case(tmp_path, *edits)
    table = folder / "at-age.csv"
    table.write_text(table.read_text().replace("\n10,", "\n10+,"))
    assert "10+" in table.read_text()
    typed = forecaster.forecast(folder, years=10, units="mlb")
    clean = forecaster.forecast(cases / "amberjack", years=10)
    assert typed.fleets.apical_f.tolist() == pytest.approx(clean.fleets.apical_f.tolist(), rel=1e-9)
    assert "have no unit" not in flat(typed)


def test_a_plus_age_is_refused_where_there_is_no_plus_group(tmp_path):
    folder = edited_case(tmp_path, ("ages = [0, 10]", 'ages = [0, "10+"]\nplus_group = false'))
    with pytest.raises(InputError, match="plus_group is false"):
        forecaster.load(folder)


def test_flags_and_keywords_take_percentages(cases, command):
    def run(fraction, p_star):
        case = cases / "amberjack"
        printed = command("run", case, "--years", 10, "--abc-fraction", fraction).output
        return printed, repr(forecaster.forecast(case, years=10, p_star=p_star, sigma=0.5))

    assert run("60%", "40%") == run(0.6, 0.4)


@pytest.mark.parametrize(
    ("shares", "said"), [("60:30", True), ("0.6:0.4", False), ("60:40", False)]
)
def test_shares_that_are_rescaled_are_named(cases, shares, said):
    advice = forecaster.forecast(cases / "amberjack", years=10, shares=shares)
    assert ("add up to" in flat(advice)) == said
    assert ("60:30 add up to 90, so they were rescaled to 66.67:33.33" in flat(advice)) == said


def test_a_column_of_a_history_that_is_not_used_is_named(tmp_path):
    folder = edited_case(tmp_path, ("summary_age = 1", 'summary_age = 1\nhistory = "past.csv"'))
    (folder / "past.csv").write_text("year,spawners,recruits,source\n2018,700,1500,survey\n")
    printed = flat(forecaster.forecast(folder, years=10))
    assert "The column 'spawners' of past.csv is not used" in printed
    assert "'source'" not in printed
