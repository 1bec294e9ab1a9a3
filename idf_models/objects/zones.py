"""Which zones a building has, and which of them to control."""

from collections.abc import Iterable, Sequence

from idf_models.errors import InputError, did_you_mean
from idf_models.objects.records import Record, engine_key, of_kind

MAX_ZONES = 1000

THERMOSTATS = (
    "ZoneControl:Thermostat",
    "ZoneControl:Thermostat:StagedDualSetpoint",
    "ZoneControl:Thermostat:ThermalComfort",
)


class ZoneIndex:
    """Resolves the name of a zone, a space, or a list of either to zone names."""

    def __init__(self, records: Sequence[Record]) -> None:
        self.names = [zone.name for zone in of_kind(records, "Zone")]
        if len(self.names) > MAX_ZONES:
            raise InputError(
                f"The building has {len(self.names)} zones, and the limit is {MAX_ZONES}. "
                "Merge alike zones, or use zone multipliers."
            )
        self._members = {engine_key(name): [name] for name in self.names}
        for space in of_kind(records, "Space"):
            self._members.setdefault(engine_key(space.name), self.resolve([space["zone_name"]]))
        for group in of_kind(records, "ZoneList", "SpaceList"):
            self._members.setdefault(engine_key(group.name), self.resolve(group.values()))

    def resolve(self, names: Iterable[str]) -> list[str]:
        """The zones that the names stand for, in the file's order. Unknown names stand for none."""
        found = {zone for name in names for zone in self._members.get(engine_key(name), [])}
        return [zone for zone in self.names if zone in found]

    def require(self, names: Sequence[str]) -> list[str]:
        """Like `resolve`, for names that a user typed."""
        for name in names:
            if not self.resolve([name]):
                raise InputError(f"The building has no zone '{name}'. {did_you_mean(name, self.names)}")
        return self.resolve(names)


def zone_equipment(records: Sequence[Record]) -> dict[str, list[tuple[str, str]]]:
    """Each zone's HVAC equipment as (type in upper case, name)."""
    index = ZoneIndex(records)
    lists = {engine_key(r.name): r for r in of_kind(records, "ZoneHVAC:EquipmentList")}
    equipment = {}
    for connection in of_kind(records, "ZoneHVAC:EquipmentConnections"):
        listed = lists.get(engine_key(connection["zone_conditioning_equipment_list_name"]))
        for zone in index.resolve([connection["zone_name"]]):
            equipment[zone] = [
                (row.get("zone_equipment_object_type", "").upper(), row.get("zone_equipment_name", ""))
                for row in (listed.rows if listed else ())
            ]
    return equipment


def zones_to_control(records: Sequence[Record], chosen: Sequence[str] = ()) -> tuple[list[str], str]:
    """The zones to control, and why those: chosen, else conditioned, else occupied, else all."""
    index = ZoneIndex(records)
    if chosen:
        return index.require(chosen), "chosen"
    served = [zone for zone, units in zone_equipment(records).items() if any(k != "FAN:ZONEEXHAUST" for k, _ in units)]
    served += [r.starting("zone_") for r in of_kind(records, *THERMOSTATS)]
    served += [r["zone_name"] for r in of_kind(records, "HVACTemplate:Zone:")]
    if conditioned := index.resolve(served):
        return conditioned, "conditioned"
    if occupied := index.resolve(r.starting("zone_") for r in of_kind(records, "People")):
        return occupied, "occupied, as the building has no HVAC"
    return index.names, "all, as the building has no HVAC and no occupants"
