"""The demand limiter: feedback from a building's load to the least relaxation of its control that holds a cap.

`DemandLimiter` moves setpoints, for `lookahead` and `ratchet`. `HeatCapLimiter` is for the controllers that decide
heat and know nothing of the meter: it moves the thermal cap that they are told.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bridge.signals import Mask, Matrix, Measurement, Vector, between
from controllers.demand.demand_target import CapSchedule, DemandTarget
from controllers.demand.parameters import LIMITER, TARGET
from controllers.demand.power_model import SIGNS, PowerModel
from controllers.demand.setpoint_limits import OUTWARDS
from controllers.paper.design import Design

_TRIED = np.linspace(0, 1, 17)


class OffsetLimits(NamedTuple):
    """How one offset for the whole building moves each edge of each zone's band. Matrices are by edge and zone."""

    band_c: Matrix
    inwards_k: Matrix
    """Where the edges would be with no cap, counted into the band. That is the pre-cooling or pre-heating."""
    outwards_k: Matrix
    """The furthest that they may go out of the band."""
    zone_gain: Vector | float = 1.0
    """Outside its band, each zone gives way by so much for a kelvin of offset."""
    goes_first: Mask | bool = False
    """These zones give way at that rate from the deepest offset on, while the others still keep what they stored."""

    def moves_k(self, offset_k: Vector | float) -> Matrix:
        """How far each edge moves outwards for that offset. Several offsets run along a new first axis."""
        offset_k, start_k = np.asarray(offset_k)[..., None, None], -self.inwards_k.max() * self.goes_first
        moves_k = np.where(offset_k > start_k, start_k + (offset_k - start_k) * self.zone_gain, offset_k)
        return between(moves_k, -self.inwards_k, self.outwards_k)


class DemandLimiter:
    """In each step it predicts the load for a range of offsets, and takes the least one that meets the demand target.

    A thermostat reaches its setpoint within a step, so the RC model gives the heat and the power model the load.
    `is_firm` is False for a limit that may be passed at a price. No setpoint then follows a zone whose HVAC is off.
    """

    def __init__(self, design: Design, power: PowerModel, is_firm: bool = True) -> None:
        network, step_s = design.network, design.step_s
        self._power, self._target, self._is_firm = power, DemandTarget(step_s), is_firm
        self._heat_w_per_k = w_per_k = network.step_stiffness(step_s)
        self._load_w_per_k = np.outer(power.running, power.multiplier * w_per_k) / LIMITER.gain
        self._side_w_per_k = self._load_w_per_k.sum(axis=1, keepdims=True).clip(1.0)
        self._momentum = np.minimum(LIMITER.momentum * network.capacitance[: network.zones] / (step_s * w_per_k), 1.0)
        self._can_work = power.capacity_w.max(axis=0) > LIMITER.at_setpoint_k * w_per_k
        self._last_c: Vector | None = None
        self._offset_k = self._bias_w = 0.0
        self._expected_w, self._is_exhausted = math.nan, False

    def moves_k(
        self,
        measurement: Measurement,
        load_w: float | None,
        caps: CapSchedule,
        held_c: Matrix,
        limits: OffsetLimits,
        jump_w: float = 0.0,
        precool_margin_w: float = 0.0,
    ) -> Matrix:
        """How far each edge of the band moves outwards in this step. Call it in every step.

        `load_w` is what the caps count, over the last step, and `held_c` are that step's setpoints. `jump_w` is a rise
        of the load that is forecast for now. Pre-cooling leaves `precool_margin_w` of the cap unused.
        """
        step, now_c = measurement.step, measurement.temperature_c
        last_c, self._last_c = self._last_c, now_c
        if load_w is None or not step:  # The first reading is of warm-up, under the building's own controls.
            return -limits.inwards_k
        for_heat_w = float(self._power.running @ self._power.loads_w(measurement.heat_w))
        target_w = self._target.target_w(caps, step, load_w, for_heat_w, self._is_exhausted)
        if last_c is None or self._is_idle(target_w, load_w + jump_w, now_c, limits):
            self._expected_w, self._is_exhausted = math.nan, False
            return -limits.inwards_k

        load_w -= self._target.passing_spike_w(target_w)
        large_jump_w = max(jump_w - LIMITER.small_jump * abs(load_w), 0.0)
        headroom_w = target_w - load_w - large_jump_w - self._learn_bias_w(load_w)
        inside_margin_w = precool_margin_w + jump_w - large_jump_w
        factor = self._target.headroom_factor(step, target_w)
        beyond_k = OUTWARDS * (now_c - limits.band_c)
        coasting_k = beyond_k + OUTWARDS * self._momentum * (now_c - last_c)
        least_k, most_k = self._authority_k(measurement.heat_w, OUTWARDS * (now_c - held_c))

        def over_target_w(offsets_k: Vector) -> Vector:
            """Heat changes by as much as the setpoints differ from where the same heat would take the zones."""
            pulled_k = between(coasting_k - limits.moves_k(offsets_k), least_k, most_k)
            added_w = pulled_k.reshape(len(offsets_k), -1) @ self._load_w_per_k.ravel()
            inside_w = inside_margin_w + LIMITER.spare_to_deepen * target_w * (offsets_k < self._offset_k)
            return np.where(offsets_k < 0, added_w + inside_w, np.minimum(added_w, added_w / factor)) - headroom_w

        lowest_k, highest_k = -limits.inwards_k.max(), (limits.outwards_k / limits.zone_gain).max()
        offset_k, self._is_exhausted = _first_root(over_target_w, lowest_k, highest_k)
        is_holding = offset_k > max(lowest_k, min(self._offset_k, 0.0)) and not (self._is_exhausted or large_jump_w)
        self._expected_w = target_w - precool_margin_w * (offset_k < 0) if is_holding else math.nan
        self._offset_k = offset_k

        # HVAC that is off may start at any time, and would then close the whole distance to its setpoint at once.
        pull_k = LIMITER.least_pull_k + max(headroom_w - precool_margin_w, 0.0) / self._side_w_per_k
        near_k = np.minimum(beyond_k - pull_k, between(beyond_k - factor * pull_k, 0, limits.outwards_k))
        if not self._is_firm:
            near_k = np.minimum(near_k, OUTWARDS * (held_c - limits.band_c))
        return np.maximum(limits.moves_k(offset_k), np.where(self._can_work, near_k, -np.inf))

    def _is_idle(self, target_w: float, load_w: float, now_c: Vector, limits: OffsetLimits) -> bool:
        """Whether there is no cap, or it is far off and no zone has to be pre-cooled or brought back into its band."""
        if math.isinf(target_w):
            return True
        if load_w > TARGET.far_under * target_w or self._offset_k or limits.inwards_k.any():
            return False
        return bool((OUTWARDS * (now_c - limits.band_c)).max() < LIMITER.least_pull_k)

    def _authority_k(self, heat_w: Vector, lag_k: Matrix) -> tuple[Matrix, Matrix]:
        """How far each setpoint can lower and raise its zone's load, in kelvin. `lag_k` is how far the zone is past it.

        A zone that floats has no heat to give up, and one that lags can get no more. One that is cooled at its heating
        setpoint has reheat, of which the amount is unknown.
        """
        load_k = SIGNS[:, None] * heat_w / self._heat_w_per_k
        least_k = np.where(lag_k < -LIMITER.at_setpoint_k, 0.0, np.where(load_k >= 0, -load_k, -np.inf))
        return least_k, np.where(lag_k > LIMITER.at_setpoint_k, 0.0, np.inf)

    def _learn_bias_w(self, load_w: float) -> float:
        """Update and return how much higher than predicted the load has lately been, as it is while walls warm up."""
        error_w, most_w = load_w - self._expected_w, LIMITER.most_bias * abs(load_w)
        gain = LIMITER.slow_bias_gain if min(self._bias_w, error_w) > 0 else LIMITER.quick_bias_gain
        self._bias_w = 0.0 if math.isnan(error_w) else self._bias_w + gain * min(max(error_w, -most_w), most_w)
        return max(self._bias_w, -most_w / 2)


class HeatCapLimiter:
    """An integrator from the headroom under an electric cap to the heat that a controller is allowed.

    A watt of heat costs from about a quarter of a watt (a chiller) to a whole one (a resistance coil). The
    gain is stable over that range. It never allows much more than is being delivered, so it cannot wind up.
    """

    def __init__(self, multiplier: Vector) -> None:
        self._multiplier = multiplier
        self._allowed_w = math.inf

    def thermal_cap_w(self, measurement: Measurement, electric_cap_w: float) -> float:
        """The bound on the sum of heating and cooling in this step. Call it in every step."""
        if math.isinf(electric_cap_w) or measurement.electric_w is None or not measurement.step:
            self._allowed_w = math.inf
            return math.inf
        delivered_w = float(self._multiplier @ abs(measurement.heat_w))
        headroom_w = TARGET.share_of_cap * electric_cap_w - measurement.electric_w
        known_w = min(self._allowed_w, delivered_w + LIMITER.most_unused_heat * max(headroom_w, 0))
        self._allowed_w = max(known_w + LIMITER.heat_per_electric * headroom_w, 0.0)
        return self._allowed_w


def _first_root(falling: Callable[[Vector], Vector], low: float, high: float) -> tuple[float, bool]:
    """The least x at which a falling function is at most zero, and False.

    If it never is, the least x at which it is lowest, and True. The function takes many x at once, and may have steps.
    """
    for _ in range(2):
        x = low + (high - low) * _TRIED
        y = falling(x)
        first = int(np.argmax(y <= max(y[-1], 0.0)))
        if not first:
            return low, bool(y[0] > 0)
        low, high = x[first - 1], x[first]
    return float(np.interp(0.0, y[[first, first - 1]], [high, low])), bool(y[first] > 0)
