import json
import re

import pandas as pd
import pytest
from buildings import FIXTURES, QUICK, THREE_ROOM, chicago_path, cli, write
from quick_form import carry_out_here, command_line

import passivac
from idf_models import text as text_module
from passivac.cli import app
from passivac.model import model_file

MODEL = (FIXTURES / "model.json").read_text("utf-8")


def model_with(change):
    data = json.loads(MODEL)
    change(data)
    return json.dumps(data)


FILES = {
    "empty.idf": "",
    "cut.idf": THREE_ROOM[:3000],
    "zip.idf": b"PK\x03\x04" + bytes(range(256)),
    "many.idf": "Version,25.2;" + "".join(f"Zone,Z{i};" for i in range(1001)),
    "wide.idf": "Version,25.2;" + "".join(f"Zone,Z{i};" for i in range(200)),
    "other.idf": THREE_ROOM.replace("Mineral wool, MediumRough, 0.07", "Mineral wool, MediumRough, 0.2"),
    "broken.idf": THREE_ROOM + "Construction, Broken, No such material;",
    "january.epw": "\n".join(chicago_path().read_text("utf-8").split("\n")[: 8 + 24 * 31]),
    "twice.epw": re.sub(r"(\n\d+,5,5,3,.*)", r"\1\1", chicago_path().read_text("utf-8")),
    "grid.toml": "[grid]\ndays = [1, 2]",
    "single.toml": "[schedule]\ntarget = 26",
    "nobody.toml": "[[schedule]]\nzones = []\ntarget = 26",
    "both.toml": "[zones.Office]\ntarget = 20\n[zones.office]\ntarget = 26",
    "summary.json": (FIXTURES / "result/summary.json").read_text("utf-8"),
    "key.toml": "cap_kW = 3",
    "table.toml": "[costs]\nlinear = 1\ndays = 3",
    "syntax.toml": "days = 3\ntarget = 22,5",
    "zone.toml": "[zones.Ofice]\npriority = 2",
    "group.toml": '[groups.east]\nzones = ["Office"]\n[[schedule]]\ngroup = "eats"\ncap_kw = 1',
    "nan.toml": "[zones.Office]\npriority = nan",
    "limit.toml": "[zones.Office]\nmax_cooling_kw = -1",
    "gains.toml": "[gains]\nkp = 0.06\nki = 0.001",
    "newer.toml": "format = 3",
    "cut.json": MODEL[:2000],
    "newer.json": model_with(lambda data: data.update(format=model_file.FORMAT + 1)),
    "negative.json": model_with(lambda data: data["links"][0].update(conductance_w_per_k=-1)),
    "stray.json": model_with(lambda data: data["links"][0].update(a="Cellar")),
    "loose.json": model_with(lambda data: data["nodes"].append({"name": "Island", "capacitance_j_per_k": 1})),
    "mine.py": "class Mine:\n    pass",
    "syntax.py": "def (",
    "script.py": "import sys\nsys.exit()",
    "deaf.py": "class Deaf:\n    def step(self):\n        pass",
}

CASES = {
    "missing.idf": "missing.idf does not exist",
    "empty.idf": "empty.idf is empty",
    "cut.idf": "cut.idf, line",
    "zip.idf": "not a text file",
    "january.epw": "is a weather file (EPW), not a building",
    "many.idf": "limit is 1000",
    "wide.idf --days 365 --step-minutes 1": "limit is 70,000,000",
    "broken.idf": "** Severe",
    "smal_office": "Did you mean 'small_office'?",
    "--weather chicgo": "Did you mean 'chicago'?",
    "--weather cut.idf": "not an EPW",
    "--weather january.epw": "no data for 07-10",
    "--start 02-30": "--start",
    "--start 02-29": "has no 02-29. Give a leap year",
    "--step-minutes 7": "must divide the hour",
    "--year 17": "--year",
    "--days 0": "--days",
    "--days 4000": "366",
    "--cap-kw -1": "--cap-kw",
    "--cap-kw nan": "--cap-kw",
    "--target nan": "--target",
    "--target 10": "cannot be met",
    "--energy-weight -1": "--energy-weight",
    "--plant vva": "'vav'",
    "--plant vav": "single-duct VAV box",
    "--electric-cap-kw 5": "needs meters",
    "--zone Labratory": "Did you mean 'Laboratory'?",
    "--controller primal_duel": "Did you mean 'primal_dual'?",
    "--controller mine.py:Min": "Did you mean 'Mine'?",
    "--controller mine.py:Mine": "no step(measurement) method",
    "--controller syntax.py:A": "syntax.py, line 1",
    "--controller script.py:A": "script.py, line 2",
    "--controller deaf.py:Deaf": "step(self, measurement)",
    "--config key.toml": "key.toml: 'cap_kW' is not a setting. Did you mean 'cap_kw'?",
    "--config table.toml": "Move it above",
    "--config syntax.toml": "line 2",
    "--config zone.toml": "Did you mean 'Office'?",
    "--config group.toml": "Did you mean 'east'?",
    "--config nan.toml": "zones.Office.priority",
    "--config limit.toml": "zones.Office.max_cooling_kw",
    "--config gains.toml --model model.json": "spectral radius",
    "--config newer.toml": "Upgrade passivac",
    "--model cut.json": "damaged or cut short",
    "--model newer.json": "Upgrade passivac",
    "--model negative.json": "links.0.conductance_w_per_k",
    "--model stray.json": "Cellar",
    "--model loose.json": "Island",
    "other.idf --model model.json": "another building",
    "--zone Office --model model.json": "is for the zones",
    "--weather twice.epw": "the 25 rows of 05-05",
    "key.toml": "Give it with --config",
    "model.json": "goes with --model",
    "--config grid.toml": "passivac batch",
    "--config single.toml": "[[schedule]]",
    "--config nobody.toml": "schedule.1.zones",
    "--config both.toml": "has two tables",
    "--zone Office,Laboratory": "repeat the option",
    "--model summary.json": "not a model",
    "--model key.toml": "not JSON",
    "--out key.toml": "Cannot write to the folder",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bad")
    for name, content in (FILES | {"model.json": MODEL}).items():
        write(folder, name, content)
    return folder


@pytest.mark.parametrize("arguments", CASES)
def test_bad_input_exits_2_with_the_cause_and_writes_nothing(arguments, folder, monkeypatch, capsys):
    before = sorted(folder.iterdir())
    monkeypatch.chdir(folder)
    monkeypatch.setattr(app, "supervise", carry_out_here)
    assert command_line(["run", *arguments.split()]) == 2
    assert CASES[arguments] in capsys.readouterr().err
    assert sorted(folder.iterdir()) == before


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [("broken.idf", "** Severe"), ("--days 0", "--days"), ("--controller pi --controller mpc", "use compare")],
)
def test_the_installed_command_does_the_same_with_no_traceback(arguments, cause, folder):
    before = sorted(folder.iterdir())
    done = cli(folder, "run", *arguments.split())
    assert (done.returncode, "Traceback" in done.stderr) == (2, False), done.stderr
    assert cause in done.stderr
    assert sorted(folder.iterdir()) == before


@pytest.mark.parametrize("variable", ["PASSIVAC_JOBS", "PASSIVAC_ENGINE_TIMEOUT"])
def test_an_environment_variable_that_is_no_number_is_named(variable, monkeypatch):
    monkeypatch.setenv(variable, "many")
    with pytest.raises(passivac.InputError, match=f"{variable} is 'many'"):
        passivac.identify()


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        ("inspect", {"plant": "vva"}, "--plant"),
        ("compare", {"controller": "pi"}, "controllers="),
        ("run", {"controllers": ["pi", "mpc"]}, "use compare"),
        ("make_env", {"controller": "pi"}, "has no controller"),
        ("run", {"zone": "Office"}, "controlled_zones"),
        ("run", {"config": {"days": 1}}, "config must be a path"),
        ("run", {"out": True}, "out must be a path"),
        ("run", {"extra_costs": len}, "list of functions"),
        ("run", {"extra_constraints": [lambda heat_w: heat_w[0] <= 5]}, "not a comparison"),
    ],
)
def test_wrong_arguments_in_python_raise_an_input_error(function, arguments, message, quick):
    with pytest.raises(passivac.InputError, match=message):
        getattr(passivac, function)(**quick | arguments)


def test_a_command_with_labels_goes_to_the_zones_that_it_names(quick):
    class Labelled:
        def step(self, measurement):
            last = "Meeting room" if measurement.step < 5 else "Cellar"
            return pd.Series({"Laboratory": -500, "office": 0, last: 0})

    with pytest.raises(passivac.InputError, match="must name each controlled zone") as caught:
        passivac.run(**quick, controller=Labelled)
    assert caught.value.partial_result.signal("command_w").iloc[0].tolist() == [0, 0, -500]


def test_a_file_over_the_size_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.idf").open("wb") as file:
        file.truncate(text_module.MAX_FILE_BYTES + 1)
    with pytest.raises(passivac.InputError, match="limit is 200 MB"):
        passivac.run(tmp_path / "huge.idf")


def assert_eight_steps_are_kept(folder, controller_file):
    partial = passivac.load(folder / "out")
    assert (partial.summary["complete"], len(partial.totals)) == (False, 8)
    assert "PARTIAL" in (folder / "out/report.html").read_text("utf-8")
    assert sorted(path.name for path in folder.iterdir()) == [controller_file, "out"]


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("[0, 0, 1 // (8 - m.step)]", "ZeroDivisionError"),
        ("[0, 0, float('nan') if m.step == 8 else 0]", "nan for zone 'Laboratory'"),
        ("[0] * (2 if m.step == 8 else 3)", "shape (2,)"),
        ("None if m.step == 8 else [0, 0, 0]", "is None"),
    ],
)
def test_a_faulty_controller_stops_the_run_and_the_steps_so_far_are_kept(
    expression, message, tmp_path, monkeypatch, capsys
):
    write(tmp_path, "mine.py", f"class Mine:\n    def step(self, m):\n        return {expression}")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(app, "supervise", carry_out_here)
    assert command_line(["run", *map(str, QUICK), "--controller", "mine.py:Mine", "--out", "out"]) == 2
    said = capsys.readouterr().err
    assert message in said and "2017-07-10 02:00:00" in said and "Traceback" not in said
    assert_eight_steps_are_kept(tmp_path, "mine.py")


def test_so_does_one_that_ends_python_from_a_file_with_the_name_of_our_package(tmp_path):
    code = "import sys\nclass Mine:\n    def step(self, m):\n        return 0 if m.step < 8 else sys.exit()"
    write(tmp_path, "controllers.py", code)
    done = cli(tmp_path, "run", *QUICK, "--controller", "controllers.py:Mine", "--out", "out")
    assert (done.returncode, "Traceback" in done.stderr) == (2, False), done.stderr
    assert "SystemExit" in done.stderr
    assert "2017-07-10 02:00:00" in done.stderr
    assert_eight_steps_are_kept(tmp_path, "controllers.py")


def test_in_python_the_controllers_own_exception_arrives_with_the_partial_result(quick):
    class Mine:
        def step(self, measurement):
            return {0: [0, 0, 0], 1: [0, 0, 0]}[measurement.step]

    with pytest.raises(KeyError) as caught:
        passivac.run(**quick, controller=Mine())
    assert caught.traceback[-1].name == "step"
    assert len(caught.value.partial_result.totals) == 2
