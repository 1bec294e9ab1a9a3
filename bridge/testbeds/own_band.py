"""Read each zone's comfort band from a run of the building under its own controls."""

from collections.abc import Sequence

import numpy as np

from bridge.engine.exchange import Variable, variables
from bridge.signals import OPEN_BAND_C, Matrix
from idf_models.preparing.own_hvac.setpoint_schedules import (
    COOLING_ONLY,
    DUAL,
    EITHER,
    HEATING_ONLY,
    setpoint_schedules,
)
from idf_models.preparing.own_hvac.thermostats import SIDES, ZoneControls

_REPORTED = (
    "Zone Thermostat Control Type",
    "Zone Thermostat Heating Setpoint Temperature",
    "Zone Thermostat Cooling Setpoint Temperature",
)


class OwnBand:
    """The setpoints in force, so holidays, daylight saving, optimum start and EMS programs are all in them."""

    def __init__(self, controls: ZoneControls, zones: Sequence[str]) -> None:
        self._zones = len(zones)
        self._schedules = [(i, *entry) for i, zone in enumerate(zones) for entry in setpoint_schedules(controls, zone)]
        self.probes: list[Variable] = [probe for name in _REPORTED for probe in variables(name, zones)]
        self.probes += variables("Schedule Value", [name for *_, name in self._schedules])

    def band_c(self, probed: Matrix) -> Matrix:
        """By step, edge and zone. A side that a thermostat does not have at that time is open."""
        control_type, heating_c, cooling_c, scheduled_c = np.hsplit(probed, self._zones * np.array([1, 2, 3]))
        lower_c = np.where(np.isin(control_type, (HEATING_ONLY, EITHER, DUAL)), heating_c, OPEN_BAND_C[0])
        upper_c = np.where(np.isin(control_type, (COOLING_ONLY, EITHER, DUAL)), cooling_c, OPEN_BAND_C[1])
        band_c = np.stack([lower_c, upper_c], axis=1)
        for (zone, under, side, _), values_c in zip(self._schedules, scheduled_c.T, strict=True):
            steps = slice(None) if under is None else control_type[:, zone] == under
            band_c[steps, SIDES.index(side), zone] = values_c[steps]
        return np.sort(np.clip(band_c, *OPEN_BAND_C), axis=1).round(6)
