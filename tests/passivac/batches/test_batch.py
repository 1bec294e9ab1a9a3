import re
import subprocess
import threading
import time

import pandas as pd
import psutil
import pytest
from buildings import FIXTURES, THREE_ROOM, command_line, write
from processes import all_gone, soon

import passivac
from bridge.processes.interrupts import interrupt_main_thread
from passivac.batches import runners

SHORT = f"model = '{FIXTURES / 'model.json'}'\ndays = 1\nstep_minutes = 60\nhindsight = false\n"
GRID = """
building = "in/house.idf"
days = 1
step_minutes = 15
hindsight = false
[grid]
controller = ["primal_dual", "in/crash.py:Crash", "in/mine.py:Mine"]
"""


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    folder = tmp_path_factory.mktemp("batch")
    logged = (
        "Schedule:File, Log, Any, logs/log.csv, 1, 0; OtherEquipment, Logged, None, Office, Log, EquipmentLevel, 99;"
    )
    write(folder, "in/house.idf", THREE_ROOM + logged)
    write(folder, "in/logs/log.csv", "1\n" * 8760)
    write(folder, "in/crash.py", "import os\nclass Crash:\n    def step(self, m):\n        os.abort()")
    write(folder, "in/mine.py", "from parts import heat\nclass Mine:\n    def step(self, m):\n        return heat.W")
    write(folder, "in/parts/heat.py", "import tuning_of_mine\nW = [tuning_of_mine.W] * 3")
    write(folder, "in/tuning_of_mine.py", "W = -500")
    return folder, passivac.batch(write(folder, "grid.toml", GRID), out=folder / "out", jobs=2)


def test_a_crash_stops_only_its_own_study_and_the_model_is_shared(local):
    folder, findings = local
    assert findings.table["status"].tolist() == ["done", "failed", "done"]
    assert "crashed" in findings.table["error"][1]
    assert len(list(folder.glob("out/models/*"))) == 1
    assert len(pd.read_csv(folder / "out/table.csv")) == 3
    links = re.findall('<a href="(.*?)"', (folder / "out/report.html").read_text("utf-8"))
    assert [(folder / "out" / link).is_file() for link in links] == [True, True]
    study = folder / "out" / findings.table["folder"][2]
    assert passivac.run(config=study / "study.toml").kpis["objective"] == pytest.approx(findings.table["objective"][2])


def test_an_engine_failure_leaves_its_log_in_the_batchs_folder(tmp_path):
    write(tmp_path, "broken.idf", THREE_ROOM + "Construction, Broken, No such material;")
    grid = write(tmp_path, "grid.toml", "building = 'broken.idf'\n[grid]\ncap_kw = [1, 2]")
    first, second = passivac.batch(grid, out=tmp_path / "out").table["error"]
    assert "** Severe" in first == second
    assert "** Fatal" in re.sub(" +", " ", (tmp_path / "out" / re.search(r"log is (\S+)", first)[1]).read_text("utf-8"))


def test_a_dask_cluster_gives_the_same_numbers(local, tmp_path):
    distributed = pytest.importorskip("distributed")
    folder, findings = local
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options, local_directory=tmp_path / "dask") as cluster:
        remote = passivac.batch(folder / "grid.toml", out=tmp_path / "out", scheduler=cluster.scheduler_address)
    tables = (table.drop(columns="controller_time_ratio") for table in (remote.table, findings.table))
    pd.testing.assert_frame_equal(*tables, check_exact=True)


@pytest.fixture
def grid(tmp_path):
    return write(tmp_path, "grid.toml", SHORT + "[grid]\ncap_kw = [3]")


def cluster_of(workers, folder):
    distributed = pytest.importorskip("distributed")
    options = {"processes": False, "protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    return distributed.LocalCluster(n_workers=workers, threads_per_worker=1, local_directory=folder, **options)


def once(condition, action):
    threading.Thread(target=lambda: soon(condition, 120) and action(), daemon=True).start()


def test_workers_of_another_version_are_refused_and_one_that_joins_later_runs_nothing(grid, tmp_path, monkeypatch):
    with cluster_of(1, tmp_path / "dask") as cluster:
        arguments = {"out": tmp_path / "out", "scheduler": cluster.scheduler_address}
        with monkeypatch.context() as patch, pytest.raises(passivac.InputError, match=r"workers is 0\.0\.9 \(tcp"):
            patch.setattr(passivac, "__version__", "0.0.9")
            passivac.batch(grid, **arguments)
        monkeypatch.setattr(runners, "version_reader", lambda: lambda: "0.0.9")
        (error,) = passivac.batch(grid, **arguments).table["error"]
    assert "workers is 0.0.9" in error


def test_a_batch_whose_workers_are_gone_says_so_and_ends(grid, tmp_path, monkeypatch, caplog):
    def lose_the_worker_and_submit(runner, job):
        cluster.sync(cluster.workers[0].close)
        return submit(runner, job)

    submit = runners._DaskRunner.submit
    monkeypatch.setattr(runners._DaskRunner, "submit", lose_the_worker_and_submit)
    monkeypatch.setenv("PASSIVAC_ENGINE_TIMEOUT", "1")
    with cluster_of(1, tmp_path / "dask") as cluster:
        passivac.batch(grid, out=tmp_path / "out", scheduler=cluster.scheduler_address)
    assert "has lost all its workers" in caplog.text
    assert re.match("PARTIAL RESULT.* All Dask workers were lost", passivac.load(tmp_path / "out").warnings[0])


def test_an_interrupted_batch_keeps_its_finished_studies_and_ends_the_others(tmp_path):
    write(tmp_path, "slow.py", "import time\nclass Slow:\n    def step(self, m):\n        time.sleep(600)")
    grid = write(tmp_path, "grid.toml", SHORT + "[grid]\ncontroller = ['pi', 'slow.py:Slow']")
    once(lambda: list(tmp_path.glob("out/studies/*/summary.json")), interrupt_main_thread)
    with pytest.raises(KeyboardInterrupt) as raised:
        passivac.batch(grid, out=tmp_path / "out", jobs=1)
    saved = passivac.load(tmp_path / "out")
    assert saved.table["status"].tolist() == raised.value.partial_result.table["status"].tolist() == ["done", "failed"]
    assert saved.warnings[0].startswith("PARTIAL RESULT: 1 of 2 studies are not done. The batch was interrupted.")
    assert not [child for child in psutil.Process().children() if "passivac.batches.job" in child.cmdline()]


def test_a_batch_says_that_it_has_no_workers_and_resumes_after_its_scheduler_went_away(grid, tmp_path, caplog):
    cluster = cluster_of(0, tmp_path / "dask")
    once(lambda: "has no workers yet" in caplog.text, cluster.close)
    cut_off = passivac.batch(grid, out=tmp_path / "out", scheduler=cluster.scheduler_address)
    assert "scheduler went away" in cut_off.warnings[0]
    assert pd.read_csv(tmp_path / "out/table.csv")["status"].tolist() == ["failed"]
    assert passivac.batch(grid, out=tmp_path / "out").table["status"].tolist() == ["done"]


def test_a_job_needs_none_of_the_users_files(tmp_path):
    from passivac.batches.job import Packer, work_on
    from passivac.study.settings import Study

    more = "".join(f"Schedule:File, {name}, Any, {name}/occ.csv, 1, 0;" for name in "ab")
    referenced = [write(tmp_path, f"{name}/occ.csv", f"{value}\n" * 8760) for value, name in enumerate("ab")]
    building = write(tmp_path, "house.idf", THREE_ROOM + more)
    model = write(tmp_path, "model.json", (FIXTURES / "model.json").read_bytes())
    prices = write(tmp_path, "prices.csv", "a,b\n" + "1.5,250\n" * 8760)
    settings = {"days": 1, "step_minutes": 60, "price_file": {"path": str(prices), "column": "b", "unit": "per MWh"}}
    job = Packer().pack("run", Study(building=str(building), model=str(model), hindsight=False, **settings))
    for path in (building, model, prices, *referenced):
        path.unlink()
    files = work_on(job).files
    assert "timeseries.csv" in files
    assert b"read as per MWh: 0.25 to 0.25" in files["summary.json"]
    assert sorted(content[:1] for name, content in files.items() if name.startswith("attached")) == [b"0", b"1"]


def test_a_killed_batch_resumes_without_redoing_finished_work(tmp_path):
    grid = SHORT + "[grid]\ncosts.linear = [0, 1]\nweather = ['chicago', 'nowhere.epw']"
    path = write(tmp_path, "grid.toml", grid)
    process = subprocess.Popen(command_line("batch", path, "--jobs", 1, "--out", "out"), cwd=tmp_path)
    while not (finished := list(tmp_path.glob("out/studies/*/summary.json"))):
        assert process.poll() is None
        time.sleep(0.05)
    family = psutil.Process(process.pid).children(recursive=True)
    process.kill()
    process.wait()
    assert all_gone(family)
    stamp = finished[0].stat().st_mtime_ns
    table = passivac.batch(path, out=tmp_path / "out").table
    assert table["status"].tolist() == ["done", "failed", "done", "failed"]
    assert finished[0].stat().st_mtime_ns == stamp


@pytest.mark.parametrize(
    ("text", "message"),
    [("days = 1", "no \\[grid\\]"), ("[grid]\ndays = 3", "must be a list"), ("[grid]\nday = [3]", "'days'")],
)
def test_a_faulty_grid_is_refused(text, message, tmp_path):
    with pytest.raises(passivac.InputError, match=message):
        passivac.batch(write(tmp_path, "grid.toml", text), out=tmp_path / "out")
