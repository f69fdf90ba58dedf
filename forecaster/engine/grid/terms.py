"""The weighted sums that a fine-grid year is made of.

Everything asked of a year (catch, SSB, surveyed biomass, survivors) is a weighted sum of the fish
alive at some points and ages. Only the terms whose weight is not zero are kept, so a closed season
or an unselected age costs nothing. Equation numbers are those of Liu, Wotherspoon and Maschette,
"Multi-fleet stock assessment modelling with the Grym".
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from forecaster.arrays import Floats, Integers
from forecaster.elementary import NEAR_ZERO, exp, exp_near_zero
from forecaster.jit import inline


class SumTerms(NamedTuple):
    """What is needed to add up some yearly totals, with one term for each day and age that counts.

    A variant is one set of rates: a period of the stock, as one run drew it.
    """

    starts: Integers
    """[cell + 1] where each cell's terms begin"""
    counts: Integers
    """[variant] how many terms matter; all later ones have no weight"""
    cells: NDArray[np.uint32]
    """[term] unsigned, which spares a kernel the test for a negative index"""
    elapsed: Floats
    """[term] the part of the year that the fish have been in the stock"""
    natural: Floats
    """[period, term] natural mortality since the start of the year"""
    fishing: Floats
    """[variant, fleet, term] fishing mortality since the start of the year, per unit of F"""
    weights: Floats
    """[variant, sum, term]"""


@inline
def fill_survival(terms: SumTerms, variant: int, m: float, f: Floats, space: Floats) -> None:
    """Write each term's survival (equation 17). ``m`` multiplies natural mortality."""
    count, natural = terms.counts[variant], terms.natural[variant % len(terms.natural)]
    rate, first = f[0], terms.fishing[variant, 0]
    if len(f) == 1:
        for term in range(count):
            space[term] = exp(-m * natural[term] - rate * first[term])
        return
    for term in range(count):
        space[term] = m * natural[term] + rate * first[term]
    for fleet in range(1, len(f)):
        rate, fishing = f[fleet], terms.fishing[variant, fleet]
        for term in range(count):
            space[term] += rate * fishing[term]
    for term in range(count):
        space[term] = exp(-space[term])


@inline
def _terms_of(terms: SumTerms, variant: int, cell: int) -> slice:
    """Return where one cell's terms are, without any at the end that have no weight."""
    return slice(terms.starts[cell], min(terms.starts[cell + 1], terms.counts[variant]))


@inline
def count_fish(terms: SumTerms, variant: int, numbers: Floats, space: Floats) -> None:
    """Turn each term's survival into the fish alive, given ``numbers`` [cell] at the start."""
    for cell in range(len(numbers)):
        fish, own = numbers[cell], space[_terms_of(terms, variant, cell)]
        for term in range(len(own)):
            own[term] *= fish


@inline
def is_near(most_fishing: float, f: Floats, filled_at: Floats) -> bool:
    """Say whether F has changed so little that ``move_fish`` is exact to rounding error."""
    moved = 0.0
    for fleet in range(len(f)):
        moved += abs(f[fleet] - filled_at[fleet]) * most_fishing
    return moved <= NEAR_ZERO


@inline
def move_fish(terms: SumTerms, variant: int, f: Floats, filled_at: Floats, alive: Floats) -> None:
    """Update the fish alive for a small change in F, which is quicker than starting again."""
    for fleet in range(len(f)):
        fall, fishing = filled_at[fleet] - f[fleet], terms.fishing[variant, fleet]
        for term in range(terms.counts[variant] if fall else 0):
            alive[term] *= exp_near_zero(fall * fishing[term])


@inline
def weighted_sum(terms: SumTerms, variant: int, which: int, alive: Floats) -> float:
    """Return one yearly total, such as a fleet's catch per unit of F, from the fish alive."""
    weights, total = terms.weights[variant, which], 0.0
    for term in range(terms.counts[variant]):
        total += weights[term] * alive[term]
    return total


@inline
def sum_and_slope(
    terms: SumTerms, variant: int, which: int, fleet: int, alive: Floats
) -> tuple[float, float]:
    """Return one yearly total, and its derivative by one fleet's F."""
    weights, fishing = terms.weights[variant, which], terms.fishing[variant, fleet]
    total = slope = 0.0
    for term in range(terms.counts[variant]):
        part = weights[term] * alive[term]
        total += part
        slope -= part * fishing[term]
    return total, slope


@inline
def cell_sum(terms: SumTerms, variant: int, cell: int, weights: Floats, alive: Floats) -> float:
    """Return one cell's part of a sum with ``weights`` [term]."""
    span = _terms_of(terms, variant, cell)
    own, fish, total = weights[span], alive[span], 0.0
    for term in range(len(own)):
        total += own[term] * fish[term]
    return total
