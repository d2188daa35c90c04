"""What a study reads and returns to describe one scenario in the report."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
from duckdb import DuckDBPyConnection

from sunsize.results.charts import Chart, HeatMap
from sunsize.results.sql import quoted


@dataclass(frozen=True)
class ScenarioResults:
    """One scenario's rows. `case_id` and `parameters` belong to the case shown in full: its first with an answer."""

    database: DuckDBPyConnection
    scenario: str
    case_id: str
    parameters: Mapping[str, Any]

    def table(self, name: str) -> pd.DataFrame:
        """The rows of the case shown, in the order in which the study gave them."""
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
    summed: bool = False  # add up a case's rows, as for a table by month


@dataclass(frozen=True)
class Section:
    answer: str  # a sentence or two, in plain text
    table: pd.DataFrame | None  # from `formatted`
    charts: Sequence[Chart | HeatMap]
    headline: Headline


def amount(value: float) -> str:
    """A number for reading: thousands grouped, and three significant digits unless it has more before the point."""
    if pd.isna(value):
        return "–"
    if abs(value) < 1e-6:
        return "0"
    decimals = max(0, 2 - math.floor(math.log10(abs(value))))
    return f"{value:,.0f}" if value == round(value) else f"{value:,.{decimals}f}"


def per_cent(share: float) -> str:
    return "–" if pd.isna(share) else f"{amount(round(share * 100, 3))}%"


def formatted(table: pd.DataFrame, headings: Mapping[str, str], shares: Collection[str] = ()) -> pd.DataFrame:
    """The named columns as text, under their headings. `shares` are shown in per cent."""

    def cell(value: Any, column: str) -> str:
        return value if isinstance(value, str) else per_cent(value) if column in shares else amount(value)

    return pd.DataFrame({heading: [cell(value, name) for value in table[name]] for name, heading in headings.items()})
