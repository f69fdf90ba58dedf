"""Turn the levels that a rule set names, such as 25% of unfished SSB, into amounts of SSB."""

import numpy as np

from forecaster.case.target import Anchor, SsbLevel, Target
from forecaster.strategy.benchmarks import Benchmark, find_benchmark
from forecaster.strategy.holding_f import as_assessed
from forecaster.strategy.projector import Projector


def anchor_ssb(projector: Projector, benchmark: Benchmark, anchor: Anchor) -> float:
    """Return the SSB that a ramp or a threshold is measured against."""
    case = projector.case
    if anchor == "unfished":
        return case.stock.unfished_ssb
    if anchor == "benchmark":
        return benchmark.equilibrium.ssb
    if anchor == "msy":
        return find_benchmark(projector, Target("msy")).equilibrium.ssb
    if isinstance(anchor, Target):
        own = Projector(as_assessed(case), 1)
        return find_benchmark(own, anchor).equilibrium.ssb
    return anchor


def level_ssb(projector: Projector, benchmark: Benchmark, level: SsbLevel) -> float:
    """Return a level as SSB."""
    return level.fraction * anchor_ssb(projector, benchmark, level.of)


def minimum_stock_size(projector: Projector, benchmark: Benchmark) -> float:
    """Return the MSST. With ``1-m``, M is the unfished spawners' mean, and half is the floor."""
    case, engine, level = projector.case, projector.engine, projector.case.settings.msst
    if level == "1-m":
        model, period = engine.model, engine.period(None)
        numbers = engine.per_recruit(np.zeros((1, *case.fishery.effort.shape))).numbers[0]
        spawning = numbers * model.fecundity[period].sum(axis=0) + 1e-300
        # M is a rate for a true year, even where the model's years are seasons.
        yearly = model.durations @ model.mortality[period] / model.durations.sum()
        mortality = np.average(yearly, weights=spawning)
        level = SsbLevel(max(1 - float(mortality), 0.5))
    return level_ssb(projector, benchmark, level)
