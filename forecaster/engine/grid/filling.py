"""Fill each run's terms from its own draws. packing.py chooses the terms, and explains them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from forecaster.arrays import Floats, Integers
from forecaster.elementary import exp
from forecaster.engine.grid.terms import SumTerms
from forecaster.jit import inline, inner, kernel

UNCHANGED, MATURITY, FIRST_FLEET = range(3)
"""The factors that a run's drawn curves put on a table: none, maturity's, then each fleet's."""


class TermLayout(NamedTuple):
    """The days and ages that count in some yearly totals, and their weights before any draw.

    A place is a point and cell as one index, ``cell * points + point``.
    """

    starts: Integers
    """[cell + 1] where each cell's terms begin"""
    counts: Integers
    """[period] how many terms have any weight"""
    places: NDArray[np.uint32]
    """[term]"""
    shapes: NDArray[np.uint32]
    """[term] where each finds its value among a run's factors"""
    elapsed: Floats
    """[term] the part of the year that the fish have been in the stock"""
    natural: Floats
    """[period, term] natural mortality since the start of the year"""
    weights: Floats
    """[period, sum, term]"""
    factors: Integers
    """[sum] which factor multiplies its weights"""


class FishingRates(NamedTuple):
    """Each fleet's fishing mortality per unit of F, before a run draws its selectivity."""

    rates: Floats
    """[period, fleet, cell, point] per year"""
    totals: Floats
    """[period, fleet, place] since the fish joined the stock that year"""
    entry: Integers
    """[cell] the point at which they join"""
    shapes: NDArray[np.uint32]
    """[place] where each finds its value among a run's factors"""


class FillSpace(NamedTuple):
    """The work arrays for filling one run's terms."""

    so_far: Floats
    """[fleet, place] the run's own ``FishingRates.totals``"""
    rows: Floats
    """[5, point] for condensing one cell's terms"""


@kernel
def fill_terms(
    fishing: FishingRates,
    factors: Floats,
    m: Floats,
    layouts: tuple[TermLayout, ...],
    onto_nodes: tuple[Floats, ...],
    packed: tuple[SumTerms, ...],
    space: FillSpace,
) -> None:
    """Fill ``packed`` for every run and period. ``GridPacker.pack`` explains the arguments."""
    (periods, fleets, _, _), so_far = fishing.rates.shape, space.so_far
    for variant in range(len(packed[0].counts)):
        run, period = divmod(variant, periods)
        own = factors[run % len(factors), period]
        for fleet in range(fleets):
            _accumulate(fishing, period, fleet, own[FIRST_FLEET + fleet], so_far[fleet])
        for group in range(len(layouts)):
            layout, terms, matrix = layouts[group], packed[group], onto_nodes[group]
            if len(matrix):
                rate = m[run % len(m)]
                _condense(layout, period, own, rate, matrix, terms, variant, space)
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
    fishing: FishingRates, period: int, fleet: int, factor: Floats, so_far: Floats
) -> None:
    """Write a fleet's fishing mortality since entry at each place, under a run's selectivity."""
    rates, unscaled = fishing.rates[period, fleet], fishing.totals[period, fleet]
    entry, shapes = fishing.entry, fishing.shapes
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
    layout: TermLayout,
    period: int,
    factors: Floats,
    m: float,
    onto_nodes: Floats,
    terms: SumTerms,
    variant: int,
    space: FillSpace,
) -> None:
    """Replace each cell's terms by a few at the Chebyshev nodes, which give the same sums."""
    nodes, so_far, rows = len(onto_nodes), space.so_far[0], space.rows
    x, survival, even, odd, moments = rows[0], rows[1], rows[2], rows[3], rows[4]
    for cell in range(len(layout.starts) - 1):
        first, stop = layout.starts[cell], layout.starts[cell + 1]
        places, shapes, count = layout.places[first:stop], layout.shapes[first:stop], stop - first
        if count == 0:
            continue
        span, natural = so_far[places[count - 1]], layout.natural[period][first:stop]
        _fill_positions(so_far, places, span, x)
        for term in range(count):
            survival[term] = exp(-m * natural[term])
        fishing = terms.fishing[variant, 0][cell * nodes :]
        for node in range(nodes):
            fishing[node] = span * (1 + onto_nodes[1, node] * nodes / 2) / 2
        for which in range(len(layout.factors)):
            weights = layout.weights[period, which][first:stop]
            factor = factors[layout.factors[which]]
            _weigh(weights, factor, shapes, survival, even)
            _fill_moments(x[:count], even, odd, moments[:nodes])
            shared = terms.weights[variant, which][cell * nodes :]
            for degree in range(nodes):
                moment, row = moments[degree], onto_nodes[degree]
                for node in range(nodes):
                    shared[node] += moment * row[node]


@inline
def _fill_positions(so_far: Floats, places: NDArray[np.uint32], span: float, x: Floats) -> None:
    """Scale each term's fishing mortality to Chebyshev's range: -1 for none, 1 for ``span``."""
    scale = 2 / span if span > 1e-300 else 0.0
    if places[-1] - places[0] == len(places) - 1:
        in_a_row = so_far[places[0] :]  # These need no looking up, which is several times quicker.
        for term in range(len(places)):
            x[term] = in_a_row[term] * scale - 1
    else:
        for term in range(len(places)):
            x[term] = so_far[places[term]] * scale - 1


@inline
def _weigh(
    weights: Floats, factor: Floats, shapes: NDArray[np.uint32], survival: Floats, out: Floats
) -> None:
    """Write each term's weight, times its drawn factor and its survival from natural deaths."""
    if _all_alike(shapes):
        for term in range(len(weights)):
            out[term] = weights[term] * factor[shapes[0]] * survival[term]
    else:
        for term in range(len(weights)):
            out[term] = weights[term] * factor[shapes[term]] * survival[term]


@inline
def _fill_moments(x: Floats, even: Floats, odd: Floats, moments: Floats) -> None:
    """Sum each Chebyshev polynomial of ``x`` with the weights that ``even`` holds at the start."""
    for term in range(len(x)):
        odd[term] = even[term] * x[term]
    for pair in range(len(moments) // 2):
        even_total = odd_total = 0.0
        for term in range(len(x)):
            twice, lower, higher = 2 * x[term], even[term], odd[term]
            even_total += lower
            odd_total += higher
            lower = twice * higher - lower
            even[term], odd[term] = lower, twice * lower - higher
        moments[2 * pair], moments[2 * pair + 1] = even_total, odd_total
