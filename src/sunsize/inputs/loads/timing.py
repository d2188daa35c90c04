"""Rows of stamps and values into intervals of power."""

import numpy as np
import pandas as pd

from sunsize.errors import UserError
from sunsize.inputs.dates import Stamps
from sunsize.inputs.interval_ends import closes_days, short_of_the_end, with_closing_midnights
from sunsize.inputs.loads.channels import Channel, interval_seconds
from sunsize.inputs.loads.meter_clock import from_local, from_utc
from sunsize.inputs.loads.reading import Reading
from sunsize.inputs.loads.registers import Counter, evenly_spread, is_regular
from sunsize.inputs.loads.series import is_register
from sunsize.inputs.loads.units import in_kw, is_energy, settled_unit, without_codes
from sunsize.inputs.stamps import places_on_steps, times_of, usual_step
from sunsize.timeline.calendar import DAY, HOUR, is_leap_day
from sunsize.timeline.series import TYPICAL_YEAR

LEAP_YEAR_FROM_SUNDAY = 2012
_SHARE_BEFORE_STAMP = {"start": 0, "middle": 0.5, "end": 1}
_FINE_STEP, _LONGEST_HELD = pd.Timedelta(minutes=15), 6 * HOUR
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
    values = without_codes(values, reading)
    first_column = values.iloc[:, 0].set_axis(stamps.times)
    counts = is_register(first_column, reading.keys.unit or unit, reading.keys.register)
    is_even = is_regular(stamps.times, step) and (counts or not _wander(stamps.times, step))
    unit = settled_unit(unit, step if is_even else _FINE_STEP, reading, counts)
    rounding = short_of_the_end(stamps.times, step) if is_even else pd.Timedelta(0)
    told: str | None
    if counts:
        told = _stamp_of_register(Counter.of(first_column), stamps, reading)
    else:
        told = reading.keys.stamp or stamp or ("end" if rounding or stamps.reach_24 else None if is_even else "start")
    stamp = told or reading.facts.get("stamp") or _stamp_shown_by(stamps, first_column, step, reading)
    if stamp == "end" and not counts and _opens_with_a_blank(first_column, step):
        keep = stamps.times != stamps.times.min()
        values, stamps = values[keep], stamps.where(keep)
    reading.facts["stamp"], share = stamp, _SHARE_BEFORE_STAMP[stamp]
    rounding *= int(stamp == "end")

    if stamps.offset_hours is not None:
        offset = float(stamps.offset_hours.min())
        values = values.set_axis(from_utc(stamps.utc + rounding, reading, offset, bool(stamps.offset_hours.any())))
    elif stamps.has_year:
        values = from_local(values.set_axis(stamps.times + rounding), reading, share * is_even * step, zone)
    else:
        starts = in_chosen_year(stamps.times + rounding - share * step, reading)
        values = from_local(values.set_axis(starts + share * step), reading, share * step, zone)
    if stamps.has_year:
        reading.ignores("year")
    first = values.index.min()
    if not told and stamp == "end" and "daylight_saving" in reading.facts and first == first.normalize():
        problem = "starts at 01:00 in summer time, which ends the first hour of a day, and starts it in standard time"
        raise reading.unclear(problem, "`stamp: start` or `end`")

    if counts:
        return between_readings(values.set_axis(values.index + (1 - share) * step), step, unit, reading)
    if not is_even and not is_energy(unit) and reading.is_energy:
        return _held_until_the_next(values, unit, reading)
    seconds = interval_seconds(values.index, step, ends=stamp == "end")
    starts = values.index - pd.to_timedelta(share * seconds, "s").as_unit("us")
    return Channel(in_kw(values.set_axis(starts), unit, seconds), seconds)


def _wander(times: pd.DatetimeIndex, step: pd.Timedelta) -> bool:
    """Whether many stamps are off their steps, each by another amount."""
    places, off = places_on_steps(times, step)
    return bool((times[off] - places[off]).nunique() > 24)


def in_chosen_year(starts: pd.DatetimeIndex, reading: Reading) -> pd.DatetimeIndex:
    year = reading.keys.year or (LEAP_YEAR_FROM_SUNDAY if is_leap_day(starts).any() else TYPICAL_YEAR)
    if is_leap_day(starts).any() and not pd.Timestamp(year, 1, 1).is_leap_year:
        raise reading.unclear(f"holds 29 February, which {year} lacks", "`year` to a leap year")
    reading.typical = reading.keys.year is None
    month, day, minutes = map(pd.Series, (starts.month, starts.day, (starts - starts.normalize()) / _MINUTE))
    return times_of(reading.name, year, month, day, minutes)


def between_readings(readings: pd.DataFrame, step: pd.Timedelta, unit: str, reading: Reading) -> Channel:
    """The power in each interval, from a register that was read at the moments in the index."""
    counter = Counter.of(readings.iloc[:, 0])
    energy, resets = counter.increases(), counter.resets
    if len(energy) < 2:
        raise UserError(f"{reading.name} has fewer than two readings of its register. Give a whole year.")
    first = energy.index[0]
    if len(resets) and first.time() == resets[0].time() and 0 < counter.readings.iloc[0] <= 3 * counter.usual_rise:
        energy = pd.concat([pd.Series([np.nan, counter.readings.iloc[0]], [first - step, first]), energy.iloc[1:]])
    if reading.keys.register is None:
        reading.warn(
            f"The values {'rise, and start again from zero' if len(resets) else 'nearly always rise'}, so they were "
            "taken as a register's readings, and their differences used. If they are not, set `register: false`."
        )
    skipped = counter.dropped + readings.iloc[:, 0].isna().sum()
    if skipped:
        reading.warn(f"Readings of the register that are missing or out of line were bridged evenly: {skipped:,}.")
    is_even = is_regular(energy.index, step) and np.quantile(np.diff(energy.index) / step, 0.1) > 0.5
    step = step if is_even else _step_for(energy.index, reading)
    return _channel(evenly_spread(energy, step, max(DAY, step)), readings.columns[0], unit, step)


def _held_until_the_next(values: pd.DataFrame, unit: str, reading: Reading) -> Channel:
    """Power that was logged whenever it changed."""
    power = values.iloc[:, 0][~values.index.duplicated()].sort_index()
    energy = power.shift() * (power.index.to_series().diff() / HOUR)
    step = _step_for(power.index, reading)
    return _channel(evenly_spread(energy, step, _LONGEST_HELD), values.columns[0], f"{unit}h", step)


def _step_for(times: pd.DatetimeIndex, reading: Reading) -> pd.Timedelta:
    step = _FINE_STEP if np.median(np.diff(times) / _FINE_STEP) < 2 else HOUR
    reading.warn(f"The rows come at uneven times, and were averaged over steps of {step / _MINUTE:g} minutes.")
    return step


def _channel(energy: pd.Series, kind: str, unit: str, step: pd.Timedelta) -> Channel:
    seconds = np.full(len(energy), round(step.total_seconds()))
    return Channel(in_kw(energy.to_frame(kind), unit, seconds), seconds)


def _stamp_of_register(counter: Counter, stamps: Stamps, reading: Reading) -> str:
    """A day's counter that already holds energy at midnight is stamped at the start of each interval."""
    if told := reading.keys.stamp or reading.facts.get("stamp"):
        return told
    resets = counter.resets
    fresh = counter.readings[resets]
    if stamps.offset_hours is not None and not stamps.offset_hours.any() and reading.keys.timezone:
        resets = resets.tz_localize("UTC").tz_convert(reading.keys.timezone)
    return "start" if len(resets) and ((resets == resets.normalize()) & (fresh.to_numpy() > 0)).mean() > 0.5 else "end"


def _opens_with_a_blank(values: pd.Series, step: pd.Timedelta) -> bool:
    """Whether the first row is only the midnight at which the first interval starts."""
    first = values.index.min()
    return bool(step < DAY and first == first.normalize() and values[values.index == first].isna().all())


def _stamp_shown_by(stamps: Stamps, values: pd.Series, step: pd.Timedelta, reading: Reading) -> str:
    if stamps.offset_hours is not None and stamps.utc.min() == stamps.utc.min().normalize():
        return "start"  # UTC's days, written in local time
    if stamps.offset_hours is not None and not stamps.offset_hours.any() and reading.keys.timezone:
        local = stamps.times.tz_localize("UTC").tz_convert(reading.keys.timezone).tz_localize(None)
        if local.min() == local.min().normalize() or closes_days(local, step):  # local days, written in UTC
            stamps, values = Stamps(local), values.set_axis(local)
    first = stamps.times.min()
    times = stamps.times[stamps.times != first] if _opens_with_a_blank(values, step) else stamps.times
    if closes_days(times, step):
        reading.warn(
            f"The rows run from {times.min():%H:%M} to midnight, so each stamp was taken as the end of its "
            "interval. If it is the start, set `stamp: start`."
        )
        return "end"
    if first - first.normalize() == step / 2 and stamps.offset_hours is None and reading.keys.timezone != "UTC":
        reading.warn(
            f"The rows begin at {first:%H:%M}, so each stamp was taken as the middle of its interval. If it is not, "
            "set `stamp`."
        )
        return "middle"
    last = stamps.times.max()
    is_utc = reading.keys.timezone == "UTC" or (stamps.offset_hours is not None and not stamps.offset_hours.any())
    shows_starts = first == first.normalize() or last + step == (last + step).normalize()
    hints_at_ends = first - first.normalize() == step or last == last.normalize()
    if step < DAY and not is_utc and (hints_at_ends or not shows_starts):
        reading.warn(
            f"The rows run from {first:%H:%M} to {last:%H:%M}, so their stamps may end their intervals. They were "
            "taken as starts. If they are ends, set `stamp: end`."
        )
    return "start"
