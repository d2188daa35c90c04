"""The recorded years that a study off the grid draws its trials from."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from sunsize.timeline.calendar import DAY, HOUR, is_leap_day, laid_on, whole_days
from sunsize.timeline.series import Load, Weather
from sunsize.timeline.weather_years import recorded_years


@dataclass(frozen=True)
class Record:
    """The recorded years, hour by hour and end to end from 1 January."""

    times: pd.DatetimeIndex
    years: int
    pv_per_kw: np.ndarray
    ghi_w_m2: np.ndarray
    routine_kw: Mapping[str, np.ndarray]  # by load: what follows the calendar
    weather_driven_kw: Mapping[str, np.ndarray]  # what follows the weather, for the loads that have such a part
    heating_kw: Mapping[str, np.ndarray] = field(default_factory=dict)  # electric space heating, if asked for
    existing_pv_kw: np.ndarray | None = None
    pv_share: float = 1.0  # how far `pv_per_kw` has faded

    @classmethod
    def of(
        cls,
        site: str,
        pv: pd.Series,
        weather: Weather,
        loads: Mapping[str, Load],
        *,
        heating_kw: Mapping[str, pd.Series] | None = None,
        existing_pv_kw: pd.Series | None = None,
    ) -> "Record":
        dates, hourly_pv = whole_days(pv, HOUR)
        several_years = len(dates) >= 2 * 365
        leap = any(
            is_leap_day(load.table.index).any() and not (load.weather_driven and several_years)
            for load in loads.values()
        )
        days = recorded_years(dates, f'The weather of site "{site}"', leap=leap)
        rows = hours_of(days.ravel())
        times = hourly_pv.index[rows]

        routine, driven = {}, {}
        for name, load in loads.items():
            routine[name] = _with_own_leap_day(_on(times, load.kw, f'Load "{name}"'), load, len(days), leap)
            if load.weather_driven:
                driven[name] = _on(times, load.table[list(load.weather_driven)].sum(axis=1), f'Load "{name}"')
                routine[name] = np.maximum(routine[name] - driven[name], 0)
        ghi = _on(times, weather.table["ghi_w_m2"], f'The weather of site "{site}"')
        heating = {name: _on(times, kw, f'Load "{name}"') for name, kw in (heating_kw or {}).items()}
        existing_kw = None if existing_pv_kw is None else _on(times, existing_pv_kw, "The output of `existing.pv`")
        return cls(times, len(days), hourly_pv.to_numpy()[rows], ghi, routine, driven, heating, existing_kw)

    def beside(self, series: pd.Series, subject: str) -> np.ndarray:
        """Another series, such as wind output, in the record's hours. `subject` names it if it lacks a day."""
        return _on(self.times, series, subject)

    def scaled(self, *, pv_share: float = 1.0, load_share: float = 1.0) -> "Record":
        """With the new panels faded and the load raised."""

        def raised(by_load: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
            return {name: kw * load_share for name, kw in by_load.items()}

        return replace(
            self,
            pv_per_kw=self.pv_per_kw * pv_share,
            pv_share=self.pv_share * pv_share,
            routine_kw=raised(self.routine_kw),
            weather_driven_kw=raised(self.weather_driven_kw),
            heating_kw=raised(self.heating_kw),
        )

    @property
    def peak_kw(self) -> float:
        """No load is higher, however it is shifted."""
        return max(kw.max() + np.max(self.weather_driven_kw.get(name, 0)) for name, kw in self.routine_kw.items())

    @property
    def days_per_year(self) -> int:
        return len(self.times) // 24 // self.years

    @property
    def month_of_day(self) -> np.ndarray:
        return self.times.month.to_numpy()[: self.days_per_year * 24 : 24]

    def stretches(self) -> list[np.ndarray]:
        """The runs of days that followed each other, as positions, earliest first."""
        dates = self.times[::24].to_numpy()
        order = np.roll(np.arange(len(dates)), -int(dates.argmin()))
        return np.split(order, np.flatnonzero(np.diff(dates[order]) > 2 * DAY) + 1)  # 29 February may be left out


def hours_of(days: np.ndarray) -> np.ndarray:
    return (days[:, None] * 24 + np.arange(24)).ravel()


def _on(times: pd.DatetimeIndex, series: pd.Series, subject: str) -> np.ndarray:
    in_order, position = np.unique(times, return_inverse=True)
    return laid_on(series, pd.DatetimeIndex(in_order), subject).to_numpy()[position]


def _with_own_leap_day(load_kw: np.ndarray, load: Load, years: int, leap: bool) -> np.ndarray:
    """Where the weather repeats 28 February, a metered load still has its real 29th."""
    dates, hourly = whole_days(load.kw, HOUR)
    if not leap or load.weather_driven or not is_leap_day(dates).any():
        return load_kw
    by_day = load_kw.reshape(years, 366, 24).copy()
    by_day[:, 59] = hourly.to_numpy()[is_leap_day(hourly.index)][-24:]
    return by_day.ravel()
