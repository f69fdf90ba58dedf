"""Replace a year's many terms by a few that give the same sums, for one fleet and a known M.

Each age's sum is of w exp(-F u) over its points, where u is the fishing so far. The exponential
equals its polynomial through a few Chebyshev nodes to rounding error, so the weights can be
moved onto those nodes. A daily year then costs about what a monthly one does.
"""

import math

import numpy as np

from forecaster.arrays import Floats
from forecaster.elementary import exp
from forecaster.engine.grid_terms import Terms
from forecaster.jit import kernel

_ERROR = 1e-15
_MOST_FISHING = 8.0
"""Rounding error grows as exp(F u), which past this would show in a solve."""


def condense(terms: Terms, m: Floats, max_f: float) -> Terms:
    """Return fewer terms, good for F up to ``max_f`` and each variant's ``m``, if that helps."""
    variants, sums, count = terms.weights.shape
    ages = len(terms.starts) - 1
    reach = max_f * terms.fishing.max(initial=0.0)
    if terms.fishing.shape[1] != 1 or reach > _MOST_FISHING:
        return terms
    nodes = 2
    while 2 * (reach / 4) ** nodes / math.factorial(nodes) * math.exp(reach) > _ERROR:
        nodes += 2  # ``_fill_moments`` takes the degrees in pairs
    if 2 * nodes * ages > count:
        return terms
    moments, spans = np.zeros((variants, sums, ages, nodes)), np.zeros((variants, ages))
    _fill_moments(terms, m, moments, spans, np.zeros((4, count)))
    angles = np.pi * (np.arange(nodes) + 0.5) / nodes
    onto_nodes = np.cos(np.outer(np.arange(nodes), angles)) * 2 / nodes
    onto_nodes[0] /= 2
    return Terms(
        starts=np.arange(ages + 1, dtype=np.int64) * nodes,
        ages=np.arange(ages, dtype=np.uint32).repeat(nodes),
        natural=np.zeros(ages * nodes),
        fishing=(spans[..., None] * (1 + np.cos(angles)) / 2).reshape(variants, 1, -1),
        weights=(moments @ onto_nodes).reshape(variants, sums, -1),
    )


@kernel
def _fill_moments(terms: Terms, m: Floats, moments: Floats, spans: Floats, space: Floats) -> None:
    """Sum each Chebyshev polynomial of u over the weights, after natural deaths."""
    variants, sums, ages, nodes = moments.shape
    for variant in range(variants):
        rate = m[variant]
        for age in range(ages):
            first, stop = terms.starts[age], terms.starts[age + 1]
            count = stop - first
            if count == 0:
                continue
            fishing, natural = terms.fishing[variant, 0][first:stop], terms.natural[first:stop]
            span = spans[variant, age] = fishing[count - 1]
            scale = 2 / span if span > 1e-300 else 0.0
            x, survival, even, odd = space[0], space[1], space[2], space[3]
            for term in range(count):
                survival[term] = exp(-rate * natural[term])
                x[term] = fishing[term] * scale - 1
            for row in range(sums):
                weights = terms.weights[variant, row][first:stop]
                for term in range(count):
                    even[term] = weights[term] * survival[term]
                    odd[term] = even[term] * x[term]
                for pair in range(nodes // 2):
                    even_total = odd_total = 0.0
                    for term in range(count):
                        twice, lower, higher = 2 * x[term], even[term], odd[term]
                        even_total += lower
                        odd_total += higher
                        lower = twice * higher - lower
                        even[term], odd[term] = lower, twice * lower - higher
                    moments[variant, row, age, 2 * pair] = even_total
                    moments[variant, row, age, 2 * pair + 1] = odd_total
