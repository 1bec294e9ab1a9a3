"""A worker where there is no fork. It takes task after task on standard input, and removes its folder when it ends."""

import os
import pickle
import shutil
import time
from contextlib import suppress
from functools import partial
from pathlib import Path

from bridge.processes.children import end_with_parent
from bridge.workers.channel import Channel, Kind
from bridge.workers.tasks import use_owners_path

_ENDS_BY_ITSELF_WITHIN_S = 2.0
"""It does once its pipes close, unless the engine hangs. Only then can Windows remove the engine's files."""


def _work() -> None:
    # The messages need their pipes to themselves: the engine prints, and a child would inherit standard input.
    incoming, outgoing = os.dup(0), os.dup(1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)

    def write(data: bytes) -> None:
        unsent = memoryview(data)
        while unsent:
            unsent = unsent[os.write(outgoing, unsent) :]

    channel = Channel(partial(os.read, incoming), write)
    use_owners_path()
    while True:
        kind, data = channel.receive()
        if kind == Kind.TASK:  # Any other was meant for a task that has ended.
            pickle.loads(data).serve(channel)
            channel.send(Kind.IDLE)


def _remove(folder: Path, after_s: float = 0.0) -> None:
    time.sleep(after_s)
    os.chdir(folder.parent)
    shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    folder = Path.cwd()
    end_with_parent(partial(_remove, folder, _ENDS_BY_ITSELF_WITHIN_S))
    try:
        with suppress(EOFError, OSError):
            _work()
    finally:
        _remove(folder)
