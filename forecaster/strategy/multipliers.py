"""The allocation paper's own search, for comparison with past advice.

Each round projects all years at given Fs, then scales those Fs by three multipliers: one
for the benchmark, one for each year's harvest rate, and one for each sector's share. Only
fixed catches are left to the Newton solver, as SS3 solves them in the original.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from forecaster.arrays import Floats
from forecaster.engine.newton import Status
from forecaster.engine.ramp import ramp_fraction
from forecaster.errors import InputError
from forecaster.recruitment.curves import Recruitment
from forecaster.strategy.benchmarks import Benchmark, target_of, yield_of
from forecaster.strategy.equilibrium import Equilibrium
from forecaster.strategy.passes import Rebuilding, find_rebuilding, rebuilding_policy
from forecaster.strategy.policy import Policy
from forecaster.strategy.projector import Projection, Projector

THRESHOLD = 1e-3
YEARS = 100
BENCHMARK_YEARS = 30
RATE_YEARS = 90
FIRST_STEP, STEP_FACTOR, LAST_STEP = 0.1, -0.5, 1e-3
MAX_ROUNDS = 300

Steer = Callable[[Projection], tuple[Floats, float]]
"""From a projection, each year's asked harvest rate and the miss in the outer target."""


class MultiplierSearch:
    """The search for one case. Each pass starts from the Fs that the last one ended with."""

    def __init__(self, projector: Projector) -> None:
        case = projector.case
        if case.fishery.caps:
            raise InputError("--method multipliers does not support catch caps. Use exact.")
        self._short = projector
        self._projector = Projector(case, max(YEARS, len(projector.years)), projector.engine)
        arrays = self._projector.arrays
        sectors = arrays.sectors * self._projector.advised
        self._is_sector = np.arange(arrays.goal.shape[1]) < sectors[:, None]
        self._x = np.minimum(1.0, arrays.upper) * self._is_sector
        self._ended: dict[bytes, Floats] = {}

    def benchmark(self) -> Benchmark:
        """Search for the benchmark, by projecting with its shares and rates from the first year."""
        case = self._projector.case
        target = target_of(case)
        if target.kind in ("f0.1", "f", "ssb"):
            raise InputError(f"--method multipliers does not support {target.words}. Use exact.")
        standing = (replace(item, year=None) for item in self._projector.inputs.in_year(None))
        shares = {0: case.fishery.shares_in(None)} if case.fishery.sectors else {}
        steady = replace(
            case,
            stock=replace(case.stock, rates=case.stock.rates[-1:]),
            recruitment=Recruitment(case.recruitment.curve),
            fishery=replace(case.fishery, fixed=tuple(standing), shares=shares, totals=()),
        )
        search = MultiplierSearch(Projector(steady))
        if target.value is not None:
            return Benchmark(target, search._meet(target.kind, target.value))
        return Benchmark(target, *search._climb(per_recruit=target.kind == "fmax"))

    def project(self, policy: Policy) -> Projection:
        """Search for the Fs that give a policy's harvest rates and the shares."""
        by_year = self._projector.kernel_inputs(policy).policy
        if (by_year.catch_fraction != 1).any():
            raise InputError(
                "--method multipliers does not support a buffer on catch. Use exact, or give "
                "--abc-fraction, which is a buffer on F."
            )
        self._require_smooth_ramp(policy)

        def steer(found: Projection) -> tuple[Floats, float]:
            ramp = [ramp_fraction(policy.ramp, ssb) for ssb in found.ssb]
            return by_year.rate * ramp, 0.0

        # The rebuilding search's own Fs stand: others within the threshold could miss its SSB.
        self._x = self._ended.get(by_year.rate.tobytes(), self._x)
        asked, _ = steer(self._search(steer))
        found = self._run(years=len(self._short.years))
        advised = self._short.advised
        found.trace.asked_rate[advised] = asked[: len(found.years)][advised]
        # The paper has no OFL that follows from another pass, so the engine solves it.
        limit = self._short.beside(found, policy.limit) if policy.limit else None
        return replace(found, policy=by_year, limit=limit)

    def _require_smooth_ramp(self, policy: Policy) -> None:
        """Refuse a ramp that this method cannot follow, if the stock falls onto it."""
        stock, (_, top, bottom, closure, *_) = self._short.case.stock, policy.ramp
        if top and (closure or top == bottom or stock.spawning_season or stock.spawning_time):
            exact = self._short.project(policy)
            if (exact.trace.asked_rate < exact.policy.rate).any():
                raise InputError(
                    "--method multipliers does not support a closure, or a ramp with spawning "
                    "after the start of the year. Use exact, or give --abc-fraction."
                )

    def rebuilding(self, benchmark: Benchmark, year: int) -> Rebuilding:
        """Scale the rate up to ``year`` by achieved over target SSB, until they agree."""
        bounds = find_rebuilding(self._short, benchmark, year)
        if bounds.outcome != "rebuilt":
            return bounds
        limit = rate = benchmark.equilibrium.harvest_rate
        damper = _Damper()

        def steer(found: Projection) -> tuple[Floats, float]:
            nonlocal rate
            index = year - found.years[0]
            ratio = found.ssb[index] / bounds.ssb
            if abs(ratio - 1) > THRESHOLD / 2:
                rate = min(rate * damper(ratio), limit)
            policy = rebuilding_policy(self._projector, year, rate, limit)
            return np.asarray(policy.rate), 2 * abs(ratio - 1)

        rates, _ = steer(self._search(steer))
        self._ended[rates.tobytes()] = self._x.copy()
        return replace(bounds, harvest_rate=rate)

    def _meet(self, kind: str, value: float) -> Equilibrium:
        """Search for an SPR or a depletion, read as the median of the last 30 years."""
        damper = _Damper()

        def steer(found: Projection) -> tuple[Floats, float]:
            achieved = getattr(self._settled(found), kind)
            scalar = math.log(value) / math.log(min(max(achieved, 1e-12), 1 - 1e-9))
            rate = np.median(found.harvest_rate[-RATE_YEARS:]) * damper(scalar)
            return np.full(len(found.years), rate), abs(achieved / value - 1)

        return self._settled(self._search(steer))

    def _climb(self, per_recruit: bool) -> tuple[Equilibrium, bool]:
        """Find MSY or Fmax as the paper does, and say whether the top lies at a bound.

        It steps the target depletion. Whenever the yield falls, it turns round and halves the step.
        """
        case = self._projector.case

        def size(found: Equilibrium) -> float:
            catch = found.catch_per_recruit.sum(axis=0) if per_recruit else found.catch
            return yield_of(case, catch)

        at_recent = self._settled(self._run())
        if not self._is_sector.any():
            return replace(at_recent, status=Status.AT_ZERO), True
        recent = at_recent.depletion
        level, step = min(max(round(recent, 1), FIRST_STEP), 1 - FIRST_STEP), FIRST_STEP
        best = last = self._meet("depletion", level)
        best_level, lowest_reached = level, level
        for _ in range(MAX_ROUNDS):
            if abs(step) < LAST_STEP / 2:
                break
            if not LAST_STEP <= level + step < 1:
                step *= -STEP_FACTOR
                continue
            level += step
            found = self._meet("depletion", level)
            reached = abs(found.depletion / level - 1) <= THRESHOLD
            lowest_reached = min(lowest_reached, level) if reached else lowest_reached
            if reached and size(found) > size(best):
                best, best_level = found, level
            elif not reached or size(found) < size(last):
                step *= STEP_FACTOR
            last = found
        return best, best_level <= lowest_reached

    def _search(self, steer: Steer) -> Projection:
        """Scale the Fs until every target is within the threshold, or the rounds run out."""
        arrays = self._projector.arrays
        self._x = np.where(self._x > 1e-9 * arrays.upper, self._x, 1e-3 * arrays.upper)
        self._x *= self._is_sector
        for _ in range(MAX_ROUNDS):
            found = self._run()
            asked, miss = steer(found)
            by_basis = np.einsum("yksf,ysfb->ykb", arrays.weights, found.trace.catch)
            catch = np.take_along_axis(by_basis, arrays.basis[..., None], axis=2)[..., 0]
            catch = np.maximum(catch, 1e-300) * self._is_sector
            with np.errstate(divide="ignore", invalid="ignore"):
                by_share = arrays.goal * catch.sum(axis=1, keepdims=True) / catch
                by_rate = asked / np.maximum(found.harvest_rate, 1e-300)
            counts = self._is_sector & (asked > 0)[:, None]
            by_share, by_rate = np.where(counts, by_share, 1.0), by_rate[:, None] * self._is_sector
            gaps = np.abs(1 / np.concatenate([by_share[counts], by_rate[counts]]) - 1)
            closed = not self._x[self._is_sector & ~counts].any()
            if closed and max(miss, gaps.max(initial=0.0)) < THRESHOLD:
                break
            scalar = np.minimum(by_rate, 10) * np.clip(by_share, 0.1, 10)
            self._x = np.minimum(self._x * scalar, arrays.upper)
        return found

    def _run(self, years: int | None = None) -> Projection:
        """Project at the current Fs, with the sectors' own unknowns held at zero."""
        projector, arrays = self._projector, self._projector.arrays
        given = arrays._replace(
            fixed_f=arrays.fixed_f + np.einsum("yk,yksf->ysf", self._x, arrays.direction)
        )
        found = projector.project(Policy(0.0), years=years, arrays=given)
        # The engine saw given Fs, so only the multipliers can say why a year fell short.
        rows = slice(len(found.years))
        x, upper, sectors = self._x[rows], arrays.upper[rows], self._is_sector[rows]
        status = found.trace.status
        status[(status == Status.MET) & (sectors & (x < 1e-6 * upper)).any(axis=1)] = Status.AT_ZERO
        status[(sectors & (x >= upper)).any(axis=1)] = Status.AT_MAX_F
        return found

    def _settled(self, found: Projection) -> Equilibrium:
        """Return the medians of the last years as an equilibrium."""
        trace, last = found.trace, slice(-BENCHMARK_YEARS, None)
        spr = self._projector.engine.spr(trace.f[last], self._projector.arrays.period[last])
        recruits = float(np.median(found.recruits[last]))
        return Equilibrium(
            harvest_rate=float(np.median(found.harvest_rate[-RATE_YEARS:])),
            spr=float(np.median(spr)),
            ssb=float(np.median(found.ssb[last])),
            unfished_ssb=self._projector.case.stock.unfished_ssb,
            recruits=recruits,
            summary_biomass=float(np.median(trace.summary_biomass[last])),
            f=np.median(trace.f[last], axis=0),
            catch_per_recruit=np.median(trace.catch[last], axis=0) / max(recruits, 1e-300),
            status=Status(trace.status[-1]),
        )


class _Damper:
    """Keeps the search from swinging: each correction to a multiplier is between a half and two.

    When a correction undoes most of the last one, all later corrections are made smaller.
    """

    def __init__(self) -> None:
        self._power, self._last = 1.0, 0.0

    def __call__(self, scalar: float) -> float:
        change = math.log(min(max(scalar, 0.5), 2.0))
        if change * self._last < 0 and abs(change) > 0.7 * abs(self._last):
            self._power = max(self._power * 0.7, 0.05)
        self._last = change
        return math.exp(self._power * change)
