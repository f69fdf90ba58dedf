"""Project one year under catch caps, by finding which of them bind."""

from dataclasses import dataclass, replace

import numpy as np

from forecaster.arrays import Floats
from forecaster.case.case import Case
from forecaster.case.fixed_inputs import directed
from forecaster.case.ramp import Ramp
from forecaster.engine.engine import Engine
from forecaster.engine.projection import Aims, Forcing, Plan, Trace
from forecaster.stock.fishery import Cap
from forecaster.strategy.allocation import YearProblem, pose_year
from forecaster.strategy.plan import write_problem

Binding = dict[Cap, Floats]
"""Each cap that binds, with the Fs [season, fleet] that it scales down."""


@dataclass(frozen=True, eq=False)
class CappedYear:
    """Year ``index`` of a projection. ``plan`` is scratch, and ``problem`` has no cap."""

    case: Case
    engine: Engine
    plan: Plan
    trace: Trace
    index: int
    problem: YearProblem

    def project(self, aims: Aims, forcing: Forcing) -> YearProblem:
        """Fill the year, with its OFL capped too, and return the problem that was solved."""
        limit_catch = np.zeros_like(self.trace.catch[self.index])
        if aims.limit_rate >= 0:
            at_limit = aims._replace(
                rate=np.full_like(aims.rate, aims.limit_rate),
                catch=np.full_like(aims.catch, np.nan),
                catch_fraction=np.ones_like(aims.catch),
                limit_rate=np.nan,
                ramp=int(Ramp.NONE),
            )
            self._settle(at_limit, _without_error(forcing))
            limit_catch += self.trace.catch[self.index]
        solved = self._settle(aims, forcing)
        self.trace.limit_catch[self.index] = limit_catch
        return solved

    def _settle(self, aims: Aims, forcing: Forcing) -> YearProblem:
        """Bind the most exceeded cap and release any that it leaves slack, until none is over."""
        binding: Binding = {}
        solved = self._solve(aims, forcing, binding)
        for _ in range(3 * len(self.case.fishery.caps)):
            loose = [cap for cap in self.case.fishery.caps if cap not in binding]
            worst = max(loose, key=self._excess, default=None)
            if worst is None or not self._excess(worst):
                break
            earlier = list(binding)
            binding[worst] = self.trace.f[self.index].copy()
            for cap in earlier:
                self._solve(aims, forcing, {c: f for c, f in binding.items() if c != cap})
                if not self._excess(cap):
                    del binding[cap]
            solved = self._solve(aims, forcing, binding)
        return solved

    def _excess(self, cap: Cap) -> float:
        """Return the last solve's catch over a cap, or 0 if it holds or nothing free can yield."""
        fleets = list(cap.fleets)
        catch = self.trace.catch[self.index, :, :, self.case.fishery.basis][:, fleets]
        yields = (catch * self.problem.free_effort[:, fleets]).any()
        ratio = float(catch.sum()) / cap.limit
        return ratio if yields and ratio > 1 + 1e-9 else 0.0

    def _solve(self, aims: Aims, forcing: Forcing, binding: Binding) -> YearProblem:
        stock, fishery, trace, index = self.case.stock, self.case.fishery, self.trace, self.index
        year, problem = stock.first_year + index, self.problem
        free = np.flatnonzero((problem.free_effort * directed(stock, year)).any(axis=0))
        overall = [cap for cap in binding if problem.shares and set(free) <= set(cap.fleets)]
        if held := [(cap, f) for cap, f in binding.items() if cap not in overall]:
            held.sort(key=lambda pair: len(pair[0].fleets))
            problem = pose_year(stock, fishery, year, problem.fixed, held)
        write_problem(self.plan, index, problem)
        self.engine.project(self.plan, aims, forcing, trace, index, index + 1)
        if overall:
            # A cap on every directed fleet lowers the total, and leaves the shares alone.
            asked, inside = (trace.asked_rate[index], trace.asked_catch[index]), overall[-1].fleets
            at_cap = aims._replace(
                catch=np.full_like(aims.catch, overall[-1].limit),
                catch_fraction=np.ones_like(aims.catch),
                counted=np.isin(range(len(stock.fleets)), inside) * np.ones_like(aims.counted),
                basis=int(fishery.basis),
            )
            self.engine.project(self.plan, at_cap, _without_error(forcing), trace, index, index + 1)
            trace.asked_rate[index], trace.asked_catch[index] = asked
        return replace(problem, capped=True) if binding else problem


def _without_error(forcing: Forcing) -> Forcing:
    return forcing._replace(catch_error=np.ones_like(forcing.catch_error))
