"""The keys of a yield case.toml, format 1. docs/yield-case.md explains each."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from forecaster import limits
from forecaster.formats.case.document import TomlTable
from forecaster.formats.case.kinds import Age, Amount, Fraction, Positive, Word, Year
from forecaster.formats.case.schema import LengthWeight


def _both_ends(value: object) -> object:
    if isinstance(value, list) and (len(value) != 2 or bool in map(type, value)):
        raise ValueError("give one number, or two as [first, last].")
    return value if isinstance(value, list) else [value, value]


def _in_order(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] > ends[1]:
        raise ValueError(f"{ends[0]:g} is above {ends[1]:g}. Put the smaller first.")
    return ends


def _rising(values: list[float]) -> list[float]:
    if any(later <= earlier for earlier, later in pairwise(values)):
        raise ValueError("each value must be above the one before it.")
    return values


def _listed(value: object) -> object:
    return [value] if isinstance(value, dict) else value


Pair, Ordered = BeforeValidator(_both_ends), AfterValidator(_in_order)
Rate = Annotated[float, Field(ge=0, le=20)]
Point = Annotated[int, Field(ge=0, le=limits.STEPS)]
Points = Annotated[tuple[Point, Point], Pair, Ordered]
Rising = Annotated[list[Amount], Field(min_length=1), AfterValidator(_rising)]
Name = Annotated[str, Field(min_length=1, max_length=200)]


def require_keys(section: TomlTable, choice: str, keys: Mapping[str, str]) -> None:
    """Check the keys that depend on a choice. ``keys`` lists each choice's; a ? is optional."""
    value = getattr(section, choice)
    own = keys[value].split()
    for key in own:
        if not key.endswith("?") and key not in section.model_fields_set:
            raise ValueError(f"{choice} = '{value}' needs the key '{key}'. Add it.")
    others = set(" ".join(keys.values()).replace("?", "").split())
    unused = (others - {key.rstrip("?") for key in own}) & section.model_fields_set
    if unused:
        raise ValueError(f"{choice} = '{value}' does not use the key '{min(unused)}'. Remove it.")


class Lines(TomlTable):
    """Values joined by lines, and flat outside ``at``."""

    at: Rising
    values: list[Amount]

    @model_validator(mode="after")
    def _same_length(self) -> Self:
        if len(self.at) != len(self.values):
            raise ValueError(f"'at' has {len(self.at)} numbers and 'values' {len(self.values)}.")
        return self


class OgiveSection(Lines):
    """A curve of age or length."""

    shape: Annotated[Literal["ramp", "logistic", "dome", "lines"], Word]
    of: Annotated[Literal["age", "length"], Word]
    midpoint: Annotated[tuple[Amount, Amount], Pair, Ordered] = (0.0, 0.0)
    width: Amount = 0.0
    right_width: Positive = 1.0
    at: Rising = Field(default_factory=list)
    values: list[Amount] = Field(default_factory=list)

    @model_validator(mode="after")
    def _keys_of_shape(self) -> Self:
        rising = "midpoint width"
        shapes = {"ramp": rising, "logistic": rising, "dome": f"{rising} right_width"}
        require_keys(self, "shape", shapes | {"lines": "at values"})
        if self.shape == "dome" and self.width == 0:
            raise ValueError("a dome needs a width above 0.")
        return self


Ogives = Annotated[list[OgiveSection], BeforeValidator(_listed), Field(max_length=10)]


class Growth(TomlTable):
    """Von Bertalanffy length at age."""

    l_inf: Annotated[float, Field(gt=0, le=1e6)]
    k: Annotated[float, Field(gt=0, le=100)]
    t0: Annotated[float, Field(ge=-100, le=100)] = 0.0
    period: tuple[Annotated[float, Field(ge=-1, le=1)], Fraction] | None = None

    @model_validator(mode="after")
    def _within_a_year(self) -> Self:
        if self.period and not 0 < self.period[1] - self.period[0] <= 1:
            raise ValueError(
                "the period must end after it starts, and last at most a year. For one that "
                "spans the new year, give a negative start."
            )
        return self


class StockSection(TomlTable):
    """Ages, the grid, and size at age."""

    ages: Annotated[tuple[Age, Age], Pair, Ordered]
    steps: Annotated[int, Field(ge=1, le=limits.STEPS)]
    plus_group: bool
    oldest_age: Age | None = None
    plus_tail: bool = True
    spawning_points: Points
    monitoring_points: Points = (0, 0)
    growth: Growth | None = None
    length: Lines | None = None
    weight: LengthWeight
    maturity: Ogives = Field(default_factory=list)


class MortalitySection(TomlTable):
    """Natural mortality."""

    m: Annotated[tuple[Rate, Rate], Pair, Ordered] | None = None
    cv: Rate = 0.0
    high_probability: Fraction = 0.0
    high_multiplier: Rate = 1.0
    by_age: Lines | None = None
    by_point: Lines | None = None


class ProportionSection(TomlTable):
    """The proportion of recruits that surveys found."""

    mean: float
    sd: float
    surveys: int
    age: Age
    fit: Annotated[
        Literal[
            "simulation",
            "bootstrap",
            "chi_square",
            "truncated_normal",
            "formula",
            "best_simulation",
        ],
        Word,
    ] = "simulation"


class RecruitmentSection(TomlTable):
    """Known recruits, and how the others are drawn."""

    model: Annotated[Literal["lognormal", "bootstrap", "proportional", "none"], Word]
    mean: Positive = 1.0
    cv: Annotated[tuple[Rate, Rate], Pair, Ordered] = (0.0, 0.0)
    estimates: Annotated[int, Field(ge=1, le=10_000)] | None = None
    use_cv: bool = False
    proportion: ProportionSection | None = None
    sets: str | None = None
    distribution: Annotated[Literal["inverse_beta", "gamma", "lognormal", "beta"], Word] = (
        "inverse_beta"
    )
    zero_probability: float = 0.0
    autocorrelation: float = 0.0
    known: str | None = None
    surveys: str | None = None
    reduction_level: Rate = 0.0

    @model_validator(mode="after")
    def _keys_of_model(self) -> Self:
        models = {
            "lognormal": "mean cv estimates?",
            "bootstrap": "use_cv?",
            "proportional": "mean? proportion? sets? distribution? zero_probability? "
            "autocorrelation?",
            "none": "",
        }
        require_keys(self, "model", models)
        return self


class StartSection(TomlTable):
    """The first year's stock."""

    year: Year | None = None
    random_cohorts: Annotated[int, Field(ge=0, le=limits.AGES)] | None = None
    numbers: list[Amount] | None = None
    numbers_cv: Rate | list[Rate] = 0.0
    biomass: Positive | None = None
    biomass_cv: Rate = 0.0
    survey_points: Points = (0, 0)


class GearSection(TomlTable):
    """Selectivity, and when a fleet fishes."""

    selectivity: Ogives | None = None
    open_points: Annotated[tuple[Point, Point], Pair] | None = None
    effort: Lines | None = None


class PastSection(GearSection):
    """What was different in some years."""

    years: Annotated[tuple[Year, Year], Pair, Ordered]


class FleetSection(GearSection):
    """A fleet."""

    name: Name
    selectivity: Ogives
    share: Amount | None = None
    past: Annotated[list[PastSection], BeforeValidator(_listed)] = Field(default_factory=list)


class HistorySection(TomlTable):
    """The file of past catches."""

    catches: str


class ProjectionSection(TomlTable):
    """The fishing to test."""

    harvest: Annotated[Literal["gamma", "catch", "f"], Word]
    years: Annotated[int, Field(ge=1, le=limits.YEARS)]
    first_year: Year | None = None
    levels: Annotated[list[Amount], Field(max_length=200)] = Field(default_factory=list)
    max_f: Annotated[float, Field(ge=1e-3, le=100)] = 2.5
    survey_cv: Rate = 0.0
    survey_coverage: Annotated[float, Field(ge=1e-3, le=1e3)] = 1.0

    @model_validator(mode="after")
    def _keys_of_harvest(self) -> Self:
        require_keys(self, "harvest", {"gamma": "survey_cv survey_coverage?", "catch": "", "f": ""})
        return self


class RulesSection(TomlTable):
    """The decision rules."""

    escapement: Annotated[float, Field(gt=0, le=100)]
    escapement_definition: Annotated[
        Literal["median_status", "relative_to_no_fishing", "ratio_of_medians"], Word
    ]
    depletion_level: Annotated[float, Field(gt=0, le=10)] | None = None
    depletion_probability: Annotated[float, Field(ge=0, lt=1)] = 0.1
    depletion_from: Year | None = None
    ssb0: Annotated[Literal["median", "deterministic", "first_year"], Word] = "median"
    ssb0_samples: Annotated[int, Field(ge=1, le=100_000)] = 1001

    @model_validator(mode="after")
    def _keys_of_ssb0(self) -> Self:
        require_keys(
            self, "ssb0", {"median": "ssb0_samples?", "deterministic": "", "first_year": ""}
        )
        return self


class YieldFile(TomlTable):
    """A whole file."""

    format: int
    kind: str
    name: Name | None = None
    weight_unit: Annotated[str, Field(max_length=40)] = ""
    stock: StockSection
    mortality: MortalitySection = Field(default_factory=MortalitySection)
    recruitment: RecruitmentSection
    start: StartSection = Field(default_factory=StartSection)
    history: HistorySection | None = None
    fleets: Annotated[list[FleetSection], Field(min_length=1, max_length=limits.FLEETS)]
    projection: ProjectionSection
    rules: RulesSection
