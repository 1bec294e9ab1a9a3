import signal
import traceback
from datetime import datetime

import numpy as np
import psutil
import pytest
from buildings import ROOMS, THREE_ROOM, envelope_of, simulate

from bridge.engine import library
from bridge.engine.exchange import Exchange, variables
from bridge.errors import EngineError, RejectedInputError
from idf_models.objects.schema import ENGINE_VERSION

ENVELOPE = envelope_of(THREE_ROOM)


class Script:
    def __init__(self, function):
        self.step = function


def swinging(measurement):
    return np.array([-900, 400, -600]) * (1 if measurement.step % 8 < 4 else -0.3) - 300


def test_the_bundled_engine_has_the_version_that_files_are_carried_to():
    assert library.load().version == ENGINE_VERSION


@pytest.mark.parametrize("minutes", [1, 5, 15, 60])
def test_a_command_acts_in_its_own_step_and_comes_once_a_step(minutes):
    seen = []

    def pulse(measurement):
        seen.append(measurement)
        return [-800.0 * (measurement.step == 10), 0, 0]

    quiet, pulsed = (simulate(ENVELOPE, Script(f), step_minutes=minutes) for f in (lambda m: np.zeros(3), pulse))
    assert [m.step for m in seen] == list(range(1440 // minutes))
    assert np.flatnonzero(np.abs(pulsed.heat_w[:, 0]) > 1e-6).tolist() == [10]
    assert (pulsed.temperature_c[:10] == quiet.temperature_c[:10]).all()
    assert pulsed.temperature_c[10, 0] < quiet.temperature_c[10, 0] - 0.1
    assert (seen[11].temperature_c == pulsed.temperature_c[10]).all()
    assert (seen[11].heat_w == pulsed.heat_w[10]).all()


@pytest.mark.parametrize("algorithm", ["ThirdOrderBackwardDifference", "EulerMethod", "AnalyticalSolution"])
def test_delivered_heat_is_the_command_and_closes_the_engines_air_balance(algorithm):
    terms = ("Internal Convective Heat Gain", "Surface Convection", "Outdoor Air Transfer", "Air Energy Storage")
    probes = [item for term in terms for item in variables(f"Zone Air Heat Balance {term} Rate", ROOMS)]
    probes += variables("Zone Air System Sensible Heating Rate", ROOMS)
    probes += variables("Zone Air System Sensible Cooling Rate", ROOMS)
    envelope = envelope_of(f"{THREE_ROOM}ZoneAirHeatBalanceAlgorithm, {algorithm};")
    run = simulate(envelope, Script(swinging), probes, step_minutes=5)
    gains, surfaces, outdoors, storage, heating, cooling = np.hsplit(run.probes, 6)
    assert run.heat_w == pytest.approx(run.command_w, rel=2e-3)
    assert run.heat_w == pytest.approx(heating - cooling, rel=2e-3)
    if algorithm == "ThirdOrderBackwardDifference":  # The engine reports the first-order difference regardless.
        storage[2:] = (11 * storage[2:] - 7 * storage[1:-1] + 2 * storage[:-2]) / 6
    assert run.heat_w[2:] == pytest.approx((storage - gains - surfaces - outdoors)[2:], abs=15)
    assert run.heat_w[:, 0] == pytest.approx(run.mass_flow_kg_s[:, 0] * 1022 * (13 - run.temperature_c[:, 0]), rel=0.02)


def test_a_multiplied_zone_gets_the_command_for_each_copy():
    multiplied = envelope_of(THREE_ROOM.replace("Zone, Office;", "Zone, Office, , , , , , 7;"))
    one = simulate(ENVELOPE, Script(swinging))
    seven = simulate(multiplied, Script(swinging), multipliers=[7, 1, 1])
    assert seven.heat_w == pytest.approx(one.heat_w, rel=1e-3)
    assert seven.temperature_c == pytest.approx(one.temperature_c, abs=0.02)
    assert seven.mass_flow_kg_s == pytest.approx(one.mass_flow_kg_s, rel=0.02)


def test_the_flow_limit_holds_and_the_shortfall_is_read_back():
    run = simulate(ENVELOPE, Script(lambda m: np.full(3, -1e5)), max_flow_kg_s=0.05)
    assert (run.mass_flow_kg_s == 0.05).all()
    assert (run.heat_w > -1500).all()


def test_warm_up_holds_the_zones_on_target():
    first = []
    simulate(ENVELOPE, Script(lambda m: first.append(m.temperature_c) or np.zeros(3)))
    assert first[0] == pytest.approx(22, abs=0.02)


def test_an_exception_in_a_controller_reaches_the_caller_with_its_traceback():
    def faulty(measurement):
        return np.zeros(3) + 1 // (8 - measurement.step)

    with pytest.raises(ZeroDivisionError) as caught:
        simulate(ENVELOPE, Script(faulty))
    assert traceback.extract_tb(caught.tb)[-1].name == "faulty"
    assert str(datetime(2017, 7, 10, 2)) in caught.value.__notes__[0]


def test_ctrl_c_inside_the_engine_is_not_swallowed():
    with pytest.raises(KeyboardInterrupt):
        simulate(ENVELOPE, Script(lambda m: signal.raise_signal(signal.SIGINT)))
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_refused_building_shows_the_engines_own_words():
    with pytest.raises(RejectedInputError, match=r"(?s)Severe.*NO SUCH MATERIAL.*Fatal.*eplusout\.err"):
        simulate(envelope_of(f"{THREE_ROOM}Construction, Broken, No such material;"))


def test_an_unknown_variable_is_an_error_and_not_a_zero(monkeypatch):
    monkeypatch.setattr(Exchange, "has", lambda self, variable: True)
    with pytest.raises(EngineError, match="No Such Variable"):
        simulate(ENVELOPE, None, [("No Such Variable", "OFFICE")])


def test_runs_do_not_pile_up_memory():
    sizes = []
    for _ in range(6):
        simulate(ENVELOPE, step_minutes=60)
        sizes.append(psutil.Process().memory_info().rss)
    assert sizes[-1] - sizes[1] < 100e6
