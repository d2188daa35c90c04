"""The columns that summary tables gain from their cases: swept keys, and the name and labels of a `cases_from` row."""

import json
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from sunsize.config.base import sorted_json
from sunsize.config.dotted import value_at
from sunsize.results.columns import Column, ColumnType, Table, text
from sunsize.results.run_tables import CASE_NAME


@dataclass(frozen=True)
class CaseColumns:
    cases: pd.DataFrame  # the rows of `cases`, in their order
    swept_keys: Mapping[str, Sequence[str]]  # by scenario
    labels: Mapping[str, Mapping[str, str | None]]  # of each case of a `cases_from` table, by its id

    def of(self, table: Table, scenarios: Collection[str], without: Collection[str] = ()) -> dict[Column, pd.Series]:
        """A key has its value also in the scenarios that do not sweep it, so that they compare."""
        in_table = self.cases["scenario"].isin(scenarios)
        rows = [self.labels[case_id] for case_id in self.cases["case_id"][in_table] if case_id in self.labels]
        columns: dict[Column, pd.Series] = {}
        if rows and all(column.name != CASE_NAME.name for column in table.columns):
            columns[CASE_NAME] = self.cases[CASE_NAME.name]
        for heading in dict.fromkeys(heading for row in rows for heading in row):
            values: list[Any] = [self.labels.get(case_id, {}).get(heading) for case_id in self.cases["case_id"]]
            columns[text(heading, "A label from `cases_from`.", optional=True)] = pd.Series(values, dtype="string")
        taken = {column.name.lower() for column in (*table.columns, *columns)}
        for key in sorted({key for name in scenarios for key in self.swept_keys[name]} - set(without)):
            name = key.replace(".", "_")
            while name.lower() in taken:
                name = f"swept_{name}"
            taken.add(name.lower())
            values = [value if is_own else None for value, is_own in zip(self._values[key], in_table, strict=True)]
            column_type, pandas_type = _type_of(values)
            if column_type == "VARCHAR":
                values = [value if value is None or isinstance(value, str) else sorted_json(value) for value in values]
            column = Column(name, column_type, f"The swept key `{key}`.", optional=True)
            columns[column] = pd.Series(values, dtype=pandas_type)
        return columns

    @cached_property
    def _values(self) -> dict[str, list[Any]]:
        """Of each swept key in every case. The parameters are read one by one, as together they are large."""
        values: dict[str, list[Any]] = {key: [] for keys in self.swept_keys.values() for key in keys}
        for parameters in map(json.loads, self.cases["parameters"] if values else ()):
            for key, column in values.items():
                column.append(value_at(parameters, key))
        return values


def _type_of(values: Iterable[Any]) -> tuple[ColumnType, str]:
    types = {type(value) for value in values if value is not None}
    if types == {bool}:
        return "BOOLEAN", "boolean"
    if types == {int}:
        return "BIGINT", "Int64"
    return ("DOUBLE", "Float64") if types <= {int, float} else ("VARCHAR", "string")
