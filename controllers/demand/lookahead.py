"""The controller `lookahead`: a baseline forecast, a planner, and a follower that carries the plan out."""

from dataclasses import replace

import numpy as np

from bridge.signals import Command, Measurement, between
from controllers.demand.baseline_forecast import BaselineForecast
from controllers.demand.billed_meter import BilledMeter, with_power
from controllers.demand.followers import Action, IdealFollower, OwnHvacFollower
from controllers.demand.horizon import PlannedBuilding
from controllers.demand.move_response import MoveResponse
from controllers.demand.planner import DemandPlan, Planner, planned_band_c
from controllers.demand.power_model import PowerModel
from controllers.demand.setpoint_limits import SetpointLimits
from controllers.demand.time_grid import TimeGrid
from controllers.outlook import Outlook
from controllers.paper.design import Design
from controllers.trends import Trends


class Lookahead:
    """Where the paper's optimizer takes part, `design` is the one that `matched_design` gives."""

    def __init__(self, design: Design, outlook: Outlook, trends: Trends) -> None:
        grid, self._meter = TimeGrid(design.step_s), BilledMeter(outlook)
        response, band_c = MoveResponse(design.network, grid), planned_band_c(design, grid)
        trends = self._meter.trends(trends)
        building = _planned_building(design, outlook, trends, response)
        self._planner = planner = Planner(design, outlook, building, self._meter.electric_cap_w)
        power = building.power
        self._forecast = BaselineForecast(grid, trends, response, power, outlook.occupants, band_c, planner.days_ahead)
        is_ideal = not outlook.has_own_hvac
        self._follower = IdealFollower(design, outlook) if is_ideal else OwnHvacFollower(design, outlook, power)
        self._plan: DemandPlan | None = None
        self._last: Action | None = None

    @property
    def fallback_steps(self) -> int:
        """How often a solver has failed, and a simpler command took the place of its answer."""
        loops = self._follower.loops
        return self._planner.fallback_steps + (0 if loops is None else loops.fallback_steps)

    def step(self, measurement: Measurement) -> Command:
        billed = self._meter.reading(measurement)
        if self._last is not None:
            # A zone that the HVAC itself leaves outside its band counts as at the edge, as it does in the trend logs.
            ended = replace(billed, temperature_c=between(measurement.temperature_c, *self._last.allowed_c))
            self._forecast.record(ended, self._last.is_off_baseline)
            self._planner.record(ended)
        if self._plan is None or measurement.step not in self._plan.steps:
            self._plan = self._planner.plan(measurement.step, self._forecast)
        self._last = self._follower.follow(measurement, self._plan, billed.electric_w)
        return self._last.command


def _planned_building(design: Design, outlook: Outlook, trends: Trends, response: MoveResponse) -> PlannedBuilding:
    grid, area_m2, limits = TimeGrid(design.step_s), outlook.floor_area_m2, design.schedule.usual().limits
    of_fuel = with_power(trends, lambda log: log.fuel_w)
    power = PowerModel.from_trends(trends, design.multiplier).with_sustained(trends, response, grid, area_m2)
    fuel = PowerModel.from_trends(of_fuel, design.multiplier, (0, 0)).with_sustained(of_fuel, response, grid, area_m2)
    seen_w = np.minimum([limits.upper_w, -limits.lower_w], power.capacity_w)
    setpoint_limits = SetpointLimits.of(outlook) if outlook.has_own_hvac else None
    return PlannedBuilding(response, power, fuel, seen_w, setpoint_limits, bool(trends.baseline.power_w.min() < 0))
