"""What the built-in controllers are made from."""

from dataclasses import dataclass
from functools import cached_property

from bridge.signals import Matrix, Vector
from controllers.gains import Gains
from controllers.problem import Schedule
from controllers.steady_model import SteadyModel
from identification.network import Network


@dataclass(frozen=True, eq=False)
class Foresight:
    """A run of the same days with every zone held on target. Only ideal baselines may look at it."""

    temperature_c: Matrix
    heat_w: Matrix
    outdoor_c: Vector


@dataclass(frozen=True, eq=False)
class Design:
    network: Network
    ground_c: float
    schedule: Schedule
    step_s: float
    gains: Gains

    @cached_property
    def steady(self) -> SteadyModel:
        return SteadyModel.of(self.network, self.ground_c)
