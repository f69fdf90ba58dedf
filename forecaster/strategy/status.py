"""Stock status against the benchmark."""

from dataclasses import dataclass

import numpy as np

from forecaster.engine.engine import Engine
from forecaster.engine.model import Intensity
from forecaster.strategy.benchmarks import Benchmark
from forecaster.strategy.case import Case

RECENT_YEARS = 3


@dataclass(frozen=True)
class StockStatus:
    """Where the stock stands.

    Attributes:
        year: of ``ssb``: the last assessed year, or without a history the first forecast year.
        msst: the minimum stock size threshold, as SSB.
        recent_harvest_rate: the geometric mean of the last three assessed years, where the
            history gives it in the benchmark's measure.
    """

    year: int
    ssb: float
    msst: float
    overfished: bool
    recent_harvest_rate: float | None
    overfishing: bool | None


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


def stock_status(case: Case, engine: Engine, benchmark: Benchmark, first_ssb: float) -> StockStatus:
    """Return the status, given the SSB of the first forecast year."""
    year, ssb, recent = case.stock.first_year, first_ssb, None
    history = case.history
    if history is not None and len(history.years) and np.isfinite(history.ssb[-1]):
        year, ssb = int(history.years[-1]), float(history.ssb[-1])
        with np.errstate(divide="ignore", invalid="ignore"):
            rates = (history.dead_weight / history.summary_biomass)[-RECENT_YEARS:]
        if case.settings.measure.kind == Intensity.BIOMASS and np.isfinite(rates).all():
            recent = float(rates.prod() ** (1 / len(rates)))
    msst = minimum_stock_size(case, engine, benchmark)
    overfishing = None if recent is None else recent > benchmark.equilibrium.harvest_rate
    return StockStatus(year, ssb, msst, ssb < msst, recent, overfishing)
