"""Stored inputs into the database's tables."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd

from sunsize.errors import warning_row
from sunsize.inputs.weather.columns import COLUMNS
from sunsize.pipeline.store import open_weather
from sunsize.pipeline.used_loads import input_warnings, loads_by_site
from sunsize.results.columns import Table
from sunsize.results.database import create, insert
from sunsize.results.input_tables import INPUT_TABLES, LOADS, SITES, WEATHER
from sunsize.results.sql import quoted


def add_inputs(database: duckdb.DuckDBPyConnection, stored: list[dict[str, Any]], queries: list[str]) -> list[Table]:
    for table in INPUT_TABLES:
        create(database, table)
    for entry in stored:
        name = entry["name"]
        if entry["section"] == "sites":
            weather = open_weather(entry["path"])
            site = {"site": name, "format": weather.format, "typical": weather.typical, **asdict(weather.location)}
            insert(database, SITES, pd.DataFrame([site]))
            insert(database, WEATHER, weather.table[COLUMNS].reset_index().assign(site=name))
        elif entry["section"] == "loads":
            for used_at, load in loads_by_site(entry).items():
                insert(database, LOADS, load.kw.reset_index().assign(load=name, site=used_at))
        for message in input_warnings(entry):
            row = {"subject": f"{entry['section']}.{name}", **warning_row(message)}
            database.execute(
                "INSERT INTO warnings (subject, message, severity) VALUES ($subject, $message, $severity)", row
            )
    for query in map(Path, queries):
        database.execute(f"INSERT INTO {quoted(query.stem)} BY NAME {query.read_text(encoding='utf-8')}")
    return list(INPUT_TABLES)
