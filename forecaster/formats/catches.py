"""Read a table of interim catches: a year, a fleet, and a catch in any unit.

What a catch counts and its unit may each be given for a whole column or row by row.
"""

import re
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from forecaster import limits
from forecaster.case.amounts import require_unit, typed_unit
from forecaster.case.case import Caution
from forecaster.case.interim import InterimCatch
from forecaster.case.names import fold
from forecaster.errors import InputError, suggestion
from forecaster.formats.sheets import read_table_file, split_sheet, table_in_memory
from forecaster.formats.table import MISSING, InputTable
from forecaster.stock.stock import Basis


class _Counting(NamedTuple):
    """How a catch is counted, as far as a column's name or a row's basis says. None is unsaid."""

    is_dead: bool | None = None
    is_weight: bool | None = None


_FATES = {"retained": False, "landed": False, "dead": True}
_KINDS = {"weight": True, "number": False, "numbers": False}
_WORDS = {
    **{
        f"{f}_{k}": _Counting(dead, weight)
        for f, dead in _FATES.items()
        for k, weight in _KINDS.items()
    },
    **{
        fate + ending: _Counting(dead) for fate, dead in _FATES.items() for ending in ("", "_catch")
    },
    **{kind: _Counting(None, weight) for kind, weight in _KINDS.items()},
    "landings": _Counting(False),
    "removals": _Counting(True),
    **dict.fromkeys(("catch", "value", "amount"), _Counting()),
}
_BASIS = {
    (False, True): Basis.RETAINED_WEIGHT,
    (True, True): Basis.DEAD_WEIGHT,
    (False, False): Basis.RETAINED_NUMBER,
    (True, False): Basis.DEAD_NUMBER,
}
"""By whether a catch counts all dead fish, and whether it is a weight."""
_BASES = ", ".join(basis.name.lower() for basis in Basis)


class _CatchColumn(NamedTuple):
    title: str
    counting: _Counting
    units: tuple[str, ...]
    cells: list[str]


class CatchTable(NamedTuple):
    """A table's catches, its SHA-256, and a caution for any column that was not used."""

    rows: tuple[InterimCatch, ...]
    sha256: str
    cautions: tuple[Caution, ...]


def read_catches(given: Any, name: str = "catches") -> CatchTable:
    """Read the catches in a CSV file, an Excel sheet, a data frame or a list of rows.

    ``name`` stands in messages for a table that is not in a file.
    """
    if isinstance(given, str | PathLike):
        file, sheet = split_sheet(str(given))
        return catches_in(read_table_file(Path(file), "year", sheet))
    if isinstance(given, list) and not given:
        return CatchTable((), "", ())
    return catches_in(table_in_memory(given, name, "year"))


def catches_in(table: InputTable) -> CatchTable:
    """Return a table's catches. Each row has its catch in exactly one column."""
    path, count = table.source.path, len(table.rows)
    limits.require_at_most(count, limits.FIXED_INPUTS, f"rows in {path}")
    columns = [found for title in table.header if (found := _catch_column(table, title))]
    if not columns:
        raise InputError(
            f"{path} does not say what its catches count. Give it one row for each year and "
            f"fleet, with the columns year, fleet and one of: {_BASES}."
        )
    owner = "sector" if "sector" in table and "fleet" not in table else "fleet"
    years, names = table.column("year"), table.words(owner)
    units, bases = (
        next((table.words(name) for name in spellings if name in table), [""] * count)
        for spellings in (("unit", "units"), ("basis",))
    )
    rows = []
    for index, (line, _) in enumerate(table.rows):
        place = f"{path}, line {line}"
        column = _filled_column(columns, index, place)
        value, own_unit = _value_and_unit(table, column, index)
        if value < 0 or not years[index].is_integer():
            raise InputError(f"{place} needs a whole year, and a catch of 0 or more. Correct it.")
        unit = _one_unit((*column.units, units[index], own_unit), place)
        is_dead, is_weight = _counting(column, bases[index], unit, place)
        basis = _BASIS[is_dead is not False, is_weight is not False]
        year, is_plain = int(years[index]), is_dead is None
        rows.append(InterimCatch(year, names[index], value, basis, place, unit, is_plain))
    unused = table.unused(["year", owner, "unit", "units", *(column.title for column in columns)])
    cautions = (Caution(f"The column '{title}' of {path.name} is not used.") for title in unused)
    return CatchTable(tuple(rows), table.source.sha256, tuple(cautions))


def _catch_column(table: InputTable, title: str) -> _CatchColumn | None:
    """Return a column whose title names a catch, perhaps with a unit: ``Landings (lb gutted)``."""
    words = fold(re.sub(r"[()\[\]]|,(?!\d)", " ", title)).split("_")
    for length in (2, 1):
        name, unit = "_".join(words[:length]), " ".join(words[length:]).removeprefix("in ")
        if name in _WORDS and (not unit or typed_unit(unit) or title.endswith((")", "]"))):
            below = table.units[table.header.index(title)] if table.units else ""
            return _CatchColumn(title, _WORDS[name], (unit, below), table.words(title))
    return None


def _filled_column(columns: list[_CatchColumn], index: int, place: str) -> _CatchColumn:
    filled = [column for column in columns if column.cells[index].casefold() not in MISSING]
    if len(filled) != 1:
        raise InputError(
            f"{place} has {len(filled) or 'no'} catches. Fill exactly one of its columns: "
            f"{', '.join(column.title for column in columns)}."
        )
    return filled[0]


def _value_and_unit(table: InputTable, column: _CatchColumn, index: int) -> tuple[float, str]:
    cell, line = column.cells[index], table.rows[index][0]
    parts = re.fullmatch(r"(.*?\d)\s*(?!e[+-]?\d)([a-z].*)", cell, re.IGNORECASE)
    number, unit = (parts[1], parts[2]) if parts else (cell, "")
    if number.endswith("%"):
        raise InputError(f"{table.source.path}, line {line}: give the catch itself, not '{cell}'.")
    return table.number(number, line, column.title), unit


def _one_unit(texts: tuple[str, ...], place: str) -> str:
    """Return the unit that the header, the row and the cell give between them."""
    given = {require_unit(text, place): text for text in texts if text.casefold() not in MISSING}
    if len(given) > 1:
        first, second, *_ = given.values()
        raise InputError(f"{place} has two units, '{first}' and '{second}'. Keep one.")
    return next(iter(given.values()), "")


def _counting(column: _CatchColumn, basis: str, unit: str, place: str) -> _Counting:
    """Return what the column's name, the row's basis and the unit say between them."""
    said = [column.counting]
    if basis.casefold() not in MISSING:
        if fold(basis) not in _WORDS:
            hint = suggestion(basis, _BASES.split(", "))
            raise InputError(f"{place} has the unknown basis '{basis}'. {hint}")
        said.append(_WORDS[fold(basis)])
    if unit:
        said.append(_Counting(is_weight=require_unit(unit, place).unit.is_weight))
        # Only landings are gutted.
        said.append(_Counting(False if require_unit(unit, place).gutted else None))
    answers = [set(values) - {None} for values in zip(*said, strict=True)]
    if any(len(values) > 1 for values in answers):
        others = " and ".join(f"'{text}'" for text in (basis, unit) if text)
        raise InputError(
            f"{place} is in the column '{column.title}', which does not go with {others}. To mix "
            "weights and numbers in one column, name it 'landings' or 'dead'."
        )
    return _Counting(*(next(iter(values), None) for values in answers))
