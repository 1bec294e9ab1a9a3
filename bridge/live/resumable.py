"""A live engine that keeps its commands, so that no interrupt or crash can lose its steps."""

import copy
import os
from dataclasses import replace
from typing import Self

from bridge.errors import EngineError
from bridge.live.engine import LiveEngine
from bridge.loop.command_checks import Checked
from bridge.processes.interrupts import raise_held_interrupt
from bridge.recording import Recording
from bridge.signals import Matrix, Measurement
from bridge.workers.pool import Pool


class ResumableEngine:
    """It takes an engine that waits at its start, and closes it. The caller counts the steps.

    The log of commands is what counts. If an exchange with the engine was cut short, or the engine took a step that
    the caller then replaces, a new engine replays the log when one is next needed.
    """

    def __init__(self, engine: LiveEngine, extra_gain_w: Matrix | None) -> None:
        self._engine, self._extra_gain_w, self._owner = engine, extra_gain_w, os.getpid()
        self._log = [(b"", engine.begin(extra_gain_w))]
        """For each step from 0: the command that led to its start, and the measurement there."""
        self._engines_step: int | None = 0
        """At whose start the engine waits. None where that is unknown, as it is during each exchange."""
        self.is_open = True
        self.failure: Exception | None = None

    @property
    def is_inherited(self) -> bool:
        """Whether this process is a fork of the one that the engine works for."""
        return os.getpid() != self._owner

    def require_own_process(self) -> None:
        if self.is_inherited:
            raise RuntimeError(
                "This running building was inherited from another process, as by a multiprocessing pool, and its "
                "engine works for that process alone. Use branch() there, with threads to step several branches at "
                "once, or start a building of its own in each process."
            )

    def measurement(self, step: int) -> Measurement:
        return self._engine.numbers.measurement(self._log[step][1], step)

    def take(self, step: int, command: Checked) -> bool:
        """Take that step. Returns False if the engine had already, with the same command, in an interrupted call."""
        encoded = self._engine.numbers.of_command(command)
        if len(self._log) > step + 1:
            if self._log[step + 1][0] == encoded:
                return False
            self._engines_step = None
            del self._log[step + 1 :]
        if self._engines_step != step:
            self._catch_up()
        self._engines_step = None
        try:
            self._log.append((encoded, self._engine.step_encoded(encoded)))
        except Exception as error:
            if isinstance(error, EngineError) or (self._engine.end and self._engine.end.error):
                self.failure, self.is_open = error, False
            raise
        self._engines_step = step + 1
        return True

    def branch(self) -> Self:
        self._catch_up()
        other = copy.copy(self)
        self._engines_step = None
        other._engine, other._log = self._engine.branch(), self._log.copy()
        self._engines_step = other._engines_step
        return other

    def recording(self, steps: int) -> Recording:
        """Of the first so many steps. If the engine has crashed or was closed, they are replayed."""
        end = self._engine.end
        if end is None or not (self.failure or self._engines_step == len(self._log) - 1):
            self.require_own_process()
            try:
                self._catch_up()
                engines_step, self._engines_step = self._engines_step, None
                recording = self._engine.recording()
                self._engines_step = engines_step
            finally:
                if not self.is_open:
                    self.close()
        else:
            recording = end.recording
        return replace(recording, steps=min(steps, recording.steps)).completed()

    def close(self) -> None:
        self.is_open = False
        if self._engine.end is None:
            self._engines_step = None
        self._engine.close()

    def _catch_up(self) -> None:
        """Bring an engine to the end of the log. An interrupt loses none of the steps replayed so far."""
        if self._engines_step is None:
            self._replayed(0, self._restart())
        while (step := self._engines_step) is not None and step < len(self._log) - 1:
            raise_held_interrupt()
            self._engines_step = None
            self._replayed(step + 1, self._engine.step_encoded(self._log[step + 1][0]))

    def _restart(self) -> bytes:
        """The old engine is closed last, as its pool may end with it, and a new pool takes a second to start."""
        old = self._engine
        pool = Pool() if old.pool.has_ended else old.pool
        try:
            self._engine = LiveEngine(pool, old.setup)
            return self._engine.begin(self._extra_gain_w)
        finally:
            if pool is not old.pool:
                pool.release()
            old.close()

    def _replayed(self, step: int, measured: bytes) -> None:
        if measured != self._log[step][1]:
            self.close()
            raise EngineError(
                f"The run cannot go on: given the same commands again, EnergyPlus has other numbers at step {step}. "
                "An EMS program that seeds its random numbers from the clock does that."
            )
        self._engines_step = step
