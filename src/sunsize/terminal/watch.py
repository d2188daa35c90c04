"""Following Snakemake's log and its jobs' output, in place of printing them."""

import logging
import os
import sys
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr
from types import ModuleType

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent
from snakemake_interface_logger_plugins.registry import LoggerPluginRegistry

from sunsize.errors import FAILURE_MARK
from sunsize.terminal.progress_bar import ShowProgress, progress_bar

LOGGER = "sunsize"
_MOST_LINES_KEPT = 200
_END = b"\0end of the run\n"


class Watch:
    """What has happened so far."""

    def __init__(self) -> None:
        self.show: ShowProgress = lambda activity, done, total: None
        self.has_jobs = False
        self.is_up_to_date = False
        self.is_explained = False  # a job has failed with a message, which the workflow prints as it ends
        self.messages: deque[tuple[int, str]] = deque(maxlen=_MOST_LINES_KEPT)  # each with its level
        self._running: dict[int, str] = {}
        self._done = self._total = 0

    def hear_snakemake(self, record: logging.LogRecord, text: str) -> None:
        fields = vars(record)
        match fields.get("event"):
            case LogEvent.RUN_INFO:
                self.has_jobs, self._total = True, fields["stats"]["total"]
            case LogEvent.JOB_INFO:
                self._running[fields["jobid"]] = fields["rule_msg"] or "Preparing the inputs"
            case LogEvent.JOB_FINISHED:
                self._running.pop(fields["job_id"], None)
            case LogEvent.PROGRESS:
                self._done, self._total = fields["done"], fields["total"]
            case _:
                self.is_up_to_date |= text.startswith("Nothing to be done")
                self.messages.append((record.levelno, text))
                return
        self.show(next(iter(self._running.values()), ""), self._done, self._total)

    def hear_job(self, line: str) -> None:
        self.is_explained |= FAILURE_MARK in line
        if "cases done" in line:
            self.show(line, self._done, self._total)
        else:
            self.messages.append((logging.WARNING, line))

    def said(self, least_level: int) -> str:
        return "\n".join(text for level, text in self.messages if level >= least_level and text)


@contextmanager
def watching() -> Iterator[Watch]:
    """For a Snakemake in this process whose logger is `LOGGER`. What the workflow itself prints still shows."""
    watch = Watch()

    class Handler(LogHandlerBase):
        writes_to_stream, writes_to_file, needs_rulegraph = True, False, False
        has_filter, has_formatter = True, False

        def emit(self, record: logging.LogRecord) -> None:
            is_plain = vars(record).get("event") in (None, LogEvent.ERROR, LogEvent.JOB_ERROR, LogEvent.GROUP_ERROR)
            watch.hear_snakemake(record, self.format(record) if is_plain else "")

    plugin = ModuleType(LOGGER)
    vars(plugin)["LogHandler"] = Handler
    LoggerPluginRegistry().register_plugin(LOGGER, plugin)
    with _hearing_jobs(watch), progress_bar() as watch.show:
        yield watch


@contextmanager
def _hearing_jobs(watch: Watch) -> Iterator[None]:
    """Jobs inherit file descriptor 2, so it becomes a pipe, while `sys.stderr` stays with the terminal."""
    reading, writing = os.pipe()

    def read() -> None:
        with os.fdopen(reading, "rb") as pipe:
            for line in pipe:
                if line.endswith(_END):  # a job that outlives the run holds the pipe open
                    return
                watch.hear_job(line.decode(errors="replace").rstrip())

    reader = threading.Thread(target=read, daemon=True)
    reader.start()
    with os.fdopen(os.dup(2), "w", buffering=1, encoding=sys.stderr.encoding, errors="replace") as terminal:
        os.dup2(writing, 2)
        try:
            with redirect_stderr(terminal):
                yield
        finally:
            os.dup2(terminal.fileno(), 2)
            os.write(writing, _END)
            os.close(writing)
            reader.join()
