from dataclasses import replace
from pathlib import Path

import pytest
from buildings import THIRD_PARTY, THREE_ROOM, chicago, needs_third_party, simulate
from plain_engine import one_day, outputs, plain_run

from idf_models.objects.records import idf_text, of_kind
from idf_models.objects.schema import ENGINE_VERSION, layouts
from idf_models.preparing.ideal.envelope import Envelope
from idf_models.preparing.stand_alone.external import disconnected
from idf_models.reading.buildings import parse_building, read_building

IMPORT, EXPORT = "ExternalInterface:FunctionalMockupUnitImport", "ExternalInterface:FunctionalMockupUnitExport"
CONNECTED = f"""{THREE_ROOM}
ExternalInterface, PtolemyServer;
ScheduleTypeLimits, Setpoints, 15, 30, Continuous;
ExternalInterface:Schedule, Inside, Setpoints, 21;
{IMPORT}, absent.fmu, 15, 0;
{IMPORT}:From:Variable, Office, Zone Air Temperature, absent.fmu, Model, T;
{IMPORT}:To:Schedule, Outside, Setpoints, absent.fmu, Model, u, 2;
{EXPORT}:From:Variable, Office, Zone Air Temperature, T;
{EXPORT}:To:Schedule, Blank, Setpoints, u;
ExternalInterface:Variable, a, -2.5;
{IMPORT}:To:Variable, b, absent.fmu, Model, b, 1e-5;
{EXPORT}:To:Variable, c, c, 40;
ExternalInterface:Actuator, idle, Office lights, Lights, Electricity Rate;
ExternalInterface:Actuator, unused, Laboratory lights, Lights, Electricity Rate;
{IMPORT}:To:Actuator, lamp, Meeting room lights, Lights, Electricity Rate, absent.fmu, Model, lamp, 77;
{EXPORT}:To:Actuator, kit, Office equipment, ElectricEquipment, Electricity Rate, kit, 0;
EnergyManagementSystem:GlobalVariable, first, total;
EnergyManagementSystem:ProgramCallingManager, Start, BeginNewEnvironment, begin;
EnergyManagementSystem:Program, begin, SET first = c;
EnergyManagementSystem:ProgramCallingManager, Steps, BeginTimestepBeforePredictor, add;
EnergyManagementSystem:Program, add, IF idle == Null, SET total = first + a + b * 100000 + lamp, ENDIF;
EnergyManagementSystem:OutputVariable, Total, total, Averaged, ZoneTimestep;
"""


def building_of(text):
    return parse_building(text, "test.idf", Path())


def test_every_input_stays_at_its_initial_value(tmp_path):
    records = building_of(CONNECTED).records
    assert {r.kind for r in records} >= {s.kind for s in layouts().values() if s.kind.startswith("ExternalInterface")}
    records, notes = disconnected(records, ENGINE_VERSION)
    wanted = outputs("Schedule Value", "Total", "Lights Electricity Rate", "Electric Equipment Electricity Rate")
    run = plain_run(idf_text(records) + one_day() + wanted, tmp_path / "ours")
    assert run.status == 0 and "Severe  **" not in run.log
    for schedule, value in {"Inside": 21, "Outside": 2, "Blank": 0}.items():
        assert run.series(schedule, "Schedule Value") == pytest.approx(value)
    assert run.series("EMS", "Total") == pytest.approx(40 - 2.5 + 1 + 77)
    assert run.series("Meeting room lights", "Lights Electricity Rate") == pytest.approx(77)
    assert run.series("Office equipment", "Electric Equipment Electricity Rate") == pytest.approx(0)
    unconnected = plain_run(THREE_ROOM + one_day() + wanted, tmp_path / "plain")
    for lights in ("Office lights", "Laboratory lights"):
        expected = unconnected.series(lights, "Lights Electricity Rate")
        assert run.series(lights, "Lights Electricity Rate") == pytest.approx(expected)
    for said in ("Inside = 21", "a = -2.5", "lamp = 77", "stay at 0: Blank", "override nothing: idle, unused"):
        assert said in " ".join(notes)


def test_an_actuator_of_removed_hvac_takes_no_other_along():
    fan = "ExternalInterface:Actuator, flow, Supply fan, Fan, Fan Air Mass Flow Rate, 1;"
    building = building_of(CONNECTED + fan)
    records, _ = disconnected(building.records, building.version)
    envelope = Envelope.of(replace(building, records=tuple(records)), chicago())
    recording = simulate(envelope, probes=[("Lights Electricity Rate", "Meeting room lights")], step_minutes=60)
    assert recording.probes == pytest.approx(77)


def test_a_building_without_an_interface_is_untouched():
    records = building_of(THREE_ROOM).records
    assert disconnected(records, ENGINE_VERSION) == (list(records), [])


@needs_third_party
def test_a_building_made_for_fmu_export_keeps_each_schedule():
    building = read_building(THIRD_PARTY / "buildings/energym_mixeduse.idf")
    records, _ = disconnected(building.records, building.version)
    exported = {r["schedule_name"] for r in of_kind(building.records, f"{EXPORT}:To:Schedule")}
    assert exported and exported <= {r.name for r in of_kind(records, "Schedule:Constant")}
    assert "ExternalInterface" not in idf_text(records, building.version)
