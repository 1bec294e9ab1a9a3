"""Independent engine runs on all cores."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from typing import TypeVar

from bridge.errors import EngineError
from bridge.processes.children import JOBS_VARIABLE, whole_number

T = TypeVar("T")


def cores() -> int:
    """How many processes to use. Workers of a batch set the variable to 1."""
    if jobs := whole_number(JOBS_VARIABLE, 0):
        return jobs
    import joblib  # A run with a ready model never needs it.

    return int(joblib.cpu_count())


def in_parallel(tasks: Sequence[Callable[[], T]], are_small: bool = False) -> Iterator[T]:
    """The tasks' results, in order. joblib's workers need no `__main__` guard in the user's script.

    Small tasks run in this process, as a worker takes seconds to start and 300 MB.
    """
    if are_small or cores() == 1:
        yield from (task() for task in tasks)
        return
    import joblib

    pool = joblib.Parallel(n_jobs=cores(), return_as="generator", batch_size=1, max_nbytes=None)
    try:
        yield from pool(joblib.delayed(task)() for task in tasks)
    except BrokenExecutor as error:
        raise EngineError("EnergyPlus crashed or hung in an experiment, or the system ran out of memory.") from error


def release_workers() -> None:
    """Idle workers hold some 400 MB each, which a long run would rather have."""
    if cores() > 1:
        from joblib.externals.loky import get_reusable_executor

        get_reusable_executor(reuse=True).shutdown()
