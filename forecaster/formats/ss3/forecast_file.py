"""What forecast.ss holds, in SS3's own codes. forecast_reader.py reads it."""

from dataclasses import dataclass, field

from forecaster.formats.ss3.stream import Token

Years = tuple[int, int]
MORTALITY, GROWTH, WEIGHT_AT_LENGTH, DISTRIBUTION, MOVEMENT = 1, 2, 3, 4, 5
SELECTIVITY, RELATIVE_F, RECRUITMENT = 10, 11, 12
"""SS3's codes for the factors that a forecast averages over a range of years."""
DEAD, RETAINED, APICAL_F = 2, 3, 99
"""SS3's codes for what a fixed input is."""


@dataclass(frozen=True)
class Benchmarks:
    """The head of the file, which sets SS3's own benchmarks.

    Attributes:
        kind: 0 none; 1 SPR, biomass target and MSY; 2 with F0.1 for the biomass target.
        msy: what stands for MSY: 1 SPR, 2 a search, 3 the biomass target, 4 the last F,
            5 a search with options.
        economic: whether that search is for profit, or holds some fleets still.
        msy_units: what that search makes greatest: 1 or 2 dead catch, 3 retained catch.
        limit: Blimit as a fraction of the SSB at MSY, or if negative of unfished SSB; 0 for none.
        years: of biology, selectivity, relative F, recruit distribution and the curve.
    """

    kind: int
    msy: int
    economic: bool
    spr: float
    depletion: float
    years: tuple[Years, ...]
    effort_as_forecast: bool
    msy_units: int = 2
    limit: float = 0.0


@dataclass(frozen=True)
class HarvestRule:
    """The control rule, with SS3's codes for its method and anchor."""

    method: int = 0
    top: float = 0.0
    bottom: float = 0.0
    closure: float = 0.0
    buffers: dict[int, float] = field(default_factory=dict)
    anchor: int = 0


@dataclass(frozen=True)
class Input:
    """A fixed catch or F. Seasons and fleets have SS3's numbers."""

    year: int
    season: int
    fleet: int
    value: float
    basis: int


@dataclass(frozen=True)
class ForecastFile:
    """The whole file. Seasons, areas and fleets have SS3's numbers.

    Attributes:
        kind: -1 none; 0 one year; 1 SPR; 2 MSY; 3 biomass target; 4 mean F; 5 a given F.
        ranges: factor to the years that it is averaged over.
        multiplier: of recruitment; before 3.30.12, option 3's number of years.
        effort: (season, fleet) to relative F, where the file lists it.
        groups: fleet to allocation group.
        shares: the rows of shares, in the file's order.
        notes: what the file holds but SS3 does not use, as sentences.
        places: the first and last value of each part that an export keeps as typed.
    """

    benchmarks: Benchmarks
    kind: int
    years: int
    ranges: dict[int, Years]
    rule: HarvestRule = HarvestRule()
    recruitment: int = 0
    multiplier: float = 1.0
    first_cap_year: int | None = None
    catch_error: float = 0.0
    loops: int = 2
    first_loop_with_deviations: int = 1
    effort: dict[tuple[int, int], float] | None = None
    basis: int = DEAD
    fleet_caps: dict[int, float] = field(default_factory=dict)
    area_caps: dict[int, float] = field(default_factory=dict)
    groups: dict[int, int] = field(default_factory=dict)
    shares: tuple[tuple[int, tuple[float, ...]], ...] = ()
    inputs: tuple[Input, ...] = ()
    notes: tuple[str, ...] = ()
    places: dict[str, tuple[Token, Token]] = field(default_factory=dict)
