"""One EnergyPlus run from start to end."""

import os
import shutil
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from ctypes import c_char_p, c_void_p
from pathlib import Path
from types import FrameType, TracebackType
from typing import Self

from bridge.engine import library, log
from bridge.engine.exchange import Exchange
from bridge.engine.isolation import isolated_library
from bridge.engine.switches import switches_hidden
from bridge.engine.watchdog import watching
from bridge.errors import EngineError, RejectedInputError
from bridge.processes.interrupts import Handler, SignalsWrapped
from idf_models.run_control.engine_input import EngineInput

BEGIN_ZONE_STEP = "callbackBeginZoneTimeStepBeforeInitHeatBalance"
BEFORE_PREDICTOR = "callbackBeginTimeStepBeforePredictor"
AFTER_PREDICTOR = "callbackAfterPredictorBeforeHVACManagers"
AFTER_MANAGERS = "callbackAfterPredictorAfterHVACManagers"
END_SYSTEM_STEP = "callbackEndOfSystemTimeStepAfterHVACReporting"
END_ZONE_STEP = "callbackEndOfZoneTimeStepAfterZoneReporting"


class Engine:
    """A context that owns the engine's state and a scratch folder. The folder stays if the engine fails.

    One that may fork owns neither, as both go with its process. It runs in the working folder and names its files from
    there, so that a fork can move to another. `while_starting` is called again and again during sizing and warm-up.
    """

    def __init__(
        self, engine_input: EngineInput, may_fork: bool = False, while_starting: Callable[[], None] = lambda: None
    ) -> None:
        self._engine_input, self._may_fork, self._while_starting = engine_input, may_fork, while_starting
        self._library = library.load(engine_input.installation)
        self._cleanup = ExitStack()
        self._callbacks: list[object] = []
        self._actions: dict[str, list[Callable[[], None]]] = {}
        self._before_warm_up: dict[str, list[Callable[[], None]]] = {}
        self._in_warm_up: dict[str, list[Callable[[], None]]] = {}
        self._error: BaseException | None = None
        self._turn = 1
        self._keep_folder = self._has_crashed = False
        self.started = False
        """Whether sizing and warm-up are over."""

    def __enter__(self) -> Self:
        if not self._may_fork:  # That is in a new process, which runs nothing else.
            self._library = self._cleanup.enter_context(isolated_library(self._engine_input))
        self.folder = Path() if self._may_fork else Path(tempfile.mkdtemp(prefix="passivac-engine-"))
        self._state = c_void_p(self._library.quick.stateNew())
        self.exchange = Exchange(self._library, self._state)
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, traceback: TracebackType | None) -> None:
        if self._may_fork:
            return
        with self._cleanup:
            if not self._has_crashed:
                self._library.blocking.stateDelete(self._state)
        self._callbacks.clear()
        if not self._keep_folder:
            shutil.rmtree(self.folder, ignore_errors=True)

    def on(self, point: str, action: Callable[[], None], before_warm_up: Callable[[], None] | None = None) -> None:
        """Call `action` at a calling point of the run period. The engine would swallow its exceptions.

        `before_warm_up` is called once, when sizing is over and that point is first reached. The run period is
        seen to begin only at a point before the HVAC's step, so one such point needs an action.
        """
        if point not in self._actions:
            self._register(point)
        self._actions[point].append(action)
        if before_warm_up is not None:
            self._before_warm_up[point].append(before_warm_up)

    def in_warm_up(self, point: str, action: Callable[[], None]) -> None:
        """Call `action` at a calling point of each step of the warm-up before the run period."""
        if point not in self._actions:
            self._register(point)
        self._in_warm_up[point].append(action)

    def _register(self, point: str) -> None:
        """One callback serves all the actions of a point, since entering Python costs as much as a short action."""
        actions, pending = self._actions.setdefault(point, []), self._before_warm_up.setdefault(point, [])
        warm_up_actions = self._in_warm_up.setdefault(point, [])
        may_be_first = point not in (END_SYSTEM_STEP, END_ZONE_STEP)

        def guarded(_state: int) -> None:
            self._turn += 1
            try:
                if self.started or (may_be_first and self._starts(pending)):
                    for action in actions:
                        action()
                elif warm_up_actions and self._error is None and self.exchange.is_past_sizing():
                    for action in warm_up_actions:
                        action()
            except BaseException as error:
                self._abort(error)
            self._turn += 1

        self._callbacks.append(library.CALLBACK(guarded))
        getattr(self._library.quick, point)(self._state, self._callbacks[-1])

    def _starts(self, before_warm_up: list[Callable[[], None]]) -> bool:
        """Whether the run period begins at this call."""
        if self._error is not None:
            return False
        self._while_starting()
        if before_warm_up and self.exchange.is_past_sizing():
            while before_warm_up:
                before_warm_up.pop(0)()
        self.started = not self.exchange.is_warming_up() and self.exchange.is_past_sizing() and self._is_past_lead_in()
        return self.started

    def _is_past_lead_in(self) -> bool:
        """A lead-in counts as warm-up."""
        start = self._engine_input.period.start
        return not self._engine_input.has_lead_in or self.exchange.month_and_day() == (start.month, start.day)

    def run(self) -> list[str]:
        """Run to the end, or until stopped. Returns the Severe messages that did not stop the engine."""
        for name, content in self._engine_input.files().items():
            (self.folder / name).write_bytes(content)
        paths = [os.fsencode(self.folder / name) for name in ("weather.epw", "", "building.idf")]
        arguments = [b"energyplus", b"-w", paths[0], b"-d", paths[1], paths[2]]
        api, state = self._library.blocking, self._state
        api.setConsoleOutputState(state, 0)
        api.setEnergyPlusRootDirectory(state, os.fsencode(self._library.root))
        with switches_hidden(), _AbortOnSignal(self._abort), watching(lambda: self._turn, self._log):
            try:
                status = api.energyplus(state, len(arguments), (c_char_p * len(arguments))(*arguments))
            except OSError as error:  # On Windows, ctypes catches a crash.
                self._has_crashed = self._keep_folder = True
                raise log.failure(EngineError, f"EnergyPlus crashed ({error})", self._log) from None
        if self._error is not None:
            raise self._error
        if status != 0:
            raise self.failure("EnergyPlus failed" if self.started else "EnergyPlus refused the building")
        return log.serious_messages(self._log)

    def output(self, extension: str) -> str:
        """A report of the finished run. Latin-1 keeps the bytes of names as they are."""
        path = self.folder / f"eplusout.{extension}"
        return path.read_text("latin-1") if path.is_file() else ""

    def failure(self, what: str) -> EngineError:
        self._keep_folder = True
        return log.failure(EngineError if self.started else RejectedInputError, what, self._log)

    @property
    def _log(self) -> Path:
        return self.folder.absolute() / "eplusout.err"

    def _abort(self, error: BaseException) -> None:
        self._error = self._error or error
        self.started = False
        self.exchange.stop()


class _AbortOnSignal(SignalsWrapped):
    """Ctrl-C mostly lands on a callback's first line, outside its `try`, where it would be lost."""

    def __init__(self, abort: Callable[[BaseException], None]) -> None:
        super().__init__()
        self._abort = abort

    def handle(self, own: Handler, number: int, frame: FrameType | None) -> None:
        try:
            own(number, frame)
        except BaseException as error:
            is_in_callback_itself = frame is None or frame.f_code.co_filename == __file__
            if is_in_callback_itself or isinstance(error, KeyboardInterrupt):
                self._abort(error)
            if not is_in_callback_itself:
                raise
