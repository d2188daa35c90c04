"""The workflow's own cost, on grids of 1,000 and 10,000 quick cases and on the starter project."""

import os
import re
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from unittest.mock import patch

import yaml

from benchmarks.harness import ROOT, Figure, Usage, project, run_workflow

_CORES = 2


@dataclass(frozen=True)
class GridRun:
    plan: Usage
    whole: Usage
    gather: Usage
    study_seconds: float


def measure() -> Iterator[Figure]:
    starter = yaml.safe_load((ROOT / "config/config.yaml").read_text(encoding="utf-8"))
    with project(starter) as folder:
        with patch.dict(os.environ, NUMBA_CACHE_DIR=str(folder / "kernels")):
            first = run_workflow(folder)
        shutil.rmtree(folder / "results")
        run_workflow(folder)  # fills the usual cache of kernels
        shutil.rmtree(folder / "results")
        yield Figure("Starter project, seconds", run_workflow(folder).seconds, f"({first.seconds:.0f} s at first)")
        shutil.rmtree(folder / "results")
        run_workflow(folder, cores=1)  # leaves a core free for a thread too many to show
        times = _logged(folder, r"job took (\S+) s, and (\S+) s")
        yield Figure("Most cores busy in one job", max(float(cpu) / float(s) for s, cpu in times), at_most=1.1)

    with project({}) as folder:
        empty = _dry_run(folder)
    small, large = (_run_grid(count) for count in (1_000, 10_000))
    detail = f"({large.plan.seconds:.1f} s against {empty.seconds:.1f} s)"
    yield Figure("Planning 10,000 cases over none", large.plan.seconds / empty.seconds, detail, at_most=10)
    outside = 1 - large.study_seconds / _CORES / large.whole.seconds
    detail = f"({large.whole.seconds:.0f} s in all, idle cores included; {large.study_seconds / 10:.0f} ms a case)"
    yield Figure("Share of the time outside the study", outside, detail, at_most=0.15)
    yield Figure("Peak MB to aggregate and report", large.gather.megabytes, at_most=1000)
    for stage, name in (("plan", "plan"), ("whole", "run"), ("gather", "aggregate and report")):
        for unit in ("seconds", "megabytes"):
            before, after = (getattr(getattr(run, stage), unit) for run in (small, large))
            detail = f"({after:.1f} against {before:.1f})"
            yield Figure(f"10,000 cases over 1,000, {unit} to {name}", after / before, detail, at_most=10)


def grid_of(count: int) -> dict[str, Any]:
    """Quick cases, which leave the workflow little to hide behind."""
    sweep = {
        "start_month": list(range(1, 11)),
        "battery.unit_cost": list(range(3000, 8000, 500)),
        "pv.unit_cost": list(range(6000, 6000 + count // 2, 50)),
    }
    scenario = {
        "study": "offgrid",
        "site": "here",
        "load": "house",
        "homes": 5,
        "trials": 10,
        "strategies": ["centralized"],
        "pv": {"unit_kw": 3, "min_units": 5, "max_units": 20},
        "battery": {"unit_kwh": 13.5},
        "sweep": sweep,
    }
    return {
        "sites": {"here": {"weather": {"source": "sample", "name": "greensboro"}}},
        "loads": {"house": {"source": "home_model"}},
        "scenarios": {"grid": scenario},
    }


def _run_grid(count: int) -> GridRun:
    with project(grid_of(count)) as folder:
        plan = _dry_run(folder)
        whole = run_workflow(folder, cores=_CORES)
        study_seconds = sum(map(float, _logged(folder, r"study took (\S+) s")))
        return GridRun(plan, whole, run_workflow(folder, "--forcerun", "build_database"), study_seconds)


def _dry_run(folder: Path) -> Usage:
    return min((run_workflow(folder, "--dry-run") for _ in range(3)), key=lambda usage: usage.seconds)


def _logged(folder: Path, pattern: str) -> list[Any]:
    return [found for log in folder.glob("results/logs/*/*.log") for found in re.findall(pattern, log.read_text())]
