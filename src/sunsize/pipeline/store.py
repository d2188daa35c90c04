"""Weather and loads as Parquet files between jobs. What is not a column travels in the file's metadata."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from sunsize.files import written_whole
from sunsize.timeline.series import Load, Location, Weather

_METADATA_KEY = b"sunsize"


def save_series(series: Weather | Load, path: Path) -> None:
    facts = {name: value for name, value in vars(series).items() if name != "table"}
    table = pa.Table.from_pandas(series.table.rename_axis("time"), nthreads=1)
    metadata = {**table.schema.metadata, _METADATA_KEY: json.dumps(facts, default=asdict)}
    with written_whole(path) as scratch:
        pq.write_table(table.replace_schema_metadata(metadata), scratch)


def open_weather(path: str | Path) -> Weather:
    table, facts = _open(path)
    return Weather(table, Location(**facts.pop("location")), **facts)


def open_load(path: str | Path) -> Load:
    table, facts = _open(path)
    return Load(table, **facts)


def stored_warnings(path: str | Path) -> list[str]:
    if Path(path).suffix == ".json":  # a tariff
        return json.loads(Path(path).read_text(encoding="utf-8"))["warnings"]
    return json.loads(pq.read_schema(path).metadata[_METADATA_KEY])["warnings"]


def stored_offset_hours(weather_path: str | Path) -> float:
    return json.loads(pq.read_schema(weather_path).metadata[_METADATA_KEY])["location"]["utc_offset_hours"]


def _open(path: str | Path) -> tuple[pd.DataFrame, dict[str, Any]]:
    table = pq.ParquetFile(path).read(use_threads=False)
    facts = json.loads(table.schema.metadata[_METADATA_KEY])
    return table.to_pandas(use_threads=False), {
        name: tuple(value) if isinstance(value, list) else value for name, value in facts.items()
    }
