"""Time that is counted, not written: the hours or periods of a day, and the parts of a date under any heading."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from sunsize.errors import UserError
from sunsize.inputs.clocks import day_starts, hours_in_days, likely_zones
from sunsize.inputs.date_cells import EXPECTED

DAY_OF_YEAR = re.compile(r"doy|day(?:[ _]?of[ _]?(?:the )?year)?|julian[ _]?day|jday|yday")
_PERIODS_IN_DAY = (24, 48, 96, 144, 288)


def counts_times(cells: Sequence[str]) -> bool:
    """Whether a column's first cells run through the hours or periods of a day, as 7, 0715 or 07.15."""
    if not all(re.fullmatch(r"\d{1,4}|\d\d?\.(00|15|30|45)", cell) for cell in cells) or len(set(cells)) < 23:
        return False
    numbers = np.array([int(cell.replace(".", "")) for cell in cells])
    distinct, moves = np.unique(numbers), np.sign(np.diff(numbers))
    is_count = distinct[0] <= 1 and distinct[-1] <= 300 and np.diff(distinct).max() == 1
    is_clock = 2300 <= distinct[-1] <= 2400 and not (distinct % 100 % 5).any() and (distinct % 100).max() < 60
    return bool(is_count or is_clock) and abs(moves.sum()) > 0.8 * np.abs(moves).sum()


def parts_shown_by(cells: Mapping[str, Sequence[str]], clocks: Sequence[str]) -> list[str]:
    """Neighbouring columns of a year, month, day and time, or of a day of the year and a time. Empty if none."""

    def within(heading: str, least: int, most: int) -> bool:
        return bool(cells.get(heading)) and all(c.isdecimal() and least <= int(c) <= most for c in cells[heading])

    headings = [*cells, *[""] * 5]
    for position in range(len(cells)):
        first, *rest = headings[position : position + 5]
        if within(first, 1950, 2100) and DAY_OF_YEAR.fullmatch(rest[0]) and within(rest[0], 1, 366):
            is_count = within(rest[1], 0, 2400) and len(set(cells[rest[0]])) < len(cells[rest[0]]) / 12
            return [first, rest[0], *[rest[1]] * (rest[1] in clocks or is_count)]
        if within(first, 1950, 2100) and within(rest[0], 1, 12) and within(rest[1], 1, 31):
            is_hour = within(rest[2], 0, 100) and len(set(cells[rest[2]])) > 3
            is_minute = (
                is_hour and within(rest[3], 0, 59) and set(cells[rest[3]]) >= {"30"} and len(cells) > position + 5
            )
            is_minute = is_minute and not any(int(cell) % 5 for cell in cells[rest[3]])
            return [first, *rest[: 2 + (is_hour or rest[2] in clocks) + is_minute]]
        if within(first, 1, 366) and rest[0] in clocks and len(set(cells[first])) < len(cells[first]) / 12:
            return [first, rest[0]] if DAY_OF_YEAR.fullmatch(first) or cells[first][0] == "1" else []
    return []


def periods_in_day(name: str | Path, heading: str, numbers: np.ndarray) -> int:
    last = numbers.max()
    per_day = next((count for count in _PERIODS_IN_DAY if last <= count * 25 / 24), 0)
    if per_day != 24 and last < per_day * 23 / 24 - 1:
        raise UserError(
            f"{name}: `{heading}` counts from {numbers.min():g} to {last:g}, which are not the intervals of a day. "
            f"Give a column `time` with {EXPECTED}."
        )
    return per_day


def counted_starts(
    name: str | Path, midnights: pd.DatetimeIndex, periods: np.ndarray, per_day: int, zone: str | None
) -> pd.DatetimeIndex:
    """What the clock shows as each period starts, counting from 0. The days on which it changes have 23 or 25 hours."""
    elapsed = pd.to_timedelta(periods * (86400 // per_day), "s")
    hours = (pd.Series(periods + 1).groupby(midnights.to_numpy()).max() * 24 / per_day).loc[lambda h: h.isin([23, 25])]
    days = pd.DatetimeIndex(hours.index)
    for candidate in likely_zones(zone) if len(hours) else ():
        fits = hours_in_days(days, candidate) == hours.to_numpy()
        if fits.any() and fits[hours == 25].all():
            on_clock = (day_starts(midnights, candidate) + elapsed).tz_localize(None)
            return on_clock.where(midnights.isin(days[fits]), midnights + elapsed)
    if (hours == 25).any():
        raise UserError(
            f"{name} counts 25 hours on {days[hours == 25][0]:%Y-%m-%d}. Set `timezone` to the zone whose clocks went "
            "back on that day."
        )
    return midnights + elapsed
