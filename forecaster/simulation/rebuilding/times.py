"""The least and the greatest time to rebuild, under National Standard 1 (50 CFR 600.310).

Every time here is in years of twelve months, counted from the plan's first year. A model's own
"years" may be shorter, as when SS3 is run with seasons as years. ``Clock`` converts between them.
"""

import math
from dataclasses import dataclass

import numpy as np

from forecaster.arrays import Floats
from forecaster.errors import InputError
from forecaster.simulation.risk.ensemble import Ensemble
from forecaster.simulation.risk.sample import Estimate
from forecaster.strategy.generation_time import generation_time

TEN_YEARS = 10
EVEN_CHANCE = 0.5
"""The probability of being rebuilt that defines Tmin, whatever probability the plans aim at."""
LIGHTER = 0.75
"""Of the OFL's harvest rate, which stands for the maximum fishing mortality threshold."""

WITH_BYCATCH, ALL_CLOSED = "with-bycatch", "all-closed"
CLOSURES = (WITH_BYCATCH, ALL_CLOSED)
"""The two readings of "no fishing": the fixed catches and Fs go on, or every fleet stops."""


@dataclass(frozen=True)
class Clock:
    """Converts between times and the model's years.

    Attributes:
        first_year: of the forecast.
        start_year: of the plan.
        months: the length of one of the model's years.
    """

    first_year: int
    start_year: int
    months: float

    def years(self, steps: float) -> float:
        """Return how long some of the model's years last."""
        return steps if self.months == 12 else steps * self.months / 12

    def year_after(self, years: float | None) -> int | None:
        """Return the model's year that is nearest to a time."""
        if years is None:
            return None
        return self.start_year + math.floor(years * 12 / self.months + 0.5)

    def time_to_rebuild(self, chances: Floats) -> float | None:
        """Return the time to an even chance, given the probability in each forecast year."""
        reached = np.flatnonzero(
            chances[self.start_year - self.first_year :] >= EVEN_CHANCE - 1e-12
        )
        return self.years(int(reached[0])) if len(reached) else None


@dataclass(frozen=True)
class Tmax:
    """One method's longest time. ``years`` is None when the forecast ends before it is known."""

    method: str
    years: float | None
    applies: bool


@dataclass(frozen=True, eq=False)
class Times:
    """Tmin and Tmax under one of ``CLOSURES``. None is a time that the forecast does not reach.

    Attributes:
        tmin_range: Tmin at two Monte Carlo errors either side of an even chance.
        chances: [year] the probability of being rebuilt under the closure.
    """

    tmin: float | None
    tmin_range: tuple[float | None, float | None]
    tmax: list[Tmax]
    chances: Floats


def clock_for(ensemble: Ensemble, start_year: int) -> Clock:
    """Return the clock of a plan that starts in a year."""
    # SS3 prints a season's length to six digits, which the rounding undoes.
    lengths = {round(12 * sum(member.case.stock.durations), 3) for member in ensemble.members}
    if len(lengths) > 1:
        raise InputError(
            f"The cases' years are from {min(lengths):g} to {max(lengths):g} months long, so they "
            "cannot share a rebuilding time. Run them apart."
        )
    months = lengths.pop()
    return Clock(int(ensemble.years[0]), start_year, 12 if months >= 11.9 else months)


def tmax_methods(tmin: float | None, generation: float, lighter: float | None) -> list[Tmax]:
    """Return Tmax by each method. ``lighter`` is the time to rebuild at 75% of the threshold."""
    if tmin is None:
        return []
    long = tmin > TEN_YEARS
    return [
        Tmax("ten_years", TEN_YEARS, not long),
        Tmax("tmin_plus_generation", tmin + generation, long),
        Tmax("time_at_75_percent", lighter, long),
        Tmax("twice_tmin", 2 * tmin, long),
    ]


def rebuilding_times(
    clock: Clock, closed: Estimate, generation: float, lighter: float | None
) -> Times:
    """Return the times that follow from the probability of being rebuilt under a closure."""
    tmin, margin = clock.time_to_rebuild(closed.value), 2 * closed.error
    soonest, latest = (clock.time_to_rebuild(closed.value + side) for side in (margin, -margin))
    return Times(tmin, (soonest, latest), tmax_methods(tmin, generation, lighter), closed.value)


def mean_generation_time(ensemble: Ensemble, clock: Clock, past_oldest_age: bool) -> float:
    """Return the weighted mean of the cases' generation times."""
    engines = (member.projector.engine for member in ensemble.members)
    steps = [generation_time(engine, past_oldest_age=past_oldest_age) for engine in engines]
    return clock.years(float(ensemble.average(steps)))
