"""Read a table of interim catches: a year, a fleet, and the catch on one of the four bases."""

import csv
import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from forecaster import limits
from forecaster.case.interim import InterimCatch
from forecaster.errors import InputError
from forecaster.formats.table import InputTable, read_table
from forecaster.formats.text import TextFile, read_text
from forecaster.stock.stock import Basis

BASES = {basis.name.lower(): basis for basis in Basis}


def read_catches(path: Path) -> tuple[tuple[InterimCatch, ...], str]:
    """Return a file's rows and its SHA-256."""
    source = read_text(path, limits.CASE_BYTES)
    return catches_in(read_table(source, "year")), source.sha256


def catches_from_rows(rows: Sequence[Mapping[str, Any]], place: str) -> tuple[InterimCatch, ...]:
    """Return catches that are given as rows, each a mapping from a column's name to its value."""
    if not rows:
        return ()
    text = io.StringIO()
    names = dict.fromkeys(name for row in rows for name in row)
    writer = csv.DictWriter(text, names, lineterminator="\n", quoting=csv.QUOTE_ALL)
    writer.writeheader()
    writer.writerows(rows)
    return catches_in(read_table(TextFile(Path(place), text.getvalue(), ""), "year"))


def catches_in(table: InputTable) -> tuple[InterimCatch, ...]:
    """Return a table's rows. Each has its catch in exactly one of the basis columns."""
    path = table.source.path
    limits.require_at_most(len(table.rows), limits.FIXED_INPUTS, f"rows in {path}")
    columns = {name: table.column(name, gaps=True) for name in BASES if name in table}
    if not columns:
        raise InputError(
            f"{path} does not say what its catches count. Name their column one of: "
            f"{', '.join(BASES)}."
        )
    years, names, rows = table.column("year"), table.words("fleet"), []
    for index, (line, _) in enumerate(table.rows):
        place = f"{path}, line {line}"
        given = {
            name: values[index] for name, values in columns.items() if not np.isnan(values[index])
        }
        if len(given) != 1:
            raise InputError(
                f"{place} has {len(given) or 'no'} catches. Fill exactly one of its columns: "
                f"{', '.join(columns)}."
            )
        ((name, value),) = given.items()
        if value < 0 or not years[index].is_integer():
            raise InputError(f"{place} needs a whole year, and a catch of 0 or more. Correct it.")
        rows.append(InterimCatch(int(years[index]), names[index], float(value), BASES[name], place))
    return tuple(rows)
