"""SS3's own benchmarks: what they were computed from, and where its searches stopped."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from forecaster.case.reference import ReferenceBenchmarks, ReferencePoint, SolvedF
from forecaster.case.target import Target
from forecaster.errors import InputError
from forecaster.formats.ss3.assessment import Assessment
from forecaster.formats.ss3.edits.benchmark_years import (
    CURVE_PARAMETERS,
    benchmark_rates,
    rates_without_benchmarks,
)
from forecaster.formats.ss3.edits.rerun import EditRefusedError
from forecaster.formats.ss3.fishery import forecast_effort, mean_f, standing_f
from forecaster.formats.ss3.population import Population
from forecaster.recruitment.curves import Curve, Form
from forecaster.stock.stock import Stock, WithinYear

_LABELS = {
    "spr": ("spr", "sprtgt"),
    "depletion": ("btgt",),
    "msy": ("msy",),
    "f0.1": ("f01",),
}
_PROFILE_LOOPS = {"spr": 4, "depletion": 5, "f0.1": 5, "msy": 6}


def reported_rate(assessment: Assessment, target: Target) -> float | None:
    """Return the report's harvest rate at a kind of benchmark, in its own measure."""
    rate = _reported(assessment, target.kind, "annf", "fstd")
    return rate if rate > 0 else None


def _reported(assessment: Assessment, kind: str, *quantities: str) -> float:
    """Return a benchmark's derived quantity under any of its names, or NaN."""
    labels = (f"{quantity}_{name}" for quantity in quantities for name in _LABELS[kind])
    values = (assessment.derived.get(label, 0.0) for label in labels)
    return next((value for value in values if 0 < value < math.inf), math.nan)


def read_benchmarks(
    population: Population, stock: Stock, curve: Curve, notes: list[str]
) -> ReferenceBenchmarks | None:
    """Return the benchmarks as forecast.ss poses them, or None if the report cannot give them."""
    assessment = population.assessment
    layout, forecast = assessment.layout, assessment.forecast
    settings = forecast.benchmarks
    derived = {label: value for label, value in assessment.derived.items() if 0 < value < math.inf}
    if not settings.years:
        return None
    try:
        if assessment.has_benchmarks:
            rates, as_run = benchmark_rates(population, stock.rates[-1], notes)
        else:
            wanted = settings.kind > 0 or forecast.kind in (1, 2, 3)
            own = rates_without_benchmarks(population, stock.rates[-1], notes) if wanted else None
            if own is None:
                return None
            rates, as_run = own, False
        stock = replace(stock, rates=(rates,))
        unfished = derived.get("ssb_unfished", assessment.series.virgin_ssb)
        curve = replace(
            curve,
            unfished_recruits=derived.get("r0_for_srr_bench")
            or derived.get("recr_unfished", curve.unfished_recruits),
            unfished_ssb=derived.get("ssb_for_srr_bench", unfished),
            ssb_offset=0.0,
        )
    except EditRefusedError:
        raise
    except InputError:
        # A forecast can do without these rows, so a fault in them does not stop it.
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
        _points(assessment) if as_run else (),
        msy_limit=(3.0, at_target) if at_target and layout.rule == WithinYear.BARANOV else None,
        caveats=tuple(_benchmark_caveats(population, curve)),
        target_base=_target_base(assessment),
        solved=_solved(assessment) if as_run else {},
    )


def _target_base(assessment: Assessment) -> float:
    """Return the SSB that the biomass target is a fraction of, which starter.ss chooses."""
    follows_curve = re.search(r"\n[1-9] # timevary_bio_4SRR", assessment.recruitment_heading)
    if not assessment.has_benchmarks or (follows_curve and assessment.depletes_virgin):
        return assessment.series.virgin_ssb
    return assessment.derived["ssb_unfished"]


def _solved(assessment: Assessment) -> dict[str, SolvedF]:
    """Read each benchmark's multiplier of F from its row of the yield profile."""
    profile = assessment.report.optional_table("SPR/YPR_Profile", "SPRloop")
    if profile is None or not {"Fmult", "SSB"} <= set(profile.columns):
        return {}
    loops, multipliers, ssb = map(profile.numbers, ("SPRloop", "Fmult", "SSB"))
    solved = {}
    for kind, loop in _PROFILE_LOOPS.items():
        reported, rows = _reported(assessment, kind, "ssb"), np.flatnonzero(loops == loop)
        if "Bycatch" not in profile.columns:
            # Older versions number the rows otherwise, so the row is found by its SSB.
            rows = np.flatnonzero((loops >= 3) & (loops <= 6) & (abs(ssb / reported - 1) < 1e-5))
        if kind == "f0.1" and len(rows) and reported > 0:
            reported = float(ssb[rows[-1]])  # SS3 prints another quantity as this one's SSB.
        if len(rows) and multipliers[rows[-1]] > 0 < reported:
            goal = {"spr": _spr_as_run(assessment), "depletion": reported}.get(kind)
            solved[kind] = SolvedF(float(multipliers[rows[-1]]), reported, goal)
    proxies = [1.0, *(found.multiplier for kind, found in solved.items() if kind != "msy")]
    if "msy" in solved and solved["msy"].multiplier in proxies:
        del solved["msy"]  # SS3 was run with a proxy in place of a search for MSY.
    return solved


def _benchmark_caveats(population: Population, curve: Curve) -> Iterator[str]:
    assessment = population.assessment
    if fleets := population.selectivity.estimated.get(assessment.layout.benchmark_year):
        yield (
            f"Report.sso does not print the benchmark years' retention for {', '.join(fleets)}; "
            "it is estimated from the years that it prints."
        )
    if assessment.layout.rule == WithinYear.POPE and assessment.varies("retain", "discmort"):
        yield "With Pope's approximation, Report.sso does not print the benchmark years' retention."
    if assessment.varies("moveparm"):
        yield "Report.sso does not print the benchmark years' movement; the last year's is used."
    if assessment.varies(*CURVE_PARAMETERS):
        yield "Report.sso does not print the benchmark years' stock-recruit parameters."
    if curve.form == Form.SURVIVORSHIP and assessment.report.version < (3, 30, 24):
        yield "Before 3.30.24, SS3's equilibrium for the survivorship curve was not that curve's."
    if curve.form == Form.HOCKEY_STICK:
        yield "SS3's equilibrium rounds the hockey stick's bend otherwise than its curve does."
    if assessment.benchmarks_failed:
        yield "SS3's own benchmark calculation failed: Report.sso has nan for some of its values."


def _spr_as_run(assessment: Assessment) -> float:
    """Return the SPR of the report's own benchmark, as forecast.ss may have been edited since."""
    asked = assessment.forecast.benchmarks.spr
    profile = assessment.report.optional_table("SPR/YPR_Profile", "SPRloop")
    if profile is None or "SPR" not in profile.columns:
        return asked
    # Older versions have no row for the recent F, so their SPR row comes one sooner.
    loop = 3 if assessment.report.version < (3, 30, 10) else _PROFILE_LOOPS["spr"]
    printed = profile.numbers("SPR")[profile.numbers("SPRloop") == loop][-1:]
    if not len(printed):
        return asked
    # A target is typed with few digits. Anything else is SS3's SPR on another footing.
    typed = round(float(printed[0]), 3)
    return typed if 0 < typed < 1 and abs(typed - printed[0]) < 2e-6 else asked


def _points(assessment: Assessment) -> tuple[ReferencePoint, ...]:
    settings, value = assessment.forecast.benchmarks, partial(_reported, assessment)

    def point(kind: str, goal: float) -> ReferencePoint:
        intensity = value(kind, "annf", "fstd") if assessment.starter else math.nan
        dead = value(kind, "dead_catch", "totyield")
        return ReferencePoint(kind, goal, value(kind, "ssb"), intensity, dead)

    spr = _spr_as_run(assessment)
    points = [point("spr", spr)] if 0 < spr < 1 else []
    if settings.kind != 2:
        points.append(point("depletion", value("depletion", "ssb")))
    if settings.msy == 2:
        points.append(point("msy", math.nan))
    return tuple(item for item in points if item.ssb > 0 and item.dead_weight > 0)
