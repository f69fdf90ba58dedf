"""Tables as an Excel workbook: real numbers at full precision, and text that stays text."""

import io
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime
from functools import cache
from itertools import accumulate, count, zip_longest
from typing import Any

import xlsxwriter

from forecaster.report.layout.page import Alert
from forecaster.report.layout.shown import (
    FIGURES,
    LARGEST,
    Column,
    RowStyle,
    Table,
    cell_text,
    decimals_for,
    group_spans,
    report_date,
)

WORKBOOK = "advice.xlsx"
MOST_ROWS = 20_000
WIDEST = 70
"""Characters in a column; longer text wraps."""

PARAGRAPH_WIDTH = 90
"""Characters in a line of a paragraph, which therefore spans at least two columns."""

_ROWS_ON_SCREEN = 25
_LINE_POINTS, _TALLEST_ROW = 15, 409
_NAVY, _GREY, _RED = "#12395b", "#55626e", "#b83a00"
_HEADING = {"bold": True, "text_wrap": True, "font_color": "white", "bg_color": _NAVY}


Sheet = Table | Sequence[Table | str]
"""One table, or tables and paragraphs from the top down."""


def workbook(title: str, sheets: Mapping[str, Sheet], alerts: Sequence[Alert] = ()) -> bytes:
    """Return a workbook whose tables are numbered in order, with the alerts on every sheet."""
    file, numbers = io.BytesIO(), count(1)
    with xlsxwriter.Workbook(file, {"in_memory": True, "nan_inf_to_errors": True}) as book:
        # A fixed time, so that the same inputs give the same bytes all day.
        book.set_properties({"title": title[:255], "created": datetime(2000, 1, 1)})
        style = cache(lambda **settings: book.add_format(settings))
        for name, content in sheets.items():
            blocks = [content] if isinstance(content, Table) else content
            writer = _SheetWriter(book.add_worksheet(name), style, blocks)
            writer.write_line(title, bold=True, font_size=14, font_color=_NAVY)
            writer.write_line(report_date(), font_color=_GREY)
            for alert in alerts:
                text = f"{alert.heading.upper()}. {' '.join(alert.lines[:1])}"
                writer.write_paragraph(text, bold=True, font_color=_RED)
            for block in blocks:
                writer.row += 1
                if isinstance(block, str):
                    writer.write_paragraph(block)
                else:
                    writer.write_table(block, next(numbers))
    return file.getvalue()


class _SheetWriter:
    """Writes down one sheet. ``row`` is the next free row."""

    def __init__(
        self, sheet: Any, style: Callable[..., Any], blocks: Sequence[Table | str]
    ) -> None:
        self.sheet, self.style, self.row = sheet, style, 0
        tables = [block for block in blocks if isinstance(block, Table)]
        self.has_one_table = len(blocks) == len(tables) == 1
        widths = zip_longest(*map(_column_widths, tables), fillvalue=0)
        self.widths = [max(alike) for alike in widths]
        while sum(self.widths) < PARAGRAPH_WIDTH:
            self.widths.append(12)
        for index, width in enumerate(self.widths):
            sheet.set_column(index, index, width)
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)

    def write_line(self, text: str, **look: Any) -> None:
        _write_text(self.sheet, self.row, 0, text, self.style(**look))
        self.row += 1

    def write_paragraph(self, text: str, **look: Any) -> None:
        """Wrap a text across the first columns. Excel does not fit a merged row's height."""
        edges = list(accumulate(self.widths))
        last = next(index for index, edge in enumerate(edges) if edge >= PARAGRAPH_WIDTH)
        wrapped = self.style(**look, text_wrap=True, valign="top")
        self.sheet.merge_range(self.row, 0, self.row, last, "", wrapped)
        _write_text(self.sheet, self.row, 0, text, wrapped)
        lines = len(textwrap.wrap(text, edges[last]))
        self.sheet.set_row(self.row, min(_LINE_POINTS * max(lines, 1), _TALLEST_ROW))
        self.row += 1

    def write_table(self, table: Table, number: int) -> None:
        self.write_line(f"Table {number}. {table.title}", bold=True, font_color=_NAVY)
        note, rows = table.note, len(table.frame)
        if rows > MOST_ROWS:
            note = f"The first {MOST_ROWS:,} of {rows:,} rows; the CSV files have all. {note}"
        if note:
            self.write_paragraph(note.strip(), italic=True, font_color=_GREY)
        columns, top = table.layout(), self.row
        groups = self.style(**_HEADING, align="center", border=1, border_color="white")
        head = _write_groups(self.sheet, groups, columns, top)
        styles = [table.row_style(row) for row in range(min(rows, MOST_ROWS))]
        for index, (name, column) in enumerate(columns.items()):
            self._write_column(head, index, column, zip(table.values(name), styles, strict=False))
        self.sheet.set_row(head, 48 if any(" " in c.unit for c in columns.values()) else 32)
        if self.has_one_table and len(styles) > _ROWS_ON_SCREEN:
            self.sheet.freeze_panes(head + 1, 0)
            self.sheet.repeat_rows(top, head)
        self.row = head + 1 + len(styles)

    def _write_column(
        self, head: int, index: int, column: Column, cells: Iterable[tuple[Any, RowStyle]]
    ) -> None:
        plain = column.kind == "plain"
        align, indent = ("left", int(index > 0)) if plain else ("right", 0)
        heading = column.heading + (f"\n({column.unit})" if column.unit else "")
        above = self.style(**_HEADING, align=align, indent=indent)
        _write_text(self.sheet, head, index, heading, above)

        @cache
        def look(row: RowStyle, number_format: str) -> Any:
            return self.style(
                align=align,
                valign="top",
                indent=indent + 2 * row.depth * column.indented,
                text_wrap=plain,
                num_format=number_format,
                bold=row.flagged,
                italic=row.muted,
                font_color=_RED if row.flagged else _GREY if row.muted else "black",
            )

        usual = _number_format(column, 0.0)
        for row, (value, row_style) in enumerate(cells, head + 1):
            mark = "" if index else row_style.mark
            if isinstance(value, str):
                _write_text(self.sheet, row, index, value + mark, look(row_style, "General"))
            elif value is not None:
                own = _number_format(column, value) if column.kind == "mixed" else usual
                own += f'"{mark}"' if mark else ""  # The cell still holds a number.
                self.sheet.write_number(row, index, value, look(row_style, own))


def _column_widths(table: Table) -> list[int]:
    widths = []
    for name, column in table.layout().items():
        cells = [cell_text(value, column) for value in set(table.values(name)[:MOST_ROWS])]
        widest = max(map(len, [*cells, column.heading, *column.unit.split()]))
        widest += 3 * max(table.depths, default=0) * column.indented
        widths.append(min(max(widest, 9) + 3, WIDEST))
    return widths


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
