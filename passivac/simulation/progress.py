"""Time the stages of a study, and show how far they are."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import perf_counter

from rich import progress
from rich.console import Console


class Stages:
    """`seconds` sums the time of each stage by its key."""

    def __init__(self, show: bool = False) -> None:
        self.seconds: dict[str, float] = {}
        self._console = Console(stderr=True, quiet=not show, markup=False, highlight=False)

    def say(self, text: str) -> None:
        self._console.print(text, soft_wrap=True)

    @contextmanager
    def stage(self, key: str, label: str, total: int | None = None) -> Iterator[Callable[[], None]]:
        """Yields a function to call `total` times. A log, unlike a terminal, gets one line a stage."""
        began, is_live = perf_counter(), self._console.is_terminal and not self._console.quiet
        columns = (
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.TimeElapsedColumn(),
        )
        try:
            if is_live:
                with progress.Progress(*columns, console=self._console, transient=True, refresh_per_second=4) as bar:
                    task = bar.add_task(label, total=total)
                    yield lambda: bar.advance(task)
            else:
                self._console.print(f"{label} ...")
                yield lambda: None
        finally:
            self.seconds[f"{key}_s"] = self.seconds.get(f"{key}_s", 0.0) + perf_counter() - began
