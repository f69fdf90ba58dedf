"""What the terminal, the report and the workbook of ``run`` say, read without drawing a figure."""

import re
from dataclasses import replace

import numpy as np
import openpyxl
import pytest

from forecaster import forecast, load, read_results
from forecaster.case.sector_titles import sector_titles
from forecaster.report.layout.charts import Band, Line
from forecaster.report.layout.shown import Table
from forecaster.stock.fishery import Sector
from tests.case_files import edited_case

MLB_PER_TONNE = 2204.6226218 / 1e6


def words(result):
    return " ".join(repr(result).split())


def tables(result):
    blocks = (block for section in result._page().sections for block in section.blocks)
    return {block.title: block for block in blocks if isinstance(block, Table)}


@pytest.mark.parametrize(
    ("first", "second", "titles"),
    [
        ("HL_E HL_W", "MRIP_E HBT_E", ["HL", "MRIP_E + HBT_E"]),
        ("Gulf_com_1 Gulf_com_2", "Gulf_rec Gulfstream", ["Gulf_com", "Gulf_rec + Gulfstream"]),
        ("Fleet_1 Fleet_2 Fleet_10", "Fleet_3", ["Fleet_1 + Fleet_2 + Fleet_10", "Fleet_3"]),
        ("A B C", "Total", ["A + B + C", "Sector 2"]),
    ],
)
def test_a_numbered_sector_is_named_from_its_fleets(cases, first, second, titles):
    case, count = load(cases / "amberjack"), len(first.split())
    pairs = zip(case.stock.fleets, f"{first} {second}".split(), strict=True)
    stock = replace(case.stock, fleets=tuple(replace(fleet, name=name) for fleet, name in pairs))
    sectors = Sector("Sector 1", tuple(range(count))), Sector("Sector 2", tuple(range(count, 4)))
    named = replace(case, stock=stock, fishery=replace(case.fishery, sectors=sectors))
    assert list(sector_titles(named).values()) == titles
    assert list(sector_titles(case).values()) == ["Commercial", "Recreational"]


def test_a_partly_fixed_year_is_marked_and_is_not_the_headline(tmp_path):
    row = '\n[[fixed]]\nyear = 2020\nfleet = "{}"\nretained_weight = 20\n'
    rows = row.format("Charter and private") + row.format("Headboat")
    advice = forecast(edited_case(tmp_path, add=rows), years=9)
    text, shown = words(advice), tables(advice)
    assert "For 2021, the overfishing limit" in text and "For 2020" not in text
    assert re.search(r"2019\* .* 2020\*\* \S+ \S+ \N{EN DASH} \N{EN DASH} ", text)
    assert "** Part of the catch is fixed in advance in 2020, so no advice is given" in text
    assert advice._page().subtitle.startswith("Catch advice from 2021")
    taken = advice.sectors.query("scenario == 'abc' and year == 2020").retained_weight
    shares = shown["Interim catches by sector, as landings"].frame["share 2020"][:2]
    assert shares.tolist() == pytest.approx((taken / taken.sum()).tolist()) and shares[0] > 0.5
    constant = shown["The ABC as a constant catch, in landings a year"].frame
    mean = advice.annual.query("scenario == 'abc' and 2021 <= year <= 2023").retained_weight.mean()
    assert constant.option[0] == "Mean ABC, 2021-2023"
    assert constant.abc[:2].tolist() == pytest.approx([mean, 0.2 * mean])


def test_with_every_catch_fixed_no_year_is_called_advice(cases):
    advice = forecast(cases / "amberjack", years=1)
    assert "there is no advice" in words(advice) and "For 2019" not in words(advice)


@pytest.mark.parametrize("rules", ["gulf", "pacific"])
def test_a_constant_catch_has_its_sector_acls_everywhere(nested_case, tmp_path, rules):
    choices = {"constant_catch": [500], "catch_until": 2022, "units": "mlb", "rules": rules}
    advice = forecast(nested_case, years=9, **choices)
    advice.save(tmp_path, report=False)
    private = 500 * 0.8 * 0.9 * 0.9 * 0.95
    saved = read_results(tmp_path)["constant_catch_limits"]
    acl = saved.query("scenario == 'catch_500' and sector == 'Private'").acl
    assert advice.ok and acl.tolist() == pytest.approx([private] * 3)
    printed = re.search(r"\n    Private +\S+ +(\S+)", repr(advice))
    assert float(printed[1]) == pytest.approx(private * MLB_PER_TONNE, abs=5e-5)
    rows = list(openpyxl.load_workbook(tmp_path / "advice.xlsx")["Advice"].rows)
    start = next(k for k, row in enumerate(rows) if row[0].value == "As given, 2020-2022")
    name, _, limit, *_ = rows[start + 3]
    assert (name.value, name.alignment.indent) == ("Private", 4)
    assert limit.value == pytest.approx(private * MLB_PER_TONNE)


def test_a_missed_catch_is_given_in_the_unit_of_the_tables(cases):
    advice = forecast(
        cases / "amberjack", constant_catch=[1e5], catch_until=2020, years=9, units="mlb"
    )
    assert not advice.ok
    asked = f"all fleets in million lb misses its target: asked {1e5 * MLB_PER_TONNE:.6g},"
    assert asked in words(advice)


def test_a_missed_interim_total_keeps_its_own_basis(cases):
    total = [{"year": 2020, "fleet": "total", "dead_number": 1e5}]
    advice = forecast(cases / "amberjack", catches=total, years=9, units="mlb")
    assert "all fleets in thousands misses its target: asked 100000," in words(advice)


def test_a_caution_is_in_the_unit_of_the_tables(cases):
    advice = forecast(cases / "amberjack", target="spr:0.5", years=9, units="lb")
    pounds = 1e6 * MLB_PER_TONNE * advice.advice.acl[0]
    assert f"In 2019 the dead catch is {pounds:,.0f} lb" in words(advice)
    # SSB is never converted, so only it and the MSST may still be in tonnes.
    of_ssb = r"(\(SSB\) in 2019 is|The MSST is|an SSB of) [\d,.]+ t\b"
    assert not re.search(r"\d t\b", re.sub(of_ssb, "", words(advice)))


def test_figures_show_recent_years_with_the_assessments_intervals(shared):
    advice = forecast(shared / "advice/anglerfish")
    figures = advice._page().figures()
    for name in ("ssb", "catch", "harvest_rate", "recruitment"):
        years = np.concatenate([mark.x for mark in figures[name].marks if isinstance(mark, Line)])
        assert (years.min(), years.max()) == (1998, 2037)
    band = next(mark for mark in figures["ssb"].marks if isinstance(mark, Band))
    # Report.sso has SSB_2022 with this value and standard deviation.
    assert (band.low[-1], band.high[-1]) == pytest.approx(
        50852 + 1.96 * 9171.04 * np.array([-1, 1]), rel=1e-4
    )
    assert any(isinstance(mark, Band) for mark in figures["recruitment"].marks)


def test_the_numbers_are_printed_before_the_figures_are_drawn(
    command, cases, tmp_path, monkeypatch
):
    def interrupt(page):
        raise KeyboardInterrupt

    monkeypatch.setattr("forecaster.report.advice.files.report_files", interrupt)
    result = command("run", cases / "amberjack", "--years", 9, "--out", tmp_path)
    assert result.exit_code == 130 and "Every target is met." in result.stdout


@pytest.mark.parametrize("rules", ["gulf", "pacific"])
def test_the_summary_fits_the_screen_and_gives_the_rebuilding_catch(cases, rules):
    advice = forecast(cases / "amberjack", rules=rules, years=12)
    assert max(map(len, repr(advice).splitlines())) <= 80
    plan = advice.annual.query("scenario == 'rebuild' and year == 2020")
    catch = plan.retained_weight if rules == "gulf" else plan.dead_weight
    assert f"It allows {catch.item():.1f} t in 2020." in words(advice)
