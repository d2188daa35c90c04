"""The sun's height, to a twentieth of a degree, and fast enough for years of minutes (Michalsky 1988).

It serves checks and estimates. PV models place the sun with pvlib's ephemeris.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sunsize.timeline.series import Location

_SOLAR_CONSTANT_W_M2 = 1366.1
_EPOCH = np.datetime64("2000-01-01T12:00")


@dataclass(frozen=True)
class Sun:
    hour_angle: np.ndarray  # radians after some solar noon
    noon_part: np.ndarray  # height = noon_part × cos(hour angle) + season_part
    season_part: np.ndarray
    beyond_air_w_m2: np.ndarray  # on a plane that faces the sun

    @classmethod
    def at(cls, times: pd.DatetimeIndex, place: Location) -> "Sun":
        days = (times.to_numpy() - _EPOCH) / np.timedelta64(1, "D") - place.utc_offset_hours / 24
        # The orbit is worked out once a day, and followed in straight lines between.
        noons = np.arange(np.floor(days.min()), days.max() + 1) if len(days) else np.zeros(1)
        mean_longitude, anomaly = np.radians(280.460 + 0.9856474 * noons), np.radians(357.528 + 0.9856003 * noons)
        longitude = mean_longitude + np.radians(1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly))
        tilt, north = np.radians(23.439 - 4e-7 * noons), np.radians(place.latitude)
        declination = np.arcsin(np.sin(tilt) * np.sin(longitude))
        ascension = np.arctan2(np.cos(tilt) * np.sin(longitude), np.cos(longitude))
        equation_of_time = (mean_longitude - ascension + np.pi) % (2 * np.pi) - np.pi
        by_day = (
            2 * np.pi * noons + np.radians(place.longitude) + equation_of_time,
            np.cos(north) * np.cos(declination),
            np.sin(north) * np.sin(declination),
            _SOLAR_CONSTANT_W_M2 / (1.00014 - 0.01671 * np.cos(anomaly)) ** 2,
        )
        return cls(*(np.interp(days, noons, values) for values in by_day))

    def height(self) -> np.ndarray:
        """The cosine of the zenith angle: negative at night."""
        return self.noon_part * np.cos(self.hour_angle) + self.season_part

    def greatest_height(self, within_hours: float) -> np.ndarray:
        from_noon = np.abs((self.hour_angle + np.pi) % (2 * np.pi) - np.pi)
        return self.noon_part * np.cos(np.maximum(from_noon - within_hours * np.pi / 12, 0)) + self.season_part
