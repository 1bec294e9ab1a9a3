"""With the controller off, a building gives what the stock engine gives. benchmarks/as_is.py is the long form."""

import json
import os
import shutil
from datetime import date
from pathlib import Path

import numpy as np
import pytest
import stock
from buildings import (
    ROOMS,
    WITH_THERMOSTATS,
    WITH_VAV,
    chicago_path,
    daily_kwh,
    own_hvac,
    run_as_it_is,
    with_vav,
    write,
)

import passivac
from bridge import bundled
from bridge.engine import library
from bridge.engine.start_up import sizing_report
from bridge.testbeds.setpoint import setpoint_testbed
from bridge.testbeds.vav import vav_testbed

QUARTER_HOURS = WITH_THERMOSTATS + "Timestep, 4; RunPeriod, Mine, 7, 10, 2017, 7, 10, 2017;"
SOLAR_ROOF = """
Generator:PVWatts, Array, 5, 10000, Standard, FixedOpenRack, 0.14, TiltAzimuth, 20, 180;
ElectricLoadCenter:Generators, Arrays, Array, Generator:PVWatts, 10000;
ElectricLoadCenter:Inverter:PVWatts, Inverter, 1.1, 0.96;
ElectricLoadCenter:Distribution, Centre, Arrays, Baseload, 0, , , DirectCurrentWithInverter, Inverter;
"""
WITH_WATER = (
    with_vav("HotWater", "Gas", "None", chilled_water=True)
    .replace("Yes, Yes, No, No, Yes;", "Yes, Yes, Yes, No, Yes, Yes, 1;")
    .replace("Sizing:Parameters, 1.3, 1.5;", "Sizing:Parameters, 1.3, 1.5, 6; Timestep, 6;")
)


def kwh_by_day(series_w, days):
    return (series_w.reshape(days, -1).mean(axis=1) * 0.024).tolist()


def stock_day(text, *beside):
    return stock.run_text(text + stock.METER_REQUESTS, chicago_path(), beside)


@pytest.mark.parametrize(
    ("name", "weather", "minutes"), [("small_office", "chicago", 10), ("ashrae_office_small", "denver", 15)]
)
def test_each_days_energy_is_that_of_the_stock_engine(name, weather, minutes):
    own = stock.run_days(bundled.buildings()[name], bundled.weather_files()[weather], date(2017, 11, 10), 5)
    ours = run_as_it_is(name, weather=weather, start="11-10", days=5, step_minutes=minutes).extra
    assert kwh_by_day(ours["electric_w"], 5) == pytest.approx(own.electricity_kwh, rel=1e-3)
    assert kwh_by_day(ours["fuel_w"], 5) == pytest.approx(own.fuel_kwh, rel=1e-3)
    assert own.electricity_kwh[3] > 1.5 * own.electricity_kwh[2]  # Monday is no holiday.


@pytest.fixture(scope="module")
def water(tmp_path_factory):
    """A building with water coils and coincident plant sizing, and its own run's sizes."""
    folder = tmp_path_factory.mktemp("water")
    own, day = own_hvac(write(folder, "water.idf", WITH_WATER), start="01-10", days=1, step_minutes=10)
    text = own.as_it_is(ROOMS, 1.0).engine_input(day).idf.replace("NonCoincident", "Coincident")
    text = "".join(line + "\n" for line in text.splitlines() if not line.startswith("OutputControl:Files"))
    return write(folder, "coincident.idf", text), stock_day(text)


@pytest.mark.parametrize(("plant", "minutes"), [("as_is", 5), ("setpoint", 15), ("vav", 60), ("vav", 10)])
def test_equipment_has_the_sizes_of_the_users_own_run_at_any_step(water, plant, minutes):
    building, theirs = water
    own, day = own_hvac(building, days=1, step_minutes=minutes)
    testbed = {
        "as_is": lambda: own.as_it_is(ROOMS, 1.0),
        "setpoint": lambda: setpoint_testbed(own, ROOMS, 1.0),
        "vav": lambda: vav_testbed(own, ROOMS, 1.0, day, True, np.full((1, 2, 3), 22.0)),
    }[plant]()
    engine_input = testbed.engine_input(day)
    eio = sizing_report(engine_input)
    # The vav plant commands the flow through each box's minimum.
    sized = {
        key: size for key, size in stock.sizes(theirs.eio).items() if plant != "vav" or "minimum air" not in key[2]
    }
    compared, worst = stock.size_errors(sized, stock.sizes(eio), engine_input.idf)
    assert compared > 30
    assert worst[0] < 0.005, worst
    assert not own.size_warnings(eio)


def test_sizes_that_we_write_in_leave_the_energy_as_it_was(water):
    building, theirs = water
    own, _ = own_hvac(building)
    text = own.as_it_is(ROOMS, 1.0).engine_input(own_hvac(building, start="01-10", days=1, step_minutes=5)[1]).idf
    text = "".join(line + "\n" for line in text.splitlines() if not line.startswith("OutputControl:Files"))
    fixed = stock_day(text.replace("Timestep,12;", "Timestep,6;").replace("1.3,1.5,12;", "1.3,1.5,6;"))
    assert [*fixed.electricity_kwh, *fixed.fuel_kwh] == pytest.approx([*theirs.electricity_kwh, *theirs.fuel_kwh], 1e-3)


def test_a_size_that_could_not_be_kept_is_warned_of(as_is, monkeypatch):
    monkeypatch.setattr("bridge.testbeds.own_hvac.with_sizes", lambda records, *_: records)
    result = as_is(WITH_VAV + "Timestep, 12;", step_minutes=60)
    assert any("sizes are not those of your own run" in warning for warning in result.warnings)
    assert any("With --step-minutes 5, the building as it is repeats" in note for note in result.summary["notes"])


def test_cost_peak_and_the_cap_go_by_purchased_power(as_is):
    reports = (
        "Output:Meter, ElectricityPurchased:Facility, Timestep; Output:Meter, ElectricityProduced:Facility, Daily;"
    )
    theirs = stock_day(QUARTER_HOURS + SOLAR_ROOF + reports)
    result = as_is(QUARTER_HOURS + SOLAR_ROOF, fuel_price=0)
    assert daily_kwh(result, "consumption_w")[0] > 1.5 * theirs.electricity_kwh[0]
    assert result.kpis["cost"] == pytest.approx(0.15 * theirs.electricity_kwh[0])
    assert result.kpis["peak_electric_kw"] == pytest.approx(
        max(theirs.series[stock.ELECTRICITY.lower(), "timestep"]) / 9e5
    )
    assert [90 * result.kpis["generation_kwh_m2"]] == pytest.approx(theirs.daily_kwh("ElectricityProduced:Facility"))
    event = {"start": "10:00", "end": "15:00", "electric_cap_kw": 0.5}
    free, capped = (as_is(QUARTER_HOURS + SOLAR_ROOF, controller="primal_dual", schedule=s) for s in ([], [event]))
    assert free.totals["consumption_w"].between_time("10:15", "15:00").min() > 1000
    assert capped.signal("temperature_c").to_numpy() == pytest.approx(free.signal("temperature_c").to_numpy(), abs=1e-6)


def test_a_program_can_read_a_meter_of_emissions(as_is):
    program = """
    Output:EnvironmentalImpactFactors, Timestep; EnvironmentalImpactFactors, 0.3; FuelFactors, Electricity, 3, , 200;
    EnergyManagementSystem:Sensor, Carbon, , CO2:Facility;
    EnergyManagementSystem:Actuator, Power, Office equipment, ElectricEquipment, Electricity Rate;
    EnergyManagementSystem:Program, Follow, SET Power = 1000 * Carbon;
    EnergyManagementSystem:ProgramCallingManager, Following, BeginZoneTimestepBeforeInitHeatBalance, Follow;
    """
    assert daily_kwh(as_is(QUARTER_HOURS + program)) == pytest.approx(
        stock_day(QUARTER_HOURS + program).electricity_kwh
    )


def test_a_schedule_that_the_step_would_skip_is_named_with_a_step_that_suits_it(as_is, tmp_path):
    write(tmp_path, "pulses.csv", "1\n0\n0\n0\n0\n0\n" * 8760)
    kiln = "Schedule:File, Pulses, Any, pulses.csv, 1, 0, 8760, Comma, No, 10; Timestep, 6;"
    text = WITH_THERMOSTATS + kiln + "ElectricEquipment, Kiln, Laboratory, Pulses, EquipmentLevel, 3000;"
    (warning,) = (text for text in as_is(text).warnings if "Pulses" in text)
    assert "--step-minutes 10" in warning
    suited = as_is(text, step_minutes=5)
    assert daily_kwh(suited) == pytest.approx([34.2], abs=0.05)
    assert not any("Pulses" in text for text in suited.warnings)
    assert suited.zones["design_load_w"]["Laboratory"] > 2500


def test_imported_shading_works_at_every_step_as_in_the_files_own_version(as_is, tmp_path):
    rows = "-,0,0\n-,0.2,0.2\n-,0,0\n-,0.6,0.6\n" * 8760
    shade = write(tmp_path, "shade.csv", f"Surface Name,MEETING ROOM SOUTH,MEETING ROOM SOUTH WINDOW\n{rows}")
    text = QUARTER_HOURS + "Schedule:File:Shading, shade.csv; ShadowCalculation, Imported, Periodic, 20;"
    ignored = as_is(text)
    assert daily_kwh(ignored, "fuel_w") == pytest.approx(stock_day(text, shade).fuel_kwh, rel=1e-6)
    assert any("fully sunlit, here as in your own run" in warning for warning in ignored.warnings)
    older = write(tmp_path, "older.idf", text.replace("Version, 25.2", "Version, 24.2"))
    sunlit = [("Surface Outside Face Sunlit Fraction", "MEETING ROOM SOUTH WINDOW")]
    for minutes, at_noon in ((15, [0, 0.2, 0, 0.6]), (20, [0.05, 0.1, 0.45]), (5, [0, 0, 0, 0.2])):
        fractions = run_as_it_is(older, sunlit, days=1, step_minutes=minutes).probes[720 // minutes :, 0]
        assert fractions[: len(at_noon)] == pytest.approx(at_noon)


def test_a_precision_override_stays_at_its_own_step_and_is_off_with_a_note_at_others(as_is):
    text = QUARTER_HOURS + "PerformancePrecisionTradeoffs, No, CarrollMRT, Mode05;"
    assert daily_kwh(as_is(text, step_minutes=60), "fuel_w") == pytest.approx(stock_day(text).fuel_kwh, rel=1e-6)
    for plant in ("setpoint", "ideal"):
        result = as_is(text, plant=plant, controller="pi")
        assert len(result.totals) == 96
        assert any("The override Mode05" in note for note in result.summary["notes"])


def test_a_long_step_is_named_where_it_spoils_tracking(quick):
    short, long = (passivac.run(**quick | {"step_minutes": minutes}) for minutes in (10, 60))
    assert ["only every" in "".join(result.warnings) for result in (short, long)] == [False, True]


ENGINES = sorted(Path(os.environ.get("PASSIVAC_TEST_ENGINES", "no folder")).glob("*/pyenergyplus"))


@pytest.mark.skipif(not ENGINES, reason="PASSIVAC_TEST_ENGINES names no folder of other engines' wheels")
@pytest.mark.parametrize("folder", [engine.parent for engine in ENGINES] or [None], ids=lambda path: path and path.name)
def test_other_engines_run_and_their_district_meters_count(folder, as_is):
    major, minor = library.load(folder).version
    text = QUARTER_HOURS.replace("Version, 25.2", f"Version, {major}.{minor}")
    settings = {"start": "01-10", "sensors": {"lights": {"meter": "InteriorLights:Electricity"}}}
    ours, bundled_engine = as_is(text, energyplus=folder, **settings), as_is(QUARTER_HOURS, **settings)
    assert ours.totals["lights"].tolist() == pytest.approx(bundled_engine.totals["lights"].tolist())
    assert ours.summary["versions"]["energyplus"].startswith(f"{major}.{minor}")
    for column in ("fuel_w", "electric_w"):
        assert daily_kwh(ours, column) == pytest.approx(daily_kwh(bundled_engine, column), rel=0.01)
    held = as_is(text, energyplus=folder, controller="pi").signal("temperature_c").between_time("10:00", "17:00")
    assert np.abs(held - 22).max(axis=None) < 0.3


def test_an_engine_that_we_cannot_drive_is_refused_by_version(as_is, tmp_path, monkeypatch):
    monkeypatch.setattr(library, "OLDEST", (26, 1))
    for file in library.load().root.glob("*[eE]nergy[pP]lus[aA][pP][iI]*"):
        shutil.copy(file, tmp_path)
    with pytest.raises(passivac.InputError, match=r"is 25\.2, and passivac drives 26\.1 to"):
        as_is(QUARTER_HOURS, energyplus=tmp_path)


def test_an_epjsons_objects_run_in_the_engines_order_and_not_the_files(tmp_path):
    """Each manager sets the same actuator, so the last one wins."""
    text = (
        QUARTER_HOURS + "EnergyManagementSystem:Actuator, Power, Office equipment, ElectricEquipment, Electricity Rate;"
    )
    for name, watts in (("a10", 1000), ("a9", 200), ("B", 500)):
        text += f"EnergyManagementSystem:Program, Set_{name}, SET Power = {watts};"
        text += f"EnergyManagementSystem:ProgramCallingManager, {name}, BeginTimestepBeforePredictor, Set_{name};"
    converted = stock.as_epjson(text + stock.METER_REQUESTS)
    managers = converted["EnergyManagementSystem:ProgramCallingManager"]
    converted["EnergyManagementSystem:ProgramCallingManager"] = {name: managers[name] for name in ("a10", "a9", "B")}
    own = stock.run_text(json.dumps(converted), chicago_path(), suffix=".epJSON")
    building = write(tmp_path, "b.epJSON", json.dumps(converted))
    ours = run_as_it_is(building, weather="chicago", days=1, step_minutes=15).extra["electric_w"]
    assert kwh_by_day(ours, 1) == pytest.approx(own.electricity_kwh, rel=1e-3)
    assert own.electricity_kwh[0] > stock_day(text).electricity_kwh[0] + 10


def test_as_is_runs_where_the_hvac_would_not_follow_our_setpoints(tmp_path, short_experiments):
    never_on = QUARTER_HOURS.replace(" unit, , ", " unit, Never, ") + "Schedule:Constant, Never, Any, 0;"
    settings = {"plant": "setpoint", "controller": "as_is", "days": 1, "step_minutes": 15}
    result = passivac.run(write(tmp_path, "b.idf", never_on), **settings)
    assert daily_kwh(result) == pytest.approx(stock_day(never_on).electricity_kwh, rel=1e-3)
    assert any("the model is from the ideal plant" in warning for warning in result.warnings)
