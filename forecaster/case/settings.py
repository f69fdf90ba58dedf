"""The analyst's choices: the benchmark, the buffer, the horizon and the method."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from forecaster import limits
from forecaster.case.ramp import Ramp
from forecaster.errors import InputError, suggestion
from forecaster.stock.measure import Measure

TARGETS_WITH_VALUE = ("spr", "depletion")
TARGETS = (*TARGETS_WITH_VALUE, "msy", "fmax", "f0.1")
METHODS = ("exact", "multipliers")


@dataclass(frozen=True)
class Target:
    """The equilibrium benchmark: one of ``TARGETS``, with its fraction where it has one."""

    kind: str
    value: float | None = None

    def __post_init__(self) -> None:
        """Check the kind and its value."""
        if self.kind not in TARGETS:
            hint = suggestion(self.kind, TARGETS)
            raise InputError(f"Unknown target '{self.kind}'. {hint} Write it as in spr:0.3 or msy.")
        if self.kind not in TARGETS_WITH_VALUE and self.value is not None:
            raise InputError(f"The target {self.kind} takes no value. Write just '{self.kind}'.")
        if self.kind in TARGETS_WITH_VALUE and not 0 < (self.value or 0) < 1:
            raise InputError(
                f"The target {self} needs a fraction above 0 and below 1, as in {self.kind}:0.3."
            )

    @classmethod
    def parse(cls, text: str) -> "Target":
        """Read ``spr:0.3``, ``depletion:40%``, ``msy`` and the like."""
        kind, _, number = (part.strip() for part in text.lower().partition(":"))
        try:
            value = float(number.rstrip("%")) if number else None
        except ValueError:
            raise InputError(f"The target '{text}' needs a number, as in spr:0.3.") from None
        return cls(kind, value / 100 if value and number.endswith("%") else value)

    def __str__(self) -> str:
        """Give the form that ``parse`` reads."""
        return self.kind if self.value is None else f"{self.kind}:{self.value:.12g}"


@dataclass(frozen=True)
class ControlRule:
    """How the ABC follows from the OFL.

    Attributes:
        buffers: first year to ABC over OFL. The first also holds before its year, and the
            last holds on.
        buffer_on: whether the buffer scales the harvest rate (``f``) or the catch.
        ramp: what falls in a straight line from ``top`` to nothing at ``bottom``.
        closure: no free fishing below this level, whatever the ramp gives.
        anchor: the SSB that the three levels are fractions of: the stock's unfished SSB,
            the SSB of the benchmark or of MSY, or a number.
    """

    buffers: Mapping[int, float] = field(default_factory=dict)
    buffer_on: Literal["f", "catch"] = "f"
    ramp: Ramp = Ramp.NONE
    top: float = 0.4
    bottom: float = 0.1
    closure: float = 0.0
    anchor: Literal["unfished", "benchmark", "msy"] | float = "unfished"

    def __post_init__(self) -> None:
        """Check the buffers and the ramp."""
        if self.buffer_on not in ("f", "catch"):
            raise InputError(f"A buffer is on f or on catch, not on '{self.buffer_on}'.")
        for buffer in self.buffers.values():
            if not 0 <= buffer < math.inf:
                raise InputError(f"The ABC buffer {buffer:g} must be 0 or more, as in 0.75.")
        if self.ramp != Ramp.NONE and not 0 <= self.bottom <= self.top < math.inf:
            raise InputError(
                f"The control rule's bottom ({self.bottom:g}) must lie between 0 and its top "
                f"({self.top:g})."
            )

    def buffer_in(self, year: int) -> float:
        """Return a year's buffer."""
        begun = [start for start in self.buffers if start <= year]
        return self.buffers[max(begun, default=min(self.buffers))] if self.buffers else 1.0


@dataclass(frozen=True)
class Settings:
    """The choices for one forecast.

    Attributes:
        target: None when the case names none that is supported; ``no_target`` says why.
        yield_basis: the weight that MSY and Fmax make greatest.
        abc_choices: the choices that made ``control_rule``, for later ones to build on.
        own_rule: the control rule before those choices.
        constant_catches: totals to project as scenarios of their own.
        msst: minimum stock size threshold over the benchmark SSB, or ``1-m``.
    """

    target: Target | None
    control_rule: ControlRule = ControlRule()
    rebuild_year: int | None = None
    years: int = 100
    method: str = "exact"
    measure: Measure = field(default_factory=Measure)
    yield_basis: Literal["retained", "dead"] = "retained"
    msst: float | Literal["1-m"] = 0.5
    abc_choices: Mapping[str, Any] = field(default_factory=dict)
    own_rule: ControlRule | None = None
    constant_catches: tuple[float, ...] = ()
    no_target: str = "The case names no benchmark."

    def __post_init__(self) -> None:
        """Check each choice."""
        if self.years < 1:
            raise InputError(f"The forecast needs at least 1 year; it has {self.years}.")
        limits.require_at_most(self.years, limits.YEARS, "forecast years")
        if self.method not in METHODS:
            raise InputError(f"Unknown method '{self.method}'. {suggestion(self.method, METHODS)}")
        if self.yield_basis not in ("retained", "dead"):
            raise InputError(f"The yield basis is retained or dead, not '{self.yield_basis}'.")
        if self.msst != "1-m" and not 0 < self.msst <= 1:
            raise InputError(f"MSST must be a fraction up to 1, or 1-m; it is {self.msst}.")
