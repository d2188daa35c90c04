"""From wall clocks, with their daylight saving, to standard time."""

from datetime import datetime
from functools import cache
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from sunsize.timeline.calendar import DAY, HOUR

# One zone for each rule of daylight saving that many meters follow.
_RULES = {
    "America/New_York": "North America",
    "Europe/Berlin": "central Europe",
    "Europe/London": "Britain, Ireland and Portugal",
    "Europe/Helsinki": "eastern Europe",
    "Australia/Sydney": "south-east Australia",
    "Pacific/Auckland": "New Zealand",
    "America/Santiago": "Chile",
    "America/Mexico_City": "Mexico",
    "America/Sao_Paulo": "Brazil",
    "Asia/Jerusalem": "Israel",
    "Africa/Cairo": "Egypt",
}


@cache
def standard_offset_hours(zone: str, year: int) -> float:
    """The lesser of winter's and summer's offsets: Ireland's rules count summer as standard."""
    offsets = (datetime(year, month, 15, tzinfo=ZoneInfo(zone)).utcoffset() for month in (1, 7))
    return min(offset.total_seconds() for offset in offsets if offset is not None) / 3600


def region_of(zone: str) -> str:
    return _RULES.get(zone, zone)


def hours_in_days(midnights: pd.DatetimeIndex, zone: str) -> np.ndarray:
    return ((day_starts(midnights + DAY, zone) - day_starts(midnights, zone)) / HOUR).to_numpy()


def day_starts(midnights: pd.DatetimeIndex, zone: str) -> pd.DatetimeIndex:
    return midnights.tz_localize(zone, ambiguous=np.ones(len(midnights), bool), nonexistent="shift_forward")


def likely_zones(first: str | None) -> list[str]:
    return [*filter(None, [first]), *_RULES]


def skipped_and_repeated(times: pd.DatetimeIndex, zone: str) -> tuple[np.ndarray, np.ndarray]:
    """Which of `times` the zone's clocks never showed, and which they showed twice."""
    early, late = (_in_utc(times, zone, np.full(len(times), summer)) for summer in (True, False))
    return early.isna(), early.notna() & (early != late)


def wall_to_standard(times: pd.DatetimeIndex, zone: str) -> pd.DatetimeIndex:
    """NaT in the hour that the clocks skip. In the hour that they repeat, the order of the rows decides."""
    newest_first = len(times) > 1 and (np.diff(times.to_numpy()) < np.timedelta64(0, "s")).mean() > 0.5
    first_showing = ~times.duplicated(keep="last" if newest_first else "first")
    offset = standard_offset_hours(zone, times[len(times) // 2].year)
    return (_in_utc(times, zone, first_showing) + offset * HOUR).as_unit("us")


def _in_utc(times: pd.DatetimeIndex, zone: str, first_showing: np.ndarray) -> pd.DatetimeIndex:
    return times.tz_localize(zone, ambiguous=first_showing, nonexistent="NaT").tz_convert(None)


def lags_to_try(lag: pd.Timedelta) -> list[pd.Timedelta]:
    """Stamps lie `lag` after the starts of their intervals.

    The interval that ends as the clocks change is stamped by the old time in some files, and by the new in others.
    """
    return list(dict.fromkeys([lag, pd.Timedelta(0)]))


def lag_that_fits(
    times: pd.DatetimeIndex, lag: pd.Timedelta, zone: str, idle: np.ndarray | bool = False
) -> pd.Timedelta:
    """The one with the fewest readings at times that the clocks skipped, or twice at times that they showed once."""

    def faults(lag: pd.Timedelta) -> int:
        skipped, repeated = skipped_and_repeated(times - lag, zone)
        return int((skipped & np.logical_not(idle)).sum() + (times.duplicated() & ~repeated).sum())

    return min(lags_to_try(lag), key=faults) if lag else lag


def zone_shown_by(times: pd.DatetimeIndex, idle: np.ndarray | None = None) -> str | None:
    """A zone whose change of clocks the stamps show: just the skipped hour is absent, or just the repeated one twice.

    Rows marked `idle` hold no reading, and may stand in the skipped hour.
    """
    if idle is not None and idle.any():  # a home with PV is idle every noon, which must not hide the one absent hour
        return zone_shown_by(times) or zone_shown_by(times[~idle])
    hours = times.floor("h").value_counts()
    if len(hours) < 3:
        return None

    def count(at: pd.DatetimeIndex) -> np.ndarray:
        return hours.reindex(at, fill_value=0).to_numpy()

    near = (hours.index + HOUR).union(hours.index)
    before, own, after = count(near - HOUR), count(near), count(near + HOUR)
    between = (before > 0) & (after > 0)
    absent, doubled = between & (own == 0), between & (own > np.maximum(before, after))
    if not (absent | doubled).any():
        return None
    for zone in _RULES:
        skipped, repeated = skipped_and_repeated(near, zone)
        signs = (skipped & absent).sum() + (repeated & doubled).sum()
        # Among many absent hours, one may fall on the change by chance.
        by_chance = not (repeated & doubled).any() and absent.sum() > signs + len(near) / 200
        if signs and not by_chance and not own[skipped].any():
            return zone
    return None
