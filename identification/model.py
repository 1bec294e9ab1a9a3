"""An identified building model: the RC network with its names, inputs and validation."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import sparse

from bridge.signals import Mask, Matrix, Vector
from identification.inputs import input_unit
from identification.network import Network


@dataclass(frozen=True)
class StateSpace:
    """dx/dt = A x + B u, or x[k+1] = A x[k] + B u[k] where `step_s` is set; y = C x + D u.

    States and outputs are temperatures in °C, and time is in seconds.

    Attributes
    ----------
    A, B, C, D : numpy.ndarray
        The matrices.
    states, inputs, outputs : list of str
        The names of the entries of x, u and y. The states are all nodes, and the outputs the controlled zones.
    input_units : list of str
        The unit of each input.
    step_s : float or None
        The step of a discrete system in seconds, or None for a continuous one.
    """

    A: Matrix
    B: Matrix
    C: Matrix
    D: Matrix
    states: list[str]
    inputs: list[str]
    input_units: list[str]
    outputs: list[str]
    step_s: float | None


@dataclass(frozen=True, eq=False)
class Trace:
    """A zone's temperature in EnergyPlus and in the model, a value each `step_s`."""

    zone: str
    step_s: float
    engine: Vector
    model: Vector


@dataclass(frozen=True, eq=False)
class Validation:
    """Errors on days and an excitation that the fit did not see. The traces are of the worst and a typical zone."""

    forced_nrmse: float
    week_rmse_k: float
    zone_forced_nrmse: Vector
    zone_week_rmse_k: Vector
    forced_traces: list[Trace]
    week_traces: list[Trace]
    ignoring_zones: list[str] = field(default_factory=list)
    """Those that did not follow the excitation."""
    runaway_zones: list[str] = field(default_factory=list)
    """Those that had to be kept in the safe range."""
    self_heating_w_per_k: dict[str, float] = field(default_factory=dict)
    """Of those, by how much the gains rise with the zone's temperature."""


@dataclass(frozen=True, eq=False)
class Origin:
    """What a model was identified on."""

    building: str
    fingerprint: str
    weather: str
    first_day: str
    plant: str
    operating_c: Vector
    ambient_c: float
    ground_c: float
    edits: tuple[str, ...] = ()
    temperature: str = "air"
    """What the nodes of the controlled zones stand for: "air" or "operative"."""


@dataclass(frozen=True, eq=False)
class PhysicalValues:
    """What the fit started from. Each array has an entry for every capacitance, and then for every conductance."""

    values: Vector
    """In J/K and W/K, from the geometry and the constructions. Those of air flows are the engine's typical ones.
    A value that is not known is NaN."""
    is_determined: Mask
    """Whether the experiments determine the fitted value. If not, the fit held it near the physical one."""


@dataclass(frozen=True, eq=False)
class RCModel:
    """`entry` takes the `input_names` to watts into each node."""

    nodes: list[str]
    network: Network
    input_names: list[str]
    entry: sparse.csr_array
    origin: Origin
    validation: Validation
    physical: PhysicalValues | None = None
    """A model file need not have them."""

    @property
    def zones(self) -> list[str]:
        return self.nodes[: self.network.zones]

    @cached_property
    def boundaries(self) -> list[str]:
        """The names of ambient and ground, which must differ from every node's."""
        return [f"{name} (boundary)" if name in self.nodes else name for name in ("ambient", "ground")]

    @property
    def self_heating_w_per_k(self) -> Vector:
        """By how much each zone's gains rise with its temperature, which the network leaves out."""
        return np.array([self.validation.self_heating_w_per_k.get(zone, 0.0) for zone in self.zones])

    def time_constants_s(self) -> Vector:
        """Slowest first. A pair of complex modes gives that of its decay twice."""
        return 1 / self.network.modes[0].real

    def state_space(self, step_s: float | None = None) -> StateSpace:
        network, zones = self.network, self.network.zones
        forcing = np.hstack([np.eye(network.size, zones), network.boundary, self.entry.toarray()])
        if step_s is None:
            a, b = (matrix / network.capacitance[:, None] for matrix in (-network.stiffness, forcing))
        else:
            (_, shapes), (decay, weight) = network.modes, network.sampled(step_s)
            a = ((shapes * decay) @ (network.modal_inputs * network.capacitance)).real
            b = ((shapes * weight) @ (network.modal_inputs @ forcing)).real
        inputs = [*(f"{zone}: supplied heat" for zone in self.zones), *self.boundaries, *self.input_names]
        units = ["W"] * zones + ["°C"] * 2 + [input_unit(name) for name in self.input_names]
        c, d = np.eye(zones, network.size), np.zeros((zones, len(inputs)))
        return StateSpace(a, b, c, d, list(self.nodes), inputs, units, self.zones, step_s)
