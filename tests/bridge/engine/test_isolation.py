"""A run gives the numbers of the stock engine in a new process, whatever ran before it or runs beside it."""

import json
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from pathlib import Path

import pytest
import stock
from buildings import ROOMS, ROOT, WITH_THERMOSTATS, chicago_path, write

from bridge.engine import isolation, library
from idf_models.run_control.engine_input import EngineInput
from passivac.simulation.commissioning import Commissioning
from passivac.simulation.trial import Trial

BUILDING = WITH_THERMOSTATS + "RunPeriod, Year, 1, 1, 2017, 12, 31, 2017; Timestep, 4;"
WINDOWS = ["Office west window", "Office south window", "Meeting room south window", "Laboratory north window"]
RANDOM = {
    "an EMS program": """
EnergyManagementSystem:Actuator, Lamp, Office lights, Lights, Electricity Rate;
EnergyManagementSystem:Program, Draw, SET Lamp = @RandomUniform 0 1000;
EnergyManagementSystem:ProgramCallingManager, Drawing, BeginZoneTimestepBeforeInitHeatBalance, Draw;""",
    "lights switched by hand": """
Daylighting:ReferencePoint, Desk, Office, 2, 2, 0.8;
Daylighting:Controls, Switch, Office, SplitFlux, , Stepped, , , 3, 0.5, , , , , Desk, 1, 500;""",
    "windows opened by people": """
AirflowNetwork:SimulationControl, Net, MultizoneWithoutDistribution, SurfaceAverageCalculation, , LowRise;
AirflowNetwork:MultiZone:Surface:EffectiveLeakageArea, Gap, 0.02;
AirflowNetwork:MultiZone:Component:SimpleOpening, Sash, 0.001, 0.65, 0.0001, 0.6;
Schedule:Constant, Odds, Any, 0.3; Curve:Quadratic, Comfort, 24, 0, 0, -50, 50;
AirflowNetwork:OccupantVentilationControl, Whim, 0, 0, Comfort, 10, Comfort, 10, No, Odds, Odds;
AirflowNetwork:MultiZone:Surface, Office east, Gap; AirflowNetwork:MultiZone:Surface, Meeting room east, Gap;"""
    + "".join(f"AirflowNetwork:MultiZone:Zone, {room};" for room in ROOMS)
    + "".join(
        f"AirflowNetwork:MultiZone:Surface, {name}, Sash, , 0.2, Constant, , , , , , , , Whim;" for name in WINDOWS
    ),
}
TEMPERATURE = "Zone Mean Air Temperature"
IN_A_NEW_PROCESS = f"""
import datetime, json, sys, stock
run = stock.run_days(*sys.argv[1:], datetime.date(2017, 7, 10), 1, variables=["{TEMPERATURE}"])
print(json.dumps([run.series["office,{TEMPERATURE.lower()}", "timestep"], run.electricity_kwh[0]]))
"""


def as_it_is(path):
    """A function that runs the building's day in this process."""
    commissioning = Commissioning.from_arguments(
        path, None, False, {"plant": "setpoint", "days": 1, "step_minutes": 15}
    )
    testbed, probes = commissioning.untouched_testbed, [(TEMPERATURE, "OFFICE")]
    return lambda: Trial(testbed.engine_input(commissioning.period), testbed.plant(), more_probes=probes).recorded()


@pytest.mark.parametrize("case", RANDOM)
def test_a_building_that_draws_random_numbers_gives_those_of_stock_each_time(case, tmp_path, monkeypatch):
    path = write(tmp_path, "b.idf", BUILDING + RANDOM[case])
    line = [sys.executable, "-c", IN_A_NEW_PROCESS, path, chicago_path()]
    office_c, kwh = json.loads(subprocess.run(line, cwd=ROOT / "tests/support", capture_output=True, check=True).stdout)
    run = as_it_is(path)
    stock.run_days(path, chicago_path(), date(2017, 7, 10), 1)  # A run of the user's own, with pyenergyplus.
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    for recording in (run(), run()):
        assert recording.probes[:, -1] == pytest.approx(office_c, abs=1e-6)
        assert recording.extra["electric_w"].sum() / 4000 == pytest.approx(kwh, rel=1e-9)
    assert not list(scratch.iterdir())
    assert sys.platform != "linux" or "passivac-library-" not in Path("/proc/self/maps").read_text("utf-8")


def test_runs_in_two_threads_give_the_numbers_of_one_alone(tmp_path):
    run = as_it_is(write(tmp_path, "b.idf", BUILDING))
    alone = run()
    with ThreadPoolExecutor(2) as threads:
        for future in [threads.submit(run), threads.submit(run)]:
            assert future.result().heat_w.tolist() == alone.heat_w.tolist()


def test_only_a_run_that_needs_one_pays_for_a_copy_of_the_library():
    """When this fails after a change of engine, go through its static variables as `AUDITED_ENGINE` says."""
    plain = EngineInput(BUILDING, "", None)
    with isolation.isolated_library(plain) as first, isolation.isolated_library(plain) as second:
        assert first is library.load(None) and second.quick._handle != first.quick._handle
