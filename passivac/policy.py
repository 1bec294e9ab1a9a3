"""What stands between a plant and a controller in a study."""

import numpy as np
from numpy.typing import ArrayLike

from bridge.signals import Command, Matrix, Measurement
from controllers.problem import Schedule
from passivac.interface import Controller
from passivac.study import NoiseSettings


def noise(settings: NoiseSettings, stream: int, scale: ArrayLike, shape: tuple[int, int]) -> Matrix | None:
    """Seeded normal noise, or None where there is none. Every controller meets the same."""
    return np.random.default_rng([settings.seed, stream]).normal(0, scale, shape) if np.any(scale) else None


class StudyPolicy:
    """Tells the controller the present target and cap, and adds sensor noise."""

    def __init__(self, controller: Controller, schedule: Schedule, sensor_noise_k: Matrix | None) -> None:
        self._decide, self._index, self._noise_k = controller.step, schedule.index, sensor_noise_k
        self._wishes = [(_read_only(p.target_c), float(p.limits.cap_w[0])) for p in schedule.problems]

    def step(self, measurement: Measurement) -> Command | ArrayLike:
        measurement.target_c, measurement.cap_w = self._wishes[self._index[measurement.step]]
        if self._noise_k is not None:
            measurement.temperature_c = measurement.temperature_c + self._noise_k[measurement.step]
        return self._decide(measurement)


def _read_only(values: Matrix) -> Matrix:
    copy = values.copy()
    copy.flags.writeable = False
    return copy
