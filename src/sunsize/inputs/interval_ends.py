"""Signs that a table's stamps end their intervals."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from sunsize.inputs.dates import Stamps
from sunsize.timeline.calendar import DAY, HOUR

_MINUTE, _SECOND = pd.Timedelta(minutes=1), pd.Timedelta(seconds=1)
_SAYS_END = re.compile(r"\bend of (?:the |each |every )?(?:\S+ )?(?:interval|hour)|\b(?:interval|hour)[- ]ending")


def with_closing_midnights(stamps: Stamps, step: pd.Timedelta) -> Stamps:
    """Some files end each day with 00:00 under that day's date, which means 24:00."""
    times = stamps.times
    distances = np.diff(times.to_numpy())
    follows, precedes = (distances == (way * (step - DAY)).to_timedelta64() for way in (1, -1))  # or newest first
    if step > HOUR or not (follows.any() or precedes.any()):
        return stamps
    is_midnight, is_beside_its_days_end = times == times.normalize(), np.r_[False, follows] | np.r_[precedes, False]
    if 2 * (is_midnight & is_beside_its_days_end).sum() <= is_midnight.sum():
        return stamps
    return replace(stamps, times=times.where(~is_midnight, times + DAY), reach_24=True)


def short_of_the_end(times: pd.DatetimeIndex, step: pd.Timedelta) -> pd.Timedelta:
    """Some files end a quarter of an hour at 00:14 or 00:14:59."""
    sample = times[:50]
    fits = (gap for gap in (_MINUTE, _SECOND) if step >= 5 * gap and ((sample + gap).floor(step) == sample + gap).all())
    return next(fits, pd.Timedelta(0))


def closes_days(times: pd.DatetimeIndex, step: pd.Timedelta) -> bool:
    """Whether the rows run from one step after a midnight to a midnight."""
    first, last = times.min(), times.max()
    return bool(step < DAY and first - first.normalize() == step and last == last.normalize())


def preamble_says_end(lines: list[str]) -> bool:
    return any(_SAYS_END.search(line) and not re.search("start|begin", line) for line in map(str.lower, lines))
