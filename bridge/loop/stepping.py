"""Drive a simulation step by step from outside its callbacks.

The engine runs in a process of its own. So its crash or hang is an exception here, and closing it frees all of its
memory at once.
"""

import shutil
import subprocess
import tempfile
import threading
import time
import weakref
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bridge.engine import log
from bridge.engine.exchange import Variable
from bridge.errors import EngineError
from bridge.loop.channel import Channel, command_numbers, measurement_from
from bridge.plants.plant import Plant
from bridge.points.definitions import Points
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
        self,
        engine_input: EngineInput,
        plant: Plant,
        probes: Sequence[Variable],
        points: Points,
        extra_gain_w: Matrix | None,
    ) -> Measurement:
        if self._runs % _RUNS_PER_PROCESS == 0 or self._worker is None:
            self.close()
            self._worker = _Worker()
        elif self.is_running:
            self._worker.send(None)
        self._runs, self.recording = self._runs + 1, None
        self._step, self._zones, self._points = 0, len(plant.zones), points
        return self._ask((engine_input, plant, probes, points, extra_gain_w))

    def step(self, command: Command) -> Measurement:
        assert self.is_running
        self._step += 1
        return self._ask(command_numbers(command))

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
        if isinstance(answer, tuple):
            answer, self.recording = answer
        self.is_running = self.recording is None
        return measurement_from(answer, self._step, self._zones, self._points)


@dataclass
class _Wait:
    """What the thread that watches for a hang shares with the one that waits."""

    since: float | None = None
    hung_after_s: int = 0
    has_failed: bool = False


class _Worker:
    """A step is one write and one read in the caller's own thread."""

    def __init__(self) -> None:
        self._scratch = Path(tempfile.mkdtemp(prefix="passivac-stepper-"))
        line = processes.python_command("bridge.loop.stepping_worker")
        environment = processes.child_environment(self._scratch)
        environment[processes.TIMEOUT_VARIABLE] = "0"  # This process keeps the time.
        self._process = subprocess.Popen(line, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment)
        assert self._process.stdin is not None and self._process.stdout is not None
        self._channel, self._wait = Channel(self._process.stdout, self._process.stdin), _Wait()
        ended = threading.Event()
        watcher = threading.Thread(target=_watch, args=(self._process, self._wait, ended), daemon=True)
        watcher.start()
        self.close = weakref.finalize(self, _end, self._process, watcher, ended, self._scratch, self._wait)

    def send(self, message: Any) -> None:
        self._wait.since = time.monotonic()
        with suppress(OSError):  # If it has died, `receive` says so.
            self._channel.send(message)

    def receive(self) -> Any:
        try:
            answer = self._channel.receive()
        except (EOFError, OSError):
            what = f"EnergyPlus crashed (status {self._process.wait()})"
            if self._wait.hung_after_s:
                what = f"EnergyPlus hangs: it took no step in {self._wait.hung_after_s} s"
            path = processes.last_engine_log(self._scratch)
            answer = log.failure(EngineError, what, path) if path else EngineError(f"{what}.")
        self._wait.since, self._wait.has_failed = None, isinstance(answer, EngineError)
        return answer


def _watch(process: subprocess.Popen[bytes], wait: _Wait, ended: threading.Event) -> None:
    while not ended.wait(0.5):
        since, seconds = wait.since, processes.whole_number(processes.TIMEOUT_VARIABLE, processes.DEFAULT_TIMEOUT_S)
        if seconds and since is not None and time.monotonic() - since > seconds:
            wait.hung_after_s = seconds
            process.kill()


def _end(
    process: subprocess.Popen[bytes], watcher: threading.Thread, ended: threading.Event, scratch: Path, wait: _Wait
) -> None:
    ended.set()
    process.kill()
    process.wait()
    watcher.join()
    for stream in (process.stdin, process.stdout):
        with suppress(OSError):
            stream.close()  # type: ignore[union-attr]
    if not wait.has_failed:
        shutil.rmtree(scratch, ignore_errors=True)
