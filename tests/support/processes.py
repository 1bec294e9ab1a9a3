"""The workers that this process has started, and what they leave behind."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

WINDOWS = sys.platform == "win32"
OWN_CONSOLE = {"creationflags": subprocess.CREATE_NO_WINDOW} if WINDOWS else {"start_new_session": True}
"""Options of `Popen` for a process in which `press_ctrl_c` is to work."""

needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork here")

_IN_ANOTHER_CONSOLE = """
import ctypes, sys, time
kernel = ctypes.windll.kernel32
kernel.FreeConsole()
assert kernel.AttachConsole(int(sys.argv[1])) and kernel.SetConsoleCtrlHandler(None, True)
for _ in range(int(sys.argv[2])):
    assert kernel.GenerateConsoleCtrlEvent(0, 0)
    time.sleep(0.1)
"""


def press_ctrl_c(process, times=1):
    """It reaches every process of the terminal or console, as the key does."""
    if WINDOWS:
        line = [sys._base_executable, "-I", "-S", "-c", _IN_ANOTHER_CONSOLE, str(process.pid), str(times)]
        done = subprocess.run(line, stdin=subprocess.DEVNULL, capture_output=True)
        assert done.returncode == 0, done.stderr
        return
    for press in range(times):
        time.sleep(0.1 * bool(press))
        os.killpg(process.pid, signal.SIGINT)


def crash(process):
    process.kill() if WINDOWS else process.send_signal(signal.SIGSEGV)


def all_gone(processes, seconds=20):
    def is_gone(process):
        """A process shows as a zombie once its first thread has ended, while the others may still hold its locks."""
        with suppress(psutil.NoSuchProcess, OSError):
            return not process.is_running() or (process.status() == psutil.STATUS_ZOMBIE and process.num_threads() <= 1)
        return True

    return soon(lambda: all(map(is_gone, processes)), seconds)


def workers(owner=None):
    """Keepers and engines, the oldest first. One that has ended and is not yet reaped counts too."""
    found = []
    for child in psutil.Process(owner).children(recursive=True):
        with suppress(psutil.NoSuchProcess, OSError):  # Wine cannot read one that is starting or ending.
            if child.status() == psutil.STATUS_ZOMBIE or "bridge.workers" in " ".join(child.cmdline()):
                found.append((child.create_time(), child.pid, child))
    return [child for *_, child in sorted(found, key=lambda entry: entry[:2])]


def newest_engine():
    """The worker whose engine started last. With no fork, that may be in an old process."""

    def start(worker):
        return max((file.stat().st_mtime for file in Path(worker.cwd()).glob("*/weather.epw")), default=0)

    return max(workers(), key=start) if WINDOWS else workers()[-1]


def soon(condition, seconds=20):
    """Whether it holds within that time."""
    deadline = time.monotonic() + seconds
    while not (holds := condition()) and time.monotonic() < deadline:
        time.sleep(0.02)
    return bool(holds)
