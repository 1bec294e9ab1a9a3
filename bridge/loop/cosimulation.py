"""Run a plant under a controller, one decision a zone step."""

from collections.abc import Callable, Sequence
from math import isfinite
from time import perf_counter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bridge.engine.exchange import Variable
from bridge.engine.session import BEGIN_ZONE_STEP, END_ZONE_STEP, Engine
from bridge.errors import CommandError, EngineError, Finished
from bridge.plants.plant import Plant
from bridge.recording import Recording
from bridge.signals import Command, Matrix, Measurement, Policy, Vector
from idf_models.errors import some
from idf_models.objects.records import engine_key
from idf_models.preparing.ideal.disturbance import disturbance_name
from idf_models.run_control.engine_input import EngineInput


class Cosimulation:
    """With no policy the building stays under its own controls.

    `probes` are further variables to record at each step's end; those that the building lacks read as 0.
    `meters` are recorded in W among the recording's `extra`, under their own names.
    `extra_gain_w` has a row a step, and needs a building with the objects of `idf_models.preparing.ideal.disturbance`.
    If `run` raises, `recording.completed()` holds the steps so far.
    """

    def __init__(
        self,
        engine_input: EngineInput,
        plant: Plant,
        policy: Policy | None = None,
        probes: Sequence[Variable] = (),
        on_day: Callable[[], None] = lambda: None,
        extra_gain_w: Matrix | None = None,
        meters: Sequence[str] = (),
    ) -> None:
        self._engine_input, self._plant, self._policy = engine_input, plant, policy
        self._probes, self._on_day, self._extra_gain_w = probes, on_day, extra_gain_w
        self._meters, self._step = meters, 0
        self.last_measurement: Measurement | None = None
        """The state after the period's last step, once that is reached."""
        self._steps_per_day = engine_input.period.steps_per_day
        self._shape = (len(plant.zones),)
        self.recording = Recording.empty(engine_input.period.steps, len(plant.zones), len(probes))

    def run(self) -> Recording:
        with Engine(self._engine_input) as engine:
            self._exchange = engine.exchange
            engine.exchange.request([*self._plant.variables(), *self._probes])
            if self._extra_gain_w is not None:
                engine.on(BEGIN_ZONE_STEP, self._disturb)
            engine.on(self._plant.decision_point, self._decide, lambda: self._plant.before_warm_up(engine.exchange))
            for point, action in self._plant.other_callbacks().items():
                engine.on(point, action)
            if self._probes or self._meters:
                engine.on(END_ZONE_STEP, self._probe)
            try:
                self.recording.engine_messages = engine.run()
            except Finished:
                return self.recording.completed()
            if self._step != self._engine_input.period.steps:
                raise engine.failure(f"EnergyPlus ran {self._step} steps instead of {self._engine_input.period.steps}")
            self.last_measurement = self._plant.measure(self._step)
            self.recording.steps = self._step
            self.recording.eio = engine.output("eio")
        return self.recording

    def _connect(self) -> None:
        self._plant.connect(self._exchange, self.recording)
        self._present = [i for i, probe in enumerate(self._probes) if self._exchange.has(probe)]
        self._read_probes = self._exchange.reader([self._probes[i] for i in self._present])
        self._read_meters = {name: self._exchange.meter_reader([name]) for name in self._meters}
        self.recording.extra |= {name: np.zeros(len(self.recording.probes)) for name in self._meters}

    def _decide(self) -> None:
        step, recording = self._step, self.recording
        if not step % self._steps_per_day:
            if step == self._engine_input.period.steps:
                raise EngineError("EnergyPlus takes more steps than asked for: the building forces a step of its own.")
            if step:
                self._on_day()
            else:
                self._connect()
        measurement = self._plant.measure(step)
        recording.steps = step
        recording.outdoor_c[step] = measurement.outdoor_c
        if self._policy is not None:
            try:
                began = perf_counter()
                command = self._policy.step(measurement)
                recording.controller_s += perf_counter() - began
                self._plant.apply(step, self._record(command))
            except (Exception, SystemExit) as error:
                error.add_note(
                    f"In the controller's step {step}, at simulated time {self._engine_input.period.time(step)}."
                )
                raise
        self._step += 1

    def _record(self, given: Command | ArrayLike) -> Command:
        """The command with its fields checked and turned into arrays."""
        given = given if isinstance(given, Command) else Command(given)
        step, recording = self._step, self.recording
        command = Command(self._checked(given.heat_w, "heat_w"))
        recording.command_w[step] = command.heat_w
        if given.reference_c is not None:
            recording.reference_c[step] = command.reference_c = self._checked(given.reference_c, "reference_c")
        if given.gain_estimate_w is not None:
            recording.gain_estimate_w[step] = self._checked(given.gain_estimate_w, "gain_estimate_w")
        if given.setpoints_c is not None:
            command.setpoints_c = self._checked_setpoints(given.setpoints_c)
        return command

    def _checked(self, values: ArrayLike, name: str) -> Vector:
        if not isinstance(values, np.ndarray) and hasattr(values, "keys"):
            values = self._in_zone_order(values, name)
        try:
            array = np.asarray(values, dtype=float)
        except (TypeError, ValueError):
            raise CommandError(f"The controller's {name} is {values!r:.80}, not an array of numbers.") from None
        if array.shape != self._shape:
            got = "None" if values is None else f"of shape {array.shape}"
            raise CommandError(f"The controller's {name} is {got}. It must have shape {self._shape}, one value a zone.")
        if not isfinite(array.dot(array)):
            index = int(np.argmax(np.nan_to_num(np.abs(array), nan=np.inf)))
            raise CommandError(f"The controller's {name} is {array[index]} for zone '{self._plant.zones[index]}'.")
        return array

    def _in_zone_order(self, values: Any, name: str) -> Any:
        """A dict, or a pandas Series with names for its index, says itself which value is for which zone."""
        labels = list(values.keys())
        if not any(isinstance(label, str) for label in labels):
            return values
        by_key = {engine_key(str(label)): values[label] for label in labels}
        keys = [engine_key(zone) for zone in self._plant.zones]
        if len(labels) != len(keys) or set(by_key) != set(keys):
            raise CommandError(
                f"The controller's {name} is labelled {some(map(str, labels))}. "
                f"It must name each controlled zone once: {some(self._plant.zones)}."
            )
        return [by_key[key] for key in keys]

    def _checked_setpoints(self, pair: Any) -> Matrix:
        if not hasattr(pair, "__len__") or len(pair) != 2:
            raise CommandError(
                "The controller's setpoints_c must be a pair: heating setpoints, then cooling setpoints."
            )
        heating, cooling = (self._checked(side, "setpoints_c") for side in pair)
        if (heating > cooling).any():
            zone = self._plant.zones[int(np.argmax(heating - cooling))]
            raise CommandError(f"The controller's heating setpoint is above its cooling setpoint for zone '{zone}'.")
        return np.array([heating, cooling])

    def _disturb(self) -> None:
        assert self._extra_gain_w is not None
        if not self._step:
            names = [disturbance_name(index) for index in range(len(self._plant.zones))]
            self._set_gain = self._exchange.writer("OtherEquipment", "Power Level", names)
        self._set_gain(self._extra_gain_w[self._step].tolist())

    def _probe(self) -> None:
        self.recording.probes[self._step - 1, self._present] = self._read_probes()
        for name, read in self._read_meters.items():
            self.recording.extra[name][self._step - 1] = sum(read()) / self._engine_input.period.step_s
