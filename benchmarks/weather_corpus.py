"""Sites with many recorded years, and the parts of them that a user might have."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.harness import reference_data
from sunsize.components.pv.output import pv_output
from sunsize.components.pv.settings import PvArray
from sunsize.config.home import HomeModel
from sunsize.config.loads import LoadKeys
from sunsize.config.sites import sample_folder
from sunsize.inputs.demand.home_model import home_demand
from sunsize.inputs.loads.read import read_load
from sunsize.inputs.weather.read import read_weather
from sunsize.timeline.calendar import HOUR, at_step, is_leap_day
from sunsize.timeline.record import Record
from sunsize.timeline.series import TYPICAL_YEAR, Load, Weather

SITES = {
    **{name: f"corpora/weather_years/{name}/*.gz" for name in ("denver_co", "los_angeles_ca", "miami_fl")},
    **{name: f"corpora/weather_years/{name}/*.gz" for name in ("phoenix_az", "richland_wa")},
    "northern_california": "weather/nsrdb/multiyear*/*.csv",
}
FITTED_LOADS, UNFITTED_LOAD = ("Long.Beach", "home_model"), "St.Louis"
PUBLISHED, TYPICAL, ALL_YEARS = "published typical", "typical", "all years"

_PUBLISHED = {
    "los_angeles_ca": ["weather/tmy3/722970TYA.CSV"],  # Long Beach
    "phoenix_az": ["weather/nsrdb/phoenix*", "weather/tmy3/722780TYA.CSV"],
    "richland_wa": ["corpora/weather_years/richland_wa/typical/*"],
}
_YEARS_AND_STRIDES = ((1, 1), (2, 4), (5, 3), (10, 3))
_TYPICAL_YEARS_MADE = 4
_INDICES = (  # a column, its daily statistic, and its weight in the choice of a typical month
    *(("ghi_w_m2", "sum", 5), ("dni_w_m2", "sum", 5), ("wind_speed_m_s", "mean", 2)),
    *(("temp_air_c", "mean", 4), ("temp_air_c", "max", 2), ("temp_air_c", "min", 2)),
)


class Given(NamedTuple):
    """The weather that a design is made from. It stands in for a study's inputs."""

    kind: str
    seen: range  # the recorded years in it
    site_weather: Weather
    pv_per_kw: pd.Series

    def weather(self, site: str = "") -> Weather:
        return self.site_weather

    def pv(self, array: object = None) -> pd.Series:
        return self.pv_per_kw

    def load(self, name: str) -> Load:
        return home_demand(HomeModel(source="home_model"), self.site_weather) if name == "home_model" else _file(name)

    def record(self, load: str) -> Record:
        return Record.of("", self.pv_per_kw, self.site_weather, {load: self.load(load)})

    def unseen(self, site: str) -> np.ndarray:
        """For each recorded year from June to May, whether it shares no day with this weather."""
        return np.array([a not in self.seen and b not in self.seen for a, b in itertools.pairwise(_years(site))])


@cache
def all_years(site: str) -> Given:
    return _read(ALL_YEARS, sorted(reference_data().glob(SITES[site])))


@cache
def samples(site: str) -> list[Given]:
    years, whole = _years(site), all_years(site)
    found = []
    for count, stride in _YEARS_AND_STRIDES:
        for first in range(years[0], years[-1] - count + 2, stride) if count < len(years) - 3 else ():
            seen = range(first, first + count)
            rows = whole.pv_per_kw.index.year.isin(seen)
            weather = replace(whole.site_weather, table=whole.site_weather.table[rows])
            found.append(Given(f"{count} year{'s' * (count > 1)}", seen, weather, whole.pv_per_kw[rows]))
    random = np.random.default_rng(0)
    found += [
        _typical(whole, random.choice(years, len(years) * 3 // 4, replace=False)) for _ in range(_TYPICAL_YEARS_MADE)
    ]
    return found + [_read(PUBLISHED, [path]) for path in _published(site)]


def _published(site: str) -> Iterator[Path]:
    yield from (next(reference_data().glob(pattern)) for pattern in _PUBLISHED.get(site, ()))
    if site == "miami_fl":
        yield sample_folder() / "12839.tm2"


def _years(site: str) -> list[int]:
    return sorted(set(all_years(site).pv_per_kw.index.year))


def _read(kind: str, paths: list[Path]) -> Given:
    weather = read_weather(paths)
    pv = at_step(pv_output(PvArray(tilt_deg=round(weather.location.latitude)), weather), HOUR)
    table = at_step(weather.table, HOUR)
    common = ~is_leap_day(table.index)
    return Given(kind, range(0), replace(weather, table=table[common]), pv[common])


@cache
def _file(city: str) -> Load:
    return read_load(next(reference_data().glob(f"load/openei_residential/*{city}*BASE.csv")), LoadKeys())


def _typical(whole: Given, years: np.ndarray) -> Given:
    """Much as Sandia's method has it: of the five months nearest the long run, that with the most usual sun."""
    table = whole.site_weather.table
    days = np.stack([getattr(table[name].to_numpy().reshape(-1, 24), how)(axis=1) for name, how, _ in _INDICES])
    dates = table.index[::24]
    rows: list[int] = []
    for month in range(1, 13):
        by_year = np.stack([np.sort(days[:, (dates.month == month) & (dates.year == year)]) for year in years], axis=1)
        own_ranks = np.arange(1, by_year.shape[2] + 1) / by_year.shape[2]
        distance = sum(
            weight * np.abs(np.searchsorted(np.sort(values, None), values, "right") / values.size - own_ranks).mean(1)
            for values, (_, _, weight) in zip(by_year, _INDICES, strict=True)
        )
        near, sun = np.argsort(distance)[:5], by_year[0]
        unusual = np.abs(sun[near].mean(axis=1) - sun.mean()) + np.abs(np.median(sun[near], axis=1) - np.median(sun))
        rows.extend(np.flatnonzero((table.index.month == month) & (table.index.year == years[near[unusual.argmin()]])))
    index = pd.date_range(str(TYPICAL_YEAR), periods=len(rows), freq="h", name="time", unit="us")
    weather = replace(whole.site_weather, table=table.iloc[rows].set_axis(index), typical=True)
    return Given(TYPICAL, range(0), weather, whole.pv_per_kw.iloc[rows].set_axis(index))
