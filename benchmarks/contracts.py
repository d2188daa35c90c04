"""The `contracts` study beside PyPSA, in processor time on one core."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd
import yaml

from benchmarks.harness import ROOT, Figure, project, reference_data, run_workflow
from benchmarks.pypsa_contracts import owners_cost
from sunsize.pipeline.in_process import run_jobs
from sunsize.pipeline.job import Job, run_job
from sunsize.pipeline.job_graph import JobGraph
from sunsize.pipeline.loading import parse_config
from sunsize.pipeline.run_cases import StoredInputs
from sunsize.studies.contracts.comparisons import compare_contracts
from sunsize.studies.contracts.preparation import prepare
from sunsize.studies.contracts.program import program_of
from sunsize.studies.contracts.settings import Contracts


def example(name: str) -> dict[str, Any]:
    """An example's config, pointed at the reference data."""
    config = yaml.safe_load((ROOT / "config/examples" / name).read_text(encoding="utf-8"))
    for source in [*(site["weather"] for site in config["sites"].values()), *config["loads"].values()]:
        source["path"] = str(next(reference_data().rglob(source["path"].removeprefix("data/"))))
    return config


@contextmanager
def batches(config: dict[str, Any]) -> Iterator[list[Job]]:
    """The jobs that run a config's cases, with their inputs made."""
    with TemporaryDirectory(prefix="sunsize-benchmark-") as folder:
        graph = JobGraph(parse_config(config), ROOT / "workflow", Path(folder))
        for rule, jobs in graph.jobs.items():
            for job in jobs.values() if rule != "run_cases" else ():
                run_jobs(graph, job)
        yield list(graph.jobs["run_cases"].values())


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    """Processor seconds, with those of any processes that the work starts."""
    start = sum(os.times()[:4])
    result = work()
    return sum(os.times()[:4]) - start, result


def seconds_to_run(jobs: list[Job]) -> float:
    """Solving, checking, the price range, and writing every table. Each job starts with nothing remembered."""
    seconds = 0.0
    for job in jobs:
        program_of.cache_clear()
        compare_contracts.cache_clear()
        seconds += timed(partial(run_job, job.as_json()))[0]
    return seconds


def table(jobs: list[Job], name: str) -> pd.DataFrame:
    return pd.concat(pd.read_parquet(f"{job.output}/{name}.parquet") for job in jobs)


def measure() -> Iterator[Figure]:
    config = example("ahsan_contracts.yaml")
    grid = config["scenarios"]["table_3_2"]
    one_case = grid | {"sweep": {}, "battery": grid["battery"] | {"kwh": 400}, "buyers": grid["sweep"]["buyers"][0]}

    with batches(config) as jobs:
        opened = lru_cache(lambda open_file, path: open_file(path))
        problems = [
            prepare(Contracts.model_validate(case["parameters"]), StoredInputs(case["paths"], opened))[:2]
            for job in jobs
            for case in job.settings["cases"]
        ]
        owners_cost(*problems[0])  # imports PyPSA
        peer_seconds, peer_costs = zip(*(timed(partial(owners_cost, *problem)) for problem in problems), strict=True)
        seconds = seconds_to_run(jobs)
        costs = table(jobs, "contracts").query("party == 'owner'")["cost_after"]
    detail = f"({seconds:.1f} s against {sum(peer_seconds):.1f} s)"
    yield Figure("The 18 cases of table 3.2 over PyPSA's time", seconds / sum(peer_seconds), detail, at_most=1 / 3)
    yield Figure("Largest difference from PyPSA's optimum", (costs / peer_costs - 1).abs().max(), at_most=1e-6)

    with project(config) as folder:
        seconds, _ = timed(partial(run_workflow, folder, cores=1))
    yield Figure("The same with the whole workflow, to the report", seconds / sum(peer_seconds), f"({seconds:.0f} s)")

    year_seconds = sum(peer_seconds[9:]) / 9  # with a battery
    fleet = example("ahsan_ev.yaml")["scenarios"]["table_4_4"]["fleet"] | {"vehicles": 30, "chargers": 30}
    with project(config | {"scenarios": {"v2x": one_case | {"fleet": fleet, "solver": {"gap": 0.001}}}}) as folder:
        seconds, usage = timed(partial(run_workflow, folder, cores=1))
        gap = pd.read_parquet(folder / "results/tables/contracts_owner.parquet")["mip_gap"].item()
    detail = f"({seconds:.0f} s for the whole workflow; PyPSA {year_seconds:.1f} s)"
    yield Figure("A year of 30 cars with V2X, in PyPSA solves", seconds / year_seconds, detail, at_most=20)
    yield Figure("Its gap", gap, at_most=0.001)
    yield Figure("Its peak MB", usage.megabytes, at_most=2000)

    by_count = {}
    for count in (2, 10, 50):
        with batches(config | {"scenarios": {"buyers": one_case | _with_buyers(count)}}) as jobs:
            by_count[count] = seconds_to_run(jobs)
    detail = f"({', '.join(f'{count}: {seconds:.1f} s' for count, seconds in by_count.items())})"
    yield Figure("50 buyers over 2, each at its own price", by_count[50] / by_count[2], detail, at_most=25)
    yield Figure("50 buyers over 10", by_count[50] / by_count[10], at_most=6)


def _with_buyers(count: int) -> dict[str, Any]:
    """The PV and the battery grow with the buyers, so that the last buyer matters as much as the first."""
    loads = ("restaurant", "school")
    buyers = {f"b{n}": {"load": loads[n % 2], "min_kw": 10, "price_share": 0.5 + 0.4 * n / count} for n in range(count)}
    return {"buyers": buyers, "pv": {"kw": 200 * count}, "battery": {"kwh": 200 * count, "min_soc": 0.1}}
