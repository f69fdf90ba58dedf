"""The settings of one forecast, after the rule set and the analyst's choices are applied."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from forecaster import limits
from forecaster.case.control_rule import ControlRule
from forecaster.case.rule_set import RuleSet
from forecaster.case.target import SsbLevel, Target
from forecaster.errors import InputError, suggestion
from forecaster.stock.measure import Measure

METHODS = ("exact", "multipliers")


@dataclass(frozen=True)
class Settings:
    """The benchmark, the control rule, the horizon and the method.

    Attributes:
        target: None when the case names none that is supported; ``no_target`` says why.
        yield_basis: the weight that MSY and Fmax make greatest.
        msst: the level below which the stock is overfished. ``1-m`` is 1 - M times the benchmark
            SSB.
        rebuilt: the level that rebuilding must reach.
        benchmark_years: whether the benchmark has the biology, selectivity and relative F of
            the last forecast year, or of the assessment's own benchmark years.
        benchmark_recruitment: whether the benchmark has the stock-recruit curve, or the
            recruitment that the forecast assumes.
        constant_catches: totals to project as scenarios of their own.
        catch_until: their last year, after which the control rule applies again.
        discard_mortality: by fleet, the values that were chosen in place of the assessment's.
        averaged_recruits: the past recruitments whose mean the analyst or the rule set has chosen.
        given: the further figures that a council's table needs, by the name of their choice.
    """

    target: Target | None
    control_rule: ControlRule = ControlRule()
    rules: RuleSet = RuleSet()
    rebuild_year: int | None = None
    years: int = 100
    method: str = "exact"
    measure: Measure = field(default_factory=Measure)
    yield_basis: Literal["retained", "dead"] = "retained"
    msst: SsbLevel | Literal["1-m"] = SsbLevel(0.5)
    rebuilt: SsbLevel = SsbLevel()
    benchmark_years: Literal["forecast", "assessment"] = "forecast"
    benchmark_recruitment: Literal["curve", "forecast"] = "curve"
    constant_catches: tuple[float, ...] = ()
    catch_until: int | None = None
    discard_mortality: Mapping[int, float] = field(default_factory=dict)
    given: Mapping[str, float] = field(default_factory=dict)
    averaged_recruits: tuple[float, ...] = ()
    no_target: str = "The case names no benchmark."

    def __post_init__(self) -> None:
        """Check each choice."""
        if self.years < 1:
            raise InputError(f"The forecast needs at least 1 year; it has {self.years}.")
        limits.require_at_most(self.years, limits.YEARS, "forecast years")
        if self.method not in METHODS:
            raise InputError(f"Unknown method '{self.method}'. {suggestion(self.method, METHODS)}")
        for name, known in (
            ("yield_basis", ("retained", "dead")),
            ("benchmark_years", ("forecast", "assessment")),
            ("benchmark_recruitment", ("curve", "forecast")),
        ):
            if getattr(self, name) not in known:
                raise InputError(
                    f"{name} must be {' or '.join(known)}; it is '{getattr(self, name)}'."
                )
