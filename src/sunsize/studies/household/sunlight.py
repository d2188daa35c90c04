"""The array's output on the load's calendar, for any way in which it may face."""

from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd

from sunsize.components.pv.output import PvSite
from sunsize.components.pv.settings import DEFAULT_TILT_DEG
from sunsize.studies.household.settings import AzimuthRange, Household, TiltRange
from sunsize.studies.interface import Inputs
from sunsize.timeline.calendar import laid_on, step_of

_CACHE_BYTES = 100e6
_LONGEST_YEAR = pd.Timedelta(days=366)


class Sunlight:
    """Tilts and azimuths are positions in `tilts_deg` and `azimuths_deg`, which hold NaN where they do not apply."""

    def __init__(self, settings: Household, inputs: Inputs, index: pd.DatetimeIndex, years: int = 1) -> None:
        """`years` is how many weather years share the memory for orientations."""
        pv, weather = settings.pv, inputs.weather(settings.site)
        self.tilts_deg = self.azimuths_deg = np.array([np.nan])
        self.azimuth_wraps = False
        self._site: PvSite | None = None
        if pv is None:
            self._fixed = pd.Series(0.0, index)
        elif pv.model == "file":
            self._fixed = inputs.pv(pv.array())
        elif not pv.can_be_turned:
            self._fixed = PvSite.of(weather).output(pv.array())
        else:
            self._fixed = pd.Series(np.arange(len(weather.table)), weather.table.index)
            if len(weather.table) > _LONGEST_YEAR / step_of(weather.table.index):
                dates = weather.table.index.normalize()  # of several years, only the load's days are worked out
                used = np.flatnonzero(dates.isin(dates[np.unique(_rows_for(self._fixed.index, index))]))
                self._fixed, weather = self._fixed.iloc[used], replace(weather, table=weather.table.iloc[used])
            self._site, self._array = PvSite.of(weather), pv.array()
            self.tilts_deg = _tilts(pv.tilt_deg)
            self.azimuths_deg, self.azimuth_wraps = _azimuths(pv.azimuth_deg, self._site.equator_deg)
        self._on_own_rows = lru_cache(max(int(_CACHE_BYTES / years / 8 / len(self._fixed)), 1))(self._work_out)

    def rows_for(self, index: pd.DatetimeIndex) -> np.ndarray:
        return _rows_for(self._fixed.index, index)

    def is_dark(self, rows: np.ndarray) -> np.ndarray:
        """By step: whether there is no output, whichever way the array faces."""
        return ~self._has_light[rows].any(axis=1)

    @cached_property
    def _has_light(self) -> np.ndarray:
        if self._site is None:
            return self._fixed.to_numpy() != 0
        table = self._site.weather.table
        return np.logical_or.reduce([table[name].to_numpy() != 0 for name in table if "_w_m2" in name])

    def per_kw(self, tilt: int, azimuth: int, rows: np.ndarray) -> np.ndarray:
        """kW per rated kW in the first year, by step."""
        output = self._on_own_rows(tilt, azimuth)
        return output.take(rows.ravel()) if rows.shape[1] == 1 else output[rows].mean(axis=1)

    def _work_out(self, tilt: int, azimuth: int) -> np.ndarray:
        if self._site is None:
            return self._fixed.to_numpy(float)
        return self._site.output_facing(self._array, self.tilts_deg[tilt], self.azimuths_deg[azimuth])


def _rows_for(own: pd.Index, index: pd.DatetimeIndex) -> np.ndarray:
    """For each step of `index`, the rows of `own` whose mean it takes."""
    if own.equals(index):
        return np.arange(len(index))[:, None]
    step = step_of(index)
    piece = pd.Timedelta(seconds=np.gcd(int(step.total_seconds()), int(step_of(own).total_seconds())))
    pieces = index.repeat(step // piece) + np.tile(np.arange(step // piece), len(index)) * piece
    rows = laid_on(pd.Series(np.arange(len(own)), own), pd.DatetimeIndex(pieces), "the PV output")
    return rows.to_numpy(np.int64).reshape(len(index), -1)


def _spaced(first: float, last: float, step: float) -> np.ndarray:
    return np.round(first + step * np.arange(int((last - first) / step + 1e-9) + 1), 6)


def _tilts(given: float | TiltRange | None) -> np.ndarray:
    if isinstance(given, TiltRange):
        return _spaced(given.min, given.max, given.step)
    return np.array([DEFAULT_TILT_DEG if given is None else given], dtype=float)


def _azimuths(given: float | AzimuthRange | None, equator_deg: float) -> tuple[np.ndarray, bool]:
    """And whether they go right round. A whole circle is cut where it faces the pole, far from any good design."""
    if not isinstance(given, AzimuthRange):
        return np.array([equator_deg if given is None else given], dtype=float), False
    span = given.max - given.min
    azimuths = _spaced(given.min, given.min + (360 if span >= 360 else span % 360), given.step) % 360
    if span < 360:
        return azimuths, False
    azimuths = np.unique(azimuths.round(6))
    return azimuths[np.argsort((azimuths - equator_deg + 180) % 360)], True
