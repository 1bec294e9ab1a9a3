"""Many studies, in parallel, resumably."""

import json
import os
import tomllib
from collections.abc import Callable, Iterator
from concurrent import futures
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomli_w

from bridge import library
from bridge.parallel import cores
from idf_models.errors import InputError
from passivac import __version__
from passivac.folder import SUMMARY, claimed
from passivac.grid import Entry, digest, read_grid
from passivac.parcel import Outcome, Parcel, pack, work_on
from passivac.progress import Stages
from passivac.results import FORMAT, Findings
from passivac.sources import sha256
from passivac.study import Study
from passivac.study_file import PathLike

# The settings that a model depends on. Studies that agree in them share one, identified at the first one's target.
_IDENTIFIED_BY = ("building", "weather", "plant", "energyplus", "controlled_zones", "start")


@dataclass(frozen=True)
class _Task:
    parcel: Parcel
    folder: Path

    @property
    def is_done(self) -> bool:
        return (self.folder / SUMMARY).exists()


def batch(
    file: PathLike,
    *,
    out: PathLike,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> Findings:
    """Run every study of the file's [grid], in `jobs` local processes or on the Dask `scheduler`.

    Each study gets a result folder under `out`. Those that are there already are not run again.
    """
    from passivac.report import batch_page

    if jobs is not None and jobs < 1:
        raise InputError(f"jobs (--jobs) is {jobs}: it must be at least 1.")
    entries, stages = read_grid(Path(file)), Stages(progress)
    with claimed(out) as folder, _executor(jobs, scheduler) as executor:
        plan = _Plan(entries, Path(out))
        pending = [task for task in plan.studies.values() if not task.is_done]
        with stages.stage("batch", f"Running {len(pending)} of {len(entries)} studies", len(pending)) as advance:
            plan.carry_out(executor, advance)
        rows = [plan.row(number, entry) for number, entry in enumerate(entries)]
        failed = sum(row["status"] == "failed" for row in rows)
        blank = dict.fromkeys(key for row in rows for key in row)
        summary = {
            "format": FORMAT,
            "kind": "batch",
            "versions": {"passivac": __version__, "energyplus": library.load().description},
            "grid": list(entries[0].values),
            "failed": failed,
            "warnings": [f"{failed} of {len(rows)} studies failed. Run the batch again to retry just those."]
            * bool(failed),
            "timing": stages.seconds,
            "table": [blank | row for row in rows],
        }
        findings = Findings(summary, batch_page.batch_page(summary))
        findings._write(folder)
    return findings


class _Plan:
    """The studies by their number, and the identifications that they wait for."""

    def __init__(self, entries: list[Entry], out: Path) -> None:
        self._out = out
        self.studies: dict[int, _Task] = {}
        self._models: dict[str, _Task] = {}
        self._model_of: dict[Path, _Task] = {}
        self._errors: dict[int | Path, str] = {}
        for number, entry in enumerate(entries):
            try:
                self._add(number, pack("run", entry.study))
            except InputError as error:
                self._errors[number] = str(error)

    def _add(self, number: int, parcel: Parcel) -> None:
        settings = parcel.study.model_dump()
        hashes = {name: sha256(content) for name, content in (parcel.beside | parcel.files).items()}
        model = None
        if parcel.study.model is None:
            shared = {name: settings[name] for name in _IDENTIFIED_BY}
            inputs = {name: value for name, value in hashes.items() if name != "controller"}
            study = Study(**shared, target=parcel.study.target, supply=parcel.study.supply, days=1)
            files = {name: content for name, content in parcel.files.items() if name != "controller"}
            folder = self._out / "models" / digest(shared, study.target, inputs)
            model = self._models.setdefault(
                digest(shared, inputs), _Task(Parcel("identify", study, files, parcel.beside), folder)
            )
        self.studies[number] = _Task(
            parcel, self._out / "studies" / digest(settings, hashes, model and model.folder.name)
        )
        if model is not None:
            self._model_of[self.studies[number].folder] = model

    def carry_out(self, executor: futures.Executor, on_study: Callable[[], None]) -> None:
        waiting = {task.folder: task for task in self.studies.values() if not task.is_done}
        needed = {
            model.folder: model for folder, model in self._model_of.items() if folder in waiting and not model.is_done
        }
        running = {executor.submit(work_on, task.parcel): task for task in needed.values()}
        while waiting or running:
            for folder, task in list(waiting.items()):
                model = self._model_of.get(folder)
                if model is not None and model.folder in self._errors:
                    self._errors[waiting.pop(folder).folder] = self._errors[model.folder]
                    on_study()
                elif model is None or model.is_done:
                    parcel = (
                        task.parcel.with_model((model.folder / "model.json").read_bytes()) if model else task.parcel
                    )
                    running[executor.submit(work_on, parcel)] = waiting.pop(folder)
            for future in futures.wait(running, return_when=futures.FIRST_COMPLETED).done:
                task, lost = running.pop(future), future.exception()
                self._store(task, Outcome({}, f"Its worker was lost: {lost!r}") if lost else future.result())
                if task.parcel.command == "run":
                    on_study()

    def _store(self, task: _Task, outcome: Outcome) -> None:
        if outcome.error:
            self._errors[task.folder] = outcome.error
            return
        files, study = dict(outcome.files), task.parcel.study
        summary = json.loads(files.pop(SUMMARY))
        # The worker knew the inputs by their place in its scratch folder.
        own = {name: getattr(study, name) for name in task.parcel.files if name != "model"}
        files["study.toml"] = tomli_w.dumps(tomllib.loads(files["study.toml"].decode()) | own).encode()
        with claimed(task.folder) as folder:
            assert folder is not None
            folder.write(files, summary)

    def row(self, number: int, entry: Entry) -> dict[str, Any]:
        task = self.studies.get(number)
        values = {name: v if isinstance(v, str | int) or _is_finite(v) else str(v) for name, v in entry.values.items()}
        label = ", ".join(os.path.basename(str(value))[:40] for value in values.values())
        if task is None or not task.is_done:
            error = self._errors[number if task is None else task.folder]
            return {"study": label, **values, "status": "failed", "error": error, "folder": None}
        kpis = json.loads((task.folder / SUMMARY).read_text("utf-8"))["kpis"]
        folder = task.folder.relative_to(self._out).as_posix()
        return {"study": label, **values, "status": "done", "error": None, "folder": folder, **kpis}


def _is_finite(value: Any) -> bool:
    return isinstance(value, float) and abs(value) < float("inf")


@contextmanager
def _executor(jobs: int | None, scheduler: str | None) -> Iterator[futures.Executor]:
    """Local threads only wait, each for a study's own process."""
    if scheduler is None:
        pool = futures.ThreadPoolExecutor(jobs or cores())
        try:
            yield pool
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
        return
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask. Install passivac with its extra: pip install '.[dask]'") from None
    try:
        client = distributed.Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {scheduler} (--scheduler): {error}") from error
    with client:
        yield client.get_executor(pure=False)
