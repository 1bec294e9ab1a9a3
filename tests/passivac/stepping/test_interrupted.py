"""A connection or an environment that is interrupted at any moment goes on exactly."""

import gc
import itertools
import os
import random
import signal
import sys
import threading
import time
from collections import Counter
from contextlib import contextmanager, suppress

import numpy as np
import pytest
from buildings import WITH_THERMOSTATS, write
from connections import assert_same, finished
from processes import WINDOWS, needs_fork, soon, workers

import passivac
from bridge.processes import interrupts

needs_alarm = pytest.mark.skipif(WINDOWS, reason="Windows has no timer that raises an exception of the user's")


def press_ctrl_c(*_):
    signal.raise_signal(signal.SIGINT)


def interrupt(*_):
    raise KeyboardInterrupt


@contextmanager
def alarm(seconds, handler):
    if WINDOWS:
        (timer := threading.Timer(seconds, handler)).start()
        try:
            yield
        finally:
            timer.cancel()
        return
    before = signal.signal(signal.SIGALRM, handler)
    try:
        try:
            signal.setitimer(signal.ITIMER_REAL, seconds)
            yield
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
    finally:
        signal.signal(signal.SIGALRM, before)


@contextmanager
def at_call(count, action):
    """Python looks for signals at the start of a function. Counting the calls of ours makes the moment repeatable."""

    def trace(frame, event, argument):
        nonlocal count
        module = frame.f_globals.get("__name__", "")
        if module.startswith(("passivac.", "bridge.", "controllers.")) and module != interrupts.__name__:
            count -= 1
            if not count:
                action()

    sys.settrace(trace)
    try:
        yield
    finally:
        sys.settrace(None)


class Interrupter:
    """Makes a call, interrupts it at a random moment, and makes it again, as one does in a notebook."""

    def __init__(self):
        self._random, self.counts = random.Random(0), Counter()

    def __call__(self, function, *arguments):
        """Now and then the exception goes past any signal handler, as one from a debugger does."""
        action = interrupt if self._random.random() < 0.25 else press_ctrl_c
        try:
            with at_call(self._random.randint(1, 120), action):
                return function(*arguments)
        except KeyboardInterrupt:
            self.counts[function.__name__] += 1
        return function(*arguments)


@pytest.fixture(autouse=True)
def patience(monkeypatch):
    """On a busy machine a short step may take seconds."""
    monkeypatch.setattr(interrupts, "LONGEST_HOLD_S", 60)


@pytest.fixture
def stateful(quick, tmp_path):
    """A study in which the cap, the tariff and the state estimate all have a memory."""
    own = {"building": write(tmp_path, "b.idf", WITH_THERMOSTATS), "plant": "setpoint", "tariff_file": "time_of_use"}
    return quick | own | {"electric_cap_kw": 1, "forecast": {"hours": 1}, "noise": {"sensor_k": 0.1}}


class Integrator:
    """Its step calls none of our code, so no interrupt comes within it. Another test has one that does."""

    def __init__(self):
        self.steps, self.sum, self.command = [], 0.0, passivac.Command()

    def step(self, measurement):
        self.steps.append(measurement.step)
        self.sum += measurement.state.sum() + sum(measurement.tariff.peak_w.values()) + min(measurement.cap_w, 1e4)
        self.command.setpoints_c = 20, 23 + self.sum % 1
        return self.command


@pytest.mark.parametrize("controller", ["primal_dual", Integrator])
def test_steps_branches_and_results_at_many_random_moments(stateful, controller):
    own, resumed = controller() if callable(controller) else controller, Interrupter()
    with passivac.connect(**stateful, controller=own) as sim:
        with sim.branch() as undisturbed:
            expected = finished(undisturbed)
        while not sim.done:
            step = resumed(sim.step).step
            if step % 12 == 6:
                with resumed(sim.branch) as branch:
                    assert branch.step().heat_w.tolist() == expected.signal("heat_w").iloc[step].tolist()
            if step % 40 == 0:
                assert len(resumed(sim.result).totals) == step
        ours = resumed(sim.result)
    # The optima of steps with the same limits may be solved together or apart, which changes their rounding.
    assert ours.timeseries.drop(columns="optimum_c").equals(expected.timeseries.drop(columns="optimum_c"))
    assert ours.signal("optimum_c").to_numpy() == pytest.approx(expected.signal("optimum_c").to_numpy(), abs=1e-12)
    assert ours.bill.equals(expected.bill) and ours.warnings == expected.warnings
    assert resumed.counts["step"] >= 20 and sum(resumed.counts.values()) > resumed.counts["step"]
    assert not callable(controller) or own.steps == list(range(96))
    assert soon(lambda: not workers(), 5)


@needs_fork
def test_an_exception_at_any_call_within_the_closing_of_a_branch_leaves_no_process(quick):
    with passivac.connect(**quick | {"step_minutes": 60}) as sim:
        for count in itertools.count(1):
            branch = sim.branch()
            with suppress(KeyboardInterrupt), at_call(count, interrupt):
                branch.close()
                break
    gc.collect()
    assert count > 10 and soon(lambda: not workers(), 5)


def test_nor_does_one_while_a_replay_takes_a_process_or_gives_it_back(quick, monkeypatch):
    monkeypatch.setenv("PASSIVAC_FORK", "off")
    with passivac.connect(**quick | {"step_minutes": 60}) as sim:
        for place in ("worker.SpawnedWorker.becomes_idle", "pool.Pool.take_back"):
            sim.branch().close()
            with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
                patch.setattr(f"bridge.workers.{place}", interrupt)
                sim.branch().close()
            assert len(workers()) == 1
    assert not workers()


def test_an_environment_at_many_random_moments(stateful):
    pytest.importorskip("gymnasium")

    def play(call):
        seen, rewarded = [], []
        with passivac.make_env(**stateful, reward=lambda m, info: rewarded.append(m.step) or len(rewarded)) as env:
            env.reset(seed=1)
            for _ in range(4):
                observation, _ = call(env.reset)
                for _ in range(20):
                    observation, reward, *_ = call(env.step, np.sin(observation[:3] + observation.sum()))
                    seen.append([*observation, reward])
        return seen

    resumed = Interrupter()
    assert play(resumed) == play(lambda function, *arguments: function(*arguments))
    assert resumed.counts["step"] >= 10


@contextmanager
def while_the_engine_is_stopped(handler):
    """The handler is called while this process waits for the newest engine."""
    engine = workers()[0 if WINDOWS else -1]  # With no fork, a newer one is a spare process.
    engine.suspend()

    def resume(*arguments):
        engine.resume()
        handler(*arguments)

    with alarm(0.3, resume):
        yield


def time_out(*_):
    raise TimeoutError


@pytest.mark.parametrize(
    ("handler", "error"), [(press_ctrl_c, KeyboardInterrupt), pytest.param(time_out, TimeoutError, marks=needs_alarm)]
)
def test_an_interrupted_step_is_not_taken_and_may_get_another_command(quick, handler, error):
    with passivac.connect(**quick | {"step_minutes": 60}) as sim:
        sim.step(-500)
        with sim.branch() as undisturbed:
            expected = finished(undisturbed, -100)
        with pytest.raises(error), while_the_engine_is_stopped(handler):
            sim.step(900)
        assert sim.time.hour == sim.measurement.step == len(sim.result().totals) == 1
        assert_same(finished(sim, -100), expected)
    assert not workers()


def test_a_controller_that_hangs_can_be_stopped_and_the_result_says_that_it_was_asked_again(stateful, monkeypatch):
    class Hanging(Integrator):
        has_hung = False

        def step(self, measurement):
            if measurement.step == 50 and not self.has_hung:
                self.has_hung = True
                press_ctrl_c()
                time.sleep(600)
            return super().step(measurement)

    monkeypatch.setattr(interrupts, "LONGEST_HOLD_S", 0.05)
    with passivac.connect(**stateful, controller=Hanging()) as sim:
        with pytest.raises(KeyboardInterrupt):
            finished(sim)
        result = finished(sim)
    assert "in step 50, and was asked again" in result.summary["warnings"].pop()
    assert_same(result, passivac.run(**stateful, controller=Integrator()))
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize("ending", ["an interrupt that leaves the with block", "a crash"])
def test_the_steps_outlast_their_engine(quick, ending):
    with pytest.raises((KeyboardInterrupt, passivac.EngineError)), passivac.connect(**quick) as sim:
        heat_w = [sim.step(-10 * step).heat_w.tolist() for step in range(30)]
        workers()[-1].kill() if ending == "a crash" else press_ctrl_c()
        sim.step(0)
    assert sim.result().signal("heat_w").to_numpy().tolist() == heat_w
    assert not workers()


@needs_fork
def test_an_interrupted_branch_leaves_no_process(quick):
    with passivac.connect(**quick) as sim:
        before = len(workers())
        with pytest.raises(KeyboardInterrupt) as kept, while_the_engine_is_stopped(press_ctrl_c):
            sim.branch()
        assert kept.traceback and soon(lambda: len(workers()) == before) and sim.step(0).step == 1


def test_an_interrupted_save_is_made_up_for(quick, tmp_path, monkeypatch):
    with passivac.connect(**quick | {"step_minutes": 60}, out=tmp_path) as sim:
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr("passivac.report.pages.run_page", interrupt)
            finished(sim, 0)
        assert sim.done and not (tmp_path / "summary.json").exists()
    assert len(passivac.load(tmp_path).totals) == 24


START = """
import passivac
def commands(sim):
    while not sim.done:
        sim.step(-300 * (sim.measurement.temperature_c - 22).clip(0, 3))
        if sim.measurement.step % 150 == 0:
            print("under way", flush=True)
sim = passivac.connect("three_room", model={model!r}, days=2, step_minutes=1)
twin = sim.branch()
"""
CHECK = """
commands(sim), commands(twin)
assert sim.result().timeseries.equals(twin.result().timeseries)
"""


def test_the_stop_button_of_a_real_jupyter_kernel(quick, tmp_path):
    place = {"ip": "127.0.0.1"} if WINDOWS else {"transport": "ipc", "ip": str(tmp_path / "kernel")}
    manager = pytest.importorskip("jupyter_client").KernelManager(**place)
    manager.start_kernel(env=os.environ | {"IPYTHONDIR": str(tmp_path)})
    client = manager.blocking_client()

    def cell(code, stop=False):
        presses = [manager.interrupt_kernel] * stop

        def on_output(message):
            if message["msg_type"] == "stream" and presses:
                presses.pop()()

        reply = client.execute_interactive(code, output_hook=on_output, stop_on_error=False, timeout=300)["content"]
        return reply.get("ename"), reply.get("evalue")

    try:
        client.start_channels()
        client.wait_for_ready(120)
        assert cell(START.format(model=str(quick["model"]))) == (None, None)
        for _ in range(3):
            assert cell("commands(sim); __import__('time').sleep(200)", stop=True)[0] == "KeyboardInterrupt"
        assert cell(CHECK) == (None, None)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
