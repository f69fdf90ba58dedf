"""Make some runs of one case under one policy, and keep what the statistics need."""

import copy
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from forecaster.advice.catch_limits import sector_accounts
from forecaster.advice.forecast import Forecast
from forecaster.arrays import Flags, Floats
from forecaster.case.ramp import Ramp
from forecaster.checks.audit import EXACT
from forecaster.engine.newton import Status
from forecaster.engine.records import Futures
from forecaster.errors import InputError
from forecaster.simulation.levels import RunLevels
from forecaster.simulation.risk.closed_loop import ClosedLoop, QuotaSetter
from forecaster.simulation.risk.store import RunStore
from forecaster.simulation.runner import DrawnRuns, Runner
from forecaster.stock.stock import Basis
from forecaster.strategy.passes import ofl_policy
from forecaster.strategy.policy import Policy
from forecaster.strategy.projector import Projection

QUANTITIES = (
    *("ssb", "depletion", "recruits", "harvest_rate", "retained_weight", "dead_weight"),
    *("catch", "ofl", "relative_ssb", "share_error"),
)
"""``catch`` and ``ofl`` are totals of the fleets in the yield, on the basis of the shares.
``depletion`` and ``relative_ssb`` are SSB over the run's own unfished and rebuilt levels.
``share_error`` is the worst sector's, and relative."""

EVENTS = ("overfishing", "overfished", "rebuilt", "ever_rebuilt")
TROUBLES = ("catch_short", "fixed_over", "off_share", "unsolved")

_KEPT_RUN_YEARS = 100_000
"""The draws of this many run-years, about 13 MB, are kept for the next scenario to use."""


class Job(NamedTuple):
    """What each run does.

    Attributes:
        closed_from: the index of a year from which even the fixed fleets stop.
        is_ofl: whether the policy is the OFL's own, so that its catch need not be solved twice.
        loop: when given, the policy sets quotas from an estimate of the stock.
    """

    policy: Policy
    years: int
    seed: int
    closed_from: int | None = None
    is_ofl: bool = False
    loop: ClosedLoop | None = None


class ChunkResults(NamedTuple):
    """The results of a few runs.

    Attributes:
        values: [quantity, year, run] ``QUANTITIES``, then each of ``Member.sector_columns``.
        flags: [flag, year, run] ``EVENTS``, then ``TROUBLES``.
    """

    values: Floats
    flags: Flags


@dataclass(frozen=True, eq=False)
class Runs:
    """One scenario's results by run, in the order of ``ChunkResults``."""

    values: RunStore
    flags: RunStore
    numbers: range

    def value(self, name: str) -> Floats:
        """Return one of ``QUANTITIES`` as [year, run]."""
        return self.values.read(QUANTITIES.index(name), self.numbers)

    def by_sector(self, column: int) -> Floats:
        """Return one of ``Member.sector_columns`` as [year, run]."""
        return self.values.read(len(QUANTITIES) + column, self.numbers)

    def flag(self, name: str) -> Flags:
        """Return one of ``EVENTS`` or ``TROUBLES`` as [year, run]."""
        return self.flags.read((*EVENTS, *TROUBLES).index(name), self.numbers)

    def take(self, runs: range) -> "Runs":
        """Return a view of some runs."""
        return replace(self, numbers=self.numbers[runs.start : runs.stop])


class Member:
    """One case of an ensemble, with its reference points as the assessment estimates them.

    A run that draws the assessment's errors is judged against its own multiples of these.

    Attributes:
        limit: the OFL's harvest rate, above which there is overfishing.
        rebuilt_ssb: the SSB at which the stock counts as rebuilt.
        free: [year] whether any catch is left to advice.
        sector_columns: the sector and basis of each quantity after ``QUANTITIES``.
    """

    def __init__(self, forecast: Forecast, runner: Runner) -> None:
        self.projector, self.case = forecast.projector, forecast.case
        self.limit, self.ofl_policy = (
            forecast.benchmark.rate,
            ofl_policy(self.projector, forecast.benchmark),
        )
        self.rebuilt_ssb, self.msst = forecast.status.rebuilt_ssb, forecast.status.msst
        if not self.rebuilt_ssb > 0:
            raise InputError(
                f"{self.case.name} collapses at the benchmark {forecast.benchmark.target}, so "
                "there is no SSB to judge runs against. Choose a lighter --target."
            )
        self.runner = runner
        self._kept: dict[tuple[int, range], DrawnRuns] = {}
        self.free: Flags = self.projector.advised
        accounts, basis = sector_accounts(self.case), self.case.fishery.basis
        bases = dict.fromkeys((Basis.RETAINED_WEIGHT, Basis.DEAD_WEIGHT, basis))
        self.sector_columns = [(account.name, each) for account in accounts for each in bases]
        self._bases = list(bases)
        self._members = np.array([account.members for account in accounts])
        self._in_yield = self.case.stock.in_yield

    def with_forecast(self, forecast: Forecast) -> "Member":
        """Return the member of a case that differs from this one only in its ABC's buffers."""
        other = copy.copy(self)
        other.projector, other.case = forecast.projector, forecast.case
        return other

    def total(self, catch: Floats) -> Floats:
        """Return the total catch of the fleets in the yield, from [..., year, fleet, basis]."""
        total: Floats = (catch[..., self.case.fishery.basis] * self._in_yield).sum(axis=-1)
        return total

    def project(self, job: Job, futures: Futures) -> Projection:
        """Project drawn runs as a job says."""
        projector, arrays = self.projector, self.projector.arrays
        if job.is_ofl and not (self.runner.errs or self.case.fishery.caps):
            found = projector.project(self.ofl_policy, years=job.years, futures=futures)
            return replace(found, limit=projector.beside(found, self.ofl_policy, same_policy=True))
        if job.closed_from is not None:
            arrays = arrays.closed_from(job.closed_from)
        return projector.project(job.policy, years=job.years, futures=futures, arrays=arrays)

    def simulate(self, job: Job, runs: range) -> ChunkResults:
        """Return the results of the runs with these numbers."""
        drawn, ramp = self._draw(runs, job.seed), self.ofl_policy.ramp.kind != Ramp.NONE
        futures, levels = self.runner.futures(drawn), drawn.levels
        if job.loop is not None:
            setter = QuotaSetter(
                self.projector, job.policy, job.loop, self.runner.expected_recruits
            )
            errors = job.loop.draw(job.seed, runs, len(self.projector.years))
            futures, job = setter.with_quotas(futures, errors), job._replace(policy=Policy())
        if ramp:
            job = job._replace(policy=replace(job.policy, limit=self.ofl_policy))
        found = self.project(job, futures)
        values = np.array(self._values(found, levels)).swapaxes(1, 2)
        if not np.isfinite(values).all():
            raise InputError(f"A run of {self.case.name} overflows. Lower its uncertainty.")
        named, status = dict(zip(QUANTITIES, values, strict=False)), found.trace.status.T
        free_rate = (self.limit - self.projector.standing_rate[: job.years, None]).clip(0)
        limit = self.limit + (levels.limit - 1) * free_rate
        if ramp and found.limit is not None:
            limit = found.limit.harvest_rate.T  # These rules lower the OFL's rate when SSB is low.
        # The margins keep a target that is met to the solver's tolerance on its own side.
        rebuilt = named["relative_ssb"] >= 1 - EXACT
        flags = [
            named["harvest_rate"] > limit * (1 + EXACT),
            named["ssb"] < self.msst * levels.msst * (1 - EXACT),
            rebuilt,
            np.logical_or.accumulate(rebuilt, axis=0),
            (status == Status.AT_MAX_F) | (status == Status.OVERDRAWN),
            status == Status.AT_ZERO,
            (named["share_error"] > EXACT) & (not self.runner.errs),
            status == Status.NOT_CONVERGED,
        ]
        return ChunkResults(values, np.array(flags))

    def relative_ssb(self, job: Job, runs: range) -> Floats:
        """Return SSB over each run's own rebuilt level [year, run], and measure nothing else."""
        drawn = self._draw(runs, job.seed)
        ssb = self.project(job, self.runner.futures(drawn)).ssb
        return np.asarray(ssb.T / (self.rebuilt_ssb * drawn.levels.rebuilt))

    def _draw(self, runs: range, seed: int) -> DrawnRuns:
        drawn = self._kept.get((seed, runs)) or self.runner.draw(runs, seed)
        if runs.stop * len(self.projector.years) <= _KEPT_RUN_YEARS:
            self._kept[seed, runs] = drawn
        return drawn

    def _values(self, found: Projection, levels: RunLevels) -> list[Floats]:
        # With the runs and years last, each sum over fleets is a few long loops.
        catch, basis = (
            np.ascontiguousarray(found.trace.catch.transpose(4, 2, 3, 0, 1)),
            self.case.fishery.basis,
        )
        # einsum, unlike BLAS, adds in one order however many threads there are.
        by_sector = [
            np.einsum("f,sfry->ry", fleets, catch[each])
            for fleets in self._members
            for each in self._bases
        ]
        return [
            found.ssb,
            found.ssb / (self.case.stock.unfished_ssb * levels.unfished[:, None]),
            found.recruits,
            found.harvest_rate,
            catch[Basis.RETAINED_WEIGHT].sum(axis=(0, 1)),
            catch[Basis.DEAD_WEIGHT].sum(axis=(0, 1)),
            self.total(found.trace.catch).sum(axis=-1),
            self.total(found.limit_catch),
            found.ssb / (self.rebuilt_ssb * levels.rebuilt[:, None]),
            self._share_error(found, catch[basis]),
            *by_sector,
        ]

    def _share_error(self, found: Projection, catch: Floats) -> Floats:
        """Measure the shares from ``catch`` [season, fleet, run, year], in the open years."""
        arrays, trace, years = self.projector.arrays, found.trace, len(found.years)
        shared = np.arange(arrays.goal.shape[1])[:, None] < arrays.sectors[:years]
        weights = np.ascontiguousarray(arrays.weights[:years].transpose(1, 2, 3, 0))
        tally = np.einsum("ksfy,sfry->kry", weights, catch) * shared[:, None]
        due = arrays.goal[:years].T[:, None] * tally.sum(axis=0)
        is_open = (trace.asked_rate != 0) & (trace.asked_catch != 0)
        is_open &= ~(arrays.interim[:years] & found.policy.holds_f)
        judged = shared[:, None] & is_open & (due > 1e-200)
        error: Floats = np.abs(np.divide(tally, due, out=np.ones_like(due), where=judged) - 1)
        return np.asarray(error.max(axis=0))
