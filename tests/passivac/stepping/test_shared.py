"""A connection or an environment that is copied, pickled, inherited by a fork, or shared between threads."""

import copy
import multiprocessing
import pickle
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from connections import assert_same, finished
from processes import needs_fork

import passivac

CHILD_EXITS = """
import os, sys, passivac
with passivac.connect("three_room", days=1, step_minutes=60) as sim:
    if not os.fork():
        sys.exit()  # Through the with block and every finalizer.
    os.wait()
    print(sim.branch().step(0).step, sim.step(0).step)
"""


@pytest.fixture
def sim(quick):
    with passivac.connect(**quick) as connection:
        for _ in range(48):
            connection.step(-500)
        yield connection


@pytest.fixture
def env(quick):
    pytest.importorskip("gymnasium")
    with passivac.make_env(**quick, noise={"sensor_k": 0.1}) as environment:
        environment.reset(seed=1)
        environment.step(np.full(3, -0.2))
        yield environment


def in_a_forked_pool(*functions):
    """What each returns or raises. They reach the pool's process by the fork, as a script's globals do."""
    receiver, sender = multiprocessing.Pipe(duplex=False)

    def work():
        for function in functions:
            try:
                sender.send(function())
            except Exception as error:
                sender.send(error)

    with multiprocessing.get_context("fork").Pool(1, work):
        return [receiver.poll(120) and receiver.recv() for _ in functions]


def test_a_copy_is_a_branch(sim):
    with sim.branch() as twin:
        for copier in (copy.copy, copy.deepcopy):
            with copier(sim) as trial:
                assert min([trial.step(0) for _ in range(24)][-1].temperature_c - sim.measurement.temperature_c) > 1
        assert sim.time == twin.time
        assert_same(finished(sim, -500), finished(twin, -500))


def test_a_controller_that_holds_its_connection_gets_the_branch(quick):
    class Holder:
        def step(self, measurement):
            return -100.0 * self.sim.time.hour

    holder = Holder()
    with (
        passivac.connect(**quick | {"step_minutes": 60}, controller=holder) as holder.sim,
        holder.sim.branch() as branch,
    ):
        assert [branch.step().heat_w[0] for _ in range(3)] == pytest.approx([0, -100, -200], abs=1)


def test_a_copy_of_an_environment_is_a_branch_and_a_pickle_says_that_it_is_not(env):
    with pickle.loads(pickle.dumps(env)) as unpickled, pytest.raises(RuntimeError, match=r"pickled.*branch\(\)"):
        unpickled.step(np.zeros(3))
    with copy.copy(env) as shallow, copy.deepcopy(env) as deep:
        seen = [[one.step(np.zeros(3))[0].tolist() for _ in range(3)] for one in (shallow, deep, env)]
    assert seen[0] == seen[1] == seen[2]


@needs_fork
def test_another_process_is_refused_and_harms_nothing(sim):
    with pytest.raises(TypeError, match=r"cannot be pickled.*branch\(\)"):
        pickle.dumps(sim)
    with sim.branch() as twin:
        *refusals, step, _ = in_a_forked_pool(
            lambda: sim.step(0), sim.branch, sim.result, lambda: sim.measurement.step, sim.close
        )
        assert all("another process" in str(error) and "branch()" in str(error) for error in refusals) and step == 48
        assert_same(finished(sim, -500), finished(twin, -500))


@needs_fork
def test_a_forked_child_that_exits_leaves_its_parents_engine_alone():
    assert subprocess.run([sys.executable, "-c", CHILD_EXITS], capture_output=True, check=True).stdout == b"1 1\n"


@needs_fork
def test_a_fork_may_start_an_episode_of_its_own_but_not_step_its_parents(env):
    def episode():
        env.reset(seed=1)
        return [env.step(np.full(3, -0.2))[0].tolist() for _ in range(2)][-1]

    refusal, theirs, _ = in_a_forked_pool(lambda: env.step(np.ones(3)), episode, env.close)
    assert "branch()" in str(refusal)
    assert env.step(np.full(3, -0.2))[0].tolist() == theirs == episode()


def test_threads_take_turns(sim):
    def look():
        with sim.branch() as branch:
            step = branch.measurement.step
            return step, None if branch.done else branch.step(-200).heat_w.tolist(), sim.result().totals

    with sim.branch() as twin:
        expected = finished(twin, -200)
    with ThreadPoolExecutor(4) as threads:
        tasks = [threads.submit(look) if n % 9 == 0 else threads.submit(sim.step, -200) for n in range(54)]
    assert sorted(task.result().step for n, task in enumerate(tasks) if n % 9) == list(range(49, 97))
    for step, heat_w, totals in (task.result() for task in tasks[::9]):
        assert heat_w is None or heat_w == expected.signal("heat_w").iloc[step].tolist()
        assert totals["heat_w"].equals(expected.totals["heat_w"].iloc[: len(totals)])
    assert_same(sim.result(), expected)


def test_branches_run_side_by_side_under_their_controllers(sim):
    with sim.branch() as first, sim.branch() as second, ThreadPoolExecutor(2) as threads:
        results = list(threads.map(finished, [first, second]))
    for result in results:
        assert_same(result, finished(sim))


def test_a_default_socket_timeout_changes_nothing(quick):
    socket.setdefaulttimeout(0.001)
    try:
        with passivac.connect(**quick) as sim, sim.branch() as branch:
            assert branch.step(-500).heat_w == pytest.approx(-500, rel=0.01)
    finally:
        socket.setdefaulttimeout(None)
