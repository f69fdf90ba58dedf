"""Interim catches as people save them give the catches that were meant."""

import json

import openpyxl
import pandas as pd
import pytest

import forecaster
from forecaster.errors import InputError
from tests.case_files import edited_case
from tests.field import flat
from tests.formats.ss3.illustrative import write_assessment

TONNES, THOUSANDS = 300_000 * 0.45359237 / 1000, 21.5
"""What every table below says: the line lands 300,000 lb, and the anglers 21,500 fish."""
LINE, ANGLERS = "Vertical line", "Charter and private"


@pytest.fixture(scope="module")
def amberjack(cases):
    return forecaster.load(cases / "amberjack")


def assert_taken(case, catches, **choices):
    advice = forecaster.forecast(case, catches=catches, years=9, **choices)
    taken = advice.fleets.query("scenario == 'abc' and year == 2020").set_index("fleet")
    assert taken.retained_weight[LINE] == pytest.approx(TONNES, rel=1e-9)
    assert taken.retained_number[ANGLERS] == pytest.approx(THOUSANDS, rel=1e-9)
    return advice


def saved(tmp_path, text):
    (tmp_path / "c.csv").write_text(text.replace("LINE", LINE).replace("ANGLERS", ANGLERS))
    return tmp_path / "c.csv"


@pytest.mark.parametrize(
    "text",
    [
        f"year,fleet,retained_weight,retained_number\n2020,LINE,{TONNES},\n2020,ANGLERS,,21.5\n",
        'Year,Fleet,Landings,Units\n2020,LINE,"300,000.0",lbs\n2020,ANGLERS,21500,fish\n',
        "year;fleet;landings\n2020;LINE;0,3 mlb\n2020;ANGLERS;21,5 thousands\n",
        "year,fleet,Landed weight (lb),landings [fish]\n2020,LINE,3e5,NA\n2020,ANGLERS,NA,21500\n",
        "year,fleet,landings_mlb,retained_number\n2020,LINE,0.3,\n2020,ANGLERS,,21.5\n",
        "Interim\nyear,fleet,retained_weight,retained_number\n,,(klb),(fish)\n"
        "2020,LINE,300,\n2020,ANGLERS,,21500\n",
        "year,fleet,catch,basis,unit,note\n2020,LINE,300,landings,klb,final\n"
        "2020,ANGLERS,21.5,retained number,,preliminary\n",
    ],
)
def test_a_csv_file_in_any_layout_and_unit(amberjack, tmp_path, text):
    assert "is not used" not in flat(assert_taken(amberjack, saved(tmp_path, text)))


def test_gutted_landings_are_made_whole(amberjack, tmp_path):
    text = "year,fleet,catch,unit,basis\n2020,LINE,240000,lb gw,\n2020,ANGLERS,21500,fish,landed\n"
    assert_taken(amberjack, saved(tmp_path, text), whole_per_gutted=1.25)


ROWS = [
    ["Year", "Fleet", "Landings", "Unit"],
    [2020, LINE, 0.3, "mlb"],
    [2020, ANGLERS, 21.5, "thousands"],
]


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_an_excel_sheet_with_a_title_and_a_margin(amberjack, tmp_path):
    rows = [["Interim catches, as of May"], [], *([None, *row] for row in ROWS)]
    assert_taken(amberjack, workbook(tmp_path / "c.xlsx", Catches=rows))


def test_one_of_two_sheets_must_be_named(amberjack, tmp_path):
    path = workbook(tmp_path / "c.xlsx", Old=[ROWS[0], [2020, LINE, 1.234, "mlb"]], New=ROWS)
    with pytest.raises(InputError, match=r"on 2 sheets: Old, New. .* c.xlsx#Old"):
        forecaster.forecast(amberjack, catches=path)
    assert_taken(amberjack, f"{path}#new")


def test_a_case_file_reads_all_its_tables_from_excel(cases, tmp_path):
    ages = pd.read_csv(cases / "amberjack/at-age.csv", comment="#")
    edits = ('"at-age.csv"', '"all.xlsx"'), ("[forecast]", '[forecast]\ncatches = "all.xlsx"')
    workbook(tmp_path / "all.xlsx", Catches=ROWS, Ages=[list(ages), *ages.to_numpy().tolist()])
    advice = assert_taken(edited_case(tmp_path, *edits), None)
    assert advice.annual.equals(assert_taken(cases / "amberjack", tmp_path / "all.xlsx").annual)


@pytest.mark.parametrize("form", ["frame", "indexed", "rows", "columns"])
def test_a_table_in_memory(amberjack, tmp_path, form):
    frame = pd.DataFrame(ROWS[1:], columns=ROWS[0])
    given = {
        "frame": frame,
        "indexed": frame.set_index(["Year", "Fleet"]),
        "rows": frame.to_dict("records"),
        "columns": frame.to_dict("list"),
    }[form]
    assert_taken(amberjack, given).save(tmp_path, report=False)
    assert ANGLERS in json.dumps(forecaster.read_results(tmp_path)["run"])


def test_a_plain_catch_will_do_where_nothing_is_discarded(tmp_path):
    model = write_assessment(tmp_path / "model")
    advice = forecaster.forecast(
        model, catches=saved(tmp_path, "year,fleet,catch\n2011,Longline,50")
    )
    taken = advice.fleets.query("scenario == 'abc' and year == 2011 and fleet == 'Longline'")
    assert taken.dead_weight.item() == pytest.approx(50)


def test_what_is_not_used_or_may_be_misread_is_said(amberjack, tmp_path):
    path = saved(tmp_path, "year,fleet,landings,ACL\n2020,LINE,0.3,0.35\n")
    printed = flat(forecaster.forecast(amberjack, catches=path, years=9, units="mlb"))
    assert "The column 'ACL' of c.csv is not used" in printed
    assert "the interim catches have no unit, so they are taken as t" in printed


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("year,fleet,catch\n2020,LINE,50\n", "line 2: 'Vertical line' has dead discards"),
        ("year,fleet,landings (tons)\n2020,LINE,50\n", "unknown unit 'tons'"),
        ("year,fleet,landings,unit\n2020,LINE,50,numbers\n", "fish, thousands or millions"),
        ("year,fleet,landings (t),unit\n2020,LINE,50,lb\n", "two units, 't' and 'lb'"),
        ("year,fleet,dead_weight,unit\n2020,LINE,50,fish\n", "does not go with 'fish'"),
        ("year,fleet,dead_weight\n2020,LINE,50 lb gutted\n", "does not go with 'lb gutted'"),
        ("year,fleet,landings\n2020,LINE,50%\n", "give the catch itself"),
        ("year,fleet,landings,dead\n2020,LINE,50,60\n", "line 2 has 2 catches"),
        ("year,LINE,ANGLERS\n2020,50,60\n", "one row for each year and fleet"),
    ],
)
def test_an_unclear_table_is_refused(amberjack, tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        forecaster.forecast(amberjack, catches=saved(tmp_path, text))


@pytest.mark.parametrize(
    ("name", "words"), [("c.xlsx", "is damaged"), ("c.xls", "Save it as .xlsx")]
)
def test_a_workbook_that_cannot_be_read_is_named(amberjack, tmp_path, name, words):
    (tmp_path / name).write_bytes(b"\xd0\xcf\x11\xe0")
    with pytest.raises(InputError, match=words):
        forecaster.forecast(amberjack, catches=tmp_path / name)
