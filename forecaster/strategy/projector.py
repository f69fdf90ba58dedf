"""Project a case under a harvest policy."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from forecaster import limits
from forecaster.arrays import Flags, Floats, Integers
from forecaster.case.case import Case
from forecaster.case.fixed_inputs import FixedInputs, directed
from forecaster.engine.engine import Engine
from forecaster.engine.records import (
    Forcing,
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

    Attributes:
        limit: each year of this stock fished at the policy's ``limit``, if it has one.
        expected: where the catches were set on a stock with expected recruitment, as SS3 sets
            them, the projection of that stock through SS3's last year.
    """

    years: Integers
    trace: Trace
    policy: PolicyArrays
    problems: Sequence[YearProblem]
    forcing: Forcing
    limit: "Projection | None" = None
    expected: "Projection | None" = None

    @property
    def ssb(self) -> Floats:
        """Spawning stock biomass, or output."""
        return self.trace.ssb

    @property
    def recruits(self) -> Floats:
        """Recruits, by the year in which they are spawned."""
        return self.trace.recruits[-len(self.years) :]

    @property
    def harvest_rate(self) -> Floats:
        """The harvest rate achieved."""
        return self.trace.harvest_rate

    @property
    def catch(self) -> Floats:
        """[year, fleet, basis]"""
        return np.asarray(self.trace.catch.sum(axis=1))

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
        forcing: the case's own recruitment, with no episodic mortality or catch error.
            Pass a changed copy (``forcing._replace``) to ``project`` for a stochastic run.
            Column k of its ``catch_error`` is for ``problems[year].shares[k]``.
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
        self.forcing = Forcing(
            curves=curves,
            recruit_multiplier=multipliers,
            episodic_mortality=np.zeros(count),
            vulnerability=np.ones(case.stock.numbers.size),
            catch_error=np.ones(self.arrays.goal.shape),
        )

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
        forcing: Forcing | None = None,
        abundance: float = 1.0,
        arrays: ProblemArrays | None = None,
    ) -> Projection:
        """Project the first ``years`` years, from ``abundance`` times the stock's numbers."""
        count = min(years or len(self.years), len(self.years))
        if forcing is None and policy.sets_acl and self.case.sets_catch_on_expected_stock:
            found = self._project_in_two_passes(replace(policy, limit=None), count)
        elif policy.escapement:
            found = self._one_year_longer._project_ahead(policy, count, forcing, abundance)
        else:
            trace = self.engine.new_trace(count, abundance)
            inputs = self.kernel_inputs(policy, forcing, arrays)
            problems = self._fill(inputs, trace, self.problems[:count], range(count))
            found = Projection(self.years[:count], trace, inputs.policy, problems, inputs.forcing)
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
        exact = path.forcing._replace(catch_error=np.ones(self.open_arrays.goal.shape))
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
        self, policy: Policy, forcing: Forcing | None = None, arrays: ProblemArrays | None = None
    ) -> ProjectionInputs:
        """Return all that the engine needs to project under a policy."""
        return ProjectionInputs(
            self.engine.model,
            arrays or self.arrays,
            self.open_arrays,
            policy_arrays(policy, self.case, self.years, self.standing_rate),
            forcing or self.forcing,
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
        if self.case.fishery.caps and not self.case.settings.rules.holds_f:
            inputs = inputs._replace(problems=copy_arrays(inputs.problems))
            for index in indices:
                year = CappedYear(self.case, self.engine, inputs, trace, index, problems[index])
                problems[index] = year.project()
        elif isinstance(indices, range):
            self.engine.project(inputs, trace, indices.start, indices.stop)
        else:
            for index in indices:
                self.engine.project(inputs, trace, index, index + 1)
        return problems

    def _project_in_two_passes(self, policy: Policy, count: int) -> Projection:
        """Set the catches of SS3's forecast years on the expected stock, and then take them.

        Later years follow the policy on the stock as it is, or the two would drift apart.
        """
        multipliers = np.array(self.case.recruitment.expected)
        mean = self.forcing._replace(recruit_multiplier=hold_last(multipliers, len(self.years)))
        first = self.project(policy, years=min(count, len(multipliers)), forcing=mean)
        catches = np.full(self.arrays.fixed_f.shape, np.nan)
        catches[: len(first.years)] = first.trace.catch[..., first.policy.basis]
        found = self.project(
            replace(policy, fleet_catch=catches), years=count, forcing=self.forcing
        )
        return replace(found, expected=first)

    @cached_property
    def _one_year_longer(self) -> "Projector":
        return Projector(self.case, len(self.years) + 1, self.engine)

    def _project_ahead(
        self, policy: Policy, count: int, forcing: Forcing | None, abundance: float
    ) -> Projection:
        """Project ``count`` years under a policy that needs to see the year after each."""
        if forcing is not None:
            by_year = forcing._asdict().keys() - {"vulnerability"}
            longer = {name: hold_last(getattr(forcing, name), len(self.years)) for name in by_year}
            forcing = forcing._replace(**longer)
        inputs, trace = (
            self.kernel_inputs(policy, forcing),
            self.engine.new_trace(count + 1, abundance),
        )
        problems = self.problems[: count + 1]

        def fill(first: int, stop: int) -> None:
            problems[first:stop] = self.problems[first:stop]
            self._fill(inputs, trace, problems, range(first, stop))

        keep_escapement(policy.escapement, fill, trace, inputs.policy.ceiling, self.advised)
        trace = Trace._make(array[:-1] for array in trace)
        return Projection(self.years[:count], trace, inputs.policy, problems[:-1], inputs.forcing)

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
