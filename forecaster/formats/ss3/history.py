"""The assessed years."""

import contextlib

import numpy as np

from forecaster.arrays import Floats
from forecaster.errors import InputError
from forecaster.formats.ss3.assessment import Assessment
from forecaster.stock.history import History
from forecaster.stock.measure import Intensity, Measure
from forecaster.stock.stock import Basis, WithinYear


def read_history(assessment: Assessment) -> History:
    """Return the stock and its catch up to the end year."""
    layout, series = assessment.layout, assessment.series
    rows = series.span(layout.start_year, layout.end_year)
    sigma_r = assessment.parameters.get("sr_sigmar", 0.0)
    autocorrelation = assessment.parameters.get("sr_autocorr", 0.0)
    ssb_sd, recruits_sd = _standard_deviations(assessment)
    return History(
        years=np.arange(layout.start_year, layout.end_year + 1),
        ssb=series.ssb[rows],
        recruits=series.recruits[rows],
        deviations=series.deviations[rows],
        summary_biomass=series.summary_biomass[rows],
        retained_weight=series.catch[rows, :, Basis.RETAINED_WEIGHT].sum(axis=1),
        dead_weight=series.catch[rows, :, Basis.DEAD_WEIGHT].sum(axis=1),
        sigma_r=sigma_r if 0 < sigma_r < 100 else None,
        autocorrelation=autocorrelation if abs(autocorrelation) < 1 else 0.0,
        spr=_annual(assessment, "SPR"),
        numbers=_numbers_at_age(assessment),
        ssb_sd=ssb_sd,
        recruits_sd=recruits_sd,
    )


def _standard_deviations(assessment: Assessment) -> list[Floats | None]:
    """Return those of SSB and of recruits by year, or None where SS3 ran without a Hessian."""
    by_label = assessment.report.labelled_values("DERIVED_QUANTITIES", offset=1)
    years = range(assessment.layout.start_year, assessment.layout.end_year + 1)
    found = (
        np.array([max(by_label.get(f"{name}_{year}", 0.0) for name in names) for year in years])
        for names in (("ssb", "spb"), ("recr",))
    )
    return [np.where(sd > 0, sd, np.nan) if (sd > 0).any() else None for sd in found]


def _numbers_at_age(assessment: Assessment) -> Floats | None:
    """Return [year, age] at the start of each assessed year, summed over areas and morphs."""
    layout, table = assessment.layout, assessment.numbers.table
    year, season, when, first_age = map(table.columns.index, ("Yr", "Seas", "Beg/Mid", "0"))
    numbers = np.zeros((layout.end_year - layout.start_year + 1, layout.ages))
    rows = (line.split(None, first_age) for line in table.lines if " B " in line[:80])
    try:
        for row in rows:
            index = int(row[year]) - layout.start_year
            if (row[season], row[when]) == ("1", "B") and 0 <= index < len(numbers):
                numbers[index] += np.array(row[-1].split(), float)
    except (ValueError, IndexError):
        return None  # Only a mean recruitment at age needs these rows, and it says so.
    return numbers


def past_rates(assessment: Assessment, own: Measure | None) -> dict[Measure, Floats]:
    """Return the assessed years' harvest rates in each measure that the report shows.

    Its mean F is over the ages of ``own``, the starter file's measure.
    """
    layout, series = assessment.layout, assessment.series
    rows = series.span(layout.start_year, layout.end_year)
    lengths = np.ones(len(layout.durations)) if layout.rule == WithinYear.POPE else layout.durations
    rates = {Measure(Intensity.SUMMED_F): (np.array(lengths) @ series.f[rows]).sum(axis=1)}
    present = _annual(assessment, "Num_Smry_an", "Num_Smry")
    dead = series.catch[rows, :, Basis.DEAD_NUMBER].sum(axis=1)
    rates[Measure(Intensity.NUMBERS)] = dead / np.where(present > 0, present, np.nan)
    if own is not None and own.kind >= Intensity.MEAN_F:
        rates[own] = _annual(assessment, "F=Z-M")
    return rates


def _annual(assessment: Assessment, *names: str) -> Floats:
    """Return a column of the table of annual totals, which has moved between versions, or NaN."""
    years = range(assessment.layout.start_year, assessment.layout.end_year + 1)
    for keyword in ("ANNUAL_TIME_SERIES", "SPR_SERIES", "SPR_series_uses_R0="):
        for name in names:
            with contextlib.suppress(InputError):
                if table := assessment.report.optional_table(keyword, name):
                    rows = zip(table.words(table.columns[0]), table.numbers(name), strict=True)
                    by_year = dict(rows)
                    return np.array([by_year.get(str(year), np.nan) for year in years])
    return np.full(len(years), np.nan)
