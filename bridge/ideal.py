"""The ideal plant: one VAV supply a zone, at a constant cooling or heating temperature."""

from collections.abc import Sequence
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from bridge.engine import AFTER_PREDICTOR
from bridge.exchange import Exchange, Variable, variables
from bridge.plant import Plant
from bridge.recording import Recording
from bridge.signals import Command, Measurement, Vector
from idf_models.supply import (
    DRY_AIR_J_PER_KG_K,
    SUPPLY_HUMIDITY_RATIO,
    THERMOSTAT_HALF_BAND_K,
    VAPOUR_J_PER_KG_K,
    Supply,
    supply_name,
)

OUTDOOR = ("Site Outdoor Air Drybulb Temperature", "ENVIRONMENT")

_SENSORS = (
    "Zone Air Temperature",
    "Zone Air Heat Balance System Air Transfer Rate",
    "Zone Air Humidity Ratio",
    "Zone Predicted Sensible Load to Heating Setpoint Heat Transfer Rate",
    "Zone Predicted Sensible Load to Cooling Setpoint Heat Transfer Rate",
)


class IdealPlant(Plant):
    """Turns heat into a mass flow, m = Q / (c_p (T_s − T)).

    The engine takes T at the step's end, so a flow worked out from T at its start would miss Q by a few
    percent whenever the zone drifts, and break a cap. The loads that the engine predicts for the two
    thermostat setpoints are two points on the zone's heat balance, a straight line that gives the end
    temperature for any Q. The plant uses that as a real box uses its fast inner loop; controllers never
    see it. During warm-up nothing is actuated, and the thermostats hold the zones.
    """

    decision_point = AFTER_PREDICTOR

    def __init__(
        self,
        zones: Sequence[str],
        thermostat_c: ArrayLike,
        supply: Supply,
        multipliers: ArrayLike = 1.0,
        max_flow_kg_s: ArrayLike = np.inf,
    ) -> None:
        self.zones = tuple(zones)
        ones = np.ones(len(zones))
        self._heating_setpoint_c = ones * np.asarray(thermostat_c) - THERMOSTAT_HALF_BAND_K
        self._supply_c = np.array([supply.cooling_c, supply.heating_c])
        self._multipliers = ones * np.asarray(multipliers)
        self._max_flow = ones * np.asarray(max_flow_kg_s)
        self._zeros = 0 * ones
        self._modes = b""

    def variables(self) -> list[Variable]:
        return [*(item for name in _SENSORS for item in variables(name, self.zones)), OUTDOOR]

    def connect(self, exchange: Exchange, recording: Recording) -> None:
        self._recording = recording
        self._read = exchange.reader(self.variables())
        self._values = np.empty(len(self.variables()))
        self._temperature, self._heat, self._humidity, self._low, self._high = self._values[:-1].reshape(5, -1)
        names = [supply_name(index) for index in range(len(self.zones))]
        self._set_flow, self._set_temperature, self._set_humidity = (
            exchange.writer("Ideal Loads Air System", control, names)
            for control in ("Air Mass Flow Rate", "Air Temperature", "Air Humidity Ratio")
        )

    def measure(self, step: int) -> Measurement:
        self._values[:] = values = self._read()
        heat_w = self._heat / self._multipliers  # Unlike the rest of the balance, it counts every copy.
        if step:
            self._recording.temperature_c[step - 1] = self._temperature
            self._recording.heat_w[step - 1] = heat_w
        return Measurement(step, self._temperature.copy(), values[-1], heat_w)

    def apply(self, step: int, command: Command) -> None:
        heat_w = cast(Vector, command.heat_w)
        heating = heat_w > self._zeros
        if (modes := heating.tobytes()) != self._modes:
            self._modes, self._active_supply_c = modes, self._supply_c[heating.astype(int)]
            self._signs = np.where(heating, 1.0, -1.0)
            self._set_temperature(self._active_supply_c.tolist())
            self._set_humidity([SUPPLY_HUMIDITY_RATIO] * len(self.zones))
        end_c = self._heating_setpoint_c + (heat_w - self._low) / (self._high - self._low) * (
            2 * THERMOSTAT_HALF_BAND_K
        )
        # Where the command would take a zone past its supply temperature, the box opens fully.
        lift_k = np.maximum((self._active_supply_c - end_c) * self._signs, 1e-3)
        flow = self._recording.mass_flow_kg_s[step]
        capacity = DRY_AIR_J_PER_KG_K + VAPOUR_J_PER_KG_K * self._humidity
        np.minimum(heat_w * self._signs / (lift_k * capacity), self._max_flow, out=flow)
        # Supply air that would work the wrong way, such as 13 °C air to cool a colder zone, is shut off.
        flow *= (self._active_supply_c - self._temperature) * self._signs > self._zeros
        self._set_flow((flow * self._multipliers).tolist())

    def holding(self, temperature_c: Vector) -> Command:
        return Command(self.heat_to_reach(temperature_c), temperature_c)

    def heat_to_reach(self, temperature_c: Vector) -> Vector:
        """The heat that ends this step at the given temperatures."""
        return self._low + (temperature_c - self._heating_setpoint_c) * self.stiffness_w_per_k()

    def stiffness_w_per_k(self) -> Vector:
        """How much heat moves each zone by one kelvin within this step."""
        return (self._high - self._low) / (2 * THERMOSTAT_HALF_BAND_K)
