"""Newton's method with bounds, which finds every F in the engine.

It extends Liu, Wotherspoon and Maschette, "Multi-fleet stock assessment modelling with the Grym".
Each unknown lies between 0 and an upper bound, and is paired with one equation whose value rises
with it. The solve ends when each equation holds, or its unknown has reached the bound in the
direction that it needs to move.

The caller writes the loop, so any within-year rule can use the solver::

    begin(solver)
    status = RUNNING
    while status == RUNNING:
        ...  # fill solver.residual and solver.jacobian at solver.x
        status = advance(solver, size)

When the loop ends, ``solver.x`` is the point last evaluated. Each residual must be a fraction of
its goal, because one tolerance serves them all.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from forecaster.arrays import Floats, Integers
from forecaster.jit import inner

TOLERANCE = 1e-11
MAX_ITERATIONS = 120
FULL_STEPS = 25
"""After this many iterations most steps are halved, in case the solver is cycling."""
CLOSE, CLOSE_STEPS = 1e-3, 4
"""Within this residual, and in these first iterations, the derivatives are not found again."""


class Status(IntEnum):
    """How a solve ended."""

    MET = 0
    AT_MAX_F = 1
    """A target needs more than the largest F."""
    AT_ZERO = 2
    """A target is exceeded even when the fleets that could adjust have stopped fishing."""
    NOT_CONVERGED = 3
    OVERDRAWN = 4
    """Under Pope's approximation, the fleets together took more fish of an age than exist."""


RUNNING = -1


class Solver(NamedTuple):
    """The arrays of a solve. Only the first ``size`` unknowns are used."""

    x: Floats
    upper: Floats
    residual: Floats
    jacobian: Floats
    """[equation, unknown]"""
    trial: Floats
    pinned: Integers
    system: Floats
    progress: Integers
    """The iteration count, and whether the solve began away from zero."""


def new_solver(capacity: int) -> Solver:
    """Allocate a solver for up to ``capacity`` unknowns, all at zero."""
    return Solver(
        x=np.zeros(capacity),
        upper=np.zeros(capacity),
        residual=np.zeros(capacity),
        jacobian=np.zeros((capacity, capacity)),
        trial=np.zeros(capacity),
        pinned=np.zeros(capacity, np.int64),
        system=np.zeros((capacity, capacity + 1)),
        progress=np.zeros(2, np.int64),
    )


@inner
def begin(solver: Solver) -> None:
    """Start a solve from ``solver.x``, once ``solver.upper`` is set."""
    solver.progress[0] = 0
    solver.progress[1] = 0
    for k in range(len(solver.x)):
        solver.x[k] = min(solver.x[k], solver.upper[k])
        if solver.x[k] > 0:
            solver.progress[1] = 1


@inner
def advance(solver: Solver, size: int) -> int:
    """Move ``solver.x`` one step and return RUNNING, or leave it and return a ``Status``."""
    x, upper, residual = solver.x, solver.upper, solver.residual
    status = Status.MET.value
    for k in range(size):
        if abs(residual[k]) <= TOLERANCE:
            continue
        if residual[k] < 0 and x[k] >= upper[k]:
            status = Status.AT_MAX_F.value
        elif residual[k] > 0 and x[k] <= 0:
            if status == Status.MET.value:
                status = Status.AT_ZERO.value
        else:
            status = Status.NOT_CONVERGED.value
            break
    solver.progress[0] += 1
    if status == Status.NOT_CONVERGED.value and solver.progress[0] < MAX_ITERATIONS:
        _bounded_step(solver.x, upper, residual, solver.jacobian, solver, size)
        damped = solver.progress[0] > FULL_STEPS and solver.progress[0] % 4 != 0
        for k in range(size):
            x[k] = (x[k] + solver.trial[k]) / 2 if damped else solver.trial[k]
        return RUNNING
    failed = status == Status.NOT_CONVERGED.value or status == Status.AT_MAX_F.value
    if failed and solver.progress[1]:
        # Catch can fall again at high F. Start again from zero, which leads to the lowest root.
        for k in range(size):
            x[k] = 0.0
        solver.progress[0] = 0
        solver.progress[1] = 0
        return RUNNING
    return status


@inner
def is_close(solver: Solver, size: int) -> bool:
    """Say whether the last step was so short that the next one can use the same Jacobian."""
    close: bool = 0 < solver.progress[0] <= CLOSE_STEPS
    for k in range(size):
        close &= abs(solver.residual[k]) < CLOSE
    return close


@inner
def _bounded_step(
    x: Floats, upper: Floats, residual: Floats, jacobian: Floats, solver: Solver, size: int
) -> None:
    """Solve the linearised problem with its bounds into ``solver.trial``.

    Unknowns are pinned to a bound (-1 or 1) or released (0) one at a time, lowest index
    first, which is Murty's rule. One whose equation does not rise with it is held (2).
    """
    trial, pinned, system = solver.trial, solver.pinned, solver.system
    if size == 1 and jacobian[0, 0] > 0:
        value = x[0] - residual[0] / jacobian[0, 0]
        trial[0] = min(value, upper[0]) if value >= 1e-13 * x[0] else 0.0
        return
    for k in range(size):
        pinned[k] = 0
        trial[k] = x[k]
        if not jacobian[k, k] > 0:
            pinned[k] = 2
            if residual[k] < -TOLERANCE:
                trial[k] = upper[k]
            elif not residual[k] <= TOLERANCE:
                trial[k] = x[k] / 2 if x[k] > TOLERANCE * upper[k] else 0.0
        elif x[k] <= 0 and residual[k] > 0:
            pinned[k] = -1
        elif x[k] >= upper[k] and residual[k] < 0:
            pinned[k] = 1
    for _ in range(4 * size + 4):
        for k in range(size):
            for j in range(size):
                system[k, j] = jacobian[k, j] if pinned[k] == 0 else (1.0 if j == k else 0.0)
            system[k, size] = -residual[k] if pinned[k] == 0 else trial[k] - x[k]
        if not solve_linear(system, size):
            for k in range(size):
                step = -residual[k] / jacobian[k, k]
                system[k, size] = step if pinned[k] == 0 else trial[k] - x[k]
        changed = False
        for k in range(size):
            if pinned[k] == 0:
                value = x[k] + system[k, size]
                if value < 1e-13 * x[k]:
                    value = min(value, 0.0)
                trial[k] = min(max(value, 0.0), upper[k])
                if not changed and trial[k] != value:
                    pinned[k] = 1 if value > 0 else -1
                    changed = True
            elif pinned[k] != 2 and not changed:
                predicted = residual[k]
                for j in range(size):
                    predicted += jacobian[k, j] * system[j, size]
                if predicted * pinned[k] > TOLERANCE:
                    pinned[k] = 0
                    changed = True
        if not changed:
            return


@inner
def solve_linear(system: Floats, size: int) -> bool:
    """Solve [A | b] in place by Gaussian elimination; b becomes x. False if A is singular.

    LAPACK would need allocation, and costs more to call than these small systems to solve.
    """
    for column in range(size):
        best = column
        for row in range(column + 1, size):
            if abs(system[row, column]) > abs(system[best, column]):
                best = row
        pivot = system[best, column]
        if not abs(pivot) > 0:
            return False
        for j in range(column, size + 1):
            value = system[best, j] / pivot
            system[best, j] = system[column, j]
            system[column, j] = value
        for row in range(size):
            factor = system[row, column]
            if row != column and factor != 0:
                for j in range(column, size + 1):
                    system[row, j] -= factor * system[column, j]
    return True
