"""Everything random in a run. It is drawn once, and every level of fishing shares it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from forecaster.arrays import Floats
from forecaster.engine.grid_start import age_structure, annual_mortality, window_totals
from forecaster.engine.grid_terms import integrate, within
from forecaster.recruitment.proportional import RecruitmentSets
from forecaster.recruitment.random_recruits import (
    Bootstrap,
    Lognormal,
    Proportional,
    Recruits,
    lognormal,
)
from forecaster.simulation.gym.assessment import Assessment, Reference


class Draws(NamedTuple):
    """The draws of some runs. Each array's first axis is the run."""

    mean_m: Floats
    m: Floats
    """[run, year]"""
    recruits: Floats
    """[run, year] before any reduction; the first year's are in ``numbers``"""
    numbers: Floats
    """[run, age] in the first year"""
    biomass: Floats
    """that the first year is scaled to, or NaN"""
    ssb0: Floats
    """NaN where it is the first year's SSB"""
    survey_error: Floats
    """the estimate of B0 over B0"""
    shifts: Floats
    """[run, uncertain ogive]"""


class Sampler:
    """Draws runs of one assessment. ``sets`` are those of proportional recruitment."""

    def __init__(self, case: Assessment, sets: RecruitmentSets | None) -> None:
        self._case, self._sets = case, sets
        self._annual = annual_mortality(case.mortality.pattern)
        self._to_spawning = within(integrate(case.mortality.pattern), case.spawning)
        self._spreads = np.array([ogive.spread for ogive in case.uncertain_ogives])
        self._each_then_none = np.eye(case.cohorts + 1, case.cohorts)
        # A series of recruits begins with the oldest cohort of the first year.
        place = case.known.years - (case.first_year - case.cohorts + 1)
        self._in_series = (place >= 0) & (case.known.years <= case.calendar[-1])
        self._places = place[self._in_series]

    def draw(self, runs: Sequence[int], generators: Sequence[Generator]) -> Draws:
        """Draw each run from its own generator."""
        rows = [self._run(run, each) for run, each in zip(runs, generators, strict=True)]
        return Draws(*(np.array(column, float) for column in zip(*rows, strict=True)))

    def _run(self, run: int, generator: Generator) -> tuple[Floats | float, ...]:
        case, start = self._case, self._case.start
        earlier = case.cohorts - 1
        mean_m, recruits = self._parameters(run, generator)
        shifts = self._spreads * generator.uniform(-1, 1, len(self._spreads))
        error = case.survey_coverage * lognormal(generator, 1.0, case.survey_cv)
        biomass = lognormal(generator, start.biomass or np.nan, start.biomass_cv)

        m = self._yearly_m(generator, mean_m, (earlier + len(case.calendar),))
        series = recruits.draw(len(m))
        if start.random_cohorts is not None:
            typical = max(case.cohorts - start.random_cohorts, 0)
            series[:typical], m[: min(typical, earlier)] = recruits.median(), mean_m
        if len(self._places):
            known = lognormal(generator, case.known.at(mean_m), case.known.cv)
            series[self._places] = known[self._in_series]
        if start.numbers is None:
            numbers = self._structure(series[: case.cohorts], m[:earlier], recruits.mean)
        else:
            numbers = lognormal(generator, start.numbers, start.numbers_cv)
        ssb0 = self._ssb0(generator, mean_m, recruits, shifts)
        return mean_m, m[earlier:], series[earlier:], numbers, biomass, ssb0, error, shifts

    def _parameters(self, run: int, generator: Generator) -> tuple[float, Recruits]:
        """Return the run's mean M and its distribution of recruits."""
        case, model = self._case, self._case.recruitment
        if isinstance(model, Proportional):
            assert self._sets is not None
            index = run % len(self._sets)
            return self._sets.natural_mortality[index], model.in_run(generator, self._sets, index)
        m = generator.uniform(*case.mortality.mean)
        if isinstance(model, Bootstrap):
            return m, model.in_run(generator, case.known, m)
        assert isinstance(model, Lognormal)
        return m, model.in_run(generator)

    def _yearly_m(self, generator: Generator, mean: float, shape: tuple[int, ...]) -> Floats:
        """Draw M for each year (equation 33)."""
        mortality = self._case.mortality
        if not mortality.varies_by_year:
            return np.full(shape, mean)
        high = generator.random(shape) < mortality.high_probability
        m = lognormal(generator, mean, mortality.cv, shape)
        return m * np.where(high, mortality.high_multiplier, 1.0)

    def _structure(self, series: Floats, m: Floats | float, mean_recruits: float) -> Floats:
        """Return starting numbers under one M, or under [..., year] Ms."""
        case = self._case
        earlier = mean_recruits if case.plus_tail else 0.0
        return age_structure(series, np.multiply.outer(m, self._annual), case.plus_group, earlier)

    def _ssb0(
        self, generator: Generator, mean_m: float, recruits: Recruits, shifts: Floats
    ) -> float:
        """Return the pre-exploitation SSB (section 4.4.2)."""
        case = self._case
        if case.rules.reference is Reference.FIRST_YEAR:
            return np.nan
        maturity = case.product(case.maturity, shifts[None], case.spawning)[0]
        mature_weight = maturity * within(case.weight, case.spawning)
        if case.rules.reference is Reference.DETERMINISTIC:
            series = np.full((1, case.cohorts), recruits.median())
        else:
            series = recruits.draw((case.rules.samples, case.cohorts))
        if case.mortality.varies_by_year and case.rules.reference is Reference.MEDIAN:
            m = self._yearly_m(generator, mean_m, series.shape)
            numbers = self._structure(series, m[:, :-1], recruits.mean)
            deaths = np.multiply.outer(m[:, -1], self._to_spawning)
            return float(np.median(window_totals(numbers, mature_weight, deaths)))
        # Under one M, SSB is linear in each cohort's recruits, plus the plus group's tail.
        numbers = self._structure(self._each_then_none, mean_m, 0.0)
        if case.plus_tail:
            numbers[-1] = self._structure(self._each_then_none[-1], mean_m, recruits.mean)
        ssb = window_totals(numbers, mature_weight, mean_m * self._to_spawning)
        return float(np.median(np.einsum("sc,c->s", series, ssb[:-1])) + ssb[-1])
