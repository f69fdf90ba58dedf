"""A native stock's year: its seasons or grid points, and the times that a case file names in it."""

import re
from typing import NamedTuple

import numpy as np

from forecaster.arrays import Floats
from forecaster.formats.case.document import Document
from forecaster.formats.case.native.keys import Growth, LinesInTime, StockSection, Time
from forecaster.stock.schedules import Window, piecewise_linear, trapezoid_weights

_MONTHS = {
    "january": 31,
    "february": 28,
    "march": 31,
    "april": 30,
    "may": 31,
    "june": 30,
    "july": 31,
    "august": 31,
    "september": 30,
    "october": 31,
    "november": 30,
    "december": 31,
}
_DAYS = 365
_DATE = re.compile(r"(\d\d?)(?:st|nd|rd|th)?[ -]*([a-z]{3,})|([a-z]{3,})\.?[ -]*(\d\d?)")
_POINT = re.compile(r"point *(\d+\.?\d*)")


class _Moment(NamedTuple):
    """A time as a fraction of the year, and the stretch of the year that it covers."""

    at: float
    first: float
    last: float


class Calendar:
    """A year's equal seasons, or the points of its fine grid.

    Attributes:
        times: where the rates are evaluated: the middle of each season, or each point.
        durations: the part of the year that each of those stands for.
    """

    def __init__(self, document: Document, stock: StockSection) -> None:
        self._error, self.grid, self.steps = document.error, stock.rule == "grid", stock.step_count
        self.times: Floats = (np.arange(self.steps) + 0.5) / self.steps
        self.durations = np.full(self.steps, 1 / self.steps)
        if self.grid:
            self.times = np.arange(self.steps + 1) / self.steps
            self.durations = trapezoid_weights(self.steps)
        self._first_day = self._day("stock.year_starts", stock.year_starts)

    def require_grid(self, key: str) -> None:
        """Refuse a key that has no meaning with seasons."""
        if not self.grid:
            raise self._error(key, 'it needs the fine grid. Set stock.rule = "grid".')

    def time(self, key: str, time: Time) -> float:
        """Return a time as a fraction of the year. A date stands for the start of its day."""
        return self._moment(key, time).at

    def window(self, key: str, span: tuple[Time, Time]) -> Window:
        """Return the points of the grid that are nearest to a first and a last time."""
        if any(re.fullmatch(r"point \d*\.\d*[1-9]\d*", str(time)) for time in span):
            raise self._error(key, "a window starts and ends at whole points. Round them.")
        first, last = (round(self.time(key, time) * self.steps) for time in span)
        if last < first:
            raise self._error(
                key, "it ends before it starts. Put the earlier first, or move stock.year_starts."
            )
        return first, last

    def open_part(self, key: str, span: tuple[Time, Time]) -> Floats:
        """Return how much of each season or point is in a span, which may cross the new year."""
        start, end = (self._moment(key, time) for time in span)
        if end.at < start.at:
            return self._overlap(start.first, 1.0) + self._overlap(0.0, end.last)
        return self._overlap(start.first, end.last)

    def pattern(self, key: str, lines: LinesInTime) -> Floats:
        """Return lines through the year at each of ``times``, scaled to a mean of 1."""
        at = np.array([self.time(f"{key}.at", time) for time in lines.at])
        if (np.diff(at) <= 0).any():
            raise self._error(f"{key}.at", "each time must be later than the one before it.")
        pattern = piecewise_linear(self.times, at, lines.values)
        if not (total := float(pattern @ self.durations)) > 1e-30:
            raise self._error(key, "it is zero all year. Give a value above 0.")
        return pattern / total

    def growth_timing(self, growth: Growth) -> tuple[float, tuple[float, float] | None]:
        """Return t0 counted from the start of the stock's year, and any period of growth."""
        t0, key = growth.t0, "stock.growth.period"
        if growth.t0_date is not None:
            # Equation 31 of the Generalised Yield Model's specification.
            t0 -= (self._first_day - self._day("stock.growth.t0_date", growth.t0_date)) / _DAYS
        if growth.period is None:
            return t0, None
        start, end = (self._moment(key, time) for time in growth.period)
        first = start.first - (isinstance(growth.period[0], str) and end.at < start.at)
        if not 0 < end.last - first <= 1:
            raise self._error(
                key,
                "the period must end after it starts, and last at most a year. For one that spans "
                "the new year, give dates or a negative start.",
            )
        return t0, (first, end.last)

    def _overlap(self, start: float, end: float) -> Floats:
        edges = np.clip(self.times[:, None] + np.array([-0.5, 0.5]) / self.steps, start, end)
        return np.asarray(np.round((edges[:, 1] - edges[:, 0]) / self.durations, 12))

    def _moment(self, key: str, time: Time) -> _Moment:
        if not isinstance(time, str) or re.fullmatch(r"0(\.\d*)?|1(\.0*)?", time):
            return _Moment(*[float(time)] * 3)
        if point := _POINT.fullmatch(time.strip().lower()):
            self.require_grid(key)
            if (at := float(point[1]) / self.steps) > 1:
                raise self._error(key, f"the year has points 0 to {self.steps}, not {point[1]}.")
            return _Moment(at, max(at - 0.5 / self.steps, 0.0), min(at + 0.5 / self.steps, 1.0))
        if time.strip().lower().startswith("point"):
            raise self._error(
                key, f"'{time}' is not a point of the grid. Write one as \"point 3\"."
            )
        day = (self._day(key, time) - self._first_day) % _DAYS
        return _Moment(day / _DAYS, day / _DAYS, (day + 1) / _DAYS)

    def _day(self, key: str, text: str) -> int:
        """Return the days from 1 January to a date, in a year with no leap day."""
        match, before = _DATE.fullmatch(text.strip().lower()), 0
        for month, days in _MONTHS.items() if match else ():
            assert match is not None
            day = int(match[1] or match[4])
            if month.startswith(match[2] or match[3]) and 1 <= day <= days:
                return before + day - 1
            before += days
        raise self._error(
            key,
            f"'{text}' is not a date of a 365-day year. Write the day and the month's name, as in "
            '"1 Dec".',
        )
