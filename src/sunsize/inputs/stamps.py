"""From the stamps of a file to the time convention."""

from pathlib import Path

import numpy as np
import pandas as pd

from sunsize.errors import UserError
from sunsize.file_size import MOST_ROWS
from sunsize.timeline.calendar import DAY, is_leap_day, step_of

FIRST_YEAR, LAST_YEAR = 1900, 2150  # no span may pass the 292 years that a Timedelta holds
_JITTER = 0.1  # of a step: how far a logger's stamp may be from its place


def times_of(
    name: str | Path, year: pd.Series | int, month: pd.Series, day: pd.Series, minutes: pd.Series
) -> pd.DatetimeIndex:
    """Stamps from their parts, which are indexed by line. `minutes` counts from midnight."""
    years, months, days, minutes_in = np.broadcast_arrays(*(np.asarray(p, float) for p in (year, month, day, minutes)))
    real = (years >= FIRST_YEAR) & (years <= LAST_YEAR) & (months >= 1) & (months <= 12) & (days >= 1) & (days <= 31)
    real &= (np.abs(minutes_in) <= 1500) & (years % 1 + months % 1 + days % 1 == 0)
    firsts = (
        np.where(real, (years.clip(0, LAST_YEAR) - 1970) * 12 + months - 1, 0).astype(np.int64).astype("datetime64[M]")
    )
    dates = firsts.astype("datetime64[D]") + np.where(real, days - 1, 0).astype(np.int64).astype("timedelta64[D]")
    real &= dates.astype("datetime64[M]") == firsts
    if not real.all():
        raise UserError(f"{name}, line {month.index[real.argmin()]}: there is no such date or time. Mend that line.")
    return pd.DatetimeIndex(dates + np.round(minutes_in * 60).astype("timedelta64[s]"), name="time").as_unit("us")


def usual_step(times: pd.DatetimeIndex) -> pd.Timedelta:
    """The commonest distance between neighbours, or zero if all are one time."""
    apart = np.diff(times.asi8)
    if len(apart) > 1000 and (common := np.median(apart[:99])) > 0 and (apart == common).mean() > 0.5:
        times = times[(apart == common).argmax() :][:2]  # these show the step, which saves a sort
    seconds = np.diff(np.sort(times.to_numpy())) / np.timedelta64(1, "s")
    seconds = np.where(seconds > 54, np.round(seconds / 60) * 60, np.round(seconds))
    distances, counts = np.unique(seconds[seconds > 0], return_counts=True)
    return pd.Timedelta(seconds=distances[counts.argmax()] if len(counts) else 0)


def on_regular_steps(
    table: pd.DataFrame, name: str | Path, step: pd.Timedelta | None = None
) -> tuple[pd.DataFrame, list[str]]:
    """One row for every step from the first to the last, in order, with NaN where the file has none.

    A leap year without 29 February has no gap.
    """
    step = step or usual_step(table.index)
    if not step:
        raise UserError(f"{name} has {len(table)} rows of data, and no two at different times. Give a whole year.")
    if DAY % step:
        raise UserError(f"{name} has rows {step} apart. Give a step that divides a day, such as 15 or 60 minutes.")
    warnings: list[str]
    table, warnings = _snapped(table.sort_index(kind="stable"), name, step), []
    if table.index.has_duplicates:
        table, warnings = _without_repeats(table, name)
    first, last = table.index[[0, -1]]
    count = (last - first) // step + 1
    if count == len(table):
        return table, warnings
    if count > min(MOST_ROWS, max(100 * len(table), 1_000_000)):
        raise UserError(f"{name} has only {len(table)} rows between {first} and {last}. Check those two dates.")
    every = pd.date_range(first, last, freq=step, name="time", unit="us")
    leap_years_with_the_day = table.index[is_leap_day(table.index)].year.unique()
    return table.reindex(every[~is_leap_day(every) | every.year.isin(leap_years_with_the_day)]), warnings


def _snapped(table: pd.DataFrame, name: str | Path, step: pd.Timedelta) -> pd.DataFrame:
    if (np.diff(table.index.as_unit("us").asi8) == step // pd.Timedelta(microseconds=1)).all():
        return table
    places, off = places_on_steps(table.index, step)
    if off.any():
        raise UserError(
            f"{name} has no regular step: most rows are {step / pd.Timedelta(minutes=1):g} minutes apart, but there is "
            f"one at {table.index[off.argmax()]}. Give one row for each interval."
        )
    return table.set_axis(places.as_unit("us"))


def places_on_steps(times: pd.DatetimeIndex, step: pd.Timedelta) -> tuple[pd.DatetimeIndex, np.ndarray]:
    """The nearest regular time to each, and which are further from it than a logger's delay explains."""
    past = (times.to_numpy() - np.datetime64(0, "us")) % step.to_timedelta64()
    if (past == past[0]).all():
        return times, np.zeros(len(times), bool)
    phase = pd.Series(past).dt.round("min" if step >= pd.Timedelta(minutes=1) else "s").mode()[0]
    places = (times - phase).round(step) + phase
    return places, np.abs(places - times) > _JITTER * step


def _without_repeats(table: pd.DataFrame, name: str | Path) -> tuple[pd.DataFrame, list[str]]:
    repeated = table[table.index.duplicated(keep=False)].groupby(level=0)
    differing = (repeated.nunique() > 1).any(axis=1)
    if differing.any():
        raise UserError(
            f"{name} has more than one row for {differing.idxmax()}, with different values. Give each row a date and "
            "time of its own. If the clocks were put back then, set `timezone`."
        )
    once = pd.concat([table[~table.index.duplicated(keep=False)], repeated.first()]).sort_index()
    first = f"{differing.index[0]:%Y-%m-%d %H:%M}"
    return once, [f"Rows that repeat others were dropped: {len(table) - len(once)}, the first at {first}."]


def wrapped(table: pd.DataFrame, shift: pd.Timedelta) -> pd.DataFrame:
    """A whole year moved by `shift`. What is pushed past one end comes round to the other."""
    step = step_of(table.index)
    phase = table.index[0] - table.index[0].floor(step)
    steps, remainder = divmod(shift + phase, step)
    columns = {name: np.roll(column.to_numpy(), steps) for name, column in table.items()}
    return pd.DataFrame(columns, table.index + (remainder - phase), copy=False)


def check_regular(index: pd.DatetimeIndex, path: str | Path) -> None:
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


def check_whole_year(index: pd.DatetimeIndex, path: str | Path) -> None:
    step = step_of(index)
    if len(index) * step < 365 * DAY:
        raise UserError(
            f"{path} covers {len(index) * step / DAY:.1f} days, to {index[-1] + step:%d %B %H:%M}, and a run needs a "
            "whole year. If the file was cut off, get it again."
        )


def instants_to_intervals(table: pd.DataFrame, energy_columns: list[str]) -> pd.DataFrame:
    """Samples taken at instants, as means over the intervals that hold them, with each day's energy kept."""
    step = step_of(table.index)
    starts = table.index - (table.index[0] - table.index[0].floor(step))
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
