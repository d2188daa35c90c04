"""Keys that say how weather files are read, where the files themselves do not."""

from typing import Literal, Self

from pydantic import model_validator

from sunsize.config.base import Settings, key, mistake
from sunsize.config.zones import TimeZone

IrradianceUnit = Literal["w_m2", "kw_m2", "wh_m2", "kwh_m2", "j_m2", "mj_m2"]


class WeatherChecks(Settings):
    timezone: TimeZone | None = key(
        "The zone of the stamps, such as UTC, where the file names none or the wrong one.", default=None
    )
    max_gap_hours: float = key("The longest gap that is filled. A longer one stops the run.", "hours", default=24, ge=0)


class WeatherColumns(Settings):
    """The headings of a plain table, where they are not recognised."""

    ghi: str | None = key("Global horizontal irradiance.", default=None)
    dni: str | None = key("Direct normal irradiance.", default=None)
    dhi: str | None = key("Diffuse horizontal irradiance.", default=None)
    temp_air: str | None = key("Air temperature.", default=None)
    wind_speed: str | None = key("Wind speed.", default=None)


class WeatherReading(WeatherChecks):
    latitude: float | None = key(
        "North of the equator. It replaces the file's, and is needed if the file gives none.",
        "°",
        default=None,
        ge=-90,
        le=90,
    )
    longitude: float | None = key("East of Greenwich; the Americas are negative.", "°", default=None, ge=-180, le=180)
    elevation_m: float | None = key("Left out, as the file has it, or 0.", "m", default=None, ge=-500, le=9000)
    daylight_saving: bool | None = key(
        "Whether a plain table's stamps move with daylight saving. Left out, the rows at the change of clocks decide.",
        default=None,
    )
    stamp: Literal["start", "middle", "end"] | None = key(
        "Where in its interval a plain table's time lies; `middle` for samples taken at that instant. Left out, the "
        "start, unless the table shows that it is the end.",
        default=None,
    )
    date_order: Literal["dmy", "mdy"] | None = key("Whether the day or the month comes first.", default=None)
    decimal_mark: Literal["point", "comma"] | None = key("What stands before the decimals.", default=None)
    columns: WeatherColumns = key("Which column of a plain table holds what.", default=WeatherColumns())
    unit: IrradianceUnit | None = key(
        "Of irradiance: a mean power, or the energy of each interval. Left out, as the heading says, or W/m².",
        default=None,
    )

    @model_validator(mode="after")
    def _has_both_coordinates_or_none(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            raise mistake("latitude" if self.latitude is None else "longitude", "is missing. Give both coordinates.")
        return self
