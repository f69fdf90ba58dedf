"""The report of ``run``, as a browser shows it."""

import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from forecaster import forecast
from forecaster.advice.forecast import solve_case
from forecaster.report.advice.benchmark_charts import selectivity_at_age
from forecaster.stock.fishery import Sector
from forecaster.stock.history import History
from forecaster.stock.stock import Basis, WithinYear
from tests.browser import assert_sound
from tests.stocks import FIRST_YEAR, random_case, with_fishery, with_settings

MLB_PER_TONNE = 2204.6226218 / 1e6
APPENDIX = "Appendix: checks and assumptions"


def assert_reads_as(cells, values):
    """Each cell must be its value, rounded to the digits shown, and show at least two."""
    assert len(cells) == len(values) > 0
    for cell, value in zip(cells, values, strict=True):
        digits, _, exponent = cell.replace(",", "").rstrip("%").partition("e")
        size = 10.0 ** int(exponent or 0) / (100 if cell.endswith("%") else 1)
        last_place = size / 10 ** len(digits.partition(".")[2])
        assert abs(float(digits) * size - value) <= 0.5000001 * last_place, (cell, value)
        assert value == 0 or last_place <= abs(value) / 10, (cell, value)


def assert_limits_match(page, folder, basis, unit, factor=1.0, titles=None):
    """Compare each table of limits by sector with limits.csv. Return the limits and sectors."""
    limits = pd.read_csv(folder / "limits.csv").query("basis == @basis")
    saved, found = limits.set_index(["sector", "year"]), set()
    for title, table in page.tables().items():
        if match := re.search(rf"\((OFL|ABC|ACL|ACT)\) by sector, .* \({unit}\)$", title):
            names = [(titles or {}).get(name, name) for name in table.pop("Sector")]
            for year, cells in table.items():
                values = [saved[match[1].lower()][name, int(year)] * factor for name in names]
                assert_reads_as(cells, values)
            found |= {(match[1], name) for name in names}
    return found


def test_the_page_opens_with_sentences_and_ends_with_the_inputs(browser, nested):
    page = assert_sound(browser, nested)
    assert page.texts("h2") == ["Advice and stock status", "Figures", APPENDIX]
    assert page.texts("h3")[-3:] == [
        "Asked against achieved",
        "Replay check",
        "Assumptions and inputs",
    ]
    first, rule, status = page.texts("#section-1 > p")
    assert first.startswith("For 2020, the overfishing limit (OFL) is ")
    assert "(MFMT), which is F at SPR 30%" in rule and "90% to Private" in rule
    assert status.startswith("The stock is overfished.") and "(MSST)" in status
    assert page.texts("[role=alert]") == []
    labels = page.texts(".label")
    assert labels[:2] == ["Table 1.", "Table 2."] and len(set(labels)) == len(labels)
    assert len(labels) == len(page.texts("table, figure"))
    saved = {file.name for file in (nested / "figures").iterdir()}
    assert {"ssb.png", "ssb.svg", "recruitment.png"} < saved
    assert len(saved) == 2 * len(page.texts("figure"))
    for digest in json.loads((nested / "run.json").read_text())["inputs"].values():
        assert digest in page.texts("section")[-1]
    assert page.texts(".facts dt")[-2:] == ["case.toml", "at-age.csv"]


def test_the_page_reads_the_same_numbers_as_the_files(browser, nested):
    page = browser.open(nested / "report.html")
    assert len(assert_limits_match(page, nested, "retained_weight", "t")) == 4 * 5
    assert set(page.texts("td[style*='text-indent:1.2em']")) >= {"Private", "For-hire"}
    tables = page.tables()
    shown = tables["The stock and its catch when the ABC is taken"]
    annual = pd.read_csv(nested / "annual.csv").set_index(["scenario", "year"])
    assert shown["Year"][:2] == ["2019*", "2020"]
    abc = annual.loc["abc"].loc[2019:2029]
    for heading, values in {
        "Stock SSB t of mature females": abc.ssb,
        "Stock Of unfished": abc.depletion,
        "Fishing Harvest rate": abc.harvest_rate,
        "Fishing SPR": abc.spr,
        "Weight Landings t": abc.retained_weight,
        "Weight Dead discards t": abc.dead_weight - abc.retained_weight,
        "Weight Total dead t": abc.dead_weight,
        "Number Landings thousands": abc.retained_number,
        "Number Total dead thousands": abc.dead_number,
    }.items():
        assert_reads_as(shown[heading], values)
    headline = annual.retained_weight[[("ofl", 2020), ("abc", 2020)]]
    assert_reads_as([text.removesuffix(" t") for text in page.texts(".value")[:2]], headline)
    assert_reads_as(re.findall(r"is ([\d.]+) t", page.texts("#section-1 > p")[0]), headline)
    rebuilding = tables["OFL and ABC, as landings"]["Rebuild by 2027 t"]
    assert_reads_as(rebuilding[1:-2], annual.loc["rebuild"].loc[2020:2027].retained_weight)

    saved = json.loads((nested / "benchmarks.json").read_text())
    status = tables["Reference points and stock status"]
    values = dict(zip(status["Quantity"], status["Value"], strict=True))
    names = {"Landings at SPR 30%": "retained_weight", "SSB at SPR 30%": "ssb"}
    names |= {"MSST": "msst", "Current SSB": "status_ssb", "MFMT": "harvest_rate"}
    assert_reads_as([values[name] for name in names], [saved[key] for key in names.values()])
    constant = pd.read_csv(nested / "constant_catch.csv").groupby("scenario", sort=False)
    shown = tables["Constant catches against the OFL"]
    assert_reads_as(shown["Landings t"], constant["catch"].first())
    assert_reads_as(shown["Lowest OFL t"], constant["ofl"].min())


def test_the_page_takes_the_units_asked_for(browser, in_pounds):
    page = assert_sound(browser, in_pounds)
    unit, factor = "million lb gutted", MLB_PER_TONNE / 1.04
    assert len(assert_limits_match(page, in_pounds, "retained_weight", unit, factor)) == 20
    assert "Landings (million lb gutted)" in page.figure_words()
    assert not [label for label in page.figure_words() if label.endswith("(t)")]


def test_fourteen_fleets_of_red_snapper(browser, shared, tmp_path):
    forecast(shared / "assessments/red-snapper", abc_fraction=0.75).save(tmp_path)
    page = assert_sound(browser, tmp_path)
    titles = {"HL + LL": "Sector 1", "MRIP + HBT": "Sector 2"}
    assert len(assert_limits_match(page, tmp_path, "retained_weight", "t", titles=titles)) == 3
    abc = pd.read_csv(shared / "expected/red-snapper/annual.csv").query("scenario == 'abc'")
    shown = page.tables()["OFL and ABC, as landings"]["ABC MRIP + HBT t"]
    assert [int(cell.replace(",", "")) for cell in shown] == pytest.approx(
        0.49 * abc.retained_weight[:10], abs=0.6
    )
    assert page.figure_words().count("Shr_W") == 2
    assert "agrees" in page.texts("#appendix .box")[1]
    assert page.page.pdf().startswith(b"%PDF")


def with_history(case):
    years = np.arange(FIRST_YEAR - 25, FIRST_YEAR)
    size = case.stock.unfished_ssb * np.linspace(1, 0.2, len(years))
    catch = np.where(years == years[3], np.nan, size / 2)
    return replace(case, history=History(years, size, size, size * 0, size, catch, catch))


def sector_for_each_fleet(case):
    count = len(case.stock.fleets)
    sectors = tuple(Sector(f"The sector with a long name, {k}", (k,)) for k in range(count))
    return with_fishery(case, sectors=sectors, shares={FIRST_YEAR: (1.0,) * count})


SHAPES = {
    "no sectors": lambda: with_fishery(random_case(1, simple=True), sectors=(), shares={}),
    "one year": lambda: with_settings(random_case(2, WithinYear.BARANOV), years=1),
    "seasons and history": lambda: with_history(random_case(5, WithinYear.BARANOV)),
    "fine grid": lambda: random_case(4, WithinYear.GRID),
    "Pope": lambda: random_case(6, WithinYear.POPE),
    "fourteen sectors": lambda: sector_for_each_fleet(random_case(7, WithinYear.BARANOV, 14)),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_of_case_has_a_sound_page(browser, tmp_path, shape):
    case = SHAPES[shape]()
    forecast(case).save(tmp_path)
    basis = case.fishery.basis
    unit = "t" if basis <= Basis.DEAD_WEIGHT else "thousands"
    found = assert_limits_match(assert_sound(browser, tmp_path), tmp_path, basis.name.lower(), unit)
    assert {("OFL", sector.name) for sector in case.fishery.sectors} <= found


def test_a_missed_target_comes_before_the_advice(browser, cases, tmp_path):
    forecast(cases / "amberjack", rebuild_year=2020, years=12).save(tmp_path)
    page = assert_sound(browser, tmp_path)
    first = page.texts("main > *")[0]
    assert first.startswith("A target was not met") and "earliest year" in first
    missed = pd.read_csv(tmp_path / "targets.csv").query("status == 'missed'")
    assert_reads_as(page.tables()["Not met"]["Asked"], missed.asked)
    assert_reads_as(page.tables()["Not met"]["Achieved"], missed.achieved)
    assert page.tables()["Every kind of target"]["Checks Missed"][:2] == ["1", "0"]


def test_a_collapsed_stock_is_not_called_healthy(browser, cases, tmp_path):
    forecast(cases / "amberjack", target="spr:0.03").save(tmp_path)
    page = assert_sound(browser, tmp_path)
    assert "not met" in page.texts("main > *")[0]
    assert page.texts(".value")[2:] == ["Unknown", "Unknown"]


def test_an_abc_too_high_to_rebuild_is_pointed_out(cases):
    for fraction, cautions in ((0.9, 1), (0.5, 0)):
        html = forecast(cases / "amberjack", abc_fraction=fraction, years=12)._repr_html_()
        assert html.count("The ABC does not rebuild the stock") == cautions


def test_names_stay_text(browser, marked_up, tmp_path):
    script = "<script>console.error(1)</script>"
    forecast(marked_up, years=12).save(tmp_path / "out")
    page = assert_sound(browser, tmp_path / "out")
    assert page.texts("script, b, :not(figure *) > img") == []
    assert {script, "=1+1"} <= set(page.tables()["The fleets"]["Fleet"])
    assert {"<script>", "=1+1", "'><img src=x>"} <= set(page.figure_words())
    assert page.evaluate("document.title").startswith(f"</title>{script}")


def test_selectivity_is_that_of_the_area_which_a_fleet_fishes():
    case = next(c for c in map(random_case, range(99)) if c.stock.numbers.shape[0] > 1)
    curve = np.linspace(0, 1, case.stock.numbers.shape[-1])
    catch = case.stock.rates[-1].catch.copy()
    catch[:, 0] = 0
    catch[:, 0, :, 1] = curve
    stock = replace(case.stock, rates=(replace(case.stock.rates[-1], catch=catch),))
    found = selectivity_at_age(solve_case(replace(case, stock=stock)), 0)
    assert found[Basis.DEAD_NUMBER] == pytest.approx(curve)
