"""The Gymnasium interface."""

from dataclasses import replace
from typing import Any

import gymnasium
import numpy as np

from bridge.loop.stepping import Stepper
from passivac.environment.as_controller import Policy
from passivac.environment.episode import LARGEST, Observation, Reward
from passivac.environment.variation import Variation
from passivac.results.types import Result
from passivac.simulation.closed_loop import Simulation
from passivac.simulation.controller_choice import Choice
from passivac.simulation.noise import Noise
from passivac.simulation.trial import Outcome, occupant_probes


class BuildingEnv(gymnasium.Env[Observation, Observation]):
    """An episode is the study's days, and ends by truncation. The reward is minus the study's objective.

    An action has an entry a zone, from −1 (full cooling) to 1 (full heating), and passes through the same
    guard on limits and caps as our controllers' commands. On the setpoint plant it moves the target, or both
    edges of a band, by up to 5 K. The study's actuators follow. `observation_names` and `action_names` name the
    entries.
    """

    def __init__(self, variation: Variation, reward: Reward | None = None) -> None:
        self._variation, self._reward, self._stepper = variation, reward, Stepper()
        self._episode = episode = variation.episode()
        self.observation_names, self.action_names = episode.observation_names, episode.action_names
        is_usual = np.arange(len(self.observation_names)) < episode.usual_entries
        largest = np.where(is_usual, LARGEST, np.finfo(np.float32).max).astype(np.float32)
        self.observation_space = gymnasium.spaces.Box(-largest, largest, dtype=np.float32)
        self.action_space = gymnasium.spaces.Box(-1, 1, (len(self.action_names),), np.float32)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy starts afresh, with no episode running."""
        return type(self), (self._variation, self._reward)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """An episode with a seed meets the noise of a study with that seed. `options` may set `start` and `weather`.

        The first takes the seed under [noise], if the study gives one.
        """
        settings = self._episode.commissioning.study.noise
        if seed is None and self._np_random is None and "seed" in settings.model_fields_set:
            seed = settings.seed
        super().reset(seed=seed)
        noise_seed = int(self.np_random.integers(2**31)) if seed is None else seed
        self._episode = episode = self._variation.episode(self.np_random, options)
        commissioning, settings = episode.commissioning, settings.model_copy(update={"seed": noise_seed})
        self._noise = Noise.of(settings, commissioning.period.steps, commissioning.sizing.floor_area_m2)
        if episode.forecaster is not None:
            episode.forecaster.seed = noise_seed
        plant, probes = commissioning.testbed.plant(), occupant_probes(commissioning.envelope.zones)
        with commissioning.blaming():
            self._measurement = self._stepper.start(
                episode.engine_input, plant, probes, episode.points, self._noise.gain_w
            )
        return self._sensed(), {"start": commissioning.study.start, "weather": commissioning.study.weather}

    def step(self, action: Observation) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        if not self._stepper.is_running:
            raise RuntimeError("No episode is running. Reset first.")
        before = self._measurement
        self._measurement = after = self._stepper.step(self._episode.command(action, before))
        reward, info = self._episode.outcome(before, after)
        if self._reward is not None:
            reward = float(self._reward(after, info))
        return self._sensed(), reward, False, not self._stepper.is_running, info

    def close(self) -> None:
        self._stepper.close()

    def result(self, name: str = "policy") -> Result:
        """The finished episode with all its KPIs, as `passivac.run` would give it. This identifies a model."""
        if self._stepper.recording is None:
            raise RuntimeError("No episode has finished yet.")
        choice = Choice(name, "A policy in the Gymnasium environment.", lambda _: None, True)
        return Simulation.of(self._episode.commissioning).result(choice, Outcome(self._stepper.recording))

    def as_controller(self, policy: Any) -> Any:
        """A function from observation to action as a controller, to pass to `run` or `compare` on the same study."""
        return Policy(self._variation.episode(), policy)

    def _sensed(self) -> Observation:
        measurement, noise_k = self._measurement, self._noise.sensor_k
        if noise_k is not None:
            sensed_c = measurement.temperature_c + noise_k[min(measurement.step, len(noise_k) - 1)]
            measurement = replace(measurement, temperature_c=sensed_c)
        return self._episode.observation(measurement)
