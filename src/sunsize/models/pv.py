"""PV output for one rated kW."""

import datetime

import numpy as np
import pandas as pd
import pvlib

from sunsize.config.pv import PvArray
from sunsize.models.calendar import step_of
from sunsize.models.series import Weather

STANDARD_IRRADIANCE_W_M2 = 1000

# PVWatts' standard module on a roof.
_POWER_CHANGE_PER_C = -0.0037
_MODULE_EFFICIENCY = 0.19
_ROOF_NOCT_C = 49
_ALBEDO = 0.2


def pv_output(array: PvArray, weather: Weather) -> pd.Series:
    """kW per rated kW for a model that follows the weather."""
    if array.derate is not None:
        output = weather.table["ghi_w_m2"] * array.derate / STANDARD_IRRADIANCE_W_M2  # Vance 2018, eq. 3.1
    else:
        output = pd.Series(_pvwatts(array, weather), weather.table.index)
    return output.rename("pv_kw")


def sun_position(weather: Weather) -> pd.DataFrame:
    """The sun at the middle of each interval."""
    place, index = weather.location, weather.table.index
    zone = datetime.timezone(datetime.timedelta(hours=place.utc_offset_hours))
    middles = (index + step_of(index) / 2).tz_localize(zone)
    return pvlib.solarposition.ephemeris(middles, place.latitude, place.longitude).set_axis(index)


def _pvwatts(array: PvArray, weather: Weather) -> np.ndarray:
    """Perez transposition, reflection, SAM's NOCT cell temperature, then PVWatts' DC and inverter curves."""
    table, sun = weather.table, sun_position(weather)
    zenith, sun_azimuth = sun["apparent_zenith"].to_numpy(), sun["azimuth"].to_numpy()
    towards_equator = 180 if weather.location.latitude >= 0 else 0
    azimuth = towards_equator if array.azimuth_deg is None else array.azimuth_deg
    ghi, dni, dhi = (table[name].to_numpy() for name in ("ghi_w_m2", "dni_w_m2", "dhi_w_m2"))

    incidence = pvlib.irradiance.aoi(array.tilt_deg, azimuth, zenith, sun_azimuth)
    beam = np.where(zenith < 90, dni * np.maximum(np.cos(np.radians(incidence)), 0), 0)
    extraterrestrial = pvlib.irradiance.get_extra_radiation(table.index.day_of_year.to_numpy())
    sky = pvlib.irradiance.perez_driesse(array.tilt_deg, azimuth, dhi, dni, extraterrestrial, zenith, sun_azimuth)
    sky, ground = np.nan_to_num(sky), pvlib.irradiance.get_ground_diffuse(array.tilt_deg, ghi, _ALBEDO)
    kept = pvlib.iam.schlick_diffuse(array.tilt_deg)
    absorbed = beam * pvlib.iam.physical(incidence) + sky * kept["sky"] + ground * kept["ground"]

    cell_c = pvlib.temperature.noct_sam(
        beam + sky + ground,
        table["temp_air_c"].to_numpy(),
        table["wind_speed_m_s"].to_numpy(),
        _ROOF_NOCT_C,
        _MODULE_EFFICIENCY,
    )
    dc_kw = pvlib.pvsystem.pvwatts_dc(absorbed, cell_c, 1, _POWER_CHANGE_PER_C) * (1 - array.losses)
    inverter_dc_kw = 1 / array.dc_ac_ratio / array.inverter_efficiency
    return pvlib.inverter.pvwatts(dc_kw, inverter_dc_kw, array.inverter_efficiency)
