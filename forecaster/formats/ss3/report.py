"""Report.sso as tables, found by keyword and read by column name.

Only the tables that are asked for are split into lines, and only the rows that are asked
for are turned into numbers, so reading takes time in proportion to the file's size.
"""

import re
from collections.abc import Sequence
from functools import cached_property
from operator import itemgetter

import numpy as np

from forecaster import limits
from forecaster.arrays import Floats
from forecaster.errors import InputError
from forecaster.formats.ss3.version_324.report import in_words_of_330
from forecaster.formats.text import TextFile

FULL_REPORT = (
    "Set the fifth value in starter.ss (detailed output) to 1 and the third (initial values) "
    "to 1, then run `ss3 -nohess -stopph 0` in the model's folder."
)
OLDEST, FIRST_330, NEWEST = (3, 23), (3, 30, 3), (3, 30, 99)

_HEADING = re.compile(r"\n ?(?!Asel|Fec|bodywt|Lsel|Keep|Dead|Ret |Mort)([#A-Za-z]..)")
"""The start of a line that is not a row of numbers, or of the long tables of selectivity."""
_TABLE_END = re.compile(r"\n[ \t]*(?:\n|#[ \t]*\n)")
_LAST_LINES = ("#_NOTE: meanage", "#Profile 7", "Note:  Z calc", "Z for age zero", "Age zero")
_NOTES_BEFORE_HEADER = 20_000


class Report:
    """A Report.sso. One from SS3 3.24 is given the names that 3.30 uses.

    Attributes:
        version: three numbers; a build that does not say counts as the newest.
    """

    def __init__(self, file: TextFile) -> None:
        """Check that the file is a whole report of a version that can be read."""
        self.path, self.text = file.path, file.text
        self._tables: dict[tuple[str, ...], ReportTable | None] = {}
        found = re.match(r"\s*#V(\d)\.(\d\d)(?:\.(\d\d))?", self.text[:200])
        if not found:
            raise InputError(
                f"{self.path} is not an SS3 report: it does not start with a version such as "
                f"#V3.30. {FULL_REPORT}"
            )
        self.version = (int(found[1]), int(found[2]), int(found[3] or NEWEST[2]))
        if self.version < OLDEST:
            raise InputError(
                f"{self.path} is from SS3 {found[1]}.{found[2]}, which is not supported. Run the "
                "model with SS3 3.24, or with 3.30.07 or later."
            )
        if self.is_324:
            self.text = in_words_of_330(self.text, self.path)
        elif self.version < FIRST_330:
            raise InputError(
                f"{self.path} is from SS3 3.30.{found[3]}, an early release that is not "
                "supported. Run the model with SS3 3.30.07 or later."
            )
        if self._cut_off():
            raise InputError(
                f"{self.path} is cut off. Copy it again, or write it anew. {FULL_REPORT}"
            )

    @property
    def is_324(self) -> bool:
        """Whether the report is from SS3 3.24, or the version before it."""
        return self.version < (3, 30)

    def _cut_off(self) -> bool:
        """Return whether the text stops before one of the endings that SS3 writes."""
        tail = self.text[-300:].rstrip().rpartition("\n")[2].lstrip()
        if not (self.text.endswith("\n") or tail.startswith(_LAST_LINES)):
            return True
        profile = self.start("SPR/YPR_Profile")
        if profile and not re.search("#Profile 7|Z_AT_AGE_Annual", self.text[profile:]):
            return True
        promised = re.search(r"\n[XY] +Dynamic_Bzero", self.text[:20_000])
        return bool(promised) and "Z_AT_AGE_Annual_1" not in self.text

    def error(self, table: str, problem: str) -> InputError:
        """Return the error for a table that is not as SS3 writes it."""
        return InputError(f"{self.path}, table {table}: {problem}. {FULL_REPORT}")

    @cached_property
    def _line_starts(self) -> dict[str, list[int]]:
        """Where each line that may be a heading begins, by its first three characters."""
        starts: dict[str, list[int]] = {}
        for found in _HEADING.finditer(self.text):
            starts.setdefault(found[1], []).append(found.start() + 1)
        return starts

    def start(self, keyword: str) -> int | None:
        """Return where the line that starts a table begins."""
        for indent in ("", " "):
            for at in self._line_starts.get(keyword[:3], ()):
                if self.text.startswith(indent + keyword, at):
                    after = at + len(indent) + len(keyword)
                    if self.text[after : after + 1].isspace() or keyword[-1] in "(_":
                        return at
        return None

    def section(self, keyword: str) -> str:
        """Return the text from a keyword to the next blank line."""
        at = self.start(keyword)
        if at is None:
            raise self.missing(keyword)
        end = self.text.find("\n\n", at)
        return self.text[at : end if end > 0 else None]

    def missing(self, keyword: str) -> InputError:
        """Return the error for a report that lacks a table."""
        return InputError(
            f"{self.path} has no {keyword.rstrip('(_')} table: it is a reduced report, or is "
            f"cut off. {FULL_REPORT}"
        )

    def optional_table(self, keyword: str, *columns: str) -> "ReportTable | None":
        """Return the table under a keyword whose header has these columns, or None."""
        key = (keyword, *columns)
        if key not in self._tables:
            self._tables[key] = self._find_table(keyword, columns)
        return self._tables[key]

    def _find_table(self, keyword: str, columns: tuple[str, ...]) -> "ReportTable | None":
        at = self.start(keyword)
        if at is None:
            return None
        for line in self.text[at : at + _NOTES_BEFORE_HEADER].split("\n")[:-1]:
            if not line.strip():
                return None
            names = line.split()
            if set(columns) <= set(names):
                end = _TABLE_END.search(self.text, at + len(line))
                body = self.text[at + len(line) + 1 : end.start() if end else None]
                return ReportTable(self, keyword, names, body.split("\n") if body else [])
            at += len(line) + 1
        return None

    def table(self, keyword: str, *columns: str) -> "ReportTable":
        """Return a table that the forecast cannot do without."""
        table = self.optional_table(keyword, *columns)
        if table is None:
            raise self.missing(keyword)
        return table

    def labelled_values(self, keyword: str, offset: int = 0) -> dict[str, float]:
        """Return the Label and Value columns of a table, with labels in lower case.

        ``offset`` takes a column that many after Value in its place.
        """
        table = self.optional_table(keyword, "Value") or self.optional_table(keyword, "VALUE")
        if table is None:
            raise self.missing(keyword)
        column = [name.lower() for name in table.columns].index("value")
        wanted = column + offset
        rows = (line.split(None, wanted + 1) for line in table.lines)
        return {row[column - 1].lower(): to_number(row[wanted]) for row in rows if row[wanted:]}


def to_number(text: str) -> float:
    """Return a token's value, or NaN for ``_``, ``NA``, ``1.#IND`` and the like."""
    try:
        return float(text)
    except ValueError:
        return float("nan")


def to_numbers(words: str | list[str]) -> Floats:
    """Return the values of a line or of a list of tokens, with NaN for any that is no number."""
    words = words.split() if isinstance(words, str) else words
    try:
        return np.array(words, dtype=float)
    except ValueError:
        return np.array([to_number(word) for word in words], dtype=float)


class ReportTable:
    """The lines under one header."""

    def __init__(self, report: Report, name: str, columns: list[str], lines: list[str]) -> None:
        """Keep the lines unparsed."""
        self.report, self.name, self.columns, self.lines = report, name, columns, lines

    def error(self, problem: str) -> InputError:
        """Return the error for a fault in this table."""
        return self.report.error(self.name, problem)

    @cached_property
    def rows(self) -> list[list[str]]:
        """Every line, split."""
        return [line.split() for line in self.lines]

    def words(self, column: str) -> list[str]:
        """Return a column as text, with ``_`` where a row is too short."""
        if column not in self.columns:
            raise self.error(f"it has no column {column}")
        index = self.columns.index(column)
        return [row[index] if index < len(row) else "_" for row in self.rows]

    def numbers(self, column: str) -> Floats:
        """Return a column, with NaN where it has no finite number."""
        values = to_numbers(self.words(column))
        return np.where(np.isfinite(values), values, np.nan)

    def integers(self, column: str, low: int, high: int) -> list[int]:
        """Return a column of whole numbers from ``low`` to ``high``."""
        values = self.numbers(column)
        if not ((values >= low) & (values <= high) & (values == np.floor(values))).all():
            raise self.error(f"column {column} must hold whole numbers from {low} to {high}")
        return [int(value) for value in values]


class AgeTable:
    """A table with a column for each age, whose rows are found by their key columns."""

    def __init__(self, table: ReportTable, keys: Sequence[str], years: Sequence[int] = ()) -> None:
        """Index the rows; with ``years``, only the rows of those years."""
        lacking = [name for name in (*keys, "0") if name not in table.columns]
        if lacking:
            raise table.error(f"it has no column {lacking[0]}")
        labels = table.columns.index("0")
        self.table, self.keys, self.ages = table, tuple(keys), len(table.columns) - labels
        limits.require_at_most(self.ages, limits.AGES, f"ages in {table.report.path}")
        places = [table.columns.index(name) for name in keys]
        year = table.columns.index("Yr") if years and "Yr" in keys else None
        if max(places) > labels:
            raise table.error("its ages must come last")
        wanted, key_of = {str(item) for item in years}, itemgetter(*places)
        self.rows: dict[tuple[str, ...], str] = {}
        for line in table.lines:
            parts = line.split(None, labels)
            if len(parts) > labels and (year is None or parts[year] in wanted):
                self.rows[key_of(parts)] = parts[labels]
        self._parsed: dict[str, Floats] = {}

    def with_ages(self, ages: int) -> "AgeTable":
        """Return the table, having checked that it has the model's ages."""
        if self.ages != ages:
            raise self.table.error(f"it must have {ages} ages, as NUMBERS_AT_AGE has")
        return self

    def get(self, *key: int | str) -> Floats | None:
        """Return a row, which may hold NaN, or None. Rows that read alike are one object."""
        text = self.rows.get(tuple(map(str, key)))
        if text is None:
            return None
        if text not in self._parsed:
            values = to_numbers(text)
            if len(values) != self.ages:
                raise self.table.error(f"the row for {self._name(key)} needs {self.ages} ages")
            if "-" in text.replace("e-", "") or not values.max() < 1e60:
                values = np.where((values >= -1e-9) & (values < 1e60), abs(values), np.nan)
            self._parsed[text] = values
        return self._parsed[text]

    def row(self, *key: int | str) -> Floats:
        """Return a row that must be there, with a number of 0 or more for every age."""
        values = self.get(*key)
        if values is None:
            raise self.table.error(f"it has no row for {self._name(key)}")
        if np.isnan(values).any():
            raise self.table.error(f"the row for {self._name(key)} has a negative or missing value")
        return values

    def _name(self, key: Sequence[int | str]) -> str:
        return ", ".join(f"{name} {value}" for name, value in zip(self.keys, key, strict=True))
