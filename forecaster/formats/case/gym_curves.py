"""Turn a yield case's curves, windows and gears into tables on its grid."""

from functools import partial

import numpy as np

from forecaster.arrays import Floats
from forecaster.engine.grid import age_grid, season
from forecaster.engine.grid_terms import Window
from forecaster.formats.case.document import Document
from forecaster.formats.case.gym_schema import (
    GearSection,
    Lines,
    MortalitySection,
    OgiveSection,
    StockSection,
)
from forecaster.simulation.gym.assessment import Gear, Ogive
from forecaster.stock import schedules


class Grid:
    """A stock's ages, lengths and weights, [point, age], and the curves that depend on them."""

    def __init__(self, document: Document, stock: StockSection) -> None:
        self._error, self.steps = document.error, stock.steps
        first, last = stock.ages
        if last == first:
            raise self._error("stock.ages", "give the first and last of two or more age classes.")
        self.ages = age_grid(range(first, last + 1), stock.steps)
        if stock.growth and not stock.length:
            growth = stock.growth
            self.lengths = schedules.von_bertalanffy(
                self.ages, growth.l_inf, growth.k, growth.t0, growth.period
            )
        elif stock.length and not stock.growth:
            self.lengths = _joined(self.ages, stock.length)
        else:
            raise self._error("stock", "give either 'growth' or 'length'.")
        with np.errstate(over="ignore"):
            self.weight = schedules.weight_at_length(self.lengths, stock.weight.a, stock.weight.b)
        if not 1e-30 < self.weight.max() < 1e30:
            raise self._error(
                "stock.weight", f"the heaviest fish weighs {self.weight.max():g}. Check the growth."
            )

    def window(self, key: str, points: Window) -> Window:
        """Return a window that lies inside the year."""
        if max(points) > self.steps:
            raise self._error(key, f"the year has points 0 to {self.steps}, not {max(points)}.")
        return points

    def ogives(self, key: str, sections: list[OgiveSection]) -> tuple[Ogive, ...]:
        """Return the curves whose product is a maturity or a selectivity."""
        ogives = tuple(map(self._ogive, sections))
        product = np.prod([ogive.curve(ogive.x) for ogive in ogives], axis=0)
        if not np.max(product) > 1e-9:
            raise self._error(
                key,
                f"it is zero at every age. Ages run from {self.ages.min():g} to "
                f"{self.ages.max():g}, and lengths from {self.lengths.min():.4g} to "
                f"{self.lengths.max():.4g}: check 'of' and the units.",
            )
        most = 1 if key == "stock.maturity" else 10
        if np.max(product) > most:
            raise self._error(key, f"it reaches {np.max(product):g}. Give fractions, not percent.")
        return ogives

    def gear(self, key: str, section: GearSection, usual: Gear | None = None) -> Gear:
        """Return a gear. What the section leaves out is as in ``usual``."""
        if section.open_points and section.effort:
            raise self._error(key, "give 'open_points' or 'effort', not both.")
        if section.effort:
            effort = self._through_year(f"{key}.effort", section.effort)
        elif section.open_points:
            effort = season(self.steps, self.window(f"{key}.open_points", section.open_points))
        else:
            effort = usual.effort if usual else season(self.steps)
        if section.selectivity is None and usual:
            return Gear(usual.selectivity, effort)
        return Gear(self.ogives(f"{key}.selectivity", section.selectivity or []), effort)

    def mortality_pattern(self, section: MortalitySection) -> Floats:
        """Return what M multiplies, [point, age]."""
        pattern = _joined(self.ages, section.by_age) if section.by_age else np.ones_like(self.ages)
        if pattern.max() > 100:
            raise self._error("mortality.by_age", "give multiples of M, of at most 100.")
        if section.by_point:
            pattern *= self._through_year("mortality.by_point", section.by_point)
        return pattern

    def _ogive(self, section: OgiveSection) -> Ogive:
        x = self.ages if section.of == "age" else self.lengths
        low, high = section.midpoint
        middle = (low + high) / 2
        curves = {
            "ramp": partial(schedules.ramp, x50=middle, width=section.width),
            "logistic": partial(schedules.logistic, x50=middle, width=section.width),
            "dome": partial(
                schedules.double_normal, peak=middle, left=section.width, right=section.right_width
            ),
            "lines": partial(_joined, lines=section),
        }
        return Ogive(curves[section.shape], x, (high - low) / 2)

    def _through_year(self, key: str, lines: Lines) -> Floats:
        """Return a pattern, [point, 1], scaled to integrate to 1."""
        if lines.at[-1] > self.steps:
            raise self._error(key, f"the year has points 0 to {self.steps}, not {lines.at[-1]:g}.")
        pattern = _joined(np.arange(self.steps + 1.0), lines)
        total = float(pattern @ schedules.trapezoid_weights(self.steps))
        if not total > 1e-30:
            raise self._error(key, "it is zero at every point. Give a value above 0.")
        return pattern[:, None] / total


def _joined(x: Floats, lines: Lines) -> Floats:
    return schedules.piecewise_linear(x, lines.at, lines.values)
