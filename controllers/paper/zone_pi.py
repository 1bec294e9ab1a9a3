"""The low level: one PI loop a zone (the paper's equation 19)."""

import numpy as np

from bridge.signals import Vector
from controllers.paper.gains import Gains


class ZonePI:
    """ξ' = k_I (r − T),  u = k_P (r − T) + ξ + κ r + feedforward.

    All operations are element-wise, so no zone's loop sees anything of another zone.
    """

    def __init__(self, gains: Gains, capacitance: Vector, step_s: float) -> None:
        self._kp, self._kappa = gains.kp * capacitance, gains.kappa * capacitance
        self._ki_step = gains.ki * step_s * capacitance
        # With this share of the shortfall, the integrator acts as if the reference had been one it could reach.
        self._unwinding = np.full(len(capacitance), min(gains.ki * step_s / (gains.kp + gains.kappa), 1.0))
        self.integral_w = np.zeros(len(capacitance))
        self._asked_w: Vector | None = None

    def observe(self, temperature_c: Vector, delivered_w: Vector, feedforward_w: Vector) -> None:
        """Take in the heat that the last step really delivered. The first call starts the loop without a bump."""
        if self._asked_w is None:
            self.integral_w = delivered_w - self._kappa * temperature_c - feedforward_w
        else:
            self.integral_w += self._unwinding * (delivered_w - self._asked_w)

    def command(self, temperature_c: Vector, reference_c: Vector, feedforward_w: Vector) -> Vector:
        error = reference_c - temperature_c
        self._asked_w = self._kp * error + self.integral_w + self._kappa * reference_c + feedforward_w
        self.integral_w += self._ki_step * error
        return self._asked_w

    def reference_for(self, heat_w: Vector, temperature_c: Vector, feedforward_w: Vector) -> Vector:
        """The reference under which the next command would be this heat."""
        return (heat_w + self._kp * temperature_c - self.integral_w - feedforward_w) / (self._kp + self._kappa)

    def reachable_c(self, reference_c: Vector, applied_w: Vector) -> Vector:
        """The reference under which the last command would have been the one applied."""
        assert self._asked_w is not None
        return reference_c + (applied_w - self._asked_w) / (self._kp + self._kappa)
