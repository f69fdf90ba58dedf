"""Read a table from a CSV file, an Excel sheet, a data frame or a list of rows."""

import csv
import hashlib
import io
import numbers
import warnings
import zipfile
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from forecaster import limits
from forecaster.case.names import fold
from forecaster.errors import InputError, suggestion
from forecaster.formats.archive import require_unpacked_size
from forecaster.formats.table import InputTable, read_table
from forecaster.formats.text import TextFile, read_bytes, read_text

_EXCEL = (".xlsx", ".xlsm")
_OTHER_SPREADSHEETS = (".xls", ".xlsb", ".ods", ".numbers")
Rows = list[list[Any]]


def split_sheet(name: str) -> tuple[str, str | None]:
    """Part ``book.xlsx#Catches`` into the file and the sheet. Other names have no sheet."""
    for suffix in _EXCEL:
        if (at := name.lower().find(f"{suffix}#")) >= 0:
            return name[: at + len(suffix)], name[at + len(suffix) + 1 :]
    return name, None


def read_table_file(path: Path, key: str, sheet: str | None = None) -> InputTable:
    """Read the table that has a column named ``key``, from a CSV file or a workbook."""
    if path.suffix.lower() in _OTHER_SPREADSHEETS:
        raise InputError(
            f"{path} is a kind of spreadsheet that is not read. Save it as .xlsx or CSV."
        )
    if path.suffix.lower() not in _EXCEL:
        return read_table(read_text(path, limits.CASE_BYTES), key)
    data = read_bytes(path, limits.CASE_BYTES)
    sheets = _sheets(path, data)
    name = _chosen_sheet(path, sheets, key, sheet)
    table = _table_of_rows(Path(f"{path}#{name}"), sheets[name], key)
    return replace(table, source=replace(table.source, sha256=hashlib.sha256(data).hexdigest()))


def table_in_memory(given: Any, name: str, key: str) -> InputTable:
    """Read a data frame, a mapping of columns, or a list of rows that are mappings.

    ``name`` stands for the file in messages, where the header is line 1.
    """
    import pandas as pd

    try:
        frame = pd.DataFrame(given if not isinstance(given, Mapping) else dict(given))
    except (TypeError, ValueError):
        raise InputError(
            f"{name} must be a data frame or the path of a table; it is {given!r:.60}."
        ) from None
    if any(frame.index.names):
        frame = frame.reset_index(drop=set(frame.index.names) <= set(frame.columns))
    limits.require_at_most(frame.size, limits.CASE_BYTES, f"cells in {name}")
    rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return _table_of_rows(Path(name), [list(frame.columns), *rows], key)


def _table_of_rows(place: Path, rows: Iterable[Iterable[Any]], key: str) -> InputTable:
    """Pass the cells through the CSV reader, so that every table is read by the same rules."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerows(map(_as_text, row) for row in rows)
    digest = hashlib.sha256(text.getvalue().encode(errors="replace")).hexdigest()
    return read_table(TextFile(place, text.getvalue(), digest), key, separators=("\t",))


def _as_text(cell: Any) -> str:
    if isinstance(cell, numbers.Real) and not isinstance(cell, bool):
        # With an exponent, 1.234 cannot be mistaken for a thousands separator.
        return str(int(float(cell))) if float(cell).is_integer() else f"{float(cell):.17e}"
    return "" if cell is None else " ".join(str(cell).split())


def _sheets(path: Path, data: bytes) -> dict[str, Rows]:
    """Return each visible sheet's values, as Excel last computed them."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as zipped:
            require_unpacked_size(path, zipped.infolist(), limits.WORKBOOK_BYTES)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They concern styles and drawings.
            book = openpyxl.load_workbook(io.BytesIO(data), data_only=True, read_only=True)
            visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            return {sheet.title: _values(path, sheet) for sheet in visible}
    except InputError:
        raise
    except Exception:  # openpyxl raises errors of many kinds on a damaged file.
        raise InputError(
            f"{path} is damaged, has a password, or is not an Excel workbook. Save it again as "
            ".xlsx or CSV."
        ) from None


def _values(path: Path, sheet: Any) -> Rows:
    sheet.reset_dimensions()  # Some programs record the wrong size.
    rows, cells = [], 0
    for row in sheet.iter_rows(values_only=True):
        cells += len(row) or 1
        limits.require_at_most(cells, limits.CASE_BYTES, f"cells in {path}")
        rows.append(list(row))
    return rows


def _chosen_sheet(path: Path, sheets: dict[str, Rows], key: str, asked: str | None) -> str:
    if asked is not None:
        named = [name for name in sheets if fold(name) == fold(asked)]
        if not named:
            raise InputError(f"{path} has no sheet '{asked}'. {suggestion(asked, sheets)}")
        return asked if asked in named else named[0]
    found = [
        name
        for name, rows in sheets.items()
        if any(isinstance(cell, str) and fold(cell) == fold(key) for row in rows for cell in row)
    ]
    if not found:
        raise InputError(f"{path} has no sheet with a column '{key}'. Add a header row.")
    if len(found) > 1:
        raise InputError(
            f"{path} has a column '{key}' on {len(found)} sheets: {', '.join(found)}. Name one "
            f"after the file, as in {path.name}#{found[0]}."
        )
    return found[0]
