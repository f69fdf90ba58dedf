"""The first year's numbers and the unfished SSB of a native stock, under each run's own draws.

Equation numbers are those of Constable, Williamson and de la Mare, "Generalised Yield Model:
User's manual and specifications". Here ``m`` is always a multiplier on the stock's natural
mortality, and a series of recruits begins with the oldest cohort of the first year.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from forecaster.arrays import Floats
from forecaster.case.variation import Variation
from forecaster.engine.engine import Engine
from forecaster.engine.grid.start import age_structure, mortality_since_recruitment
from forecaster.engine.grid.surveyed import SurveyedYear
from forecaster.errors import InputError
from forecaster.recruitment.curves import Curve
from forecaster.stock.drawn import DrawnCurve, product_of
from forecaster.stock.fishery import Fishery
from forecaster.stock.measure import Measure
from forecaster.stock.schedules import running_total
from forecaster.stock.stock import Basis, Stock, WithinYear

Shifts = Mapping[DrawnCurve, Floats]
"""For each drawn curve, how far each run moves it. Where it is empty, none is moved."""


def fished_equilibria(
    engine: Engine, effort: Floats, curve: Curve, m: Floats
) -> tuple[Floats, Floats]:
    """Return the numbers [run, age] and the recruits [run] at which an effort holds each run.

    Each run's curve passes through the unfished stock of its own M. A run that the effort collapses
    has no fish.
    """
    f = np.tile(effort, (len(m), 1, 1))
    unfished, fished = engine.per_recruit(0 * f, m=m), engine.per_recruit(f, m=m)
    curves = [replace(curve, unfished_ssb=curve.unfished_recruits * ssb) for ssb in unfished.ssb]
    steady = [own.equilibrium_recruits(ssb) for own, ssb in zip(curves, fished.ssb, strict=True)]
    recruits = np.where(fished.overdrawn, 0.0, steady)
    return recruits[:, None] * fished.numbers, recruits


class StartingStock:
    """The arithmetic of cohorts for a stock of one area and one sex."""

    def __init__(self, stock: Stock, fishery: Fishery, variation: Variation) -> None:
        self._stock, self._variation, self._rates = stock, variation, stock.rates[0]
        self._natural = natural = self._rates.natural_mortality[:, 0, 0]
        self._annual = stock.time_weights @ natural
        if stock.rule == WithinYear.GRID:
            so_far = running_total(natural)
        else:
            by_season = stock.time_weights[:, None] * natural
            so_far = by_season.cumsum(axis=0) - by_season + stock.spawning_time * natural
        drawn = self._rates.drawn
        fecundity = (drawn.without if drawn else self._rates).fecundity[:, 0]
        # The points and ages at which fish spawn, in order of age.
        ages, points = np.nonzero(np.broadcast_to(fecundity > 0, natural.shape).T)
        self._spawning = points * len(self._annual) + ages
        self._fecundity: Floats = fecundity.ravel()[self._spawning]
        self._to_spawning = so_far.ravel()[self._spawning]
        self._spawning_ages, self._first_of_age = np.unique(ages, return_index=True)
        start = variation.equilibrium
        self._engine = None if start is None else Engine(start.stock, Measure())
        self._catches = np.zeros(len(stock.fleets))
        for item in fishery.fixed:
            self._catches[item.fleet] += item.value * (item.year == stock.first_year)

    def with_known(self, series: Floats, known: Floats) -> Floats:
        """Put the known recruits [..., known year] into a series [..., year], and return it."""
        oldest = self._stock.first_year - self._variation.cohorts.count + 1
        places = self._variation.known.years - oldest
        inside = (places >= 0) & (places < series.shape[-1])
        series[..., places[inside]] = known[..., inside]
        return series

    def mean_series(self, length: int) -> Floats:
        """Return the series that a deterministic forecast has, before any stock-recruit curve."""
        variation = self._variation
        return self.with_known(np.full(length, variation.mean_recruits), variation.known.at(1.0))

    def at_mean(self) -> Floats:
        """Return the starting numbers [age] with every drawn value at its mean."""
        variation, count = self._variation, self._variation.cohorts.count
        numbers, biomass = variation.survey.numbers, variation.survey.biomass or np.nan
        if numbers is None:
            series = self.mean_series(count)
            numbers = self.from_cohorts(series, np.ones(count - 1), variation.mean_recruits)
        return np.array(self.matching_survey(numbers[None], np.array([biomass]), np.ones(1), {})[0])

    def at_equilibrium(self, m: Floats, mean_recruits: Floats) -> tuple[Floats, Floats]:
        """Return each run's numbers and earlier recruits, at equilibrium under recent effort."""
        start, size = self._variation.equilibrium, mean_recruits / self._variation.mean_recruits
        assert start is not None and self._engine is not None
        numbers, recruits = fished_equilibria(self._engine, start.effort, start.curve, m)
        if not recruits.all():
            mean = self._variation.mortality.mean
            raise InputError(
                f"The fleets' efforts collapse the stock in a run whose M is "
                f"{mean * m[np.argmin(recruits)]:.3g}, so it has no equilibrium to start from. "
                "Narrow the range of M, or give stock.numbers."
            )
        given = np.array(self._stock.earlier_recruits)
        later = self._stock.first_year + np.arange(1, len(given))
        is_known = np.append(False, np.isin(later, self._variation.known.years))
        return size[:, None] * numbers, np.where(is_known, given, (size * recruits)[:, None])

    def from_cohorts(self, series: Floats, m: Floats, mean_recruits: Floats | float) -> Floats:
        """Return numbers [..., age] from each cohort's recruits, and ``m`` in the years between."""
        earlier = mean_recruits if self._variation.cohorts.plus_tail else 0.0
        deaths = np.multiply.outer(m, self._annual)
        return age_structure(series, deaths, self._stock.plus_group, earlier)

    def matching_survey(
        self, numbers: Floats, biomass: Floats, m: Floats, shifts: Shifts
    ) -> Floats:
        """Return the starting numbers [run, age] that give each run's survey (equations 44, 45)."""
        if self._variation.survey.weight is None:
            return numbers
        gears_differ = bool(shifts) and self._catches.any()
        year, matched = self._surveyed_year({}, 0), np.empty(numbers.shape)
        for run in range(len(numbers)):
            year = self._surveyed_year(shifts, run) if gears_differ else year
            asked = numbers[run], biomass[run], self._catches, self._stock.max_f, m[run]
            matched[run] = year.solve(*asked)[0].numbers
        if not np.isfinite(matched).all():
            raise InputError("No fish are alive at the starting survey. Check the mortality.")
        return matched

    def fecundity(self, shifts: Shifts) -> Floats:
        """Return each run's weights for ``ssb_per_fish``, or one row that serves all runs."""
        drawn = self._rates.drawn
        if drawn is None or not drawn.maturity:
            return self._fecundity[None]
        return self._fecundity * product_of(drawn.maturity, shifts, self._spawning)

    def ssb_per_fish(self, m: Floats, fecundity: Floats) -> Floats:
        """Return [..., age]: the SSB that one fish at the start of an unfished year gives."""
        alive = fecundity * np.exp(-np.multiply.outer(m, self._to_spawning))
        by_age = np.zeros((*alive.shape[:-1], len(self._annual)))
        by_age[..., self._spawning_ages] = np.add.reduceat(alive, self._first_of_age, axis=-1)
        return by_age

    def ssb_per_recruit(self, m: Floats, fecundity: Floats) -> tuple[Floats, Floats]:
        """Return the SSB of one recruit to each cohort, [run, cohort], and to all older ones."""
        count, each = self._variation.cohorts.count, self.ssb_per_fish(m, fecundity)
        classes = np.minimum(np.arange(count), len(self._annual) - 1)
        survival = np.exp(-np.outer(m, mortality_since_recruitment(self._annual, count)))
        tail = np.zeros(len(m))
        if self._stock.plus_group:
            with np.errstate(divide="ignore"):
                tail = survival[:, -1] * each[:, -1] / np.expm1(m * self._annual[-1])
        return np.ascontiguousarray((survival * each[:, classes])[:, ::-1]), tail

    def _surveyed_year(self, shifts: Shifts, run: int) -> SurveyedYear:
        survey, drawn = self._variation.survey, self._rates.drawn if shifts else None
        assert survey.weight is not None
        catch = np.moveaxis(
            (drawn.without if drawn else self._rates).catch[:, :, :, 0, 0], 0, 2
        ).copy()
        for fleet, curves in enumerate(drawn.selectivity if drawn else ()):
            for curve in curves:
                catch[fleet] *= curve.at_middle(curve.x - shifts[curve][run])
        fishing, landed = catch[:, Basis.DEAD_NUMBER], catch[:, Basis.RETAINED_WEIGHT]
        counted = (0, 0) if survey.numbers is None else survey.window
        return SurveyedYear(survey.weight, self._natural, fishing, landed, counted, survey.window)
