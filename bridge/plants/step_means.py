"""Means over a zone step, which the engine may split into shorter system steps."""

from collections.abc import Mapping, Sequence

import numpy as np

from bridge.engine.exchange import Exchange, Variable
from bridge.signals import Vector


class StepMeans:
    """Named groups of variables. `means[name]` is a group's mean over the last whole zone step."""

    def __init__(self, exchange: Exchange, groups: Mapping[str, Sequence[Variable]]) -> None:
        self._read = exchange.reader([variable for group in groups.values() for variable in group])
        self._places: dict[str, slice] = {}
        first = 0
        for name, group in groups.items():
            self._places[name] = slice(first, first + len(group))
            first += len(group)
        self._means = np.array(self._read())
        self._sums, self._hours = self._means, 0.0

    def __getitem__(self, name: str) -> Vector:
        return self._means[self._places[name]]

    def add_system_step(self, hours: float) -> None:
        weighted = hours * np.array(self._read())
        self._sums = self._sums + weighted if self._hours else weighted
        self._hours += hours

    def finish_zone_step(self) -> float:
        """Returns the step's length in hours."""
        hours, self._hours = self._hours, 0.0
        self._means = self._sums / hours
        return hours
