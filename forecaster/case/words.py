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


def named_years(*years: int) -> str:
    """Return years for a sentence. One that is only a count, such as 1, is called "year 1"."""
    if not years or max(years) >= 1000:
        return year_ranges(years)
    return f"{'year' if len(set(years)) == 1 else 'years'} {year_ranges(years)}"
