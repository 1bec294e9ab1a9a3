"""Sensors against the stock engine's output file, and actuators by their effect on its meters."""

import re
import tomllib
from dataclasses import replace

import numpy as np
import pytest
import stock
from buildings import FIXTURES, ROOMS, WITH_THERMOSTATS, WITH_VAV, chicago_path, cli, own_hvac, write

import passivac
from passivac.simulation.commissioning import Commissioning

DAY = "Timestep, 4; RunPeriod, Mine, 7, 10, 2017, 7, 10, 2017;"
CARBON_DIOXIDE = "Schedule:Constant, Outside air, Any, 400; ZoneAirContaminantBalance, Yes, Outside air;"
VOTES = "Schedule:Constant, Idle, Any, 0; Schedule:Constant, Clothes, Any, 0.5; Schedule:Constant, Draught, Any, 0.1;"
SHADE = """
WindowMaterial:Shade, Cloth, 0.05, 0.8, 0.05, 0.8, 0.9, 0, 0.001, 0.1;
WindowShadingControl, Blind, Meeting room, 1, ExteriorShade, , AlwaysOff, , , No, No, Cloth, , , , , Group,
  Meeting room south window;
"""
BATTERY = """
ElectricLoadCenter:Storage:Simple, Battery, , , 0, 1, 1, 36000000, 5000, 5000, 18000000;
ElectricLoadCenter:Storage:Converter, Charger, , SimpleFixed, 1;
ElectricLoadCenter:Inverter:Simple, Inverter, , , 0, 1;
Schedule:Constant, Rest, Any, 0;
Generator:PVWatts, Array, 5, 1, Standard, FixedOpenRack, 0.14, TiltAzimuth, 20, 180;
ElectricLoadCenter:Generators, Arrays, Array, Generator:PVWatts, 1;
ElectricLoadCenter:Distribution, Centre, Arrays, Baseload, 0, , , DirectCurrentWithInverterDCStorage, Inverter, Battery,
  , TrackChargeDischargeSchedules, , Charger, 1, 0, 5000, Rest, 5000, Rest;
"""
NOON = 48


class Sets:
    """Holds the zones at 22 °C, and sets an actuator for the two hours from noon."""

    def __init__(self, value=None):
        self.value, self.seen = value, []

    def step(self, measurement):
        self.seen.append(measurement.sensors)
        heat_w = measurement.heat_w + 200 * (22 - measurement.temperature_c)
        actuators = {NOON: {"point": self.value}, NOON + 8: {"point": None}}.get(measurement.step)
        band_c = np.outer([20, 22], np.ones(3))
        return passivac.Command(heat_w, setpoints_c=band_c, actuators=None if self.value is None else actuators)


def test_sensors_are_the_stock_engines_own_output(as_is, tmp_path):
    text = WITH_VAV.replace(
        ", Seated work;", ", Seated work, , No, , , Idle, ClothingInsulationSchedule, , Clothes, Draught, Fanger;", 2
    )
    own, day = own_hvac(write(tmp_path, "vav.idf", text + DAY + CARBON_DIOXIDE + VOTES), days=1, step_minutes=15)
    text = re.sub("OutputControl:Files.*", "", own.as_it_is(ROOMS, 1.0).engine_input(day).idf)
    zone_variables = {
        "humidity": "Zone Air Relative Humidity",
        "people": "Zone People Occupant Count",
        "co2": "Zone Air CO2 Concentration",
        "cooling": "Zone Air System Sensible Cooling Rate",
        "pmv": "Zone Thermal Comfort Fanger Model PMV",
    }
    others = [*zone_variables.values(), "Fan Electricity Energy", "Site Wind Speed"]
    text += "".join(f"Output:Variable, *, {name}, Timestep;" for name in others)
    text += "Output:Meter, Fans:Electricity, Timestep;"
    theirs = {name: values for (name, _), values in stock.run_text(text, chicago_path()).series.items()}
    sensors = {name: {"variable": variable.lower()} for name, variable in zone_variables.items()}
    sensors |= {"fans": {"meter": "fans:electricity"}, "=wind": {"variable": "Site Wind Speed"}}
    sensors |= {"=office": {"variable": zone_variables["humidity"], "key": "office"}}
    as_is(text, sensors=sensors, record_outputs=True).save(tmp_path / "out")
    result = passivac.load(tmp_path / "out")
    for name, variable in zone_variables.items():
        key = "office people" if name == "pmv" else "office"
        assert result.signal(name)["Office"].tolist() == pytest.approx(theirs[f"{key},{variable.lower()}"], 1e-6, 1e-6)
    assert result.signal("pmv")["Laboratory"].isna().all() and any("pmv is blank" in w for w in result.warnings)
    assert (900 * result.totals["fans"]).tolist() == pytest.approx(theirs["fans:electricity"])
    assert result.totals["=wind"].tolist() == pytest.approx(theirs["environment,site wind speed"])
    assert result.totals["=office"].tolist() == pytest.approx(result.signal("humidity")["Office"].tolist())
    (fan,) = (name for name in result.totals if name.endswith(":Fan Electricity Energy"))
    assert result.totals[fan].tolist() == pytest.approx(theirs[fan.lower().replace(":", ",")])
    assert "humidity (%)" in (tmp_path / "out/report.html").read_text("utf-8")


LIGHTS = {"component": "Lights", "control": "Electricity Rate", "key": "Office lights"}


@pytest.mark.parametrize("plant", ["ideal", "setpoint"])
@pytest.mark.parametrize(
    ("more", "actuator", "value", "sensor", "expected"),
    [
        ("", LIGHTS, 100, {"meter": "InteriorLights:Electricity:Zone:OFFICE"}, 100),
        ("", {"schedule": "office hours"}, 0.3, {"meter": "InteriorLights:Electricity:Zone:OFFICE"}, 0.3 * 8 * 30),
        (
            SHADE,
            {"component": "Window Shading Control", "control": "Control Status", "key": "Meeting room south window"},
            3,
            {"variable": "Surface Shading Device Is On Time Fraction", "key": "Meeting room south window"},
            1,
        ),
    ],
    ids=["lights", "schedule", "shade"],
)
def test_an_actuator_acts_in_its_own_step_until_it_is_handed_back(
    plant, more, actuator, value, sensor, expected, as_is
):
    text = WITH_THERMOSTATS.replace(
        "WindowMaterial:SimpleGlazingSystem, Double glazing, 2.4, 0.5;",
        "WindowMaterial:Glazing, Double glazing, SpectralAverage, , 0.003, 0.8, 0.07, 0.07, 0.9, 0.08, 0.08;",
    )
    controller, model = Sets(value), passivac.load(FIXTURES / "model.json")
    model._rc = replace(model._rc, origin=replace(model._rc.origin, fingerprint=""))
    sensors = {"effect": sensor, "sun": {"variable": "Zone Windows Total Heat Gain Rate", "key": "Meeting room"}}
    result = as_is(
        text + more, plant=plant, model=model, controller=controller, actuators={"point": actuator}, sensors=sensors
    )
    effect = result.totals["effect"].to_numpy()
    assert effect[NOON : NOON + 8] == pytest.approx(expected)
    assert effect[NOON - 1] != pytest.approx(expected) != effect[NOON + (9 if "schedule" in actuator else 8)]
    assert [seen["effect"] for seen in controller.seen[1:]] == pytest.approx(effect[:-1].tolist())
    assert result.totals["point"].notna().to_numpy().nonzero()[0].tolist() == list(range(NOON, NOON + 8))
    assert not more or result.totals["sun"].iloc[NOON] < 0.5 * result.totals["sun"].iloc[NOON - 1]


def test_warmer_supply_air_makes_the_fan_work_harder_in_that_step(as_is):
    actuators = {"point": {"schedule": "Supply air"}}
    sensors = {"fans": {"meter": "Fans:Electricity"}}
    usual, warm = (
        as_is(WITH_VAV, controller=Sets(c), actuators=actuators, sensors=sensors).totals["fans"] for c in (None, 16)
    )
    assert warm.iloc[NOON - 1] == usual.iloc[NOON - 1]
    assert warm.iloc[NOON] > 1.1 * usual.iloc[NOON]


def test_an_air_handler_stops_while_it_is_forced_off(as_is):
    actuators = {"point": {"component": "AirLoopHVAC", "control": "Availability Status", "key": "Air handler"}}
    sensors = {"fans": {"meter": "Fans:Electricity"}}
    fans_w = as_is(WITH_VAV, controller=Sets(1), actuators=actuators, sensors=sensors).totals["fans"].to_numpy()
    assert (fans_w[NOON - 1 : NOON + 9] > 0).tolist() == [True, *[False] * 8, True]


def test_a_battery_takes_its_power_off_the_meter_in_that_step(as_is):
    actuators = {"point": {"component": "Electrical Storage", "control": "Power Draw Rate", "key": "Centre"}}
    usual, drawn = (
        as_is(WITH_THERMOSTATS + BATTERY, controller=Sets(w), actuators=actuators).totals for w in (None, 500)
    )
    saved_w = (usual["electric_w"] - drawn["electric_w"]).to_numpy()
    assert saved_w[NOON - 1 : NOON + 9] == pytest.approx([0, *[500] * 8, 0], abs=1)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"actuators": {"a": LIGHTS | {"key": "Ofice lights"}}}, "nearest are 'OFFICE LIGHTS'"),
        ({"actuators": {"a": LIGHTS | {"control": "Electric Power"}}}, "nearest are 'Electricity Rate'"),
        ({"actuators": {"a": {"schedule": "Cool to"}}}, "collides with the plant"),
        (
            {
                "actuators": {
                    "a": {"component": "Zone Temperature Control", "control": "Cooling Setpoint", "key": "Office"}
                }
            },
            "collides",
        ),
        ({"sensors": {"a": {"variable": "Zone Air Humidty Ratio"}}}, "nearest are 'Zone Air Humidity Ratio'"),
        ({"sensors": {"a": {"variable": "Lights Electricity Rate"}}}, "needs a key"),
        ({"sensors": {"a": {"meter": "Electricity:Facilty"}}}, "nearest are 'Electricity:Facility'"),
        ({"sensors": {"heat_w": {"meter": "Electricity:Facility"}}}, "another name"),
    ],
)
def test_a_wrong_point_is_refused_before_the_experiments(settings, message, as_is, monkeypatch):
    monkeypatch.delattr("identification.identify.identify")
    with pytest.raises(passivac.InputError, match=message):
        as_is(WITH_THERMOSTATS, model=None, controller="pi", **settings)


def point_of(component, control, key):
    return {"component": component, "control": control, "key": key}


def node_setpoint(node):
    return point_of("System Node Setpoint", "Temperature Setpoint", node)


WITH_EMS = (
    WITH_VAV
    + """
EnergyManagementSystem:Actuator, Dimmer, Office lights, Lights, Electricity Rate;
EnergyManagementSystem:Actuator, Spare, Laboratory lights, Lights, Electricity Rate;
EnergyManagementSystem:Program, Dim, SET Dimmer = 50;
EnergyManagementSystem:ProgramCallingManager, Each step, BeginTimestepBeforePredictor, Dim;
"""
)
SUPPLY_AIR = r"SetpointManager:Scheduled 'Air handler .*schedule = \"Supply air\""


@pytest.mark.parametrize(
    ("point", "cause"),
    [
        (node_setpoint("AIR HANDLER SUPPLY FAN OUTLET"), SUPPLY_AIR),
        (node_setpoint("Air handler Mixed Air Outlet"), f"SetpointManager:MixedAir .* from {SUPPLY_AIR}"),
        (node_setpoint("Office Supply Inlet"), "no setpoint manager"),
        (point_of("Fan", "Fan Autosized Air Flow Rate", "Air handler Supply Fan"), "only in sizing"),
        (point_of("Sizing:Zone", "Zone Design Cooling Load", "Office"), "only in sizing"),
        (LIGHTS, "Program 'Dim'.* sets it through .*'Dimmer'"),
        (LIGHTS | {"key": "Laboratory lights"}, "'Spare'.* hands it back"),
        (point_of("Zone", "Outdoor Air Wind Direction", "Office"), "from 07-10 and from 01-08, it changed no meter"),
    ],
)
def test_an_actuator_without_effect_is_refused_by_cause(point, cause, as_is, short_experiments):
    with pytest.raises(passivac.InputError, match=f"would have no effect: .*{cause}"):
        as_is(WITH_EMS, model=None, actuators={"a": point})


def test_only_actuators_that_can_act_are_listed_and_a_doubtful_one_passes_its_trial(tmp_path):
    building = write(tmp_path, "building.idf", WITH_EMS)
    lines = "\n".join(passivac.points(building, plant="setpoint", step_minutes=15, find="actuator")["line"])
    assert "MEETING ROOM LIGHTS" in lines and not re.search("OFFICE LIGHTS|Node Setpoint|Sizing:|Autosized", lines)
    wind = point_of("Weather Data", "Wind Speed", "Environment")
    settings = {"plant": "setpoint", "days": 1, "step_minutes": 15, "actuators": {"wind": wind}}
    assert Commissioning.from_arguments(building, None, False, settings).points.units == {"wind": "m/s"}


def test_setting_an_actuator_that_the_study_lacks_stops_the_run(quick):
    with pytest.raises(passivac.InputError, match="'point', which the study lacks"):
        passivac.run(**quick, controller=Sets(1))


def test_a_construction_that_the_building_lacks_stops_the_run_and_not_the_process(quick):
    actuators = {"point": point_of("Surface", "Construction State", "Meeting room south window")}
    with pytest.raises(passivac.InputError, match="number of a construction, from 1 to 6"):
        passivac.run(**quick, controller=Sets(1000), actuators=actuators)


def test_the_listed_points_paste_into_a_study(quick, tmp_path):
    done = cli(tmp_path, "points", "three_room", "--find", "office lights")
    listed = tomllib.loads(done.stdout)
    assert {"component": "Lights", "control": "Electricity Rate", "key": "OFFICE LIGHTS"} in listed[
        "actuators"
    ].values()
    result = passivac.run(**quick, config=write(tmp_path, "study.toml", done.stdout))
    assert result.totals["office_lights_lights_electricity_rate"].max() > 200
    everything = passivac.points("three_room")
    assert set(everything["kind"]) == {"variable", "meter", "actuator", "schedule"}
    assert not everything.query("table == 'actuators'")["line"].str.contains("PASSIVAC").any()
    assert len(tomllib.loads("\n".join(everything["line"]))) == len(everything)
