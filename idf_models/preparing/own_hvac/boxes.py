"""A building's own HVAC: its VAV boxes, the controls that meet ours, and the edits that let the bridge command them."""

from collections.abc import Sequence
from dataclasses import dataclass

from idf_models.errors import some
from idf_models.objects.ems import EMS, words
from idf_models.objects.records import Record, add, engine_key, idf_text, of_kind
from idf_models.objects.schema import Version
from idf_models.objects.zones import ZoneIndex
from idf_models.preparing.own_hvac.thermostats import ZoneControls

BOX_KINDS = ("AirTerminal:SingleDuct:VAV:Reheat", "AirTerminal:SingleDuct:VAV:NoReheat")

_NEVER = "passivac never"
_TURNDOWN = "minimum_air_flow_turndown_schedule_name"

# Controls that act on zone setpoints, and controls that read zone loads.
_SUPERSEDED = (
    "AvailabilityManager:OptimumStart",
    "FaultModel:ThermostatOffset",
    "ZoneControl:Thermostat:OperativeTemperature",
    "ZoneControl:Thermostat:ThermalComfort",
    "ZoneControl:Thermostat:TemperatureAndHumidity",
)
_READ_ZONE_LOADS = (
    "SetpointManager:Warmest",
    "SetpointManager:WarmestTemperatureFlow",
    "SetpointManager:Coldest",
    "SetpointManager:SingleZone:Reheat",
    "SetpointManager:SingleZone:Cooling",
    "SetpointManager:MultiZone:Cooling:Average",
)


@dataclass(frozen=True)
class Box:
    """A single-duct VAV box. `own_schedule` names its minimum's schedule, where it has one."""

    record: Record
    zone: str

    @property
    def name(self) -> str:
        return self.record.name

    @property
    def has_reheat(self) -> bool:
        return self.record.kind == BOX_KINDS[0]

    @property
    def own_schedule(self) -> str:
        is_scheduled = self.record["zone_minimum_air_flow_input_method"].lower() == "scheduled"
        return self.record["minimum_air_flow_fraction_schedule_name"] if is_scheduled else ""

    @property
    def turndown_schedule(self) -> str:
        """The schedule that multiplies its minimum, where it has one."""
        return self.record[_TURNDOWN]


def flow_schedule_name(index: int) -> str:
    return f"passivac flow {index + 1}"


def _zones_with_only(records: Sequence[Record], setpoint_kind: str) -> list[str]:
    def kinds(thermostat: Record) -> set[str]:
        return {value.upper() for name, value in thermostat.fields.items() if name.endswith("_object_type")}

    thermostats = [r for r in of_kind(records, "ZoneControl:Thermostat") if kinds(r) == {setpoint_kind.upper()}]
    return ZoneIndex(records).resolve(r.starting("zone_") for r in thermostats)


def air_nodes(records: Sequence[Record], zones: Sequence[str]) -> list[str]:
    nodes = {
        engine_key(r["zone_name"]): r["zone_air_node_name"] for r in of_kind(records, "ZoneHVAC:EquipmentConnections")
    }
    return [nodes[engine_key(zone)] for zone in zones]


def air_terminals(controls: ZoneControls, zone: str) -> list[Record]:
    units = of_kind(controls.units.get(zone, []), "ZoneHVAC:AirDistributionUnit")
    found = (controls.find(unit["air_terminal_object_type"], unit["air_terminal_name"]) for unit in units)
    return [terminal for terminal in found if terminal is not None]


def vav_boxes(controls: ZoneControls) -> dict[str, Box]:
    """By zone, for the zones with a thermostat that are served by exactly one such box."""
    found = {zone: of_kind(air_terminals(controls, zone), *BOX_KINDS) for zone in controls.commandable_zones()}
    return {zone: Box(boxes[0], zone) for zone, boxes in found.items() if len(boxes) == 1}


def other_terminals(controls: ZoneControls, boxes: Sequence[Box]) -> list[str]:
    """For each type, the air terminals that are not among the boxes."""
    ours = {id(box.record) for box in boxes}
    names: dict[str, list[str]] = {}
    for terminal in of_kind(controls.records, "AirTerminal:"):
        if id(terminal) not in ours:
            names.setdefault(terminal.kind, []).append(terminal.name)
    return [f"{kind} {', '.join(of_that_kind)}" for kind, of_that_kind in names.items()]


def under_our_control(
    records: Sequence[Record],
    version: Version,
    zones: Sequence[str],
    boxes: Sequence[Box] = (),
    minimums: Sequence[float] = (),
    keep_minimum: bool = True,
) -> str:
    """IDF text in which nothing overrides our commands.

    Each box gets a scheduled minimum flow. With its thermostat's band wide open, the schedule is its flow.
    Until it is actuated the schedule holds the box's own entry of `minimums`, so that all is sized as before.
    """
    changed = {
        id(rival): Record(f"{EMS}GlobalVariable", {}, ({"erl_variable_name": rival.name},))
        for rival in _rival_actuators(records, zones, boxes)
    }
    changed |= {
        id(manager): manager.with_fields(maximum_wind_speed="0") for manager in _hybrid_ventilation(records, boxes)
    }
    managers = _demand_managers(records, zones)
    changed |= {id(manager): manager.with_fields(availability_schedule_name=_NEVER) for manager in managers}
    # The records may be those of the boxes with their sizes written in.
    sized = {(record.kind, record.name): record for record in of_kind(records, *BOX_KINDS)}
    for index, box in enumerate(boxes):
        record = sized[box.record.kind, box.name]
        changed[id(record)] = _scheduled(Box(record, box.zone), index, keep_minimum)
    model = [changed.get(id(record), record) for record in records]
    if managers:
        add(model, "Schedule:Constant", name=_NEVER, hourly_value=0)
    for index, minimum in enumerate(minimums):
        add(model, "Schedule:Constant", name=flow_schedule_name(index), hourly_value=f"{minimum:.6f}")
    return idf_text(model, version)


def _scheduled(box: Box, index: int, keep_minimum: bool) -> Record:
    # A turndown would scale our flow. The plant applies it to the box's minimum instead.
    fields = {"zone_minimum_air_flow_input_method": "Scheduled", _TURNDOWN: ""}
    fields["minimum_air_flow_fraction_schedule_name"] = flow_schedule_name(index)
    if not box.own_schedule:
        # Only with both of these blank does the engine size a scheduled box by its schedule.
        fields |= {"constant_minimum_air_flow_fraction": "", "fixed_minimum_air_flow_rate": ""}
    if not keep_minimum:
        fields["design_specification_outdoor_air_object_name"] = ""
    return box.record.with_fields(**fields)


def has_rivals(records: Sequence[Record], zones: Sequence[str], boxes: Sequence[Box] = ()) -> bool:
    """Whether some EMS actuator must be disconnected. It may have acted in the sizing of the user's own run."""
    return bool(_rival_actuators(records, zones, boxes))


def _demand_managers(records: Sequence[Record], zones: Sequence[str]) -> list[Record]:
    """Those that would reset a controlled zone's thermostat, which the engine lets them do after us."""
    index, ours = ZoneIndex(records), set()
    for thermostat in of_kind(records, "ZoneControl:Thermostat"):
        for zone in set(index.resolve([thermostat.starting("zone_")])) & set(zones):
            ours |= {engine_key(thermostat.name), engine_key(f"{zone} {thermostat.name}")}
    managers = of_kind(records, "DemandManager:Thermostats")
    return [r for r in managers if any(engine_key(row.get("thermostat_name", "")) in ours for row in r.rows)]


def _hybrid_ventilation(records: Sequence[Record], boxes: Sequence[Box]) -> list[Record]:
    """Managers that stop an air handler while a zone is within its band, as it is in ours. Wind overrules them."""
    ours = {engine_key(box.zone) for box in boxes}
    managers = of_kind(records, "AvailabilityManager:HybridVentilation")
    return [r for r in managers if engine_key(r["control_zone_name"]) in ours]


def _rival_actuators(records: Sequence[Record], zones: Sequence[str], boxes: Sequence[Box]) -> list[Record]:
    nodes = [value for box in boxes for name, value in box.record.fields.items() if name.endswith("node_name")]
    ours = {
        "zone temperature control": set(map(engine_key, zones)),
        "zone comfort control": set(map(engine_key, zones)),
        "system node setpoint": set(map(engine_key, nodes)),
    }
    names = {engine_key(box.name) for box in boxes}
    return [
        r
        for r in of_kind(records, f"{EMS}Actuator")
        if engine_key(r["actuated_component_unique_name"])
        in ours.get(kind := r["actuated_component_type"].lower(), names if kind.startswith("airterminal") else ())
    ]


def control_notes(records: Sequence[Record], zones: Sequence[str], boxes: Sequence[Box]) -> list[str]:
    """What becomes of the building's controls that meet ours."""
    notes, rivals = [], _rival_actuators(records, zones, boxes)
    if rivals:
        notes.append(
            f"EMS actuators that would override our commands are disconnected: {some(r.name for r in rivals)}."
        )
    schedules = {engine_key(value) for r in of_kind(records, "ThermostatSetpoint:") for value in r.values()}
    actuators = of_kind(records, f"{EMS}Actuator")
    writers = {engine_key(r.name) for r in actuators if engine_key(r["actuated_component_unique_name"]) in schedules}
    programs = [r.name for r in of_kind(records, f"{EMS}Program", f"{EMS}Subroutine") if words(r) & writers]
    if programs:
        notes.append(f"EMS programs that set thermostat schedules still run, but our setpoints win: {some(programs)}.")
    if managers := _demand_managers(records, zones):
        notes.append(f"Demand managers that would override our setpoints are off: {some(r.name for r in managers)}.")
    if superseded := sorted({r.kind for r in of_kind(records, *_SUPERSEDED)}):
        notes.append(f"Our setpoints take the place of those from {some(superseded)}.")
    for kind, verb in (("ThermostatSetpoint:SingleHeating", "heat"), ("ThermostatSetpoint:SingleCooling", "cool")):
        if not boxes and (limited := [zone for zone in _zones_with_only(records, kind) if zone in zones]):
            notes.append(f"These zones' thermostats can only {verb}: {some(limited)}.")
    if turned_down := [box.name for box in boxes if box.turndown_schedule]:
        notes.append(f"Turndown schedules lower the minimum of these boxes, and not our flow: {some(turned_down)}.")
    if hybrid := _hybrid_ventilation(records, boxes):
        names = some(r.name for r in hybrid)
        notes.append(f"Hybrid ventilation would stop the air handler, so it keeps its openings shut: {names}.")
    ours = {"", *map(engine_key, zones)}
    readers = [r for r in of_kind(records, *_READ_ZONE_LOADS) if engine_key(r["control_zone_name"]) in ours]
    if boxes and (resets := sorted({r.kind for r in readers})):
        notes.append(f"{some(resets)} sees no zone load while we command the flow, so supply air may run warm.")
    return notes
