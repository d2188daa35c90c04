"""The job that gathers a run into results.duckdb and tables/. The old ones stay until the new ones are whole."""

import platform
import re
from collections.abc import Iterator
from importlib.metadata import requires, version
from pathlib import Path
from typing import Any

import duckdb

from sunsize.config.base import sorted_json
from sunsize.files import remove, sha256_of, written_whole
from sunsize.pipeline.input_jobs import sample_folder
from sunsize.pipeline.input_rows import add_inputs
from sunsize.results.columns import Table
from sunsize.results.database import create, create_from_files, export
from sunsize.results.design_tables import DESIGN_TABLES, DESIGNS
from sunsize.results.run_tables import CASES, FORMAT_VERSION, INPUT_FILES, RUN, WARNINGS
from sunsize.studies.registry import STUDIES

# One thread, as the job is given one core. Beyond the memory limit, DuckDB works on disk.
# Each table takes at least a block, and most tables are small.
_DUCKDB_SETTINGS: dict[str, Any] = {"threads": 1, "memory_limit": "512MB", "default_block_size": 16384}


def run(
    output: Path,
    stored: list[dict[str, Any]],
    batches: list[dict[str, Any]],
    swept_keys: dict[str, list[str]],
    files: dict[str, list[str]],
    queries: list[str],
    currency: str | None,
) -> None:
    results = output.parent
    try:
        with written_whole(results / "results.duckdb") as path, written_whole(results / "tables") as folder:
            remove(path.with_name(f"{path.name}.wal"))
            folder.mkdir()
            with duckdb.connect(path, config=_DUCKDB_SETTINGS) as database:
                tables = [*_add_run(database, files, currency), *_add_cases(database, batches, swept_keys)]
                tables += add_inputs(database, stored, queries)
                for table in tables:
                    export(database, table, folder)
                database.execute("CHECKPOINT")
            # An analyst's writes to the old database would be replayed onto the new one, which would then not open.
            remove(results / "results.duckdb.wal")
    except (duckdb.IOException, duckdb.TransactionException, duckdb.FatalException) as error:
        raise OSError(f"The database could not be written: {error}") from None
    output.touch()


def _add_run(database: duckdb.DuckDBPyConnection, files: dict[str, list[str]], currency: str | None) -> list[Table]:
    names = [re.split(r"[^\w.-]", line)[0] for line in requires("sunsize") or () if "extra" not in line]
    libraries = {"python": platform.python_version()} | {name: version(name) for name in names}
    create(database, RUN)
    database.execute(
        "INSERT INTO run VALUES (?, ?, ?, ?)", [FORMAT_VERSION, version("sunsize"), sorted_json(libraries), currency]
    )
    create(database, INPUT_FILES)
    rows = []
    for subject, paths in files.items():
        for path in map(Path, paths):
            shown = f"pvlib/data/{path.name}" if path.parent == sample_folder() else str(path)
            if subject.startswith("loads.") and "raw" not in path.parts:  # utilities name files after the account
                shown = str(path.with_name(re.sub(r"\d{5,}(\d{4})", r"…\1", path.name)))
            rows.append((subject, shown, sha256_of(path)))
    if rows:  # together, as each statement waits for the disk
        database.execute(
            "INSERT INTO input_files SELECT unnest(?), unnest(?), unnest(?)", list(map(list, zip(*rows, strict=True)))
        )
    return [RUN, INPUT_FILES]


def _add_cases(
    database: duckdb.DuckDBPyConnection, batches: list[dict[str, Any]], swept_keys: dict[str, list[str]]
) -> Iterator[Table]:
    def files_of(table: Table) -> list[Path]:
        paths = (Path(batch["folder"], f"{table.name}.parquet") for batch in batches)
        return [path for path in paths if path.exists()]

    for table in (CASES, WARNINGS):
        yield create_from_files(database, table, files_of(table))
    priced = [batch for batch in batches if Path(batch["folder"], f"{DESIGNS.name}.parquet").exists()]
    keys = sorted({key for batch in priced for key in swept_keys[batch["scenario"]]} - {"site", "load"})
    for table in DESIGN_TABLES:
        yield create_from_files(database, table, files_of(table), keys if table is DESIGNS else ())
    for name, study in STUDIES.items():
        keys = sorted({key for batch in batches if batch["study"] == name for key in swept_keys[batch["scenario"]]})
        for table in study.tables:
            yield create_from_files(database, table, files_of(table), keys if table.kind == "summary" else (), name)
