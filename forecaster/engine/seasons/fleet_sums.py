"""Sums over fleets and cells, which take most of the time in a year of seasons.

A stock has only some tens of cells, so starting a loop over them takes longer than running it. Each
loop here therefore serves four fleets. ``table`` is one season of ``Model.catch``, which is
[fleet, basis, cell].
"""

from forecaster.arrays import Floats
from forecaster.jit import inline

_Four = tuple[float, float, float, float]


@inline
def sum_over_fleets(table: Floats, basis: int, weights: Floats, out: Floats) -> None:
    """Write ``out`` [cell]: the fleets' values on one basis, summed with ``weights`` [fleet]."""
    for cell in range(len(out)):
        out[cell] = 0.0
    for first in range(0, len(weights), 4):
        w0, w1, w2, w3 = _four_weights(weights, first)
        if w0 or w1 or w2 or w3:
            t0, t1, t2, t3 = _four_rows(table, basis, first)
            for cell in range(len(out)):
                out[cell] += w0 * t0[cell] + w1 * t1[cell] + w2 * t2[cell] + w3 * t3[cell]


@inline
def sum_over_cells(table: Floats, basis: int, fish: Floats, weights: Floats, out: Floats) -> None:
    """Write each fleet's catch from ``fish`` [cell] on one basis, times its weight, to ``out``."""
    for first in range(0, len(weights), 4):
        w0, w1, w2, w3 = _four_weights(weights, first)
        s0 = s1 = s2 = s3 = 0.0
        if w0 or w1 or w2 or w3:
            t0, t1, t2, t3 = _four_rows(table, basis, first)
            for cell in range(len(fish)):
                s0 += t0[cell] * fish[cell]
                s1 += t1[cell] * fish[cell]
                s2 += t2[cell] * fish[cell]
                s3 += t3[cell] * fish[cell]
        # Write in reverse, so that the last fleet's real sum overwrites its repeats.
        i0, i1, i2, i3 = _four_fleets(len(weights), first)
        out[i3], out[i2], out[i1], out[i0] = w3 * s3, w2 * s2, w1 * s1, w0 * s0


@inline
def _four_fleets(fleets: int, first: int) -> tuple[int, int, int, int]:
    """Return the next four fleets. The last fleet is repeated to make up four."""
    last = fleets - 1
    return first, min(first + 1, last), min(first + 2, last), min(first + 3, last)


@inline
def _four_rows(table: Floats, basis: int, first: int) -> tuple[Floats, Floats, Floats, Floats]:
    i0, i1, i2, i3 = _four_fleets(len(table), first)
    return table[i0, basis], table[i1, basis], table[i2, basis], table[i3, basis]


@inline
def _four_weights(weights: Floats, first: int) -> _Four:
    """Return the next four fleets' weights, with 0 for each repeat of the last fleet."""
    left = len(weights) - first
    return (
        weights[first],
        weights[first + 1] if left > 1 else 0.0,
        weights[first + 2] if left > 2 else 0.0,
        weights[first + 3] if left > 3 else 0.0,
    )
