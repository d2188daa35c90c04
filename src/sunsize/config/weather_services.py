"""Weather from the NSRDB and PVGIS: their keys, and the requests that they stand for."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import BeforeValidator, model_validator

from sunsize.config.base import key, mistake
from sunsize.config.downloads import BaseUrl, Download, Downloaded, kept_path
from sunsize.config.weather_reading import WeatherChecks

_NSRDB_BASE = "https://developer.nlr.gov/api/nsrdb/v2/solar/"
_PVGIS_BASE = "https://re.jrc.ec.europa.eu/api/v5_3/"


class _Dataset(NamedTuple):
    endpoint: str
    typical_endpoint: str | None  # {kind} is tmy, tgy or tdy
    years: tuple[int, int]
    steps_minutes: tuple[int, ...]
    latitudes: tuple[float, float]
    longitudes: tuple[float, float]  # eastwards, and past 180 if need be
    editions: tuple[int, ...] = ()  # of its typical year

    def covers(self, latitude: float, longitude: float) -> bool:
        (south, north), (west, east) = self.latitudes, self.longitudes
        return south <= latitude <= north and (longitude - west) % 360 <= east - west


# GOES gains a year each year, and a typical year a year after that. The others are as published in August 2026.
# A satellite's area is drawn generously: the service itself answers for its edges, and for the sea.
_LAST_YEAR = datetime.now(UTC).year - 1
_DATASETS = {
    "goes_aggregated": _Dataset(
        "nsrdb-GOES-aggregated-v4-0-0",
        "nsrdb-GOES-tmy-v4-0-0",
        (1998, _LAST_YEAR),
        (30, 60),
        (-21, 60),
        (-180, -20),
        tuple(range(2022, _LAST_YEAR)),
    ),
    "goes_conus": _Dataset("nsrdb-GOES-conus-v4-0-0", None, (2018, _LAST_YEAR), (5, 15, 30, 60), (14, 57), (-140, -50)),
    "goes_full_disc": _Dataset(
        "nsrdb-GOES-full-disc-v4-0-0", None, (2018, _LAST_YEAR), (10, 30, 60), (-65, 65), (150, 360)
    ),
    "polar": _Dataset(
        "nsrdb-polar-v4-0-0", "nsrdb-polar-tmy-v4-0-0", (2013, 2023), (60,), (59, 90), (-180, 180), (2023,)
    ),
    "meteosat": _Dataset(
        "nsrdb-msg-v1-0-0", "nsrdb-msg-v1-0-0-{kind}", (2005, 2022), (15, 30, 60), (-65, 65), (-75, 75), (2014, 2022)
    ),
    "meteosat_iodc": _Dataset("msg-iodc", None, (2017, 2019), (15, 30, 60), (-65, 65), (-35, 120)),
    "himawari": _Dataset("himawari", "himawari-tmy", (2016, 2020), (10, 30, 60), (-65, 65), (60, 220), (2020,)),
    "himawari7": _Dataset("himawari7", None, (2011, 2015), (30, 60), (-65, 65), (60, 220)),
}
_PVGIS_YEARS = range(2005, 2024)  # of release 5.3
_NEW_YEAR_FROM_MONTH = 9  # GOES's last year is published during the next, and `all` must not ask for it too soon
_WITHOUT_BARE_TMY = ("himawari", "meteosat")
_ELSEWHERE = "Or use `source: pvgis`, or download a file yourself and use `source: file`."


def _listed_years(given: Any) -> Any:
    years = given if isinstance(given, list) else [given]
    return [int(year) if re.fullmatch(r"[0-9]{4}", str(year)) else str(year).lower() for year in years]


Years = Annotated[list[int | str], BeforeValidator(_listed_years)]


class _Service(Downloaded):
    source: str = key("Where the weather comes from.")
    latitude: float = key("North of the equator.", "°", ge=-90, le=90)
    longitude: float = key("East of Greenwich; the Americas are negative.", "°", ge=-180, le=180)
    years: Years = key("Recorded years, `all` of them, or `tmy` for a typical year.", default=["tmy"], min_length=1)
    base_url: BaseUrl | None = key("Replaces the part of the address before the endpoint's name.", default=None)

    def downloads(self) -> list[Download]:
        return [self._download(year) for year in self._years_asked()]

    def _download(self, year: int | str) -> Download:
        raise NotImplementedError

    def _all_years(self) -> Iterable[int]:
        raise NotImplementedError

    def _years_asked(self) -> list[int | str]:
        return list(self._all_years()) if self.years == ["all"] else self.years

    def _check_years(self, typical_names: str) -> None:
        for year in self._years_asked():
            if year == "all":
                raise mistake("years", "has `all` beside others. Write `years: all`, or list each year.")
            if isinstance(year, str) and not re.fullmatch(typical_names, year):
                raise mistake("years", f'has "{year}". List each year, as in [2019, 2020], or write `all` or `tmy`.')
            if isinstance(year, str) and len(self.years) > 1:
                raise mistake("years", f"has {year} beside others. A typical year needs a site of its own.")
            if self.years.count(year) > 1:
                raise mistake("years", f"has {year} twice. List each year once.")

    def _kept_path(self, service: str, year: int | str, suffix: str, **identity: object) -> str:
        place = f"{self.latitude:.4f}_{self.longitude:.4f}"
        return kept_path(service, f"{place}_{year}{suffix}", base_url=self.base_url, **identity)


class NsrdbWeather(WeatherChecks, _Service):
    """Satellite weather from the National Solar Radiation Database. It needs NSRDB_API_KEY and NSRDB_EMAIL."""

    source: Literal["nsrdb"] = key("Where the weather comes from.")
    years: Years = key(
        "Recorded years, `all` of them, or one typical year: `tmy` is the newest edition, and `tmy-2023` pins one.",
        default=["tmy"],
        min_length=1,
    )
    step_minutes: Literal[5, 10, 15, 30, 60] = key("The time between samples.", "minutes", default=60)
    dataset: (
        Literal[
            "goes_aggregated",
            "goes_conus",
            "goes_full_disc",
            "polar",
            "meteosat",
            "meteosat_iodc",
            "himawari",
            "himawari7",
        ]
        | None
    ) = key("The satellite product. Left out, it follows from the place, the year and the step.", default=None)

    @model_validator(mode="after")
    def _is_on_offer(self) -> Self:
        self._check_years(r"tmy|t[mgd]y-\d{4}")
        for year in self._years_asked():
            name = self._dataset_for(year)
            dataset = _DATASETS[name]
            if isinstance(year, str) and self.step_minutes != 60:
                raise mistake("step_minutes", "must be 60 for a typical year. List recorded years under `years`.")
            if isinstance(year, str) and dataset.typical_endpoint is None:
                raise mistake("dataset", f"is {name}, which has no typical year. List recorded years under `years`.")
            if self.step_minutes not in dataset.steps_minutes:
                steps = ", ".join(map(str, dataset.steps_minutes))
                raise mistake("step_minutes", f"is {self.step_minutes}, but the dataset {name} offers {steps}.")
            if not Path(self._download(year).path).exists():  # a file that is kept outranks what we know
                self._check_holdings(name, year)
        return self

    def _check_holdings(self, name: str, year: int | str) -> None:
        dataset = _DATASETS[name]
        if not dataset.covers(self.latitude, self.longitude):
            others = [other for other, own in _DATASETS.items() if own.covers(self.latitude, self.longitude)]
            recorded = " with recorded `years`" * isinstance(year, str)
            raise mistake(
                "dataset" if self.dataset else "latitude",
                f"does not fit: the dataset {name} has no data at latitude {self.latitude:g} and longitude "
                f"{self.longitude:g}. Check that they are not swapped, and their signs. "
                + f"There, use {' or '.join(others)}{recorded}, at a step that it offers. " * bool(others)
                + _ELSEWHERE,
            )
        first, last = dataset.years
        if isinstance(year, int) and year < first:
            raise mistake("years", f"has {year}, but the dataset {name} starts in {first}.")
        if isinstance(year, int) and year > last:
            raise mistake("years", f"has {year}, but the dataset {name} ends in {last}. Go back to that. {_ELSEWHERE}")
        if isinstance(year, str) and year != "tmy" and int(year[-4:]) not in dataset.editions:
            editions = ", ".join(f"{year[:3]}-{edition}" for edition in dataset.editions)
            raise mistake("years", f"has {year}, but the typical years of the dataset {name} are {editions}.")

    def _dataset_for(self, year: int | str) -> str:
        if self.dataset:
            return self.dataset
        if self.latitude > 60:
            return "polar"
        if self.longitude >= 60:
            return "himawari7" if isinstance(year, int) and year < 2016 else "himawari"
        if self.longitude >= -26:
            return "meteosat"
        if isinstance(year, int) and self.step_minutes in (5, 15):
            return "goes_conus"
        if isinstance(year, int) and (self.step_minutes == 10 or self.latitude < -21):
            return "goes_full_disc"
        return "goes_aggregated"

    def _all_years(self) -> Iterable[int]:
        published = _LAST_YEAR - (datetime.now(UTC).month < _NEW_YEAR_FROM_MONTH)
        first = min(dataset.years[0] for dataset in _DATASETS.values())
        datasets = {year: _DATASETS[self._dataset_for(year)] for year in range(first, published + 1)}
        held = [year for year, dataset in datasets.items() if dataset.years[0] <= year <= dataset.years[1]]
        return [year for year in held if self.step_minutes in datasets[year].steps_minutes] or held

    def _download(self, year: int | str) -> Download:
        name = self._dataset_for(year)
        dataset = _DATASETS[name]
        endpoint = dataset.endpoint if isinstance(year, int) else str(dataset.typical_endpoint).format(kind=year[:3])
        query = {
            "wkt": f"POINT({self.longitude:.4f} {self.latitude:.4f})",
            "names": f"tmy-{dataset.editions[-1]}" if year == "tmy" and name in _WITHOUT_BARE_TMY else str(year),
            "interval": str(self.step_minutes),
            "attributes": "ghi,dni,dhi,air_temperature,wind_speed,surface_albedo",
            "utc": "false",
            "leap_day": "true" if isinstance(year, int) else "false",
        }
        return Download(
            self._kept_path("nsrdb", year, ".csv", dataset=name, step_minutes=self.step_minutes),
            f"{self.base_url or _NSRDB_BASE}{endpoint}-download.csv",
            query,
            secrets={"api_key": "NSRDB_API_KEY", "email": "NSRDB_EMAIL"},
            content="nsrdb",
            pause_seconds=1,
            advice="Check `latitude` and `longitude`, which may be swapped or at sea, and `years`. "
            f"Or set another `dataset` than {name}.",
        )


class PvgisWeather(WeatherChecks, _Service):
    """Hourly weather from the European Commission's PVGIS, for most of the world. It needs no key."""

    source: Literal["pvgis"] = key("Where the weather comes from.")

    @model_validator(mode="after")
    def _is_on_offer(self) -> Self:
        self._check_years("tmy")
        return self

    def _all_years(self) -> Iterable[int]:
        return _PVGIS_YEARS

    def _download(self, year: int | str) -> Download:
        query = {"lat": f"{self.latitude:.4f}", "lon": f"{self.longitude:.4f}", "outputformat": "json"}
        if year != "tmy":  # recorded years come for a plane, so ask for a level one
            query |= {"startyear": str(year), "endyear": str(year), "angle": "0", "aspect": "0", "components": "1"}
        return Download(
            self._kept_path("pvgis", year, ".json"),
            f"{self.base_url or _PVGIS_BASE}{'tmy' if year == 'tmy' else 'seriescalc'}",
            query,
            content="json",
            json_key="outputs",
            pause_seconds=0.04,
            advice="Check `latitude`, `longitude` and `years`.",
        )
