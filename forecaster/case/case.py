"""A case: a stock, its fishery and the analyst's choices, whatever format they came from."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from forecaster.case.assessment_error import StandardErrors
from forecaster.case.ccamlr import YieldSettings
from forecaster.case.choices import Choices
from forecaster.case.reference import Reference, ReferenceBenchmarks
from forecaster.case.settings import Settings
from forecaster.case.variation import Variation
from forecaster.recruitment.curves import Recruitment
from forecaster.stock.discards import with_discard_mortality
from forecaster.stock.fishery import Fishery
from forecaster.stock.history import History
from forecaster.stock.stock import Basis, Stock


class Caution(str):
    """A note that the terminal and the top of the report show too."""


class ReplacedCatches(Caution):
    """The note that says which of a case's fixed catches were taken away."""


class Origin(NamedTuple):
    """A case as it was read, with every choice made on it since, so that choices can be redone."""

    case: "Case"
    choices: Choices


class UnlabelledWeight(NamedTuple):
    """Where a weight was typed with no unit, or with one that says neither whole nor gutted."""

    source: str
    basis: Basis
    has_unit: bool


@dataclass(frozen=True)
class Units:
    """The names of the case's own units, and how management tables show weights.

    Attributes:
        weight: the unit of catch and biomass in the case.
        table_weight: the unit of weight in management tables; None for the case's own.
        whole_per_gutted: when given, management tables show landings in gutted weight.
        unlabelled: the case file's weights that tables in another unit would need a caution for.
    """

    weight: str = "t"
    number: str = "thousands"
    ssb: str = "spawning output"
    table_weight: str | None = None
    whole_per_gutted: float | None = None
    unlabelled: frozenset[UnlabelledWeight] = frozenset()


@dataclass(frozen=True, eq=False)
class Case:
    """All that a forecast needs.

    Attributes:
        variation: what stochastic runs draw of the stock itself, where the case says.
        ccamlr: the decision rules and the fishing that a yield assessment tests.
        reference: the assessment's own forecast and benchmarks, to replay.
        standard_errors: the assessment's estimates, with any standard deviations that it gives.
        notes: assumptions made in reading it, as sentences for the report.
        inputs: each file read, to its SHA-256.
        assessment: the SS3 folder, if the case comes from one. Results never go in it.
        source: the keys of a case file that gives this case, with each file's path in full.
        origin: what ``choose`` made this case from, so that a later choice, such as another rule
            set, starts afresh. ``dataclasses.replace`` drops it: the edited case is a new start.
    """

    name: str
    stock: Stock
    recruitment: Recruitment
    fishery: Fishery
    settings: Settings
    units: Units = Units()
    history: History | None = None
    reference: Reference | None = None
    variation: Variation | None = None
    ccamlr: YieldSettings = field(default_factory=YieldSettings)
    notes: tuple[str, ...] = ()
    inputs: Mapping[str, str] = field(default_factory=dict)
    assessment: Path | None = None
    standard_errors: StandardErrors | None = None
    source: Mapping[str, Any] = field(default_factory=dict, repr=False)
    origin: Origin | None = field(default=None, init=False, repr=False)

    @property
    def choices(self) -> Choices:
        """The choices that the case file and the flags have made."""
        return self.origin.choices if self.origin else {}

    @property
    def follows_ss3(self) -> bool:
        """Whether the fleets are fished exactly as in SS3's forecast, which has no exact shares."""
        has_sectors = len(self.fishery.leaves) > 1
        return self.settings.rules.holds_f and self.reference is not None and not has_sectors

    @property
    def sets_catch_on_expected_stock(self) -> bool:
        """Whether, as in SS3, catches are set before recruitment deviations are added."""
        return self.follows_ss3 and bool(self.recruitment.expected)

    @property
    def assessed_benchmarks(self) -> ReferenceBenchmarks | None:
        """The assessment's benchmarks, where it has them and their years are to be used."""
        wanted = self.settings.benchmark_years == "assessment"
        return self.reference.benchmarks if wanted and self.reference else None

    def in_benchmark_years(self) -> "Case":
        """Return the case with the biology, selectivity and effort of SS3's benchmark years."""
        if (own := self.assessed_benchmarks) is None:
            return self
        stock = replace(self.stock, rates=own.stock.rates)
        by_curve = self.settings.benchmark_recruitment == "curve"
        # Inside sectors, the four targets keep the forecast's relative effort.
        effort = self.fishery.effort if len(self.fishery.leaves) > 1 else own.effort
        return replace(
            self.with_settings(benchmark_years="forecast"),
            stock=with_discard_mortality(stock, self.settings.discard_mortality),
            recruitment=Recruitment(own.curve if by_curve else self.recruitment.curve),
            fishery=replace(self.fishery, effort=effort),
        )

    def with_settings(self, **changes: Any) -> "Case":
        """Return the case with some of its settings changed."""
        return replace(self, settings=replace(self.settings, **changes))

    def with_input(self, name: str, digest: str, *notes: str) -> "Case":
        """Return the case with one more file and its notes recorded, and its choices kept."""
        case = replace(self, inputs={**self.inputs, name: digest}).with_notes(*notes)
        if self.origin is not None:
            case.remember(self.origin.case.with_input(name, digest, *notes), self.origin.choices)
        return case

    def with_name(self, name: str) -> "Case":
        """Return the case under another name, with its choices kept."""
        case = replace(self, name=name)
        if self.origin is not None:
            case.remember(self.origin.case.with_name(name), self.origin.choices)
        return case

    def remember(self, as_read: "Case", choices: Choices) -> None:
        """Record the case as it was read, and the choices that turned it into this one."""
        object.__setattr__(self, "origin", Origin(as_read, choices))

    def with_notes(self, *notes: str) -> "Case":
        """Return the case with more assumptions or cautions to report."""
        return replace(self, notes=(*self.notes, *notes))
