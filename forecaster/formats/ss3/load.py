"""An SS3 folder as a case."""

from dataclasses import replace
from pathlib import Path

from forecaster.case.case import Case, Caution, Units
from forecaster.case.reference import Reference
from forecaster.checks.replay import fish_as_assessed
from forecaster.formats.ss3.assessment import Assessment, read_assessment
from forecaster.formats.ss3.choices import read_settings
from forecaster.formats.ss3.edits.forecast_means import with_asked_means
from forecaster.formats.ss3.edits.late_recruits import with_late_recruits
from forecaster.formats.ss3.edits.searches import with_searches_checked
from forecaster.formats.ss3.fishery import read_fishery
from forecaster.formats.ss3.forecast_file import RELATIVE_F, SELECTIVITY
from forecaster.formats.ss3.history import read_history
from forecaster.formats.ss3.population import Population
from forecaster.formats.ss3.recruitment import read_recruitment
from forecaster.formats.ss3.reference import read_reference
from forecaster.formats.ss3.uncertainty.standard_errors import read_standard_errors
from forecaster.stock.stock import Stock, WithinYear
from forecaster.strategy.policy import Policy


def load_assessment(folder: Path) -> Case:
    """Read a fitted Stock Synthesis model: Report.sso, forecast.ss and the data file's head."""
    assessment = read_assessment(folder)
    layout = assessment.layout
    notes = list(assessment.notes)
    population = Population(assessment)
    stock = population.stock(layout.replayed_years)
    recruitment, reported = read_recruitment(assessment, notes)
    reference = read_reference(population, stock, reported, notes)
    if not layout.forecast_years:
        stock = replace(_advanced(reference), rates=(population.in_forecast(stock.rates[0]),))
        notes.append(
            "Report.sso has no forecast. The stock was advanced through the last assessed year, "
            "and keeps that year's biology and selectivity."
        )
    stock = with_asked_means(population, stock, notes)
    fishery = read_fishery(assessment, notes)
    settings = read_settings(assessment, reference.advice, notes)
    benchmark_notes = _benchmark_differences(assessment, reference)
    reference = replace(reference, benchmark_notes=tuple(benchmark_notes))
    case = Case(
        name=folder.resolve().name,
        stock=stock,
        recruitment=recruitment,
        fishery=fishery,
        settings=settings,
        units=Units(ssb="t") if assessment.series.ssb_is_weight else Units(),
        history=read_history(assessment),
        reference=reference,
        standard_errors=read_standard_errors(
            assessment, recruitment.curve, has_ofl=bool(reference.advice.ofl)
        ),
        notes=(*notes, *_differences(assessment, reference), *reference.caveats),
        inputs=assessment.hashes,
        assessment=folder,
    )
    # Without a forecast, SS3 applied no recruitment option at all.
    if (recruitment is not reported) if layout.forecast_years else assessment.forecast.recruitment:
        case = with_late_recruits(case, population)
    return with_searches_checked(case, assessment)


def _advanced(reference: Reference) -> Stock:
    """Return the stock at the end of its one replayed year."""
    stock, projection = reference.stock, fish_as_assessed(reference).project(Policy())
    lags = len(stock.earlier_recruits)
    return replace(
        stock,
        first_year=stock.first_year + 1,
        numbers=projection.trace.numbers[1].reshape(stock.numbers.shape),
        earlier_recruits=tuple(projection.trace.recruits[1 : 1 + lags].tolist()),
    )


def _differences(assessment: Assessment, reference: Reference) -> list[str]:
    """Return notes on where this forecast's assumptions are not those of SS3's own output."""
    layout, notes = assessment.layout, []
    rates = reference.stock.rates
    if len(rates) > 1 and rates[-1] is not rates[-2]:
        notes.append(
            f"Biology or selectivity is still changing in {layout.last_year}, the report's last "
            "year. That year's values are kept from then on. To follow the change further, "
            "run SS3 with a longer forecast."
        )
    if sum(layout.durations) < 0.99:
        notes.append(
            f"The model's years are {12 * sum(layout.durations):.3g} months long, so each "
            "year and each annual catch in these results is for a step of that length."
        )
    if layout.rule == WithinYear.POPE and layout.spawning_time:
        notes.append(
            "With Pope's approximation and spawning inside a season, SS3's forecast misplaces "
            "survival to spawning: the oldest age has no deaths before it, and in the year's last "
            "season each age has the rate of the one below. The projections here do the same, so "
            "as to match it. SPR has each age's own survival, as it does in SS3."
        )
    if assessment.last_data_year < layout.end_year:
        notes.append(
            Caution(
                f"This is a retrospective run, fitted to data up to {assessment.last_data_year}. "
                f"As in SS3, the forecast still starts in {layout.end_year + 1}."
            )
        )
    virgin, unfished = assessment.series.virgin_ssb, assessment.derived.get("ssb_unfished", 0.0)
    if unfished > 0 and abs(unfished / virgin - 1) > 1e-3:
        notes.append(
            f"Biology or recruitment changes over time, so the virgin SSB, {virgin:.6g}, is not "
            f"SS3's unfished SSB for its benchmark years, {unfished:.6g}."
        )
    if any(label.startswith("catch_mult") for label in assessment.parameters):
        notes.append(
            Caution(
                "The model has catch multipliers. As in SS3's forecast, fixed catches and advice "
                "are the model's true catches, which are the reported ones divided by the "
                "multiplier."
            )
        )
    return notes


def _benchmark_differences(assessment: Assessment, reference: Reference) -> list[str]:
    """Return notes on how a benchmark under the last forecast year differs from SS3's."""
    forecast, layout, notes = assessment.forecast, assessment.layout, []
    years = forecast.benchmarks.years
    differing = []
    if years and years[0] != (layout.end_year, layout.end_year):
        differing.append("biology from {} to {}".format(*years[0]))
    if years and years[1] != forecast.ranges.get(SELECTIVITY, years[1]):
        differing.append("selectivity from {} to {}".format(*years[1]))
    own_effort = forecast.effort is not None or years[2:3] != (forecast.ranges[RELATIVE_F],)
    if years and own_effort and not forecast.benchmarks.effort_as_forecast:
        differing.append("relative F from {} to {}".format(*years[2]))
    if differing and reference.benchmarks:
        notes.append(
            f"SS3's benchmark years differ from the forecast's: it takes {', '.join(differing)}. "
            "The benchmark here uses the last forecast year. To use SS3's years, add "
            "--benchmark-years assessment."
        )
    virgin = assessment.series.virgin_ssb
    if reference.recruitment.curve.ssb_offset > 5e-4 * virgin:
        notes.append(
            "SS3's forecast adds 0.1 to SSB before the stock-recruit curve, and its benchmarks do "
            f"not. Here both do. With a virgin SSB of only {virgin:.4g}, the benchmark SSB and "
            "catch can differ from SS3's by a fraction of a percent or more."
        )
    return notes
