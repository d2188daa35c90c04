"""The sun and the sky of a site: all that does not depend on how panels face. Night is left out."""

import datetime
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
import pvlib

from sunsize.components.pv.settings import USUAL_ALBEDO
from sunsize.timeline.calendar import step_of
from sunsize.timeline.series import Weather

# Perez's floor on the cosine of the zenith, without which a low sun's halo grows without bound.
_LEAST_SUN_HEIGHT = np.cos(np.radians(85))
_BY_AIR_MASS = (0.918093, 0.086257, -0.024459, 0.002816, -0.000126)
_MOST_AIR_MASS = 12.3  # 86° from the zenith, past which the fit is not used


class Diffuse(NamedTuple):
    """Diffuse light by where it comes from, in W/m²."""

    dome: np.ndarray  # on the horizontal
    halo: np.ndarray  # on a plane that faces the sun
    horizon: np.ndarray  # before the model's factor for tilt


def sun_position(weather: Weather) -> pd.DataFrame:
    """The sun at the middle of each interval."""
    place, index = weather.location, weather.table.index
    zone = datetime.timezone(datetime.timedelta(hours=place.utc_offset_hours))
    middles = (index + step_of(index) / 2).tz_localize(zone)
    return pvlib.solarposition.ephemeris(middles, place.latitude, place.longitude).set_axis(index)


class Sky:
    """Each array has one value for each of the weather's rows that has light: those at the positions `lit`."""

    def __init__(self, weather: Weather) -> None:
        table = weather.table
        self.location = weather.location
        self.lit = np.flatnonzero(table[["ghi_w_m2", "dni_w_m2", "dhi_w_m2"]].to_numpy().any(axis=1))
        self.ghi_w_m2, dni_w_m2, self.dhi_w_m2, self.temp_air_c, self.wind_speed_m_s = (
            table[name].to_numpy(dtype=float)[self.lit]
            for name in ("ghi_w_m2", "dni_w_m2", "dhi_w_m2", "temp_air_c", "wind_speed_m_s")
        )
        self.albedo = table["albedo"].to_numpy()[self.lit] if "albedo" in table else USUAL_ALBEDO
        sun = sun_position(weather)
        self.zenith_deg = sun["apparent_zenith"].to_numpy()[self.lit]
        self.azimuth_deg = sun["azimuth"].to_numpy()[self.lit]
        self.dni_w_m2 = np.where(self.zenith_deg < 90, dni_w_m2, 0)
        zenith, azimuth = np.radians(self.zenith_deg), np.radians(self.azimuth_deg)
        self.sun_up = np.cos(zenith)
        self.sun_east, self.sun_north = np.sin(zenith) * np.sin(azimuth), np.sin(zenith) * np.cos(azimuth)
        self._extraterrestrial_w_m2 = pvlib.irradiance.get_extra_radiation(table.index.day_of_year.to_numpy()[self.lit])

    @cached_property
    def perez(self) -> Diffuse:
        """The parts of the Perez sky, read off a wall that faces the sun."""
        wall = pvlib.irradiance.perez_driesse(
            *(90, self.azimuth_deg, self.dhi_w_m2, self.dni_w_m2, self._extraterrestrial_w_m2),
            *(self.zenith_deg, self.azimuth_deg),
            return_components=True,
        )
        dome = np.where(self.sun_up > 0, 2 * wall["poa_isotropic"], self.dhi_w_m2)
        return Diffuse(dome, self._halo(dome), np.where(self.sun_up > 0, wall["poa_horizon"], 0))

    @cached_property
    def hdkr(self) -> Diffuse:
        """The parts of the Hay-Davies-Klucher-Reindl sky (Every, Li and Dorrell, eq. 1)."""
        dome = self.dhi_w_m2 * (1 - np.minimum(self.dni_w_m2 / self._extraterrestrial_w_m2, 1))
        beam_share = np.clip(self.dni_w_m2 * self.sun_up / np.maximum(self.ghi_w_m2, 1e-9), 0, 1)
        return Diffuse(dome, self._halo(dome), dome * np.sqrt(beam_share))

    @cached_property
    def air_mass(self) -> np.ndarray:
        """Corrected for the site's height."""
        relative = pvlib.atmosphere.get_relative_airmass(np.minimum(self.zenith_deg, 90))
        return pvlib.atmosphere.get_absolute_airmass(relative, pvlib.atmosphere.alt2pres(self.location.elevation_m))

    @cached_property
    def spectral_factor(self) -> np.ndarray:
        """What the colour of the light is worth to silicon, relative to the rating's (De Soto 2006)."""
        return np.maximum(np.polynomial.polynomial.polyval(np.minimum(self.air_mass, _MOST_AIR_MASS), _BY_AIR_MASS), 0)

    def _halo(self, dome: np.ndarray) -> np.ndarray:
        return (self.dhi_w_m2 - dome) / np.maximum(self.sun_up, _LEAST_SUN_HEIGHT)
