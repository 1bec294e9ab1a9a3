"""Find which EMS programs depend on objects that are gone, and remove them with their symbols."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from idf_models.objects.records import Record, engine_key, of_kind
from idf_models.objects.zones import ZoneIndex

EMS = "EnergyManagementSystem:"

_HVAC_WORDS = re.compile(
    r"system node|air system|sizing|design (air|cooling|heating|mass|volume|load)|mechanical vent|"
    r"zone (temperature|humidity|comfort) control|thermostat|predicted|hvac|air terminal|facility|plant",
    re.IGNORECASE,
)
# What the kept objects report, where a removed one has the same name.
_ENVELOPE_WORDS = re.compile(
    r"schedule|surface|people|lights|(electric|gas|hot water|steam|other) ?equipment|infiltration|space |"
    r"zone (mean|air|operative|people|lights|\w+ equipment|total internal|windows|infiltration|outdoor air [dw])",
    re.IGNORECASE,
)


def without_hvac_programs(
    ems: Sequence[Record], kept: Sequence[Record], removed: Sequence[Record]
) -> tuple[list[Record], list[str]]:
    """The EMS objects that need only the `kept` objects, and the names of the programs that went."""
    owners = {engine_key(r.name) for r in kept} | {"", "ENVIRONMENT"}
    also_removed = {engine_key(r.name) for r in removed if not r.kind.startswith("Sizing:")} - {""}
    own_meters = {engine_key(r.name) for r in of_kind([*kept, *removed], "Meter:")}

    def needs_hvac(symbol: Record) -> bool:
        owner, quantity = _binding(symbol)
        key = engine_key(owner)
        # Objects that apply to a ZoneList get the name "<zone> <object>".
        exists = key in owners or any(key.endswith(f" {name}") and key[: -len(name) - 1] in owners for name in owners)
        if not exists or _HVAC_WORDS.search(quantity):
            return True
        if not symbol.kind.endswith("Sensor"):
            return False
        is_meter = ":" in quantity or engine_key(quantity) in own_meters
        is_namesakes = key in also_removed and not _ENVELOPE_WORDS.match(quantity)
        return is_meter or is_namesakes or _was_in_zone(quantity, owner, kept, removed)

    return without_symbols(ems, needs_hvac)


def _was_in_zone(variable: str, zone: str, kept: Sequence[Record], removed: Sequence[Record]) -> bool:
    """Whether a zone's variable is of a family, such as ventilation or earth tubes, of which it has no object left."""

    def family(record: Record) -> str:
        return record.kind.partition(":")[0].removeprefix("Zone").lower()

    name = variable.replace(" ", "").lower()
    families = {family(r) for r in removed if r.kind.startswith("Zone") and family(r) in name}
    if not families:
        return False
    index = ZoneIndex(kept)
    served = index.resolve(r.starting("zone_") for r in kept if family(r) in families)
    return engine_key(zone) not in map(engine_key, served)


def _binding(symbol: Record) -> tuple[str, str]:
    """The object that a sensor, actuator or index refers to, and the quantity."""
    match symbol.kind.removeprefix(EMS):
        case "Sensor":
            return symbol.starting("output_variable_or_output_meter_index"), symbol[
                "output_variable_or_output_meter_name"
            ]
        case "Actuator":
            return symbol["actuated_component_unique_name"], symbol["actuated_component_type"]
        case "InternalVariable":
            return symbol["internal_data_index_key_name"], symbol["internal_data_type"]
        case "CurveOrTableIndexVariable":
            return symbol["curve_or_table_object_name"], ""
    return "", ""


def without_symbols(ems: Sequence[Record], is_gone: Callable[[Record], bool]) -> tuple[list[Record], list[str]]:
    """The EMS objects less the symbols that are gone and all that needs them, and the programs that went."""
    gone = {engine_key(r.name) for r in ems if is_gone(r)}
    programs = of_kind(ems, f"{EMS}Program", f"{EMS}Subroutine")
    shared = {engine_key(name) for r in of_kind(ems, f"{EMS}GlobalVariable") for name in r.values()}
    trends = of_kind(ems, f"{EMS}TrendVariable")
    before = -1
    while len(gone) > before:
        before = len(gone)
        for program in programs:
            if words(program) & gone:
                gone |= {engine_key(program.name)} | (_assigned(program) & shared)
        gone |= {engine_key(r.name) for r in trends if engine_key(r["ems_variable_name"]) in gone}
    used = set().union(*(words(r) for r in programs + trends if engine_key(r.name) not in gone))
    kept = []
    for record in ems:
        kind = record.kind.removeprefix(EMS)
        if kind == "ProgramCallingManager":
            rows = tuple(row for row in record.rows if engine_key(row.get("program_name", "")) not in gone)
            kept += [replace(record, rows=rows)] if rows else []
        elif kind in ("Program", "Subroutine", "GlobalVariable"):
            kept += [record] if engine_key(record.name) not in gone else []
        elif not kind.endswith("OutputVariable") and engine_key(record.name) in used - gone:
            kept.append(record)
    return (kept if used else []), [r.name for r in programs if engine_key(r.name) in gone]


def words(program: Record) -> set[str]:
    """The symbols that a program mentions."""
    return {engine_key(word) for line in program.values() for word in re.findall(r"[^\s()+\-*/^=<>&|]+", line)}


def _assigned(program: Record) -> set[str]:
    found = (re.match(r"\s*SET\s+([^\s=]+)", line, re.IGNORECASE) for line in program.values())
    return {engine_key(match[1]) for match in found if match}
