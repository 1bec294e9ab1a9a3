import numpy as np
import pytest
from buildings import ROOMS, THREE_ROOM, envelope_of, write
from scipy import signal

import passivac
from identification import steady
from identification.constant_conditions import ConstantConditions
from identification.experiments import experiment_periods
from identification.survey import survey


@pytest.fixture(scope="module")
def constant(weather):
    envelope, target_c = envelope_of(THREE_ROOM), np.full(3, 22.0)
    days = experiment_periods(weather.period(7, 10, 7, 5))[0]
    return ConstantConditions.of(envelope, survey(envelope, days, target_c), days, target_c)


def test_the_model_is_a_valid_rc_network_with_an_engineers_names(model):
    assert model.zones == ROOMS
    assert {"Office: surfaces", "Office: outer walls", "Office: roof", "Office: slab"} < set(model.nodes.index)
    assert (model.nodes > 0).all()
    assert (model.links["conductance_w_per_k"] > 0).all()
    assert set(model.links["b"]) - set(model.nodes.index) == {"ambient", "ground"}
    assert not ((model.links["a"].str[:3] + model.links["b"].str[:3]).isin(["OffLab", "LabOff"])).any()
    assert model.forced_nrmse < 0.2
    assert model.week_rmse_k < 0.5


def test_values_that_the_data_do_not_determine_are_marked_and_stay_near_their_physical_ones(model, tmp_path):
    table = model.parameters.set_index(["a", "b"])
    assert table.loc[("Office", ""), "physical"] == pytest.approx(1200 * 90)  # The air of 90 m³
    assert table.loc[("Office", "Office: surfaces"), "determined"]
    assert not table.loc[("Office: deep mass", "Office: mass"), "determined"]
    assert table.query("not determined")["ratio"].between(1 / 1.15, 1.15).all()
    assert not table["ratio"].between(1 / 1.5, 1.5).all()
    model.save(tmp_path / "model.json")
    assert passivac.load(tmp_path / "model.json").parameters.equals(model.parameters)


def test_the_trace_of_the_worst_zone_is_of_the_zone_with_the_largest_error(model):
    assert model._rc.validation.forced_traces[0].zone == model.validation["forced_nrmse"].idxmax()


def test_the_steady_gain_matches_step_tests(model, constant):
    tests = steady.step_tests(constant, np.full(3, 22.0))
    gain = tests.gain_k_per_w
    assert tests.settled
    assert gain == pytest.approx(gain.T, rel=0.02)
    assert np.linalg.norm(model.steady_gain - gain) < 0.1 * np.linalg.norm(gain)


def test_lighter_materials_leave_the_step_tests_result_unchanged(constant, monkeypatch):
    light = steady.step_tests(constant, np.full(3, 22.0))
    monkeypatch.setattr(steady, "_LIGHTER", 1.0)
    real = steady.step_tests(constant, np.full(3, 22.0))
    assert light.heat_w == pytest.approx(real.heat_w, rel=1e-3)
    assert np.linalg.norm(light.gain_k_per_w - real.gain_k_per_w) < 0.01 * np.linalg.norm(real.gain_k_per_w)


def test_the_state_space_matrices_agree_with_each_other_and_with_the_gain(model):
    continuous, discrete = model.state_space(), model.state_space(10)
    a, b, *_ = signal.cont2discrete((continuous.A, continuous.B, continuous.C, continuous.D), 600)
    assert pytest.approx(a, abs=1e-9) == discrete.A
    assert pytest.approx(b, abs=1e-9) == discrete.B
    gain = -continuous.C @ np.linalg.solve(continuous.A, continuous.B)
    assert gain[:, :3] == pytest.approx(model.steady_gain.to_numpy())
    assert gain[:, 3:5].sum(axis=1) == pytest.approx(1)
    assert continuous.inputs[3:5] == ["ambient", "ground"]
    assert {"Office: sun through windows", "Office: convective gains"} < set(continuous.inputs)


def test_a_poor_fit_names_its_zone_and_uncontrolled_zones_stay_as_nodes(tmp_path, short_experiments):
    door = """
    Schedule:Compact, Door, Any, Through: 12/31, For: AllDays, Until: 12:00, 0, Until: 24:00, 1;
    ZoneInfiltration:DesignFlowRate, Open door, Office, Door, AirChanges/Hour, , , , 40;
    """
    model = passivac.identify(write(tmp_path, "door.idf", THREE_ROOM + door), controlled_zones=["office", "laboratory"])
    assert model.zones == ["Office", "Laboratory"]
    assert "Meeting room" in model.nodes
    assert "Office" in model.warnings[0]
    assert "Laboratory" not in model.warnings[0]
