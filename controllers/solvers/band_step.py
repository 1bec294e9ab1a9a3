"""One optimizer step, or one static optimum, of a problem with comfort bands."""

import numpy as np

from bridge.signals import Matrix, Vector
from controllers.problem import Limits, Problem
from controllers.solvers.complementarity import BoxComplementarity

_LEAST_SOFTNESS = 1e-9  # It keeps a cap's multiplier defined while every zone under it is at a limit.
_MOST_FAN_ROUNDS = 50


class BandStep:
    """Finds the heat q with  0 ∈ hold (q − q⁻) + 2 G W (r − h) + ∂f(q) + (the normal cone of the limits).

    The reference is r = r₀ + R q, and h is the band's point nearest to it. With R = G and no hold, q is the static
    optimum. The unknowns are heating, cooling, h and the caps' multipliers, each within bounds. `softness` is that
    of `QuadraticStep`.
    """

    def __init__(self, gain: Matrix, response: Matrix, hold: Vector, softness: float = 0.0) -> None:
        self._gain, self._response, self._hold, self._softness = gain, response, hold, softness
        self._problem: Problem | None = None
        self._solver: BoxComplementarity | None = None
        self._flow = 0.0
        self._loaded: tuple[Problem, Limits] | None = None
        self._multipliers: Vector | float = 0.0

    def solve(self, problem: Problem, limits: Limits, unheated_c: Vector, outdoor_c: float, last_w: Vector) -> Vector:
        """`unheated_c` is r₀, and `last_w` is q⁻."""
        if not self._has_same_matrices(problem):
            self._prepare(problem)
        if self._loaded != (problem, limits):
            self._load(problem, limits)
        assert self._solver is not None
        zones, scale, bounds = len(last_w), self._scale, self._bounds
        pull = self._comfort.dot(unheated_c) - self._hold * last_w
        rates = problem.costs.rates(outdoor_c) if problem.costs.has_coil else problem.costs.price
        room = self._cap_w - self._softness * self._multipliers if self._softness else self._cap_w
        constant = np.concatenate([rates[0] + pull, rates[1] - pull, -unheated_c, room]) * scale
        x = self._with_fan(constant, bounds) if self._has_fan else self._solver.solve(constant, *bounds)
        x = x * scale
        self._multipliers = x[3 * zones :]
        return x[:zones] - x[zones : 2 * zones]

    def _load(self, problem: Problem, limits: Limits) -> None:
        """The unknowns' bounds. The multiplier of a cap that is infinite stays at zero."""
        self._loaded, is_capped = (problem, limits), limits.cap_w < np.inf
        self._cap_w = np.where(is_capped, limits.cap_w, 0.0)
        least_w = np.maximum(np.concatenate([limits.lower_w, -limits.upper_w]), 0.0)
        most_w = np.maximum(np.concatenate([limits.upper_w, -limits.lower_w]), 0.0)
        low = np.concatenate([least_w, problem.edges_c[0], np.zeros(len(is_capped))])
        high = np.concatenate([most_w, problem.edges_c[1], np.where(is_capped, np.inf, 0.0)])
        self._bounds = low / self._scale, high / self._scale

    def _has_same_matrices(self, problem: Problem) -> bool:
        known = self._problem
        if known is None or known is problem:
            return known is problem
        self._problem = problem
        pairs = (known.weight, problem.weight), (known.costs.effort, problem.costs.effort)
        return all(np.array_equal(*pair) for pair in (*pairs, (known.costs.fan, problem.costs.fan)))

    def _prepare(self, problem: Problem) -> None:
        self._problem, self._comfort = problem, 2 * self._gain * problem.weight
        rows, response = problem.limits.cap_rows, self._response
        caps, zones = rows.shape
        own, coupled = np.diag(self._hold + 2 * problem.costs.effort), self._comfort @ response
        jacobian = np.block(
            [
                [own + coupled, -coupled, -self._comfort, rows.T],
                [-coupled, own + coupled, self._comfort, rows.T],
                [-response, response, np.eye(zones), np.zeros((zones, caps))],
                [-rows, -rows, np.zeros((caps, zones)), self._softness * np.eye(caps)],
            ]
        )
        per_heat = np.diag(own + coupled) ** -0.5
        self._scale = np.concatenate([per_heat, per_heat, np.ones(zones), 1 / np.linalg.norm(rows * per_heat, axis=1)])
        self._jacobian = jacobian * np.outer(self._scale, self._scale)
        self._jacobian[-caps:, -caps:] += _LEAST_SOFTNESS * np.eye(caps)
        self._fan = np.concatenate([problem.costs.fan.ravel(), np.zeros(zones + caps)]) * self._scale
        self._has_fan = bool(self._fan.any())
        self._solver = BoxComplementarity(self._jacobian, self._solver.y if self._solver else None)

    def _with_fan(self, constant: Vector, bounds: tuple[Vector, Vector]) -> Vector:
        """The fan's cube, as its second-order expansion about the last flow, until that flow stands still."""
        assert self._solver is not None
        for _ in range(_MOST_FAN_ROUNDS):
            flow, fan = self._flow, self._fan
            self._solver = BoxComplementarity(self._jacobian + 6 * flow * np.outer(fan, fan), self._solver.y)
            x = self._solver.solve(constant - 3 * flow**2 * fan, *bounds)
            self._flow = float(fan @ x)
            if abs(self._flow - flow) <= 1e-6 * flow:
                break
        return x
