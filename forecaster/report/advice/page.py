"""The report of ``forecaster run``: the advice in sentences, its tables, figures and appendix."""

from collections.abc import Iterator
from dataclasses import replace

from forecaster.advice.cautions import cautions, leading_cautions
from forecaster.advice.forecast import Forecast
from forecaster.case.words import BASIS_WORDS, named_years
from forecaster.checks.replay import Replay
from forecaster.report import status_text
from forecaster.report.advice import benchmark_charts, charts, fleet_charts, sentences, words
from forecaster.report.advice.constant_catches import constant_catch_options
from forecaster.report.advice.council_tables import advice_basis
from forecaster.report.advice.management import YEARS_SHOWN, Management
from forecaster.report.advice.years import headline_years, marked
from forecaster.report.assumptions import describe_settings, fleet_summary
from forecaster.report.layout.charts import Tone
from forecaster.report.layout.page import Alert, Block, KeyFigure, Page, Section
from forecaster.report.layout.shown import in_words
from forecaster.report.sections import alerts, inputs_section, replay_section, targets_section
from forecaster.report.shown_checks import in_table_units


def advice_page(tables: Management, replay: Replay | None) -> Page:
    """Return the report of a forecast."""
    forecast, case = tables.forecast, tables.case
    definitions = [*tables.by_sector.definitions(), fleet_summary(forecast)]
    sections = [
        advice_section(tables),
        _figures_section(forecast),
        _projection_section(tables),
        _comparison_section(forecast),
        targets_section(in_table_units(forecast.checks, case)),
        replay_section(replay),
        inputs_section(forecast.notes, case.inputs, describe_settings(case), definitions),
    ]
    years = forecast.projector.years[headline_years(forecast)]
    subject = (
        f"Catch advice from {named_years(years[0])}"
        if len(years)
        else "A projection of fixed catches"
    )
    subtitle = f"{subject}, under {case.settings.rules.title}"
    return Page(case.name, subtitle, sections, advice_alerts(forecast, replay))


def advice_alerts(forecast: Forecast, replay: Replay | None) -> list[Alert]:
    """Return what a reader must see before the advice."""
    doubts = status_text.rule_alerts(leading_cautions(forecast))
    return [*doubts, *alerts(in_table_units(forecast.missed, forecast.case), replay)]


def advice_section(tables: Management) -> Section:
    """Return the advice and the stock's status in sentences, and then the council's tables."""
    forecast = tables.forecast
    blocks: list[Block] = [*_limit_figures(tables), *status_figures(forecast)]
    first, *others = tables.advice
    blocks += [*opening_paragraphs(forecast), first]
    if lines := cautions(forecast):
        blocks.append(Alert("Read this with the advice", lines, "caution"))
    return Section("Advice and stock status", [*blocks, *others, tables.reference_points()])


def opening_paragraphs(forecast: Forecast) -> list[str]:
    """Return the advice and the status in sentences."""
    fishing = list(status_text.fishing_sentences(forecast))
    if forecast.status.reverses_assessment:
        fishing += status_text.comparison(forecast)
    status = [" ".join(status_text.ssb_sentences(forecast)), " ".join(fishing)]
    return [*sentences.advice_paragraphs(forecast), *filter(None, status)]


def _limit_figures(tables: Management) -> Iterator[KeyFigure]:
    """Yield the limits of the first year of advice."""
    forecast, basis = tables.forecast, advice_basis(tables.case)
    for index in headline_years(forecast)[:1]:
        for name, total in sentences.headline_limits(forecast).items():
            unit, note = tables.units.of(basis), f"As {BASIS_WORDS[basis]}."
            label = f"{name} for {named_years(forecast.projector.years[index])}"
            yield KeyFigure(label, words.amount(total[index], unit), note)


def status_figures(forecast: Forecast) -> Iterator[KeyFigure]:
    """Yield whether the stock is overfished, and whether there is overfishing."""
    status, case = forecast.status, forecast.case
    label = f"Stock in {named_years(status.year)}"
    if not status_text.has_status(forecast):
        for name in (label, "Recent fishing"):
            yield KeyFigure(name, "Unknown", "The benchmark was not met.", "caution")
        return
    doubt = any(check.scenario == "benchmark" for check in forecast.missed)
    caveat = " The benchmark missed a target." * doubt
    fine: Tone = "caution" if doubt else "good"
    level = words.with_article(words.overfished_level_name(case))
    note = f"SSB is {status_text.ratio(status.ssb / status.msst)} times {level}.{caveat}"
    verdict = in_words(status_text.ssb_verdict(forecast))
    yield KeyFigure(label, verdict, note, "bad" if status.overfished else fine)
    if status.fishing is None:
        yield KeyFigure("Recent fishing", "Unknown", "The case gives no past harvest rates.")
        return
    limit = words.with_article(case.settings.rules.terms.limit_f)
    note = f"It was {status_text.ratio(status.fishing.ratio)} times {limit}.{caveat}"
    note += " The assessment finds otherwise." * status.reverses_assessment
    tone: Tone = "caution" if status.reverses_assessment else "bad" if status.overfishing else fine
    yield KeyFigure("Recent fishing", in_words(status_text.fishing_verdict(forecast)), note, tone)


def _figures_section(forecast: Forecast) -> Section:
    figures = [
        charts.ssb_chart(forecast),
        charts.catch_chart(forecast),
        charts.harvest_rate_chart(forecast),
        charts.recruitment_chart(forecast),
        charts.kobe_chart(forecast),
        benchmark_charts.trade_off_chart(forecast),
    ]
    return Section("Figures", list(filter(None, figures)))


def _projection_section(tables: Management) -> Section:
    """Return the advised catch in detail, and the figures that a reviewer may ask for."""
    forecast, whole = tables.forecast, tables.projections(["abc"])
    advised = replace(
        whole,
        title=f"The stock and its catch when the {words.fished_limit(tables.case)} is taken",
        frame=whole.frame.iloc[: forecast.projector.first_advice + YEARS_SHOWN],
        columns={name: how for name, how in whole.columns.items() if name != "scenario"},
    )
    blocks: list[Block | None] = [marked(advised, forecast, explain=False)]
    blocks += tables.by_sector.ofl(YEARS_SHOWN)
    if not tables.case.settings.rules.holds_f and tables.constant_catches:
        blocks.append(constant_catch_options(tables.case, tables.constant_catches))
    blocks += [
        benchmark_charts.dome_chart(forecast),
        fleet_charts.share_chart(forecast),
        fleet_charts.fleet_catch_chart(forecast),
        benchmark_charts.selectivity_chart(forecast),
    ]
    return Section("The projection in detail", list(filter(None, blocks)), appendix=True)


def _comparison_section(forecast: Forecast) -> Section:
    """Return how the ratio of fishing to its limit stands to the assessment's, if not yet said."""
    text = "" if forecast.status.reverses_assessment else " ".join(status_text.comparison(forecast))
    return Section("Fishing in the assessment's own report", [text] if text else [], appendix=True)
