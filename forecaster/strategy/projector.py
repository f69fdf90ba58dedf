"""Project a case under a harvest policy."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from forecaster import limits
from forecaster.arrays import Floats, Integers
from forecaster.case.case import Case
from forecaster.case.fixed_inputs import FixedInputs
from forecaster.case.ramp import Ramp
from forecaster.engine.engine import Engine
from forecaster.engine.projection import Aims, Forcing, Plan, Trace
from forecaster.recruitment.curves import hold_last
from forecaster.stock.stock import Basis
from forecaster.strategy.allocation import YearProblem, pose_year
from forecaster.strategy.caps import CappedYear
from forecaster.strategy.plan import new_plan

ByYear = float | Sequence[float] | Floats
"""One value for every year, or values from the first year of which the last holds on."""


@dataclass(frozen=True, eq=False)
class Policy:
    """What the free fleets aim at.

    Attributes:
        rate: the harvest rate, before the ramp.
        catch: a total catch to take instead, in the years where it is not NaN.
        catch_fraction: the part of the rate's catch to take: a buffer on catch.
        basis: of those totals, which count every fleet in the yield; None for the fishery's.
        ramp_levels: the ramp's top, bottom and closure, as SSB.
        limit_rate: when given, each year's catch at this rate is also recorded. At the
            benchmark's rate, that is the OFL which follows from this policy's earlier years.
    """

    rate: ByYear = 0.0
    catch: ByYear = float("nan")
    catch_fraction: ByYear = 1.0
    basis: Basis | None = None
    ramp: Ramp = Ramp.NONE
    ramp_levels: tuple[float, float, float] = (0.0, 0.0, 0.0)
    limit_rate: float | None = None


@dataclass(frozen=True, eq=False)
class Projection:
    """A projection's results. Arrays are [year] unless they say otherwise."""

    years: Integers
    trace: Trace
    aims: Aims
    problems: Sequence[YearProblem]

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
        """[year, fleet, basis] at the policy's ``limit_rate``."""
        return np.asarray(self.trace.limit_catch.sum(axis=1))


class Projector:
    """A case with each year posed. Threads may share it.

    Attributes:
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
        self._posed: dict[object, YearProblem] = {}
        fishery = case.fishery
        unknowns = len(fishery.leaves) + len(fishery.caps) + self.inputs.most_catches
        limits.require_at_most(
            count * fishery.effort.size * max(unknowns, len(Basis)),
            limits.RESULT_VALUES,
            "years times seasons, fleets and the sectors and catches to solve",
        )
        self.problems = [self.problem(year) for year in self.years.tolist()]
        periods = np.array([self.engine.period(year) for year in self.years.tolist()])
        self.plan = new_plan(self.problems, periods, len(fishery.caps))
        curves, multipliers = case.recruitment.tables(count)
        self.forcing = Forcing(
            curves=curves,
            recruit_multiplier=multipliers,
            episodic_mortality=np.zeros(count),
            vulnerability=np.ones(case.stock.numbers.size),
            catch_error=np.ones(self.plan.goal.shape),
        )
        self._counted = np.ones(self.plan.fixed_f.shape) * case.stock.in_yield

    def problem(self, year: int | None) -> YearProblem:
        """Return a year's unknowns, or with None the benchmark's. Like years share one."""
        stock, fishery, fixed = self.case.stock, self.case.fishery, self.inputs.in_year(year)
        inputs = tuple((item.fleet, item.value, item.basis, item.season) for item in fixed)
        key = (stock.rates_in(year), fishery.shares_in(year), inputs)
        if key not in self._posed:
            self._posed[key] = pose_year(stock, fishery, year, fixed)
        return self._posed[key]

    def project(
        self,
        policy: Policy,
        *,
        years: int | None = None,
        forcing: Forcing | None = None,
        abundance: float = 1.0,
        plan: Plan | None = None,
    ) -> Projection:
        """Project the first ``years`` years, from ``abundance`` times the stock's numbers."""
        count = min(years or len(self.years), len(self.years))
        aims, trace = self.aims(policy), self.engine.new_trace(count, abundance)
        plan, forcing = plan or self.plan, forcing or self.forcing
        problems = self.problems[:count]
        if self.case.fishery.caps:
            plan = Plan(*(array.copy() for array in plan))  # type: ignore[arg-type]
            for index in range(count):
                year = CappedYear(self.case, self.engine, plan, trace, index, problems[index])
                problems[index] = year.project(aims, forcing)
        else:
            self.engine.project(plan, aims, forcing, trace, 0, count)
        return Projection(self.years[:count], trace, aims, problems)

    def aims(self, policy: Policy) -> Aims:
        """Return a policy as arrays by year."""
        rate, catch, fraction = (
            hold_last(np.atleast_1d(np.asarray(values, float)), len(self.years))
            for values in (policy.rate, policy.catch, policy.catch_fraction)
        )
        top, bottom, closure = policy.ramp_levels
        return Aims(
            rate=rate,
            catch=catch,
            catch_fraction=fraction,
            counted=self._counted,
            basis=int(self.case.fishery.basis if policy.basis is None else policy.basis),
            limit_rate=float("nan" if policy.limit_rate is None else policy.limit_rate),
            ramp=int(policy.ramp),
            ramp_top=float(top),
            ramp_bottom=float(bottom),
            ramp_closure=float(closure),
        )
