"""Messages between a `Stepper` and its worker. Those of a step are plain numbers, and only the rest are pickled."""

import pickle
import struct
from typing import IO, Any

import numpy as np

from bridge.points.definitions import Points
from bridge.signals import Command, Measurement, Vector

_HEAD = struct.Struct("<?q")


class Channel:
    def __init__(self, incoming: IO[bytes], outgoing: IO[bytes]) -> None:
        self._incoming, self._outgoing = incoming, outgoing

    def send(self, message: Any) -> None:
        is_numbers = isinstance(message, np.ndarray)
        data = message.tobytes() if is_numbers else pickle.dumps(message)
        self._outgoing.write(_HEAD.pack(is_numbers, len(data)) + data)
        self._outgoing.flush()

    def receive(self) -> Any:
        head = self._incoming.read(_HEAD.size)
        if len(head) == _HEAD.size:
            is_numbers, size = _HEAD.unpack(head)
            if len(data := self._incoming.read(size)) == size:
                return np.frombuffer(bytearray(data)) if is_numbers else pickle.loads(data)
        raise EOFError


def measurement_numbers(measurement: Measurement) -> Vector:
    electric_w = np.nan if measurement.electric_w is None else measurement.electric_w
    parts: list[Any] = [(measurement.outdoor_c, electric_w), measurement.temperature_c, measurement.heat_w]
    parts += map(np.atleast_1d, measurement.sensors.values())
    if measurement.min_heat_w is not None:
        parts += [measurement.min_heat_w, measurement.max_heat_w]
    return np.concatenate(parts)


def measurement_from(numbers: Vector, step: int, zones: int, points: Points) -> Measurement:
    outdoor_c, electric_w = numbers[:2].tolist()
    heat_at, sensors_at = 2 + zones, 2 + 2 * zones
    measurement = Measurement(step, numbers[2:heat_at], outdoor_c, numbers[heat_at:sensors_at])
    if electric_w == electric_w:
        measurement.electric_w = electric_w
    if points.sensors:
        measurement.sensors = points.by_name(numbers[sensors_at:])
        sensors_at += points.width
    if len(numbers) > sensors_at:
        measurement.min_heat_w, measurement.max_heat_w = numbers[sensors_at:].reshape(2, zones)
    return measurement


def command_numbers(command: Command) -> Vector:
    """It has a heat or else a reference with setpoints, and a value for each actuator or for none."""
    parts: list[Any] = [command.heat_w] if command.setpoints_c is None else [command.reference_c, *command.setpoints_c]  # type: ignore[misc]
    return np.concatenate([*parts, list((command.actuators or {}).values())])


def command_from(numbers: Vector, zones: int, points: Points) -> Command:
    rows = numbers[: len(numbers) - len(points.actuators)].reshape(-1, zones)
    actuators = dict(zip(points.actuators, numbers[rows.size :].tolist(), strict=True)) if points.actuators else None
    if len(rows) == 1:
        return Command(rows[0], actuators=actuators)
    return Command(np.zeros(zones), rows[0], None, rows[1:], actuators)
