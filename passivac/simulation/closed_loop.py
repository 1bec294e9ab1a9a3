"""Run one controller on the building, and turn the recording into a result."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from bridge.loop.cosimulation import Cosimulation
from bridge.plants.meters import METERS
from bridge.plants.plant import Follower
from bridge.recording import Recording
from bridge.signals import Matrix, Policy, Vector
from bridge.testbeds.testbed import Testbed
from controllers.design import Design, Foresight
from controllers.optimum import static_optima
from controllers.problem import Limits
from idf_models.period import Period
from idf_models.preparing.ideal.disturbance import disturbance_objects
from idf_models.run_control.engine_input import EngineInput
from passivac.files.json_file import plain
from passivac.kpis.definitions import kpis
from passivac.kpis.run_data import RunData, objective_series
from passivac.model.public import Model
from passivac.results.types import Result
from passivac.simulation.commissioning import Commissioning
from passivac.simulation.controller_choice import AS_IS, Choice
from passivac.simulation.interface import Context
from passivac.simulation.noise import Noise
from passivac.simulation.policy import Governed, LimitLog, StudyPolicy, ToSetpoints
from passivac.simulation.provenance import base_files, base_summary
from passivac.simulation.run_warnings import run_warnings
from passivac.study.settings import NoiseSettings
from passivac.study.sources import sha256


class RunStopped(Exception):
    """A run ended early. `cause` is why, and `partial` holds the steps so far, if there were any."""

    def __init__(self, cause: BaseException, partial: Result | None) -> None:
        self.cause, self.partial = cause, partial


def _one_thread() -> AbstractContextManager[Any]:
    """Our matrices are small. More threads gain nothing, and lose much when the other cores are busy."""
    return threadpool_limits(1, "blas")


def study_input(commissioning: Commissioning, testbed: Testbed, period: Period, settings: NoiseSettings) -> EngineInput:
    return testbed.engine_input(
        period, disturbance_objects(commissioning.envelope.zones) if settings.gain_w_per_m2 else ""
    )


@dataclass(eq=False)
class Simulation:
    """A study on one testbed over one period."""

    commissioning: Commissioning
    testbed: Testbed
    period: Period
    design: Design
    noise_settings: NoiseSettings

    @classmethod
    def of(cls, commissioning: Commissioning) -> "Simulation":
        commissioning.require_stable_gains()
        return cls(
            commissioning, commissioning.testbed, commissioning.period, commissioning.design, commissioning.study.noise
        )

    @cached_property
    def noise(self) -> Noise:
        return Noise.of(self.noise_settings, self.period.steps, self.commissioning.sizing.floor_area_m2)

    @cached_property
    def engine_input(self) -> EngineInput:
        return study_input(self.commissioning, self.testbed, self.period, self.noise_settings)

    @cached_property
    def foresight(self) -> Foresight:
        testbed = self.commissioning.experiment_testbed if self.commissioning.plant.hvac else self.testbed
        plant = testbed.plant()
        follower = Follower(plant, self.design.schedule.series(lambda problem: problem.target_c))
        with self.commissioning.stages.stage("true_gains", "Finding the true gains", self.period.days) as advance:
            recording = Cosimulation(
                replace(self, testbed=testbed).engine_input, plant, follower, (), advance, self.noise.gain_w
            ).run()
        return Foresight(recording.temperature_c, recording.heat_w, recording.outdoor_c)

    def policy(self, choice: Choice, limits: list[Limits]) -> Policy | None:
        """`limits` receives each step's limits, where they can differ from the schedule's."""
        controller = choice.build(self.design, lambda: self.foresight)
        if controller is None:
            return None
        if hasattr(controller, "start"):
            controller.start(self._context())
        commissioning, study = self.commissioning, self.commissioning.study
        if commissioning.plant.takes_setpoints and not choice.is_users:
            controller = ToSetpoints(controller, study.heating_gap_k)
        if commissioning.plant.hvac:
            controller = LimitLog(controller, self.design.schedule, limits)
        if study.has_electric_cap:
            controller = Governed(
                controller,
                1000 * commissioning.loaded.timetable.series("electric_cap_kw"),
                commissioning.sizing.multiplier,
            )
        return StudyPolicy(controller, self.design.schedule, self.noise.sensor_k)

    def run(self, choice: Choice, wrap: Callable[[Any], Policy | None] = lambda policy: policy) -> Result:
        """Raises `RunStopped` for whatever ends the run early."""
        if choice.name == AS_IS and self.testbed is not self.commissioning.untouched_testbed:
            return replace(self, testbed=self.commissioning.untouched_testbed).run(choice)
        stages, engine_input = self.commissioning.stages, self.engine_input
        stages.seconds.pop("cosimulation_s", None)
        stages.seconds.pop("optimum_s", None)
        loop, limits = None, list[Limits]()
        try:
            policy = wrap(self.policy(choice, limits))
            with stages.stage("cosimulation", f"Running {choice.name} on EnergyPlus", self.period.days) as advance:
                loop = Cosimulation(engine_input, self.testbed.plant(), policy, (), advance, self.noise.gain_w)
                with nullcontext() if choice.is_users else _one_thread():
                    recording = loop.run()
        except (Exception, SystemExit) as error:
            so_far = loop.recording.completed() if loop else None
            reason = " ".join([f"{type(error).__name__}: {error}", *getattr(error, "__notes__", [])])
            partial = self.result(choice, so_far, limits, reason) if so_far and so_far.steps else None
            raise RunStopped(error, partial) from error
        return self.result(choice, recording, limits)

    def result(
        self, choice: Choice, recording: Recording, limits: Sequence[Limits] = (), stopped_by: str | None = None
    ) -> Result:
        commissioning, schedule, steps = self.commissioning, self.design.schedule, recording.steps
        with commissioning.stages.stage("optimum", "Solving the static optimum"), _one_thread():
            totals = self._totals(recording)
            optimum_c, totals["optimum_objective"], check_k = self._optimum(recording, limits)
        signals = {
            "temperature_c": recording.temperature_c,
            "target_c": schedule.series(lambda problem: problem.target_c)[:steps],
            "reference_c": recording.reference_c,
            "optimum_c": optimum_c,
            "heat_w": recording.heat_w,
            "mass_flow_kg_s": recording.mass_flow_kg_s,
            "gain_estimate_w": recording.gain_estimate_w,
            "command_w": recording.command_w,
            "at_limit": recording.extra.get("at_limit", np.broadcast_to(np.nan, recording.heat_w.shape)),
        }
        run = RunData(signals, totals, schedule, commissioning.sizing, commissioning.study, recording.controller_s)
        summary: dict[str, Any] = base_summary(commissioning, self.testbed, "run") | {
            "controller": choice.name,
            "controller_description": choice.description,
            "aim": _aim(signals["target_c"], totals),
            "complete": stopped_by is None,
            "stopped_by": stopped_by,
            "steps": steps,
            "step_minutes": self.period.step_minutes,
            "kpis": kpis(run),
            "certificate": commissioning.certificate,
            "cvxpy_check_k": check_k,
        }
        if choice.file is not None and choice.file.is_file():
            summary["inputs"]["controller"] = sha256(choice.file.read_bytes())
        summary["warnings"] += run_warnings(commissioning, recording, totals, summary)
        return Result(
            plain(summary),
            signals,
            totals,
            Model(commissioning.model),
            base_files(commissioning) | self.engine_input.files(),
        )

    def with_design(self, **changes: Any) -> "Simulation":
        return replace(self, design=replace(self.design, **changes))

    def _optimum(self, recording: Recording, limits: Sequence[Limits]) -> tuple[Matrix, Vector, float]:
        """Its temperatures and objective in each step, and the largest difference from cvxpy's."""
        steady, schedule = self.design.steady, self.design.schedule
        outdoor_c, gain_w = recording.outdoor_c, recording.gain_estimate_w
        if np.isnan(gain_w).any():
            gain_w = steady.implied_gain_w(recording.temperature_c, recording.heat_w, outdoor_c)
        found = static_optima(schedule, steady.gain, steady.unheated_c(gain_w, outdoor_c), outdoor_c, limits)
        return (
            found.temperature_c,
            objective_series(schedule, found.temperature_c, found.heat_w, outdoor_c),
            found.check_k,
        )

    def _context(self) -> Context:
        commissioning, sizing = self.commissioning, self.commissioning.sizing
        arrays = sizing.multiplier, sizing.floor_area_m2, -sizing.max_cooling_w, sizing.max_heating_w
        multiplier, area, low, high = (array.copy() for array in arrays)
        start, step_s = self.period.time(0), self.period.step_s
        return Context(
            list(commissioning.envelope.zones), multiplier, area, low, high, start, step_s, Model(commissioning.model)
        )

    def _totals(self, recording: Recording) -> pd.DataFrame:
        """The whole building. What a plant or a study does not have is NaN."""
        steps, timetable, multiplier = (
            recording.steps,
            self.commissioning.loaded.timetable,
            self.commissioning.sizing.multiplier,
        )
        times = pd.date_range(self.period.time(1), periods=steps, freq=f"{self.period.step_minutes}min", name="time")
        columns = {
            "outdoor_c": recording.outdoor_c,
            "heat_w": np.abs(recording.heat_w) @ multiplier,
            "command_w": np.abs(recording.command_w) @ multiplier,
            "cap_w": self.design.schedule.series(lambda problem: problem.limits.cap_w[0])[:steps],
            **{name: recording.extra.get(name, np.nan) for name in METERS},
            "electric_cap_w": 1000 * np.resize(timetable.series("electric_cap_kw"), steps),
            "price": np.resize(timetable.series("price"), steps),
        }
        columns["objective"] = objective_series(
            self.design.schedule, recording.temperature_c, recording.heat_w, recording.outdoor_c
        )
        return pd.DataFrame(columns, times).replace(np.inf, np.nan)


def _aim(target_c: Matrix, totals: pd.DataFrame) -> str:
    """The targets and building-wide caps that held, in a few words."""

    def span(values: Any) -> str:
        return " to ".join(dict.fromkeys(f"{value:g}" for value in (np.min(values), np.max(values))))

    parts = [f"target {span(target_c)} °C"]
    for name, column in (("cap", totals["cap_w"]), ("electric cap", totals["electric_cap_w"])):
        if column.notna().any():
            when = " at times" if column.isna().any() else ""
            parts.append(f"{name} {span(column / 1000)} kW{when}")
    return ", ".join(parts)
