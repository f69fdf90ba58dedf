"""What the assessment computed year by year: TIME_SERIES and SPAWN_RECRUIT."""

import re
from dataclasses import dataclass

import numpy as np

from forecaster.arrays import Floats
from forecaster.errors import InputError
from forecaster.formats.ss3.layout import Layout
from forecaster.formats.ss3.report import Report, ReportTable
from forecaster.stock.stock import Basis, WithinYear

_CATCH_COLUMNS = {
    Basis.RETAINED_WEIGHT: "retain(B)",
    Basis.DEAD_WEIGHT: "dead(B)",
    Basis.RETAINED_NUMBER: "retain(N)",
    Basis.DEAD_NUMBER: "dead(N)",
}


@dataclass(frozen=True, eq=False)
class Series:
    """Totals over areas. The first axis is the year, from the model's start year.

    Attributes:
        f: [year, season, fleet]
        catch: [year, fleet, basis]
        female_ssb: the females' part of SSB.
        male_biomass: of a stock that changes sex, at spawning; otherwise 0.
        curve_recruits: what the stock-recruit curve gives.
        mean_recruits: the same after regimes and the forecast's recruitment option.
        adjusted_recruits: the same after bias adjustment.
        recruits: the same after deviations, by the year of spawning.
        bias_fractions: how much of the full bias adjustment applies.
    """

    start_year: int
    f: Floats
    catch: Floats
    ssb: Floats
    female_ssb: Floats
    male_biomass: Floats
    summary_biomass: Floats
    curve_recruits: Floats
    mean_recruits: Floats
    adjusted_recruits: Floats
    recruits: Floats
    deviations: Floats
    bias_fractions: Floats
    virgin_ssb: float
    virgin_recruits: float
    ssb_is_weight: bool

    def span(self, first: int, last: int) -> slice:
        """Return the rows of the years from ``first`` to ``last``."""
        return slice(first - self.start_year, last - self.start_year + 1)


def read_series(report: Report, table: ReportTable, layout: Layout) -> Series:
    """Read the two tables. ``table`` is TIME_SERIES."""
    years = np.array(table.integers("Yr", layout.start_year - 2, layout.last_year))
    seasons = np.array(table.integers("Seas", 1, len(layout.durations))) - 1
    count = layout.last_year - layout.start_year + 1
    kept = years >= layout.start_year

    def total(column: str, season: int | None = None) -> Floats:
        """Return [year, season], or [year] for one season."""
        rows = kept if season is None else kept & (seasons == season)
        values = table.numbers(column)[rows]
        _require_amounts(table, column, values[years[rows] >= layout.end_year])
        summed = np.zeros((count, len(layout.durations)))
        np.add.at(summed, (years[rows] - layout.start_year, seasons[rows]), values)
        return summed if season is None else summed[:, season]

    def at_spawning(prefix: str) -> Floats:
        columns = [name for name in table.columns if name.startswith(prefix)]
        return sum((total(name, layout.spawning_season) for name in columns), np.zeros(count))

    f_name = "Hrate" if layout.rule == WithinYear.POPE else "F"
    f = np.stack([total(f"{f_name}:_{fleet.number}") for fleet in layout.fleets], axis=-1)
    _require_amounts(table, f_name, f)
    catch = [
        [total(f"{_CATCH_COLUMNS[basis]}:_{fleet.number}").sum(axis=1) for basis in Basis]
        for fleet in layout.fleets
    ]

    spawning = _spawn_recruit_table(report)
    labels = {label: row for row, label in enumerate(spawning.words(spawning.columns[0]))}
    wanted = ["Virg", *map(str, range(layout.start_year, layout.last_year + 1))]
    for label in wanted:
        if label not in labels:
            raise spawning.error(f"it has no row for {label}")
    if str(layout.last_year + 1) in labels:
        raise table.error(f"it stops in {layout.last_year}, before SPAWN_RECRUIT does")

    def by_year(place: int) -> Floats:
        """Return a column's virgin value and then each year's. ``place`` counts from SpawnBio."""
        name = spawning.columns[spawning.columns.index("exp_recr") - 1 + place]
        return spawning.numbers(name)[[labels[label] for label in wanted]]

    ssb, curve, mean, adjusted, recruits, deviations, bias = map(by_year, range(7))
    _require_amounts(spawning, "of recruits", np.array([ssb, curve, mean, adjusted, recruits]))
    if (ssb == 0).any():
        raise InputError(
            f"{report.path} has an SSB of 0 in {wanted[int(np.argmax(ssb == 0))]}, so SS3's own "
            "run failed, and gives no advice or stock status. The usual cause is a wtatage.ss with "
            "no rows from that year on. Add them, and rerun SS3."
        )
    if min(ssb[0], curve.min(), mean.min(), adjusted.min(), recruits.min()) < 1e-60:
        raise spawning.error("virgin SSB and every year's recruits must be above 0")
    mature = by_year(8)[0] if "mature_bio" in spawning.columns[9:10] else np.nan
    return Series(
        start_year=layout.start_year,
        f=f,
        catch=np.array(catch).transpose(2, 0, 1),
        ssb=total("SpawnBio", layout.spawning_season),
        female_ssb=at_spawning("SpawnBio_GP:"),
        male_biomass=at_spawning("MaleSpawnBio_GP:"),
        summary_biomass=total("Bio_smry", 0),
        curve_recruits=curve[1:],
        mean_recruits=mean[1:],
        adjusted_recruits=adjusted[1:],
        recruits=recruits[1:],
        deviations=deviations[1:],
        bias_fractions=np.nan_to_num(bias[1:]).clip(0, 10),
        virgin_ssb=float(ssb[0]),
        virgin_recruits=float(recruits[0]),
        ssb_is_weight=bool(abs(mature / ssb[0] - 1) < 1e-4) and _matures_by_weight(report),
    )


def _matures_by_weight(report: Report) -> bool:
    """Return False where spawning output at age is an input, which SS3 calls mature biomass."""
    definitions = report.section("DEFINITIONS")
    from_curves = re.search(r"\nMaturity: [1236] ", definitions)
    return bool(from_curves) and "Empirical_wt_at_age(0,1): 0" in definitions


def _spawn_recruit_table(report: Report) -> ReportTable:
    table = report.table("SPAWN_RECRUIT", "exp_recr", "pred_recr", "dev")
    if table.columns.index("exp_recr") != 2 or table.columns[5:-1][:2] != ["pred_recr", "dev"]:
        raise table.error("its columns are not those of SS3 3.30")
    return table


def _require_amounts(table: ReportTable, column: str, values: Floats) -> None:
    if not ((values >= 0) & (values < 1e60)).all():
        raise InputError(
            f"{table.report.path}, table {table.name}: column {column} has a negative or missing "
            "value. The file is damaged, or SS3's own run failed: see its warning.sso, correct "
            "the model and run it again."
        )
