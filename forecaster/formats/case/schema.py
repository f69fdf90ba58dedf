"""The keys of a case.toml, format 2. docs/case-format.md explains each."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from forecaster import limits
from forecaster.case.ccamlr import Escapement, Harvest, UnfishedSsb
from forecaster.formats.case.choice_keys import ControlRuleSection, ForecastSection
from forecaster.formats.case.document import TomlTable
from forecaster.formats.case.kinds import Amount, FleetName, Positive, Rate, WithUnit, Word, Year
from forecaster.formats.case.native.keys import (
    FleetSection,
    MortalitySection,
    RecruitmentSection,
    StartSection,
    StockSection,
)


class SectorSection(TomlTable):
    """A sector, perhaps ``within`` another."""

    name: Annotated[str, Field(min_length=1)]
    fleets: list[FleetName] = Field(default_factory=list)
    share: Amount | dict[Year, Amount]
    within: str | None = None
    acl_fraction: Annotated[float, Field(gt=0, le=1)] = 1.0
    act_fraction: Annotated[float, Field(gt=0, le=1)] | None = None


class FixedSection(TomlTable):
    """A fixed catch or F: exactly one of the last five keys."""

    fleet: FleetName
    year: Year | tuple[Year, Year] | None = None
    season: Annotated[int, Field(ge=1)] | None = None
    f: Amount | None = None
    retained_weight: Amount | WithUnit | None = None
    dead_weight: Amount | WithUnit | None = None
    retained_number: Amount | WithUnit | None = None
    dead_number: Amount | WithUnit | None = None


class CapSection(TomlTable):
    """The most that some fleets together may catch in a year."""

    fleets: Annotated[list[FleetName], Field(min_length=1)]
    limit: Positive | WithUnit


class UnitsSection(TomlTable):
    """The fields of ``Units``."""

    weight: str | None = None
    number: str | None = None
    ssb: str | None = None
    table_weight: str | None = None
    whole_per_gutted: Annotated[float, Field(ge=1, le=10)] | None = None


class CcamlrSection(TomlTable):
    """The fields of ``YieldSettings``. One that is left out keeps its default."""

    harvest: Annotated[Harvest | None, Word] = None
    years: Annotated[int, Field(ge=1, le=limits.YEARS)] | None = None
    levels: Annotated[tuple[Amount | WithUnit, ...], Field(max_length=200)] | None = None
    survey_cv: Rate | None = None
    survey_coverage: Annotated[float, Field(ge=1e-3, le=1e3)] | None = None
    escapement: Annotated[float, Field(gt=0, le=100)] | None = None
    escapement_definition: Annotated[Escapement | None, Word] = None
    depletion_level: Annotated[float, Field(ge=0, le=10)] | None = None
    depletion_probability: Annotated[float, Field(ge=0, lt=1)] | None = None
    depletion_from: Year | None = None
    ssb0: Annotated[UnfishedSsb | None, Word] = None
    ssb0_samples: Annotated[int, Field(ge=1, le=100_000)] | None = None

    @model_validator(mode="after")
    def _no_unused_keys(self) -> Self:
        if self.harvest:
            self.require_keys(
                "harvest", {"gamma": "survey_cv survey_coverage?", "catch": "", "f": ""}
            )
        if self.ssb0:
            self.require_keys("ssb0", dict.fromkeys(UnfishedSsb, "") | {"median": "ssb0_samples?"})
        unused = {"depletion_probability", "depletion_from"} & self.model_fields_set
        if self.depletion_level == 0 and unused:
            raise ValueError(
                f"'{min(unused)}' needs 'depletion_level' above 0. Set that, or remove it."
            )
        return self

    companions: ClassVar = {"survey_cv": "harvest", "survey_coverage": "harvest"}


class CaseFile(TomlTable):
    """A whole file: either ``assessment``, or ``stock``, ``recruitment`` and ``fleets``."""

    format: int
    name: str | None = None
    assessment: str | None = None
    share_basis: Annotated[
        Literal["retained_weight", "dead_weight", "retained_number", "dead_number"] | None, Word
    ] = None
    forecast: ForecastSection | None = None
    control_rule: ControlRuleSection | None = None
    ccamlr: CcamlrSection | None = None
    units: UnitsSection | None = None
    stock: StockSection | None = None
    mortality: MortalitySection = Field(default_factory=MortalitySection)
    recruitment: RecruitmentSection | None = None
    start: StartSection | None = None
    fleets: Annotated[list[FleetSection], Field(max_length=limits.FLEETS)] | None = None
    sectors: Annotated[list[SectorSection], Field(max_length=limits.SECTORS)] | None = None
    fixed: list[FixedSection] | None = None
    caps: Annotated[list[CapSection], Field(max_length=limits.CAPS)] | None = None

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        spans = [section.year for section in self.fixed or () if isinstance(section.year, tuple)]
        inputs = sum(max(last - first, 0) for first, last in spans) + len(self.fixed or ())
        limits.require_at_most(inputs, limits.FIXED_INPUTS, "fixed inputs")
        if self.stock and self.fleets:
            ages = self.stock.ages[1] - self.stock.ages[0] + 1
            values = 4 * self.stock.step_count * len(self.fleets) * ages
            limits.require_at_most(values, limits.TABLE_VALUES, "selectivity values")
        return self
