"""Small buildings and files for the tests."""

import os
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from vav_system import vav_system

from bridge import bundled
from bridge.engine import library
from bridge.engine.preprocessor import preprocessor_for
from bridge.loop.cosimulation import Cosimulation
from bridge.testbeds.ideal import ideal_testbed
from bridge.testbeds.setpoint import SETPOINT
from idf_models.preparing.ideal.envelope import Envelope
from idf_models.preparing.ideal.supply import Supply
from idf_models.reading.buildings import parse_building
from idf_models.reading.three_room import three_room_text
from idf_models.weather.days import Weather
from idf_models.weather.epw import read_epw
from passivac.study.loading import load_study

ROOT = Path(__file__).parents[2]
FIXTURES = ROOT / "tests/fixtures"
THIRD_PARTY = ROOT.parent / "shared"
ROOMS = ["Office", "Meeting room", "Laboratory"]
THREE_ROOM = three_room_text()

needs_third_party = pytest.mark.skipif(not (THIRD_PARTY / "buildings").is_dir(), reason="no third-party files here")
needs_expand_objects = pytest.mark.skipif(
    preprocessor_for(library.load()) is None, reason="the engine here has no ExpandObjects, and no other is installed"
)

READY_FOR_HVAC = (
    THREE_ROOM
    + """
SimulationControl, Yes, Yes, No, No, Yes;
SizingPeriod:DesignDay, Summer, 7, 21, SummerDesignDay, 33, 10, , , Wetbulb, 23, , , , , 99000, 5, 230, , , ,
  ASHRAEClearSky, , , , , 1;
SizingPeriod:DesignDay, Winter, 1, 21, WinterDesignDay, -20, 0, , , Wetbulb, -20, , , , , 99000, 5, 270, , , ,
  ASHRAEClearSky, , , , , 0;
Sizing:Parameters, 1.3, 1.5;
Schedule:Compact, Fan hours, Any, Through: 12/31, For: SummerDesignDay WinterDesignDay, Until: 24:00, 1,
  For: AllOtherDays, Until: 5:00, 0, Until: 22:00, 1, Until: 24:00, 0;
"""
)


def with_vav(*units, **settings):
    """The three rooms on a VAV system. `vav_system` says what units and settings there are."""
    return READY_FOR_HVAC + vav_system(dict(zip(ROOMS, units or ("Electric", "Gas", "None"), strict=True)), **settings)


WITH_VAV = with_vav()
WITH_TEMPLATES = (
    READY_FOR_HVAC
    + "HVACTemplate:Thermostat, Stat, , 21, , 24;\nHVACTemplate:System:PackagedVAV, Air handler, Fan hours;\n"
    + "".join(
        f"HVACTemplate:Zone:VAV, {room}, Air handler, Stat, Autosize, , , Constant, 0.2, , , Flow/Person, 0.005, , , "
        f"{reheat};\n"
        for room, reheat in zip(ROOMS, ("Electric", "Gas", "None"), strict=True)
    )
)
"""The same building as `WITH_VAV`, for the tests of templates."""


def ideal_loads(zones=ROOMS):
    """Zone equipment that follows a thermostat, and uses district energy."""
    return "".join(
        f"ZoneHVAC:IdealLoadsAirSystem, {zone} unit, , {zone} inlet;"
        f"ZoneHVAC:EquipmentList, {zone} list, SequentialLoad, ZoneHVAC:IdealLoadsAirSystem, {zone} unit, 1, 1;"
        f"ZoneHVAC:EquipmentConnections, {zone}, {zone} list, {zone} inlet, , {zone} air, {zone} return;\n"
        for zone in zones
    )


SETPOINTS = """
ZoneList, Rooms, Office, Meeting room, Laboratory;
Schedule:Constant, Dual, Any, 4; Schedule:Constant, Heat to, Any, 20; Schedule:Constant, Cool to, Any, 25;
ThermostatSetpoint:DualSetpoint, Band, Heat to, Cool to;
"""
THERMOSTAT = "ZoneControl:Thermostat, Stat, Rooms, Dual, ThermostatSetpoint:DualSetpoint, Band;"
WITH_THERMOSTATS = THREE_ROOM + SETPOINTS + THERMOSTAT + ideal_loads()


def daily_kwh(result, column="electric_w"):
    return (result.totals[column].to_numpy().reshape(result.study["days"], -1).mean(axis=1) * 0.024).tolist()


def own_hvac(building, **settings):
    """The building as a study on the setpoint plant prepares it, and the study's period. No model is needed."""
    loaded = load_study(building, None, {"plant": "setpoint"} | settings)
    return loaded.own_hvac, loaded.period


def run_as_it_is(building, probes=(), **settings):
    own, period = own_hvac(building, **settings)
    testbed = own.as_it_is(SETPOINT.zones(own), 1.0)
    return Cosimulation(testbed.engine_input(period), testbed.plant(), None, probes).run()


def chicago_path():
    return bundled.weather_files()["chicago"]


@cache
def chicago():
    return Weather(read_epw(chicago_path()))


def envelope_of(text, chosen=(), folder=Path()):
    return Envelope.of(parse_building(text, "test.idf", folder), chicago(), chosen)


def simulate(envelope, policy=None, probes=(), step_minutes=15, days=1, multipliers=1.0, more="", **limits):
    """Run an envelope's ideal plant from 10 July."""
    testbed = ideal_testbed(envelope, np.full(len(envelope.zones), 22.0), Supply(), multipliers, **limits)
    return Cosimulation(
        testbed.engine_input(envelope.weather.period(7, 10, days, step_minutes), more), testbed.plant(), policy, probes
    ).run()


def write(folder, name, text):
    path = Path(folder) / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def command_line(*arguments):
    return [str(Path(sys.executable).with_name("passivac")), *map(str, arguments)]


def cli(folder, *arguments, environment=None, **options):
    """Run the installed command in a folder."""
    line, variables = command_line(*arguments), os.environ | (environment or {})
    return subprocess.run(line, cwd=folder, env=variables, capture_output=True, text=True, timeout=900, **options)


QUICK = ("--model", FIXTURES / "model.json", "--days", 1, "--step-minutes", 15, "--no-hindsight")
