"""The keys that describe a native stock and its fleets. docs/native-stocks.md explains each."""

from itertools import pairwise
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from forecaster import limits
from forecaster.formats.case.document import TomlTable
from forecaster.formats.case.kinds import (
    Age,
    Amount,
    Fraction,
    Ordered,
    Pair,
    Positive,
    Rate,
    Word,
    Year,
)

GRID_STEPS = 365


def _rising(values: list[float]) -> list[float]:
    if any(later <= earlier for earlier, later in pairwise(values)):
        raise ValueError("each value must be above the one before it.")
    return values


def _listed(value: object) -> object:
    return [value] if isinstance(value, dict) else value


Rising = Annotated[list[Amount], Field(min_length=1), AfterValidator(_rising)]
Time = Fraction | str
"""A fraction of the year, a date such as "1 Dec", or a point of the grid such as "point 75"."""
Span = Annotated[tuple[Time, Time], Pair]


class Lines(TomlTable):
    """Values joined by straight lines, and flat outside ``at``."""

    at: Rising
    values: list[Amount]

    @model_validator(mode="after")
    def _same_length(self) -> Self:
        if len(self.at) != len(self.values):
            raise ValueError(f"'at' has {len(self.at)} entries and 'values' {len(self.values)}.")
        return self


class LinesInTime(Lines):
    """Lines through the year."""

    at: Annotated[list[Time], Field(min_length=1)]  # type: ignore[assignment]


class Ogive(Lines):
    """A curve of age or length. Each run draws the midpoint where that is a range."""

    shape: Annotated[Literal["logistic", "ramp", "dome", "lines"], Word]
    of: Annotated[Literal["age", "length"], Word] = "age"
    midpoint: Annotated[tuple[float, float], Pair, Ordered] = (0.0, 0.0)
    width: Amount = 0.0
    right_width: Positive | None = None
    at: Rising = Field(default_factory=list)
    values: list[Amount] = Field(default_factory=list)

    @model_validator(mode="after")
    def _keys_of_shape(self) -> Self:
        rising = "midpoint width"
        shapes = {"ramp": rising, "logistic": rising, "dome": f"{rising} right_width?"}
        self.require_keys("shape", shapes | {"lines": "at values"})
        if self.shape == "dome" and self.width == 0:
            raise ValueError("a dome needs a width above 0.")
        return self

    @property
    def middle(self) -> float:
        """The midpoint, or the middle of its range."""
        return sum(self.midpoint) / 2


AtAge = Amount | list[Amount] | Ogive | Annotated[list[Ogive], Field(max_length=10)] | str
"""One value for all ages, one for each, a curve, a product of curves, or a table's column."""


class Growth(TomlTable):
    """Von Bertalanffy length at age, perhaps with each year's growth inside one period."""

    l_inf: Positive
    k: Positive
    t0: float = 0.0
    t0_date: str | None = None
    period: tuple[Annotated[float, Field(ge=-1, le=1)] | str, Time] | None = None


class LengthWeight(TomlTable):
    """Weight as a * length ** b."""

    a: Positive
    b: Annotated[float, Field(gt=0, le=10)]


class MortalityRange(TomlTable):
    """The range from which each run draws its natural mortality."""

    low: Rate
    high: Rate

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.low > self.high:
            raise ValueError(f"{self.low:g} is above {self.high:g}. Put the smaller first.")
        return self


class StockSection(TomlTable):
    """A stock with one area and one sex."""

    first_year: Year | None = None
    year_starts: str = "1 Jan"
    ages: tuple[Age, Age]
    plus_group: bool = True
    summary_age: Age = 0
    rule: Annotated[Literal["baranov", "pope", "grid"], Word] = "baranov"
    steps: Annotated[int, Field(ge=1, le=limits.STEPS)] | None = None
    table: str | None = None
    history: str | None = None
    natural_mortality: AtAge | MortalityRange | None = None
    growth: Growth | None = None
    length: Lines | None = None
    weight: Amount | list[Amount] | LengthWeight | str
    maturity: AtAge
    fecundity: AtAge | None = None
    female_fraction: Annotated[float, Field(gt=0, le=1)] = 1.0
    spawning: Span = (0.0, 0.0)
    survey: Span = (0.0, 0.0)
    fishable: Span | None = None
    numbers: AtAge | None = None

    @model_validator(mode="before")
    @classmethod
    def _plus_age(cls, data: Any) -> Any:
        """Read the last age written as in "8+"."""
        ages = data.get("ages") if isinstance(data, dict) else None
        if not (isinstance(ages, list) and ages and str(ages[-1]).endswith("+")):
            return data
        if data.get("plus_group") is False:
            raise ValueError(f"'{ages[-1]}' is a plus group, but plus_group is false. Correct one.")
        return data | {"ages": [*ages[:-1], ages[-1].removesuffix("+")]}

    @property
    def step_count(self) -> int:
        """The number of seasons, or of the grid's steps."""
        return self.steps or (GRID_STEPS if self.rule == "grid" else 1)


class MortalitySection(TomlTable):
    """How natural mortality varies with age, through the year and between years."""

    cv: Rate = 0.0
    high_probability: Fraction = 0.0
    high_multiplier: Rate = 1.0
    by_age: AtAge = 1.0
    by_time: LinesInTime | None = None

    companions: ClassVar = {
        "high_multiplier": "high_probability",
        "high_probability": "high_multiplier",
    }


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
    """The stock-recruit curve, the recruits that are known, and how the others are drawn."""

    curve: str = "beverton-holt"
    unfished_recruits: Positive | None = None
    steepness: Positive | None = None
    shape: Amount | None = None
    reduction_level: Rate = 0.0
    lag: Age | None = None
    model: Annotated[Literal["lognormal", "bootstrap", "proportional", "none"], Word] = "lognormal"
    sigma_r: Amount | None = None
    autocorrelation: Annotated[float, Field(gt=-1, lt=1)] = 0.0
    cv: Annotated[tuple[Rate, Rate], Pair, Ordered] | None = None
    estimates: Annotated[int, Field(ge=1, le=10_000)] | None = None
    use_cv: bool = False
    proportion: ProportionSection | None = None
    sets: str | None = None
    distribution: Annotated[Literal["inverse_beta", "gamma", "lognormal", "beta"], Word] = (
        "inverse_beta"
    )
    zero_probability: float = 0.0
    known: str | None = None
    surveys: str | None = None

    companions: ClassVar = {"estimates": "cv"}

    @model_validator(mode="after")
    def _keys_of_model(self) -> Self:
        models = {
            "lognormal": "unfished_recruits sigma_r? autocorrelation? cv? estimates?",
            "bootstrap": "use_cv?",
            "proportional": "unfished_recruits? proportion? sets? distribution? zero_probability? "
            "autocorrelation?",
            "none": "",
        }
        self.require_keys("model", models)
        if self.cv is not None and (self.sigma_r is not None or self.autocorrelation):
            raise ValueError("give 'cv', or 'sigma_r' with any 'autocorrelation', but not both.")
        if self.known is not None and self.surveys is not None:
            raise ValueError("give 'known' or 'surveys', not both.")
        return self


class StartSection(TomlTable):
    """The stock's past: how it stood in its first year, and what was caught before the advice."""

    oldest_age: Age | None = None
    plus_tail: bool = True
    random_cohorts: Annotated[int, Field(ge=0, le=limits.AGES)] | None = None
    numbers_cv: Rate | list[Rate] = 0.0
    biomass: Positive | None = None
    biomass_cv: Rate = 0.0
    survey: Span = (0.0, 0.0)
    catches: str | None = None
    projection_from: Year | None = None

    companions: ClassVar = {"biomass_cv": "biomass"}


class GearSection(TomlTable):
    """What a fleet selects, and when it fishes."""

    selectivity: AtAge | None = None
    open: Span | None = None
    effort_pattern: LinesInTime | None = None

    @model_validator(mode="after")
    def _one_timing(self) -> Self:
        if self.open and self.effort_pattern:
            raise ValueError("give an open season or a pattern of effort, not both.")
        return self


class PastGearSection(GearSection):
    """What was different about a fleet in some years."""

    years: Annotated[tuple[Year, Year], Pair, Ordered]


class FleetSection(GearSection):
    """A fleet."""

    name: Annotated[str, Field(min_length=1)]
    selectivity: AtAge
    effort: Amount | None = None
    share: Amount | None = None
    retention: AtAge = 1.0
    discard_mortality: AtAge = 1.0
    weight: AtAge | None = None
    bycatch: bool = False
    in_yield: bool | None = None
    past: Annotated[list[PastGearSection], BeforeValidator(_listed)] = Field(default_factory=list)
