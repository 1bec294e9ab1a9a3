"""A server for each module of these tests, with a case for each plant. Its engines must not outlast the module."""

import pytest
from buildings import FIXTURES, with_vav, write
from serving import in_a_thread

pytest.importorskip("fastapi")

from passivac.server.cases.source import case_sources
from passivac.server.running.service import Service

BUILDING = (
    with_vav(heating="Heat to").replace("FullExterior;", "FullExterior, 2, 1;")
    + """
Schedule:Compact, Heat to, Any, Through: 12/31, For: AllDays, Until: 7:00, 17, Until: 18:00, 21, Until: 24:00, 17;
Schedule:Constant, Outdoor CO2, Any, 990;
ZoneAirContaminantBalance, Yes, Outdoor CO2;
"""
)
COMMON = f"days = 1\nhindsight = false\nmodel = '{FIXTURES / 'model.json'}'\n"
STUDIES = {
    "setpoint": """
building = "b.idf"
plant = "setpoint"
step_minutes = 10
carbon = 0.3
noise.gain_w_per_m2 = 1
sensors.rh.variable = "Zone Air Relative Humidity"
sensors.mean_upper = { variable = "Zone Mean Radiant Temperature", key = "Office" }
actuators.lights = { component = "Lights", control = "Electricity Rate", key = "Office lights", min = 0, max = 500 }
actuators.fan = { schedule = "Fan hours" }
[serve.aliases]
reaTZon_y = "Office_reaTZon_y"
oveTSetCoo_u = ["Office_oveTSetCoo_u", "Laboratory_oveTSetCoo_u"]
"LowerSetp[1]" = "LowerSetp[Office]"
""",
    "vav": 'building = "b.idf"\nplant = "vav"\nstep_minutes = 60\ncomfort.kpis = true\n',
    "ideal": 'building = "three_room"\nstep_minutes = 60\nnoise.sensor_k = 0.1\n',
}


@pytest.fixture(scope="module")
def studies(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    write(folder, "b.idf", BUILDING)
    return {name: write(folder, f"{name}.toml", COMMON + text) for name, text in STUDIES.items()}


@pytest.fixture(scope="module")
def service(studies):
    return Service(case_sources(list(map(str, studies.values())), {}), most_tests=10)


@pytest.fixture(scope="module")
def server(service):
    with in_a_thread(service) as client:
        yield client


@pytest.fixture
def test(server):
    with server.select("setpoint") as client:
        yield client
