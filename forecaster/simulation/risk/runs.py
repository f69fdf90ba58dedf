"""Make some runs of one case under one policy, and keep what the statistics need."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from forecaster.advice.catch_limits import sector_accounts
from forecaster.advice.forecast import Forecast
from forecaster.arrays import Flags, Floats
from forecaster.checks.audit import EXACT
from forecaster.engine.newton import Status
from forecaster.engine.records import Futures
from forecaster.errors import InputError
from forecaster.simulation.runner import Runner
from forecaster.stock.stock import Basis
from forecaster.strategy.passes import ofl_policy
from forecaster.strategy.policy import Policy
from forecaster.strategy.projector import Projection

QUANTITIES = (
    *("ssb", "depletion", "recruits", "harvest_rate", "retained_weight", "dead_weight"),
    *("catch", "ofl", "relative_ssb", "share_error"),
)
"""``catch`` and ``ofl`` are totals of the fleets in the yield, on the basis of the shares.
``relative_ssb`` is over the benchmark's. ``share_error`` is the worst sector's, and relative."""

EVENTS = ("overfishing", "overfished", "rebuilt", "ever_rebuilt")
TROUBLES = ("catch_short", "fixed_over", "off_share", "unsolved")


class Job(NamedTuple):
    """What each run does. With ``closed_from``, an index, even fixed fleets stop from then on."""

    policy: Policy
    years: int
    seed: int
    closed_from: int | None = None


@dataclass(frozen=True, eq=False)
class Runs:
    """Results by run.

    Attributes:
        values: [quantity, year, run] ``QUANTITIES``, then each of ``Member.sector_columns``.
        flags: [flag, year, run] ``EVENTS``, then ``TROUBLES``.
    """

    values: Floats
    flags: Flags

    def value(self, name: str) -> Floats:
        """Return one of ``QUANTITIES`` as [year, run]."""
        found: Floats = self.values[QUANTITIES.index(name)]
        return found

    def flag(self, name: str) -> Flags:
        """Return one of ``EVENTS`` or ``TROUBLES`` as [year, run]."""
        found: Flags = self.flags[(*EVENTS, *TROUBLES).index(name)]
        return found

    def take(self, runs: range) -> "Runs":
        """Return a view of some runs."""
        part = slice(runs.start, runs.stop)
        return Runs(self.values[..., part], self.flags[..., part])


class Member:
    """One case of an ensemble, with the benchmark that its runs are judged against.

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
        self.free: Flags = self.projector.advised
        accounts, basis = sector_accounts(self.case), self.case.fishery.basis
        bases = dict.fromkeys((Basis.RETAINED_WEIGHT, Basis.DEAD_WEIGHT, basis))
        self.sector_columns = [(account.name, each) for account in accounts for each in bases]
        self._bases = list(bases)
        self._members = np.array([account.members for account in accounts])
        self._in_yield = self.case.stock.in_yield

    def total(self, catch: Floats) -> Floats:
        """Return each year's total that a catch stream counts, from [..., year, fleet, basis]."""
        total: Floats = (catch[..., self.case.fishery.basis] * self._in_yield).sum(axis=-1)
        return total

    def project(self, job: Job, futures: Futures) -> Projection:
        """Project drawn runs as a job says."""
        arrays = self.projector.arrays
        if job.closed_from is not None:
            is_open = np.arange(len(arrays.size)) < job.closed_from
            arrays = arrays._replace(
                sectors=arrays.sectors * is_open,
                size=arrays.size * is_open,
                fixed_f=arrays.fixed_f * is_open[:, None, None],
                interim=arrays.interim & is_open,
                total=np.where(is_open, arrays.total, np.nan),
            )
        return self.projector.project(job.policy, years=job.years, futures=futures, arrays=arrays)

    def simulate(self, job: Job, runs: range) -> Runs:
        """Return the runs with these numbers."""
        found = self.project(job, self.runner.futures(self.runner.draw(runs, job.seed)))
        values, status = np.array(self._values(found)).swapaxes(1, 2), found.trace.status.T
        if not np.isfinite(values).all():
            raise InputError(f"A run of {self.case.name} overflows. Lower its uncertainty.")
        named = dict(zip(QUANTITIES, values, strict=False))
        # The margins keep a target that is met to the solver's tolerance on its own side.
        rebuilt = named["relative_ssb"] >= 1 - EXACT
        flags = [
            named["harvest_rate"] > self.limit * (1 + EXACT),
            named["ssb"] < self.msst * (1 - EXACT),
            rebuilt,
            np.logical_or.accumulate(rebuilt, axis=0),
            (status == Status.AT_MAX_F) | (status == Status.OVERDRAWN),
            status == Status.AT_ZERO,
            (named["share_error"] > EXACT) & (not self.runner.errs),
            status == Status.NOT_CONVERGED,
        ]
        return Runs(values, np.array(flags))

    def _values(self, found: Projection) -> list[Floats]:
        # einsum, unlike BLAS, adds in one order however many threads there are.
        catch = found.catch
        by_sector = np.einsum("af,ryfb->abry", self._members, catch[..., self._bases])
        return [
            found.ssb,
            found.ssb / self.case.stock.unfished_ssb,
            found.recruits,
            found.harvest_rate,
            catch[..., Basis.RETAINED_WEIGHT].sum(axis=-1),
            catch[..., Basis.DEAD_WEIGHT].sum(axis=-1),
            self.total(catch),
            self.total(found.limit_catch),
            found.ssb / self.rebuilt_ssb,
            self._share_error(found),
            *by_sector.reshape(-1, *found.ssb.shape),
        ]

    def _share_error(self, found: Projection) -> Floats:
        """Measure the shares from the catches, in the years that the fishery is open."""
        arrays, trace, years = self.projector.arrays, found.trace, len(found.years)
        shared = np.arange(arrays.goal.shape[1]) < arrays.sectors[:years, None]
        catch = trace.catch[..., self.case.fishery.basis]
        tally = np.einsum("yksf,rysf->ryk", arrays.weights[:years], catch) * shared
        due = arrays.goal[:years] * tally.sum(axis=-1, keepdims=True)
        is_open = (trace.asked_rate != 0) & (trace.asked_catch != 0)
        is_open &= ~(arrays.interim[:years] & found.policy.holds_f)
        judged = shared & is_open[..., None] & (due > 1e-200)
        error: Floats = np.abs(np.divide(tally, due, out=np.ones_like(due), where=judged) - 1)
        return np.asarray(error.max(axis=-1))
