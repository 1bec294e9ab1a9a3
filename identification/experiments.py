"""Run the excitation experiments in EnergyPlus."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from functools import partial

import numpy as np

from bridge.cosimulation import Cosimulation
from bridge.exchange import Variable, variables
from bridge.ideal import IdealPlant
from bridge.parallel import in_parallel
from bridge.signals import Matrix, Measurement, Vector
from identification.excitation import temperature_offsets
from identification.inputs import InputProbes
from identification.survey import Survey, supply_around
from idf_models.deck import Deck
from idf_models.period import Period
from idf_models.site import Site

STEP_MINUTES = 5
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


def experiment_periods(study: Period) -> tuple[Period, Period]:
    """Three weeks around the study's start to fit on, and the nine days after them to validate on."""
    first = study.start - timedelta(days=7)
    validation = Period(first + timedelta(days=FIT_DAYS), LEAD_IN_DAYS + WEEK_DAYS, STEP_MINUTES)
    return Period(first, FIT_DAYS, STEP_MINUTES), validation


def run_experiments(
    site: Site,
    found: Survey,
    probes: InputProbes,
    study: Period,
    operating_c: Vector,
    on_run: Callable[[], None] = lambda: None,
) -> list[Experiment]:
    """One experiment for the fit, and one with other days and another excitation for validation."""
    supply = supply_around(operating_c)
    text = site.text(operating_c.tolist(), supply)
    others = variables("Zone Air Temperature", [name for name in found.zones if name not in site.zones])
    plant = partial(IdealPlant, site.zones, operating_c, supply, found.multiplier)
    periods = experiment_periods(study)
    tasks = []
    for seed, period in enumerate(periods):
        deck, offsets = site.deck(text, period), temperature_offsets(period, len(site.zones), seed)
        tasks.append(partial(_follow, deck, plant(), operating_c + 0 * offsets, others, probes))
        tasks.append(partial(_follow, deck, plant(), operating_c + offsets, others, None))
    results = []
    for result in in_parallel(tasks):
        results.append(result)
        on_run()
    return [
        Experiment(period, base, excited, signals)
        for period, (base, signals), (excited, _) in zip(periods, results[::2], results[1::2], strict=True)
    ]


@dataclass
class _Follower:
    plant: IdealPlant
    path_c: Matrix

    def step(self, measurement: Measurement) -> Vector:
        return self.plant.heat_to_reach(self.path_c[measurement.step])


def _follow(
    deck: Deck, plant: IdealPlant, path_c: Matrix, others: list[Variable], inputs: InputProbes | None
) -> tuple[Run, Matrix]:
    probes = others + (inputs.probes if inputs else [])
    recording = Cosimulation(deck, plant, _Follower(plant, path_c), probes).run()
    temperatures, probed = np.hsplit(recording.probes, [len(others)])
    run = Run(recording.heat_w, np.hstack([recording.temperature_c, temperatures]))
    return run, inputs.signals(probed) if inputs else probed
