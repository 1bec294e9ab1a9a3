"""Carry out one command in the supervised process."""

import gc
import json
import os
import re
import sys
import warnings
from datetime import datetime
from importlib import resources
from itertools import count
from pathlib import Path
from typing import Any

import passivac
from bridge.processes.children import end_with_parent, kill_tree
from idf_models.errors import InputError
from passivac.cli import console, terminal
from passivac.cli.supervisor import accept_interrupts
from passivac.files.paths import as_path, of_any_length
from passivac.workflows.exit_status import exit_status

RESULTS = Path("passivac-results")

_MANY_BRANCHES = ("compare", "shed", "bill", "campus")


def carry_out(command: str, arguments: dict[str, Any]) -> int:
    if arguments.pop("no_cache", False):
        from bridge.cache import FOLDER_VARIABLE, OFF

        os.environ[FOLDER_VARIABLE] = OFF  # A batch's processes inherit it.
    if command == "cache":
        _show_cache(arguments["clear"])
    elif command == "points":
        terminal.show_points(passivac.points(**arguments))
    elif command == "list":
        terminal.show_bundled(passivac.bundled(**arguments))
    elif command == "init":
        path = _write_template(as_path(arguments["out"], "--out"))
        terminal.say(f"Wrote {path}. Run it with: {console.typed('passivac', 'run', '--config', path)}")
    elif command == "export":
        _export(**arguments)
    elif command == "inspect":
        terminal.show_inspection(passivac.inspect(**arguments))
    else:
        out = as_path(arguments.pop("out", None) or _new_folder(command, arguments), "--out")
        _warn_of_replays(command)
        try:
            getattr(passivac, command)(out=out, **({"progress": True} | arguments))
        finally:
            if out.parent == RESULTS:
                _remove_if_empty(out, RESULTS)
        summary = json.loads((of_any_length(out) / "summary.json").read_text("utf-8"))
        terminal.show_summary(summary, out)
        return 1 if summary.get("failed") or summary.get("failures") else 0
    return 0


def _warn_of_replays(command: str) -> None:
    from bridge.workers.pool import may_fork

    if command in _MANY_BRANCHES and not may_fork():
        print(
            f"Note: {command} is slower here than on Linux. A running EnergyPlus cannot be copied (forked) here, so "
            "each run repeats the sizing, the warm-up and the days before it. The numbers are the same.",
            file=sys.stderr,
            flush=True,
        )


def _export(folder: str, out: str | None = None, controller: str | None = None, schedule: bool = False) -> None:
    opened: Any = passivac.load(folder)
    if isinstance(opened, passivac.Comparison):
        if controller not in opened.results:
            raise InputError(f"{folder} is a comparison. Give --controller with one of: {', '.join(opened.results)}.")
        opened = opened.results[controller]
    elif controller is not None:
        raise InputError(f"--controller chooses among the runs of a comparison, and {folder} holds none.")
    if not hasattr(opened, "export_idf"):
        raise InputError(
            f"{folder} does not hold the setpoints of one run. Export a result of run, compare, shed or bill, or one "
            "building's folder within a campus's."
        )
    if schedule and not isinstance(opened, passivac.Shedding | passivac.Savings):
        raise InputError(f"--schedule is for a result of shed or bill, and {folder} holds neither.")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        path = opened.export_idf(out or folder, **{"schedule": True} if schedule else {})
    for warning in caught:
        terminal.say(f"Warning: {warning.message}", "yellow")
    run = console.typed("energyplus", "-w", path.with_suffix(".epw"), path)
    terminal.say(f"Wrote {path}, and its setpoints in {path.with_suffix('.csv')}. Run it with: {run}")


def _show_cache(clear: bool) -> None:
    from bridge.cache import Cache

    cache = Cache()
    if clear:
        cache.clear()
    entries, size = cache.size()
    terminal.say(f"{cache.folder} holds {entries} entries, {size / 1e6:.1f} MB.")


def _write_template(folder: Path) -> Path:
    path = folder / "study.toml"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as file:
            file.write(resources.files("passivac").joinpath("study/template.toml").read_bytes())
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Move it, or give another --out.") from error
    return path


def _new_folder(command: str, arguments: dict[str, Any]) -> Path:
    """A batch always gets the same folder, so that it resumes. Other runs never share one."""
    default = "medium_office" if command in ("shed", "bill") else "three_room"
    source = next((arguments[key] for key in ("building", "config", "file") if key in arguments), default)
    name = f"{re.sub(r'[^A-Za-z0-9_-]+', '-', Path(source).stem)[:40]}-{command}"
    if command == "batch":
        return RESULTS / name
    for number in count(1):
        suffix = f"-{number}" if number > 1 else ""
        folder = RESULTS / f"{name}-{datetime.now():%Y%m%d-%H%M%S}{suffix}"
        try:
            folder.mkdir(parents=True)
            break
        except FileExistsError:
            continue
        except OSError as error:
            raise InputError(f"Cannot make the folder {folder}: {error.strerror}. Give another with --out.") from error
    return folder


def _remove_if_empty(*folders: Path) -> None:
    for folder in folders:
        if folder.is_dir() and not any(folder.iterdir()):
            folder.rmdir()


if __name__ == "__main__":
    end_with_parent(lambda: kill_tree(os.getpid()))
    console.write_any_text()
    warnings.filterwarnings("ignore", "INCOMPLETE RESULT")  # The summary that is printed says it.
    # Imports make very many objects and no garbage. At the usual threshold, collecting takes a tenth of a short run.
    gc.set_threshold(200_000)
    accept_interrupts()
    status = exit_status(lambda: carry_out(sys.argv[1], json.loads(sys.argv[2])))
    gc.freeze()
    sys.exit(status)
