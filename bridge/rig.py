"""A prepared building with the plant that drives it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from bridge.ideal import IdealPlant
from bridge.plant import Plant
from bridge.signals import Vector
from idf_models.deck import Deck
from idf_models.period import Period
from idf_models.run_control import run_control
from idf_models.schema import ENGINE_VERSION, Version
from idf_models.site import Site
from idf_models.solvers import SHORT_STEP_MINUTES, needs_short_steps
from idf_models.supply import Supply
from idf_models.weather import Weather


@dataclass(frozen=True, eq=False)
class Rig:
    """Gives a deck for any period, and a fresh plant for each run."""

    name: str
    text: str
    weather: Weather
    plant: Callable[[], Plant]
    attachments: dict[str, bytes] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    """What preparing the building changed."""
    experiment_step_minutes: int = 5
    installation: Path | None = None
    version: Version = ENGINE_VERSION

    def deck(self, period: Period, more_objects: str = "") -> Deck:
        text = run_control(period, self.version) + self.text + more_objects
        return Deck(text, self.weather.epw(period), period, self.attachments, self.installation)


def ideal_rig(
    site: Site, targets_c: Vector, supply: Supply, multipliers: ArrayLike = 1.0, max_flow_kg_s: ArrayLike = np.inf
) -> Rig:
    plant = partial(IdealPlant, site.zones, targets_c, supply, multipliers, max_flow_kg_s)
    text = site.text(targets_c.tolist(), supply)
    minutes = SHORT_STEP_MINUTES if needs_short_steps(site.envelope) else 5
    return Rig("ideal", text, site.weather, plant, site.attachments, site.notes, minutes)
