"""What moving the zones draws at the meter over hours, from the trial of moved setpoints."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import nnls

from bridge.signals import Matrix, Vector
from controllers.lookahead.blocks import Blocks
from controllers.lookahead.response import Response
from controllers.metered_caps.meter_model import SIGNS, MeterModel, loads_w
from controllers.paper.design import Design
from controllers.trends import Trends

_PRIOR_WEIGHT = 0.01
"""Of the whole trial. Where a side was hardly moved, the fit stays near the meter's model of one step."""


@dataclass(frozen=True, eq=False)
class Draw:
    """Only a part of the power goes with the model's heat, and can be moved in time.

    The rest goes with how deep the zones are in their band, as for outdoor air and moisture, and is never paid back.
    """

    meter: MeterModel
    multiplier: Vector
    per_w: Vector
    """For heating and for cooling, while the HVAC runs anyway."""
    w_per_k: Matrix
    """By side and zone."""

    @classmethod
    def of(cls, design: Design, trends: Trends, meter: MeterModel, floor_area_m2: Vector) -> Self:
        """The fit takes the half of the trial with the higher power, as that is where caps bind."""
        floor = design.multiplier * floor_area_m2 / (design.multiplier @ floor_area_m2)
        blocks, steps, usual, trial = Blocks(design.step_s), len(trends.trial_k), trends.usual, trends.trial
        if not steps:
            return cls(meter, design.multiplier, meter.running, np.zeros((2, len(floor))))
        moved_k = blocks.means(trial.temperature_c - usual.temperature_c[:steps], trends.step_s)
        series = trial.power_w, usual.power_w[:steps], usual.has_air[:steps], trends.trial_k
        power_w, usual_w, has_air, tried_k = blocks.means(np.column_stack(series), trends.step_s).T
        response = Response(design.network, blocks)
        heat_w = np.array([response.advance(row_k) for row_k in moved_k]) @ design.multiplier
        terms = np.column_stack([heat_w, moved_k @ floor])
        prior_rows, fits = np.diag(np.sqrt(_PRIOR_WEIGHT * (terms**2).sum(axis=0) + 1e-9)), []
        for sign, prior in zip(SIGNS, meter.running, strict=True):
            is_tried = (has_air > 0.5) & (sign * tried_k >= 0)
            is_tried &= usual_w >= np.median(usual_w[is_tried] if is_tried.any() else usual_w)
            rows = np.vstack([sign * terms[is_tried], prior_rows])
            fits.append(nnls(rows, np.append((power_w - usual_w)[is_tried], prior_rows @ [prior, 0]))[0])
        per_w, w_per_k = np.transpose(fits)
        return cls(meter, design.multiplier, per_w, np.outer(w_per_k, floor))

    def shares(self, has_air: Vector | float) -> Matrix:
        """The watts that one more watt of heating, and of cooling, draws. Where the fans are off, they count too."""
        starting = np.maximum(self.meter.starting, self.per_w)
        return starting + np.multiply.outer(has_air, self.per_w - starting)

    def added_w(self, usual_w: Matrix, heat_w: Matrix, moved_k: Matrix, has_air: Vector) -> Vector:
        """Where zones have this heat and not the usual one, and are so much warmer. The last axis runs over zones."""
        loads_added_w = loads_w(heat_w, self.multiplier) - loads_w(usual_w, self.multiplier)
        w_per_k = np.where(usual_w + heat_w > 0, self.w_per_k[0], -self.w_per_k[1])
        return (self.shares(has_air) * loads_added_w).sum(axis=-1) + has_air * (w_per_k * moved_k).sum(axis=-1)
