"""Project a case under a harvest policy."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from forecaster.arrays import Floats, Integers
from forecaster.case.case import Case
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
from forecaster.strategy.allocation import YearProblem
from forecaster.strategy.caps import CappedYear
from forecaster.strategy.escapement import keep_escapement
from forecaster.strategy.policy import Policy, policy_arrays
from forecaster.strategy.posed_years import PosedYears
from forecaster.strategy.problem_arrays import copy_arrays


@dataclass(frozen=True, eq=False)
class Projection:
    """A projection's results. Arrays are [year] unless they say otherwise.

    The results of several runs at once have a leading axis of runs.

    Attributes:
        futures: the stock that it started from, and what happened to it besides fishing.
        limit: the catch that the policy's ``limit`` would take from this stock in each year. It is
            how the OFL is found for a stock that is fished at the ACL.
        expected: SS3 sets its forecast catches before it adds recruitment deviations. Where that is
            followed, this is the projection without them.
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


class Projector(PosedYears):
    """Projects a case under any harvest policy. Threads may share it.

    Attributes:
        futures: the case's own stock and recruitment, with nothing random. Column k of its
            ``catch_error`` is for ``problems[year].shares[k]``.
    """

    def __init__(self, case: Case, years: int | None = None, engine: Engine | None = None) -> None:
        """Pose ``years`` years, by default the case's. ``engine`` reuses a packed stock."""
        count = years or case.settings.years
        super().__init__(case, count, engine or Engine(case.stock, case.settings.measure))
        curves, multipliers = case.recruitment.tables(count)
        forcing = Forcing(
            curves=curves,
            recruit_multiplier=multipliers,
            mortality_multiplier=np.ones(count),
            variant=self.arrays.period,
            episodic_mortality=np.zeros(count),
            vulnerability=np.ones(case.stock.numbers.size),
            catch_error=np.ones(self.arrays.goal.shape),
            limit_factor=np.ones(count),
            anchor_factor=np.ones(count),
            quota=np.full(count, np.nan),
        )
        start = case.stock.numbers.ravel(), np.array(case.stock.earlier_recruits, float)
        self.futures = Futures(self.engine.model, forcing, *start)

    @property
    def for_benchmark(self) -> "Projector":
        """The projector for the benchmark, which may have the rates of SS3's benchmark years."""
        return self._in_benchmark_years if self.case.assessed_benchmarks else self

    @cached_property
    def _in_benchmark_years(self) -> "Projector":
        return Projector(self.case.in_benchmark_years(), 1)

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
        """Return what another policy would catch in each year from the stock along ``path``.

        That catch is not taken, so the stock stays as it is on ``path``. This gives, for example,
        the OFL of a stock that is fished at the ACL. Interim catches are left out.

        Args:
            same_policy: whether ``path`` followed this policy too. Then only its interim years can
                differ, and only they are solved again.
        """
        count = len(path.years)
        if same_policy and not self.arrays.interim[:count].any():
            return replace(path, limit=None)
        no_error = np.ones((*path.ssb.shape[:-1], *self.open_arrays.goal.shape))
        no_quota = np.full_like(path.futures.forcing.quota, np.nan)
        exact = path.futures._replace(
            forcing=path.futures.forcing._replace(catch_error=no_error, quota=no_quota)
        )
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
        """Whether other fleets take up what a cap leaves, which needs a search in each year."""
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

        ceiling = inputs.policy.ceiling
        keep_escapement(policy.escapement, fill, trace, ceiling, self.advised, futures.first)
        trace = Trace._make(array[:-1] for array in trace)
        return Projection(self.years[:count], trace, inputs.policy, problems[:-1], futures)


def _stacked(runs: Sequence[Projection], futures: Futures) -> Projection:
    """Join the projections of single runs into one with a leading axis of runs."""
    trace = Trace._make(map(np.stack, zip(*(run.trace for run in runs), strict=True)))
    at_limit = [run.limit for run in runs if run.limit is not None]
    limit = _stacked(at_limit, futures) if at_limit else None
    return replace(runs[0], trace=trace, futures=futures, limit=limit)
