"""Holding a frame to its table's definition."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pandera.pandas as pandera

from sunsize.results.columns import Column, Table

_PANDAS_TYPES = {
    "VARCHAR": "string",
    "JSON": "string",
    "BIGINT": "Int64",
    "DOUBLE": "float64",
    "BOOLEAN": "boolean",
    "TIMESTAMP": "datetime64[us]",
}
_LARGEST = float(np.finfo(float).max)


def schema_of(columns: Sequence[Column], key: Sequence[str] = ()) -> pandera.DataFrameSchema:
    return pandera.DataFrameSchema(
        {column.name: pandera.Column(checks=_checks(column), nullable=column.optional) for column in columns},
        unique=list(key) or None,
        strict=True,
    )


def validated(frame: pd.DataFrame, table: Table) -> pd.DataFrame:
    """`frame` with the table's types and column order. It raises where a value breaks the definition."""
    absent = {column.name: None for column in table.columns if column.optional and column.name not in frame}
    frame = frame.assign(**absent).reset_index(drop=True)
    frame = frame.astype({column.name: _PANDAS_TYPES[column.type] for column in table.columns})
    schema_of(table.columns, table.key).validate(frame)
    return frame[[column.name for column in table.columns]]


def _checks(column: Column) -> list[pandera.Check]:
    if column.type != "DOUBLE":
        return []
    return [pandera.Check.in_range(max(column.least, -_LARGEST), min(column.most, _LARGEST))]
