"""The sun and the homes' loads in each trial."""

import copy
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sunsize.studies.offgrid.settings import Offgrid
from sunsize.timeline.record import Record
from sunsize.timeline.trials import WeatherTrials

_SHIFT_STREAM = 1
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


class Trials:
    """The trials of one case. Each is built when asked for, so that memory does not grow with their number."""

    def __init__(self, settings: Offgrid, record: Record, start_month: int) -> None:
        self.settings, self.record = settings, record
        self.weather = WeatherTrials(settings, record, start_month, settings.years)
        self.count, self.hours = self.weather.count, self.weather.hours
        self._load_names, self._load_of_home = np.unique(settings.load_of_home, return_inverse=True)
        self._pv_per_kw = record.pv_per_kw
        if settings.weather_model == "markov" and settings.pv.derate is not None and settings.pv.technology is None:
            self._pv_per_kw = self.weather.chain.rounded_ghi_w_m2 * (settings.pv.derate * record.pv_share) / 1000

    def raised(self, share: float) -> "Trials":
        """The same draws with more demand."""
        raised = copy.copy(self)
        raised.record = self.record.scaled(load_share=1 + share)
        return raised

    def __iter__(self) -> Iterator[Trial]:
        return map(self.__getitem__, range(self.count))

    def __getitem__(self, trial: int) -> Trial:
        calendar_hours, weather_hours, sun_hours = self.weather[trial]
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

    def _profiles(self, trial: int) -> tuple[list[list[int]], np.ndarray]:
        """Each different (load, days late, hours late) among the homes, and which of them each home has."""
        most = np.array([self.settings.load_shift.days, self.settings.load_shift.hours])
        choices = (len(self._load_names), *(2 * most + 1))
        drawn = (self.weather.random(_SHIFT_STREAM, trial).random((self.settings.homes, 2)) * choices[1:]).astype(
            np.int64
        )
        codes, of_home = np.unique(np.ravel_multi_index((self._load_of_home, *drawn.T), choices), return_inverse=True)
        return (np.column_stack(np.unravel_index(codes, choices)) - [0, *most]).tolist(), of_home


def _delayed(values: np.ndarray, hours: int) -> np.ndarray:
    return np.concatenate((values[-hours:], values[:-hours])) if hours else values
