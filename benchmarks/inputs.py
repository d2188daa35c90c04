"""A case's settings and inputs, for a benchmark that calls into its study."""

from functools import lru_cache
from pathlib import Path
from typing import Any

from benchmarks.harness import ROOT
from sunsize.pipeline.in_process import run_jobs
from sunsize.pipeline.job_graph import JobGraph
from sunsize.pipeline.loading import parse_config
from sunsize.pipeline.run_cases import StoredInputs


def case_inputs(config: dict[str, Any], folder: Path) -> tuple[Any, StoredInputs]:
    """Of a config with one case. The inputs are stored under `folder`."""
    parsed = parse_config(config)
    graph = JobGraph(parsed, ROOT / "workflow", folder / "results")
    (batch,) = graph.jobs["run_cases"].values()
    for path in batch.made_inputs:
        if not Path(path).exists():
            run_jobs(graph, graph.job_that_makes(path))
    (case,) = batch.settings["cases"]
    return parsed.cases[0].settings, StoredInputs(case["paths"], lru_cache(lambda open_file, path: open_file(path)))
