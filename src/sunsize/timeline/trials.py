"""The weather of each Monte Carlo trial, as hours of the record.

Each trial has its own random streams, so that two cases that differ in one setting see the same draws.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sunsize.timeline.record import Record, hours_of
from sunsize.timeline.trial_settings import TrialSettings
from sunsize.timeline.weather_years import MarkovChain, draw_spells

_WEATHER_STREAM = 0
_MOST_YEARS_KEPT = 2000  # 70 MB


class TrialHours(NamedTuple):
    """For each hour of a trial, the hour of the record that it takes."""

    calendar: np.ndarray  # for what follows the date, such as `Record.routine_kw`
    weather: np.ndarray  # for wind, and `Record.weather_driven_kw`
    sun: np.ndarray  # for PV. It differs from `weather` only in the Markov chain, which knows nothing but irradiance.


class WeatherTrials:
    """Each is built when asked for, so that memory does not grow with their number."""

    def __init__(self, settings: TrialSettings, record: Record, start_month: int, years: int = 1) -> None:
        self._seed, self._model, self._record_hours = settings.seed, settings.weather_model, len(record.times)
        self._year_hours = record.days_per_year * 24
        self.count, self.hours = settings.trials, years * self._year_hours
        first_day, days = int(np.argmax(record.month_of_day == start_month)), self.hours // 24
        self._first_hour = first_day * 24
        if self._model == "recorded":
            self._days = list(_recorded_days(record, first_day, days))
            self.count = len(self._days)
        elif self._model == "spells":
            streams = (self.random(_WEATHER_STREAM, trial) for trial in range(self.count))
            self._days = [
                draw_spells(random, record.years, record.days_per_year, first_day + days)[first_day:]
                for random in streams
            ]
        else:
            self.chain = MarkovChain.fit(record.ghi_w_m2, record.month_of_day)
            self._markov_hours = lru_cache(_MOST_YEARS_KEPT // years)(self._draw_markov_hours)

    def __iter__(self) -> Iterator[TrialHours]:
        return map(self.__getitem__, range(self.count))

    def __getitem__(self, trial: int) -> TrialHours:
        if self._model == "recorded":
            hours = hours_of(self._days[trial])
            return TrialHours(hours, hours, hours)
        first = trial * self._year_hours + self._first_hour
        calendar = np.arange(first, first + self.hours) % self._record_hours
        if self._model == "markov":
            return TrialHours(calendar, calendar, self._markov_hours(trial))
        hours = hours_of(self._days[trial])
        return TrialHours(calendar, hours, hours)

    def random(self, stream: int, trial: int) -> np.random.Generator:
        """Stream 0 is the weather's. A study takes others for what else it draws."""
        return np.random.default_rng([self._seed, stream, trial])

    def _draw_markov_hours(self, trial: int) -> np.ndarray:
        drawn = self.chain.draw(self.random(_WEATHER_STREAM, trial), self._first_hour + self.hours)
        return drawn[self._first_hour :].copy()


def _recorded_days(record: Record, first_day: int, days: int) -> Iterator[np.ndarray]:
    """Each run of `days` that happened. Only a stretch too short for one, such as a single year, wraps round."""
    year_days = record.days_per_year
    for stretch in record.stretches():
        starts = np.flatnonzero(stretch % year_days == first_day)
        fitting = starts[starts + days <= len(stretch)]
        cycle = stretch if len(fitting) else stretch[: len(stretch) // year_days * year_days]
        for start in fitting if len(fitting) else starts[starts < len(cycle)]:
            yield cycle[(start + np.arange(days)) % len(cycle)]
