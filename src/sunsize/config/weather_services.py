"""Weather from the NSRDB and PVGIS: their keys, and the requests that they stand for."""

import re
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
    first_year: int
    steps_minutes: tuple[int, ...]


_DATASETS = {
    "goes_aggregated": _Dataset("nsrdb-GOES-aggregated-v4-0-0", "nsrdb-GOES-tmy-v4-0-0", 1998, (30, 60)),
    "goes_conus": _Dataset("nsrdb-GOES-conus-v4-0-0", None, 2018, (5, 15, 30, 60)),
    "goes_full_disc": _Dataset("nsrdb-GOES-full-disc-v4-0-0", None, 2018, (10, 30, 60)),
    "polar": _Dataset("nsrdb-polar-v4-0-0", "nsrdb-polar-tmy-v4-0-0", 2013, (60,)),
    "meteosat": _Dataset("nsrdb-msg-v1-0-0", "nsrdb-msg-v1-0-0-{kind}", 2005, (15, 30, 60)),
    "meteosat_iodc": _Dataset("msg-iodc", None, 2017, (15, 30, 60)),
    "himawari": _Dataset("himawari", "himawari-tmy", 2016, (10, 30, 60)),
    "himawari7": _Dataset("himawari7", None, 2011, (30, 60)),
}


def _listed_years(given: Any) -> Any:
    years = given if isinstance(given, list) else [given]
    return [int(year) if re.fullmatch(r"[0-9]{4}", str(year)) else str(year).lower() for year in years]


Years = Annotated[list[int | str], BeforeValidator(_listed_years)]


class _Service(Downloaded):
    source: str = key("Where the weather comes from.")
    latitude: float = key("North of the equator.", "°", ge=-90, le=90)
    longitude: float = key("East of Greenwich; the Americas are negative.", "°", ge=-180, le=180)
    years: Years = key("Recorded years, or `[tmy]` for a typical year.", default=["tmy"], min_length=1)
    base_url: BaseUrl | None = key("Replaces the part of the address before the endpoint's name.", default=None)

    def _check_years(self, typical_names: str) -> None:
        for year in self.years:
            if isinstance(year, str) and not re.fullmatch(typical_names, year):
                raise mistake("years", f'has "{year}". List each year, as in [2019, 2020], or write [tmy].')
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
        "Recorded years, or one typical year: `tmy` is the newest edition, and `tmy-2023` pins one.",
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
        for year in self.years:
            name = self._dataset_for(year)
            dataset = _DATASETS[name]
            if isinstance(year, str) and self.step_minutes != 60:
                raise mistake("step_minutes", "must be 60 for a typical year. List recorded years under `years`.")
            if isinstance(year, str) and dataset.typical_endpoint is None:
                raise mistake("dataset", f"is {name}, which has no typical year. List recorded years under `years`.")
            if self.step_minutes not in dataset.steps_minutes:
                steps = ", ".join(map(str, dataset.steps_minutes))
                raise mistake("step_minutes", f"is {self.step_minutes}, but the dataset {name} offers {steps}.")
            if isinstance(year, int) and year < dataset.first_year:
                raise mistake("years", f"has {year}, but the dataset {name} starts in {dataset.first_year}.")
        return self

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

    def downloads(self) -> list[Download]:
        return [self._download(year) for year in self.years]

    def _download(self, year: int | str) -> Download:
        name = self._dataset_for(year)
        dataset = _DATASETS[name]
        endpoint = dataset.endpoint if isinstance(year, int) else str(dataset.typical_endpoint).format(kind=year[:3])
        query = {
            "wkt": f"POINT({self.longitude:.4f} {self.latitude:.4f})",
            "names": "tmy-2020" if (name, year) == ("himawari", "tmy") else str(year),  # it has no bare `tmy`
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
            advice=f"Check `latitude`, `longitude` and `years`, or set another `dataset` than {name}.",
        )


class PvgisWeather(WeatherChecks, _Service):
    """Hourly weather from the European Commission's PVGIS, for most of the world. It needs no key."""

    source: Literal["pvgis"] = key("Where the weather comes from.")

    @model_validator(mode="after")
    def _is_on_offer(self) -> Self:
        self._check_years("tmy")
        return self

    def downloads(self) -> list[Download]:
        return [self._download(year) for year in self.years]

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
