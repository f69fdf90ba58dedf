"""The report of ``forecaster run``."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np

from forecaster.advice.cautions import cautions
from forecaster.advice.constant_catch import first_free_index
from forecaster.advice.forecast import Forecast
from forecaster.checks.audit import EXACT
from forecaster.checks.replay import Replay
from forecaster.report.advice import benchmark_charts
from forecaster.report.advice import charts as advice_charts
from forecaster.report.advice.management import AFTER_ABC, Management
from forecaster.report.assumptions import (
    describe_settings,
    describe_target,
    fleet_summary,
    year_ranges,
)
from forecaster.report.layout.charts import Panels, Tone
from forecaster.report.layout.page import Alert, Block, KeyFigure, Page, Section
from forecaster.report.layout.shown import Table, figure
from forecaster.report.sections import alerts, inputs_section, replay_section, targets_section
from forecaster.report.terminal import describe_rule
from forecaster.report.units import BASIS_WORDS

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
    subtitle = f"Catch advice from {start}, at {describe_target(forecast.benchmark.target)}"
    return Page(case.name, subtitle, sections, alerts(forecast.checks, replay))


def advice_section(tables: Management) -> Section:
    """Return the stock's status, and the first years' limits by sector."""
    forecast = tables.forecast
    blocks: list[Block] = [*status_figures(forecast), *_first_year(tables)]
    blocks += [" ".join(_basis_of_advice(forecast)), *_cautions(forecast), *_limit_tables(tables)]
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
    first = first_free_index(forecast.projections["ofl"])
    return slice(first, first + YEARS_SHOWN)


def status_figures(forecast: Forecast) -> Iterator[KeyFigure]:
    """Yield whether the stock is overfished, and whether there is overfishing."""
    status, found = forecast.status, forecast.benchmark.equilibrium
    doubt = any(check.scenario == "benchmark" for check in forecast.missed)
    caveat = " The benchmark missed a target." * doubt
    fine: Tone = "caution" if doubt else "good"
    label = f"Stock in {status.year}"
    if found.ssb > 0:
        verdict = "Overfished" if status.overfished else "Not overfished"
        note = (
            f"SSB is {_ratio(status.ssb / status.msst)} of MSST, and "
            f"{_ratio(status.ssb / found.ssb)} of the benchmark's.{caveat}"
        )
        yield KeyFigure(label, verdict, note, "bad" if status.overfished else fine)
    else:
        yield KeyFigure(label, "Unknown", "The stock collapses at this benchmark.", "caution")
    if status.recent_harvest_rate is None:
        yield KeyFigure("Recent fishing", "Unknown", "The case has no past harvest rates to use.")
    elif not (found.ssb > 0 and found.harvest_rate > 0):
        yield KeyFigure("Recent fishing", "Unknown", "The benchmark gives no limit.", "caution")
    else:
        verdict = "Overfishing" if status.overfishing else "No overfishing"
        ratio = _ratio(status.recent_harvest_rate / found.harvest_rate)
        note = f"The last three years' harvest rate is {ratio} of the benchmark's.{caveat}"
        tone: Tone = "bad" if status.overfishing else fine
        if status.own_ratio is not None:
            note += f" In the assessment's own measure it is {_ratio(status.own_ratio)}."
        if status.depends_on_measure:
            verdict, tone = "Depends on the measure", "caution"
        yield KeyFigure("Recent fishing", verdict, note, tone)


def _ratio(value: float) -> str:
    """Return a percentage with enough decimals to show which side of 100% it is on."""
    decimals = next((k for k in range(5) if round(100 * value, k) != 100), 0)
    return f"{value:,.{decimals}%}"


def _first_year(tables: Management) -> Iterator[KeyFigure]:
    basis, index = tables.case.fishery.basis, _shown_years(tables.forecast).start
    unit = tables.units.of(basis)
    for scenario, name in (("ofl", "Overfishing limit"), ("abc", "Acceptable biological catch")):
        found = tables.forecast.projections[scenario]
        value = f"{figure(found.catch[index, :, basis].sum() * unit.factor)} {unit.label}"
        fixed = "" if found.problems[index].shares else " Fixed by the inputs: not advice."
        note = f"{name}, as {BASIS_WORDS[basis]} of all fleets.{fixed}"
        yield KeyFigure(f"{scenario.upper()} in {found.years[index]}", value, note)


def _basis_of_advice(forecast: Forecast) -> Iterator[str]:
    rate, plan = forecast.benchmark.equilibrium.harvest_rate, forecast.rebuilding
    yield (
        f"The OFL is the catch at a harvest rate of {figure(rate)}, that of the benchmark "
        f"({describe_target(forecast.benchmark.target)})."
    )
    ofl, abc = forecast.projections["ofl"], forecast.projections["abc"]
    if np.allclose(abc.catch, ofl.catch, rtol=EXACT, atol=0):
        yield "The ABC equals the OFL: no buffer for scientific uncertainty is taken off."
    else:
        yield f"The ABC is set at {describe_rule(forecast.case.settings.control_rule)}."
    if plan is not None and forecast.benchmark.equilibrium.ssb > 0:
        yield {
            "rebuilt": f"A harvest rate of {figure(plan.harvest_rate)} rebuilds the stock",
            "not_needed": "The OFL's own harvest rate brings the stock",
            "impossible": "Even no fishing does not rebuild the stock",
        }[plan.outcome] + f" to the benchmark SSB in {plan.year}."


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
    if not any((account.act != account.members).any() for account in tables.accounts):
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
    abc, basis = forecast.projections["abc"], forecast.case.fishery.basis
    if ((abc.catch - (1 + EXACT) * ofl.catch)[shown, :, basis].sum(axis=1) > 0).any():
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
