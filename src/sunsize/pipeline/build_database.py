"""The job that gathers a run into results.duckdb and tables/. The old ones stay until the new ones are whole."""

import platform
import re
from collections.abc import Iterator
from dataclasses import replace
from importlib.metadata import requires, version
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd

from sunsize.config.base import sorted_json
from sunsize.files import remove, written_whole
from sunsize.pipeline.cases import case_row
from sunsize.pipeline.input_rows import add_inputs, file_rows
from sunsize.pipeline.row_tables import add_row_inputs
from sunsize.results.case_columns import CaseColumns
from sunsize.results.columns import Table
from sunsize.results.database import create, create_from_files, export, insert, insert_files, parquet_files
from sunsize.results.design_tables import DESIGN_TABLES, DESIGNS
from sunsize.results.run_tables import CASES, FORMAT_VERSION, INPUT_FILES, RUN, WARNINGS
from sunsize.studies.registry import STUDIES

# One thread, as the job is given one core. Beyond the memory limit, DuckDB works on disk.
# Each table takes at least a block, and most tables are small.
_DUCKDB_SETTINGS: dict[str, Any] = {"threads": 1, "memory_limit": "512MB", "default_block_size": 16384}
_DUCKDB_SETTINGS["storage_compatibility_version"] = "v1.2.0"  # the oldest client that is to open the file


def run(
    output: Path,
    stored: list[dict[str, Any]],
    batches: list[dict[str, Any]],
    swept_keys: dict[str, list[str]],
    listings: dict[str, dict[str, Any]],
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
                database.execute("BEGIN")  # or each statement would wait for the disk
                tables = [*_add_run(database, files, currency), *_add_cases(database, batches, swept_keys, listings)]
                tables += add_inputs(database, stored, queries)
                add_row_inputs(database, [batch for batch in batches if batch["rows"]], folder)
                database.execute("COMMIT")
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
    insert(database, INPUT_FILES, file_rows(files))
    return [RUN, INPUT_FILES]


def _add_cases(
    database: duckdb.DuckDBPyConnection,
    batches: list[dict[str, Any]],
    swept_keys: dict[str, list[str]],
    listings: dict[str, dict[str, Any]],
) -> Iterator[Table]:
    held = {batch["folder"]: {path.stem for path in Path(batch["folder"]).iterdir()} for batch in batches}

    def files_of(table: Table) -> list[Path]:
        return [Path(folder, f"{table.name}.parquet") for folder, names in held.items() if table.name in names]

    cases = _cases_in_order(database, files_of(CASES), listings)
    labels = {case["case_id"]: case["labels"] for listing in listings.values() for case in listing["cases"]}
    columns = CaseColumns(cases, swept_keys, labels)
    added = columns.of(CASES, listings, without=[key for keys in swept_keys.values() for key in keys])
    create(database, table := replace(CASES, columns=(*CASES.columns, *added)))
    insert(database, table, cases.assign(**{column.name: values for column, values in added.items()}))
    yield table
    create(database, WARNINGS)
    insert_files(database, WARNINGS, files_of(WARNINGS))
    yield WARNINGS

    priced = {batch["scenario"] for batch in batches if DESIGNS.name in held[batch["folder"]]}
    for table in DESIGN_TABLES:
        added = columns.of(table, priced, without=("site", "load")) if table is DESIGNS else {}
        yield create_from_files(database, table, files_of(table), cases["case_id"], added)
    for name, study in STUDIES.items():
        scenarios = {batch["scenario"] for batch in batches if batch["study"] == name}
        for table in study.tables:
            added = columns.of(table, scenarios) if scenarios and table.kind == "summary" else {}
            yield create_from_files(database, table, files_of(table), cases["case_id"], added)


def _cases_in_order(
    database: duckdb.DuckDBPyConnection, files: list[Path], listings: dict[str, dict[str, Any]]
) -> pd.DataFrame:
    """That of the config, and of each `cases_from` table, whose refused rows are added."""
    if not files:
        return pd.DataFrame(columns=[column.name for column in CASES.columns], dtype="str")
    cases = database.execute(f"FROM {parquet_files(map(str, files))}").df()
    refused = [
        case_row(name, (), case | {"name": case["case_name"], "parameters": {"study": it["study"]}}, "failed", message)
        for name, it in listings.items()
        for case in it["cases"]
        if (message := case.get("message"))
    ]
    cases = pd.concat([cases, pd.DataFrame(refused)]) if refused else cases
    scenarios = {name: place for place, name in enumerate(cases["scenario"].unique())}
    rows = {case["case_id"]: place for it in listings.values() for place, case in enumerate(it["cases"])}
    places = [(scenarios[name], rows.get(case_id, 0)) for name, case_id in cases[["scenario", "case_id"]].to_numpy()]
    return cases.iloc[sorted(range(len(cases)), key=places.__getitem__)].reset_index(drop=True)
