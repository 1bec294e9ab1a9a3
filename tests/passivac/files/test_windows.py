"""Files that are open in Excel, long paths, and text that the system's code page lacks."""

import os
import threading
import tomllib
from contextlib import ExitStack, contextmanager

import pytest
from buildings import FIXTURES, QUICK, THREE_ROOM, WITH_THERMOSTATS, chicago_path, cli, write
from processes import WINDOWS

import passivac
from passivac.cli.console import typed
from passivac.files.paths import of_any_length

locks_files = pytest.mark.skipif(not WINDOWS, reason="only Windows keeps an open file from being replaced")


@contextmanager
def open_in_excel(path):
    """Others may read it, but not write, rename or delete it."""
    import _winapi

    share_read = 1
    handle = _winapi.CreateFile(str(path), _winapi.GENERIC_READ, share_read, 0, _winapi.OPEN_EXISTING, 0, 0)
    try:
        yield
    finally:
        _winapi.CloseHandle(handle)


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@locks_files
def test_a_result_that_is_open_is_refused_before_the_work_and_can_still_be_read(quick, tmp_path):
    passivac.run(**quick, out=tmp_path / "out")
    before = contents(tmp_path / "out")
    with open_in_excel(tmp_path / "out/totals.csv"):
        done = cli(tmp_path, "run", *QUICK, "--out", "out")
        assert len(passivac.load(tmp_path / "out").totals) == 96
    assert done.returncode == 2 and "such as Excel, has totals.csv in out open" in done.stderr
    assert "Running" not in done.stderr and contents(tmp_path / "out") == before


@locks_files
def test_one_that_is_opened_during_the_run_stays_whole_beside_the_new_one(quick, tmp_path):
    class Opening:
        def step(self, measurement):
            if measurement.step == 5:
                excel.enter_context(open_in_excel(tmp_path / "totals.csv"))
            return 0

    passivac.run(**quick, out=tmp_path)
    before = contents(tmp_path)
    with ExitStack() as excel, pytest.raises(passivac.InputError, match=r"totals\.csv .* new one is in .*newer-1"):
        passivac.run(**quick, controller=Opening(), out=tmp_path)
    assert before.items() <= contents(tmp_path).items()
    new = passivac.load(tmp_path / "newer-1")
    assert new.summary["complete"] and new.summary["controller"] == "Opening" and len(new.totals) == 96


@locks_files
def test_a_file_that_a_scanner_holds_for_a_moment_is_waited_for(tmp_path):
    result = passivac.load(FIXTURES / "result")
    result.save(tmp_path)
    scanner = ExitStack()
    scanner.enter_context(open_in_excel(tmp_path / "totals.csv"))
    threading.Timer(0.5, scanner.close).start()
    result.save(tmp_path)
    assert not (tmp_path / "newer-1").exists()


@locks_files
def test_an_export_whose_table_is_open_is_left_as_it_was(as_is, tmp_path):
    idf = as_is(WITH_THERMOSTATS, controller="pi").export_idf(tmp_path / "export")
    before, other = contents(idf.parent), as_is(WITH_THERMOSTATS, controller="pi", target=24)
    with open_in_excel(idf.with_suffix(".csv")), pytest.raises(passivac.InputError, match=r"has exported\.csv .* open"):
        other.export_idf(idf)
    assert contents(idf.parent) == before


@pytest.mark.skipif(not WINDOWS, reason="other systems have no such limit and no code page")
def test_long_paths_and_those_beyond_the_code_page_work_for_inputs_results_and_temporary_files(tmp_path):
    home = tmp_path / "Zoë 会議室"
    deep = home.joinpath(*["a long name, as a shared drive has them"] * 7)
    building = write(home, "büro 会.idf", THREE_ROOM)
    weather = write(home, "天気.epw", chicago_path().read_bytes())
    (scratch := home / "temp").mkdir()
    variables = {"TMPDIR": str(scratch), "PASSIVAC_CACHE": str(home / "cache")}
    arguments = (
        building,
        "--weather",
        weather,
        *QUICK,
        "--step-minutes",
        1,
        "--controller",
        "pi",
        "--controller",
        "thermostat",
    )
    done = cli(home, "compare", *arguments, "--out", deep, environment=variables, errors="replace")
    assert done.returncode == 0, done.stderr
    assert done.stderr.startswith("Note: compare is slower here")
    assert len(str(deep)) > 260 and list(passivac.load(deep).results) == ["pi", "thermostat"]
    assert not list(scratch.iterdir())


@pytest.mark.skipif(not WINDOWS, reason="only Windows limits a path to 260 characters")
def test_a_long_path_gets_the_prefix_that_lifts_the_limit(tmp_path):
    name = "x" * 200
    assert of_any_length(tmp_path) == tmp_path
    assert str(of_any_length(tmp_path / "up/.." / name)) == rf"\\?\{tmp_path}\{name}"
    on_a_share = of_any_length(type(tmp_path)(rf"\\server\share\{name}"))
    assert str(on_a_share) == str(of_any_length(on_a_share)) == rf"\\?\UNC\server\share\{name}"


@pytest.mark.skipif(not WINDOWS, reason="only Windows has names that no folder may have")
def test_a_building_whose_folder_could_not_be_made_is_refused_before_the_work():
    with pytest.raises(passivac.InputError, match="Windows keeps that name for a device"):
        passivac.campus({"buildings": {"Aux": {"building": "three_room"}}})


def test_a_console_that_is_not_utf_8_gets_every_sign_and_name_in_some_form(tmp_path):
    write(tmp_path, "b.idf", THREE_ROOM.replace("Laboratory", "会議室"))
    options = {"environment": {"PYTHONIOENCODING": "ascii"}}
    ran = cli(tmp_path, "run", *QUICK, "--out", "résultat", **options)
    assert ran.returncode == 0 and "22 deg C" in ran.stdout and "kWh/m2" in ran.stdout and "?" not in ran.stdout
    assert rf"Report: r\u00e9sultat{os.sep}report.html" in ran.stdout
    listed = cli(tmp_path, "points", "b.idf", "--plant", "ideal", **options).stdout.splitlines()
    assert "会議室" in str(tomllib.loads(next(line for line in listed if r"\u4f1a" in line)))
    assert cli(tmp_path, "shed", "--help", **options).returncode == 0


def test_a_command_is_quoted_for_the_systems_shell():
    quoted = "'Zoë''s $5'" if WINDOWS else """'Zoë'"'"'s $5'"""
    assert typed("energyplus", os.path.join("out", "a.idf"), "Zoë's $5") == f"energyplus out{os.sep}a.idf {quoted}"
