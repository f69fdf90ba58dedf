"""SS3's own forecast, to compare with."""

from forecaster.case.reference import Reference
from forecaster.checks.replay import TOLERANCE
from forecaster.formats.ss3.assessment import Assessment
from forecaster.formats.ss3.benchmarks import read_benchmarks
from forecaster.formats.ss3.choices import read_advice
from forecaster.formats.ss3.fishery import forecast_effort
from forecaster.formats.ss3.history import past_rates
from forecaster.formats.ss3.population import Population
from forecaster.formats.ss3.selectivity import GROWTH_LABELS
from forecaster.recruitment.curves import Recruitment
from forecaster.stock.measure import Intensity, Measure
from forecaster.stock.stock import Stock, WithinYear

_MEASURES = {
    "Exploit(bio)": Intensity.BIOMASS,
    "Exploit(num)": Intensity.NUMBERS,
    "sum(full_Fs)": Intensity.SUMMED_F,
}


def read_reference(
    population: Population, stock: Stock, recruitment: Recruitment, notes: list[str]
) -> Reference:
    """Return the report's values from the stock's first year on."""
    assessment = population.assessment
    layout, series = assessment.layout, assessment.series
    rows = series.span(stock.first_year, layout.last_year)
    return Reference(
        stock=stock,
        recruitment=recruitment,
        f=series.f[rows],
        ssb=series.ssb[rows],
        recruits=series.recruits[rows],
        summary_biomass=series.summary_biomass[rows],
        catch=series.catch[rows],
        is_forecast=bool(layout.forecast_years),
        measure=_measure(assessment),
        past_rates=past_rates(assessment, _measure(assessment)),
        advice=read_advice(assessment),
        caveats=tuple(_caveats(population)),
        benchmarks=read_benchmarks(population, stock, recruitment.curve, notes),
    )


def _measure(assessment: Assessment) -> Measure | None:
    """Return the starter file's measure, with its ages as SS3 corrects them.

    Without a starter file, the report itself names the measures that have no ages.
    """
    if assessment.starter is None:
        heading = assessment.report.section("DERIVED_QUANTITIES")[:500]
        return next((Measure(kind) for name, kind in _MEASURES.items() if name in heading), None)
    measure = assessment.starter.measure
    if measure is None or measure.ages is None:
        return measure
    highest = assessment.layout.ages - 3
    first, last = (age if 0 <= age <= highest else highest for age in measure.ages)
    return Measure(measure.kind, (first, last)) if 0 <= first <= last else None


def _left_out_of_mortality(assessment: Assessment) -> str:
    """Return the names of the fleets that fish in the report's forecast with a relative F of 0."""
    layout = assessment.layout
    if assessment.report.version >= (3, 30, 16) or layout.rule == WithinYear.POPE:
        return ""
    fishes = assessment.series.f[layout.assessed_count :].any(axis=0)
    left_out = (fishes & (forecast_effort(assessment) == 0)).any(axis=0)
    names = (fleet.name for fleet, out in zip(layout.fleets, left_out, strict=True) if out)
    return ", ".join(names)


def _caveats(population: Population) -> list[str]:
    assessment, caveats = population.assessment, []
    estimated = population.selectivity.estimated
    if estimated:
        fleets = ", ".join(dict.fromkeys(name for names in estimated.values() for name in names))
        caveats.append(
            "Report.sso prints the weights of retained and of dead fish for at most two years. "
            f"For {fleets} they change in the forecast, and other years' are estimated."
        )
    layout = assessment.layout
    if layout.forecast_years and not layout.spawning_time:
        year = layout.forecast_years[0]
        printed = assessment.series.ssb[year - layout.start_year]
        summed = population.biology.spawning_output(year)
        if abs(summed - printed) > TOLERANCE * printed:
            caveats.append(
                f"Report.sso disagrees with itself: its SSB in {year} is {printed:.6g}, but its "
                f"numbers and fecundity at age give {summed:.6g}. Run the model with a newer SS3."
            )
    if fleets := _left_out_of_mortality(assessment):
        caveats.append(
            f"SS3's own forecast is wrong for {fleets}. With a relative F of 0 and a fixed F, SS3 "
            "before 3.30.16 reports a fleet's catch, but leaves its F out of total mortality, so "
            "the fish that it catches do not die. Here they do. To make SS3 agree, give the fleet "
            "a small relative F, or use a newer SS3."
        )
    grows = assessment.empirical_weights or assessment.varies(*GROWTH_LABELS)
    if assessment.report.is_324 and grows and len(layout.forecast_years) > 1:
        caveats.append(
            "Growth or weight at age varies in time, and SS3 3.24 prints fecundity and the "
            "weight of the catch for the first forecast year only. The forecast keeps those."
        )
    if assessment.varies("moveparm"):
        caveats.append(
            "Movement varies in time, and Report.sso prints only the last assessed year's "
            "rates. The forecast keeps those."
        )
    if assessment.varies("herm_"):
        caveats.append(
            "Sex change varies in time, and Report.sso prints one year's rates. The forecast "
            "keeps those."
        )
    if not population.biology.mortality_by_year and assessment.varies("natm"):
        caveats.append(
            "Natural mortality varies in time, and this version's Report.sso prints it only up "
            "to the last assessed year, whose rates the forecast keeps. SS3 3.30.21 or later "
            "prints every year."
        )
    return caveats
