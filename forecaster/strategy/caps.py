"""Project one year under catch caps while the harvest rate holds, by finding which caps bind.

This is how the ``gulf`` rules treat a cap: the other fleets take up what a capped fleet leaves.
The rule sets that hold F only trim the capped fleet (``engine.fleet_catches``).
"""

from dataclasses import dataclass, replace

import numpy as np

from forecaster.arrays import Floats
from forecaster.case.case import Case
from forecaster.case.fixed_inputs import directed
from forecaster.engine.engine import project_years
from forecaster.engine.records import ProjectionInputs, Trace
from forecaster.stock.fishery import Cap
from forecaster.strategy.allocation import YearProblem, pose_year
from forecaster.strategy.problem_arrays import write_problem

Binding = dict[Cap, Floats]
"""Each cap that binds, with the Fs [season, fleet] that it scales down."""


@dataclass(frozen=True, eq=False)
class CappedYear:
    """One year of a projection, in which some caps may bind.

    ``problem`` is that year without any cap. Each trial overwrites the year in ``inputs.problems``.
    """

    case: Case
    inputs: ProjectionInputs
    trace: Trace
    index: int
    problem: YearProblem

    def project(self) -> YearProblem:
        """Fill the year, and return the problem that was solved.

        The most exceeded cap is bound, and any that it leaves slack is released, until no cap
        is exceeded.
        """
        binding: Binding = {}
        solved = self._solve(binding)
        for _ in range(0 if self.problem.total else 3 * len(self.case.fishery.caps)):
            loose = [cap for cap in self.case.fishery.caps if cap not in binding]
            worst = max(loose, key=self._excess, default=None)
            if worst is None or not self._excess(worst):
                break
            earlier = list(binding)
            binding[worst] = self.trace.f[self.index].copy()
            for cap in earlier:
                self._solve({other: f for other, f in binding.items() if other != cap})
                if not self._excess(cap):
                    del binding[cap]
            solved = self._solve(binding)
        return solved

    def _excess(self, cap: Cap) -> float:
        """Return the catch as a multiple of a cap that it passes, or else 0.

        It is 0 too where the capped fleets' catches are all fixed, because nothing can then be cut.
        """
        fleets = list(cap.fleets)
        catch = self.trace.catch[self.index, :, :, self.case.fishery.basis][:, fleets]
        yields = (catch * self.problem.free_effort[:, fleets]).any()
        ratio = float(catch.sum()) / cap.limit
        return ratio if yields and ratio > 1 + 1e-9 else 0.0

    def _solve(self, binding: Binding) -> YearProblem:
        stock, fishery, trace, index = self.case.stock, self.case.fishery, self.trace, self.index
        year, problem, inputs = stock.first_year + index, self.problem, self.inputs
        free = np.flatnonzero((problem.free_effort * directed(stock, year)).any(axis=0))
        overall = [cap for cap in binding if problem.shares and set(free) <= set(cap.fleets)]
        if held := [(cap, f) for cap, f in binding.items() if cap not in overall]:
            held.sort(key=lambda pair: len(pair[0].fleets))
            posed = pose_year(stock, fishery, year, problem.fixed, problem.totals, held)
            problem = replace(posed, interim=problem.interim)
        write_problem(inputs.problems, index, problem)
        project_years(inputs, trace, index, index + 1)
        if overall:
            # A cap on every directed fleet lowers the total, and leaves the shares alone.
            asked, cap = (trace.asked_rate[index], trace.asked_catch[index]), overall[-1]
            policy, errors = inputs.policy, inputs.forcing.catch_error
            at_cap = policy._replace(
                catch=np.full_like(policy.catch, cap.limit),
                catch_fraction=np.ones_like(policy.catch),
                counted=np.isin(range(len(stock.fleets)), cap.fleets)
                * np.ones_like(policy.counted),
                basis=int(fishery.basis),
            )
            no_quota = np.full_like(inputs.forcing.quota, np.nan)
            exact = inputs.forcing._replace(catch_error=np.ones_like(errors), quota=no_quota)
            project_years(inputs._replace(policy=at_cap, forcing=exact), trace, index, index + 1)
            trace.asked_rate[index], trace.asked_catch[index] = asked
        return replace(problem, capped=True) if binding else problem
