"""Drive a simulation step by step from outside its callbacks.

The engine runs in a process of its own. So its crash or hang is an exception here, and closing it frees all of its
memory at once.
"""

import pickle
import queue
import shutil
import subprocess
import tempfile
import threading
import weakref
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from bridge.engine.exchange import Variable
from bridge.errors import EngineError
from bridge.plants.plant import Plant
from bridge.processes import children as processes
from bridge.recording import Recording
from bridge.signals import Command, Matrix, Measurement
from idf_models.run_control.engine_input import EngineInput

_RUNS_PER_PROCESS = 20  # The engine leaks a little in each run, even after its state is deleted.


class Stepper:
    """`start` and `step` return the next measurement. After the last step, `recording` holds the run."""

    def __init__(self) -> None:
        self._worker: _Worker | None = None
        self._runs = 0
        self.is_running = False
        self.recording: Recording | None = None

    def start(
        self, engine_input: EngineInput, plant: Plant, probes: Sequence[Variable], extra_gain_w: Matrix | None
    ) -> Measurement:
        if self._runs % _RUNS_PER_PROCESS == 0 or self._worker is None:
            self.close()
            self._worker = _Worker()
        elif self.is_running:
            self._worker.send(None)
        self._runs, self.recording = self._runs + 1, None
        return self._ask((engine_input, plant, probes, extra_gain_w))

    def step(self, command: Command) -> Measurement:
        assert self.is_running
        return self._ask(command)

    def close(self) -> None:
        if self._worker is not None:
            self._worker.close()
        self._worker, self.is_running = None, False

    def _ask(self, message: Any) -> Measurement:
        assert self._worker is not None
        try:
            self._worker.send(message)
            answer = self._worker.receive()
            if isinstance(answer, Exception):
                raise answer
        except BaseException:
            self.close()
            raise
        measurement, self.recording = answer
        self.is_running = self.recording is None
        return measurement


class _Worker:
    def __init__(self) -> None:
        self._scratch = Path(tempfile.mkdtemp(prefix="passivac-stepper-"))
        line = processes.python_command("bridge.loop.stepping_worker")
        environment = processes.child_environment(self._scratch)
        environment[processes.TIMEOUT_VARIABLE] = "0"  # This process keeps the time.
        self._process = subprocess.Popen(line, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment)
        self._answers: queue.SimpleQueue[Any] = queue.SimpleQueue()
        reader = threading.Thread(target=_forward, args=(self._process.stdout, self._answers), daemon=True)
        reader.start()
        self._failures: list[Exception] = []
        self.close = weakref.finalize(self, _end, self._process, reader, self._scratch, self._failures)

    def send(self, message: Any) -> None:
        assert self._process.stdin is not None
        with suppress(OSError):  # If it has died, `receive` says so.
            pickle.dump(message, self._process.stdin)
            self._process.stdin.flush()

    def receive(self) -> Any:
        seconds = processes.whole_number(processes.TIMEOUT_VARIABLE, processes.DEFAULT_TIMEOUT_S)
        try:
            answer = self._answers.get(timeout=seconds or None)
        except queue.Empty:
            answer = self._failure(f"EnergyPlus hangs: it took no step in {seconds} s.")
        if answer is None:
            answer = self._failure(f"EnergyPlus crashed (status {self._process.wait()}).")
        if isinstance(answer, EngineError):
            self._failures.append(answer)
        return answer

    def _failure(self, what: str) -> EngineError:
        log = processes.last_engine_log(self._scratch)
        return EngineError(what + (f" Its log is {log}." if log else ""))


def _forward(stream: IO[bytes], answers: queue.SimpleQueue[Any]) -> None:
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            answers.put(pickle.load(stream))
    answers.put(None)


def _end(process: subprocess.Popen[bytes], reader: threading.Thread, scratch: Path, failures: list[Exception]) -> None:
    process.kill()
    process.wait()
    reader.join()
    for stream in (process.stdin, process.stdout):
        with suppress(OSError):
            stream.close()  # type: ignore[union-attr]
    if not failures:
        shutil.rmtree(scratch, ignore_errors=True)
