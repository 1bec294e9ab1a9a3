"""The workers of one piece of work: starting them, watching them for a hang, and ending them all."""

import logging
import os
import pickle
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Self, TypeVar

import cloudpickle

from bridge.errors import EngineError
from bridge.processes import children
from bridge.processes.children import DEFAULT_TIMEOUT_S, TIMEOUT_VARIABLE, WAKE_EVERY_S, cores, whole_number
from bridge.signals import Progress, no_progress
from bridge.workers.channel import Kind
from bridge.workers.fork_trial import why_forks_fail
from bridge.workers.tasks import PATH_VARIABLE, Call, Task
from bridge.workers.worker import ForkedWorker, SpawnedWorker, Worker

FORK_VARIABLE = "PASSIVAC_FORK"

_LOOK_EVERY_S = 0.5
_LONGEST_TRIAL_S = 60
_MOST_TASKS = 20
"""Of one process. Each run of the engine leaves about 1 MB behind in it."""

_fork_works: bool | None = None
"""The first pool of this process to need a worker tries it."""

T = TypeVar("T")


def may_fork() -> bool:
    """Whether there is a fork to try."""
    return hasattr(os, "fork") and os.environ.get(FORK_VARIABLE, "").strip().lower() != "off"


class Pool:
    """Nothing starts until a worker is needed. Leaving its context ends every worker at once."""

    def __init__(self) -> None:
        self._forks = None if may_fork() else False
        self._is_watched: dict[Worker, bool] = {}
        """Has each open worker."""
        self._spare: list[SpawnedWorker] = []
        """Those of them that can take another task."""
        self._keeper: _Keeper | None = None
        self._watcher: threading.Thread | None = None
        self._ended, self._is_released = threading.Event(), False
        self._lock, self._numbers, self._owner = threading.RLock(), count(), os.getpid()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def has_ended(self) -> bool:
        return self._ended.is_set()

    @property
    def forks(self) -> bool:
        if self._forks is None:
            self._forks = self._try_fork()
        return self._forks

    def start(self, task: Task, is_watched: bool = True) -> Worker:
        """A worker on this task. One that is watched is killed if it keeps its owner waiting for too long."""
        if self.forks:
            return self.fork(self._running_keeper().worker, cloudpickle.dumps(task), is_watched)
        pickled, worker = cloudpickle.dumps(task), self._spare_or_new()
        try:
            while not worker.becomes_idle():
                worker = self._spare_or_new()
            self._adopted(worker, is_watched).send(Kind.TASK, pickled)
        except BaseException:  # Nobody else has it yet, and it would keep the pool from ending.
            worker.close()
            raise
        return worker

    def take_back(self, worker: Worker) -> None:
        """Stop a worker's engine, and keep its process for the next task, as a new one takes seconds to import."""
        assert isinstance(worker, SpawnedWorker)
        worker.tasks_done += 1
        is_usable = worker.is_open and worker.tasks_done < _MOST_TASKS and os.getpid() == self._owner
        if not is_usable or len(self._spare) >= cores():
            worker.close()
            return
        worker.send(Kind.STOP)
        self._spare.append(worker)
        self._close_if_unused()

    def fork(self, parent: Worker, luggage: bytes, is_watched: bool = True) -> Worker:
        assert isinstance(parent, ForkedWorker)
        return self._adopted(parent.fork(parent.folder.parent / f"{next(self._numbers)}", luggage), is_watched)

    def call(self, function: Callable[[Progress], T], on_progress: Progress = no_progress) -> T:
        """Its result, from a worker. With one core that would gain nothing, so it runs here."""
        if cores() == 1:
            return function(on_progress)
        worker = self.start(Call(function, whole_number(TIMEOUT_VARIABLE, 0)), is_watched=False)
        try:
            return pickle.loads(worker.answer(on_progress)[1])
        finally:
            worker.close()

    def side_by_side(self, tasks: Sequence[Callable[[], T]]) -> list[T]:
        """The results of tasks that wait for this pool's workers, a core each. The first exception ends the pool."""
        if cores() == 1:
            return [task() for task in tasks]
        with ThreadPoolExecutor(cores()) as threads:
            try:
                futures = [threads.submit(task) for task in tasks]
                running = set(futures)
                while running:
                    done, running = wait(running, WAKE_EVERY_S, FIRST_EXCEPTION)
                    for future in done:
                        future.result()
            except BaseException:
                threads.shutdown(wait=False, cancel_futures=True)
                self._kill()
                raise
        return [future.result() for future in futures]

    def release(self) -> None:
        """The pool ends with the last of its workers."""
        self._is_released = True
        self._close_if_unused()

    def close(self) -> None:
        if os.getpid() != self._owner:
            return
        self._kill()
        for worker in list(self._is_watched):
            worker.close()
        keeper, self._keeper = self._keeper, None
        if keeper is not None:
            keeper.close()
        if self._watcher not in (None, threading.current_thread()):
            assert self._watcher is not None
            self._watcher.join()

    def _kill(self) -> None:
        """This wakes the threads that wait for a worker, and no new one starts."""
        self._ended.set()
        for worker in list(self._is_watched):
            worker.kill()

    def _try_fork(self) -> bool:
        global _fork_works
        with self._lock:
            if _fork_works is None:
                keeper = self._running_keeper()
                failure = keeper.why_forks_fail()
                if self.has_ended:
                    keeper.close()
                    raise EngineError("The run was stopped.")
                if failure:
                    keeper.close()
                    logging.getLogger("passivac").warning(
                        f"A fork of EnergyPlus failed here: {failure}. Runs are replayed instead, which gives the same "
                        f"numbers and is slower. Set {FORK_VARIABLE}=off to leave out this trial."
                    )
                _fork_works = not failure
            return _fork_works

    def _spare_or_new(self) -> SpawnedWorker:
        with suppress(IndexError):
            return self._spare.pop()
        folder = Path(tempfile.mkdtemp(prefix="passivac-worker-"))
        return SpawnedWorker(folder, _environment(folder))

    def _running_keeper(self) -> "_Keeper":
        with self._lock:
            if self._keeper is None or not self._keeper.is_running:
                self._keeper = _Keeper()
            return self._keeper

    def _adopted(self, worker: Worker, is_watched: bool) -> Worker:
        with self._lock:
            self._is_watched[worker], worker.on_close = is_watched, self._forget
            if self._watcher is None:
                self._watcher = threading.Thread(target=self._watch, daemon=True)
                self._watcher.start()
        if self._ended.is_set():
            worker.close()
            raise EngineError("The run was stopped.")
        return worker

    def _forget(self, worker: Worker) -> None:
        del self._is_watched[worker]
        self._close_if_unused()

    def _close_if_unused(self) -> None:
        """A worker whose closing was interrupted is still listed, and goes with the pool."""
        in_use = [worker for worker in self._is_watched.keys() - self._spare if worker.is_open]
        if self._is_released and not in_use:
            self.close()

    def _watch(self) -> None:
        while not self._ended.wait(_LOOK_EVERY_S):
            seconds = whole_number(TIMEOUT_VARIABLE, DEFAULT_TIMEOUT_S)
            for worker, is_watched in self._is_watched.copy().items():
                since = worker.waiting_since
                if is_watched and seconds and since is not None and time.monotonic() - since > seconds:
                    worker.hung_after_s = seconds
                    worker.kill()


class _Keeper:
    """It leads a session of its own, so that Ctrl-C reaches the owner alone, and it lives on to clear up."""

    def __init__(self) -> None:
        self._scratch = Path(tempfile.mkdtemp(prefix="passivac-workers-"))
        ours, theirs = socket.socketpair()
        with theirs:
            self._process = subprocess.Popen(
                children.python_command("bridge.workers.keeper", str(theirs.fileno())),
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                env=_environment(self._scratch),
                cwd=self._scratch,
                pass_fds=[theirs.fileno()],
                start_new_session=True,
            )
        self.worker = ForkedWorker(ours, self._scratch / "keeper")

    @property
    def is_running(self) -> bool:
        return self.worker.is_open and self._process.poll() is None

    def why_forks_fail(self) -> str:
        limit = threading.Timer(_LONGEST_TRIAL_S, children.kill_tree, [self._process.pid])
        limit.daemon = True
        limit.start()
        try:
            return why_forks_fail(self.worker)
        finally:
            limit.cancel()
            limit.join()

    def close(self) -> None:
        self.worker.close()
        with suppress(ChildProcessError):
            self._process.wait()
        shutil.rmtree(self._scratch, ignore_errors=True)


def _environment(scratch: Path) -> dict[str, str]:
    """A worker has one thread, and its owner keeps the time. It works in another folder, so its path is absolute."""
    path = os.pathsep.join(map(os.path.abspath, sys.path))
    python_path = os.pathsep.join(
        map(os.path.abspath, filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep)))
    )
    own = {TIMEOUT_VARIABLE: "0", PATH_VARIABLE: path, "PYTHONPATH": python_path}
    return children.child_environment(scratch) | children.ONE_CORE | own
