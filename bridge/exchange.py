"""Read and write the variables of one running simulation."""

from collections.abc import Callable, Sequence
from ctypes import c_void_p
from itertools import repeat

from bridge.errors import EngineError
from bridge.library import Library
from idf_models.records import engine_key

Variable = tuple[str, str]
"""A variable's name and its key, which is the `engine_key` of the object that owns it."""

Reader = Callable[[], list[float]]
Writer = Callable[[Sequence[float]], None]


def variables(name: str, owners: Sequence[str]) -> list[Variable]:
    return [(name, engine_key(owner)) for owner in owners]


class Exchange:
    def __init__(self, library: Library, state: c_void_p) -> None:
        self._api, self._state = library.quick, state

    def request(self, wanted: Sequence[Variable]) -> None:
        """Make variables available. This must come before the run."""
        for name, key in wanted:
            self._api.requestVariable(self._state, name.encode(), key.encode("latin-1"))

    def in_run_period(self) -> bool:
        """False in sizing and warm-up. Sizing does not set the warm-up flag, so both are asked."""
        api, state = self._api, self._state
        return not api.warmupFlag(state) and api.kindOfSim(state) == 3 and bool(api.apiDataFullyReady(state))

    def has(self, variable: Variable) -> bool:
        return self._handle(variable) != -1

    def reader(self, wanted: Sequence[Variable]) -> Reader:
        """A function that reads them all. An unknown one would read as 0, so it is an error here."""
        handles = [_found(self._handle(variable), f"variable {variable}") for variable in wanted]
        get, state = self._api.getVariableValue, repeat(self._state)
        return lambda: list(map(get, state, handles))

    def writer(self, component: str, control: str, owners: Sequence[str]) -> Writer:
        """A function that sets one actuator of each owner."""
        find = self._api.getActuatorHandle
        handles = [
            _found(find(self._state, component.encode(), control.encode(), o.encode()), f"actuator {control} of {o}")
            for o in owners
        ]
        put, state = self._api.setActuatorValue, repeat(self._state)

        def write(values: Sequence[float]) -> None:
            any(map(put, state, handles, values))

        return write

    def stop(self) -> None:
        self._api.stopSimulation(self._state)

    def _handle(self, variable: Variable) -> int:
        name, key = variable
        return int(self._api.getVariableHandle(self._state, name.encode(), key.encode("latin-1")))


def _found(handle: int, what: str) -> int:
    if handle == -1:
        raise EngineError(f"EnergyPlus has no {what}.")
    return handle
