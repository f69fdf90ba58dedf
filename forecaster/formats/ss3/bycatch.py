"""Bycatch settings, worked out from Report.sso for a folder that lacks the data file."""

from itertools import product

import numpy as np

from forecaster.formats.ss3.data_head import Bycatch
from forecaster.formats.ss3.forecast_file import ForecastFile
from forecaster.formats.ss3.layout import Layout
from forecaster.formats.ss3.report import Report
from forecaster.formats.ss3.rounding import ROUNDING, alike
from forecaster.formats.ss3.series import Series
from forecaster.stock.stock import Basis

_MOST_FLEETS = 12
"""Every subset of the bycatch fleets is tried."""


def infer_bycatch(
    report: Report,
    layout: Layout,
    series: Series,
    forecast: ForecastFile,
    derived: dict[str, float],
) -> dict[int, Bycatch] | None:
    """Return the settings by fleet number, or None where the report leaves one open."""
    places = [index for index, fleet in enumerate(layout.fleets) if fleet.bycatch]
    profile = report.optional_table("SPR/YPR_Profile", "SPRloop", "Bycatch")
    in_yield = _in_yield(layout, series, derived, places)
    if profile is None or in_yield is None:
        return None
    settings = {}
    for index, counted in zip(places, in_yield, strict=True):
        number = layout.fleets[index].number
        columns = [name for name in profile.columns if name.endswith(f"({number})Dead")]
        if not columns:
            return None
        # The profile's rows with Bycatch 0 leave out the fleets whose F does not scale.
        scales = (profile.numbers(columns[0])[profile.numbers("Bycatch") == 0] > 0).any()
        f = None if scales else _standing_f(layout, series, forecast, index)
        if not scales and f is None:
            return None
        settings[number] = Bycatch(counted, f)
    return settings


def _in_yield(
    layout: Layout, series: Series, derived: dict[str, float], places: list[int]
) -> tuple[bool, ...] | None:
    """Return which of the fleets' dead catches SS3 adds into its ForeCatch."""
    years = layout.forecast_years
    totals = np.array([derived.get(f"forecatch_{year}", np.nan) for year in years])
    if not years or len(places) > _MOST_FLEETS:
        return None
    dead = series.catch[series.span(years[0], years[-1]), :, Basis.DEAD_WEIGHT]
    for counted in product((True, False), repeat=len(places)):
        left_out = dead[:, places] @ ~np.array(counted)
        if (abs(dead.sum(axis=1) - left_out - totals) <= ROUNDING * dead.sum(axis=1)).all():
            return counted
    return None


def _standing_f(
    layout: Layout, series: Series, forecast: ForecastFile, index: int
) -> tuple[float, ...] | None:
    """Return a fleet's F by season in the forecast years for which it has no fixed input."""
    number = layout.fleets[index].number
    given = {row.year for row in forecast.inputs if row.fleet == number and row.value >= 0}
    rows = [year - layout.start_year for year in layout.forecast_years if year not in given]
    if not rows:
        # Inputs for every year win over the setting, in the benchmark too.
        last = layout.end_year + forecast.years
        everywhere = given >= set(range(layout.end_year + 1, last + 1))
        return tuple(series.f[-1, :, index].tolist()) if everywhere else None
    f = series.f[rows, :, index]
    # SS3's last loop refits F to the catch, so deviations in recruitment move it.
    steady = alike(f, f[:1]) if len(rows) > 1 else not series.deviations[-2:].any()
    return tuple(f[0].tolist()) if steady else None
