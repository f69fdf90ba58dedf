"""A year's targets as equations for the Newton solver.

The first ``sectors`` unknowns are multipliers on the sectors' relative effort. One of them,
the lead, carries the overall aim (a harvest rate, a total catch or an SPR). Each of the others
keeps its catch over its share equal to the lead's. The remaining unknowns each meet a catch.

The lead passes to a sector that cannot keep up, so at the largest F the shares still hold
and the aim is what falls short.
"""

from typing import NamedTuple

import numpy as np

from forecaster.arrays import Floats, Integers
from forecaster.engine.newton import RUNNING, TOLERANCE, Solver, Status, advance, begin
from forecaster.jit import by_reference, inner, kernel


class Equations(NamedTuple):
    """What is asked and what was reached. The aim comes after the ``size`` unknowns."""

    goals: Floats
    """[unknown + 1] a sector's share, a catch, or the aim"""
    reached: Floats
    """[unknown + 1, row] the catch or the aim's quantity, then its derivatives"""
    lead: Integers
    """The lead sector, and how often it has changed. Zero the count before a solve."""


def new_equations(capacity: int) -> Equations:
    """Allocate equations for up to ``capacity`` unknowns."""
    rows = capacity + 1
    return Equations(np.zeros(rows), np.zeros((rows, rows)), np.zeros(2, np.int64))


@kernel
def improve_once(solver: Solver, equations: Equations, sectors: int, size: int) -> int:
    """Call ``improve`` from Python."""
    return improve(by_reference(solver), by_reference(equations), sectors, size)


@inner
def improve(solver: Solver, equations: Equations, sectors: int, size: int) -> int:
    """Move ``solver.x`` towards the goals and return RUNNING, or return a ``Status``."""
    goals, reached, lead = equations.goals, equations.reached, equations.lead[0]
    for k in range(size):
        follows = k < sectors and k != lead
        own = size if k < sectors and not follows else k
        if follows:
            scale = max(reached[k, 0] / goals[k], reached[lead, 0] / goals[lead])
        else:
            scale = goals[own]
        if not scale > 0:
            scale = 1.0
        for row in range(size + 1):
            if follows:
                gap = reached[k, row] / goals[k] - reached[lead, row] / goals[lead]
            else:
                gap = reached[own, row] - (goals[own] if row == 0 else 0.0)
            if row == 0:
                solver.residual[k] = gap / scale
            else:
                solver.jacobian[k, row - 1] = gap / scale
    status = advance(solver, size)
    if status == RUNNING or equations.lead[1] >= 2 * sectors:
        return status

    # A follower stuck at its largest F must lead. So must one that fishes while the lead,
    # held up by its fixed catches, has stopped and still exceeds the aim.
    stopped = solver.x[lead] <= 0 and solver.residual[lead] > TOLERANCE
    successor, lowest = lead, -TOLERANCE
    for k in range(sectors):
        if k != lead and solver.residual[k] < lowest and not stopped:
            successor, lowest = k, solver.residual[k]
        elif k != lead and stopped and solver.x[k] > 0:
            successor = k
    if successor == lead and status == Status.NOT_CONVERGED.value:
        # At high F a sector's discards can cost more landings than it adds, so it cannot lead.
        successor = (lead + 1) % sectors
    if successor == lead:
        return status
    equations.lead[0] = successor
    equations.lead[1] += 1
    begin(solver)
    return RUNNING
