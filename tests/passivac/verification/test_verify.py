"""Constant conditions on the three-room building, with a model whose laboratory leaks too much."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
from buildings import FIXTURES, ROOMS, write

import passivac
from passivac.results.verification import _read_steady_gain
from passivac.verification import steady_study

STUDY = {
    "building": "three_room",
    "days": 1,
    "step_minutes": 60,
    "cap_kw": 0.7,
    "zones": {"Office": {"priority": 3}},
}


@pytest.fixture(scope="module")
def leaky(tmp_path_factory):
    wrong = json.loads((FIXTURES / "model.json").read_text("utf-8"))
    for link in wrong["links"]:
        link["conductance_w_per_k"] *= 2.5 if link["a"].startswith("Laboratory") and link["b"] == "ambient" else 1
    return write(tmp_path_factory.mktemp("model"), "leaky.json", json.dumps(wrong))


@pytest.fixture(scope="module")
def folder(leaky, tmp_path_factory):
    passivac.verify(**STUDY, model=leaky, out=(out := tmp_path_factory.mktemp("verify")))
    return out


def test_verify_identifies_a_model_that_meets_both_optima(monkeypatch):
    monkeypatch.setattr("passivac.verdicts.settling.REFINED_ABOVE_K", 0.1)
    result = passivac.verify("three_room", cap_kw=1.2, step_minutes=15, zones={"Office": {"priority": 3}})
    assert result.summary["gap_to_model_optimum_k"] < 0.01 and result.summary["gap_to_plant_optimum_k"] < 0.1
    assert result.totals["heat_w"].iloc[-1] == pytest.approx(1200, rel=1e-3)
    assert result.totals["outdoor_c"].std() < 1e-9
    assert result.refined_model is None and result.summary["gap_after_refining_k"] is None


def test_a_wrong_model_misses_the_plant_optimum_and_is_refined(folder, leaky):
    result = passivac.load(folder)
    summary, gain = result.summary, result.steady_gain
    assert summary["gap_to_model_optimum_k"] < 0.01 and summary["gap_to_plant_optimum_k"] > 0.3
    assert summary["gap_after_refining_k"] < 0.02
    assert "the model is off" in result.verdict and "give refined_model.json to --model" in result.verdict
    assert (folder / "model.json").read_bytes() == leaky.read_bytes()
    assert gain["model_k_per_w"].unstack().loc[ROOMS, ROOMS].to_numpy() == pytest.approx(result.model.steady_gain)
    assert gain["refined_k_per_w"].to_numpy() == pytest.approx(gain["measured_k_per_w"].to_numpy(), rel=0.1)
    assert result.refined_model.forced_nrmse != result.model.forced_nrmse
    assert "Reached after refining" in (folder / "report.html").read_text("utf-8")


def test_the_advice_works_and_the_plant_optimum_does_not_depend_on_the_model(folder):
    first = passivac.load(folder)
    again = passivac.verify(config=folder / "study.toml", model=folder / "refined_model.json", cache=False)
    assert "The loop finds the optimum" in again.verdict
    assert again.summary["gap_to_plant_optimum_k"] == pytest.approx(first.summary["gap_after_refining_k"], abs=1e-4)
    assert again.zones["plant_optimum_c"].tolist() == first.zones["plant_optimum_c"].tolist()
    assert again.totals["objective"].iloc[-1] < first.totals["objective"].iloc[-1]


def test_a_saved_copy_is_whole_and_a_folder_without_the_new_files_opens(folder, tmp_path):
    passivac.load(folder).save(tmp_path / "copy")
    for name in ("steady_gain.csv", "refined_model.json"):
        assert (tmp_path / "copy" / name).read_bytes() == (folder / name).read_bytes()
    old = shutil.copytree(folder, tmp_path / "old")
    summary = json.loads((old / "summary.json").read_text("utf-8"))
    del summary["files"]["steady_gain.csv"], summary["files"]["refined_model.json"]
    del summary["step_tests_settled"], summary["gap_after_refining_k"], summary["refining"]
    write(old, "summary.json", json.dumps(summary))
    opened = passivac.load(old)
    opened.save(tmp_path / "again")
    assert opened.steady_gain is None and opened.refined_model is None and not opened.summary["failures"]


def test_the_gains_table_may_be_sorted_and_zone_names_stay_text(tmp_path):
    rows = "zone,heated_zone,measured_k_per_w,refined_k_per_w\nNA,NA,4,\n'=1,NA,2,\nNA,'=1,3,\n'=1,'=1,1,\n"
    table = _read_steady_gain(write(tmp_path, "steady_gain.csv", rows), ["=1", "NA"])
    assert table["measured_k_per_w"].tolist() == [1, 2, 3, 4] and table.index[1] == ("=1", "NA")
    assert np.isnan(table["refined_k_per_w"]).all()


def test_a_file_of_the_users_under_a_new_name_is_refused_before_the_work(leaky, tmp_path):
    write(tmp_path, "refined_model.json", "mine")
    with pytest.raises(passivac.InputError, match=r"refined_model\.json"):
        passivac.verify(**STUDY, model=leaky, out=tmp_path, controller=type("Fails", (), {"step": lambda *_: 1 / 0}))


def test_a_controller_that_misses_its_models_optimum_gets_no_refined_model(folder, leaky):
    result = passivac.verify(**STUDY, model=leaky, controller="pi")
    assert "the cause is the controller; try primal_dual" in result.verdict
    assert result.refined_model is None and "the step tests" in result.summary["from_cache"]


@pytest.mark.parametrize("error", [KeyboardInterrupt, ZeroDivisionError])
def test_an_interrupt_or_a_failure_in_refining_keeps_the_first_result(error, folder, leaky, tmp_path, monkeypatch):
    def stop(*_):
        raise error

    monkeypatch.setattr(steady_study, "corrected_network", stop)
    if error is KeyboardInterrupt:
        with pytest.raises(KeyboardInterrupt) as stopped:
            passivac.verify(**STUDY, model=leaky, out=tmp_path)
        result = stopped.value.partial_result
    else:
        with pytest.warns(RuntimeWarning, match="the refined model could not be made"):
            result = passivac.verify(**STUDY, model=leaky, out=tmp_path)
    for kept in (result, passivac.load(tmp_path)):
        assert kept.summary["gap_to_plant_optimum_k"] == passivac.load(folder).summary["gap_to_plant_optimum_k"]
        assert kept.refined_model is None and len(kept.steady_gain) == 9
        assert "did not finish" in kept.verdict
        assert bool(kept.summary["failures"]) == (error is ZeroDivisionError)


def test_verify_holds_the_mean_price_and_the_comfort_limit_and_takes_a_schedules_actuator(quick, tmp_path):
    prices = write(tmp_path, "p.csv", "".join(f"2017-07-10 {hour}:00,0.{hour + 10}\n" for hour in range(24)))
    study = quick | {
        "step_minutes": 60,
        "target": [21, 24],
        "comfort_limit_k": 1,
        "cap_kw": 0.3,
        "costs": {"linear": 1},
    }
    noon = {"start": "12:00", "end": "13:00", "cap_kw": 5}
    result = passivac.verify(
        **study, price_file=prices, schedule=[noon], actuators={"meetings": {"schedule": "Meetings"}}
    )
    assert result.totals["price"].to_numpy() == pytest.approx(0.215)
    assert result.zones["final_c"].max() == pytest.approx(25, abs=0.02)
    assert result.summary["gap_to_plant_optimum_k"] < 0.1
    assert any("verify holds those that apply most often" in warning for warning in result.warnings)


def test_a_verify_that_has_not_settled_says_so_and_has_the_studys_dates(quick):
    result = passivac.verify(**quick, cap_kw=0.5, max_days=2, start="02-28", year=2024)
    assert result.totals.index[-1] == pd.Timestamp("2024-03-01")
    assert not result.summary["settled"]
    assert "NOT settled" in result.warnings[0]
