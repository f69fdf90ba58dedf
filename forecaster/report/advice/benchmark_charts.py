"""Figures of the equilibrium: the yield curve, the allocation trade-off and selectivity."""

import numpy as np

from forecaster.advice.forecast import Forecast
from forecaster.arrays import Floats
from forecaster.case.sector_titles import sector_titles
from forecaster.report.advice import words
from forecaster.report.advice.fleet_charts import MOST_SERIES
from forecaster.report.layout.charts import GREY, Axis, Chart, Level, Line, Mark, Panels
from forecaster.report.layout.shown import in_words
from forecaster.report.units import table_units, with_unit
from forecaster.stock.stock import Basis
from forecaster.strategy.benchmarks import yield_dome
from forecaster.studies.trade_off import trade_off


def dome_chart(forecast: Forecast) -> Chart | None:
    """Return the equilibrium yield at each harvest rate, up to the stock's collapse."""
    case, dome = forecast.case, yield_dome(forecast.projector)
    dome = [point for point in dome if point.recruits > 0]
    if len(dome) < 2:
        return None
    unit, rates = table_units(case.units).whole, [point.harvest_rate for point in dome]
    rate, limit = words.rate_name(case), in_words(words.benchmark_rate_term(case))
    marks: list[Mark] = [
        Line("Landings", rates, [point.retained_weight * unit.factor for point in dome]),
        Level(limit, forecast.benchmark.equilibrium.harvest_rate, "x"),
    ]
    if any(point.dead_weight > 1.001 * point.retained_weight for point in dome):
        dead = [point.dead_weight * unit.factor for point in dome]
        marks.insert(1, Line("Dead catch", rates, dead))
    kept = "shares" if case.fishery.sectors else "fleets' relative effort"
    caption = f"The catch in the long term at each {rate}, with the {kept} kept as now."
    x = Axis(f"{in_words(rate)} ({case.settings.measure})", 0)
    y = Axis(with_unit("Long-term catch", unit.label))
    return Chart("The yield curve", x, y, marks, caption, name="yield_curve")


def trade_off_chart(forecast: Forecast) -> Chart | None:
    """Return the benchmark's landings as the first sector's share changes."""
    case, found = forecast.case, trade_off(forecast.case, forecast.projector.engine)
    if len(found) < 2:
        return None
    unit, sectors = table_units(case.units).whole, case.fishery.sectors
    shares = [allocation.shares[0] for allocation in found]
    catch = np.array([allocation.benchmark.equilibrium.catch for allocation in found]) * unit.factor
    landed, dead = catch[..., Basis.RETAINED_WEIGHT], catch[..., Basis.DEAD_WEIGHT]
    shown = sectors if len(sectors) < MOST_SERIES else sectors[:1]
    titles = sector_titles(case)
    marks: list[Mark] = [
        Line(titles[sector.name], shares, landed[:, sector.all_fleets].sum(axis=1))
        for sector in shown
    ]
    marks.append(Line("All landings", shares, landed.sum(axis=1), GREY))
    if (dead > 1.001 * landed).any():
        marks.append(Line("All dead discards", shares, (dead - landed).sum(axis=1)))
    marks.append(Level("This forecast's share", case.fishery.shares_in(None)[0], "x"))
    caption = "Each sector's long-term landings, with the benchmark found again for each share."
    if len(sectors) > 2:
        caption += " The other sectors split the rest as they do now."
    x, y = f"Share of {titles[sectors[0].name]}", with_unit("Long-term catch", unit.label)
    across = Axis(x, 0, 1, "percent")
    return Chart("The allocation trade-off", across, Axis(y), marks, caption, name="trade_off")


def selectivity_chart(forecast: Forecast) -> Panels:
    """Return the fish that each fleet kills and lands at each age, per unit of F."""
    stock = forecast.case.stock
    panels = {}
    for k, fleet in enumerate(stock.fleets):
        curves = selectivity_at_age(forecast, k)
        panels[fleet.name] = [
            Line("Killed", stock.ages, curves[Basis.DEAD_NUMBER]),
            Line("Landed", stock.ages, curves[Basis.RETAINED_NUMBER]),
        ]
    caption = (
        "Each is the mean over the sexes, seasons and areas that the fleet fishes, in the last "
        "forecast year. Any gap between the lines is fish that are discarded and die."
    )
    x, y = Axis("Age (years)", kind="year"), Axis("Selectivity (mortality per unit of F)")
    return Panels("Selectivity by fleet", x, y, panels, caption)


def selectivity_at_age(forecast: Forecast, fleet: int) -> Floats:
    """Return [basis, age], with seasons weighted by effort and the rest by numbers of fish."""
    stock, effort = forecast.case.stock, forecast.case.fishery.effort[:, fleet]
    rates = stock.rates_in(None).by_season(stock)
    seasons = np.array(stock.durations) * (effort if effort.any() else 1.0)
    catch = np.average(rates.catch[:, fleet], axis=0, weights=seasons)
    # An age with no fish yet, such as the recruits', is weighted as its group is overall.
    groups = stock.numbers.sum(axis=2, keepdims=True) + rates.settlement.sum(axis=0)[..., None]
    fished = catch[Basis.DEAD_NUMBER].any(axis=(1, 2), keepdims=True)
    weights = (stock.numbers + 1e-12 * groups) * fished + 1e-100
    curves: Floats = (catch * weights).sum(axis=(1, 2)) / weights.sum(axis=(0, 1))
    return curves
