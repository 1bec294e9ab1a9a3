"""Read sensors as the engine's own output file has them at each zone step."""

import numpy as np

from bridge.engine.exchange import Exchange, Variable
from bridge.points.definitions import Points
from bridge.signals import Vector


def requested(points: Points) -> list[Variable]:
    return [variable for sensor in points.sensors for group in sensor.values for variable in group]


class Sensing:
    """A rate or a state is its mean over the step, an amount its sum, and a meter its sum over the step's length."""

    def __init__(self, exchange: Exchange, points: Points, step_s: float) -> None:
        self._exchange, self._step_s = exchange, step_s
        values = [(sensor, group) for sensor in points.sensors for group in sensor.values]
        terms = [(place, sensor, v, 1 / len(group)) for place, (sensor, group) in enumerate(values) for v in group]
        quick = [term for term in terms if term[1].changes_within_step]
        slow = [term for term in terms if not term[1].changes_within_step]
        self._read_quick, self._read_slow = (exchange.reader([v for _, _, v, _ in part]) for part in (quick, slow))
        self._places = np.array([place for place, *_ in quick + slow], int)
        self._shares = np.array([share for *_, share in quick + slow])
        self._is_summed = np.array([sensor.is_summed for _, sensor, _, _ in quick], bool)
        self._meters = [(place, exchange.meter_reader([s.meter])) for place, (s, _) in enumerate(values) if s.meter]
        self._blank = np.array([0.0 if group or sensor.meter else np.nan for sensor, group in values])
        self._quick = np.array(self._read_quick())
        self.finish_zone_step()

    def add_system_step(self) -> None:
        share = 3600 * self._exchange.system_step_hours() / self._step_s
        self._quick += np.where(self._is_summed, 1.0, share) * self._read_quick()

    def finish_zone_step(self) -> None:
        terms = np.concatenate([self._quick, self._read_slow()]) * self._shares
        self.values: Vector = self._blank + np.bincount(self._places, terms, len(self._blank))
        for place, read in self._meters:
            self.values[place] = sum(read()) / self._step_s
        self._quick[:] = 0
