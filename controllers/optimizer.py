"""The high level: the primal-dual flow (the paper's equation 13), sampled by backward Euler."""

import numpy as np

from bridge.signals import Matrix, Vector
from controllers.design import Design
from controllers.gains import Gains
from controllers.problem import Limits, Problem
from controllers.solvers.band_step import BandStep
from controllers.solvers.choice import StepSolver, StepSolvers
from controllers.solvers.quadratic import QuadraticStep


def objective_scale(capacitance: Vector, multiplier: Vector) -> float:
    """The paper's ½‖x − h‖² is this times the objective in physical units, whose weights sum to one."""
    return float(multiplier @ capacitance) / 2


def inertia(gains: Gains, capacitance: Vector, multiplier: Vector, step_s: float) -> Vector:
    """1/(α Δt) in physical units: what holds ẑ back in one step."""
    return 1 / (gains.alpha * step_s * objective_scale(capacitance, multiplier) * capacitance)


class Optimizer:
    """ẑ' = −α {M (r − h) + ∇f(ẑ) + ∇g(ẑ) λ}, where the reference r = r₀ + R ẑ moves with ẑ.

    Taking r at the step's end solves the algebraic loop exactly and is stable for any α. `response` is R in
    K/W: a vector for the diagonal R of the paper's interconnection, or the matrix G for a cascade.
    """

    def __init__(self, design: Design, response: Vector) -> None:
        gains, steady, step_s, multiplier = design.gains, design.steady, design.step_s, design.multiplier
        self._gain, self._response = design.optimizer_gain, response
        self._inertia = inertia(gains, steady.capacitance, multiplier, step_s)
        softness = 0.0
        if gains.theta is not None:
            scale = objective_scale(steady.capacitance, multiplier) * steady.capacitance.mean()
            softness = scale / (step_s * gains.theta**2)
        self._solvers = StepSolvers(self._matrices, softness)
        matrix = np.diag(response) if response.ndim == 1 else response
        self._band_step = BandStep(self._gain, matrix, self._inertia, softness)
        self._problem: Problem | None = None
        self._solver: StepSolver | None = None
        self.heat_w = np.zeros(len(multiplier))
        self._reference_c: Vector | None = None

    def step(self, problem: Problem, limits: Limits, unheated_c: Vector, outdoor_c: float) -> Vector:
        """Advance ẑ and return the reference. `unheated_c` is r₀."""
        if problem.band_c is None:
            return self.step_towards(problem.target_c, problem, limits, unheated_c, outdoor_c)
        if problem.is_custom:
            # cvxpy takes the user's terms only with h given, so h follows the reference a step behind.
            last_c = unheated_c if self._reference_c is None else self._reference_c
            return self.step_towards(problem.nearest_c(last_c), problem, limits, unheated_c, outdoor_c)
        self.heat_w = self._band_step.solve(problem, limits, unheated_c, outdoor_c, self.heat_w)
        return self._new_reference(unheated_c)

    def step_towards(
        self, target_c: Vector, problem: Problem, limits: Limits, unheated_c: Vector, outdoor_c: float
    ) -> Vector:
        """The same, with h given."""
        if problem is not self._problem:
            self._switch_to(problem)
        assert self._solver is not None
        self._unheated_c = unheated_c
        linear = self._comfort.dot(unheated_c - target_c) - self._inertia * self.heat_w
        self.heat_w = self._solver.solve(linear, limits, outdoor_c, self._guess)
        return self._new_reference(unheated_c)

    def _new_reference(self, unheated_c: Vector) -> Vector:
        response, heat_w = self._response, self.heat_w
        self._reference_c = unheated_c + (response * heat_w if response.ndim == 1 else response.dot(heat_w))
        return self._reference_c

    def _guess(self) -> Vector:
        """The heat that would leave the reference where it was."""
        if self._reference_c is None or self._response.ndim == 2:
            return self.heat_w
        return (self._reference_c - self._unheated_c) / self._response

    def _switch_to(self, problem: Problem) -> None:
        before, self._solver = self._solver, self._solvers(problem)
        if isinstance(before, QuadraticStep) and isinstance(self._solver, QuadraticStep):
            self._solver.multipliers = before.multipliers
        self._problem, self._comfort = problem, 2 * self._gain * problem.weight

    def _matrices(self, problem: Problem) -> tuple[Matrix, Matrix]:
        hold, comfort = np.diag(self._inertia), 2 * self._gain * problem.weight
        if self._response.ndim == 2:
            return (hold + comfort @ self._response,) * 2
        return hold + 2 * self._gain * (problem.weight * self._response).max(), hold + comfort * self._response
