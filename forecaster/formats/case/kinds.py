"""The kinds of value that the keys of a case file take."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from forecaster import limits


def _lower(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


Word = BeforeValidator(_lower)
Positive = Annotated[float, Field(gt=0, le=1e30)]
Amount = Annotated[float, Field(ge=0, le=1e30)]
Fraction = Annotated[float, Field(ge=0, le=1)]
Year = Annotated[int, Field(ge=0, le=9999)]
Age = Annotated[int, Field(ge=0, lt=limits.AGES)]
FleetName = str | int
