"""One worker, as the process that owns it sees it."""

import os
import pickle
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from bridge.engine import log
from bridge.errors import EngineError
from bridge.processes.children import python_command, remove_scratch, start_python
from bridge.signals import Progress, no_progress
from bridge.workers.channel import Channel, Failure, Kind, Message, SocketChannel
from bridge.workers.pipes import AnswerPipe
from bridge.workers.spinning import FOR_THE_ENGINE_S

_PROGRESS, _FAILED = int(Kind.PROGRESS), int(Kind.FAILED)


def _says_it_has_died(error: BaseException) -> bool:
    """A channel has no timeout, so a `TimeoutError` comes from a signal handler of the user's."""
    return isinstance(error, EOFError | OSError) and not isinstance(error, TimeoutError)


class Worker(ABC):
    """It works in a folder of its own, which goes with it. Whatever interrupts an exchange closes it."""

    def __init__(self, channel: Channel, folder: Path) -> None:
        self.channel, self.folder = channel, folder
        self.is_open = True
        self.on_close: Callable[[Worker], None] = lambda worker: None
        self.waiting_since: float | None = None
        """When the owner last heard from it, while it waits for an answer."""
        self.hung_after_s = 0
        self._owner, self._closing = os.getpid(), threading.Lock()

    def ask(self, kind: int, data: bytes = b"", on_progress: Progress = no_progress) -> Message:
        self.send(kind, data)
        return self.answer(on_progress)

    def send(self, kind: int, data: bytes = b"") -> None:
        try:
            self.channel.send(kind, data)
        except BaseException as error:
            if not (_says_it_has_died(error) or isinstance(error, ValueError)):  # `answer` will tell of those.
                self.close()
                raise

    def answer(self, on_progress: Progress = no_progress) -> Message:
        """Raises the worker's own exception, or an `EngineError` if it has crashed."""
        try:
            while True:
                kind, data = self._received()
                if kind == _FAILED:
                    raise self.restored(pickle.loads(data))
                if kind != _PROGRESS:
                    return kind, data
                on_progress(pickle.loads(data))
        except BaseException:
            self.close()
            raise

    def restored(self, failure: Failure) -> BaseException:
        """The worker's exception. The log of an engine that failed is moved to where it outlasts the worker."""
        error = failure.restored()
        if isinstance(error, EngineError) and error.log is not None and error.log.is_file():
            kept = Path(tempfile.mkdtemp(prefix="passivac-engine-"), error.log.name)
            shutil.copytree(error.log.parent, kept.parent, dirs_exist_ok=True)
            error.args, error.log = (str(error).replace(str(error.log), str(kept)),), kept
        return error

    def close(self) -> None:
        """It has ended when this returns. A fork of the owner, as `multiprocessing` makes them, leaves it alone."""
        if os.getpid() != self._owner or not self._closing.acquire(blocking=False):
            return
        self.is_open = False
        self.kill()
        self._release()
        remove_scratch(self.folder)
        self.on_close(self)

    @abstractmethod
    def kill(self) -> None: ...

    @abstractmethod
    def _release(self) -> None:
        """Wait until it has ended, and close the channel."""

    def _received(self) -> Message:
        self.waiting_since = time.monotonic()
        try:
            return self.channel.receive()
        except BaseException as error:
            if _says_it_has_died(error):
                raise self._lost() from None
            raise
        finally:
            self.waiting_since = None

    def _lost(self) -> EngineError:
        what = "EnergyPlus crashed, or the system ran out of memory and killed it"
        if self.hung_after_s:
            what = f"EnergyPlus hangs: it took no step in {self.hung_after_s} s"
        messages = [message for path in self.folder.rglob("eplusout.err") for message in log.serious_messages(path)]
        error = EngineError(f"{what}:\n{log.summary(messages)}")
        error.messages = tuple(messages)
        return error


class ForkedWorker(Worker):
    channel: SocketChannel

    def __init__(self, line: socket.socket, folder: Path, pid: int | None = None) -> None:
        super().__init__(SocketChannel(line, FOR_THE_ENGINE_S), folder)
        self.pid, self._forking = pid, threading.Lock()

    def fork(self, folder: Path, luggage: bytes) -> "ForkedWorker":
        """A copy that works in `folder`. `luggage` is a pickle to hand to it. Several threads may ask at once."""
        with self._forking:
            self.send(Kind.FORK, pickle.dumps((folder, luggage)))
            child = ForkedWorker(self._childs_line(), folder)
            child.pid = pickle.loads(child.answer()[1])
        return child

    def kill(self) -> None:
        if self.pid is not None and self._is_alive():
            with suppress(ProcessLookupError):
                os.kill(self.pid, signal.SIGKILL)

    def _childs_line(self) -> socket.socket:
        self.waiting_since = time.monotonic()
        try:
            mark, descriptors, _, _ = socket.recv_fds(self.channel.socket, 1, 1)
        except BaseException as error:
            if not _says_it_has_died(error):
                self.close()
                raise
            mark, descriptors = b"", []
        finally:
            self.waiting_since = None
        if descriptors:
            os.set_inheritable(descriptors[0], False)
            return socket.socket(fileno=descriptors[0])
        if mark == b"+":
            raise EngineError("No further branch can be opened, as this process has too many open files.")
        if mark == b"-":
            raise self.restored(pickle.loads(self._received()[1]))
        lost = self._lost()
        self.close()
        raise lost

    def _is_alive(self) -> bool:
        """The id of a process that has ended may be another's by now. Its socket closes with it."""
        try:
            self.channel.socket.send(b"")
        except OSError:
            return False
        return True

    def _release(self) -> None:
        with self.channel.socket as line, suppress(OSError):
            line.shutdown(socket.SHUT_WR)
            while line.recv(1 << 16):
                pass


class SpawnedWorker(Worker):
    """It has a session of its own, so that Ctrl-C reaches the owner alone. It can take one task after another."""

    def __init__(self, folder: Path, environment: dict[str, str]) -> None:
        line = python_command("bridge.workers.spawned")
        # A program with no console, such as pythonw, has no standard error to pass on.
        errors = None if sys.__stderr__ else subprocess.DEVNULL
        self._answers, self.tasks_done = AnswerPipe(), 0
        super().__init__(Channel(self._answers.read, self._write), folder)
        pipes = {"stdin": subprocess.PIPE, "stdout": self._answers.workers_end, "stderr": errors}
        try:
            self._process = start_python(line, environment, cwd=folder, start_new_session=True, **pipes)
        finally:
            os.close(self._answers.workers_end)

    def becomes_idle(self) -> bool:
        """Wait until any task has ended, and pass over what it still says. If it has died, it is closed."""
        with suppress(EngineError):
            while self.tasks_done and self.is_open and self.answer()[0] != Kind.IDLE:
                pass
        return self.is_open

    def kill(self) -> None:
        self._process.kill()

    def _write(self, data: bytes) -> None:
        assert self._process.stdin is not None
        self._process.stdin.write(data)
        self._process.stdin.flush()

    def _release(self) -> None:
        with suppress(OSError), self._process:
            pass  # Leaving it closes its standard input, and waits.
        self._answers.close()
