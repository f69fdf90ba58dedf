"""The words that every message and table uses for years and for ways of counting catch."""

from collections.abc import Iterable
from itertools import groupby

from forecaster.stock.stock import Basis

BASIS_WORDS = {
    Basis.RETAINED_WEIGHT: "landings",
    Basis.DEAD_WEIGHT: "dead catch",
    Basis.RETAINED_NUMBER: "landings in numbers",
    Basis.DEAD_NUMBER: "dead catch in numbers",
}


def year_ranges(years: Iterable[int]) -> str:
    """Return years as ``2019-2021, 2025``."""
    runs = groupby(enumerate(sorted(set(years))), lambda pair: pair[1] - pair[0])
    spans = ([year for _, year in run] for _, run in runs)
    return ", ".join(f"{span[0]}-{span[-1]}" if span[1:] else f"{span[0]}" for span in spans)
