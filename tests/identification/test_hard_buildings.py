"""Variants of the three-room building that once defeated the experiments or the fit."""

from dataclasses import replace

import numpy as np
import pytest
from buildings import ROOMS, SETPOINTS, THERMOSTAT, THREE_ROOM, envelope_of, ideal_loads, write

import passivac
from bridge.testbeds.ideal import ideal_testbed
from identification import experiments, steady
from identification.air_flows import AirFlows
from identification.constant_conditions import ConstantConditions
from identification.identify import fitted_model
from identification.inputs import InputProbes
from identification.safe_range import SAFE_RANGE_K
from identification.survey import supply_around, survey
from identification.validation import fit_warnings
from idf_models.engine_reports.geometry import air_capacity_multipliers

TARGET_C = np.full(3, 22.0)

# Their power rises by 800 W for each kelvin, which is far more than the room then loses.
SERVERS = """
Curve:Biquadratic, Hotter draws more, -3.4, 0, 0, 0.2, 0, 0, 0, 2, -100, 300, 0, 100;
Curve:Biquadratic, Same flow, 1, 0, 0, 0, 0, 0, 0, 2, -100, 300;
Curve:Quadratic, Same fan, 1, 0, 0, 0, 100;
ElectricEquipment:ITE:AirCooled, Servers, Laboratory, FlowFromSystem, Watts/Unit, 4000, 1, , Always, Always,
  Hotter draws more, 0, 0.0001, Same flow, Same fan, 22, None, ZoneAirNode;
"""
WINDOW = """
ZoneVentilation:DesignFlowRate, Window, Office, Always, AirChanges/Hour, , , , 100, Natural, , , 1, 0, 0, 0,
  24, , 100, , 1;
"""


def experiments_on(text, step_minutes):
    envelope = envelope_of(text)
    week = envelope.weather.period(7, 10, 7, 5)
    found = survey(envelope, week, TARGET_C)
    testbed = replace(ideal_testbed(envelope, TARGET_C, supply_around(TARGET_C)), experiment_step_minutes=step_minutes)
    return (
        envelope,
        found,
        experiments.run_experiments(envelope, testbed, found, InputProbes.of(found.zones), week, TARGET_C),
    )


@pytest.fixture(scope="module")
def with_servers():
    """With a window in another room, and at the longest step, so that one set of runs serves several tests."""
    return experiments_on(THREE_ROOM + SERVERS + WINDOW, 60)


def test_a_zone_that_heats_itself_stays_in_the_safe_range_and_is_named(with_servers):
    envelope, found, data = with_servers
    off_target_k = np.abs(data.unseen.excited.temperature_c - TARGET_C).max(axis=0)
    assert off_target_k.max() < SAFE_RANGE_K + 0.5
    assert off_target_k[2] > SAFE_RANGE_K - 0.5
    model = fitted_model(envelope, "ideal", found, data, TARGET_C)
    assert "ran away" in fit_warnings(model)[0]
    assert "Laboratory" in fit_warnings(model)[0]
    # The servers do not bend the room's own network, which loses some 50 W/K.
    assert 25 < 1 / model.network.steady_gain[2, 2] < 100
    assert model.validation.forced_traces[0].step_s == 3600
    assert model.validation.self_heating_w_per_k == {"Laboratory": pytest.approx(800, rel=0.2)}


def test_the_controller_holds_a_zone_that_heats_itself(with_servers, tmp_path):
    envelope, found, data = with_servers
    model = passivac.Model(fitted_model(envelope, "ideal", found, data, TARGET_C))
    building = write(tmp_path, "servers.idf", THREE_ROOM + SERVERS + WINDOW)
    result = passivac.run(building, model=model, days=1, step_minutes=2, hindsight=False)
    assert result.signal("temperature_c")["Laboratory"].to_numpy() == pytest.approx(22, abs=0.6)


def test_step_tests_keep_a_zone_that_heats_itself_in_range_and_say_that_it_has_no_steady_state(with_servers):
    envelope, found, data = with_servers
    constant = ConstantConditions.of(envelope, found, data.fitted_on.period, TARGET_C)
    assert not steady.step_tests(constant, TARGET_C).settled


def test_a_window_that_is_seldom_open_is_not_taken_for_a_lasting_leak(with_servers):
    experiment = with_servers[2].fitted_on
    rise_k, air_w = experiment.response_k[:, 0], experiment.change.outdoor_air_w[:, 0]
    infiltration_w_per_k = 0.4 * 90 * 1200 / 3600
    assert -(air_w @ rise_k) / (rise_k @ rise_k) > 10 * infiltration_w_per_k
    assert AirFlows.of(experiment).outdoor[0] < 2 * infiltration_w_per_k


def test_air_that_flows_one_way_is_a_one_way_link_and_the_gain_is_that_of_step_tests():
    """It goes round the three rooms, and a fourth flow takes part of it straight back to the office."""
    flows = [(0, 1, 0.08), (1, 2, 0.04), (2, 0, 0.04), (1, 0, 0.04)]
    mixing = [f"ZoneMixing, {a}{b}, {ROOMS[b]}, Always, Flow/Zone, {m3_s}, , , , {ROOMS[a]};" for a, b, m3_s in flows]
    envelope, found, data = experiments_on(THREE_ROOM + "".join(mixing), 12)
    network = fitted_model(envelope, "ideal", found, data, TARGET_C).network
    assert sorted(network.ends[network.one_way].tolist()) == [[0, 1], [1, 2], [2, 0]]
    assert network.conductance[network.one_way] == pytest.approx(np.full(3, 0.04 * 1200), rel=0.25)
    constant = ConstantConditions.of(envelope, found, data.fitted_on.period, TARGET_C)
    gain = steady.step_tests(constant, TARGET_C).gain_k_per_w
    assert network.steady_gain == pytest.approx(gain, rel=0.06)
    assert network.two_way().steady_gain != pytest.approx(gain, rel=0.1)


def test_air_that_mixes_between_rooms_with_no_common_wall_is_a_link():
    mixing = "ZoneCrossMixing, Corridor, Office, Always, Flow/Zone, 0.4, , , , Laboratory, 0;"
    envelope, found, data = experiments_on(THREE_ROOM + mixing, 12)
    model = fitted_model(envelope, "ideal", found, data, TARGET_C)
    assert -model.network.stiffness[0, 2] == pytest.approx(0.4 * 1200, rel=0.3)
    assert model.network.stiffness[0, 1] == 0
    assert model.network.is_symmetric
    assert model.validation.forced_nrmse < 0.17
    assert fit_warnings(model) == []


def test_a_capacity_multiplier_with_no_zone_is_for_the_zones_without_their_own():
    kind = "ZoneCapacitanceMultiplier:ResearchSpecial"
    envelope = envelope_of(THREE_ROOM + f"{kind}, Lab, laboratory, 15; {kind}, Rest, , 4;")
    assert air_capacity_multipliers(envelope.records) == {"Office": 4, "Meeting room": 4, "Laboratory": 15}


def switched_off(folder, zones):
    units = ideal_loads()
    for zone in zones:
        units = units.replace(f"{zone} unit, , ", f"{zone} unit, Never, ")
    return write(folder, "off.idf", THREE_ROOM + SETPOINTS + THERMOSTAT + units + "Schedule:Constant, Never, Any, 0;")


def test_hvac_that_is_always_off_gives_an_error_and_no_model(tmp_path, short_experiments):
    with pytest.raises(passivac.InputError, match=r"Office, Meeting room, Laboratory.*scheduled off.*--plant ideal"):
        passivac.identify(switched_off(tmp_path, ROOMS), plant="setpoint", out=tmp_path / "out")
    assert not list(tmp_path.rglob("model.json"))


def test_one_zone_without_a_response_is_named_and_the_model_is_sound(tmp_path, short_experiments):
    model = passivac.identify(switched_off(tmp_path, ["Laboratory"]), plant="setpoint")
    assert "hardly followed their setpoints in the experiments: Laboratory." in model.warnings[0]
    model.save(tmp_path / "model.json")
    assert passivac.load(tmp_path / "model.json").warnings == model.warnings
    assert np.isfinite(passivac.load(tmp_path / "model.json").validation).all(axis=None)


def test_hvac_that_runs_only_in_winter_is_identified_then_with_a_warning(tmp_path, short_experiments):
    building = switched_off(tmp_path, ROOMS)
    winter = "Schedule:Compact, Never, Any, Through: 4/1, For: AllDays, Until: 24:00, 1, Through: 12/31, For: AllDays, "
    building.write_text(
        building.read_text("utf-8").replace("Schedule:Constant, Never, Any, 0;", winter + "Until: 24:00, 0;")
    )
    result = passivac.run(building, plant="setpoint", days=1, step_minutes=15)
    assert "The model is from the days after 01-01" in result.warnings[0]
    assert result.model.forced_nrmse < 0.3


def test_sparing_many_shadows_leaves_the_model_as_good(monkeypatch):
    def validation():
        envelope, found, data = experiments_on(THREE_ROOM + wall, 60)
        return data.fitted_on.unshaded_base, fitted_model(envelope, "ideal", found, data, TARGET_C).validation

    wall = "".join(f"Shading:Site, Slat {i}, 180, 90, -10, -1, {i / 2}, 40, 0.45;" for i in range(30))
    unshaded_run, spared = validation()
    monkeypatch.setattr(experiments, "without_many_shadows", list)
    no_run, whole = validation()
    assert unshaded_run is not None and no_run is None
    assert spared.week_rmse_k < 1.15 * whole.week_rmse_k and spared.forced_nrmse < 1.15 * whole.forced_nrmse
