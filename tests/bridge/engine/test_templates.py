import re
from pathlib import Path

import pytest
from buildings import ROOMS, WITH_TEMPLATES, WITH_VAV, needs_expand_objects, run_as_it_is, write
from plain_engine import one_day, plain_run

from bridge.engine import library
from bridge.engine.preprocessor import preprocessor_for
from bridge.engine.templates import expanded
from idf_models.errors import InputError
from idf_models.objects.records import Record, idf_text, of_kind
from idf_models.objects.schema import layouts
from idf_models.reading.buildings import parse_building, parse_idf

pytestmark = needs_expand_objects

NO_HVAC = (
    WITH_TEMPLATES[: WITH_TEMPLATES.index("HVACTemplate:System")] + one_day() + "Output:Meter, Electricity:Facility;\n"
)
BLANK_ENDS = (
    NO_HVAC
    + f"HVACTemplate:System:PackagedVAV, Air handler{',' * 58};\n"
    + "".join(f"HVACTemplate:Zone:VAV, {room}, Air handler, Stat{',' * 31};\n" for room in ROOMS)
)
TEMPLATE_KINDS = [shape for shape in layouts().values() if shape.kind.startswith("HVACTemplate:")]


def records_of(text):
    return parse_building(text, "test.idf", Path()).records


def test_blank_last_fields_expand_as_the_unedited_file_does_and_run(tmp_path):
    ours = expanded(records_of(BLANK_ENDS), library.load())[0]
    _, stock, _ = parse_idf(preprocessor_for(library.load()).run(BLANK_ENDS.encode()).decode(), "")
    assert sorted(idf_text(ours).splitlines()) == sorted(idf_text(stock).splitlines())
    assert len(of_kind(ours, "AirTerminal:")) == 3
    assert plain_run(idf_text(ours), tmp_path).status == 0


def test_the_users_objects_keep_their_lines_and_new_ones_have_none():
    own = [record for record in records_of(BLANK_ENDS) if not record.kind.startswith("HVACTemplate:")]
    result = expanded(records_of(BLANK_ENDS), library.load())[0]
    assert [(record, record.line) for record in result if record.line] == [(record, record.line) for record in own]
    assert len(result) > len(own)


def test_no_type_of_template_is_miscounted_with_only_its_first_field():
    """Most of these lack something that they need, and may be refused for that."""
    for shape in TEMPLATE_KINDS:
        try:
            result = expanded([Record(shape.kind, {shape.fields[0]: "A"})], library.load())[0]
            said = " ".join(" ".join(r.values()) for r in of_kind(result, "Output:PreprocessorMessage"))
        except InputError as error:
            said = str(error)
        assert not re.search("number of fields|(enough|many) fields|(Economizer|Configuration) Type", said), shape.kind


def test_a_faulty_template_is_named_with_its_line():
    records = records_of(BLANK_ENDS.replace("Laboratory, Air handler, Stat", "Laboratory, Absent, Stat"))
    with pytest.raises(
        InputError, match=rf"(?s)ExpandObjects refuses.*HVACTemplate:Zone:VAV \(line {records[-1].line}"
    ):
        expanded(records, library.load())


def test_plant_equipment_that_a_template_refers_to_is_not_doubled():
    heating = """HVACTemplate:Zone:BaseboardHeat, Office, Stat, , HotWater; HVACTemplate:Plant:HotWaterLoop, Loop;
        HVACTemplate:Plant:Boiler:ObjectReference, Link, Boiler:HotWater, Own boiler;
        Boiler:HotWater, Own boiler, NaturalGas, Autosize, 0.8, LeavingBoiler, , Autosize, 0, 1.1, 1, In, Out;"""
    result = expanded(records_of(NO_HVAC + heating), library.load())[0]
    assert [bool(boiler.line) for boiler in of_kind(result, "Boiler:HotWater")] == [True]
    assert any("Own boiler" in branch.values() for branch in of_kind(result, "Branch"))


def test_templates_give_the_numbers_of_the_same_system_written_out(tmp_path):
    runs = [
        run_as_it_is(write(tmp_path, "b.idf", text), days=1, step_minutes=30) for text in (WITH_TEMPLATES, WITH_VAV)
    ]
    assert runs[0].extra["electric_w"] == pytest.approx(runs[1].extra["electric_w"], rel=1e-9)
