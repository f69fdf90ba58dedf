"""Which of a forecast's years are advice, and how the others are marked in a table."""

from dataclasses import replace

import numpy as np

from forecaster.advice.forecast import Forecast
from forecaster.arrays import Flags, Integers
from forecaster.case.words import named_years
from forecaster.report.layout.shown import Table

ALL_FIXED, PARTLY_FIXED = "*", "**"


def headline_years(forecast: Forecast) -> list[int]:
    """Return the indices of the years that the opening sentences give advice for.

    The North Pacific council specifies the first two years, whose catch is assumed as well. The
    Pacific council also sets two years at a time. With every catch fixed there is no advice.
    """
    name, count = forecast.case.settings.rules.name, len(forecast.projector.years)
    if name == "north-pacific":
        return list(range(count)[:2])
    first = forecast.projector.first_advice
    wanted = range(count)[first : first + (2 if name.startswith("pacific") else 1)]
    return [index for index in wanted if forecast.streams.advised[index]]


def interim_years(forecast: Forecast) -> Flags:
    """Return [year] whether it is not advice, because all or part of its catch is fixed."""
    flags: Flags = ~forecast.streams.advised
    flags[: forecast.projector.first_advice] = True
    return flags


def advice_years(forecast: Forecast, count: int | None = None) -> Integers:
    """Return the indices of the first ``count`` years of advice, or of all of them."""
    return np.flatnonzero(~interim_years(forecast))[:count]


def marked(table: Table, forecast: Forecast, explain: bool = True) -> Table:
    """Return a table with its interim years marked. Its frame needs a ``year`` column."""
    streams, years = forecast.streams, table.frame["year"].to_numpy()
    rows = years - forecast.projector.years[0]
    whole, part = ~streams.advised[rows], (streams.interim & streams.advised)[rows]
    interim, notes = interim_years(forecast)[rows], []
    if whole.any():
        notes.append(
            f"{ALL_FIXED} The catch is fixed in advance in {named_years(*years[whole])}, so no "
            f"advice is given for {_them(years[whole])}."
        )
    if (early := years[part & interim]).size:
        notes.append(
            f"{PARTLY_FIXED} Part of the catch is fixed in advance in {named_years(*early)}, so no "
            f"advice is given for {_them(early)}."
        )
    if (later := years[part & ~interim]).size:
        notes.append(f"{PARTLY_FIXED} Part of the catch is fixed in {named_years(*later)}.")
    if explain and notes:
        notes.append("The limits shown there are those that would apply had nothing been fixed.")
    marks = np.where(whole, ALL_FIXED, np.where(part, PARTLY_FIXED, "")).tolist()
    note = " ".join([*notes, table.note]).strip()
    return replace(table, muted=interim.tolist(), marks=marks, note=note)


def _them(years: Integers) -> str:
    return "that year" if len(set(years.tolist())) == 1 else "those years"
