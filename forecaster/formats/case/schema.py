"""The keys of a forecast case.toml, format 1. docs/case-format.md explains each."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from forecaster import limits
from forecaster.formats.case.choice_keys import ControlRuleSection, ForecastSection
from forecaster.formats.case.document import TomlTable
from forecaster.formats.case.kinds import Age, Amount, FleetName, Fraction, Positive, Word, Year

GRID_STEPS = 365


class Ogive(TomlTable):
    """A curve of age or length."""

    shape: Annotated[Literal["logistic", "ramp", "dome"], Word]
    of: Annotated[Literal["age", "length"], Word] = "age"
    midpoint: float
    width: Amount
    right_width: Positive | None = None


AtAge = Amount | list[Amount] | Ogive | str
"""One value for all ages, a value for each, a curve, or a column of the stock's table."""


class Growth(TomlTable):
    """Von Bertalanffy length at age."""

    l_inf: Positive
    k: Positive
    t0: float = 0.0


class LengthWeight(TomlTable):
    """Weight as a * length ** b."""

    a: Positive
    b: Annotated[float, Field(gt=0, le=10)]


class StockSection(TomlTable):
    """A one-area stock."""

    first_year: Year
    ages: tuple[Age, Age]
    plus_group: bool = True
    summary_age: Age = 0
    rule: Annotated[Literal["baranov", "pope", "grid"], Word] = "baranov"
    steps: Annotated[int, Field(ge=1, le=limits.STEPS)] | None = None
    table: str | None = None
    history: str | None = None
    natural_mortality: AtAge
    growth: Growth | None = None
    weight: Amount | list[Amount] | LengthWeight | str
    maturity: AtAge
    fecundity: AtAge | None = None
    female_fraction: Annotated[float, Field(gt=0, le=1)] = 1.0
    spawning: Fraction | tuple[Fraction, Fraction] = 0.0
    numbers: AtAge | None = None

    @property
    def step_count(self) -> int:
        """The number of seasons, or of the grid's steps."""
        return self.steps or (GRID_STEPS if self.rule == "grid" else 1)


class RecruitmentSection(TomlTable):
    """The stock-recruit curve."""

    curve: str = "beverton-holt"
    unfished_recruits: Positive
    steepness: Positive | None = None
    shape: Amount | None = None
    sigma_r: Amount | None = None
    autocorrelation: Annotated[float, Field(gt=-1, lt=1)] = 0.0


class FleetSection(TomlTable):
    """A fleet of a native stock."""

    name: Annotated[str, Field(min_length=1)]
    effort: Amount
    selectivity: AtAge
    retention: AtAge = 1.0
    discard_mortality: AtAge = 1.0
    weight: AtAge | None = None
    open: tuple[Fraction, Fraction] = (0.0, 1.0)
    bycatch: bool = False
    in_yield: bool | None = None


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
    retained_weight: Amount | None = None
    dead_weight: Amount | None = None
    retained_number: Amount | None = None
    dead_number: Amount | None = None


class CapSection(TomlTable):
    """The most that some fleets together may catch in a year."""

    fleets: Annotated[list[FleetName], Field(min_length=1)]
    limit: Positive


class UnitsSection(TomlTable):
    """The fields of ``Units``."""

    weight: str | None = None
    number: str | None = None
    ssb: str | None = None
    table_weight: str | None = None
    whole_per_gutted: Annotated[float, Field(ge=1, le=10)] | None = None


class CaseFile(TomlTable):
    """A whole file: either ``assessment``, or ``stock``, ``recruitment`` and ``fleets``."""

    format: int
    kind: Annotated[Literal["forecast"], Word] = "forecast"
    name: str | None = None
    assessment: str | None = None
    share_basis: Annotated[
        Literal["retained_weight", "dead_weight", "retained_number", "dead_number"] | None, Word
    ] = None
    forecast: ForecastSection | None = None
    control_rule: ControlRuleSection | None = None
    units: UnitsSection | None = None
    stock: StockSection | None = None
    recruitment: RecruitmentSection | None = None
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
