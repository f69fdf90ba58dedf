"""Build a native stock's rates: its biology, and what each fleet catches with each year's gear."""

from dataclasses import dataclass, replace

import numpy as np

from forecaster import limits
from forecaster.arrays import Floats
from forecaster.formats.case.document import Document
from forecaster.formats.case.native.at_age import AtAgeReader, Schedule
from forecaster.formats.case.native.calendar import Calendar
from forecaster.formats.case.native.keys import FleetSection, GearSection, StockSection
from forecaster.stock.schedules import trapezoid_weights
from forecaster.stock.stock import Basis, DrawnRates, Monitoring, Rates


@dataclass(frozen=True, eq=False)
class _Gear:
    """A fleet's selectivity, and its effort [time] scaled to a mean of 1 over the year."""

    selectivity: Schedule
    effort: Floats


class RatesReader:
    """Reads all the rates but natural mortality, which may have to be fitted first.

    Attributes:
        weight: [time, age] of one fish.
        spawning_season: as in ``Stock``, and so is ``spawning_time``.
        effort: [season, fleet] each fleet's F in each season, for an F of 1 over the year.
    """

    def __init__(
        self,
        document: Document,
        stock: StockSection,
        fleets: list[FleetSection],
        at_age: AtAgeReader,
        calendar: Calendar,
    ) -> None:
        self._document, self._stock, self._fleets = document, stock, fleets
        self._at_age, self._calendar = at_age, calendar
        self.weight = at_age("stock.weight", stock.weight, calendar.times)
        if not self.weight.max() > 1e-30:
            raise document.error("stock.weight", "no fish weighs anything. Check the growth.")
        self._read_spawning()
        self._keys = [f"fleets[{index + 1}]" for index in range(len(fleets))]
        self._per_selected = list(map(self._fate_of_selected, self._keys, fleets))
        self._usual = tuple(map(self._gear, self._keys, fleets))
        by_time = np.array([gear.effort for gear in self._usual]).T
        self.effort = np.ones((1, len(fleets))) if calendar.grid else by_time
        for name in {"survey", "fishable"} & stock.model_fields_set:
            calendar.require_grid(f"stock.{name}")

    def by_year(self, mortality: Floats, past: range) -> tuple[Rates, ...]:
        """Return the rates of each year in which past gears may differ, and then of all later."""
        gears = [list(self._usual) for _ in range(len(past) + 1)]
        for index, fleet in enumerate(self._fleets):
            for number, section in enumerate(fleet.past, 1):
                key, (first, last) = f"{self._keys[index]}.past[{number}]", section.years
                self._calendar.require_grid(key)
                rows = gears[first - past.start : last + 1 - past.start]
                taken = any(row[index] is not self._usual[index] for row in rows)
                if first not in past or last not in past or taken:
                    cure = (
                        f"give years from {past.start} to {past.stop - 1} that no other entry has."
                    )
                    cure = cure if past else "the stock has no past years. Add a [start] table."
                    raise self._document.error(f"{key}.years", cure)
                gear = self._gear(key, section, self._usual[index])
                for row in rows:
                    row[index] = gear
        distinct = dict.fromkeys(map(tuple, gears))
        limits.require_at_most(
            len(distinct) * 4 * len(self._fleets) * self.weight.size,
            limits.TABLE_VALUES,
            f"selectivity values in {self._document.path}",
        )
        rates = {each: self._rates(mortality, each) for each in distinct}
        return tuple(rates[tuple(row)] for row in gears)

    def _read_spawning(self) -> None:
        stock, calendar, key = self._stock, self._calendar, "stock.spawning"
        if calendar.grid:
            window, times = calendar.window(key, stock.spawning), calendar.times
            weights = trapezoid_weights(calendar.steps, window)
            self.spawning_season, self.spawning_time = 0, window[1] / calendar.steps
        else:
            start, end = (calendar.time(key, time) for time in stock.spawning)
            if start != end or start == 1:
                raise self._document.error(
                    key, 'give one time below 1, or with rule = "grid" a first and a last.'
                )
            self.spawning_season, times = int(start * calendar.steps + 1e-9), np.array([start])
            self.spawning_time = max(start - self.spawning_season / calendar.steps, 0.0)
            weights = np.eye(calendar.steps)[self.spawning_season]
        name = "weight" if stock.fecundity is None else "fecundity"
        self._spawning = weights[:, None]
        self._output = self._at_age(f"stock.{name}", getattr(stock, name), times)
        self._maturity = self._at_age.schedule("stock.maturity", stock.maturity, times, most=1)

    def _fate_of_selected(self, key: str, fleet: FleetSection) -> Floats:
        """Return what catching one fish adds to each way of counting catch, as [time, row, age].

        The rows are the four bases, and then the weight and the number that the gear selects.
        """
        at_age, times, weight = self._at_age, self._calendar.times, self.weight
        retained = at_age(f"{key}.retention", fleet.retention, times, most=1)
        dying = at_age(f"{key}.discard_mortality", fleet.discard_mortality, times, most=1)
        dead = retained + (1 - retained) * dying
        if fleet.weight is not None:
            weight = at_age(f"{key}.weight", fleet.weight, times)
        rows = retained * weight, dead * weight, retained, dead, weight, np.ones_like(dead)
        return np.stack(rows, axis=1)

    def _gear(self, key: str, section: GearSection, usual: _Gear | None = None) -> _Gear:
        """Return a gear. Whatever the section leaves out is as in ``usual``."""
        calendar = self._calendar
        if section.effort_pattern:
            effort = calendar.pattern(f"{key}.effort_pattern", section.effort_pattern)
        elif section.open or usual is None:
            part = calendar.open_part(f"{key}.open", section.open or (0.0, 1.0))
            if not part.any():
                raise self._document.error(key, "the fleet is never open. Widen its open season.")
            effort = part / (calendar.durations @ part)
        else:
            effort = usual.effort
        if section.selectivity is None:
            assert usual is not None
            return _Gear(usual.selectivity, effort)
        key += ".selectivity"
        return _Gear(self._at_age.schedule(key, section.selectivity, calendar.times, 100), effort)

    def _rates(self, mortality: Floats, gears: tuple[_Gear, ...]) -> Rates:
        schedules = [self._maturity, *(gear.selectivity for gear in gears)]
        rates = self._tables(mortality, gears, [each.at_middle for each in schedules])
        if not any(each.drawn for each in schedules):
            return rates
        without = self._tables(mortality, gears, [each.fixed for each in schedules])
        drawn = DrawnRates(without, self._maturity.drawn, tuple(s.drawn for s in schedules[1:]))
        return replace(rates, drawn=drawn)

    def _tables(self, mortality: Floats, gears: tuple[_Gear, ...], values: list[Floats]) -> Rates:
        """Return the rates, given the maturity and then each fleet's selectivity."""
        stock, grid, (maturity, *selectivity) = self._stock, self._calendar.grid, values
        # With seasons the effort is in the fishery's Fs, so here a season is just open or closed.
        timing = [gear.effort if grid else gear.effort > 0 for gear in gears]
        parts = zip(timing, selectivity, self._per_selected, strict=True)
        catch = [(when[:, None] * selected)[:, None] * fate for when, selected, fate in parts]
        by_fleet = np.stack(catch, axis=1)[:, :, :, None, None]
        spawners = self._spawning * maturity
        return Rates(
            natural_mortality=mortality[:, None, None],
            fecundity=(spawners * stock.female_fraction * self._output)[:, None],
            weight=self._at_age("stock.weight", stock.weight, np.zeros(1)),
            catch=by_fleet[:, :, : len(Basis)].copy(),
            selected=by_fleet[:, :, len(Basis) :].copy(),
            settlement=np.ones((1, 1, 1)),
            monitoring=self._monitoring(spawners, np.array(selectivity)) if grid else None,
        )

    def _monitoring(self, spawners: Floats, selectivity: Floats) -> Monitoring:
        stock, calendar = self._stock, self._calendar
        surveyed, fishable = (
            self.weight * trapezoid_weights(calendar.steps, calendar.window(key, span))[:, None]
            for key, span in (
                ("stock.survey", stock.survey),
                ("stock.fishable", stock.fishable or stock.survey),
            )
        )
        return Monitoring(spawners, surveyed, selectivity * fishable)
