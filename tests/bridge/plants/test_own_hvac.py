import shutil

import numpy as np
import pytest
from buildings import ROOMS, THIRD_PARTY, THREE_ROOM, WITH_VAV, needs_third_party, own_hvac, with_vav, write

import passivac
from bridge.engine import library
from bridge.engine.start_up import sizing_report
from bridge.testbeds.own_hvac import OwnHvac
from bridge.testbeds.setpoint import SETPOINT, setpoint_testbed
from idf_models.objects.records import idf_text
from idf_models.preparing.own_hvac.sizes import changed_sizes, reported_sizes
from idf_models.reading.buildings import parse_building

OVERRIDE = """
EnergyManagementSystem:Actuator, Rival, Office, Zone Temperature Control, Cooling Setpoint;
EnergyManagementSystem:Program, Overrule, SET Rival = 29;
EnergyManagementSystem:ProgramCallingManager, Overruling, BeginTimestepBeforePredictor, Overrule;
"""


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    building = write(tmp_path_factory.mktemp("vav"), "vav.idf", WITH_VAV)
    return {"building": building, "model": passivac.identify(building, plant="vav"), "days": 2, "energy_weight": 0}


@pytest.mark.parametrize("start", ["07-10", "01-16"])
def test_vav_boxes_follow_the_command_and_know_when_the_air_stops(study, start):
    result = passivac.run(**study, plant="vav", start=start)
    series = result.timeseries
    free = series[(series["at_limit"] == 0) & series["time"].dt.hour.between(8, 20)]
    assert len(free) > 200
    assert np.sqrt(np.mean((free["temperature_c"] - free["reference_c"]) ** 2)) < 0.35
    assert np.median(np.abs(free["heat_w"] - free["command_w"])) < 40
    assert (series[series["time"].dt.hour.between(1, 4)]["command_w"] == 0).all()
    assert bool(result.totals["fuel_w"].any()) or start == "07-10"
    assert not [text for text in result.warnings if "take effect" in text]


@pytest.fixture(scope="module")
def cycling_weekend(study, tmp_path_factory):
    """A Saturday on which the fan runs by its schedule, and a Sunday on which it only cycles."""
    text = WITH_VAV.replace(
        "For: AllOtherDays, Until: 5:00", "For: Sunday, Until: 24:00, 0, For: AllOtherDays, Until: 5:00"
    )
    folder = tmp_path_factory.mktemp("cycling")
    records = own_hvac(write(folder, "off.idf", text))[0].records
    cycles = {"control_type": "CycleOnAny", "cycling_run_time": "1800"}
    edited = (r.with_fields(**cycles) if r.kind == "AvailabilityManager:NightCycle" else r for r in records)
    building = write(folder, "cycling.idf", "Version,25.2;" + idf_text(edited))
    return study | {"building": building, "plant": "vav", "start": "07-15", "target": 21}


def test_a_day_of_night_cycling_is_left_to_the_building(cycling_weekend):
    results = passivac.compare(**cycling_weekend, controllers=["primal_dual", "pi", "as_is"]).results
    sunday = slice(288 + 12 * 8, None)

    def swing_k(result):
        return result.signal("temperature_c").iloc[sunday].diff().abs().mean().max()

    own = results.pop("as_is")
    for result in results.values():
        has_air = result.signal("mass_flow_kg_s")["Office"].iloc[sunday] > 1e-3
        assert has_air.diff().sum() > 8
        assert swing_k(result) < 1.1 * swing_k(own)
        assert result.totals["heat_w"].iloc[sunday].max() < 1.1 * own.totals["heat_w"].iloc[sunday].max()
        assert result.signal("temperature_c")["Office"].iloc[12 * 8 : 12 * 20].median() == pytest.approx(21, abs=0.3)
        assert any(note.endswith("only night-cycles: 07-16.") for note in result.summary["notes"])
        assert not [text for text in result.warnings if "take effect" in text]


def test_the_ventilation_minimum_is_kept_unless_it_is_turned_off(study):
    flows = [
        passivac.run(**study, plant="vav", cap_kw=0, keep_ventilation_minimum=keep)
        .signal("mass_flow_kg_s")
        .between_time("6:00", "21:00")["Laboratory"]
        for keep in (True, False)
    ]
    assert flows[0].min() == pytest.approx(flows[0].max(), rel=1e-3)
    assert flows[1].max() == pytest.approx(flows[0].min() / 10, rel=0.02)


@pytest.mark.parametrize("plant", ["vav", "setpoint"])
def test_feedback_holds_a_cap_on_metered_power(study, plant):
    free = passivac.run(**study, plant=plant).totals["electric_w"].between_time("14:35", "18:00")
    event = {"start": "14:00", "end": "18:00", "electric_cap_kw": 0.9 * free.max() / 1000}
    held = passivac.run(**study, plant=plant, schedule=[event]).totals["electric_w"].between_time("14:35", "18:00")
    assert held.rolling(3).mean().max() < 1.03 * 0.9 * free.max()


def test_the_setpoint_plant_holds_a_thermal_cap_roughly_and_claims_no_theorem(study):
    result = passivac.run(**study, plant="setpoint", cap_kw=3)
    assert result.totals["heat_w"].between_time("12:30", "17:00").mean() == pytest.approx(3000, rel=0.05)
    certificate = result.summary["certificate"]
    assert not certificate["proved"]
    assert "theorem does not cover this plant" in certificate["not_covered"][-1]


def test_a_zone_that_cannot_be_cooled_is_warned_of_and_takes_no_share_of_a_cap(study, tmp_path):
    building = write(tmp_path, "heater.idf", with_vav("Electric", "Gas", "Baseboard"))
    result = passivac.run(**study | {"building": building}, plant="setpoint", cap_kw=2)
    assert result.totals["heat_w"].between_time("12:30", "17:00").mean() == pytest.approx(2000, rel=0.05)
    assert any("could not work that way" in text and "Laboratory" in text for text in result.warnings)


def test_boxes_that_a_small_fan_starves_are_warned_of(study, tmp_path, weather):
    records = OwnHvac.of(parse_building(WITH_VAV, "", tmp_path), weather).records
    small = (r.with_fields(maximum_flow_rate="0.12") if r.kind == "Fan:VariableVolume" else r for r in records)
    building = write(tmp_path, "fan.idf", "Version,25.2;" + idf_text(small))
    assert "air handler gave less air" in passivac.run(**study | {"building": building}, plant="vav").warnings[-1]


def test_inspect_names_thermostats_that_only_heat():
    assert "can only heat: Zone3 Bulk Storage" in passivac.inspect("ashrae_warehouse")["plants"]["setpoint"]["notes"][0]


EXTERNAL_OVERRIDE = """
ExternalInterface, PtolemyServer;
ExternalInterface:Actuator, Rival, Office, Zone Temperature Control, Cooling Setpoint, 29;
"""


@pytest.mark.parametrize("override", [OVERRIDE, EXTERNAL_OVERRIDE], ids=["EMS", "external interface"])
def test_an_ems_program_that_would_override_us_is_disconnected(study, override, tmp_path):
    rival = study | {"building": write(tmp_path, "rival.idf", WITH_VAV + override), "days": 1, "step_minutes": 15}
    results = passivac.compare(**rival, plant="setpoint", controllers=["primal_dual", "as_is"]).results
    afternoon = {
        name: r.signal("temperature_c")["Office"].between_time("14:00", "17:00").max() for name, r in results.items()
    }
    assert afternoon["primal_dual"] < 22.3
    assert afternoon["as_is"] > 25
    assert any("disconnected: Rival" in note for note in results["primal_dual"].summary["notes"])
    assert not any("disconnected: Rival" in note for note in results["as_is"].summary["notes"])


def test_a_disconnected_program_still_shapes_the_sizes_as_in_the_users_run(tmp_path):
    own, day = own_hvac(write(tmp_path, "rival.idf", WITH_VAV + OVERRIDE), days=1, step_minutes=15)
    ours = reported_sizes(sizing_report(setpoint_testbed(own, ROOMS, 1.0).engine_input(day)))
    assert ours and not changed_sizes(own.sizes, ours)


def test_commands_that_do_not_take_effect_are_warned_of_by_zone(study, tmp_path, monkeypatch):
    monkeypatch.setattr("idf_models.preparing.own_hvac.boxes._rival_actuators", lambda *_: [])
    rival = study | {"building": write(tmp_path, "rival.idf", WITH_VAV + OVERRIDE)}
    (warning,) = (text for text in passivac.run(**rival, plant="setpoint").warnings if "overrode" in text)
    assert [room for room in ROOMS if room in warning] == ["Office"]


def test_boxes_keep_their_minimum_in_warm_up_too(study):
    ours, own = (passivac.run(**study | {"days": 1}, plant="vav", controller=name) for name in ("pi", "as_is"))
    assert ours.signal("temperature_c").iloc[0].tolist() == pytest.approx(own.signal("temperature_c").iloc[0], abs=1e-3)


@needs_third_party
def test_vav_runs_with_a_duct_network_and_hybrid_ventilation():
    with passivac.make_env(THIRD_PARTY / "buildings/eplus_AFN_SmallOffice_VAV_241.idf", plant="vav", days=1) as env:
        env.reset()
        heat_w = [env.step(np.full(3, -1.0))[-1]["heat_w"] for _ in range(12 * 9)]
    assert np.max(heat_w[-12:]) < -1000


@needs_third_party
def test_servers_with_approach_temperatures_give_way_to_our_setpoint():
    with passivac.make_env(THIRD_PARTY / "buildings/eprllib_crac.idf", plant="setpoint", days=1, target=30) as env:
        env.reset()
        assert [env.step(np.zeros(1))[0][0] for _ in range(100)][-1] == pytest.approx(30, abs=0.5)


def test_zones_without_our_control_are_listed(study):
    found = passivac.inspect(study["building"], controlled_zones=["Office"])
    assert "own control: Meeting room, Laboratory" in found["plants"]["vav"]["notes"][-1]


def test_a_zone_under_its_own_control_does_not_float_while_the_others_are_sized(tmp_path):
    stove = "OtherEquipment, Stove, None, Laboratory, Stove hours, EquipmentLevel, 60000;"
    stove += "Schedule:Compact, Stove hours, Any, Through: 12/31, For: AllDays, Until: 7:00, 0, Until: 20:00, 1,"
    stove += "Until: 24:00, 0;"
    building = write(tmp_path, "stove.idf", WITH_VAV + stove)
    with passivac.make_env(building, plant="vav", controlled_zones=ROOMS[:2], days=1) as environment:
        assert environment.reset()[0][:2].max() < 35


def test_inspect_says_why_a_plant_cannot_be_used():
    plants = passivac.inspect("small_office")["plants"]
    assert [plant["usable"] for plant in plants.values()] == [True, False, True]
    assert "single-duct VAV box" in plants["vav"]["notes"][0]


def test_hvac_that_cannot_be_carried_is_refused_with_the_ways_forward(weather):
    old = "Version,9.1; Zone,A; Table:MultiVariableLookup,Old table,,,,,table.txt;"
    with pytest.raises(passivac.InputError, match=r"Old table.*--energyplus.*--plant ideal"):
        OwnHvac.of(parse_building(old, "old.idf", None), weather)


def test_a_users_own_installation_runs_the_building(study, tmp_path, weather):
    for file in library.load().root.glob("*"):
        if file.name.lower().startswith(("libenergyplus", "energyplusapi", "expandobjects")):
            shutil.copy(file, tmp_path)
    short = study | {"plant": "setpoint", "days": 1}
    assert passivac.run(**short, energyplus=tmp_path).kpis["cost"] == passivac.run(**short).kpis["cost"]
    with pytest.raises(passivac.InputError, match="not a usable EnergyPlus installation"):
        passivac.run(**short, energyplus=tmp_path / "nowhere")
    with pytest.raises(passivac.InputError, match="No zone has a thermostat"):
        SETPOINT.zones(OwnHvac.of(parse_building(THREE_ROOM, "", tmp_path), weather))
