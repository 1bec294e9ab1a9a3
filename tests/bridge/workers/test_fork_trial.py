"""Where a fork exists but does not work, runs are replayed."""

import os

import pytest
from buildings import write
from processes import needs_fork, workers

import passivac
from bridge.workers import pool

pytestmark = needs_fork

# What a worker's Python does at its start. As on macOS, the fork succeeds, and then the child comes to grief.
FAULTS = {
    "a branch crashes": "os.register_at_fork(after_in_child=lambda: os.register_at_fork(after_in_child=die))",
    "it hangs": "os.register_at_fork(after_in_child=lambda: time.sleep(600))",
    "files stay shared": "os.dup2 = lambda *_: None",
}


@pytest.fixture
def break_forks(tmp_path, monkeypatch):
    def with_fault(fault):
        write(tmp_path, "sitecustomize.py", f"import os, time\ndie = lambda: os._exit(1)\n{FAULTS[fault]}")
        monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)

    monkeypatch.setattr(pool, "_fork_works", None)
    return with_fault


@pytest.mark.parametrize("fault", ["it hangs", "files stay shared"])
def test_the_trial_finds_the_fault_once_and_says_so(fault, break_forks, monkeypatch, caplog):
    break_forks(fault)
    monkeypatch.setattr(pool, "_LONGEST_TRIAL_S", 2 if fault == "it hangs" else 60)
    for _ in range(2):
        with pool.Pool() as one:
            assert not one.forks
    (warning,) = caplog.messages
    assert ("hung" if fault == "it hangs" else "open files") in warning and "replayed instead" in warning


def test_a_connection_then_gives_the_numbers_that_it_gives_with_forks(quick, break_forks, monkeypatch):
    def after_a_branch():
        with passivac.connect(**quick | {"step_minutes": 60}) as sim:
            sim.step(-500)
            with sim.branch() as branch:
                return branch.step(-900).temperature_c.tolist(), workers()[0].cmdline()[3]

    forked, module = after_a_branch()
    assert module == "bridge.workers.keeper"
    break_forks("a branch crashes")
    monkeypatch.setattr(pool, "_fork_works", None)
    assert after_a_branch() == (forked, "bridge.workers.spawned")
