"""Keep zones that are given heat in open loop from running away.

Servers whose power rises with their inlet temperature make a zone unstable under a fixed heat, and a zone with almost
no loss drifts without bound. The engine stops at 200 °C.
"""

from collections.abc import Sequence

import numpy as np

from bridge.plants.plant import Plant
from bridge.signals import Matrix, Vector

SAFE_RANGE_K = 8.0
"""How far from its operating point a zone may go. The experiments' supply air reaches further than this."""

_EDGE_K, _MOMENT_SHARE = 0.1, 0.02


def within_safe_range(plant: Plant, heat_w: Vector, operating_c: Vector) -> Vector:
    """The heat, changed only for the zones that it would take out of the range in this step."""
    least_w = plant.holding(operating_c - SAFE_RANGE_K).heat_w
    most_w = plant.holding(operating_c + SAFE_RANGE_K).heat_w
    return np.clip(heat_w, np.asarray(least_w), np.asarray(most_w))


def runaway_zones(zones: Sequence[str], temperature_c: Matrix, operating_c: Vector) -> list[str]:
    """The zones that had to be held at the range's edge for more than a moment of a run."""
    at_edge = np.abs(temperature_c[:, : len(zones)] - operating_c) > SAFE_RANGE_K - _EDGE_K
    return [zone for zone, share in zip(zones, at_edge.mean(axis=0), strict=True) if share > _MOMENT_SHARE]
