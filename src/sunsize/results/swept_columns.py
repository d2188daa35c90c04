"""The columns that summary tables gain for swept keys."""

from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from sunsize.config.base import sorted_json
from sunsize.config.dotted import value_at
from sunsize.results.columns import Column, ColumnType, Table


def swept_columns(table: Table, keys: Sequence[str], parameters: Sequence[Any]) -> dict[Column, pd.Series]:
    """A column for each key, with its value in each case: also in cases that do not sweep it, so that they compare."""
    taken = {column.name.lower() for column in table.columns}
    columns = {}
    for key in sorted(keys):
        name = key.replace(".", "_")
        while name.lower() in taken:
            name = f"swept_{name}"
        taken.add(name.lower())
        values = [value_at(case, key) for case in parameters]
        column_type, pandas_type = _type_of(values)
        if column_type == "VARCHAR":
            values = [value if value is None or isinstance(value, str) else sorted_json(value) for value in values]
        column = Column(name, column_type, f"The swept key `{key}`.", optional=True)
        columns[column] = pd.Series(values, dtype=pandas_type)
    return columns


def _type_of(values: Iterable[Any]) -> tuple[ColumnType, str]:
    types = {type(value) for value in values if value is not None}
    if types == {bool}:
        return "BOOLEAN", "boolean"
    if types == {int}:
        return "BIGINT", "Int64"
    return ("DOUBLE", "Float64") if types <= {int, float} else ("VARCHAR", "string")
