"""A study as a Gymnasium environment."""

from dataclasses import replace
from typing import Any

import gymnasium
import numpy as np
from numpy.typing import ArrayLike, NDArray

from bridge.errors import CommandError
from bridge.loop.stepping import Stepper
from bridge.signals import Command, Measurement
from passivac.results.types import Result
from passivac.simulation.closed_loop import Simulation
from passivac.simulation.commissioning import Commissioning
from passivac.simulation.controller_choice import Choice
from passivac.simulation.noise import Noise
from passivac.simulation.trial import Outcome, occupant_probes, study_input

SETPOINT_RANGE_K = 5.0

_Array = NDArray[np.float32]


class BuildingEnv(gymnasium.Env[_Array, _Array]):
    """An episode is the study's days, and ends by truncation. The reward is minus the study's objective.

    An action has an entry a zone, from −1 (full cooling) to 1 (full heating), and passes through the same
    guard on limits and caps as our controllers' commands. On the setpoint plant it moves the setpoint by up
    to 5 K from the target. `observation_names` names the observation's entries.
    """

    def __init__(self, commissioning: Commissioning) -> None:
        self._commissioning, self._stepper = commissioning, Stepper()
        self._schedule, self._period = commissioning.schedule, commissioning.period
        zones = commissioning.envelope.zones
        per_zone = ("temperature_c", "target_c", "heat_share")
        whole = ("outdoor_c", "hour_sin", "hour_cos", "weekday", "price", "cap_share")
        self.observation_names = [*(f"{zone}: {name}" for name in per_zone for zone in zones), *whole]
        self.observation_space = gymnasium.spaces.Box(-1e4, 1e4, (len(self.observation_names),), np.float32)
        self.action_space = gymnasium.spaces.Box(-1, 1, (len(zones),), np.float32)
        self._size_w = np.maximum(
            np.maximum(commissioning.sizing.max_heating_w, commissioning.sizing.max_cooling_w), 1.0
        )
        self._price = commissioning.loaded.timetable.series("price")
        self._engine_input = study_input(commissioning.testbed, zones, commissioning.period, commissioning.study.noise)

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[_Array, dict[str, Any]]:
        """The first episode, and any with a seed, meets the noise that a study with that seed meets."""
        if seed is None and self._np_random is None:
            seed = self._commissioning.study.noise.seed
        super().reset(seed=seed)
        noise_seed = int(self.np_random.integers(2**31)) if seed is None else seed
        settings = self._commissioning.study.noise.model_copy(update={"seed": noise_seed})
        self._noise = Noise.of(settings, self._period.steps, self._commissioning.sizing.floor_area_m2)
        with self._commissioning.blaming():
            self._measurement = self._stepper.start(
                self._engine_input,
                self._commissioning.testbed.plant(),
                occupant_probes(self._commissioning.envelope.zones),
                self._noise.gain_w,
            )
        return self._sensed(), {}

    def step(self, action: _Array) -> tuple[_Array, float, bool, bool, dict[str, Any]]:
        if not self._stepper.is_running:
            raise RuntimeError("No episode is running. Reset first.")
        before = self._measurement
        self._measurement = after = self._stepper.step(self._command(action, before))
        problem, outdoor_c = self._schedule.at(before.step), np.array([before.outdoor_c])
        reward = -float(problem.objective(after.temperature_c[None], after.heat_w[None], outdoor_c)[0])
        info = {"heat_w": after.heat_w} | ({} if after.electric_w is None else {"electric_w": after.electric_w})
        return self._sensed(), reward, False, not self._stepper.is_running, info

    def close(self) -> None:
        self._stepper.close()

    def result(self, name: str = "policy") -> Result:
        """The finished episode with all its KPIs, as `passivac.run` would give it. This identifies a model."""
        if self._stepper.recording is None:
            raise RuntimeError("No episode has finished yet.")
        choice = Choice(name, "A policy in the Gymnasium environment.", lambda _: None, True)
        return Simulation.of(self._commissioning).result(choice, Outcome(self._stepper.recording))

    def as_controller(self, policy: Any) -> Any:
        """A function from observation to action as a controller, to pass to `run` or `compare`."""
        environment = self

        class Policy:
            def step(self, measurement: Measurement) -> Command:
                return environment._command(policy(environment._observation(measurement)), measurement)

        return Policy()

    def _sensed(self) -> _Array:
        measurement = self._measurement
        if self._noise.sensor_k is not None:
            noise_k = self._noise.sensor_k[min(measurement.step, self._period.steps - 1)]
            measurement = replace(measurement, temperature_c=measurement.temperature_c + noise_k)
        return self._observation(measurement)

    def _observation(self, measurement: Measurement) -> _Array:
        problem, time = self._schedule.at(measurement.step), self._period.time(measurement.step)
        angle, limits = 2 * np.pi * (time.hour + time.minute / 60) / 24, problem.limits
        cap_share = min(limits.cap_w[0] / (limits.cap_rows[0] @ self._size_w), 1.0)
        price = self._price[min(measurement.step, len(self._price) - 1)]
        whole = [measurement.outdoor_c, np.sin(angle), np.cos(angle), time.weekday(), price, cap_share]
        values = np.concatenate([measurement.temperature_c, problem.target_c, measurement.heat_w / self._size_w, whole])
        return np.clip(values, -1e4, 1e4).astype(np.float32)

    def _command(self, action: ArrayLike, measurement: Measurement) -> Command:
        share = np.asarray(action, dtype=float)
        if share.shape != self.action_space.shape or not np.isfinite(share).all():
            raise CommandError(
                f"An action must be {len(self._size_w)} finite numbers, one a zone, and this is {action!r:.80}."
            )
        problem, share = self._schedule.at(measurement.step), np.clip(share, -1, 1)
        if self._commissioning.plant.takes_setpoints:
            setpoint_c = problem.target_c + SETPOINT_RANGE_K * share
            return Command(
                0 * share, setpoint_c, setpoints_c=[setpoint_c - self._commissioning.study.heating_gap_k, setpoint_c]
            )
        heat_w = share * np.where(share > 0, problem.limits.upper_w, -problem.limits.lower_w)
        return Command(problem.limits.now(measurement).guard(heat_w))
