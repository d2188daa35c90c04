"""The report's section on the data that went in."""

import calendar
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd
from duckdb import DuckDBPyConnection

from sunsize.results.charts import Chart, HeatMap, Series
from sunsize.results.section import amount


@dataclass(frozen=True)
class InputPart:
    name: str
    summary: str
    charts: Sequence[Chart | HeatMap]
    warnings: Sequence[str]


def describe_inputs(database: DuckDBPyConnection) -> list[InputPart]:
    def warnings_of(subject: str) -> list[str]:
        query = "SELECT message FROM warnings WHERE subject = ? ORDER BY rowid"
        return database.execute(query, [subject]).df()["message"].drop_duplicates().tolist()

    parts = []
    for site in database.execute("FROM sites").df().itertuples():
        months = database.execute("FROM weather_monthly WHERE site = ?", [site.site]).df()
        chart, yearly = _by_month(months, "ghi_kwh_m2", "Irradiation by month", "GHI (kWh/m²)")
        period = "a typical year" if site.typical else f"{months['year'].min()} to {months['year'].max()}"
        summary = (
            f"{site.format}, {period}, at {site.latitude:g}°, {site.longitude:g}°: {amount(yearly)} kWh/m² a year."
        )
        parts.append(InputPart(f"Weather: {site.site}", summary, [chart], warnings_of(f"sites.{site.site}")))
    for (load, site), months in database.execute("FROM loads_monthly").df().groupby(["load", "site"], dropna=False):
        chart, yearly = _by_month(months, "energy_kwh", "Demand by month", "Energy (kWh)")
        name = f"Load: {load}" if pd.isna(site) else f"Load: {load} at {site}"
        summary = f"{amount(yearly)} kWh a year, with a peak of {amount(months['peak_kw'].max())} kW."
        parts.append(InputPart(name, summary, [chart], warnings_of(f"loads.{load}")))
    return parts


def _by_month(months: pd.DataFrame, column: str, title: str, label: str) -> tuple[Chart, float]:
    """A chart of the mean year, and that year's total."""
    mean = months.groupby("month")[column].mean()
    names = [calendar.month_abbr[month] for month in mean.index]
    return Chart(title, "Month", label, [Series(label, names, mean, "bars")]), float(mean.sum())
