"""Filling a DuckDB database with defined tables, and writing them out as files."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd
from duckdb import DuckDBPyConnection

from sunsize.results.columns import Table
from sunsize.results.sql import FORMULA_START, literal, quoted
from sunsize.results.swept_columns import swept_columns


def create(database: DuckDBPyConnection, table: Table) -> None:
    name = quoted(table.name)
    database.execute(f"CREATE TABLE {name} ({', '.join(f'{quoted(c.name)} {c.type}' for c in table.columns)})")
    comments = [f"COMMENT ON COLUMN {name}.{quoted(c.name)} IS {literal(c.comment)}" for c in table.columns]
    database.execute(";".join([f"COMMENT ON TABLE {name} IS {literal(table.description)}", *comments]))


def insert(database: DuckDBPyConnection, table: Table, rows: pd.DataFrame) -> None:
    database.register("new_rows", rows)
    database.execute(f"INSERT INTO {quoted(table.name)} BY NAME FROM new_rows")
    database.unregister("new_rows")


def create_from_files(
    database: DuckDBPyConnection,
    table: Table,
    paths: Iterable[Path],
    swept_keys: Sequence[str] = (),
    study: str | None = None,
) -> Table:
    """Create a table from Parquet files, with `swept_keys` from the cases of `study`, or all. Returns it as created."""
    files = [str(path) for path in paths]
    if not swept_keys or not files:
        create(database, table)
        if files:
            database.execute(f"INSERT INTO {quoted(table.name)} BY NAME FROM read_parquet(?)", [files])
        return table
    cases = database.execute("SELECT case_id, parameters FROM cases WHERE study = coalesce(?, study)", [study]).df()
    columns = swept_columns(table, swept_keys, [json.loads(parameters) for parameters in cases["parameters"]])
    table = replace(table, columns=(*table.columns[:2], *columns, *table.columns[2:]))
    create(database, table)
    swept = pd.DataFrame({"case_id": cases["case_id"]} | {column.name: values for column, values in columns.items()})
    database.register("swept", swept)
    database.execute(
        f"""INSERT INTO {quoted(table.name)} BY NAME
            SELECT * EXCLUDE (row_order)
            FROM (SELECT *, row_number() OVER () AS row_order FROM read_parquet(?)) JOIN swept USING (case_id)
            ORDER BY row_order""",
        [files],
    )
    database.unregister("swept")
    return table


def export(database: DuckDBPyConnection, table: Table, folder: Path) -> None:
    """Write a table as Parquet, and a summary as CSV too."""
    database.execute(f"COPY {quoted(table.name)} TO {literal(folder / f'{table.name}.parquet')} (FORMAT parquet)")
    if table.kind == "summary":
        cells = ", ".join(_inert(c.name) if c.type == "VARCHAR" else quoted(c.name) for c in table.columns)
        target = literal(folder / f"{table.name}.csv")
        database.execute(f"COPY (SELECT {cells} FROM {quoted(table.name)}) TO {target} (FORMAT csv)")


def _inert(column: str) -> str:
    return rf"regexp_replace({quoted(column)}, {literal(FORMULA_START)}, '''\1') AS {quoted(column)}"
