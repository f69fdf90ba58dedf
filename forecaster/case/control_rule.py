"""How the ABC and the ACL follow from the OFL."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from forecaster.case.ramp import Ramp
from forecaster.case.target import Anchor, Target
from forecaster.errors import InputError


@dataclass(frozen=True)
class ControlRule:
    """A buffer for scientific uncertainty, and a ramp that lowers fishing when SSB is low.

    Attributes:
        buffers: ABC over OFL, by the year from which each value applies. The first value also
            applies to any earlier years.
        buffer_on: whether the buffer scales the harvest rate (``f``) or the catch.
        ramp: whether it is F or the catch that falls in a straight line, from its full value at
            an SSB of ``top`` to zero at ``bottom``.
        closure: there is no free fishing below this level, whatever the ramp gives.
        anchor: the SSB that the three levels are fractions of.
        sharpness: how sharply SS3 rounds the ramp's corners, per unit of SSB. Infinity leaves
            them exact.
        buffers_inputs: whether a buffer on catch also cuts the fixed catches of forecast.ss,
            as it does in SS3.
        target: the benchmark whose harvest rate the buffer scales, if it is not the OFL's.
        escapement: each year's catch is cut, if need be, to leave this SSB in the next year.
        p_star: the P* and sigma that the buffers were made from, if they were.
    """

    buffers: Mapping[int, float] = field(default_factory=dict)
    buffer_on: Literal["f", "catch"] = "f"
    ramp: Ramp = Ramp.NONE
    top: float = 0.4
    bottom: float = 0.1
    closure: float = 0.0
    anchor: Anchor = "unfished"
    sharpness: float = math.inf
    buffers_inputs: bool = False
    target: Target | None = None
    escapement: float = 0.0
    p_star: tuple[float, float] | None = None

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

    def has_corners(self, top: float, bottom: float) -> bool:
        """Return whether there is a ramp between these fractions of an unfished SSB."""
        of_unfished = self.anchor == "unfished" or isinstance(self.anchor, float)
        return self.ramp != Ramp.NONE and of_unfished and (self.top, self.bottom) == (top, bottom)
