"""Figures of how the advised catch is divided among the sectors and the fleets."""

from collections.abc import Iterator, Sequence

import numpy as np

from forecaster.advice.forecast import Forecast
from forecaster.case.sector_titles import sector_titles
from forecaster.case.words import BASIS_WORDS, year_ranges
from forecaster.report.advice import words
from forecaster.report.advice.charts import drawn_years
from forecaster.report.advice.years import interim_years
from forecaster.report.layout.charts import GREY, YEAR, Axis, Chart, Line, Mark, Panels, Stack
from forecaster.report.units import table_units, with_unit
from forecaster.stock.fishery import Sector
from forecaster.stock.stock import Basis

MOST_SERIES = 6
MOST_BARS = 25


def share_chart(forecast: Forecast) -> Chart | Panels | None:
    """Return the sectors' shares of the ABC or, with no sectors, the fleets'."""
    case, abc, shown = forecast.case, forecast.projections["abc"], drawn_years(forecast)
    fishery, catch, titles = (
        case.fishery,
        abc.catch[shown, :, case.fishery.basis],
        sector_titles(case),
    )
    groups = {titles[leaf.name]: list(leaf.fleets) for leaf in fishery.leaves} or {
        fleet.name: [k] for k, fleet in enumerate(case.stock.fleets) if catch[:, k].any()
    }
    if len(groups) < 2:
        return None
    totals = np.array([catch[:, fleets].sum(axis=1) for fleets in groups.values()])
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = dict(zip(groups, totals / totals.sum(axis=0), strict=True))
    years, interim = abc.years[shown], interim_years(forecast)[shown]
    asked = np.array([list(_leaf_shares(fishery.sectors, fishery.shares_in(y))) for y in years]).T
    asked = np.where(interim, np.nan, asked)
    title = f"Shares by {'sector' if fishery.sectors else 'fleet'}"
    label = f"Share of {BASIS_WORDS[fishery.basis]}"
    caption = f"As projected when the {words.fished_limit(case)} is taken."
    if interim.any():
        caption += f" In {year_ranges(years[interim])} they follow from the interim catches."
    if len(groups) > MOST_SERIES:
        panels = {name: [Line("Projected", years, share)] for name, share in shares.items()}
        for lines, share in zip(panels.values(), asked, strict=False):
            lines.append(Line("Allocation", years, share))
        return Panels(title, YEAR, Axis(label, kind="percent"), panels, caption, name="shares")
    marks: list[Mark] = [Stack(years, shares, bars=len(years) <= MOST_BARS)]
    marks += [Line("Allocation", years, edge, GREY) for edge in asked.cumsum(axis=0)[:-1]]
    return Chart(title, YEAR, Axis(label, 0, 1, "percent"), marks, caption, name="shares")


def _leaf_shares(sectors: Sequence[Sector], weights: Sequence[float]) -> Iterator[float]:
    for sector, weight in zip(sectors, weights, strict=True):
        inside = _leaf_shares(sector.parts, [part.share for part in sector.parts])
        for share in inside if sector.parts else [1.0]:
            yield share * weight / (sum(weights) or 1.0)


def fleet_catch_chart(forecast: Forecast) -> Panels | None:
    """Return each fleet's landings and dead catch at the ABC, unless there is only one fleet."""
    case, abc, shown = forecast.case, forecast.projections["abc"], drawn_years(forecast)
    if len(case.stock.fleets) < 2:
        return None
    unit = table_units(case.units).whole
    years, catch = abc.years[shown], abc.catch[shown] * unit.factor
    panels = {
        fleet.name: [
            Line("Dead catch", years, catch[:, k, Basis.DEAD_WEIGHT], 0),
            Line("Landings", years, catch[:, k, Basis.RETAINED_WEIGHT], 1),
        ]
        for k, fleet in enumerate(case.stock.fleets)
    }
    caption = (
        f"As projected when the {words.fished_limit(case)} is taken. Any gap between the lines is "
        "dead discards. Each fleet has its own scale."
    )
    return Panels(
        "Catch by fleet", YEAR, Axis(with_unit("Weight", unit.label)), panels, caption, False
    )
