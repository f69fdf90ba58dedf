"""Turn a case file's numbers, lists, curves and table columns into values at age."""

import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from forecaster.arrays import Floats
from forecaster.case.typed_options import from_percent
from forecaster.formats.case.document import Document
from forecaster.formats.case.native.calendar import Calendar
from forecaster.formats.case.native.keys import AtAge, LengthWeight, Ogive, StockSection
from forecaster.stock import schedules
from forecaster.stock.drawn import DrawnCurve


class Schedule(NamedTuple):
    """A maturity or a selectivity, [time, age]: a fixed part, times any curves that runs draw."""

    fixed: Floats
    drawn: tuple[DrawnCurve, ...] = ()

    @property
    def at_middle(self) -> Floats:
        """The values with each drawn curve in the middle of its range."""
        return np.asarray(np.prod([self.fixed, *(c.at_middle(c.x) for c in self.drawn)], axis=0))


class AtAgeReader:
    """Evaluates the values at age of one stock.

    Attributes:
        ages: [age] whole ages.
    """

    def __init__(self, document: Document, stock: StockSection, calendar: Calendar) -> None:
        self._error, self._stock, self._calendar = document.error, stock, calendar
        first, last = stock.ages
        if last <= first:
            raise self._error("stock.ages", "give the first and last of two or more age classes.")
        if stock.growth and stock.length:
            raise self._error("stock", "give either 'growth' or 'length', not both.")
        self.ages = np.arange(first, last + 1.0)
        self._table = document.table("stock.table", stock.table, "age") if stock.table else None
        if self._table is not None:
            found = self._table.ages("age", plus_group=stock.plus_group)
            self._order = np.argsort(found)
            if not np.array_equal(found[self._order], self.ages):
                raise self._error(
                    "stock.table",
                    f"{self._table.source.path} must have one row for each age, {first} to {last}.",
                )

    def __call__(
        self, key: str, value: AtAge | LengthWeight, times: Floats, most: float = 1e30
    ) -> Floats:
        """Return [time, age] at ``times`` within the year. ``key`` names the value in errors."""
        found = self._schedule(key, value, times, most)
        if found.drawn:
            raise self._error(key, "only maturity and selectivity can have a range of midpoints.")
        return found.fixed

    def schedule(self, key: str, value: AtAge, times: Floats, most: float) -> Schedule:
        """Return a maturity or a selectivity, whose curves may have a range of midpoints."""
        found = self._schedule(key, value, times, most)
        if found.drawn:
            self._calendar.require_grid(f"{key}.midpoint")
        if (curves := _curves_in(value)) and not found.at_middle.max() > 1e-9:
            x = self._x(key, curves[-1], times)
            raise self._error(
                key,
                f"it is zero at every age. The {curves[-1].of}s run from {x.min():.4g} to "
                f"{x.max():.4g}: check 'of' and the units.",
            )
        return found

    @np.errstate(all="ignore")
    def _schedule(
        self, key: str, value: AtAge | LengthWeight, times: Floats, most: float
    ) -> Schedule:
        fixed, drawn = np.ones((len(times), len(self.ages))), []
        for ogive in _curves_in(value):
            (low, high), x = ogive.midpoint, self._x(key, ogive, times)
            if high > low:
                drawn.append(DrawnCurve(_curve(ogive), x, (high - low) / 2, _varying_range(ogive)))
            else:
                fixed *= _curve(ogive)(x)
        if not _curves_in(value):
            fixed *= self._plain(key, value, times)
        found = Schedule(fixed, tuple(drawn))
        if not ((found.at_middle >= 0) & (found.at_middle <= most)).all():
            hint = " Give fractions, not percent." if most == 1 else ""
            raise self._error(key, f"every value must lie between 0 and {most:g}.{hint}")
        return found

    def _x(self, key: str, ogive: Ogive, times: Floats) -> Floats:
        """Return [time, age]: the ages or the lengths that a curve is a function of."""
        if ogive.of == "length":
            return self._length(key, times)
        if ogive.midpoint[0] > 1.5 * (self.ages[-1] + 1):
            raise self._error(
                key, 'its midpoint is far past the oldest age. For a length, add of = "length".'
            )
        # Only the fine grid lets age run on within the year.
        return np.asarray(self.ages + times[:, None] * self._calendar.grid)

    def _plain(self, key: str, value: AtAge | LengthWeight, times: Floats) -> Floats:
        if isinstance(value, LengthWeight):
            return schedules.weight_at_length(self._length(key, times), value.a, value.b)
        value = from_percent(value)
        if isinstance(value, str) and not re.fullmatch(r"\d+\.?\d*", value):
            if self._table is None:
                raise self._error(key, f"'{value}' names a column; add stock.table.")
            return self._table.column(value)[self._order]
        if isinstance(value, list) and len(value) != len(self.ages):
            raise self._error(
                key, f"it has {len(value)} values; give one for each of {len(self.ages)} ages."
            )
        return np.array(value, float)

    def _length(self, key: str, times: Floats) -> Floats:
        growth, lines, age = self._stock.growth, self._stock.length, self.ages + times[:, None]
        if lines is not None:
            return schedules.piecewise_linear(age, lines.at, lines.values)
        if growth is None:
            raise self._error(key, "it depends on length, so add stock.growth or stock.length.")
        t0, period = self._calendar.growth_timing(growth)
        return schedules.von_bertalanffy(age, growth.l_inf, growth.k, t0, period)


def _curves_in(value: object) -> list[Ogive]:
    return [
        each for each in (value if isinstance(value, list) else [value]) if isinstance(each, Ogive)
    ]


def _varying_range(ogive: Ogive) -> tuple[float, float]:
    """Return the ages or lengths outside which ``_curve`` is flat."""
    reach = ogive.width / 2 if ogive.shape == "ramp" else np.inf
    return ogive.middle - reach, ogive.middle + reach


def _curve(ogive: Ogive) -> Callable[[Floats], Floats]:
    """Return the curve, with its midpoint in the middle of any range."""
    middle, width = ogive.middle, ogive.width
    if ogive.shape == "lines":
        return partial(schedules.piecewise_linear, points=ogive.at, values=ogive.values)
    if ogive.shape == "dome":
        right = ogive.right_width or width
        return partial(schedules.double_normal, peak=middle, left=width, right=right)
    rising = schedules.logistic if ogive.shape == "logistic" else schedules.ramp
    return partial(rising, x50=middle, width=width)
