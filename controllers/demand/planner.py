"""The planner: every hour, where to put the edges of the zones' bands, and what power to stay under."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bridge.signals import Matrix, Measurement, Vector
from controllers.demand import zone_groups
from controllers.demand.baseline_forecast import BaselineDays, BaselineForecast
from controllers.demand.cost_weights import CostWeights, cost_weights
from controllers.demand.demand_charges import ChargeTerms, DemandChargeBudget
from controllers.demand.demand_target import CapSchedule, read_only
from controllers.demand.expected_cost import OUTCOMES
from controllers.demand.horizon import Horizon, PlannedBuilding
from controllers.demand.parameters import PLANNER
from controllers.demand.power_bounds import PowerBounds, by_interval_with_lead
from controllers.demand.time_grid import MoveBlocks, TimeGrid
from controllers.outlook import Outlook
from controllers.paper.design import Design
from controllers.problem.solvers.heat_program import Unsolved
from identification.network import Indices

_NO_MOVES_K = read_only(np.zeros((2, 1)))


@dataclass(frozen=True, eq=False)
class DemandPlan:
    """What to do until the next plan. Its arrays are its own, and read-only."""

    steps: range
    """The steps that it is for."""
    inwards_k: Matrix
    """How far each zone's heating edge, and its cooling edge, move into the band, or out of it if negative."""
    limit: CapSchedule
    """The planner's own demand limit, beside the study's caps: for a demand charge, or so as to set no new peak."""
    rise_k: float
    """How far a zone may leave its band for that limit."""
    precool_margin_w: float
    """How far pre-cooling stays under that limit."""
    is_short: bool
    """Whether even the baseline would pass a cap or that limit. Otherwise only pre-cooling presses on them."""
    jumps_w: Vector
    """By how much the baseline rises in each of `steps`, as when lights come on."""

    def __post_init__(self) -> None:
        for name in ("inwards_k", "jumps_w"):
            object.__setattr__(self, name, read_only(getattr(self, name)))


def planned_band_c(design: Design, grid: TimeGrid) -> Matrix:
    """The study's band by interval, edge and zone, with an open side brought near enough to take means of."""
    widest_k = PLANNER.widest_band_k
    edges_c = design.schedule.series(lambda p: np.clip(p.edges_c, p.target_c - widest_k, p.target_c + widest_k))
    return grid.split(edges_c).mean(axis=1)


class _Optimum(NamedTuple):
    inwards_k: Matrix
    depth_k: float
    """How much deeper than their baseline the moved zones are to be."""
    peak_w: Vector
    """The peak under each demand charge."""
    limit_w: Vector
    """By interval: the lowest of the planned peaks that count in it."""


class Planner:
    """Call `record` after every step, and `plan` at the first step and whenever the last plan has run out.

    All power is that of the billed meter, on which `electric_cap_w` has the study's caps.
    """

    def __init__(self, design: Design, outlook: Outlook, building: PlannedBuilding, electric_cap_w: Vector) -> None:
        grid, costs = TimeGrid(design.step_s), cost_weights(design, outlook)
        self._schedule, self._grid, self._outlook, self._building = design.schedule, grid, outlook, building
        self._costs, self._kh_per_k = CostWeights(*(grid.split(rows).mean(axis=1) for rows in costs)), costs.kh_per_k
        self._band_c, self._budget = planned_band_c(design, grid), DemandChargeBudget(outlook, grid)
        self._bounds = PowerBounds(design, outlook, electric_cap_w, self._budget.covers.sum(axis=0) > 0)
        self._new_peak_per_w = outlook.peak_price / 1000 or PLANNER.new_peak_h * np.abs(costs.per_bought_w).mean()

        price = self._costs.per_bought_w + self._costs.per_heat_w.sum(axis=(1, 2))
        price_level = np.round(PLANNER.price_levels * np.log(np.abs(price) + 1e-30))
        electric_w = by_interval_with_lead(outlook.electric_cap_w, grid)
        self._new_terms = _changes(
            np.column_stack([self._bounds.heat_w, electric_w, price_level, *self._budget.covers])
        )
        """The intervals that start a move block."""
        regular = np.arange(0, len(price) + 1, math.gcd(max(int(PLANNER.replan_s / grid.seconds), 1), grid.per_day))
        self._new_plans = np.unique(np.r_[regular, self._new_terms, _changes(self._band_c.reshape(len(price), -1))])
        self._last: DemandPlan | None = None
        self._depth_k = 0.0
        self.days_ahead = 32 if len(self._budget.covers) else 2
        """How many days the forecast must cover. A demand charge needs the rest of its month."""
        self.fallback_steps = 0
        """How often the solver has failed. The plan then moves no edge, and the demand limits still hold."""

    def record(self, measurement: Measurement) -> None:
        """Take in the power and the discomfort of the step that has just ended."""
        last, now_c = measurement.step - 1, measurement.temperature_c
        lower_c, upper_c = self._schedule.at(last).edges_c
        beyond_k = np.maximum(np.maximum(lower_c - now_c, now_c - upper_c), 0)
        self._budget.record(measurement.electric_w or 0.0, beyond_k @ self._kh_per_k[last])

    def plan(self, step: int, forecast: BaselineForecast) -> DemandPlan:
        """Look a day ahead from that step. The plan lasts to the next hour, or until the band or the terms change."""
        now, budget = step // self._grid.steps, self._budget
        if not now % self._grid.per_day and (worst := budget.worst_day(now, forecast)):
            day, terms = worst
            budget.set_todays_limit(terms._replace(peak_w=self._optimum(day, terms, forecast, is_now=False).peak_w))
        ahead, lasts = slice(now, min(now + self._grid.per_day, len(self._band_c))), self._lasts(now)
        inwards_k, self._depth_k, _, limit_w = self._optimum(ahead, budget.terms(), forecast, is_now=True)

        soon, baseline = slice(lasts + 1), forecast.from_now(ahead)
        rise_k = min(self._outlook.bill_rise_k, budget.most_rise_k(lasts * self._grid.seconds / 3600))
        peak_error_w = PLANNER.precool_margin_errors * baseline.error_w[baseline.power_w.argmax()]
        jumps_w = np.zeros((lasts, self._grid.steps))
        jumps_w[:, 0] = [forecast.jump_w(interval) for interval in range(now, now + lasts)]
        self._last = DemandPlan(
            steps=range(step, step + jumps_w.size),
            inwards_k=np.maximum(inwards_k, -rise_k) if self._outlook.has_own_hvac else inwards_k,
            limit=self._by_step(step, limit_w, baseline.power_w),
            rise_k=rise_k if budget.covers[:, ahead][:, soon].any() else 0.0,
            precool_margin_w=budget.precool_margin_w(limit_w[0], now, peak_error_w),
            is_short=bool((baseline.power_w > np.minimum(limit_w, self._bounds.electric_w[ahead]))[soon].any()),
            jumps_w=jumps_w.ravel(),
        )
        return self._last

    def _lasts(self, interval: int) -> int:
        """How many intervals a plan lasts that starts with this one."""
        return int(self._new_plans[self._new_plans.searchsorted(interval, "right")]) - interval

    def _by_step(self, step: int, limit_w: Vector, baseline_w: Vector) -> CapSchedule:
        """A limit and its baseline by interval from `step` on, after the last plan's for the step before."""
        before_w = (math.inf, 0.0) if self._last is None else self._last.limit.at(step - 1)
        series = [
            np.append(w, rest.repeat(self._grid.steps)) for w, rest in zip(before_w, (limit_w, baseline_w), strict=True)
        ]
        return CapSchedule(series[0], series[1], first_step=step - 1)

    def _optimum(self, ahead: slice, terms: ChargeTerms, forecast: BaselineForecast, is_now: bool) -> _Optimum:
        """The best start for those intervals. A later day is taken to start with nothing stored."""
        baseline = forecast.from_now(ahead) if is_now else forecast.at_midnight(ahead)
        charged_w, usual_peak_w = self._budget.limits_w(ahead, terms), self._bounds.usual_peak_w(ahead, forecast)
        nothing = _Optimum(_NO_MOVES_K, 0.0, terms.peak_w, np.vstack([charged_w, usual_peak_w]).min(axis=0))
        if not (self._has_reason(ahead, baseline, charged_w) and (groups := self._groups(ahead, baseline))):
            return nothing
        count, last_depth_k = len(baseline.power_w), is_now * self._depth_k
        starts = np.append(self._new_terms - ahead.start, self._lasts(ahead.start))
        blocks = MoveBlocks(self._grid, count, starts[(starts > 0) & (starts < count)])
        stored_w = forecast.stored_w(count) if is_now else 0 * baseline.heat_w
        horizon = Horizon(self._building, groups, blocks, self._band_c[ahead], baseline, stored_w)

        usual_peak_w = np.maximum(usual_peak_w, horizon.power_w)
        ceilings = [
            *map(horizon.on_charge, charged_w, terms.price_per_w),
            horizon.on_new_peak(usual_peak_w, self._new_peak_per_w),
            horizon.on_cap(self._bounds.electric_w[ahead]),
            horizon.on_heat(self._bounds.heat_w[ahead]),
        ]
        costs = CostWeights(*(rows[ahead] for rows in self._costs))
        try:
            solution = horizon.solve(costs, ceilings, self._outlook.bill_rise_k, terms.allowed_kh, last_depth_k)
        except Unsolved:
            self.fallback_steps += 1
            return nothing

        depths_k, limits_w = horizon.first_depths_k(solution, last_depth_k), np.vstack([charged_w, usual_peak_w])
        if np.isfinite(self._bounds.heat_w[ahead]).any() and solution.outside_k.max() > PLANNER.negligible_k:
            depths_k = np.where(solution.is_held_back, PLANNER.probe_k, depths_k)
        raised_w = (horizon.power_w + horizon.added_w(solution) - limits_w).max(axis=1, initial=0.0)
        return _Optimum(
            inwards_k=horizon.inwards_k(depths_k),
            depth_k=max(depths_k[0], 0.0) if self._outlook.has_own_hvac else 0.0,
            peak_w=terms.peak_w + raised_w[:-1],
            limit_w=(limits_w + raised_w[:, None]).min(axis=0),
        )

    def _has_reason(self, ahead: slice, baseline: BaselineDays, charged_w: Matrix) -> bool:
        """Whether to plan. A building's own HVAC is left alone unless a cap, a new peak or a higher price comes."""
        price = np.where(baseline.power_w < 0, self._costs.per_sold_w[ahead], self._costs.per_bought_w[ahead])
        highest_w = baseline.power_w + OUTCOMES[0] * baseline.error_w
        return bool(
            not self._outlook.has_own_hvac
            or price.max() > price[0]
            or (highest_w > np.vstack([self._bounds.electric_w[ahead], charged_w])).any()
            or (np.abs(baseline.heat_w) @ self._building.power.multiplier > self._bounds.heat_w[ahead]).any()
        )

    def _groups(self, ahead: slice, baseline: BaselineDays) -> list[zone_groups.ZoneGroup]:
        """Heat from fuel does nothing for the meter, so only a thermal cap is a reason to move it."""
        counts = self._building.power.is_metered | np.isfinite(self._bounds.heat_w[ahead]).any()
        groups = zone_groups.by_side(
            baseline, self._band_c[ahead], self._building.can_work.max(axis=0) & counts[:, None]
        )
        if not self._outlook.has_own_hvac:
            return groups
        # The last hours of a study are judged by its whole last day.
        day_c = self._outlook.outdoor_c[: ahead.stop * self._grid.steps][-self._grid.per_day * self._grid.steps :]
        load_w = self._building.power.multiplier * np.abs(baseline.heat_w.sum(axis=0))
        return zone_groups.busiest(groups, load_w, day_c.mean())


def _changes(rows: Matrix) -> Indices:
    """The numbers of the rows that differ from the one before."""
    return 1 + np.flatnonzero((rows[1:] != rows[:-1]).any(axis=1))
