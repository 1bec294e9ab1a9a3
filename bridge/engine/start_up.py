"""The engine's first contact with a building, in a process of its own. A bad file can crash it."""

import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from bridge.engine import library, log, start_up_child
from bridge.engine.switches import environment_without_switches
from bridge.errors import EngineError, RejectedInputError
from bridge.processes.children import TIMEOUT_VARIABLE, start_python, wait_for, whole_number
from idf_models.run_control.engine_input import EngineInput
from idf_models.text import decode


@dataclass(frozen=True)
class StartUp:
    """The engine's reports as they stand after the first step of warm-up. Latin-1 keeps the bytes of names."""

    eio: str
    rdd: str
    eso: str
    mtd: str
    points: str
    """The runtime API's list of actuators and meters."""
    exact_sizes: list[tuple[str, str, str, float]]
    """Type, name, description and value, if the input asks for the SQLite report. The `eio` rounds them."""
    log: str


def start_up(engine_input: EngineInput) -> StartUp:
    """The scratch folder stays if the engine fails."""
    engine, folder = library.load(engine_input.installation), Path(tempfile.mkdtemp(prefix="passivac-engine-"))
    timeout_s, error = whole_number(TIMEOUT_VARIABLE, 0), None
    try:
        for name, content in engine_input.files().items():
            (folder / name).write_bytes(content)
        arguments = map(str, (engine.path, folder, engine.ready_value, timeout_s))
        line = [sys.executable, "-I", "-S", start_up_child.__file__, *arguments]
        status = _exit_status(line)
        if status == 0 and (folder / start_up_child.POINTS_FILE).exists():
            names = [*(f"eplusout.{report}" for report in ("eio", "rdd", "eso", "mtd")), start_up_child.POINTS_FILE]
            paths = (folder / name for name in names)
            eio, rdd, eso, mtd, points = (path.read_text("latin-1") if path.exists() else "" for path in paths)
            messages = decode((folder / "eplusout.err").read_bytes())
            return StartUp(eio, rdd, eso, mtd, points, _exact_sizes(folder / "eplusout.sql"), messages)
        error = _failure(status, folder / "eplusout.err", timeout_s)
        raise error
    finally:
        if error is None:
            shutil.rmtree(folder, ignore_errors=True)


def sizing_report(engine_input: EngineInput) -> str:
    return start_up(engine_input).eio


def _exit_status(line: list[str]) -> int:
    silent = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    child = start_python(line, environment_without_switches(), **silent)
    try:
        return wait_for(child)
    finally:
        child.kill()
        child.wait()


def _exact_sizes(path: Path) -> list[tuple[str, str, str, float]]:
    if not path.exists():
        return []
    with closing(sqlite3.connect(path)) as database:
        database.text_factory = lambda text: text.decode("latin-1")
        query = "SELECT CompType, CompName, Description, Value FROM ComponentSizes WHERE Value IS NOT NULL"
        return database.execute(query).fetchall()


def _failure(status: int, path: Path, timeout_s: int) -> EngineError:
    if status == start_up_child.HANGS:
        return log.failure(EngineError, f"EnergyPlus hangs: it took no step in {timeout_s} s", path)
    if status in (0, 1):
        return log.failure(RejectedInputError, "EnergyPlus refused the building", path)
    kind = RejectedInputError if log.serious_messages(path) else EngineError
    return log.failure(kind, f"EnergyPlus crashed on the building (status {status})", path)
