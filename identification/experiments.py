"""Run the excitation experiments in EnergyPlus."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from functools import partial

import numpy as np

from bridge.engine.exchange import variables
from bridge.loop.cosimulation import Cosimulation
from bridge.plants.plant import Follower, Plant
from bridge.processes.parallel import in_parallel, release_workers
from bridge.signals import Matrix, Measurement, Policy, Vector
from bridge.testbeds.ideal import ideal_testbed
from bridge.testbeds.testbed import Testbed
from identification.constant_conditions import ConstantConditions
from identification.excitation import OVER_DAYS_K, heat_offsets, temperature_offsets
from identification.inputs import InputProbes
from identification.survey import Survey, supply_around
from idf_models.period import Period, timeless
from idf_models.preparing.ideal.envelope import Envelope
from idf_models.run_control.engine_input import EngineInput

FIT_DAYS, LEAD_IN_DAYS, WEEK_DAYS = 21, 2, 7
SLOW_PERIOD = timeless(120, 60)
RUNS = 5

_SETTLING_DAYS = 20


@dataclass(frozen=True, eq=False)
class Run:
    """Rows are steps. Temperatures are of every zone, the controlled ones first; the rest is of those alone."""

    heat_w: Matrix
    temperature_c: Matrix
    outdoor_air_w: Matrix
    """The heat that infiltration and natural ventilation bring in."""
    signals: Matrix
    """Ambient, ground and the other inputs, where they were recorded."""


@dataclass(frozen=True, eq=False)
class Experiment:
    """The same days twice: held at the operating point, and excited. Their difference has no sun or gains in it."""

    period: Period
    base: Run
    excited: Run


@dataclass(frozen=True, eq=False)
class Experiments:
    fitted_on: Experiment
    slow: Run | None
    """The response over `SLOW_PERIOD` under constant conditions. It pins the steady-state gain."""
    unseen: Experiment


def experiment_periods(study: Period, step_minutes: int = 5) -> tuple[Period, Period]:
    """Three weeks around the study's start to fit on, and the nine days after them to validate on."""
    first = study.start - timedelta(days=7)
    validation = Period(first + timedelta(days=FIT_DAYS), LEAD_IN_DAYS + WEEK_DAYS, step_minutes)
    return Period(first, FIT_DAYS, step_minutes), validation


def run_experiments(
    envelope: Envelope,
    testbed: Testbed,
    found: Survey,
    probes: InputProbes,
    study: Period,
    operating_c: Vector,
    on_run: Callable[[], None] = lambda: None,
) -> Experiments:
    """The fit's experiments prescribe temperatures. The validation prescribes heat, in open loop.

    A building's own HVAC takes neither a heat nor constant conditions, so there both follow setpoints.
    """
    fit_days, test_days = experiment_periods(study, testbed.experiment_step_minutes)
    fit_input, test_input, zones = testbed.engine_input(fit_days), testbed.engine_input(test_days), len(operating_c)
    others, is_ideal = [name for name in found.zones if name not in envelope.zones], testbed.name == "ideal"

    def following(
        engine_input: EngineInput, offsets_k: Matrix | float, inputs: InputProbes | None = None
    ) -> Callable[[], Run]:
        plant = testbed.plant()
        path_c = np.broadcast_to(operating_c + offsets_k, (engine_input.period.steps, zones))
        return partial(_record, engine_input, plant, Follower(plant, path_c), others, inputs)

    tasks = [
        following(fit_input, 0.0, probes),
        following(fit_input, temperature_offsets(fit_days, zones, seed=0)),
        following(test_input, 0.0, probes),
        partial(_slow_response, envelope, found, fit_days, operating_c)
        if is_ideal
        else following(test_input, temperature_offsets(test_days, zones, seed=1)),
    ]
    runs = []
    for run in in_parallel(tasks):
        runs.append(run)
        on_run()
    release_workers()
    base, excited, test_base, last = runs
    tested, slow = last, None
    if is_ideal:
        size_w = 1.5 * np.median(np.abs(excited.heat_w - base.heat_w), axis=0)
        replay = _Replay(test_base.heat_w + size_w * heat_offsets(test_days, zones, seed=1))
        tested, slow = _record(test_input, testbed.plant(), replay, others, None), last
    on_run()
    return Experiments(Experiment(fit_days, base, excited), slow, Experiment(test_days, test_base, tested))


def _slow_response(envelope: Envelope, found: Survey, days: Period, operating_c: Vector) -> Run:
    """Months of slow excitation under the days' mean conditions, as changes from the settled state."""
    constant = ConstantConditions.of(envelope, found, days, operating_c)
    testbed = ideal_testbed(constant.envelope, operating_c, supply_around(operating_c), found.multiplier)
    offsets_k = temperature_offsets(SLOW_PERIOD, len(operating_c), 2, OVER_DAYS_K)
    whole = timeless(_SETTLING_DAYS + SLOW_PERIOD.days, SLOW_PERIOD.step_minutes)
    lead = _SETTLING_DAYS * SLOW_PERIOD.steps_per_day
    plant = testbed.plant()
    run = _record(
        testbed.engine_input(whole),
        plant,
        Follower(plant, operating_c + np.pad(offsets_k, ((lead, 0), (0, 0)))),
        [],
        None,
    )
    last_day = slice(lead - SLOW_PERIOD.steps_per_day, lead)
    return Run(*(rows[lead:] - rows[last_day].mean(axis=0) for rows in vars(run).values()))


@dataclass
class _Replay:
    heat_w: Matrix

    def step(self, measurement: Measurement) -> Vector:
        return self.heat_w[measurement.step]


def _record(
    engine_input: EngineInput, plant: Plant, policy: Policy, others: list[str], inputs: InputProbes | None
) -> Run:
    probes = variables("Zone Air Temperature", others)
    probes += variables("Zone Air Heat Balance Outdoor Air Transfer Rate", plant.zones)
    recording = Cosimulation(engine_input, plant, policy, probes + (inputs.probes if inputs else [])).run()
    others_c, outdoor_air_w, probed = np.hsplit(recording.probes, [len(others), len(probes)])
    temperature_c = np.hstack([recording.temperature_c, others_c])
    return Run(recording.heat_w, temperature_c, outdoor_air_w.copy(), inputs.signals(probed) if inputs else probed)
