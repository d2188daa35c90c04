"""From the stamps of a file to the time convention."""

from pathlib import Path

import numpy as np
import pandas as pd

from sunsize.errors import UserError
from sunsize.models.calendar import DAY, is_leap_day, step_of


def times_of(path: Path, year: pd.Series | int, month: pd.Series, day: pd.Series, minutes: pd.Series) -> pd.Index:
    """Stamps from their parts, which are indexed by line. `minutes` counts from midnight."""
    dates = pd.to_datetime(pd.DataFrame({"year": year, "month": month, "day": day}), errors="coerce")
    if dates.isna().any():
        raise UserError(f"{path}, line {dates.isna().idxmax()}: there is no such date. Mend that line.")
    return pd.DatetimeIndex(dates + pd.to_timedelta(minutes, unit="min"), name="time").as_unit("us")


def check_regular(index: pd.DatetimeIndex, path: Path) -> None:
    """Refuse repeated and missing intervals. A leap year without 29 February has no gap."""
    if len(index) < 2:
        raise UserError(f"{path} has {len(index)} rows of data. Give a whole year.")
    if index.has_duplicates:
        raise UserError(f"{path} has more than one row for {index[index.duplicated()][0]}. Remove the repeats.")
    step = step_of(index)
    if DAY % step or (index[-1] - index[0]) / step > 100 * len(index):
        raise UserError(f"{path} has no regular step: two rows are {step} apart. Give one row for each interval.")
    missing = pd.date_range(index[0], index[-1], freq=step).difference(index)
    if not is_leap_day(index).any():
        missing = missing[~is_leap_day(missing)]
    if len(missing):
        raise UserError(f"{path} lacks {len(missing)} intervals, the first at {missing[0]}. Fill them in.")


def check_whole_year(index: pd.DatetimeIndex, path: Path) -> None:
    step = step_of(index)
    if len(index) * step < 365 * DAY:
        raise UserError(
            f"{path} covers {len(index) * step / DAY:.1f} days, to {index[-1] + step:%d %B %H:%M}, and a run needs a "
            "whole year. If the file was cut off, get it again."
        )


def instants_to_intervals(table: pd.DataFrame, energy_columns: list[str]) -> pd.DataFrame:
    """Samples taken at instants, as means over the intervals that hold them, with each day's energy kept."""
    step = step_of(table.index)
    starts = table.index.floor(step)
    ahead = 0.5 - (table.index[0] - starts[0]) / step  # how far the middle lies after the sample, in steps
    table = table.set_axis(starts)
    if ahead == 0:
        return table
    neighbour = table.shift(-1 if ahead > 0 else 1).fillna(table)
    means = table * (1 - abs(ahead)) + neighbour * abs(ahead)
    days = starts.normalize()
    before, after = (values[energy_columns].groupby(days).transform("sum") for values in (table, means))
    means[energy_columns] *= np.where(after > 0, before / after, 1)
    return means
