import pickle
from dataclasses import replace

import pytest
from buildings import (
    THREE_ROOM,
    WITH_TEMPLATES,
    WITH_THERMOSTATS,
    WITH_VAV,
    chicago,
    chicago_path,
    needs_expand_objects,
    simulate,
    write,
)
from plain_engine import one_day

import passivac
from bridge.blame.stock import stock_verdict
from bridge.blame.verdicts import blaming
from bridge.errors import EngineError
from idf_models.errors import InputError
from idf_models.preparing.ideal.envelope import Envelope
from idf_models.reading.buildings import read_building

VALID = THREE_ROOM + one_day()
OURS = "Lights, passivac lamp, Nowhere, Always, LightingLevel, 1;"


def line_of(text, start):
    return 1 + text[: text.index(start)].count("\n")


def error_of(text, folder, more="", edit=lambda record: record, has_file=True):
    """`more` and `edit` stand for mistakes in the preparation."""
    path = write(folder, "own.idf", text)
    building = read_building(path)
    envelope = Envelope.of(building, chicago())
    envelope = replace(envelope, records=tuple(map(edit, envelope.records)))
    with pytest.raises(EngineError) as caught, blaming(building, path if has_file else None, chicago_path(), None):
        try:
            simulate(envelope, more=more)
        except EngineError as error:
            raise pickle.loads(pickle.dumps(error)) from None  # As it comes from a worker.
    assert [item.name for item in folder.iterdir()] == ["own.idf"]
    return caught.value


@pytest.mark.parametrize(
    ("right", "wrong", "label"),
    [
        ("Material, Brick, MediumRough, 0.10", "Material, Brick, MediumRough, -0.10", "Material 'Brick'"),
        ("Construction, Roof, Wood", "Construction, Roof, Thatch", "Construction 'Roof'"),
        ("Lights, Office lights, Office,", "Lights, Office lights, Ofice,", "Lights 'Office lights'"),
        ("GlobalGeometryRules, UpperLeftCorner", "GlobalGeometryRules, Middle", "GlobalGeometryRules"),
    ],
)
def test_a_users_mistake_is_named_with_its_line(right, wrong, label, tmp_path):
    """In a file of another version, of which the stock engine can tell nothing."""
    text = VALID.replace("25.2", "24.2").replace(right, wrong)
    error = error_of(text, tmp_path)
    assert isinstance(error, InputError) and "is not known: it is for 24.2" in str(error)
    assert f"See {label} (line {line_of(text, wrong)})" in str(error)


def test_a_mistake_that_the_stock_engine_refuses_too_is_said_to_be_so(tmp_path):
    error = error_of(VALID.replace("Roof, Wood", "Roof, Thatch"), tmp_path, has_file=False)
    assert isinstance(error, InputError) and "See Construction 'Roof' (line" in str(error)
    assert "stock EnergyPlus 25.2 refuses the unedited file too:" in str(error)


def test_an_edit_of_ours_to_a_users_object_is_not_the_users_fault(tmp_path):
    error = error_of(VALID, tmp_path, edit=lambda r: r.with_fields(thickness="-1") if r.name == "Brick" else r)
    assert not isinstance(error, InputError)
    assert "takes the unedited file. The fault is in passivac's preparation" in str(error)


def test_an_object_of_ours_is_not_the_users_fault_in_any_version(tmp_path):
    error = error_of(VALID.replace("25.2", "24.2"), tmp_path, more=OURS)
    assert not isinstance(error, InputError) and "not in your file" in str(error)


def test_a_refusal_for_another_reason_proves_nothing(tmp_path):
    text = VALID + "Output:Meter, Electricity:Facility, Fortnightly;"
    error = error_of(text, tmp_path, more=OURS)
    assert not isinstance(error, InputError) and "refuses the unedited file too, for another reason" in str(error)


@pytest.mark.parametrize(
    "text", [WITH_VAV, pytest.param(WITH_TEMPLATES, marks=needs_expand_objects)], ids=["plain", "templates"]
)
def test_the_stock_trial_expands_templates_and_finds_the_files_beside_a_building(text, tmp_path):
    write(tmp_path, "data/load.csv", "1\n" * 8760)
    path = write(tmp_path, "own.idf", text + one_day() + "Schedule:File, Load, Any, data/load.csv, 1, 0;")
    assert stock_verdict(read_building(path), path, chicago_path(), None).answer == "takes"


def test_the_stock_trial_starts_no_outside_program(tmp_path):
    path = write(tmp_path, "own.idf", VALID + "PythonPlugin:Instance, P, No, absent, Absent;")
    assert "needs another program" in stock_verdict(read_building(path), path, chicago_path(), None).why_unknown


def test_a_failure_in_mid_run_names_the_users_object(as_is):
    text = f"""{WITH_THERMOSTATS}
    EnergyManagementSystem:Program, Late, IF Hour == 12 && WarmupFlag == 0, SET a = unset + 1, ENDIF;
    EnergyManagementSystem:ProgramCallingManager, Manager, BeginTimestepBeforePredictor, Late;"""
    with pytest.raises(passivac.EngineError) as raised:
        as_is(text)
    assert "EnergyManagementSystem:Program 'Late' (line" in raised.value.__notes__[-1]


def test_autosize_where_the_engine_takes_only_a_number_is_refused_with_its_line(as_is):
    with pytest.raises(passivac.InputError, match=r"'Feast' \(line \d+\) has 'Autosize' for duration"):
        as_is(WITH_THERMOSTATS + "RunPeriodControl:SpecialDays, Feast, 7/4, Autosize, Holiday;")
