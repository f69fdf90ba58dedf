"""The report and the workbook of ``forecaster risk``."""

from collections.abc import Iterator, Mapping, Sequence

from forecaster.case.words import BASIS_WORDS, named_years
from forecaster.report.advice.words import (
    amount,
    in_full,
    listed,
    overfished_level_name,
    with_article,
)
from forecaster.report.layout.page import KeyFigure, Page, Section
from forecaster.report.layout.shown import Table, figure
from forecaster.report.layout.workbook import Sheet, workbook
from forecaster.report.risk import charts as risk_charts
from forecaster.report.risk import sections, shown
from forecaster.report.risk import text as risk_text
from forecaster.report.risk.closed_loop import closed_loop_blocks
from forecaster.report.risk.decision import decision_shown
from forecaster.report.risk.kobe import kobe_shown, target_words
from forecaster.report.units import catch_unit
from forecaster.simulation.risk.analysis import RiskAnalysis
from forecaster.simulation.risk.ensemble import Ensemble

WORKBOOK = "risk.xlsx"
YEARS_IN_TABLES = 10
YEARS_IN_FIGURES = 15
SECTOR_YEARS = 3


def risk_page(
    found: RiskAnalysis,
    faults: Sequence[str],
    inputs: Mapping[str, str],
    replayed: sections.Replayed,
) -> Page:
    """Return the answer in sentences, the council's tables, the figures and then the appendix."""
    ensemble, summaries = found.ensemble, found.summaries
    outlook = [int(ensemble.years[risk_text.outlook_index(ensemble)])]
    drawn = risk_charts.first_years(summaries, ensemble.first_free + len(_main_years(ensemble)))
    advice = [shown.totals_table(found, YEARS_IN_TABLES), shown.limits_table(found, SECTOR_YEARS)]
    safe = risk_text.no_overfishing_note(found)
    parts = [
        Section("Summary", [*_paragraphs(found), *sections.status(ensemble), *_key_figures(found)]),
        Section("Catch advice", advice),
        Section("Decision table", [*decision_shown(found), *shown.states_table(found, outlook)]),
        Section("Kobe II strategy matrix", kobe_shown(found, YEARS_IN_FIGURES)),
        Section("Probabilities", [shown.outlook_table(found, outlook), *safe]),
        Section("Quotas in a closed loop", list(closed_loop_blocks(found))),
        Section(
            "Figures", [*risk_charts.chances(ensemble, drawn), *risk_charts.paths(ensemble, drawn)]
        ),
        *sections.check_sections(ensemble, summaries, found.missed, replayed),
        sections.assumptions_section(ensemble, inputs),
    ]
    alerts = sections.alerts(ensemble, faults, found.cautions)
    return Page(risk_text.title(ensemble), f"Risk analysis: {ensemble.runs:,} runs", parts, alerts)


def risk_workbook(found: RiskAnalysis, faults: Sequence[str]) -> bytes:
    """Return the report's tables with more years, on a sheet for each question."""
    ensemble, years = found.ensemble, _main_years(found.ensemble)
    sheets: dict[str, Sheet] = {
        "Advice": [*_paragraphs(found), shown.totals_table(found, len(years))],
        "Sectors": shown.limits_table(found, len(years)),
        "Decision table": decision_shown(found, every_stream=True),
        "Kobe II matrix": kobe_shown(found),
        "Probabilities": shown.outlook_table(found, years),
        "Closed loop": [b for b in closed_loop_blocks(found) if isinstance(b, str | Table)],
        "Assumptions": risk_text.all_notes(ensemble),
    }
    filled = {name: sheet for name, sheet in sheets.items() if sheet}
    alerts = sections.alerts(ensemble, faults, found.cautions)
    return workbook(risk_text.title(ensemble), filled, alerts)


def _main_years(ensemble: Ensemble) -> list[int]:
    """Return the first years of advice, as far as any rebuilding year."""
    stop = max(ensemble.first_free + YEARS_IN_FIGURES, risk_text.outlook_index(ensemble) + 1)
    return [int(year) for year in ensemble.years[ensemble.first_free : stop]]


def _paragraphs(found: RiskAnalysis) -> list[str]:
    basis = [*risk_text.abc_notes(found)[:6], *risk_text.uncertainty_notes(found.ensemble)[:6]]
    return [" ".join(_sentences(found)), " ".join(basis)]


def _sentences(found: RiskAnalysis) -> Iterator[str]:
    """Yield the first year's advice with its risk, and the outlook under the control rule."""
    ensemble, unit = found.ensemble, catch_unit(found.ensemble.case)
    first, columns = risk_text.first_advice(ensemble), found.advice.columns
    if ensemble.free.any():
        limits = [
            f"the {in_full(name.upper())} is {amount(values[first], unit)}"
            for name, values in risk_text.advised_limits(found).items()
        ]
        yield (
            f"For {named_years(ensemble.years[first])}, {listed(limits)}, as "
            f"{BASIS_WORDS[ensemble.case.fishery.basis]}."
        )
        low, high = (
            figure(columns[f"ofl_after_abc_{q}"][first] * unit.factor) for q in ("q05", "q95")
        )
        if low != high:
            yield (
                f"In 90% of the runs the true OFL is between {low} and {high} {unit.label}. The "
                f"probability that the ABC is above it is {columns['p_abc_above_ofl'][first]:.1%}."
            )
    index, abc = risk_text.outlook_index(ensemble), found.summaries["abc"].pooled
    fishing = (
        "If the control rule is followed" if ensemble.free.any() else "Under the fixed catches"
    )
    yield (
        f"{fishing}, SSB in {named_years(ensemble.years[index])} is below "
        f"{with_article(overfished_level_name(ensemble.case))} with a probability of "
        f"{abc['p_overfished'][index]:.1%}, and at or above {target_words(ensemble)} with a "
        f"probability of {abc['p_rebuilt'][index]:.1%}."
    )


def _key_figures(found: RiskAnalysis) -> Iterator[KeyFigure]:
    ensemble, unit = found.ensemble, catch_unit(found.ensemble.case)
    first, words = risk_text.first_advice(ensemble), BASIS_WORDS[ensemble.case.fishery.basis]
    for name, values in risk_text.advised_limits(found).items():
        value = figure(values[first] * unit.factor)
        yield KeyFigure(f"{name.upper()}, {ensemble.years[first]}", value, f"{unit.label}, {words}")
    index, abc = risk_text.outlook_index(ensemble), found.summaries["abc"].pooled
    for name, heading in zip(
        ("overfished", "rebuilt"), risk_text.level_headings(ensemble), strict=True
    ):
        chance, error = abc[f"p_{name}"][index], abc[f"p_{name}_se"][index]
        note = f"under the control rule, \N{PLUS-MINUS SIGN} {error:.1%}"
        yield KeyFigure(f"{heading} in {named_years(ensemble.years[index])}", f"{chance:.1%}", note)
