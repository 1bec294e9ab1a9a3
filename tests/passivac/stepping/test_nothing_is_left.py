"""No process or scratch file outlasts a connection, however it ends."""

import gc
import os
import subprocess
import sys
import tempfile

import psutil
import pytest
from processes import OWN_CONSOLE, all_gone, crash, needs_fork, press_ctrl_c, soon, workers

import passivac

HOLDING = """
import sys, time, passivac
with passivac.connect("three_room", days=1, step_minutes=60) as sim:
    branches = [sim.branch(), sim.branch()]
    print("ready", flush=True)
    time.sleep(60)
"""


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    (folder := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


@pytest.fixture
def sim(quick, scratch):
    with passivac.connect(**quick) as connection:
        yield connection


@needs_fork
def test_branches_leave_memory_descriptors_and_processes_as_they_were(sim, scratch):
    def usage():
        processes = [psutil.Process(), *workers()]
        counts = len(processes), sum(p.num_fds() for p in processes), len(list(scratch.rglob("*")))
        return counts, sum(p.memory_info().rss for p in processes)

    def branch_often(count):
        for _ in range(count):
            with sim.branch() as branch:
                branch.step(0)
        assert soon(lambda: len(workers()) == 2)

    branch_often(5)
    counts, memory = usage()
    branch_often(100)
    assert usage()[0] == counts and usage()[1] - memory < 5e6


def test_replayed_branches_take_turns_in_one_process_that_does_not_grow(quick, scratch, monkeypatch):
    def after_branches(count):
        for _ in range(count):
            with sim.branch() as branch:
                steps.add(branch.step(0).temperature_c.tobytes())
                usage = workers(), len(list(scratch.rglob("*"))), workers()[-1].memory_info().rss
        return usage

    monkeypatch.setenv("PASSIVAC_FORK", "off")
    with passivac.connect(**quick | {"step_minutes": 60}) as sim:
        steps = set()
        *before, memory = after_branches(3)
        *after, later_memory = after_branches(5)
        assert steps == {sim.step(0).temperature_c.tobytes()}
    assert before == after and len(after[0]) == 2 and later_memory - memory < 30e6
    assert not workers() and not list(scratch.iterdir())


def test_the_last_to_close_clears_up_even_if_it_is_only_forgotten(sim, scratch):
    with pytest.raises(ZeroDivisionError), sim.branch() as child:
        grandchild = child.branch()
        raise ZeroDivisionError
    sim.close()
    with pytest.raises(RuntimeError, match="closed"):
        sim.step(0)
    assert grandchild.step(0).step == 1
    del grandchild
    gc.collect()
    assert not workers() and not list(scratch.iterdir())


def test_a_crash_is_an_error_in_that_branch_alone(sim, scratch):
    child = sim.branch()
    victim, grandchild = workers()[-1], child.branch()
    crash(victim)
    with pytest.raises(passivac.EngineError, match="crashed"):
        child.step(0)
    assert list(sim.step(0).temperature_c) == list(grandchild.step(0).temperature_c)
    sim.close()
    grandchild.close()
    assert not workers() and not list(scratch.iterdir())


def test_too_many_open_branches_are_refused(sim, monkeypatch):
    monkeypatch.setenv("PASSIVAC_BRANCHES", "2")
    with sim.branch() as child, child.branch(), pytest.raises(passivac.InputError, match=r"2 branches.*PASSIVAC_BR"):
        sim.branch()
    sim.branch().close()


@pytest.mark.parametrize(
    ("ending", "fork"),
    [(press_ctrl_c, ""), pytest.param(subprocess.Popen.kill, "", marks=needs_fork), (subprocess.Popen.kill, "off")],
)
def test_nothing_outlasts_an_owner_that_is_interrupted_or_killed(scratch, ending, fork):
    variables = os.environ | {"TMPDIR": str(scratch), "PASSIVAC_FORK": fork}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", HOLDING], env=variables, **OWN_CONSOLE, **pipes) as owner:
        assert owner.stdout.readline().strip() == b"ready"
        started = workers(owner.pid)
        assert len(started) >= 3
        ending(owner)
    assert soon(lambda: not list(scratch.iterdir()))
    assert all_gone(started)
