"""A table as people read it, in a page or a workbook: headings, units and rounding."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime
from itertools import groupby
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

FIGURES = 4
"""Significant figures of a column's largest value. Whole numbers keep all their digits."""
LARGEST = 1e10
"""From here up, as with a count of eggs, numbers are written with an exponent."""
SHORT_FORMS = {word.lower(): word for word in ("SSB", "SPR", "MSY", "OFL", "ABC", "ACL", "ACT")}
SHORT_FORMS |= {"msst": "MSST", "f": "F", "ss3": "SS3", "cv": "CV"}


@dataclass(frozen=True)
class Column:
    """How to show one column.

    Attributes:
        heading: by default the column's name in words.
        group: a heading above it, which neighbours with the same group share.
        kind: ``number`` gives the whole column the same decimals; ``mixed`` rounds each value
            on its own, for a column of unlike things; ``percent`` shows 0.3 as 30.0%;
            ``change`` is a percent with its sign; ``plain`` is for years and text.
        decimals: in place of the automatic choice.
        indented: whether each row's text is indented by the table's ``depths``.
    """

    heading: str = ""
    unit: str = ""
    group: str = ""
    kind: Literal["number", "mixed", "percent", "change", "scientific", "plain"] = "number"
    decimals: int | None = None
    indented: bool = False


class RowStyle(NamedTuple):
    """One row's values of a table's ``flagged``, ``muted``, ``depths`` and ``marks``."""

    flagged: bool
    muted: bool
    depth: int
    mark: str


@dataclass(frozen=True, eq=False)
class Table:
    """A table to show.

    Attributes:
        columns: the frame's columns to show, in order; by default all. Text is the heading.
        flagged: for each row, whether it stands out as a fault.
        most_rows: a page shows no more, and says how many are left out.
        muted: for each row, whether it is only context, such as a year that is not advice.
        depths: for each row, how many levels down it lies, as a sector does within another.
        marks: for each row, a sign such as ``*`` to follow its first cell. The note explains it.
    """

    title: str
    frame: pd.DataFrame
    columns: Mapping[str, Column | str] = field(default_factory=dict)
    note: str = ""
    flagged: Sequence[bool] = ()
    most_rows: int = 200
    muted: Sequence[bool] = ()
    depths: Sequence[int] = ()
    marks: Sequence[str] = ()

    def layout(self) -> dict[str, Column]:
        """Return every column to show, with its heading, kind and decimals settled."""
        given = self.columns or dict.fromkeys(self.frame.columns, "")
        return {
            name: _settle(name, Column(how) if isinstance(how, str) else how, self.frame[name])
            for name, how in given.items()
        }

    def values(self, name: str) -> list[Any]:
        """Return a column as Python values, with None for a missing one and words for a bool."""
        column = self.frame[name]
        found = [
            None if gap else item for item, gap in zip(column.tolist(), column.isna(), strict=True)
        ]
        return [("yes" if item else "no") if isinstance(item, bool) else item for item in found]

    def row_style(self, row: int) -> RowStyle:
        """Return how a row is set apart from the others."""
        flagged, muted, depth = (
            values[row] if len(values) else 0 for values in (self.flagged, self.muted, self.depths)
        )
        mark = self.marks[row] if len(self.marks) else ""
        return RowStyle(bool(flagged), bool(muted), int(depth), mark)

    def text_rows(self) -> list[tuple[str, ...]]:
        """Return the rows that a page or a terminal shows, as text."""
        columns = (
            [cell_text(value, column) for value in self.values(name)[: self.most_rows]]
            for name, column in self.layout().items()
        )
        rows = enumerate(zip(*columns, strict=True))
        return [(first + self.row_style(k).mark, *rest) for k, (first, *rest) in rows]


def report_date() -> str:
    """Return today as ``5 March 2026``, or the day in SOURCE_DATE_EPOCH where that is set.

    That variable is the usual way to ask for documents that are the same, byte for byte.
    """
    try:
        day = datetime.fromtimestamp(int(os.environ["SOURCE_DATE_EPOCH"]), UTC).date()
    except (KeyError, ValueError, OverflowError, OSError):
        day = date.today()
    return f"{day.day} {day:%B %Y}"


def in_words(name: str) -> str:
    """Return a name such as ``unfished_ssb`` as ``Unfished SSB``."""
    text = " ".join(SHORT_FORMS.get(word, word) for word in name.split("_"))
    return text[:1].upper() + text[1:]


def decimals_for(value: float, figures: int = FIGURES) -> int:
    """Return the decimals that give a value this many significant figures."""
    if not value or not math.isfinite(value):
        return 0
    return max(figures - 1 - math.floor(math.log10(abs(value)) + 1e-9), 0)


def decimals_for_all(sizes: Iterable[float]) -> int:
    """Return the decimals for catches that are shown together, such as those of the sectors.

    The largest has four figures, and up to two more decimals give the smallest three.
    """
    known = [size for size in sizes if math.isfinite(size)] or [0.0]
    decimals = decimals_for(max(known))
    return min(max(decimals, *(decimals_for(size, 3) for size in known)), decimals + 2)


def figure(value: float, figures: int = FIGURES) -> str:
    """Return one number, rounded for reading."""
    if value and not 1e-5 <= abs(value) < LARGEST:
        return f"{value:.{figures - 1}e}"
    return f"{value:,.{decimals_for(value, figures)}f}"


def cell_text(value: Any, column: Column) -> str:
    """Return a value as a page shows it, given its settled column."""
    if value is None:
        return "\N{EN DASH}"
    if isinstance(value, str):
        return value
    match column.kind:
        case "plain":
            return f"{value:.10g}" if isinstance(value, float) else str(value)
        case "mixed":
            return f"{value:,}" if isinstance(value, int) else figure(value, FIGURES + 1)
        case "scientific":
            return f"{value:.{column.decimals}e}" if value else "0"
        case "percent":
            return f"{value:z,.{column.decimals}%}"
        case "change":
            return f"{value:+z,.{column.decimals}%}"
    return f"{value:z,.{column.decimals}f}"


def group_spans(columns: Mapping[str, Column]) -> list[tuple[str, int]]:
    """Return each upper heading with the columns it spans, or nothing if there are none."""
    spans = groupby(column.group for column in columns.values())
    found = [(group, len(list(members))) for group, members in spans]
    return found if any(group for group, _ in found) else []


def _settle(name: str, column: Column, values: "pd.Series[Any]") -> Column:
    column = replace(column, heading=column.heading or in_words(str(name)))
    if column.kind == "number":
        if values.dtype.kind not in "fiu" or str(name).lower().endswith("year"):
            return replace(column, kind="plain")
        sizes = np.abs(values.to_numpy(float, na_value=np.nan))
        largest = float(sizes[np.isfinite(sizes)].max(initial=0))
        if largest >= LARGEST or (0 < largest < 1e-5 and column.decimals is None):
            return replace(column, kind="scientific", decimals=FIGURES - 1)
        if column.decimals is None:
            whole = values.dtype.kind != "f"
            return replace(column, decimals=0 if whole else decimals_for(largest))
    return replace(column, decimals=1) if column.decimals is None else column
