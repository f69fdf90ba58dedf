"""Each fleet's catch per fish per unit of F, from AGE_SELEX.

The report prints retained and dead rows for one year only. For every year it prints
selectivity (Asel2), the weight of the selected fish, and the discards at age; and for the last
assessed year, the weight of the retained fish. Any other year is put together from those.

A fleet's fates are its retained and its dead numbers, as fractions of those it selects.
"""

import re

import numpy as np

from forecaster.arrays import Floats
from forecaster.formats.ss3.assessment import Assessment
from forecaster.formats.ss3.forecast_file import SELECTIVITY, Years
from forecaster.formats.ss3.report import AgeTable, ReportTable
from forecaster.formats.ss3.rounding import alike, ratio
from forecaster.stock.stock import WithinYear

_PRINTED_ROWS = ("sel*ret*wt", "dead*wt", "sel*ret_nums", "dead_nums")
"""In the order of ``Basis``."""
GROWTH_LABELS = (
    "l_at_",
    "vonbert",
    "richards",
    "age_k",
    "cv_",
    "sd_",
    "lnsd_",
    "wtlen",
    "cohortgrow",
)
_RETENTION = ("retain", "discmort")
"""How the labels of those parameters begin."""


class NotInReportError(Exception):
    """Names what the report lacks for a mean over other years than it was run with."""


class Selectivity:
    """Reads a year's catch table. Arrays end in [season, fleet, morph, age].

    Attributes:
        rows: AGE_SELEX, which also holds fecundity.
        estimated: year to the fleets whose retained and dead catches had to be estimated.
    """

    def __init__(self, assessment: Assessment) -> None:
        """Index the tables, and read the year that is printed in full."""
        self.assessment, self.layout = assessment, assessment.layout
        self.estimated: dict[int, list[str]] = {}
        years = assessment.forecast.benchmarks.years
        self._benchmark_years = range(years[1][0], years[1][1] + 1) if years else range(0)

        table = assessment.report.table("AGE_SELEX", "Factor", "Fleet", "Yr")
        line = next((line for line in reversed(table.lines) if "dead_nums " in line[:12]), "")
        found = re.match(r" ?dead_nums +\d+ +(-?\d{1,6}) ", line)
        if not found:
            raise table.error("it has no dead_nums rows")
        year = int(found[1])
        self.rows = self._index(table, "Factor", year)
        # With Pope's approximation SS3 leaves the forecast's discards at age unfilled.
        discards = assessment.report.optional_table("DISCARD_AT_AGE", "Type", "Fleet", "Yr")
        filled = discards and discards.lines and self.layout.rule != WithinYear.POPE
        self._discards = self._index(discards, "Type", year) if discards and filled else None

        self._printed = np.array([self._required(name, year) for name in _PRINTED_ROWS])
        selected = self._required("sel_nums", year)
        self._weight = ratio(self._required("sel*wt", year), selected)
        lands = self._printed[2].any(axis=(2, 3), keepdims=True)
        lands |= ~selected.any(axis=(2, 3), keepdims=True)
        self._fates = ratio(self._printed[2:], selected, np.array([lands, lands | True], float))
        heavier = ratio(ratio(self._printed[:2], self._printed[2:]), self._weight)
        self._heavier = np.where(heavier > 0, heavier, 1.0)

    def _index(self, table: ReportTable, first_key: str, year: int) -> AgeTable:
        first, last = self.assessment.forecast.ranges.get(SELECTIVITY, (year, year))
        years = [year, *self.layout.rate_years, *range(first, last + 1)]
        years += self._benchmark_years
        rows = AgeTable(table, (first_key, "Fleet", "Yr", "Seas", "Morph"), years)
        return rows.with_ages(self.layout.ages)

    def _required(self, factor: str, year: int) -> Floats:
        return self._stack([self.rows.row(factor, *key) for key in self._keys(year)])

    def _optional(self, source: AgeTable, factor: str, year: int) -> Floats:
        """Return a table with NaN where the report has no value."""
        rows = (source.get(factor, *key) for key in self._keys(year))
        unknown = np.full(self.layout.ages, np.nan)
        return self._stack([unknown if row is None else row for row in rows])

    def _keys(self, year: int) -> list[tuple[int, ...]]:
        layout = self.layout
        return [
            (fleet.number, year, season, morph.number)
            for season in layout.seasons
            for fleet in layout.fleets
            for morph in layout.morphs
        ]

    def _stack(self, rows: list[Floats]) -> Floats:
        layout = self.layout
        return np.reshape(rows, (len(layout.durations), len(layout.fleets), -1, layout.ages))

    def catch(self, year: int, mean_of: range | None = None) -> Floats:
        """Return a year's table, whose first axis is the four bases and then ``Rates.selected``.

        ``mean_of`` gives assessed years whose mean selectivity and retention it is to have.
        """
        if mean_of:
            if self.assessment.varies(*GROWTH_LABELS) and not self.assessment.empirical_weights:
                raise NotInReportError("selectivity apart from growth, which varies by year")
            selected, weight = self._mean_selected(mean_of, year)
            if self._discards is None and self.assessment.varies(*_RETENTION):
                raise NotInReportError("how retention varies by year")
            each = [self._selected(past)[0] * self._fates_in(past) for past in mean_of]
            fates = ratio(np.mean(each, axis=0), selected, self._fates)
        elif year == self.layout.benchmark_year:
            (selected, weight), fates = self._benchmark_selected(), self._benchmark_fates()
        else:
            (selected, weight), fates = self._selected(year), self._fates_in(year)
        weights = self._heavier * fates if alike(fates, self._fates) else self._weights_for(fates)
        scaled = selected * np.concatenate([weight * weights, fates])

        result = self._printed.copy()
        for index, fleet in enumerate(self.layout.fleets):
            if not alike(scaled[:, :, index], result[:, :, index]):
                result[:, :, index] = scaled[:, :, index]
                if not alike(self._heavier[:, :, index], np.ones(1)):
                    if mean_of and not self._retains_same_sizes(fates, index):
                        raise NotInReportError(f"the weight of the fish that {fleet.name} retains")
                    self.estimated.setdefault(year, []).append(fleet.name)
        return np.concatenate([result, [selected * weight, selected]])

    def _retains_same_sizes(self, fates: Floats, fleet: int) -> bool:
        """Return whether a fleet's retention is the printed year's, times one factor."""
        kept, printed = fates[0, :, fleet], self._fates[0, :, fleet]
        return bool(abs(kept - printed * ratio(kept.sum(), printed.sum())).max() < 1e-4)

    def _selected(self, year: int) -> tuple[Floats, Floats]:
        """Return selectivity, and the weight of the selected fish."""
        if self.assessment.report.version < (3, 30, 7):  # These print one forecast year.
            year = min(year, self.layout.end_year + 1)
        weight = self._optional(self.rows, "bodywt", year)
        return self._required("Asel2", year), np.where(np.isnan(weight), self._weight, weight)

    def _benchmark_selected(self) -> tuple[Floats, Floats]:
        """Return selectivity and the weight of the selected fish in SS3's benchmark years.

        With seasons, and in older versions, the report's rows are means of the biology years,
        and can be of another size at age than the benchmark's. The forecast's rows are not.
        """
        assessment, year = self.assessment, self.layout.benchmark_year
        years = assessment.forecast.benchmarks.years
        steady = not (assessment.empirical_weights or assessment.varies(*GROWTH_LABELS))
        if len(self.layout.durations) > 1 and steady and years[1:2] == (self._forecast_years(),):
            return self._selected(self.layout.replayed_years[0])
        misprints = len(self.layout.durations) > 1 or assessment.report.version < (3, 30, 21)
        if not (misprints and self._benchmark_years and years[0] != years[1]):
            return self._selected(year)
        return self._mean_selected(self._benchmark_years, year)

    def _mean_selected(self, years: range, year: int) -> tuple[Floats, Floats]:
        """Return selectivity and the weight of the selected fish, as means over some years.

        Where weights are empirical, they are those of ``year``.
        """
        selected, weight = np.swapaxes([self._selected(past) for past in years], 0, 1)
        if self.assessment.empirical_weights:
            return selected.mean(axis=0), self._selected(year)[1]
        return selected.mean(axis=0), ratio((selected * weight).sum(axis=0), selected.sum(axis=0))

    def _fates_in(self, year: int) -> Floats:
        """Return the fractions of a year's selected fish that are retained, and that die.

        They come from DISCARD_AT_AGE. An age with no catch there takes the year that is printed in
        full.
        """
        if self._discards is None:
            return self._fates
        caught, *seen = (self._optional(self._discards, k, year) for k in ("sel", "ret", "dead"))
        return ratio(np.array(seen), np.where(caught > 1e-30, caught, 0.0), self._fates)

    def _benchmark_fates(self) -> Floats:
        years = self._benchmark_years
        if not years or self._forecast_years() == (years[0], years[-1]):
            return self._fates
        return np.array(np.mean([self._fates_in(year) for year in years], axis=0))

    def _forecast_years(self) -> Years | None:
        """Return the years whose mean selectivity the report's forecast has, if it has one."""
        averages = SELECTIVITY in self.assessment.forecast.ranges
        return self.assessment.selectivity_years if averages else None

    def _weights_for(self, fates: Floats) -> Floats:
        """Return the fractions retained and dead by weight, given those fractions by number.

        How much heavier a retained fish is than a selected one is known for two years. Another
        year is placed between them by its retention at age.
        """
        last_fates, last_heavier = self._fates_in(self.layout.end_year), self._last_heavier()
        span = last_fates[0] - self._fates[0]
        distinct = abs(span) > 1e-4 * self._fates[0]
        toward = np.sign(span) * ratio(fates[0] - self._fates[0], abs(span) * distinct)
        heavier = self._heavier[0] + toward.clip(0, 1) * (last_heavier - self._heavier[0])
        retained = np.minimum(fates[0] * heavier, 1.0)
        dying = ratio(fates[1] - fates[0], 1 - fates[0], 1.0).clip(0, 1)
        weights = np.array([retained, retained + dying * (1 - retained)])
        for index in range(len(self.layout.fleets)):
            if alike(fates[:, :, index], self._fates[:, :, index]):
                weights[:, :, index] = (self._heavier * fates)[:, :, index]
        return weights

    def _last_heavier(self) -> Floats:
        """Return retained over selected weight per fish, in the last assessed year."""
        layout = self.layout
        table = self.assessment.report.optional_table("Biology_at_age_", "int_Age", "SelWt:_1")
        shape = (len(layout.durations), len(layout.morphs), layout.ages)
        if table is None or len(table.lines) != np.prod(shape):
            return np.array(self._heavier[0])
        by_fleet = [
            ratio(table.numbers(f"RetWt:_{fleet.number}"), table.numbers(f"SelWt:_{fleet.number}"))
            for fleet in layout.fleets
        ]
        heavier = np.reshape(by_fleet, (-1, *shape)).swapaxes(0, 1)
        return np.where(heavier > 0, heavier, self._heavier[0])
