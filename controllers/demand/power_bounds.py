"""What bounds a plan's power beside the demand charges: the study's caps, and the building's usual peak."""

import numpy as np

from bridge.signals import Mask, Vector
from controllers.demand.baseline_forecast import BaselineForecast
from controllers.demand.demand_target import lead_steps
from controllers.demand.parameters import PLANNER, TARGET
from controllers.demand.time_grid import TimeGrid
from controllers.outlook import Outlook
from controllers.paper.design import Design


def by_interval_with_lead(cap_w: Vector, grid: TimeGrid) -> Vector:
    """Each interval's lowest cap, where a cap starts as early as the demand limiter starts on it."""
    later = np.minimum(np.arange(len(cap_w)) + lead_steps(grid.step_s), len(cap_w) - 1)
    return grid.split(np.minimum(cap_w, cap_w[later])).min(axis=1)


class PowerBounds:
    """Series are by interval, and infinite where there is no bound."""

    def __init__(self, design: Design, outlook: Outlook, electric_cap_w: Vector, is_charged: Mask) -> None:
        """`is_charged` marks the intervals under a demand charge."""
        grid = TimeGrid(design.step_s)
        self.heat_w = grid.split(design.schedule.series(lambda problem: problem.limits.cap_w[0])).min(axis=1)
        self.electric_w = TARGET.share_of_cap * by_interval_with_lead(electric_cap_w, grid)
        """What the demand limiter will aim for."""
        self._per_day = grid.per_day
        self._is_unbounded = np.isinf(grid.split(electric_cap_w).min(axis=1)) & ~is_charged & outlook.has_own_hvac

    def usual_peak_w(self, ahead: slice, forecast: BaselineForecast) -> Vector:
        """The baseline's peak less its forecast error, where no cap or demand charge bounds the meter.

        It counts from the last midnight, so that an evening may recover at the power of its afternoon.
        """
        days = forecast.at_midnight(slice(ahead.start - ahead.start % self._per_day, ahead.stop))
        peak_w = max((days.power_w - PLANNER.precool_margin_errors * days.error_w).max(), forecast.peak_today_w)
        return np.where(self._is_unbounded[ahead], peak_w, np.inf)
