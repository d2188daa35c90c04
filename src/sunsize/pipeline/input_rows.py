"""Stored inputs into the database's tables."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd

from sunsize.config.sites import sample_folder
from sunsize.files import sha256_of
from sunsize.inputs.weather.columns import COLUMNS
from sunsize.pipeline.store import open_weather
from sunsize.pipeline.used_loads import loads_by_site, warning_rows
from sunsize.results.columns import Table
from sunsize.results.database import create, insert
from sunsize.results.input_tables import INPUT_TABLES, LOADS, SITES, WEATHER
from sunsize.results.run_tables import WARNINGS
from sunsize.results.sql import quoted


def add_inputs(database: duckdb.DuckDBPyConnection, stored: list[dict[str, Any]], queries: list[str]) -> list[Table]:
    for table in INPUT_TABLES:
        create(database, table)
    for entry in stored:
        for table, rows in input_rows(entry):
            insert(database, table, rows)
    if warnings := [row for entry in stored for row in warning_rows(entry)]:
        insert(database, WARNINGS, pd.DataFrame(warnings))
    for query in map(Path, queries):
        database.execute(f"INSERT INTO {quoted(query.stem)} BY NAME {query.read_text(encoding='utf-8')}")
    return list(INPUT_TABLES)


def input_rows(entry: dict[str, Any]) -> Iterator[tuple[Table, pd.DataFrame]]:
    name = entry["name"]
    if entry["section"] == "sites":
        weather = open_weather(entry["path"])
        site = {"site": name, "format": weather.format, "typical": weather.typical, **asdict(weather.location)}
        yield SITES, pd.DataFrame([site])
        yield WEATHER, weather.table[COLUMNS].reset_index().assign(site=name)
    elif entry["section"] == "loads":
        for used_at, load in loads_by_site(entry).items():
            yield LOADS, load.kw.reset_index().assign(load=name, site=used_at)


def file_rows(files: Mapping[str, list[str]]) -> pd.DataFrame:
    """Rows of `input_files`, from the files of each subject."""
    rows, samples = [], sample_folder()
    checksums = {path: sha256_of(Path(path)) for path in {path for paths in files.values() for path in paths}}
    for subject, paths in files.items():
        for path, checksum in ((Path(path), checksums[path]) for path in paths):
            shown = f"pvlib/data/{path.name}" if path.parent == samples else str(path)
            if subject.startswith("loads.") and "raw" not in path.parts:  # utilities name files after the account
                shown = str(path.with_name(re.sub(r"\d{5,}(\d{4})", r"…\1", path.name)))
            rows.append((subject, shown, checksum))
    return pd.DataFrame(rows, columns=["subject", "path", "sha256"], dtype="str")
