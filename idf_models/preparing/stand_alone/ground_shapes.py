"""The geometry of floors and basement walls, as the Kiva ground model needs it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from idf_models.objects.records import Record

_AXES = ("vertex_x_coordinate", "vertex_y_coordinate", "vertex_z_coordinate")
_SAME_M = 0.02


def corners(surface: Record) -> NDArray[np.float64]:
    """A row of x, y and z for each vertex."""
    vertices = [Record("", row) for row in surface.rows]
    return np.array([[vertex.number(axis, 0.0) for axis in _AXES] for vertex in vertices]).reshape(-1, 3)


def area_m2(surface: Record) -> float:
    points = corners(surface)
    return float(np.linalg.norm(np.cross(points, np.roll(points, -1, axis=0)).sum(axis=0)) / 2)


def perimeter_m(surface: Record) -> float:
    points = corners(surface)
    return float(np.linalg.norm(points - np.roll(points, -1, axis=0), axis=1).sum())


def height_m(wall: Record) -> float:
    return float(np.ptp(corners(wall)[:, 2]))


def length_m(wall: Record) -> float:
    start, end = _ends(wall)
    return float(np.linalg.norm(end - start))


def is_upright_rectangle(wall: Record) -> bool:
    if len(wall.rows) != 4 or min(height_m(wall), length_m(wall)) < _SAME_M:
        return False
    start, direction = _line(wall)
    is_upright = np.abs(_across(wall, start, direction)).max() < _SAME_M
    return bool(is_upright and area_m2(wall) > 0.99 * height_m(wall) * length_m(wall))


def gap_m(wall: Record, floor: Record) -> float:
    """How far, in plan, the middle of a wall is from the edge of a floor."""
    middle, starts = corners(wall)[:, :2].mean(axis=0), corners(floor)[:, :2]
    edges = np.roll(starts, -1, axis=0) - starts
    shares = ((middle - starts) * edges).sum(axis=1) / np.maximum((edges**2).sum(axis=1), 1e-12)
    return float(np.linalg.norm(starts + shares.clip(0, 1)[:, None] * edges - middle, axis=1).min())


def side_by_side(walls: Sequence[Record]) -> list[Record]:
    """Redraw rectangles that stand on one another as strips of the full height, each with its own area.

    Kiva takes every wall to reach from the floor to the ground's surface.
    """
    stacks: list[list[Record]] = []
    for wall in walls:
        joined = [stack for stack in stacks if any(_overlap_in_plan(wall, other) for other in stack)]
        stacks = [stack for stack in stacks if stack not in joined]
        stacks.append([*(other for stack in joined for other in stack), wall])
    return [wall for stack in stacks for wall in (_as_strips(stack) if len(stack) > 1 else stack)]


def _as_strips(stack: Sequence[Record]) -> list[Record]:
    start, direction = _line(stack[0])
    heights = np.concatenate([corners(wall)[:, 2] for wall in stack])
    bottom, top = heights.min(), heights.max()
    near = min(_along(wall, start, direction).min() for wall in stack)
    strips = []
    for wall in stack:
        far = near + area_m2(wall) / (top - bottom)
        # Each corner keeps its place in the list, and so the wall keeps its facing.
        along, z = _along(wall, start, direction), corners(wall)[:, 2]
        plan = start + np.where(along > along.mean(), far, near)[:, None] * direction
        points = np.column_stack([plan, np.where(z > z.mean(), top, bottom)])
        rows = tuple({axis: f"{value:.6f}" for axis, value in zip(_AXES, point, strict=True)} for point in points)
        strips.append(replace(wall, rows=rows))
        near = far
    return strips


def _overlap_in_plan(wall: Record, other: Record) -> bool:
    start, direction = _line(wall)
    along = _along(other, start, direction)
    shared_m = min(along.max(), length_m(wall)) - max(along.min(), 0)
    return bool(np.abs(_across(other, start, direction)).max() < _SAME_M < shared_m)


def _ends(wall: Record) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    plan = corners(wall)[:, :2]
    return plan[0], plan[np.linalg.norm(plan - plan[0], axis=1).argmax()]


def _line(wall: Record) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """A wall in plan: one end, and the unit vector towards the other."""
    start, end = _ends(wall)
    return start, (end - start) / length_m(wall)


def _along(wall: Record, start: NDArray[np.float64], direction: NDArray[np.float64]) -> NDArray[np.float64]:
    return (corners(wall)[:, :2] - start) @ direction


def _across(wall: Record, start: NDArray[np.float64], direction: NDArray[np.float64]) -> NDArray[np.float64]:
    return _along(wall, start, np.array([-direction[1], direction[0]]))
