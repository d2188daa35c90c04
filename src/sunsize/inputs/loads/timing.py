"""Rows of stamps and values into intervals of power."""

import numpy as np
import pandas as pd

from sunsize.errors import UserError
from sunsize.inputs.dates import Stamps
from sunsize.inputs.interval_ends import closes_days, short_of_the_end, with_closing_midnights
from sunsize.inputs.loads.channels import Channel, interval_seconds
from sunsize.inputs.loads.meter_clock import from_local, from_utc
from sunsize.inputs.loads.reading import Reading
from sunsize.inputs.loads.units import in_kw, is_energy, settled_unit, without_codes
from sunsize.inputs.stamps import times_of, usual_step
from sunsize.timeline.calendar import is_leap_day
from sunsize.timeline.series import TYPICAL_YEAR

LEAP_YEAR_FROM_SUNDAY = 2012
_SHARE_BEFORE_STAMP = {"start": 0, "middle": 0.5, "end": 1}
_MINUTE = pd.Timedelta(minutes=1)


def timed(
    values: pd.DataFrame,
    stamps: Stamps,
    reading: Reading,
    unit: str | None,
    stamp: str | None = None,
    step: pd.Timedelta | None = None,
    zone: str | None = None,
) -> Channel:
    """`unit`, `stamp`, `step` and `zone` are what the file says of itself, if anything."""
    step = step or usual_step(stamps.times)
    if not step:
        raise UserError(f"{reading.name} has no two rows at different times. Give a whole year.")
    stamps = with_closing_midnights(stamps, step)
    unit = settled_unit(unit, step, reading)
    values = without_codes(values, reading)
    is_register = is_energy(unit) and _only_rises(values.iloc[:, 0].set_axis(stamps.times))
    rounding = short_of_the_end(stamps.times, step)
    told = "end" if is_register else reading.keys.stamp or stamp or ("end" if rounding or stamps.reach_24 else None)
    stamp = told or reading.facts.get("stamp") or _stamp_shown_by(stamps, step, reading)
    reading.facts["stamp"], share = stamp, _SHARE_BEFORE_STAMP[stamp]
    rounding *= int(stamp == "end")

    if stamps.offset_hours is not None:
        offset = float(stamps.offset_hours.min())
        values = values.set_axis(from_utc(stamps.utc + rounding, reading, offset, bool(stamps.offset_hours.any())))
    elif stamps.has_year:
        values = from_local(values.set_axis(stamps.times + rounding), reading, share * step, zone)
    else:
        starts = in_chosen_year(stamps.times + rounding - share * step, reading)
        values = from_local(values.set_axis(starts + share * step), reading, share * step, zone)
    if stamps.has_year:
        reading.ignores("year")
    first = values.index.min()
    if not told and stamp == "end" and "daylight_saving" in reading.facts and first == first.normalize():
        problem = "starts at 01:00 in summer time, which ends the first hour of a day, and starts it in standard time"
        raise reading.unclear(problem, "`stamp: start` or `end`")

    seconds = interval_seconds(values.index, step, ends=stamp == "end")
    channel = Channel(values.set_axis(values.index - pd.to_timedelta(share * seconds, "s").as_unit("us")), seconds)
    if is_register:
        channel = between_readings(channel, reading)
    return Channel(in_kw(channel.kw, unit, channel.seconds), channel.seconds)


def in_chosen_year(starts: pd.DatetimeIndex, reading: Reading) -> pd.DatetimeIndex:
    year = reading.keys.year or (LEAP_YEAR_FROM_SUNDAY if is_leap_day(starts).any() else TYPICAL_YEAR)
    if is_leap_day(starts).any() and not pd.Timestamp(year, 1, 1).is_leap_year:
        raise reading.unclear(f"holds 29 February, which {year} lacks", "`year` to a leap year")
    reading.typical = reading.keys.year is None
    month, day, minutes = map(pd.Series, (starts.month, starts.day, (starts - starts.normalize()) / _MINUTE))
    return times_of(reading.name, year, month, day, minutes)


def between_readings(register: Channel, reading: Reading) -> Channel:
    """The energy of each interval, from a register that was read at its end."""
    reading.warn("The values only ever rise, so they were taken as a register's readings, and their differences used.")
    once = np.flatnonzero(~register.kw.index.duplicated())
    order = once[register.kw.index[once].argsort()]
    totals, seconds = register.kw.iloc[order], register.seconds[order]
    follows = np.diff(totals.index.to_numpy()) < np.timedelta64(1500, "ms") * seconds[:-1]
    return Channel(totals.diff().where(lambda kwh: kwh >= 0).iloc[1:][follows], seconds[1:][follows])


def _only_rises(values: pd.Series) -> bool:
    known = values[~values.index.duplicated(keep=False)].dropna().sort_index().to_numpy()
    changes = np.diff(known)
    # A register that is replaced or rolls over falls once.
    return len(changes) >= 48 and (changes < 0).sum() <= len(changes) // 4000 and (changes > 0).mean() > 0.25


def _stamp_shown_by(stamps: Stamps, step: pd.Timedelta, reading: Reading) -> str:
    first = stamps.times.min()
    if stamps.offset_hours is not None and stamps.utc.min() == stamps.utc.min().normalize():
        return "start"  # UTC's days, written in local time
    if closes_days(stamps.times, step):
        reading.warn(
            f"The rows run from {first:%H:%M} to midnight, so each stamp was taken as the end of its interval. If it "
            "is the start, set `stamp: start`."
        )
        return "end"
    if first - first.normalize() == step / 2 and stamps.offset_hours is None and reading.keys.timezone != "UTC":
        reading.warn(
            f"The rows begin at {first:%H:%M}, so each stamp was taken as the middle of its interval. If it is not, "
            "set `stamp`."
        )
        return "middle"
    return "start"
