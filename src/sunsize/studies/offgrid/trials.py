"""The sun and the loads of each trial.

Each trial has its own random streams, for the weather and for the shifts, so that two cases that differ in one
setting see the same draws.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np
import pandas as pd

from sunsize.components.generator.step import electric_heating_kw
from sunsize.studies.offgrid.settings import Offgrid
from sunsize.timeline.ageing import Condition
from sunsize.timeline.calendar import HOUR, is_leap_day, laid_on, whole_days
from sunsize.timeline.series import Load, Weather
from sunsize.timeline.weather_years import MarkovChain, draw_spells, recorded_years

_WEATHER_STREAM, _SHIFT_STREAM = 0, 1
_MOST_YEARS_KEPT = 2000  # 70 MB
_ONE_HOME = np.zeros(1, dtype=np.int64)


@dataclass(frozen=True)
class Trial:
    pv_per_kw: np.ndarray  # by hour
    loads_kw: np.ndarray  # by [profile, hour]; homes with the same load and shift share a profile
    profile_of_home: np.ndarray
    heating_kw: np.ndarray | None = None  # the part of `loads_kw` that a generator's heat can displace, if it has any
    existing_pv_kwh: float = 0.0  # of each home. Its output is already taken off `loads_kw`.

    def pooled(self) -> "Trial":
        """The same trial for one system that serves every home."""
        homes = np.bincount(self.profile_of_home).astype(float)
        heating_kw = None if self.heating_kw is None else np.einsum("p,ph->h", homes, self.heating_kw)[None, :]
        return Trial(self.pv_per_kw, np.einsum("p,ph->h", homes, self.loads_kw)[None, :], _ONE_HOME, heating_kw)

    def of_profile(self, profile: int) -> "Trial":
        """The same trial for one home."""
        return Trial(self.pv_per_kw, self.loads_kw[profile][None, :], _ONE_HOME, self.heating_of(profile)[None, :])

    def heating_of(self, profile: int) -> np.ndarray:
        return np.zeros(len(self.pv_per_kw)) if self.heating_kw is None else self.heating_kw[profile]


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
    existing_pv_kw: np.ndarray | None = None  # of each home
    pv_share: float = 1.0  # how far `pv_per_kw` has faded

    @classmethod
    def of(
        cls,
        site: str,
        pv: pd.Series,
        weather: Weather,
        loads: Mapping[str, Load],
        *,
        heating: bool = False,
        existing_pv_kw: pd.Series | None = None,
    ) -> "Record":
        dates, hourly_pv = whole_days(pv, HOUR)
        several_years = len(dates) >= 2 * 365
        leap = any(
            is_leap_day(load.table.index).any() and not (load.weather_driven and several_years)
            for load in loads.values()
        )
        days = recorded_years(dates, f'The weather of site "{site}"', leap=leap)
        rows = _hours_of(days.ravel())
        times = hourly_pv.index[rows]

        def on_record(series: pd.Series, subject: str) -> np.ndarray:
            return laid_on(series, hourly_pv.index, subject).to_numpy()[rows]

        routine, driven = {}, {}
        for name, load in loads.items():
            routine[name] = _with_own_leap_day(on_record(load.kw, f'Load "{name}"'), load, len(days), leap)
            if load.weather_driven:
                driven[name] = on_record(load.table[list(load.weather_driven)].sum(axis=1), f'Load "{name}"')
                routine[name] = np.maximum(routine[name] - driven[name], 0)
        ghi = on_record(weather.table["ghi_w_m2"], f'The weather of site "{site}"')
        heating_kw = {
            name: on_record(electric_heating_kw(load), f'Load "{name}"') for name, load in loads.items() if heating
        }
        existing_kw = None if existing_pv_kw is None else on_record(existing_pv_kw, "The output of `existing.pv`")
        return cls(times, len(days), hourly_pv.to_numpy()[rows], ghi, routine, driven, heating_kw, existing_kw)

    def in_condition(self, condition: Condition) -> "Record":
        """With the new panels faded and the load grown."""

        def grown(by_load: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
            return {name: kw * condition.load_share for name, kw in by_load.items()}

        return replace(
            self,
            pv_per_kw=self.pv_per_kw * condition.pv_share,
            pv_share=condition.pv_share,
            routine_kw=grown(self.routine_kw),
            weather_driven_kw=grown(self.weather_driven_kw),
            heating_kw=grown(self.heating_kw),
        )

    @property
    def peak_kw(self) -> float:
        """No home's load is higher, however it is shifted."""
        return max(kw.max() + np.max(self.weather_driven_kw.get(name, 0)) for name, kw in self.routine_kw.items())

    @property
    def days_per_year(self) -> int:
        return len(self.times) // 24 // self.years

    @property
    def month_of_day(self) -> np.ndarray:
        return self.times.month.to_numpy()[: self.days_per_year * 24 : 24]


class Trials:
    """The trials of one case. Each is built when asked for, so that memory does not grow with their number."""

    def __init__(self, settings: Offgrid, record: Record, start_month: int) -> None:
        self.settings, self.record = settings, record
        self.count = record.years if settings.weather_model == "recorded" else settings.trials
        self.hours = settings.years * record.days_per_year * 24
        self._first_hour = int(np.argmax(record.month_of_day == start_month)) * 24
        self._load_names, self._load_of_home = np.unique(settings.load_of_home, return_inverse=True)
        self._pv_per_kw = record.pv_per_kw
        if settings.weather_model == "markov":
            self._chain = MarkovChain.fit(record.ghi_w_m2, record.month_of_day)
            self._markov_hours = lru_cache(_MOST_YEARS_KEPT // settings.years)(self._draw_markov_hours)
            if settings.pv.derate is not None and settings.pv.technology is None:
                self._pv_per_kw = self._chain.rounded_ghi_w_m2 * (settings.pv.derate * record.pv_share) / 1000
        elif settings.weather_model == "spells":
            days = (self._first_hour + self.hours) // 24
            self._spells = [
                draw_spells(self._random(_WEATHER_STREAM, trial), record.years, record.days_per_year, days)
                for trial in range(self.count)
            ]

    def __iter__(self) -> Iterator[Trial]:
        return map(self.__getitem__, range(self.count))

    def __getitem__(self, trial: int) -> Trial:
        calendar_hours = weather_hours = sun_hours = self.calendar_hours(trial)
        if self.settings.weather_model == "spells":
            weather_hours = sun_hours = _hours_of(self._spells[trial][self._first_hour // 24 :])
        elif self.settings.weather_model == "markov":  # it has no temperature, so heating stays on the calendar
            sun_hours = self._markov_hours(trial)

        profiles, profile_of_home = self._profiles(trial)
        loads_kw = np.empty((len(profiles), self.hours))
        previous_load = -1
        for row, (load, days, hours) in zip(loads_kw, profiles, strict=True):
            if load != previous_load:
                name, previous_load = self._load_names[load], load
                routine = self.record.routine_kw[name][calendar_hours]
                driven = self.record.weather_driven_kw.get(name)
                driven = None if driven is None else driven[weather_hours]
            row[:] = _delayed(routine, days * 24 + hours)
            if driven is not None:
                row += _delayed(driven, hours)
        heating_kw = None
        if self.record.heating_kw:
            heating_kw = np.array([self._heating_kw(profile, calendar_hours, weather_hours) for profile in profiles])
        existing_kwh = 0.0
        if self.record.existing_pv_kw is not None:
            loads_kw -= (existing_kw := self.record.existing_pv_kw[sun_hours])
            existing_kwh = existing_kw.sum()
        return Trial(self._pv_per_kw[sun_hours], loads_kw, profile_of_home, heating_kw, existing_kwh)

    def _heating_kw(self, profile: list[int], calendar: np.ndarray, weather: np.ndarray) -> np.ndarray:
        """It moves with the part of the load that holds it."""
        load, days, hours = profile
        name = self._load_names[load]
        if name in self.record.weather_driven_kw:
            return _delayed(self.record.heating_kw[name][weather], hours)
        return _delayed(self.record.heating_kw[name][calendar], days * 24 + hours)

    def calendar_hours(self, trial: int) -> np.ndarray:
        """The trial's hours in the record. It runs on into the next recorded year, so that a winter stays whole."""
        first = trial * self.record.days_per_year * 24 + self._first_hour
        return np.arange(first, first + self.hours) % len(self.record.times)

    def _draw_markov_hours(self, trial: int) -> np.ndarray:
        drawn = self._chain.draw(self._random(_WEATHER_STREAM, trial), self._first_hour + self.hours)
        return drawn[self._first_hour :].copy()

    def _profiles(self, trial: int) -> tuple[list[list[int]], np.ndarray]:
        """Each different (load, days late, hours late) among the homes, and which of them each home has."""
        most = np.array([self.settings.load_shift.days, self.settings.load_shift.hours])
        choices = (len(self._load_names), *(2 * most + 1))
        drawn = (self._random(_SHIFT_STREAM, trial).random((self.settings.homes, 2)) * choices[1:]).astype(np.int64)
        codes, of_home = np.unique(np.ravel_multi_index((self._load_of_home, *drawn.T), choices), return_inverse=True)
        return (np.column_stack(np.unravel_index(codes, choices)) - [0, *most]).tolist(), of_home

    def _random(self, stream: int, trial: int) -> np.random.Generator:
        return np.random.default_rng([self.settings.seed, stream, trial])


def _hours_of(days: np.ndarray) -> np.ndarray:
    return (days[:, None] * 24 + np.arange(24)).ravel()


def _delayed(values: np.ndarray, hours: int) -> np.ndarray:
    return np.concatenate((values[-hours:], values[:-hours])) if hours else values


def _with_own_leap_day(load_kw: np.ndarray, load: Load, years: int, leap: bool) -> np.ndarray:
    """Where the weather repeats 28 February, a metered load still has its real 29th."""
    dates, hourly = whole_days(load.kw, HOUR)
    if not leap or load.weather_driven or not is_leap_day(dates).any():
        return load_kw
    by_day = load_kw.reshape(years, 366, 24).copy()
    by_day[:, 59] = hourly.to_numpy()[is_leap_day(hourly.index)][-24:]
    return by_day.ravel()
