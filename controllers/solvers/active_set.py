"""The solution of a linearly constrained problem while the same constraints stay active."""

import numpy as np

from bridge.signals import Matrix, Vector

_TOLERANCE = 1e-9


class ActiveSet:
    """For  J x + c + Aᵀμ + ν = 0,  low ≤ x ≤ high,  A x ≤ cap,  with the active constraints known.

    The solution and the conditions under which the set is the right one are then linear in the data.
    `sides` has an entry for each bound and then each row: −1 at the lower end, +1 at the upper, else 0.
    """

    def __init__(self, jacobian: Matrix, rows: Matrix, sides: Vector) -> None:
        size = len(jacobian)
        self._jacobian, self._rows, self._sides = jacobian, rows, sides[:size]
        self._free, self._held = np.flatnonzero(self._sides == 0), np.flatnonzero(self._sides)
        self._tight, self._slack = np.flatnonzero(sides[size:]), np.flatnonzero(sides[size:] == 0)
        active, free = rows[self._tight][:, self._free], len(self._free)
        system = np.zeros((free + len(active),) * 2)
        system[:free, :free] = jacobian[self._free][:, self._free]
        system[:free, free:], system[free:, :free] = active.T, active
        self._inverse = np.linalg.inv(system)

    def evaluate(self, linear: Matrix, low: Vector, high: Vector, cap: Vector) -> tuple[Matrix, Matrix]:
        """x, and margins that are all non-negative if x is the solution. `linear` holds a c in each column."""
        free, held, tight = self._free, self._held, self._tight
        bound = np.where(self._sides > 0, high, low) * (self._sides != 0)
        right = np.empty((len(self._inverse), linear.shape[1]))
        right[: len(free)] = -linear[free] - (self._jacobian @ bound)[free, None]
        right[len(free) :] = (cap - self._rows @ bound)[tight, None]
        solved = self._inverse @ right
        x = np.repeat(bound[:, None], linear.shape[1], axis=1)
        x[free], multipliers = solved[: len(free)], solved[len(free) :]
        gradient = self._jacobian @ x + linear + self._rows[tight].T @ multipliers
        margins = [
            x[free] - low[free, None],
            high[free, None] - x[free],
            (cap[:, None] - self._rows @ x)[self._slack],
            multipliers,
            -self._sides[held, None] * gradient[held],
        ]
        return x, np.concatenate(margins)


def holds(margins: Vector) -> bool:
    return bool(margins[margins.argmin()] >= -_TOLERANCE)
