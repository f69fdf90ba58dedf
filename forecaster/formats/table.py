"""Read a CSV table of numbers as people and spreadsheets save it."""

import csv
import io
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from forecaster import limits
from forecaster.arrays import Floats
from forecaster.case.names import fold
from forecaster.errors import InputError, suggestion
from forecaster.formats.text import TextFile

SEPARATORS = (",", ";", "\t", "|", " ")
MISSING = ("", "na", "n/a", "nan", "#n/a", "null")
_PLAIN_CHARACTERS = {0x2212: "-"} | {0xFEE0 + code: chr(code) for code in range(0x21, 0x7F)}
"""The minus sign, and full-width forms."""
_GROUPING = re.compile(r"(?<=\d)[\s'\u2019](?=\d{3}(?!\d))")
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)


@dataclass(frozen=True)
class InputTable:
    """A table's cells as text, with the line number of each row.

    Attributes:
        units: [column] the row of words below the header, or nothing where there is no such row.
    """

    source: TextFile
    header: tuple[str, ...]
    rows: tuple[tuple[int, list[str]], ...]
    decimal_mark: str | None
    units: tuple[str, ...] = ()

    def __contains__(self, name: str) -> bool:
        """Say whether there is a column of that name."""
        return fold(name) in map(fold, self.header)

    def column(self, name: str, *, gaps: bool = False) -> Floats:
        """Return a column's numbers. With ``gaps``, an empty cell is NaN and not an error."""
        place = self._place(name)
        return np.array([self.number(row[place], line, name, gaps) for line, row in self.rows])

    def ages(self, name: str, *, plus_group: bool) -> Floats:
        """Return a column of ages. A plus group may be written as in ``8+``."""
        cells = [(line, row[self._place(name)]) for line, row in self.rows]
        ages = np.array([self.number(cell.removesuffix("+"), line, name) for line, cell in cells])
        for (line, cell), age in zip(cells, ages, strict=True):
            if cell.endswith("+") and not (plus_group and age == ages.max()):
                raise InputError(
                    f"{self.source.path}, line {line}: the age '{cell}' is a plus group. That must "
                    "be the oldest age, and the stock must have plus_group = true."
                )
        return ages

    def unused(self, used: Iterable[str]) -> list[str]:
        """Return the titles of the other columns that hold numbers, which a reader should name."""
        known = {"", *map(fold, used)}
        return [
            title
            for place, title in enumerate(self.header)
            if fold(title) not in known
            and any(_is_plain_number(row[place]) for _, row in self.rows)
        ]

    def words(self, name: str) -> list[str]:
        """Return a column as text."""
        place = self._place(name)
        return [row[place] for _, row in self.rows]

    def _place(self, name: str) -> int:
        found = [i for i, title in enumerate(self.header) if fold(title) == fold(name)]
        if len(found) > 1:
            raise InputError(f"{self.source.path} has two columns '{name}'. Rename one.")
        if not found:
            hint = suggestion(name, filter(None, self.header))
            raise InputError(f"{self.source.path} has no column '{name}'. {hint}")
        return found[0]

    def number(self, cell: str, line: int, name: str, gaps: bool = False) -> float:
        """Read one cell, with the table's decimal mark. The line and column are for messages."""
        place = f"{self.source.path}, line {line}, column '{name}'"
        if gaps and cell.casefold() in MISSING:
            return math.nan
        text = _bare(cell)
        if self.decimal_mark is None and _AMBIGUOUS.fullmatch(text):
            raise InputError(
                f"{place}: '{cell}' may have a decimal mark or a thousands separator. "
                "Save the numbers without separators, and with a decimal point."
            )
        mark = self.decimal_mark or "."
        other = "," if mark == "." else "."
        if re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}([{other}]\d{{3}})+([{mark}]\d*)?", text):
            text = text.replace(other, "")
        readable = other not in text and _NUMBER.fullmatch(text.replace(mark, "."))
        value = float(text.replace(mark, ".")) if readable else math.nan
        if not math.isfinite(value):
            raise InputError(f"{place}: '{cell}' is not a number. Put a number there.")
        return value / 100 if cell.endswith("%") else value


def read_table(source: TextFile, key: str, separators: Iterable[str] = SEPARATORS) -> InputTable:
    """Read the table whose header is the first row that has a column named ``key``."""
    for separator in separators:
        rows = _rows(source, separator)
        headers = (i for i, (_, row) in enumerate(rows) if fold(key) in map(fold, row))
        start = next((i for i in headers if sum(map(bool, rows[i][1])) > 1), None)
        if start is not None:
            break
    else:
        separator, rows = "\t", _rows(source, "\t")
        alone = (i for i, (_, row) in enumerate(rows) if fold(row[0]) == fold(key))
        if (start := next(alone, None)) is None:
            raise InputError(f"{source.path} has no header row with a column '{key}'. Add one.")
    header = rows[start][1]
    while not header[-1]:
        header = header[:-1]
    limits.require_at_most(len(header), limits.COLUMNS, f"columns in {source.path}")
    cell_count = len(header) * (len(rows) - start)
    limits.require_at_most(cell_count, limits.CASE_BYTES, f"cells in {source.path}")
    body: list[tuple[int, list[str]]] = []
    units: list[str] = []
    for line, row in rows[start + 1 :]:
        if any(row[len(header) :]):
            raise InputError(
                f"{source.path}, line {line} has more cells than the header. Look for a decimal "
                "comma or a thousands separator in a number."
            )
        cells = (row + [""] * len(header))[: len(header)]
        if cells == header or row[0].startswith(("#", "```")):
            continue
        if line == rows[start + 1][0] and not any(map(_is_number, row)):
            units = cells
        else:
            body.append((line, cells))
    if not body:
        raise InputError(f"{source.path} has a header but no rows. Add the values.")
    # A unit may follow a number, as in "11,2 mlb".
    numbers = [_bare(re.sub(r"\s+[^\W\d].*", "", cell)) for _, row in body for cell in row]
    mark = _decimal_mark(numbers, separator)
    return InputTable(source, tuple(header), tuple(body), mark, tuple(units))


def _rows(source: TextFile, separator: str) -> list[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(source.text), delimiter=separator, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [cell.strip(" \t\xa0\u200b") for cell in row]) for row in reader]
    except csv.Error as error:
        raise InputError(f"{source.path}, line {reader.line_num}: {error}. Save as CSV.") from None
    return [(line, row) for line, row in rows if any(row)]


def _bare(cell: str) -> str:
    plain = cell.translate(_PLAIN_CHARACTERS)
    return _GROUPING.sub("", plain).removesuffix("%").strip()


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.match(_bare(cell))) and "/" not in cell


def _is_plain_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(re.sub("[.,]", "", _bare(cell))))


def _decimal_mark(cells: list[str], separator: str) -> str | None:
    """Return the mark that some number can only be using as its decimal mark, if any."""
    for cell in cells:
        match = re.fullmatch(r"[+-]?([\d.,]*)([.,])\d+(e[+-]?\d+)?", cell, re.IGNORECASE)
        if match and not _AMBIGUOUS.fullmatch(cell):
            repeated = match[2] in match[1]
            return match[2] if not repeated else ",."[match[2] == ","]
    commas = any("," in cell for cell in cells)
    return "." if separator != ";" and not commas else None
