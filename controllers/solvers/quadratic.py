"""The small QP behind one optimizer step and one static optimum, fast enough to solve in every step."""

from collections.abc import Callable

import daqp
import numpy as np
from scipy import linalg

from bridge.signals import Matrix, Vector, between
from controllers.problem import Limits, Problem
from controllers.solvers.active_set import ActiveSet, holds

_MAX_SWEEPS = 200
_UNBOUNDED = 1e20


class QuadraticStep:
    """Finds the heat q with  0 ∈ J q + b + ∂f(q) + (the normal cone of the limits).

    Heat is split into heating and cooling parts, which makes |q| linear. With a symmetric J this is a QP,
    and DAQP solves it. Unequal priorities make J asymmetric; DAQP then sweeps with the symmetric `hessian`,
    which must dominate J, until the active constraints show. While those stay the same the solution is
    affine in b, so most steps cost one matrix-vector product.

    With `softness` above 0 a cap is not enforced but priced: its multiplier moves by the excess over
    `softness` in each call, which is the backward-Euler step of the paper's flow for λ.
    """

    def __init__(self, problem: Problem, hessian: Matrix, jacobian: Matrix, softness: float = 0.0) -> None:
        self._costs, self._softness = problem.costs, softness
        zones, caps = len(hessian), len(problem.limits.cap_w)
        effort = np.diag(2 * problem.costs.effort)
        scale = np.diag(hessian + effort) ** -0.5
        slacks = caps if softness else 0
        self._scale, self._zones = np.tile(scale, 2), zones
        self._split = np.hstack([np.diag(scale), -np.diag(scale), np.zeros((zones, slacks))])
        # This term vanishes unless a zone heats and cools at once. It makes the split problem strictly convex.
        least = linalg.eigvalsh((hessian + effort) * np.outer(scale, scale), subset_by_index=(0, 0))[0]
        both = linalg.block_diag(least * np.kron([[0, 1], [1, 0]], np.eye(zones)), np.eye(slacks))
        self._base = [self._split.T @ (matrix + effort) @ self._split + both for matrix in (hessian, jacobian)]
        self._difference = self._split.T @ (jacobian - hessian)
        self._is_symmetric = np.abs(self._difference * scale).max() < 1e-12
        rows = np.hstack([np.tile(problem.limits.cap_rows * scale, 2), -np.sqrt(softness) * np.eye(caps, slacks)])
        self._row_size = np.linalg.norm(rows, axis=1)
        self._rows = rows / self._row_size[:, None]
        self._padding, self._size = np.zeros(slacks), 2 * zones + slacks
        self._fan = np.concatenate([problem.costs.fan.ravel() * self._scale, self._padding])
        # These have an entry for each of x and then each cap, as `ActiveSet` takes them.
        self._low, self._high = np.zeros(self._size + caps), np.full(self._size + caps, _UNBOUNDED)
        self._constant = np.zeros(self._size + caps)
        self._constant[: 2 * zones] = problem.costs.rates(0.0).ravel() * self._scale
        self._by_linear = np.vstack([self._split.T, np.zeros((caps, zones))])
        self._has_fan = bool(self._fan.any())
        self._varies = bool(problem.costs.coil.any() or self._has_fan or softness)
        self._hessian, self._jacobian = self._base
        self._daqp: daqp.Model | None = None
        self._active: ActiveSet | None = None
        self._limits: Limits | None = None
        self._slope: Matrix | None = None
        self._offset: Vector | None = None
        self._x = np.zeros(self._size)
        self.multipliers = np.zeros(caps)
        """The caps' multipliers, in objective units per W. They are kept only where `softness` is set."""

    def solve(self, linear: Vector, limits: Limits, outdoor_c: float, guess: Callable[[], Vector]) -> Vector:
        """`linear` is b. `guess` gives a heat to start the sweeps from, and is called only if they are needed."""
        if limits is self._limits and self._active is not None and not self._varies:
            if self._slope is None or self._offset is None:
                self._slope, self._offset = self._affine_solution(self._active)
            result = self._slope.dot(linear) + self._offset
            if holds(result[self._zones :]):
                return result[: self._zones]
        else:
            self._load(limits, outdoor_c)
        return self._newton(linear, guess) if self._has_fan else self._search(linear, guess)

    def _load(self, limits: Limits, outdoor_c: float) -> None:
        self._limits, self._offset, parts = limits, None, slice(2 * self._zones)
        lower_w, upper_w = limits.lower_w, limits.upper_w
        self._low[parts] = np.maximum(np.concatenate([lower_w, -upper_w]), 0) / self._scale
        self._high[parts] = np.maximum(np.concatenate([upper_w, -lower_w]), 0) / self._scale
        cap_w = limits.cap_w - self._softness * self.multipliers if self._softness else limits.cap_w
        self._constant[self._size :] = -np.minimum(cap_w / self._row_size, _UNBOUNDED)
        if self._varies:
            self._constant[parts] = self._costs.rates(outdoor_c).ravel() * self._scale

    def _affine_solution(self, active: ActiveSet) -> tuple[Matrix, Vector]:
        """The heat, and under it the margins, as slope · b + offset. The limits move only the offset."""

        def outputs(z: Matrix, margins: Matrix) -> Matrix:
            return np.concatenate([self._split @ z[: self._size], margins[active.can_fail]])

        slope = outputs(*active.slopes(self._by_linear)) if self._slope is None else self._slope
        return slope, outputs(*active.evaluate(self._constant, self._low, self._high))

    def _newton(self, linear: Vector, guess: Callable[[], Vector]) -> Vector:
        """The fan's cube, as its second-order expansion about the last flow, until that flow stands still."""
        rates, multipliers = self._constant[: self._size].copy(), self.multipliers
        for _ in range(50):
            flow = self._fan @ self._x
            self._hessian, self._jacobian = (base + 6 * flow * np.outer(self._fan, self._fan) for base in self._base)
            self._constant[: self._size], self.multipliers = rates - 3 * flow**2 * self._fan, multipliers
            self._daqp = self._active = None
            heat_w = self._search(linear, guess)
            if abs(self._fan @ self._x - flow) <= 1e-5 * flow:
                break
        return heat_w

    def _search(self, linear: Vector, guess: Callable[[], Vector]) -> Vector:
        constant = self._by_linear.dot(linear) + self._constant
        if not self._try_active_set(constant):
            self._sweep(constant, np.zeros(self._zones) if self._is_symmetric else guess())
        if self._softness:
            self.multipliers = self._x[2 * self._zones :] / np.sqrt(self._softness)
        return self._split.dot(self._x)

    def _sweep(self, constant: Vector, heat_w: Vector) -> None:
        """Solve symmetric QPs until their active constraints solve the real problem, or the heat stands still."""
        tried_sides = None
        for _ in range(1 if self._is_symmetric else _MAX_SWEEPS):
            self._x, sides = self._run_daqp(constant[: self._size] + self._difference @ heat_w)
            if tried_sides is None or not np.array_equal(sides, tried_sides):
                tried_sides = sides
                self._adopt(sides)
                if self._try_active_set(constant):
                    return
            before_w, heat_w = heat_w, self._split @ self._x
            if np.allclose(before_w, heat_w, rtol=1e-10, atol=1e-9):
                return

    def _adopt(self, sides: Vector) -> None:
        self._slope = self._offset = None
        try:
            self._active = ActiveSet(self._jacobian, self._rows, sides)
        except np.linalg.LinAlgError:
            self._active = None

    def _try_active_set(self, constant: Vector) -> bool:
        if self._active is None:
            return False
        z, margins = self._active.evaluate(constant, self._low, self._high)
        if found := holds(margins):
            self._x = z[: self._size]
        return found

    def _run_daqp(self, total: Vector) -> tuple[Vector, Vector]:
        # DAQP takes equal bounds for an equality and keeps it one, so they are held apart by a hair.
        low, high, cap = self._low[: self._size], self._high[: self._size], -self._constant[self._size :]
        upper = np.concatenate([high, cap]) + 1e-9
        lower = np.concatenate([low, np.full(len(cap), -_UNBOUNDED)])
        for is_fresh in (self._daqp is None, True):
            if is_fresh or self._daqp is None:
                self._daqp = daqp.Model()
                self._daqp.setup(self._hessian, total, self._rows, upper, lower)
                self._daqp.settings = {"primal_tol": 1e-9, "iter_limit": 100 * len(total)}
            else:
                self._daqp.update(f=total, bupper=upper, blower=lower)
            x, _, status, info = self._daqp.solve()
            if status > 0:
                return between(x, low, high), np.sign(info["lam"])
        raise RuntimeError(f"DAQP could not solve the optimizer's step (status {status}).")
