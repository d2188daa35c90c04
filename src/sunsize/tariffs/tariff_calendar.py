"""Where each step falls by a tariff's clock and holidays."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import holidays
import numpy as np
import pandas as pd

from sunsize.tariffs.model import DATES, HALF_HOURS, HOLIDAY
from sunsize.timeline.calendar import DAY, HOUR, step_of
from sunsize.timeline.series import Location


class TariffCalendar(NamedTuple):
    """As in Schedule."""

    month: np.ndarray
    date: np.ndarray
    week_half_hour: np.ndarray
    days: np.ndarray


def tariff_calendar(
    index: pd.DatetimeIndex, location: Location | None, utc_offset_hours: float | None, days_off: Sequence[str]
) -> TariffCalendar:
    """`utc_offset_hours` is that of a fixed clock. The plans of a folder share a few calendars, so these are kept."""
    kept = _calendar(index.as_unit("s").asi8.tobytes(), location, utc_offset_hours, tuple(days_off))
    return TariffCalendar(*map(np.copy, kept))


@lru_cache(maxsize=6)
def _calendar(
    seconds: bytes, location: Location | None, utc_offset_hours: float | None, days_off: tuple[str, ...]
) -> TariffCalendar:
    index = pd.DatetimeIndex(np.frombuffer(seconds, "datetime64[s]")).as_unit("us")
    step = step_of(index)
    clock = index + step / 2 - pd.Timedelta(seconds=1)
    if location and utc_offset_hours is not None:
        clock += (utc_offset_hours - location.utc_offset_hours) * HOUR
    elif location:
        clock = location.wall_clock(clock)
    days = np.bincount(index.month - 1, minlength=12) * (step / DAY)
    # In part of a year, summer time must not put the last hour on a bill of its own, which has no demand charge.
    dated = clock.where(days[clock.month - 1] > 0, index)
    day = np.where(_is_holiday(days_off, clock), HOLIDAY, clock.day_of_week)
    return TariffCalendar(
        np.asarray(dated.month - 1, dtype=np.int64),
        np.searchsorted(DATES, dated.month * 100 + dated.day),
        day * HALF_HOURS + np.asarray(clock.hour * 2 + clock.minute // 30),
        days,
    )


def _is_holiday(named: Sequence[str], clock: pd.DatetimeIndex) -> np.ndarray:
    years = clock.year.unique().tolist()
    dates: set[str] = set()
    for entry in named:
        if entry[0].isalpha():
            country, _, subdivision = entry.partition("-")
            dates |= set(map(str, holidays.country_holidays(country, subdiv=subdivision or None, years=years)))
        else:
            dates |= {entry, *(f"{year}-{entry}" for year in years)}
    days, day_of_step = np.unique(clock.to_numpy().astype("datetime64[D]"), return_inverse=True)
    return np.array([str(day) in dates for day in days])[day_of_step]
