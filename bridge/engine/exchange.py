"""Read and write the variables of one running simulation."""

import re
from collections.abc import Callable, Sequence
from ctypes import c_double, c_void_p
from functools import cached_property
from itertools import repeat

from bridge.engine.library import Library
from bridge.errors import EngineError
from idf_models.objects.records import engine_key

Variable = tuple[str, str]
"""A variable's name and its key, which is the `engine_key` of the object that owns it."""

Actuator = tuple[str, str, str]
"""Its component type, its control type, and the name of the object that owns it."""

OUTDOOR: Variable = ("Site Outdoor Air Drybulb Temperature", "ENVIRONMENT")

_PATTERN_SIGNS = frozenset("*+?()|[]\\.")
"""The engine takes a requested key with one of these for a regular expression, and stops if it is not a valid one."""

Reader = Callable[[], list[float]]
Writer = Callable[[Sequence[float]], None]
Setter = Callable[[float | None], None]
OptionalWriter = Callable[[Sequence[float | None]], None]


def variables(name: str, owners: Sequence[str]) -> list[Variable]:
    return [(name, engine_key(owner)) for owner in owners]


class Exchange:
    def __init__(self, library: Library, state: c_void_p) -> None:
        self._api, self._state = library.quick, c_void_p.from_param(state.value)  # Converted once, not in each call.
        self._ready = library.ready_value

    def request(self, wanted: Sequence[Variable]) -> None:
        """Make variables available. This must come before the run."""
        for name, key in wanted:
            keys = "*" if _PATTERN_SIGNS.intersection(key) else key
            self._api.requestVariable(self._state, name.encode("latin-1"), keys.encode("latin-1"))

    def is_past_sizing(self) -> bool:
        """Whether the weather file's days have begun, with their warm-up."""
        return self._api.kindOfSim(self._state) == 3 and self._api.apiDataFullyReady(self._state) == self._ready

    def is_warming_up(self) -> bool:
        """Sizing does not set this flag."""
        return bool(self._api.warmupFlag(self._state))

    def hour(self) -> int:
        """Of the day, from 0 to 23."""
        return int(self._api.hour(self._state))

    def month_and_day(self) -> tuple[int, int]:
        return self._api.month(self._state), self._api.dayOfMonth(self._state)

    def has(self, variable: Variable) -> bool:
        return self._handle(variable) != -1

    def reader(self, wanted: Sequence[Variable]) -> Reader:
        """A function that reads them all. An unknown one would read as 0, so it is an error here."""
        handles = [_found(self._handle(variable), f"variable {variable}") for variable in wanted]
        get, state = self._api.getVariableValue, repeat(self._state)
        return lambda: list(map(get, state, handles))

    def writer(self, component: str, control: str, owners: Sequence[str]) -> Writer:
        """A function that sets one actuator of each owner."""
        handles = [self._actuator((component, control, owner)) for owner in owners]
        put, state = self._api.setActuatorValue, repeat(self._state)

        def write(values: Sequence[float]) -> None:
            any(map(put, state, handles, map(c_double.from_param, values)))

        return write

    def setter(self, actuator: Actuator) -> Setter:
        """A function that sets an actuator whose owner is an `engine_key`. None hands it back to the engine."""
        handle, api, state = self._actuator(actuator, "latin-1"), self._api, self._state

        def write(value: float | None) -> None:
            if value is None:
                api.resetActuator(state, handle)
            else:
                api.setActuatorValue(state, handle, c_double.from_param(value))

        return write

    def optional_writer(self, actuators: Sequence[Actuator]) -> OptionalWriter:
        """A function that sets the actuators. None hands one back to the engine."""
        handles, api, state = [self._actuator(actuator) for actuator in actuators], self._api, self._state
        written: list[float | None] = [None] * len(handles)

        def write(values: Sequence[float | None]) -> None:
            """The engine keeps a value, so only those that change are written."""
            for handle, value, before in zip(handles, values, written, strict=True):
                if value == before:
                    continue
                if value is None:
                    api.resetActuator(state, handle)
                else:
                    api.setActuatorValue(state, handle, c_double.from_param(value))
            written[:] = values

        return write

    def meter_reader(self, names: Sequence[str]) -> Reader:
        """A function that reads, in J, those of the meters that the building has."""
        handles = {name.upper(): self._api.getMeterHandle(self._state, name.encode("latin-1")) for name in names}
        # Where meters count from 0, as in 25.2, the engine mistakes the first one for "not found".
        if handles.get(self._first_meter) == -1:
            handles[self._first_meter] = 0
        found = [handle for handle in handles.values() if handle != -1]
        get, state = self._api.getMeterValue, repeat(self._state)
        return lambda: list(map(get, state, found))

    def system_step_hours(self) -> float:
        return float(self._api.systemTimeStep(self._state))

    def stop(self) -> None:
        self._api.stopSimulation(self._state)

    @cached_property
    def _first_meter(self) -> str:
        first = re.search(rb"^OutputMeter,([^,\n]*)", self._api.listAllAPIDataCSV(self._state), re.MULTILINE)
        return first[1].decode("latin-1").upper() if first else ""

    def _actuator(self, actuator: Actuator, encoding: str = "utf-8") -> int:
        handle = self._api.getActuatorHandle(self._state, *(part.encode(encoding) for part in actuator))
        return _found(handle, f"actuator {actuator[1]} of {actuator[2]}")

    def _handle(self, variable: Variable) -> int:
        name, key = variable
        return int(self._api.getVariableHandle(self._state, name.encode("latin-1"), key.encode("latin-1")))


def _found(handle: int, what: str) -> int:
    if handle == -1:
        raise EngineError(f"EnergyPlus has no {what}.")
    return handle
