from pathlib import Path

import idfkit
import pytest
from buildings import THREE_ROOM

from idf_models.objects.records import Building, Record
from idf_models.objects.references import reference_fields
from idf_models.objects.schema import ENGINE_VERSION, known_versions, layouts, version_text
from idf_models.objects.types import DATA, KEPT, UNKNOWN, ideal_fate, is_report
from idf_models.preparing.ideal.stripping import HVAC_FIELDS, without_hvac
from idf_models.reading.buildings import parse_building

BASE = parse_building(THREE_ROOM, "", Path()).records
# These are refused or rewritten, and have tests of their own.
SPECIAL = ("Parametric:", "GroundHeatTransfer:", "ExternalInterface", "EnergyManagementSystem:")


@pytest.mark.parametrize(
    "version", [known_versions()[0], (9, 4), ENGINE_VERSION, known_versions()[-1]], ids=version_text
)
def test_every_type_of_the_schema_is_sorted(version):
    assert [shape.kind for shape in layouts(version).values() if ideal_fate(shape.kind, version) is UNKNOWN] == []


def test_every_type_is_kept_or_named_in_a_note_or_has_a_reason_why_it_cannot_matter():
    zones = tuple(record for record in BASE if record.kind == "Zone")
    for shape in (shape for shape in layouts().values() if not shape.kind.startswith(SPECIAL)):
        record = Record(shape.kind, {"name": "Probe"} if "name" in shape.fields else {}, ({},))
        prepared = without_hvac(Building("", ENGINE_VERSION, (*zones, record), Path()))
        kept, notes = prepared.records, prepared.notes
        is_kept, fate = shape.kind in {r.kind for r in kept}, ideal_fate(shape.kind, ENGINE_VERSION)
        is_noted = any(f"1 {shape.kind}" in note for note in notes)
        assert [is_kept, is_noted, fate.name == "no effect" and bool(fate.note)].count(True) == 1, shape.kind


def test_no_field_of_a_kept_type_can_be_left_pointing_at_a_removed_object():
    schema = idfkit.get_schema((*ENGINE_VERSION, 0))
    removed_lists, mended = set(), ("AirChiller", "ZoneExhaustFan")
    for shape in layouts().values():
        if ideal_fate(shape.kind, ENGINE_VERSION) not in (KEPT, DATA) and not shape.kind.startswith(SPECIAL):
            offered = schema.get_object_schema(shape.kind).get("name", {}).get("reference", [])
            removed_lists |= set() if shape.kind.endswith(mended) else set(offered)
    dangling = [
        (shape.kind, field)
        for shape in layouts().values()
        if ideal_fate(shape.kind, ENGINE_VERSION) in (KEPT, DATA)
        for field in reference_fields(shape.kind, ENGINE_VERSION) - set(HVAC_FIELDS.get(shape.kind, ()))
        if removed_lists & set(shape.properties[field].get("object_list", []))
    ]
    assert dangling == []


def test_nothing_that_the_own_hvac_keeps_can_refer_to_a_report():
    schema = idfkit.get_schema((*ENGINE_VERSION, 0))
    reports = [shape.kind for shape in layouts().values() if is_report(shape.kind, ENGINE_VERSION)]
    offered = {name for kind in reports for name in schema.get_object_schema(kind).get("name", {}).get("reference", [])}
    others = [shape for shape in layouts().values() if shape.kind not in reports]
    assert "Output:Variable" in reports
    assert not offered & {
        name for s in others for spec in s.properties.values() for name in spec.get("object_list", [])
    }
