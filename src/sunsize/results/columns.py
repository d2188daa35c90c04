"""How tables are defined. One definition drives a table's validation, its SQL comments and the data dictionary."""

import math
from dataclasses import dataclass
from typing import Literal

ColumnType = Literal["VARCHAR", "JSON", "BIGINT", "DOUBLE", "BOOLEAN", "TIMESTAMP"]


@dataclass(frozen=True)
class Column:
    name: str
    type: ColumnType
    description: str
    unit: str = ""
    optional: bool = False  # may be NULL, and may be left out of a study's frame
    least: float = -math.inf
    most: float = math.inf

    @property
    def comment(self) -> str:
        return f"{self.description} [{self.unit}]" if self.unit else self.description


def text(name: str, description: str, *, optional: bool = False) -> Column:
    return Column(name, "VARCHAR", description, optional=optional)


def flag(name: str, description: str, *, optional: bool = False) -> Column:
    return Column(name, "BOOLEAN", description, optional=optional)


def integer(name: str, description: str, unit: str = "", *, optional: bool = False) -> Column:
    return Column(name, "BIGINT", description, unit, optional)


def number(
    name: str, description: str, unit: str, *, optional: bool = False, least: float = -math.inf, most: float = math.inf
) -> Column:
    return Column(name, "DOUBLE", description, unit, optional, least, most)


TIME = Column("time", "TIMESTAMP", "Start of the interval, in local standard time.")
SCENARIO = text("scenario", "The scenario's name in the config.")
CASE_ID = text("case_id", "The case; it follows from the scenario's name and its resolved parameters.")


@dataclass(frozen=True)
class Table:
    name: str
    description: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()  # the columns that tell rows apart, if any do
    # A summary is also written as CSV and, in a study, gains the swept keys. `time_series: false` drops time series.
    kind: Literal["summary", "detail", "time_series"] = "detail"


def study_table(
    name: str,
    description: str,
    *columns: Column,
    key: tuple[str, ...] = (),
    kind: Literal["summary", "detail", "time_series"] = "detail",
) -> Table:
    """A table whose rows belong to cases. `key` tells the rows of one case apart."""
    return Table(name, description, (SCENARIO, CASE_ID, *columns), ("case_id", *key), kind)
