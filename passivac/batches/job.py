"""A study packed with its files, and the work on it in a process of its own. No shared disk is needed."""

import json
import os
import pickle
import re
import subprocess
import sys
import tempfile
import threading
import tomllib
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import tomli_w

from bridge.processes.children import (
    ONE_CORE,
    child_environment,
    end_with_parent,
    last_engine_log,
    python_command,
    remove_scratch,
    start_python,
)
from idf_models.reading.attachments import referenced_files
from idf_models.text import read_bytes
from passivac.simulation.user_code import imported_files
from passivac.study.settings import SERIES_FILES, Study
from passivac.study.sources import SOURCE_FILE, Found, find_building, open_sources
from passivac.study.weather_search import WeatherChoice
from passivac.workflows.exit_status import exit_status
from passivac.workflows.run import identify, run


@dataclass(frozen=True)
class BatchJob:
    """By the setting that names a file, `files` has its content, and `beside` the files that it needs in turn."""

    command: str
    study: Study
    files: dict[str, bytes]
    beside: dict[str, dict[str, bytes]]
    found_weather: WeatherChoice | None = None
    """Where the study gave no weather, the outcome of the search. A worker cannot see the building's folder."""

    def with_model(self, content: bytes) -> "BatchJob":
        study = self.study.model_copy(update={"model": "model.json"})
        return replace(self, study=study, files=self.files | {"model": content})

    def unpack(self, folder: Path) -> dict[str, Any]:
        """Write its files there, and return the settings that name them."""
        settings: dict[str, Any] = self.study.model_dump(exclude_none=True, exclude={"controllers"})
        for setting, content in self.files.items():
            path = folder / setting / Path(_paths(self.study)[setting].replace("\\", "/")).name
            for target, data in {**self.beside.get(setting, {}), path.name: content}.items():
                (path.parent / target).parent.mkdir(parents=True, exist_ok=True)
                (path.parent / target).write_bytes(data)
            settings[setting] = _moved(setting, settings[setting], path)
        return settings

    def restore(self, files: dict[str, bytes], summary: dict[str, Any]) -> None:
        """Put back into a result what the worker could not know: where the inputs are, and why that weather."""
        if found := self.found_weather:
            summary["notes"] = list(dict.fromkeys([*summary["notes"], *found.notes]))
            summary["warnings"] = list(dict.fromkeys([*summary["warnings"], *found.warnings]))
        if self.study.building == SOURCE_FILE and "building" in self.files:
            files |= {SOURCE_FILE: self.files["building"], **self.beside["building"]}
        own = self.study.model_dump(include=set(self.files) - {"model"})
        files["study.toml"] = tomli_w.dumps(tomllib.loads(files["study.toml"].decode()) | own).encode()


@dataclass(frozen=True)
class JobOutput:
    """The files of a result folder, or else why there are none, with the engine's log if it left one."""

    files: dict[str, bytes]
    error: str = ""
    log: bytes = b""


class Packer:
    """Reads each file once, so that all the jobs of a batch share its bytes."""

    def __init__(self) -> None:
        self.read = cache(read_bytes)
        self._imported_files = cache(imported_files)
        self._referenced = cache(self._files_read_by)
        self._find_weather = cache(lambda path, edits: self._building(path, edits).usual_weather())
        self._unedited = lru_cache(maxsize=2)(find_building)

    def pack(self, command: str, study: Study) -> BatchJob:
        found, edits = None, json.dumps(study.edits)
        if study.weather is None and study.building and os.path.isabs(study.building):
            found = self._find_weather(study.building, edits)
            # A worker comes to the same bundled weather by itself.
            if os.path.isabs(found.name):
                study = study.model_copy(update={"weather": found.name})
        paths = {name: Path(path) for name, path in _paths(study).items() if os.path.isabs(path)}
        files = {name: self.read(path, f"{name.removesuffix('_file')} file") for name, path in paths.items()}
        beside = {"building": self._referenced(study.building, edits)} if "building" in paths else {}
        if "controller" in paths:
            beside["controller"] = self._imported_files(paths["controller"])
        return BatchJob(command, study, files, beside, found)

    def with_eppy_model(self, job: BatchJob, model: Any) -> BatchJob:
        """The job of a study whose building is `SOURCE_FILE`, with the text of this eppy object as that file."""
        sources = open_sources(model, job.study.weather, job.study.edits)
        beside, found = dict(sources.copies), None
        files = job.files | {"building": beside.pop(SOURCE_FILE)}
        if job.study.weather is None:
            found = WeatherChoice(sources.weather_name, sources.notes, sources.warnings)
            if os.path.isabs(found.name):
                files["weather"] = self.read(sources.weather_file, "weather file")
        study = job.study.model_copy(update={"weather": sources.weather_name})
        return BatchJob(job.command, study, files, job.beside | {"building": beside}, found)

    def _building(self, path: str, edits: str) -> Found:
        """Edits can change its site and the files that it reads. They come as JSON, which can be a cache's key."""
        return self._unedited(path).edited(json.loads(edits))

    def _files_read_by(self, path: str, edits: str) -> dict[str, bytes]:
        building = self._building(path, edits).building
        files = referenced_files(building.records, building.folder)
        return {name: self.read(file, "referenced file") for name, file in files.items()}


def _paths(study: Study) -> dict[str, str]:
    paths = {
        "building": study.building,
        "weather": study.weather,
        "model": study.model,
        "tariff_file": study.tariff_file,
    }
    paths |= {name: file.path for name in SERIES_FILES if (file := getattr(study, name))}
    return {name: path for name, path in (paths | {"controller": study.controller.rpartition(":")[0]}).items() if path}


def work_on(job: BatchJob, cancelled: threading.Event | None = None) -> JobOutput:
    """Run a job in a process of its own, so that its crash costs nothing else. Setting `cancelled` kills that."""
    folder = Path(tempfile.mkdtemp(prefix="passivac-study-"))
    try:
        (folder / "job").write_bytes(pickle.dumps(job))
        line = python_command("passivac.batches.job", str(folder))
        environment = child_environment(folder) | ONE_CORE | {"PYTHONIOENCODING": "utf-8"}
        done = _run_until(line, environment, cancelled or threading.Event())
        if done.returncode == 0 and (folder / "out/summary.json").exists():
            return JobOutput({path.name: path.read_bytes() for path in (folder / "out").iterdir()})
        log = last_engine_log(folder)
        return JobOutput({}, _reason(done, folder), log.read_bytes() if log else b"")
    finally:
        remove_scratch(folder)


def _run_until(
    line: list[str], environment: dict[str, str], cancelled: threading.Event
) -> subprocess.CompletedProcess[bytes]:
    nothing = subprocess.DEVNULL
    with start_python(line, environment, stdin=nothing, stdout=nothing, stderr=subprocess.PIPE) as process:
        while not cancelled.is_set():
            with suppress(subprocess.TimeoutExpired):
                _, errors = process.communicate(timeout=0.2)
                return subprocess.CompletedProcess(line, process.returncode, stderr=errors)
        process.kill()
    return subprocess.CompletedProcess(line, process.returncode, stderr=b"")


def _reason(done: subprocess.CompletedProcess[bytes], scratch: Path) -> str:
    """Why a study failed, without the paths of a scratch folder that is about to go."""
    message = done.stderr.decode(errors="replace").replace("\r\n", "\n").strip()[-1500:].removeprefix("Error: ")
    if done.returncode not in (1, 2) or not message:
        return f"It crashed (status {done.returncode})."
    return re.sub(r"\s*Its log is \S+", "", message.replace(f"{scratch}{os.sep}", ""))


def _moved(setting: str, value: Any, path: Path) -> Any:
    """A setting with its file at another place."""
    if setting == "controller":
        return f"{path}:{value.rpartition(':')[2]}"
    return value | {"path": str(path)} if isinstance(value, dict) else str(path)


def _unpack_and_run(folder: Path) -> int:
    job: BatchJob = pickle.loads((folder / "job").read_bytes())
    workflow = identify if job.command == "identify" else run
    workflow(out=folder / "out", **job.unpack(folder))
    return 0


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        end_with_parent()
        sys.exit(exit_status(lambda: _unpack_and_run(Path(sys.argv[1]))))
