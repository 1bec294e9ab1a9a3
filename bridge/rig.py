"""A prepared building with the plant that drives it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from bridge.ideal import IdealPlant
from bridge.plant import Plant
from bridge.signals import Vector
from idf_models.deck import Deck
from idf_models.ideal import SOLVER_NOTE
from idf_models.period import Period
from idf_models.run_control import RunControl
from idf_models.schema import ENGINE_VERSION
from idf_models.site import Site
from idf_models.solvers import SHORT_STEP_MINUTES, needs_short_steps
from idf_models.supply import Supply


@dataclass(frozen=True, eq=False)
class Rig:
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

    def deck(self, period: Period, more_objects: str = "") -> Deck:
        deck = self.run_control.deck(period, self.text(period.step_minutes) + more_objects)
        return replace(deck, installation=self.installation)


def ideal_rig(
    site: Site, targets_c: Vector, supply: Supply, multipliers: ArrayLike = 1.0, max_flow_kg_s: ArrayLike = np.inf
) -> Rig:
    plant = partial(IdealPlant, site.zones, targets_c, supply, multipliers, max_flow_kg_s)
    text = site.text(targets_c.tolist(), supply)
    run_control = RunControl.of(site.envelope, ENGINE_VERSION, site.weather, site.attachments)
    minutes = SHORT_STEP_MINUTES if needs_short_steps(site.envelope) else 5
    return Rig("ideal", lambda _: text, run_control, plant, (*site.notes, SOLVER_NOTE), minutes)
