"""Run the excitation experiments in EnergyPlus."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import partial

import numpy as np

from bridge.cosimulation import Cosimulation
from bridge.exchange import variables
from bridge.parallel import in_parallel
from bridge.plant import Follower, Plant
from bridge.rig import Rig
from bridge.signals import Matrix, Vector
from identification.excitation import temperature_offsets
from identification.inputs import InputProbes
from idf_models.deck import Deck
from idf_models.period import Period

FIT_DAYS, LEAD_IN_DAYS, WEEK_DAYS = 21, 2, 7
RUNS = 4


@dataclass(frozen=True, eq=False)
class Run:
    """Heat into the controlled zones, and the air temperature of every zone, the controlled ones first."""

    heat_w: Matrix
    temperature_c: Matrix


@dataclass(frozen=True, eq=False)
class Experiment:
    """The same days twice: held at the operating point, and excited. Their difference has no sun or gains in it."""

    period: Period
    base: Run
    excited: Run
    signals: Matrix


def experiment_periods(study: Period, step_minutes: int = 5) -> tuple[Period, Period]:
    """Three weeks around the study's start to fit on, and the nine days after them to validate on."""
    first = study.start - timedelta(days=7)
    validation = Period(first + timedelta(days=FIT_DAYS), LEAD_IN_DAYS + WEEK_DAYS, step_minutes)
    return Period(first, FIT_DAYS, step_minutes), validation


def run_experiments(
    rig: Rig,
    others: list[str],
    probes: InputProbes,
    periods: Sequence[Period],
    operating_c: Vector,
    on_run: Callable[[], None] = lambda: None,
) -> list[Experiment]:
    """An experiment for each period, each with another excitation. `others` are the uncontrolled zones."""
    tasks = []
    for seed, period in enumerate(periods):
        deck, offsets = rig.deck(period), temperature_offsets(period, len(operating_c), seed)
        tasks.append(partial(_follow, deck, rig.plant(), operating_c + 0 * offsets, others, probes))
        tasks.append(partial(_follow, deck, rig.plant(), operating_c + offsets, others, None))
    results = []
    for result in in_parallel(tasks):
        results.append(result)
        on_run()
    return [
        Experiment(period, base, excited, signals)
        for period, (base, signals), (excited, _) in zip(periods, results[::2], results[1::2], strict=True)
    ]


def _follow(deck: Deck, plant: Plant, path_c: Matrix, others: list[str], inputs: InputProbes | None) -> tuple[Run, Matrix]:
    probes = variables("Zone Air Temperature", others) + (inputs.probes if inputs else [])
    recording = Cosimulation(deck, plant, Follower(plant, path_c), probes).run()
    temperatures, probed = np.hsplit(recording.probes, [len(others)])
    run = Run(recording.heat_w, np.hstack([recording.temperature_c, temperatures]))
    return run, inputs.signals(probed) if inputs else probed
