"""The hours that the battery must get through: the whole record, or the paper's twelve mean days."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sunsize.components.ageing import ageing_of
from sunsize.components.generator.step import electric_heating_kw
from sunsize.studies.community.settings import Community
from sunsize.timeline.calendar import (
    DAY,
    HOUR,
    at_step,
    is_leap_day,
    laid_on,
    matching_days,
    step_of,
    whole_days,
    whole_years,
)
from sunsize.timeline.series import Load
from sunsize.timeline.weather_margin import Variability

_FIRST_MONTH, _FIRST_HOUR = 4, 9  # of the paper's walk (§7.3.2)


@dataclass(frozen=True)
class Period:
    """Values by hour, with the margins applied."""

    times: pd.DatetimeIndex
    pv_per_kw: np.ndarray
    existing_pv_kw: np.ndarray
    home_kw: np.ndarray
    heating_kw: np.ndarray  # the part of `home_kw` that a generator's heat can displace
    hours_per_year: np.ndarray  # how many hours of a mean year each stands for
    repeats: bool  # if not, it is walked once by the paper's rules
    wind_kw: np.ndarray | float = 0.0

    @property
    def other_kw(self) -> np.ndarray:
        """The supply beside the new array."""
        return self.existing_pv_kw + self.wind_kw


def hourly_record(
    settings: Community, pv: pd.Series, load: Load, existing_pv_kw: pd.Series | None, wind_kw: pd.Series | None
) -> pd.DataFrame:
    """The load's columns and `pv_per_kw` over whole years: the load's, unless that would leave out weather years."""
    columns = load.table.assign(heating_kw=electric_heating_kw(load))
    times, pv_times = _whole_year_hours(load.kw), _whole_year_hours(pv)
    if len(whole_years(pv_times)) > 1 and not pv_times[~is_leap_day(pv_times)].isin(times).all():
        times = pv_times
    record = laid_on(at_step(columns, HOUR), times, f'Load "{settings.load}"')
    source = settings.pv.path or f'The weather of site "{settings.site}"'
    existing_kw = 0.0 if existing_pv_kw is None else laid_on(existing_pv_kw, times, "The output of `existing.pv`")
    record["wind_kw"] = 0.0 if wind_kw is None else laid_on(wind_kw, times, "The output of `wind`")
    return record.assign(pv_per_kw=laid_on(pv, times, source), existing_pv_kw=existing_kw)


def variability_of(pv: pd.Series, load: Load, *, typical: bool) -> Variability:
    """Over the weather's own years, as a longer load only repeats them."""
    times = _whole_year_hours(pv)
    times = times[~is_leap_day(times)]
    table = laid_on(at_step(load.table, HOUR), times, "The load")
    series = (laid_on(pv, times, "The weather"), table["load_kw"], table[list(load.weather_driven)].sum(axis=1))
    pv_per_kw, load_kw, driven_kw = (kw.to_numpy(float) for kw in series)
    return Variability.of(pv_per_kw, load_kw, driven_kw, len(whole_years(times)), typical=typical)


def _whole_year_hours(series: pd.Series) -> pd.DatetimeIndex:
    times = whole_days(series, HOUR)[1].index
    return times[: whole_years(times)[-1].stop]


def days_left_out(series: pd.Series, record: pd.DataFrame) -> int:
    """The days of a series that the record makes no use of, 29 February apart."""
    if len(series) * step_of(series.index) <= 366 * DAY:
        return 0
    dates, _ = whole_days(series, HOUR)
    return int((~is_leap_day(dates.delete(matching_days(dates, record.index[::24])))).sum())


def whole_record(settings: Community, record: pd.DataFrame) -> Period:
    weight = np.full(len(record), 1 / len(whole_years(record.index)))
    return _with_margins(settings, record, weight, repeats=True)


def mean_days(settings: Community, record: pd.DataFrame, latitude: float) -> Period:
    """288 hours from 09:00 in April, or in October south of the equator. Each has the time of its first example."""
    first_month = _FIRST_MONTH if latitude >= 0 else _FIRST_MONTH + 6
    position = (((record.index.month - first_month) * 24 + record.index.hour - _FIRST_HOUR) % 288).to_numpy()
    _, first_rows, counts = np.unique(position, return_index=True, return_counts=True)
    means = record.groupby(position).mean().set_axis(record.index[first_rows])
    return _with_margins(settings, means, counts / len(whole_years(record.index)), repeats=False)


def _with_margins(settings: Community, rows: pd.DataFrame, hours_per_year: np.ndarray, *, repeats: bool) -> Period:
    """Eq. 7.2, with the panels at their weakest and the load at its highest."""
    worst = ageing_of(settings.finance, settings.pv).worst
    supply, demand = 1 - settings.margins.supply, (1 + settings.margins.demand) * worst.load_share
    pv, existing, home, heating = rows[["pv_per_kw", "existing_pv_kw", "load_kw", "heating_kw"]].to_numpy(float).T
    supplies = (pv * (supply * worst.pv_share), existing * supply)
    return Period(
        rows.index,
        *supplies,
        home * demand,
        heating * demand,
        hours_per_year,
        repeats,
        rows["wind_kw"].to_numpy(float) * supply,
    )
