"""Telling a live run from a killed one, with locks that the system frees when their process dies."""

import os
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock

_FOLDER = Path(".snakemake/sunsize")
_HOST = _FOLDER / "host"  # of the last run
_NO_LOCK = (OSError, NotImplementedError)  # another holds it, or the file system has no locks


def hold_run_lock() -> BaseFileLock:
    """The lock is held for as long as it is kept."""
    lock = _lock(_FOLDER / "run.lock")
    with suppress(*_NO_LOCK):
        lock.acquire(blocking=False)
    _HOST.write_text(socket.gethostname(), encoding="utf-8")
    return lock


@contextmanager
def hold_job_lock() -> Iterator[None]:
    path = _FOLDER / f"job-{socket.gethostname()}-{os.getpid()}.lock"
    lock = _lock(path)
    with suppress(*_NO_LOCK):
        lock.acquire(blocking=False)
    try:
        yield
    finally:
        lock.release()
        with suppress(OSError):
            path.unlink()


def has_run_here() -> bool:
    return _HOST.exists()


def wait_until_idle() -> bool:
    """Whether the last run here is known to be over. If it was killed, this waits for the jobs that outlived it."""
    if not has_run_here():
        return True
    # Some cluster file systems show a lock to its own host alone.
    if _HOST.read_text(encoding="utf-8") not in ("", socket.gethostname()) or not _is_free(_FOLDER / "run.lock"):
        return False
    jobs = list(_FOLDER.glob("job-*.lock"))
    if not all(map(_is_free, jobs)):
        print("Waiting for the jobs of an interrupted run to end.", file=sys.stderr)
    for path in jobs:
        with _lock(path):
            pass
        path.unlink(missing_ok=True)
    return True


def _lock(path: Path) -> BaseFileLock:
    """A soft lock would outlast a kill."""
    path.parent.mkdir(parents=True, exist_ok=True)
    return FileLock(path, thread_local=False, fallback_to_soft=False)


def _is_free(path: Path) -> bool:
    try:
        with _lock(path).acquire(blocking=False):
            return True
    except _NO_LOCK:
        return False
