"""One day ahead as the terms of the planner's programme, and that programme's answer as moves of the band."""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from bridge.signals import Matrix, Vector
from controllers.lookahead import program
from controllers.lookahead.aims import Aims
from controllers.lookahead.demand_charges import Terms
from controllers.lookahead.usual import Days
from controllers.metered_caps.meter_model import COOLING, HEATING, SIGNS, MeterModel
from controllers.outlook import Outlook

_STRETCHES_START_H = np.array([0, 0.5, 1, 1.5, 2, 3, 4, 5, 6, 8, 10, 12, 15, 18, 21])
_KEPT_H = 3.0
"""So long before a ceiling binds, what has been stored is kept. Plans that follow one another would else take turns."""
_TRUSTED_SPARE = 0.5
"""The plan counts on only this share of the capacity that is spare later, so it does not leave all to the last."""
_NEGLIGIBLE_K, _A_LITTLE_K, _ALL_THE_WAY_K = 0.05, 0.5, 10.0


class Building(NamedTuple):
    """What stays the same from one plan to the next."""

    block_h: float
    multiplier: Vector
    pulses_w_per_k: Matrix
    most_w: Matrix
    meter: MeterModel
    outlook: Outlook


class Horizon:
    """Its blocks are joined into stretches, which grow longer and also start at each of `changes`.

    `stored_w` is the heat that zones need more because of earlier moves. `tightness` says which blocks matter most.
    Matrices here have a row a block and a column a group.
    """

    def __init__(
        self, building: Building, band_c: Matrix, usual: Days, stored_w: Matrix, changes: Vector, tightness: Vector
    ) -> None:
        self._building, self._usual, starts = building, usual, (_STRETCHES_START_H / building.block_h).astype(int)
        self._starts = np.union1d(starts[starts < len(band_c)], changes)
        self._lengths = np.diff(self._starts, append=len(band_c))
        self._room_k = SIGNS[:, None] * (usual.temperature_c[:, None] - band_c)
        """By block, side and zone: from the usual temperature to that side's edge."""
        # A box on reheat cools its zone on balance, so under thermostats it is the nearer edge that tells.
        nearer_heating_k = (
            building.outlook.has_own_hvac * tightness @ (self._room_k[:, COOLING] - self._room_k[:, HEATING])
        )
        is_heated = np.where(nearer_heating_k, nearer_heating_k, tightness @ usual.heat_w) > 0
        self._groups = [(side, zones) for side, zones in enumerate([is_heated, ~is_heated]) if zones.any()]
        signs = np.column_stack([SIGNS[side] * zones * building.multiplier for side, zones in self._groups])
        self._shares = building.meter.shares(usual.has_air)[:, [side for side, _ in self._groups]]

        forecast_w = usual.heat_w @ signs
        self._least_w, self._usual_w = (
            np.minimum(usual.heat_w[..., None] * signs, 0).sum(axis=1),
            forecast_w + stored_w @ signs,
        )
        self._left_alone_w = np.maximum(self._usual_w, self._least_w)
        self.power_w: Vector = usual.power_w + (self._shares * (self._left_alone_w - forecast_w)).sum(axis=1)
        self.heat_w: Vector = np.abs(usual.heat_w) @ building.multiplier + (self._left_alone_w - forecast_w).sum(axis=1)

    def on_meter(self, most_w: Vector, price: float = 0.0) -> program.Ceiling:
        return self._ceiling(self._shares, most_w - self.power_w, price)

    def on_heat(self, most_w: Vector) -> program.Ceiling:
        return self._ceiling(np.ones_like(self._shares), most_w - self.heat_w, 0.0)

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
        path = program.solve(
            groups, program.Rise(most_k, per_rise_k, self._summed(aims.kh_per_k), terms.allowed_kh), ceilings
        )
        for first, (side, zones) in zip(range(0, len(path.load_w), len(self._starts)), self._groups, strict=True):
            inside_k = groups.room_k[first] + path.deeper_k[first]
            is_working = path.load_w[first] * groups.kelvin_per_w[first, first] > 1e-3
            zones_inside_k = self._room_k[self._lengths[0] - 1, side, zones] + path.deeper_k[first]
            if path.is_held_back[first]:
                # The plan wants more than it expects to get. The plant and the meter will show how much there is.
                moves_k[side, zones] = is_working * (
                    zones_inside_k
                    + max(-inside_k, 0)
                    + (_ALL_THE_WAY_K if path.beyond_k.max() > _NEGLIGIBLE_K else _A_LITTLE_K)
                )
            elif inside_k > _NEGLIGIBLE_K:
                moves_k[side, zones] = is_working * zones_inside_k
            elif inside_k < -_NEGLIGIBLE_K:
                moves_k[side, zones] = inside_k
        if path.is_tight[self._starts * self._building.block_h < _KEPT_H].any():
            moves_k = np.where(last_k > 0, np.maximum(moves_k, last_k), moves_k)
        return moves_k, path

    def _groups_terms(self, aims: Aims, short_k: Vector) -> program.Groups:
        building, hours = self._building, np.tile(self._lengths * self._building.block_h, len(self._groups))
        most_w = np.minimum(building.most_w, building.meter.most_w[(self._usual.has_air > 0.5).astype(int)])
        most_w = np.column_stack([most_w[:, side, zones] @ building.multiplier[zones] for side, zones in self._groups])
        spare_w = np.maximum(most_w - self._left_alone_w, 0)
        spare_w[self._lengths[0] :] *= _TRUSTED_SPARE
        room_k, depth_k, per_w, per_w2, responses = [], [], [], [], []
        for side, zones in self._groups:
            room_k.append(self._room_k[:, side, zones].min(axis=1) - short_k)
            depth_k.append(self._room_k[:, 1 - side, zones].mean(axis=1))
            per_w.append(aims.per_heat_w[:, side, zones].mean(axis=1))
            per_w2.append(1 / (1 / (aims.per_heat_w2[:, zones] + 1e-30)).sum(axis=1))
            pulse = building.pulses_w_per_k[: len(short_k), zones] @ building.multiplier[zones]
            w_per_k = np.add.reduceat(np.add.reduceat(linalg.toeplitz(pulse, 0 * pulse), self._starts), self._starts, 1)
            responses.append(np.linalg.inv(w_per_k / self._lengths[:, None]))
        return program.Groups(
            kelvin_per_w=linalg.block_diag(*responses),
            usual_w=self._mean(self._usual_w),
            least_w=self._mean(self._least_w),
            most_w=self._mean(self._left_alone_w + spare_w),
            room_k=np.minimum.reduceat(room_k, self._starts, axis=1).ravel(),
            depth_k=np.minimum.reduceat(depth_k, self._starts, axis=1).ravel(),
            per_w=hours * self._mean(np.transpose(per_w) + aims.per_metered_w[:, None] * self._shares),
            per_w2=hours * self._mean(np.transpose(per_w2)),
            per_k=self._summed(aims.per_k),
            per_k2=self._summed(aims.per_k2),
        )

    def _ceiling(self, shares: Matrix, spare_w: Vector, price: float) -> program.Ceiling:
        """A stretch has only the spare power of its tightest block."""
        rows = np.tile(np.eye(len(self._starts)), len(self._groups)) * self._mean(shares)
        return program.Ceiling(
            rows, np.minimum.reduceat(spare_w, self._starts) + rows @ self._mean(self._left_alone_w), price
        )

    def _mean(self, by_block: Matrix) -> Vector:
        """Over each stretch, in the programme's order."""
        return (np.add.reduceat(by_block, self._starts).T / self._lengths).ravel()

    def _summed(self, hourly: Matrix) -> Vector:
        """Over each stretch and each group's zones."""
        by_group = np.column_stack([hourly[:, zones].sum(axis=1) for _, zones in self._groups])
        return self._building.block_h * np.add.reduceat(by_group, self._starts).T.ravel()
