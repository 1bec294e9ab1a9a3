"""One day ahead as the terms of the planner's programme, and that programme's answer as moves of the band."""

from typing import NamedTuple

import numpy as np

from bridge.signals import Mask, Matrix, Vector
from controllers.lookahead import program
from controllers.lookahead.aims import Aims
from controllers.lookahead.blocks import Stretches
from controllers.lookahead.demand_charges import Terms
from controllers.lookahead.draw import Draw
from controllers.lookahead.response import Response
from controllers.lookahead.usual import Days
from controllers.metered_caps.meter_model import COOLING, HEATING, SIGNS
from controllers.outlook import Outlook

_KEPT_H = 3.0
"""So long before a ceiling binds, what has been stored is kept. Plans that follow one another would else take turns."""
_KEEP = 1
_TRUSTED_SPARE = 0.5
"""The plan counts on only this share of the capacity that is spare later, so it does not leave all to the last."""
_NEGLIGIBLE_K, _A_LITTLE_K, _ALL_THE_WAY_K = 0.05, 0.5, 10.0


class Building(NamedTuple):
    """What stays the same from one plan to the next."""

    multiplier: Vector
    response: Response
    most_w: Matrix
    """By whether the HVAC would be running anyway, side and zone."""
    draw: Draw
    outlook: Outlook


class Horizon:
    """`stored_w` is the heat that zones need more because of earlier moves. `tightness` says which blocks matter most.

    Matrices here have a row a block and a column a group.
    """

    def __init__(
        self, building: Building, stretches: Stretches, band_c: Matrix, usual: Days, stored_w: Matrix, tightness: Vector
    ) -> None:
        self._building, self._stretches, self._usual = building, stretches, usual
        self._room_k = SIGNS[:, None] * (usual.temperature_c[:, None] - band_c)
        """By block, side and zone: from the usual temperature to that side's edge."""
        self._groups = self._grouped(tightness)
        self._signs = np.column_stack([SIGNS[side] * zones for side, zones in self._groups])
        self._shares = building.draw.shares(usual.has_air)[:, [side for side, _ in self._groups]]

        sums = building.multiplier[:, None] * self._signs
        forecast_w = usual.heat_w @ sums
        self._least_w = np.minimum(usual.heat_w[..., None] * sums, 0).sum(axis=1)
        self._usual_w = forecast_w + stored_w @ sums
        self._left_alone_w = np.maximum(self._usual_w, self._least_w)
        self.power_w: Vector = usual.power_w + (self._shares * (self._left_alone_w - forecast_w)).sum(axis=1)
        self._heat_w = np.abs(usual.heat_w) @ building.multiplier + (self._left_alone_w - forecast_w).sum(axis=1)
        self._left_alone_x, self._kelvin_per_w = stretches.means(self._left_alone_w), self._response()

        by_stretch = np.tile(np.eye(len(stretches.starts)), len(self._groups))
        w_per_k = np.outer(usual.has_air, building.draw.cooler_w_per_k @ (self._signs < 0))
        self._heat_rows = by_stretch
        self._power_rows = (
            by_stretch * stretches.means(self._shares) + by_stretch * stretches.means(w_per_k) @ self._kelvin_per_w
        )
        """A row a stretch: what one more watt of each load adds to it."""

    def on_meter(self, most_w: Vector, price: float = 0.0) -> program.Ceiling:
        return self._ceiling(self._power_rows, most_w - self.power_w, price)

    def on_heat(self, most_w: Vector) -> program.Ceiling:
        return self._ceiling(self._heat_rows, most_w - self._heat_w, 0.0)

    def solve(
        self, aims: Aims, terms: Terms, ceilings: list[program.Ceiling], short_k: Vector, last_k: Matrix
    ) -> tuple[Matrix, program.Path]:
        """The moves of the first stretch, by side and zone, and the whole answer.

        `short_k` is how far the zones are beyond their band already, where the plan is to count that.
        `last_k` are the moves of the plan before.
        """
        groups, moves_k = self._groups_terms(aims, short_k), np.zeros_like(self._room_k[0])
        per_rise_k = self._summed(aims.per_rise_k + terms.price_per_kh * aims.kh_per_k)
        most_k = self._building.outlook.bill_rise_k if terms.allowed_kh else 0.0
        rise = program.Rise(most_k, per_rise_k, self._summed(aims.kh_per_k), terms.allowed_kh)
        path = program.solve(groups, rise, ceilings)
        for number, (side, zones) in enumerate(self._groups):
            first = number * len(self._stretches.starts)
            inside_k = groups.room_k[first] + path.deeper_k[first]
            is_working = path.load_w[first] * groups.kelvin_per_w[first, first] > 1e-3
            zones_inside_k = self._room_k[self._stretches.lengths[0] - 1, side, zones] + path.deeper_k[first]
            if path.is_held_back[first]:
                # The plan wants more than it expects to get. The plant and the meter will show how much there is.
                more_k = _ALL_THE_WAY_K if path.beyond_k.max() > _NEGLIGIBLE_K else _A_LITTLE_K
                moves_k[side, zones] = is_working * (zones_inside_k + max(-inside_k, 0) + more_k)
            elif inside_k > _NEGLIGIBLE_K:
                across_k = self._room_k[0][:, zones].sum(axis=0) + path.beyond_k[first]
                moves_k[side, zones] = is_working * np.minimum(zones_inside_k, across_k)
            elif inside_k < -_NEGLIGIBLE_K:
                moves_k[side, zones] = inside_k
        if _KEEP < 2 and path.is_tight[self._stretches.starts * self._stretches.block_h < _KEPT_H].any():
            if _KEEP == 1:
                last_k = np.minimum(last_k, self._room_k[0] + SIGNS[:, None] * self._building.response.moved_k)
            moves_k = np.where(last_k > 0, np.maximum(moves_k, last_k), moves_k)
        return moves_k, path

    def _grouped(self, tightness: Vector) -> list[tuple[int, Mask]]:
        """Each side with its zones. A zone whose HVAC cannot work on its side is in no group, and floats."""
        building = self._building
        # A box on reheat cools its zone on balance, so under thermostats it is the nearer edge that tells.
        nearer_heating_k = tightness @ (self._room_k[:, COOLING] - self._room_k[:, HEATING])
        by_edge = nearer_heating_k != 0
        is_heated = np.where(by_edge, nearer_heating_k, tightness @ self._usual.heat_w) > 0
        can_work = building.most_w.max(axis=0) > _NEGLIGIBLE_K * building.response.together_w_per_k[0]
        by_side = np.array([is_heated, ~is_heated])
        if (by_side & can_work).any():
            by_side &= can_work
        return [(side, zones) for side, zones in enumerate(by_side) if zones.any()]

    def _groups_terms(self, aims: Aims, short_k: Vector) -> program.Groups:
        building, stretches = self._building, self._stretches
        hours = np.tile(stretches.lengths * stretches.block_h, len(self._groups))
        most_w, room_k, depth_k, per_w, per_w2 = [], [], [], [], []
        for side, zones in self._groups:
            most_w.append(building.most_w[:, side, zones] @ building.multiplier[zones])
            room_k.append(self._room_k[:, side, zones].min(axis=1) - short_k)
            depth_k.append(self._room_k[:, 1 - side, zones].mean(axis=1))
            per_w.append(aims.per_heat_w[:, side, zones].mean(axis=1))
            per_w2.append(1 / (1 / (aims.per_heat_w2[:, zones] + 1e-30)).sum(axis=1))
        spare_w = np.maximum(np.transpose(most_w)[(self._usual.has_air > 0.5).astype(int)] - self._left_alone_w, 0)
        spare_w[stretches.lengths[0] :] *= _TRUSTED_SPARE
        return program.Groups(
            kelvin_per_w=self._kelvin_per_w,
            usual_w=stretches.means(self._usual_w),
            least_w=stretches.means(self._least_w),
            most_w=stretches.means(self._left_alone_w + spare_w),
            room_k=stretches.least(np.transpose(room_k)),
            depth_k=stretches.least(np.transpose(depth_k)),
            per_w=hours * stretches.means(np.transpose(per_w))
            + stretches.block_h * stretches.sums(aims.per_metered_w) @ self._power_rows,
            per_w2=hours * stretches.means(np.transpose(per_w2)),
            per_k=self._summed(aims.per_k),
            per_k2=self._summed(aims.per_k2),
        )

    def _response(self) -> Matrix:
        """From each group's load to each one's depth. The floating zones take part as a last group with no load."""
        floats, size = ~self._signs.any(axis=1), len(self._groups) * len(self._stretches.starts)
        moves_k = np.column_stack([self._signs, floats]) if floats.any() else self._signs
        pulses = self._building.response.pulses_w_per_k(moves_k, self._building.multiplier[:, None] * moves_k)
        return np.linalg.inv(self._stretches.convolution(pulses))[:size, :size]

    def _ceiling(self, rows: Matrix, spare_w: Vector, price: float) -> program.Ceiling:
        """A stretch has only the spare power of its tightest block."""
        return program.Ceiling(rows, self._stretches.least(spare_w) + rows @ self._left_alone_x, price)

    def _summed(self, hourly: Matrix) -> Vector:
        """Over each stretch and each group's zones."""
        return self._stretches.block_h * self._stretches.sums(hourly @ np.abs(self._signs))
