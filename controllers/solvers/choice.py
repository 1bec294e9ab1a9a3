"""Choose and keep a solver for each problem of a schedule."""

from collections.abc import Callable
from typing import Protocol

from bridge.signals import Matrix, Vector
from controllers.problem import Limits, Problem
from controllers.solvers.quadratic import QuadraticStep

_MOST_KEPT = 32


class StepSolver(Protocol):
    def solve(self, linear: Vector, limits: Limits, outdoor_c: float, guess: Callable[[], Vector]) -> Vector: ...


class StepSolvers:
    """For targets that are given. `matrices` gives a problem's Hessian and Jacobian; see `QuadraticStep`."""

    def __init__(self, matrices: Callable[[Problem], tuple[Matrix, Matrix]], softness: float = 0.0) -> None:
        self._matrices, self._softness = matrices, softness
        self._kept: dict[Problem, StepSolver] = {}

    def __call__(self, problem: Problem) -> StepSolver:
        if problem not in self._kept:
            if len(self._kept) == _MOST_KEPT:
                del self._kept[next(iter(self._kept))]
            self._kept[problem] = self._new(problem)
        return self._kept[problem]

    def _new(self, problem: Problem) -> StepSolver:
        if problem.is_custom:
            from controllers.solvers.convex import ConvexStep  # cvxpy takes a second to import.

            return ConvexStep(problem, *self._matrices(problem))
        return QuadraticStep(problem, *self._matrices(problem), self._softness)
