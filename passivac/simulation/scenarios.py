"""Run variants of one study, for `compare`, `shed` and `bill`.

A scenario is a controller with its own settings and electric cap. All scenarios of a study share the building, the
plant and the days, so they run as branches of one warmed-up engine, on all cores. A scenario that fails is returned
with its error, and costs no other.
"""

import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import pairwise
from typing import Any, Self, TypeVar, cast

import numpy as np

from bridge.engine.exchange import Variable
from bridge.live.engine import LiveEngine
from bridge.recording import Recording
from bridge.signals import Matrix, Progress, Vector, no_progress
from bridge.workers.pool import Pool
from controllers.gain_design.claims import of_a_planner
from controllers.rivals.fixed_schedule import FixedStep
from passivac.kpis.run_data import RunData
from passivac.results.remarks import RunRemarks
from passivac.results.types import Result
from passivac.simulation.closed_loop import Simulation
from passivac.simulation.controller_choice import Choice
from passivac.simulation.run_warnings import run_warnings
from passivac.simulation.trial import Outcome, Trial

KEPT_RUNS = "the runs that do not depend on prices"

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Scenario:
    """One variant of a study."""

    name: str
    """What warnings call it, such as "ratchet under 180 kW"."""
    choice: Choice
    settings: Mapping[str, Any] = field(default_factory=dict)
    """They take the place of the study's. Only those that a controller reads have an effect."""
    electric_cap_w: Vector | None = None
    """By step, in place of the study's."""
    first_step: int = 0
    """Where the controller takes over. Until then it watches the baseline."""
    cache_key: Any = None
    """All that its run depends on, if that is worth keeping in the cache."""


def setpoint_offset(name: str, offset_k: Vector, first_step: int = 0) -> Scenario:
    """The scenario that widens the study's band by so much in each step, with no feedback and no comfort limit."""
    return Scenario(name, fixed_offsets(name, offset_k), {"comfort_limit_k": None}, first_step=first_step)


def fixed_offsets(name: str, offset_k: Vector | Matrix) -> Choice:
    return Choice(name, "", lambda parts: FixedStep(parts.design, parts.outlook, offset_k))


def baseline_scenario(steps: int, first_step: int = 0) -> Scenario:
    """The study's band is held on the plant that the other scenarios use, so that like is compared with like."""
    return setpoint_offset("the baseline", np.zeros(steps), first_step)


@dataclass(frozen=True, eq=False)
class ScenarioRun:
    """A scenario that has run to its end, or has failed. What is made from it is worked out when first needed."""

    scenario: Scenario
    simulation: Simulation
    """With the scenario's changes."""
    outcome: Outcome

    @property
    def error(self) -> BaseException | None:
        return self.outcome.error

    @cached_property
    def result(self) -> Result:
        """As `run` returns it, with the static optimum. Raises `RunStopped` if the run failed."""
        return self.simulation.result(self.scenario.choice, self.outcome)

    @cached_property
    def data(self) -> RunData:
        """Its tables alone, which cost far less than `result`."""
        data = self.simulation.evaluation.run_data(self.outcome.recording)
        return replace(data, study=self.simulation.study)

    @cached_property
    def remarks(self) -> RunRemarks:
        """Its failure, or the warnings that `run` gives of the study, the controller, the plant and the engine."""
        name, choice, commissioning = self.scenario.name, self.scenario.choice, self.simulation.commissioning
        if self.error is not None:
            return RunRemarks(name, [], self.error)
        # The paper's conditions say nothing of a rule.
        failed = self.simulation.certificate_of(choice).failed if choice.theory is of_a_planner else []
        summary = {
            "steps": self.outcome.recording.steps,
            "fallback_steps": self.outcome.log.fallback_steps,
            "certificate": {"failed": failed},
            "stopped_by": None,
            "cvxpy_check_k": None,
        }
        warnings, failure = [*commissioning.loaded.warnings, *commissioning.points.warnings], None
        by_subject = run_warnings(commissioning, choice, self.outcome, self.data, summary)
        del by_subject["the forecast"]  # Its errors are there for the scenarios that plan.
        for sentences in by_subject.values():
            try:
                warnings.extend(sentences)
            except Exception as error:
                failure = error
        return RunRemarks(name, warnings, None, failure)


class _Failed(Exception):
    """It carries the outcome of a run that failed past the cache."""


class ScenarioRunner:
    """Leaving its context ends its engines. `runs` outlasts that, and a `KeyboardInterrupt` too.

    `stage` is the key under which its time is counted. `first_steps` lists where scenarios may take over. The
    baseline is simulated once up to each of them. `meters` and `probes` are recorded beside the study's own.
    """

    def __init__(
        self,
        simulation: Simulation,
        stage: str,
        first_steps: Sequence[int] = (0,),
        meters: Sequence[str] = (),
        probes: Sequence[Variable] = (),
    ) -> None:
        self._simulation, self._stage, self._first_steps = simulation, stage, sorted(set(first_steps))
        self._meters, self._probes = meters, probes
        self._stages, self._period = simulation.commissioning.stages, simulation.period
        self._baseline = baseline_scenario(self._period.steps)
        self._asked: list[Scenario] = []
        self._variants: dict[Scenario, Simulation] = {}
        self._ended: dict[Scenario, ScenarioRun] = {}
        self._open, self._pool = ExitStack(), Pool()
        self._open.enter_context(self._pool)
        self._waiting: dict[int, LiveEngine] = {}
        self._advancing = threading.Lock()
        self._progress: Progress | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._open.close()

    @property
    def runs(self) -> list[ScenarioRun]:
        """All that have finished or failed so far, in the order in which they were asked for."""
        return [self._ended[scenario] for scenario in self._asked if scenario in self._ended]

    @contextmanager
    def one_stage(self, label: str, days: float) -> Iterator[Progress]:
        """All runs within it show as one stage, which simulates about so many days."""
        if self._progress is not None:
            yield self._progress
            return
        with self._stages.stage(self._stage, label, days) as advance:
            try:
                self._progress = advance
                yield advance
            finally:
                self._progress = None

    def run(self, scenarios: Sequence[Scenario], label: str) -> list[ScenarioRun]:
        """Run them on branches, and return a run for each. `label` is shown with the progress."""
        self._asked += scenarios
        trials = {one: trial for one in scenarios if (trial := self._trial(one)) is not None}
        shared = max((one.first_step for one in trials), default=0) - max(self._waiting, default=0)
        steps = max(shared, 0) + sum(self._period.steps - one.first_step for one in trials)
        self._engine_at(0)
        with self.one_stage(label, steps / self._period.steps_per_day) as advance:

            def on_branch(scenario: Scenario) -> None:
                trial = trials[scenario]
                carry_out = trial.step_on_branch if scenario.choice.is_users else trial.run_on_branch
                try:
                    outcome = self._kept(scenario, lambda: carry_out(self._engine_at(scenario.first_step), advance))
                except (Exception, SystemExit) as error:
                    outcome = self._no_steps(error)
                self._keep(scenario, outcome)

            try:
                self._pool.side_by_side([partial(on_branch, one) for one in trials if not one.choice.is_users])
            except KeyboardInterrupt:
                # It has killed the branches that were under way, and that is no failure of theirs.
                for killed in [one for one in trials if one in self._ended and self._ended[one].error]:
                    del self._ended[killed]
                raise
            for scenario in (one for one in trials if one.choice.is_users):
                on_branch(scenario)  # A user's controller stays in this process, and in its main thread.
        return [self._ended[scenario] for scenario in scenarios]

    def try_out(self, spans: Sequence[tuple[Scenario, int]], read: Callable[[RunData, slice], T]) -> list[T]:
        """Run each scenario up to the step beside it, and return what `read` makes of the run and its own steps.

        These runs are not among `runs`, and the first error is raised. The cache keeps just what was read.
        """

        def run_and_read(scenario: Scenario, steps: slice) -> T:
            trial, engine = self._simulation.trial(scenario.choice), self._engine_at(steps.start)
            recording = trial.part_on_branch(engine, steps, self._progress or no_progress)
            return read(self._simulation.evaluation.run_data(recording), steps)

        def tried(scenario: Scenario, stop: int) -> T | Exception:
            try:
                return self._cached(scenario, partial(run_and_read, scenario, slice(scenario.first_step, stop)))
            except Exception as error:
                return error  # Raising it here would end the pool.

        self._engine_at(0)
        tasks = [partial(tried, scenario, stop) for scenario, stop in spans]
        found = self._pool.side_by_side(tasks)
        if errors := [one for one in found if isinstance(one, Exception)]:
            raise errors[0]
        return cast(list[T], found)

    def run_here(self, scenarios: Sequence[Scenario]) -> list[ScenarioRun]:
        """Run them one by one in this process, each from the engine's start. A short study is done sooner so."""
        self._asked += scenarios
        for scenario in scenarios:
            if (trial := self._trial(scenario)) is not None:
                label = f"Running {scenario.name} on EnergyPlus"
                with self._stages.stage(self._stage, label, self._period.days) as advance:
                    self._keep(scenario, trial.run(advance))
        return [self._ended[scenario] for scenario in scenarios]

    def require_a_finished_run(self) -> None:
        """Where every run has failed there is nothing to keep, and the first one's error is raised."""
        errors = [run.error for run in self.runs if run.error is not None]
        if errors and len(errors) == len(self.runs):
            raise errors[0]

    def _trial(self, scenario: Scenario) -> Trial | None:
        """None where the scenario has ended without one: it is the building as it is, or its controller failed."""
        if scenario.choice.is_as_is:
            self._keep(scenario, Outcome(self._simulation.commissioning.baseline.recording))
            return None
        try:
            return self._variant(scenario).trial(scenario.choice)
        except (Exception, SystemExit) as error:
            self._keep(scenario, self._no_steps(error))
            return None

    def _variant(self, scenario: Scenario) -> Simulation:
        if scenario not in self._variants:
            variant = self._simulation
            if scenario.electric_cap_w is not None:
                variant = replace(variant, electric_cap_w=scenario.electric_cap_w)
            self._variants[scenario] = variant.with_settings(**scenario.settings) if scenario.settings else variant
        return self._variants[scenario]

    def _keep(self, scenario: Scenario, outcome: Outcome) -> None:
        self._ended[scenario] = ScenarioRun(scenario, self._variant(scenario), outcome)

    def _no_steps(self, error: BaseException) -> Outcome:
        return Outcome(Recording.empty(0, len(self._simulation.commissioning.envelope.zones)), error=error)

    def _kept(self, scenario: Scenario, carry_out: Callable[[], Outcome]) -> Outcome:
        """From the cache, if the scenario has a key. A run that failed does not go into it."""

        def finished() -> Outcome:
            if (outcome := carry_out()).error is not None:
                raise _Failed(outcome)
            return outcome

        try:
            return self._cached(scenario, finished)
        except _Failed as failed:
            return cast(Outcome, failed.args[0])

    def _cached(self, scenario: Scenario, compute: Callable[[], T]) -> T:
        cache = self._simulation.commissioning.loaded.cache
        return compute() if scenario.cache_key is None else cache.get(KEPT_RUNS, scenario.cache_key, compute)

    def _engine_at(self, step: int) -> LiveEngine:
        """It waits at that step. The first run to need one takes the baseline there, while the others go on."""
        if not self._waiting:
            trial = self._simulation.trial(None)
            trial = replace(trial, meters=[*dict.fromkeys([*trial.meters, *self._meters])], more_probes=self._probes)
            self._waiting[0] = self._open.enter_context(LiveEngine(self._pool, trial.setup()))
        if step not in self._waiting:
            with self._advancing:
                for earlier, later in pairwise(sorted({0, *self._first_steps})):
                    if later <= step and later not in self._waiting:
                        leg = self._variant(self._baseline).trial(self._baseline.choice).leg(later)
                        engine = self._waiting[earlier].waiting_after(leg, self._progress or no_progress)
                        self._waiting[later] = self._open.enter_context(engine)
        return self._waiting[step]
