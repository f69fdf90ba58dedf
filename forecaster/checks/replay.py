"""Fish at the assessment's own Fs, and compare the results with its own."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from forecaster.arrays import Floats
from forecaster.case.case import Case
from forecaster.case.reference import Reference
from forecaster.case.settings import Settings
from forecaster.stock.fishery import Fishery, Fixed
from forecaster.stock.stock import Basis
from forecaster.strategy.policy import Policy
from forecaster.strategy.projector import Projection, Projector

TOLERANCE = 1e-4
"""Of a replay. The assessment prints six digits, which leaves differences near 1e-5."""
_NEGLIGIBLE = 1e-9
"""Below this part of a quantity's largest value, a difference is taken against that part."""


class Difference(NamedTuple):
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
    projector: Projector
    projection: Projection
    is_forecast: bool = True
    caveats: tuple[str, ...] = ()

    @cached_property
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


def fish_as_assessed(reference: Reference) -> Projector:
    """Return a projector in which every F is fixed at the assessment's own."""
    stock = reference.stock
    fixed = tuple(
        Fixed(stock.first_year + year, fleet, float(f), None, season)
        for (year, season, fleet), f in np.ndenumerate(reference.f)
        if f > 0
    )
    fishery = Fishery(np.zeros(reference.f.shape[1:]), fixed=fixed)
    settings = Settings(None, years=len(reference.f))
    case = Case("replay", stock, reference.recruitment, fishery, settings)
    return Projector(case)


def replay(case: Case) -> Replay | None:
    """Replay a case's assessment, or return None for a case that comes from none."""
    reference = case.reference
    if reference is None:
        return None
    projector = fish_as_assessed(reference)
    projection = projector.project(Policy())
    rows: list[Difference] = []

    def compare(name: str, fleet: str | None, theirs: Floats, ours: Floats, scale: float) -> None:
        values = zip(projection.years.tolist(), theirs.tolist(), ours.tolist(), strict=True)
        rows.extend(compare_values(name, year, fleet, a, b, scale) for year, a, b in values)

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
    return Replay(rows, projector, projection, reference.is_forecast, reference.caveats)


def compare_values(
    quantity: str, year: int | None, fleet: str | None, theirs: float, ours: float, largest: float
) -> Difference:
    """Return a row. ``largest`` is the quantity's largest value anywhere."""
    gap = abs(ours - theirs) / max(theirs, _NEGLIGIBLE * largest, 1e-100)
    return Difference(quantity, year, fleet, theirs, ours, gap if math.isfinite(gap) else math.inf)
