"""A prepared building with the plant that drives it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from bridge.plants.ideal import IdealPlant
from bridge.plants.plant import Plant
from bridge.signals import Vector
from idf_models.objects.schema import ENGINE_VERSION
from idf_models.period import Period
from idf_models.preparing.ideal.envelope import Envelope
from idf_models.preparing.ideal.supply import Supply
from idf_models.preparing.ideal.supply_objects import SOLVER_NOTE
from idf_models.run_control.control import RunControl
from idf_models.run_control.engine_input import EngineInput
from idf_models.run_control.solvers import SHORT_STEP_MINUTES, needs_short_steps


@dataclass(frozen=True, eq=False)
class Testbed:
    """Gives a deck for any period, and a fresh plant for each run."""

    name: str
    text: Callable[[int], str]
    """The IDF for a step of so many minutes, without its run control."""
    run_control: RunControl
    plant: Callable[[], Plant]
    notes: tuple[str, ...] = ()
    """What preparing the building changed."""
    experiment_step_minutes: int = 5
    installation: Path | None = None

    def engine_input(self, period: Period, more_objects: str = "") -> EngineInput:
        engine_input = self.run_control.engine_input(period, self.text(period.step_minutes) + more_objects)
        return replace(engine_input, installation=self.installation)


def ideal_testbed(
    envelope: Envelope,
    targets_c: Vector,
    supply: Supply,
    multipliers: ArrayLike = 1.0,
    max_flow_kg_s: ArrayLike = np.inf,
) -> Testbed:
    plant = partial(IdealPlant, envelope.zones, targets_c, supply, multipliers, max_flow_kg_s)
    text = envelope.text(targets_c.tolist(), supply)
    run_control = RunControl.of(envelope.records, ENGINE_VERSION, envelope.weather, envelope.attachments)
    minutes = SHORT_STEP_MINUTES if needs_short_steps(envelope.records) else 5
    return Testbed("ideal", lambda _: text, run_control, plant, (*envelope.notes, SOLVER_NOTE), minutes)
