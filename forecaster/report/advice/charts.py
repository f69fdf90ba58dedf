"""Figures of the stock and its catch in the years that matter: the recent ones and the next."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from forecaster.advice.forecast import Forecast
from forecaster.arrays import Floats, Integers
from forecaster.case.rule_set import Terms
from forecaster.case.words import BASIS_WORDS
from forecaster.checks.audit import EXACT
from forecaster.report.advice import words
from forecaster.report.advice.council_tables import advice_basis
from forecaster.report.advice.years import interim_years
from forecaster.report.layout.charts import (
    GREY,
    YEAR,
    Axis,
    Band,
    Chart,
    Level,
    Line,
    Mark,
    Points,
    Region,
)
from forecaster.report.layout.shown import in_words
from forecaster.report.status_text import has_status
from forecaster.report.units import Unit, table_units, with_unit
from forecaster.strategy.projector import Projection
from forecaster.strategy.status import assessed_rates

SCENARIO_STYLES = {"ofl": 1, "abc": 0, "rebuild": 2, "no_fishing": 3}
GIVEN_STYLES = (4, 5)
"""Of the first constant catches that the case gives; more would crowd a figure."""
ACL_STYLE = 6
ASSESSED_YEARS, FORECAST_YEARS = 25, 15
Z_95 = 1.959964
"""Standard deviations on each side of an estimate in a 95% interval."""

_RECENT = slice(-ASSESSED_YEARS, None)
_INTERVAL = " The band is the assessment's 95% interval."


def drawn_years(forecast: Forecast) -> slice:
    """Return the forecast years that a figure shows. They reach any rebuilding year."""
    stop, plan = forecast.projector.first_advice + FORECAST_YEARS, forecast.rebuilding
    return slice(max(stop, plan.year + 1 - forecast.case.stock.first_year if plan else 0))


def interim_region(forecast: Forecast) -> Iterator[Region]:
    """Yield the shading of the interim years that come before the advice, if there are any."""
    if first := forecast.projector.first_advice:
        start = forecast.case.stock.first_year - 0.5
        yield Region("Interim years", (start, start + first), (-math.inf, math.inf), "caution")


def ssb_chart(forecast: Forecast) -> Chart:
    """Return SSB under each scenario, against the council's reference points."""
    case, history, unit = forecast.case, forecast.case.history, words.ssb_unit(forecast.case)
    marks, caption = list[Mark](), "Each line assumes that its catch is taken every year."
    if history is not None:
        marks += _assessed(history.years, history.ssb * unit.factor)
        if history.ssb_sd is not None:
            ends = (history.ssb + np.outer([-Z_95, Z_95], history.ssb_sd)).clip(min=0)
            marks += _interval(history.years, ends * unit.factor)
            caption += _INTERVAL
    marks += _paths(forecast, lambda found: found.ssb * unit.factor)
    if has_status(forecast):
        status, terms = forecast.status, case.settings.rules.terms
        own_name = terms.rebuilt_level != Terms.rebuilt_level or case.settings.rebuilt.fraction != 1
        upper = terms.rebuilt_level if own_name else f"SSB at {words.benchmark_name(case)}"
        levels = {upper: status.rebuilt_ssb, words.overfished_level_name(case): status.msst}
        marks += [Level(in_words(name), ssb * unit.factor) for name, ssb in levels.items()]
    axis = Axis(with_unit("SSB", unit.label))
    return Chart("Spawning stock biomass (SSB)", YEAR, axis, marks, caption, name="ssb")


def catch_chart(forecast: Forecast) -> Chart:
    """Return the limits of the council's table, after the catches of the assessed years."""
    case, streams, history = forecast.case, forecast.streams, forecast.case.history
    basis, shown, terms = advice_basis(case), drawn_years(forecast), case.settings.rules.terms
    unit, years = table_units(case.units).of(basis), forecast.projector.years[shown]
    interim = interim_years(forecast)[shown]

    def total(catch: Floats) -> Floats:
        return np.asarray(catch[shown, :, basis] @ case.stock.in_yield * unit.factor)

    marks, caption = list[Mark](), "The lines for the years of advice are the catch limits."
    if history is not None and basis.is_weight:
        past = (history.retained_weight, history.dead_weight)[basis]
        marks += _assessed(history.years, past * unit.factor)
        if streams.path.catch[:, case.stock.in_yield == 0, basis].any():
            caption += " Only the assessed years include the fleets that are outside the yield."
    taken = total(streams.path.catch)
    lines = [(terms.ofl, total(streams.ofl), 1), (terms.abc, total(streams.abc), 0)]
    if np.allclose(lines[0][1], lines[1][1], rtol=1e-4):
        del lines[0]
    if not np.allclose(taken[~interim], lines[-1][1][~interim], rtol=1e-4):
        lines.append((terms.acl, taken, ACL_STYLE))
    for scenario, style in _styles(forecast).items():
        if scenario not in ("ofl", "abc", "no_fishing"):
            catch = _in_force(forecast, scenario, total(forecast.projections[scenario].catch))
            lines.append((words.scenario_name(case, scenario), catch, style))
    marks += [Line(name, years, np.where(interim, np.nan, y), style) for name, y, style in lines]
    if interim.any():
        marks.append(Points("Interim catch", years[interim], taken[interim], GREY))
    name = in_words(BASIS_WORDS[basis])
    axis = Axis(with_unit(name, unit.label))
    return Chart(f"{name} of the whole fishery", YEAR, axis, marks, caption, name="catch")


def harvest_rate_chart(forecast: Forecast) -> Chart:
    """Return the harvest rate achieved under each scenario, against its limit."""
    case, name = forecast.case, in_words(words.rate_name(forecast.case))
    rates = assessed_rates(case, case.settings.measure)
    marks = [] if case.history is None or rates is None else _assessed(case.history.years, rates)
    marks += _paths(forecast, lambda found: found.harvest_rate, "no_fishing")
    marks.append(Level(in_words(words.benchmark_rate_term(case)), forecast.benchmark.rate))
    title = "Fishing mortality (F)" if name == "F" else name
    caption = f"It is measured as {case.settings.measure}."
    return Chart(title, YEAR, Axis(name), marks, caption, name="harvest_rate")


def recruitment_chart(forecast: Forecast) -> Chart:
    """Return the assessed year classes, and the recruitment that the forecast assumes."""
    case, history, shown = forecast.case, forecast.case.history, drawn_years(forecast)
    marks, caption = list[Mark](), f"The forecast uses {case.recruitment.description}."
    found, unit = forecast.projections["abc"], Unit(case.units.number)
    if unit.label == "thousands" and found.recruits.max() >= 1e4:
        unit = Unit("millions", 1e-3)
    if history is not None:
        marks += _assessed(history.years, history.recruits * unit.factor)
        if history.recruits_sd is not None:
            # Recruitment is estimated on the log scale, so its interval is lognormal.
            with np.errstate(divide="ignore", invalid="ignore"):
                sigma = np.sqrt(np.log1p((history.recruits_sd / history.recruits) ** 2))
            ends = history.recruits * np.exp(np.outer([-Z_95, Z_95], sigma))
            marks += _interval(history.years, ends * unit.factor)
            caption += " The band is the assessment's 95% interval."
    marks.append(Line("Forecast", found.years[shown], found.recruits[shown] * unit.factor, 0))
    axis = Axis(with_unit("Recruits", unit.label))
    return Chart("Recruitment, by year of spawning", YEAR, axis, marks, caption, name="recruitment")


def _assessed(years: Integers, values: Floats) -> list[Mark]:
    known = np.isfinite(values[_RECENT]).any()
    return [Line("Assessed", years[_RECENT], values[_RECENT], GREY)] if known else []


def _interval(years: Integers, ends: Floats) -> list[Mark]:
    return [Band("95% interval", years[_RECENT], ends[0, _RECENT], ends[1, _RECENT], GREY)]


def _styles(forecast: Forecast) -> dict[str, int]:
    """Return the scenarios to draw, with their styles. Rebuilding is drawn only if it binds."""
    given = [name for name in forecast.projections if name not in SCENARIO_STYLES]
    styles = SCENARIO_STYLES | dict(zip(given, GIVEN_STYLES, strict=False))
    if forecast.rebuilding is None or forecast.rebuilding.outcome != "rebuilt":
        del styles["rebuild"]
    return styles


def _in_force(forecast: Forecast, scenario: str, values: Floats) -> Floats:
    """Return a scenario's values without the years after its rebuilding or its constant catch."""
    settings = forecast.case.settings
    given = scenario.startswith(words.GIVEN_CATCH)
    last = (
        settings.catch_until if given else settings.rebuild_year if scenario == "rebuild" else None
    )
    return np.where(forecast.projector.years[: len(values)] <= (last or math.inf), values, np.nan)


def _paths(forecast: Forecast, of: Callable[[Projection], Floats], *left_out: str) -> list[Mark]:
    case, shown = forecast.case, drawn_years(forecast)
    years = forecast.projector.years[shown]
    marks, taken = list[Mark](), of(forecast.streams.path)[shown]
    fished = of(forecast.projections["abc"])[shown]
    for name, style in _styles(forecast).items():
        values = _in_force(forecast, name, of(forecast.projections[name])[shown])
        hidden = name == "ofl" and np.allclose(values, fished, rtol=1e-4, atol=0)
        if name not in left_out and not hidden:
            marks.append(Line(words.scenario_name(case, name), years, values, style))
    if not np.allclose(taken, fished, rtol=EXACT):
        marks.append(Line(case.settings.rules.terms.acl, years, taken, ACL_STYLE))
    return [*marks, *interim_region(forecast)]


def kobe_chart(forecast: Forecast) -> Chart | None:
    """Return the stock's path against the benchmark, unless that has no stock or no fishing."""
    case, found, history = forecast.case, forecast.benchmark.equilibrium, forecast.case.history
    if not (found.ssb > 0 and forecast.benchmark.rate > 0 and has_status(forecast)):
        return None
    terms, shown = case.settings.rules.terms, drawn_years(forecast)
    ssb, ssb_name = found.ssb, f"SSB at {words.benchmark_name(case)}"
    if terms.rebuilt_level != Terms.rebuilt_level:
        ssb, ssb_name = forecast.status.rebuilt_ssb, terms.rebuilt_level
    abc, rates = forecast.projections["abc"], assessed_rates(case, case.settings.measure)
    below, above = (-math.inf, 1.0), (1.0, math.inf)
    marks: list[Mark] = [
        Region("", above, below, "good"),
        Region("", below, below, "caution"),
        Region("", above, above, "caution"),
        Region("", below, above, "bad"),
        Level("", 1.0),
        Level("", 1.0, "x"),
        Level(in_words(words.overfished_level_name(case)), forecast.status.msst / ssb, "x"),
    ]
    x, y = abc.ssb[shown] / ssb, abc.harvest_rate[shown] / forecast.benchmark.rate
    label = f"{words.scenario_name(case, 'abc')}, {abc.years[0]}-{abc.years[shown][-1]}"
    marks += [Line(label, x, y, 0), Points(str(abc.years[0]), x[:1], y[:1], 0)]
    if history is not None and rates is not None:
        known = np.flatnonzero(np.isfinite(rates * history.ssb))[_RECENT]
        if len(known):
            past, rate = history.ssb[known] / ssb, rates[known] / forecast.benchmark.rate
            first, last = history.years[known][[0, -1]]
            path = Line(f"Assessed, {first}-{last}", past, rate, GREY)
            marks[-2:-2] = [path, Points(str(last), past[-1:], rate[-1:], 1, 5.5)]
            x, y = np.r_[x, past], np.r_[y, rate]
    across = Axis(f"SSB / {ssb_name}", 0, max(1.05 * x.max(), 2.0))
    rate_ratio = f"{in_words(words.rate_name(case))} / {words.benchmark_rate_term(case)}"
    up = Axis(rate_ratio, 0, max(1.05 * y.max(), 2.0))
    caption = "In the lower right quarter, SSB is above its target and fishing is within its limit."
    return Chart("Stock status through time (Kobe plot)", across, up, marks, caption, name="kobe")
