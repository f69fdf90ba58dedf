"""Numbers as the explorer shows them."""

import math
from collections.abc import Iterable

FIGURES = 4


def column_text(values: Iterable[float], largest: float = 0.0) -> list[str]:
    """Return numbers with the decimals that give ``largest``, or else their own, four figures."""
    numbers = list(values)
    largest = largest or max((abs(value) for value in numbers if math.isfinite(value)), default=0.0)
    decimals = min(max(FIGURES - 1 - math.floor(math.log10(largest)), 0), 8) if largest else 0
    return [f"{v:z,.{decimals}f}" if math.isfinite(v) else "\N{EN DASH}" for v in numbers]


def number_text(value: float) -> str:
    """Return one number to four significant figures."""
    return column_text([value])[0]


def change_text(value: float, before: float | None) -> str:
    """Return a change as a signed percentage, or nothing where it would round to 0."""
    if not before or not abs(value / before - 1) >= 0.0005:
        return ""
    return f"{value / before - 1:+,.1%}".replace("-", "\N{MINUS SIGN}")


def with_unit(name: str, unit: str) -> str:
    """Return a heading with its unit, if it has one. The explorer cannot import the report's."""
    return f"{name} ({unit})" if unit else name
