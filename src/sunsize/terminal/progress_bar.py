"""How far a run has come: a bar in a terminal, and an occasional line anywhere else."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol

_SECONDS_BETWEEN_LINES = 30


class ShowProgress(Protocol):
    def __call__(self, activity: str, done: int, total: int) -> None: ...


@contextmanager
def progress_bar() -> Iterator[ShowProgress]:
    if not sys.stderr.isatty():
        yield _Lines()
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn
    from rich.table import Column

    columns = (
        BarColumn(24),
        TextColumn("{task.fields[jobs]}"),
        TimeElapsedColumn(),
        TextColumn("{task.description}", markup=False, table_column=Column(no_wrap=True, ratio=1)),
    )
    console = Console(file=sys.stderr, soft_wrap=False)
    with Progress(
        *columns, console=console, transient=True, expand=True, refresh_per_second=4, redirect_stdout=False
    ) as bar:
        task = bar.add_task("Reading the config", total=None, jobs="")

        def show(activity: str, done: int, total: int) -> None:
            bar.update(task, description=activity, completed=done, total=total, jobs=f"{done}/{total} jobs")

        yield show


class _Lines:
    def __init__(self) -> None:
        self._last = time.monotonic()

    def __call__(self, activity: str, done: int, total: int) -> None:
        if time.monotonic() - self._last >= _SECONDS_BETWEEN_LINES:
            self._last = time.monotonic()
            print(f"{done:,} of {total:,} jobs done. {activity}", file=sys.stderr, flush=True)
