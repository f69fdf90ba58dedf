"""One year on the fine grid, as functions without state that a script can compose.

Tables are [point, age]. A window is its first and last point, both included.
Mortality is given as rates per year, never as running totals.
"""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from forecaster import limits
from forecaster.arrays import Flags, Floats
from forecaster.engine.grid.surveyed import SurveyedYear
from forecaster.engine.newton import TOLERANCE, Status
from forecaster.errors import InputError
from forecaster.stock.schedules import Window, running_total, trapezoid_weights


class CatchWarning(UserWarning):
    """A catch that was asked for could not be taken."""


@dataclass(frozen=True, eq=False)
class ProjectedYear:
    """A stock through one year. ``forecaster.grym`` offers it as ``Projection``.

    Attributes:
        numbers: [point, age]
        biomass: [point, age]
        cumulative_catch: [fleet, point, age] weight taken since the start of the year.
        f: [fleet] the multiplier on each fleet's fishing pattern.
        status: ``Status.MET``, or why a catch was not taken.
        short: [fleet] whether the fleet fell short of its catch.
    """

    numbers: Floats
    biomass: Floats
    cumulative_catch: Floats
    f: Floats
    status: Status
    short: Flags

    @property
    def catch(self) -> Floats:
        """[fleet] weight taken in the year."""
        return np.asarray(self.cumulative_catch[:, -1].sum(axis=-1))


def age_grid(ages: ArrayLike, steps: int) -> Floats:
    """Return the exact age, [point, age], of each age class through the year."""
    if steps < 1:
        raise InputError(f"A year needs at least one step; it has {steps}.")
    return np.asarray(np.add.outer(np.arange(steps + 1) / steps, np.asarray(ages, float)))


def season(steps: int, window: Window | None = None) -> Floats:
    """Return effort, [point, 1], that is even inside a window and integrates to 1.

    A window whose first point is after its last spans the new year.
    """
    first, last = window or (0, steps)
    require_window((min(first, last), max(first, last)), steps, "season")
    points = np.arange(steps + 1)
    begun, unfinished = points >= first, points <= last
    is_open = (begun & unfinished) if first <= last else (begun | unfinished)
    return np.asarray(is_open / (is_open * trapezoid_weights(steps)).sum())[:, None]


def project(
    numbers: ArrayLike,
    weight: ArrayLike,
    mortality: ArrayLike,
    fishing: ArrayLike = 0.0,
    *,
    f: ArrayLike | None = None,
    catch: ArrayLike | None = None,
    numbers_window: Window = (0, 0),
    biomass: float | None = None,
    biomass_window: Window | None = None,
    max_f: float = 2.5,
) -> ProjectedYear:
    """Project a year at a given F, or at the F that takes a given catch.

    Args:
        numbers: [age] the plain mean over ``numbers_window``: by default, starting numbers.
        weight: [point, age] of one fish.
        mortality: natural mortality, as a number or anything that broadcasts to [point, age].
        fishing: effort times selectivity, [point, age] or [fleet, point, age].
        f: each fleet's F. With neither this nor ``catch``, nothing is fished.
        catch: each fleet's catch in weight. One that needs more than ``max_f`` is fished at
            ``max_f``, with a ``CatchWarning`` and a status that says so.
        numbers_window: when ``numbers`` were counted.
        biomass: rescales all ages to this trapezoid mean of total biomass.
        biomass_window: when ``biomass`` was measured; by default ``numbers_window``.
        max_f: the largest F that a catch is given.
    """
    weights = checked(weight, "weight")
    if weights.ndim != 2 or len(weights) < 2 or not weights.size:
        raise InputError(f"weight has shape {weights.shape}; it must be [point, age].")
    points, ages = weights.shape
    patterns = checked(fishing, "fishing")
    fleets = len(patterns) if patterns.ndim == 3 else 1
    limits.require_at_most(fleets, limits.FLEETS, "fleets")
    patterns = checked(patterns, "fishing", (fleets, points, ages))
    if f is not None and catch is not None:
        raise InputError("Give f or catch, not both.")
    by_catch = catch is not None
    goals = _by_fleet(f if catch is None else catch, "catch" if by_catch else "f", fleets)
    biomass_window = biomass_window or numbers_window
    require_window(numbers_window, points - 1, "numbers_window")
    require_window(biomass_window, points - 1, "biomass_window")

    natural = checked(mortality, "mortality", weights.shape)
    surveyed = SurveyedYear(
        weights, natural, patterns, patterns * weights, numbers_window, biomass_window
    )
    year, status = surveyed.solve(
        checked(numbers, "numbers", (ages,)),
        np.nan if biomass is None else float(checked(biomass, "biomass", ())),
        goals,
        float(checked(max_f, "max_f", ())) if by_catch else None,
    )
    if not np.isfinite(year.numbers).all():
        raise InputError("No fish are alive in the reference window, so they cannot be scaled.")

    rates = year.f[:, None, None] * patterns
    alive = year.numbers * np.exp(-running_total(natural + rates.sum(axis=0)))
    stock = alive * weights
    short = (year.catch < goals * (1 - TOLERANCE)) & (status != Status.MET)
    if status != Status.MET:
        warnings.warn(
            f"A catch of {goals} was asked for, and {year.catch} was taken at F = {year.f} "
            f"({status.name}).",
            CatchWarning,
            stacklevel=2,
        )
    return ProjectedYear(alive, stock, running_total(rates * stock), year.f, status, short)


def window_mean(table: ArrayLike, window: Window) -> float:
    """Return the trapezoid mean over a window of a [point, age] table, summed over ages.

    SSB is ``window_mean(projection.biomass * maturity, spawning)``.
    """
    values = np.asarray(table, float)
    if values.ndim != 2:
        raise InputError(f"The table has shape {values.shape}; it must be [point, age].")
    require_window(window, len(values) - 1, "window")
    return float(
        values[window[0] : window[1] + 1].sum(axis=1) @ trapezoid_weights(window[1] - window[0])
    )


def advance(projection: ProjectedYear, recruits: float = 0.0, plus_group: bool = False) -> Floats:
    """Return next year's starting numbers: the survivors a year older, and the recruits."""
    survivors = projection.numbers[-1]
    following = np.append(recruits, survivors[:-1])
    if plus_group:
        following[-1] += survivors[-1]
    return following


def checked(values: ArrayLike, name: str, shape: tuple[int, ...] | None = None) -> Floats:
    """Return finite values that are not negative, broadcast to a shape if one is given."""
    array = np.asarray(values, float)
    if array.size and not (array.min() >= 0 and array.max() < np.inf):
        raise InputError(f"{name} has a negative or missing value. Correct it.")
    try:
        return array if shape is None else np.broadcast_to(array, shape)
    except ValueError:
        raise InputError(f"{name} has shape {array.shape}, which does not fit {shape}.") from None


def require_window(window: Window, steps: int, name: str) -> None:
    """Refuse a window that is not a first and last point inside the year."""
    whole = all(isinstance(point, int | np.integer) for point in window)
    if not (whole and len(window) == 2 and 0 <= window[0] <= window[1] <= steps):
        raise InputError(
            f"{name} is {list(window)}; it must be a first and a last point from 0 to {steps}."
        )


def _by_fleet(values: ArrayLike | None, name: str, fleets: int) -> Floats:
    if values is None:
        return np.zeros(fleets)
    goals = np.array(checked(values, name), ndmin=1)
    if goals.shape != (fleets,):
        raise InputError(f"{name} has {goals.size} values for {fleets} fleets. Give one to each.")
    return goals
