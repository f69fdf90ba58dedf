"""The kinds of value that the keys of a case file take."""

from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from forecaster import limits


def _lower(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


Word = BeforeValidator(_lower)
Positive = Annotated[float, Field(gt=0, le=1e30)]
Amount = Annotated[float, Field(ge=0, le=1e30)]
WithUnit = Annotated[str, Field(max_length=100)]
"""An amount that is typed with its unit, as in "11.2 mlb gutted"."""
Fraction = Annotated[float, Field(ge=0, le=1)]
Year = Annotated[int, Field(ge=0, le=9999)]
Age = Annotated[int, Field(ge=0, lt=limits.AGES)]
FleetName = str | int
Rate = Annotated[float, Field(ge=0, le=20)]


def _both_ends(value: object) -> object:
    if isinstance(value, list) and (len(value) != 2 or bool in map(type, value)):
        raise ValueError("give one value, or two as [first, last].")
    return value if isinstance(value, list) else [value, value]


def _in_order(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] > ends[1]:
        raise ValueError(f"{ends[0]:g} is above {ends[1]:g}. Put the smaller first.")
    return ends


Pair = BeforeValidator(_both_ends)
"""Lets one value stand for both ends of a pair."""
Ordered = AfterValidator(_in_order)
