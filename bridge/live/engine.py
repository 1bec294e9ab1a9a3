"""Drive an engine from outside its callbacks, and branch it.

It runs in a worker. So its crash or hang is an exception here, and closing it frees all of its memory at once. A branch
is a fork of that worker. Where there is no fork, it is a new engine that is sent all of its parent's messages again,
and the process of a closed one is used for the next.
"""

import copy
import pickle
import threading
import weakref
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import cloudpickle

from bridge.errors import EngineError
from bridge.live.numbers import Numbers
from bridge.live.served import Ending, Leg, Setup
from bridge.loop.command_checks import Checked
from bridge.recording import Recording
from bridge.signals import Matrix, Progress, no_progress
from bridge.workers.channel import Kind, Message
from bridge.workers.pool import Pool
from bridge.workers.worker import Worker

_NO_LUGGAGE = pickle.dumps(None)
_MEASUREMENT, _COMMAND = int(Kind.MEASUREMENT), int(Kind.COMMAND)


@dataclass(frozen=True, eq=False)
class End:
    """How a run ended."""

    recording: Recording
    """The complete steps."""
    keepsake: Any = None
    error: BaseException | None = None

    def whole(self) -> Recording:
        """The whole run, or its error."""
        if self.error is not None:
            raise self.error
        return self.recording


class LiveEngine:
    """It starts when first needed, and waits after warm-up. Measurements are bytes, which `numbers` decodes."""

    def __init__(self, pool: Pool, setup: Setup) -> None:
        self.setup, self.numbers = setup, Numbers(len(setup.plant.zones), setup.points)
        self.end: End | None = None
        self.pool, self._turn, self._is_closed = pool, threading.RLock(), False
        self._worker: Worker | None = None
        self._sent: list[Message] = []
        """All that moved it on, where there is no fork."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def is_running(self) -> bool:
        return self._worker is not None and self._worker.is_open

    def begin(self, extra_gain_w: Matrix | None = None) -> bytes:
        """The first measurement."""
        return self._measurement(self._move(Kind.BEGIN, pickle.dumps(extra_gain_w)))

    def step(self, command: Checked) -> bytes:
        """The next measurement. After the last step `end` holds the run."""
        return self.step_encoded(self.numbers.of_command(command))

    def step_encoded(self, command: bytes) -> bytes:
        return self._measurement(self._move(_COMMAND, command))

    def advance(self, leg: Leg, on_progress: Progress = no_progress) -> None:
        """Run a leg that ends before the period does."""
        self._measurement(self._move(Kind.LEG, cloudpickle.dumps(leg), on_progress))

    def finish_on_branch(self, leg: Leg, on_progress: Progress = no_progress) -> End:
        """Run a branch to its end, and stay here. Several threads may ask at once."""
        pickled = cloudpickle.dumps(leg)
        try:
            with self.branch(pickled) as branch:
                _, data = branch._move(Kind.LEG, b"" if self.pool.forks else pickled, on_progress)
                branch._finish(data)
        except EngineError as error:
            return End(self._no_steps(), leg.keepsake, error)
        assert branch.end is not None
        return branch.end

    def branch(self, luggage: bytes = _NO_LUGGAGE) -> Self:
        other = self._unstarted_copy()
        if self.pool.forks and self.end is None:
            other._adopt(partial(self.pool.fork, self._started(), luggage))
        elif self.end is None:
            other._started()
        return other

    def waiting_after(self, leg: Leg, on_progress: Progress = no_progress) -> Self:
        """A branch that has run this leg, and serves only to be branched. With no fork, its branches run the leg."""
        if not self.pool.forks:
            other = self._unstarted_copy()
            other._sent.append((Kind.LEG, cloudpickle.dumps(leg)))
            return other
        other = self.branch()
        try:
            other.advance(leg, on_progress)
        except BaseException:
            other.close()
            raise
        return other

    def recording(self) -> Recording:
        """The steps so far. They are lost with an engine that crashed."""
        if self.end is not None:
            return self.end.recording
        if not self.is_running:
            return self._no_steps()
        with self._turn:
            kind, data = self._started().ask(Kind.RECORDING)
        if kind == Kind.ENDED:  # It failed after its last measurement, before it needed the command.
            self._finish(data)
            return self.recording()
        return pickle.loads(data)

    def close(self) -> None:
        if (worker := self._worker) is None:
            return
        has_failed = self.end is not None and self.end.error is not None
        if self.pool.forks or has_failed or not self._turn.acquire(blocking=False):
            worker.close()  # If that is interrupted, the finalizer is still to come.
            return
        try:
            self._is_closed = True
            if (worker := self._worker) is not None and self._close_worker.detach():
                self._worker = None
                try:
                    self.pool.take_back(worker)
                except BaseException:
                    worker.close()
                    raise
        finally:
            self._turn.release()

    def _unstarted_copy(self) -> Self:
        other = copy.copy(self)
        other._worker, other._sent, other._turn, other._is_closed = None, self._sent.copy(), threading.RLock(), False
        return other

    def _no_steps(self) -> Recording:
        return Recording.empty(0, len(self.setup.plant.zones))

    def _started(self) -> Worker:
        with self._turn:
            if self._is_closed and self.end is None:
                raise EngineError("The run was stopped.")
            if self._worker is None and self.end is None:
                worker = self._adopt(partial(self.pool.start, self.setup))
                kind, data = worker.answer()
                for message in self._sent:
                    if kind != Kind.ENDED:
                        kind, data = worker.ask(*message)
                if kind == Kind.ENDED:
                    self._finish(data)
            if self.end is not None:
                self.end.whole()
            if self._worker is None:
                raise EngineError("The run has ended.")
            return self._worker

    def _adopt(self, start: Callable[[], Worker]) -> Worker:
        """An interrupt comes as a function is entered, so the worker is started in here. Else none would close it."""
        worker = start()
        self._worker, self._close_worker = worker, weakref.finalize(self, worker.close)
        return worker

    def _move(self, kind: int, data: bytes, on_progress: Progress = no_progress) -> Message:
        with self._turn:  # Another thread must not pass the worker on meanwhile.
            answer = (self._worker or self._started()).ask(kind, data, on_progress)
        if not self.pool.forks:
            self._sent.append((kind, data))
        return answer

    def _measurement(self, answer: Message) -> bytes:
        kind, data = answer
        if kind == _MEASUREMENT:
            return data
        last_measurement = self._finish(data)
        assert self.end is not None
        self.end.whole()
        return last_measurement

    def _finish(self, data: bytes) -> bytes:
        """Take in the worker's last message, and return the last measurement."""
        assert self._worker is not None
        ending: Ending = pickle.loads(data)
        error = None if ending.failure is None else self._worker.restored(ending.failure)
        self.end = End(ending.recording, ending.keepsake, error)
        self.close()
        return ending.last_measurement
