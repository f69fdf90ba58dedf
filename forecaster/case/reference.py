"""The assessment's own forecast and benchmarks."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from forecaster.arrays import Floats
from forecaster.recruitment.curves import Curve, Recruitment
from forecaster.stock.measure import Measure
from forecaster.stock.stock import Stock


@dataclass(frozen=True)
class ReferencePoint:
    """One of the assessment's own benchmarks. A value that it did not report is NaN.

    Attributes:
        kind: ``spr``, ``depletion`` or ``msy``.
        goal: the SPR, or the SSB, that it was solved for; NaN for MSY.
        intensity: in the assessment's own measure.
        dead_weight: of all fleets; for MSY, of those that count in the yield.
    """

    kind: str
    goal: float
    ssb: float
    intensity: float
    dead_weight: float


@dataclass(frozen=True, eq=False)
class ReferenceBenchmarks:
    """The assessment's benchmarks, and all that they were computed from.

    Attributes:
        stock: with the biology and selectivity of the benchmark years.
        effort: [season, fleet] the relative F that the search scales.
        standing_f: [season, fleet] the F that it leaves alone.
        msy_limit: the search for MSY stops at this multiple of the F that gives this SSB.
        caveats: sentences on why they cannot be recomputed exactly.
    """

    stock: Stock
    curve: Curve
    effort: Floats
    standing_f: Floats
    points: tuple[ReferencePoint, ...]
    msy_limit: tuple[float, float] | None = None
    caveats: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Reference:
    """What the assessment itself computed. Arrays start in the stock's first year.

    It keeps its own stock and recruitment, so the analyst's choices do not change the replay.

    Attributes:
        f: [year, season, fleet]
        catch: [year, fleet, basis]
        is_forecast: False when the assessment made no forecast, and these are the values of
            its last assessed year.
        measure: the fishing intensity that the assessment reports.
        past_rates: the harvest rate of each year of the case's history, by measure.
        ofl: the assessment's own OFL by year, in dead weight.
        caveats: sentences on what the assessment's files lack for an exact replay.
    """

    stock: Stock
    recruitment: Recruitment
    f: Floats
    ssb: Floats
    recruits: Floats
    summary_biomass: Floats
    catch: Floats
    is_forecast: bool = True
    measure: Measure | None = None
    past_rates: Mapping[Measure, Floats] = field(default_factory=dict)
    ofl: Mapping[int, float] = field(default_factory=dict)
    benchmarks: ReferenceBenchmarks | None = None
    caveats: tuple[str, ...] = ()
