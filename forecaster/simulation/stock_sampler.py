"""Draw what a case's ``Variation`` leaves uncertain: M, curves, recruits and the starting stock.

Equation and section numbers are those of Constable, Williamson and de la Mare, "Generalised Yield
Model: User's manual and specifications".
"""

import math
from collections.abc import Callable, Iterator
from enum import IntEnum, auto
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from forecaster import limits
from forecaster.arrays import Floats, medians
from forecaster.case.case import Case
from forecaster.case.ccamlr import UnfishedSsb
from forecaster.case.variation import Variation
from forecaster.parallel import generator
from forecaster.recruitment.proportional.fitting import Resample
from forecaster.recruitment.random import (
    Bootstrap,
    Deviations,
    Lognormal,
    Proportional,
    RunRecruits,
    lognormal,
)
from forecaster.simulation.starting_stock import StartingStock
from forecaster.simulation.unfished_samples import fill_cv, fill_ssb

RUN_STREAM, FIT_STREAM, INTERVAL_STREAM = range(3)
"""The first keys of the random streams: of a chunk of runs, a recruitment fit, and an interval."""
_MANY_DISCARDED = 0.1
_RECRUITS_AT_ONCE = 200_000
"""Runs are drawn together up to this many recruits, which stay in the processor's cache."""


class Use(IntEnum):
    """The things that a run draws. Each has its own random stream, so none disturbs another."""

    MEAN_M = auto()
    YEARLY_M = auto()
    BAD_YEARS = auto()
    RECRUIT_CV = auto()
    RECRUIT_MEAN = auto()
    RECRUITS = auto()
    KNOWN_RECRUITS = auto()
    NUMBERS = auto()
    BIOMASS = auto()
    B0_ESTIMATE = auto()
    SHIFTS = auto()
    SSB0 = auto()
    LAST_RECRUITS = auto()


def streams_of(seed: int, runs: range) -> Callable[[Use], Generator]:
    """Return the function that gives a chunk of runs its generator for each use."""
    return cache(partial(generator, seed, RUN_STREAM, runs.start))


class StockDraws(NamedTuple):
    """The draws of some runs. Each array's first axis is the run."""

    mean_m: Floats
    """a multiplier on the stock's natural mortality, as a mean over usual and bad years"""
    m: Floats
    """[run, year] that multiplier in each year"""
    shifts: Floats
    """[run, drawn curve]"""
    recruits: Floats
    """[run, year] a multiplier on the recruits that each year spawns"""
    numbers: Floats
    """[run, age] in the first year, as in ``Stock``"""
    earlier_recruits: Floats
    mean_ssb: Floats
    """the unfished SSB at equilibrium, under the run's mean recruitment and mean M"""
    ssb0: Floats
    """the unfished SSB as the decision rules define it, or ``mean_ssb`` if that is not needed"""
    ssb0_cv: Floats
    """the CV of the SSBs whose median is SSB0, or 0 if SSB0 is not a median"""


class StockSampler:
    """Draws runs of one native stock. Threads may share it.

    Args:
        recruitment: the distribution to use, which flags may have chosen in place of the case's.
        fitted: the parameter sets of proportional recruitment.
    """

    def __init__(
        self,
        case: Case,
        variation: Variation,
        recruitment: Deviations | Lognormal | Bootstrap | Proportional,
        fitted: Resample | None,
    ) -> None:
        self._case, self._variation, self._recruitment = case, variation, recruitment
        self._start, self._fitted = StartingStock(case.stock, case.fishery, variation), fitted
        self._curves = case.stock.drawn_curves
        if case.ccamlr.ssb0 is UnfishedSsb.MEDIAN:
            each = variation.cohorts.count
            if variation.mortality.varies_by_year:
                each = max(
                    each * len(case.stock.ages),
                    int(np.count_nonzero(case.stock.rates[0].fecundity)),
                )
            most = limits.TABLE_VALUES // 10 // each
            limits.require_at_most(case.ccamlr.ssb0_samples, most, f"ssb0_samples in {case.name}")

    def draw(
        self, seed: int, runs: range, years: int, *, with_ssb0: bool, with_last: bool
    ) -> StockDraws:
        """Draw a chunk of runs.

        Args:
            with_ssb0: whether to find each run's SSB0, which is most of the work.
            with_last: whether to draw the recruits that are spawned in the last years. They join
                the stock after the projection ends, so they matter only if they are reported.
        """
        stock, variation, stream = self._case.stock, self._variation, streams_of(seed, runs)
        count, older = len(runs), variation.cohorts.count - 1
        with_error = partial(_with_error, stream)
        mean_m, recruits = self._parameters(runs, stream)
        usual_m = mean_m / variation.mortality.bad_year_factor
        spreads = np.array([curve.spread for curve in self._curves])
        shifts = spreads * stream(Use.SHIFTS).uniform(-1, 1, (count, len(spreads)))
        by_curve = dict(zip(self._curves, shifts.T, strict=True))

        m = np.repeat(mean_m[:, None], older + years, axis=1)
        if variation.mortality.varies_by_year:
            m *= self._m_multiples(stream(Use.YEARLY_M), stream(Use.BAD_YEARS), m.shape)
        lag = len(stock.earlier_recruits)
        series = np.tile(recruits.mean[:, None], older + years + lag)
        series[:, :-lag] = recruits.draw(stream(Use.RECRUITS), older + years, slice(None))
        if with_last:
            series[:, -lag:] = recruits.draw(stream(Use.LAST_RECRUITS), lag, slice(None))
        if variation.cohorts.drawn is not None:
            typical = max(older + 1 - variation.cohorts.drawn, 0)
            series[:, :typical] = recruits.median()[:, None]
            m[:, : min(typical, older)] = usual_m[:, None]
        known = with_error(Use.KNOWN_RECRUITS, variation.known.at(usual_m), variation.known.cv)
        self._start.with_known(series, known)
        expected = self._start.mean_series(series.shape[1])
        ratios = np.divide(series, expected, out=np.ones(series.shape), where=expected > 0)

        numbers = np.tile(stock.numbers[0, 0], (count, 1))
        earlier = np.tile(stock.earlier_recruits, (count, 1))
        if variation.equilibrium is not None:
            numbers, earlier = self._start.at_equilibrium(mean_m, recruits.mean)
        elif variation.unfished_year is not None:
            survey = variation.survey
            if survey.numbers is None:
                numbers = self._start.from_cohorts(
                    series[:, : older + 1], m[:, :older], recruits.mean
                )
            else:
                counted = np.tile(survey.numbers, (count, 1))
                numbers = with_error(Use.NUMBERS, counted, survey.numbers_cv)
            biomass = np.full(count, survey.biomass or np.nan)
            biomass = with_error(Use.BIOMASS, biomass, survey.biomass_cv)
            numbers = self._start.matching_survey(numbers, biomass, m[:, older], by_curve)
            earlier *= ratios[:, older : older + lag]
            earlier[:, 0], numbers[:, 0] = numbers[:, 0], 0.0
        kind = self._case.ccamlr.ssb0 if with_ssb0 else UnfishedSsb.MEAN
        fecundity = self._start.fecundity(by_curve)
        unfished = self._unfished(kind, stream(Use.SSB0), mean_m, recruits, fecundity)
        by_year = m[:, older:], shifts, ratios[:, older + lag :]
        return StockDraws(mean_m, *by_year, numbers, earlier, *unfished)

    @property
    def m_range(self) -> tuple[float, float]:
        """The least and the greatest multiplier on M that a run can have."""
        mortality = self._variation.mortality
        if self._fitted is None:
            spread = mortality.spread and mortality.spread / mortality.mean
            return 1 - spread, 1 + spread
        fitted = self._fitted.sets.natural_mortality / (mortality.mean or 1.0)
        return float(fitted.min()), float(fitted.max())

    def describe(self, runs: int) -> Iterator[str]:
        """Yield a sentence for each thing that is drawn, besides the recruits."""
        mortality, survey = self._variation.mortality, self._variation.survey
        if mortality.spread:
            low, high = mortality.mean - mortality.spread, mortality.mean + mortality.spread
            yield f"Each run draws its M uniformly from {low:.4g} to {high:.4g}."
        if mortality.varies_by_year:
            yield "M varies from year to year within a run."
        if self._curves:
            yield "Each run draws the midpoints of its maturity or selectivity from their ranges."
        if np.any(survey.numbers_cv) or survey.biomass_cv:
            yield "Each run draws the starting survey with its lognormal error."
        if self._fitted is None:
            return
        fitted, sets = self._fitted, self._fitted.sets
        if fitted.discarded:
            yield (
                f"Of {fitted.discarded + len(sets):,} resamples of the recruitment surveys, "
                f"{fitted.discarded:,} ({fitted.discarded_share * 100:.3g}%) had no fit and were "
                "replaced."
            )
        if fitted.discarded_share > _MANY_DISCARDED:
            yield (
                "So many resamples had no fit that those kept are a selected sample, and may "
                "misstate the risk. Try another recruitment.distribution, such as gamma."
            )
        if 1 < len(sets) < runs:
            yield (
                f"The {len(sets):,} stored recruitment parameter sets were used in turn. Monte "
                "Carlo errors leave out the error of having so few."
            )
        if redrawn := float(sets.redrawn_share.mean()):
            yield f"{redrawn * 100:.3g}% of recruitments came out negative and were drawn again."

    def _parameters(
        self, runs: range, stream: Callable[[Use], Generator]
    ) -> tuple[Floats, RunRecruits]:
        """Return each run's multiplier on M, and its distribution of recruits."""
        model, mortality = self._recruitment, self._variation.mortality
        mean = self._variation.mean_recruits
        if isinstance(model, Proportional):
            assert self._fitted is not None
            sets = self._fitted.sets.take(np.array(runs) % len(self._fitted.sets))
            return sets.natural_mortality / (mortality.mean or 1.0), model.in_runs(mean, sets)
        m = stream(Use.MEAN_M).uniform(*self.m_range, len(runs))
        if isinstance(model, Bootstrap):
            return m, model.in_runs(self._variation.known, m / mortality.bad_year_factor)
        if isinstance(model, Deviations):
            return m, model.in_runs(mean, len(runs))
        return m, model.in_runs(mean, stream(Use.RECRUIT_CV), stream(Use.RECRUIT_MEAN), len(runs))

    def _m_multiples(self, for_cv: Generator, for_bad: Generator, shape: tuple[int, ...]) -> Floats:
        """Draw each year's M over its run's mean (equation 33)."""
        mortality = self._variation.mortality
        high = for_bad.random(shape) < mortality.high_probability
        means = np.where(high, mortality.high_multiplier, 1.0) / mortality.bad_year_factor
        return lognormal(for_cv, means, mortality.cv)

    def _unfished(
        self,
        kind: UnfishedSsb,
        source: Generator,
        m: Floats,
        recruits: RunRecruits,
        fecundity: Floats,
    ) -> tuple[Floats, Floats, Floats]:
        """Return each run's mean unfished SSB, its SSB0 (section 4.4.2) and the CV behind that."""
        by_cohort, tail = self._start.ssb_per_recruit(m, fecundity)
        mean_ssb, cv = recruits.mean * (by_cohort.sum(axis=1) + tail), np.zeros(len(m))
        if kind is UnfishedSsb.DETERMINISTIC:
            usual_m = m / self._variation.mortality.bad_year_factor
            by_cohort, tail = self._start.ssb_per_recruit(usual_m, fecundity)
        tail = tail * recruits.mean if self._variation.cohorts.plus_tail else np.zeros(len(m))
        if kind is UnfishedSsb.DETERMINISTIC:
            return mean_ssb, recruits.median() * by_cohort.sum(axis=1) + tail, cv
        if kind is not UnfishedSsb.MEDIAN:
            return mean_ssb, mean_ssb, cv
        shape = self._case.ccamlr.ssb0_samples, self._variation.cohorts.count
        samples = np.empty((len(m), shape[0]))
        if self._variation.mortality.varies_by_year:
            for run in range(len(m)):
                series = recruits.draw(source, shape, slice(run, run + 1))[0]
                by_year = m[run] * self._m_multiples(source, source, shape)
                numbers = self._start.from_cohorts(series, by_year[:, :-1], recruits.mean[run])
                each = self._start.ssb_per_fish(by_year[:, -1], fecundity[run % len(fecundity)])
                samples[run] = (numbers * each).sum(axis=1)
        else:
            step = max(_RECRUITS_AT_ONCE // math.prod(shape), 1)
            for some in (slice(first, first + step) for first in range(0, len(m), step)):
                series = np.ascontiguousarray(recruits.draw(source, shape, some).swapaxes(1, 2))
                fill_ssb(series, by_cohort[some], tail[some], samples[some])
        fill_cv(samples, cv)
        return mean_ssb, medians(samples), cv


def _with_error(
    stream: Callable[[Use], Generator], use: Use, means: Floats, cv: Floats | float
) -> Floats:
    return lognormal(stream(use), means, cv) if np.any(cv) else means
