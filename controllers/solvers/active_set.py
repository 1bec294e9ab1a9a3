"""The solution of a linearly constrained problem while the same constraints stay active."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bridge.signals import Matrix, Vector

_TOLERANCE = 1e-9


class ActiveSet:
    """For  J x + c + Aᵀμ + ν = 0,  low ≤ x ≤ high,  A x ≤ cap,  with the active constraints known.

    The unknowns are z = (x, μ), so `constant` is (c, −cap), and the bounds of μ are 0 and a huge number.
    The solution, and the margins that are all non-negative if the set is the right one, are linear in these.
    `sides` has an entry for each bound and then each row: −1 at the lower end, +1 at the upper, else 0.
    """

    def __init__(self, jacobian: Matrix, rows: Matrix, sides: Vector) -> None:
        size = len(jacobian)
        self._system = np.zeros((len(sides),) * 2)
        self._system[:size, :size], self._system[:size, size:], self._system[size:, :size] = jacobian, rows.T, rows
        # A row that is not active holds its multiplier at zero, which is that unknown's lower bound.
        self._held = np.concatenate([sides[:size], np.where(sides[size:], 0.0, -1.0)])
        self._is_at_low, self._is_at_high = 1.0 * (self._held < 0), 1.0 * (self._held > 0)
        self._free = np.flatnonzero(self._held == 0)
        self._inverse = np.linalg.inv(self._system[self._free][:, self._free])
        # What holds a bound must push against it, and a row that is not active must have room.
        self._sign = np.concatenate([-self._held[:size], self._held[size:]])

    def evaluate(self, constant: Vector, low: Vector, high: Vector) -> tuple[Vector, Vector]:
        """z and the margins. An unknown whose bounds are equal may be pushed either way."""
        z = self._is_at_low * low + self._is_at_high * high
        z[self._free] = -self._inverse.dot((self._system.dot(z) + constant)[self._free])
        push = np.where(low < high, self._sign * (self._system.dot(z) + constant), np.inf)
        return z, np.concatenate([z - low, high - z, push])

    def slopes(self, columns: Matrix) -> tuple[Matrix, Matrix]:
        """How z and the margins move as `constant` moves along each column."""
        z = np.zeros_like(columns)
        z[self._free] = -self._inverse @ columns[self._free]
        return z, np.concatenate([z, -z, self._sign[:, None] * (self._system @ z + columns)])

    @cached_property
    def can_fail(self) -> NDArray[np.intp]:
        """The places of the margins that can be negative at all."""
        is_free = self._held == 0
        return np.flatnonzero(np.concatenate([is_free, is_free, ~is_free]))


def holds(margins: Vector) -> bool:
    return bool(margins[margins.argmin()] >= -_TOLERANCE)
