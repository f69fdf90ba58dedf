"""Maturity and selectivity curves whose position each stochastic run draws for itself."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from forecaster.arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class DrawnCurve:
    """A curve whose midpoint is drawn uniformly from a range.

    Attributes:
        at_middle: the curve with its midpoint in the middle of the range.
        x: [point, age] the ages or the lengths that it is a function of.
        spread: the most that a run moves the midpoint, either way.
        varying_range: the range of ``x`` outside which ``at_middle`` is flat.
    """

    at_middle: Callable[[Floats], Floats]
    x: Floats
    spread: float
    varying_range: tuple[float, float] = (-np.inf, np.inf)

    @property
    def effective_x(self) -> Floats:
        """``x``, with one value for each tail that is flat in every run, to save evaluating it."""
        low, high = self.varying_range
        below, above = self.x < low - self.spread, self.x > high + self.spread
        return np.asarray(np.select([below, above], [self.x.min(), self.x.max()], self.x))


def product_of(
    curves: Sequence[DrawnCurve], shifts: Mapping[DrawnCurve, Floats], places: Integers
) -> Floats:
    """Return [run, place]: the product of one or more curves, each moved by its shifts [run].

    ``places`` index the flattened table of points and ages.
    """
    moved = (curve.at_middle(curve.x.ravel()[places] - shifts[curve][:, None]) for curve in curves)
    return reduce(np.multiply, moved)
