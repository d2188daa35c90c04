"""A load as a run needs it: whole days, at least a year of them, without gaps."""

import math

import pandas as pd

from sunsize.errors import UserError
from sunsize.inputs.gaps import fill_gaps
from sunsize.inputs.loads.reading import Reading
from sunsize.inputs.stamps import on_regular_steps
from sunsize.timeline.calendar import DAY, HOUR, at_step, step_of
from sunsize.timeline.series import CONTROLLED

_YEAR = pd.DateOffset(years=1)
_MOST_ADDED = 32 * DAY  # beyond a month, the last week says little of the season
_FINEST_SPLIT = pd.Timedelta(minutes=5)


def whole_year(table: pd.DataFrame, step: pd.Timedelta, reading: Reading) -> pd.DataFrame:
    if step > HOUR and reading.kind != "load":  # a price may hold for a day, or for a block of hours
        table, step = at_step(table, HOUR), HOUR
    if step > HOUR:
        raise UserError(f"{reading.name} {too_coarse(step)}")
    if len(table) * step < DAY:
        raise UserError(f"{reading.name} covers less than a day, and a run needs a whole year.")
    table = in_step_with_midnight(table, step, reading)
    step = step_of(table.index)
    table = _from_midnight_to_midnight(wrapped_to_days(table, step, reading), step, reading)
    exports = table[table.columns.intersection(["export_kw", CONTROLLED])].fillna(0)  # the load's gaps are general use
    filled, warnings = fill_gaps(
        table.drop(columns=exports.columns), reading.name, reading.keys.max_gap_hours, reading.owner, period_days=7
    )
    reading.warnings += warnings
    return filled.join(exports)


def too_coarse(step: pd.Timedelta) -> str:
    return (
        f"has one value every {step / HOUR:g} hours, and a run needs one at least every hour. Without such data, read "
        "the file with `source: bills`, or use `source: standard`."
    )


def missing_from_year(table: pd.DataFrame, step: pd.Timedelta) -> pd.Timedelta:
    return max(table.index[0] + _YEAR - (table.index[-1] + step), pd.Timedelta(0))


def wrapped_to_days(table: pd.DataFrame, step: pd.Timedelta, reading: Reading) -> pd.DataFrame:
    """A year that another clock has pushed some hours off midnight gets those hours back at its other end."""
    start, end = table.index[0], table.index[-1] + step
    first, length = start.round("D"), end - start
    if start == first or length % DAY or length < 365 * DAY or (start - first) % step:
        return table
    if reading.is_local:
        ends = "first {} h were moved to its end" if start < first else "last {} h were moved to its start"
        reading.warn(
            f"To make whole days in standard time, the file's {ends.format(f'{abs(start - first) / HOUR:g}')}."
        )
    return table.set_axis((first + (table.index - first) % length).rename("time")).sort_index()


def in_step_with_midnight(table: pd.DataFrame, step: pd.Timedelta, reading: Reading) -> pd.DataFrame:
    """Hours that start at half past, as UTC's do in India, become half hours."""
    start = table.index[0]
    slip = start.round(min(step, _FINEST_SPLIT)) - start if start != start.floor(step) else pd.Timedelta(0)
    if slip:
        reading.warn(f"Times were moved by {slip.total_seconds():+g} s, to fall on round minutes.")
    phase = start + slip - (start + slip).floor(step)
    return at_step(table.set_axis(table.index + slip), pd.Timedelta(seconds=math.gcd(step.seconds, phase.seconds)))


def _from_midnight_to_midnight(table: pd.DataFrame, step: pd.Timedelta, reading: Reading) -> pd.DataFrame:
    """Missing ends and parts of days are dropped where a year remains, and become gaps where it would not."""
    start, end = table.index[0], table.index[-1] + step
    known = table["load_kw"].dropna().index
    if known[0] + _YEAR <= known[-1] + step:
        start, end = known[0], known[-1] + step
    first, last = start.ceil("D"), end.floor("D")
    if first + _YEAR > last and first > start and (last == end or first - start >= end - last):
        first -= DAY
    last = max(last, first + _YEAR)
    missing_hours = max(last - end, start - first) / HOUR
    short = f"covers {(end - start) / DAY:.1f} days, to {end:%Y-%m-%d %H:%M}, and a run needs a whole year"
    if missing_hours > _MOST_ADDED / HOUR:
        raise UserError(f"{reading.name} {short}. If it was cut off, get it again. Otherwise {reading.without_a_year}.")
    if missing_hours > reading.keys.max_gap_hours:
        fix = f"`max_gap_hours: {math.ceil(missing_hours)}`"
        raise reading.unclear(f"{short}. If it was cut off, get it again; or else its last week can be repeated", fix)
    kept = table[(table.index >= first) & (table.index < last)]
    if dropped := table["load_kw"].count() - kept["load_kw"].count():
        reading.warn(f"Parts of days at the ends of the file were left out: {dropped * step / HOUR:.3g} h.")
    ends = pd.DatetimeIndex([first, last - step], name="time").as_unit("us")
    return on_regular_steps(kept.reindex(kept.index.union(ends)), reading.name, step)[0]
