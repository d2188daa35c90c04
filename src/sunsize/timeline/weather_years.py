"""Recorded years, and synthetic years drawn from them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sunsize.compiled import kernel
from sunsize.errors import UserError
from sunsize.timeline.calendar import is_leap_day

MEAN_SPELL_DAYS = 21
SPELL_WINDOW_DAYS = 7
MARKOV_STEP_W_M2 = 10
_FEBRUARY_28 = 58


def recorded_years(dates: pd.DatetimeIndex, subject: str, *, leap: bool = False) -> np.ndarray:
    """Positions in `dates` as [year, day of the year], January first, over as many whole years as it holds.

    Read row after row, and round from the end to the start, the days stay in their recorded order, also for a record
    that runs from July to June. With `leap`, each year has 29 February: its own, or the 28th again.
    """
    common = np.flatnonzero(~is_leap_day(dates))
    common = common[: len(common) // 365 * 365]
    month_day = (dates.month * 100 + dates.day).to_numpy()[common]
    new_year = int(np.argmax(month_day == 101)) if len(common) else 0
    years, month_day = (np.roll(values, -new_year).reshape(-1, 365) for values in (common, month_day))
    if not len(years) or (np.diff(month_day, axis=1) <= 0).any():
        raise UserError(
            f"{subject} has {len(dates)} whole days, which are not whole years. Give at least one full year."
        )
    if not leap:
        return years
    following = np.minimum(years[:, _FEBRUARY_28] + 1, len(dates) - 1)
    leap_days = np.where(is_leap_day(dates[following]), following, years[:, _FEBRUARY_28])
    return np.insert(years, _FEBRUARY_28 + 1, leap_days, axis=1)


def draw_spells(random: np.random.Generator, years: int, days_per_year: int, days: int) -> np.ndarray:
    """`days` days from 1 January as runs of recorded days, given as positions in `years` recorded years end to end.

    A run has a geometric length and comes from a random year, within a week of the date. Asking for more days leaves
    the earlier ones unchanged.
    """
    drawn = np.empty(days, dtype=np.int32)
    day = 0
    while day < days:
        length = min(int(random.geometric(1 / MEAN_SPELL_DAYS)), days - day)
        offset = random.integers(-SPELL_WINDOW_DAYS, SPELL_WINDOW_DAYS + 1)
        first = random.integers(years) * days_per_year + day % days_per_year + offset
        drawn[day : day + length] = (first + np.arange(length)) % (years * days_per_year)
        day += length
    return drawn


@dataclass(frozen=True)
class MarkovChain:
    """Irradiance from hour to hour, with a table of transitions for each month and hour (Vance 2018, §3.2).

    Drawing one of the recorded hours that share a table and a state, and taking the state that followed it, is the
    same as drawing from that row of the table.
    """

    table_of_hour: np.ndarray  # for each hour of a year, month × 24 + hour
    recorded_states: np.ndarray
    hours: np.ndarray  # the recorded hours, sorted by table and state
    first: np.ndarray  # by [table, state]: where its hours start in `hours`
    count: np.ndarray

    @classmethod
    def fit(cls, ghi_w_m2: np.ndarray, month_of_day: np.ndarray) -> "MarkovChain":
        """From whole years of hourly GHI, end to end. `month_of_day` counts from 1 and covers one year."""
        states = np.floor(ghi_w_m2 / MARKOV_STEP_W_M2 + 0.5).astype(np.int64)
        table_of_hour = ((month_of_day[:, None] - 1) * 24 + np.arange(24)).ravel().astype(np.int64)
        width = int(states.max()) + 1
        rows = np.resize(table_of_hour, len(states)) * width + states
        count = np.bincount(rows, minlength=288 * width).reshape(288, width)
        first = (np.cumsum(count) - count.ravel()).reshape(288, width)
        # At a month's edge the chain can arrive in a state that the new month never had: use the nearest that it had.
        for table in range(288):
            seen = np.flatnonzero(count[table])
            nearest = seen[np.abs(np.arange(width)[:, None] - seen).argmin(axis=1)]
            first[table], count[table] = first[table, nearest], count[table, nearest]
        return cls(table_of_hour, states, np.argsort(rows, kind="stable"), first, count)

    def draw(self, random: np.random.Generator, hours: int) -> np.ndarray:
        """For each of `hours` hours from 1 January, a recorded hour that had the state drawn for it."""
        return _walk(random.random(hours), self.table_of_hour, self.recorded_states, self.hours, self.first, self.count)

    @property
    def rounded_ghi_w_m2(self) -> np.ndarray:
        """The irradiance that each recorded hour stands for in the chain."""
        return self.recorded_states * float(MARKOV_STEP_W_M2)


@kernel
def _walk(
    uniform: np.ndarray,
    table_of_hour: np.ndarray,
    recorded_states: np.ndarray,
    hours: np.ndarray,
    first: np.ndarray,
    count: np.ndarray,
) -> np.ndarray:
    drawn = np.empty(len(uniform), dtype=np.int32)
    state = recorded_states[0]
    for hour in range(len(uniform)):
        table = table_of_hour[hour % len(table_of_hour)]
        drawn[hour] = hours[first[table, state] + int(uniform[hour] * count[table, state])]
        state = recorded_states[(drawn[hour] + 1) % len(recorded_states)]
    return drawn
