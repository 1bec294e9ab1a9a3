"""Inputs that once gave wrong results, with the stock engine's values. Energy is kWh a day in Chicago at 15 minutes."""

import os
from pathlib import Path

import numpy as np
import pytest
from buildings import (
    THIRD_PARTY,
    chicago,
    chicago_path,
    daily_kwh,
    needs_third_party,
    own_hvac,
    run_as_it_is,
    simulate,
    write,
)

import passivac
from bridge.engine.start_up import sizing_report
from bridge.testbeds.setpoint import SETPOINT
from idf_models.engine_reports.eio import eio_rows
from idf_models.preparing.ideal.envelope import Envelope
from idf_models.reading.buildings import read_building

CASES = THIRD_PARTY / "cases"
OLDEST_ENGINE = Path(os.environ.get("PASSIVAC_TEST_ENGINES", "no folder"), "23.1.0")


def electricity_kwh(building, days, **settings):
    recording = run_as_it_is(building, days=days, **{"weather": "chicago", "step_minutes": 15} | settings)
    return (recording.extra["electric_w"].reshape(days, -1).mean(axis=1) * 0.024).tolist()


def test_the_small_office_has_its_holiday_on_the_right_day():
    assert electricity_kwh("small_office", 5, start="11-10") == pytest.approx([202.0, 78.4, 88.5, 207.6, 203.0], 0.005)


def test_the_primary_schools_boiler_has_the_size_that_its_sizing_simulation_gives():
    own, day = own_hvac("primary_school", days=1, step_minutes=15)
    eio = sizing_report(own.as_it_is(SETPOINT.zones(own), 1.0).engine_input(day))
    sizes_w = [float(row[-1]) for row in eio_rows(eio) if "BOILER:HOTWATER" in row and "CAPACITY" in row[-2]]
    assert sizes_w[-1] == pytest.approx(300e3, rel=0.01)


@needs_third_party
@pytest.mark.parametrize(
    ("name", "settings", "expected"),
    [
        ("weekend-holiday-rule.idf", {"start": "01-01"}, [14.9, 22.2, 22.2]),
        ("runperiod-weekday.idf", {"start": "07-09"}, [22.2]),
        ("schedule-file-subhourly.idf", {"step_minutes": 10}, [34.2]),
        ("pv-net-meter.idf", {}, [12.7]),
    ],
)
def test_each_days_electricity(name, settings, expected):
    assert electricity_kwh(CASES / name, len(expected), **settings) == pytest.approx(expected, abs=0.05)


@needs_third_party
def test_a_weather_files_holiday_and_daylight_saving_stay_off_where_the_file_says_so(tmp_path):
    lines = chicago_path().read_text("utf-8").splitlines()
    lines[4] = "HOLIDAYS/DAYLIGHT SAVINGS,No,3/12,11/5,1,Feast,7/11"
    building, settings = CASES / "epw-holiday-dst-flags.idf", {"days": 2, "step_minutes": 15}
    flagged = run_as_it_is(building, weather=write(tmp_path, "flags.epw", "\n".join(lines)), **settings)
    plain = run_as_it_is(building, weather="chicago", **settings)
    assert np.array_equal(flagged.extra["electric_w"], plain.extra["electric_w"])
    assert flagged.extra["electric_w"][96:].mean() * 0.024 == pytest.approx(22.2, abs=0.05)


@needs_third_party
def test_a_cap_that_a_building_with_pv_meets_changes_nothing(quick):
    study = quick | {"building": CASES / "pv-net-meter.idf", "weather": "chicago", "plant": "setpoint"}
    assert passivac.run(**study, controller="as_is").kpis["peak_electric_kw"] == pytest.approx(1.7, abs=0.05)
    event = {"start": "10:00", "end": "15:00", "electric_cap_kw": 2}
    free, capped = (passivac.run(**study, schedule=schedule) for schedule in ([], [event]))
    assert daily_kwh(capped, "fuel_w") == pytest.approx(daily_kwh(free, "fuel_w"))


@needs_third_party
@pytest.mark.parametrize("name", ["ems-actuator-93.idf", "precision-tradeoffs.idf", "bsdf-window.idf"])
def test_buildings_without_hvac_run_on_the_ideal_plant(name):
    envelope = Envelope.of(read_building(CASES / name), chicago())
    assert simulate(envelope).temperature_c == pytest.approx(22, abs=0.5)


@needs_third_party
@pytest.mark.skipif(not OLDEST_ENGINE.is_dir(), reason="PASSIVAC_TEST_ENGINES has no engine 23.1")
def test_district_heat_counts_on_the_oldest_engine():
    settings = {"weather": "chicago", "start": "01-10", "days": 1, "step_minutes": 15, "energyplus": OLDEST_ENGINE}
    fuel_w = run_as_it_is(CASES / "district-heat-231.idf", **settings).extra["fuel_w"]
    assert fuel_w.mean() * 0.024 == pytest.approx(37.5, rel=0.005)


@needs_third_party
@pytest.mark.parametrize(
    "name", ["imported-shading.idf", "cutout-thermostat.idf", "template-blank-fields.idf", "ems-emissions-sensor.idf"]
)
def test_the_zones_follow_their_setpoints(name):
    with passivac.make_env(CASES / name, weather="chicago", plant="setpoint", days=1, step_minutes=15) as environment:
        environment.reset()
        observations = [environment.step(np.full(3, 0.2))[0] for _ in range(60)]
    assert observations[-1][:3] == pytest.approx(23, abs=0.4)
