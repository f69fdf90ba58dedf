"""Turn a case file's numbers, lists, curves and table columns into values at age."""

import re

import numpy as np

from forecaster.arrays import Floats
from forecaster.formats.case.document import Document
from forecaster.formats.case.schema import AtAge, LengthWeight, Ogive, StockSection
from forecaster.stock import schedules


class AtAgeReader:
    """Evaluates the schedules of one stock.

    Attributes:
        ages: [age] whole ages.
    """

    def __init__(self, document: Document, stock: StockSection) -> None:
        self._document, self._stock = document, stock
        first, last = stock.ages
        if last <= first:
            raise document.error("stock.ages", "give the youngest age, then an older last age.")
        self.ages = np.arange(first, last + 1.0)
        self._table = document.table("stock.table", stock.table, "age") if stock.table else None
        if self._table is not None:
            found = self._table.column("age")
            self._order = np.argsort(found)
            if not np.array_equal(found[self._order], self.ages):
                raise document.error(
                    "stock.table",
                    f"{self._table.source.path} must have one row for each age, {first} to {last}.",
                )

    def __call__(
        self, key: str, value: AtAge | LengthWeight, times: Floats, most: float = 1e30
    ) -> Floats:
        """Return [time, age] at ``times`` within the year; ``key`` names it in errors."""
        with np.errstate(all="ignore"):
            values = self._evaluate(key, value, times)
        if not ((values >= 0) & (values <= most)).all():
            raise self._document.error(key, f"every value must lie between 0 and {most:g}.")
        return np.broadcast_to(values, (len(times), len(self.ages))).copy()

    def _evaluate(self, key: str, value: AtAge | LengthWeight, times: Floats) -> Floats:
        if isinstance(value, LengthWeight):
            return schedules.weight_at_length(self._length(key, times), value.a, value.b)
        if isinstance(value, Ogive):
            # Only the fine grid lets age run on within the year.
            age = self.ages + times[:, None] * (self._stock.rule == "grid")
            x = self._length(key, times) if value.of == "length" else age
            if value.of == "age" and value.midpoint > 1.5 * (self.ages[-1] + 1):
                message = (
                    'its midpoint is far past the oldest age. For a length, add of = "length".'
                )
                raise self._document.error(key, message)
            if value.shape == "dome":
                right = value.right_width or value.width
                return schedules.double_normal(x, value.midpoint, value.width, right)
            if value.right_width is not None:
                raise self._document.error(key, "only a dome has a right_width. Remove it.")
            rising = schedules.logistic if value.shape == "logistic" else schedules.ramp
            return rising(x, value.midpoint, value.width)
        if isinstance(value, str) and not re.fullmatch(r"\d+\.?\d*", value):
            if self._table is None:
                raise self._document.error(key, f"'{value}' names a column; add stock.table.")
            return self._table.column(value)[self._order]
        if isinstance(value, list) and len(value) != len(self.ages):
            raise self._document.error(
                key, f"it has {len(value)} values; give one for each of {len(self.ages)} ages."
            )
        return np.array(value, float)

    def _length(self, key: str, times: Floats) -> Floats:
        growth = self._stock.growth
        if growth is None:
            raise self._document.error(key, "it depends on length, so add stock.growth.")
        age = self.ages + times[:, None]
        return schedules.von_bertalanffy(age, growth.l_inf, growth.k, growth.t0)
