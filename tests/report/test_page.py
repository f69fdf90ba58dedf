"""Pages, tables and charts of any content."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from forecaster.checks.replay import Difference, Replay
from forecaster.report.assumptions import year_ranges
from forecaster.report.layout.charts import YEAR, Axis, Band, Chart, Level, Line, Points, Stack
from forecaster.report.layout.page import Page, Section
from forecaster.report.layout.scales import fit_across, fit_scale
from forecaster.report.layout.shown import Column, Table, cell_text, figure
from forecaster.report.sections import alerts, replay_section
from forecaster.strategy.projector import Policy, Projector
from tests.stocks import random_case

WHERE = """[...document.querySelectorAll(`.plot ${which}`)].map(item => {
  const box = item.getBoundingClientRect();
  return [item.textContent, box.left, box.right, box.top, box.bottom];
})"""


@pytest.fixture
def show(browser, tmp_path):
    def open_page(*blocks, **more):
        page = Page("Title", "", [Section("Section", blocks)], **more)
        (tmp_path / "page.html").write_text(page.html(), encoding="utf-8")
        return browser.open(tmp_path / "page.html")

    return open_page


def boxes(page, which):
    return page.evaluate(f"(which => {WHERE})('{which}')")


def test_the_browser_notices_errors_requests_and_overlaps(browser, tmp_path):
    (tmp_path / "bad.html").write_text(
        "<img src='missing.png'><script>console.error('fault')</script>"
        "<figure><h3>one</h3><h4 style='margin-top:-40px'>two</h4></figure>"
    )
    page = browser.open(tmp_path / "bad.html")
    assert any(f.startswith("request") and f.endswith("missing.png") for f in page.faults())
    assert any(f.startswith("console") and "fault" in f for f in page.faults())
    assert page.clashes() == ["one covers two"]


@pytest.mark.parametrize("width", [1200, 360])
def test_marks_are_drawn_at_their_ticks(show, width):
    marks = [
        Line("line", [2020, 2030], [10, 40]),
        Points("point", [2026], [20], style=0),
        Level("level", 30),
        Band("band", [2020, 2030], [10, 10], [20, 20]),
        Stack([2022, 2024], {"low": [10, 10], "high": [20, 20]}),
    ]
    page = show(Chart("Chart", YEAR, Axis("Catch (t)"), marks))
    page.resize(width)
    across = {text: (left + right) / 2 for text, left, right, *_ in boxes(page, "text")}
    down = dict(zip((0, 10, 20, 30, 40), (b[3] for b in boxes(page, ".grid")), strict=True))
    assert [box[0] for box in boxes(page, "> svg > text")] == ["0", "10", "20", "30", "40"]

    def assert_spans(box, first, last, high, low):
        expected = [across[str(first)], across[str(last)], down[high], down[low]]
        assert box[1:] == pytest.approx(expected, abs=1.5)

    assert_spans(boxes(page, ".line")[0], 2020, 2030, 40, 10)
    assert_spans(boxes(page, ".level")[0], 2020, 2030, 30, 30)
    assert_spans(boxes(page, ".shapes path")[0], 2020, 2030, 20, 10)
    assert_spans(boxes(page, ".area")[1], 2022, 2024, 30, 10)
    _, left, right, top, bottom = boxes(page, ".marker")[0]
    middle = [(left + right) / 2, (top + bottom) / 2]
    assert middle == pytest.approx([across["2026"], down[20]], abs=1.5)
    assert page.texts(".legend li") == ["line", "point", "level", "band", "low", "high"]


def test_a_line_breaks_at_a_missing_value_and_a_lone_value_is_a_marker(show):
    page = show(Chart("", YEAR, Axis("y"), [Line("", range(7), [1, 2, np.nan, 1, np.inf, 3, 4])]))
    assert (len(boxes(page, ".line")), len(boxes(page, ".marker"))) == (2, 1)
    assert page.faults() == []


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
    assert page.texts(".note") == ["The first 2 of 30 rows."]


@given(st.lists(st.floats(-1e18, 1e18), min_size=1, max_size=5))
def test_an_axis_covers_its_data_with_different_labels(values):
    data = np.array(values)
    for scale in (fit_scale(Axis(""), data, 6, vertical=True), fit_across(Axis(""), data, 38)):
        assert ((scale.place(data) > -1e-3) & (scale.place(data) < 100.001)).all()
        assert len(set(scale.ticks.values())) == len(scale.ticks) <= 10


def test_a_log_axis_has_a_tick_at_powers_of_ten():
    scale = fit_scale(Axis("", kind="log"), np.array([0, 2e-6, 3e-3]), 6, vertical=True)
    assert list(scale.ticks.values()) == ["1e-6", "1e-5", "1e-4", "0.001", "0.01"]
    assert scale.place([0, 1e-4]) == pytest.approx([0, 50])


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
