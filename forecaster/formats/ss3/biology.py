"""Natural mortality, weight, spawning output and settlement, year by year."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from forecaster.arrays import Floats
from forecaster.formats.ss3.assessment import Assessment
from forecaster.formats.ss3.layout import FEMALE, Morph
from forecaster.formats.ss3.report import AgeTable, ReportTable
from forecaster.formats.ss3.rounding import ratio
from forecaster.stock.stock import Settlement

_MORTALITY_KEYS = ("Area", "Morph", "Bio_Pattern", "Sex", "Settlement", "Yr", "Seas")


class Biology:
    """Reads a year's biology. Tables have the axes of ``Rates``.

    Attributes:
        settlements: when recruits join the population.
        mortality_by_year: whether the report prints M for the forecast years.
    """

    def __init__(self, assessment: Assessment, selex: AgeTable, every_year: bool = False) -> None:
        """Index the tables from the end year on, or for every year. ``selex`` is AGE_SELEX."""
        self._years = () if every_year else assessment.layout.rate_years
        self.assessment, self.layout, self._selex = assessment, assessment.layout, selex
        report = assessment.report
        table = report.table("Natural_Mortality", "Seas")
        self.mortality_by_year = "Yr" in table.columns
        self._mortality = self._benchmark_mortality = self._index(
            table, _MORTALITY_KEYS, self._years
        )
        if not (self.mortality_by_year or report.is_324):
            self._mortality, self._benchmark_mortality = (
                self._index(report.table(f"Natural_Mortality_{name}", "Seas"), _MORTALITY_KEYS, ())
                for name in ("endyr", "Bmark")
            )
        weights = report.optional_table("MEAN_BODY_WT(", "Morph", "Yr", "Seas")
        self._has_weights = weights is not None
        weights = weights or report.optional_table("BIOMASS_AT_AGE", "Morph", "Yr", "Seas")
        if weights is None:
            raise report.missing("MEAN_BODY_WT(Begin)")
        # SS3 3.24 prints weights only for the years in which they change.
        years = () if report.is_324 else self._years
        self._weights = self._index(weights, ("Area", "Morph", "Yr", "Seas", "Beg/Mid"), years)
        self._events = self._read_settlements()
        self.settlements = tuple(self._events.values())
        self._female_part, self._male_part = 1.0, 0.0
        self._female_part, self._male_part = self._read_female_part(), self._read_male_part()

    def of_every_year(self) -> "Biology":
        """Return a reader that also has the numbers and M of the earlier years, which is slower."""
        numbers = AgeTable(self.assessment.numbers.table, self.assessment.numbers.keys)
        return Biology(replace(self.assessment, numbers=numbers), self._selex, every_year=True)

    def _index(self, table: ReportTable, keys: tuple[str, ...], years: Sequence[int]) -> AgeTable:
        present = [key for key in keys if key in table.columns]
        if "Bio_Pattern" in present:  # M is printed for one platoon, which stands for all.
            present = [key for key in present if key != "Morph"]
        return AgeTable(table, present, years).with_ages(self.layout.ages)

    def _by_cell(self, rows: AgeTable, year: int, season: int, when: str = "B") -> Floats:
        """Return [area, morph, age] from a table with any of the usual key columns."""

        def row(area: int, morph: Morph) -> Floats:
            known: dict[str, int | str] = {
                "Area": area + 1,
                "Morph": morph.number,
                "Bio_Pattern": morph.pattern,
                "Sex": morph.sex,
                "Settlement": morph.settlement,
                "Yr": year,
                "Seas": season,
                "Beg/Mid": when,
            }
            return rows.row(*[known[key] for key in rows.keys])

        layout = self.layout
        return np.array([[row(area, m) for m in layout.morphs] for area in range(layout.areas)])

    def numbers(self, year: int, season: int = 1, when: str = "B") -> Floats:
        """Return [area, morph, age] at the beginning (B) or middle (M) of a season."""
        return self._by_cell(self.assessment.numbers, year, season, when)

    def settlement_age(self, morph: Morph) -> int:
        """Return the age at which a morph's recruits settle."""
        return self._events[morph.settlement].age

    def opening_numbers(self, year: int) -> Floats:
        """Return the numbers at the start of a year, without the fish that settle in it."""
        numbers = self.numbers(year)
        for index, morph in enumerate(self.layout.morphs):
            numbers[:, index, : self.settlement_age(morph) + 1] = 0.0
        return numbers

    def mortality(self, year: int) -> Floats:
        """Return M, with that of predators."""
        for_benchmark = year == self.layout.benchmark_year
        rows = self._benchmark_mortality if for_benchmark else self._mortality
        return np.array([self._by_cell(rows, year, season) for season in self.layout.seasons])

    def weight(self, year: int, season: int = 1) -> Floats:
        """Return [morph, age] at the start of a season."""
        if self._has_weights:
            morph, is_324 = self.layout.morphs[0].number, self.assessment.report.is_324
            while is_324 and year > self.layout.start_year:
                if self._weights.get(morph, year, season) is not None:
                    break
                year -= 1
            return np.array(self._by_cell(self._weights, year, season)[0])
        year = max(year, self.layout.end_year)
        biomass = self._by_cell(self._weights, year, season).sum(axis=0)
        return ratio(biomass, self.numbers(year, season).sum(axis=0))

    def fecundity(self, year: int, for_spr: bool = False) -> Floats:
        """Return SSB per fish, with the males' part where they count."""
        layout = self.layout
        season = layout.spawning_season
        table = np.zeros((len(layout.durations), len(layout.morphs), layout.ages))
        males = self._male_part * self.weight(year, season + 1) if self._male_part else None
        yearly = not for_spr and year != layout.benchmark_year
        if males is not None and yearly and not layout.spawning_time:
            males[:, 0] = 0.0  # SS3 counts the newest males in equilibrium, but not year by year.
        for index, morph in enumerate(layout.morphs):
            if morph.sex == FEMALE:
                table[season, index] = self._female_part * self._female_output(year, morph)
            elif males is not None:
                table[season, index] = males[index]
        return table

    def spawning_output(self, year: int) -> float:
        """Return the SSB that the report's own numbers at age give in a year."""
        layout, season = self.layout, self.layout.spawning_season
        start, middle = (self.numbers(year, season + 1, when) for when in "BM")
        elapsed = layout.spawning_time / layout.durations[season]
        spawners = start * np.minimum(ratio(middle, start), 1.0) ** (2 * elapsed)
        return float((spawners * self.fecundity(year)[season]).sum())

    def _female_output(self, year: int, morph: Morph) -> Floats:
        """Return a Fecund row. Older versions stop, or print zeros, after the last change."""
        season = self.layout.spawning_season + 1
        while year > self.layout.end_year:
            row = self._selex.get("Fecund", "NA", year, season, morph.number)
            if row is not None and row.any():
                break
            if self.assessment.report.version >= (3, 30, 20):
                break
            year -= 1
        row = self._selex.row("Fecund", "NA", year, season, morph.number)
        return row if row.any() else self._last_female_output(morph)

    def _last_female_output(self, morph: Morph) -> Floats:
        """Return the end year's, which older versions print alone when weights are empirical."""
        table = self.assessment.report.optional_table("Biology_at_age_", "Morph", "Mat*Fecund")
        if table is not None:
            season = self.layout.spawning_season + 1
            rows = (table.numbers("Seas") == season) & (table.numbers("Morph") == morph.number)
            if rows.sum() == self.layout.ages:
                return np.array(np.nan_to_num(table.numbers("Mat*Fecund")[rows]))
        return np.zeros(self.layout.ages)

    def settlement(self, year: int) -> Floats:
        """Return the fish that settle in a year, per recruit.

        They are read from the numbers at age, which in every version hold the whole of it:
        the split by area, pattern, sex and platoon, and the timing within the season.
        """
        layout, series = self.layout, self.assessment.series
        table = np.zeros((len(self._events), layout.areas, len(layout.morphs)))
        for index, (timing, event) in enumerate(self._events.items()):
            recruits = series.recruits[max(year - event.lag - layout.start_year, 0)]
            settled = self.numbers(year, event.season + 1)[:, :, event.age]
            own = np.array([morph.settlement == timing for morph in layout.morphs])
            table[index] = settled * own / recruits
        return table

    def settlement_gain(self, added_mortality: Floats) -> Floats:
        """Return the factor by which some added M changes the number of fish that settle.

        SS3 counts settlers back to the start of their season, so a higher M means more of them.
        """
        table = self.assessment.report.table("RECRUITMENT_DIST", "Settle_Month", "Seas", "Age")
        timings = table.integers("settle_timing#", 1, 10_000)
        known = "Time_w/in_seas" in table.columns
        delays = np.nan_to_num(table.numbers("Time_w/in_seas")) if known else [0.0] * len(timings)
        delay = dict(zip(timings, np.clip(delays, 0, 1), strict=True))
        return np.exp(
            [delay[k] * added_mortality[e.season, :, :, e.age] for k, e in self._events.items()]
        )

    def benchmark_settlement(self, like: Floats) -> Floats:
        """Return ``like`` with the recruits split as in SS3's benchmark years."""
        layout = self.layout
        table = self.assessment.report.table("RECRUITMENT_DIST_Bmark", "G_pattern", "Area")
        mortality, timings = self.mortality(layout.benchmark_year), list(self._events)
        fractions = sum(np.nan_to_num(table.numbers(name)) for name in table.columns[8:])
        result = np.zeros_like(like)
        for timing, pattern, area, delay, fraction in zip(
            table.integers("settle_timing#", 1, len(timings)),
            table.integers("G_pattern", 1, 10_000),
            table.integers("Area", 1, layout.areas),
            np.nan_to_num(table.numbers("Time_w/in_seas")).clip(0, 1),
            ratio(np.array(fractions), np.array(np.sum(fractions))),
            strict=True,
        ):
            if timing not in self._events:
                raise table.error("its settlements are not those of RECRUITMENT_DIST")
            event, index = self._events[timing], timings.index(timing)
            own = like[index, area - 1] * [morph.pattern == pattern for morph in layout.morphs]
            # SS3 counts settlers back to the start of their season.
            boost = np.exp(np.minimum(delay * mortality[event.season, area - 1, :, event.age], 50))
            result[index, area - 1] += fraction * ratio(own, np.array(np.sum(own / boost)))
        return result

    def _read_settlements(self) -> dict[int, Settlement]:
        layout = self.layout
        table = self.assessment.report.table("RECRUITMENT_DIST", "Settle_Month", "Seas", "Age")
        events = {}
        for timing, month, season, age in zip(
            table.integers("settle_timing#", 1, 10_000),
            table.numbers("Settle_Month"),
            table.integers("Seas", 1, len(layout.durations)),
            table.integers("Age", 0, layout.ages - 2),
            strict=True,
        ):
            before_spawning = month < layout.spawning_month or season - 1 < layout.spawning_season
            events[timing] = Settlement(max(age, int(before_spawning)), season - 1, age)
        if any(morph.settlement not in events for morph in layout.morphs):
            raise table.error("it lacks a settlement that NUMBERS_AT_AGE has")
        return events

    def _read_female_part(self) -> float:
        """Return the female fraction where a one-sex model (sexes = -1) scales SSB by it."""
        layout, series = self.layout, self.assessment.series
        fraction = self.assessment.parameters.get("fracfemale_gp_1", 1.0)
        if layout.morphs[-1].sex != FEMALE or not 0 < fraction < 1:
            return 1.0
        unscaled = self.spawning_output(layout.end_year)
        reported = float(series.ssb[layout.end_year - layout.start_year])
        return min((1.0, fraction), key=lambda part: abs(part * unscaled - reported))

    def _read_male_part(self) -> float:
        """Return the weight of males in SSB, a setting that the report shows only by its sum."""
        series = self.assessment.series
        known = np.isfinite(series.ssb + series.female_ssb + series.male_biomass)
        males = float(series.male_biomass[known].sum())
        if not males > 0:
            return 0.0
        excess = float((series.ssb - series.female_ssb)[known].sum())
        part, noise = excess / males, 1e-5 * float(series.ssb[known].sum()) / males
        typed = (round(part, digits) for digits in range(7))
        return max(next((value for value in typed if abs(value - part) <= noise), part), 0.0)
