"""A site's records as unbroken stretches of rows in local standard time."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from sunsize.errors import UserError
from sunsize.inputs.stamps import on_regular_steps, usual_step, wrapped
from sunsize.inputs.weather.place import Place
from sunsize.inputs.weather.record import Record
from sunsize.timeline.calendar import DAY, HOUR, is_leap_day, step_of


@dataclass(frozen=True)
class Stretch:
    name: str
    table: pd.DataFrame  # a row for every step, indexed as a record's is
    warnings: list[str]


def stretches_of(records: Sequence[Record], place: Place) -> list[Stretch]:
    """One stretch, or several where whole years lie between the files."""
    zone = min(place.stamp_zones)
    tables = [
        r.table.set_axis(r.table.index + (zone - own) * HOUR) for r, own in zip(records, place.stamp_zones, strict=True)
    ]
    groups: list[list[int]] = []
    for position in sorted(range(len(tables)), key=lambda position: tables[position].index.min()):
        if groups:
            _check_joinable(records[groups[-1][-1]], records[position])
        if not groups or tables[position].index.min() - tables[groups[-1][-1]].index.max() > 364 * DAY:
            groups.append([])
        groups[-1].append(position)
    stretches = []
    for group in groups:
        name = records[group[0]].name + (f" to {records[group[-1]].name}" if len(group) > 1 else "")
        table, warnings = on_regular_steps(pd.concat([tables[position] for position in group]), name)
        step = step_of(table.index)
        if step != DAY and HOUR % step:
            raise UserError(f"{name} has rows {step / HOUR:.4g} hours apart. Give a day, an hour or a part of one.")
        if step < DAY and zone != place.local_zone:
            table, moved = _in_local_time(table, (place.local_zone - zone) * HOUR, name)
            warnings += [] if records[0].typical else moved
        stretches.append(Stretch(name, table, warnings))
    return stretches


def _check_joinable(earlier: Record, later: Record) -> None:
    both = f"{earlier.name} and {later.name}"
    if earlier.typical or later.typical:
        raise UserError(f"{both} cannot be joined, as one is a typical year. Give it alone, or give recorded years.")
    before, after = earlier.table.index, later.table.index
    if usual_step(before[:2000]) != usual_step(after[:2000]):
        raise UserError(f"{both} have different steps. Give every file at the same step.")
    if before.max() - after.min() > (after.max() - after.min()) / 2:
        raise UserError(f"{both} both hold {after.min():%Y-%m-%d}. List each year once.")


def _in_local_time(table: pd.DataFrame, shift: pd.Timedelta, name: str) -> tuple[pd.DataFrame, list[str]]:
    """Whole years stay whole: the hours that are pushed past one end come round to the other."""
    step = step_of(table.index)
    start, end = table.index[0].floor(step), table.index[-1].floor(step) + step
    overhang = start - start.round("D")
    skips_leap_day = end - start != len(table) * step
    if start + pd.DateOffset(years=max(1, end.year - start.year)) != end or (overhang and skips_leap_day):
        return on_regular_steps(table.set_axis(table.index + shift), name, step)
    hours = (shift + overhang) / HOUR
    moved = f"The {abs(hours):.3g} h that local time pushes past one end of the data were moved to the other end."
    return wrapped(table.set_axis(table.index - overhang), shift + overhang), [moved] if hours else []


def in_whole_days(table: pd.DataFrame, name: str, max_gap_hours: float) -> tuple[pd.DataFrame, list[str]]:
    """At least a year, from midnight to midnight. Spare parts of days are dropped, and missing ones become gaps."""
    step = step_of(table.index)
    start, end = table.index[0].floor(step), table.index[-1].floor(step) + step
    phase = table.index[0] - start

    def year_after(day: pd.Timestamp) -> pd.Timestamp:
        return day + pd.DateOffset(years=1)

    first, last = start.ceil("D"), end.floor("D")
    if year_after(first) > last:
        years = [(day, year_after(day)) for day in (first, start.floor("D"), last - pd.DateOffset(years=1))]
        new_year = pd.Timestamp(start.year + (start.month > 6), 1, 1)
        first, last = min(
            [(new_year, year_after(new_year)), *years],
            key=lambda year: max(start - year[0], 0 * DAY) + max(year[1] - end, 0 * DAY),
        )
        if max(start - first, last - end) > max_gap_hours * HOUR or end - start < 183 * DAY:
            raise UserError(
                f"{name} covers {(end - start) / DAY:.1f} days, to {end:%d %B %Y %H:%M}, and a run needs a whole year. "
                "If the file was cut off, get it again. Up to `max_gap_hours` at its ends are filled."
            )
    if (first, last) == (start, end):
        return table, []
    times = pd.date_range(first + phase, last + phase, freq=step, inclusive="left", name="time", unit="us")
    times = times[~is_leap_day(times) | times.isin(table.index)]
    spare = (~table.index.isin(times)).sum() * step / HOUR
    return table.reindex(times), [f"{spare:.3g} h of partial days at the file's ends were left out."] if spare else []
