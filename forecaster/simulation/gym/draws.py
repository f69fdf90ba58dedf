"""Everything random in a run. It is drawn once, and every level of fishing shares it."""

from collections.abc import Callable
from enum import IntEnum, auto
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from forecaster.arrays import Floats
from forecaster.engine.grid_start import (
    age_structure,
    annual_mortality,
    mean_per_fish,
    mortality_since_recruitment,
)
from forecaster.engine.grid_terms import integrate, within
from forecaster.recruitment.proportional.sets import RecruitmentSets
from forecaster.recruitment.random import Bootstrap, Lognormal, Proportional, Recruits, lognormal
from forecaster.simulation.gym.assessment import Assessment, Reference
from forecaster.simulation.gym.rules import median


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


class _Use(IntEnum):
    """Each has a random stream of its own, so a run's draws do not depend on later runs'."""

    MEAN_M = auto()
    YEARLY_M = auto()
    BAD_YEARS = auto()
    RECRUIT_CV = auto()
    RECRUIT_MEAN = auto()
    RECRUITS = auto()
    KNOWN_RECRUITS = auto()
    NUMBERS = auto()
    BIOMASS = auto()
    SURVEY = auto()
    SHIFTS = auto()
    SSB0 = auto()


Streams = Callable[[int], Generator]


class Sampler:
    """Draws runs of one assessment. ``sets`` are those of proportional recruitment."""

    def __init__(self, case: Assessment, sets: RecruitmentSets | None) -> None:
        self._case, self._sets = case, sets
        self._annual = annual_mortality(case.mortality.pattern)
        self._to_spawning = within(integrate(case.mortality.pattern), case.spawning)
        self._spreads = np.array([ogive.spread for ogive in case.uncertain_ogives])
        # A series of recruits begins with the oldest cohort of the first year.
        place = case.known.years - (case.first_year - case.cohorts + 1)
        self._in_series = (place >= 0) & (case.known.years <= case.calendar[-1])
        self._places = place[self._in_series]

    def draw(self, runs: range, new_stream: Streams) -> Draws:
        """Draw some runs. ``new_stream`` makes their generator for each use."""
        case, start, stream = self._case, self._case.start, cache(new_stream)
        count, earlier = len(runs), case.cohorts - 1
        length = earlier + len(case.calendar)

        def with_error(use: _Use, means: Floats, cv: Floats | float) -> Floats:
            return lognormal(stream(use), means, cv) if np.any(cv) else means

        mean_m, recruits = self._parameters(runs, stream)
        shifts = self._spreads * stream(_Use.SHIFTS).uniform(-1, 1, (count, len(self._spreads)))
        error = with_error(_Use.SURVEY, np.full(count, case.survey_coverage), case.survey_cv)
        biomass = np.full(count, start.biomass or np.nan)
        biomass = with_error(_Use.BIOMASS, biomass, start.biomass_cv)

        m = np.repeat(mean_m[:, None], length, axis=1)
        if case.mortality.varies_by_year:
            m *= self._m_multiples(stream(_Use.YEARLY_M), stream(_Use.BAD_YEARS), m.shape)
        series = np.array([recruits.draw(stream(_Use.RECRUITS), length, k) for k in range(count)])
        if start.random_cohorts is not None:
            typical = max(case.cohorts - start.random_cohorts, 0)
            series[:, :typical] = recruits.median()[:, None]
            m[:, : min(typical, earlier)] = mean_m[:, None]
        known = with_error(_Use.KNOWN_RECRUITS, case.known.at(mean_m), case.known.cv)
        series[:, self._places] = known[:, self._in_series]
        if start.numbers is None:
            numbers = self._structure(series[:, : case.cohorts], m[:, :earlier], recruits.mean)
        else:
            numbers = with_error(_Use.NUMBERS, np.tile(start.numbers, (count, 1)), start.numbers_cv)
        ssb0 = self._ssb0(stream(_Use.SSB0), mean_m, recruits, shifts)
        columns = mean_m, m[:, earlier:], series[:, earlier:], numbers, biomass, ssb0, error, shifts
        return Draws(*(np.ascontiguousarray(column, float) for column in columns))

    def _parameters(self, runs: range, stream: Streams) -> tuple[Floats, Recruits]:
        """Return each run's mean M and its distribution of recruits."""
        case, model = self._case, self._case.recruitment
        if isinstance(model, Proportional):
            assert self._sets is not None
            sets = self._sets.take(np.array(runs) % len(self._sets))
            return sets.natural_mortality, model.in_runs(sets)
        m = stream(_Use.MEAN_M).uniform(*case.mortality.mean, len(runs))
        if isinstance(model, Bootstrap):
            return m, model.in_runs(case.known, m)
        assert isinstance(model, Lognormal)
        return m, model.in_runs(stream(_Use.RECRUIT_CV), stream(_Use.RECRUIT_MEAN), len(runs))

    def _m_multiples(self, for_cv: Generator, for_bad: Generator, shape: tuple[int, ...]) -> Floats:
        """Draw each year's M over its run's mean (equation 33)."""
        mortality = self._case.mortality
        high = for_bad.random(shape) < mortality.high_probability
        return lognormal(for_cv, np.where(high, mortality.high_multiplier, 1.0), mortality.cv)

    def _structure(self, series: Floats, m: Floats, mean_recruits: Floats | float) -> Floats:
        """Return starting numbers under [..., year] Ms."""
        case = self._case
        earlier = mean_recruits if case.plus_tail else 0.0
        return age_structure(series, np.multiply.outer(m, self._annual), case.plus_group, earlier)

    def _ssb0(
        self, generator: Generator, mean_m: Floats, recruits: Recruits, shifts: Floats
    ) -> Floats:
        """Return each run's pre-exploitation SSB (section 4.4.2)."""
        case, runs = self._case, range(len(mean_m))
        if case.rules.reference is Reference.FIRST_YEAR:
            return np.full(len(runs), np.nan)
        maturity = case.product(case.maturity, shifts, case.spawning)
        mature_weight = maturity * within(case.weight, case.spawning)
        if case.rules.reference is Reference.DETERMINISTIC:
            by_cohort, tail = self._ssb_by_cohort(mean_m, mature_weight, recruits.mean)
            return np.asarray(recruits.median() * by_cohort.sum(axis=1) + tail)
        shape = case.rules.samples, case.cohorts
        samples = (recruits.draw(generator, shape, run) for run in runs)
        if not case.mortality.varies_by_year:
            by_cohort, tail = self._ssb_by_cohort(mean_m, mature_weight, recruits.mean)
            totals = (np.einsum("sc,c->s", *pair) for pair in zip(samples, by_cohort, strict=True))
            return np.asarray(np.fromiter(map(median, totals), float) + tail)
        ssb0 = np.empty(len(runs))
        for run, series in enumerate(samples):
            m = mean_m[run] * self._m_multiples(generator, generator, shape)
            numbers = self._structure(series, m[:, :-1], recruits.mean[run])
            deaths = np.multiply.outer(m[:, -1], self._to_spawning)
            each = mean_per_fish(mature_weight[run % len(mature_weight)], deaths)
            ssb0[run] = median((numbers * each).sum(axis=1))
        return ssb0

    def _ssb_by_cohort(
        self, m: Floats, mature_weight: Floats, mean_recruits: Floats
    ) -> tuple[Floats, Floats]:
        """Return the SSB of one recruit, [run, cohort] oldest first, and of a plus group's tail."""
        cohorts = self._case.cohorts
        each = mean_per_fish(mature_weight, np.multiply.outer(m, self._to_spawning))
        classes = np.minimum(np.arange(cohorts), len(self._annual) - 1)
        survival = np.exp(-np.outer(m, mortality_since_recruitment(self._annual, cohorts)))
        by_year = np.repeat(m[:, None], cohorts - 1, axis=1)
        tail = self._structure(np.zeros(cohorts), by_year, mean_recruits)[:, -1]
        return (survival * each[:, classes])[:, ::-1], tail * each[:, -1]
