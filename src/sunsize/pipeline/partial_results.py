"""The database and report of a run in which some jobs failed. They go beside the last whole results, not over them."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from sunsize.files import remove
from sunsize.pipeline.cases import case_row
from sunsize.pipeline.job import Job, run_job
from sunsize.pipeline.job_graph import JobGraph
from sunsize.results.run_tables import CASES
from sunsize.results.validation import validated


def build_partial_results(graph: JobGraph, unfinished: Collection[str], failures: dict[str, str]) -> Path:
    """`unfinished` are the outputs that are absent or out of date, and `failures` says why, by output."""
    folder = graph.results / "partial"
    remove(folder)
    folder.mkdir(parents=True)

    def cause(output: str) -> str | None:
        job = graph.job_that_makes(output)
        earlier = (cause(path) for path in job.made_inputs if path in unfinished)
        return failures.get(output) or next(filter(None, earlier), None)

    def finished(batch: dict[str, Any], scratch: Path) -> dict[str, Any]:
        if batch["folder"] not in unfinished:
            return batch
        reason = cause(batch["folder"]) or "It was stopped from outside, such as for lack of memory or time."
        stand_in = scratch / Path(batch["folder"]).name
        _write_missing_cases(graph.job_that_makes(batch["folder"]), f"Its job did not finish. {reason}", stand_in)
        return batch | {"folder": str(stand_in), "rows": None}

    whole = graph.database.settings
    stored = [entry for entry in whole["stored"] if entry["path"] not in unfinished]
    files = {subject: [path for path in paths if Path(path).exists()] for subject, paths in whole["files"].items()}
    with TemporaryDirectory(dir=folder) as scratch:
        batches = [finished(batch, Path(scratch)) for batch in whole["batches"]]
        settings = {**whole, "stored": stored, "files": files, "batches": batches}
        run_job(replace(graph.database, output=f"{scratch}.built", settings=settings).as_json())
        remove(Path(f"{scratch}.built"))
    report = folder / Path(graph.report.output).name
    run_job(replace(graph.report, output=str(report)).as_json())
    return report


def _write_missing_cases(batch: Job, message: str, folder: Path) -> None:
    scenario, swept_keys = batch.settings["scenario"], batch.settings["swept_keys"]
    rows = pd.DataFrame([case_row(scenario, swept_keys, case, "missing", message) for case in batch.settings["cases"]])
    folder.mkdir()
    validated(rows, CASES).to_parquet(folder / f"{CASES.name}.parquet", index=False)
