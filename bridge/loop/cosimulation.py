"""Run a plant under a controller, one decision a zone step."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from time import perf_counter

import numpy as np

from bridge.engine.exchange import Variable
from bridge.engine.session import BEGIN_ZONE_STEP, END_ZONE_STEP, Engine
from bridge.errors import EngineError, Finished
from bridge.loop.command_checks import NO_COMMAND, Checked, CommandChecks
from bridge.plants.plant import Plant
from bridge.points.acting import Acting
from bridge.points.definitions import Points
from bridge.points.sensing import Sensing, with_requests
from bridge.recording import Recording
from bridge.signals import Matrix, Measurement, Policy, Progress, no_progress
from idf_models.period import Period
from idf_models.preparing.ideal.disturbance import disturbance_name
from idf_models.run_control.engine_input import EngineInput

_EMS_ACTUATOR = "energymanagementsystem:actuator"


def step_note(period: Period, step: int) -> str:
    """For an exception of a controller's."""
    return f"In the controller's step {step}, at simulated time {period.time(step)}."


@dataclass(frozen=True)
class Host:
    """What the worker that runs a co-simulation does besides deciding."""

    may_fork: bool
    while_starting: Callable[[], None]
    at_start: Callable[[], None]
    """It comes once, after warm-up and before anything of the first step."""
    on_measurement: Callable[[Measurement], None]
    """It comes in each step before the policy is asked. In between, the engine does what no command can change."""


class Cosimulation:
    """With no policy the building stays under its own controls.

    `probes` are further variables to record at each step's end; those that the building lacks read as 0.
    `meters` are recorded in W among the recording's `extra`, under their own names.
    `extra_gain_w` has a row a step, and needs a building with the objects of `idf_models.preparing.ideal.disturbance`.
    If `run` raises, `so_far()` holds the steps so far.
    """

    def __init__(
        self,
        engine_input: EngineInput,
        plant: Plant,
        policy: Policy | None = None,
        probes: Sequence[Variable] = (),
        on_progress: Progress = no_progress,
        extra_gain_w: Matrix | None = None,
        meters: Sequence[str] = (),
        points: Points | None = None,
        host: Host | None = None,
    ) -> None:
        self._engine_input, self._plant, self._policy = engine_input, plant, policy
        self._probes, self._on_progress, self.extra_gain_w = probes, on_progress, extra_gain_w
        self._meters, self._host, self._step = meters, host, 0
        self.last_measurement: Measurement | None = None
        """The state after the period's last step, once that is reached."""
        self.deciding_step: int | None = None
        """The step for which the policy is being asked at this moment."""
        self._steps_per_hour = 60 // engine_input.period.step_minutes
        self._points = points or Points()
        self._checks = CommandChecks(plant.zones, plant.applies_heat, list(self._points.actuators))
        self._command = NO_COMMAND
        self._sensing: Sensing | None = None
        # A plant that decides late in the step is asked early where other actuators must still act in it.
        self._decides_early = bool(self._points.actuators) and plant.decision_point != BEGIN_ZONE_STEP
        self.recording = Recording.empty(
            engine_input.period.steps, len(plant.zones), len(probes), self._points.width, len(self._points.actuators)
        )

    def run(self) -> Recording:
        engine_input, host = with_requests(self._engine_input, self._points), self._host
        engine = Engine(engine_input) if host is None else Engine(engine_input, host.may_fork, host.while_starting)
        with engine:
            self._exchange = engine.exchange
            engine.exchange.request([*self._plant.variables(), *self._probes])
            if host is not None:
                engine.on(BEGIN_ZONE_STEP, lambda: None if self._step else host.at_start())
            if self.extra_gain_w is not None:
                engine.on(BEGIN_ZONE_STEP, self._disturb)
            if self._decides_early:
                engine.on(self._plant.decision_point, self._apply_late)
            self._acting = Acting(engine, self._points)
            if self._points.sensors:
                self._sensing = Sensing(engine, self._points, self._engine_input.period.step_s, self.recording.sensors)
            point = BEGIN_ZONE_STEP if self._decides_early else self._plant.decision_point
            engine.on(point, self._measure, lambda: self._plant.before_warm_up(engine.exchange))
            engine.on(self._deadline() or point, self._decide)
            for point, action in self._plant.other_callbacks().items():
                engine.on(point, action)
            if self._plant.comfort is not None:
                self._plant.comfort.attach(engine, self.recording)
            if self._probes or self._meters:
                engine.on(END_ZONE_STEP, self._probe)
            try:
                self.recording.engine_messages = engine.run()
            except Finished:
                return self.recording.completed()
            finally:
                if self._step:
                    self._plant.finish()
            if self._step != self._engine_input.period.steps:
                raise engine.failure(f"EnergyPlus ran {self._step} steps instead of {self._engine_input.period.steps}")
            self.last_measurement = self._plant.measure(self._step)
            if self._sensing is not None:
                self.last_measurement.sensors = self._points.by_name(self._sensing.values)
            self.recording.steps = self._step
            self.recording.eio = engine.output("eio")
        self._on_progress(1 / 24)
        return self.recording

    def keep_probes(self, count: int) -> None:
        """Record only the first so many. This must come before the first step."""
        self._probes, self.recording.probes = self._probes[:count], np.zeros((len(self.recording.probes), count))

    def so_far(self) -> Recording:
        """The complete steps."""
        if self._step:
            self._plant.finish()
        return self.recording.completed()

    def _connect(self) -> None:
        self._plant.connect(self._exchange, self.recording)
        present = [i for i, probe in enumerate(self._probes) if self._exchange.has(probe)]
        self._read_probes = self._exchange.reader([self._probes[i] for i in present])
        self._present = slice(None) if len(present) == len(self._probes) else np.array(present, int)
        self._read_meters = {name: self._exchange.meter_reader([name]) for name in self._meters}
        self.recording.extra |= {name: np.zeros(len(self.recording.probes)) for name in self._meters}

    def _deadline(self) -> str | None:
        """A worker waits as late as it can, so that its engine does the walls' heat balance while its owner thinks.

        Not so with other actuators. A study's act earlier, and a building's are written again after each callback.
        """
        if self._host is None or self._points.actuators or _EMS_ACTUATOR in self._engine_input.idf.lower():
            return None
        return self._plant.deadline

    def _measure(self) -> None:
        step, recording = self._step, self.recording
        if not step % self._steps_per_hour:
            if step == self._engine_input.period.steps:
                raise EngineError("EnergyPlus takes more steps than asked for: the building forces a step of its own.")
            if step:
                self._on_progress(1 / 24)
            else:
                self._connect()
        self._measurement = measurement = self._plant.measure(step)
        if self._sensing is not None:
            measurement.sensors = self._points.by_name(self._sensing.values)
        if self._host is not None:
            self._host.on_measurement(measurement)
        recording.steps = step
        recording.outdoor_c[step] = measurement.outdoor_c

    def _decide(self) -> None:
        step, recording = self._step, self.recording
        if self._policy is not None:
            try:
                began, self.deciding_step = perf_counter(), step
                command = self._policy.step(self._measurement)
                self.deciding_step = None
                recording.controller_s += perf_counter() - began
                self._command = command if isinstance(command, Checked) else self._checks.checked(command)
                self._record(self._command)
                if not self._decides_early:
                    self._apply(step)
            except (Exception, SystemExit) as error:
                error.add_note(step_note(self._engine_input.period, step))
                raise
        self._step += 1

    def _record(self, command: Checked) -> None:
        step, recording = self._step, self.recording
        if command.heat_w is not None:
            recording.command_w[step] = command.heat_w
        if command.reference_c is not None:
            recording.reference_c[step] = command.reference_c
        if command.gain_estimate_w is not None:
            recording.gain_estimate_w[step] = command.gain_estimate_w
        if command.actuators is not None:
            self._acting.set(command.actuators)
        if self._acting.values:
            recording.actuators[step] = self._acting.values

    def _apply_late(self) -> None:
        self._plant.measure(self._step - 1)
        self._apply(self._step - 1)

    def _apply(self, step: int) -> None:
        if self._command is not NO_COMMAND:
            self._plant.apply(step, self._command)

    def _disturb(self) -> None:
        assert self.extra_gain_w is not None
        if not self._step:
            names = [disturbance_name(index) for index in range(len(self._plant.zones))]
            self._set_gain = self._exchange.writer("OtherEquipment", "Power Level", names)
        self._set_gain(self.extra_gain_w[self._step].tolist())

    def _probe(self) -> None:
        self.recording.probes[self._step - 1, self._present] = self._read_probes()
        for name, read in self._read_meters.items():
            self.recording.extra[name][self._step - 1] = sum(read()) / self._engine_input.period.step_s
