"""A case: a stock, its fishery and the analyst's choices, whatever format they came from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from forecaster.case.reference import Reference
from forecaster.case.settings import Settings
from forecaster.recruitment.curves import Recruitment
from forecaster.stock.fishery import Fishery
from forecaster.stock.history import History
from forecaster.stock.stock import Stock


class Caution(str):
    """A note that the terminal and the top of the report show too."""


@dataclass(frozen=True)
class Units:
    """The names of the case's own units, and how management tables show weights.

    Attributes:
        weight: the unit of catch and biomass in the case.
        table_weight: the unit of weight in management tables; None for the case's own.
        whole_per_gutted: when given, management tables show landings in gutted weight.
    """

    weight: str = "t"
    number: str = "thousands"
    ssb: str = "spawning output"
    table_weight: str | None = None
    whole_per_gutted: float | None = None


@dataclass(frozen=True, eq=False)
class Case:
    """All that a forecast needs.

    Attributes:
        reference: the assessment's own forecast and benchmarks, to replay.
        notes: assumptions made in reading it, as sentences for the report.
        inputs: each file read, to its SHA-256.
        assessment: the SS3 folder, if the case comes from one. Results never go in it.
    """

    name: str
    stock: Stock
    recruitment: Recruitment
    fishery: Fishery
    settings: Settings
    units: Units = Units()
    history: History | None = None
    reference: Reference | None = None
    notes: tuple[str, ...] = ()
    inputs: Mapping[str, str] = field(default_factory=dict)
    assessment: Path | None = None
