"""Solve a linear programme. cvxpy is slow to import, so that waits until one is solved."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cvxpy import Problem

OPTIMAL = "optimal"


def solve_programme(problem: "Problem") -> str:
    """Solve in place and return cvxpy's status. The values are good only when it is OPTIMAL."""
    import cvxpy as cp

    try:
        problem.solve(solver=cp.HIGHS)
    except (cp.SolverError, ValueError):
        # cvxpy raises ValueError when HiGHS ends with no verdict.
        return str(cp.SOLVER_ERROR)
    return str(problem.status)
