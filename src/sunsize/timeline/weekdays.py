"""One load on another's calendar, with its weekends still at weekends."""

import pandas as pd

from sunsize.timeline.calendar import DAY, laid_on, matching_days, step_of, whole_days
from sunsize.timeline.series import Load


def laid_on_weekdays(load: Load, index: pd.DatetimeIndex, subject: str) -> pd.DataFrame:
    """Each day from the nearest one with the same weekday, and the energy that the same dates hold.

    What follows the weather goes by date alone, so that a cold day stays with its own weather.
    """
    by_date = laid_on(load.table, index, subject)
    if load.weather_driven:
        return by_date
    step = step_of(index)
    dates, rows = whole_days(load.table, step)
    date_of_row, wanted = pd.factorize(index.normalize())
    days = matching_days(dates, wanted)
    ahead = (wanted.day_of_week.to_numpy() - dates.day_of_week.to_numpy()[days] + 3) % 7 - 3
    if not ahead.any():
        return by_date
    days += ahead
    days += 7 * (days < 0) - 7 * (days >= len(dates))
    moved = rows.iloc[days[date_of_row] * (DAY // step) + (index - index.normalize()) // step].set_axis(index)
    kept, now = by_date["load_kw"].sum(), moved["load_kw"].sum()
    return moved * (kept / now) if now else by_date
