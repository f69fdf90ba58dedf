"""Names for the array types used everywhere, and a quick median."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]


def medians(values: Floats) -> Floats:
    """Return the medians of finite values along their last axis.

    This takes one selection, where NumPy's median takes three.
    """
    middle, is_odd = divmod(values.shape[-1], 2)
    split = np.partition(values, middle)
    upper = split[..., middle].copy()
    return upper if is_odd else (upper + split[..., :middle].max(axis=-1)) / 2


def median(values: Floats) -> float:
    """Return the median of a vector of finite values."""
    return float(medians(values))
