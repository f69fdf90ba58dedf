"""Find the equilibrium at which the sectors keep their shares, for any level of fishing.

The level is set as a fraction of unfished SSB per recruit, because that always falls as F rises. A
harvest rate can rise and then fall again, so one rate may belong to two equilibria.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from forecaster.arrays import Floats
from forecaster.engine.engine import Engine
from forecaster.engine.equations import improve_once, new_equations
from forecaster.engine.newton import RUNNING, Status, begin, new_solver
from forecaster.engine.per_recruit import PerRecruit
from forecaster.recruitment.curves import Curve
from forecaster.stock.stock import Basis
from forecaster.strategy.allocation import YearProblem


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """The state at which a stock settles under constant Fs.

    Attributes:
        f: [season, fleet].
        catch_per_recruit: [season, fleet, basis].
        status: how the solve for ``f`` ended.
    """

    harvest_rate: float
    spr: float
    ssb: float
    unfished_ssb: float
    recruits: float
    summary_biomass: float
    f: Floats
    catch_per_recruit: Floats
    status: Status = Status.MET

    @property
    def depletion(self) -> float:
        """SSB over unfished SSB."""
        return self.ssb / self.unfished_ssb

    @property
    def catch(self) -> Floats:
        """[fleet, basis]"""
        return np.asarray(self.recruits * self.catch_per_recruit.sum(axis=0))

    @property
    def retained_weight(self) -> float:
        """The landings of all fleets."""
        return float(self.catch[:, Basis.RETAINED_WEIGHT].sum())

    @property
    def dead_weight(self) -> float:
        """The landings and dead discards of all fleets."""
        return float(self.catch[:, Basis.DEAD_WEIGHT].sum())


def equilibrium_at(
    engine: Engine, curve: Curve, f: Floats, status: Status = Status.MET
) -> Equilibrium:
    """Return the equilibrium under given Fs [season, fleet] and the benchmark's rates."""
    one = engine.per_recruit(f[None])
    recruits = curve.equilibrium_recruits(one.ssb[0])
    return Equilibrium(
        harvest_rate=float(one.harvest_rate[0]),
        spr=float(engine.spr(f[None])[0]),
        ssb=float(recruits * one.ssb[0]),
        unfished_ssb=engine.stock.unfished_ssb,
        recruits=recruits,
        summary_biomass=float(recruits * one.summary_biomass[0]),
        f=f,
        catch_per_recruit=one.catch[0],
        status=Status.OVERDRAWN if one.overdrawn[0] else status,
    )


class Equilibria:
    """Finds a case's equilibria at many levels of fishing, starting each from the one before.

    Attributes:
        unfished: SSB per recruit with no fishing at all.
    """

    def __init__(self, engine: Engine, curve: Curve, problem: YearProblem) -> None:
        self.engine, self.curve, self.problem = engine, curve, problem
        unknowns, shape = problem.unknowns, problem.fixed_f.shape
        self.unfished = float(engine.per_recruit(np.zeros((1, *shape))).ssb[0])
        self._directions = np.array([u.direction for u in unknowns]).reshape(-1, *shape)
        self._weights = np.zeros((len(unknowns), *shape, len(Basis)))
        for k, unknown in enumerate(unknowns):
            self._weights[k, :, :, unknown.basis] = unknown.weights
        self._solver = new_solver(len(unknowns))
        self._equations = new_equations(len(unknowns))

    def at_spr(self, spr: float) -> Equilibrium:
        """Return the equilibrium with this spawning potential ratio, or the nearest."""
        return self._solve(spr, self.engine.spr_model is not self.engine.model)

    def at_fraction(self, fraction: float) -> Equilibrium:
        """Return the equilibrium nearest to this fraction of the unfished SSB per recruit.

        That is the same as ``at_spr``, unless the assessment defines SPR with special rates.
        """
        return self._solve(fraction, False)

    def at_ssb(self, ssb: float) -> Equilibrium:
        """Return the equilibrium with this SSB, or the nearest."""
        return self.at_fraction(ssb / self.curve.recruits(ssb) / self.unfished)

    def at_rate(self, rate: float) -> Equilibrium:
        """Return the most lightly fished equilibrium with this harvest rate, or the nearest."""

        def shortfall(log_fraction: float) -> float:
            return self.at_fraction(math.exp(log_fraction)).harvest_rate - rate

        lighter, found = 0.0, self.at_fraction(1.0)
        if found.harvest_rate >= rate:
            return found
        for heavier in -np.geomspace(0.05, 30, 25):
            found = self.at_fraction(math.exp(heavier))
            if found.harvest_rate >= rate:
                return self.at_fraction(
                    math.exp(scipy.optimize.brentq(shortfall, heavier, lighter, xtol=1e-14))
                )
            if found.status == Status.AT_MAX_F:
                break
            lighter = heavier
        return found

    def f_with_sum(self, total: float) -> tuple[Floats, Status]:
        """Return the Fs [season, fleet] that have this sum and keep the shares at equilibrium.

        The problem must have no fixed catches.
        """
        shares = self.problem.shares
        self._equations.goals[:] = (*(unknown.goal for unknown in shares), total)
        self._solver.upper[:] = [unknown.upper for unknown in shares]
        # Past the top of one sector's yield curve another must lead, and finding that out is slow.
        last_lead = int(self._equations.lead[0])
        return self._iterate(lambda f, _: self.engine.stock.summed_f(f), last_lead)

    def _solve(self, fraction: float, by_spr_model: bool) -> Equilibrium:
        """Return the equilibrium at a level of fishing, which is solved per recruit.

        A fixed catch must be divided by the number of recruits, which depends slightly on the
        answer. So the two are iterated until they agree.
        """
        recruits = self.curve.equilibrium_recruits(min(fraction, 1.0) * self.unfished)
        for _ in range(200):
            f, status = self._solve_per_recruit(fraction, by_spr_model, max(recruits, 1e-100))
            found = equilibrium_at(self.engine, self.curve, f, status)
            if not self.problem.catches or abs(found.recruits - recruits) <= 1e-10 * recruits:
                return found
            recruits = found.recruits
        return equilibrium_at(self.engine, self.curve, f, Status.NOT_CONVERGED)

    def _solve_per_recruit(
        self, fraction: float, by_spr_model: bool, recruits: float
    ) -> tuple[Floats, Status]:
        problem, solver = self.problem, self._solver
        sectors = len(problem.shares)

        def depth(f: Floats, found: PerRecruit) -> Floats:
            left = self.engine.spr(f) if by_spr_model else found.ssb / self.unfished
            return 1 - np.log(np.maximum(left, 1e-300))

        # -log(SPR) is nearly proportional to F, so Newton needs few steps. Adding 1 keeps the
        # solver's relative tolerance above rounding error when the fishing is very light.
        self._equations.goals[:] = (
            *(unknown.goal for unknown in problem.shares),
            *(unknown.goal / recruits for unknown in problem.catches),
            1 - math.log(min(fraction, 1.0)),
        )
        solver.upper[:] = [unknown.upper for unknown in problem.unknowns]
        if fraction >= 1:
            solver.upper[:sectors] = 0
        f, status = self._iterate(depth, 0)
        if status != Status.NOT_CONVERGED or sectors < 2:
            return f, status
        # A sector past the top of its own yield dome can have an answer that Newton cannot
        # climb to from zero. Start again at recent relative effort, with each sector leading.
        start, goal = solver.x.copy(), self._equations.goals[-1]
        scales = np.geomspace(1e-3, 1, 60) * solver.upper[:sectors].min()
        tried = problem.fixed_f + scales[:, None, None] * self._directions[:sectors].sum(axis=0)
        start[:sectors] = np.interp(goal, 1 - np.log(self.engine.spr(tried) + 1e-300), scales)
        for lead in range(sectors):
            solver.x[:] = start
            again = self._iterate(depth, lead)
            if again[1] == Status.MET:
                return again
        return f, status

    def _iterate(
        self, level: Callable[[Floats, PerRecruit], Floats], lead: int
    ) -> tuple[Floats, Status]:
        """Run Newton from the solver's point, with a Jacobian of finite differences.

        ``level`` measures how hard the stock is fished, at each of some Fs and their equilibria.
        """
        problem, solver, equations = self.problem, self._solver, self._equations
        sectors, size, reached = len(problem.shares), len(problem.unknowns), equations.reached
        equations.lead[:] = lead, 0
        begin(solver)
        status = RUNNING
        while status == RUNNING:
            steps = 1e-7 * (solver.x + 1e-3 * solver.upper) + 1e-300
            points = solver.x + np.vstack([np.zeros(size), np.diag(steps)])
            f = problem.fixed_f + np.einsum("pk,ksf->psf", points, self._directions)
            found = self.engine.per_recruit(f)
            reached[:size] = np.einsum("ksfb,psfb->kp", self._weights, found.catch)
            reached[size] = level(f, found)
            reached[:, 1:] = (reached[:, 1:] - reached[:, :1]) / steps
            status = improve_once(solver, equations, sectors, size)
        if not sectors and status == Status.MET:
            beyond = reached[size, 0] >= equations.goals[size]
            status = Status.AT_ZERO if beyond else Status.AT_MAX_F
        return f[0], Status(status)
