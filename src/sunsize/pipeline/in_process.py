"""One case without the workflow: the same jobs, run in order in a scratch folder."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from sunsize.bundle import project_folder
from sunsize.pipeline.cases import Case
from sunsize.pipeline.job import Job, run_job
from sunsize.pipeline.job_graph import JobGraph
from sunsize.pipeline.loading import Config
from sunsize.pipeline.used_loads import warning_rows
from sunsize.results.run_tables import WARNINGS
from sunsize.results.validation import validated


def run_in_process(config: Config, case: Case) -> dict[str, pd.DataFrame]:
    with TemporaryDirectory(prefix="sunsize-") as folder:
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
