"""In 8.9 a window named its shading control. From 9.0 a control lists the windows of one zone."""

from collections import Counter

from idf_models.errors import InputError
from idf_models.objects.records import Record, engine_key
from idf_models.versions.draft import Draft

SHADED_WINDOWS = ("FenestrationSurface:Detailed", "Window", "GlazedDoor")
_OLD = "WindowProperty:ShadingControl"


def one_control_for_each_window(draft: Draft) -> None:
    controls = draft.by_name(_OLD)
    zone_of = {engine_key(r.name): r["zone_name"] for r in draft.records if r["construction_name"] and r["zone_name"]}
    daylighting = {engine_key(r["zone_name"]): r.name for r in draft.of("Daylighting:Controls")}
    in_zone: Counter[str] = Counter()
    new: dict[str, list[Record]] = {name: [] for name in controls}
    for window in draft.of(*SHADED_WINDOWS):
        if not (name := window["shading_control_name"]):
            continue
        if engine_key(name) not in controls:
            raise InputError(f"{window.label} names the shading control '{name}', which the file does not have.")
        zone = zone_of.get(engine_key(window["building_surface_name"]), "")
        in_zone[engine_key(zone)] += 1
        rows = ({"fenestration_surface_name": window.name},)
        new[engine_key(name)].append(
            Record("WindowShadingControl", controls[engine_key(name)].fields, rows).with_fields(
                name=f"{window.name} shading",
                zone_name=zone,
                shading_control_sequence_number=str(in_zone[engine_key(zone)]),
                daylighting_control_object_name=daylighting.get(engine_key(zone), ""),
            )
        )
    draft.rewrite([_OLD], lambda control: new[engine_key(control.name)])
