"""Run the excitation experiments in EnergyPlus."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cached_property, partial

import numpy as np

from bridge.engine.exchange import variables
from bridge.errors import EngineError
from bridge.loop.cosimulation import Cosimulation
from bridge.plants.plant import Follower, Plant
from bridge.processes.parallel import in_parallel, release_workers
from bridge.signals import Matrix, Measurement, Policy, Vector
from bridge.testbeds.ideal import ideal_testbed
from bridge.testbeds.testbed import Testbed
from identification.constant_conditions import ConstantConditions
from identification.excitation import OVER_DAYS_K, heat_offsets, temperature_offsets
from identification.inputs import InputProbes
from identification.response import ignoring_zones, require_response
from identification.safe_range import runaway_zones, within_safe_range
from identification.survey import Survey, supply_around
from idf_models.period import Period, timeless
from idf_models.preparing.ideal.envelope import Envelope
from idf_models.preparing.ideal.shadows import without_many_shadows
from idf_models.run_control.engine_input import EngineInput

FIT_DAYS, LEAD_IN_DAYS, WEEK_DAYS = 21, 2, 7
SLOW_PERIOD = timeless(120, 60)
RUNS = 5

_SETTLING_DAYS = 20
_FEW_ZONES = 4


@dataclass(frozen=True, eq=False)
class Run:
    """Rows are steps. The heat is of the controlled zones, and the rest of every zone with those first."""

    heat_w: Matrix
    temperature_c: Matrix
    outdoor_air_w: Matrix
    """The heat that infiltration and natural ventilation bring in."""
    interzone_air_w: Matrix
    """The heat that air from other zones brings in."""
    gains_w: Matrix
    """The convective part of the internal gains."""
    signals: Matrix
    """Ambient, ground and the other inputs, where they were recorded."""


@dataclass(frozen=True, eq=False)
class Experiment:
    """The same days twice: held at the operating point, and excited. Their difference has no sun or gains in it."""

    period: Period
    base: Run
    excited: Run
    unshaded_base: Run | None = None
    """Where the excited run had no shadows, the base run with none either."""

    @cached_property
    def change(self) -> Run:
        """The excited run less the base run. The excitation leaves the signals as they were."""
        base, excited = self.unshaded_base or self.base, self.excited
        return Run(
            heat_w=excited.heat_w - base.heat_w,
            temperature_c=excited.temperature_c - base.temperature_c,
            outdoor_air_w=excited.outdoor_air_w - base.outdoor_air_w,
            interzone_air_w=excited.interzone_air_w - base.interzone_air_w,
            gains_w=excited.gains_w - base.gains_w,
            signals=excited.signals,
        )

    @property
    def response_k(self) -> Matrix:
        """How far the excitation moved the controlled zones."""
        return self.change.temperature_c[:, : self.base.heat_w.shape[1]]


@dataclass(frozen=True, eq=False)
class Experiments:
    fitted_on: Experiment
    slow: Run | None
    """The response over `SLOW_PERIOD` under constant conditions. It pins the steady-state gain."""
    unseen: Experiment
    ignoring_zones: list[str]
    """Those that did not follow the excitation."""
    runaway_zones: list[str]
    """Those that the validation had to keep in the safe range."""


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
    others, is_ideal = [name for name in found.zones if name not in envelope.zones], testbed.name == "ideal"
    fit_input, test_input, zones = testbed.engine_input(fit_days), testbed.engine_input(test_days), len(operating_c)
    # The response to heat alone needs no shadows. The response to weather and the validation do.
    unshaded = replace(envelope, records=tuple(without_many_shadows(envelope.records)))
    spares_shadows, excited_input = is_ideal and len(unshaded.records) < len(envelope.records), fit_input
    if spares_shadows:
        unshaded_testbed = ideal_testbed(unshaded, operating_c, supply_around(operating_c), found.multiplier)
        excited_input = unshaded_testbed.engine_input(fit_days)

    def following(
        engine_input: EngineInput, offsets_k: Matrix | float, inputs: InputProbes | None = None
    ) -> Callable[[], Run]:
        plant = testbed.plant()
        path_c = np.broadcast_to(operating_c + offsets_k, (engine_input.period.steps, zones))
        return partial(_record, engine_input, plant, Follower(plant, path_c), others, inputs)

    asked_k = temperature_offsets(fit_days, zones, seed=0)
    tasks = [
        following(fit_input, 0.0, probes),
        following(excited_input, asked_k),
        following(test_input, 0.0, probes),
        partial(_slow_response, unshaded, found, fit_days, operating_c, others)
        if is_ideal
        else following(test_input, temperature_offsets(test_days, zones, seed=1)),
    ]
    if spares_shadows:
        tasks.append(following(excited_input, 0.0))
    runs, are_small = [], len(found.zones) <= _FEW_ZONES
    for run in in_parallel(tasks, are_small):
        runs.append(run)
        if len(runs) < RUNS:
            on_run()
    if not are_small:
        release_workers()
    base, excited, test_base, last, *unshaded_base = runs
    fitted_on = _responding(Experiment(fit_days, base, excited, *unshaded_base), envelope, found)
    ignoring = ignoring_zones(envelope.zones, fit_days, fitted_on.response_k, asked_k)
    tested, slow, runaway = last, None, []
    if is_ideal:
        # Heat that mixing passes on to other zones does not count: it stays when all of them warm at once.
        kept_w = fitted_on.change.heat_w + fitted_on.change.interzone_air_w[:, :zones]
        size_w = 1.5 * np.median(np.abs(kept_w), axis=0)
        plant = testbed.plant()
        replay = _Replay(plant, test_base.heat_w + size_w * heat_offsets(test_days, zones, seed=1), operating_c)
        tested, slow = _record(test_input, plant, replay, others, None), last
        runaway = runaway_zones(envelope.zones, tested.temperature_c, operating_c)
    on_run()
    unseen = _responding(Experiment(test_days, test_base, tested), envelope, found)
    return Experiments(fitted_on, slow, unseen, ignoring, runaway)


def _responding(experiment: Experiment, envelope: Envelope, found: Survey) -> Experiment:
    """The experiment, if it had a response."""
    heat_w_per_m2 = experiment.change.heat_w / found.floor_area_m2
    require_response(envelope.zones, experiment.period, experiment.response_k, heat_w_per_m2)
    return experiment


def _slow_response(envelope: Envelope, found: Survey, days: Period, operating_c: Vector, others: list[str]) -> Run:
    """Months of slow excitation under the days' mean conditions, as changes from the settled state."""
    constant = ConstantConditions.of(envelope, found, days, operating_c)
    testbed = ideal_testbed(constant.envelope, operating_c, supply_around(operating_c), found.multiplier)
    offsets_k = temperature_offsets(SLOW_PERIOD, len(operating_c), 2, OVER_DAYS_K)
    whole = timeless(_SETTLING_DAYS + SLOW_PERIOD.days, SLOW_PERIOD.step_minutes)
    lead = _SETTLING_DAYS * SLOW_PERIOD.steps_per_day
    plant = testbed.plant()
    follower = Follower(plant, operating_c + np.pad(offsets_k, ((lead, 0), (0, 0))))
    run = _record(testbed.engine_input(whole), plant, follower, others, None)
    last_day = slice(lead - SLOW_PERIOD.steps_per_day, lead)
    return Run(*(rows[lead:] - rows[last_day].mean(axis=0) for rows in vars(run).values()))


@dataclass
class _Replay:
    """Heat in open loop, as long as the zones stay in the safe range."""

    plant: Plant
    heat_w: Matrix
    operating_c: Vector

    def step(self, measurement: Measurement) -> Vector:
        return within_safe_range(self.plant, self.heat_w[measurement.step], self.operating_c)


def _record(
    engine_input: EngineInput, plant: Plant, policy: Policy, others: list[str], inputs: InputProbes | None
) -> Run:
    zones = [*plant.zones, *others]
    groups = [
        variables("Zone Air Temperature", others),
        variables("Zone Air Heat Balance Outdoor Air Transfer Rate", zones),
        variables("Zone Air Heat Balance Interzone Air Transfer Rate", zones),
        variables("Zone Air Heat Balance Internal Convective Heat Gain Rate", zones),
        inputs.probes if inputs else [],
    ]
    recording = Cosimulation(engine_input, plant, policy, [probe for group in groups for probe in group]).run()
    if not all(np.isfinite(rows).all() for rows in (recording.temperature_c, recording.heat_w, recording.probes)):
        raise EngineError("EnergyPlus reported a value that is not a number in an experiment, so no model is fitted.")
    cuts = np.cumsum([len(group) for group in groups[:-1]])
    others_c, outdoor_air_w, interzone_air_w, gains_w, probed = np.hsplit(recording.probes, cuts)
    return Run(
        heat_w=recording.heat_w,
        temperature_c=np.hstack([recording.temperature_c, others_c]),
        outdoor_air_w=outdoor_air_w.copy(),
        interzone_air_w=interzone_air_w.copy(),
        gains_w=gains_w.copy(),
        signals=inputs.signals(probed) if inputs else probed.copy(),
    )
