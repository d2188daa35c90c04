"""Holding a frame to its table's definition. A schema library would cost a small run more time than its study."""

import numpy as np
import pandas as pd

from sunsize.results.columns import Column, Table

_PANDAS_TYPES = {
    "VARCHAR": "string",
    "JSON": "string",
    "BIGINT": "Int64",
    "DOUBLE": "float64",
    "BOOLEAN": "boolean",
    "TIMESTAMP": "datetime64[us]",
}


class BrokenTable(Exception):
    """A bug in the code that made the rows."""


def validated(frame: pd.DataFrame, table: Table) -> pd.DataFrame:
    """`frame` with the table's types and column order. It raises where a value breaks the definition."""
    if unknown := set(frame) - {column.name for column in table.columns}:
        raise BrokenTable(f"`{table.name}` has no column {sorted(unknown)}")
    frame = pd.DataFrame({column.name: _values(frame, column, table.name) for column in table.columns})
    if table.key and (repeated := frame.duplicated(list(table.key))).any():
        raise BrokenTable(f"`{table.name}` has {frame[repeated].iloc[0][list(table.key)].to_dict()} twice")
    return frame


def _values(frame: pd.DataFrame, column: Column, table: str) -> pd.Series:
    given = frame[column.name] if column.name in frame else pd.Series(None, frame.index, dtype=object)
    values = given.astype(_PANDAS_TYPES[column.type]).reset_index(drop=True)
    if not column.optional and (column.name not in frame or values.hasnans):
        raise BrokenTable(f"`{table}.{column.name}` lacks a value")
    if column.type == "DOUBLE":
        numbers = values.to_numpy()
        if (wrong := np.isinf(numbers) | (numbers < column.least) | (numbers > column.most)).any():
            raise BrokenTable(f"`{table}.{column.name}` is {numbers[wrong][0]}, not in {column.least} to {column.most}")
    return values
