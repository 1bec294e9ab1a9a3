"""The worker's side of a live engine. It waits inside a callback for what to do next."""

import gc
import pickle
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from time import perf_counter
from typing import Any, Self

from numpy.typing import ArrayLike

from bridge.engine.exchange import Variable
from bridge.errors import Finished
from bridge.live.numbers import Numbers
from bridge.loop.cosimulation import Cosimulation, Host
from bridge.plants.plant import Plant
from bridge.points.definitions import Points
from bridge.recording import Recording
from bridge.signals import Command, Matrix, Measurement, Policy
from bridge.workers.channel import Channel, Failure, Kind, Message, SocketChannel
from idf_models.run_control.engine_input import EngineInput

_MEASUREMENT, _COMMAND = int(Kind.MEASUREMENT), int(Kind.COMMAND)


@dataclass(frozen=True, eq=False)
class Setup:
    """All that is fixed when an engine starts. See `Cosimulation`. Each branch may bring other extra gains."""

    engine_input: EngineInput
    plant: Plant
    probes: Sequence[Variable] = ()
    extra_gain_w: Matrix | None = None
    meters: Sequence[str] = ()
    points: Points = field(default_factory=Points)

    def serve(self, channel: Channel) -> None:
        _Server(self, channel).run()


@dataclass(frozen=True, eq=False)
class Leg:
    """A stretch of a run under a policy that works in the engine's own process.

    The policy is first shown the steps so far, whoever decided them, so that it starts with what it would know.
    """

    policy_for: Callable[[Plant], Policy]
    until: int | None = None
    """The step at whose start the engine waits again. By default it runs to the end."""
    keepsake: Any = None
    """Something that the policy fills. It comes back with the run's end."""
    probes: int | None = None
    """A leg from the start may record only the first so many, which saves time."""
    extra_gain_w: Matrix | None = None
    """They take the place of the engine's own."""

    @classmethod
    def under(cls, policy: Policy, until: int | None = None, keepsake: Any = None) -> Self:
        """For a policy that needs no plant."""
        return cls(lambda _: policy, until, keepsake)


@dataclass(frozen=True, eq=False)
class Ending:
    recording: Recording
    """The complete steps."""
    last_measurement: bytes
    keepsake: Any
    failure: Failure | None


class _Server:
    """It is the policy of its co-simulation."""

    def __init__(self, setup: Setup, channel: Channel) -> None:
        self._setup, self._channel = setup, channel
        self._numbers = Numbers(len(setup.plant.zones), setup.points)
        self._history: list[bytes] = []
        self._leg: Leg | None = None
        self._policy: Policy | None = None
        self._luggage: Leg | None = None
        self._policy_s = 0.0
        self._may_fork = isinstance(channel, SocketChannel)
        host = Host(self._may_fork, lambda: self._channel.tell_progress(), self._wait_at_start, self._report)
        self._loop = Cosimulation(
            setup.engine_input,
            setup.plant,
            self,
            setup.probes,
            self._tell_progress,
            setup.extra_gain_w,
            setup.meters,
            setup.points,
            host,
        )

    def run(self) -> None:
        failure, last = None, b""
        try:
            self._loop.run()
            if self._loop.last_measurement is not None:
                last = self._numbers.of_measurement(self._loop.last_measurement)
        except (Exception, SystemExit) as error:
            failure = Failure.of(error)
        self._channel.flush_progress()
        keepsake = self._leg and self._leg.keepsake
        self._channel.send_object(Kind.ENDED, Ending(self._recording(), last, keepsake, failure))

    def _report(self, measurement: Measurement) -> None:
        """Send the measurement to the owner, unless a leg goes on."""
        leg = self._leg
        if leg is not None and leg.until is None:
            return
        data = self._numbers.of_measurement(measurement)
        self._history.append(data)
        if leg is not None:
            if measurement.step != leg.until:
                return
            self._channel.flush_progress()
            self._leg = None
        self._channel.send(_MEASUREMENT, data)

    def step(self, measurement: Measurement) -> Command | ArrayLike:
        if self._leg is not None:
            return self._decided(measurement)
        kind, data = self._request()
        if kind == _COMMAND:
            return self._numbers.command(data)
        self._take_up(data)
        return self._decided(measurement)

    def _wait_at_start(self) -> None:
        if self._may_fork:
            gc.freeze()
        self._channel.send(Kind.ANSWER)
        kind, data = self._request()
        if kind == Kind.LEG:
            self._take_up(data)
        elif (extra_gain_w := pickle.loads(data)) is not None:
            self._loop.extra_gain_w = extra_gain_w

    def _request(self) -> Message:
        """The next one that moves the engine on. After a fork, the child goes on from here with its own channel."""
        while True:
            kind, data = self._channel.receive()
            if kind == _COMMAND:
                return kind, data
            if kind == Kind.FORK:
                self._fork(data)
            elif kind == Kind.STOP:
                raise Finished
            elif kind == Kind.RECORDING:
                self._channel.send_object(Kind.ANSWER, self._recording())
            else:
                return kind, data

    def _fork(self, request: bytes) -> None:
        from bridge.workers.forking import fork  # Windows cannot import it.

        assert isinstance(self._channel, SocketChannel)
        if (child := fork(self._channel, request)) is not None:
            self._channel, self._luggage = child

    def _take_up(self, data: bytes) -> None:
        """With no data, the leg is the one that came with the fork."""
        self._leg = pickle.loads(data) if data else self._luggage
        assert self._leg is not None
        if self._leg.probes is not None:
            self._loop.keep_probes(self._leg.probes)
        if self._leg.extra_gain_w is not None:
            self._loop.extra_gain_w = self._leg.extra_gain_w
        self._policy, self._policy_s = self._leg.policy_for(self._setup.plant), 0.0
        for step, past in enumerate(self._history[:-1]):
            self._decided(self._numbers.measurement(past, step))

    def _decided(self, measurement: Measurement) -> Command | ArrayLike:
        assert self._policy is not None
        began = perf_counter()
        command = self._policy.step(measurement)
        self._policy_s += perf_counter() - began
        return command

    def _tell_progress(self, days: float) -> None:
        if self._leg is not None:
            self._channel.tell_progress(days)

    def _recording(self) -> Recording:
        """The time spent waiting for the owner is no controller's."""
        recording = self._loop.so_far()
        recording.controller_s = self._policy_s
        return recording
