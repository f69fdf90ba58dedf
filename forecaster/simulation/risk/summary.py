"""Reduce one scenario's runs to columns by year."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from forecaster.arrays import Floats, Integers
from forecaster.simulation.risk.ensemble import Ensemble
from forecaster.simulation.risk.runs import EVENTS, QUANTITIES, TROUBLES, Runs
from forecaster.simulation.risk.sample import Estimate, Sample

LEVELS = {"q05": 0.05, "q50": 0.5, "q95": 0.95}
REPORTED = QUANTITIES[: QUANTITIES.index("ofl")]
BY_STATE = ("ssb", "depletion", "catch")

Columns = dict[str, Floats | Integers]
"""Arrays by year. A name that ends ``_se`` is the Monte Carlo error of the name without it."""


@dataclass(frozen=True, eq=False)
class Summary:
    """One scenario's statistics.

    Attributes:
        states: by case, for a catch stream under an ensemble; otherwise empty.
        troubled: for each of ``TROUBLES``, the number of runs that met it in any year.
        share_error: the largest relative error in a share, in any run and year.
        runs: every run, where they were asked to be kept.
    """

    pooled: Columns
    sectors: dict[str, Columns]
    states: dict[str, Columns]
    troubled: dict[str, int]
    share_error: float
    runs: Runs | None = None


def columns_of(name: str, estimate: Estimate) -> Columns:
    """Return an estimate's two columns."""
    return {name: estimate.value, f"{name}_se": estimate.error}


def distribution(sample: Sample, name: str, values: Floats) -> Columns:
    """Return the mean and the quantiles of [year, run]."""
    columns = columns_of(f"{name}_mean", sample.mean(values))
    for label, found in zip(LEVELS, sample.quantiles(values, list(LEVELS.values())), strict=True):
        columns |= columns_of(f"{name}_{label}", found)
    return columns


def summarise(
    ensemble: Ensemble, runs: Runs, *, by_state: bool = False, keep: bool = False
) -> Summary:
    """Return the statistics of a scenario's runs."""
    sectors: dict[str, Columns] = {}
    for k, (sector, basis) in enumerate(ensemble.sector_columns):
        found = distribution(ensemble.sample, basis.name.lower(), runs.by_sector(k))
        sectors.setdefault(sector, {}).update(found)
    states = {
        name: _columns(Sample([len(numbers)]), runs.take(numbers), BY_STATE)
        for name, numbers in zip(ensemble.names, ensemble.numbers, strict=True)
        if by_state and len(ensemble.names) > 1
    }
    return Summary(
        _columns(ensemble.sample, runs, REPORTED),
        sectors,
        states,
        {name: int(runs.flag(name).any(axis=0).sum()) for name in TROUBLES},
        float(runs.value("share_error").max()),
        runs if keep else None,
    )


def _columns(sample: Sample, runs: Runs, quantities: Sequence[str]) -> Columns:
    columns: Columns = {}
    for name in quantities:
        columns |= distribution(sample, name, runs.value(name))
    for name in EVENTS:
        columns |= columns_of(f"p_{name}", sample.mean(runs.flag(name)))
    columns |= columns_of("p_catch_short", sample.mean(runs.flag("catch_short")))
    return columns | {f"runs_{name}": np.count_nonzero(runs.flag(name), 1) for name in TROUBLES}
