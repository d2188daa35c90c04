"""Timing, memory and reporting for the benchmarks."""

import compileall
import math
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from typing import Any

import yaml

from sunsize.public_files import TESTS_FOLDER

ROOT = Path(__file__).parents[1]
# It adopts the fork server (PR_SET_CHILD_SUBREAPER) and waits for it, so that the jobs' memory is counted.
_GO_BETWEEN = """
import contextlib, ctypes, os, resource, subprocess, sys
if sys.platform == "linux":
    ctypes.CDLL(None).prctl(36, 1)
code = subprocess.call(sys.argv[1:], stdout=sys.stderr)
with contextlib.suppress(ChildProcessError):
    while os.wait():
        pass
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(code)
"""


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    detail: str = ""
    at_least: float = -math.inf
    at_most: float = math.inf

    @property
    def met(self) -> bool:
        return self.at_least <= self.value <= self.at_most

    def __str__(self) -> str:
        bounds = [
            f"{sign} {bound:g}" for sign, bound in (("≥", self.at_least), ("≤", self.at_most)) if math.isfinite(bound)
        ]
        verdict = f" [target {', '.join(bounds)}: {'met' if self.met else 'MISSED'}]" if bounds else ""
        return f"{self.name}: {self.value:.4g}{verdict} {self.detail}"


@dataclass(frozen=True)
class Usage:
    seconds: float
    megabytes: float  # the peak of the largest process


def reference_folder() -> Path | None:
    folder = Path(os.environ.get("SUNSIZE_REFERENCE_DATA") or ROOT / TESTS_FOLDER)
    return folder.resolve() if folder.is_dir() else None


def reference_data() -> Path:
    if (folder := reference_folder()) is None:
        print("  skipped: it needs public files, which `sunsize fetch --tests` downloads")
        sys.exit(0)
    return folder


def best_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The quickest of several runs, after one to warm up."""
    work()
    timings = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        timings.append(time.perf_counter() - start)
    return min(timings)


def run_measured(command: Sequence[object], folder: Path) -> Usage:
    """A child starts with its parent's peak memory on record, so a small go-between starts the command."""
    with TemporaryFile("w+") as log:
        start = time.perf_counter()
        done = subprocess.run(
            [sys.executable, "-c", _GO_BETWEEN, *map(str, command)], cwd=folder, stdout=subprocess.PIPE, stderr=log
        )
        seconds = time.perf_counter() - start
        if done.returncode:
            log.seek(0)
            raise RuntimeError(log.read()[-3000:])
    return Usage(seconds, int(done.stdout) / (1e6 if sys.platform == "darwin" else 1e3))


@contextmanager
def project(config: dict[str, Any]) -> Iterator[Path]:
    """A scratch project folder with this config."""
    with TemporaryDirectory(prefix="sunsize-benchmark-") as name:
        folder = Path(name)
        (folder / "config").mkdir()
        (folder / "config/config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
        yield folder


def run_workflow(folder: Path, *options: object, cores: int = 2) -> Usage:
    compileall.compile_dir(ROOT / "src", quiet=1)  # as pip does, in case Python is told to keep no bytecode
    return run_measured([Path(sys.executable).with_name("sunsize"), "run", "--cores", cores, *options], folder)


def workflow_usage(config: dict[str, Any], cores: int = 2) -> Usage:
    """The whole workflow, from an empty folder to the report."""
    with project(config) as folder:
        return run_workflow(folder, cores=cores)
