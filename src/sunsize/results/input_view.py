"""The report's section on the data that went in."""

import calendar
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection

from sunsize.results.charts import Chart, HeatMap, Series
from sunsize.results.words import amount
from sunsize.timeline.calendar import DAY, HOUR, annual_kwh

_MOST_MONTHS_APART = 25  # more are shown as a mean year
_MOST_DAYS_MAPPED = 400
_MOST_MAPS = 50  # of each kind; each adds 50 kB to the page
_FORMATS = {
    "sam_csv": "SAM CSV",
    "table": "A table",
    **{f"pvgis_{form}": f"PVGIS {form.upper()}" for form in ("csv", "json", "epw")},
}


@dataclass(frozen=True)
class InputPart:
    name: str
    summary: str
    charts: Sequence[Chart | HeatMap]
    warnings: Sequence[str]


@dataclass(frozen=True)
class _Power:
    """One input's series, in W/m² or kW."""

    hourly: pd.Series
    step: pd.Timedelta

    @classmethod
    def of(cls, database: DuckDBPyConnection, column: str, rows: str, values: list[str | None]) -> "_Power":
        step = database.execute(f"SELECT min(time, 2)[2] - min(time) AS step FROM {rows}", values).df()["step"][0]
        query = f"SELECT date_trunc('hour', time) AS hour, avg({column}) AS power FROM {rows} GROUP BY 1 ORDER BY 1"
        hourly = database.execute(query, values).df().set_index("hour")["power"]
        if (hours := step // HOUR) > 1:
            hourly = hourly.repeat(hours)
            hourly.index += np.arange(len(hourly)) % hours * HOUR.to_timedelta64()
        return cls(hourly, step)

    def period(self) -> str:
        first, last = (f"{time.day} {time:%B %Y}" for time in self.hourly.index[[0, -1]])
        return f"{first} to {last} in steps of {amount(self.step / HOUR * 60)} min"


def describe_inputs(database: DuckDBPyConnection) -> list[InputPart]:
    def warnings_of(subject: str) -> list[str]:
        query = "SELECT message FROM warnings WHERE subject = ? ORDER BY rowid"
        return database.execute(query, [subject]).df()["message"].drop_duplicates().tolist()

    parts = []
    for number, site in enumerate(
        database.execute("FROM sites WHERE site IN (SELECT site FROM weather)").df().itertuples()
    ):
        ghi = _Power.of(database, "ghi_w_m2", "weather WHERE site = ?", [site.site])
        summary = (
            f"{_FORMATS.get(site.format, site.format.upper())}, {'a typical year' if site.typical else ghi.period()}, "
            f"at {site.latitude:.4g}°, {site.longitude:.5g}° in UTC{site.utc_offset_hours:+g}: "
            f"{amount(annual_kwh(ghi.hourly) / 1000)} kWh/m² a year."
        )
        charts: list[Chart | HeatMap] = [_by_month(ghi.hourly / 1000, "Irradiation by month", "GHI (kWh/m²)")]
        if number < _MOST_MAPS:
            charts.append(_by_day_and_hour(ghi.hourly, "Irradiance by day and hour", "GHI (W/m²)"))
        parts.append(InputPart(f"Weather: {site.site}", summary, charts, warnings_of(f"sites.{site.site}")))
    peaks = database.execute("SELECT load, site, max(load_kw) FROM loads GROUP BY ALL ORDER BY ALL").fetchall()
    for number, (load, at, peak_kw) in enumerate(peaks):
        kw = _Power.of(database, "load_kw", "loads WHERE load = ? AND site IS NOT DISTINCT FROM ?", [load, at])
        summary = f"{kw.period()}: {amount(annual_kwh(kw.hourly))} kWh a year, with a peak of {amount(peak_kw)} kW."
        charts = [_by_month(kw.hourly, "Demand by month", "Energy (kWh)")]
        if number < _MOST_MAPS:
            charts.append(_by_day_and_hour(kw.hourly, "Demand by day and hour", "Demand (kW)"))
        name = f"Load: {load}" if at is None else f"Load: {load} at {at}"
        parts.append(InputPart(name, summary, charts, warnings_of(f"loads.{load}")))
    return parts


def _by_month(hourly: pd.Series, title: str, label: str) -> Chart:
    months = hourly.groupby(hourly.index.to_period("M")).agg(["sum", "count"])
    is_whole = months["count"] >= np.minimum(months.index.days_in_month, np.where(months.index.month == 2, 28, 31)) * 24
    if len(months) > _MOST_MONTHS_APART:
        years = months["sum"][is_whole].groupby(lambda month: month.month).agg(["mean", "min", "max"])
        names = [calendar.month_abbr[month] for month in years.index]
        bars = Series(label, names, years["mean"], "bars", (years["min"], years["max"]))
        return Chart(title, "Month", label, [bars], "The mean of all years, with the least and the most.")
    names = months.index.strftime("%b" if months.index.month.is_unique else "%b %Y")
    note = "" if is_whole.all() else f"The data cover only a part of {' and '.join(names[~is_whole])}."
    return Chart(title, "Month", label, [Series(label, names, months["sum"], "bars")], note)


def _by_day_and_hour(hourly: pd.Series, title: str, label: str) -> HeatMap:
    note, last = "", hourly.index[-1].normalize()
    if last - hourly.index[0] > _MOST_DAYS_MAPPED * DAY:
        hourly, note = hourly[last + DAY - pd.DateOffset(years=1) :], f"The year to {last.day} {last:%B %Y}."
    decimals = 2 - int(np.log10(max(hourly.max(), 1e-6)) // 1)  # three digits are finer than the colours
    cells = pd.DataFrame({"day": hourly.index.normalize(), "hour": hourly.index.hour + 0.5, "power": hourly.to_numpy()})
    values = cells.pivot(index="hour", columns="day", values="power").round(max(decimals, 0))
    return HeatMap(title, "Day", "Hour (standard time)", label, values, note, date_format="%b")
