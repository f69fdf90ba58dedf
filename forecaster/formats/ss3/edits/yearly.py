"""Values that SS3 averages over a range of years, and the range that a printed mean came from.

The report names few of the year ranges that it was run with. It does print each year's values
and their mean, and from those the range can be found again.
"""

from dataclasses import dataclass

import numpy as np

from forecaster.arrays import Floats
from forecaster.formats.ss3.assessment import Assessment
from forecaster.formats.ss3.forecast_file import Years
from forecaster.formats.ss3.report import ReportTable, to_numbers
from forecaster.formats.ss3.rounding import ROUNDING

_NEGLIGIBLE = 1e-7
"""A difference below this part of a table's largest value cannot change a catch."""
_COLUMNS_SEARCHED = 40


@dataclass(frozen=True, eq=False)
class Yearly:
    """The values of one subject, such as selectivity, that change from year to year.

    Attributes:
        assessed: [year, value], from the start year to the end year.
        benchmark: [value] as printed for the benchmark years, or NaN where it is not printed.
        forecast: [value] in the last year that is printed.
    """

    start_year: int
    assessed: Floats
    benchmark: Floats
    forecast: Floats

    @property
    def is_steady(self) -> bool:
        """Whether every assessed year has the same values."""
        return bool(_close(self.assessed, self.assessed[:1]).all())

    def mean(self, years: Years) -> Floats:
        """Return the mean over a range of years."""
        rows = slice(years[0] - self.start_year, max(years) - self.start_year + 1)
        return np.asarray(self.assessed[rows].mean(axis=0))

    def is_mean(self, printed: Floats, years: Years) -> bool:
        """Return whether the printed values are the mean over these years."""
        return bool(_close(self.mean(years), printed).all())

    def years_of(self, printed: Floats) -> Years | None:
        """Return a range of years whose mean is the printed values, or None if there is none."""
        spread = np.ptp(self.assessed, axis=0) * np.isfinite(printed)
        telling = np.argsort(spread / (abs(self.assessed).max(axis=0) + 1e-3))[-_COLUMNS_SEARCHED:]
        values = self.assessed[:, telling]
        for last in reversed(range(len(values))):
            means = np.cumsum(values[last::-1], axis=0) / np.arange(1, last + 2)[:, None]
            for back in np.flatnonzero(_close(means, printed[telling]).all(axis=1)).tolist():
                years = (self.start_year + last - back, self.start_year + last)
                if self.is_mean(printed, years):
                    return years
        return None

    def __add__(self, other: "Yearly") -> "Yearly":
        """Return the two subjects as one."""
        return Yearly(
            self.start_year,
            np.hstack([self.assessed, other.assessed]),
            np.hstack([self.benchmark, other.benchmark]),
            np.hstack([self.forecast, other.forecast]),
        )


def _close(values: Floats, printed: Floats) -> np.ndarray:
    """Return where two tables agree within rounding, or the second has no value."""
    return ~(abs(values - printed) > ROUNDING * abs(values) + _NEGLIGIBLE)


def nothing(assessment: Assessment) -> Yearly:
    """Return a subject in which nothing changes."""
    layout = assessment.layout
    none = np.zeros(0)
    return Yearly(layout.start_year, np.zeros((layout.assessed_count, 0)), none, none)


def read_yearly(
    assessment: Assessment,
    table: ReportTable | None,
    keys: tuple[str, ...],
    starts: tuple[str, ...],
) -> Yearly:
    """Read the rows that start in one of these ways. A year with no row has the one before.

    ``keys`` are the columns that tell one series from another, where the table has them.
    """
    layout, result = assessment.layout, nothing(assessment)
    if table is None or "Yr" not in table.columns:
        return result
    labels = table.columns.index("Label") + 1 if "Label" in table.columns else None
    labels = labels or table.columns.index("0")
    places = [table.columns.index(key) for key in keys if key in table.columns]
    year = table.columns.index("Yr")
    series: dict[tuple[str, ...], dict[int, str]] = {}
    for line in table.lines:
        if line.lstrip().startswith(starts):
            parts = line.split(None, labels)
            if len(parts) > labels and parts[year].removeprefix("-").isdecimal():
                series.setdefault(tuple(parts[p] for p in places), {})[int(parts[year])] = parts[-1]
    for rows in series.values():
        mean = rows.pop(layout.benchmark_year, "")
        rows = {year: text for year, text in sorted(rows.items()) if year >= layout.start_year}
        if len(set(rows.values())) < 2:
            continue
        values = {text: to_numbers(text) for text in {mean, *rows.values()}}
        # Some versions print zeros for the years, and the mean, that they did not compute.
        rows = {year: text for year, text in rows.items() if values[text].any()}
        if len({len(values[text]) for text in rows.values()}) != 1:
            continue
        printed = np.array([values[text] for text in rows.values()])
        scale = np.nanmax(abs(printed))
        latest = np.searchsorted(list(rows), range(layout.start_year, layout.end_year + 1), "right")
        known = values[mean].shape == printed[0].shape and values[mean].any()
        result += Yearly(
            layout.start_year,
            np.nan_to_num(printed[np.maximum(latest - 1, 0)]) / scale,
            (values[mean] if known else np.full_like(printed[0], np.nan)) / scale,
            printed[-1] / scale,
        )
    return result


def yearly_selectivity(assessment: Assessment) -> Yearly:
    """Return the fleets' selectivity, retention and discard mortality, apart from growth."""
    report, numbers = assessment.report, [fleet.number for fleet in assessment.layout.fleets]
    result = nothing(assessment)
    for keyword, factors in (
        ("LEN_SELEX", ("Lsel", "Keep", "Dead")),
        ("AGE_SELEX", ("Asel", "Aret", "Amort")),
    ):
        starts = tuple(f"{factor} {number} " for factor in factors for number in numbers)
        table = report.optional_table(keyword, "Factor", "Fleet", "Label")
        result += read_yearly(assessment, table, ("Factor", "Fleet", "Sex"), starts)
    return result


def yearly_parameters(assessment: Assessment, prefix: str) -> Yearly:
    """Return the biological parameters with such a label. ``forecast`` is their first year's."""
    layout = assessment.layout
    table = assessment.report.optional_table("MGparm_By_Year_after_adjustments", "Yr")
    names = [name for name in table.columns if name.lower().startswith(prefix)] if table else []
    names = [name for name in names if not any(mark in name.lower() for mark in assessment.MARKS)]
    if table is None or not names or len(table.lines) < layout.assessed_count:
        return nothing(assessment)
    values = np.nan_to_num(np.array([table.numbers(name) for name in names]).T)
    following = values[min(layout.assessed_count, len(values) - 1)]
    unknown = np.full(len(names), np.nan)
    return Yearly(layout.start_year, values[: layout.assessed_count], unknown, following)
