"""The Python API. Each function imports what it needs when called, because every job imports this package."""

from __future__ import annotations

import glob
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sunsize.errors import UserError

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection
    from pandas import DataFrame

    from sunsize.pipeline.cases import Case
    from sunsize.pipeline.loading import Config


def load_config(
    path: str | Path | Mapping[str, Any] = "config/config.yaml", folder: str | Path | None = None
) -> Config:
    """Read and check a config: a file, or a dict in which a data frame may stand for a load, weather or any file.

    Paths in it are relative to `folder`, or else to the working folder. Its `cases` each have a `scenario`, a
    `case_id`, `parameters` and, from `cases_from`, a `name`.
    """
    from sunsize.pipeline.in_process import load_in_process

    return load_in_process(path, folder)


def run_case(config: Config, case: Case) -> dict[str, DataFrame]:
    """Run one of `config.cases` in this process. Returns its study's tables, `cases` and `warnings`, by name."""
    from sunsize.pipeline.in_process import run_in_process

    return run_in_process(config, case)


def open_results(path: str | Path = "results/results.duckdb") -> DuckDBPyConnection:
    """A read-only DuckDB connection to the results of a run."""
    import duckdb

    from sunsize.results.sql import literal, quoted

    if not Path(path).is_file():
        raise UserError(f"{path} does not exist. Make it with `sunsize run`.")
    # `duckdb.connect(path)` would give the replaced results for as long as a connection to those is open.
    database = duckdb.connect()
    try:
        database.execute(f"ATTACH {literal(path)} AS results (TYPE duckdb, READ_ONLY); USE results")
        for folder in Path(path).resolve().parent.glob("tables/portfolio_*/"):
            files = literal(Path(glob.escape(str(folder)), "*", "*.parquet"))
            rows = f"read_parquet({files}, hive_partitioning = true, hive_types_autocast = false)"
            database.execute(f"CREATE TEMP VIEW {quoted(folder.name)} AS FROM {rows}")
        return database
    except duckdb.Error as error:
        raise UserError(f"{path} cannot be opened: {error}") from None
