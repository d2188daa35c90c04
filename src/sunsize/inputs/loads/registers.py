"""Registers: counters of all the energy so far, which rise, and may start again from zero."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sunsize.timeline.calendar import DAY, HOUR

_LONGEST_DIP = 12  # readings
_LEAST_RISES = 12
_HIGH = 50  # times an interval's energy: no load stays so far above its own changes, and rises too
_FRESH = 3  # times an interval's energy: the most that a counter holds just after a reset
_IMPOSSIBLE_LEAP = 1000


@dataclass(frozen=True)
class Counter:
    """A series seen as a register, without the readings that dip below their neighbours or leap above them."""

    readings: pd.Series  # by time, in order
    usual_rise: float  # one that few exceed
    dropped: int

    @classmethod
    def of(cls, values: pd.Series) -> "Counter":
        known = values[~values.index.duplicated()].dropna().sort_index()
        numbers, changes = known.to_numpy(), np.diff(known.to_numpy())
        usual = float(np.quantile(changes[changes > 0], 0.9, method="lower")) if (changes > 0).any() else 0.0
        keep = np.ones(len(numbers), bool)
        falls = np.flatnonzero(changes < 0)
        for i in falls if len(falls) < 0.3 * np.count_nonzero(changes) else ():
            back = np.flatnonzero(numbers[i + 1 : i + 2 + _LONGEST_DIP] >= numbers[i])
            if not keep[i]:
                continue
            if i and keep[i - 1] and numbers[i + 1] >= numbers[i - 1] > _FRESH * usual:
                keep[i] = False
            elif len(back) and (2 * numbers[i + 1] > numbers[i] or changes[i + back[0]] > _LONGEST_DIP * usual):
                keep[i + 1 : i + 1 + back[0]] = False
        return cls(known[keep], usual, int((~keep).sum()))

    @property
    def resets(self) -> pd.DatetimeIndex:
        """The first reading after each."""
        now, before = self.readings, self.readings.shift()
        return now.index[(2 * now < before) & (now <= _FRESH * self.usual_rise)]

    @property
    def is_register(self) -> bool:
        changes = np.diff(self.readings.to_numpy())
        rises, resets = changes[changes > 0], self.resets
        other_falls = (changes < 0).sum() - len(resets)
        if not len(rises) or self.readings.min() < 0 or other_falls > (len(rises) > _LEAST_RISES) + len(rises) // 500:
            return False
        if self.dropped > 0.2 * len(rises) + 1 or len(rises) < 3 * len(resets):
            return False
        if len(resets) > 1 and np.median(np.diff(resets.to_numpy())) < (DAY - 2 * HOUR).to_timedelta64():
            return False
        is_even = np.ptp(rises) < 1e-6 * rises.max()
        if self.readings.median() > _HIGH * self.usual_rise and not (is_even and other_falls):
            return True
        is_ramp = is_even and (other_falls or len(changes) < 48 or (changes == 0).any())  # a made-up load
        is_long = len(changes) >= 24 and self.dropped < 0.05 * len(rises) + 1
        return len(rises) >= _LEAST_RISES and not is_ramp and (is_long or not (self.dropped or (changes < 0).any()))

    @property
    def never_falls(self) -> bool:
        """So plainly a register that a unit of power must be a mistake."""
        changes = np.diff(self.readings.to_numpy())
        return self.is_register and (changes >= 0).all() and len(np.unique(changes.round(6))) > 3

    def increases(self) -> pd.Series:
        """The energy since the reading before: NaN for the first, and where another meter took over."""
        now = self.readings
        rises = now.diff()
        seconds = now.index.to_series().diff().dt.total_seconds()
        is_reset = now.index.isin(self.resets)
        # A counter that shows zero has lost the end of its day, which is taken to be like the interval before.
        rises = rises.mask(is_reset, now.where(now > 0, (rises / seconds).shift().clip(lower=0) * seconds))
        rises = rises.mask((rises < 0) & (rises >= -_FRESH * self.usual_rise), 0)
        leaps = rises > _IMPOSSIBLE_LEAP * self.usual_rise * (seconds / seconds.median()).clip(lower=1)
        return rises.mask((rises < 0) | leaps)


def evenly_spread(
    energy: pd.Series, step: pd.Timedelta, longest: pd.Timedelta, phase: pd.Timedelta | None = None
) -> pd.Series:
    """From the energy up to each moment since the one before, that of regular intervals, by their starts.

    An interval is NaN if any of its energy is unknown, or lies between moments more than `longest` apart.
    """
    moments = energy.index.as_unit("us")
    if phase is None:  # a logger that is some seconds late has none
        past = pd.Series(moments - moments.floor(step)).dt.round("min") % step
        phase = past.mode()[0] if is_regular(moments, step) else pd.Timedelta(0)
    first, last = (moments[0] - phase - step / 10).ceil(step), (moments[-1] - phase + step / 10).floor(step)
    edges = pd.date_range(first + phase, last + phase, freq=step, name="time", unit="us")
    unknown = energy.isna() | (moments.to_series().diff() > longest).to_numpy()
    unknown.iloc[0] = False

    def within(amounts: pd.Series) -> np.ndarray:
        return np.diff(np.interp(edges.asi8, moments.asi8, amounts.to_numpy(float).cumsum()))

    return pd.Series(within(energy.mask(unknown).fillna(0)), edges[:-1]).mask(within(unknown) > 1e-9)


def is_regular(times: pd.DatetimeIndex, step: pd.Timedelta) -> bool:
    """Whether most rows are whole steps, or whole parts of one, apart. Home monitors log a value when it changes."""
    steps = np.diff(times[:20_000].unique().sort_values().to_numpy()) / step.to_timedelta64()
    fits = (np.abs(steps - np.round(steps)) <= 0.2) & (steps > 0.5) | (np.abs(1 / steps - np.round(1 / steps)) < 1e-6)
    return len(steps) < 12 or (bool(fits.mean() > 0.8) and not DAY % step)
