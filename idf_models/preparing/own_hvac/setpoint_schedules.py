"""The schedules of zones whose setpoints the engine does not report as they were written."""

from idf_models.preparing.own_hvac.thermostats import (
    CUTOUT,
    ORDINARY,
    RADIANT,
    STAGED,
    STAGED_SCHEDULES,
    Side,
    ZoneControls,
)

HEATING_ONLY, COOLING_ONLY, EITHER, DUAL = 1, 2, 3, 4
"""A thermostat's control types."""

_ONE = "setpoint_temperature_schedule_name"
_FIELDS: dict[str, tuple[int, dict[Side, str]]] = {
    "ThermostatSetpoint:SingleHeating": (HEATING_ONLY, {"heating": _ONE}),
    "ThermostatSetpoint:SingleCooling": (COOLING_ONLY, {"cooling": _ONE}),
    "ThermostatSetpoint:DualSetpoint": (DUAL, {"heating": f"heating_{_ONE}", "cooling": f"cooling_{_ONE}"}),
}


def setpoint_schedules(controls: ZoneControls, zone: str) -> list[tuple[int | None, Side, str]]:
    """Each with the control type under which it holds, or None for always, and its side.

    A cut-out or a stage moves the reported setpoints as the equipment cycles, and a radiant unit reports none.
    """
    if (staged := controls.thermostat(zone, STAGED)) is not None:
        return [(None, side, staged[field]) for side, field in STAGED_SCHEDULES.items()]
    found: list[tuple[int | None, Side, str]] = []
    ordinary = controls.thermostat(zone, ORDINARY)
    if ordinary is not None and ordinary.number(CUTOUT, 0.0):
        for number in range(1, 5):
            setpoints = controls.find(ordinary[f"control_{number}_object_type"], ordinary[f"control_{number}_name"])
            if setpoints is not None and setpoints.kind in _FIELDS:
                control_type, fields = _FIELDS[setpoints.kind]
                found += [(control_type, side, setpoints[field]) for side, field in fields.items()]
    if not controls.follows_thermostat(zone):
        for unit in controls.radiant_units(zone):
            found += [(None, side, controls.settings(unit)[field]) for side, (field, _) in RADIANT[unit.kind].items()]
    return [entry for entry in found if entry[2]]
