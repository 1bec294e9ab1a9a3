"""Run a command in a child process, so that a crash of the engine and Ctrl-C both end cleanly."""

import json
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from bridge.processes.children import child_environment, kill_tree, last_engine_log, python_command

_GRACE_S = 0.7


def supervise(command: str, arguments: dict[str, Any]) -> int:
    """The exit status. The child's scratch files go with it, unless they hold the log of a failed engine."""
    try:
        scratch = Path(tempfile.mkdtemp(prefix="passivac-"))
    except OSError as error:
        print(f"Error: no temporary folder can be made: {error.strerror}. Is the disk full?", file=sys.stderr)
        return 1
    line = python_command("passivac.cli.commands", command, json.dumps(arguments, default=str))
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    child = subprocess.Popen(line, env=child_environment(scratch), start_new_session=True)
    try:
        status = child.wait()
    except KeyboardInterrupt:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        if sys.platform != "win32":  # There it cannot be sent, and the console gives Ctrl-C to the child as well.
            child.send_signal(signal.SIGINT)
        with suppress(subprocess.TimeoutExpired):
            child.wait(_GRACE_S)
        kill_tree(child.pid)
        child.wait()
        shutil.rmtree(scratch, ignore_errors=True)
        print("Interrupted.", file=sys.stderr)
        return 1
    kill_tree(child.pid)
    log = last_engine_log(scratch) if status else None
    if log is None:
        shutil.rmtree(scratch, ignore_errors=True)
    if status in (0, 1, 2):
        return status
    how = signal.strsignal(-status) if status < 0 else f"status {status}"
    if log is None:
        print(f"Error: The run was killed or crashed ({how}).", file=sys.stderr)
    else:
        from bridge.engine.log import serious_messages, summary

        print(
            f"Error: EnergyPlus crashed ({how}):\n{summary(serious_messages(log))}\nIts log is {log}.", file=sys.stderr
        )
    return 1
