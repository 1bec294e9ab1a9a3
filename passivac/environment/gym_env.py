"""The Gymnasium interface."""

import copy
import weakref
from dataclasses import replace
from typing import Any, Self

import gymnasium
import numpy as np

from bridge.processes.interrupts import InterruptHeld
from bridge.signals import Measurement
from passivac.environment.as_controller import Policy
from passivac.environment.episode import LARGEST, Episode, Observation, Reward
from passivac.environment.variation import Variation
from passivac.environment.warm_starts import WarmStarts
from passivac.results.types import Result
from passivac.simulation.controller_choice import Choice
from passivac.simulation.tariff_watch import TariffTold
from passivac.stepping.observer import Listener, Memo, Observer
from passivac.stepping.stepped_run import SteppedRun
from passivac.stepping.turns import Turns


class BuildingEnv(gymnasium.Env[Observation, Observation]):
    """A study as a Gymnasium environment, as `make_env` returns it. Calls from several threads take turns.

    An episode is the study's days, and ends by truncation. The environment can be pickled if its reward function can,
    and the copy starts with no episode running. A process that has inherited it can reset it, but cannot step the
    episode that was running.

    Attributes
    ----------
    observation_names : list of str
        The name of each entry of an observation.
    action_names : list of str
        The name of each entry of an action: the zones, and then the study's actuators.
    observation_space, action_space : gymnasium.spaces.Box
        Each entry of an action is from −1 to 1.
    """

    def __init__(self, variation: Variation, reward: Reward | None = None) -> None:
        self._variation, self._reward, self._starts = variation, reward, WarmStarts()
        weakref.finalize(self, self._starts.close)
        self._run: SteppedRun | None = None
        self._episode = episode = variation.episode()
        self._turns, self._watch, self._has_left_episode = Turns(), _tariff_watch(episode), False
        self._users_reward: float | None = None
        """Of the step that the engine took last."""
        self.observation_names, self.action_names = episode.observation_names, episode.action_names
        is_usual = np.arange(len(self.observation_names)) < episode.usual_entries
        largest = np.where(is_usual, LARGEST, np.finfo(np.float32).max).astype(np.float32)
        self.observation_space = gymnasium.spaces.Box(-largest, largest, dtype=np.float32)
        self.action_space = gymnasium.spaces.Box(-1, 1, (len(self.action_names),), np.float32)

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle leaves the episode behind, so its copy starts afresh."""
        return type(self), (self._variation, self._reward), {"_has_left_episode": self._is_running}

    def __copy__(self) -> Self:
        return self._copy({}, is_deep=False)

    def __deepcopy__(self, memo: Memo) -> Self:
        return self._copy(memo, is_deep=True)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Start an episode. After a call that is interrupted, the next draws the same episode.

        Parameters
        ----------
        seed : int, optional
            The episode meets the noise of a study with this seed. The first reset takes the seed under ``[noise]``, if
            the study gives one. With neither, each copy of the environment has noise of its own.
        options : dict, optional
            It may set the episode's `start` and `weather`.

        Returns
        -------
        tuple
            The observation, and a dict with the episode's `start` and `weather`.
        """
        with self._turns.take():
            random, random_seed = self._np_random, self._np_random_seed
            random_state = None if random is None else random.bit_generator.state
            try:
                with InterruptHeld():
                    return self._new_episode(seed, options)
            except BaseException:
                self._np_random, self._np_random_seed = random, random_seed
                if random is not None and random_state is not None:
                    random.bit_generator.state = random_state
                raise

    def step(self, action: Observation) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """Take one step. A call that is interrupted takes none, so the last observation still holds.

        Parameters
        ----------
        action : array_like
            A number from −1 to 1 for each of `action_names`. Others are clipped, with a warning the first time.

        Returns
        -------
        tuple
            The observation, the reward, False, whether this was the last step, and a dict. That has the step's
            `heat_w`, `objective` in K², `price`, `heating_target_c` and `cooling_target_c`, and on the building's own
            HVAC `electric_w` and `over_electric_cap_w`.

        Raises
        ------
        EngineError
            If EnergyPlus fails, crashes or hangs. The next `reset` starts afresh.
        """
        with self._turns.take():
            with InterruptHeld():
                run = self._running()
                before = self._watch.answer(run.step, run.engine.measurement)
                last_reward, self._users_reward = self._users_reward, None
                if not run.simulate(self._episode.command(action, before)):
                    self._users_reward = last_reward  # A reward function may keep a state, so it sees a step once.
                after = self._watch.answer(run.step + 1, run.engine.measurement)
                reward, info = self._episode.outcome(before, after)
                if self._reward is not None:
                    if self._users_reward is None:
                        self._users_reward = float(self._reward(after, info))
                    reward = self._users_reward
                is_last = after.step == self._episode.commissioning.period.steps
                outcome = self._sensed(run, after), reward, False, is_last, info
            run.step += 1
        return outcome

    def branch(self) -> Self:
        """Make an independent environment that is at this very step of this episode.

        While an episode runs, `copy.copy` and `copy.deepcopy` make a branch too. The second also copies the reward.

        Returns
        -------
        BuildingEnv
            Close it like any other. It goes on working after this one is closed.
        """
        with self._turns.take():
            self._running()
            return copy.copy(self)

    def close(self) -> None:
        """End the episode and the engines that wait for the next."""
        with self._turns.take(), InterruptHeld():
            self._end_episode()
            self._starts.close()

    def result(self, name: str = "policy") -> Result:
        """Evaluate the finished episode. This identifies a model.

        Parameters
        ----------
        name : str, default "policy"
            What the result calls its controller.

        Returns
        -------
        Result
            What `run` would return. Its study.toml has the episode's start, weather and seed, and runs again only if
            you pass a controller with it.
        """
        with self._turns.take(), InterruptHeld():
            if self._run is None or not self._run.is_done:
                raise RuntimeError("No episode has finished yet.")
            policy = Choice(name, "A policy in the Gymnasium environment.", lambda _: None, True)
            return self._run.result(policy, self._episode.commissioning.study.controller)

    def as_controller(self, policy: Any) -> Any:
        """Turn a policy into a controller for `run` or `compare`.

        Parameters
        ----------
        policy : callable
            A function from an observation to an action.

        Returns
        -------
        Controller
            It refuses a study whose zones, days, step, targets, sensors or tariff differ from the environment's.
        """
        return Policy(self._variation.episode(), policy)

    @property
    def _is_running(self) -> bool:
        return self._run is not None and self._run.is_running

    def _running(self) -> SteppedRun:
        if self._run is None or not self._run.is_running:
            is_unpickled = self._run is None and self._has_left_episode
            cause = " A pickled environment leaves its episode behind: use branch() for a copy that goes on with it."
            raise RuntimeError(f"No episode is running. Reset first.{cause if is_unpickled else ''}")
        self._run.engine.require_own_process()
        return self._run

    def _new_episode(self, seed: int | None, options: dict[str, Any] | None) -> tuple[Observation, dict[str, Any]]:
        settings = self._episode.commissioning.study.noise
        if seed is None and self._np_random is None and "seed" in settings.model_fields_set:
            seed = settings.seed
        super().reset(seed=seed)
        noise_seed = int(self.np_random.integers(2**31)) if seed is None else seed
        episode = self._variation.episode(self.np_random, options)
        self._end_episode()
        run, watch = self._starts.run(episode, noise_seed), _tariff_watch(episode)
        self._episode, self._run, self._watch = episode, run, watch
        study = episode.commissioning.study
        first = watch.answer(0, run.engine.measurement)
        return self._sensed(run, first), {"start": study.start, "weather": study.weather}

    def _copy(self, memo: Memo, is_deep: bool) -> Self:
        other = memo[id(self)] = type(self)(self._variation, self._reward)
        try:
            with self._turns.take(), InterruptHeld():
                other._reward = copy.deepcopy(self._reward, memo) if is_deep else self._reward
                if self._is_running:
                    other._episode, other._run = self._episode, self._running().branch(memo)
                    other._watch = self._watch.copy([self._episode.charges], memo)
                    other._np_random, other.action_space = copy.deepcopy((self._np_random, self.action_space))
                    other._np_random_seed, other._users_reward = self._np_random_seed, self._users_reward
        except BaseException:
            other.close()
            raise
        return other

    def _end_episode(self) -> None:
        if self._run is not None:
            self._run.close()

    def _sensed(self, run: SteppedRun, measurement: Measurement) -> Observation:
        if (noise_k := run.study.noise.sensor_k) is not None:
            sensed_c = measurement.temperature_c + noise_k[min(measurement.step, len(noise_k) - 1)]
            measurement = replace(measurement, temperature_c=sensed_c)
        return self._episode.observation(measurement, run.study.noise_settings.seed)


def _tariff_watch(episode: Episode) -> Observer:
    """Its answer is the plant's measurement, with the tariff if there is one."""
    charges = episode.charges
    return Observer(lambda _: Listener() if charges is None else TariffTold(Listener(), charges))
