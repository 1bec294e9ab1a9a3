"""Built-in controllers that go wrong inside the branch that runs them."""

import os
import signal
import sys
import tempfile
import threading
import time
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from unittest import mock

import psutil

from passivac.simulation.controller_choice import BUILT_IN


def sabotage(patch, name, harm, when=lambda parts: True):
    """In the runs for which `when` holds, `harm` is called with each step's number before the real controller acts.
    It may return a context for that step.

    All of it is made inside functions, so that it reaches a worker by value.
    """
    choice = BUILT_IN[name]

    class Sabotaged:
        def __init__(self, controller):
            self.controller = controller

        fallback_steps = property(lambda self: getattr(self.controller, "fallback_steps", 0))

        def step(self, measurement):
            with harm(measurement.step) or nullcontext():
                return self.controller.step(measurement)

    def build(parts):
        return Sabotaged(choice.build(parts)) if when(parts) else choice.build(parts)

    patch.setitem(BUILT_IN, name, replace(choice, build=build))


def crashing():
    """The branch's process dies, as it does when the engine crashes."""
    owner = os.getpid()
    return lambda step: step == 10 and os.getpid() != owner and psutil.Process().kill()


def with_a_failing_solver():
    """In that branch alone, DAQP reports that every programme is infeasible."""
    owner = os.getpid()

    def harm(step):
        import daqp

        if os.getpid() != owner:
            solve = daqp.solve

            def infeasible(*problem, **options):
                found, value, _, info = solve(*problem, **options)
                return found, value, -1, info

            return mock.patch.object(daqp, "solve", infeasible)
        return None

    return harm


def interrupting():
    """Ctrl-C reaches the test's process while this run is under way. Windows has no such signal, so a file asks."""
    owner, request = os.getpid(), Path(tempfile.mkdtemp(), "interrupt") if sys.platform == "win32" else None

    def on_request():
        while not request.exists():
            time.sleep(0.1)
        signal.raise_signal(signal.SIGINT)

    def harm(step):
        if step == 10 and os.getpid() == owner:
            signal.raise_signal(signal.SIGINT)
        elif step == 10:
            request.touch() if request else os.kill(owner, signal.SIGINT)
            time.sleep(600)

    if request:
        threading.Thread(target=on_request, daemon=True).start()
    return harm
