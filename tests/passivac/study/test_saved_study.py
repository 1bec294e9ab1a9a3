"""The study.toml of a result repeats that result, or is refused, or says what has changed."""

import shutil

import cvxpy as cp
import numpy as np
import pytest
from buildings import FIXTURES, THREE_ROOM, write
from connections import assert_same, finished

import passivac
from passivac.study.study_file import resolve_study

STORED = FIXTURES / "release_0_2"
CONTROLLER = "from fixed_heat import W\n\nclass Mine:\n    def step(self, measurement):\n        return W\n"
FROM_FILE = "Schedule:File, Pulses, Any, load.csv, 1, 0; ElectricEquipment, Kiln, Office, Pulses, EquipmentLevel, 100;"


@pytest.fixture
def hourly(quick):
    return quick | {"step_minutes": 60}


def test_a_connections_study_is_refused_if_it_took_commands_and_else_repeats(hourly, tmp_path):
    with passivac.connect(**hourly, out=tmp_path / "own") as sim:
        with sim.branch() as branch:
            finished(branch).save(tmp_path / "controllers")
        own = finished(sim, 0)
    assert_same(passivac.run(config=tmp_path / "controllers/study.toml"), branch.result())
    (tmp_path / "own/summary.json").unlink()  # The file must say so by itself.
    with pytest.raises(passivac.InputError, match="commands to connect"):
        passivac.run(config=tmp_path / "own/study.toml")
    with passivac.connect(config=tmp_path / "own/study.toml") as again:
        with pytest.raises(passivac.InputError, match="names no controller"):
            again.step()
        assert_same(finished(again, 0), own)


@pytest.mark.parametrize("workflow", [passivac.run, passivac.verify])
def test_so_is_the_one_that_release_0_2_stored(workflow):
    with pytest.raises(passivac.InputError, match="commands to connect"):
        workflow(config=STORED / "connect/study.toml")
    assert resolve_study(STORED / "connect/study.toml", {"controller": "pi"}).controller == "pi"


def test_an_episodes_study_needs_the_policy_and_has_the_episodes_noise(hourly, tmp_path):
    pytest.importorskip("gymnasium")
    with passivac.make_env(**hourly, noise={"gain_w_per_m2": 5}) as env:
        env.reset(seed=7)
        while not env.step(np.full(3, -0.1))[3]:
            pass
        env.result().save(tmp_path)
        with pytest.raises(passivac.InputError, match="<policy>"):
            passivac.run(config=tmp_path / "study.toml")
        again = passivac.run(config=tmp_path / "study.toml", controller=env.as_controller(lambda _: np.full(3, -0.1)))
    assert again.signal("temperature_c").equals(env.result().signal("temperature_c"))


def test_each_result_of_a_comparison_has_its_own_controller(hourly, tmp_path):
    ours = passivac.compare(**hourly, cap_kw=2, controllers=["primal_dual", "pi"]).results["pi"]
    assert ours.study["controller"] == "pi"
    ours.save(tmp_path / "now")
    ours._inputs = {**ours._inputs, "study.toml": ours._inputs["study.toml"].replace(b'= "pi"', b'= "primal_dual"')}
    ours.save(tmp_path / "as in 0.2.0")
    for folder in ("now", "as in 0.2.0"):
        assert_same(passivac.run(config=tmp_path / folder / "study.toml"), ours)


def test_a_model_object_and_arrays_are_kept_and_a_missing_cost_is_named(hourly, tmp_path):
    terms = {"extra_costs": [lambda heat_w: 1e-4 * cp.norm1(heat_w)], "extra_constraints": [lambda heat_w: heat_w - 50]}
    objects = {"model": passivac.load(hourly["model"]), "target": np.array([21, 23.0])}
    first = passivac.run(**hourly | objects, **terms, out=tmp_path / "out")
    assert_same(passivac.run(config=tmp_path / "out/study.toml", **terms), first)
    with pytest.raises(passivac.InputError, match="Pass all 2 again"):
        passivac.run(config=tmp_path / "out/study.toml", extra_costs=terms["extra_costs"])


def test_a_connection_saves_the_model_that_it_read(hourly, tmp_path):
    path = shutil.copy(hourly["model"], tmp_path)
    with passivac.connect(**hourly | {"model": path}, out=tmp_path / "out") as sim:
        write(tmp_path, "model.json", "{}")
        finished(sim)
    assert passivac.load(tmp_path / "out").model.forced_nrmse == passivac.load(hourly["model"]).forced_nrmse


def test_every_file_that_has_changed_is_named(hourly, tmp_path):
    write(tmp_path, "load.csv", "1\n" * 8760)
    write(tmp_path, "fixed_heat.py", "W = -100")
    own = {"building": write(tmp_path, "b.idf", THREE_ROOM + FROM_FILE), "weather": "chicago"}
    passivac.run(**hourly | own, controller=f"{write(tmp_path, 'mine.py', CONTROLLER)}:Mine", out=tmp_path / "out")

    def changed():
        warnings = passivac.run(config=tmp_path / "out/study.toml").warnings
        return [text.split(" has changed")[0] for text in warnings if "has changed" in text]

    assert changed() == []
    write(tmp_path, "load.csv", "2\n" * 8760)
    write(tmp_path, "fixed_heat.py", "W = -200")
    write(tmp_path, "out/model.json", (tmp_path / "out/model.json").read_text("utf-8") + " ")
    assert changed() == ["A file that the building reads", "The controller's code", "The model file"]


def test_a_member_of_a_campus_is_refused_as_it_stands_and_with_changes_says_that_it_now_runs_alone():
    with pytest.raises(passivac.InputError, match="was part of a campus"):
        passivac.run(config=STORED / "campus/buildings/clinic/study.toml")
    result = passivac.run(config=STORED / "campus/buildings/clinic/study.toml", model=FIXTURES / "model.json")
    assert any("was part of a campus" in text for text in result.warnings)
