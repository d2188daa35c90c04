"""The job that reads the loads and weather of a batch of `cases_from` rows, and computes their PV profiles.

Its folder holds each stored input, the batch's part of the input tables, and why any input could not be made.
"""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

from sunsize.files import remove
from sunsize.pipeline.job import reason_for
from sunsize.pipeline.row_failures import FAILURES, failures_in
from sunsize.pipeline.row_tables import write_row_tables


def run(
    output: Path,
    steps: list[dict[str, Any]],
    profiles: list[dict[str, Any]],
    downloads: str | None,
    stored: list[dict[str, Any]],
    queries: list[str],
) -> None:
    """`steps` are the jobs that would each read one declared input, in an order in which they can run."""
    remove(output)
    output.mkdir(parents=True)
    failures = failures_in(downloads)

    @contextmanager
    def making(path: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            failures[path] = reason_for(error)

    for step in steps:
        if cause := next((failures[path] for path in step["needs"] if path in failures), None):
            failures[step["output"]] = cause
            continue
        with making(step["output"]):
            import_module(step["module"]).run(Path(step["output"]), **step["settings"])
    for site in profiles:
        if site["weather"] not in failures:
            saved = import_module("sunsize.pipeline.pv_profiles").Profiles(site["weather"], Path(site["folder"]))
            for array_id, given in site["arrays"].items():
                with making(f"{site['folder']}/{array_id}.parquet"):
                    saved.add(array_id, given)
    write_row_tables(output, [entry for entry in stored if entry["path"] not in failures], queries, failures)
    (output / FAILURES).write_text(json.dumps(failures), encoding="utf-8")
