"""Means, probabilities and quantiles over weighted runs, each with its Monte Carlo error.

Each case of an ensemble gets a set number of runs, so the runs are a stratified sample, and
differences between the cases add nothing to the error.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from forecaster.arrays import Flags, Floats, Integers


class Estimate(NamedTuple):
    """Estimates, and their standard errors from the finite number of runs."""

    value: Floats
    error: Floats


class Sample:
    """Runs in strata of given sizes, each at least 2, and given weights."""

    def __init__(self, sizes: Sequence[int], weights: Sequence[float] = (1.0,)) -> None:
        self._sizes, self._weights = np.array(sizes), np.array(weights) / sum(weights)
        self._starts = np.cumsum(self._sizes) - self._sizes
        self.run_weights = np.repeat(self._weights / self._sizes, self._sizes)

    def mean(self, values: Floats | Flags) -> Estimate:
        """Return each year's mean of [year, run]; of flags, that is a probability."""
        sizes, weights = self._sizes, self._weights
        # Measured from each stratum's first run, runs that are all alike have no error at all.
        origin = values[:, self._starts].astype(float)
        offsets = values - np.repeat(origin, sizes, axis=1)
        means = np.add.reduceat(offsets, self._starts, axis=1) / sizes
        offsets -= np.repeat(means, sizes, axis=1)
        variances = np.add.reduceat(offsets**2, self._starts, axis=1) / (sizes - 1)
        return Estimate(
            ((origin + means) * weights).sum(axis=1) / weights.sum(),
            np.sqrt((variances * weights**2 / sizes).sum(axis=1)),
        )

    def quantiles(self, values: Floats, levels: Sequence[float]) -> list[Estimate]:
        """Return each year's quantiles of [year, run].

        The error is Woodruff's: that of the probability of lying below the quantile, carried
        through the sample's own distribution.
        """
        ranked, years = self._ranked(values), np.arange(len(values))

        def at(level: float | Floats) -> Floats:
            return values[years, _runs_at(*ranked, level)]

        found = []
        for level in levels:
            quantile = at(level)
            below = values <= quantile[:, None] if level <= 0.5 else values < quantile[:, None]
            margin = 2 * self.mean(below).error
            low, high = np.maximum(level - margin, 0), np.minimum(level + margin, 1)
            slope = (at(high) - at(low)) / np.maximum(high - low, 1e-300)
            found.append(Estimate(quantile, slope * margin / 2))
        return found

    def _ranked(self, values: Floats) -> tuple[Integers, Floats]:
        order = np.argsort(values, axis=1, kind="stable")
        return order, np.cumsum(self.run_weights[order], axis=1)


def _runs_at(order: Integers, cumulative: Floats, level: float | Floats) -> Integers:
    rank = (cumulative < np.reshape(level, (-1, 1)) - 1e-10).sum(axis=1)
    runs: Integers = order[np.arange(len(order)), np.minimum(rank, order.shape[1] - 1)]
    return runs
