"""End the process when the engine hangs. A native loop cannot be interrupted in any gentler way."""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from bridge.processes.children import TIMEOUT_VARIABLE, whole_number


@contextmanager
def watching(progress: Callable[[], int], log: Path) -> Iterator[None]:
    """Watch a counter that is odd while the engine has the turn. Active only where the variable is set."""
    seconds = whole_number(TIMEOUT_VARIABLE, 0)
    done = threading.Event()

    def watch() -> None:
        seen = progress()
        while not done.wait(seconds):
            before, seen = seen, progress()
            engine_has_the_turn = seen % 2 == 1
            if seen == before and engine_has_the_turn:
                print(
                    f"EnergyPlus hangs: it took no step in {seconds} s. Its log is {log}. "
                    f"For a very slow building, raise {TIMEOUT_VARIABLE}.",
                    file=sys.stderr,
                    flush=True,
                )
                os._exit(1)

    thread = threading.Thread(target=watch, daemon=True)
    if seconds > 0:
        thread.start()
    try:
        yield
    finally:
        done.set()
        if seconds > 0:
            thread.join()
