"""Arithmetic on values that were printed with six digits."""

import numpy as np

from forecaster.arrays import Floats

ROUNDING = 3e-5
"""How far apart six digits can leave two products or ratios of printed values."""


def alike(left: Floats, right: Floats) -> bool:
    """Return whether two tables differ by no more than the report's rounding."""
    return left is right or bool((abs(left - right) <= ROUNDING * abs(right) + 1e-30).all())


def ratio(top: Floats, bottom: Floats, otherwise: Floats | float = 0.0) -> Floats:
    """Return ``top / bottom``, and ``otherwise`` where either is unknown or ``bottom`` is 0."""
    known = (bottom > 1e-200) & ~np.isnan(top)
    return np.where(known, top / np.where(known, bottom, 1.0), otherwise)
