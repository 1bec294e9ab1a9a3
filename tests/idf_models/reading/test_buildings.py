import codecs
import json
from pathlib import Path

import pytest
from buildings import THREE_ROOM, write
from hypothesis import given
from hypothesis import strategies as st
from plain_engine import plain_run

from idf_models.errors import InputError
from idf_models.objects.records import from_values, idf_text
from idf_models.objects.schema import layout, layouts
from idf_models.reading.buildings import parse_building, read_building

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
def test_any_objects_come_back_from_text_unchanged(records):
    records = [*parse("Version,25.2;Zone,A;"), *records]
    again = parse(idf_text(records))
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
        ("Zone,A,north;", "no Version object; if it is for another version, add one"),
        ("Version,25.2;\nZone,A,\n  0,\n", "line 2.*cut short"),
        ("Version,25.2;\nZone,A,\n  1", "line 2.*cut short"),
        (
            "Version,25.2;Zone,A;\nSchedule:Compact,S,,For: AllDays\nUntil: 24:00,1;",
            "line 2.*'S'.*after 'For: AllDays'",
        ),
        ("\nVersion,8.8;Zone,A;", "line 2.*IDFVersionUpdater"),
        ("Version,31.1;Zone,A;", "does not know"),
        ("Version,25.2;", "no Zone"),
        ("##include other.idf\nVersion,25.2;", "line 1.*EPMacro"),
        ('{"Version": 3}', "not an epJSON building"),
        ('{"Version": {', "line 1"),
    ],
)
def test_a_faulty_file_is_refused_with_its_place(text, message):
    with pytest.raises(InputError, match=message):
        parse(text)


SMALLEST = "Building, B; GlobalGeometryRules, UpperLeftCorner, Counterclockwise, World;\nZone, A;\n"
SMALLEST_JSON = """{
 "Building": {"B": {}},
 "GlobalGeometryRules": {"G": {"starting_vertex_position": "UpperLeftCorner",
   "vertex_entry_direction": "Counterclockwise", "coordinate_system": "World"}},
 "Zone": {
  "A": {"x_origin": 1},
  "http://B {": {"x_origin": 2}}}"""


def stock_parser_takes(text, folder):
    """These buildings have nothing to simulate, so the engine stops soon after it has read them."""
    log = plain_run(text, folder, name="in.epJSON" if "{" in text else "in.idf").log
    assert "Program Version" in log
    return "Errors occurred on processing input file" not in log and "json.exception" not in log


@pytest.mark.parametrize(
    ("text", "last", "note"),
    [
        (SMALLEST + "Material:AirGap, Gap, 0.1, , , ;", ["0.1"], "states no Version"),
        (SMALLEST + "Material:AirGap, Gap, 0.1 ! no semicolon", ["0.1"], "states no Version"),
        (SMALLEST + "Schedule:Compact, S, , For: Weekdays\n  Holidays;", ["For: Weekdays Holidays"], "no Version"),
        ("// A comment\n" + SMALLEST_JSON.replace("{", "{ /* and\n another */", 1), ["2"], "no Version"),
        (SMALLEST_JSON.replace("2}", '2, "colour": [3]}'), ["2"], "'colour' of Zone 'http://B {' (line 7)"),
    ],
)
def test_what_the_stock_parser_takes_is_read(text, last, note, tmp_path):
    assert stock_parser_takes(text, tmp_path)
    building = parse_building(text, "test", Path())
    assert building.records[-1].values() == last
    assert note in " ".join(building.notes)


@pytest.mark.parametrize(
    ("text", "place"),
    [
        (SMALLEST + "Zonne, B;", "line 3: there is no object type 'Zonne'"),
        (SMALLEST + "Material:AirGap, Gap, 0,1;", r"Material:AirGap 'Gap' \(line 3\) has 3 fields"),
        (SMALLEST + "Material:AirGap, Gap, high;", r"Material:AirGap 'Gap' \(line 3\) has 'high'"),
        (SMALLEST_JSON.replace("1}", '"west"}'), r"Zone 'A' \(line 6\) has 'west'"),
        (SMALLEST_JSON.replace('"Zone"', '"Zonne"'), "line 5: there is no object type"),
    ],
)
def test_a_refusal_is_said_to_be_the_stock_engines_too_where_it_is(text, place, tmp_path):
    assert not stock_parser_takes(text, tmp_path)
    with pytest.raises(InputError, match=f"{place}.*stock EnergyPlus 25.2 refuses this too"):
        parse(text)
