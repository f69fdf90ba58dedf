"""advice.xlsx, its units, and the CSV files behind it."""

import io
import json
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest

from forecaster import forecast, load, read_results
from forecaster.case.case import Units
from forecaster.errors import InputError
from forecaster.report.layout.shown import Column, Table, report_date
from forecaster.report.layout.workbook import workbook
from forecaster.report.units import table_units
from tests.case_files import edited_case

LB_PER_TONNE = 2204.6226218


def read_sheet(folder, name, first_heading):
    """Return a sheet's table, with each column named by its group and heading."""
    rows = list(openpyxl.load_workbook(folder / "advice.xlsx")[name].values)
    head = next(index for index, row in enumerate(rows) if row[0] == first_heading)
    groups = pd.Series(rows[head - 1], dtype=object).ffill().fillna("")
    if rows[head - 1][0]:  # That row is the table's title or note, so there are no groups.
        groups[:] = ""
    names = [" ".join(f"{g} {h}".split()) for g, h in zip(groups, rows[head], strict=True)]
    return pd.DataFrame(rows[head + 1 :], columns=names)


def landings(folder):
    return pd.read_csv(folder / "limits.csv").query("basis == 'retained_weight'")


def test_limits_follow_from_the_projections_and_the_buffers(nested):
    limits = landings(nested).set_index(["sector", "year"])
    annual = pd.read_csv(nested / "annual.csv").set_index(["scenario", "year"])
    total, private, for_hire = (limits.loc[name] for name in ("Total", "Private", "For-hire"))
    assert total.ofl.tolist() == pytest.approx(annual.ofl_retained_weight["ofl"].tolist())
    assert total.abc.tolist()[1:] == pytest.approx(annual.retained_weight["abc"].tolist()[1:])
    assert total.acl[2019] == pytest.approx(annual.retained_weight["abc", 2019])
    assert total.ofl_after_abc.tolist() == pytest.approx(annual.ofl_retained_weight["abc"].tolist())
    assert total.index[total.fixed].tolist() == [2019]
    assert private.acl[2020] == pytest.approx(total.abc[2020] * 0.8 * 0.9 * 0.9 * 0.95)
    assert for_hire.act[2020] == pytest.approx(total.abc[2020] * 0.8 * 0.9 * 0.1 * 0.8)


def test_a_constant_catch_is_listed_with_each_years_ofl(cases, tmp_path):
    forecast(cases / "amberjack", abc_fraction=1.0, years=12).save(tmp_path, report=False)
    mean = pd.read_csv(tmp_path / "constant_catch.csv").query("scenario == 'mean_3'")
    abc = landings(tmp_path).query("sector == 'Total' and 2020 <= year <= 2022").abc
    assert mean.year.tolist() == [2020, 2021, 2022]
    assert mean.taken.tolist() == pytest.approx([abc.mean()] * 3)
    assert mean.ofl.iloc[0] == pytest.approx(abc.iloc[0])
    assert mean.over_ofl.tolist() == (mean["catch"] > mean.ofl).tolist()
    assert mean.over_ofl.iloc[0]


def test_the_workbook_holds_real_numbers_at_full_precision(nested):
    shown, limits = read_sheet(nested, "Limits", "Year"), landings(nested)
    assert (
        shown[["Year", "Sector"]].to_numpy().tolist()
        == limits[["year", "sector"]].to_numpy().tolist()
    )
    for limit in ("ofl", "abc", "acl", "act"):
        expected = pytest.approx(limits[limit].tolist(), rel=1e-14)
        assert shown[f"{limit.upper()} (t)"].tolist() == expected
    sheet = openpyxl.load_workbook(nested / "advice.xlsx")["Advice"]
    assert sheet.max_column <= 11
    year, ofl, *_ = next(row for row in sheet.rows if row[0].value == 2019)
    assert year.number_format == 'General"*"'
    assert ofl.data_type == "n" and ofl.number_format.startswith("#,##0")
    status = read_sheet(nested, "Status", "Quantity").set_index("Quantity")["Value"]
    saved = json.loads((nested / "benchmarks.json").read_text())
    assert status["MSST"] == pytest.approx(saved["ssb"] / 2)


def test_only_landings_are_gutted_and_the_csv_files_keep_their_units(nested, in_pounds):
    for name in ("annual.csv", "limits.csv", "constant_catch.csv", "benchmarks.json"):
        assert (in_pounds / name).read_bytes() == (nested / name).read_bytes()
    for sheet, name in {"Projections": "annual.csv", "Sectors": "sectors.csv"}.items():
        shown, saved = read_sheet(in_pounds, sheet, "Scenario"), pd.read_csv(nested / name)
        landed, dead = (
            saved[f"{kind}_weight"] * LB_PER_TONNE / 1e6 for kind in ("retained", "dead")
        )
        for heading, expected in {
            "Weight Landings (million lb gutted)": landed / 1.04,
            "Weight Dead discards (million lb whole)": dead - landed,
            "Weight Total dead (million lb whole)": dead,
            "Number Landings (thousands)": saved.retained_number,
        }.items():
            assert shown[heading].tolist() == pytest.approx(expected.tolist())


@pytest.mark.parametrize(
    ("own", "asked", "label", "factor"),
    [
        ("t", "lb", "lb", LB_PER_TONNE),
        ("Metric  tons", "MLB", "million lb", LB_PER_TONNE / 1e6),
        ("lb", "t", "t", 1 / LB_PER_TONNE),
        ("kg", "t", "t", 1e-3),
        ("mlb", "lb", "lb", 1e6),
        ("baskets", None, "baskets", 1),
    ],
)
def test_weights_convert(own, asked, label, factor):
    found = table_units(Units(weight=own, table_weight=asked))
    assert (found.whole.label, found.whole.factor) == (label, pytest.approx(factor, rel=1e-10))
    assert found.landings == found.whole and found.number.factor == 1


@pytest.mark.parametrize(
    ("units", "message"),
    [
        (Units(weight="tons", table_weight="lb"), "from 'tons'"),
        (Units(table_weight="stone"), "Unknown unit 'stone'"),
        (Units(whole_per_gutted=0.9), "1 or more"),
        (Units(whole_per_gutted=float("nan")), "1 or more"),
    ],
)
def test_a_conversion_that_is_not_known_is_refused(cases, tmp_path, units, message):
    with pytest.raises(InputError, match=message):
        forecast(replace(load(cases / "amberjack"), units=units), years=9).save(tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_no_report_leaves_out_only_the_page(nested_case, nested, command, tmp_path):
    assert (
        command("run", nested_case, "--years", 30, "--no-report", "--out", tmp_path).exit_code == 0
    )
    assert {p.name for p in nested.iterdir()} - {p.name for p in tmp_path.iterdir()} == {
        "report.html",
        "figures",
    }
    assert (tmp_path / "advice.xlsx").read_bytes() == (nested / "advice.xlsx").read_bytes()


def test_a_missed_target_is_on_every_sheet(cases, tmp_path):
    forecast(cases / "amberjack", rebuild_year=2020, years=9).save(tmp_path, report=False)
    book = openpyxl.load_workbook(tmp_path / "advice.xlsx")
    assert "Not met" in book.sheetnames
    assert all(sheet["A3"].value.startswith("A TARGET WAS NOT MET") for sheet in book)


def test_names_stay_text_in_the_workbook_and_the_csv_files(tmp_path):
    folder = edited_case(tmp_path / "case")
    text = (folder / "case.toml").read_text()
    names = {"Longline": "<script>", "Headboat": "=1+1", "Commercial": "=2+2"}
    for old, new in (names | {"Recreational": "@SUM(A1)", "Greater": "=3+3"}).items():
        text = text.replace(old, new)
    (folder / "case.toml").write_text(text)
    forecast(folder, years=9).save(out := tmp_path / "out", report=False)
    book = openpyxl.load_workbook(out / "advice.xlsx")
    cells = [cell for sheet in book for row in sheet.rows for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert {"<script>", "=1+1", "=2+2", "@SUM(A1)"} <= {cell.value for cell in cells}
    for file in out.glob("*.csv"):
        fields = pd.read_csv(file, dtype=str, keep_default_na=False).stack()
        assert not fields.str.match("[=@]").any(), file.name
    saved = read_results(out)
    assert {"=1+1", "<script>"} <= set(saved["fleets"].fleet)
    assert {"=2+2", "@SUM(A1)"} <= set(saved["limits"].sector)


def test_text_that_looks_like_markup_a_link_or_a_number_stays_text():
    names = ["<r><t>x</r>", "{=1+1}", "mailto:fleet", "007"]
    table = Table("=1", pd.DataFrame({"name": names}), {"name": Column(group="=2")})
    sheet = openpyxl.load_workbook(io.BytesIO(workbook("=3", {"Sheet": table})))["Sheet"]
    cells = [cell for cell, *_ in sheet.rows if cell.value]
    expected = ["=3", report_date(), "Table 1. =1", "=2", "Name", *names]
    assert [cell.value.strip() for cell in cells] == expected
    assert all(cell.data_type == "s" and cell.hyperlink is None for cell in cells)


def test_a_sheet_says_when_it_leaves_rows_out(monkeypatch):
    monkeypatch.setattr("forecaster.report.layout.workbook.MOST_ROWS", 2)
    table = Table("Title", pd.DataFrame({"value": [1, 2, 3]}))
    sheet = openpyxl.load_workbook(io.BytesIO(workbook("Case", {"Sheet": table})))["Sheet"]
    note, *rest = [value for value, *_ in sheet.values if value][3:]
    assert note.startswith("The first 2 of 3 rows") and rest == ["Value", 1, 2]


def test_tables_are_numbered_through_the_workbook_and_nested_rows_are_indented():
    frame = pd.DataFrame({"sector": ["Recreational", "For-hire"]})
    table = Table("Sectors", frame, {"sector": Column(indented=True)}, depths=[0, 1])
    sheets = {"One": table, "Two": ["A sentence.", table]}
    sheet = openpyxl.load_workbook(io.BytesIO(workbook("Case", sheets)))["Two"]
    cells = [cell for cell, *_ in sheet.rows if cell.value][2:]
    assert [cell.value for cell in cells[:2]] == ["A sentence.", "Table 2. Sectors"]
    assert [cell.alignment.indent for cell in cells[-2:]] == [0, 2]
