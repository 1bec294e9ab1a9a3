"""The same building with nothing that varies in time, for steady-state tests."""

from collections.abc import Mapping, Sequence

from idf_models.objects.ems import EMS, without_symbols
from idf_models.objects.records import Record, of_kind

_MONTHLY = ("Site:GroundTemperature:BuildingSurface", "Site:GroundTemperature:FCfactorMethod")
_OTHER_MONTHLY = ("Site:GroundTemperature:Shallow", "Site:GroundTemperature:Deep")
_LEAST_DENSITY, _SOIL_DENSITY = 20.0, 1842.0  # kg/m³. The second is the engine's default.
_SOIL_LIGHTER = 5  # Metres of soil are slower than any wall.
_MAINS = "Site:WaterMainsTemperature"
_MONTHS = "january february march april may june july august september october november december"


def held_constant(
    envelope: Sequence[Record],
    schedule_means: Mapping[str, float],
    outside_c: Sequence[float],
    sun_w: Mapping[str, float],
) -> list[Record]:
    """Schedules at their means, and each zone's mean sun as a radiant gain.

    `outside_c` fixes the two ground temperatures and that of the mains water.
    """
    *ground_c, mains_c = outside_c
    varying = {id(r) for r in of_kind(envelope, "Schedule:", "RunPeriodControl:", _MAINS, EMS, *_MONTHLY)}
    records = [_flat(r) if r.kind in _OTHER_MONTHLY else r for r in envelope if id(r) not in varying]
    # What programs write into schedules is already in the means.
    records += without_symbols(of_kind(envelope, EMS), _sets_schedule)[0]
    for name, mean in {**schedule_means, "passivac always": 1.0, "passivac mains": mains_c}.items():
        records.append(Record("Schedule:Constant", {"name": name, "hourly_value": f"{mean:.6g}"}))
    records.append(Record(_MAINS, {"calculation_method": "Schedule", "temperature_schedule_name": "passivac mains"}))
    for kind, temperature in zip(_MONTHLY, ground_c, strict=True):
        records.append(Record(kind, {f"{month}_ground_temperature": f"{temperature:.3f}" for month in _MONTHS.split()}))
    records = _with_one_shading_calculation(records)
    for number, (zone, watts) in enumerate(sun_w.items(), start=1):
        fields = {
            "name": f"passivac mean sun {number}",
            "zone_or_zonelist_or_space_or_spacelist_name": zone,
            "schedule_name": "passivac always",
            "design_level": f"{watts:.1f}",
            "fraction_radiant": "1",
        }
        records += [Record("OtherEquipment", fields)] if watts > 0 else []
    return records


def _with_one_shading_calculation(records: list[Record]) -> list[Record]:
    """The weather has no sun, so repeating it every few weeks would only take time."""
    own = next(iter(of_kind(records, "ShadowCalculation")), Record("ShadowCalculation", {}))
    once = own.with_fields(
        shading_calculation_update_frequency_method="Periodic", shading_calculation_update_frequency="366"
    )
    return [*(record for record in records if record is not own), once]


def _sets_schedule(record: Record) -> bool:
    return record["actuated_component_type"].lower().startswith("schedule:")


def _flat(record: Record) -> Record:
    values = [float(value) for value in record.values()]
    return record.with_fields(**dict.fromkeys(record.fields, f"{sum(values) / max(len(values), 1):.3f}"))


def lightened(envelope: Sequence[Record], factor: float) -> list[Record]:
    """Materials that store `factor` times less heat. Steady states stay the same, and come sooner."""
    return [_lighter(record, factor) for record in envelope]


def _lighter(record: Record, factor: float) -> Record:
    if record.kind == "Material":
        density = float(record["density"])
        return record.with_fields(density=f"{max(density / factor, min(density, _LEAST_DENSITY)):.6g}")
    if record.kind == "Foundation:Kiva:Settings":
        density = record.number("soil_density", _SOIL_DENSITY)
        return record.with_fields(soil_density=f"{density / (_SOIL_LIGHTER * factor):.6g}")
    return record
