"""Spare the engine its shadow calculation, in runs that can do without it. It repeats it at the start of every run."""

from collections.abc import Sequence

from idf_models.objects.records import Record, engine_key, of_kind

MANY_SHADING_SURFACES = 30


def without_many_shadows(records: Sequence[Record]) -> list[Record]:
    """Where there are many shading surfaces, those go that nothing else names."""
    surfaces = of_kind(records, "Shading:")
    if len(surfaces) < MANY_SHADING_SURFACES:
        return list(records)
    shading = {id(record) for record in [*surfaces, *of_kind(records, "ShadingProperty:Reflectance")]}
    named = {engine_key(value) for record in records if id(record) not in shading for value in record.values()}
    return [record for record in records if id(record) not in shading or _surface_name(record) in named]


def with_minimal_shadowing(records: Sequence[Record]) -> list[Record]:
    """The engine still reads every surface, but casts no shadow."""
    return [r.with_fields(solar_distribution="MinimalShadowing") if r.kind == "Building" else r for r in records]


def _surface_name(record: Record) -> str:
    return engine_key(record["shading_surface_name"] or record.name)
