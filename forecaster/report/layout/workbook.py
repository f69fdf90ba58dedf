"""Tables as an Excel workbook: real numbers at full precision, and text that stays text."""

import io
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from functools import cache
from typing import Any

import xlsxwriter

from forecaster.report.layout.page import Alert
from forecaster.report.layout.shown import (
    FIGURES,
    LARGEST,
    Column,
    Table,
    cell_text,
    decimals_for,
    group_spans,
)

WORKBOOK = "advice.xlsx"
MOST_ROWS = 20_000
WIDEST = 70
"""Characters in a column; longer text wraps."""

_NAVY = "#12395b"
_HEADING = {"bold": True, "text_wrap": True, "font_color": "white", "bg_color": _NAVY}


def workbook(title: str, sheets: Mapping[str, Table], alerts: Sequence[Alert] = ()) -> bytes:
    """Return a workbook with one table on each sheet, and the alerts above every one."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True, "nan_inf_to_errors": True}) as book:
        # A fixed date, so that the same inputs give the same bytes.
        book.set_properties({"title": title[:255], "created": datetime(2000, 1, 1)})
        style = cache(lambda **settings: book.add_format(settings))
        for name, table in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.write_string(0, 0, table.title, style(bold=True, font_size=14, font_color=_NAVY))
            sheet.write_string(1, 0, title, style(font_color="#55626e"))
            for row, alert in enumerate(alerts, 2):
                text = f"{alert.heading.upper()}. {' '.join(alert.lines[:1])}"
                sheet.write_string(row, 0, text, style(bold=True, font_color="#b83a00"))
            note, rows = table.note, len(table.frame)
            if rows > MOST_ROWS:
                note = f"The first {MOST_ROWS:,} of {rows:,} rows; the CSV files have all. {note}"
            if note:
                sheet.write_string(2 + len(alerts), 0, note, style(italic=True))
            _write_table(sheet, style, table, 3 + len(alerts) + bool(note))
    return file.getvalue()


def _write_table(sheet: Any, style: Callable[..., Any], table: Table, top: int) -> None:
    columns = table.layout()
    head = _write_groups(
        sheet, style(**_HEADING, align="center", border=1, border_color="white"), columns, top
    )
    for index, (name, column) in enumerate(columns.items()):
        plain, values = column.kind == "plain", table.values(name)[:MOST_ROWS]
        align = {"align": "left", "indent": int(index > 0)} if plain else {"align": "right"}
        heading = column.heading + (f"\n({column.unit})" if column.unit else "")
        sheet.write_string(head, index, heading, style(**_HEADING, **align))
        text = style(**align, valign="top", text_wrap=True)
        number = style(**align, valign="top", num_format=_number_format(column, 0.0))
        for row, value in enumerate(values, head + 1):
            if isinstance(value, str):
                _write_text(sheet, row, index, value, text)
            elif value is not None:
                if column.kind == "mixed":
                    number = style(valign="top", num_format=_number_format(column, value))
                sheet.write_number(row, index, value, number)
        shown = [cell_text(value, column) for value in set(values)]
        widest = max(map(len, [*shown, column.heading, *column.unit.split()]))
        sheet.set_column(index, index, min(max(widest, 9) + 3, WIDEST))
    sheet.set_row(head, 48 if any(" " in column.unit for column in columns.values()) else 32)
    sheet.freeze_panes(head + 1, 0)
    sheet.repeat_rows(top, head)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        text += " "  # xlsxwriter would take it for rich text, and write it as raw XML.
    sheet.write_string(row, column, text, style)


def _write_groups(sheet: Any, style: Any, columns: Mapping[str, Column], row: int) -> int:
    """Write the upper headings, if any, and return the row for the columns' own."""
    first = 0
    for group, span in group_spans(columns):
        if span > 1:
            sheet.merge_range(row, first, row, first + span - 1, "", style)
        _write_text(sheet, row, first, group, style)
        first += span
    return row + bool(first)


def _number_format(column: Column, value: float) -> str:
    decimals = column.decimals or 0
    if column.kind == "mixed":
        decimals = 0 if isinstance(value, int) else decimals_for(value, FIGURES + 1)
        if value and not 1e-5 <= abs(value) < LARGEST:
            return "0.0000E+00"
    places = "." + "0" * decimals if decimals else ""
    return {
        "plain": "General",
        "scientific": f"0{places}E+00",
        "percent": f"0{places}%",
        "change": f"+0{places}%;-0{places}%;0{places}%",
    }.get(column.kind, f"#,##0{places}")
