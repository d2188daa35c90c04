"""Telling a live run from a killed one, with locks that the system frees when their process dies."""

import fcntl
import socket
import sys
from contextlib import suppress
from pathlib import Path
from typing import TextIO

_RUN_LOCK = Path(".snakemake/sunsize-run.lock")
_JOBS_LOCK = Path(".snakemake/sunsize-jobs.lock")


def hold_run_lock() -> TextIO:
    """The lock is held until the file is closed."""
    lock = _held(_RUN_LOCK)
    lock.truncate(0)
    lock.write(socket.gethostname())
    lock.flush()
    return lock


def hold_job_lock() -> TextIO:
    return _held(_JOBS_LOCK)


def has_run_here() -> bool:
    return _RUN_LOCK.exists()


def wait_until_idle() -> bool:
    """Whether the last run here is known to be over. If it was killed, this waits for the jobs that outlived it."""
    if not has_run_here():
        return True
    with _RUN_LOCK.open("r+", encoding="utf-8") as run, _JOBS_LOCK.open("a") as jobs:
        # Some cluster file systems show a lock to its own host alone.
        if run.read() not in ("", socket.gethostname()) or not _taken(run):
            return False
        if not _taken(jobs):
            print("Waiting for the jobs of an interrupted run to end.", file=sys.stderr)
            fcntl.flock(jobs, fcntl.LOCK_EX)
        return True


def _held(path: Path) -> TextIO:
    lock = path.open("a+", encoding="utf-8")
    with suppress(OSError):  # a file system without locks, where no run is ever known to be over
        fcntl.flock(lock, fcntl.LOCK_SH)
    return lock


def _taken(lock: TextIO) -> bool:
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return False
    return True
