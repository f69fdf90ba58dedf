"""Cut a year's catch so that the next year's SSB stays at a limit, as ICES does at Blim."""

from collections.abc import Callable

import numpy as np
import scipy

from forecaster.arrays import Flags, Floats
from forecaster.engine.records import Trace


def keep_escapement(
    level: float,
    fill: Callable[[int, int], None],
    trace: Trace,
    ceiling: Floats,
    advised: Flags,
    first: int = 0,
) -> None:
    """Fill the trace, lowering ``ceiling`` in each advised year that would leave too little SSB.

    Where even no fishing leaves less than ``level``, the year is closed.

    Args:
        fill: solves the years from one index up to another, under the current ``ceiling``.
        first: the index of the year to start in.
    """

    def surplus(rate: float, index: int) -> float:
        ceiling[index] = rate
        fill(index, index + 2)
        return float(trace.ssb[index + 1]) - level

    years = len(trace.ssb)
    fill(first, years)
    short = first + np.flatnonzero(advised[first : years - 1] & (trace.ssb[first + 1 :] < level))
    for index in range(short[0] if len(short) else years, years - 1):
        if surplus(np.inf, index) < 0 and advised[index]:
            # A buffer on catch comes after the ceiling, so the rate before it can be higher.
            highest = 2 * trace.harvest_rate[index]
            while surplus(highest, index) >= 0:
                highest *= 2
            if surplus(0.0, index) > 0:
                surplus(
                    scipy.optimize.brentq(surplus, 0.0, highest, (index,), xtol=1e-12 * highest),
                    index,
                )
