import csv
import errno
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import psutil
import pytest
from buildings import FIXTURES, QUICK, THIRD_PARTY, THREE_ROOM, cli, command_line, needs_third_party, write
from processes import OWN_CONSOLE, WINDOWS, all_gone, press_ctrl_c, soon, workers

import passivac
from passivac.files import folder as folder_module

ENDLESS = """
EnergyManagementSystem:Subroutine, Inner, SET j = 0, WHILE j < 900000, SET j = j + 1, ENDWHILE;
EnergyManagementSystem:Program, Outer, SET i = 0, WHILE i < 900000, SET i = i + 1, RUN Inner, ENDWHILE;
EnergyManagementSystem:ProgramCallingManager, Stuck, BeginTimestepBeforePredictor, Outer;
"""


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def start(folder, *arguments, until):
    """Start the command, and wait until it reports a stage."""
    environment = os.environ | {"PASSIVAC_JOBS": "2"}
    options = {"cwd": folder, "env": environment, "stderr": subprocess.PIPE, "text": True}
    process = subprocess.Popen(command_line(*arguments), **options, **OWN_CONSOLE)
    assert any(until in line for line in process.stderr)
    return process


@pytest.mark.parametrize("how", [press_ctrl_c, subprocess.Popen.kill])
def test_an_interrupt_or_a_kill_leaves_no_process_and_the_earlier_result_whole(how, quick, tmp_path):
    passivac.run(**quick, out=tmp_path / "out")
    before = contents(tmp_path / "out")
    process = start(tmp_path, "run", "medium_office", "--out", "out", until="Identifying")
    parent = psutil.Process(process.pid)
    assert soon(lambda: len(workers(process.pid)) >= 2, 60)
    family = parent.children(recursive=True)
    how(process)
    assert all_gone([parent, *family], 10 if WINDOWS else 2)
    assert "Traceback" not in process.communicate()[1]
    assert before.items() <= contents(tmp_path / "out").items()
    assert passivac.run(**quick, out=tmp_path / "out").summary["complete"]


def test_a_crash_ends_the_command_with_a_message(tmp_path):
    write(
        tmp_path,
        "crash.py",
        "import faulthandler\nclass Crash:\n    def step(self, m):\n        faulthandler._sigsegv()",
    )
    done = cli(
        tmp_path, "run", *QUICK, "--controller", "crash.py:Crash", "--out", "out", environment={"TMPDIR": str(tmp_path)}
    )
    assert done.returncode == 1
    assert Path(
        re.search(r"crashed \((?:Segmentation fault|status ).*Its log is (\S+)\.", done.stderr, re.DOTALL)[1]
    ).is_file()
    assert not (tmp_path / "out/summary.json").exists()


def test_a_hang_ends_the_command_with_a_message(tmp_path):
    write(tmp_path, "stuck.idf", THREE_ROOM + ENDLESS)
    done = cli(tmp_path, "run", "stuck.idf", environment={"PASSIVAC_ENGINE_TIMEOUT": "2", "TMPDIR": str(tmp_path)})
    assert done.returncode == 1
    assert "EnergyPlus hangs" in done.stderr


@pytest.mark.skipif(WINDOWS, reason="Windows has no limit on the size of a process's files")
def test_a_full_disk_leaves_the_earlier_result_whole(quick, tmp_path):
    import resource

    passivac.run(**quick, out=tmp_path / "out")
    before = contents(tmp_path / "out")

    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1_500_000, 1_500_000))  # The weather fits, and the table does not.

    arguments = "run", "--model", FIXTURES / "model.json", "--days", 20, "--no-hindsight"
    for out in ("out", "new"):
        done = cli(tmp_path, *arguments, "--out", out, preexec_fn=limit_file_size)
        assert (done.returncode, "Traceback" in done.stderr, "too large" in done.stderr) == (1, False, True)
        assert f"could not be saved in {out}." in done.stderr
    assert contents(tmp_path / "out") == before
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize("full", ["out", "temporary"])
def test_a_full_disk_is_named_by_its_folder(full, quick, tmp_path, monkeypatch):
    def no_room(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(*((os, "fsync") if full == "out" else (Path, "write_bytes")), no_room)
    with pytest.raises(OSError, match="No space") as raised:
        passivac.run(**quick, out=tmp_path / "out")
    (note,) = raised.value.__notes__
    assert f" in {tmp_path / 'out' if full == 'out' else tempfile.gettempdir()}. Free some space" in note
    assert (getattr(raised.value, "partial_result", None) is not None) == (full == "out")


def test_out_keeps_the_users_files_and_replaces_only_ours(quick, tmp_path):
    notes = write(tmp_path, "notes.txt", "mine")
    passivac.compare(**quick, controllers=["pi", "thermostat"], out=tmp_path)
    with pytest.raises(passivac.InputError, match="result of passivac compare, which would be lost"):
        passivac.run(**quick, out=tmp_path)
    passivac.compare(**quick, controllers=["pi"], out=tmp_path)
    assert notes.read_text("utf-8") == "mine"
    assert not list(tmp_path.glob("*thermostat*"))
    edited = write(tmp_path, "study.toml", "days = 2")
    with pytest.raises(passivac.InputError, match=r"study\.toml.*will not be replaced"):
        passivac.compare(**quick, out=tmp_path)
    assert edited.read_text("utf-8") == "days = 2"


def test_a_summary_cannot_make_us_delete_files_elsewhere(tmp_path):
    outside = write(tmp_path, "outside.txt", "")
    empty_hash = "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855"
    summary = {"versions": {"passivac": "0.1.0"}, "files": {"../outside.txt": empty_hash}}
    write(tmp_path, "out/summary.json", json.dumps(summary))
    passivac.load(FIXTURES / "result").save(tmp_path / "out")
    assert outside.exists()


def test_a_home_folder_is_expanded(tmp_path, monkeypatch):
    monkeypatch.setenv("USERPROFILE" if WINDOWS else "HOME", str(tmp_path))
    passivac.load(FIXTURES / "result").save("~/out")
    assert len(passivac.load("~/out").totals) == len(passivac.load(tmp_path / "out").totals)


def test_a_table_that_was_sorted_loads_as_it_was_and_one_that_lost_a_row_is_refused(tmp_path):
    file = shutil.copytree(FIXTURES / "result", tmp_path / "out") / "timeseries.csv"
    head, *rows = file.read_text("utf-8").splitlines()
    file.write_text("\n".join([head, *sorted(rows, key=lambda row: row.split(",")[1:])]))
    assert passivac.load(file.parent).timeseries.equals(passivac.load(FIXTURES / "result").timeseries)
    file.write_text("\n".join([head, rows[1], *rows[1:]]))
    with pytest.raises(passivac.InputError, match="one row for each step and zone"):
        passivac.load(file.parent)


def test_a_saved_study_never_gives_other_numbers_without_a_word(quick, tmp_path):
    class Idle:
        def step(self, measurement):
            return [0, 0, 0]

    building, config = write(tmp_path, "b.idf", THREE_ROOM), tmp_path / "out/study.toml"
    costs = [lambda heat_w: 1e-6 * heat_w[0] ** 2]
    passivac.run(**quick | {"building": building}, controller=Idle(), extra_costs=costs, out=config.parent)
    with pytest.raises(passivac.InputError, match="Pass them again"):
        passivac.run(config=config, controller=Idle())
    with pytest.raises(passivac.InputError, match="<Idle> was a Python object"):
        passivac.run(config=config, extra_costs=costs)
    building.write_text(THREE_ROOM + "OtherEquipment, New, None, Office, Always, EquipmentLevel, 99;")
    again = passivac.run(config=config, controller=Idle(), extra_costs=costs)
    assert "building file has changed" in again.warnings[0]


def test_another_programs_summary_is_not_replaced(tmp_path):
    theirs = write(tmp_path, "summary.json", '{"files": {}}')
    with pytest.raises(passivac.InputError, match=r"summary\.json.*will not be replaced"):
        passivac.load(FIXTURES / "result").save(tmp_path)
    assert theirs.read_text("utf-8") == '{"files": {}}'


@pytest.mark.parametrize("moves", range(4))
def test_a_swap_that_is_cut_off_never_looks_complete_and_is_finished_by_the_next_run(moves, tmp_path, monkeypatch):
    summary = {"versions": {"passivac": "0.1.0"}}
    move = folder_module._move
    left = iter(range(moves, -1, -1))

    def move_or_stop(source, target):
        if not next(left):
            raise KeyboardInterrupt
        move(source, target)

    with folder_module.claimed(tmp_path, "run") as folder:
        folder.write({"totals.csv": "old", "old/only.csv": "old"}, summary)
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(folder_module, "_move", move_or_stop)
            folder.write({"totals.csv": "new", "model.json": "new"}, summary)
    assert (tmp_path / "summary.json").exists() == (moves == 0)
    with folder_module.claimed(tmp_path, "run"):
        pass
    assert sorted(path.name for path in tmp_path.iterdir()) == ["model.json", "summary.json", "totals.csv"]
    assert (tmp_path / "totals.csv").read_text("utf-8") == "new"


def test_a_partial_run_does_not_displace_a_finished_one(quick, tmp_path):
    passivac.run(**quick, out=tmp_path)

    class Faulty:
        def step(self, measurement):
            return [0, 0, 1 // (3 - measurement.step)]

    with pytest.raises(ZeroDivisionError):
        passivac.run(**quick, controller=Faulty, out=tmp_path)
    assert [passivac.load(folder).summary["complete"] for folder in (tmp_path, tmp_path / "partial")] == [True, False]


def test_two_runs_at_once_do_not_collide(quick, tmp_path):
    both = [subprocess.Popen(command_line("run", *QUICK), cwd=tmp_path) for _ in range(2)]
    assert [process.wait() for process in both] == [0, 0]
    assert len(list(tmp_path.glob("passivac-results/*/summary.json"))) == 2

    class Intruder:
        def step(self, measurement):
            passivac.run(**quick, out=tmp_path / "out")

    with pytest.raises(passivac.InputError, match="Another passivac run"):
        passivac.run(**quick, controller=Intruder, out=tmp_path / "out")


def test_a_module_that_shadows_ours_is_named(tmp_path):
    write(tmp_path, "bridge.py", "")
    done = subprocess.run([sys.executable, "-c", "import passivac"], cwd=tmp_path, capture_output=True, text=True)
    assert "bridge.py shadows passivac's own package 'bridge'" in done.stderr


def test_hostile_names_stay_text_and_nothing_is_written_beside_the_inputs(tmp_path):
    names = ['=1+1 "x" 5% $a$', "<script>alert(1)</script>", "会議室 é"]
    text = THREE_ROOM.replace("Office", names[0]).replace("Meeting room", names[1]).replace("Laboratory", names[2])
    building = write(tmp_path, "in put/img src=x&.idf" if WINDOWS else "in put/<img src=x>.idf", text)
    before = contents(building.parent)
    done = cli(tmp_path, "run", building, "--days", 1, "--step-minutes", 60, "--out", "résultat 1")
    assert done.returncode == 0, done.stderr
    assert contents(building.parent) == before
    page = (tmp_path / "résultat 1/report.html").read_text("utf-8")
    assert "&lt;script&gt;alert(1)" in page
    assert re.findall("<script.{0,6}|<img src=x", page) == ["<script>"]
    with (tmp_path / "résultat 1/timeseries.csv").open(encoding="utf-8") as file:
        assert [row[1] for row in list(csv.reader(file))[1:4]] == [f"'{names[0]}", *names[1:]]
    assert list(passivac.load(tmp_path / "résultat 1").timeseries["zone"][:3]) == names


@pytest.mark.skipif(not shutil.which("chromium"), reason="no chromium on the path")
def test_the_report_opens_in_a_browser_with_no_console_message(quick, tmp_path):
    passivac.run(**quick, out=tmp_path / "out")
    quiet = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
    flags = [f"--{flag}" for flag in quiet.split()] + ["--no-sandbox"] * (os.geteuid() == 0)
    flags += [f"--user-data-dir={tmp_path / 'profile'}", "--enable-logging=stderr", "--dump-dom"]
    done = subprocess.run(["chromium", *flags, (tmp_path / "out/report.html").as_uri()], capture_output=True, text=True)
    assert "Zone temperatures" in done.stdout
    assert not re.search(r'(src|href)="(?!data:)', done.stdout)
    assert ":CONSOLE" not in done.stderr


def test_a_comparison_keeps_the_controllers_that_finished(quick, tmp_path):
    class Faulty:
        def step(self, measurement):
            return [0, 0, 1 // (3 - measurement.step)]

    with pytest.raises(ZeroDivisionError) as raised:
        passivac.compare(**quick, controllers=["pi", Faulty, "thermostat"], out=tmp_path)
    kept = passivac.load(tmp_path)
    assert list(kept.results) == list(raised.value.comparison.results) == ["pi", "thermostat"]
    assert "Faulty stopped" in kept.warnings[0]
    assert len(passivac.load(tmp_path / "partial").totals) == len(raised.value.partial_result.totals) == 3


@needs_third_party
def test_a_file_that_crashes_the_engine_is_an_input_error_in_the_callers_python():
    with pytest.raises(passivac.InputError, match=r"(?si)Severe.*schedule"):
        passivac.run(THIRD_PARTY / "cases/missing-schedule-crash.idf", days=1)
