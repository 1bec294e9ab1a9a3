"""The slow level: every half hour, where to put the edges of the zones' bands, and what power to stay under."""

import math
from typing import NamedTuple

import numpy as np

from bridge.signals import Matrix, Measurement, Vector
from controllers.lookahead.aims import Aims
from controllers.lookahead.blocks import Blocks, Stretches
from controllers.lookahead.demand_charges import DemandCharges, Terms
from controllers.lookahead.draw import Draw
from controllers.lookahead.horizon import Building, Horizon
from controllers.lookahead.margins import SAFETY_WORTH_H, levels_under
from controllers.lookahead.moves import first_moves_k, keeping_stored_k
from controllers.lookahead.program import Ceiling
from controllers.lookahead.usual import Days, Usual
from controllers.metered_caps.meter_model import MeterModel
from controllers.outlook import Outlook
from controllers.paper.design import Design
from controllers.problem.solvers.heat_program import Unsolved
from controllers.trends import Trends

_PLAN_LASTS_S = 1800.0
_KEPT_S = 10 * 3600.0
"""So long before an electric cap may bind, what has been stored is kept. Plans would else take turns to undo it."""
_LEAST_PRICE_RISE = 1.1
"""Storing heat loses more than a smaller rise would save."""
_HALF_THE_MARGIN = 1.005
"""Feedback aims 1% under a cap. Passing a demand charge's ceiling costs little, so there it may come nearer."""
_SHARPNESS = 4
_WIDEST_K = 10.0  # An open side of a band would swamp the mean.


class Plan(NamedTuple):
    moves_k: Matrix = np.zeros((2, 1))
    """How far each zone's heating edge, and its cooling edge, move into the band, or out of it if negative."""
    rise_k: float = 0.0
    """How far a zone may leave its band for the planner's ceiling."""
    caution_w: float = 0.0
    """How far pre-cooling stays under that ceiling."""
    jump_w: float = 0.0
    """By how much the usual power rises in this step."""


class Planner:
    def __init__(self, design: Design, outlook: Outlook, trends: Trends, meter: MeterModel, aims: Aims) -> None:
        schedule, blocks, limits = design.schedule, Blocks(design.step_s), design.schedule.usual().limits
        self._schedule, self._blocks, self._outlook, self._kh_per_k = schedule, blocks, outlook, aims.kh_per_k
        self._plan_blocks = math.gcd(max(int(_PLAN_LASTS_S / blocks.seconds), 1), blocks.per_day)
        self._aims = Aims(*(blocks.split(rows).mean(axis=1) for rows in aims))
        edges_c = schedule.series(lambda p: np.clip(p.edges_c, p.target_c - _WIDEST_K, p.target_c + _WIDEST_K))
        self._band_c = blocks.split(edges_c).mean(axis=1)
        self._cap_w = blocks.split(schedule.series(lambda problem: problem.limits.cap_w[0])).min(axis=1)
        self._electric_cap_w = blocks.split(outlook.electric_cap_w).min(axis=1)
        self._is_lowest_cap = self._electric_cap_w == self._electric_cap_w.min()
        self._demand = DemandCharges(outlook, blocks)
        draw = Draw.of(design, trends, meter, outlook.floor_area_m2)
        self._usual = Usual(design, trends, draw, outlook.occupants, self._band_c, self._demand.days_ahead)
        most_w = np.minimum([limits.upper_w, -limits.lower_w], meter.most_w)
        self._building = Building(design.multiplier, self._usual.response, draw, most_w, outlook.bill_rise_k)
        price = self._aims.per_metered_w + self._aims.per_heat_w.sum(axis=(1, 2))
        levels = np.vstack(
            [self._cap_w, self._electric_cap_w, np.round(4 * np.log(price + 1e-30)), self._demand.covers]
        )
        self._changes = 1 + np.flatnonzero((levels[:, 1:] != levels[:, :-1]).any(axis=0))
        self._plan, self.fallback_steps = Plan(), 0
        self.ceiling_w = np.full(len(edges_c), np.inf)
        """By step, the metered power to stay under besides the study's caps. Each plan writes the coming day's."""

    def step(self, measurement: Measurement, has_acted: bool) -> Plan:
        """`has_acted` says that the last step's setpoints were not the band's."""
        if measurement.step:
            last, now_c = measurement.step - 1, measurement.temperature_c
            lower_c, upper_c = self._schedule.at(last).edges_c
            self._demand.record(
                measurement, np.maximum(lower_c - now_c, now_c - upper_c).clip(0) @ self._kh_per_k[last]
            )
            self._usual.record(measurement, has_acted)
        now, into = divmod(measurement.step, self._blocks.steps)
        if into:
            return self._plan
        if not now % self._plan_blocks:
            try:
                self._plan = self._planned(now)
            except Unsolved:
                self._plan, self.fallback_steps = Plan(), self.fallback_steps + 1
        return self._plan._replace(jump_w=self._usual.jump_w(now))

    def _planned(self, now: int) -> Plan:
        steps, demand = self._blocks.steps, self._demand
        if not now % self._blocks.per_day:
            demand.start_day(now, self._usual, self._reached)
        ahead, terms = slice(now, min(now + self._blocks.per_day, len(self._band_c))), demand.terms()
        usual, usual_peak_w = self._usual.coming(ahead), self._usual_peak_w(ahead)
        stored_w = self._usual.response.stored_w(ahead.stop - now)
        moves_k, reached = self._solved(ahead, usual, stored_w, usual_peak_w, terms)
        ceiling_w = np.vstack([usual_peak_w, demand.ceilings_w(ahead, reached)]).min(axis=0)
        self.ceiling_w[now * steps : ahead.stop * steps] = _HALF_THE_MARGIN * ceiling_w.repeat(steps)
        rise_k = min(self._outlook.bill_rise_k, terms.allowed_kh * 3600 / (self._plan_blocks * self._blocks.seconds))
        soon = slice(self._plan_blocks + 1)
        is_charged = demand.covers[:, ahead][:, soon].any()
        return Plan(moves_k, rise_k * is_charged, demand.caution_w(ceiling_w[0], now))

    def _reached(self, day: slice, terms: Terms) -> Terms:
        usual = self._usual.days(day)
        return self._solved(day, usual, 0 * usual.heat_w, self._usual_peak_w(day), terms)[1]

    def _solved(
        self, ahead: slice, usual: Days, stored_w: Matrix, usual_peak_w: Vector, terms: Terms
    ) -> tuple[Matrix, Terms]:
        """The first moves, and the terms with the peaks that the plan reaches and what a K·h was worth to it."""
        cap_w, electric_cap_w = self._cap_w[ahead], self._electric_cap_w[ahead]
        aims, charged_w = Aims(*(rows[ahead] for rows in self._aims)), self._demand.ceilings_w(ahead, terms)
        multiplier, is_later = self._building.multiplier, np.arange(len(cap_w)) >= self._plan_blocks
        is_cold = self._building.draw.meter.shows_heating & (usual.heat_w @ multiplier > 0) & self._is_lowest_cap[ahead]
        firm_w, safe_w = levels_under(electric_cap_w, usual, is_cold, is_later)

        is_tight = (np.vstack([safe_w, charged_w]) < usual.power_w).any() or (
            cap_w < abs(usual.heat_w) @ multiplier
        ).any()
        is_dearer_later = aims.per_metered_w.max() > _LEAST_PRICE_RISE * aims.per_metered_w[0]
        if self._outlook.has_own_hvac and not (is_tight or is_dearer_later):
            return Plan().moves_k, terms

        horizon = self._horizon(ahead, usual, stored_w)
        ceilings: list[Ceiling] = [
            *map(horizon.on_meter, charged_w, terms.price_per_w),
            horizon.on_meter(np.minimum(firm_w, np.maximum(usual_peak_w, horizon.power_w))),
            horizon.on_meter(safe_w, SAFETY_WORTH_H * aims.per_metered_w.mean()),
            horizon.on_heat(cap_w),
        ]
        short_k = np.where(safe_w < horizon.power_w, usual.short_k.clip(0), 0.0)
        path = horizon.solve(aims, terms, ceilings, short_k)
        moves_k = first_moves_k(horizon, path)
        if (safe_w < usual.power_w)[: round(_KEPT_S / self._blocks.seconds)].any():
            moves_k = keeping_stored_k(moves_k, self._plan.moves_k, horizon)
        peak_w = terms.peak_w + path.raised_w[: len(charged_w)]
        return moves_k, terms._replace(peak_w=peak_w, price_per_kh=path.price_per_kh)

    def _horizon(self, ahead: slice, usual: Days, stored_w: Matrix) -> Horizon:
        changes = self._changes[(ahead.start < self._changes) & (self._changes < ahead.stop)] - ahead.start
        stretches, power_w = Stretches(self._blocks, len(stored_w), changes), np.maximum(usual.power_w, 1.0)
        tightness = power_w / np.clip(np.minimum(self._cap_w[ahead], self._electric_cap_w[ahead]), 1.0, power_w.max())
        sharpened = (tightness / tightness.max()) ** _SHARPNESS
        return Horizon(self._building, stretches, self._band_c[ahead], usual, stored_w, sharpened)

    def _usual_peak_w(self, ahead: slice) -> Vector:
        """Where nothing else bounds the metered power, moving load must make no new peak."""
        usual, is_charged = self._usual.days(ahead), self._demand.covers[:, ahead].any(axis=0)
        cap_w = self._electric_cap_w[ahead]
        allowed_later_w = cap_w[np.isfinite(cap_w)].max(initial=0.0)
        peak_w = max((usual.power_w - usual.doubt_w).max(), self._usual.peak_today_w, allowed_later_w)
        return np.where(np.isinf(cap_w) & ~is_charged & self._outlook.has_own_hvac, peak_w, np.inf)
