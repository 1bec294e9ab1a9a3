"""Many studies, in parallel, resumably."""

from functools import partial
from typing import Any

from bridge.engine import library
from bridge.processes.interrupts import interrupt_deferred
from idf_models.errors import InputError
from passivac.about import VERSION
from passivac.batches.grid import GridPoint, read_grid
from passivac.batches.plan import BatchPlan
from passivac.batches.runners import runner_for
from passivac.batches.seeds import SEED, over_seeds
from passivac.files.folder import claimed
from passivac.files.paths import PathLike, as_path, of_any_length
from passivac.results.failures import add_verdict, surviving
from passivac.results.partial import save_whole
from passivac.results.repeats import REPEATS_FILES
from passivac.results.types import FORMAT, Findings
from passivac.simulation.progress import Stages
from passivac.verdicts.findings import batch_verdict

_INTERRUPTED = "The batch was interrupted."


def batch(
    file: PathLike, *, out: PathLike, jobs: int | None = None, scheduler: str | None = None, progress: bool = False
) -> Findings:
    """Run a grid of studies, each in a process of its own.

    Parameters
    ----------
    file : path
        A study file with a ``[grid]`` table, which lists values for some settings. Every combination is run.
    out : path
        The batch's folder. Each study gets a result folder in it, and one that is there already is not run again.
    jobs : int, optional
        How many studies run at once on this machine. The default is one for each core.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers then run the studies.
    progress : bool, default False
        Whether to show the progress on standard error.

    Returns
    -------
    Findings
        Its `table` has a row for each study, with its status and its KPIs or its error. If the grid has
        ``noise.seed``, its `intervals` are as those of `compare` with `repeats`.

    Raises
    ------
    InputError
        If the file or an argument is bad, or a Dask worker has another version of passivac.
    KeyboardInterrupt
        Once the table of the studies so far is saved. It has that as its attribute `partial_result`.
    """
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs (--jobs) is {jobs}: it must be at least 1.")
    entries, stages = read_grid(as_path(file, "file")), Stages(progress)
    out = of_any_length(as_path(out, "out"))
    with claimed(out, "batch") as folder:
        assert folder is not None
        folder.require_free(dict.fromkeys(["table.csv", *(REPEATS_FILES if SEED in entries[0].values else ())]))
        plan = BatchPlan(entries, out)
        pending = len(plan.pending())
        try:
            with (
                runner_for(jobs, scheduler) as runner,
                stages.stage("batch", f"Running {pending} of {len(entries)} studies", pending) as advance,
            ):
                stopped_by = plan.carry_out(runner, advance, stages.say)
        except KeyboardInterrupt as interrupt:
            with interrupt_deferred():
                findings = _findings(plan.table(_INTERRUPTED), entries, stages, _INTERRUPTED)
                interrupt.partial_result = findings  # type: ignore[attr-defined]
                findings._write(folder)
            interrupt.add_note(f"The studies that have finished are in {out}. Run the batch again to resume.")
            raise
        findings = _findings(plan.table(stopped_by), entries, stages, stopped_by)
        save_whole(findings, folder)
    return findings


def _findings(rows: list[dict[str, Any]], entries: list[GridPoint], stages: Stages, stopped_by: str | None) -> Findings:
    from passivac.report import batch_page

    failed = sum(row["status"] == "failed" for row in rows)
    count = f"{failed} of {len(rows)} studies"
    retry = f"{count} failed. Mend their errors and run the batch again; the others are kept."
    if stopped_by:
        retry = f"PARTIAL RESULT: {count} are not done. {stopped_by} Run the batch again to resume."
    failures = {row["folder"]: row["error"] for row in rows if row["status"] == "done" and row["error"]}
    incomplete = [f"INCOMPLETE RESULT: {name} has its tables, but lacks {what}" for name, what in failures.items()]
    summary = {
        "format": FORMAT,
        "kind": "batch",
        "versions": {"passivac": VERSION, "energyplus": library.load().description},
        "grid": list(entries[0].values),
        "complete": not (failed and stopped_by),
        "failed": failed,
        "failures": failures,
        "warnings": ([retry] if failed else []) + incomplete,
        "timing": stages.seconds,
        "table": rows,
    }
    with surviving(summary, "the intervals"):
        if repeats := over_seeds(entries, rows):
            summary["repeats"] = repeats
    add_verdict(summary, batch_verdict)
    return Findings(summary, partial(batch_page.batch_page, summary))
