"""Checking what was read against the bounds of the table that it goes into."""

from pathlib import Path

import pandas as pd
from pandera.errors import SchemaError

from sunsize.errors import UserError
from sunsize.results.columns import Table
from sunsize.results.validation import schema_of


def check_limits(series: pd.DataFrame, table: Table, path: str | Path) -> None:
    """Refuse a value that cannot be real. `series` is indexed by time."""
    for column in table.columns:
        if column.name in series:
            try:
                schema_of([column]).validate(series[[column.name]].reset_index(drop=True).dropna())
            except SchemaError as error:
                row = int(error.failure_cases["index"].iloc[0])
                raise UserError(
                    f"{path}: {column.name} is {series[column.name].iloc[row]:g} at {series.index[row]}, but must be "
                    f"between {column.least:g} and {column.most:g}. Check the unit, and replace missing-value codes."
                ) from None
