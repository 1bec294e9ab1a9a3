"""Variables that the engine's API does not serve by itself, and the first measurement."""

import re

import numpy as np
import pytest
import stock
from buildings import ROOMS, ROOT, chicago_path, own_hvac, with_vav, write

import passivac
from bridge.loop.cosimulation import Cosimulation
from passivac.simulation.commissioning import Commissioning

NODE = "AIR HANDLER SUPPLY FAN OUTLET"
IN_WARM_UP_TOO = {
    "System Node Relative Humidity": NODE,
    "System Node Wetbulb Temperature": NODE,
    "System Node Dewpoint Temperature": NODE,
    "System Node Specific Heat": NODE,
    "Zone Wetbulb Globe Temperature": "Office",
    "Site Day Type Index": "Environment",
    "Zone Air Heat Balance System Air Transfer Rate": "Office",
}
OF_SUMMARY_TABLES = {"Zone Heat Index": "Office", "Site Total Surface Heat Emission to Air": "Environment"}
"""The engine does not work these out in warm-up."""
VARIABLES = IN_WARM_UP_TOO | OF_SUMMARY_TABLES
METERS = ("ElectricityPurchased:Facility", "InteriorLights:Electricity", "Fans:Electricity", "All but office lights")
BUILDING = with_vav(fan_hours="Always on").replace("Zone, Office;", "Zone, Office, , , , , , 5;") + (
    "Timestep, 4; RunPeriod, Mine, 7, 10, 2017, 7, 10, 2017; Output:Diagnostics, DisplayAdvancedReportVariables;"
    "Meter:CustomDecrement, All but office lights, Electricity, Electricity:Facility, Office lights,"
    "  Lights Electricity Energy;"
)


class Watches:
    """Keeps the building's own setpoints."""

    def __init__(self):
        self.seen = []

    def step(self, measurement):
        self.seen.append(measurement)
        return passivac.Command(np.zeros(3), setpoints_c=(21, 24))


@pytest.fixture(scope="module")
def building(tmp_path_factory):
    return write(tmp_path_factory.mktemp("sensing"), "building.idf", BUILDING)


@pytest.fixture(scope="module")
def seen(building):
    """Each measurement of a day, and the one at its end."""
    sensors = {name: {"variable": name, "key": key} for name, key in VARIABLES.items()}
    sensors |= {name: {"meter": name} for name in METERS} | {"day": {"variable": "Site Day Type Index"}}
    settings = {"plant": "setpoint", "days": 1, "step_minutes": 15, "sensors": sensors}
    study, policy = Commissioning.from_arguments(building, None, False, settings), Watches()
    loop = Cosimulation(
        study.testbed.engine_input(study.period), study.testbed.plant(), policy, points=study.points.points
    )
    loop.run()
    return [*policy.seen, loop.last_measurement]


def test_variables_that_need_a_request_or_are_integers_are_the_stock_engines(building, seen):
    own, day = own_hvac(building, days=1, step_minutes=15)
    text = re.sub("OutputControl:Files.*", "", own.as_it_is(ROOMS, 1.0).engine_input(day).idf)
    text += "".join(f"Output:Variable, *, {name}, Timestep;" for name in VARIABLES)
    theirs = stock.run_text(text + "Output:Table:SummaryReports, AllSummary;", chicago_path()).series
    for name, key in VARIABLES.items():
        right = theirs[f"{key},{name}".lower(), "timestep"]
        assert any(right)
        assert [measurement.sensors[name] for measurement in seen[1:]] == pytest.approx(right, 1e-6, 1e-6), name
    assert {float(measurement.sensors["day"]) for measurement in seen} == {2.0}  # Monday


def test_the_first_measurement_is_of_the_last_step_of_warm_up(seen):
    """Warm-up repeats the first day until it settles, so its last step is nearly that day's last."""
    first, last = seen[0], seen[-1]
    for name in (*IN_WARM_UP_TOO, *METERS):
        assert first.sensors[name] == pytest.approx(last.sensors[name], rel=0.02), name
        assert first.sensors[name] != 0, name
    assert first.electric_w == pytest.approx(first.sensors["ElectricityPurchased:Facility"], rel=0.02)


def test_a_sensor_counts_copies_as_the_engine_does_and_the_manual_says_so(seen):
    name, noon = "Zone Air Heat Balance System Air Transfer Rate", seen[48]
    assert noon.sensors[name] == pytest.approx(5 * noon.heat_w[0], rel=0.01) and noon.heat_w[0] < -100
    assert f"`{name}` counts every copy" in " ".join((ROOT / "docs/controllers.md").read_text("utf-8").split())
