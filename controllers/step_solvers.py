"""Choose and keep a solver for each problem of a schedule."""

from collections.abc import Callable
from functools import lru_cache
from typing import Protocol

from bridge.signals import Matrix, Vector
from controllers.problem import Limits, Problem
from controllers.quadratic import QuadraticStep


class StepSolver(Protocol):
    def solve(self, linear: Vector, limits: Limits, outdoor_c: float, guess: Callable[[], Vector]) -> Vector: ...


def step_solvers(
    matrices: Callable[[Problem], tuple[Matrix, Matrix]], softness: float = 0.0
) -> Callable[[Problem], StepSolver]:
    """`matrices` gives a problem's symmetric Hessian and its Jacobian; see `QuadraticStep`."""

    @lru_cache(maxsize=32)
    def solver(problem: Problem) -> StepSolver:
        if problem.is_custom:
            from controllers.convex import ConvexStep  # cvxpy takes a second to import.

            return ConvexStep(problem, *matrices(problem))
        return QuadraticStep(problem, *matrices(problem), softness)

    return solver
