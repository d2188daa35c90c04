"""Filling a DuckDB database with defined tables, and writing them out as files."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

import pandas as pd
from duckdb import DuckDBPyConnection

from sunsize.results.columns import Column, Table
from sunsize.results.sql import FORMULA_START, literal, quoted


def create(database: DuckDBPyConnection, table: Table) -> None:
    name = quoted(table.name)
    database.execute(f"CREATE TABLE {name} ({', '.join(f'{quoted(c.name)} {c.type}' for c in table.columns)})")
    comments = [f"COMMENT ON COLUMN {name}.{quoted(c.name)} IS {literal(c.comment)}" for c in table.columns]
    database.execute(";".join([f"COMMENT ON TABLE {name} IS {literal(table.description)}", *comments]))


def insert(database: DuckDBPyConnection, table: Table, rows: pd.DataFrame) -> None:
    database.register("new_rows", rows)
    database.execute(f"INSERT INTO {quoted(table.name)} BY NAME FROM new_rows")
    database.unregister("new_rows")


def insert_files(database: DuckDBPyConnection, table: Table, paths: Iterable[Path]) -> None:
    if files := [str(path) for path in paths]:
        database.execute(f"INSERT INTO {quoted(table.name)} BY NAME FROM {parquet_files(files)}")


def parquet_files(files: Iterable[str]) -> str:
    """A folder may be called `a=b`, which is no partition."""
    return f"read_parquet([{', '.join(map(literal, files))}], hive_partitioning = false)"


def create_from_files(
    database: DuckDBPyConnection,
    table: Table,
    paths: list[Path],
    case_ids: pd.Series,
    added: Mapping[Column, pd.Series],
) -> Table:
    """Create a table from Parquet files. Returns it as created.

    A summary takes the order of `case_ids`, and gains the columns `added`, which have a value for each of them.
    """
    if table.kind != "summary" or not paths:
        create(database, table)
        insert_files(database, table, paths)
        return table
    table = replace(table, columns=(*table.columns[:2], *added, *table.columns[2:]))
    create(database, table)
    about = {"case_id": case_ids, "case_order": range(len(case_ids))}
    database.register("about", pd.DataFrame(about | {column.name: values for column, values in added.items()}))
    database.execute(
        f"""INSERT INTO {quoted(table.name)} BY NAME
            SELECT * EXCLUDE (case_order, row_order)
            FROM (SELECT *, row_number() OVER () AS row_order FROM {parquet_files(map(str, paths))})
            JOIN about USING (case_id)
            ORDER BY case_order, row_order"""
    )
    database.unregister("about")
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
