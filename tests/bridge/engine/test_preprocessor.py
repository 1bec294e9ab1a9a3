"""An engine without ExpandObjects, as that for Windows is, borrows it from an installed EnergyPlus."""

import os
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest
from buildings import THREE_ROOM, WITH_TEMPLATES, needs_expand_objects, write
from processes import WINDOWS

from bridge.engine import library
from bridge.engine.preprocessor import preprocessor_for
from bridge.engine.templates import expanded
from idf_models.errors import InputError
from idf_models.objects.schema import ENGINE_VERSION
from idf_models.preparing.idd import render_idd
from idf_models.reading.buildings import parse_building

EXE = ".exe" * WINDOWS
REAL = preprocessor_for(library.load())
HEAT_PUMP = "HVACTemplate:Zone:WaterToAirHeatPump"  # Its fields changed in 23.2.
HEATED = (
    THREE_ROOM + "HVACTemplate:Thermostat, Stat, , 21, , 24; HVACTemplate:Zone:BaseboardHeat, Office, Stat, , Electric;"
)


@pytest.fixture
def engine(tmp_path, monkeypatch):
    """It has no ExpandObjects, and is on a machine whose only places for programs are within `tmp_path`."""
    monkeypatch.delenv("ENERGYPLUS_DIR", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path / "on the path"))
    if WINDOWS:
        for variable in ("SYSTEMDRIVE", "PROGRAMFILES", "PROGRAMFILES(X86)", "PROGRAMW6432"):
            monkeypatch.setenv(variable, str(tmp_path))
    else:
        monkeypatch.setattr("idfkit.simulation.config._platform_search_dirs", lambda: [tmp_path])
        monkeypatch.setattr("bridge.engine.preprocessor._roots", lambda: [tmp_path])
    return SimpleNamespace(root=tmp_path / "wheel", version=ENGINE_VERSION)


def install(folder, version, works=False):
    """An installation's files. If it works, its ExpandObjects is the real one, whose version it only claims."""
    write(folder, "Energy+.idd", render_idd((), version) if works else "!IDD_Version {}.{}.0\n".format(*version))
    for name in ("energyplus", "ExpandObjects"):
        write(folder, name + EXE, "").chmod(0o755)
    if works:
        shutil.copy(REAL.folder / f"ExpandObjects{EXE}", folder)
    return folder


def records_of(text):
    return parse_building(text, "test.idf", Path()).records


@pytest.mark.parametrize("place", ["EnergyPlusV25-2-0", "openstudio-3.11.0/EnergyPlus", "on the path", "named"])
def test_an_installation_is_found_in_the_usual_places(place, engine, tmp_path, monkeypatch):
    monkeypatch.setenv("ENERGYPLUS_DIR", str(tmp_path / "named"))
    assert preprocessor_for(engine) is None
    folder = install(tmp_path / place, ENGINE_VERSION)
    assert os.path.samefile(preprocessor_for(engine).folder, folder)


def test_the_nearest_version_that_reads_the_templates_alike_is_chosen(engine, tmp_path):
    install(tmp_path / "EnergyPlusV23-1-0", (23, 1))
    assert preprocessor_for(engine, ["HVACTemplate:Thermostat"]).version == (23, 1)
    assert preprocessor_for(engine, ["HVACTemplate:Thermostat", HEAT_PUMP]) is preprocessor_for(engine) is None
    install(tmp_path / "EnergyPlusV25-1-0", (25, 1))
    assert preprocessor_for(engine, ["HVACTemplate:Thermostat"]).version == (25, 1)


def test_with_none_that_suits_the_error_says_what_to_install(engine, tmp_path):
    with pytest.raises(
        InputError, match=r"\(line \d+\) needs the program ExpandObjects.* none\. Install EnergyPlus 25\.2"
    ):
        expanded(records_of(WITH_TEMPLATES), engine)
    install(tmp_path / "EnergyPlusV23-1-0", (23, 1))
    with pytest.raises(InputError, match=r"23\.1 in .*V23-1-0 does not suit it\. Install EnergyPlus 25\.2"):
        expanded(records_of(f"{THREE_ROOM}{HEAT_PUMP}, Office, Stat;"), engine)


@needs_expand_objects
@pytest.mark.parametrize(("version", "ending"), [(ENGINE_VERSION, "."), ((25, 1), ", and carried to 25.2.")])
def test_a_borrowed_program_gives_the_same_objects_and_is_named(version, ending, engine, tmp_path):
    folder = install(tmp_path / "EnergyPlusV{}-{}-0".format(*version), version, works=True)
    records, notes = expanded(records_of(HEATED), engine)
    assert records == expanded(records_of(HEATED), SimpleNamespace(root=REAL.folder, version=ENGINE_VERSION))[0]
    assert notes[0].endswith(f" in {folder.resolve()}{ending}")
