"""Project a case under a harvest policy."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from forecaster import limits
from forecaster.arrays import Flags, Floats, Integers
from forecaster.case.case import Case
from forecaster.case.fixed_inputs import FixedInputs, directed
from forecaster.engine.engine import Engine, new_trace, project_years
from forecaster.engine.records import (
    Forcing,
    Futures,
    PolicyArrays,
    ProblemArrays,
    ProjectionInputs,
    Trace,
)
from forecaster.recruitment.curves import hold_last
from forecaster.stock.fishery import Fixed, FixedTotal
from forecaster.stock.measure import Intensity
from forecaster.stock.stock import Basis
from forecaster.strategy.allocation import YearProblem, pose_year
from forecaster.strategy.caps import CappedYear
from forecaster.strategy.escapement import keep_escapement
from forecaster.strategy.policy import Policy, policy_arrays
from forecaster.strategy.problem_arrays import copy_arrays, problem_arrays

LONGEST_INTERIM = 5
"""Partly fixed years that go on for longer are a standing arrangement, and count as advice."""


@dataclass(frozen=True, eq=False)
class Projection:
    """A projection's results. Arrays are [year] unless they say otherwise.

    Those of several runs at once have a leading axis of runs.

    Attributes:
        futures: the stock that it started from, and what happened to it besides fishing.
        limit: each year of this stock fished at the policy's ``limit``, if it has one.
        expected: where the catches were set on a stock with expected recruitment, as SS3 sets
            them, the projection of that stock through SS3's last year.
    """

    years: Integers
    trace: Trace
    policy: PolicyArrays
    problems: Sequence[YearProblem]
    futures: Futures
    limit: "Projection | None" = None
    expected: "Projection | None" = None

    @property
    def ssb(self) -> Floats:
        """Spawning stock biomass, or output."""
        return self.trace.ssb

    @property
    def recruits(self) -> Floats:
        """Recruits, by the year in which they are spawned."""
        return self.trace.recruits[..., -len(self.years) :]

    @property
    def harvest_rate(self) -> Floats:
        """The harvest rate achieved."""
        return self.trace.harvest_rate

    @property
    def catch(self) -> Floats:
        """[year, fleet, basis]"""
        return np.asarray(self.trace.catch.sum(axis=-3))

    @property
    def limit_catch(self) -> Floats:
        """[year, fleet, basis] at the policy's ``limit``, or zeros where it has none."""
        return np.zeros_like(self.catch) if self.limit is None else self.limit.catch


class Projector:
    """A case with each year posed. Threads may share it.

    Attributes:
        problems: each year's unknowns, with all its fixed inputs.
        open_problems: the same without the interim catches, for a year's OFL and ABC.
        advised: [year] whether any catch is left to the policy.
        interim: [year] whether the catch of any fleet that lands fish is fixed in advance.
        futures: the case's own stock and recruitment, with nothing random. Column k of its
            ``catch_error`` is for ``problems[year].shares[k]``.
    """

    def __init__(self, case: Case, years: int | None = None, engine: Engine | None = None) -> None:
        """Pose ``years`` years, by default the case's. ``engine`` reuses a packed stock."""
        self.case = case
        self.engine = engine or Engine(case.stock, case.settings.measure)
        count = years or case.settings.years
        self.years = np.arange(count) + case.stock.first_year
        self.inputs = FixedInputs(case.stock, case.fishery)
        self._has_effort = bool(case.fishery.effort.any())
        self._posed: dict[object, YearProblem] = {}
        fishery = case.fishery
        unknowns = len(fishery.leaves) + len(fishery.caps) + self.inputs.most_catches
        limits.require_at_most(
            count * fishery.effort.size * max(unknowns, len(Basis)),
            limits.RESULT_VALUES,
            "years times seasons, fleets and the sectors and catches to solve",
        )
        pairs = [self._year(year) for year in self.years.tolist()]
        self.problems, self.open_problems = [p for p, _ in pairs], [p for _, p in pairs]
        self.advised: Flags = np.array([problem.advised for problem in self.problems])
        periods = np.array([self.engine.period(year) for year in self.years.tolist()])
        self.arrays = self.open_arrays = problem_arrays(self.problems, periods, len(fishery.caps))
        if self.arrays.interim.any():
            self.open_arrays = problem_arrays(self.open_problems, periods, len(fishery.caps))
        self.interim = self.arrays.interim.copy()
        for index in np.flatnonzero(self.interim).tolist():
            self.interim[index] = self._fixes_landings(index)
        self.standing_rate = np.zeros(count)
        if case.settings.rules.holds_f and case.settings.measure.kind == Intensity.SUMMED_F:
            self.standing_rate = case.stock.summed_f(self.open_arrays.fixed_f)
        curves, multipliers = case.recruitment.tables(count)
        forcing = Forcing(
            curves=curves,
            recruit_multiplier=multipliers,
            mortality_multiplier=np.ones(count),
            variant=periods,
            episodic_mortality=np.zeros(count),
            vulnerability=np.ones(case.stock.numbers.size),
            catch_error=np.ones(self.arrays.goal.shape),
        )
        start = case.stock.numbers.ravel(), np.array(case.stock.earlier_recruits, float)
        self.futures = Futures(self.engine.model, forcing, *start)

    def problem(self, year: int | None) -> YearProblem:
        """Return a year's unknowns, or with None the benchmark's. Like years share one."""
        if year is None:
            return self._pose(None, self.inputs.in_year(None), (), False)
        return self._year(year)[0]

    @property
    def for_benchmark(self) -> "Projector":
        """The projector that poses the benchmark: this one, or one of SS3's benchmark years."""
        return self._in_benchmark_years if self.case.assessed_benchmarks else self

    @cached_property
    def _in_benchmark_years(self) -> "Projector":
        return Projector(self.case.in_benchmark_years(), 1)

    @property
    def first_advice(self) -> int:
        """The index of the first year of advice, which follows the interim years."""
        start = int(np.argmax(self.advised))
        whole = np.flatnonzero(~self.interim[start : start + LONGEST_INTERIM + 1])
        return start + int(whole[0]) if len(whole) else start

    def project(
        self,
        policy: Policy,
        *,
        years: int | None = None,
        futures: Futures | None = None,
        arrays: ProblemArrays | None = None,
        monitored: int = 0,
    ) -> Projection:
        """Project the first ``years`` years of the case's own stock, or of some drawn ``futures``.

        Args:
            arrays: problems to solve in place of the case's own.
            monitored: how many quantities ``Trace.monitored`` has, if the futures monitor any.
        """
        count = min(years or len(self.years), len(self.years))
        if futures and futures.numbers.ndim > 1 and (policy.escapement or self._searches_caps):
            # These take steps in Python between the years, so the runs go one at a time.
            runs = map(futures.take, range(len(futures.numbers)))
            each = [self.project(policy, years=count, futures=run, arrays=arrays) for run in runs]
            return _stacked(each, futures)
        if futures is None and policy.sets_acl and self.case.sets_catch_on_expected_stock:
            found = self._project_in_two_passes(replace(policy, limit=None), count)
        elif policy.escapement:
            found = self._one_year_longer._project_ahead(policy, count, futures)
        else:
            futures = futures or self.futures
            trace = new_trace(futures, count, monitored)
            inputs = self.kernel_inputs(policy, futures, arrays)
            problems = self._fill(inputs, trace, self.problems[:count], range(futures.first, count))
            found = Projection(self.years[:count], trace, inputs.policy, problems, futures)
        if policy.limit is None:
            return found
        return replace(found, limit=self.beside(found, policy.limit))

    def beside(self, path: Projection, policy: Policy, *, same_policy: bool = False) -> Projection:
        """Fish each year of a projected stock at another policy, without its interim catches.

        This gives a limit that is not taken, such as the OFL of a stock fished at the ACL.
        With ``same_policy`` the path followed this policy, so only its interim years are solved.
        """
        count = len(path.years)
        if same_policy and not self.arrays.interim[:count].any():
            return replace(path, limit=None)
        no_error = np.ones((*path.ssb.shape[:-1], *self.open_arrays.goal.shape))
        exact = path.futures._replace(forcing=path.futures.forcing._replace(catch_error=no_error))
        inputs = self.kernel_inputs(policy, exact, self.open_arrays)._replace(advances=False)
        trace = Trace._make(array.copy() for array in path.trace)
        problems, indices = self.open_problems[:count], range(count)
        if not same_policy:
            problems = self._fill(inputs, trace, problems, indices)
        else:
            interim = self.arrays.interim[:count]
            problems = [problems[k] if interim[k] else path.problems[k] for k in indices]
            problems = self._fill(inputs, trace, problems, np.flatnonzero(interim).tolist())
        if path.expected is not None:
            early = self.beside(path.expected, policy).trace
            for whole, part in zip(trace[2:], early[2:], strict=True):
                whole[: len(part)] = part
        return Projection(path.years, trace, inputs.policy, problems, exact)

    def kernel_inputs(
        self, policy: Policy, futures: Futures | None = None, arrays: ProblemArrays | None = None
    ) -> ProjectionInputs:
        """Return all that the engine needs to project under a policy."""
        futures = futures or self.futures
        return ProjectionInputs(
            futures.model,
            arrays or self.arrays,
            self.open_arrays,
            policy_arrays(policy, self.case, self.years, self.standing_rate),
            futures.forcing,
            True,
        )

    def _fill(
        self,
        inputs: ProjectionInputs,
        trace: Trace,
        problems: list[YearProblem],
        indices: Iterable[int],
    ) -> list[YearProblem]:
        """Solve some years into the trace. Return the problems, with any cap that binds."""
        if self._searches_caps:
            inputs = inputs._replace(problems=copy_arrays(inputs.problems))
            for index in indices:
                year = CappedYear(self.case, inputs, trace, index, problems[index])
                problems[index] = year.project()
        elif isinstance(indices, range):
            project_years(inputs, trace, indices.start, indices.stop)
        else:
            for index in indices:
                project_years(inputs, trace, index, index + 1)
        return problems

    def _project_in_two_passes(self, policy: Policy, count: int) -> Projection:
        """Set the catches of SS3's forecast years on the expected stock, and then take them.

        Later years follow the policy on the stock as it is, or the two would drift apart.
        """
        multipliers = np.array(self.case.recruitment.expected)
        by_year = hold_last(multipliers, len(self.years))
        mean = self.futures._replace(
            forcing=self.futures.forcing._replace(recruit_multiplier=by_year)
        )
        first = self.project(policy, years=min(count, len(multipliers)), futures=mean)
        catches = np.full(self.arrays.fixed_f.shape, np.nan)
        catches[: len(first.years)] = first.trace.catch[..., first.policy.basis]
        found = self.project(
            replace(policy, fleet_catch=catches), years=count, futures=self.futures
        )
        return replace(found, expected=first)

    @property
    def _searches_caps(self) -> bool:
        return bool(self.case.fishery.caps) and not self.case.settings.rules.holds_f

    @cached_property
    def _one_year_longer(self) -> "Projector":
        return Projector(self.case, len(self.years) + 1, self.engine)

    def _project_ahead(self, policy: Policy, count: int, futures: Futures | None) -> Projection:
        """Project ``count`` years under a policy that needs to see the year after each."""
        futures = futures or self.futures
        by_year = futures.forcing.by_year().items()
        longer: dict[str, Any] = {
            name: hold_last(array, len(self.years)) for name, array in by_year
        }
        futures = futures._replace(forcing=futures.forcing._replace(**longer))
        inputs, trace = self.kernel_inputs(policy, futures), new_trace(futures, count + 1)
        problems = self.problems[: count + 1]

        def fill(first: int, stop: int) -> None:
            problems[first:stop] = self.problems[first:stop]
            self._fill(inputs, trace, problems, range(first, stop))

        keep_escapement(policy.escapement, fill, trace, inputs.policy.ceiling, self.advised)
        trace = Trace._make(array[:-1] for array in trace)
        return Projection(self.years[:count], trace, inputs.policy, problems[:-1], futures)

    def _fixes_landings(self, index: int) -> bool:
        problem, lands = self.problems[index], directed(self.case.stock, int(self.years[index]))
        own = set(problem.fixed) - set(self.open_problems[index].fixed)
        return bool(problem.totals) or any(lands[:, item.fleet].any() for item in own)

    def _year(self, year: int) -> tuple[YearProblem, YearProblem]:
        """Return a year's problem, and the same without its interim catches."""
        fixed, holds_f = self.inputs.in_year(year), self.case.settings.rules.holds_f
        totals = tuple(total for total in self.case.fishery.totals if total.year == year)
        # With no effort to scale, as in a replay, there is no OFL to find.
        lasting = self.inputs.lasting(fixed, holds_f) if self._has_effort else fixed
        if not totals and lasting is fixed:
            return (self._pose(year, fixed, (), False),) * 2
        return self._pose(year, fixed, totals, True), self._pose(year, lasting, (), False)

    def _pose(
        self,
        year: int | None,
        fixed: tuple[Fixed, ...],
        totals: tuple[FixedTotal, ...],
        interim: bool,
    ) -> YearProblem:
        stock, fishery = self.case.stock, self.case.fishery
        # A carried input counts as alike in every year, so only whether it has a year matters.
        inputs = tuple(
            (i.fleet, i.value, i.basis, i.season, i.adjustable, i.adjustable and not i.year)
            for i in fixed
        )
        key = (stock.rates_in(year), fishery.shares_in(year), inputs, totals, interim)
        if key not in self._posed:
            posed = pose_year(stock, fishery, year, fixed, totals)
            self._posed[key] = replace(posed, interim=True) if interim else posed
        return self._posed[key]


def _stacked(runs: Sequence[Projection], futures: Futures) -> Projection:
    """Join the projections of single runs into one with a leading axis of runs."""
    trace = Trace._make(map(np.stack, zip(*(run.trace for run in runs), strict=True)))
    at_limit = [run.limit for run in runs if run.limit is not None]
    limit = _stacked(at_limit, futures) if at_limit else None
    return replace(runs[0], trace=trace, futures=futures, limit=limit)
