"""What a user's controller offers, and what it is told."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Protocol

from numpy.typing import ArrayLike

from bridge.signals import Command, Measurement, Vector
from passivac.model.public import Model


@dataclass(frozen=True, eq=False)
class Context:
    """What a controller's `start` method gets. Arrays have an entry a controlled zone."""

    zones: list[str]
    multiplier: Vector
    floor_area_m2: Vector
    min_heat_w: Vector
    """The cooling limit, as a negative heat."""
    max_heat_w: Vector
    start: datetime
    step_s: float
    model: Model
    comfort_weight: Vector | None = None
    """Each zone's weight on its squared error in the study's objective, at most times."""
    effort_weight: Vector | None = None
    """The same for its squared heat."""

    def time(self, step: int) -> datetime:
        """When a step starts, in local standard time."""
        return self.start + timedelta(seconds=step * self.step_s)


class Controller(Protocol):
    """Anything with a `step` method. If it also has `start(context)`, that is called before each run."""

    def step(self, measurement: Measurement) -> Command | ArrayLike:
        """The heat for each zone in W, heating positive, or a `Command` that holds it."""
        ...
