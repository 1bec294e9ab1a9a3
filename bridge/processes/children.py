"""How passivac starts its own child processes, and the environment variables that govern them."""

import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from idf_models.errors import InputError

JOBS_VARIABLE = "PASSIVAC_JOBS"
TIMEOUT_VARIABLE = "PASSIVAC_ENGINE_TIMEOUT"
DEFAULT_TIMEOUT_S = 300
ONE_CORE = dict.fromkeys(
    (JOBS_VARIABLE, "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
"""The environment of a child that starts no thread for its numerics, and runs one engine at a time."""

WAKE_EVERY_S = 0.1 if sys.platform == "win32" else None
"""The timeout for a wait that Ctrl-C must end. On Windows it is seen only when a wait for a lock or a process ends."""

_REMOVE_TRIES = 20 if sys.platform == "win32" else 1
_LARGEST = 1_000_000


def whole_number(variable: str, default: int) -> int:
    """The value of an environment variable."""
    text = os.environ.get(variable, "").strip()
    if not text:
        return default
    if not (text.isdecimal() and int(text) <= _LARGEST):
        raise InputError(f"The environment variable {variable} is '{text}'. Unset it, or make it a whole number.")
    return int(text)


def cores() -> int:
    """How many engines to run at once."""
    if jobs := whole_number(JOBS_VARIABLE, 0):
        return jobs
    import joblib  # It knows of a container's limits. A run with a ready model never needs it.

    return int(joblib.cpu_count())


def check_environment() -> None:
    for variable in (JOBS_VARIABLE, TIMEOUT_VARIABLE):
        whole_number(variable, 0)


def python_command(module: str, *arguments: str) -> list[str]:
    """-P keeps the working folder off the path, where a user's controllers.py would shadow our package."""
    return [sys.executable, "-P", "-m", module, *arguments]


def start_python(line: list[str], environment: Mapping[str, str], **options: Any) -> subprocess.Popen[bytes]:
    """Start a command line that begins with `sys.executable`. `options` are those of `Popen`.

    On Windows the console's Ctrl-C does not reach it, so its parent decides what becomes of it. And a virtual
    environment's python.exe is only a launcher there. It is passed by, as `multiprocessing` does, so that the process
    which we watch and kill is the one that works.
    """
    if sys.platform == "win32":
        options["creationflags"] = subprocess.CREATE_NEW_PROCESS_GROUP
        if (python := getattr(sys, "_base_executable", sys.executable)) != sys.executable:
            line, environment = [python, *line[1:]], {**environment, "__PYVENV_LAUNCHER__": sys.executable}
    return subprocess.Popen(line, env=environment, **options)


def wait_for(process: subprocess.Popen[bytes]) -> int:
    """Its exit status. Ctrl-C ends the wait."""
    while True:
        with suppress(subprocess.TimeoutExpired):
            return process.wait(WAKE_EVERY_S)


def remove_scratch(folder: Path) -> None:
    """Remove a folder of processes that have ended or were killed. Windows frees their files a moment later."""
    for pause_s in [0.0] + [0.1] * (_REMOVE_TRIES - 1):
        time.sleep(pause_s)
        shutil.rmtree(folder, ignore_errors=True)
        if not os.path.lexists(folder):
            return


def child_environment(scratch: Path) -> dict[str, str]:
    """The child keeps its temporary files in `scratch`, and ends itself if its engine hangs."""
    temporary = dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(scratch))
    return {TIMEOUT_VARIABLE: str(DEFAULT_TIMEOUT_S)} | os.environ | temporary


def last_engine_log(scratch: Path) -> Path | None:
    """An engine that failed or crashed leaves its folder in its process's scratch folder."""
    return max(scratch.glob("*/eplusout.err"), key=os.path.getmtime, default=None)


def kill_tree(leader: int) -> None:
    """Kill a process that leads a session, and all that it started. Windows has no sessions, and goes by descent."""
    if sys.platform == "win32":
        import psutil

        family: list[psutil.Process] = []
        with suppress(psutil.Error, OSError):  # Any of them may end meanwhile.
            family.append(psutil.Process(leader))
            family[:0] = family[0].children(recursive=True)
        for member in family:
            with suppress(psutil.Error, OSError):
                member.kill()
    else:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(leader, signal.SIGKILL)


def end_with_parent(last_words: Callable[[], None] = lambda: None) -> None:
    """In a child: if the parent is killed outright, call `last_words` in a thread, and go too."""
    parent = os.getppid()

    def watch() -> None:
        if sys.platform == "win32":  # There a process keeps its parent's id for good.
            import _winapi

            with suppress(OSError):  # It has gone already.
                _winapi.WaitForSingleObject(_winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent), _winapi.INFINITE)
        else:
            while os.getppid() == parent:
                time.sleep(0.2)
        try:
            last_words()
        finally:
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
