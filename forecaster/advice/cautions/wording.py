"""How the cautions write amounts, changes and the council's names for its limits."""

import numpy as np

from forecaster.arrays import Floats
from forecaster.case.amounts import shown_weight
from forecaster.case.case import Case
from forecaster.stock.stock import Basis


def dead_catch(case: Case, catch: Floats) -> Floats:
    """Return the dead weight of the fleets in the yield, from catches [..., fleet, basis]."""
    return np.asarray(catch[..., Basis.DEAD_WEIGHT] @ case.stock.in_yield)


def weight(case: Case, value: float) -> str:
    """Return a whole weight in the unit of the tables."""
    label, factor = shown_weight(case.units)
    value *= factor
    return f"{value:,.0f} {label}" if value >= 1e3 else f"{value:.4g} {label}"


def percent(fraction: float) -> str:
    """Return the size of a relative change, without its sign."""
    return f"{abs(fraction):.0%}" if abs(fraction) >= 0.0995 else f"{abs(fraction):.1%}"


def above_or_below(fraction: float) -> str:
    """Return a relative difference as ``12% above`` or ``3.5% below``."""
    return f"{percent(fraction)} {'above' if fraction > 0 else 'below'}"


def in_sentence(term: str) -> str:
    """Return a column heading as it is written inside a sentence: ``OFL``, but ``advice``."""
    return term if term.isupper() else term[0].lower() + term[1:]
