"""The plant that commands the air flow of the building's own VAV boxes."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from bridge.engine.exchange import Exchange, Variable, variables
from bridge.plants.setpoint import Mask, SetpointPlant, Wiring
from bridge.recording import Recording
from bridge.signals import Command, Measurement, Vector
from idf_models.preparing.ideal.supply import DRY_AIR_J_PER_KG_K, SUPPLY_HUMIDITY_RATIO, VAPOUR_J_PER_KG_K
from idf_models.preparing.own_hvac.boxes import Box, flow_schedule_name

_AIR_J_PER_KG_K = DRY_AIR_J_PER_KG_K + VAPOUR_J_PER_KG_K * SUPPLY_HUMIDITY_RATIO
_WIDE_BAND_C = (-30.0, 80.0)
# With no flow, a running air handler would look like a stopped one, and the engine cannot solve a duct network.
_LEAST_FRACTION = 0.02
_SAME_FRACTION = 0.05
_SAME_HEAT_K = 2.0  # Heat is as asked within what the full flow carries at this difference in temperature.
_NO_REHEAT_ABOVE_K = 0.5
_STIFFEST_W_PER_K = 1e7


class VavPlant(SetpointPlant):
    """Heat becomes a flow at the measured supply temperature, within the box's own limits.

    What the flow cannot give comes from the reheat coil, which follows the heating setpoint: that is set to
    the temperature at which the command would leave the zone. While a box gets no air, its limits are zero and its
    thermostat goes back to the building, so that night cycling still protects the zone.
    """

    def __init__(
        self,
        boxes: Sequence[Box],
        wiring: Wiring,
        multipliers: ArrayLike,
        max_flow_kg_s: Vector,
        minimums: Vector | None,
        target_c: Callable[[int], Vector],
    ) -> None:
        """`max_flow_kg_s` counts every copy. `minimums` are the lowest fractions of it, or None for no minimum."""
        super().__init__(wiring, multipliers)
        self._boxes, self._minimums, self._target_c = boxes, minimums, target_c
        self._max_flow = max_flow_kg_s / self._multipliers
        self._has_reheat = np.array([box.has_reheat for box in boxes])
        self._scheduled = [i for i, box in enumerate(boxes) if box.own_schedule and minimums is not None]
        self._turned_down = [i for i, box in enumerate(boxes) if box.turndown_schedule and minimums is not None]

    def variables(self) -> list[Variable]:
        return super().variables() + self._own_minimums() + self._turndowns()

    def before_warm_up(self, exchange: Exchange) -> None:
        """The fraction in force at this moment becomes a lasting floor, so it must allow for any turndown."""
        names = [flow_schedule_name(index) for index in range(len(self.zones))]
        self._set_fractions = exchange.writer("Schedule:Constant", "Schedule Value", names)
        lowest = np.zeros(len(names)) if self._minimums is None else self._minimums.copy()
        lowest[self._turned_down] = 0
        self._set_fractions(np.maximum(lowest, _LEAST_FRACTION).tolist())

    def connect(self, exchange: Exchange, recording: Recording) -> None:
        super().connect(exchange, recording)
        self._read_minimums = exchange.reader(self._own_minimums())
        self._read_turndowns = exchange.reader(self._turndowns())
        self._stiffness = np.full(len(self.zones), _STIFFEST_W_PER_K)
        recording.extra["at_limit"] = np.zeros(recording.heat_w.shape)

    def measure(self, step: int) -> Measurement:
        measurement = super().measure(step)
        self._temperature_c = now_c = measurement.temperature_c
        *_, low_c, high_c, flow, supply_c, low_w, high_w, stored_w = self._rates.reshape(-1, len(self.zones))
        self._is_running = flow > 1e-3 * self._max_flow * self._multipliers
        self._least = np.full(len(now_c), _LEAST_FRACTION)
        if self._minimums is not None:
            own = self._minimums.copy()
            own[self._scheduled] = self._read_minimums()
            own[self._turned_down] *= self._read_turndowns()
            self._least = np.clip(own, _LEAST_FRACTION, 1)
        self._full_w = self._max_flow * _AIR_J_PER_KG_K * (supply_c - now_c)
        # A shortened system step looks stiffer, so the least value seen is that of a whole zone step.
        band_k = high_c - low_c
        seen = np.where((band_k > 0.1) & (high_w > low_w), (high_w - low_w) / np.maximum(band_k, 0.1), np.inf)
        self._stiffness = np.minimum(self._stiffness, seen)
        self._holding_w = measurement.heat_w - stored_w
        # As in any VAV sequence, reheat never lifts a zone far above its target.
        room_k = self._target_c(step) + _NO_REHEAT_ABOVE_K - now_c
        self._most_reheated_w = np.where(self._has_reheat, self._holding_w + self._stiffness * room_k, -np.inf)
        low, high = np.sort([self._full_w, self._least * self._full_w], axis=0)
        measurement.min_heat_w = np.where(self._is_running, low, 0.0)
        measurement.max_heat_w = np.where(self._is_running, np.maximum(self._most_reheated_w, high), 0.0)
        return measurement

    def apply(self, step: int, command: Command) -> None:
        heat_w = np.asarray(command.heat_w)
        wanted = heat_w / np.where(np.abs(self._full_w) > 1e-6, self._full_w, np.inf)
        self._asked = fraction = np.where(self._is_running, np.clip(wanted, self._least, 1), self._least)
        heat_w = np.minimum(heat_w, self._most_reheated_w)
        reheats = heat_w > fraction * self._full_w + 1e-4 * np.abs(self._full_w)
        heating_c = self._temperature_c + (heat_w - self._holding_w) / self._stiffness
        heating_c = np.where(reheats, heating_c, _WIDE_BAND_C[0])
        self._set_fractions(fraction.tolist())
        self._set_thermostats(
            [value if runs else None for value, runs in zip(heating_c.tolist(), self._is_running, strict=True)],
            [_WIDE_BAND_C[1] if runs else None for runs in self._is_running],
        )
        is_free = (fraction < 0.99) & ((fraction > self._least + 0.01) | reheats)
        self._recording.extra["at_limit"][step] = ~(self._is_running & is_free)
        self._reheats, self._asked_w = reheats, heat_w

    def _over_step(self) -> list[Variable]:
        """Also the boxes' inlet flow and temperature, the two predicted loads, and the heat stored in the air."""
        inlets = [box.record["air_inlet_node_name"] for box in self._boxes]
        loads = (
            f"Zone Predicted Sensible Load to {side} Setpoint Heat Transfer Rate" for side in ("Heating", "Cooling")
        )
        return [
            *super()._over_step(),
            *variables("System Node Mass Flow Rate", inlets),
            *variables("System Node Temperature", inlets),
            *(item for name in loads for item in variables(name, self.zones)),
            *variables("Zone Air Heat Balance Air Energy Storage Rate", self.zones),
        ]

    def _own_minimums(self) -> list[Variable]:
        return variables("Schedule Value", [self._boxes[i].own_schedule for i in self._scheduled])

    def _turndowns(self) -> list[Variable]:
        return variables("Schedule Value", [self._boxes[i].turndown_schedule for i in self._turned_down])

    def _without_effect(self, asked: Vector, temperature_c: Vector) -> tuple[Mask, Mask]:
        """Of the boxes that had air, those that gave more than we asked, and those short of air or of reheat.

        In reheat a box may open further by itself. A fan is sized for less than all its boxes' maximums together.
        """
        heating_w, cooling_w, _, _, _, flow, *_ = self._rates.reshape(-1, len(self.zones))
        fraction = flow / (self._max_flow * self._multipliers)
        has_air = self._is_running & (fraction > 1e-3)
        lacks_heat = heating_w - cooling_w < self._asked_w - self._max_flow * _AIR_J_PER_KG_K * _SAME_HEAT_K
        is_short = np.where(self._reheats, lacks_heat, fraction < asked - _SAME_FRACTION)
        return has_air & ~self._reheats & (fraction > asked + _SAME_FRACTION), has_air & is_short
