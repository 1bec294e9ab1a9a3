"""The process in which a `Stepper`'s engine runs. It waits in each decision for the next command."""

import os
import sys
from contextlib import suppress

from bridge.errors import EngineError, Finished
from bridge.loop.channel import Channel, command_from, measurement_numbers
from bridge.loop.cosimulation import Cosimulation
from bridge.points.definitions import Points
from bridge.signals import Command, Measurement


class _Remote:
    """The policy that asks the other process."""

    def __init__(self, channel: Channel, zones: int, points: Points) -> None:
        self._channel, self._zones, self._points = channel, zones, points

    def step(self, measurement: Measurement) -> Command:
        self._channel.send(measurement_numbers(measurement))
        if (numbers := self._channel.receive()) is None:
            raise Finished
        return command_from(numbers, self._zones, self._points)


def _serve() -> None:
    # The engine prints to standard output, so the messages need that pipe to themselves.
    channel = Channel(sys.stdin.buffer, os.fdopen(os.dup(1), "wb"))
    os.dup2(2, 1)
    while True:
        engine_input, plant, probes, points, extra_gain_w = channel.receive()
        remote = _Remote(channel, len(plant.zones), points)
        loop = Cosimulation(engine_input, plant, remote, probes, extra_gain_w=extra_gain_w, points=points)
        try:
            recording = loop.run()
        except (EngineError, ValueError) as error:
            channel.send(error)
        else:
            if loop.last_measurement is not None:
                channel.send((measurement_numbers(loop.last_measurement), recording))


if __name__ == "__main__":
    with suppress(EOFError, BrokenPipeError, KeyboardInterrupt):
        _serve()
