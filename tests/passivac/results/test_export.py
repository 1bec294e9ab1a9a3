"""The stock engine repeats a run from its exported file, and what cannot be exported is refused or warned of."""

import numpy as np
import pandas as pd
import pytest
import stock
from buildings import (
    FIXTURES,
    ROOMS,
    SETPOINTS,
    THERMOSTAT,
    THREE_ROOM,
    WITH_THERMOSTATS,
    WITH_VAV,
    chicago_path,
    ideal_loads,
    write,
)
from exports import stock_errors
from quick_form import carry_out_here

import passivac
from passivac.study.sources import open_sources

SAME = 1e-4
DAYLIGHT_SAVING = "RunPeriodControl:DaylightSavingTime, {}, {};"
DESIGN_DAY_ON_THE_STUDYS_DATE = WITH_VAV.replace("7, 21, SummerDesignDay", "7, 10, Monday")
RIVALS = """
EnergyManagementSystem:Actuator, passivac_actuator_1, Office, Zone Temperature Control, Cooling Setpoint;
EnergyManagementSystem:Actuator, Shared, Heat to, Schedule:Constant, Schedule Value;
EnergyManagementSystem:Program, Rival, SET passivac_actuator_1 = 29, SET Shared = 15;
EnergyManagementSystem:ProgramCallingManager, Rivals, BeginTimestepBeforePredictor, Rival;
"""
SINGLE_SETPOINTS = """
Schedule:Compact, Season, Any, Through: 12/31, For: AllDays, Until: 12:00, 1, Until: 24:00, 2;
ThermostatSetpoint:SingleHeating, Heating, Heat to; ThermostatSetpoint:SingleCooling, Cooling, Cool to;
ZoneControl:Thermostat, Stat, Rooms, Season, ThermostatSetpoint:SingleHeating, Heating,
  ThermostatSetpoint:SingleCooling, Cooling;
"""
STAGED_AND_RADIANT = f"""{THREE_ROOM}{SETPOINTS}{ideal_loads(ROOMS[1:])}
ZoneControl:Thermostat:StagedDualSetpoint, Stages, Rooms, 1, Heat to, 0.2, 0, , , , 1, Cool to, 0.2, 0;
ConstructionProperty:InternalHeatSource, Wires, Floor, 2, 2, 1, 0.15;
ZoneHVAC:LowTemperatureRadiant:Electric, Warm floor, Always, Office, Office floor, HeatingDesignCapacity, 4000, , ,
  MeanAirTemperature, HalfFlowPower, 0.5, Heat to;
ZoneHVAC:EquipmentList, Office list, SequentialLoad, ZoneHVAC:LowTemperatureRadiant:Electric, Warm floor, 1, 1;
ZoneHVAC:EquipmentConnections, Office, Office list, , , Office air, Office return;
"""


class Restless:
    """Other setpoints in every step and zone, so that one which comes a step late or to another zone shows."""

    def __init__(self, actuators=None, fails_at=None):
        self.random, self.actuators, self.fails_at = np.random.default_rng(0), actuators, fails_at

    def step(self, now):
        assert now.step != self.fails_at
        heating_c = self.random.uniform(18, 24, 3)
        return passivac.Command(np.zeros(3), setpoints_c=(heating_c, heating_c + 0.5), actuators=self.actuators)


@pytest.fixture
def run(as_is):
    return lambda text=WITH_THERMOSTATS, **settings: as_is(text, **{"controller": Restless()} | settings)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A saved run of a building with an attachment, a report of its own, and an edit."""
    place = tmp_path_factory.mktemp("export")
    write(place, "use.csv", "0.5\n" * 8760)
    more = "Schedule:File, Use, Any, use.csv, 1, 0; Lights, Lamp, Office, Use, LightingLevel, 100;"
    building = write(place, "my.idf", f"{DESIGN_DAY_ON_THE_STUDYS_DATE}{more} Output:Variable, Use, Schedule Value;")
    study = {"plant": "setpoint", "days": 1, "step_minutes": 15, "model": FIXTURES / "model.json"}
    edits = {"Lights": {"Lamp": {"Lighting_Level": 900}}}
    passivac.run(building, **study, edits=edits, controller=Restless(), out=place / "out")
    return place / "out"


def test_the_stock_engine_repeats_a_loaded_run_only_from_the_export(folder, tmp_path, capsys):
    assert carry_out_here("export", {"folder": folder, "out": tmp_path / "new/plan.idf"}) == 0
    assert "Warning" not in capsys.readouterr().out
    result, idf = passivac.load(folder), tmp_path / "new/plan.idf"
    assert max(stock_errors(result, idf, chicago_path())) < SAME
    assert min(stock_errors(result, folder / "building.idf", chicago_path())) > 0.1
    assert "Output:Variable,\n  Use," in idf.read_text("utf-8")
    table = pd.read_csv(idf.with_suffix(".csv"), index_col="time", parse_dates=True)
    assert table.index.equals(result.totals.index)
    assert np.allclose(table["Laboratory cooling_setpoint_c"], result.signal("cooling_setpoint_c")["Laboratory"])


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        (WITH_THERMOSTATS + DAYLIGHT_SAVING.format("2/28", "3/1"), {"start": "02-27", "days": 4, "year": 2017}),
        (WITH_THERMOSTATS + DAYLIGHT_SAVING.format("1/5", "11/1"), {"start": "02-28", "days": 3, "year": 2024}),
        (
            WITH_THERMOSTATS + DAYLIGHT_SAVING.format("10/1", "4/1") + "RunPeriodControl:SpecialDays, New Year, 1/1;",
            {"start": "12-31", "days": 2, "year": 2024},
        ),
        (WITH_THERMOSTATS.replace(THERMOSTAT, SINGLE_SETPOINTS) + RIVALS, {"start": "04-12"}),
        (STAGED_AND_RADIANT, {"start": "01-10"}),
        (WITH_THERMOSTATS, {"controller": "as_is"}),
    ],
    ids=["clocks change", "leap day", "New Year", "single setpoints and EMS", "staged and radiant", "as it is"],
)
def test_calendars_and_thermostats(text, settings, run, tmp_path):
    run(text, step_minutes=30, **settings, out=tmp_path / "out")
    result = passivac.load(tmp_path / "out")
    assert max(stock_errors(result, result.export_idf(tmp_path / "export"))) < SAME


def test_on_other_days_the_building_keeps_its_own_setpoints(run, tmp_path):
    result = run(WITH_THERMOSTATS + DAYLIGHT_SAVING.format("3/1", "11/1"), step_minutes=60)
    text = result.export_idf(tmp_path / "plan.idf").read_text("utf-8")
    for day, field in ((9, "begin"), (11, "end")):
        text = text.replace(f"{'10,':30} !- {field} day of month", f"{day},")
    name = "Zone Thermostat Heating Setpoint Temperature"
    series = stock.run_text(f"{text}Output:Variable, Office, {name}, Hourly;", chicago_path()).series
    sent_c = result.signal("heating_setpoint_c")["Office"].tolist()
    assert series[f"office,{name.lower()}", "hourly"] == pytest.approx([20] * 24 + sent_c + [20] * 24)


def test_no_file_of_the_users_is_replaced(folder, tmp_path):
    result = passivac.load(folder)
    for path, cause in [
        (folder.parent / "my.idf", "the study's own building"),
        (folder / "building.idf", "building.idf exists"),
        (folder.parent / "use.idf", "use.csv exists"),
        (tmp_path / "plan.csv", "does not end in .idf"),
        (folder.parent / "use.csv/plan.idf", "Cannot write"),
    ]:
        with pytest.raises(passivac.InputError, match=cause):
            result.export_idf(path)
    assert sorted(path.name for path in folder.parent.iterdir()) == ["my.idf", "out", "use.csv"]
    first = result.export_idf(tmp_path).read_bytes()
    result.summary["controller"] = "another"
    second = (idf := result.export_idf(tmp_path)).read_bytes()
    assert second != first
    idf.write_bytes(second + b"! mine")
    with pytest.raises(passivac.InputError, match="not an unedited export"):
        result.export_idf(tmp_path)


def test_exported_weather_is_found_for_the_export_and_not_for_a_building_beside_it(folder, tmp_path):
    idf = passivac.load(folder).export_idf(tmp_path / "plan.idf")
    assert open_sources(str(idf), None).weather_file == tmp_path / "plan.epw"
    assert open_sources(str(write(tmp_path, "mine.idf", THREE_ROOM)), None).weather_name == "chicago"


def test_what_the_export_lacks_is_warned_of_and_names_stay_text(run, tmp_path):
    lights = {"component": "Lights", "control": "Electricity Rate", "key": "Office lights"}
    result = run(controller=Restless({"dim": 0}), actuators={"dim": lights}, noise={"gain_w_per_m2": 1})
    write(tmp_path, "building.idf", WITH_VAV)
    result.summary["controller"] = "mine\nZone, Extra;"
    with pytest.warns(UserWarning) as caught:
        idf = result.export_idf(tmp_path / "plan.idf")
    for warning, words in zip(caught, ("actuators dim", "random heat gains", "has changed since"), strict=True):
        assert words in str(warning.message)
    assert [line[0] for line in idf.read_text("utf-8").splitlines() if "Extra" in line] == ["!"]


def test_results_without_a_whole_record_of_setpoints_are_refused(run, tmp_path):
    with pytest.raises(AssertionError):
        run(controller=Restless(fails_at=3), out=tmp_path / "partial")
    sensor = {"cooling_setpoint_c": {"variable": "Zone Air Temperature"}}
    for result, cause in [
        (passivac.load(FIXTURES / "result"), "ideal plant"),
        (passivac.load(FIXTURES / "release_0_2/tariff_and_edits"), "earlier release"),
        (passivac.load(tmp_path / "partial"), "stopped after 3 steps"),
        (run(sensors=sensor, step_minutes=60), "point 'cooling_setpoint_c'"),
        (run(WITH_VAV, plant="vav", step_minutes=60), "air flows"),
    ]:
        with pytest.raises(passivac.InputError, match=cause):
            result.export_idf(tmp_path / "plan.idf")
    assert carry_out_here("export", {"folder": FIXTURES / "release_0_2/bill"}) == 2
    assert not list(tmp_path.glob("plan.*"))
