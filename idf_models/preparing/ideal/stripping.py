"""Separate a building's envelope, gains and schedules from its HVAC, and say what went."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

from idf_models.errors import InputError, some
from idf_models.objects import types as object_types
from idf_models.objects.ems import EMS, without_hvac_programs
from idf_models.objects.records import Building, Record, engine_key, of_kind
from idf_models.objects.references import needed_by
from idf_models.objects.schema import ENGINE_VERSION
from idf_models.objects.types import DATA, KEPT, Fate, ideal_fate
from idf_models.objects.zones import ZoneIndex, zone_equipment
from idf_models.preparing.stand_alone.prepared import Prepared, stand_alone
from idf_models.run_control.solvers import with_suitable_solvers
from idf_models.versions.upgrade import upgrade

# Fields of kept objects that name a part of the HVAC.
HVAC_FIELDS = {
    "Lights": ("return_air_heat_gain_node_name", "exhaust_air_heat_gain_node_name"),
    "ElectricEquipment:ITE:AirCooled": (
        "air_flow_calculation_method",
        "air_inlet_room_air_model_node_name",
        "air_outlet_room_air_model_node_name",
        "supply_air_node_name",
    ),
    "Refrigeration:Case": ("under_case_hvac_return_air_fraction", "under_case_hvac_return_air_node_name"),
    "Refrigeration:CompressorRack": (
        "condenser_type",
        "water_cooled_condenser_inlet_node_name",
        "water_cooled_condenser_outlet_node_name",
        "evaporative_water_supply_tank_name",
    ),
}

_RACK_LOADS = "refrigeration_case_name_or_walkin_name_or_caseandwalkinlist_name"

# The objects that a note on the removed HVAC names first.
_EQUIPMENT = ("AirLoopHVAC", "AirTerminal:", "Boiler:", "Chiller:", "Coil:", "Fan:", "HVACTemplate:", "ZoneHVAC:")
_PLUMBING = ("ZoneHVAC:Equipment", "ZoneHVAC:AirDistributionUnit")


def without_hvac(building: Building) -> Prepared:
    """The building without HVAC, in the engine's version, and notes on all that changed."""
    records = building.records
    if unexpanded := of_kind(records, "Parametric:"):
        raise InputError(
            f"{unexpanded[0].label} needs one of EnergyPlus's preprocessors, which passivac does not run. "
            "Run the file once in EnergyPlus, and give the expanded IDF that it leaves."
        )
    fates = {id(r): ideal_fate(r.kind, building.version) for r in records} | _fan_driven(records)
    kept = [_detached(r) for r in records if fates[id(r)] is KEPT and not _is_for_sizing(r, records)]
    removed = [r for r in records if fates[id(r)].name == "removed"]
    kept = _without_air_chillers(kept, removed)
    kept += needed_by(kept, [r for r in records if fates[id(r)] is DATA], building.version)
    kept, upgrade_notes = upgrade(kept, building.version)
    prepared = stand_alone(kept, building, ENGINE_VERSION)
    kept, notes = prepared.records, _removal_notes(removed, fates) + upgrade_notes + prepared.notes
    kept += _stand_ins(kept, removed, notes)
    kept = with_suitable_solvers(kept, notes)
    others = [r for r in kept if not r.kind.startswith(EMS)]
    gone = [r for r in records if fates[id(r)] not in (KEPT, DATA)]
    ems, dropped = without_hvac_programs(of_kind(kept, EMS), others, gone)
    if dropped:
        notes.append(f"EMS programs that depend on the HVAC are removed: {some(dropped)}.")
    return replace(prepared, records=others + ems, notes=notes)


def _is_for_sizing(record: Record, records: Sequence[Record]) -> bool:
    """A sky temperature may belong to one of the sizing periods, which go."""
    if record.kind != "WeatherProperty:SkyTemperature":
        return False
    return engine_key(record.name) in {engine_key(period.name) for period in of_kind(records, "SizingPeriod:")}


def _fan_driven(records: Sequence[Record]) -> dict[int, Fate]:
    """By their `id`, the airflow objects that stand for the work of a fan."""
    index = ZoneIndex(records)
    exhausted = {z for z, units in zone_equipment(records).items() if any(k == "FAN:ZONEEXHAUST" for k, _ in units)}
    fans = {engine_key(r.name) for r in of_kind(records, "AirflowNetwork:MultiZone:Component:ZoneExhaustFan")}
    fates = {}
    for record in of_kind(records, "ZoneVentilation:DesignFlowRate"):
        if record["ventilation_type"].lower() not in ("", "natural"):
            fates[id(record)] = object_types.VENTILATION
    for record in of_kind(records, "AirflowNetwork:MultiZone:Surface"):
        if engine_key(record["leakage_component_name"]) in fans:
            fates[id(record)] = object_types.VENTILATION
    for record in of_kind(records, "ZoneMixing"):
        if exhausted & set(index.resolve([record.starting("zone_")])):
            fates[id(record)] = object_types.TRANSFER_AIR
    return fates


def _detached(record: Record) -> Record:
    if record.kind == "AirflowNetwork:SimulationControl":
        # With distribution only while the fan runs, a file has no envelope network to keep.
        mode = record["airflownetwork_control"].lower()
        whole_time = mode in ("multizonewithdistribution", "multizonewithoutdistribution")
        control = "MultizoneWithoutDistribution" if whole_time else "NoMultizoneOrDistribution"
        return record.with_fields(airflownetwork_control=control, do_distribution_duct_sizing_calculation="")
    if record.kind == "ElectricEquipment:ITE:AirCooled":
        record = record.with_fields(air_inlet_connection_type="ZoneAirNode")
    fields = HVAC_FIELDS.get(record.kind)
    return record.with_fields(**dict.fromkeys(fields, "")) if fields else record


def _without_air_chillers(kept: Sequence[Record], removed: Sequence[Record]) -> list[Record]:
    """Air chillers are HVAC. A list or a rack that serves nothing else goes with them."""
    gone = {engine_key(r.name) for r in of_kind(removed, "Refrigeration:AirChiller")}
    result = []
    for record in kept:
        if record.kind == "Refrigeration:CaseAndWalkInList":
            record = replace(record, rows=tuple(r for r in record.rows if not gone & set(map(engine_key, r.values()))))
            if not record.rows:
                gone.add(engine_key(record.name))
                continue
        result.append(record)
    return [record for record in result if engine_key(record[_RACK_LOADS]) not in gone]


def _stand_ins(kept: Sequence[Record], removed: Sequence[Record], notes: list[str]) -> list[Record]:
    """Simple objects in place of removed ones that kept objects cannot do without."""
    added: list[Record] = []
    racks = of_kind(kept, "Refrigeration:CompressorRack")
    cases = of_kind(kept, "Refrigeration:Case", "Refrigeration:WalkIn")
    on_racks = needed_by(racks, cases + of_kind(kept, "Refrigeration:CaseAndWalkInList"), ENGINE_VERSION)
    orphans = [case for case in cases if case not in on_racks]
    if orphans and of_kind(removed, "Refrigeration:"):
        notes.append("Refrigerated cases stay, on an outdoor rack in place of their detailed system and its piping.")
        flat = {"coefficient1_constant": "1", "coefficient2_x": "0", "coefficient3_x_2": "0"}
        curve = {"name": "passivac rack COP", "minimum_value_of_x": "-100", "maximum_value_of_x": "100"}
        rack = {
            "name": "passivac rack",
            "compressor_rack_cop_function_of_temperature_curve_name": curve["name"],
            _RACK_LOADS: "passivac cases",
        }
        rows = tuple({"case_or_walkin_name": case.name} for case in orphans)
        added += [
            Record("Curve:Quadratic", curve | flat),
            Record("Refrigeration:CaseAndWalkInList", {"name": "passivac cases"}, rows),
            Record("Refrigeration:CompressorRack", rack),
        ]
    return added


def _removal_notes(removed: Sequence[Record], fates: dict[int, Fate]) -> list[str]:
    """A sentence for each reason, with the commonest types of equipment first."""
    by_reason: dict[str, list[Record]] = defaultdict(list)
    for record in removed:
        by_reason[fates[id(record)].note].append(record)
    notes = []
    for reason, records in by_reason.items():
        equipment = {r.kind for r in of_kind(records, *_EQUIPMENT) if not r.kind.startswith(_PLUMBING)}
        counts = sorted(Counter(r.kind for r in records).most_common(), key=lambda item: item[0] not in equipment)
        notes.append(f"{reason} ({some(f'{count} {kind}' for kind, count in counts)}).")
    return sorted(notes, key=lambda note: not note.startswith(object_types.HVAC.note))
