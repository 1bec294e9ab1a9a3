"""The planner's convex programme. docs/demand_response.md states it.

Zones that are heated form one group, and those that are cooled another. In each stretch of time a group has a load x,
which takes it d = R (x − the usual load) kelvin deeper into its band than usual, and it is v + rise beyond that band.
"""

from collections.abc import Sequence
from typing import NamedTuple

import daqp
import numpy as np

from bridge.signals import Mask, Matrix, Vector
from controllers.problem.solvers.heat_program import Unsolved

_LEAST_CURVATURE, _LEAST_PUSH, _NO_BOUND = 1e-4, 1e-2, 1e20


class Groups(NamedTuple):
    """Vectors run over the stretches of one group, and then of the other. Costs are for a whole stretch."""

    kelvin_per_w: Matrix
    usual_w: Vector
    least_w: Vector
    most_w: Vector
    room_k: Vector
    """From the usual temperature to the band's edge at which the HVAC works. v + rise ≥ −d − room."""
    depth_k: Vector
    """And to the other edge. v ≥ d − depth."""
    per_w: Vector
    per_w2: Vector
    per_k: Vector
    per_k2: Vector


class Rise(NamedTuple):
    """The cheap part of the distance beyond the band. `kh_per_k` · rise ≤ `allowed_kh`."""

    most_k: float
    per_k: Vector
    kh_per_k: Vector
    allowed_kh: float


class Ceiling(NamedTuple):
    """shares · x ≤ room, with a row a stretch. With a price, it may be raised at that price a W."""

    shares: Matrix
    room_w: Vector
    price: float = 0.0


class Path(NamedTuple):
    load_w: Vector
    deeper_k: Vector
    raised_w: Vector
    """For each ceiling."""
    is_held_back: Mask
    """Where a ceiling, or its most load, is all that keeps a group from going deeper."""
    beyond_k: Vector
    is_tight: Mask
    """By stretch: whether a ceiling binds."""
    price_per_kh: float
    """What one more allowed K·h would save."""


def solve(groups: Groups, rise: Rise, ceilings: Sequence[Ceiling]) -> Path:
    """The unknowns are x, v, the rise, and how far each ceiling is raised."""
    size, stretches, unit_w = len(groups.usual_w), len(ceilings[0].room_w), 1 / groups.kelvin_per_w.diagonal().mean()
    one, none, prices = np.eye(size), np.zeros(size), np.array([ceiling.price for ceiling in ceilings])
    gain, usual_k = unit_w * groups.kelvin_per_w, groups.kelvin_per_w @ groups.usual_w
    shares, room_w = np.vstack([one.shares for one in ceilings]), np.concatenate([one.room_w for one in ceilings])
    # A ceiling that the least loads would break counts as met by them.
    room_w = np.maximum(
        room_w, np.where(np.repeat(prices, stretches), -np.inf, shares @ groups.least_w + 1e-6 * unit_w)
    )

    comfort, power = slice(2 * size), slice(2 * size, -1)
    limit = np.r_[groups.room_k - usual_k, groups.depth_k + usual_k, room_w / unit_w, rise.allowed_kh]
    matrix = np.zeros((len(limit), 3 * size + len(prices)))
    matrix[comfort, : 3 * size] = np.block([[-gain, -one, -one], [gain, -one, 0 * one]])
    matrix[power, :size], matrix[power, 3 * size :] = shares, -np.repeat(np.eye(len(prices)), stretches, axis=0)
    matrix[-1, 2 * size : 3 * size] = rise.kh_per_k

    linear = np.r_[unit_w * groups.per_w, groups.per_k, rise.per_k, unit_w * prices]
    curvature = np.r_[2 * unit_w**2 * groups.per_w2, 2 * groups.per_k2, none, 0 * prices]
    low = np.r_[groups.least_w / unit_w, none, none, 0 * prices]
    high = np.r_[groups.most_w / unit_w, none + _NO_BOUND, none + rise.most_k, np.where(prices, _NO_BOUND, 0)]
    scale = max(np.abs(linear[:size]).max(), curvature[:size].max(), 1e-3 * curvature.max(), 1e-12)
    x, pushes = _minimum(curvature / scale + _LEAST_CURVATURE, linear / scale, matrix, limit, low, high)

    load_w, is_pushed = unit_w * x[:size], pushes > _LEAST_PUSH
    is_tight = is_pushed[len(x) :][power].reshape(-1, stretches).any(axis=0)
    return Path(
        load_w,
        groups.kelvin_per_w @ load_w - usual_k,
        unit_w * x[3 * size :],
        is_pushed[:size] | np.resize(is_tight, size),
        x[size : 2 * size],
        is_tight,
        scale * pushes[-1],
    )


def _minimum(
    curvature: Vector, linear: Vector, matrix: Matrix, limit: Vector, low: Vector, high: Vector
) -> tuple[Vector, Vector]:
    """The unknowns, and the multipliers of their bounds and then of the rows. DAQP gets only what can matter."""
    holds, is_free = np.isfinite(limit), high > low
    upper = np.r_[high[is_free], (limit - matrix[:, ~is_free] @ low[~is_free])[holds]]
    lower = np.r_[low[is_free], np.full(holds.sum(), -_NO_BOUND)]
    x, pushes, rows = low.copy(), np.zeros(len(low) + len(limit)), matrix[holds][:, is_free].copy()
    x[is_free], _, status, info = daqp.solve(np.diag(curvature[is_free]), linear[is_free], rows, upper, lower)
    if status < 0:
        raise Unsolved(f"DAQP could not solve the planner's programme (status {status}).")
    pushes[np.r_[is_free, holds]] = info["lam"]
    return x, pushes
