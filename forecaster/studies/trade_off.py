"""The benchmark under other shares: what one sector gains, and what the others give up."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from forecaster.case.case import Case
from forecaster.checks import audit
from forecaster.engine.engine import Engine
from forecaster.strategy.benchmarks import Benchmark, find_benchmark
from forecaster.strategy.choose import with_shares
from forecaster.strategy.projector import Projector


class Allocation(NamedTuple):
    """Top-level shares as fractions, their benchmark, and its targets that were not met."""

    shares: tuple[float, ...]
    benchmark: Benchmark
    missed: list[audit.Check]


def benchmark_with(case: Case, engine: Engine, shares: Sequence[float]) -> Allocation:
    """Return the case's benchmark under other top-level shares."""
    projector = Projector(with_shares(case, shares), 1, engine)
    benchmark = find_benchmark(projector)
    checks = audit.audit_benchmark(projector, benchmark)
    missed = [check for check in checks if check.status == audit.MISSED]
    return Allocation(projector.case.fishery.shares_in(None), benchmark, missed)


def first_share_rows(case: Case, points: int) -> list[tuple[float, ...]]:
    """Return shares in which the first sector's goes from 0 to 1; none for under two sectors.

    The other sectors split the rest as they do now.
    """
    if len(case.fishery.sectors) < 2:
        return []
    others = np.array(case.fishery.shares_in(None)[1:])
    others = others / others.sum() if others.any() else np.full(len(others), 1 / len(others))
    return [(first, *((1 - first) * others)) for first in np.linspace(0, 1, points)]


def trade_off(case: Case, engine: Engine, points: int = 11) -> list[Allocation]:
    """Return the benchmark at each of ``first_share_rows`` where it can be met."""
    found = (benchmark_with(case, engine, row) for row in first_share_rows(case, points))
    return [allocation for allocation in found if not allocation.missed]
