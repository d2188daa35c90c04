"""The weather, the load and the grid's outages of each trial."""

from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from sunsize.errors import UserError
from sunsize.studies.existing import existing_pv_kw
from sunsize.studies.interface import Inputs
from sunsize.studies.minigrid.operation import Hours
from sunsize.studies.minigrid.outages import GridSupply
from sunsize.studies.minigrid.settings import Minigrid
from sunsize.studies.wind import wind_per_kw
from sunsize.timeline.record import Record
from sunsize.timeline.trials import WeatherTrials
from sunsize.timeline.weather_margin import Variability

_OUTAGE_STREAM = 1
_MOST_KEPT = 300  # 130 MB


class Trial(NamedTuple):
    hours: Hours
    calendar: np.ndarray  # for each hour, the hour of the record whose date it has
    hours_of_year: np.ndarray  # the same from 1 January of any year
    totals: np.ndarray  # in kWh: the load, and the output of a kW of PV and of wind


class Site:
    """The recorded years, and the grid in them."""

    def __init__(self, settings: Minigrid, inputs: Inputs) -> None:
        self.weather, self.load = inputs.weather(settings.site), inputs.load(settings.load)
        if not self.load.kw.any():
            raise UserError(f'load "{settings.load}" is zero in every hour, so there is nothing to supply. Check it.')
        pv = inputs.pv(settings.pv.array()) if settings.pv else None
        existing_kw = existing_pv_kw(settings, inputs)
        wind, self.warnings = wind_per_kw(settings.wind, self.weather) if settings.wind else (None, [])
        # The record has the years of the first of these.
        leading = next(s for s in (pv, existing_kw, wind, self.weather.table["ghi_w_m2"]) if s is not None)
        self.record = record = Record.of(
            settings.site,
            leading * 0.0 if pv is None else pv,
            self.weather,
            {settings.load: self.load},
            existing_pv_kw=existing_kw,
        )
        source = settings.pv or settings.existing.pv or settings.wind
        self._is_typical = self.weather.typical and not (source and source.model == "file")
        none = np.zeros(len(record.times))
        self.wind_per_kw = none if wind is None else record.beside(wind, "The output of `wind`")
        self.existing_kw = none if record.existing_pv_kw is None else record.existing_pv_kw
        self.routine_kw = record.routine_kw[settings.load]
        self.weather_driven_kw = record.weather_driven_kw.get(settings.load, none)
        self.year = pd.date_range(str(2023 + (record.days_per_year > 365)), periods=record.days_per_year * 24, freq="h")
        self.grid = GridSupply(settings.grid.outages, self.year, self.weather.location) if settings.grid else None

    @cached_property
    def sun(self) -> Variability:
        return self._variability(self.record.pv_per_kw if self.record.pv_per_kw.any() else self.existing_kw)

    @cached_property
    def breeze(self) -> Variability:
        return self._variability(self.wind_per_kw)

    @property
    def variability(self) -> Variability:
        """Of the sun, unless there is only wind."""
        return self.sun if self.record.pv_per_kw.any() or self.existing_kw.any() else self.breeze

    def _variability(self, output_kw: np.ndarray) -> Variability:
        loads_kw = (self.routine_kw + self.weather_driven_kw, self.weather_driven_kw)
        return Variability.of(output_kw, *loads_kw, self.record.years, typical=self._is_typical)


class Trials:
    def __init__(self, settings: Minigrid, site: Site) -> None:
        self.site, self.peak_kw = site, site.record.peak_kw
        self._weather = WeatherTrials(settings, site.record, settings.first_month(site.weather.location.latitude))
        self.count, self.hours = self._weather.count, self._weather.hours
        self._kept = lru_cache(_MOST_KEPT)(self._build)

    def __getitem__(self, trial: int) -> Trial:
        return self._kept(int(trial))

    def _build(self, trial: int) -> Trial:
        site, (calendar, weather, sun) = self.site, self._weather[trial]
        hours_of_year, is_up = calendar % self.hours, np.zeros(self.hours, dtype=bool)
        if site.grid:
            is_up = site.grid.is_up(trial, hours_of_year, self._weather.random(_OUTAGE_STREAM, trial))
        load_kw = site.routine_kw[calendar] + site.weather_driven_kw[weather]
        hours = Hours(site.record.pv_per_kw[sun], site.wind_per_kw[weather], site.existing_kw[sun], load_kw, is_up)
        totals = np.array([load_kw.sum(), hours.pv_per_kw.sum(), hours.wind_per_kw.sum()])
        return Trial(hours, calendar, hours_of_year, totals)
