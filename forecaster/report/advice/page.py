"""The report of ``forecaster run``."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np

from forecaster.advice.cautions import cautions, leading_cautions
from forecaster.advice.forecast import Forecast
from forecaster.case.words import BASIS_WORDS, year_ranges
from forecaster.checks.audit import EXACT
from forecaster.checks.replay import Replay
from forecaster.report import status_text
from forecaster.report.advice import benchmark_charts
from forecaster.report.advice import charts as advice_charts
from forecaster.report.advice.council_tables import council_tables
from forecaster.report.advice.management import AFTER_ABC, Management
from forecaster.report.assumptions import describe_settings, fleet_summary
from forecaster.report.layout.charts import Panels, Tone
from forecaster.report.layout.page import Alert, Block, KeyFigure, Page, Section
from forecaster.report.layout.shown import Table, figure, in_words
from forecaster.report.sections import alerts, inputs_section, replay_section, targets_section
from forecaster.report.status_text import rule_alerts
from forecaster.report.terminal import describe_rule
from forecaster.stock.stock import Basis

YEARS_SHOWN = 10
MOST_COLUMNS = 9
"""Of catches in one table, so that it fits a printed page."""


def advice_page(
    forecast: Forecast, replay: Replay | None, tables: Management | None = None
) -> Page:
    """Return the page. ``tables`` reuses the forecast's, if they are already made."""
    case, tables = forecast.case, tables or Management(forecast)
    sections = [
        advice_section(tables),
        targets_section(forecast.checks),
        replay_section(replay),
        figures_section(forecast),
        details_section(tables),
        inputs_section(
            forecast.notes, case.inputs, describe_settings(case), [fleet_summary(forecast)]
        ),
    ]
    start = forecast.projector.years[_shown_years(forecast)][0]
    subtitle = f"Catch advice from {start}, under {case.settings.rules.title}"
    return Page(
        case.name,
        subtitle,
        sections,
        [*rule_alerts(leading_cautions(forecast)), *alerts(forecast.checks, replay)],
    )


def advice_section(tables: Management) -> Section:
    """Return the stock's status, and the first years' limits by sector."""
    forecast = tables.forecast
    blocks: list[Block] = [*status_figures(forecast), *_first_year(tables)]
    blocks += council_tables(forecast, YEARS_SHOWN)
    blocks += [" ".join(_basis_of_advice(forecast)), *_cautions(forecast)]
    if forecast.case.fishery.sectors or not forecast.case.settings.rules.holds_f:
        blocks += _limit_tables(tables)
    return Section("The advice", blocks)


def figures_section(forecast: Forecast) -> Section:
    """Return every figure that the case has the parts for."""
    figures = [
        advice_charts.ssb_chart(forecast),
        advice_charts.catch_chart(forecast, forecast.case.fishery.basis),
        advice_charts.harvest_rate_chart(forecast),
        advice_charts.share_chart(forecast),
        advice_charts.kobe_chart(forecast),
        benchmark_charts.dome_chart(forecast),
        benchmark_charts.trade_off_chart(forecast),
        benchmark_charts.selectivity_chart(forecast),
        advice_charts.fleet_catch_chart(forecast),
    ]
    drawn = (item for item in figures if item is not None)
    return Section("Figures", sorted(drawn, key=lambda item: isinstance(item, Panels)))


def details_section(tables: Management) -> Section:
    """Return the benchmark, the ABC's first years in full, and the constant catches."""
    at_abc = tables.projections(["abc"])
    at_abc = replace(
        at_abc,
        title="The stock and its catch at the ABC",
        frame=at_abc.frame.iloc[: _shown_years(tables.forecast).stop],
        columns={name: how for name, how in at_abc.columns.items() if name != "scenario"},
    )
    blocks = [tables.benchmark(), at_abc]
    if tables.constant_catches:
        blocks.append(tables.constant_catch())
    return Section("Management tables", blocks)


def _shown_years(forecast: Forecast) -> slice:
    first = forecast.projector.first_advice
    return slice(first, first + YEARS_SHOWN)


def status_figures(forecast: Forecast) -> Iterator[KeyFigure]:
    """Yield whether the stock is overfished, and whether there is overfishing."""
    status = forecast.status
    label, why = f"Stock in {status.year}", "The benchmark was not met."
    if not status_text.has_status(forecast):
        yield from (
            KeyFigure(name, "Unknown", why, "caution") for name in (label, "Recent fishing")
        )
        return
    doubt = any(check.scenario == "benchmark" for check in forecast.missed)
    caveat = ["The benchmark missed a target."] * doubt
    fine: Tone = "caution" if doubt else "good"
    note = " ".join([*status_text.ssb_sentences(forecast), *caveat])
    verdict = in_words(status_text.ssb_verdict(forecast))
    yield KeyFigure(label, verdict, note, "bad" if status.overfished else fine)
    if status.fishing is None:
        yield KeyFigure("Recent fishing", "Unknown", "The case has no past harvest rates to use.")
        return
    note = " ".join([*status_text.fishing_sentences(forecast), *caveat])
    tone: Tone = "caution" if status.reverses_assessment else "bad" if status.overfishing else fine
    yield KeyFigure("Recent fishing", in_words(status_text.fishing_verdict(forecast)), note, tone)


def _first_year(tables: Management) -> Iterator[KeyFigure]:
    case, streams = tables.case, tables.forecast.streams
    rules, index = case.settings.rules, _shown_years(tables.forecast).start
    basis = Basis.DEAD_WEIGHT if rules.holds_f else case.fishery.basis
    unit, year = tables.units.of(basis), streams.path.years[index]
    for name, catch in ((rules.terms.ofl, streams.ofl), (rules.terms.abc, streams.abc)):
        total = float(catch[index, :, basis] @ case.stock.in_yield)
        value = f"{figure(total * unit.factor)} {unit.label}"
        fixed = "" if streams.advised[index] else " The year's catch is fixed, so it is not advice."
        yield KeyFigure(f"{name} in {year}", value, f"As {BASIS_WORDS[basis]}.{fixed}")


def _basis_of_advice(forecast: Forecast) -> Iterator[str]:
    rate, plan = forecast.benchmark.rate, forecast.rebuilding
    yield (
        f"The OFL is the catch at a harvest rate of {figure(rate)}, that of the benchmark "
        f"({forecast.benchmark.target.words})."
    )
    streams, settings = forecast.streams, forecast.case.settings
    fished = settings.rules.terms.acl if settings.rules.ramp_lowers == "acl" else "ABC"
    if np.allclose(streams.abc, streams.ofl, rtol=EXACT, atol=0):
        yield "The ABC equals the OFL: no buffer for scientific uncertainty is taken off."
    if not np.allclose(streams.allowed[streams.advised], streams.ofl[streams.advised], rtol=EXACT):
        yield f"The {fished} is set at {describe_rule(settings.control_rule)}."
    if plan is not None and forecast.benchmark.equilibrium.ssb > 0:
        yield {
            "rebuilt": f"A harvest rate of {figure(plan.harvest_rate)} rebuilds the stock",
            "not_needed": "The OFL's own harvest rate brings the stock",
            "impossible": "Even no fishing does not rebuild the stock",
        }[plan.outcome] + f" to {settings.rebuilt} in {plan.year}."


def _cautions(forecast: Forecast) -> Iterator[Alert]:
    if lines := cautions(forecast):
        yield Alert("Read this with the advice", lines, "caution")


def _limit_tables(tables: Management) -> Iterator[Block]:
    """Yield the limits of the first years, in as many tables as their columns need."""
    forecast, whole = tables.forecast, tables.limits_by_sector(tables.case.fishery.basis)
    frame, columns = whole.frame.iloc[_shown_years(forecast)], whole.layout()
    groups = {key: list(names) for key, names in groupby(columns, lambda name: name.split()[0])}
    notes = [whole.note, *_limit_notes(forecast)]
    sets = [["ofl", "abc", AFTER_ABC], ["acl", "act"], ["rebuild"]]
    buffered = any((account.act != account.members).any() for account in tables.accounts)
    if not (buffered or forecast.case.settings.rules.ramp_lowers == "acl"):
        del sets[1]
        notes.append("The case sets no sector buffers, so each ACL and ACT equals the ABC.")
    if (plan := forecast.rebuilding) is None or plan.outcome == "not_needed":
        del sets[-1]
    titles = {"ofl": "OFL and ABC", "acl": "Annual catch limits (ACL) and targets (ACT)"}
    for limits in sets:
        title = f"{titles.get(limits[0], 'Rebuilding')}: {whole.title.lower()}"
        for index, names in enumerate(parts := _pack([groups[name] for name in limits])):
            note = " ".join(notes) if limits is sets[0] and index == len(parts) - 1 else ""
            shown = {name: columns[name] for name in ("year", *names)}
            rows = frame[frame["year"] <= plan.year] if plan and "rebuild" in limits else frame
            if len(rows):
                part = f" ({index + 1} of {len(parts)})" if len(parts) > 1 else ""
                yield Table(title + part, rows, shown, note)


def _limit_notes(forecast: Forecast) -> Iterator[str]:
    ofl, shown = forecast.projections["ofl"], _shown_years(forecast)
    posed = zip(ofl.years[shown].tolist(), ofl.problems[shown], strict=True)
    if partly := [year for year, problem in posed if problem.shares and problem.dropped]:
        yield f"In {year_ranges(partly)} a sector has no free fleet, so its share does not apply."
    streams, basis = forecast.streams, forecast.case.fishery.basis
    if ((streams.abc - (1 + EXACT) * streams.ofl)[shown, :, basis].sum(axis=1) > 0).any():
        yield 'Where the ABC is above the OFL, the limit to compare it with is "OFL after the ABC".'
    if len(ofl.years) > shown.stop:
        yield "advice.xlsx has every year."
    for leaf in forecast.case.fishery.leaves:
        names = [forecast.case.stock.fleets[fleet].name for fleet in leaf.fleets]
        if names != [leaf.name]:
            yield f"{leaf.name}: {', '.join(names) or 'no fleets'}."


def _pack(groups: list[list[str]]) -> list[list[str]]:
    """Return columns in runs of at most ``MOST_COLUMNS``, splitting a group only if it must."""
    parts: list[list[str]] = [[]]
    for group in groups:
        for start in range(0, len(group), MOST_COLUMNS):
            names = group[start : start + MOST_COLUMNS]
            if len(names) > 1 and len(parts[-1]) + len(names) > MOST_COLUMNS:
                parts.append([])
            parts[-1] += names
    return parts
