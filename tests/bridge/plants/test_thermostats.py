"""Our commands act on every kind of zone control that the engine lets us reach, and the others are named."""

import numpy as np
import pytest
from buildings import (
    ROOMS,
    SETPOINTS,
    THERMOSTAT,
    THREE_ROOM,
    WITH_THERMOSTATS,
    WITH_VAV,
    ideal_loads,
    own_hvac,
    with_vav,
    write,
)

import passivac
from bridge.testbeds.setpoint import setpoint_testbed
from idf_models.objects.records import idf_text

EQUIPPED = THREE_ROOM + SETPOINTS + ideal_loads()
CUTOUT = EQUIPPED + THERMOSTAT.replace(";", ", , , , , , , 1.0;")
STAGED = "ZoneControl:Thermostat:StagedDualSetpoint, Stages, Rooms, 1, Heat to, 0.2, 0, , , , 1, Cool to, 0.2, 0;"
COMFORT = """
Schedule:Constant, Idle, Any, 0; Schedule:Constant, Clothes, Any, 0.5; Schedule:Constant, Draught, Any, 0.1;
Schedule:Constant, Cool vote, Any, -0.5; Schedule:Constant, Warm vote, Any, 0.5;
ThermostatSetpoint:ThermalComfort:Fanger:DualSetpoint, Votes, Cool vote, Warm vote;
ZoneControl:Thermostat:ThermalComfort, Comfort, Rooms, PeopleAverage, , 18, 30, Dual,
  ThermostatSetpoint:ThermalComfort:Fanger:DualSetpoint, Votes;
"""
VOTING = EQUIPPED.replace(
    ", Seated work;", ", Seated work, , No, , , Idle, ClothingInsulationSchedule, , Clothes, Draught, Fanger;"
)
HEATED_FLOOR = """
ConstructionProperty:InternalHeatSource, Wires, Floor, 2, 2, 1, 0.15;
ZoneHVAC:LowTemperatureRadiant:Electric, Warm floor, Always, Office, Office floor, HeatingDesignCapacity, 4000, , ,
  {control}, HalfFlowPower, 0.5, Heat to;
ZoneHVAC:EquipmentList, Office list, SequentialLoad, ZoneHVAC:LowTemperatureRadiant:Electric, Warm floor, 1, 1;
ZoneHVAC:EquipmentConnections, Office, Office list, , , Office air, Office return;
"""
RADIANT = THREE_ROOM + SETPOINTS + THERMOSTAT + ideal_loads(ROOMS[1:]) + HEATED_FLOOR


class Setpoints:
    def __init__(self, heating_c, cooling_c):
        self.pair = heating_c, cooling_c

    def step(self, measurement):
        return passivac.Command(np.zeros(len(measurement.temperature_c)), setpoints_c=self.pair)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (CUTOUT, "The cut-out difference of ZoneControl:Thermostat 'Stat'"),
        (EQUIPPED + STAGED, "keeps its stages"),
        (EQUIPPED + THERMOSTAT + STAGED, "keeps its stages"),
        (VOTING + COMFORT, "take the place of those from ZoneControl:Thermostat:ThermalComfort"),
        (VOTING + THERMOSTAT + COMFORT, "take the place of those from ZoneControl:Thermostat:ThermalComfort"),
    ],
    ids=["cut-out", "staged", "staged and ordinary", "comfort", "comfort and ordinary"],
)
def test_zones_follow_our_setpoints_under_any_thermostat(text, note, as_is):
    result = as_is(text, controller=Setpoints(18, 21), step_minutes=5)
    afternoon = result.signal("temperature_c").between_time("12:00", "17:00")
    assert afternoon.median().tolist() == pytest.approx([21] * 3, abs=0.35)
    assert any(note in text for text in result.summary["notes"])
    assert not any("overrode" in text for text in result.warnings)


def test_a_model_of_a_building_with_a_cutout_is_fitted_on_a_response(tmp_path, short_experiments):
    assert passivac.identify(write(tmp_path, "b.idf", CUTOUT), plant="setpoint").forced_nrmse < 0.25


def test_a_zone_that_we_leave_alone_keeps_its_cutout(tmp_path):
    own, day = own_hvac(write(tmp_path, "b.idf", CUTOUT), days=1)
    thermostats = [
        [word.strip() for word in body.split(",")]
        for body in setpoint_testbed(own, ROOMS[:1], 1.0).engine_input(day).idf.split(";")
        if body.strip().startswith("ZoneControl:Thermostat,")
    ]
    assert {words[2]: words[12:] for words in thermostats} == {thermostats[0][2]: ["1"], "Office": []}


def test_a_radiant_floor_follows_our_setpoint_and_its_heat_counts(as_is):
    result = as_is(RADIANT.format(control="MeanAirTemperature"), controller=Setpoints(24, 30), start="01-10")
    assert result.signal("temperature_c")["Office"].at_time("07:00").item() == pytest.approx(24, abs=0.3)
    floor_kwh = result.signal("heat_w")["Office"].mean() * 0.024
    assert floor_kwh == pytest.approx(result.totals["electric_w"].mean() * 0.024 - 22.2, abs=0.1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (RADIANT.format(control="OutdoorDryBulbTemperature"), "Radiant:Electric 'Warm floor' (line"),
        (
            EQUIPPED.replace("Dual, Any, 4", "Dual, Any, 0") + THERMOSTAT,
            "control type is 0: ZoneControl:Thermostat 'Stat'",
        ),
    ],
    ids=["weather-led floor", "thermostat off"],
)
def test_what_setpoints_cannot_reach_is_named_before_any_experiment(text, message, tmp_path):
    building = write(tmp_path, "b.idf", text)
    assert message in " ".join(passivac.inspect(building)["plants"]["setpoint"]["notes"])
    with pytest.raises(passivac.InputError, match="Setpoints cannot act") as caught:
        passivac.run(building, plant="setpoint", controlled_zones=["Office"])
    assert message in str(caught.value)


def test_a_turndown_schedule_lowers_a_boxes_minimum_and_not_our_flow(as_is, tmp_path):
    records = [
        r.with_fields(minimum_air_flow_turndown_schedule_name="Half") if r.kind.startswith("AirTerminal:") else r
        for r in own_hvac(write(tmp_path, "vav.idf", WITH_VAV))[0].records
    ]
    text = idf_text(records) + "Schedule:Constant, Half, Any, 0.5;"
    result = as_is(text, plant="vav", controller="pi", step_minutes=5)
    series = result.timeseries[lambda table: table["time"].dt.hour.between(12, 17) & (table["at_limit"] == 0)]
    assert len(series) > 100
    assert series["heat_w"].to_numpy() == pytest.approx(series["command_w"].to_numpy(), rel=0.1)
    least = [
        as_is(building, plant="vav", controller="pi", cap_kw=0).signal("mass_flow_kg_s")["Laboratory"].iloc[48]
        for building in (text, WITH_VAV)
    ]
    assert least[0] == pytest.approx(least[1] / 2, rel=0.01)


def test_each_terminal_that_vav_leaves_alone_is_named_with_its_type(tmp_path):
    text = with_vav("Electric", "Gas", "HeatAndCool")
    notes = " ".join(passivac.inspect(write(tmp_path, "b.idf", text))["plants"]["vav"]["notes"])
    assert "leaves these air terminals alone: AirTerminal:SingleDuct:VAV:HeatAndCool:NoReheat Laboratory VAV" in notes


def test_a_demand_manager_is_off_under_our_setpoints_and_on_as_it_is(as_is):
    text = f"""{WITH_THERMOSTATS} Schedule:Constant, Limit, Any, 100;
    DemandManagerAssignmentList, Managers, Electricity:Facility, Limit, 0.8, , , 15, All, DemandManager:Thermostats, Up;
    DemandManager:Thermostats, Up, , Fixed, 60, 15, 28, , All, , Stat;"""
    ours = as_is(text, controller="pi")
    assert ours.signal("temperature_c").max().max() < 22.5
    assert "Demand managers that would override our setpoints are off: Up." in ours.summary["notes"]
    assert as_is(text).signal("temperature_c").max().max() > 27
