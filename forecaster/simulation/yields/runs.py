"""Draw the runs of a yield assessment once, and project them at any level of fishing."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from forecaster import limits
from forecaster.arrays import Flags, Floats, Integers
from forecaster.case.case import Case
from forecaster.case.ccamlr import Harvest, UnfishedSsb
from forecaster.engine.newton import Status
from forecaster.engine.records import Futures
from forecaster.errors import InputError
from forecaster.parallel import map_chunks
from forecaster.recruitment.random import Proportional, lognormal
from forecaster.simulation.runner import DrawnRuns, Runner
from forecaster.simulation.stock_sampler import Use, streams_of
from forecaster.simulation.uncertainty import Uncertainty
from forecaster.simulation.yields.biomass import surveyed_biomass, unfished_biomass_per_ssb
from forecaster.stock.stock import WithinYear
from forecaster.strategy.policy import Policy
from forecaster.strategy.projector import Projection, Projector
from forecaster.strategy.rules.ccamlr import Outcomes

_KEPT_VALUES = 16_000_000
"""The numbers in fine-grid tables that may be kept from one level to the next."""

Series = dict[tuple[str, str], Floats]
"""[run, year] values, by the quantity's name and its fleet's, which is empty for the stock."""


@dataclass(frozen=True, eq=False)
class Paths:
    """The results of every run and year at one level of fishing.

    Attributes:
        statuses: [run, year] how each year's solve ended.
        mean_catch: the yearly catch of the fleets in the yield, averaged over runs and years.
        share_at_max_f: the share of runs in which a fleet reaches the largest F in the projection.
    """

    level: float
    series: Series
    statuses: NDArray[np.int8]
    outcomes: Outcomes
    mean_catch: float
    share_at_max_f: float


class _StartedRuns(NamedTuple):
    """Some runs at the start of the projection, with what happened to them before it."""

    drawn: DrawnRuns
    kept: Futures | None
    numbers: Floats
    earlier_recruits: Floats
    past: Series
    past_statuses: NDArray[np.int8]
    fixed_catch: Floats
    """[run, past year, unknown] what was caught of each fixed catch"""
    b0: Floats
    b0_estimate: Floats


class YieldRuns:
    """Runs that are drawn and taken through their past once, and then projected at many levels.

    Every level meets the same random numbers, so the outcome changes smoothly with the level.

    Attributes:
        case: the case, with the first year of its depletion rule filled in.
        first: the index of the first year whose catch is not wholly fixed.
        count: the number of runs. With ``once_if_alike``, it is 1 if nothing in the case is random.
        failures: how many years the solver has failed to converge in so far.
    """

    def __init__(
        self,
        case: Case,
        uncertainty: Uncertainty,
        runs: int,
        seed: int,
        *,
        threads: int | None = None,
        progress: bool = False,
        once_if_alike: bool = False,
    ) -> None:
        self.projector, self.first = _projector(case)
        self.case = case = self.projector.case
        _check(self.projector, runs, seed, threads)
        self._seed, self._threads, self._progress, self.failures = seed, threads, progress, 0
        self.runner = Runner(
            self.projector,
            uncertainty,
            runs,
            seed,
            for_yield=True,
            threads=threads,
            progress=progress,
        )
        estimates_b0 = case.ccamlr.harvest is Harvest.GAMMA and case.ccamlr.survey_cv > 0
        self.is_random = self.runner.varies or estimates_b0
        self.count = 1 if once_if_alike and not self.is_random else runs
        self._monitored = 2 + len(case.stock.fleets) if case.stock.rule == WithinYear.GRID else 0
        self._parts = self.runner.batches(range(self.count))
        started = map_chunks(
            self._start, self._parts, threads, "Drawing runs" if progress else None
        )
        self._batches = dict(zip(self._parts, started, strict=True))
        batches = self._batches.values()
        self.mean_m, self.ssb0, self.ssb0_cv = (
            np.concatenate([getattr(batch.drawn, name) for batch in batches])
            for name in ("mean_m", "ssb0", "ssb0_cv")
        )
        self.fixed_catch, self.b0, self.b0_estimate = (
            np.concatenate([getattr(batch, name) for batch in batches])
            for name in ("fixed_catch", "b0", "b0_estimate")
        )
        self.failures = sum(int((b.past_statuses == Status.NOT_CONVERGED).sum()) for b in batches)

    def outcomes(self, level: float, among: Flags | None = None) -> Outcomes:
        """Return what the rules need at a level. With ``among``, only those runs are projected."""
        ssb, wanted = np.zeros((self.count, len(self.projector.years))), among

        def fill(part: range) -> int:
            rows = None if wanted is None else np.flatnonzero(wanted[part.start : part.stop])
            if rows is not None and not len(rows):
                return 0
            batch, own = self._batches[part], ssb[part.start : part.stop]
            found = self._project(batch, level, rows)
            own[slice(None) if rows is None else rows] = found.ssb
            own[:, : self.first] = batch.past["ssb", ""]
            return int(np.count_nonzero(found.trace.status == Status.NOT_CONVERGED))

        failures = sum(map_chunks(fill, self._parts, self._threads, self._label(level)))
        self.failures += failures if among is None else 0
        return self._outcomes(ssb)

    def paths(self, level: float) -> Paths:
        """Return every quantity that is reported, at one level."""
        shape, first, stock = (self.count, len(self.projector.years)), self.first, self.case.stock
        series = {key: np.empty(shape) for key in self._batches[self._parts[0]].past}
        statuses = np.empty(shape, np.int8)

        def fill(part: range) -> None:
            batch, rows = self._batches[part], slice(part.start, part.stop)
            found = self._project(batch, level, monitored=self._monitored)
            statuses[rows], statuses[rows, :first] = found.trace.status, batch.past_statuses
            for key, values in self._series(found):
                series[key][rows], series[key][rows, :first] = values, batch.past[key]

        for _ in map_chunks(fill, self._parts, self._threads, self._label(level)):
            pass
        self.failures += int(np.count_nonzero(statuses[:, first:] == Status.NOT_CONVERGED))
        ssb, counted = series["ssb", ""], [fleet.name for fleet in stock.fleets if fleet.in_yield]
        short = np.isin(statuses[:, first:], (Status.AT_MAX_F, Status.OVERDRAWN))
        return Paths(
            level,
            {("status", ""): ssb / self.ssb0[:, None], **series},
            statuses,
            self._outcomes(ssb),
            float(sum(series["catch", name][:, first:].mean() for name in counted)),
            float(short.any(axis=1).mean()),
        )

    def _start(self, part: range) -> _StartedRuns:
        """Draw a batch, and project the years in which every catch is fixed."""
        first, chunks = self.first, self.runner.chunks(part)
        drawn = DrawnRuns.joined([self.runner.draw(chunk) for chunk in chunks])
        futures = self.runner.futures(drawn)
        past = self.projector.project(
            Policy(catch=0.0), years=max(first, 1), futures=futures, monitored=self._monitored
        )
        series = {key: values[:, :first].copy() for key, values in self._series(past)}
        trace, lags = past.trace, futures.earlier_recruits.shape[1]
        b0 = self._b0(series, drawn, futures)
        grid = futures.model.grid
        size = sum(t.fishing.size + t.weights.size for t in grid[:4]) if grid else 0
        return _StartedRuns(
            drawn,
            futures if size * len(self._parts) <= _KEPT_VALUES else None,
            trace.numbers[:, first].copy(),
            trace.recruits[:, first : first + lags].copy(),
            series,
            trace.status[:, :first].astype(np.int8),
            self._fixed_catch(past),
            b0,
            b0 * np.concatenate([self._survey_error(chunk) for chunk in chunks]),
        )

    def _survey_error(self, chunk: range) -> Floats:
        """Draw each run's estimate of B0, over its true B0."""
        rules = self.case.ccamlr
        coverage = np.full(len(chunk), rules.survey_coverage)
        if not rules.survey_cv:
            return coverage
        return lognormal(streams_of(self._seed, chunk)(Use.B0_ESTIMATE), coverage, rules.survey_cv)

    def _fixed_catch(self, past: Projection) -> Floats:
        arrays, years = self.projector.arrays, np.arange(self.first)
        catch = np.nan_to_num(past.trace.catch[:, years])
        by_basis = np.einsum("yksf,rysfb->rykb", arrays.weights[years], catch)
        return np.take_along_axis(by_basis, arrays.basis[None, years, :, None], axis=3)[..., 0]

    def _b0(self, past: Series, drawn: DrawnRuns, futures: Futures) -> Floats:
        """Return the biomass before fishing: in the runs' own past, or else at equilibrium."""
        case, variation = self.case, self.case.variation
        if variation is not None and variation.unfished_year is not None:
            return past["biomass", ""][:, variation.unfished_year - case.stock.first_year]
        per_ssb = unfished_biomass_per_ssb(self.projector, futures, drawn.mean_m, self._monitored)
        return case.stock.unfished_ssb * drawn.levels.unfished * per_ssb

    def _project(
        self, batch: _StartedRuns, level: float, rows: Integers | None = None, monitored: int = 0
    ) -> Projection:
        projector, harvest = self.projector, self.case.ccamlr.harvest
        futures = (batch.kept or self.runner.futures(batch.drawn))._replace(
            numbers=batch.numbers, earlier_recruits=batch.earlier_recruits, first=self.first
        )
        if harvest is Harvest.GAMMA:
            # The policy asks for a catch of gamma, which each run multiplies by its estimate of B0.
            scaled = futures.forcing.catch_error * batch.b0_estimate[:, None, None]
            futures = futures._replace(forcing=futures.forcing._replace(catch_error=scaled))
        if harvest is Harvest.F:
            policy = Policy(level + projector.standing_rate if level else 0.0, sets_acl=True)
        else:
            # A sector whose catch is fixed in some year does not pass its share on to the others.
            free = [1 - sum(share for _, share in year.dropped) for year in projector.problems]
            policy = Policy(catch=level * np.array(free), quotas=True, sets_acl=True)
        futures = futures if rows is None else futures.take(rows)
        return projector.project(policy, futures=futures, monitored=monitored)

    def _series(self, found: Projection) -> Iterator[tuple[tuple[str, str], Floats]]:
        """Yield each reported quantity. Recruits are by the year in which they join the stock."""
        stock, trace = self.case.stock, found.trace
        joined = len(stock.earlier_recruits) - stock.settlements[0].lag
        by_fleet = {
            "catch": trace.catch[..., self.case.fishery.basis].sum(axis=2),
            "f": np.einsum("s,rysf->ryf", stock.durations, trace.f),
        }
        yield ("recruits", ""), trace.recruits[:, joined : joined + len(found.years)]
        yield ("ssb", ""), trace.ssb
        if self._monitored:
            yield ("spawning_numbers", ""), trace.monitored[..., 0]
            by_fleet = {"exploitable_biomass": trace.monitored[..., 2:]} | by_fleet
        yield ("biomass", ""), surveyed_biomass(trace)
        for name, values in by_fleet.items():
            for index, fleet in enumerate(stock.fleets):
                yield (name, fleet.name), values[..., index]

    def _outcomes(self, ssb: Floats) -> Outcomes:
        if not np.isfinite(ssb).all():
            raise InputError(
                f"{self.case.name}: a run's stock is not a finite number. Check the mortality, the "
                "recruitment and the starting stock."
            )
        counted = ssb[:, self.projector.years >= (self.case.ccamlr.depletion_from or 0)]
        return Outcomes(counted.min(axis=1), ssb[:, -1].copy(), self.ssb0)

    def _label(self, level: float) -> str | None:
        return f"{self.case.ccamlr.harvest.label} {level:.4g}" if self._progress else None


def require_levels(levels: Collection[float]) -> None:
    """Refuse a level that is negative, missing or absurd."""
    for level in levels:
        if not 0 <= level <= 1e30:
            raise InputError(f"One of the levels is {level:g}. Give finite numbers, 0 or more.")


def _projector(case: Case) -> tuple[Projector, int]:
    """Return the projector of the past and the projection, and the index at which they meet."""
    fishery, start = case.fishery, case.stock.first_year
    fixed_years = [item.year or start for item in fishery.fixed] + [t.year for t in fishery.totals]
    probe = Projector(case, min(max(fixed_years, default=start) - start + 2, limits.YEARS + 1))
    if not probe.advised.any():
        raise InputError(f"Every catch of {case.name} is fixed, so there is no yield to find.")
    first, rules = int(np.argmax(probe.advised)), case.ccamlr
    years = range(start, start + first + rules.years)
    limits.require_at_most(len(years) - 1, limits.YEARS, f"years in {case.name}")
    counts_from = years[first] if rules.depletion_from is None else rules.depletion_from
    if counts_from not in years:
        raise InputError(
            f"{case.name} has depletion_from = {counts_from}. Give a year from {years[0]} to "
            f"{years[-1]}."
        )
    case = replace(case, ccamlr=replace(rules, depletion_from=counts_from))
    return Projector(case, len(years), probe.engine), first


def _check(projector: Projector, runs: int, seed: int, threads: int | None) -> None:
    case, variation = projector.case, projector.case.variation
    if runs < 1 or seed < 0 or (threads is not None and threads < 1):
        raise InputError("Runs and threads must be 1 or more, and the seed 0 or more.")
    limits.require_at_most(runs, limits.RUNS, "runs")
    each = len(projector.years) * (4 + 3 * len(case.stock.fleets)) + case.stock.numbers.size
    limits.require_at_most(runs, limits.TABLE_VALUES // each, "runs of this many years and fleets")
    if variation is None and case.ccamlr.ssb0 in (UnfishedSsb.MEDIAN, UnfishedSsb.DETERMINISTIC):
        raise InputError(
            f"ssb0 = '{case.ccamlr.ssb0}' needs a native stock with a [start] table. For this "
            "case, choose 'mean' or 'first_year'."
        )
    if case.ccamlr.harvest is Harvest.GAMMA and not case.fishery.basis.is_weight:
        raise InputError(
            f"Gamma is a fraction of a biomass, and {case.name} counts its catch in numbers. Use "
            '--harvest catch or f, or set share_basis = "retained_weight" in case.toml.'
        )
    unscaled = (
        variation
        and isinstance(variation.recruitment, Proportional)
        and variation.mean_recruits == 1
    )
    if unscaled and case.ccamlr.harvest is Harvest.CATCH:
        raise InputError(
            "Proportions of recruits do not say how large the stock is, which a catch needs. Give "
            "the mean number of recruits as recruitment.unfished_recruits, or test gamma or F."
        )
