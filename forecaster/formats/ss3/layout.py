"""The model's dimensions: years, seasons, areas, morphs and fleets."""

import math
import re
from collections import Counter
from dataclasses import dataclass

from forecaster import limits
from forecaster.formats.ss3.data_head import BYCATCH_FLEET, DataHead
from forecaster.formats.ss3.report import AgeTable, Report, ReportTable, to_number
from forecaster.stock.stock import WithinYear

FEMALE, MALE = 1, 2


@dataclass(frozen=True)
class Morph:
    """One of SS3's growth morphs, by SS3's own numbers."""

    number: int
    pattern: int
    sex: int
    settlement: int
    platoon: int


@dataclass(frozen=True)
class FleetEntry:
    """A fleet that fishes. ``number`` is SS3's, and ``area`` an index."""

    number: int
    name: str
    bycatch: bool
    area: int
    in_numbers: bool


@dataclass(frozen=True)
class Layout:
    """The dimensions that every table shares.

    Attributes:
        end_year: the last assessed year.
        last_year: the last year in the report; ``end_year`` when it has no forecast.
        fleet_count: of all SS3's fleets, surveys and predators included.
        spawning_time: years from the start of the spawning season.
    """

    start_year: int
    end_year: int
    last_year: int
    durations: tuple[float, ...]
    areas: int
    morphs: tuple[Morph, ...]
    ages: int
    fleets: tuple[FleetEntry, ...]
    fleet_count: int
    rule: WithinYear
    summary_age: int
    spawning_month: float
    spawning_season: int
    spawning_time: float

    @property
    def seasons(self) -> range:
        """SS3's season numbers."""
        return range(1, len(self.durations) + 1)

    @property
    def span(self) -> tuple[int, int]:
        """The first and the last assessed year."""
        return self.start_year, self.end_year

    @property
    def assessed_years(self) -> range:
        """The years from the start year to the end year."""
        return range(self.start_year, self.end_year + 1)

    @property
    def assessed_count(self) -> int:
        """The number of assessed years."""
        return len(self.assessed_years)

    @property
    def benchmark_year(self) -> int:
        """The year under which the report prints the means that SS3's benchmarks use."""
        return self.start_year - 3

    @property
    def forecast_years(self) -> range:
        """The years of the assessment's own forecast."""
        return range(self.end_year + 1, self.last_year + 1)

    @property
    def replayed_years(self) -> range:
        """The forecast years, or without them the last assessed year."""
        return self.forecast_years or range(self.end_year, self.end_year + 1)

    @property
    def rate_years(self) -> list[int]:
        """The years whose rows are read."""
        return [self.benchmark_year, self.end_year, *self.forecast_years]


def read_layout(
    report: Report, series: ReportTable, head: DataHead | None
) -> tuple[Layout, AgeTable]:
    """Return the layout, and the numbers at age from which its morphs were read."""
    definitions = report.section("DEFINITIONS")
    durations = tuple(_values(definitions, "Season_Durations"))
    if not (0 < len(durations) <= limits.STEPS and all(0 < part <= 1 for part in durations)):
        raise report.error("DEFINITIONS", "Season_Durations must be fractions of a year")
    years, eras = series.integers("Yr", -100_000, 100_000), series.words("Era")
    assessed = [year for year, era in zip(years, eras, strict=True) if era == "TIME"]
    if not assessed:
        raise series.error("it has no assessed years")
    start, end, last = min(assessed), max(assessed), max(years)
    limits.require_at_most(last - end, limits.YEARS, f"forecast years in {report.path}")
    areas = max(series.integers("Area", 1, limits.FLEETS))
    if len(years) != areas * (last - start + 3) * len(durations):
        raise series.error("it must have one row for each area, year and season")

    keys = ("Area", "Morph", "Yr", "Seas", "Beg/Mid")
    table = report.table("NUMBERS_AT_AGE", *keys)
    numbers = AgeTable(table, keys, range(end, last + 1))
    title = report.section("TIME_SERIES").partition("\n")[0]
    summary_age = re.search(r"BioSmry_age:_(\d{1,3})", title)
    if not summary_age:
        raise series.error("its title must give BioSmry_age")
    fleets, fleet_count = _fleets(report, definitions, areas)
    spawning = zip(
        series.integers("Seas", 1, len(durations)), series.words("SpawnBio"), strict=True
    )
    season = next((number - 1 for number, ssb in spawning if ssb != "_"), 0)
    month = (_values(definitions, "Spawn_month") or [head.spawning_month if head else 0.0])[0]
    # Until 3.30.23 this was a fraction of the season, which SS3 then used as one of a year.
    printed = _values(definitions, r"(?:Spawn_timing_in_season|spawntiming as frac\. of year)")
    time = (printed or [((month - 1) / 12 - sum(durations[:season])) / durations[season]])[0]
    time = 0.0 if report.is_324 else time  # There, fish spawn as their season starts.
    layout = Layout(
        start_year=start,
        end_year=end,
        last_year=last,
        durations=durations,
        areas=areas,
        morphs=_morphs(table, end),
        ages=numbers.ages,
        fleets=fleets,
        fleet_count=fleet_count,
        rule=WithinYear.POPE if "Pope" in title else WithinYear.BARANOV,
        summary_age=int(summary_age[1]),
        spawning_month=month,
        spawning_season=season,
        spawning_time=min(time, 1.0) if time >= 1e-4 else 0.0,
    )
    cells = len(durations) * len(fleets) * 4 * areas * len(layout.morphs) * layout.ages
    limits.require_at_most(cells, limits.TABLE_VALUES, f"selectivity values in {report.path}")
    return layout, numbers


def _values(definitions: str, name: str) -> list[float]:
    found = re.search(rf"\n{name}:?[ \t]+([^\n#]*)", definitions)
    return [to_number(word) for word in found[1].split()] if found else []


def _morphs(table: ReportTable, year: int) -> tuple[Morph, ...]:
    mark = f" {year} 1 "
    rows = [line for line in table.lines if mark in line[:80] and " B " in line[:80]]
    one_year = ReportTable(table.report, table.name, table.columns, rows)
    names = ("Morph", "Bio_Pattern", "Sex", "Settlement", "Platoon")
    columns = [one_year.integers(name, 1, 10_000) for name in names]
    morphs = {row[0]: Morph(*row) for row in zip(*columns, strict=True)}
    if not morphs:
        raise table.error(f"it has no rows for {year}")
    return tuple(morphs[number] for number in sorted(morphs))


def _fleets(report: Report, definitions: str, areas: int) -> tuple[tuple[FleetEntry, ...], int]:
    """Read the fleets from the table of 3.30.12 and later, or the commented rows before it."""
    header = re.search(r"\n *Fleet fleet_type [^\n]*", definitions)
    if header is None:
        rows = re.findall(r"\n((?: \S+){4}) [^\n#]*# Fleet:_(\d+)_ (\S+)", definitions)
        lines = [f"{values} {number} {name}" for values, number, name in rows]
        columns = ["fleet_type", "timing", "area", "catch_units", "Fleet", "Fleet_name"]
        table = ReportTable(report, "DEFINITIONS", columns, lines)
    else:
        columns = header[0].replace("fleet_name", "Fleet_name").split()
        lines = [line for line in definitions[header.end() :].split("\n") if line.strip("# ")]
        table = ReportTable(report, "DEFINITIONS", columns, lines)
    names = table.words("Fleet_name")
    uses = Counter(names)
    fleets = []
    for number, kind, area, units, name in zip(
        table.integers("Fleet", 1, len(names)),
        table.integers("fleet_type", 1, 4),
        table.numbers("area"),
        table.numbers("catch_units"),
        names,
        strict=True,
    ):
        if kind <= BYCATCH_FLEET:
            if not (math.isfinite(area) and 1 <= area <= areas):
                raise table.error(f"fleet {number} must be in one of the {areas} areas")
            unique = name if uses[name] == 1 else f"{name}_{number}"
            fleets.append(FleetEntry(number, unique, kind == 2, int(area) - 1, bool(units != 1)))
    if not fleets:
        raise table.error("it lists no fishing fleet")
    limits.require_at_most(len(fleets), limits.FLEETS, f"fleets in {report.path}")
    return tuple(fleets), len(names)
