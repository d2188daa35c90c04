"""Bringing series of different steps and years onto one calendar."""

import itertools
import math
from typing import TypeVar

import numpy as np
import pandas as pd

from sunsize.errors import UserError

Data = TypeVar("Data", pd.Series, pd.DataFrame)

HOUR = pd.Timedelta(hours=1)
DAY = pd.Timedelta(days=1)
HOURS_PER_YEAR = 8760
DAYS_IN_MONTH = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)


def step_of(index: pd.Index) -> pd.Timedelta:
    """The step of a series. It may skip 29 February or whole years, so this is the shortest gap."""
    times = index.to_numpy()
    return pd.Timedelta(np.diff(times.view(np.int64)).min(), np.datetime_data(times.dtype)[0])  # integers are faster


def step_hours(index: pd.Index) -> float:
    return step_of(index) / HOUR


def is_leap_day(index: pd.DatetimeIndex) -> np.ndarray:
    return (index.month == 2) & (index.day == 29)


def annual_kwh(power_kw: pd.Series) -> float:
    """Energy in a year: the plain sum for 365 or 366 days. Of more, a month that comes twice does not count twice."""
    hours = round(len(power_kw) * step_hours(power_kw.index))
    if hours <= HOURS_PER_YEAR + 24:
        return float(power_kw.mean() * max(hours, HOURS_PER_YEAR))
    by_month = power_kw.groupby(power_kw.index.month).mean()
    return float(np.average(by_month, weights=np.take(DAYS_IN_MONTH, by_month.index - 1)) * HOURS_PER_YEAR)


def at_step(data: Data, step: pd.Timedelta) -> Data:
    """The same energy as means over intervals of another length."""
    own_step = step_of(data.index)
    if own_step == step:
        return data
    common = pd.Timedelta(seconds=math.gcd(int(own_step.total_seconds()), int(step.total_seconds())))
    pieces = own_step // common
    if pieces > 1:
        starts = data.index.repeat(pieces) + np.tile(np.arange(pieces), len(data)) * common
        data = data.iloc[np.arange(len(data)).repeat(pieces)].set_axis(starts.rename("time"))
    return data if common == step else data.groupby(data.index.floor(step)).mean()


def whole_days(data: Data, step: pd.Timedelta) -> tuple[pd.DatetimeIndex, Data]:
    """The dates that `data` covers from midnight to midnight, and its rows on them at `step`."""
    data = at_step(data, step)
    dates, position, counts = np.unique(data.index.normalize(), return_inverse=True, return_counts=True)
    whole = counts == DAY // step
    return pd.DatetimeIndex(dates[whole]), data[whole[position]]


def whole_years(index: pd.DatetimeIndex) -> list[slice]:
    """The rows of each whole year, counted from the first row. Those after the last whole year are in none.

    365 days with 29 February among them fall a day short, and count as one year all the same.
    """
    common = np.append(np.flatnonzero(~is_leap_day(index)), len(index))
    starts = [0, *common[:: 365 * DAY // step_of(index)][1:].tolist()]
    return [slice(start, stop) for start, stop in itertools.pairwise(starts)] or [slice(0, len(index))]


def one_year(load_kw: pd.Series) -> tuple[pd.Series, list[str]]:
    """The latest twelve months of a load, and a warning if that leaves more than a day out."""
    index = load_kw.index
    year = load_kw[index >= index[-1] + step_of(index) - pd.DateOffset(years=1)]
    if year.index[0] - index[0] <= DAY:
        return year, []
    first, last = year.index[[0, -1]]
    return year, [f"The load is longer than a year. Its latest year is used: {first:%d %B %Y} to {last:%d %B %Y}."]


def matching_days(available: pd.DatetimeIndex, wanted: pd.DatetimeIndex) -> np.ndarray:
    """For each wanted date, its position in `available`, or that of its month and day in the nearest year.

    29 February repeats the 28th where that year lacks it.
    """
    years_of_day: dict[tuple[int, int], dict[int, int]] = {}
    for position, (year, month, day) in enumerate(zip(available.year, available.month, available.day, strict=True)):
        years_of_day.setdefault((month, day), {})[year] = position
    positions = []
    for year, month, day in zip(wanted.year, wanted.month, wanted.day, strict=True):
        years = years_of_day.get((month, min(day, 28) if month == 2 else day))
        if not years:
            raise UserError(f"it has no whole day for {pd.Timestamp(year, month, day):%d %B} in any year")
        nearest = year if year in years else min(years, key=lambda other: abs(other - year))
        positions.append(years_of_day.get((month, day), {}).get(nearest, years[nearest]))
    return np.array(positions, dtype=np.int64)


def laid_on(data: Data, index: pd.DatetimeIndex, subject: str) -> Data:
    """`data` at the times of `index`: as it is where it has the date, and by month, day and hour elsewhere.

    `subject` names the data in the error raised when it lacks a day of the year.
    """
    step = step_of(index)
    dates, rows = whole_days(data, step)
    midnights = index.normalize()
    wanted, date_of_row = np.unique(midnights, return_inverse=True)
    try:
        days = matching_days(dates, pd.DatetimeIndex(wanted))
    except UserError as error:
        raise UserError(f"{subject} does not cover the study's period: {error}. Give a whole year.") from None
    return rows.iloc[days[date_of_row] * (DAY // step) + (index - midnights) // step].set_axis(index)
