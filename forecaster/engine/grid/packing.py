"""Turn tables of rates by point and cell into the terms that the kernels sum.

A daily grid has 366 terms for each age. They can be condensed to about a dozen when there is one
fleet, and M is the same in every year of a run. Each age's sum is of w exp(-F u) over its points,
where w is a weight and u is the fishing so far in the year. To within rounding error, that
exponential is a polynomial in u, which its values at a few Chebyshev nodes determine. So the sum
needs only those nodes, each with a weight that is worked out once for the run.
"""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from forecaster.arrays import Floats, Integers
from forecaster.engine.grid.filling import (
    FIRST_FLEET,
    FillSpace,
    FishingRates,
    TermLayout,
    fill_terms,
)
from forecaster.engine.grid.terms import SumTerms
from forecaster.stock.schedules import running_total

_ERROR = 1e-15
_MOST_FISHING = 8.0
"""Rounding error in condensed terms grows as exp(F u), which past this would show in a solve."""


class Sums(NamedTuple):
    """The weights of some yearly totals over the fish alive, such as each fleet's catch."""

    weights: Floats
    """[period, sum, point, cell]"""
    factors: Sequence[int]
    """[sum] which factor multiplies its weights"""


class GridPacker:
    """Packs a year's sums, for the stock as it is or for each of many runs.

    Args:
        natural: [period, point, cell] natural mortality per year.
        fishing: [period, fleet, point, cell] fishing mortality per year, per unit of F.
        groups: the sums for the catch, for spawning, for monitoring and for the survivors.
        entry: [cell] the point at which its fish join the stock, where that is not 0.
        shapes: [point, cell] where each finds its value in the last axis of ``pack``'s factors.
    """

    def __init__(
        self,
        natural: Floats,
        fishing: Floats,
        groups: tuple[Sums, Sums, Sums, Sums],
        entry: Integers | None = None,
        shapes: Integers | None = None,
    ) -> None:
        _, points, cells = natural.shape
        self._entry = np.zeros(cells, np.int64) if entry is None else entry
        by_place = np.zeros(points * cells) if shapes is None else shapes.T.ravel()
        self._shapes = by_place.astype(np.uint32)
        deaths = running_total(natural)
        deaths -= deaths[:, self._entry, np.arange(cells)][:, None]
        self._layouts = tuple(self._layout(group, deaths) for group in groups)
        fished = running_total(fishing)
        self._so_far = fished.max(axis=(0, 1)).T.ravel()
        fished -= fished[:, :, self._entry, np.arange(cells)][:, :, None]
        self._fishing = FishingRates(
            rates=np.array(fishing.swapaxes(2, 3), float, order="C"),
            totals=np.ascontiguousarray(fished.swapaxes(2, 3)).reshape(*fished.shape[:2], -1),
            entry=self._entry,
            shapes=self._shapes,
        )
        self.most_fishing = float(self._so_far.max())

    def pack(
        self, factors: Floats | None = None, m: Floats | None = None, max_f: float = math.inf
    ) -> tuple[SumTerms, ...]:
        """Return each group's terms. A run's variant is ``run * periods + period``.

        Args:
            factors: [run, period, factor, shape] the values of each run's drawn curves.
            m: [run] a multiplier on natural mortality, to build into terms that are condensed.
                The kernels' own multiplier has no effect on those.
            max_f: the largest F at which the terms will be used.
        """
        periods, fleets, cells, points = self._fishing.rates.shape
        if factors is None:
            factors = np.ones((1, periods, FIRST_FLEET + fleets, int(self._shapes.max()) + 1))
        reach = max_f * max(float(factors.max()), 1.0) if m is not None else math.inf
        nodes = [self._nodes(layout, reach) for layout in self._layouts]
        m = m if m is not None and any(nodes) else np.ones(1)
        runs = max(len(factors), len(m))
        packed = tuple(map(self._empty_terms, self._layouts, nodes, [runs] * len(nodes)))
        matrices = tuple(map(_onto_nodes, nodes))
        space = FillSpace(np.empty((fleets, cells * points)), np.empty((5, max(points, *nodes))))
        fill_terms(self._fishing, factors, m, self._layouts, matrices, packed, space)
        return packed

    def _layout(self, group: Sums, deaths: Floats) -> TermLayout:
        _, points, cells = deaths.shape
        since_entry = np.arange(points)[:, None] - self._entry
        used = group.weights.any(axis=1) & (since_entry >= 0)
        cell, point = np.nonzero(used.any(axis=0).T)
        places = cell * points + point
        return TermLayout(
            starts=np.searchsorted(cell, np.arange(cells + 1)).astype(np.int64),
            counts=(used[:, point, cell] * np.arange(1, len(cell) + 1)).max(axis=1, initial=0),
            places=places.astype(np.uint32),
            shapes=self._shapes[places],
            elapsed=since_entry[point, cell] / (points - 1),
            natural=np.ascontiguousarray(deaths[:, point, cell]),
            weights=np.ascontiguousarray(group.weights[:, :, point, cell], float),
            factors=np.array(group.factors, np.int64),
        )

    def _nodes(self, layout: TermLayout, largest_f: float) -> int:
        """Return how many nodes each cell is condensed to, or 0 where that would not help."""
        _, fleets, cells, _ = self._fishing.rates.shape
        reach = largest_f * float(self._so_far[layout.places].max(initial=0.0))
        if fleets > 1 or not reach <= _MOST_FISHING:
            return 0
        nodes = 2
        while 2 * (reach / 4) ** nodes / math.factorial(nodes) * math.exp(reach) > _ERROR:
            nodes += 2  # The moments are found in pairs.
        return nodes if 2 * nodes * cells <= len(layout.places) else 0

    def _empty_terms(self, layout: TermLayout, nodes: int, runs: int) -> SumTerms:
        periods, fleets, cells, points = self._fishing.rates.shape
        if nodes:
            starts, counts = np.arange(cells + 1) * nodes, np.full(periods, cells * nodes)
            own_cells, elapsed = np.arange(cells).repeat(nodes), np.zeros(cells * nodes)
            natural = np.zeros((periods, cells * nodes))
        else:
            starts, counts, own_cells = layout.starts, layout.counts, layout.places // points
            elapsed, natural = layout.elapsed, layout.natural
        return SumTerms(
            starts=starts,
            counts=np.tile(counts, runs),
            cells=own_cells.astype(np.uint32),
            elapsed=elapsed,
            natural=natural,
            fishing=np.zeros((runs * periods, fleets, len(elapsed))),
            weights=np.zeros((runs * periods, len(layout.factors), len(elapsed))),
        )


@cache
def _onto_nodes(nodes: int) -> Floats:
    """Return [degree, node]: the weight that each Chebyshev moment puts on each node."""
    matrix = np.cos(np.outer(np.arange(nodes), np.pi * (np.arange(nodes) + 0.5) / max(nodes, 1)))
    matrix[:1] /= 2
    return np.asarray(matrix * 2 / max(nodes, 1))
