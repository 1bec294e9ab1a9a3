"""The paper's optimizer and PI loops, following the targets of the planner."""

import math
import os
from dataclasses import replace

import numpy as np

from bridge.signals import OPEN_BAND_C, Command, Matrix, Measurement, Vector
from controllers.band_keeper import BandKeeper
from controllers.demand_aim import DemandAim
from controllers.design import Design
from controllers.lookahead.idle_heat import idle_heat_w
from controllers.lookahead.meter_model import MeterModel
from controllers.lookahead.planner import EMPTY_WEIGHT, Plan, Planner, planned_band_c
from controllers.optimizer import Optimizer
from controllers.outlook import Outlook
from controllers.problem import Costs, Problem
from controllers.setpoints import relaxed, with_gap
from controllers.zone_pi import ZonePI

_LEAD_S = float(os.environ.get("LL", 600.0))
_GOVERNOR_GAIN = float(os.environ.get("LG", 0.8))
_PULL_K = float(os.environ.get("LP", 0.3))
"""How much deeper into its band than it now is a zone is asked to go, in five minutes."""
_CLEARANCE_K = 0.7
"""How near a moved edge may come to the other one, so that no zone heats against pre-cooling."""
_REBOUND_S = 2 * 3600.0
_UNMETERED_HEATING = 0.08


class Lookahead:
    """`design` has the gain matched to the caps. The planner carries the energy costs, so the optimizer has none."""

    def __init__(self, design: Design, outlook: Outlook) -> None:
        gains, capacitance, multiplier = design.gains, design.steady.capacitance, design.multiplier
        self._design, self._outlook = design, outlook
        self._per_watt = 1 / (gains.loop * capacitance)
        self._kbar = (gains.kp + gains.kappa) * capacitance
        self._optimizer = Optimizer(design, self._per_watt)
        self._zones = ZonePI(gains, capacitance, design.step_s)
        self._meter = MeterModel(multiplier, float(multiplier @ outlook.floor_area_m2), design.step_s)
        self._planner = Planner(design, outlook, self._meter)
        self._aim = DemandAim(outlook.electric_cap_w, design.step_s, _LEAD_S)
        self._keeper = BandKeeper(design)
        self._pull_k = _PULL_K * math.sqrt(design.step_s / 300)
        self._problems: dict[bytes, Problem] = {}
        self._setpoints_c: Matrix | None = None
        self._moved: tuple[Problem, Plan, Matrix] | None = None
        self._idle_w = np.zeros(len(multiplier))
        has_thermal_cap = any(np.isfinite(problem.limits.cap_w).any() for problem in design.schedule.problems)
        self._counts_from_idle = outlook.has_own_hvac and not has_thermal_cap
        self._is_exhausted, self._is_usual = False, True
        self._since_cap_s, self._was_scheduled, self._usual_peak_w = math.inf, False, 0.0

    def step(self, measurement: Measurement) -> Command:
        outlook, problem = self._outlook, self._design.schedule.at(measurement.step)
        if self._counts_from_idle:
            measurement = self._from_idle(measurement)
        self._meter.observe(measurement, self._idle_w, self._is_usual)
        plan = self._planner.step(measurement)
        band_c = self._moved_band_c(problem, plan, measurement.temperature_c)
        kept_c = self._hold_electric_cap(measurement, problem, plan) if outlook.has_own_hvac else None
        command = self._follow(measurement, problem, band_c)
        if outlook.takes_setpoints:
            is_capped = measurement.cap_w < math.inf or np.isfinite(problem.limits.cap_w).any()
            setpoints_c = relaxed(band_c, np.asarray(command.reference_c)) if is_capped else band_c
            self._setpoints_c = setpoints_c if kept_c is None else np.clip(setpoints_c, *kept_c)
            band_c = self._setpoints_c
        if outlook.has_own_hvac:
            command.setpoints_c = with_gap(band_c, problem.edges_c, outlook.heating_gap_k)
        command.heat_w = command.heat_w + self._idle_w
        return command

    def _from_idle(self, measurement: Measurement) -> Measurement:
        """The measurement, and the controller's states, with each heat counted from the zone's idle heat."""
        idle_w = idle_heat_w(measurement, self._setpoints_c, self._outlook.floor_area_m2)
        shift_w, self._idle_w = self._idle_w - idle_w, idle_w
        self._zones.shift(shift_w)
        self._keeper.shift(shift_w)
        self._optimizer.heat_w = self._optimizer.heat_w + shift_w
        counted = replace(measurement, heat_w=measurement.heat_w - idle_w)
        if measurement.min_heat_w is not None and measurement.max_heat_w is not None:
            counted.min_heat_w, counted.max_heat_w = measurement.min_heat_w - idle_w, measurement.max_heat_w - idle_w
        return counted

    def _follow(self, measurement: Measurement, problem: Problem, band_c: Matrix) -> Command:
        """The paper's closed form, with each zone's target at the band's point nearest to where it would float."""
        steady, temperature_c = self._design.steady, measurement.temperature_c
        if self._setpoints_c is not None:
            # A zone is beyond its setpoints only where the HVAC is off or at its limit. More heat would not flow.
            temperature_c = np.clip(temperature_c, *self._setpoints_c)
        limits, feedforward_w = problem.limits.now(measurement), steady.feedforward_w(measurement.outdoor_c)
        self._zones.observe(temperature_c, measurement.heat_w, feedforward_w)
        if not measurement.step:
            self._optimizer.heat_w = measurement.heat_w
        unheated_c = (self._kbar * temperature_c - self._zones.integral_w - feedforward_w) * self._per_watt
        target_c = np.minimum(np.maximum(unheated_c + self._per_watt * limits.least_w, band_c[0]), band_c[1])
        comfort = self._comfort_alone(problem, measurement.step)
        reference_c = self._optimizer.step_towards(target_c, comfort, limits, unheated_c, measurement.outdoor_c)
        heat_w = self._zones.command(temperature_c, reference_c, feedforward_w)
        if measurement.cap_w < math.inf:
            spare_w = self._design.multiplier @ np.abs(self._optimizer.heat_w - limits.least_w)
            self._is_exhausted = bool(spare_w < 1.0)
        return Command(limits.guard(heat_w), reference_c)

    def _moved_band_c(self, problem: Problem, plan: Plan, temperature_c: Vector) -> Matrix:
        """An edge that moves inwards stays near the zone, so no zone leaves its band for another to go deeper."""
        self._is_usual = plan.raise_lower_k <= 0 and plan.drop_upper_k <= 0
        if self._moved is None or self._moved[:2] != (problem, plan):
            self._moved = problem, plan, _deepest_band_c(problem, plan)
        deepest_c = self._moved[2]
        if self._is_usual:
            return deepest_c
        low_c, high_c = problem.edges_c
        now_c = np.minimum(np.maximum(temperature_c, low_c), high_c)
        return np.array(
            [np.minimum(deepest_c[0], now_c + self._pull_k), np.maximum(deepest_c[1], now_c - self._pull_k)]
        )

    def _hold_electric_cap(self, measurement: Measurement, problem: Problem, plan: Plan) -> Matrix | None:
        """Lower the thermal cap by feedback from the meter. Returns the band that no zone may leave for that."""
        self._keeper.observe(measurement)
        aim_w = self._aim.aim_w(measurement.step, measurement.electric_w, self._is_exhausted)
        is_scheduled = aim_w < math.inf or problem.limits.cap_w[0] < math.inf
        self._since_cap_s = 0.0 if is_scheduled else self._since_cap_s + self._design.step_s
        kept_c = np.outer(OPEN_BAND_C, np.ones(len(problem.target_c)))
        if math.isinf(aim_w) and 0 < self._since_cap_s <= _REBOUND_S:
            aim_w = max(self._meter.peak_today_w, self._meter.earlier_peak_w, self._usual_peak_w)
            self._is_usual = False
        elif math.isinf(aim_w) and not self._is_usual:
            aim_w = max(self._meter.peak_today_w, min(self._meter.earlier_peak_w, plan.usual_peak_w))
            kept_c = problem.edges_c.copy()
        if is_scheduled and not self._was_scheduled:
            self._usual_peak_w = plan.usual_peak_w if plan.usual_peak_w < math.inf else 0.0
        self._was_scheduled = is_scheduled
        if math.isinf(aim_w) or measurement.electric_w is None:
            return None
        if self._meter.per_heating < _UNMETERED_HEATING:
            kept_c[0] = problem.edges_c[0]
        multiplier, heat_w = self._design.multiplier, self._optimizer.heat_w
        per_heat = self._meter.per_heat(heat_w)
        allowed_w = multiplier @ np.abs(heat_w) + _GOVERNOR_GAIN * (aim_w - measurement.electric_w) / per_heat
        if measurement.cap_w < allowed_w:
            return None
        measurement.cap_w = max(float(allowed_w), 0.0)
        if not self._outlook.takes_setpoints:
            self._keeper.narrow(measurement, kept_c)
        return kept_c

    def _comfort_alone(self, problem: Problem, step: int) -> Problem:
        weight = problem.weight
        if self._outlook.has_own_hvac:
            weight = weight * np.where(self._outlook.is_occupied[step], 1, EMPTY_WEIGHT)
        if (key := weight.tobytes()) not in self._problems:
            costs = replace(Costs.quadratic(0 * weight), custom=problem.costs.custom)
            self._problems[key] = replace(problem, weight=weight, costs=costs)
        return self._problems[key]


def _deepest_band_c(problem: Problem, plan: Plan) -> Matrix:
    (low_c, high_c), (from_low_c, from_high_c) = problem.edges_c, planned_band_c(problem)
    room_k = np.maximum(from_high_c - from_low_c - _CLEARANCE_K, 0)
    if plan.raise_lower_k:
        low_c = from_low_c + np.minimum(plan.raise_lower_k, room_k)
    if plan.drop_upper_k:
        high_c = np.maximum(from_high_c - np.minimum(plan.drop_upper_k, room_k), low_c)
    return np.array([low_c, high_c])
