"""Turn what a controller returned into arrays, or say what is wrong with it."""

from collections.abc import Sequence
from math import isfinite
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bridge.errors import CommandError
from bridge.signals import Matrix, Vector
from idf_models.errors import some
from idf_models.objects.records import engine_key


class CommandChecks:
    def __init__(self, zones: Sequence[str]) -> None:
        self._zones, self._shape = zones, (len(zones),)

    def per_zone(self, values: ArrayLike, name: str) -> Vector:
        if not isinstance(values, np.ndarray) and hasattr(values, "keys"):
            values = self._in_zone_order(values, name)
        try:
            array = np.asarray(values, dtype=float)
        except (TypeError, ValueError):
            raise CommandError(f"The controller's {name} is {values!r:.80}, not an array of numbers.") from None
        if array.shape != self._shape:
            got = "None" if values is None else f"of shape {array.shape}"
            raise CommandError(f"The controller's {name} is {got}. It must have shape {self._shape}, one value a zone.")
        if not isfinite(array.dot(array)):
            index = int(np.argmax(np.nan_to_num(np.abs(array), nan=np.inf)))
            raise CommandError(f"The controller's {name} is {array[index]} for zone '{self._zones[index]}'.")
        return array

    def _in_zone_order(self, values: Any, name: str) -> Any:
        """A dict, or a pandas Series with names for its index, says itself which value is for which zone."""
        labels = list(values.keys())
        if not any(isinstance(label, str) for label in labels):
            return values
        by_key = {engine_key(str(label)): values[label] for label in labels}
        keys = [engine_key(zone) for zone in self._zones]
        if len(labels) != len(keys) or set(by_key) != set(keys):
            raise CommandError(
                f"The controller's {name} is labelled {some(map(str, labels))}. "
                f"It must name each controlled zone once: {some(self._zones)}."
            )
        return [by_key[key] for key in keys]

    def setpoints(self, pair: Any) -> Matrix:
        if isinstance(pair, np.ndarray) and pair.shape == (2, *self._shape) and pair.dtype == float:
            # The usual case comes in every step, and one subtraction shows whether all is well with it.
            width_k = (pair[1] - pair[0]).tolist()
            if min(width_k) >= 0 and isfinite(sum(width_k)):
                return pair.copy()
        if not hasattr(pair, "__len__") or len(pair) != 2:
            raise CommandError(
                "The controller's setpoints_c must be a pair: heating setpoints, then cooling setpoints."
            )
        sides = (np.full(self._shape, side) if isinstance(side, int | float) else side for side in pair)
        heating, cooling = (self.per_zone(side, "setpoints_c") for side in sides)
        if (heating > cooling).any():
            zone = self._zones[int(np.argmax(heating - cooling))]
            raise CommandError(f"The controller's heating setpoint is above its cooling setpoint for zone '{zone}'.")
        return np.array([heating, cooling])
