"""The process in which a `Stepper`'s engine runs. It waits in each decision for the next command."""

import os
import pickle
import sys
from contextlib import suppress
from typing import Any

from bridge.errors import EngineError, Finished
from bridge.loop.cosimulation import Cosimulation
from bridge.signals import Command, Measurement


class _Remote:
    """The policy that asks the other process."""

    def __init__(self) -> None:
        # The engine prints to standard output, so the messages need that pipe to themselves.
        self._out = os.fdopen(os.dup(1), "wb")
        os.dup2(2, 1)

    def tell(self, message: Any) -> None:
        pickle.dump(message, self._out)
        self._out.flush()

    def step(self, measurement: Measurement) -> Command:
        self.tell((measurement, None))
        if (command := pickle.load(sys.stdin.buffer)) is None:
            raise Finished
        return command


def _serve() -> None:
    remote = _Remote()
    while True:
        engine_input, plant, probes, extra_gain_w = pickle.load(sys.stdin.buffer)
        loop = Cosimulation(engine_input, plant, remote, probes, extra_gain_w=extra_gain_w)
        try:
            recording = loop.run()
        except (EngineError, ValueError) as error:
            remote.tell(error)
        else:
            if loop.last_measurement is not None:
                remote.tell((loop.last_measurement, recording))


if __name__ == "__main__":
    with suppress(EOFError, BrokenPipeError, KeyboardInterrupt):
        _serve()
