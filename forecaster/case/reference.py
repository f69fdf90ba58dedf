"""The assessment's own forecast and benchmarks."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from forecaster.arrays import Floats
from forecaster.case.control_rule import ControlRule
from forecaster.case.target import Target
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


@dataclass(frozen=True)
class SolvedF:
    """Where the assessment's own search for one benchmark stopped.

    Attributes:
        multiplier: the sum over seasons and fleets of the Fs that the search scales.
        ssb: at equilibrium.
        goal: the SPR or the SSB that it searched for, or None for MSY and F0.1.
    """

    multiplier: float
    ssb: float
    goal: float | None


@dataclass(frozen=True, eq=False)
class ReferenceBenchmarks:
    """The assessment's benchmarks, and all that they were computed from.

    Attributes:
        stock: the stock, with the biology and selectivity of the benchmark years.
        effort: [season, fleet] the relative F that the search scales.
        standing_f: [season, fleet] the F that the search does not scale, such as bycatch.
        msy_limit: a multiple and an SSB. The search for MSY goes no higher than that multiple of
            the F that gives that SSB.
        target_base: the SSB that its biomass target is a fraction of.
        solved: where each of its searches stopped, by the kind of target.
        caveats: sentences on why they cannot be recomputed exactly.
    """

    stock: Stock
    curve: Curve
    effort: Floats
    standing_f: Floats
    points: tuple[ReferencePoint, ...]
    msy_limit: tuple[float, float] | None = None
    caveats: tuple[str, ...] = ()
    target_base: float | None = None
    solved: Mapping[str, SolvedF] = field(default_factory=dict)


@dataclass(frozen=True)
class AssessedAdvice:
    """The advice that the assessment's own files ask for, and what its report gives.

    Attributes:
        target: the benchmark that the forecast file names, or None where it is not supported.
        plain_rule: its control rule as the SS3 manual describes it.
        rule: the same exactly as SS3 applies it, with rounded corners.
        spr_target: its SPR target, whichever benchmark the forecast uses; None if it has none.
        depletion_target: its biomass target, likewise.
        yield_basis: the weight that its MSY makes greatest.
        ofl: by year, in dead weight. Empty where its forecast is not at a benchmark's F.
        limit_rate: the harvest rate of that benchmark in its own measure, if it is reported.
        max_f: its limit on the sum of the forecast's Fs, where the report shows one at work.
        forecasts_instead: what the file asks for, in words, if that is not a benchmark's F.
    """

    target: Target | None = None
    plain_rule: ControlRule = ControlRule()
    rule: ControlRule = ControlRule()
    spr_target: Target | None = None
    depletion_target: Target | None = None
    yield_basis: Literal["retained", "dead"] = "dead"
    ofl: Mapping[int, float] = field(default_factory=dict)
    limit_rate: float | None = None
    forecasts_instead: str = ""
    max_f: float | None = None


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
        caveats: sentences on what the assessment's files lack for an exact replay.
        benchmark_notes: sentences on how a benchmark under the last forecast year differs from
            the assessment's.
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
    advice: AssessedAdvice = AssessedAdvice()
    benchmarks: ReferenceBenchmarks | None = None
    caveats: tuple[str, ...] = ()
    benchmark_notes: tuple[str, ...] = ()
