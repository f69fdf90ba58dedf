"""Stock-recruit curves, in the forms and parameters that Stock Synthesis uses."""

import math
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np
import scipy

from forecaster.arrays import Floats
from forecaster.errors import InputError
from forecaster.jit import inner

UNFISHED_SSB = 2
"""The place of the unfished SSB in a ``Curve.row``."""


class Form(IntEnum):
    """The shape of a curve."""

    CONSTANT = 0
    BEVERTON_HOLT = 1
    FLAT_TOPPED = 2
    """Beverton-Holt, level above the unfished SSB."""
    RICKER = 3
    """``steepness`` is the exponent's coefficient."""
    RICKER_POWER = 4
    """``shape`` is the power."""
    HOCKEY_STICK = 5
    """``steepness`` is the depletion at the bend; ``shape`` is R/R0 at no SSB."""
    SURVIVORSHIP = 6
    """``steepness`` is the fraction of pre-recruit mortality that density causes; ``shape``
    is the power."""
    SHEPHERD = 7
    """``shape`` is the power."""
    BROKEN_STICK = 8
    """The Generalised Yield Model's: constant, but in proportion to SSB once depletion is below
    ``steepness``."""


@dataclass(frozen=True)
class Curve:
    """A stock-recruit curve. ``ssb_offset`` is added to SSB first, as SS3 adds 0.1."""

    form: Form
    unfished_recruits: float
    unfished_ssb: float = 1.0
    steepness: float = 1.0
    shape: float = 1.0
    ssb_offset: float = 0.0

    def __post_init__(self) -> None:
        """Check that the curve gives a number."""
        try:
            sound = self.unfished_ssb > 0 and 0 < self.recruits(self.unfished_ssb / 2) < math.inf
        except (ArithmeticError, ValueError):
            sound = False
        if not sound:
            raise InputError(
                f"The stock-recruit curve ({self.form.name.lower()}, unfished recruits "
                f"{self.unfished_recruits:g}, unfished SSB {self.unfished_ssb:g}, steepness "
                f"{self.steepness:g}) gives no recruits. Correct its parameters."
            )

    @property
    def row(self) -> tuple[float, ...]:
        """The fields as numbers, in the order that ``recruits_from`` reads them."""
        return (
            float(self.form),
            self.unfished_recruits,
            self.unfished_ssb,
            self.steepness,
            self.shape,
            self.ssb_offset,
        )

    def recruits(self, ssb: float) -> float:
        """Return the recruits that an SSB gives."""
        return recruits_from(self.row, ssb)

    def changed(self, size: float = 1.0, steepness: float = 0.0) -> "Curve":
        """Return the curve of a stock ``size`` times as large, with this added to its steepness."""
        return replace(
            self,
            unfished_recruits=self.unfished_recruits * size,
            unfished_ssb=self.unfished_ssb * size,
            steepness=self.steepness + steepness,
        )

    def equilibrium_recruits(self, ssb_per_recruit: float) -> float:
        """Return the recruitment that replaces itself, or 0 where the stock collapses."""

        def surplus(log_depletion: float) -> float:
            ssb = self.unfished_ssb * math.exp(log_depletion)
            return ssb_per_recruit * self.recruits(ssb) / ssb - 1.0

        lowest, highest = -25.0, 10.0
        if not surplus(lowest) > 0:
            return 0.0
        if surplus(highest) < 0 and self.form != Form.CONSTANT:
            if self.form == Form.BEVERTON_HOLT and 0.2 < self.steepness <= 1:
                return self.recruits(self._beverton_holt_ssb(ssb_per_recruit))
            highest = scipy.optimize.brentq(surplus, lowest, highest, xtol=1e-14, maxiter=1000)
        return self.recruits(self.unfished_ssb * math.exp(highest))

    def _beverton_holt_ssb(self, ssb_per_recruit: float) -> float:
        """Return the equilibrium SSB. With the offset, its depletion d solves a d^2 + b d = c."""
        h, offset = self.steepness, self.ssb_offset / self.unfished_ssb
        spr = ssb_per_recruit * self.unfished_recruits / self.unfished_ssb
        a, c = 5 * h - 1, (1 - h) * offset
        b = 1 - h - a * offset - 4 * h * spr
        root = math.sqrt(b * b + 4 * a * c)
        # These two forms are equal, and each avoids rounding error for one sign of b.
        depletion = 2 * c / (b + root) if b > 0 else (root - b) / (2 * a)
        return depletion * self.unfished_ssb - self.ssb_offset


@dataclass(frozen=True)
class Recruitment:
    """Recruitment in the forecast: each year's curve times that year's multiplier.

    In ``yearly_curves`` and ``multipliers``, the last entry also applies to all later years.

    Attributes:
        curve: the stock-recruit curve, which the benchmark uses.
        yearly_curves: the curve of each forecast year, if that differs. A recent mean is a constant
            curve.
        multipliers: for deviations and regimes, by forecast year.
        description: the forecast's assumption, in words for the report.
        expected: the multipliers without deviations or bias adjustment, from which SS3 sets its
            forecast catches. It is empty where they are the same as ``multipliers``.
        bias_fractions: for each multiplier, how much of the lognormal bias correction it already
            holds. At 1 it gives the median recruitment, not the mean.
    """

    curve: Curve
    yearly_curves: tuple[Curve, ...] = ()
    multipliers: tuple[float, ...] = (1.0,)
    description: str = "the stock-recruit curve"
    expected: tuple[float, ...] = ()
    bias_fractions: tuple[float, ...] = (0.0,)

    def tables(self, years: int) -> tuple[Floats, Floats]:
        """Return the curves' rows [year, 6] and the multipliers [year]."""
        rows = np.array([curve.row for curve in self.yearly_curves or (self.curve,)])
        return hold_last(rows, years), hold_last(np.array(self.multipliers, float), years)


def change_rows(rows: Floats, size: Floats, steepness: Floats) -> None:
    """Scale the size and shift the steepness of many curves at once, as ``Curve.changed`` does.

    ``rows`` is [..., 6], and is changed in place.
    """
    rows[..., 1 : UNFISHED_SSB + 1] *= size[..., None]
    rows[..., UNFISHED_SSB + 1] += steepness


def hold_last(values: Floats, years: int) -> Floats:
    """Cut the first axis to ``years``, or repeat its last entry to fill them."""
    return values[np.minimum(np.arange(years), len(values) - 1)]


@inner
def recruits_from(curve: Floats | tuple[float, ...], ssb: float) -> float:
    """Return the recruits that an SSB gives, for a ``Curve.row``.

    Methot and Wetzel, "Stock synthesis: a biological and statistical framework for fish stock
    assessment and fishery management"; the three-parameter forms follow the SS3 manual.
    """
    form, steepness, shape = int(curve[0]), curve[3], curve[4]
    depletion = max((ssb + curve[5]) / curve[2], 0.0)
    relative = 1.0
    if form == Form.FLAT_TOPPED.value:
        depletion = min(depletion, 1.0)
        form = Form.BEVERTON_HOLT.value
    if form == Form.BEVERTON_HOLT.value:
        relative = 4 * steepness * depletion
        relative /= max(1 - steepness + (5 * steepness - 1) * depletion, 1e-300)
    elif form == Form.RICKER.value:
        relative = depletion * math.exp(steepness * (1 - depletion))
    elif form == Form.RICKER_POWER.value:
        room = max(1 - depletion, 0.0)
        relative = (1 - room) * math.exp(math.log(5 * steepness) * (room / 0.8) ** shape)
    elif form == Form.HOCKEY_STICK.value:
        # SS3 rounds the bend with this logistic.
        below = 1 / (1 + math.exp(min(1000 * (depletion - steepness), 700.0)))
        relative = 1 - below * (1 - shape) * (1 - depletion / steepness)
    elif form == Form.SURVIVORSHIP.value:
        mortality = math.log(curve[2] / curve[1])
        relative = depletion * math.exp(mortality * steepness * (1 - depletion**shape))
    elif form == Form.SHEPHERD.value:
        fifth = 0.2**shape
        slope = 1 + (steepness - 0.2) / 0.8 * (1 / fifth - 1)
        relative = slope * (1 - fifth) * depletion
        relative /= 1 - slope * fifth + (slope - 1) * depletion**shape
    elif form == Form.BROKEN_STICK.value:
        relative = min(depletion / steepness, 1.0)
    return float(curve[1] * relative)
