"""Starting age structures and the unfished spawning stock, on the fine grid.

Equations are those of Constable, Williamson and de la Mare, "Generalised Yield Model: User's
manual and specifications".
"""

import numpy as np
from numpy.typing import ArrayLike

from forecaster.arrays import Floats
from forecaster.engine.grid.toolbox import checked, require_window
from forecaster.errors import InputError
from forecaster.stock.schedules import Window, running_total, trapezoid_weights


def annual_mortality(rates: ArrayLike) -> Floats:
    """Return each age's mortality over the whole year, from rates [..., point, age]."""
    table = checked(rates, "mortality")
    if table.ndim < 2 or table.shape[-2] < 2:
        raise InputError(f"mortality has shape {table.shape}; it must be [point, age].")
    return np.asarray(np.einsum("p,...pa->...a", trapezoid_weights(table.shape[-2] - 1), table))


def age_structure(
    recruits: ArrayLike, mortality: ArrayLike, plus_group: bool = False, earlier: ArrayLike = 0.0
) -> Floats:
    """Return starting numbers, [..., age], after a series of recruitments (equations 37 to 41).

    Args:
        recruits: [..., year], oldest first; the last has just joined. One number gives that
            recruitment to every age class.
        mortality: annual total mortality, [age], or [..., year, age] for each year between
            two recruitments.
        plus_group: whether the last age class keeps all older cohorts of the series.
        earlier: the constant recruitment of all years before the series, whose survivors
            join the plus group. They die at the last age's mean rate.
    """
    deaths = checked(mortality, "mortality")
    if deaths.ndim == 0:
        raise InputError("mortality needs a value for each age.")
    ages = deaths.shape[-1]
    series = checked(recruits, "recruits")
    series = np.full(ages, series) if series.ndim == 0 else series[..., ::-1]
    cohorts = series.shape[-1]
    if cohorts < ages:
        raise InputError(f"recruits has {cohorts} years; it needs one for each of {ages} ages.")
    lived = mortality_since_recruitment(deaths, cohorts)
    alive = series * np.exp(-lived)
    numbers = alive[..., :ages].copy()
    if plus_group:
        numbers[..., -1] += alive[..., ages:].sum(axis=-1)
    if plus_group and np.any(tail := checked(earlier, "earlier")):
        last = deaths[-1] if deaths.ndim == 1 else deaths[..., -1].mean(axis=-1)
        if not np.all(last > 0):
            raise InputError("A plus group that never dies has no equilibrium. Give it an M.")
        numbers[..., -1] += tail * np.exp(-lived[..., -1]) / np.expm1(last)
    return np.asarray(numbers)


def unfished_ssb(
    numbers: ArrayLike, mature_weight: ArrayLike, mortality: ArrayLike, spawning: Window
) -> Floats:
    """Return the SSB of each starting age structure, [..., age], in a year without fishing.

    ``mature_weight`` is maturity times weight, [point, age], and ``mortality`` broadcasts to
    it. The median over many random age structures is the pre-exploitation median SSB.
    """
    values = checked(mature_weight, "mature_weight")
    require_window(spawning, len(values) - 1, "spawning")
    survival = np.exp(-running_total(checked(mortality, "mortality", values.shape)))
    each = trapezoid_weights(len(values) - 1, spawning) @ (values * survival)
    return np.asarray(np.einsum("...a,a->...", checked(numbers, "numbers"), each))


def mortality_since_recruitment(deaths: Floats, cohorts: int) -> Floats:
    """Return the total mortality that each cohort has been through, [..., cohort], youngest first.

    ``deaths`` is as the ``mortality`` of ``age_structure``.
    """
    classes = np.minimum(np.arange(cohorts - 1), deaths.shape[-1] - 1)
    if deaths.ndim == 1:
        return np.append(0.0, np.cumsum(deaths[classes]))
    if deaths.shape[-2] != cohorts - 1:
        raise InputError(
            f"mortality has {deaths.shape[-2]} years; {cohorts} recruitments need {cohorts - 1}."
        )
    recent_first = deaths[..., ::-1, :]
    lived = np.zeros((*deaths.shape[:-2], cohorts))
    for age, column in enumerate(classes):
        lived[..., age + 1 :] += recent_first[..., : cohorts - 1 - age, column]
    return lived
