"""Stock status: whether the stock is overfished, and whether there is overfishing."""

import contextlib
from dataclasses import dataclass

import numpy as np

from forecaster.arrays import Floats
from forecaster.case.case import Case
from forecaster.engine.engine import Engine
from forecaster.errors import InputError
from forecaster.stock.measure import Intensity, Measure
from forecaster.strategy.benchmarks import Benchmark
from forecaster.strategy.projector import Projector
from forecaster.strategy.reference_points import level_ssb, minimum_stock_size


@dataclass(frozen=True)
class FishingRatio:
    """Recent fishing against its limit, in one measure. Above 1 there is overfishing.

    Attributes:
        measure: the definition of the two rates, in words.
        years: the first and last of the years that ``recent`` is the geometric mean of.
    """

    recent: float
    limit: float
    measure: str
    years: tuple[int, int]

    @property
    def ratio(self) -> float:
        """Recent fishing over the limit."""
        return self.recent / self.limit


@dataclass(frozen=True)
class StockStatus:
    """Where the stock stands.

    Attributes:
        year: of ``ssb``.
        msst: the SSB below which the stock is overfished (the minimum stock size threshold).
        rebuilt_ssb: the SSB at which it counts as rebuilt.
        recent_harvest_rate: in the forecast's measure, where the history gives that.
        fishing: the rule set's test for overfishing, or None where the history cannot give it.
        assessed: the same test from the assessment's own report, which has its own measure of
            fishing and its own benchmark.
        bridge: the test in the assessment's measure, but against this forecast's limit. It differs
            from ``assessed`` only by the limit, and from ``fishing`` only by the measure.
        approaching: whether the stock is approaching an overfished condition, where the rule set
            has that test.
    """

    year: int
    ssb: float
    msst: float
    rebuilt_ssb: float
    overfished: bool
    recent_harvest_rate: float | None
    fishing: FishingRatio | None
    assessed: FishingRatio | None = None
    bridge: FishingRatio | None = None
    approaching: bool | None = None

    @property
    def overfishing(self) -> bool | None:
        """Whether recent fishing is above its limit, or None where that is not known."""
        return None if self.fishing is None else self.fishing.ratio > 1

    @property
    def reverses_assessment(self) -> bool:
        """Whether the assessment's own figures give the other verdict on overfishing."""
        if self.assessed is None or self.fishing is None:
            return False
        return self.overfishing != (self.assessed.ratio > 1)


def assessed_rates(case: Case, measure: Measure) -> Floats | None:
    """Return the harvest rate of each year of the history, if it is known in that measure."""
    if case.history is not None and measure == Measure():
        with np.errstate(divide="ignore", invalid="ignore"):
            return case.history.dead_weight / case.history.summary_biomass
    return case.reference.past_rates.get(measure) if case.reference else None


def past_years(projector: Projector) -> int:
    """Return how many projected years are already past.

    There are none unless the case starts from an unfished stock and takes its known catches.
    """
    variation = projector.case.variation
    return projector.first_advice if variation and variation.unfished_year is not None else 0


def stock_status(projector: Projector, benchmark: Benchmark, path: Floats) -> StockStatus:
    """Return the status, given the SSB of each forecast year."""
    case, settings, history = projector.case, projector.case.settings, projector.case.history
    index = past_years(projector)
    year, ssb = case.stock.first_year + index, float(path[index])
    known = history is not None and len(history.years) and np.isfinite(history.ssb[-1])
    if history is not None and known and settings.rules.status_year == "assessed":
        year, ssb = int(history.years[-1]), float(history.ssb[-1])
    msst = minimum_stock_size(projector, benchmark)
    rates = assessed_rates(case, settings.measure)
    fishing = _ratio(case, rates, benchmark.rate, str(settings.measure))
    assessed, bridge = _in_assessments_measure(case, benchmark)
    chose_measure = "harvest_rate" in case.choices or benchmark.target.kind == "f"
    if settings.rules.fishing_status == "spr" and not chose_measure and history is not None:
        spent = None if history.spr is None else 1 - history.spr
        by_spr = _ratio(case, spent, 1 - benchmark.equilibrium.spr, "1 - SPR")
        fishing = by_spr or fishing
    elif settings.rules.fishing_status == "assessment" and not chose_measure:
        fishing = bridge or fishing
    return StockStatus(
        year=year,
        ssb=ssb,
        msst=msst,
        rebuilt_ssb=level_ssb(projector, benchmark, settings.rebuilt),
        overfished=ssb < msst,
        recent_harvest_rate=_recent(case, rates),
        fishing=fishing,
        assessed=assessed,
        bridge=bridge,
    )


def _in_assessments_measure(
    case: Case, benchmark: Benchmark
) -> tuple[FishingRatio | None, FishingRatio | None]:
    """Return recent fishing against the assessment's own benchmark, and against this one."""
    if case.reference is None or (measure := case.reference.measure) is None:
        return None, None
    rates, ours = assessed_rates(case, measure), None
    if measure == case.settings.measure:
        ours = benchmark.equilibrium.harvest_rate
    elif measure.kind == Intensity.SUMMED_F:
        ours = float(case.stock.summed_f(benchmark.equilibrium.f))
    else:
        with contextlib.suppress(InputError):
            engine = Engine(benchmark.stock or case.stock, measure)
            ours = float(engine.per_recruit(benchmark.equilibrium.f[None]).harvest_rate[0])
    theirs = case.reference.advice.limit_rate
    return _ratio(case, rates, theirs, str(measure)), _ratio(case, rates, ours, str(measure))


def _ratio(
    case: Case, rates: Floats | None, limit: float | None, measure: str
) -> FishingRatio | None:
    recent = _recent(case, rates)
    if recent is None or case.history is None or not (limit and limit > 0):
        return None
    years = case.history.years[-case.settings.rules.recent_years :]
    return FishingRatio(recent, limit, measure, (int(years[0]), int(years[-1])))


def _recent(case: Case, rates: Floats | None) -> float | None:
    if rates is None or not len(rates := rates[-case.settings.rules.recent_years :]):
        return None
    sound = (rates >= 0).all() and rates.max() < 1e9
    return float(rates.prod() ** (1 / len(rates))) if sound else None
