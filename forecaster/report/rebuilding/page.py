"""The summary, the report and the workbook of ``forecaster rebuild``."""

from collections.abc import Iterator, Mapping, Sequence

from forecaster.report.layout.page import Block, Bullets, KeyFigure, Page, Section
from forecaster.report.layout.shown import Table
from forecaster.report.layout.workbook import Sheet, workbook
from forecaster.report.rebuilding import charts, shown, text
from forecaster.report.risk import sections as shared
from forecaster.report.risk import text as risk_text
from forecaster.report.terminal import table_lines, wrapped
from forecaster.simulation.rebuilding.analysis import RebuildingResult

WORKBOOK = "rebuilding.xlsx"
YEARS_IN_TERMINAL = 11
YEARS_IN_REPORT = 20
MAIN_YEARS_IN_REPORT = 3
HOW_TO_READ = (
    "Catches are medians of the runs, and the 5% and 95% points are those of the total. SPR is "
    "that of the forecast with nothing random in it."
)


def rebuilding_summary(found: RebuildingResult) -> list[str]:
    """Return the answer in sentences, the times, the plans, and the first main year's catches."""
    shown_tables = [shown.times_table(found)]
    if found.plans:
        shown_tables += [shown.rates_table(found, brief=True), shown.strategies_table(found)]
        plans = text.main_plans(found, found.main_years[0])
        shown_tables += [
            shown.catches_table(found, plan, YEARS_IN_TERMINAL)
            for plan in plans[-2:]
            if plan.is_possible
        ]
    return [
        *risk_text.heading(found.ensemble),
        "",
        *wrapped([*text.time_sentences(found), *text.leading_sentences(found)]),
        *(line for table in shown_tables for line in ("", *table_lines(table))),
        "",
        *wrapped(text.rebuilding_notes(found), "Note: "),
        *wrapped(risk_text.trouble_lines(found.ensemble, found.summaries)),
    ]


def rebuilding_page(
    found: RebuildingResult,
    faults: Sequence[str],
    inputs: Mapping[str, str],
    replayed: shared.Replayed,
) -> Page:
    """Return the answer in sentences, the council's tables, the figures and then the appendix."""
    ensemble, summaries = found.ensemble, found.summaries
    missed = {name: f.missed for name, f in zip(ensemble.names, ensemble.forecasts, strict=True)}
    catches = list(_catches(found, found.main_years[:MAIN_YEARS_IN_REPORT], YEARS_IN_REPORT))
    sections = [
        Section("Summary", list(_opening(found))),
        Section("Rebuilding plans", _plans(found)),
        Section("Catch by sector", [HOW_TO_READ, *catches] if catches else []),
        Section("Figures", charts.rebuilding_figures(found)),
        *shared.check_sections(ensemble, summaries, missed, replayed),
        shared.assumptions_section(ensemble, inputs),
    ]
    subtitle = f"Rebuilding analysis: {ensemble.runs:,} runs"
    return Page(risk_text.title(ensemble), subtitle, sections, shared.alerts(ensemble, faults))


def rebuilding_workbook(found: RebuildingResult, faults: Sequence[str]) -> bytes:
    """Return a sheet for the times, one for the plans, and one for each main year's catches."""
    ensemble = found.ensemble
    sentences = [*text.time_sentences(found), *text.leading_sentences(found)]
    sheets: dict[str, Sheet] = {"Summary": [*sentences, shown.times_table(found)]}
    if found.plans:
        sheets["Plans"] = _plans(found)
    for year in found.main_years:
        if catches := list(_catches(found, [year])):
            sheets[f"Catch to rebuild by {year}"] = [HOW_TO_READ, *catches]
    sheets["Assumptions"] = [*text.rebuilding_notes(found), *risk_text.all_notes(ensemble)]
    return workbook(risk_text.title(ensemble), sheets, shared.alerts(ensemble, faults))


def _opening(found: RebuildingResult) -> Iterator[Block]:
    yield " ".join(text.time_sentences(found))
    if sentences := text.leading_sentences(found):
        yield " ".join(sentences)
    yield " ".join(risk_text.uncertainty_notes(found.ensemble)[:6])
    yield from shared.status(found.ensemble)
    closed = text.closure_words(found, found.question.closure)
    yield KeyFigure("Tmin", text.time_in_words(found, found.times.tmin), closed)
    for each in found.times.tmax:
        if each.applies:
            time = text.time_in_words(found, each.years)
            yield KeyFigure("Tmax", time, f"by {text.METHOD_WORDS[each.method]}")
    yield shown.times_table(found)
    if notes := list(text.rebuilding_notes(found)):
        yield Bullets(notes)


def _plans(found: RebuildingResult) -> list[Table]:
    return [shown.strategies_table(found), shown.rates_table(found)] if found.plans else []


def _catches(
    found: RebuildingResult, years: Sequence[int], most_years: int | None = None
) -> Iterator[Table]:
    for year in years:
        for plan in text.main_plans(found, year):
            if plan.is_possible:
                yield shown.catches_table(found, plan, most_years)
