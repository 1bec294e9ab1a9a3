import pickle
import threading

import numpy as np
import psutil
import pytest
from buildings import THREE_ROOM, WITH_THERMOSTATS, WITH_VAV, write
from processes import newest_engine, workers

import passivac

gymnasium = pytest.importorskip("gymnasium")
env_checker = pytest.importorskip("gymnasium.utils.env_checker")


@pytest.fixture
def env(quick):
    with passivac.make_env(**quick, cap_kw=3) as environment:
        yield environment


def policy(observation):
    return np.clip(0.1 * (observation[3:6] - observation[:3]) + observation[6:9], -1, 1)


@pytest.mark.filterwarnings("ignore:.*render modes")
@pytest.mark.parametrize("plant", ["ideal", "vav", "setpoint"])
def test_every_plant_passes_gymnasiums_checker(plant, tmp_path):
    building, noise = write(tmp_path, "b.idf", WITH_VAV), {"sensor_k": 0.1, "gain_w_per_m2": 1}
    with passivac.make_env(building, plant=plant, days=1, step_minutes=15, noise=noise) as environment:
        env_checker.check_env(environment)


def test_an_action_acts_in_its_own_step(env):
    with pytest.raises(RuntimeError, match="Reset first"):
        env.step(np.zeros(3))
    before, _ = env.reset()
    after, *_, info = env.step(np.array([-0.3, 0, 0], np.float32))
    assert info["heat_w"] == pytest.approx([-0.3 * 150 * 30, 0, 0], rel=1e-2, abs=1e-6)
    assert after[0] < before[0] - 1


def test_a_policy_scores_the_same_in_the_environment_and_beside_our_controllers(env, quick):
    (observation, _), rewards, truncated = env.reset(), [], False
    while not truncated:
        observation, reward, terminated, truncated, _ = env.step(policy(observation))
        assert not terminated
        rewards.append(reward)
    kpis = passivac.compare(**quick, cap_kw=3, controllers=[env.as_controller(policy), "pi"]).kpis
    assert len(rewards) == 96
    assert -np.mean(rewards) == pytest.approx(env.result().kpis["objective"]) == kpis["objective"]["Policy"]
    with pytest.raises(RuntimeError, match="Reset first"):
        env.step(np.zeros(3))


def test_a_crash_or_a_hang_raises_and_the_next_reset_works(env, monkeypatch):
    for stop, message in ((psutil.Process.kill, "crashed"), (psutil.Process.suspend, "hangs")):
        env.reset()
        stop(newest_engine())
        with monkeypatch.context() as patch, pytest.raises(passivac.EngineError, match=message):
            patch.setenv("PASSIVAC_ENGINE_TIMEOUT", "1")
            env.step(np.zeros(3))
    for worker in workers():
        worker.kill()
    assert env.reset()[0][:3] == pytest.approx(22, abs=0.1)


def test_a_branch_goes_on_alike_and_outlives_its_environment(quick):
    with passivac.make_env(**quick, noise={"sensor_k": 0.2}, forecast={"hours": 1, "outdoor_error_k": 1}) as env:
        first_steps(env, seed=5)
        branch = env.branch()
        ours = [env.step(np.full(3, -0.1)) for _ in range(3)]
        env.reset(seed=6)
    with branch:
        theirs = [branch.step(np.full(3, -0.1)) for _ in range(3)]
    assert all(np.array_equal(a[0], b[0]) and a[1] == b[1] for a, b in zip(ours, theirs, strict=True))
    assert not workers()


def test_an_action_out_of_range_is_clipped_with_one_warning(env):
    env.reset()
    with pytest.warns(UserWarning, match=r"\[24.0, 24.0, 24.0\] is clipped.*passivac.connect") as caught:
        steps = [env.step([24, 24, 24]) for _ in range(3)]
    assert len(caught) == 1 and caught[0].filename == __file__
    env.reset()
    assert np.array_equal(env.step([1, 1, 1])[0], steps[0][0])


def test_an_engine_failure_in_mid_episode_raises(tmp_path):
    blast = """Schedule:Compact, Late, Any, Through: 7/10, For: AllDays, Until: 24:00, 0,
      Through: 12/31, For: AllDays, Until: 24:00, 1;
    OtherEquipment, Blast, None, Office, Late, EquipmentLevel, 30000, , , 0, 0;"""
    settings = {
        "days": 3,
        "step_minutes": 60,
        "zones": {"Office": {"max_heating_kw": 1e5}},
        "supply": {"heating_c": 90},
    }
    building = write(tmp_path, "b.idf", THREE_ROOM + blast.replace("30000", "300000"))
    with passivac.make_env(building, **settings) as environment, pytest.raises(passivac.EngineError, match="Fatal"):
        environment.reset()
        while not environment.step(np.zeros(3))[3]:
            pass


def first_steps(environment, count=3, **how):
    environment.reset(**how)
    return np.array([environment.step(np.zeros(environment.action_space.shape))[0] for _ in range(count)])


def test_sensors_actuators_forecasts_and_a_reward_of_the_users(quick):
    lights = {"component": "Lights", "control": "Electricity Rate", "key": "Office lights", "min": 0, "max": 200}
    points = {"sensors": {"lit": {"meter": "InteriorLights:Electricity:Zone:OFFICE"}}, "actuators": {"lamp": lights}}
    with passivac.make_env(**quick, **points, forecast={"hours": 2}, reward=lambda m, info: -m.sensors["lit"]) as env:
        env.reset()
        steps = [env.step(np.array([0, 0, 0, 0.5])) for _ in range(8)]
    first, last = (dict(zip(env.observation_names, step[0], strict=True)) for step in (steps[0], steps[-1]))
    assert first["lit"] == pytest.approx(150) == -steps[0][1]
    assert first["outdoor_c in 2 h"] == last["outdoor_c"]


def test_an_electric_cap_counts_in_the_reward(tmp_path):
    building = write(tmp_path, "b.idf", WITH_VAV)
    with passivac.make_env(building, plant="setpoint", days=1, step_minutes=60, electric_cap_kw=2) as env:
        env.reset()
        steps = [env.step(np.zeros(3)) for _ in range(15)]
    (_, night, _, _, early), (_, noon, _, _, late) = steps[0], steps[-1]
    assert night == -early["objective"] and late["electric_w"] > 2500
    assert noon == pytest.approx(-late["objective"] - ((late["electric_w"] - 2000) / 200) ** 2)


def test_episodes_vary_by_seed_and_by_option(quick):
    with passivac.make_env(**quick, start_between=("06-01", "08-31"), weathers=["miami", "denver"]) as env:
        drawn = [tuple(env.reset(seed=seed)[1].values()) for seed in (0, 1, 0, 2)]
        assert drawn[0] == drawn[2] and len(set(drawn)) == 3
        winter, info = env.reset(options={"start": "01-27", "weather": "chicago"})
        assert info["start"] == "01-27" and winter[env.observation_names.index("outdoor_c")] < -10
        with pytest.raises(passivac.InputError, match=r"no option 'strat'\. Did you mean 'start'"):
            env.reset(options={"strat": "01-27"})


def test_copies_have_noise_of_their_own_unless_they_are_seeded(quick):
    with passivac.make_env(**quick, noise={"sensor_k": 0.5}) as env, pickle.loads(pickle.dumps(env)) as copy:
        assert not np.array_equal(first_steps(env), first_steps(copy))
        assert np.array_equal(first_steps(env, seed=3), first_steps(copy, seed=3))


def test_the_registered_id_makes_vectors_of_environments(quick):
    envs = gymnasium.make_vec("passivac.gym:passivac/Building-v0", 2, "sync", **quick)
    envs.reset(seed=0)
    observations, *_ = envs.step(np.array([[-0.3, 0, 0], [0, 0, 0]]))
    envs.close()
    assert observations[0, 0] < observations[1, 0] - 1


def test_a_hundred_resets_leak_neither_memory_nor_threads(quick):
    def usage():
        return sum(p.memory_info().rss for p in (psutil.Process(), *workers())), threading.active_count()

    threads = threading.active_count()
    with passivac.make_env(**quick | {"step_minutes": 60}) as environment:
        for number in range(1, 101):
            environment.reset()
            environment.step(np.zeros(3))
            if number == 20:
                early = usage()
        late = usage()
    assert late[0] - early[0] < 30e6
    assert late[1] <= early[1]
    assert threading.active_count() <= threads
    assert not workers()


def test_under_setpoint_an_action_moves_the_whole_band(quick, tmp_path):
    study = quick | {"building": write(tmp_path, "b.idf", WITH_THERMOSTATS), "plant": "setpoint", "target": "building"}
    with passivac.make_env(**study) as env:
        still, warmer = (passivac.run(**study, controller=env.as_controller(lambda _, a=a: [a] * 3)) for a in (0, 0.2))
    assert still.kpis["cost"] == pytest.approx(still.summary["as_is"]["cost"], rel=1e-3)
    assert warmer.signal("temperature_c").max().max() == pytest.approx(26, abs=0.05)


@pytest.mark.parametrize(
    ("what", "change"), [("days", {"days": 2}), ("targets", {"target": 25}), ("start", {"start": "07-11"})]
)
def test_a_policy_refuses_a_study_that_is_not_its_environments(env, quick, what, change):
    with pytest.raises(passivac.InputError, match=f"differ in their {what}"):
        passivac.run(**quick | change, controller=env.as_controller(policy))


def test_a_missing_weather_is_refused_before_any_episode(quick):
    with pytest.raises(passivac.InputError, match=r"nowhere\.epw does not exist"):
        passivac.make_env(**quick, weathers=["miami", "nowhere.epw"])
