"""SS3's own forecast and benchmarks, to compare with."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from forecaster.case.reference import Reference, ReferenceBenchmarks, ReferencePoint
from forecaster.checks.replay import TOLERANCE
from forecaster.errors import InputError
from forecaster.formats.ss3.assessment import Assessment
from forecaster.formats.ss3.fishery import forecast_effort, mean_f, standing_f
from forecaster.formats.ss3.history import past_rates
from forecaster.formats.ss3.population import Population
from forecaster.recruitment.curves import Curve, Form, Recruitment
from forecaster.stock.measure import Measure
from forecaster.stock.stock import Stock, WithinYear

_LABELS = {
    "spr": ("spr", "sprtgt"),
    "depletion": ("btgt",),
    "msy": ("msy",),
}


def read_reference(population: Population, stock: Stock, recruitment: Recruitment) -> Reference:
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
        ofl={
            year: value
            for year in range(layout.end_year + 1, layout.last_year + 1)
            if 0 < (value := assessment.derived.get(f"oflcatch_{year}", 0.0)) < 1e60
        },
        caveats=tuple(_caveats(population)),
        benchmarks=_benchmarks(population, stock, recruitment.curve),
    )


def _measure(assessment: Assessment) -> Measure | None:
    """Return the starter file's measure, with its ages as SS3 corrects them."""
    measure = assessment.starter.measure if assessment.starter else None
    if measure is None or measure.ages is None:
        return measure
    highest = assessment.layout.ages - 3
    first, last = (age if 0 <= age <= highest else highest for age in measure.ages)
    return Measure(measure.kind, (first, last)) if 0 <= first <= last else None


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
    if layout.rule == WithinYear.POPE and layout.spawning_time:
        caveats.append(
            "With Pope's approximation and spawning inside a season, SS3's forecast misplaces "
            "survival to spawning: the oldest age has no deaths, and in the last season each age "
            "has the rate of the one below. Here each age has its own, as in SS3's benchmarks."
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


def _benchmarks(population: Population, stock: Stock, curve: Curve) -> ReferenceBenchmarks | None:
    assessment = population.assessment
    layout, settings = assessment.layout, assessment.forecast.benchmarks
    derived = {label: value for label, value in assessment.derived.items() if 0 < value < math.inf}
    points = _points(assessment, derived)
    if not (points and settings.years and "ssb_unfished" in derived):
        return None
    try:
        rates = population.benchmark_rates(stock.rates[-1])
        stock = replace(stock, rates=(rates,))
        curve = replace(
            curve,
            unfished_recruits=derived.get("r0_for_srr_bench")
            or derived.get("recr_unfished", curve.unfished_recruits),
            unfished_ssb=derived.get("ssb_for_srr_bench", derived["ssb_unfished"]),
            ssb_offset=0.0,
        )
    except InputError:
        # The advice does not rest on these rows, so a fault in them does not stop it.
        return None
    effort = mean_f(assessment, settings.years[2])
    if settings.effort_as_forecast:
        effort = forecast_effort(assessment)
    standing = np.zeros_like(effort)
    for item in standing_f(assessment):
        effort[:, item.fleet] = 0.0
        standing[item.season, item.fleet] = item.value
    if not effort.any():
        return None
    # SS3 looks for MSY up to three times the F of its biomass target, except with Pope's F.
    at_target = derived.get("ssb_btgt") or derived.get("ssb_f01")
    return ReferenceBenchmarks(
        stock,
        curve,
        effort,
        standing,
        points,
        msy_limit=(3.0, at_target) if at_target and layout.rule == WithinYear.BARANOV else None,
        caveats=tuple(_benchmark_caveats(population, curve)),
    )


def _benchmark_caveats(population: Population, curve: Curve) -> Iterator[str]:
    assessment = population.assessment
    if fleets := population.selectivity.estimated.get(assessment.layout.benchmark_year):
        yield (
            f"Report.sso does not print the benchmark years' retention for {', '.join(fleets)}; "
            "it is estimated from the years that it prints."
        )
    if assessment.varies("moveparm"):
        yield "Report.sso does not print the benchmark years' movement; the last year's is used."
    if assessment.varies("sr_ln", "sr_bh", "sr_ricker", "sr_surv", "sr_hockey", "sr_shep"):
        yield "Report.sso does not print the benchmark years' stock-recruit parameters."
    if curve.form == Form.SURVIVORSHIP and assessment.report.version < (3, 30, 24):
        yield "Before 3.30.24, SS3's equilibrium for the survivorship curve was not that curve's."
    if curve.form == Form.HOCKEY_STICK:
        yield "SS3's equilibrium rounds the hockey stick's bend otherwise than its curve does."
    if any(math.isnan(assessment.derived.get(name, 0.0)) for name in ("ssb_msy", "ssb_spr")):
        yield "SS3's own benchmark calculation failed: Report.sso has nan for some of its values."


def _spr_as_run(assessment: Assessment) -> float:
    """Return the SPR of the report's own benchmark, as forecast.ss may have been edited since."""
    asked = assessment.forecast.benchmarks.spr
    profile = assessment.report.optional_table("SPR/YPR_Profile", "SPRloop", "SPR")
    if profile is None:
        return asked
    printed = profile.numbers("SPR")[profile.numbers("SPRloop") == 4][-1:]
    if not len(printed):
        return asked
    # A target is typed with few digits. Anything else is SS3's SPR on another footing.
    typed = round(float(printed[0]), 3)
    return typed if 0 < typed < 1 and abs(typed - printed[0]) < 2e-6 else asked


def _points(assessment: Assessment, derived: dict[str, float]) -> tuple[ReferencePoint, ...]:
    settings, starter = assessment.forecast.benchmarks, assessment.starter

    def value(kind: str, *quantities: str) -> float:
        labels = (f"{quantity}_{name}" for quantity in quantities for name in _LABELS[kind])
        return next((derived[label] for label in labels if label in derived), math.nan)

    def point(kind: str, goal: float) -> ReferencePoint:
        intensity = value(kind, "annf", "fstd") if starter else math.nan
        dead = value(kind, "dead_catch", "totyield")
        return ReferencePoint(kind, goal, value(kind, "ssb"), intensity, dead)

    spr = _spr_as_run(assessment)
    points = [point("spr", spr)] if 0 < spr < 1 else []
    if settings.kind != 2:
        points.append(point("depletion", value("depletion", "ssb")))
    if settings.msy == 2:
        points.append(point("msy", math.nan))
    return tuple(item for item in points if item.ssb > 0 and item.dead_weight > 0)
