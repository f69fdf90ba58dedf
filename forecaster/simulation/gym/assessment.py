"""What a yield assessment states. Tables are [point, age], as in ``engine.grid``."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import IntEnum, StrEnum
from functools import cached_property

import numpy as np

from forecaster.arrays import Floats, Integers
from forecaster.engine.grid_terms import Window
from forecaster.recruitment.random import Bootstrap, KnownRecruits, Lognormal, Proportional

Range = tuple[float, float]
"""The ends of a uniform distribution that each run draws from once."""


class Harvest(IntEnum):
    """What a level of fishing is."""

    GAMMA = 0
    """A constant catch that is this fraction of the estimate of B0 (equation 50)."""
    CATCH = 1
    F = 2

    @property
    def label(self) -> str:
        """The name in a sentence."""
        return "F" if self is Harvest.F else self.name.lower()


class Reference(StrEnum):
    """SSB0: the SSB that a run's stock status is a fraction of."""

    MEDIAN = "median"
    DETERMINISTIC = "deterministic"
    FIRST_YEAR = "first_year"


class Escapement(StrEnum):
    """Ways to measure escapement. Published assessments use all three."""

    MEDIAN_STATUS = "median_status"
    """Equation 53."""
    RELATIVE_TO_NO_FISHING = "relative_to_no_fishing"
    """Equation 54."""
    RATIO_OF_MEDIANS = "ratio_of_medians"


@dataclass(frozen=True, eq=False)
class Ogive:
    """A curve of ``x``, the table of ages or of lengths. Each run moves it by up to ``spread``."""

    curve: Callable[[Floats], Floats]
    x: Floats
    spread: float = 0.0


@dataclass(frozen=True, eq=False)
class Gear:
    """How a fleet fishes: the product of its ogives, and its effort, [point, 1]."""

    selectivity: tuple[Ogive, ...]
    effort: Floats


@dataclass(frozen=True, eq=False)
class GridFleet:
    """A fleet with its share of the level, and its catches and other gears in past years."""

    name: str
    gear: Gear
    share: float = 1.0
    catches: Mapping[int, float] = field(default_factory=dict)
    past_gears: Mapping[int, Gear] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class NaturalMortality:
    """A run's mean M, the pattern that it multiplies, and its change by year (equation 33)."""

    mean: Range
    pattern: Floats
    cv: float = 0.0
    high_probability: float = 0.0
    high_multiplier: float = 1.0

    @property
    def varies_by_year(self) -> bool:
        """Whether the years of one run differ."""
        return self.cv > 0 or self.high_probability > 0


@dataclass(frozen=True, eq=False)
class Start:
    """The stock in the first year.

    Attributes:
        random_cohorts: how many of the youngest cohorts are drawn; the rest have the median
            recruitment. None draws all.
        numbers: [age] counted over ``window``, in place of cohorts.
        biomass: measured over ``window``; it sets the scale.
    """

    random_cohorts: int | None = None
    numbers: Floats | None = None
    numbers_cv: Floats | float = 0.0
    biomass: float | None = None
    biomass_cv: float = 0.0
    window: Window = (0, 0)


@dataclass(frozen=True)
class Rules:
    """CCAMLR's two decision rules.

    Attributes:
        depletion_level: None leaves the depletion rule out.
        depletion_from: the first year in which a run can count as depleted.
        samples: the random age structures behind a median SSB0.
    """

    escapement: float
    definition: Escapement
    depletion_level: float | None
    depletion_probability: float
    depletion_from: int
    reference: Reference = Reference.MEDIAN
    samples: int = 1001


@dataclass(frozen=True, eq=False)
class Assessment:
    """A stock, its history and the fishing to test.

    The years are ``first_year``, the past up to ``projection_from``, then ``years`` at a level.

    Attributes:
        cohorts: in a starting age structure; more than the ages when a plus group pools some.
        plus_tail: whether the plus group also starts with all cohorts older than those.
        reduction_level: the stock status below which drawn recruits are reduced.
        monitoring: the window of reported biomass. In the first year that biomass is B0.
        survey_cv: of the estimate of B0.
        survey_coverage: the estimate of B0 over the stock's own biomass.
        levels: to report beside the limit.
    """

    name: str
    weight: Floats
    maturity: tuple[Ogive, ...]
    spawning: Window
    mortality: NaturalMortality
    recruitment: Lognormal | Bootstrap | Proportional
    fleets: tuple[GridFleet, ...]
    harvest: Harvest
    rules: Rules
    first_year: int
    projection_from: int
    years: int
    cohorts: int
    plus_group: bool = False
    plus_tail: bool = False
    known: KnownRecruits = field(default_factory=KnownRecruits)
    reduction_level: float = 0.0
    start: Start = field(default_factory=Start)
    monitoring: Window = (0, 0)
    survey_cv: float = 0.0
    survey_coverage: float = 1.0
    max_f: float = 2.5
    levels: tuple[float, ...] = ()
    weight_unit: str = ""

    @property
    def calendar(self) -> range:
        """Every year of a run."""
        return range(self.first_year, self.projection_from + self.years)

    @property
    def shares(self) -> Floats:
        """[fleet] fractions of the level."""
        shares = np.array([fleet.share for fleet in self.fleets], float)
        return np.asarray(shares / shares.sum())

    @property
    def history(self) -> Floats:
        """[year, fleet] catches before the projection."""
        years = range(self.first_year, self.projection_from)
        return np.array([[f.catches.get(year, 0) for f in self.fleets] for year in years], float)

    @cached_property
    def periods(self) -> tuple[tuple[tuple[Gear, ...], ...], Integers]:
        """The different sets of the fleets' gears, and the index of each year's set."""
        by_year = [
            tuple(fleet.past_gears.get(year, fleet.gear) for fleet in self.fleets)
            for year in self.calendar
        ]
        distinct = tuple(dict.fromkeys(by_year))
        return distinct, np.array([distinct.index(gears) for gears in by_year], np.int64)

    @cached_property
    def uncertain_ogives(self) -> tuple[Ogive, ...]:
        """The ogives that each run moves, in the order of their draws."""
        gears = (gear for period in self.periods[0] for gear in period)
        ogives = (*self.maturity, *(ogive for gear in gears for ogive in gear.selectivity))
        return tuple(ogive for ogive in dict.fromkeys(ogives) if ogive.spread > 0)

    @property
    def has_one_m(self) -> bool:
        """Whether every run has the same mean M."""
        low, high = self.mortality.mean
        return low == high and not isinstance(self.recruitment, Proportional)

    @property
    def is_random(self) -> bool:
        """Whether runs can differ."""
        recruits = self.recruitment
        constant = isinstance(recruits, Lognormal) and recruits.mean * recruits.cv[1] == 0
        errors = (self.survey_cv, self.start.biomass_cv, self.start.numbers_cv, self.known.cv)
        return bool(
            not (constant and self.has_one_m)
            or self.mortality.varies_by_year
            or self.uncertain_ogives
            or any(np.any(cv) for cv in errors)
        )

    def product(self, ogives: tuple[Ogive, ...], shifts: Floats, window: Window) -> Floats:
        """Return [run or 1, point, age] in a window, given [run, uncertain ogive] shifts."""
        points = slice(window[0], window[1] + 1)
        table: Floats | None = None
        for ogive in ogives:
            x = ogive.x[None, points]
            if ogive.spread > 0:
                x = x - shifts[:, self.uncertain_ogives.index(ogive), None, None]
            table = ogive.curve(x) if table is None else table * ogive.curve(x)
        return np.ones_like(self.weight[None, points]) if table is None else table
