"""A controller of your own: PI on each zone, which shares a cap out in proportion.

passivac compare --controller primal_dual --controller examples/my_controller.py:MyPI
"""

import numpy as np

import passivac


class MyPI:
    def start(self, context: passivac.Context) -> None:
        self.context = context
        air_j_per_k = context.model.nodes[context.zones].to_numpy()
        self.kp = 0.6 * (air_j_per_k / context.step_s + 8 * context.floor_area_m2)
        self.last_error = np.zeros(len(context.zones))

    def step(self, measurement: passivac.Measurement) -> np.ndarray:
        # Building on the heat that was really delivered leaves nothing to wind up.
        error = measurement.target_c - measurement.temperature_c
        heat_w = measurement.heat_w + self.kp * (error - 0.4 * self.last_error)
        self.last_error = error
        heat_w = np.clip(heat_w, self.context.min_heat_w, self.context.max_heat_w)
        total_w = self.context.multiplier @ np.abs(heat_w)
        return heat_w * measurement.cap_w / total_w if total_w > measurement.cap_w else heat_w
