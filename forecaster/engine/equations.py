"""Turn a year's harvest rate, shares and fixed catches into equations for the Newton solver.

Each sector has one unknown, a multiplier on its fleets' relative effort. One sector, called the
lead, adjusts its multiplier until the whole fishery meets the year's aim: a harvest rate, a total
catch or an SPR. Each other sector adjusts its own until its catch is in the right proportion to the
lead's. Each fixed catch has one more unknown, which comes after the sectors'.

If a sector cannot take its share even at the largest F, it becomes the lead. The others then fall
back in proportion to it, so that the shares still hold and only the aim is missed.
"""

from typing import NamedTuple

import numpy as np

from forecaster.arrays import Floats, Integers
from forecaster.engine.newton import RUNNING, TOLERANCE, Solver, Status, advance, begin
from forecaster.jit import inner, kernel


class Equations(NamedTuple):
    """The goal of each unknown and of the whole fishery, beside what the present Fs achieve.

    With ``size`` unknowns, entry ``size`` is the whole fishery's aim.
    """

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
    """Take one step of ``improve`` from Python, as the search for an equilibrium does."""
    return improve(solver, equations, sectors, size)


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

    # The solve has ended, but it may need another lead. A sector that falls short at its largest F
    # takes over. So does one that is still fishing when the lead has closed and the aim is passed.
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
