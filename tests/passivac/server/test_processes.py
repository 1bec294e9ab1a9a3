"""Crashes stay with their test, and nothing outlives its use."""

import os
import signal
from concurrent.futures import ThreadPoolExecutor

import psutil
from processes import OWN_CONSOLE, WINDOWS, all_gone, newest_engine, press_ctrl_c, soon, workers
from serving import DAY, as_a_command


def test_a_crash_is_that_tests_error_alone_and_initialize_gets_over_it(server, test):
    expected = test.advance()
    with server.select("setpoint") as victim:
        victim.advance()
        newest_engine().kill()
        assert "crashed" in victim.refusal("POST", "advance", status=500)
        assert "Initialize the test" in victim.refusal("POST", "branch", status=500)
        assert victim.route("GET", "status") == (200, "Failed") and len(victim.results()["time"]) == 2
        assert test.advance()["time"] == expected["time"] + 600
        victim.initialize(190 * DAY)
        assert victim.advance() == expected


def test_a_second_start_at_the_same_time_is_a_branch_of_the_first(test, monkeypatch):
    first = test.initialize(190 * DAY + 600, 600)
    test.advance(oveTSetCoo=290)
    monkeypatch.setattr("passivac.server.running.trajectory.LiveEngine", None)
    assert test.initialize(190 * DAY + 600, 600) == first and test.get("kpi")["ener_tot"] == 0


def test_the_command_ends_idle_tests_and_leaves_nothing_when_it_is_stopped_in_a_request(studies, tmp_path):
    variables = os.environ | {"TMPDIR": str(tmp_path)}
    with as_a_command(studies["ideal"], "--idle-seconds", 1, env=variables, **OWN_CONSOLE) as (process, server):
        test = server.select("ideal")
        test.advance()
        assert soon(lambda: len(workers(process.pid)) == 1)  # The keeper, or with no fork a spare process
        assert "1 s without a request" in test.refusal("GET", "kpi")

        server.advance()
        assert soon(lambda: len(workers(process.pid)) == 1)
        assert "PUT /initialize" in server.refusal("POST", "advance")
        server.initialize(190 * DAY)
        server.put("step", step=100 * DAY)
        with ThreadPoolExecutor() as threads:
            long_request = threads.submit(server.route, "POST", "advance")
            assert soon(lambda: len(workers(process.pid)) > 3 - WINDOWS)
            family = psutil.Process(process.pid).children(recursive=True)
            press_ctrl_c(process) if WINDOWS else process.send_signal(signal.SIGTERM)
            assert process.wait(60) == 0 and long_request.result()[0] == 500
    assert all_gone(family, 5 * WINDOWS) and not list(tmp_path.iterdir())
