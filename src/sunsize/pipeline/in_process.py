"""One case without the workflow: the same jobs, run in order in a scratch folder."""

import warnings
from collections.abc import Mapping
from contextlib import chdir
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from sunsize.bundle import project_folder
from sunsize.errors import UserError
from sunsize.pipeline.cases import Case
from sunsize.pipeline.frames import as_from_yaml
from sunsize.pipeline.job import Job, run_job
from sunsize.pipeline.job_graph import JobGraph
from sunsize.pipeline.loading import Config, parse_config, read_config
from sunsize.pipeline.used_loads import warning_rows
from sunsize.results.run_tables import WARNINGS
from sunsize.results.validation import validated


def load_in_process(given: str | Path | Mapping[str, Any], base: str | Path | None) -> Config:
    folder = None if base is None else Path(base).expanduser().resolve()
    if folder and not folder.is_dir():
        raise UserError(f"`folder` is {folder}, but there is no such folder.")
    if isinstance(given, Mapping):
        scratch = TemporaryDirectory(prefix="sunsize-")
        content = as_from_yaml(given, Path(scratch.name))
        with chdir(folder or "."):
            config = replace(parse_config(content), scratch=scratch)
    else:
        path = Path(given).resolve() if folder and Path(given).exists() else Path(given)
        with chdir(folder or "."):
            config = read_config([path])
    for portfolio in config.portfolios.values():
        if refused := [case["message"] for case in portfolio.listing if "message" in case]:
            warnings.warn(f"Rows left out of `cases`: {len(refused):,}. The first: {refused[0]}", stacklevel=3)
    return replace(config, folder=Path(folder) if folder else None)


def run_in_process(config: Config, case: Case) -> dict[str, pd.DataFrame]:
    with TemporaryDirectory(prefix="sunsize-") as folder, chdir(config.folder or "."):
        graph = JobGraph(replace(config, cases=[case]), project_folder() / "workflow", Path(folder))
        (batch,) = graph.jobs["run_cases"].values()
        run_jobs(graph, batch)
        tables = {path.stem: pd.read_parquet(path) for path in sorted(Path(batch.output).iterdir())}
        about_inputs = [row for it in graph.inputs.stored if Path(it["path"]).exists() for row in warning_rows(it)]
    if about_inputs:
        tables[WARNINGS.name] = validated(pd.concat([pd.DataFrame(about_inputs), tables[WARNINGS.name]]), WARNINGS)
    return tables


def run_jobs(graph: JobGraph, target: Job) -> None:
    """Run `target`, after those of the jobs that it needs whose output is missing."""
    for path in target.made_inputs:
        if not Path(path).exists():
            run_jobs(graph, graph.database if path == graph.database.output else graph.job_that_makes(path))
    run_job(target.as_json())
