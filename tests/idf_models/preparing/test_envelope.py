import re

import numpy as np
import pytest
from buildings import (
    ROOMS,
    THIRD_PARTY,
    THREE_ROOM,
    WITH_TEMPLATES,
    chicago,
    envelope_of,
    needs_third_party,
    simulate,
    write,
)

import passivac
from bridge import bundled
from identification.survey import survey
from idf_models.errors import InputError
from idf_models.objects.records import of_kind
from idf_models.preparing.ideal.envelope import Envelope
from idf_models.reading.buildings import read_building

PLAIN_LOADS = simulate(envelope_of(THREE_ROOM)).heat_w
KIVA = THREE_ROOM.replace("Office, , Ground, ,", "Office, , Foundation, Footing,").replace(
    "Office floor, Floor, Floor,", "Office floor, Floor, Bare slab,"
)
FEATURES = {
    "a space": THREE_ROOM + "Space, Desk, Office; OtherEquipment, Heater, None, Desk, Always, EquipmentLevel, 500;",
    "a zone list": THREE_ROOM + "ZoneList, All, Office, Laboratory; Lights, More, All, Always, LightingLevel, 300;",
    "an air boundary": re.sub(r"((Office east|Meeting room west), Wall), Partition", r"\1, Opening", THREE_ROOM)
    + "Construction:AirBoundary, Opening, SimpleMixing, 5;",
    "simple surfaces": THREE_ROOM
    + "Wall:Exterior, Extra, Outer wall, Office, , 180, 90, 0, -1, 0, 5, 3;"
    + "Window, Pane, Window, Extra, , 1, 1, 1, 2, 1;",
    "Kiva": KIVA
    + "Construction, Bare slab, Concrete; Foundation:Kiva, Footing;"
    + "SurfaceProperty:ExposedFoundationPerimeter, Office floor, TotalExposedPerimeter, 16;",
    "a case on a detailed system": THREE_ROOM
    + """Curve:Cubic, Flat, 1, 0, 0, 0, -50, 50;
    Refrigeration:Case, Fridge, Always, Office, , , 400, 0.1, 0.85, 2, 2, , Flat, , , , , , , , , , , , , , None;
    Refrigeration:System, Plant, Fridge, , Condenser, Compressor, 20, R22;""",
    "a window of matrices": THREE_ROOM.replace("Office west window, Window, Window", "Office west window, Window, BSDF")
    + f"""Matrix:TwoDimension, Basis, 9, 2, 0, 1, 10, 8, 20, 16, 30, 20, 40, 24, 50, 24, 60, 24, 70, 16, 82.5, 12;
    Matrix:TwoDimension, Diffuse, 145, 145{", 0.05" * 145**2}; Matrix:TwoDimension, Absorbed, 1, 145{", 0.1" * 145};
    WindowMaterial:Glazing, Pane, SpectralAverage, , 0.003, 0.8, 0.07, 0.07, 0.9, 0.08, 0.08, 0, 0.84, 0.84, 1;
    WindowThermalModel:Params, Model, ISO15099, ISO15099, 1, NoDeflection;
    Construction:ComplexFenestrationState, BSDF, LBNLWINDOW, None, Model, Basis, Diffuse, Diffuse, Diffuse, Diffuse,
      Pane, Absorbed, Absorbed;""",
    "computers": THREE_ROOM
    + """Curve:Biquadratic, One, 1, 0, 0, 0, 0, 0, 0, 9, -99, 99; Curve:Quadratic, Fan, 0, 1, 0, 0, 9;
    ElectricEquipment:ITE:AirCooled, Rack, Office, , Watts/Unit, 500, 1, , , , One, 0.1, 0.0001, One, Fan, 15, A3,
      AdjustedSupply, , , Removed supply node;""",
    "an EMS program": THREE_ROOM
    + """EnergyManagementSystem:Actuator, Power, Office equipment, ElectricEquipment, Electricity Rate;
    EnergyManagementSystem:Sensor, Supply, Removed node, System Node Temperature;
    EnergyManagementSystem:GlobalVariable, Shared;
    EnergyManagementSystem:Program, Stays, SET Power = 900;
    EnergyManagementSystem:Program, Reads, SET Shared = Supply;
    EnergyManagementSystem:Program, Follows, SET Power = Shared;
    EnergyManagementSystem:ProgramCallingManager, All, BeginZoneTimestepBeforeInitHeatBalance,
      Stays, Reads, Follows;""",
}


@pytest.mark.parametrize("feature", FEATURES)
def test_what_real_models_contain_is_kept_and_changes_the_load(feature):
    envelope = envelope_of(FEATURES[feature])
    assert np.abs(simulate(envelope).heat_w[:, 0] - PLAIN_LOADS[:, 0]).max() > 5
    assert survey(envelope, chicago().period(7, 10, 1, 60), np.full(3, 22.0)).floor_area_m2 == pytest.approx(
        [30, 36, 24]
    )


def test_a_refrigerated_case_may_stand_in_an_uncontrolled_zone():
    probes = [("Zone Air System Sensible Cooling Rate", "OFFICE"), ("Zone Air Temperature", "OFFICE")]
    run = simulate(envelope_of(FEATURES["a case on a detailed system"], ROOMS[1:]), probes=probes)
    assert not run.probes[:, 0].any()
    assert np.ptp(run.probes[:, 1]) > 3


def test_finite_differences_stay_only_for_phase_change_and_then_take_a_short_step(tmp_path, short_experiments):
    text = THREE_ROOM + "HeatBalanceAlgorithm, ConductionFiniteDifference;"
    assert simulate(envelope_of(text)).heat_w == pytest.approx(PLAIN_LOADS)
    wax = "MaterialProperty:PhaseChange, Plasterboard, 0, -20, 0.1, 22, 42000, 24, 70000, 60, 106000;"
    building = write(tmp_path, "wax.idf", text + wax)
    result = passivac.run(building, days=1, hindsight=False)
    assert result.kpis["optimum_rmse_k"] < 0.2
    assert (len(result.totals), result.study["step_minutes"]) == (480, 3)
    assert "The step is 3 min and not 5" in result.warnings[0]


def test_ems_programs_that_need_the_hvac_go_and_are_named():
    envelope = envelope_of(FEATURES["an EMS program"])
    assert [r.name for r in of_kind(envelope.records, "EnergyManagementSystem:Program")] == ["Stays"]
    assert envelope.notes == ("EMS programs that depend on the HVAC are removed: Reads, Follows.",)


def test_zones_are_the_conditioned_ones_else_the_occupied_else_all():
    assert envelope_of(re.sub("HVACTemplate:Zone:VAV, Office.*", "", WITH_TEMPLATES)).zones == tuple(ROOMS[1:])
    assert envelope_of(re.sub("People, Laboratory.*", "", THREE_ROOM)).zones == tuple(ROOMS[:2])
    assert envelope_of(re.sub("People, .*", "", THREE_ROOM)).zones == tuple(ROOMS)
    assert envelope_of(THREE_ROOM, ["LABORATORY"]).zones == ("Laboratory",)


def test_the_hvac_goes_with_a_note_and_the_attic_stays():
    envelope = Envelope.of(read_building(bundled.buildings()["small_office"]), chicago())
    assert set(envelope.all_zones) - set(envelope.zones) == {"Attic"}
    assert not of_kind(envelope.records, "AirLoopHVAC", "Coil:", "Fan:", "ZoneControl:")
    assert len(of_kind(envelope.records, "People", "ZoneInfiltration:")) == 11
    assert any("Mechanical ventilation is removed" in note for note in envelope.notes)


def test_a_building_that_we_wrote_can_be_given_again(quick, tmp_path):
    first = passivac.run(**quick, out=tmp_path)
    again = passivac.run(**quick | {"building": tmp_path / "building.idf"})
    assert again.kpis["objective"] == pytest.approx(first.kpis["objective"], rel=1e-6)


def test_zone_and_group_multipliers_combine():
    text = THREE_ROOM.replace("Zone, Office;", "Zone, Office, , , , , , 2;")
    envelope = envelope_of(text + "ZoneList, Floor, Office, Laboratory; ZoneGroup, Floors, Floor, 3;")
    assert survey(envelope, chicago().period(7, 10, 1, 60), np.full(3, 22.0)).multiplier.tolist() == [6, 1, 3]


def test_a_schedule_file_is_found_beside_the_building_however_it_was_saved(tmp_path):
    text = THREE_ROOM + "Schedule:File, Log, Any, data\\My Log.CSV, 1, 1;"
    text += "OtherEquipment, Logged, None, Office, Log, EquipmentLevel, 100;"
    with pytest.raises(InputError, match=r"Schedule:File 'Log'.*My Log\.CSV.*missing"):
        envelope_of(text, folder=tmp_path)
    write(tmp_path, "data/my log.csv", ("température\r\n" + "3\r\n" * 8760).encode("utf-16"))
    assert (PLAIN_LOADS - simulate(envelope_of(text, folder=tmp_path)).heat_w)[:, 0] == pytest.approx(300, rel=0.03)


def test_an_eppy_object_is_taken_as_edited_while_the_user_has_set_an_idd(tmp_path, short_experiments):
    import io

    from eppy.iddcurrent import iddcurrent
    from eppy.modeleditor import IDF

    IDF.setiddname(io.StringIO(iddcurrent.iddtxt))
    own_idd = IDF.getiddname()
    model = IDF(
        io.StringIO(
            """Version,9.2; Building,B; GlobalGeometryRules,UpperLeftCorner,Counterclockwise,World; Zone,Hut;
            Material,Brick,Rough,0.2,0.9,1900,800; Construction,Wall,Brick;
            Floor:GroundContact,Floor,Wall,Hut,0,180,0,0,0,4,4; Roof,Roof,Wall,Hut,0,0,0,0,3,4,4;
            Wall:Exterior,South,Wall,Hut,180,90,0,0,0,4,3;"""
        )
    )
    model.idfobjects["Zone"][0].Multiplier = 5
    result = passivac.run(model, days=1, hindsight=False, out=tmp_path)
    assert result.zones["multiplier"].to_dict() == {"Hut": 5}
    assert result.kpis["optimum_rmse_k"] < 0.2
    assert IDF.getiddname() is own_idd
    assert passivac.inspect(config=tmp_path / "study.toml")["zones"][0]["multiplier"] == 5


REFUSED = {"archetypal_ScheduleFile_92.idf": "TDV_2008_kBtu_CTZ06.csv", "eplus_1ZoneUncontrolled_88.idf": "8.8"}


@needs_third_party
@pytest.mark.parametrize("path", sorted(THIRD_PARTY.glob("buildings/*")) or [None], ids=lambda p: p and p.name)
def test_third_party_buildings_run_or_are_clearly_refused(path):
    if path.name in REFUSED:
        with pytest.raises(InputError, match=REFUSED[path.name]):
            Envelope.of(read_building(path), chicago())
    else:
        temperature_c = simulate(Envelope.of(read_building(path), chicago()), step_minutes=30).temperature_c
        assert temperature_c == pytest.approx(22, abs=0.5)
