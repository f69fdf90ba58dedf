"""The rule sets that hold F, against SS3's own OFLCatch and ForeCatch."""

import pytest
from numpy.testing import assert_allclose

import forecaster
from forecaster.formats.ss3.assessment import read_assessment
from tests.field import copy_model, field_case, flat

SIMPLE = (
    "1 2 {spr} 0.342 0 0 0 0 0 0 1971 0 1971 0 1 {kind} 10 0.2 0 0 -10 0 -999 0 0 {rule} "
    "3 3 1 1 2 2002 0 0 1999 2002 1 2 -9999 -1 -9999 -1 -9999 -1 2 {inputs} -9999 1 1 0 999\n"
)
AREA_CAP = (
    "1 1 0.4 0.4 0 0 0 0 0 0 1945 0 1945 0 2 1 3 0.2 1995 2001 -10 0 -999 0 0 1 0.4 0.1 0.75 "
    "3 3 0 1 2 2009 0.1 0 1999 2002 1 2 -9999 -1 1 6000 -9999 -1 -9999 -1 2 -9999 1 1 0 999\n"
)


def assert_equals_report(folder, **choices):
    advice, derived = forecaster.forecast(folder, **choices), read_assessment(folder).derived
    table = advice.advice.set_index("year")
    years = [year for year in table.index if f"oflcatch_{year}" in derived]
    assert advice.ok and years and len(table) == 100
    assert "differ from those in Report.sso" not in flat(advice)
    assert_allclose(table.ofl[years], [derived[f"oflcatch_{y}"] for y in years], rtol=1e-4)
    assert_allclose(table.acl[years], [derived[f"forecatch_{y}"] for y in years], rtol=1e-4)
    return advice


@pytest.mark.parametrize(
    "name",
    [
        *("simple", "simple-discards", "sablefish-2015", "hake-2018", "big-skate-2019"),
        *("three-areas", "platoons", "vermilion-3.30.14", "yellowtail-puerto-rico", "lingcod-2017"),
    ],
)
def test_the_default_is_ss3s_own_forecast(shared, name):
    assert assert_equals_report(shared / "assessments" / name).benchmarks["rules"] == "assessment"


@pytest.mark.parametrize("name", ["red-snapper", "vermilion"])
def test_a_model_with_sectors_gives_ss3s_forecast_without_them(shared, name):
    assert_equals_report(shared / "assessments" / name, rules="assessment", shares="none")


def test_with_sectors_f_is_constant_and_the_shares_are_exact(shared):
    advice = forecaster.forecast(shared / "assessments/red-snapper", rules="assessment", years=15)
    summed = advice.fleets.query("scenario == 'ofl'").groupby("year").apical_f.sum()
    assert advice.ok
    assert_allclose(summed, advice.benchmarks["harvest_rate"], rtol=1e-9)
    landed = advice.limits.query("basis == 'retained_weight'").set_index(["sector", "year"])
    for limit in ("ofl", "abc", "acl"):
        assert_allclose(landed[limit]["Sector 1"] / landed[limit]["Sector 2"], 51 / 49, rtol=1e-9)


def test_a_forecast_at_a_recent_f_gives_no_ofl_so_the_benchmarks_f_is_used(shared):
    advice = forecaster.forecast(shared / "advice/flathead-2020", years=3)
    assert advice.advice.ofl_harvest_rate[0] == pytest.approx(0.368118, rel=1e-5)
    assert "SS3's own forecast gives no OFL" in flat(advice)


@pytest.mark.parametrize("choices", [{}, {"rules": "pacific"}])
def test_a_fleet_cap_trims_only_that_fleets_acl(shared, tmp_path, choices):
    advice = assert_equals_report(
        field_case(shared, "fleet-cap", "three-areas", tmp_path), **choices
    )
    assert "the control file's maximum F is 1.5" in flat(advice)


def test_the_gulf_rules_say_how_they_treat_a_cap(shared, tmp_path):
    folder = field_case(shared, "fleet-cap", "three-areas", tmp_path)
    text = flat(forecaster.forecast(folder, rules="gulf", years=3))
    assert "the other fleets take up the rest" in text and "--rules assessment" in text


def test_catches_are_set_before_the_bias_adjustment_as_in_ss3(shared, tmp_path):
    assert_equals_report(field_case(shared, "full-bias-adjustment", "simple", tmp_path))


@pytest.mark.parametrize("choices", [{}, {"harvest_rate": "summed-f"}])
def test_a_fixed_year_has_an_ofl_and_a_warning(shared, tmp_path, choices):
    folder = field_case(shared, "fixed-year-ofl", "simple", tmp_path)
    advice = forecaster.forecast(folder, years=5, **choices)
    row = advice.advice.set_index("year").loc[2003]
    assert (row.fixed, row.acl) == (True, pytest.approx(3000))
    # The Gulf's OFL follows a year at the OFL, where SS3's follows one at the ACL.
    after_acl = advice.limits.query("year == 2003 and basis == 'dead_weight'").ofl_after_abc
    assert after_acl.item() == pytest.approx(1585.1, abs=0.1)
    assert row.ofl < 1585.2
    assert "The fixed catch is over the OFL in 2003" in flat(advice)


@pytest.mark.parametrize("rules", ["assessment", "gulf"])
def test_the_overfished_level_of_forecast_ss_is_used(shared, tmp_path, rules):
    folder = field_case(shared, "overfished-level", "simple", tmp_path)
    assert forecaster.forecast(folder, rules=rules, years=1).benchmarks["msst"] == pytest.approx(
        12442, abs=0.5
    )


def test_a_ramps_anchor_follows_an_edited_target(shared, tmp_path):
    folder = field_case(shared, "stale-rule-anchor", "simple", tmp_path)
    assert forecaster.forecast(folder, years=1).advice.acl[0] == pytest.approx(518.7, abs=0.05)


def test_shares_that_a_fixed_sector_sets_aside_are_said(shared, tmp_path):
    folder = field_case(shared, "one-sector-fixed", "vermilion", tmp_path)
    advice = forecaster.forecast(folder, years=3)
    assert "The shares are set aside in 2018" in flat(advice)
    assert advice.advice.partly_fixed.tolist() == [True, False, False]
    held = forecaster.forecast(folder, years=3, rules="assessment", shares="none").fleets
    commercial = held.query("scenario == 'abc' and year == 2018 and fleet.str.startswith('CM')")
    assert commercial.retained_weight.sum() == pytest.approx(3039, abs=0.5)


@pytest.mark.parametrize(
    ("base", "text", "choices", "ofl", "acl"),
    [
        (
            "simple",
            SIMPLE.format(spr=0.4, kind=1, rule="3 0.4 0.1 0.9", inputs=""),
            {"rules": "pacific-flatfish"},
            [2019.45, 2170.0, 2275.62, 2342.68],
            [1287.96, 1486.89, 1630.64, 1721.73],
        ),
        (
            "simple",
            SIMPLE.format(
                spr=0.4,
                kind=3,
                rule="4 0.4 0.1 -1 2002 0.9 2004 0.8 -9999 0",
                inputs="2002 1 1 700",
            ),
            {},
            [1113.85, 1236.36, 1379.56, 1509.36],
            [630.0, 113.553, 186.19, 276.002],
        ),
        ("three-areas", AREA_CAP, {}, [23566.9, 17622.3, 13606.6], [18612.7, 13854.5, 10636.5]),
    ],
    ids=["25-5", "buffered fixed catch", "area cap"],
)
def test_an_edited_rule_gives_what_rerunning_ss3_gave(
    shared, tmp_path, base, text, choices, ofl, acl
):
    """The values are SS3 3.30.25's. For 25-5 it was run with SPR 0.3 and those two levels."""
    (copy_model(shared, base, tmp_path) / "forecast.ss").write_text(text)
    advice = forecaster.forecast(tmp_path, years=len(ofl), **choices)
    assert advice.ok
    assert_allclose(advice.advice[["ofl", "acl"]].T, [ofl, acl], rtol=1e-4)


def test_tier_3b_is_ss3s_ramp_on_f(shared):
    """SS3 3.30.25 with method 2 from 0.4 to 0.02. Its floor of 0.0001 adds 3e-4 to each catch."""
    folder = shared / "assessments/simple"
    table = forecaster.forecast(folder, rules="north-pacific", recruitment="curve", years=4).advice
    assert table.ofl[0] == pytest.approx(423.829, rel=4e-4)
    assert_allclose(table.abc, [351.981, 473.898, 599.402, 716.879], rtol=4e-4)


def test_a_forecast_that_leaves_ss3s_in_a_later_year_says_so(shared, tmp_path):
    """The first OFL is still the report's, so only a comparison of every year can tell."""
    folder = field_case(shared, "fixed-year-ofl", "simple", tmp_path)
    text = flat(forecaster.forecast(folder, years=5))
    assert "differ from those in Report.sso from 2003 on" in text
    assert "the ACL of 2003, which is 3,000 t here and 403.6 t there" in text


def test_a_model_with_the_tier_3_ramp_is_pointed_to_its_own_rules(shared, tmp_path):
    text = SIMPLE.format(spr=0.4, kind=1, rule="2 0.4 0.02 1", inputs="")
    (copy_model(shared, "simple", tmp_path) / "forecast.ss").write_text(text)
    assert "use --rules north-pacific" in forecaster.forecast(tmp_path, years=2).notes[0]
    own = flat(forecaster.forecast(tmp_path, years=2, rules="north-pacific"))
    assert "CAUTION" not in own and "not established" not in own
    assert "its lower F below B40%, lowers it by" in own
    assert "the published ABC may be SS3's ForeCatch" in own


def test_b100_has_the_biology_of_the_benchmark_years_when_b35_has(shared):
    """Hake's benchmark years have other weights at age than its forecast."""
    folder = shared / "assessments/hake-2018"
    choices = {"benchmark_years": "assessment", "recruitment": "unfished", "years": 1}
    found = forecaster.forecast(folder, rules="north-pacific", **choices).benchmarks
    printed = read_assessment(folder).derived["ssb_unfished"]
    assert_allclose([found["unfished_ssb"], found["ssb"]], [printed, 0.35 * printed], rtol=1e-4)


def test_the_maximum_f_is_not_blamed_on_the_benchmark_years(shared):
    case = forecaster.load(shared / "assessments/three-areas")
    text = flat(forecaster.forecast(case, rules="assessment", benchmark_years="forecast", years=1))
    assert "Lifting the control file's maximum F raises it by 70%" in text
    assert "benchmark years raises" not in text
    assert "a fleet's F is near or above" not in flat(forecaster.forecast(case, years=3))
    unbuffered = flat(forecaster.forecast(case, years=3, abc_fraction=1))
    assert "a fleet's F is near or above the control file's maximum F of 1.5" in unbuffered


def test_ices_says_when_forecast_ss_fixes_the_advice_year(shared):
    folder, given = shared / "assessments/vermilion", {"target": "f:0.5", "btrigger": 1e11}
    text = flat(forecaster.forecast(folder, rules="ices", years=5, **given))
    assert "The case fixes catches in 2019-2020, so the catch options are not for 2019" in text
