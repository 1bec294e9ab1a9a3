"""One day ahead: from zones and intervals to the programme's groups and move blocks, and from its answer back."""

from typing import NamedTuple

import numpy as np

from bridge.signals import Mask, Matrix, Vector
from controllers.demand import program
from controllers.demand.baseline_forecast import BaselineDays
from controllers.demand.cost_weights import CostWeights
from controllers.demand.expected_cost import OUTCOMES
from controllers.demand.move_response import MoveResponse
from controllers.demand.parameters import PLANNER
from controllers.demand.power_model import SIGNS, PowerModel
from controllers.demand.setpoint_limits import SetpointLimits
from controllers.demand.time_grid import MoveBlocks
from controllers.demand.zone_groups import ZoneGroup, room_k


class PlannedBuilding(NamedTuple):
    """What stays the same from one plan to the next."""

    response: MoveResponse
    power: PowerModel
    fuel: PowerModel
    seen_w: Matrix
    """The most heat that each zone was seen to get, by whether the fans would be off or running, side and zone."""
    limits: SetpointLimits | None
    """None on the ideal plant, where the plan may also leave the band at its far edge."""
    sells: bool
    """Whether the billed meter ever ran backwards in the trend logs."""

    @property
    def can_work(self) -> Mask:
        """Where `seen_w` is enough to move the zone."""
        return self.seen_w > PLANNER.negligible_k * self.response.together_w_per_k[0]

    @property
    def most_w(self) -> Matrix:
        """The capacity. HVAC that can start at night is the same equipment as by day, though no trial asked as much."""
        return self.can_work * self.seen_w.max(axis=0)


class Horizon:
    """`stored_w` is the heat that zones need above the baseline because of earlier moves.

    A zone that is in no group floats. Private matrices have a row an interval and a column a group.
    """

    def __init__(
        self,
        building: PlannedBuilding,
        groups: list[ZoneGroup],
        blocks: MoveBlocks,
        band_c: Matrix,
        baseline: BaselineDays,
        stored_w: Matrix,
    ) -> None:
        self._building, self._groups, self._blocks = building, groups, blocks
        self._baseline, self._band_c, self._room_k = baseline, band_c, room_k(baseline, band_c)
        self._is_running = (baseline.has_air > 0.5).astype(int)
        self._signs = np.column_stack([SIGNS[side] * zones for side, zones in self._groups])
        self._kelvin_per_w = self._response()

        sums = building.power.multiplier[:, None] * self._signs
        forecast_w = baseline.heat_w @ sums
        self._least_w = np.minimum(baseline.heat_w[..., None] * sums, 0).sum(axis=1)
        self._baseline_w = forecast_w + stored_w @ sums
        self._left_alone_w = np.maximum(self._baseline_w, self._least_w)
        more_w = self._left_alone_w - forecast_w
        self.power_w: Vector = baseline.power_w + (self._per_heat(building.power) * more_w).sum(axis=1)
        """The power by interval if no more moves are made."""
        self._heat_w = np.abs(baseline.heat_w) @ building.power.multiplier + more_w.sum(axis=1)

        # These have a row a block, and say what one more watt of each of the programme's loads adds to it.
        self._heat_rows = np.tile(np.eye(len(blocks.starts)), len(self._groups))
        self._power_rows = self._meter_rows(building.power)
        self._error_w = baseline.error_w.copy()
        self._error_w[: blocks.lengths[0]] = 0.0  # The meter is about to show what the first block draws.

    def on_cap(self, cap_w: Vector) -> program.Ceiling:
        """A cap on the metered power, by interval.

        A block has only the spare power of its tightest interval. Where it has none, it sheds the mean of what its
        intervals are over, as the demand limiter sheds in those alone.
        """
        middle_w, high_w = (
            self._blocks.least(spare_w).clip(0) + self._blocks.means(np.minimum(spare_w, 0))
            for spare_w in (cap_w - self.power_w, cap_w - self.power_w - OUTCOMES[0] * self._error_w)
        )
        error_w = np.subtract(middle_w, high_w, out=np.zeros_like(high_w), where=np.isfinite(high_w)) / OUTCOMES[0]
        return program.Ceiling(self._power_rows, middle_w, error_w)

    def on_charge(self, peak_w: Vector, price: float) -> program.Ceiling:
        """The peak, by interval, above which a demand charge rises by `price` a watt."""
        spare_w = self._blocks.least(peak_w - self.power_w)
        return program.Ceiling(self._power_rows, spare_w, self._blocks.means(self._error_w), price)

    def on_new_peak(self, peak_w: Vector, price: float) -> program.Ceiling:
        """The same for the baseline's own peak. That moves with the forecast's error, so there is none to allow for."""
        return self.on_charge(peak_w, price)._replace(error_w=np.zeros(len(self._blocks.starts)))

    def on_heat(self, most_w: Vector) -> program.Ceiling:
        """A bound on the sum of heating and cooling, by interval."""
        spare_w = self._blocks.least(most_w - self._heat_w)
        return program.Ceiling(self._heat_rows, spare_w, np.zeros(len(spare_w)))

    def solve(
        self,
        costs: CostWeights,
        ceilings: list[program.Ceiling],
        rise_k: float,
        allowed_kh: float,
        last_depth_k: float,
    ) -> program.Solution:
        """Until a cap forces more, zones leave their band by at most `rise_k`, and by `allowed_kh` in all."""
        blocks, spare_w, error_w = self._blocks, -self._blocks.means(self.power_w), self._blocks.means(self._error_w)
        bought, sold = blocks.totals(costs.per_bought_w), blocks.totals(costs.per_sold_w)
        # A block with a surplus pays the lower price for all its power, and the difference for what it buys.
        may_sell = (spare_w > -OUTCOMES[0] * error_w) & (sold < bought) & self._building.sells
        buying = program.Ceiling(self._power_rows, np.where(may_sell, spare_w, np.inf), error_w, bought - sold)
        plan_costs = self._plan_costs(costs, np.where(may_sell, sold, bought), last_depth_k)
        rise = program.AllowedRise(rise_k if allowed_kh else 0.0, self._summed(costs.kh_per_k), allowed_kh)
        return program.solve(self._group_model(), plan_costs, rise, [*ceilings, buying])

    def added_w(self, solution: program.Solution) -> Vector:
        """The power by interval that the plan adds to `power_w`."""
        return (self._power_rows @ solution.more_w).repeat(self._blocks.lengths)

    def first_depths_k(self, solution: program.Solution, last_depth_k: float) -> Vector:
        """By group: how much deeper than its baseline it is to be in the first block.

        Where a ceiling holds the plan back, the group stays as deep as it is. The demand limiter then gives up only
        as much of that as the meter needs.
        """
        first = slice(None, None, len(self._blocks.starts))
        depths_k = solution.deeper_k[first]
        is_working = (self._blocks.means(self._left_alone_w) + solution.more_w)[first] > 0
        depths_k = np.where(is_working | (depths_k < 0) | solution.is_held_back, depths_k, 0.0)
        return np.where(solution.is_held_back, np.maximum(depths_k, last_depth_k), depths_k)

    def inwards_k(self, depths_k: Vector) -> Matrix:
        """By side and zone: how far the edge moves into the band for those depths, or out of it if negative.

        An edge moves in only where the HVAC can follow it.
        """
        to_edge_k, can_work = self._room_k[self._blocks.lengths[0] - 1], self._building.can_work[self._is_running[0]]
        inwards_k = np.zeros_like(to_edge_k)
        for depth_k, (side, zones) in zip(depths_k, self._groups, strict=True):
            if depth_k > PLANNER.negligible_k:
                inwards_k[side] = zones * can_work[side] * (to_edge_k[side] + depth_k)
            elif (outside_k := -depth_k - to_edge_k[side, zones].min()) > PLANNER.negligible_k:
                inwards_k[side] = zones * -outside_k
        return inwards_k

    def _response(self) -> Matrix:
        """The programme's R, from loads to depths. The floating zones take part as a last group with no load."""
        floats, size = ~self._signs.any(axis=1), len(self._groups) * len(self._blocks.starts)
        moves_k = np.column_stack([self._signs, floats]) if floats.any() else self._signs
        pulses = self._building.response.pulses_w_per_k(moves_k, self._building.power.multiplier[:, None] * moves_k)
        kelvin_per_w: Matrix = np.linalg.inv(self._blocks.convolution(pulses)).astype(float)
        return kelvin_per_w[:size, :size]

    def _per_heat(self, meter: PowerModel) -> Matrix:
        return meter.sustained_at(self._baseline.has_air)[:, [side for side, _ in self._groups]]

    def _meter_rows(self, meter: PowerModel) -> Matrix:
        leaks_w_per_k = [meter.leak_w_per_k[side] @ zones for side, zones in self._groups]
        w_per_k = self._blocks.means(np.outer(self._baseline.has_air, leaks_w_per_k))
        by_load = self._heat_rows * self._blocks.means(self._per_heat(meter))
        return by_load + self._heat_rows * w_per_k @ self._kelvin_per_w

    def _group_model(self) -> program.GroupModel:
        building, blocks, limits = self._building, self._blocks, self._building.limits
        to_deepest_k = self._room_k[:, ::-1] if limits is None else limits.inwards_k(self._band_c) - self._room_k
        capacity_w, (most_w, to_edge_k, depth_k) = building.most_w, np.empty((3, *self._baseline_w.shape))
        for group, (side, zones) in enumerate(self._groups):
            most_w[:, group] = (capacity_w[:, side, zones] @ building.power.multiplier[zones])[self._is_running]
            to_edge_k[:, group] = self._room_k[:, side, zones].min(axis=1)
            depth_k[:, group] = to_deepest_k[:, side].clip(0) @ zones / zones.sum()
        spare_w = np.maximum(most_w - self._left_alone_w, 0)
        spare_w[blocks.lengths[0] :] *= PLANNER.trusted_spare_capacity
        return program.GroupModel(
            kelvin_per_w=self._kelvin_per_w,
            left_alone_k=self._kelvin_per_w @ blocks.means(self._left_alone_w - self._baseline_w),
            least_w=blocks.means(self._least_w - self._left_alone_w),
            most_w=blocks.means(spare_w),
            room_k=blocks.least(to_edge_k),
            depth_k=blocks.least(depth_k),
            may_pass=limits is None,
        )

    def _plan_costs(self, costs: CostWeights, per_metered_w: Vector, last_depth_k: float) -> program.PlanCosts:
        """`per_metered_w` is by block."""
        blocks, (per_w, per_w2) = self._blocks, np.empty((2, *self._baseline_w.shape))
        for group, (side, zones) in enumerate(self._groups):
            per_w[:, group] = costs.per_heat_w[:, side] @ zones / zones.sum()
            per_w2[:, group] = 1 / (1 / (costs.per_heat_w2 + 1e-30) @ zones)
        for_heat = blocks.totals(per_w) + 2 * blocks.totals(per_w2) * blocks.means(self._left_alone_w)
        for_fuel = blocks.totals(costs.per_fuel_w) @ self._meter_rows(self._building.fuel)

        size, per_depth_k = len(for_heat), self._summed(costs.per_depth_k)
        changes = np.eye(size) - np.eye(size, k=-1)
        per_change_k2 = self._summed(costs.per_rate_k2) / np.resize(blocks.hours, size) ** 2
        from_last = np.r_[-2 * per_change_k2[0] * last_depth_k, np.zeros(size - 1)]
        return program.PlanCosts(
            per_w=for_heat + per_metered_w @ self._power_rows + for_fuel,
            per_w2=blocks.totals(per_w2),
            per_outside_k=self._summed(costs.per_k) + per_depth_k,  # A negative depth earns nothing.
            per_outside_k2=self._summed(costs.per_k2),
            per_deeper_k=per_depth_k + from_last,
            per_deeper_k2=changes.T * per_change_k2 @ changes,
        )

    def _summed(self, per_hour: Matrix) -> Vector:
        """A rate by interval and zone, added up over each block and each group's zones."""
        return self._blocks.totals(per_hour @ np.abs(self._signs))
