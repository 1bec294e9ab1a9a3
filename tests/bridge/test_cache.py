import os
import tomllib
from pathlib import Path

import pytest
from buildings import THREE_ROOM, WITH_VAV, chicago_path, cli, write

import passivac
from bridge import cache
from bridge.cache import Cache
from passivac.simulation.commissioning import Commissioning


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("PASSIVAC_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_a_second_study_reuses_the_first_and_gives_the_same_to_the_last_digit(tmp_path, short_experiments):
    study = {"building": write(tmp_path, "b.idf", WITH_VAV), "plant": "vav", "days": 1, "step_minutes": 30}
    first, second = passivac.run(**study, cap_kw=3), passivac.run(**study, cap_kw=2)
    assert "the model" not in first.summary["from_cache"]
    assert {"the model", "the zones' loads", "the equipment's sizes"} <= set(second.summary["from_cache"])
    afresh = passivac.run(**study, cap_kw=2, model=first.model, cache=False)
    assert afresh.summary["from_cache"] == []
    assert second.timeseries.equals(afresh.timeseries) and second.totals.equals(afresh.totals)


def test_any_input_that_matters_misses(tmp_path):
    more = "Schedule:File, Pulses, Any, load.csv, 1, 0; ElectricEquipment, Kiln, Office, Pulses, EquipmentLevel, 100;"
    building, weather = (
        write(tmp_path, "b.idf", THREE_ROOM + more),
        write(tmp_path, "w.epw", chicago_path().read_text("utf-8")),
    )
    write(tmp_path, "load.csv", "1\n" * 8760)

    def was_cached(**settings):
        commissioning = Commissioning.from_arguments(building, None, False, {"weather": weather, "days": 1} | settings)
        return bool(commissioning.survey and commissioning.loaded.cache.used)

    assert [was_cached(), was_cached(cap_kw=1), was_cached(start="07-11"), was_cached(target=23)] == [
        False,
        True,
        False,
        False,
    ]
    write(tmp_path, "load.csv", "0\n" * 8760)
    assert not was_cached()
    write(
        tmp_path,
        "b.idf",
        THREE_ROOM + more + "ZoneInfiltration:DesignFlowRate, Crack, Office, Always, Flow/Zone, 0.01;",
    )
    assert not was_cached()
    write(tmp_path, "w.epw", chicago_path().read_text("utf-8").replace("41.98", "41.99", 1))
    assert not was_cached()


def test_any_change_to_any_file_that_is_installed_misses(tmp_path):
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8"))
    hashes = [cache.source_hash(tmp_path)]
    for package in project["tool"]["hatch"]["build"]["targets"]["wheel"]["only-include"]:
        (inner := tmp_path / package / "a_new_folder").mkdir(parents=True)
        for name, text in (("module.py", "1"), ("module.py", "2"), ("table.toml", "1")):
            write(inner, name, text)
            hashes.append(cache.source_hash(tmp_path))
    assert len(set(hashes)) == len(hashes)
    (inner / "__pycache__").mkdir()
    write(inner / "__pycache__", "module.pyc", "compiled")
    assert cache.source_hash(tmp_path) == hashes[-1]


@pytest.mark.parametrize("library", ["daqp", "eppy"])
def test_another_version_of_a_library_misses(library, monkeypatch):
    assert Cache().get("it", "key", lambda: 1) == 1
    installed = cache.metadata.version
    monkeypatch.setattr(cache.metadata, "version", lambda name: "0.0" if name == library else installed(name))
    monkeypatch.setattr(cache, "_versions", cache._versions.__wrapped__)
    assert Cache().get("it", "key", lambda: 2) == 2


def test_a_damaged_entry_or_an_unwritable_folder_costs_only_time(folder, monkeypatch, tmp_path):
    assert Cache().get("it", "key", lambda: 1) == Cache().get("it", "key", lambda: 2) == 1
    (entry,) = folder.iterdir()
    entry.write_bytes(entry.read_bytes()[:-2] + b"xx")
    assert Cache().get("it", "key", lambda: 3) == Cache().get("it", "key", lambda: 4) == 3
    monkeypatch.setenv("PASSIVAC_CACHE", str(write(tmp_path, "a file", "") / "cache"))
    assert Cache().get("it", "key", lambda: 5) == 5


def test_the_least_recently_used_entries_go_and_clearing_leaves_other_files(folder, monkeypatch, tmp_path):
    monkeypatch.setattr(cache, "MOST_BYTES", 5000)
    for number in range(8):
        Cache().get("it", number, lambda: os.urandom(1000))
        for path in folder.iterdir():
            os.utime(path, (0, path.stat().st_mtime - 1))
    assert Cache().size()[0] == 4
    assert Cache().get("it", 7, lambda: None) is not None and Cache().get("it", 0, lambda: None) is None
    mine = write(folder, "mine.txt", "mine")
    assert "holds 0 entries" in cli(tmp_path, "cache", "--clear").stdout
    assert list(folder.iterdir()) == [mine]


def test_no_cache_writes_nothing(folder, tmp_path):
    assert cli(tmp_path, "inspect", "--no-cache").returncode == 0
    assert not folder.exists()
