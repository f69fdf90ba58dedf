"""Which fixed catches and Fs apply in each year."""

from collections import defaultdict

import numpy as np

from forecaster.arrays import Flags
from forecaster.errors import InputError
from forecaster.stock.fishery import Fishery, Fixed
from forecaster.stock.stock import Basis, Stock


def catches_fish(stock: Stock, year: int | None, basis: Basis) -> Flags:
    """Return [season, fleet]: whether fishing there gives any catch on a basis."""
    some = stock.rates_in(year).catch[:, :, basis].any(axis=(2, 3, 4))
    return np.asarray(some.reshape(len(stock.durations), -1, len(stock.fleets)).any(axis=1))


def directed(stock: Stock, year: int | None) -> Flags:
    """Return [season, fleet]: whether the fleet lands fish there, and is not a bycatch fleet."""
    bycatch = np.array([fleet.bycatch for fleet in stock.fleets])
    lands: Flags = catches_fish(stock, year, Basis.RETAINED_WEIGHT) & ~bycatch
    return lands


class FixedInputs:
    """Says which fixed catches and Fs apply in each year, and which in the benchmark.

    A bycatch or ungrouped fleet that is fixed in the last year of forecast.ss stays fixed after it.
    Otherwise it would suddenly be scaled with the directed fleets.

    Attributes:
        carried: the inputs of that last year which stay fixed after it.
        most_catches: an upper bound on the number of fixed catches in any one year.
    """

    def __init__(self, stock: Stock, fishery: Fishery) -> None:
        self._last_year = fishery.last_input_year
        self._stock = stock
        self._by_year: defaultdict[int | None, list[Fixed]] = defaultdict(list)
        for item in fishery.fixed:
            self._by_year[item.year].append(item)
        last = [] if self._last_year is None else self._by_year[self._last_year]
        last = [item for item in last if item.may_carry]
        grouped = {fleet for sector in fishery.sectors for fleet in sector.all_fleets}
        self.carried = [
            item for item in last if stock.fleets[item.fleet].bycatch or item.fleet not in grouped
        ]
        landing = set(np.flatnonzero((directed(stock, None) * fishery.effort).any(axis=0)))
        landless = set(np.flatnonzero(~directed(stock, None).any(axis=0)).tolist())
        if landing <= {item.fleet for item in self.carried}:
            # If every directed fleet is fixed in the last year, the analyst was trying out a
            # catch. Carrying it on would leave no fishing to advise on.
            self.carried = [item for item in self.carried if item.fleet not in landing]
        self._carried_fleets = {item.fleet for item in self.carried}
        self._standing_fleets = landless | {item.fleet for item in self.in_year(None)}
        catches = {(item.fleet, item.season) for item in fishery.fixed if item.basis is not None}
        sectors = {total.sector for total in fishery.totals if total.sector}
        self.most_catches = len(catches) + len(sectors)

    def lasting(self, inputs: tuple[Fixed, ...], holds_f: bool) -> tuple[Fixed, ...]:
        """Return the inputs that stay fixed when a year's OFL is worked out.

        The OFL is the catch if the directed fleets fished at the limit, so their interim catches
        are left out. A fleet that is fixed in the benchmark, or that lands nothing, keeps its value
        for the year. Where F is held, as in SS3, only the fleets in ``carried`` keep theirs, and
        other fleets take any value that is given for all years. If nothing is left out, ``inputs``
        itself is returned.
        """
        own = self._carried_fleets if holds_f else self._standing_fleets
        kept = [item for item in inputs if item.fleet in own or item.year is None]
        if len(kept) == len(inputs):
            return inputs
        given = {item.fleet for item in kept}
        return (*kept, *(item for item in self._by_year[None] if item.fleet not in given))

    def in_year(self, year: int | None) -> tuple[Fixed, ...]:
        """Return a year's inputs, or the benchmark's if ``year`` is None.

        An input given for that very year replaces one that is given for all years, or carried on.
        """
        after = year is None or (self._last_year is not None and year > self._last_year)
        own = [] if year is None else self._by_year[year]
        chosen: dict[tuple[int, int | None], Fixed] = {}
        for item in (*self._by_year[None], *(self.carried if after else ()), *own):
            season = item.season if len(self._stock.durations) > 1 else None
            if season is None:
                for each in range(len(self._stock.durations)):
                    chosen.pop((item.fleet, each), None)
            elif (item.fleet, None) in chosen:
                raise InputError(
                    f"{self._stock.fleets[item.fleet].name} is fixed both for the whole year and "
                    f"for season {season + 1}, in {year or 'the benchmark'}. Give each season."
                )
            chosen[item.fleet, season] = item
        return tuple(chosen.values())
