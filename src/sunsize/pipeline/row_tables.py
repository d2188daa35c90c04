"""A batch's part of the input tables. The time series stay in these files, and the database takes the rest."""

from pathlib import Path
from typing import Any
from urllib.parse import quote

import duckdb
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from sunsize.errors import UserError
from sunsize.files import link_or_copy
from sunsize.pipeline.input_rows import file_rows, input_rows
from sunsize.results.columns import Table
from sunsize.results.database import parquet_files
from sunsize.results.input_tables import LOADS, LOADS_MONTHLY, PARTITIONED, SITES, WEATHER, WEATHER_MONTHLY
from sunsize.results.run_tables import INPUT_FILES
from sunsize.results.sql import literal

_ARROW_TYPES = {"VARCHAR": pa.string(), "TIMESTAMP": pa.timestamp("us"), "DOUBLE": pa.float64(), "BOOLEAN": pa.bool_()}


def write_row_tables(folder: Path, stored: list[dict[str, Any]], queries: list[str], failures: dict[str, str]) -> None:
    """Each load or site is a row group, so a query for one reads no other. `failures` gains loads with no clock."""
    writers = {table.name: _writer(folder, table) for table in (SITES, WEATHER, LOADS, INPUT_FILES)}

    def write(table: Table, rows: pd.DataFrame) -> None:
        writer = writers[table.name]
        writer.write_table(pa.Table.from_pandas(rows, writer.schema, preserve_index=False, nthreads=1))

    for entry in stored:
        try:
            for table, rows in input_rows(entry):
                write(table, rows)
        except UserError as error:
            failures[entry["path"]] = str(error)
    write(INPUT_FILES, file_rows({f"{entry['section']}.{entry['name']}": entry["files"] for entry in stored}))
    for writer in writers.values():
        writer.close()
    with duckdb.connect(config={"threads": 1, "memory_limit": "256MB", "temp_directory": str(folder / "spill")}) as sql:
        for table in (WEATHER, LOADS):
            sql.execute(f"CREATE VIEW {table.name} AS FROM {parquet_files([str(folder / f'{table.name}.parquet')])}")
        for query in map(Path, queries):
            target = literal(folder / f"{query.stem}.parquet")
            sql.execute(f"COPY ({query.read_text(encoding='utf-8')}) TO {target} (FORMAT parquet)")


def _writer(folder: Path, table: Table) -> pq.ParquetWriter:
    return pq.ParquetWriter(
        folder / f"{table.name}.parquet",
        pa.schema([(column.name, _ARROW_TYPES[column.type]) for column in table.columns]),
        compression="zstd",
        use_dictionary=[column.name for column in table.columns if column.type != "TIMESTAMP"],
        column_encoding={column.name: "DELTA_BINARY_PACKED" for column in table.columns if column.type == "TIMESTAMP"},
    )


def add_row_inputs(database: duckdb.DuckDBPyConnection, batches: list[dict[str, Any]], tables: Path) -> None:
    """Several batches may have read the same site. The first one's time series is the one that is kept."""
    for table in (SITES, WEATHER_MONTHLY, LOADS_MONTHLY, INPUT_FILES) if batches else ():
        files = parquet_files(f"{batch['rows']}/{table.name}.parquet" for batch in batches)
        database.execute(f"INSERT INTO {table.name} BY NAME (SELECT DISTINCT * FROM {files} ORDER BY ALL)")
    for name, table in PARTITIONED.items():
        seen: set[tuple[str, ...]] = set()
        key = "load, site" if table is LOADS else "site"
        for batch in batches:
            source = Path(batch["rows"], f"{table.name}.parquet")
            monthly = parquet_files([f"{batch['rows']}/{table.name}_monthly.parquet"])
            own = set(database.execute(f"SELECT DISTINCT {key} FROM {monthly}").fetchall())
            if not own - seen:
                continue
            target = tables / name / f"scenario={quote(batch['scenario'], safe='')}" / f"{source.parent.name}.parquet"
            target.parent.mkdir(parents=True, exist_ok=True)
            if own & seen:
                database.register("fresh", pd.DataFrame(list(own - seen), columns=key.split(", "), dtype="str"))
                same = " AND ".join(f"own.{part} IS NOT DISTINCT FROM fresh.{part}" for part in key.split(", "))
                rows = f"FROM {parquet_files([str(source)])} AS own WHERE EXISTS (FROM fresh WHERE {same})"
                database.execute(f"COPY ({rows}) TO {literal(target)} (FORMAT parquet, COMPRESSION zstd)")
                database.unregister("fresh")
            else:
                link_or_copy(source, target)
            seen |= own
