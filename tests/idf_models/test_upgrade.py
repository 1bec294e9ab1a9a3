from dataclasses import replace
from pathlib import Path

import pytest
from buildings import THREE_ROOM, simulate, site_of
from hypothesis import given
from hypothesis import strategies as st

from idf_models import renames
from idf_models.object_types import DATA, KEPT, ideal_fate
from idf_models.reading import parse_building
from idf_models.records import Record, from_values, idf_text
from idf_models.schema import ENGINE_VERSION, known_versions, layout, layouts, version_text
from idf_models.upgrade import REWRITTEN, SHADED_WINDOWS, NotCarriedError, upgrade

# What has no equivalent in the engine's version, and is refused with its name.
OLD_TABLES = {"Table:OneIndependentVariable", "Table:TwoIndependentVariables", "Table:MultiVariableLookup"}


def kept_layouts(version):
    return [
        shape
        for shape in layouts(version).values()
        if ideal_fate(shape.kind, version) in (KEPT, DATA)
        and shape.kind not in OLD_TABLES
        and not shape.kind.startswith(("RunP", "Ground"))
    ]


def filled(shape):
    """A record with a value of its own in every field."""
    names = shape.fields + shape.repeated * 2
    values = [str(1000 + i) for i in range(len(names))]
    return from_values(shape, values).with_fields(shading_control_name="")


@pytest.mark.parametrize("version", [v for v in known_versions() if v < ENGINE_VERSION], ids=version_text)
def test_the_tables_cover_every_field_and_keyword_of_every_older_schema(version):
    for shape in kept_layouts(version):
        if shape.kind == "WindowProperty:ShadingControl":
            assert set(shape.fields) < set(layout("WindowShadingControl").fields)
            continue
        record = filled(shape)
        carried, _ = upgrade([record], version)
        dropped = {record[name] for kind, name in renames.DROPPED if kind == shape.kind}
        assert set(record.values()) - dropped <= set(idf_text(carried).replace(";\n", ",").split(",")), shape.kind
        for name in shape.fields if shape.kind not in REWRITTEN else ():
            for keyword in shape.choices(name):
                upgrade([Record(shape.kind, {name: keyword})], version)


@pytest.mark.parametrize("version", [v for v in known_versions() if v > ENGINE_VERSION], ids=version_text)
def test_what_a_newer_version_added_is_refused_by_name_and_never_dropped(version):
    for shape in kept_layouts(version):
        added = set(shape.fields) - set(layout(shape.kind).fields)
        assert upgrade([filled(shape).with_fields(**dict.fromkeys(added, ""))], version)[0]
        for name in added:
            with pytest.raises(NotCarriedError, match=name):
                upgrade([Record(shape.kind, {name: "1"})], version)


@given(st.sampled_from(known_versions()), st.data())
def test_upgrading_invents_no_value_and_gives_fields_that_the_engine_knows(version, data):
    plain = [s for s in kept_layouts(version) if s.kind not in REWRITTEN and s.kind not in SHADED_WINDOWS]
    shape = data.draw(st.sampled_from(plain))
    common = [name for name in shape.fields if version < ENGINE_VERSION or name in layout(shape.kind).fields]
    record = Record(shape.kind, {name: f"7{i}" for i, name in enumerate(common) if data.draw(st.booleans())})
    (carried,), _ = upgrade([record], version)
    assert set(carried.fields) <= set(layout(carried.kind).fields)
    assert set(carried.values()) <= {*record.values(), "20"}


def in_version(version):
    """The three-room building as that version writes it."""
    records = []
    for record in parse_building(THREE_ROOM, "", Path()).records:
        fields = layout(record.kind, version).fields
        back = {new: old for old, new in renames.FIELDS.get(record.kind, {}).items() if old in fields}
        records.append(replace(record, fields={back.get(name, name): value for name, value in record.fields.items()}))
    return idf_text(records, version).replace("Version,25.2", f"Version,{version_text(version)}")


@pytest.mark.parametrize("version", [(8, 9), (9, 5), (23, 2), (26, 2)], ids=version_text)
def test_the_same_building_in_another_version_runs_to_the_same_loads(version):
    assert version > (9, 5) or in_version(version) != in_version(ENGINE_VERSION).replace("25.2", version_text(version))
    assert simulate(site_of(in_version(version))).heat_w == pytest.approx(simulate(site_of(THREE_ROOM)).heat_w)


def test_a_shading_control_of_8_9_still_shades():
    text = in_version((8, 9)).replace("Meeting room south,,,,", "Meeting room south,,,Blinds,")
    text += """
    WindowMaterial:Shade, Cloth, 0.05, 0.8, 0.05, 0.8, 0.9, 0, 0.003, 0.1;
    WindowProperty:ShadingControl, Blinds, ExteriorShade, , AlwaysOn, , , No, No, Cloth;
    """
    assert simulate(site_of(text)).heat_w[48, 1] > simulate(site_of(THREE_ROOM)).heat_w[48, 1] + 100


def test_a_radiant_construction_of_9_4_keeps_its_layers():
    old = "Construction:InternalSource,Floor,2,2,1,0.15,,Floor insulation,Concrete,Carpet;"
    text = in_version((9, 4)).replace("Construction,Floor,Floor insulation,Concrete,Carpet;", old)
    assert old in text
    assert simulate(site_of(text)).heat_w == pytest.approx(simulate(site_of(THREE_ROOM)).heat_w, abs=5)


def test_a_dropped_value_is_reported():
    old = Record("Construction:AirBoundary", {"name": "Opening", "radiant_exchange_method": "IRTSurface"})
    assert "Dropped radiant_exchange_method = IRTSurface" in upgrade([old], (9, 4))[1][0]
