"""Ctrl-C keeps what has finished."""

import random
import signal
import subprocess
import threading
import time

import psutil
import pytest
from buildings import QUICK, WITH_VAV, command_line, write
from processes import OWN_CONSOLE, all_gone, press_ctrl_c, soon

import passivac
from bridge.loop import slow_calls
from bridge.processes.interrupts import interrupt_deferred, interrupt_main_thread
from passivac.report import pages
from passivac.simulation import evaluation

HANGING = """import pathlib, time
class Hanging:
    def step(self, measurement):
        if measurement.step == 7:
            pathlib.Path("hangs").touch()
            time.sleep(600)
        return 0
"""


def once_with_ctrl_c(function):
    presses = [signal.SIGINT]

    def pressing(*arguments):
        if presses:
            signal.raise_signal(presses.pop())
        return function(*arguments)

    return pressing


def test_the_command_line_saves_the_steps_so_far_though_ctrl_c_arrives_twice(tmp_path):
    write(tmp_path, "mine.py", HANGING)
    line = command_line("run", *QUICK, "--controller", "mine.py:Hanging", "--out", "out")
    process = subprocess.Popen(line, cwd=tmp_path, stderr=subprocess.PIPE, text=True, **OWN_CONSOLE)
    assert soon((tmp_path / "hangs").exists, 120)
    press_ctrl_c(process, times=2)
    said = process.communicate()[1]
    assert (process.returncode, said.count("Interrupted."), "Traceback" in said) == (1, 1, False)
    assert "The steps so far are in out, marked as partial." in said
    partial = passivac.load(tmp_path / "out")
    assert (len(partial.totals), partial.summary["complete"]) == (7, False)
    assert any("PARTIAL RESULT" in text and "interrupted" in text for text in partial.warnings)


def test_a_second_ctrl_c_stops_a_run_that_takes_no_notice_of_the_first(tmp_path):
    write(tmp_path, "mine.py", "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)\n" + HANGING)
    line = command_line("run", *QUICK, "--controller", "mine.py:Hanging", "--out", "out")
    with subprocess.Popen(line, cwd=tmp_path, stderr=subprocess.PIPE, text=True, **OWN_CONSOLE) as process:
        assert soon((tmp_path / "hangs").exists, 120)
        family = psutil.Process(process.pid).children(recursive=True)
        press_ctrl_c(process)
        assert any("Press Ctrl-C again" in line for line in process.stderr)
        press_ctrl_c(process)
        assert (process.wait(20), process.stderr.read()) == (1, "Interrupted.\n") and all_gone(family)


def test_the_steps_up_to_an_interrupt_at_any_moment_are_those_of_the_whole_run(quick, tmp_path):
    class Slow:
        def __init__(self, wait_s=None):
            self._wait_s = wait_s

        def step(self, measurement):
            if measurement.step == 2 and self._wait_s is not None:
                threading.Timer(self._wait_s, interrupt_main_thread).start()
            if measurement.step == 90 and self._wait_s is not None:
                time.sleep(60)
            return passivac.Command(reference_c=22 + measurement.step % 3)

    settings = quick | {"building": write(tmp_path, "vav.idf", WITH_VAV), "plant": "setpoint"}
    whole, dice = passivac.run(**settings, controller=Slow()), random.Random(0)
    for _ in range(3):
        with pytest.raises(KeyboardInterrupt) as raised:
            passivac.run(**settings, controller=Slow(dice.uniform(0, 0.03)))
        partial = raised.value.partial_result
        assert partial.summary["failures"] == {}
        for name in ("temperature_c", "heat_w", "occupants"):
            assert partial.signal(name).equals(whole.signal(name)[: len(partial.totals)])


@pytest.mark.parametrize(
    ("module", "name", "is_whole"), [(evaluation, "StaticOptima", False), (pages, "run_page", True)]
)
def test_an_interrupt_after_the_last_step_loses_none(module, name, is_whole, quick, tmp_path, monkeypatch):
    monkeypatch.setattr(module, name, once_with_ctrl_c(getattr(module, name)))
    with pytest.raises(KeyboardInterrupt) as raised:
        passivac.run(**quick, out=tmp_path)
    saved = passivac.load(tmp_path)
    assert len(saved.totals) == len(raised.value.partial_result.totals) == 96
    assert saved.summary["complete"] == is_whole


def test_identify_saves_a_model_that_was_fitted_before_the_interrupt(model, tmp_path, monkeypatch):
    monkeypatch.setattr(pages, "model_page", once_with_ctrl_c(pages.model_page))
    with pytest.raises(KeyboardInterrupt):
        passivac.identify(out=tmp_path)
    assert passivac.load(tmp_path).validation.equals(model.validation)


def test_a_deferred_interrupt_does_not_wait_for_ever():
    began = time.monotonic()
    with pytest.raises(KeyboardInterrupt), interrupt_deferred(0.1):
        signal.raise_signal(signal.SIGINT)
        time.sleep(60)
    assert 0.1 <= time.monotonic() - began < 30


def test_a_controller_that_keeps_the_run_waiting_is_named(quick, monkeypatch, caplog):
    class Waiting:
        def step(self, measurement):
            assert measurement.step != 3 or soon(lambda: caplog.messages)
            return 0

    monkeypatch.setattr(slow_calls, "PATIENCE_S", 0.1)
    assert passivac.run(**quick, controller=Waiting).summary["complete"]
    assert caplog.messages[0].startswith("Step 3 of the controller has not returned")
