"""A mean over people, and a node's setpoint that the file leaves to the API, against the stock engine."""

import re

import numpy as np
import pandas as pd
import pytest
import stock
from buildings import ROOMS, WITH_THERMOSTATS, WITH_VAV, chicago_path, own_hvac, write
from pyenergyplus.api import EnergyPlusAPI

import passivac

DAY = "Timestep, 4; RunPeriod, Mine, 7, 10, 2017, 7, 10, 2017;"
PMV = "Zone Thermal Comfort Fanger Model PMV"
VOTING = ", No, , , Idle, ClothingInsulationSchedule, , Clothes, Draught, Fanger;"
CLEANER = f"""
Schedule:Constant, Idle, Any, 0; Schedule:Constant, Clothes, Any, 0.5; Schedule:Constant, Draught, Any, 0.1;
Schedule:Constant, Hard work, Any, 250;
Schedule:Compact, Late, Any, Through: 12/31, For: AllDays, Until: 15:00, 0, Until: 20:00, 1, Until: 24:00, 0;
People, Cleaner, Meeting room, Late, People, 1, , , 0.3, , Hard work, {VOTING}
"""
NODE = "AIR HANDLER SUPPLY FAN OUTLET"
SETPOINT = {"component": "System Node Setpoint", "control": "Temperature Setpoint", "key": NODE.title()}


def test_a_zones_vote_is_the_mean_over_the_people_who_are_present(as_is):
    text = WITH_THERMOSTATS.replace(", Seated work;", f", Seated work, {VOTING}") + CLEANER + DAY
    series = stock.run_text(f"{text}Output:Variable, *, {PMV}, Timestep;", chicago_path()).series
    seated, cleaner = (series[f"{key},{PMV.lower()}", "timestep"] for key in ("meeting room people", "cleaner"))
    ours = as_is(text, sensors={"pmv": {"variable": PMV}}).signal("pmv")["Meeting room"].to_numpy()
    for hour, cleaners_share in ((10, 0), (15.5, 1 / 9), (18, 1), (22, 1 / 2)):
        step = int(4 * hour)
        assert cleaner[step] - seated[step] > 0.5
        assert ours[step] == pytest.approx(seated[step] + cleaners_share * (cleaner[step] - seated[step]), abs=1e-4)


@pytest.fixture
def left_to_the_api(tmp_path):
    own, day = own_hvac(write(tmp_path, "vav.idf", WITH_VAV + DAY), days=1, step_minutes=15)
    return re.sub("SetpointManager:Scheduled,.*", "", own.as_it_is(ROOMS, 1.0).engine_input(day).idf)


def stock_supply_c(text, folder):
    """With the node set to 15 °C through the engine's own API. In warm-up it is 0, as in a study."""
    api = EnergyPlusAPI()
    state, exchange = api.state_manager.new_state(), api.exchange

    def command(_):
        if exchange.kind_of_sim(state) == 3 and exchange.api_data_fully_ready(state):
            handle = exchange.get_actuator_handle(state, *SETPOINT.values())
            exchange.set_actuator_value(state, handle, 0 if exchange.warmup_flag(state) else 15)

    report = f"OutputControl:Files, Yes; Output:Variable, {NODE}, System Node Temperature, Timestep;"
    building = write(folder, "in.idf", re.sub("OutputControl:Files.*", report, text))
    api.runtime.callback_begin_zone_timestep_before_init_heat_balance(state, command)
    api.runtime.set_console_output_status(state, False)
    assert api.runtime.run_energyplus(state, ["-w", str(chicago_path()), "-d", str(folder), str(building)]) == 0
    api.state_manager.delete_state(state)
    return pd.read_csv(folder / "eplusout.csv").iloc[:, 1].tolist()


class SupplyAt15:
    def step(self, measurement):
        return passivac.Command(setpoints_c=np.outer([21, 24], np.ones(3)), actuators={"supply": 15})


def test_a_node_that_is_left_to_the_api_takes_the_commanded_setpoint(left_to_the_api, as_is, tmp_path):
    sensors = {"supply_c": {"variable": "System Node Temperature", "key": NODE}}
    result = as_is(left_to_the_api, controller=SupplyAt15(), actuators={"supply": SETPOINT}, sensors=sensors)
    ours, daytime = result.totals["supply_c"].tolist(), slice(32, 72)
    assert np.mean(ours[daytime]) == pytest.approx(15, abs=0.05)
    assert ours[daytime] == pytest.approx(stock_supply_c(left_to_the_api, tmp_path)[daytime], abs=0.01)
    assert any(f"gives the node '{NODE}'" in warning for warning in result.warnings)


def test_without_its_actuator_that_node_is_named(left_to_the_api, as_is):
    with pytest.raises(passivac.InputError, match=f'control = "Temperature Setpoint", key = "{NODE}"'):
        as_is(left_to_the_api)
