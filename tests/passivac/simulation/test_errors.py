"""Errors reach the controllers that they should, and never the yardsticks."""

import numpy as np
import pytest
from buildings import chicago_path, with_vav, write

import passivac

AFTERNOON_CAP = {"target": [21, 24], "schedule": [{"start": "14:00", "end": "18:00", "cap_kw": 2.5}]}


class Spy:
    def start(self, context):
        self.model, self.read_c = context.model, []

    def step(self, measurement):
        self.read_c.append(measurement.temperature_c)
        return measurement.heat_w + 200 * (22 - measurement.temperature_c)


def test_forecast_errors_reach_lookahead_and_mpc_and_no_other(quick):
    study = quick | AFTERNOON_CAP | {"step_minutes": 60, "controllers": ["lookahead", "mpc", "mpc_perfect"]}
    exact, wrong = (passivac.compare(**study, forecast=forecast) for forecast in (None, {"error": "high"}))
    moved_w = {
        name: (result.signal("heat_w") - exact.results[name].signal("heat_w")).abs().max(axis=None)
        for name, result in wrong.results.items()
    }
    assert moved_w["lookahead"] > 1 and moved_w["mpc"] > 1 and moved_w["mpc_perfect"] == 0
    assert "do not reach" not in " ".join(wrong.warnings)


@pytest.mark.parametrize("command", ["bill", "campus"])
def test_forecast_errors_reach_the_planner_in_other_commands(command, quick, tmp_path):
    """`shed` runs its scenarios as `bill` does."""
    lines = chicago_path().read_text("utf-8").splitlines()
    weather = write(tmp_path, "days.epw", "\n".join(lines[:8] + lines[8 + 167 * 24 :][: 15 * 24]))
    building = write(tmp_path, "vav.idf", with_vav("Electric", "Electric", "None"))
    study = {"model": quick["model"], "weather": weather, "step_minutes": 30, "discomfort_price": 20}

    def outcome(**errors):
        if command == "campus":
            event = {"start": "13:00", "end": "17:00", "electric_cap_kw": 3}
            day = {"start": "07-01", "days": 1, "plant": "setpoint", "target": "building", "schedule": [event]}
            file = study | day | errors | {"buildings": {"one": {"building": building, "controller": "lookahead"}}}
            return passivac.campus(file).totals["load_w"].sum()
        tariff = {"energy": [{"price": 0.1}], "demand": [{"price": 500}]}
        table = passivac.bill(building, month="july", tariff=tariff, **study, **errors).table
        return table[table["controller"] == "lookahead"]["bill"].sum()

    assert outcome(forecast={"error": "high"}) != outcome()


def test_a_controller_gets_biased_sensors_and_a_wrong_model_and_the_result_has_the_truth(quick):
    spy = Spy()
    result = passivac.run(**quick, controller=spy, noise={"sensor_bias_k": 0.5, "model_error": 0.3})
    bias_k = np.array(spy.read_c[1:]) - result.signal("temperature_c").to_numpy()[:-1]
    assert np.ptp(bias_k, axis=0).max() < 1e-9 and np.ptp(bias_k[0]) > 0.1
    true = passivac.load(quick["model"]).parameters["fitted"]
    assert result.model.parameters["fitted"].equals(true)
    assert np.log(spy.model.parameters["fitted"] / true).std() == pytest.approx(0.3, rel=0.4)


def test_the_yardsticks_do_not_take_up_the_errors(quick):
    study = quick | {"step_minutes": 30, "cap_kw": 3.6, "hindsight": True}
    exact, wrong = (passivac.run(**study, noise=noise) for noise in (None, {"sensor_bias_k": 1, "model_error": 0.5}))
    for name in ("best_objective", "response_nrmse"):
        assert wrong.kpis[name] == exact.kpis[name]
    assert wrong.kpis["objective"] > 1.1 * exact.kpis["objective"]
    assert wrong.summary["certificate"]["kp"] != exact.summary["certificate"]["kp"]

    # The same commands have the same static optimum, whatever their controller believed.
    commands_w = wrong.signal("command_w").to_numpy()
    replay = type("Replay", (), {"step": lambda _, measurement: commands_w[measurement.step]})
    replayed = passivac.run(**study | {"hindsight": False}, controller=replay)
    assert replayed.signal("optimum_c").to_numpy() == pytest.approx(wrong.signal("optimum_c").to_numpy(), abs=1e-6)
