"""How panels turn the light on their plane into DC power, for one rated kW."""

from functools import cache

import numpy as np
import pvlib

from sunsize.components.pv.modules import find_module
from sunsize.components.pv.plane import Plane
from sunsize.components.pv.settings import TYPICAL_PANEL, PvArray, Technology
from sunsize.components.pv.sky import Sky

STANDARD_IRRADIANCE_W_M2 = 1000
STANDARD_CELL_C = 25

_LOW_LIGHT_SLOPE = {"c_si": 0.0395, "cdte": 0.0231}  # Ahsan 2022, eqs. 2.13 and 2.14
_OPEN_NOCT_C, _ROOF_NOCT_C, _NOCT_AIR_C, _NOCT_W_M2 = 45, 49, 20, 800
_DARK_W_M2 = 1e-3  # the diode models divide by the irradiance

# What coated glass lets through, by the cosine of the angle of incidence. A table is ten times as fast.
_COSINES = np.linspace(0, 1, 501)
_THROUGH_GLASS = pvlib.iam.physical(np.degrees(np.arccos(_COSINES)), n_ar=1.3)

# The standard module of PVWatts 8: its I-V curve, and from that its efficiency relative to the rating.
_STANDARD_MODULE = {
    "alpha_sc": 0.004755,
    "a_ref": 1.65916,
    "I_L_ref": 9.51393,
    "I_o_ref": 4.37813e-11,
    "R_sh_ref": 654.059,
    "R_s": 0.269953,
    "Adjust": 5.79586,
}
_IRRADIANCES_W_M2 = np.geomspace(0.1, 2000, 200)


def low_light_efficiency(irradiance_w_m2: np.ndarray, technology: Technology) -> np.ndarray:
    """Efficiency relative to the rating (Ahsan 2022, eq. 2.12)."""
    return 1 + _LOW_LIGHT_SLOPE[technology] * np.log(np.maximum(irradiance_w_m2, _DARK_W_M2) / STANDARD_IRRADIANCE_W_M2)


def through_glass_w_m2(array: PvArray, plane: Plane) -> np.ndarray:
    """The light that is not reflected. The `hdkr` model has no reflection."""
    if array.model == "hdkr":
        return plane.total_w_m2
    if array.model == "sandia":
        figures = _figures(array)
        kept = pvlib.iam.sapm(np.degrees(np.arccos(np.minimum(plane.facing_sun, 1))), figures)
        return plane.beam_w_m2 * kept + figures["FD"] * (plane.sky_w_m2 + plane.ground_w_m2)
    # The angles at which a beam loses as much as the sky's and the ground's light do (Brandemuehl and Beckman).
    tilt = plane.tilt_deg
    sky_deg, ground_deg = 59.7 - 0.1388 * tilt + 0.001497 * tilt**2, 90 - 0.5788 * tilt + 0.002693 * tilt**2
    return (
        plane.beam_w_m2 * np.interp(plane.facing_sun, _COSINES, _THROUGH_GLASS)
        + plane.sky_w_m2 * np.interp(np.cos(np.radians(sky_deg)), _COSINES, _THROUGH_GLASS)
        + plane.ground_w_m2 * np.interp(np.cos(np.radians(ground_deg)), _COSINES, _THROUGH_GLASS)
    )


def cell_temperature_c(array: PvArray, sky: Sky, plane_w_m2: np.ndarray) -> np.ndarray:
    on_roof = array.tracking == "fixed" and array.gcr is None
    typical_noct_c = _ROOF_NOCT_C if on_roof else _OPEN_NOCT_C
    if array.model == "sandia":
        figures = _figures(array)
        open_rack_rise_c = pvlib.temperature.sapm_cell(
            plane_w_m2, 0, sky.wind_speed_m_s, figures["A"], figures["B"], figures["DTC"]
        )
        return sky.temp_air_c + open_rack_rise_c * (typical_noct_c - _NOCT_AIR_C) / (_OPEN_NOCT_C - _NOCT_AIR_C)
    noct_c = array.noct_c or typical_noct_c
    if array.model == "hdkr":  # Every, Li and Dorrell, eq. 4
        return sky.temp_air_c + plane_w_m2 * ((noct_c - _NOCT_AIR_C) / _NOCT_W_M2 * (1 - array.panel_kw_per_m2))
    if array.model == "cec":
        noct_c += _figures(array)["T_NOCT"] - _OPEN_NOCT_C
    return pvlib.temperature.noct_sam(plane_w_m2, sky.temp_air_c, sky.wind_speed_m_s, noct_c, array.panel_kw_per_m2)


def dc_kw(array: PvArray, sky: Sky, absorbed_w_m2: np.ndarray, cell_c: np.ndarray | float) -> np.ndarray:
    """Power at the maximum power point, before the array's `losses`."""
    if array.module is not None:
        watts = (_single_diode_w if array.model == "cec" else _sandia_w)(array, sky, absorbed_w_m2, cell_c)
        return np.maximum(watts, 0) / find_module(array.model, array.module).rated_w
    per_c = array.temperature_coefficient
    if per_c is None:
        per_c = TYPICAL_PANEL[array.technology or "c_si"].temperature_coefficient
    if array.model == "pvwatts":
        absorbed_w_m2 = absorbed_w_m2 * sky.spectral_factor
    power_kw = pvlib.pvsystem.pvwatts_dc(absorbed_w_m2, cell_c, 1, per_c)
    if array.technology is not None:
        return power_kw * low_light_efficiency(absorbed_w_m2, array.technology)
    if array.model == "pvwatts":
        return power_kw * np.interp(absorbed_w_m2, _IRRADIANCES_W_M2, _standard_module_efficiency())
    return power_kw


@cache
def _standard_module_efficiency() -> np.ndarray:
    per_w_m2 = _most_w(_STANDARD_MODULE, _IRRADIANCES_W_M2, STANDARD_CELL_C) / _IRRADIANCES_W_M2
    return per_w_m2 / np.interp(STANDARD_IRRADIANCE_W_M2, _IRRADIANCES_W_M2, per_w_m2)


def _single_diode_w(array: PvArray, sky: Sky, absorbed_w_m2: np.ndarray, cell_c: np.ndarray | float) -> np.ndarray:
    return _most_w(_figures(array), absorbed_w_m2 * sky.spectral_factor, cell_c)


def _most_w(figures: dict[str, float], effective_w_m2: np.ndarray, cell_c: np.ndarray | float) -> np.ndarray:
    diode = diode_parameters(figures, np.maximum(effective_w_m2, _DARK_W_M2), cell_c)
    return np.where(effective_w_m2 > _DARK_W_M2, pvlib.pvsystem.max_power_point(*diode, method="newton")["p_mp"], 0)


def diode_parameters(
    figures: dict[str, float], absorbed_w_m2: np.ndarray | float, cell_c: np.ndarray | float
) -> tuple[np.ndarray, ...]:
    """The five parameters of a CEC module's I-V curve, in the order that pvlib takes them."""
    names = ("alpha_sc", "a_ref", "I_L_ref", "I_o_ref", "R_sh_ref", "R_s", "Adjust")
    return pvlib.pvsystem.calcparams_cec(absorbed_w_m2, cell_c, **{name: figures[name] for name in names})


def _sandia_w(array: PvArray, sky: Sky, absorbed_w_m2: np.ndarray, cell_c: np.ndarray | float) -> np.ndarray:
    figures = _figures(array)
    effective_w_m2 = absorbed_w_m2 * pvlib.spectrum.spectral_factor_sapm(sky.air_mass, figures)
    watts = pvlib.pvsystem.sapm(np.maximum(effective_w_m2, _DARK_W_M2), cell_c, figures)["p_mp"]
    return np.where(effective_w_m2 > _DARK_W_M2, watts, 0)


def _figures(array: PvArray) -> dict[str, float]:
    assert array.module is not None
    return find_module(array.model, array.module).figures
