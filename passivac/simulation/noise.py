"""A study's seeded noise. Every controller meets the same."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from bridge.signals import Matrix, Vector
from passivac.study.settings import NoiseSettings


@dataclass(frozen=True, eq=False)
class Noise:
    """Each has a row a step and a column a zone, or is None where there is no such noise."""

    sensor_k: Matrix | None
    gain_w: Matrix | None

    @classmethod
    def of(cls, settings: NoiseSettings, steps: int, floor_area_m2: Vector) -> Self:
        def normal(stream: int, scale: float | Vector) -> Matrix | None:
            random = np.random.default_rng([settings.seed, stream])
            return random.normal(0, scale, (steps, len(floor_area_m2))) if np.any(scale) else None

        return cls(normal(0, settings.sensor_k), normal(1, settings.gain_w_per_m2 * floor_area_m2))
