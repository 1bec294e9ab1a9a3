"""The planner's QP: the building's mean temperature over the coming blocks."""

from dataclasses import dataclass

import daqp
import numpy as np

from bridge.signals import Matrix, Vector

_LEAST_CURVATURE = 1e-5


@dataclass(frozen=True, eq=False)
class Terms:
    """Each has a column a block. Pairs have a row for heating and one for cooling, or for the band's two edges."""

    heat_at_zero_w: Vector
    band_c: Matrix
    weight: Vector
    effort: Vector
    rates: Matrix
    most_w: Matrix


class PlanProgram:
    """minimize  Σ weight (T − h)² + effort q² + rates |q|,  with h in the band and q within its bounds.

    The unknowns are heating, cooling and h, so that all constraints are plain bounds.
    """

    def __init__(self, per_kelvin: Matrix) -> None:
        self._unit_w, self._per_watt = per_kelvin[0, 0], np.linalg.inv(per_kelvin)
        gain = self._per_watt * self._unit_w
        self._errors = np.hstack([gain, -gain, -np.eye(len(gain))])
        self._no_rows = np.zeros((0, 3 * len(gain)))

    def solve(self, terms: Terms) -> tuple[Vector, Matrix]:
        """The temperatures, and the heating and cooling."""
        unit_w, blocks = self._unit_w, len(terms.weight)
        middle_c = terms.band_c.mean(axis=0)
        unheated_k = -self._per_watt @ terms.heat_at_zero_w - middle_c
        weighted = 2 * self._errors.T * terms.weight
        curvature = 2 * terms.effort * unit_w**2 + _LEAST_CURVATURE
        hessian = weighted @ self._errors + np.diag(np.concatenate([curvature, curvature, np.zeros(blocks)]))
        linear = weighted @ unheated_k
        linear[: 2 * blocks] += terms.rates.ravel() * unit_w
        upper = np.concatenate([terms.most_w.ravel() / unit_w, terms.band_c[1] - middle_c]) + 1e-9
        lower = np.concatenate([np.zeros(2 * blocks), terms.band_c[0] - middle_c])
        x, _, status, _ = daqp.solve(hessian, linear, self._no_rows, upper, lower)
        if status < 0:
            raise RuntimeError(f"DAQP could not solve the planner's step (status {status}).")
        heat_w = x[: 2 * blocks].reshape(2, blocks) * unit_w
        return middle_c + unheated_k + self._per_watt @ (heat_w[0] - heat_w[1]), heat_w
