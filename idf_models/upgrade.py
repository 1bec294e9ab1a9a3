"""Carry records of any version over to the engine's version, by field name."""

from collections.abc import Sequence
from dataclasses import replace

from idf_models import renames
from idf_models.errors import InputError
from idf_models.records import Record, engine_key, from_values, of_kind
from idf_models.schema import ENGINE_VERSION, Layout, Version, layout, layouts, version_text

# Old types that became several objects, or other ones. The functions below rewrite them.
REWRITTEN = ("Construction:InternalSource", "WindowProperty:ShadingControl")
SHADED_WINDOWS = ("FenestrationSurface:Detailed", "Window", "GlazedDoor")


class NotCarriedError(InputError):
    """An object has no safe equivalent in the engine's version."""


def upgrade(records: Sequence[Record], version: Version) -> tuple[list[Record], list[str]]:
    """The records in the engine's version, and a note for each value that had to go."""
    if version == ENGINE_VERSION:
        return list(records), []
    notes: list[str] = []
    carried = _shading_controls(records)
    for record in records:
        if record.kind == "Construction:InternalSource":
            carried += _construction_with_source(record)
        elif record.kind not in REWRITTEN:
            carried.append(_carry(record, version, notes))
    return carried, notes


def _carry(record: Record, version: Version, notes: list[str]) -> Record:
    target = layouts().get(record.kind.upper())
    if target is None:
        raise _refusal(record, version, "its type does not exist there")
    gone = [name for name in record.fields if (target.kind, name) in renames.DROPPED]
    for name in gone:
        if reason := renames.DROPPED[target.kind, name]:
            notes.append(f"Dropped {name} = {record[name]} from {record.label}: {reason}.")
    if target.kind in renames.SAME_ORDER:
        source = layout(record.kind, version)
        staying = tuple(name for name in source.fields if (target.kind, name) not in renames.DROPPED)
        return from_values(target, record.in_order(replace(source, fields=staying)), record.line)
    if record.kind in SHADED_WINDOWS:
        gone.append("shading_control_name")
    fields = {name: value for name, value in record.fields.items() if name not in gone}
    for (kind, name), (last, value) in renames.OLD_DEFAULTS.items():
        if kind == target.kind and version <= last:
            fields.setdefault(name, value)
    rows = tuple(_renamed(row, target.repeated, target, record, version) for row in record.rows)
    return Record(target.kind, _renamed(fields, target.fields, target, record, version), rows, record.line)


def _renamed(
    values: dict[str, str], allowed: tuple[str, ...], target: Layout, record: Record, version: Version
) -> dict[str, str]:
    result = {}
    for old, value in values.items():
        name = old if old in allowed else renames.FIELDS.get(target.kind, {}).get(old, old)
        if name not in allowed:
            raise _refusal(record, version, f"its field {old} has no known place there")
        value = renames.VALUES.get((target.kind, name), {}).get(value.lower(), value)
        keywords = [word.lower() for word in target.choices(name)]
        is_keyword = value.lower() in (word.lower() for word in layout(record.kind, version).choices(old))
        if is_keyword and value.lower() not in keywords and (keywords or target.is_numeric(name)):
            raise _refusal(record, version, f"{old} = {value} is not allowed there")
        result[name] = value
    return result


def _refusal(record: Record, version: Version, reason: str) -> NotCarriedError:
    engine = version_text(ENGINE_VERSION)
    remedy = (
        f"Upgrade a copy to {engine} with the IDFVersionUpdater that comes with EnergyPlus."
        if version < ENGINE_VERSION
        else f"Write that object as EnergyPlus {engine} expects it."
    )
    return NotCarriedError(
        f"{record.label} cannot be carried from EnergyPlus {version_text(version)} to {engine}: {reason}. {remedy}"
    )


def _construction_with_source(record: Record) -> list[Record]:
    """Until 9.4 one object held both the layers and the position of the radiant source."""
    layers = {name: record[name] for name in layout("Construction").fields if record[name]}
    source = Record("ConstructionProperty:InternalHeatSource", {}, line=record.line).with_fields(
        **{name: value for name, value in record.fields.items() if name not in layers}
    )
    source = source.with_fields(
        name=f"{record.name} source",
        construction_name=record.name,
        thermal_source_present_after_layer_number=record["source_present_after_layer_number"],
        source_present_after_layer_number="",
    )
    return [Record("Construction", layers, line=record.line), source]


def _shading_controls(records: Sequence[Record]) -> list[Record]:
    """In 8.9 windows named their shading control. Now a control lists the windows of one zone."""
    controls = {engine_key(r.name): r for r in of_kind(records, "WindowProperty:ShadingControl")}
    zone_of = {engine_key(r.name): r["zone_name"] for r in records if r["construction_name"] and r["zone_name"]}
    daylighting = {engine_key(r["zone_name"]): r.name for r in of_kind(records, "Daylighting:Controls")}
    result: list[Record] = []
    for window in of_kind(records, *SHADED_WINDOWS):
        if not (name := window["shading_control_name"]):
            continue
        if engine_key(name) not in controls:
            raise InputError(f"{window.label} names the shading control '{name}', which the file does not have.")
        zone = zone_of.get(engine_key(window["building_surface_name"]), "")
        rows = ({"fenestration_surface_name": window.name},)
        result.append(
            Record("WindowShadingControl", controls[engine_key(name)].fields, rows).with_fields(
                name=f"{window.name} shading",
                zone_name=zone,
                shading_control_sequence_number=str(1 + sum(r["zone_name"] == zone for r in result)),
                daylighting_control_object_name=daylighting.get(engine_key(zone), ""),
            )
        )
    return result
