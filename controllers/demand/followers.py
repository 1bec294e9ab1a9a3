"""How `lookahead` carries out a plan in each step: on the ideal plant, and on a building's own HVAC."""

import math
from typing import NamedTuple

import numpy as np

from bridge.signals import Command, Matrix, Measurement, Vector, between
from controllers.demand.demand_limiter import DemandLimiter, OffsetLimits
from controllers.demand.demand_target import CapSchedule
from controllers.demand.heat_loops import HeatLoops, OwnHvacLoops, needs_heat_loops
from controllers.demand.parameters import FOLLOWER
from controllers.demand.planner import DemandPlan
from controllers.demand.power_model import PowerModel
from controllers.demand.setpoint_limits import OUTWARDS, RECOVERY_S, SetpointLimits, room_inside_k
from controllers.outlook import Outlook
from controllers.paper.design import Design
from controllers.problem.statement import Problem

_ANY_TEMPERATURE_C = OUTWARDS * np.inf


class Action(NamedTuple):
    """What was done in one step."""

    command: Command
    allowed_c: Matrix
    """The band, widened where we sent a zone out of it. A zone that goes further does so for lack of capacity."""
    is_off_baseline: bool
    """Whether the zones were steered otherwise than the building's own controls would."""


class IdealFollower:
    """The paper's optimizer and PI loops follow the planned band, within the thermal caps."""

    def __init__(self, design: Design, outlook: Outlook) -> None:
        self._design, self.loops, self._limits = design, HeatLoops(design), SetpointLimits.of(outlook)

    def follow(self, measurement: Measurement, plan: DemandPlan, billed_w: float | None) -> Action:
        problem = self._design.schedule.at(measurement.step)
        inwards_k = np.minimum(plan.inwards_k, _within_pull_k(problem, measurement, self._design.step_s))
        band_c = self._limits.in_range_c(problem.edges_c - OUTWARDS * inwards_k, problem.edges_c)
        # An edge that moves past the other takes it along.
        band_c = np.where(band_c[0] <= band_c[1], band_c, np.where(inwards_k[0] > 0, band_c[0], band_c[1]))
        return Action(self.loops.command(measurement, band_c, problem.weight), _ANY_TEMPERATURE_C, True)


class OwnHvacFollower:
    """The demand limiter widens the planned band as far as the meter needs, and the thermostats are sent the result.

    The paper's optimizer and PI loops take part only under `vav`, where they work the boxes, or to share a thermal cap.
    """

    def __init__(self, design: Design, outlook: Outlook, power: PowerModel) -> None:
        self._design, self._outlook, self._caps = design, outlook, CapSchedule(outlook.electric_cap_w)
        self._for_caps, self._for_plan = DemandLimiter(design, power), DemandLimiter(design, power, is_firm=False)
        self._has_caps = np.isfinite(outlook.electric_cap_w).any()
        has_loops = needs_heat_loops(design, outlook.takes_setpoints)
        self.loops = OwnHvacLoops(design, outlook.takes_setpoints) if has_loops else None
        self._margin_k = 0.0 if outlook.takes_setpoints else FOLLOWER.vav_margin_k
        self._limits = SetpointLimits.of(outlook)
        self._is_metered = power.is_metered[:, None]
        self._is_occupied = outlook.is_occupied_within(round(RECOVERY_S / design.step_s))
        self._held_c = design.schedule.at(0).edges_c
        self._beyond_k = self._for_caps_k = np.zeros_like(self._held_c)
        """How far the last step's edges were outside the band, and how much of that a cap had asked for."""

    def follow(self, measurement: Measurement, plan: DemandPlan, billed_w: float | None) -> Action:
        problem, is_occupied = self._design.schedule.at(measurement.step), self._is_occupied[measurement.step]
        presence = np.where(is_occupied, 1, FOLLOWER.empty_weight)
        band_c = problem.edges_c + OUTWARDS * self._limited_k(measurement, billed_w, plan, problem, presence)
        if self.loops is None:
            command = Command(reference_c=between(measurement.temperature_c, band_c[0], band_c[1]))
        else:
            command, band_c = self.loops.follow(measurement, band_c, presence, self._held_c)
            band_c = self._limits.in_range_c(band_c, problem.edges_c)
        command.setpoints_c = self._limits.setpoints_c(band_c, problem.edges_c)
        self._held_c, self._beyond_k = band_c, np.maximum(OUTWARDS * (band_c - problem.edges_c), 0)
        is_off_baseline = bool(self._beyond_k.any() or plan.inwards_k.max() > 0)
        return Action(command, problem.edges_c + OUTWARDS * self._beyond_k, is_off_baseline)

    def _limited_k(
        self, measurement: Measurement, billed_w: float | None, plan: DemandPlan, problem: Problem, presence: Vector
    ) -> Matrix:
        """How far each edge moves outwards: the plan's move, relaxed for the study's caps and for the plan's own limit.

        That limit sends a zone out of its band only by the plan's rise. It may also slow a zone's return after a cap.
        """
        band_c, load_w, jump_w = problem.edges_c, measurement.electric_w, plan.jumps_w[measurement.step - plan.steps[0]]
        priority, is_empty = problem.weight / self._outlook.share, ~self._is_occupied[measurement.step]
        limits = OffsetLimits(
            band_c,
            inwards_k=self._inwards_k(measurement, plan, problem),
            outwards_k=self._limits.outwards_k(band_c, ~is_empty) * self._is_metered,
            zone_gain=priority.min() / (priority * presence),
            goes_first=plan.is_short & is_empty,
        )
        moves_k = -limits.inwards_k
        if self._has_caps:
            moves_k = self._for_caps.moves_k(measurement, load_w, self._caps, self._held_c, limits, jump_w)
        self._for_caps_k = np.maximum(moves_k, np.minimum(self._for_caps_k, self._beyond_k))
        outwards_k = np.minimum(np.maximum(plan.rise_k, self._for_caps_k), limits.outwards_k)
        limits, margin_w = limits._replace(outwards_k=outwards_k), plan.precool_margin_w
        for_plan_k = self._for_plan.moves_k(measurement, billed_w, plan.limit, self._held_c, limits, jump_w, margin_w)
        return np.maximum(moves_k, for_plan_k)

    def _inwards_k(self, measurement: Measurement, plan: DemandPlan, problem: Problem) -> Matrix:
        """The plan's moves into the band, within the setpoint limits and clear of the other edge."""
        band_c, inwards_k = problem.edges_c, np.maximum(plan.inwards_k, self._margin_k)
        if not inwards_k.any():
            return 0 * band_c
        if np.isfinite(problem.limits.cap_w).any():
            inwards_k = np.minimum(inwards_k, _within_pull_k(problem, measurement, self._design.step_s))
        inwards_k = np.minimum(inwards_k, self._limits.inwards_k(band_c))
        return inwards_k * np.minimum(room_inside_k(band_c) / np.maximum(inwards_k.sum(axis=0), 1e-9), 1)


def _within_pull_k(problem: Problem, measurement: Measurement, step_s: float) -> Matrix:
    """The furthest that each edge may move inwards under a thermal cap, which is a little past its zone."""
    pull_k = FOLLOWER.pull_k * min(math.sqrt(step_s / 300), 1)
    return np.maximum(OUTWARDS * (problem.edges_c - measurement.temperature_c), 0) + pull_k
