"""What a study reads and returns to describe one case in the report."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from duckdb import DuckDBPyConnection

from sunsize.results.charts import EnergyFlows, Figure
from sunsize.results.money import Money
from sunsize.results.sql import quoted
from sunsize.results.words import amount, per_cent


@dataclass(frozen=True)
class ScenarioResults:
    """One scenario's rows. `case_id` and `parameters` belong to the case that is being described."""

    database: DuckDBPyConnection
    scenario: str
    case_id: str
    parameters: Mapping[str, Any]
    money: Money = field(default_factory=Money)

    def table(self, name: str) -> pd.DataFrame:
        """The rows of that case, in the order in which the study gave them."""
        return self.database.execute(f"FROM {quoted(name)} WHERE case_id = ? ORDER BY rowid", [self.case_id]).df()

    def all_cases(self, name: str) -> pd.DataFrame:
        return self.database.execute(f"FROM {quoted(name)} WHERE scenario = ? ORDER BY rowid", [self.scenario]).df()


@dataclass(frozen=True)
class Headline:
    """The result to draw against each swept key. The table has one row a case, or one for each value of `split_by`."""

    table: str
    column: str
    label: str
    split_by: str | None = None

    def values(self, results: ScenarioResults) -> pd.DataFrame:
        """By case, with a column for each value of `split_by`, or one under the label."""
        rows = results.all_cases(self.table)
        groups = rows[self.split_by].astype(str) if self.split_by else pd.Series(self.label, rows.index)
        by_case = rows[self.column].astype(float).groupby([rows["case_id"], groups], sort=False)
        values = by_case.first().unstack()
        return values.reindex(index=rows["case_id"].unique(), columns=groups.unique())


@dataclass(frozen=True)
class Section:
    """In headings and charts' labels, `(money)` and `(money/kWh)` get the currency."""

    answer: str  # plain text. The terminal may show the first sentence alone.
    table: pd.DataFrame | None  # from `formatted`
    charts: Sequence[Figure]
    headline: Headline
    energy: EnergyFlows | None = None
    over_cases: Callable[[], Sequence[Figure]] = list  # for a sweep, of which it is called for one case


def energy_kwh(steps: pd.DataFrame) -> pd.Series:
    """The energy in each `_kw` column of a time series, by the column's name without that ending."""
    hours = steps["time"].diff().median() / pd.Timedelta(hours=1) if len(steps) > 1 else 1.0
    return (steps.filter(regex="_kw$").sum() * hours).rename(lambda column: column.removesuffix("_kw"))


def formatted(table: pd.DataFrame, headings: Mapping[str, str], shares: Collection[str] = ()) -> pd.DataFrame:
    """The named columns as text, under their headings. `shares` are shown in per cent."""

    def cell(value: Any, column: str) -> str:
        return value if isinstance(value, str) else per_cent(value) if column in shares else amount(value)

    return pd.DataFrame({heading: [cell(value, name) for value in table[name]] for name, heading in headings.items()})
