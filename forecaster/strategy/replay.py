"""Fish at the assessment's own Fs, and compare the results with its own."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from forecaster.arrays import Floats
from forecaster.engine.engine import Engine
from forecaster.engine.model import Measure
from forecaster.errors import InputError
from forecaster.stock.fishery import Fishery, Fixed
from forecaster.stock.stock import Basis
from forecaster.strategy.case import Case
from forecaster.strategy.equilibrium import Equilibrium, equilibrium_at
from forecaster.strategy.projector import Policy, Projection, Projector
from forecaster.strategy.reference import Reference, ReferenceBenchmarks, ReferencePoint
from forecaster.strategy.settings import Settings

TOLERANCE = 1e-4
"""Of a replay. The assessment prints six digits, which leaves differences near 1e-5."""
BENCHMARK_TOLERANCE = 1e-3
"""Of a benchmark, which the assessment finds in a fixed number of steps."""
_NEGLIGIBLE = 1e-9
"""Below this part of a quantity's largest value, a difference is taken against that part."""


@dataclass(frozen=True)
class Difference:
    """One value, as the assessment has it and as it is computed here.

    Attributes:
        year: None for a benchmark.
        fleet: None for the whole stock.
        difference: relative to the assessment's value, and never negative.
    """

    quantity: str
    year: int | None
    fleet: str | None
    assessment: float
    ours: float
    difference: float

    @property
    def place(self) -> str:
        """The quantity, fleet and year, in words."""
        words = self.quantity.replace("_", " ").replace("ssb", "SSB")
        words += f" of {self.fleet}" if self.fleet else ""
        return words + (f" in {self.year}" if self.year is not None else "")


@dataclass(frozen=True)
class Replay:
    """The assessment's own forecast, computed again.

    Attributes:
        rows: SSB, recruits, summary biomass and each fleet's catches, year by year.
        is_forecast: False when it made none, and its last assessed year was replayed.
        caveats: what the assessment's files lack for an exact replay.
    """

    rows: list[Difference]
    projection: Projection
    is_forecast: bool = True
    caveats: tuple[str, ...] = ()

    @property
    def worst(self) -> Difference:
        """The row with the largest difference."""
        return max(self.rows, key=lambda row: row.difference)

    @property
    def largest(self) -> float:
        """The largest relative difference."""
        return self.worst.difference

    @property
    def agrees(self) -> bool:
        """Whether every value is within ``TOLERANCE``."""
        return self.largest <= TOLERANCE

    @property
    def summary(self) -> str:
        """The result in one line."""
        first, last = self.projection.years[[0, -1]]
        what = f"the assessment's forecast ({first}" + (f"-{last})" if last > first else ")")
        if not self.is_forecast:
            what = f"the last assessed year ({first}; the assessment has no forecast to replay)"
        if self.agrees:
            return f"Replay of {what} agrees: largest difference {self.largest:.1e}."
        worst = self.worst
        return (
            f"Replay of {what} DISAGREES by {worst.difference:.1e}: {worst.place} is "
            f"{worst.ours:.6g}, and the assessment has {worst.assessment:.6g}."
        )


def fish_as_assessed(reference: Reference) -> Projection:
    """Project the reference's stock at the assessment's own Fs."""
    stock = reference.stock
    fixed = tuple(
        Fixed(stock.first_year + year, fleet, float(f), None, season)
        for (year, season, fleet), f in np.ndenumerate(reference.f)
        if f > 0
    )
    fishery = Fishery(np.zeros(reference.f.shape[1:]), fixed=fixed)
    settings = Settings(None, years=len(reference.f))
    case = Case("replay", stock, reference.recruitment, fishery, settings)
    return Projector(case).project(Policy())


def replay(case: Case) -> Replay | None:
    """Replay a case's assessment, or return None for a case that comes from none."""
    reference = case.reference
    if reference is None:
        return None
    projection = fish_as_assessed(reference)
    rows: list[Difference] = []

    def compare(name: str, fleet: str | None, theirs: Floats, ours: Floats, scale: float) -> None:
        values = zip(projection.years.tolist(), theirs.tolist(), ours.tolist(), strict=True)
        rows.extend(_difference(name, year, fleet, a, b, scale) for year, a, b in values)

    for name, theirs, ours in (
        ("ssb", reference.ssb, projection.ssb),
        ("recruits", reference.recruits, projection.recruits),
        ("summary_biomass", reference.summary_biomass, projection.trace.summary_biomass),
    ):
        compare(name, None, theirs, ours, theirs.max())
    for basis in Basis:
        theirs, ours = reference.catch[:, :, basis], projection.catch[:, :, basis]
        for index, fleet in enumerate(reference.stock.fleets):
            compare(basis.name.lower(), fleet.name, theirs[:, index], ours[:, index], theirs.max())
    return Replay(rows, projection, reference.is_forecast, reference.caveats)


def _difference(
    quantity: str, year: int | None, fleet: str | None, theirs: float, ours: float, largest: float
) -> Difference:
    gap = abs(ours - theirs) / max(theirs, _NEGLIGIBLE * largest, 1e-100)
    return Difference(quantity, year, fleet, theirs, ours, gap if math.isfinite(gap) else math.inf)


def recompute_benchmarks(case: Case) -> list[Difference]:
    """Find the assessment's own benchmarks again, under its relative F and its years."""
    if case.reference is None or case.reference.benchmarks is None:
        return []
    own = case.reference.benchmarks
    try:
        engine = Engine(own.stock, case.reference.measure or Measure())
    except InputError:
        return []
    return [row for point in own.points for row in _recompute(engine, own, point)]


def _recompute(
    engine: Engine, own: ReferenceBenchmarks, point: ReferencePoint
) -> Iterator[Difference]:
    pattern = own.effort / own.effort.max()
    in_yield = np.array([fleet.in_yield or point.kind != "msy" for fleet in own.stock.fleets])

    def at(log_f: float) -> Equilibrium:
        return equilibrium_at(engine, own.curve, own.standing_f + math.exp(log_f) * pattern)

    def dead_weight(found: Equilibrium) -> float:
        return float(found.catch[in_yield, Basis.DEAD_WEIGHT].sum())

    grid = np.linspace(math.log(1e-6), math.log(100.0), 60)
    if point.kind == "msy":
        top = int(np.argmax([dead_weight(at(log_f)) for log_f in grid]))
        bounds = grid[max(top - 1, 0)], grid[min(top + 1, len(grid) - 1)]
        search = minimize_scalar(lambda x: -dead_weight(at(x)), bounds=bounds, method="bounded")
        yield _benchmark_row(point, "dead_weight", dead_weight(at(search.x)))
        # The dome is flat, so the assessment's search places its top only roughly. The rest
        # is compared at the assessment's own SSB.
        found = at(_root(lambda x: at(x).ssb - point.ssb, grid))
    elif point.kind == "spr":
        found = at(_root(lambda x: at(x).spr - point.goal, grid))
        yield _benchmark_row(point, "ssb", found.ssb)
    else:
        found = at(_root(lambda x: at(x).ssb - point.goal, grid))
    if point.kind != "msy":
        yield _benchmark_row(point, "dead_weight", dead_weight(found))
    if point.intensity > 0:
        yield _benchmark_row(point, "intensity", found.harvest_rate)


def _root(excess: Callable[[float], float], grid: Floats) -> float:
    """Return where a falling function is 0, or the end of the grid that comes nearest."""
    low, high = float(grid[0]), float(grid[-1])
    if not excess(low) > 0:
        return low
    return float(brentq(excess, low, high, xtol=1e-10)) if excess(high) < 0 else high


def _benchmark_row(point: ReferencePoint, quantity: str, ours: float) -> Difference:
    theirs = getattr(point, quantity)
    row = _difference(quantity, None, None, theirs, ours, theirs)
    return replace(row, quantity=f"{point.kind}_benchmark_{quantity}")
