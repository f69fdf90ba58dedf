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
from numpy.typing import NDArray

from forecaster.arrays import Floats, Integers
from forecaster.elementary import exp
from forecaster.engine.grid.terms import SumTerms
from forecaster.jit import by_loop_reference, inline, inner, kernel
from forecaster.stock.schedules import running_total

UNCHANGED, MATURITY, FIRST_FLEET = range(3)
"""The factors that a run's drawn curves put on a table: none, maturity's, then each fleet's."""

_ERROR = 1e-15
_MOST_FISHING = 8.0
"""Rounding error in condensed terms grows as exp(F u), which past this would show in a solve."""


class Sums(NamedTuple):
    """Sums over a year that are always needed together."""

    weights: Floats
    """[period, sum, point, cell]"""
    factors: Sequence[int]
    """[sum] which factor multiplies its weights"""


class _TermLayout(NamedTuple):
    """Which points and cells some ``Sums`` need, and their weights before a run draws its curves.

    A place is a point and cell as one index, ``cell * points + point``.
    """

    starts: Integers
    counts: Integers
    places: NDArray[np.uint32]
    shapes: NDArray[np.uint32]
    elapsed: Floats
    natural: Floats
    weights: Floats
    factors: Integers


class GridPacker:
    """Packs four groups of sums, for the stock as it is or for each of many runs.

    Args:
        natural: [period, point, cell] natural mortality per year.
        fishing: [period, fleet, point, cell] fishing mortality per year, per unit of F.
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
        self._fishing = np.array(fishing.swapaxes(2, 3), float, order="C")
        deaths = running_total(natural)
        deaths -= deaths[:, self._entry, np.arange(cells)][:, None]
        self._layouts = tuple(self._layout(group, deaths) for group in groups)
        fished = running_total(fishing)
        self._so_far = fished.max(axis=(0, 1)).T.ravel()
        fished -= fished[:, :, self._entry, np.arange(cells)][:, :, None]
        self._unscaled = np.ascontiguousarray(fished.swapaxes(2, 3)).reshape(*fished.shape[:2], -1)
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
        periods, fleets, cells, points = self._fishing.shape
        if factors is None:
            factors = np.ones((1, periods, FIRST_FLEET + fleets, int(self._shapes.max()) + 1))
        reach = max_f * max(float(factors.max()), 1.0) if m is not None else math.inf
        nodes = [self._nodes(layout, reach) for layout in self._layouts]
        m = m if m is not None and any(nodes) else np.ones(1)
        runs = max(len(factors), len(m))
        packed = tuple(map(self._empty_terms, self._layouts, nodes, [runs] * len(nodes)))
        _pack(
            self._fishing,
            self._unscaled,
            self._entry,
            self._shapes,
            factors,
            m,
            self._layouts,
            tuple(map(_onto_nodes, nodes)),
            packed,
            np.empty((fleets, cells * points)),
            np.empty((5, max(points, *nodes) // 8 * 8 + 8)),
        )
        return packed

    def _layout(self, group: Sums, deaths: Floats) -> _TermLayout:
        _, points, cells = deaths.shape
        since_entry = np.arange(points)[:, None] - self._entry
        used = group.weights.any(axis=1) & (since_entry >= 0)
        cell, point = np.nonzero(used.any(axis=0).T)
        places = cell * points + point
        return _TermLayout(
            starts=np.searchsorted(cell, np.arange(cells + 1)).astype(np.int64),
            counts=(used[:, point, cell] * np.arange(1, len(cell) + 1)).max(axis=1, initial=0),
            places=places.astype(np.uint32),
            shapes=self._shapes[places],
            elapsed=since_entry[point, cell] / (points - 1),
            natural=np.ascontiguousarray(deaths[:, point, cell]),
            weights=np.ascontiguousarray(group.weights[:, :, point, cell], float),
            factors=np.array(group.factors, np.int64),
        )

    def _nodes(self, layout: _TermLayout, largest_f: float) -> int:
        """Return how many nodes each cell is condensed to, or 0 where that would not help."""
        _, fleets, cells, _ = self._fishing.shape
        reach = largest_f * float(self._so_far[layout.places].max(initial=0.0))
        if fleets > 1 or not reach <= _MOST_FISHING:
            return 0
        nodes = 2
        while 2 * (reach / 4) ** nodes / math.factorial(nodes) * math.exp(reach) > _ERROR:
            nodes += 2  # ``_condense`` takes the degrees in pairs.
        return nodes if 2 * nodes * cells <= len(layout.places) else 0

    def _empty_terms(self, layout: _TermLayout, nodes: int, runs: int) -> SumTerms:
        periods, fleets, cells, points = self._fishing.shape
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


@kernel
def _pack(
    rates: Floats,
    unscaled: Floats,
    entry: Integers,
    shapes: NDArray[np.uint32],
    factors: Floats,
    m: Floats,
    layouts: tuple[_TermLayout, ...],
    onto_nodes: tuple[Floats, ...],
    packed: tuple[SumTerms, ...],
    so_far: Floats,
    space: Floats,
) -> None:
    periods, fleets, _, _ = rates.shape
    for variant in range(len(packed[0].counts)):
        run, period = divmod(variant, periods)
        own = factors[run % len(factors), period]
        for fleet in range(fleets):
            _accumulate(
                rates[period, fleet],
                unscaled[period, fleet],
                entry,
                shapes,
                own[FIRST_FLEET + fleet],
                so_far[fleet],
            )
        for group in range(len(layouts)):
            layout, terms = by_loop_reference(layouts[group]), by_loop_reference(packed[group])
            matrix = onto_nodes[group]
            if len(matrix):
                rate = m[run % len(m)]
                _condense(layout, period, own, so_far[0], rate, matrix, terms, variant, space)
                continue
            for fleet in range(fleets):
                for term in range(len(layout.places)):
                    terms.fishing[variant, fleet, term] = so_far[fleet, layout.places[term]]
            for which in range(len(layout.factors)):
                weights, factor = layout.weights[period, which], own[layout.factors[which]]
                for term in range(len(weights)):
                    value = weights[term] * factor[layout.shapes[term]]
                    terms.weights[variant, which, term] = value


@inner
def _accumulate(
    rates: Floats,
    unscaled: Floats,
    entry: Integers,
    shapes: NDArray[np.uint32],
    factor: Floats,
    so_far: Floats,
) -> None:
    """Write one fleet's fishing since entry at each place, from its rates [cell, point].

    ``unscaled`` [place] is what this gives when every factor is 1.
    """
    cells, points = rates.shape
    half_step = 0.5 / (points - 1)
    for cell in range(cells):
        first, stop = cell * points + entry[cell], (cell + 1) * points
        own, own_shapes, totals = rates[cell, entry[cell] :], shapes[first:stop], so_far[first:stop]
        if _all_alike(own_shapes):
            scale, usual = factor[own_shapes[0]], unscaled[first:stop]
            for point in range(len(totals)):
                totals[point] = scale * usual[point]
            continue
        total = -own[0] * factor[own_shapes[0]] * half_step
        for point in range(len(own)):
            half = own[point] * factor[own_shapes[point]] * half_step
            totals[point] = total + half
            total += 2 * half


@inline
def _all_alike(shapes: NDArray[np.uint32]) -> bool:
    """Say whether one factor serves all these places, as it does where a drawn curve is flat."""
    differences = np.uint32(0)
    for place in range(len(shapes)):
        differences = np.uint32(differences | (shapes[place] ^ shapes[0]))
    return bool(differences == 0)


@inner
def _condense(
    layout: _TermLayout,
    period: int,
    factors: Floats,
    so_far: Floats,
    m: float,
    onto_nodes: Floats,
    terms: SumTerms,
    variant: int,
    space: Floats,
) -> None:
    """Sum each Chebyshev polynomial of u over the weights, and share those sums among the nodes."""
    nodes = len(onto_nodes)
    x, survival, even, odd, moments = space[0], space[1], space[2], space[3], space[4]
    for cell in range(len(layout.starts) - 1):
        first, stop = layout.starts[cell], layout.starts[cell + 1]
        places, shapes, count = layout.places[first:stop], layout.shapes[first:stop], stop - first
        if count == 0:
            continue
        span, natural = so_far[places[count - 1]], layout.natural[period][first:stop]
        scale = 2 / span if span > 1e-300 else 0.0
        if places[count - 1] - places[0] == count - 1:
            in_a_row = so_far[places[0] :]
            for term in range(count):
                x[term] = in_a_row[term] * scale - 1
        else:
            for term in range(count):
                x[term] = so_far[places[term]] * scale - 1
        for term in range(count):
            survival[term] = exp(-m * natural[term])
        fishing = terms.fishing[variant, 0][cell * nodes :]
        for node in range(nodes):
            fishing[node] = span * (1 + onto_nodes[1, node] * nodes / 2) / 2
        for which in range(len(layout.factors)):
            weights = layout.weights[period, which][first:stop]
            factor = factors[layout.factors[which]]
            if _all_alike(shapes):
                for term in range(count):
                    even[term] = weights[term] * factor[shapes[0]] * survival[term]
            else:
                for term in range(count):
                    even[term] = weights[term] * factor[shapes[term]] * survival[term]
            for term in range(count):
                odd[term] = even[term] * x[term]
            for pair in range(nodes // 2):
                even_total = odd_total = 0.0
                for term in range(count):
                    twice, lower, higher = 2 * x[term], even[term], odd[term]
                    even_total += lower
                    odd_total += higher
                    lower = twice * higher - lower
                    even[term], odd[term] = lower, twice * lower - higher
                moments[2 * pair], moments[2 * pair + 1] = even_total, odd_total
            shared = terms.weights[variant, which][cell * nodes :]
            for degree in range(nodes):
                moment, row = moments[degree], onto_nodes[degree]
                for node in range(nodes):
                    shared[node] += moment * row[node]
