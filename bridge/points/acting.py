"""Set a study's own actuators. A value holds until it is changed or handed back."""

import math
from collections.abc import Mapping
from typing import Any

from bridge.engine.exchange import Exchange
from bridge.errors import CommandError
from bridge.points.definitions import Points
from idf_models.errors import did_you_mean


class Acting:
    """`values` has one for each actuator, and NaN where the building has it."""

    def __init__(self, exchange: Exchange, points: Points) -> None:
        self._places = {name: place for place, name in enumerate(points.actuators)}
        self._writers = [exchange.optional_writer([actuator], "latin-1") for actuator in points.actuators.values()]
        self.values = [math.nan] * len(self._places)

    def set(self, wanted: Any) -> None:
        if not isinstance(wanted, Mapping):
            raise CommandError(f"The controller's actuators is {wanted!r:.60}. It must be a dict of values by name.")
        for name, value in wanted.items():
            if name not in self._places:
                hint = did_you_mean(str(name), self._places) or "Declare it under [actuators]."
                raise CommandError(f"The controller sets the actuator '{name}', which the study lacks. {hint}")
            number = None if value is None else _finite(name, value)
            self._writers[self._places[name]]([number])
            self.values[self._places[name]] = math.nan if number is None else number


def _finite(name: str, value: Any) -> float:
    try:
        if math.isfinite(number := float(value)):
            return number
    except (TypeError, ValueError):
        pass
    raise CommandError(f"The controller sets the actuator '{name}' to {value!r:.60}. It must be one number, or None.")
