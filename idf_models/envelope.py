"""Separate a building's envelope, gains and schedules from its HVAC, and say what went."""

from collections import Counter
from collections.abc import Sequence

from idf_models.ems import EMS, without_hvac_programs
from idf_models.errors import InputError, some
from idf_models.records import Building, Record, engine_key, of_kind
from idf_models.run_control import is_run_control
from idf_models.schema import layouts
from idf_models.solvers import with_suitable_solvers
from idf_models.upgrade import REWRITTEN, upgrade
from idf_models.zones import ZoneIndex, zone_equipment

_KEPT_GROUPS = {
    "Simulation Parameters",
    "Location and Climate",
    "Schedules",
    "Surface Construction Elements",
    "Thermal Zones and Surfaces",
    "Advanced Construction, Surface, Zone Concepts",
    "Internal Gains",
    "Daylighting",
    "Zone Airflow",
    "Energy Management System (EMS)",
}
_ALSO_KEPT = (
    *REWRITTEN,
    "AirflowNetwork:SimulationControl",
    "AirflowNetwork:MultiZone:",
    "AirflowNetwork:OccupantVentilationControl",
    "Refrigeration:Case",
    "Refrigeration:WalkIn",
    "Refrigeration:CaseAndWalkInList",
    "Refrigeration:CompressorRack",
    "WaterUse:Equipment",
)
_PART_OF_HVAC = (
    "AirflowNetwork:MultiZone:Component:ZoneExhaustFan",
    "ConvergenceLimits",
    "HVACSystemRootFindingAlgorithm",
    "SizingPeriod:",
    "SwimmingPool:Indoor",
    "ZoneAirMassFlowConservation",
    "ZoneBaseboard:OutdoorTemperatureControlled",
    "ZoneCoolTower:Shower",
    "ZoneEarthtube",
    "ZoneEarthtube:Parameters",
)
_CONTAMINANTS = ("ZoneAirContaminantBalance", "ZoneContaminantSourceAndSink:", "SurfaceContaminantSourceAndSink:")
KEPT_IF_NAMED = ("Curve:", "Table:", "OutdoorAir:Node")

# Fields of kept objects that name a part of the HVAC.
_HVAC_FIELDS = {
    "Lights": ("return_air_heat_gain_node_name", "exhaust_air_heat_gain_node_name"),
    "Refrigeration:Case": ("under_case_hvac_return_air_fraction", "under_case_hvac_return_air_node_name"),
    "Refrigeration:CompressorRack": (
        "condenser_type",
        "water_cooled_condenser_inlet_node_name",
        "water_cooled_condenser_outlet_node_name",
        "evaporative_water_supply_tank_name",
    ),
}

# Removed objects that change the heat balance, or that a user would look for.
_WORTH_A_NOTE = {
    "Mechanical ventilation is removed, so outdoor air enters by infiltration and natural ventilation alone": (
        "Controller:OutdoorAir",
        "DesignSpecification:OutdoorAir",
        "Fan:ZoneExhaust",
        "HVACTemplate:System:",
        "ZoneVentilation:DesignFlowRate",
        "ZoneEarthtube",
    ),
    "Transfer air that a removed exhaust fan drew from other zones is removed": ("ZoneMixing",),
    "Water heaters are removed, with their losses to the zones": ("WaterHeater:",),
    "Radiant systems are removed; their constructions stay, unheated": ("ZoneHVAC:LowTemperatureRadiant:",),
    "Ducts are removed from the airflow network; envelope leaks stay": ("AirflowNetwork:Distribution:",),
    "Room air models are removed, so each zone is well mixed": ("RoomAirModelType",),
    "Other heat sources are removed": (
        "ElectricLoadCenter:",
        "Generator:",
        "Refrigeration:AirChiller",
        "SolarCollector:",
        "SwimmingPool:Indoor",
        "ZoneBaseboard:OutdoorTemperatureControlled",
        "ZoneCoolTower:Shower",
    ),
    "Python plugins and external interfaces are not run": ("PythonPlugin:", "ExternalInterface:"),
}


def is_kept(kind: str) -> bool:
    """Whether the ideal plant keeps objects of this type."""
    record = Record(kind, {})
    if is_run_control(kind) or of_kind([record], *_PART_OF_HVAC, *_CONTAMINANTS):
        return False
    shape = layouts().get(kind.upper())
    return bool(of_kind([record], *_ALSO_KEPT)) or (shape is not None and shape.group in _KEPT_GROUPS)


def envelope(building: Building) -> tuple[list[Record], list[str]]:
    """The building without HVAC, in the engine's version, and notes on all that changed."""
    records = building.records
    if unexpanded := of_kind(records, "Parametric:", "GroundHeatTransfer:"):
        raise InputError(
            f"{unexpanded[0].label} needs one of EnergyPlus's preprocessors, which passivac does not run. "
            "Run the file once in EnergyPlus, and give the expanded IDF that it leaves."
        )
    kinds = {kind for kind in {r.kind for r in records} if is_kept(kind)}
    fan_driven = {id(r) for r in _fan_driven(records)}
    kept = [r for r in records if r.kind in kinds and id(r) not in fan_driven]
    kept += _named_by(kept, of_kind(records, *KEPT_IF_NAMED))
    kept_ids = {id(r) for r in kept}
    removed = [r for r in records if id(r) not in kept_ids and not is_run_control(r.kind)]
    kept, upgrade_notes = upgrade(kept, building.version)
    notes = _removal_notes(removed) + upgrade_notes
    kept = [_detached(record) for record in kept] + _stand_ins(kept, removed, notes)
    kept = with_suitable_solvers(kept, notes)
    others = [r for r in kept if not r.kind.startswith(EMS)]
    ems, dropped = without_hvac_programs(of_kind(kept, EMS), others)
    if dropped:
        notes.append(f"EMS programs that depend on the HVAC are removed: {some(dropped)}.")
    return others + ems, notes


def _fan_driven(records: Sequence[Record]) -> list[Record]:
    """Airflow objects that stand for the work of a fan."""
    index = ZoneIndex(records)
    exhausted = {z for z, units in zone_equipment(records).items() if any(k == "FAN:ZONEEXHAUST" for k, _ in units)}
    fans = {engine_key(r.name) for r in of_kind(records, "AirflowNetwork:MultiZone:Component:ZoneExhaustFan")}
    return [
        r
        for r in records
        if (r.kind == "ZoneVentilation:DesignFlowRate" and r["ventilation_type"].lower() not in ("", "natural"))
        or (r.kind == "ZoneMixing" and exhausted & set(index.resolve([r.starting("zone_")])))
        or (r.kind == "AirflowNetwork:MultiZone:Surface" and engine_key(r["leakage_component_name"]) in fans)
    ]


def _named_by(users: Sequence[Record], candidates: Sequence[Record]) -> list[Record]:
    """The candidates that `users` name, directly or through one another."""
    names = {value.upper() for record in users for value in record.values()}
    found = [r for r in candidates if r.name.upper() in names]
    return found + _named_by(found, [r for r in candidates if r.name.upper() not in names]) if found else []


def _detached(record: Record) -> Record:
    if record.kind == "AirflowNetwork:SimulationControl":
        # With distribution only while the fan runs, a file has no envelope network to keep.
        mode = record["airflownetwork_control"].lower()
        whole_time = mode in ("multizonewithdistribution", "multizonewithoutdistribution")
        control = "MultizoneWithoutDistribution" if whole_time else "NoMultizoneOrDistribution"
        return record.with_fields(airflownetwork_control=control, do_distribution_duct_sizing_calculation="")
    if record.kind == "ElectricEquipment:ITE:AirCooled":
        return record.with_fields(
            air_flow_calculation_method="FlowFromSystem",
            air_inlet_connection_type="ZoneAirNode",
            supply_air_node_name="",
        )
    fields = _HVAC_FIELDS.get(record.kind)
    return record.with_fields(**dict.fromkeys(fields, "")) if fields else record


def _stand_ins(kept: Sequence[Record], removed: Sequence[Record], notes: list[str]) -> list[Record]:
    """Simple objects in place of removed ones that kept objects cannot do without."""
    added = [
        Record("Schedule:Constant", {"name": r.name, "hourly_value": r["initial_value"] or "0"})
        for r in of_kind(removed, "ExternalInterface:")
        if r.kind.endswith(":Schedule")
    ]
    if added:
        notes.append(f"External schedules stay at their initial values: {some(r.name for r in added)}.")
    racks = of_kind(kept, "Refrigeration:CompressorRack")
    served = racks + _named_by(racks, of_kind(kept, "Refrigeration:CaseAndWalkInList"))
    cases = of_kind(kept, "Refrigeration:Case", "Refrigeration:WalkIn")
    on_racks = _named_by(served, cases)
    orphans = [case for case in cases if case not in on_racks]
    if orphans and of_kind(removed, "Refrigeration:"):
        notes.append("Refrigerated cases stay, on an outdoor rack in place of their detailed system and its piping.")
        flat = {"coefficient1_constant": "1", "coefficient2_x": "0", "coefficient3_x_2": "0"}
        curve = {"name": "passivac rack COP", "minimum_value_of_x": "-100", "maximum_value_of_x": "100"}
        rack = {
            "name": "passivac rack",
            "compressor_rack_cop_function_of_temperature_curve_name": curve["name"],
            "refrigeration_case_name_or_walkin_name_or_caseandwalkinlist_name": "passivac cases",
        }
        rows = tuple({"case_or_walkin_name": case.name} for case in orphans)
        added += [
            Record("Curve:Quadratic", curve | flat),
            Record("Refrigeration:CaseAndWalkInList", {"name": "passivac cases"}, rows),
            Record("Refrigeration:CompressorRack", rack),
        ]
    return added


def _removal_notes(removed: Sequence[Record]) -> list[str]:
    def counted(records: Sequence[Record]) -> str:
        return some(f"{count} {kind}" for kind, count in Counter(r.kind for r in records).most_common())

    equipment = of_kind(
        removed, "AirLoopHVAC", "AirTerminal:", "Boiler:", "Chiller:", "Coil:", "Fan:", "HVACTemplate:", "ZoneHVAC:"
    )
    plumbing = ("ZoneHVAC:Equipment", "ZoneHVAC:AirDistributionUnit")
    equipment = [r for r in equipment if not r.kind.startswith(plumbing)]
    notes = [f"The HVAC and its thermostats are removed: {counted(equipment)}."] if equipment else []
    for sentence, kinds in _WORTH_A_NOTE.items():
        if found := of_kind(removed, *kinds):
            notes.append(f"{sentence} ({counted(found)}).")
    return notes
