"""One home from the command to the report, and 1,000 from one table, beside SAM's 20-year battery run."""

import re
import shutil
from collections.abc import Callable, Iterator
from contextlib import chdir
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import pandas as pd
import yaml

from benchmarks.harness import ROOT, Figure, Usage, project, run_workflow
from benchmarks.household import sam_seconds
from sunsize.config.loads import StandardLoad
from sunsize.config.sites import SAMPLE_FILES, sample_folder
from sunsize.inputs.demand.standard import standard_load
from sunsize.pipeline.job_graph import JobGraph
from sunsize.pipeline.loading import parse_config

_WEATHER = sample_folder() / SAMPLE_FILES["greensboro"]


def measure() -> Iterator[Figure]:
    load_kw = _mean_home_kw()
    pv_kw = 3.2 * 0.85 * pd.read_csv(_WEATHER, skiprows=1)["GHI (W/m^2)"].to_numpy() / 1000
    # A shared machine's speed drifts within minutes, so SAM is timed beside each of our runs.
    time_sam = partial(sam_seconds, pv_kw, load_kw.to_numpy(), 1 - 0.005 * np.arange(20))
    yield from _one_home(time_sam)

    small, before_s, large, after_s = _run_town(100), time_sam(), _run_town(1000), time_sam()
    sam_s = (before_s + after_s) / 2
    detail = f"({large.seconds:.0f} s; SAM {sam_s:.2f} s; 100 homes take {small.seconds:.1f} s)"
    yield Figure("1,000 homes, in SAM runs", large.seconds / sam_s, detail, at_most=60)
    yield Figure("Their peak MB in a job", large.megabytes, f"({small.megabytes:.0f} for 100)", at_most=1000)
    yield Figure("1,000 homes over 100, seconds", large.seconds / small.seconds, at_most=10)
    yield Figure("1,000 homes over 100, megabytes", large.megabytes / small.megabytes, at_most=10)
    yield from _planning(10_000)


def readme_question() -> dict[str, Any]:
    """On a local weather file. It offers 21 sizes of PV and 4 of battery, counting none."""
    (text, *_) = re.findall(r"```yaml\n(.*?)```", (ROOT / "README.md").read_text(encoding="utf-8"), re.DOTALL)
    config = yaml.safe_load(text)
    config["sites"]["home"]["weather"] = {"source": "file", "path": str(_WEATHER)}
    return config


def town() -> dict[str, Any]:
    config = readme_question()
    del config["loads"], config["scenarios"]["roof"]["load"]
    config["scenarios"]["roof"]["cases_from"] = "homes.csv"
    return config


def write_homes(folder: Path, count: int, *, empty: bool = False) -> None:
    """Each has its own size, noise, tilt and azimuth, so that no home can reuse another's work."""
    random, mean_kw = np.random.default_rng(0), _mean_home_kw()
    stamps = mean_kw.index.strftime("%Y-%m-%d %H:%M")
    (folder / "data").mkdir()
    rows = ["name,load.path,pv.tilt_deg,pv.azimuth_deg,street_label"]
    for home in range(count):
        kw = mean_kw.to_numpy() * random.uniform(0.4, 1.6) * random.lognormal(-0.1, 0.45, len(mean_kw))
        lines = () if empty else map("{},{:.3f}".format, stamps, kw)
        (folder / f"data/{home}.csv").write_text("\n".join(["time,load_kw", *lines]))
        rows.append(f"home {home},data/{home}.csv,{random.integers(10, 45)},{random.integers(110, 250)},{home // 40}")
    (folder / "homes.csv").write_text("\n".join(rows))


def _mean_home_kw() -> pd.Series:
    profile = StandardLoad(source="standard", profile="residential", annual_kwh=9000)
    return standard_load(profile).kw.resample("h").mean()


def _one_home(time_sam: Callable[[], float]) -> Iterator[Figure]:
    config, first, again, sam = readme_question(), [], [], []
    with project(config) as folder:
        write_homes(folder, 1)
        (folder / "data/0.csv").rename(folder / "data/meter.csv")
        run_workflow(folder)  # compiles the kernels
        for _ in range(3):
            shutil.rmtree(folder / "results")
            first.append(run_workflow(folder).seconds)
            sam.append(time_sam())
            config["scenarios"]["roof"]["pv"]["cost_per_kw"] -= 10
            (folder / "config/config.yaml").write_text(yaml.safe_dump(config))
            again.append(run_workflow(folder).seconds)
    for name, seconds, target in (("The README's question", first, 3.5), ("Again after changing a price", again, 3)):
        detail = f"({median(seconds):.1f} s; SAM {median(sam):.2f} s)"
        yield Figure(f"{name}, in SAM runs", median(seconds) / median(sam), detail, at_most=target)


def _run_town(count: int) -> Usage:
    with project(town()) as folder:
        write_homes(folder, count)
        usage = run_workflow(folder)
        assert set(pd.read_csv(folder / "results/tables/cases.csv")["status"]) == {"ok"}
        print(f"  {count:,} homes, each: {', '.join(_for_each_home(folder / 'results', count))}", flush=True)
        return usage


def _for_each_home(results: Path, count: int) -> Iterator[str]:
    """What docs/clusters.md scales up."""
    for rule in ("read_rows", "run_cases", "results"):
        logs = "".join(log.read_text() for log in results.glob(f"logs/{rule}/*.log"))
        yield f"{sum(map(float, re.findall(r'([0-9.]+) s of processor', logs))) / count * 1000:.0f} ms in {rule}"
    files = {path.stat().st_ino: path.stat().st_size for path in results.rglob("*") if path.is_file()}
    yield f"{sum(files.values()) / count / 1000:.0f} kB on disk"
    yield f"{(results / 'results.duckdb').stat().st_size / count / 1000:.1f} kB in the database"


def _planning(count: int) -> Iterator[Figure]:
    def dry_run(folder: Path) -> Usage:
        return min((run_workflow(folder, "--dry-run") for _ in range(2)), key=lambda usage: usage.seconds)

    with project({}) as folder:
        empty = dry_run(folder)
    with project(town()) as folder, chdir(folder):
        write_homes(folder, count, empty=True)
        usage, graph = dry_run(folder), JobGraph(parse_config(town()), ROOT / "workflow")
    detail = f"({' against '.join(f'{it.seconds:.1f} s and {it.megabytes:.0f} MB' for it in (usage, empty))})"
    yield Figure(f"Planning {count:,} homes over none", usage.seconds / empty.seconds, detail, at_most=10)
    # The four are the database, the report, and the rules that only wait.
    yield Figure("Their jobs", sum(map(len, graph.jobs.values())) + 4, at_most=200)
