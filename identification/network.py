"""A thermal RC network, C dT/dt = −K T + heat into the nodes (the paper's equation 7)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy  # For scipy.signal, which is slow to import and so loads on first use.
from numpy.typing import NDArray
from scipy import linalg, sparse

from bridge.signals import Matrix, Vector

Indices = NDArray[np.intp]

# The far end of a link that leads to a boundary. They count back from the end of the node list.
AMBIENT, GROUND = -2, -1


@dataclass(frozen=True, eq=False)
class Network:
    """The first `zones` nodes are the controlled zones' air. Link k joins `ends[k, 0]` and `ends[k, 1]`."""

    zones: int
    capacitance: Vector
    ends: Indices
    conductance: Vector

    @property
    def size(self) -> int:
        return len(self.capacitance)

    @cached_property
    def incidence(self) -> sparse.csr_array:
        """A row a link: +1 and −1 at its ends. The last two columns are ambient and ground."""
        links = np.repeat(np.arange(len(self.ends)), 2)
        signs = np.tile([1.0, -1.0], len(self.ends))
        return sparse.csr_array((signs, (links, self.ends.ravel() % (self.size + 2))), (len(self.ends), self.size + 2))

    @cached_property
    def _laplacian(self) -> Matrix:
        return (self.incidence.T @ (self.incidence * self.conductance[:, None])).toarray()

    @property
    def stiffness(self) -> Matrix:
        """K in W/K, the paper's R + L."""
        return self._laplacian[:-2, :-2]

    @property
    def boundary(self) -> Matrix:
        """Each node's conductance to ambient and to ground."""
        return -self._laplacian[:-2, -2:]

    @cached_property
    def modes(self) -> tuple[Vector, Matrix]:
        """Decay rates λ in 1/s and shapes V, with K V = C V diag(λ) and Vᵀ C V = I."""
        scale = self.capacitance**-0.5
        rates, vectors = linalg.eigh(self.stiffness * np.outer(scale, scale), driver="evd")
        return np.maximum(rates, 1e-12), vectors * scale[:, None]

    @cached_property
    def _steady(self) -> Matrix:
        forcing = np.hstack([np.eye(self.size, self.zones), self.boundary])
        return linalg.solve(self.stiffness, forcing, assume_a="pos")[: self.zones]

    @property
    def steady_gain(self) -> Matrix:
        """G in K/W, from heat into the zones to their settled temperatures."""
        return self._steady[:, : self.zones]

    @property
    def boundary_share(self) -> Matrix:
        """With no heat, the zones settle at this matrix times (ambient, ground)."""
        return self._steady[:, self.zones :]

    def sampled(self, step_s: float) -> tuple[Vector, Vector]:
        """Exact for inputs held over a step: each mode goes to decay · state + weight · input."""
        rates, _ = self.modes
        return np.exp(-rates * step_s), -np.expm1(-rates * step_s) / rates

    def step_stiffness(self, step_s: float) -> Vector:
        """The W/K that move each zone within one step, when all move together."""
        outputs, (_, weight) = self.modes[1][: self.zones], self.sampled(step_s)
        return linalg.solve((outputs * weight) @ outputs.T, np.ones(self.zones))

    def modal_response(self, modal_heat: Matrix, step_s: float, start: Vector) -> Matrix:
        """The modes at each step's end. Both arrays have a row a mode."""
        decay, weight = self.sampled(step_s)
        states = np.empty_like(modal_heat)
        for i in range(self.size):
            states[i], _ = scipy.signal.lfilter([weight[i]], [1, -decay[i]], modal_heat[i], zi=[decay[i] * start[i]])
        return states

    def simulate(self, heat_w: Matrix, step_s: float, start_c: Vector | None = None) -> Matrix:
        """Node temperatures at each step's end, for heat into every node. Rows are steps."""
        _, shapes = self.modes
        start = np.zeros(self.size) if start_c is None else shapes.T @ (self.capacitance * start_c)
        return (shapes @ self.modal_response(shapes.T @ heat_w.T, step_s, start)).T

    def settled_around(self, zones_c: Vector, heat_w: Vector) -> Vector:
        """Every node's temperature with the zones held, under constant heat into the nodes."""
        stiffness, zones = self.stiffness, self.zones
        inflow_w = heat_w[zones:] - stiffness[zones:, :zones] @ zones_c
        return np.concatenate([zones_c, np.linalg.solve(stiffness[zones:, zones:], inflow_w)])

    def leaky(self, time_constant_s: float) -> "Network":
        """With one more link from each node to ambient, through which it would cool with that time constant."""
        leaks = np.column_stack([np.arange(self.size), np.full(self.size, AMBIENT)])
        conductance = np.concatenate([self.conductance, self.capacitance / time_constant_s])
        return Network(self.zones, self.capacitance, np.vstack([self.ends, leaks]), conductance)

    def hidden_part(self) -> tuple["Network", Matrix]:
        """The unmeasured nodes with the zones held, and their conductances to the zones."""
        inside = self.ends >= self.zones
        ends = np.sort(np.where(inside, self.ends - self.zones, AMBIENT), axis=1)[:, ::-1]
        keep = inside.any(axis=1)
        hidden = Network(0, self.capacitance[self.zones :], ends[keep], self.conductance[keep])
        return hidden, -self.stiffness[self.zones :, : self.zones]


def network_of(zones: int, capacitance: Sequence[float], links: Sequence[tuple[int, int, float]]) -> Network:
    ends = np.array([link[:2] for link in links], dtype=np.intp)
    return Network(zones, np.array(capacitance, dtype=float), ends, np.array([link[2] for link in links], dtype=float))
