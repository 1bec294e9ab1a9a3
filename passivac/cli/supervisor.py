"""Run a command in a child process, so that a crash of the engine and Ctrl-C both end cleanly."""

import json
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from bridge.processes.children import (
    child_environment,
    kill_tree,
    last_engine_log,
    python_command,
    remove_scratch,
    start_python,
    wait_for,
)
from bridge.processes.interrupts import interrupt_main_thread

_ANSWER = "passivac-is-responsive"
_INTERRUPT = "passivac-is-interrupted"
"""Windows has no signal for one process, so there this file in the scratch folder stands for it."""
_ANSWER_WITHIN_S = 5.0
"""A child that runs no Python for so long is stuck in the engine, and cannot save anything."""
_REPEAT_S = 1.0
"""Launchers such as `timeout` and `uv run` deliver one Ctrl-C twice, so a repeat within this time does not count."""


def supervise(command: str, arguments: dict[str, Any]) -> int:
    """The exit status. The child's scratch files go with it, unless they hold the log of a failed engine."""
    try:
        scratch = Path(tempfile.mkdtemp(prefix="passivac-"))
    except OSError as error:
        print(f"Error: no temporary folder can be made: {error.strerror}. Is the disk full?", file=sys.stderr)
        return 1
    line = python_command("passivac.cli.commands", command, json.dumps(arguments, default=str))
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    child = start_python(line, child_environment(scratch), start_new_session=True)
    try:
        status = wait_for(child)
    except KeyboardInterrupt:
        _let_it_save(child, scratch)
        kill_tree(child.pid)
        status = child.wait()
        remove_scratch(scratch)
        if status != 1:  # With 1 the child has said so itself, and what it kept.
            print("Interrupted.", file=sys.stderr)
        return 1
    kill_tree(child.pid)
    log = last_engine_log(scratch) if status else None
    if log is None:
        remove_scratch(scratch)
    if status in (0, 1, 2):
        return status
    how = signal.strsignal(-status) if status < 0 else f"status {status:#x}" if status > 255 else f"status {status}"
    if log is None:
        print(f"Error: The run was killed or crashed ({how}).", file=sys.stderr)
    else:
        from bridge.engine.log import serious_messages, summary

        print(
            f"Error: EnergyPlus crashed ({how}):\n{summary(serious_messages(log))}\nIts log is {log}.", file=sys.stderr
        )
    return 1


def accept_interrupts() -> None:
    """In the child: take Ctrl-C as `KeyboardInterrupt`, and answer when the supervisor asks whether Python runs."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    scratch = Path(tempfile.gettempdir())

    def answer(*_: object) -> None:
        with suppress(OSError):
            (scratch / _ANSWER).touch()

    def watch_for_the_file() -> None:
        answer()
        while not (scratch / _INTERRUPT).exists():
            time.sleep(0.1)
        interrupt_main_thread()

    if sys.platform == "win32":
        threading.Thread(target=watch_for_the_file, daemon=True).start()
    else:
        signal.signal(signal.SIGUSR1, answer)


def _let_it_save(child: subprocess.Popen[bytes], scratch: Path) -> None:
    """Pass the interrupt on, and wait until the child has saved its finished work or Ctrl-C is pressed again."""
    interrupted_at = [time.monotonic()]
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: interrupted_at.append(time.monotonic()))

    def is_still_running(seconds: float) -> bool:
        """It sleeps, as on Windows a wait for the process would delay the handler above."""
        until = time.monotonic() + seconds
        while child.poll() is None and time.monotonic() < until:
            time.sleep(0.02)
        return child.poll() is None and interrupted_at[-1] - interrupted_at[0] < _REPEAT_S

    if sys.platform == "win32":
        if not (scratch / _ANSWER).exists():  # It is still importing.
            return
        (scratch / _INTERRUPT).touch()
    else:
        child.send_signal(signal.SIGUSR1)  # This ends a child that is still importing, without a traceback.
        while not (scratch / _ANSWER).exists():
            if not is_still_running(0.02) or time.monotonic() - interrupted_at[0] > _ANSWER_WITHIN_S:
                return
        child.send_signal(signal.SIGINT)
    if is_still_running(_REPEAT_S):
        print("Saving what has finished. Press Ctrl-C again to stop at once.", file=sys.stderr, flush=True)
    while is_still_running(0.1):
        pass
