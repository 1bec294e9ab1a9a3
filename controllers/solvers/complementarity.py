"""A linear complementarity problem on a box, solved from its last solution.

Comfort bands make the optimizer's step asymmetric and not even monotone, so no QP solver can take it.
"""

import numpy as np

from bridge.signals import Matrix, Vector, between

_NEWTON_STEPS = 6
_CROSSINGS_PER_VARIABLE = 30
_TOLERANCE = 1e-10


class BoxComplementarity:
    """Finds x in [low, high] at which F = J x + c is 0 inside the box, ≥ 0 at a lower bound and ≤ 0 at an upper one.

    With x = clip(y) that is the zero of Robinson's normal map, J clip(y) + c + y − clip(y), which is affine on each
    cell of the box's grid. A few Newton steps mostly find the right cell. Otherwise Katzenelson's method follows a
    path to it, one wall at a time, and is sure to arrive where J's principal minors are positive.
    """

    def __init__(self, jacobian: Matrix, start: Vector | None = None) -> None:
        self._jacobian = jacobian
        self.y = np.zeros(len(jacobian)) if start is None else start
        self._cell_key = b""

    def solve(self, constant: Vector, low: Vector, high: Vector) -> Vector:
        self._constant, self._low, self._high, self._is_fixed = constant, low, high, low >= high
        y = self.y
        for _ in range(_NEWTON_STEPS):
            x, y = self._zero_of_cell(self._sides(y))
            # The zero lies in its own cell exactly if clipping it gives that cell's x.
            clipped = between(y, low, high)
            if np.abs(clipped - x).max() <= _TOLERANCE:
                self.y = y
                return clipped
        self.y = self._follow_path(self.y)
        return between(self.y, low, high)

    def _sides(self, y: Vector) -> Vector:
        """The cell: −1 at or below the lower bound, +1 at or above the upper one, and 0 between."""
        return np.where(self._is_fixed | (y <= self._low), -1.0, y >= self._high)

    def _walls(self, sides: Vector) -> tuple[Vector, Vector]:
        floor = np.where(sides < 0, -np.inf, np.where(sides > 0, self._high, self._low))
        ceiling = np.where(self._is_fixed | (sides > 0), np.inf, np.where(sides < 0, self._low, self._high))
        return floor, ceiling

    def _zero_of_cell(self, sides: Vector) -> tuple[Vector, Vector]:
        """x and y where the cell's affine map is zero, which may be outside the cell."""
        is_free = sides == 0
        if (key := is_free.tobytes()) != self._cell_key:
            self._cell_key, self._free = key, np.flatnonzero(is_free)
            self._inverse = np.linalg.inv(self._jacobian[self._free][:, self._free])
        x = np.where(sides > 0, self._high, self._low)
        x[self._free] = 0.0
        x[self._free] = -self._inverse.dot((self._jacobian.dot(x) + self._constant)[self._free])
        return x, np.where(is_free, x, x - (self._jacobian.dot(x) + self._constant))

    def _follow_path(self, y: Vector) -> Vector:
        """Where a cell's map is reversed, the path leads away from that cell's zero, as in Lemke's method."""
        random = np.random.default_rng(0)
        y = y + 1e-7 * random.normal(size=len(y))  # So that no two walls are met at once.
        sides, wall, crossing = self._sides(y), 0, 0.0
        for _ in range(_CROSSINGS_PER_VARIABLE * len(y)):
            direction = self._zero_of_cell(sides)[1] - y
            is_reversed = direction[wall] * crossing < 0
            if is_reversed:
                direction = -direction
            floor, ceiling = self._walls(sides)
            with np.errstate(divide="ignore", invalid="ignore"):
                shares = np.where(direction == 0, np.inf, (np.where(direction > 0, ceiling, floor) - y) / direction)
            wall = int(np.argmin(shares))
            if shares[wall] >= 1 - _TOLERANCE and not is_reversed:
                return y + direction
            if np.isinf(shares[wall]):
                break
            y, crossing = y + max(shares[wall], 0.0) * direction, np.sign(direction[wall])
            sides[wall] += crossing
        raise RuntimeError("The optimizer's step with comfort bands could not be solved.")
