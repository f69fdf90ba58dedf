"""Interim catches: what will be caught between the assessment and the first year of advice."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from forecaster import limits
from forecaster.case.fixed_inputs import FixedInputs, directed
from forecaster.case.names import fold
from forecaster.errors import InputError, suggestion
from forecaster.stock.fishery import Fishery, Fixed, FixedTotal, Sector
from forecaster.stock.stock import Basis, Stock

TOTAL = "total"


@dataclass(frozen=True)
class InterimCatch:
    """One row of a table of interim catches.

    Attributes:
        name: of a fleet or a sector, or ``total``.
        place: the file and line, for messages.
        unit: as it was typed. Without one, the value is in the case's own unit.
        is_plain_catch: the table does not say whether the catch is landed or dead.
    """

    year: int
    name: str
    value: float
    basis: Basis
    place: str
    unit: str = ""
    is_plain_catch: bool = False

    def as_row(self) -> dict[str, int | float | str]:
        """Return this catch as a row of the ``catches`` that Python or a case file may give."""
        catch = f"{float(self.value)!r} {self.unit}" if self.unit else float(self.value)
        return {"year": self.year, "fleet": self.name, self.basis.name.lower(): catch}


def with_interim_catches(stock: Stock, fishery: Fishery, rows: Sequence[InterimCatch]) -> Fishery:
    """Return the fishery with these catches in place of the same fleets' inputs in their years.

    A sector's catch is split among its fleets by their relative effort. A total is split by the
    shares, and leaves the inputs of bycatch fleets as they are.
    """
    fixed: list[Fixed] = []
    totals: list[FixedTotal] = []
    named: dict[tuple[int, int | None], InterimCatch] = {}
    for row in rows:
        _require_forecast_year(stock, row)
        owner = _owner(stock, fishery, row)
        if isinstance(owner, int):
            fixed.append(Fixed(row.year, owner, row.value, row.basis, may_carry=False))
        elif owner is None:
            totals.append(FixedTotal(row.year, row.value, row.basis))
        else:
            totals += _by_part(owner, row, row.value)
        fleets = owner.all_fleets if isinstance(owner, Sector) else [owner]
        if row.is_plain_catch:
            _require_no_discards(stock, row, fleets)
        for fleet in fleets:
            if (earlier := named.setdefault((row.year, fleet), row)) is not row:
                raise InputError(
                    f"{row.place}: the catch of '{row.name}' in {row.year} overlaps that of "
                    f"'{earlier.name}' ({earlier.place}). Keep one of the two rows."
                )
    standing = {item.fleet for item in FixedInputs(stock, fishery).in_year(None)}
    lands = directed(stock, None)

    def replaced(item: Fixed) -> bool:
        in_total = lands[:, item.fleet].any() and item.fleet not in standing
        return (item.year, item.fleet) in named or ((item.year, None) in named and bool(in_total))

    kept = [item for item in fishery.fixed if item.year is None or not replaced(item)]
    years = {row.year for row in rows}
    others = [total for total in fishery.totals if total.year not in years]
    return replace(fishery, fixed=(*kept, *fixed), totals=(*others, *totals))


def _require_forecast_year(stock: Stock, row: InterimCatch) -> None:
    if not stock.first_year <= row.year < stock.first_year + limits.YEARS:
        raise InputError(
            f"{row.place}: {row.year} is not a forecast year; the forecast starts in "
            f"{stock.first_year}. Remove the row. An earlier year's catch is part of the "
            "assessment's data, and changing it needs a new fit."
        )


def _require_no_discards(stock: Stock, row: InterimCatch, fleets: Sequence[int | None]) -> None:
    """Refuse a catch that does not say what it counts, unless landed and dead are the same."""
    catch = stock.rates_in(row.year).catch
    differs = ~np.isclose(
        catch[:, :, Basis.RETAINED_NUMBER], catch[:, :, Basis.DEAD_NUMBER], 1e-6, 0
    )
    by_fleet = np.array(differs.any(axis=(0, 2, 3, 4)).reshape(-1, len(stock.fleets)).any(axis=0))
    if any(by_fleet.any() if fleet is None else by_fleet[fleet] for fleet in fleets):
        raise InputError(
            f"{row.place}: '{row.name}' has dead discards, so its catch may mean the landings or "
            "all dead fish. Name the column 'landings' or 'dead', or add a column 'basis' that "
            "says which."
        )


def _owner(stock: Stock, fishery: Fishery, row: InterimCatch) -> int | Sector | None:
    """Return the fleet's index or the sector that a row names, or None for the total."""
    fleets = [
        index for index, fleet in enumerate(stock.fleets) if fold(fleet.name) == fold(row.name)
    ]
    exact = [index for index in fleets if stock.fleets[index].name == row.name]
    sectors = [part for top in fishery.sectors for part in top.walk()]
    named = [sector for sector in sectors if fold(sector.name) == fold(row.name)]
    fleets = exact or fleets
    if len(fleets) > 1 or (fleets and named and named[0].all_fleets != fleets):
        raise InputError(
            f"{row.place}: '{row.name}' is the name of more than one fleet or sector. Rename the "
            "sector, or match the fleet's name letter for letter."
        )
    if fleets or named:
        return fleets[0] if fleets else named[0]
    if fold(row.name) == TOTAL:
        return None
    known = [*(fleet.name for fleet in stock.fleets), *(sector.name for sector in sectors), TOTAL]
    raise InputError(
        f"{row.place}: there is no fleet or sector '{row.name}'. {suggestion(row.name, known)}"
    )


def _by_part(sector: Sector, row: InterimCatch, value: float) -> Iterator[FixedTotal]:
    """Split a sector's catch among the sectors within it, by their shares."""
    if not sector.parts:
        yield FixedTotal(row.year, value, row.basis, sector)
    whole = sum(part.share for part in sector.parts)
    for part in sector.parts:
        yield from _by_part(part, row, value * part.share / whole)
