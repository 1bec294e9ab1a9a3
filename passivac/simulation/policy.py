"""What stands between a plant and a controller in a study."""

from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from bridge.signals import Command, Matrix, Measurement, Vector
from controllers.governor import ElectricGovernor
from controllers.problem import Limits, Schedule
from passivac.simulation.interface import Controller


class StudyPolicy:
    """Tells the controller the present target and cap, and adds sensor noise."""

    def __init__(self, controller: Controller, schedule: Schedule, sensor_noise_k: Matrix | None) -> None:
        self._decide, self._index, self._noise_k = controller.step, schedule.index, sensor_noise_k
        self._goals = [(_read_only(p.target_c), float(p.limits.cap_w[0])) for p in schedule.problems]

    def step(self, measurement: Measurement) -> Command | ArrayLike:
        measurement.target_c, measurement.cap_w = self._goals[self._index[measurement.step]]
        if self._noise_k is not None:
            measurement.temperature_c = measurement.temperature_c + self._noise_k[measurement.step]
        return self._decide(measurement)


def _read_only(values: Matrix) -> Matrix:
    copy = values.copy()
    copy.flags.writeable = False
    return copy


class Governed:
    """Lowers the cap that a controller is told, so that metered power stays under the electric cap."""

    def __init__(self, controller: Controller, electric_cap_w: Vector, multiplier: Vector) -> None:
        self._controller, self._electric_cap_w = controller, electric_cap_w
        self._governor = ElectricGovernor(multiplier)

    def step(self, measurement: Measurement) -> Command | ArrayLike:
        allowed_w = self._governor.thermal_cap_w(measurement, self._electric_cap_w[measurement.step])
        measurement.cap_w = min(measurement.cap_w, allowed_w)
        return self._controller.step(measurement)


class ToSetpoints:
    """Turns a built-in controller's reference into a thermostat's two setpoints.

    A reference above the target relaxes cooling and one below it relaxes heating; neither makes the HVAC
    push a zone away from its target. Heating starts `gap_k` lower.

    The controller sees each temperature clipped to the last setpoints, less that gap. A zone stays beyond them only
    where the HVAC is off or at its limit, and the optimizer would otherwise spend a cap on heat that never flows.
    """

    def __init__(self, controller: Controller, gap_k: float) -> None:
        self._controller, self._gap_k = controller, gap_k
        self._band_c: tuple[Vector, Vector] | None = None

    def step(self, measurement: Measurement) -> Command:
        target_c = cast(Vector, measurement.target_c)
        if self._band_c is not None:
            measurement.temperature_c = np.clip(measurement.temperature_c, *self._band_c)
        command = cast(Command, self._controller.step(measurement))
        if command.setpoints_c is None:
            reference_c = cast(Vector, command.reference_c)
            heating_c, cooling_c = self._band_c = np.minimum(reference_c, target_c), np.maximum(reference_c, target_c)
            command.setpoints_c = np.array([heating_c - self._gap_k, cooling_c])
        return command


class LimitLog:
    """Appends to `limits` those under which the controller decides in each step."""

    def __init__(self, controller: Controller, schedule: Schedule, limits: list[Limits]) -> None:
        self._controller, self._schedule, self._limits = controller, schedule, limits

    def step(self, measurement: Measurement) -> Command | ArrayLike:
        self._limits.append(self._schedule.at(measurement.step).limits.now(measurement))
        return self._controller.step(measurement)
