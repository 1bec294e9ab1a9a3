import codecs
import json
from pathlib import Path

import pytest
from buildings import THREE_ROOM, write
from hypothesis import given
from hypothesis import strategies as st

from idf_models.editor import model_text, open_model
from idf_models.errors import InputError
from idf_models.reading import parse_building, read_building
from idf_models.records import from_values, idf_text
from idf_models.schema import layout, layouts

ACCENTED = THREE_ROOM.replace("Office", "Büro – Süd").replace("Laboratory", "Café")
SAVED = {
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-le"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252") + b"\x1a",
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "decomposed": lambda text: text.replace("ü", "u\u0308").encode(),
    "upper-case types": lambda text: text.replace("Zone,", "ZONE,").replace("Material,", "material,").encode(),
    "25.0 for 25": lambda text: text.replace(", 4, ", ", 4.0, ").encode(),
}


def parse(text):
    return parse_building(text, "test.idf", Path()).records


def as_epjson(records):
    document = {}
    for number, record in enumerate(records):
        body = {name: value for name, value in record.fields.items() if name != "name"}
        body |= {layout(record.kind).list_key: list(record.rows)} if record.rows else {}
        document.setdefault(record.kind, {})[record.name or f"{record.kind} {number}"] = body
    return json.dumps(document)


@pytest.mark.parametrize("form", SAVED)
def test_a_file_reads_the_same_however_it_was_saved(form, tmp_path):
    assert read_building(write(tmp_path, "my folder/é.idf", SAVED[form](ACCENTED))).records == parse(ACCENTED)


def test_epjson_reads_as_the_same_building():
    records = parse(ACCENTED)
    assert sorted(map(str, idf_text(parse(as_epjson(records))).split("\n"))) == sorted(idf_text(records).split("\n"))


def test_idf_syntax_in_an_epjson_name_stays_a_name():
    building = parse_building(as_epjson(parse(THREE_ROOM)).replace("Laboratory", "Lab; Zone, X!"), "", Path())
    assert [r.name for r in parse(idf_text(building.records)) if r.kind == "Zone"][-1] == "Lab_ Zone_ X_"
    assert "Lab; Zone, X!" in building.notes[0]


NAMES = st.text(st.characters(categories=["L", "N", "P", "S"], exclude_characters=",;!"), min_size=1, max_size=12)


@st.composite
def any_record(draw):
    shape = draw(st.sampled_from([shape for shape in layouts().values() if shape.kind != "Version"]))
    names = shape.fields + shape.repeated * draw(st.integers(0, 4))
    values = [draw(st.just("") | (st.integers(0, 99).map(str) if shape.is_numeric(n) else NAMES)) for n in names[:40]]
    return from_values(shape, values)


@given(st.lists(any_record(), max_size=4))
def test_any_objects_come_back_from_eppy_unchanged(records):
    records = [*parse("Version,25.2;Zone,A;"), *records]
    again = parse(model_text(open_model(records)))
    assert sorted(again, key=lambda r: r.kind) == sorted(records, key=lambda r: r.kind)


@given(st.integers(0, len(THREE_ROOM)), st.text(max_size=3))
def test_a_damaged_file_is_read_or_refused_and_never_crashes(place, junk):
    for text in (THREE_ROOM[:place], THREE_ROOM[:place] + junk + THREE_ROOM[place + 5 :]):
        try:
            assert any(record.kind == "Zone" for record in parse(text))
        except InputError as error:
            assert "test.idf" in str(error)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Version,25.2;\nZone,A;\nZonne,B;", r"line 3.*Did you mean 'Zone'"),
        ("Version,25.2;\nZone,A\nZone,B;", r"line 2.*semicolon is missing"),
        ("Version,25.2;\n\nZone,A,nan;", r"Zone 'A' \(line 3\).*finite number"),
        ("Zone,A;", "no Version object"),
        ("Version,8.8;Zone,A;", "IDFVersionUpdater"),
        ("Version,31.1;Zone,A;", "does not know"),
        ("Version,25.2;", "no Zone"),
        ("##include other.idf\nVersion,25.2;", "EPMacro"),
        ('{"Version": 3}', "not an epJSON building"),
        ('{"Version": {', "line 1"),
    ],
)
def test_a_faulty_file_is_refused_with_its_place(text, message):
    with pytest.raises(InputError, match=message):
        parse(text)
