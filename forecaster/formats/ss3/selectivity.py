"""Each fleet's catch per fish per unit of F, from AGE_SELEX.

The report prints retained and dead rows for one year only. For every year it prints
selectivity (Asel2), the weight of the selected fish, and the discards at age. A year that
differs from the printed one is scaled from it with those.
"""

import re

import numpy as np

from forecaster.arrays import Floats
from forecaster.formats.ss3.assessment import Assessment
from forecaster.formats.ss3.layout import FleetEntry
from forecaster.formats.ss3.report import AgeTable
from forecaster.stock.stock import Basis, Rule

_ROWS = {
    Basis.RETAINED_WEIGHT: "sel*ret*wt",
    Basis.DEAD_WEIGHT: "dead*wt",
    Basis.RETAINED_NUMBER: "sel*ret_nums",
    Basis.DEAD_NUMBER: "dead_nums",
}
ROUNDING = 3e-5
"""How far apart six digits can leave two products or ratios of printed values."""


def alike(left: Floats, right: Floats) -> bool:
    """Return whether two tables differ by no more than the report's rounding."""
    return left is right or bool((abs(left - right) <= ROUNDING * abs(right) + 1e-30).all())


def ratio(top: Floats, bottom: Floats, otherwise: Floats | float = 0.0) -> Floats:
    """Return ``top / bottom``, and ``otherwise`` where either is unknown or ``bottom`` is 0."""
    known = (bottom > 1e-200) & ~np.isnan(top)
    return np.where(known, top / np.where(known, bottom, 1.0), otherwise)


def _years_to_average(assessment: Assessment) -> range:
    """Return the benchmark's selectivity years, where the report misprints their mean.

    With seasons, and in older versions, it prints the mean of the biology years instead.
    """
    years = assessment.forecast.benchmarks.years
    misprints = len(assessment.layout.durations) > 1 or assessment.report.version < (3, 30, 21)
    if misprints and years and years[0] != years[1]:
        return range(years[1][0], years[1][1] + 1)
    return range(0)


class Selectivity:
    """Reads a year's catch table.

    Attributes:
        rows: AGE_SELEX, which also holds fecundity.
        estimated: year to the fleets whose retained and dead weights had to be estimated.
    """

    def __init__(self, assessment: Assessment) -> None:
        """Index the table, and read the year that it prints in full."""
        self.layout = layout = assessment.layout
        keys = ("Factor", "Fleet", "Yr", "Seas", "Morph")
        table = assessment.report.table("AGE_SELEX", *keys)
        printed = next((line for line in reversed(table.lines) if "dead_nums " in line[:12]), "")
        found = re.match(r" ?dead_nums +\d+ +(-?\d{1,6}) ", printed)
        if not found:
            raise table.error("it has no dead_nums rows")
        self._printed_year = int(found[1])
        self._empirical = assessment.empirical_weights
        self._stops_early = assessment.report.version < (3, 30, 7)
        self._averaged = _years_to_average(assessment)
        self.rows = AgeTable(table, keys, [self._printed_year, *layout.rate_years, *self._averaged])
        if self.rows.ages != layout.ages:
            raise table.error(f"it must have {layout.ages} ages, as NUMBERS_AT_AGE has")
        keys = ("Type", "Fleet", "Yr", "Seas", "Morph")
        discards = assessment.report.optional_table("DISCARD_AT_AGE", *keys)
        self._discards = AgeTable(discards, keys, layout.rate_years) if discards else None
        if self._discards and self._discards.ages != layout.ages:
            raise self._discards.table.error(f"it must have {layout.ages} ages")
        self._printed = np.array(
            [self._table(name, self._printed_year) for name in (*_ROWS.values(), "sel_nums")]
        )
        self._printed_weight = self._table("sel*wt", self._printed_year)
        self.estimated: dict[int, list[str]] = {}

    def _table(self, factor: str, year: int, source: AgeTable | None = None) -> Floats:
        """Return [season, fleet, morph, age]. With a ``source``, NaN stands for no value."""
        layout, unknown = self.layout, np.full(self.layout.ages, np.nan)

        def row(fleet: FleetEntry, season: int, morph: int) -> Floats:
            if source is None:
                return self.rows.row(factor, fleet.number, year, season, morph)
            values = source.get(factor, fleet.number, year, season, morph)
            return unknown if values is None else values

        return np.array(
            [
                [[row(fleet, season, m.number) for m in layout.morphs] for fleet in layout.fleets]
                for season in layout.seasons
            ]
        )

    def _selected(self, year: int) -> tuple[Floats, Floats]:
        """Return selectivity, and the weight of the selected fish or NaN."""
        first = (self.layout.fleets[0].number, year, 1, self.layout.morphs[0].number)
        stops = self._stops_early and year > self.layout.end_year + 1
        if stops and self.rows.get("Asel2", *first) is None:
            return self._selected(self.layout.end_year + 1)
        if year != self.layout.benchmark_year or not self._averaged:
            return self._table("Asel2", year), self._table("bodywt", year, self.rows)
        selected, weight = np.array([self._selected(one) for one in self._averaged]).swapaxes(0, 1)
        if self._empirical:
            return selected.mean(axis=0), self._table("bodywt", year, self.rows)
        mean_weight = ratio((selected * weight).sum(axis=0), selected.sum(axis=0), np.nan)
        return selected.mean(axis=0), mean_weight

    def catch(self, year: int) -> Floats:
        """Return [basis, season, fleet, morph, age]."""
        printed, printed_selected = self._printed[:4], self._printed[4]
        printed_weight = ratio(self._printed_weight, printed_selected)
        selected, weight = self._selected(year)
        weight = np.where(np.isnan(weight), printed_weight, weight)
        # The retained and the dead, as fractions of the selected numbers.
        printed_fates = ratio(printed[2:], printed_selected)
        unseen = printed_selected <= 1e-200
        lands_nothing = ~printed[Basis.RETAINED_NUMBER].any(axis=(2, 3), keepdims=True)
        keeps = ~(lands_nothing & printed_selected.any(axis=(2, 3), keepdims=True))
        fates = np.where(unseen, np.array([keeps, np.ones_like(keeps)]), printed_fates)
        if self._discards and self._discards.rows:
            caught = self._table("sel", year, self._discards)
            seen = np.array([self._table(kind, year, self._discards) for kind in ("ret", "dead")])
            if self.layout.rule != Rule.POPE:  # Pope's forecast leaves this table unfilled.
                fates = ratio(seen, np.where(caught > 1e-30, caught, 0.0), fates)

        result = printed.copy()
        numbers = selected * fates
        relative_weight = ratio(ratio(printed[:2], printed[2:]), printed_weight, 1.0)
        relative_weight = np.where(relative_weight > 0, relative_weight, 1.0)
        scaled = np.concatenate([numbers * weight * relative_weight, numbers])
        for index, fleet in enumerate(self.layout.fleets):
            if alike(scaled[:, :, index], printed[:, :, index]):
                continue
            result[:, :, index] = scaled[:, :, index]
            if not alike(relative_weight[:, :, index], np.ones(1)):
                self.estimated.setdefault(year, []).append(fleet.name)
        return result
