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
        self._system_steps: list[tuple[float, list[float]]] = []

    def __getitem__(self, name: str) -> Vector:
        return self._means[self._places[name]]

    def add_system_step(self, hours: float) -> None:
        self._system_steps.append((hours, self._read()))

    def finish_zone_step(self) -> float:
        """Returns the step's length in hours."""
        steps, self._system_steps = self._system_steps, []
        if len(steps) == 1:
            hours, values = steps[0]
            self._means = np.fromiter(values, float, len(values))
            return hours
        hours = sum(length for length, _ in steps)
        self._means = np.dot([length for length, _ in steps], [values for _, values in steps]) / hours
        return hours
