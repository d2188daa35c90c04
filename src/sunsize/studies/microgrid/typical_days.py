"""The typical days, and the hours of the year that their steps stand for (Schittekatte 2015, §3.1 and §4.4)."""

import numpy as np
import pandas as pd

from sunsize.solver.steps import Steps
from sunsize.studies.microgrid.drops import SLOTS

DAY_TYPES = ("week", "weekend", "peak")
_WEEK, _WEEKEND, _PEAK = range(len(DAY_TYPES))
_PEAK_DAYS_AVERAGED = 3


class TypicalDays:
    """A week day, a weekend day and a peak day for each month. Steps run by month, then day type, then hour."""

    def __init__(self, load_kw: pd.Series, demand_price: np.ndarray) -> None:
        """`demand_price` is by charge and hour. A month's peak day is made from, and billed as, days that have the
        same demand windows as the one whose peaks cost most.
        """
        dates, days_kw = load_kw.index[::24], load_kw.to_numpy().reshape(-1, 24)
        self._month = dates.month.to_numpy() - 1
        by_day = demand_price.reshape(len(demand_price), len(dates), 24)
        day_kwh, day_cost, windows = days_kw.sum(axis=1), (by_day * days_kw).max(axis=2).sum(axis=0), by_day > 0
        self._day_type = np.where(dates.day_of_week >= 5, _WEEKEND, _WEEK)
        self._busiest_days = []
        for month in range(12):
            days = np.flatnonzero(self._month == month)
            hours = windows[:, days].sum(axis=2)
            dearest = hours[:, [day_cost[days].argmax()]]
            days = days[(abs(hours - dearest) <= np.minimum(hours, dearest).clip(max=1)).all(axis=0)]  # clocks change
            self._busiest_days.append(days[np.argsort(-day_kwh[days], kind="stable")[:_PEAK_DAYS_AVERAGED]])
            self._day_type[max(days, key=lambda day: (self._day_type[day] == _WEEK, day_kwh[day]))] = _PEAK
        first_step = 24 * (len(DAY_TYPES) * self._month + self._day_type)
        self.slots = np.arange(SLOTS).reshape(12, 1, 24).repeat(len(DAY_TYPES), axis=1).ravel()
        self.steps = Steps(len(self.slots), per_period=24)
        self.step_of_hour = (first_step[:, None] + np.arange(24)).ravel()

    def load(self, hourly_kw: np.ndarray) -> np.ndarray:
        """The peak day is the mean of the three such days with the most electricity."""
        days = hourly_kw.reshape(-1, 24)
        peak = np.array([days[busiest].mean(axis=0) for busiest in self._busiest_days])
        is_weekend = self._day_type == _WEEKEND
        usual = [
            [days[(self._month == month) & (is_weekend == weekend)].mean(axis=0) for weekend in (False, True)]
            for month in range(12)
        ]
        return self._keeping_energy(hourly_kw, np.array(usual), peak)

    def sunshine(self, hourly: np.ndarray, cloudy_day: np.ndarray | None) -> np.ndarray:
        """Every day is the month's mean, unless the peak day is cloudy. `cloudy_day` has a value for each slot."""
        days = hourly.reshape(-1, 24)
        mean = np.array([days[self._month == month].mean(axis=0) for month in range(12)])
        peak = mean if cloudy_day is None else np.minimum(cloudy_day.reshape(12, 24), mean)
        return self._keeping_energy(hourly, np.stack([mean, mean], axis=1), peak)

    def _keeping_energy(self, hourly: np.ndarray, usual: np.ndarray, peak: np.ndarray) -> np.ndarray:
        """Scale week and weekend days so that each slot has its recorded energy."""
        shape = (12, len(DAY_TYPES), 24)
        total = np.bincount(self.step_of_hour, hourly).reshape(shape).sum(axis=1)
        usual_total = (usual * np.bincount(self.step_of_hour).reshape(shape)[:, :_PEAK]).sum(axis=1)
        scale = np.divide(total - peak, usual_total, out=np.zeros_like(total), where=usual_total > 0)
        return np.concatenate([usual * scale[:, None], peak[:, None]], axis=1).ravel()
