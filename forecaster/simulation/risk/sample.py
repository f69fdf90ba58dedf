"""Means, probabilities and quantiles over weighted runs, each with its Monte Carlo error.

Each case of an ensemble gets a set number of runs, so the runs are a stratified sample, and
differences between the cases add nothing to the error.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from forecaster.arrays import Flags, Floats

_BLOCK_VALUES = 100_000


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
        return _joined([self._mean(block) for block in _blocks(values)])

    def quantiles(self, values: Floats, levels: Sequence[float]) -> list[Estimate]:
        """Return each year's quantiles of [year, run].

        A quantile is the lowest value with that part of the runs at or below it. Its error is
        Woodruff's: that of the probability of lying below the quantile, carried through the
        sample's own distribution.
        """
        by_block = [self._quantiles(block, levels) for block in _blocks(values)]
        return [_joined(each) for each in zip(*by_block, strict=True)]

    def _mean(self, values: Floats | Flags) -> Estimate:
        sizes, weights, starts = self._sizes, self._weights, self._starts
        if values.dtype == bool:
            means = np.add.reduceat(values, starts, axis=1, dtype=np.int32) / sizes
            variances = means * (1 - means) * sizes / (sizes - 1)
        else:
            # Measured from each stratum's first run, runs that are all alike have no error at all.
            origin = values[:, starts]
            offsets = values - np.repeat(origin, sizes, axis=1)
            means = np.add.reduceat(offsets, starts, axis=1) / sizes
            offsets -= np.repeat(means, sizes, axis=1)
            variances = np.add.reduceat(offsets**2, starts, axis=1) / (sizes - 1)
            means += origin
        return Estimate(
            (means * weights).sum(axis=1) / weights.sum(),
            np.sqrt((variances * weights**2 / sizes).sum(axis=1)),
        )

    def _quantiles(self, values: Floats, levels: Sequence[float]) -> list[Estimate]:
        at, found = self._inverse(values), []
        for level in levels:
            quantile = at(np.full(len(values), level))
            below = values <= quantile[:, None] if level <= 0.5 else values < quantile[:, None]
            margin = 2 * self._mean(below).error
            low, high = np.maximum(level - margin, 0), np.minimum(level + margin, 1)
            slope = (at(high) - at(low)) / np.maximum(high - low, 1e-300)
            found.append(Estimate(quantile, slope * margin / 2))
        return found

    def _inverse(self, values: Floats) -> Callable[[Floats], Floats]:
        """Return the function from a probability for each year to that year's quantile."""
        if len(self._sizes) == 1:  # Sorting values is many times faster than finding their order.
            ranked, cumulative = np.sort(values, axis=1), np.cumsum(self.run_weights)[None]
        else:
            order = np.argsort(values, axis=1, kind="stable")
            ranked = np.take_along_axis(values, order, axis=1)
            cumulative = np.cumsum(self.run_weights[order], axis=1)

        def at(levels: Floats) -> Floats:
            if len(cumulative) == 1:
                rank = np.searchsorted(cumulative[0], levels - 1e-10)
            else:
                rank = np.count_nonzero(cumulative < levels[:, None] - 1e-10, axis=1)
            return np.asarray(ranked[np.arange(len(ranked)), np.minimum(rank, ranked.shape[1] - 1)])

        return at


def _blocks(values: NDArray[Any]) -> list[NDArray[Any]]:
    """Split [year, run] into a few years at a time, which keeps the work arrays small."""
    years = max(_BLOCK_VALUES // values.shape[1], 1)
    return [values[first : first + years] for first in range(0, len(values), years)]


def _joined(parts: Sequence[Estimate]) -> Estimate:
    return Estimate(*(np.concatenate(each) for each in zip(*parts, strict=True)))
