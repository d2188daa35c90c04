"""What a reader gives: a file's rows on the file's own clock, not yet checked."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sunsize.errors import UserError
from sunsize.inputs.numbers import number_in
from sunsize.inputs.stamps import usual_step
from sunsize.timeline.calendar import DAY, is_leap_day, step_of
from sunsize.timeline.series import TYPICAL_YEAR

_BOUNDS = {"latitude": (-90, 90), "longitude": (-180, 360), "zone": (-12, 14), "elevation": (-10_000, 10_000)}
_LOWEST_LAND_M = -500


@dataclass(frozen=True)
class Station:
    """What a file says of its place. Zones are hours ahead of UTC."""

    latitude: float | None = None
    longitude: float | None = None
    elevation_m: float | None = None
    stamp_zone: float | None = None
    local_zone: float | None = None


@dataclass(frozen=True)
class Record:
    name: str
    format: str
    table: pd.DataFrame  # indexed by the instant that a row stands for: that of its sample, or its interval's middle
    station: Station
    typical: bool = False
    warnings: tuple[str, ...] = ()


def station_from(where: str, **cells: str | None) -> Station:
    """`cells` are the text of `latitude`, `longitude`, `zone` and perhaps `elevation`. `where` names their line."""
    numbers: dict[str, float] = {}
    for name, cell in cells.items():
        least, most = _BOUNDS[name]
        try:
            numbers[name] = number_in(cell or "")
        except ValueError:
            numbers[name] = np.nan
        if not least <= numbers[name] <= most and (name != "elevation" or cell):
            found = f'"{cell[:40]}"' if cell else "missing"
            raise UserError(f"{where}: the {name} is {found}, but must be between {least} and {most}. Mend that line.")
    longitude, elevation_m = numbers["longitude"], numbers.get("elevation", np.nan)
    return Station(
        numbers["latitude"],
        longitude - 360 if longitude > 180 else longitude,
        elevation_m if elevation_m >= _LOWEST_LAND_M else None,  # lower is a missing-value code
        numbers.get("zone"),
        numbers.get("zone"),
    )


def table_of(name: str, columns: Iterable[tuple[str, pd.Series]], times: pd.DatetimeIndex) -> pd.DataFrame:
    """Rows without a time, as in the hour that clocks skip, are left out."""
    table = pd.DataFrame({column: values.to_numpy() for column, values in columns}, times.rename("time"), copy=False)
    table = table[times.notna()] if times.hasnans else table
    if len(table) < 2:
        raise UserError(f"{name} has {len(table)} rows of data, and may be cut off. Give a whole year.")
    return table


def by_interval_start(table: pd.DataFrame) -> pd.DataFrame:
    """Regular rows under the times by which messages name them."""
    return table.set_axis(table.index - (table.index[0] - table.index[0].floor(step_of(table.index))))


def middles(ends: pd.DatetimeIndex) -> pd.DatetimeIndex:
    return ends - usual_step(ends[:10_000]) * 0.5


def within_hours(hour_starts: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The middle of each row's interval, where only their order parts the rows of one hour."""
    if hour_starts.empty:
        return hour_starts
    rows = pd.Series(0, hour_starts).groupby(level=0)
    rows_in_hour = rows.size().mode()[0]
    seconds = np.round((rows.cumcount().to_numpy() % rows_in_hour + 0.5) * 3600 / rows_in_hour)
    return hour_starts + seconds.astype("timedelta64[s]")


def has_mixed_years(times: pd.DatetimeIndex) -> bool:
    """Whether each month comes once, and not all from one run of twelve: the mark of a typical year."""
    months = _months_in(times)
    return len(months) > 1 and not _repeats_a_month(months) and bool(months.max() - months.min() >= 12)


def spans_years(times: pd.DatetimeIndex) -> bool:
    return _repeats_a_month(_months_in(times))


def _months_in(times: pd.DatetimeIndex) -> np.ndarray:
    """Counted from 1970. A month with a stray row or two does not count."""
    months, counts = np.unique(times.to_numpy()[:: 1 + len(times) // 50_000].astype("M8[M]"), return_counts=True)
    return months[counts > counts.max(initial=0) / 20].astype(np.int64)


def _repeats_a_month(months: np.ndarray) -> bool:
    return len(set(months % 12)) < len(months)


def in_typical_year(table: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The rows by month, day and time, in a year without 29 February."""
    warnings, on_leap_day = [], is_leap_day(table.index)
    # Fewer are the last of 28 February, stamped as midnight on 1 March.
    if on_leap_day.sum() > 2 or usual_step(table.index[:100]) >= DAY:
        if on_leap_day.any():
            warnings = ["29 February was dropped, as a typical year has none."]
        table = table[~on_leap_day]
    times = table.index
    days = times.day_of_year.to_numpy() - 1 - (times.is_leap_year & (times.day_of_year >= 60))
    first = np.datetime64(f"{TYPICAL_YEAR}-01-01", "us")
    return table.set_axis(((times - times.normalize()) + (first + days.astype("m8[D]"))).rename("time")), warnings
