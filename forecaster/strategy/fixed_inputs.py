"""Which fixed catches and Fs apply in each year."""

from collections import defaultdict
from dataclasses import replace

from forecaster.arrays import Flags
from forecaster.stock.fishery import Fishery, Fixed
from forecaster.stock.stock import Basis, Stock


def catches_fish(stock: Stock, year: int | None, basis: Basis) -> Flags:
    """Return [season, fleet]: whether fishing there gives any catch on a basis."""
    some: Flags = stock.rates_in(year).catch[:, :, basis].sum(axis=(2, 3, 4)) > 0
    return some


class FixedInputs:
    """A fishery's fixed inputs, by year.

    Attributes:
        carried: the inputs of ``last_input_year`` that stay fixed after it.
    """

    def __init__(self, stock: Stock, fishery: Fishery) -> None:
        self._last_year = fishery.last_input_year
        self._seasons = range(len(stock.durations))
        self._by_year: defaultdict[int | None, list[Fixed]] = defaultdict(list)
        for item in fishery.fixed:
            self._by_year[item.year].append(item)
        last = self._by_year[self._last_year] if self._last_year is not None else []
        grouped = {fleet for sector in fishery.sectors for fleet in sector.all_fleets}
        self.carried = [
            item for item in last if stock.fleets[item.fleet].bycatch or item.fleet not in grouped
        ]
        lands = catches_fish(stock, None, Basis.RETAINED_WEIGHT) & (fishery.effort > 0)
        landing = {
            index
            for index, fleet in enumerate(stock.fleets)
            if lands[:, index].any() and not fleet.bycatch
        }
        if landing <= {item.fleet for item in self.carried}:
            # Catches given for every fleet to the end are a scenario, not a standing rule:
            # carried on, they would leave nothing to solve for.
            self.carried = [item for item in self.carried if item.fleet not in landing]

    def in_year(self, year: int | None) -> tuple[Fixed, ...]:
        """Return a year's inputs, or with None the benchmark's. The year's own win."""
        after = year is None or (self._last_year is not None and year > self._last_year)
        own = [] if year is None else self._by_year[year]
        chosen: dict[tuple[int, int | None], Fixed] = {}
        for item in (*self._by_year[None], *(self.carried if after else ()), *own):
            whole = chosen.pop((item.fleet, None), None)
            if item.season is None:
                chosen = {key: old for key, old in chosen.items() if key[0] != item.fleet}
            elif whole is not None and whole.basis is None:
                for season in self._seasons:
                    chosen[item.fleet, season] = replace(whole, season=season)
            chosen[item.fleet, item.season] = item
        return tuple(chosen.values())
