"""Names for the array types used everywhere, and a quick median."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]


def median(values: Floats) -> float:
    """Return the median of finite values. It takes one selection, where NumPy's takes three."""
    middle = len(values) // 2
    split = np.partition(values, middle)
    return float(split[middle] if len(values) % 2 else (split[middle] + split[:middle].max()) / 2)
