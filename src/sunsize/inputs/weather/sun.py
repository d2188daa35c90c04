"""The sun's height, to a few tenths of a degree, and fast enough for years of minutes (Spencer 1971).

It serves checks and estimates. PV models place the sun with pvlib's ephemeris.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sunsize.models.series import Location

_SOLAR_CONSTANT_W_M2 = 1366.1
_YEAR_ANGLE = 2 * np.pi * np.arange(366) / 365
_HARMONICS = np.array([np.ones(366), *(wave(n * _YEAR_ANGLE) for n in (1, 2, 3) for wave in (np.cos, np.sin))])
_DECLINATION = np.array([0.006918, -0.399912, 0.070257, -0.006758, 0.000907, -0.002697, 0.00148]) @ _HARMONICS
_EQUATION_OF_TIME = np.array([0.0000075, 0.001868, -0.032077, -0.014615, -0.040849, 0, 0]) @ _HARMONICS  # radians
_NEARNESS = np.array([1.00011, 0.034221, 0.00128, 0.000719, 0.000077, 0, 0]) @ _HARMONICS


@dataclass(frozen=True)
class Sun:
    hour_angle: np.ndarray  # radians after solar noon
    noon_part: np.ndarray  # height = noon_part × cos(hour angle) + season_part
    season_part: np.ndarray
    beyond_air_w_m2: np.ndarray  # on a plane that faces the sun

    @classmethod
    def at(cls, times: pd.DatetimeIndex, place: Location) -> "Sun":
        days = (times.to_numpy() - np.datetime64("2000-01-01")) / np.timedelta64(1, "D")
        day = (days % 365.2422).astype(np.int64)
        angle = (
            2 * np.pi * (days % 1 - 0.5 + (place.longitude / 15 - place.utc_offset_hours) / 24) + _EQUATION_OF_TIME[day]
        )
        north = np.radians(place.latitude)
        noon_part, season_part = np.cos(north) * np.cos(_DECLINATION), np.sin(north) * np.sin(_DECLINATION)
        return cls(angle, noon_part[day], season_part[day], _SOLAR_CONSTANT_W_M2 * _NEARNESS[day])

    def height(self) -> np.ndarray:
        """The cosine of the zenith angle: negative at night."""
        return self.noon_part * np.cos(self.hour_angle) + self.season_part

    def greatest_height(self, within_hours: float) -> np.ndarray:
        from_noon = np.abs((self.hour_angle + np.pi) % (2 * np.pi) - np.pi)
        return self.noon_part * np.cos(np.maximum(from_noon - within_hours * np.pi / 12, 0)) + self.season_part
