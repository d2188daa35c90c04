"""A job: one call of a module's `run(output, **settings)`, in a process of its own."""

import json
import logging
import sys
import time
import traceback
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Any

from sunsize.config.base import sorted_json
from sunsize.errors import FAILURE_MARK, UserError
from sunsize.pipeline.code_hash import code_hash
from sunsize.pipeline.locks import hold_job_lock


@dataclass(frozen=True)
class Job:
    module: str
    output: str
    settings: Mapping[str, Any]
    made_inputs: Sequence[str] = ()  # outputs of other jobs
    user_files: Sequence[str] = ()
    stamped_files: Sequence[str] = ()  # users' files that are too many for Snakemake to follow as well
    also_runs: Sequence[str] = ()  # modules that it imports by name
    resources: Mapping[str, int] = field(default_factory=dict)

    @property
    def inputs(self) -> list[str]:
        return [*self.made_inputs, *self.user_files]

    @property
    def modules(self) -> list[str]:
        return [self.module, *self.also_runs]

    def as_json(self) -> str:
        """All that the output depends on. When this text changes, the job runs again."""
        return sorted_json(
            {
                "modules": self.modules,
                "output": self.output,
                "settings": self.settings,
                "code": code_hash(*self.modules),
                # A file may be swapped for an older one, which a comparison of dates would miss.
                "files": {path: _stamp(Path(path)) for path in (*self.user_files, *self.stamped_files)},
            }
        )


def run_job(job_json: str) -> None:
    job = json.loads(job_json)
    import_module(job["modules"][0]).run(Path(job["output"]), **job["settings"])


def run_logged(job_json: str, log: str) -> int:
    """Returns an exit status. A failure ends the job with one message; only a bug leaves a traceback, in the log."""
    with hold_job_lock(), Path(log).open("w", encoding="utf-8") as log_file:
        logger = logging.getLogger("sunsize")
        logger.setLevel(logging.INFO)
        logger.propagate = False
        logger.addHandler(logging.StreamHandler(log_file))
        logger.getChild("progress").addHandler(logging.StreamHandler(sys.stderr))
        start, start_cpu = time.perf_counter(), time.process_time()
        try:
            run_job(job_json)
            seconds, cpu_seconds = time.perf_counter() - start, time.process_time() - start_cpu
            logger.info(f"The job took {seconds:.2f} s, and {cpu_seconds:.2f} s of processor time.")
            return 0
        except UserError as error:
            message = str(error)
        except OSError as error:
            message = f"{error}. Mend that, such as by freeing disk space, and run again."
        except Exception as error:
            traceback.print_exc(file=log_file)
            message = f"{type(error).__name__}: {error}. This looks like a bug in Sunsize; {log} has the details."
        print(FAILURE_MARK + message, file=sys.stderr)
        print(FAILURE_MARK + message, file=log_file)
    return 1


def reason_for(error: Exception) -> str:
    """Why one row of `cases_from` failed. A fault of the machine is no row's, and ends the job."""
    if isinstance(error, OSError | MemoryError):
        raise error
    if isinstance(error, UserError):
        return str(error)
    logging.getLogger("sunsize").info("A row failed:", exc_info=error)
    return f"{type(error).__name__}: {error}. This looks like a bug in Sunsize; results/logs/ has the details."


def failure_messages(logs: Mapping[str, str], since: float) -> dict[str, str]:
    """The messages of the jobs that have failed since a time, under the keys of their logs."""
    messages = {
        name: path.read_text(encoding="utf-8", errors="replace").partition(FAILURE_MARK)[2].strip()
        for name, path in zip(logs, map(Path, logs.values()), strict=True)
        if path.exists() and path.stat().st_mtime >= since
    }
    return {name: message for name, message in messages.items() if message}


def _stamp(path: Path) -> list[int]:
    status = path.stat()
    return [status.st_size, status.st_mtime_ns]
