"""Find the rebuilding plans, and try each on random numbers that its search did not see."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from forecaster.arrays import Floats
from forecaster.simulation.rebuilding.search import IMPOSSIBLE, NOT_NEEDED, PlanSearch, Solution
from forecaster.simulation.rebuilding.strategies import (
    RATE,
    SPR,
    ConstantRate,
    ConstantSpr,
    ConstantTotal,
    PlanStrategy,
    expected_path,
)
from forecaster.simulation.risk.ensemble import Ensemble
from forecaster.simulation.risk.summary import Summary, summarise

SAME_SPR = 1e-5
"""SPRs that differ by less than this count as constant."""


@dataclass(frozen=True, eq=False)
class Plan:
    """One strategy's plan to rebuild by one year.

    Attributes:
        strategy: what is held constant: ``harvest_rate``, ``spr`` or ``catch``.
        level: the value at which it is held.
        scenario: the name of its runs. Two plans that are the same have the same name.
        fresh: the statistics of its runs with the next seed.
        spr: [year] on the expected path, as the weighted mean of the cases.
        spr_range: the least and the greatest SPR of any case, in the years that the plan sets.
    """

    strategy: str
    year: int
    solution: Solution
    level: float
    scenario: str
    fresh: Summary
    spr: Floats
    spr_range: tuple[float, float]

    @property
    def is_possible(self) -> bool:
        """Whether it rebuilds with the probability that was asked for."""
        return self.solution.outcome != IMPOSSIBLE

    @property
    def holds_spr(self) -> bool:
        """Whether every year that it sets has the same SPR."""
        return self.spr_range[1] - self.spr_range[0] < SAME_SPR


def find_plans(
    ensemble: Ensemble, probability: float, start: int, years: Sequence[int], main: Sequence[int]
) -> list[Plan]:
    """Return a plan at a constant rate for each of ``years``, and every strategy's for ``main``.

    Where closing the fishery is not enough, no other strategy is tried.
    """
    at_rate = list(_solved(ConstantRate, ensemble, probability, start, years))
    chosen = [plan for plan in at_rate if plan.year in main and plan.is_possible]
    at_spr = [replace(p, strategy=SPR, level=p.spr_range[0]) for p in chosen if p.holds_spr]
    rest = [plan.year for plan in chosen if not plan.holds_spr]
    at_spr += _solved(ConstantSpr, ensemble, probability, start, rest)
    at_catch = _solved(ConstantTotal, ensemble, probability, start, [p.year for p in chosen])
    return sorted([*at_rate, *at_spr, *at_catch], key=lambda plan: plan.year)


def _solved(
    kind: type[PlanStrategy],
    ensemble: Ensemble,
    probability: float,
    start: int,
    years: Sequence[int],
) -> Iterator[Plan]:
    if not years:
        return
    strategy = kind(ensemble, start, max(years))
    search = PlanSearch(strategy, probability)
    at_limit: Plan | None = None
    for year in sorted(years, reverse=True):
        solution = search.solve(year)
        # At the OFL's rate a plan is like the years after it, so all such plans have the same runs.
        alike = kind is ConstantRate and solution.outcome == NOT_NEEDED
        plan = _tried(strategy, year, solution, at_limit.fresh if alike and at_limit else None)
        at_limit = plan if alike else at_limit
        yield plan


def _tried(strategy: PlanStrategy, year: int, solution: Solution, fresh: Summary | None) -> Plan:
    ensemble, name = strategy.ensemble, strategy.name
    scenario = f"rebuild_{year}" if name == RATE else f"rebuild_{name}_{year}"
    policies = strategy.policies(solution.intensity, year)
    jobs = [job._replace(seed=job.seed + 1) for job in ensemble.jobs(policies, strategy.years)]
    fresh = fresh or summarise(ensemble, ensemble.simulate(jobs, scenario))
    pairs = zip(ensemble.members, policies, strict=True)
    sprs = np.array([expected_path(member, policy, strategy.years)[1] for member, policy in pairs])
    planned = sprs[np.array([strategy.planned(member, year) for member in ensemble.members])]
    planned = planned if planned.size else sprs[:, year - ensemble.years[0]]
    extremes = float(planned.min()), float(planned.max())
    level, mean = strategy.level(solution.intensity), ensemble.average(list(sprs))
    return Plan(name, year, solution, level, scenario, fresh, mean, extremes)
