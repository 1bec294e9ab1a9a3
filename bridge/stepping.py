"""Drive a simulation step by step from outside its callbacks.

The engine runs in a process of its own, and waits in each decision for the next command. So its crash or
hang is an exception here, and closing it frees all of its memory at once.
"""

import os
import pickle
import queue
import shutil
import subprocess
import sys
import tempfile
import threading
import weakref
from contextlib import suppress
from typing import IO, Any

from bridge.cosimulation import Cosimulation, Finished
from bridge.errors import EngineError
from bridge.plant import Plant
from bridge.recording import Recording
from bridge.signals import Command, Matrix, Measurement
from bridge.watchdog import DEFAULT_TIMEOUT_S, TIMEOUT_VARIABLE
from idf_models.deck import Deck

_RUNS_PER_PROCESS = 20  # The engine leaks a little in each run, even after its state is deleted.


class Stepper:
    """`start` and `step` return the next measurement. After the last step, `recording` holds the run."""

    def __init__(self) -> None:
        self._worker: _Worker | None = None
        self._runs = 0
        self.is_running = False
        self.recording: Recording | None = None

    def start(self, deck: Deck, plant: Plant, extra_gain_w: Matrix | None = None) -> Measurement:
        if self._runs % _RUNS_PER_PROCESS == 0 or self._worker is None:
            self.close()
            self._worker = _Worker()
        elif self.is_running:
            self._worker.send(None)
        self._runs, self.recording = self._runs + 1, None
        return self._ask((deck, plant, extra_gain_w))

    def step(self, command: Command) -> Measurement:
        if not self.is_running:
            raise RuntimeError("No simulation is running. Reset first.")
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
        self._scratch = tempfile.mkdtemp(prefix="passivac-stepper-")
        line, environment = (
            [sys.executable, "-P", "-m", __name__],
            os.environ | {"TMPDIR": self._scratch, "TEMP": self._scratch},
        )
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
        seconds = float(os.environ.get(TIMEOUT_VARIABLE) or DEFAULT_TIMEOUT_S)
        try:
            answer = self._answers.get(timeout=seconds or None)
        except queue.Empty:
            answer = EngineError(
                f"EnergyPlus hangs: it took no step in {seconds:g} s. Its log is under {self._scratch}."
            )
        if answer is None:
            answer = EngineError(
                f"EnergyPlus crashed (status {self._process.wait()}). Its log is under {self._scratch}."
            )
        if isinstance(answer, EngineError):
            self._failures.append(answer)
        return answer


def _forward(stream: IO[bytes], answers: queue.SimpleQueue[Any]) -> None:
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            answers.put(pickle.load(stream))
    answers.put(None)


def _end(process: subprocess.Popen[bytes], reader: threading.Thread, scratch: str, failures: list[Exception]) -> None:
    process.kill()
    process.wait()
    reader.join()
    for stream in (process.stdin, process.stdout):
        with suppress(OSError):
            stream.close()  # type: ignore[union-attr]
    if not failures:
        shutil.rmtree(scratch, ignore_errors=True)


class _Remote:
    """In the worker: the policy that asks the other process."""

    def __init__(self) -> None:
        # The engine prints to standard output, so the messages need that pipe to themselves.
        self._out = os.fdopen(os.dup(1), "wb")
        os.dup2(2, 1)

    def tell(self, message: Any) -> None:
        pickle.dump(message, self._out)
        self._out.flush()

    def step(self, measurement: Measurement) -> Command:
        self.tell((measurement, None))
        if (command := pickle.load(sys.stdin.buffer)) is None:
            raise Finished
        return command


def _serve() -> None:
    remote = _Remote()
    while True:
        deck, plant, extra_gain_w = pickle.load(sys.stdin.buffer)
        loop = Cosimulation(deck, plant, remote, extra_gain_w=extra_gain_w)
        try:
            recording = loop.run()
        except (EngineError, ValueError) as error:
            remote.tell(error)
        else:
            if loop.last_measurement is not None:
                remote.tell((loop.last_measurement, recording))


if __name__ == "__main__":
    with suppress(EOFError, BrokenPipeError, KeyboardInterrupt):
        _serve()
