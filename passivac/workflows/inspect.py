"""What a building holds, and what each plant would make of it."""

from typing import Any

from bridge.own_hvac import OwnHvac
from idf_models import hvac
from idf_models.errors import InputError, some
from idf_models.records import Record
from idf_models.schema import ENGINE_VERSION, version_text
from idf_models.zones import zone_equipment
from passivac.case import Case
from passivac.study_file import PathLike


def inspect(building: Any = None, *, config: PathLike | None = None, **settings: Any) -> dict[str, Any]:
    """The zones, and for each plant whether it is `usable`, its `zones`, and `notes` on what would change or why not.

    The arguments are those of `run`. The engine runs for one day, to resolve the geometry.
    """
    case = Case.from_arguments(building, config, False, settings | {"plant": "ideal", "days": 1}, only_looking=True)
    site, source = case.site, case.sources.building
    carried = (
        f"It is carried from version {version_text(source.version)} to {version_text(ENGINE_VERSION)} by field name."
    )
    notes = [f"One ideal supply for each controlled zone ({site.why_these_zones}).", *site.notes]
    plants = {"ideal": _plant(site.zones, notes + [carried] * (source.version != ENGINE_VERSION))}
    records = source.records
    for name in ("vav", "setpoint"):
        try:
            records = case.own_hvac.records
            plants[name] = _own_plant(case.own_hvac, name, case.study.controlled_zones)
        except InputError as error:
            plants[name] = _plant([], [str(error)])
    zones = [
        {
            "name": name,
            "controlled": name in plants[settings.get("plant") or "ideal"]["zones"],
            "multiplier": zone.multiplier,
            "floor_area_m2": zone.floor_area_m2,
            "volume_m3": zone.volume_m3,
            "hvac": served,
        }
        for (name, zone), served in zip(
            case.survey.zones.items(), _equipment(records, list(case.survey.zones)), strict=True
        )
    ]
    return {
        "building": site.name,
        "version": version_text(source.version),
        "weather": site.weather.place,
        "zones": zones,
        "plants": plants,
        "warnings": case.warnings,
    }


def _plant(zones: Any, notes: list[str]) -> dict[str, Any]:
    return {"usable": bool(zones), "zones": list(zones), "notes": notes}


def _own_plant(own: OwnHvac, name: str, chosen: list[str]) -> dict[str, Any]:
    zones, by_zone = own.zones(name, chosen), hvac.vav_boxes(own.records)
    notes = [
        *own.notes,
        *hvac.control_notes(own.records, zones, [by_zone[zone] for zone in zones] if name == "vav" else []),
    ]
    if others := own.left_alone(zones):
        notes.append(f"These zones would stay under their own control: {some(others, 20)}.")
    return _plant(zones, notes)


def _equipment(records: tuple[Record, ...], zones: list[str]) -> list[str]:
    """For each zone, the types of its equipment, with an air terminal in place of its distribution unit."""
    spelling = {record.kind.upper(): record.kind for record in records}
    terminals = {r.name.upper(): r["air_terminal_object_type"] for r in records if r["air_terminal_object_type"]}
    equipment = zone_equipment(records)
    return [
        ", ".join(
            terminals.get(name.upper(), kind) if kind.endswith("DISTRIBUTIONUNIT") else spelling.get(kind, kind)
            for kind, name in equipment.get(zone, [])
        )
        for zone in zones
    ]
