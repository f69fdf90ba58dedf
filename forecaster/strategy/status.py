"""Stock status against the benchmark."""

import contextlib
from dataclasses import dataclass

import numpy as np

from forecaster.arrays import Floats
from forecaster.case.case import Case
from forecaster.engine.engine import Engine
from forecaster.errors import InputError
from forecaster.stock.measure import Measure
from forecaster.strategy.benchmarks import Benchmark

RECENT_YEARS = 3


@dataclass(frozen=True)
class StockStatus:
    """Where the stock stands.

    Attributes:
        year: of ``ssb``: the last assessed year, or without a history the first forecast year.
        msst: the minimum stock size threshold, as SSB.
        recent_harvest_rate: the geometric mean of the last three assessed years, where the
            history gives it in the benchmark's measure.
        own_ratio: that mean over the benchmark's, in the assessment's own measure where it is
            another.
    """

    year: int
    ssb: float
    msst: float
    overfished: bool
    recent_harvest_rate: float | None
    overfishing: bool | None
    own_ratio: float | None = None

    @property
    def depends_on_measure(self) -> bool:
        """Whether the assessment's own measure gives the other verdict on overfishing."""
        return self.own_ratio is not None and self.overfishing == (self.own_ratio <= 1)


def minimum_stock_size(case: Case, engine: Engine, benchmark: Benchmark) -> float:
    """Return the MSST. With ``1-m``, M is the unfished spawners' mean, and half is the floor."""
    fraction = case.settings.msst
    if fraction == "1-m":
        model, period = engine.model, engine.period(None)
        numbers = engine.per_recruit(np.zeros((1, *case.fishery.effort.shape))).numbers[0]
        spawning = numbers * model.fecundity[period].sum(axis=0) + 1e-300
        mortality = np.average(model.durations @ model.mortality[period], weights=spawning)
        fraction = max(1 - float(mortality), 0.5)
    return fraction * benchmark.equilibrium.ssb


def assessed_rates(case: Case, measure: Measure) -> Floats | None:
    """Return the harvest rate of each year of the history, if it is known in that measure."""
    if case.history is not None and measure == Measure():
        with np.errstate(divide="ignore", invalid="ignore"):
            return case.history.dead_weight / case.history.summary_biomass
    return case.reference.past_rates.get(measure) if case.reference else None


def stock_status(case: Case, engine: Engine, benchmark: Benchmark, first_ssb: float) -> StockStatus:
    """Return the status, given the SSB of the first forecast year."""
    year, ssb, history = case.stock.first_year, first_ssb, case.history
    if history is not None and len(history.years) and np.isfinite(history.ssb[-1]):
        year, ssb = int(history.years[-1]), float(history.ssb[-1])
    msst, found = minimum_stock_size(case, engine, benchmark), benchmark.equilibrium
    recent = _recent_rate(case, case.settings.measure)
    overfishing = None if recent is None else recent > found.harvest_rate
    own, own_ratio = case.reference.measure if case.reference else None, None
    if own and own != case.settings.measure and (rate := _recent_rate(case, own)):
        with contextlib.suppress(InputError, ZeroDivisionError):
            own_ratio = rate / float(
                Engine(case.stock, own).per_recruit(found.f[None]).harvest_rate[0]
            )
    return StockStatus(year, ssb, msst, ssb < msst, recent, overfishing, own_ratio)


def _recent_rate(case: Case, measure: Measure) -> float | None:
    rates = assessed_rates(case, measure)
    if rates is None or not len(rates := rates[-RECENT_YEARS:]):
        return None
    return (
        float(rates.prod() ** (1 / len(rates)))
        if (rates >= 0).all() and rates.max() < 1e9
        else None
    )
