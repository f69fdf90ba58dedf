"""Figures of a forecast through time."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from forecaster.advice.forecast import Forecast
from forecaster.arrays import Floats
from forecaster.case.words import BASIS_WORDS
from forecaster.report.layout.charts import (
    GREY,
    YEAR,
    Axis,
    Chart,
    Level,
    Line,
    Mark,
    Panels,
    Points,
    Region,
    Stack,
)
from forecaster.report.layout.shown import in_words
from forecaster.report.units import table_units
from forecaster.stock.fishery import Sector
from forecaster.stock.stock import Basis
from forecaster.strategy.projector import Projection
from forecaster.strategy.status import assessed_rates

SCENARIO_STYLES = {"ofl": 1, "abc": 0, "rebuild": 2, "no_fishing": 3}
GIVEN_STYLES = (4, 5, 6)
"""Of the first constant catches that the case gives; more would crowd a figure."""
ASSESSED_YEARS = 40
MOST_SERIES = 6
MOST_BARS = 20


def ssb_chart(forecast: Forecast) -> Chart:
    """Return SSB under each scenario."""
    history = forecast.case.history
    marks = [
        *_paths(forecast, None if history is None else history.ssb, lambda found: found.ssb),
        Level("Benchmark", forecast.benchmark.equilibrium.ssb),
        Level("MSST", forecast.status.msst),
    ]
    caption = "The stock is overfished below the minimum stock size threshold (MSST)."
    return Chart("Spawning stock", YEAR, Axis(f"SSB ({forecast.case.units.ssb})"), marks, caption)


def catch_chart(forecast: Forecast, basis: Basis = Basis.RETAINED_WEIGHT) -> Chart:
    """Return the total catch under each scenario, in the units of the case's tables."""
    unit, history = table_units(forecast.case.units).of(basis), forecast.case.history
    past = None
    if history is not None and basis <= Basis.DEAD_WEIGHT:
        past = (history.retained_weight, history.dead_weight)[basis] * unit.factor
    marks = _paths(forecast, past, lambda found: found.catch[..., basis].sum(axis=1) * unit.factor)
    level = Level("Benchmark", forecast.benchmark.equilibrium.catch[:, basis].sum() * unit.factor)
    name = in_words(BASIS_WORDS[basis])
    return Chart(
        name, YEAR, Axis(f"{name} ({unit.label})"), [*marks, level], "All fleets together."
    )


def harvest_rate_chart(forecast: Forecast) -> Chart:
    """Return the harvest rate achieved under each scenario."""
    marks = _paths(
        forecast,
        assessed_rates(forecast.case, forecast.case.settings.measure),
        lambda found: found.harvest_rate,
    )
    level = Level("Benchmark", forecast.benchmark.rate)
    axis = Axis(f"Harvest rate ({forecast.case.settings.measure})")
    return Chart("Harvest rate", YEAR, axis, [*marks, level], "As achieved in each year.")


def _paths(
    forecast: Forecast, past: Floats | None, of: Callable[[Projection], Floats]
) -> list[Mark]:
    marks: list[Mark] = []
    history, recent = forecast.case.history, slice(-ASSESSED_YEARS, None)
    if history is not None and past is not None and np.isfinite(past[recent]).any():
        marks.append(Line("Assessed", history.years[recent], past[recent], GREY))
    given = [name for name in forecast.projections if name not in SCENARIO_STYLES]
    styles = SCENARIO_STYLES | dict(zip(given, GIVEN_STYLES, strict=False))
    for scenario, found in forecast.projections.items():
        if scenario in styles and (of(found).any() or scenario != "no_fishing"):
            marks.append(Line(in_words(scenario), found.years, of(found), styles[scenario]))
    return marks


def share_chart(forecast: Forecast) -> Chart | Panels | None:
    """Return the sectors' shares of the ABC or, with no sectors, the fleets'."""
    case, abc = forecast.case, forecast.projections["abc"]
    fishery, catch = case.fishery, abc.catch[:, :, case.fishery.basis]
    groups = {leaf.name: list(leaf.fleets) for leaf in fishery.leaves} or {
        fleet.name: [k] for k, fleet in enumerate(case.stock.fleets) if catch[:, k].any()
    }
    if len(groups) < 2:
        return None
    totals = np.array([catch[:, fleets].sum(axis=1) for fleets in groups.values()])
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = dict(zip(groups, totals / totals.sum(axis=0), strict=True))
    years = abc.years.tolist()
    asked = np.array([list(_leaf_shares(fishery.sectors, fishery.shares_in(y))) for y in years]).T
    title = f"Shares by {'sector' if fishery.sectors else 'fleet'}"
    label, caption = f"Share of {BASIS_WORDS[fishery.basis]}", "As achieved at the ABC."
    if len(groups) > MOST_SERIES:
        panels = {name: [Line("Achieved", years, share)] for name, share in shares.items()}
        for lines, share in zip(panels.values(), asked, strict=False):
            lines.append(Line("Asked", years, share))
        return Panels(title, YEAR, Axis(label, kind="percent"), panels, caption)
    marks: list[Mark] = [Stack(years, shares, bars=len(years) <= MOST_BARS)]
    marks += [Line("Asked", years, edge, GREY) for edge in asked.cumsum(axis=0)[:-1]]
    return Chart(title, YEAR, Axis(label, 0, 1, "percent"), marks, caption)


def _leaf_shares(sectors: Sequence[Sector], weights: Sequence[float]) -> Iterator[float]:
    for sector, weight in zip(sectors, weights, strict=True):
        inside = _leaf_shares(sector.parts, [part.share for part in sector.parts])
        for share in inside if sector.parts else [1.0]:
            yield share * weight / (sum(weights) or 1.0)


def fleet_catch_chart(forecast: Forecast) -> Panels:
    """Return each fleet's landings and dead catch at the ABC."""
    abc, unit = forecast.projections["abc"], table_units(forecast.case.units).whole
    catch = abc.catch * unit.factor
    panels = {
        fleet.name: [
            Line("Dead catch", abc.years, catch[:, k, Basis.DEAD_WEIGHT], 0),
            Line("Landings", abc.years, catch[:, k, Basis.RETAINED_WEIGHT], 1),
        ]
        for k, fleet in enumerate(forecast.case.stock.fleets)
    }
    caption = (
        "At the ABC. The gap between the lines is dead discards. Each fleet has its own scale."
    )
    return Panels("Catch by fleet", YEAR, Axis(f"Weight ({unit.label})"), panels, caption, False)


def kobe_chart(forecast: Forecast) -> Chart | None:
    """Return the stock's path against the benchmark, unless that has no stock or no fishing."""
    found, history = forecast.benchmark.equilibrium, forecast.case.history
    if not (found.ssb > 0 and found.harvest_rate > 0):
        return None
    abc, rates = (
        forecast.projections["abc"],
        assessed_rates(forecast.case, forecast.case.settings.measure),
    )
    below, above = (-math.inf, 1.0), (1.0, math.inf)
    marks: list[Mark] = [
        Region("High SSB, low rate", above, below, "good"),
        Region("Both low or both high", below, below, "caution"),
        Region("Both low or both high", above, above, "caution"),
        Region("Low SSB, high rate", below, above, "bad"),
        Level("", 1.0),
        Level("", 1.0, "x"),
        Level("MSST", forecast.status.msst / found.ssb, "x"),
    ]
    x, y = abc.ssb / found.ssb, abc.harvest_rate / found.harvest_rate
    marks += [Line("ABC", x, y, 0), Points(str(abc.years[0]), x[:1], y[:1], 0)]
    if history is not None and rates is not None and np.isfinite(rates * history.ssb).any():
        known = np.isfinite(rates * history.ssb)
        past, rate = history.ssb[known] / found.ssb, rates[known] / found.harvest_rate
        first, last = history.years[known][[0, -1]]
        path = Line(f"Assessed, {first}-{last}", past, rate, GREY)
        marks[-2:-2] = [path, Points(str(last), past[-1:], rate[-1:], 1, 5.5)]
        x, y = np.r_[x, past], np.r_[y, rate]
    across = Axis("SSB over the benchmark's", 0, max(1.05 * x.max(), 2.0))
    up = Axis("Harvest rate over the benchmark's", 0, max(1.05 * y.max(), 2.0))
    caption = "Right of 1, SSB is above the benchmark's. Above 1, the harvest rate is too high."
    return Chart("Kobe plot", across, up, marks, caption)
