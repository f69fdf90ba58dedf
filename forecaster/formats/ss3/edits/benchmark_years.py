"""The benchmark years of forecast.ss, against those that the report's benchmarks were found in.

Other years for selectivity are followed. Other years for biology, for the distribution of
recruits or for the stock-recruit curve are refused, unless they give the same means. The years
for relative F are in searches.py.
"""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from forecaster.case.case import Caution
from forecaster.formats.ss3.assessment import Assessment
from forecaster.formats.ss3.edits.rerun import cannot_show, must_rerun, span
from forecaster.formats.ss3.edits.yearly import (
    Yearly,
    nothing,
    read_yearly,
    yearly_parameters,
    yearly_selectivity,
)
from forecaster.formats.ss3.forecast_file import Years
from forecaster.formats.ss3.population import Population
from forecaster.formats.ss3.rounding import ratio
from forecaster.formats.ss3.selectivity import GROWTH_LABELS, NotInReportError
from forecaster.stock.stock import Rates

BIOLOGY, SELECTIVITY, RELATIVE_F, DISTRIBUTION, CURVE = range(5)
"""The places of the five ranges."""
_SUBJECTS = ("biology", "selectivity", "relative F", "recruit distribution", "recruitment")
CURVE_PARAMETERS = ("sr_ln", "sr_bh", "sr_ricker", "sr_surv", "sr_hockey", "sr_shep")


class BenchmarkRates(NamedTuple):
    """The rates of the benchmark years, and whether the report's benchmarks were found at them."""

    rates: Rates
    as_run: bool


def named_years(assessment: Assessment, subject: int) -> Years | None:
    """Return one of the report's own benchmark ranges, which it names from 3.30.24 on."""
    found = re.search(r"\nBenchmark_years:((?: +\d{1,6}){10})", assessment.recruitment_heading)
    years = [int(word) for word in found[1].split()] if found else []
    return (years[2 * subject], years[2 * subject + 1]) if years else None


def benchmark_rates(population: Population, like: Rates, notes: list[str]) -> BenchmarkRates:
    """Return the rates that a rerun would find its benchmarks at. ``like`` is the forecast's."""
    assessment = population.assessment
    asked = assessment.forecast.benchmarks.years
    for subject in (BIOLOGY, DISTRIBUTION, CURVE):
        if run := _other_years(population, subject, notes):
            raise must_rerun(
                assessment,
                f"{_change(subject, asked[subject], run)} Those years differ, and SS3's unfished "
                "SSB and benchmarks depend on them.",
            )
    if (run := _other_years(population, SELECTIVITY, notes)) is None:
        return BenchmarkRates(population.benchmark_rates(like), True)
    change = _change(SELECTIVITY, asked[SELECTIVITY], run)
    try:
        rates = population.benchmark_rates(like, _years(asked[SELECTIVITY]))
    except NotInReportError as lacking:
        raise must_rerun(assessment, f"{change} The report does not show {lacking}.") from None
    notes.append(
        Caution(f"{change} The new mean is taken from the report's selectivity year by year.")
    )
    return BenchmarkRates(rates, False)


def rates_without_benchmarks(population: Population, like: Rates, notes: list[str]) -> Rates | None:
    """Return the benchmark years' rates for a report that has no benchmarks, if it shows them."""
    assessment = population.assessment
    asked, layout = assessment.forecast.benchmarks.years, assessment.layout
    try:
        steady = _biology(population).is_steady and _distribution(population).is_steady
        if not steady or assessment.varies("natm", "moveparm", *CURVE_PARAMETERS):
            raise NotInReportError("the mean biology of the benchmark years")
        selectivity, last = yearly_selectivity(assessment), (layout.end_year, layout.end_year)
        same = selectivity.is_mean(selectivity.mean(last), asked[SELECTIVITY])
        mean_of = None if same else _years(asked[SELECTIVITY])
        rates = population.with_selectivity(like, layout.end_year, mean_of)
        return replace(rates, spawning_survival_age=None)
    except NotInReportError as lacking:
        notes.append(
            Caution(
                "forecast.ss asks for benchmarks, but Report.sso has none, and does not show "
                f"{lacking}. The benchmark here has the last forecast year in place of the "
                "benchmark years. To use those years, rerun SS3."
            )
        )
        return None


def _years(years: Years) -> range:
    return range(years[0], max(years) + 1)


def _change(subject: int, asked: Years, run: Years) -> str:
    return (
        f"The benchmark years for {_SUBJECTS[subject]} are {span(asked)} in forecast.ss, but "
        f"Report.sso was run with {span(run)}."
    )


def _other_years(population: Population, subject: int, notes: list[str]) -> Years | None:
    """Return the years that the report used, if they give another mean than the asked ones."""
    assessment = population.assessment
    asked, named = assessment.forecast.benchmarks.years[subject], named_years(assessment, subject)
    if named == asked or (subject == CURVE and assessment.report.is_324):  # It has no such years.
        return None
    unprinted = {DISTRIBUTION: ("moveparm",), CURVE: CURVE_PARAMETERS}.get(subject)
    unknown = cannot_show(f"which benchmark years for {_SUBJECTS[subject]} SS3 was run with")
    if unprinted and assessment.varies(*unprinted):
        if named is None:
            notes.append(unknown)
        return named
    if subject == CURVE:
        return None
    if subject == SELECTIVITY:
        yearly = yearly_selectivity(assessment)
    else:
        yearly = _biology(population) if subject == BIOLOGY else _distribution(population)
    if yearly.is_mean(yearly.benchmark if named is None else yearly.mean(named), asked):
        return None
    if (run := named or yearly.years_of(yearly.benchmark)) is None:
        notes.append(unknown)
    return run


def _biology(population: Population) -> Yearly:
    """Return fecundity, weight and M."""
    assessment, biology = population.assessment, population.biology
    report, layout = assessment.report, assessment.layout
    keys, result = ("Area", "Morph", "Seas"), nothing(assessment)
    # Some versions misprint a year's row, so rows are compared only where they can differ.
    weights = report.optional_table("MEAN_BODY_WT(", "Yr")
    grows = assessment.empirical_weights or assessment.varies(*GROWTH_LABELS)
    if grows:
        result += read_yearly(assessment, weights, keys, ("",))
    if assessment.varies("mat", "eggs") or assessment.empirical_weights or (grows and not weights):
        result += read_yearly(assessment, population.selectivity.rows.table, keys, ("Fecund ",))
    if biology.mortality_by_year:
        return result + read_yearly(
            assessment, report.table("Natural_Mortality", "Seas"), keys, ("",)
        )
    parameters = yearly_parameters(assessment, "natm")
    if parameters.is_steady or report.is_324:
        return result
    # Older versions print M for the end year and the benchmark only. The youngest females' M
    # is in proportion to the first parameter, which is printed for every year.
    last, mean = (
        biology.mortality(y).ravel()[:1] for y in (layout.end_year, layout.benchmark_year)
    )
    first = parameters.assessed[:, :1]
    return result + Yearly(layout.start_year, first, first[-1] * ratio(mean, last), first[-1])


def _distribution(population: Population) -> Yearly:
    """Return the share of the recruits that goes to each area and growth pattern."""
    assessment = population.assessment
    if not assessment.varies("recrdist"):
        return nothing(assessment)
    layout, biology = assessment.layout, population.biology.of_every_year()
    each = np.array([biology.settlement(year) for year in layout.assessed_years])
    printed = np.full_like(each[-1], np.nan)
    if assessment.has_benchmarks:
        printed = biology.benchmark_settlement(each[-1])
    return Yearly(layout.start_year, each.reshape(len(each), -1), printed.ravel(), each[-1].ravel())
