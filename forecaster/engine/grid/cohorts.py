"""Estimate each cohort's recruits from the numbers at age that surveys found."""

from collections.abc import Callable, Mapping
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from forecaster.arrays import Floats, Integers
from forecaster.engine.grid.toolbox import checked
from forecaster.errors import InputError
from forecaster.stock.schedules import running_total

Rates = ArrayLike | Mapping[int, ArrayLike]


def survey_survival(
    years: ArrayLike, times: ArrayLike, ages: ArrayLike, mortality: Rates, first_age: int
) -> Floats:
    """Return each surveyed cohort's survival from recruitment to the survey.

    It is above 1 for fish seen before ``first_age``. Ages outside the table die at the rate of
    the nearest age in it.

    Args:
        years: of each observation.
        times: of each observation, as a fraction of its year.
        ages: the age class of each observation.
        mortality: total rates, [point, age], or a mapping from each year to such a table.
        first_age: the age of recruitment, which is the table's first column.
    """
    deaths_in = _deaths(mortality)
    observations = np.broadcast(years, checked(times, "times"), ages)
    deaths = []
    for year, time, age in observations:
        if time > 1 or year % 1 or age % 1:
            raise InputError(
                f"A survey has year {year}, time {time} and age {age}. Give whole years and "
                "ages, and a time from 0 to 1."
            )
        year, lived = int(year), int(age) - first_age
        column = deaths_in(year, lived)
        total = np.interp(time, np.linspace(0, 1, len(column)), column)
        total += sum(deaths_in(year - lived + k, k)[-1] for k in range(lived))
        total -= sum(deaths_in(year + k, 0)[-1] for k in range(-lived))
        deaths.append(total)
    return np.asarray(np.exp(-np.array(deaths, float)))


def survey_recruits(
    years: ArrayLike,
    times: ArrayLike,
    ages: ArrayLike,
    numbers: ArrayLike,
    standard_errors: ArrayLike,
    mortality: Rates,
    first_age: int,
) -> tuple[Integers, Floats]:
    """Return the years of recruitment that surveys saw, and the recruits of each.

    A cohort's estimates are joined by a geometric mean with weights 1 / CV squared (the GYM
    specification's equation 7), so a count of zero has no weight. The other arguments are
    those of ``survey_survival``.
    """
    survival = survey_survival(years, times, ages, mortality, first_age)
    counts = checked(numbers, "numbers", survival.shape)
    errors = checked(standard_errors, "standard_errors", survival.shape)
    seen = counts > 0
    if not errors[seen].all():
        raise InputError("A surveyed number has a standard error of 0. Give one above 0.")
    born = np.broadcast_to(np.subtract(years, ages) + first_age, survival.shape)
    cohorts, cohort = np.unique(born[seen].astype(np.int64), return_inverse=True)
    weights = (counts[seen] / errors[seen]) ** 2
    logs = np.bincount(cohort, weights * np.log(counts[seen] / survival[seen]))
    return cohorts, np.exp(logs / np.bincount(cohort, weights))


def _deaths(mortality: Rates) -> Callable[[int, int], Floats]:
    """Return a function from year and age class to mortality since the start of that year."""

    @cache
    def table(year: int) -> Floats:
        if isinstance(mortality, Mapping) and year not in mortality:
            raise InputError(f"mortality has no rates for {year}, when a surveyed cohort lived.")
        rates = checked(
            mortality[year] if isinstance(mortality, Mapping) else mortality, "mortality"
        )
        if rates.ndim == 0:
            rates = np.full((2, 1), rates)
        if rates.ndim != 2 or len(rates) < 2:
            raise InputError(f"mortality has shape {rates.shape}; it must be [point, age].")
        return running_total(rates)

    def column(year: int, age: int) -> Floats:
        totals = table(year if isinstance(mortality, Mapping) else 0)
        return totals[:, min(max(age, 0), totals.shape[1] - 1)]

    return column
