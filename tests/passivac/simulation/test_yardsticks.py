"""The best possible run and the check of the model, on the real engine."""

import json

import numpy as np
import pytest
from buildings import FIXTURES, write

import passivac
from passivac.simulation import yardsticks


@pytest.fixture
def study(quick):
    return quick | {"hindsight": None, "start": "07-17", "cap_kw": 3}


def altered(tmp_path, links=lambda link: 1, nodes=1):
    stored = json.loads((FIXTURES / "model.json").read_text("utf-8"))
    for link in stored["links"]:
        link["conductance_w_per_k"] *= links(link)
    for node in stored["nodes"]:
        node["capacitance_j_per_k"] *= nodes
    return write(tmp_path, "wrong.json", json.dumps(stored))


def test_the_best_is_one_figure_that_no_controller_beats_and_that_the_engine_reaches(study, tmp_path):
    settings = {
        "target": [21, 23],
        "zones": {"Office": {"priority": 4}},
        "costs": {"linear": 1, "fan": 1},
        "groups": {"wing": {"zones": ["Office", "Laboratory"], "cap_kw": 2}},
        "schedule": [{"start": "14:00", "end": "17:00", "cap_kw": 1.5}],
        "noise": {"gain_w_per_m2": 2, "sensor_k": 0.05},
    }
    names = ["primal_dual", "pi", "mpc_perfect", "hindsight"]
    comparison = passivac.compare(**study | settings, controllers=names, out=tmp_path)
    kpis, bound = comparison.kpis, comparison.results["hindsight"]
    assert kpis["best_objective"].nunique() == 1
    assert kpis["excess_over_best"]["hindsight"] == pytest.approx(0, abs=1e-9)
    assert (kpis["excess_over_best"].drop("hindsight") > 0).all()
    assert bound.summary["held_caps"]
    assert "that of hindsight" not in comparison.verdict and "above the best possible" in comparison.verdict
    saved = passivac.load(tmp_path).results["pi"]
    assert saved.signal("best_c").to_numpy() == pytest.approx(bound.signal("temperature_c").to_numpy(), abs=1e-4)

    again = passivac.run(**study | settings, controller="pi")
    assert "the best possible run" in again.summary["from_cache"]
    assert again.kpis["best_objective"] == kpis["best_objective"]["pi"]
    other_noise = passivac.run(**study | settings | {"noise": {"gain_w_per_m2": 2, "seed": 1}}, controller="pi")
    assert other_noise.kpis["best_objective"] != again.kpis["best_objective"]


def test_with_nothing_in_the_way_the_best_is_zero_and_the_verdict_speaks_in_kelvin(study):
    result = passivac.run(**study | {"cap_kw": np.inf}, energy_weight=0)
    assert result.kpis["best_objective"] < 1e-4
    assert " K from the best possible" in result.verdict and "% above" not in result.verdict


def test_a_leaky_office_is_warned_of_and_does_not_move_the_best(study, tmp_path):
    def leak(link):
        return 6 if link["a"].startswith("Office") and link["b"] in ("ambient", "ground") else 1

    study |= {"days": 2, "step_minutes": 10}
    right, wrong = passivac.run(**study), passivac.run(**study | {"model": altered(tmp_path, leak)}, out=tmp_path / "r")
    assert not any("does not fit" in text for text in right.warnings)
    assert any("does not fit" in text and "Office" in text for text in wrong.warnings)
    assert wrong.kpis["response_nrmse"] > 2 * right.kpis["response_nrmse"]
    assert wrong.kpis["best_objective"] == pytest.approx(right.kpis["best_objective"], rel=2e-3)
    assert "went well" not in wrong.verdict and "leave out --model" in wrong.verdict
    assert "not measured now" in (tmp_path / "r/report.html").read_text("utf-8")


@pytest.mark.parametrize("factor", [3, 1 / 3])
@pytest.mark.parametrize("what", ["conductances", "capacitances"])
def test_a_model_that_is_three_times_off_is_warned_of_by_cause(study, tmp_path, what, factor):
    model = altered(tmp_path, lambda _: factor) if what == "conductances" else altered(tmp_path, nodes=factor)
    result = passivac.run(**study | {"model": model}, controller="thermostat")
    (warning,) = [text for text in result.warnings if "does not fit" in text]
    assert f"its {what} seem" in warning and f"times too {'high' if factor > 1 else 'low'}" in warning


def test_a_note_says_why_there_is_no_best(study, monkeypatch):
    def note_of(result):
        assert np.isnan(result.kpis["best_objective"]) and "best_c" not in result.timeseries
        return next(text for text in result.summary["notes"] if "best possible run" in text)

    assert "comfort_limit_k" in note_of(passivac.run(**study, comfort_limit_k=1))
    monkeypatch.setattr(yardsticks, "MOST_ZONE_STEPS", 200)
    too_large = passivac.run(**study)
    assert "288, over the 200" in note_of(too_large) and too_large.kpis["response_nrmse"] > 0
    assert passivac.run(**study | {"hindsight": True}).kpis["best_objective"] > 0
    with pytest.raises(passivac.InputError, match="needs --plant ideal"):
        passivac.run("small_office", plant="setpoint", controller="hindsight")


def test_without_hindsight_no_stored_score_passes_for_this_runs(quick):
    result = passivac.run(**quick)
    assert np.isnan(result.kpis[["best_objective", "response_nrmse"]]).all()
    assert "Model error" not in result._repr_html_()


def test_a_sensor_named_best_c_keeps_its_column(study, tmp_path):
    passivac.run(**study, sensors={"best_c": {"variable": "Zone People Occupant Count"}}, out=tmp_path)
    result = passivac.load(tmp_path)
    assert result.signal("best_c").equals(result.signal("occupants")) and result.kpis["best_objective"] > 0
