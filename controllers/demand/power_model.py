"""The HVAC power model: the electric watts that one more watt of heating or cooling draws, which is a marginal 1/COP.

It is learnt from a test that moves the setpoints. That is a week of the trend logs for one building, and a step test
in the capped hours for a building of a campus. A *pair* has an entry for heating and then one for cooling.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy  # For scipy.optimize, which loads on first use.

from bridge.signals import Mask, Matrix, Vector
from controllers.demand.move_response import MoveHistory, MoveResponse
from controllers.demand.parameters import POWER_MODEL
from controllers.demand.time_grid import TimeGrid
from controllers.trends import Trends

HEATING, COOLING = 0, 1
SIGNS = np.array([1.0, -1.0])
"""The sign of the heat on each of those two sides."""


@dataclass(frozen=True, eq=False)
class PowerModel:
    multiplier: Vector
    """How many times each zone's heat counts."""
    running: Vector
    """A pair: watts for a watt within one step, while the fans run anyway."""
    starting: Vector
    """A pair: the same while the fans would be off, so that they count too."""
    sustained: Vector
    """A pair: watts for a watt over hours, with the fans running. Only this part of the power can be moved in time."""
    leak_w_per_k: Matrix
    """By side and zone: the power that a kelvin deeper draws and never pays back, as for outdoor air and moisture."""
    capacity_w: Matrix
    """The most heat that each zone was seen to get: by whether the fans would be off or running, side and zone."""

    @classmethod
    def constant(cls, multiplier: Vector, per_heat: Vector | float = 1.0) -> Self:
        """The same watts for a watt at all times, from an HVAC with no limit. By default the load is the heat."""
        pair, zones = per_heat * np.ones(2), len(multiplier)
        return cls(multiplier, pair, pair, pair, np.zeros((2, zones)), np.full((2, 2, zones), np.inf))

    @classmethod
    def from_trends(
        cls, trends: Trends, multiplier: Vector, prior: Sequence[float] = POWER_MODEL.prior_per_heat
    ) -> Self:
        """From the logged week with moved setpoints, against the same week without. The ideal plant has none."""
        baseline, trial, steps = trends.baseline, trends.trial, len(trends.trial_k)
        if not steps:
            return cls.constant(multiplier)
        more_heat_w = (trial.heat_w - baseline.heat_w[:steps]) @ multiplier
        more_power_w, is_running = trial.power_w - baseline.power_w[:steps], baseline.has_air[:steps] > 0.5
        running, starting = np.zeros((2, 2))
        for side, sign in enumerate(SIGNS):
            is_tried, load_w = sign * trends.trial_k > 0, sign * more_heat_w
            running[side] = _per_heat(load_w, more_power_w, is_tried & is_running, prior[side])
            starting[side] = max(_per_heat(load_w, more_power_w, is_tried & ~is_running, running[side]), running[side])
        return cls(multiplier, running, starting, running, np.zeros((2, len(multiplier))), _capacity_w(trends))

    @classmethod
    def from_step_test(cls, heat_w: Vector, power_w: Vector, multiplier: Vector) -> Self:
        """From two pairs: the mean heat, and the mean power, that a step of each side's setpoints saved.

        A side that saved no heat was not at work, and gets the prior of cooling.
        """
        prior, is_row = POWER_MODEL.prior_per_heat[COOLING], np.ones(1, bool)
        per_heat = [_per_heat(heat_w[[side]], power_w[[side]], is_row, prior) for side in (HEATING, COOLING)]
        return cls.constant(multiplier, np.array(per_heat))

    def with_sustained(self, trends: Trends, response: MoveResponse, grid: TimeGrid, area_m2: Vector) -> Self:
        """Split the power into what goes with the model's heat, and what goes with how far the zones are moved."""
        baseline, trial, steps = trends.baseline, trends.trial, len(trends.trial_k)
        if not steps:
            return self
        series = trial.power_w, baseline.power_w[:steps], baseline.has_air[:steps], trends.trial_k
        power_w, baseline_w, has_air, tried_k = grid.means(np.column_stack(series), trends.step_s).T
        warmer_k = grid.means(trial.temperature_c - baseline.temperature_c[:steps], trends.step_s)
        history, floor_share = MoveHistory(response), self.multiplier * area_m2 / (self.multiplier @ area_m2)
        heating_w = np.array([history.advance(row_k) for row_k in warmer_k]) @ self.multiplier
        sustained, leak_w_per_k = self.running.copy(), np.zeros(2)
        for side, sign in enumerate(SIGNS):
            terms, prior = sign * np.column_stack([heating_w, warmer_k @ floor_share]), self.running[side]
            counts = (has_air > 0.5) & (sign * tried_k >= 0)
            prior_rows = np.diag(np.sqrt(POWER_MODEL.sustained_prior_weight * (terms**2).sum(axis=0) + 1e-9))
            more_power_w = np.append((power_w - baseline_w)[counts], prior_rows @ [prior, 0.0])
            fit = scipy.optimize.lsq_linear(np.vstack([terms[counts], prior_rows]), more_power_w, (0, np.inf), "bvls")
            sustained[side], leak_w_per_k[side] = fit.x
        return replace(self, sustained=sustained, leak_w_per_k=np.outer(leak_w_per_k, floor_share))

    @property
    def is_metered(self) -> Mask:
        """A pair: whether the meter shows that side. Heat from fuel it does not, so no electric cap should cut it."""
        return np.array([self.running[HEATING] >= POWER_MODEL.least_metered_heating, True])

    def loads_w(self, heat_w: Matrix) -> Matrix:
        """The zones' heating and their cooling, each summed. The last axis changes from zones to a pair."""
        return np.maximum(SIGNS[:, None] * heat_w[..., None, :], 0) @ self.multiplier

    def sustained_at(self, has_air: Vector | float) -> Matrix:
        """A pair for each `has_air`: watts for a watt over hours, where fans serve that share of the floor anyway."""
        starting = np.maximum(self.starting, self.sustained)
        return starting + np.multiply.outer(has_air, self.sustained - starting)

    def added_w(self, baseline_heat_w: Matrix, heat_w: Matrix, moved_k: Matrix, has_air: Vector) -> Vector:
        """The power above the baseline where zones, along the last axis, get `heat_w` and are `moved_k` warmer."""
        more_load_w = self.loads_w(heat_w) - self.loads_w(baseline_heat_w)
        side = np.sign(baseline_heat_w + heat_w)
        leak_w = (moved_k * (side > 0)) @ self.leak_w_per_k[HEATING] - (moved_k * (side < 0)) @ self.leak_w_per_k[
            COOLING
        ]
        return (self.sustained_at(has_air) * more_load_w).sum(axis=-1) + has_air * leak_w


def _per_heat(load_w: Vector, power_w: Vector, counts: Mask, prior: float) -> float:
    """The slope of power over load in the rows that count, by least squares. With little load it is near the prior."""
    weight_w2, counted_w = POWER_MODEL.prior_weight * (load_w @ load_w) + 1, load_w[counts]
    slope = (counted_w @ power_w[counts] + weight_w2 * prior) / (counted_w @ counted_w + weight_w2)
    return max(float(slope), 0.0)


def _capacity_w(trends: Trends) -> Matrix:
    """The highest hourly heat in both logs, by whether the baseline had the fans off or running, side and zone."""
    baseline, trial = trends.baseline, trends.trial
    heat_w = np.vstack([trial.heat_w, baseline.heat_w])
    hourly_w = heat_w.reshape(-1, round(3600 / trends.step_s), heat_w.shape[1]).mean(axis=1)
    has_air = np.r_[baseline.has_air[: len(trial.heat_w)], baseline.has_air]
    is_running = has_air.reshape(len(hourly_w), -1).mean(axis=1) > 0.5
    return np.array([[(s * hourly_w[is_running == on]).max(axis=0, initial=0) for s in SIGNS] for on in (False, True)])
