"""Weather and load in memory.

Every table is indexed by `time`: the start of each interval, in the site's local standard time, without a zone.
"""

from dataclasses import dataclass

import pandas as pd

TYPICAL_YEAR = 2023  # the year given to data that has none; it starts on a Sunday
CONTROLLED = "controlled_kw"  # the part of a load that has a meter of its own, such as off-peak hot water


def typical_times(steps_in_day: int) -> pd.DatetimeIndex:
    step = pd.Timedelta(days=1) / steps_in_day
    return pd.date_range(str(TYPICAL_YEAR), periods=365 * steps_in_day, freq=step, name="time", unit="us")


@dataclass(frozen=True)
class Location:
    latitude: float
    longitude: float
    elevation_m: float
    utc_offset_hours: float  # of standard time
    timezone: str | None = None  # the wall clock, if the config names one

    def wall_clock(self, standard: pd.DatetimeIndex) -> pd.DatetimeIndex:
        """What the site's clocks show at these standard times."""
        if self.timezone is None:
            return standard
        utc = standard - pd.Timedelta(hours=self.utc_offset_hours)
        return utc.tz_localize("UTC").tz_convert(self.timezone).tz_localize(None)


@dataclass(frozen=True)
class Weather:
    table: pd.DataFrame  # ghi_w_m2, dni_w_m2, dhi_w_m2, temp_air_c, wind_speed_m_s, and albedo if the source gives it
    location: Location
    typical: bool  # stitched from the months of several years, so it holds no bad year
    format: str = ""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Load:
    table: pd.DataFrame  # load_kw, a column ending in _kw for each end use that the source gives, and any export_kw
    typical: bool  # its source names no year
    weather_driven: tuple[str, ...] = ()  # the columns that were modelled from the site's weather, day for day
    format: str = ""
    warnings: tuple[str, ...] = ()
    utc_offset_hours: float | None = None  # of its times; None if they are the standard time of whatever site uses it
    place_known: bool = False  # that offset is the building's own, and not just that of a clock such as UTC
    estimated_from: str = ""  # such as "the totals on bills"; empty if every day was measured

    @property
    def kw(self) -> pd.Series:
        return self.table["load_kw"]
