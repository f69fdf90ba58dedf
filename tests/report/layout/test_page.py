"""Pages and tables of any content."""

import base64
import math

import pandas as pd
import pytest

from forecaster.case.words import year_ranges
from forecaster.checks.replay import Difference, Replay
from forecaster.report.layout.charts import YEAR, Axis, Chart, Level, Line, Panels, Stack
from forecaster.report.layout.markup import report_files
from forecaster.report.layout.page import Page, Section
from forecaster.report.layout.shown import Column, Table, cell_text, figure
from forecaster.report.sections import alerts, replay_section
from forecaster.strategy.policy import Policy
from forecaster.strategy.projector import Projector
from tests.stocks import random_case


@pytest.fixture
def show(browser, tmp_path):
    def open_page(*blocks, first=(), **more):
        page = Page("Title", "", [*first, Section("Section", blocks)], **more)
        (tmp_path / "page.html").write_text(report_files(page)["report.html"], encoding="utf-8")
        return browser.open(tmp_path / "page.html")

    return open_page


def chart(title):
    return Chart(title, YEAR, Axis("y"), [Line("", [2020, 2021], [1, 2])], "More.")


def test_the_browser_notices_errors_requests_and_overlaps(browser, tmp_path):
    svg = b"""<svg xmlns="http://www.w3.org/2000/svg" width="90" height="90">
        <text y="20">one</text><text y="24">two</text><text x="80" y="60">three</text></svg>"""
    (tmp_path / "bad.html").write_text(
        "<img src='missing.png'><script>console.error('fault')</script>"
        f"<figure><img src='data:image/svg+xml;base64,{base64.b64encode(svg).decode()}'></figure>"
    )
    page = browser.open(tmp_path / "bad.html")
    assert any(f.startswith("request") and f.endswith("missing.png") for f in page.faults())
    assert any(f.startswith("console") and "fault" in f for f in page.faults())
    assert page.clashes() == ["one covers two", "three leaves its figure"]


def test_tables_and_figures_are_numbered_and_the_appendix_comes_last(show, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1772712000")
    tables = [Table(title, pd.DataFrame({"year": [2020]})) for title in ("A", "B", "C")]
    checks = Section("Checks", [tables[2], chart("E")], appendix=True)
    page = show(tables[0], chart("D"), tables[1], first=[checks])
    expected = ["Table 1. A.", "Figure 1. D.", "Table 2. B.", "Table A1. C.", "Figure A1. E."]
    assert page.texts(".caption") == expected
    assert page.texts("figcaption")[0] == "Figure 1. D. More."
    assert page.texts("h2, h3") == ["Section", "Appendix: checks and assumptions", "Checks"]
    assert page.texts(".date") == ["5 March 2026"]


def test_each_figure_has_two_files_under_a_safe_name_of_its_own():
    page = Page("", "", [Section("", [chart("../F: <a>"), chart("f a"), chart("魚")])])
    names = [f"figures/{n}.{kind}" for n in ("f_a", "f_a_2", "figure") for kind in ("png", "svg")]
    assert list(report_files(page)) == ["report.html", *names]


def test_long_names_and_many_series_neither_overlap_nor_leave_the_figure(show):
    names = [f"{k} {'Recreational for-hire, western Gulf ' * (1 + k % 4)}" for k in range(9)]
    lines = [Line(name, [1990, 2090], [0, 3e12 * k]) for k, name in enumerate(names)]
    bars = [Stack(range(5), {"W" * 200: range(5)}, bars=True), Level(names[0], 2)]
    page = show(
        Chart("Lines", YEAR, Axis(names[3]), lines),
        Chart("Bars", Axis(names[3], names=names[:5]), Axis("y"), bars),
        Panels("Panels", YEAR, Axis("y"), {line.label: [line] for line in lines[:5]}, "", False),
    )
    assert page.clashes() == []


def test_a_row_within_another_is_indented(show):
    frame = pd.DataFrame({"sector": ["Recreational", "For-hire"]})
    page = show(Table("T", frame, {"sector": Column(indented=True)}, depths=[0, 1]))
    indents = "[...document.querySelectorAll('td')].map(c => getComputedStyle(c).textIndent)"
    outer, inner = (float(size.removesuffix("px")) for size in page.evaluate(indents))
    assert outer == 0 and inner > 10


def test_a_replay_that_disagrees_heads_the_page(show):
    projector = Projector(random_case(1, simple=True), 1)
    projection = projector.project(Policy())
    rows = [Difference("ssb", 2020, None, 100.0, ours, ours / 100 - 1) for ours in (100.0, 102.0)]
    assert alerts([], Replay(rows[:1], projector, projection)) == []
    replay = Replay(rows, projector, projection)
    page = show(*replay_section(replay).blocks, alerts=alerts([], replay))
    assert "not reproduced" in page.texts("main > *")[0]
    assert "102.00" in page.texts(".flagged")[0]


def test_a_long_table_says_what_it_leaves_out(show):
    page = show(Table("Long", pd.DataFrame({"year": range(2000, 2030)}), most_rows=2))
    assert page.tables() == {"Long": {"Year": ["2000", "2001"]}}
    assert page.texts(".note") == ["Only the first 2 of 30 rows are shown."]


@pytest.mark.parametrize(
    ("values", "column", "expected"),
    [
        ([12345.6, 0.4], Column(), ["12,346", "0"]),
        ([0.073742, math.nan], Column(), ["0.07374", "\N{EN DASH}"]),
        ([1.216e12], Column(), ["1.216e+12"]),
        ([6.3241e22], Column(decimals=0), ["6.324e+22"]),
        ([1234, 5], Column(), ["1,234", "5"]),
        ([0.26, 5906.12], Column(kind="mixed"), ["0.26000", "5,906.1"]),
        ([0.305], Column(kind="percent"), ["30.5%"]),
        ([0.02, -0.1, -1e-9], Column(kind="change"), ["+2.0%", "-10.0%", "+0.0%"]),
        ([True, False], Column(), ["yes", "no"]),
    ],
)
def test_columns_are_rounded_for_reading(values, column, expected):
    table = Table("", pd.DataFrame({"value": values}), {"value": column})
    assert [
        cell_text(value, table.layout()["value"]) for value in table.values("value")
    ] == expected


def test_single_figures_and_years_read_plainly():
    expected = {0: "0", 0.1: "0.1000", 677.24: "677.2", 15118.2: "15,118"}
    assert {value: figure(value) for value in expected} == expected
    assert year_ranges([2025, 2019, 2020, 2021, 2020]) == "2019-2021, 2025"
