"""The output of wind turbines in a site's weather."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from windpowerlib import power_output, wind_speed

from sunsize.components.wind.settings import WindTurbines
from sunsize.errors import UserError, serious
from sunsize.timeline.series import Weather

_MAST_M, _NSRDB_M = 10.0, 2.0
_LEAST_CUT_OUT_M_S = 18


def output_per_kw(turbines: WindTurbines, weather: Weather) -> pd.Series:
    """In kW for each rated kW, before `losses`, on the weather's calendar."""
    if weather.table["wind_speed_m_s"].nunique() == 1:
        raise UserError(
            "`wind` needs wind speeds, and the site's weather has none. Give weather that has them, or the turbines' "
            "output with `wind: {model: file, path: ...}`."
        )
    machine = turbines.machine()
    speeds, kw = np.array(list(machine.power_curve.items())).T
    # In thin air a wind has the power of a slower one at sea level (IEC 61400-12-1). The cut-out speed stays.
    at_hub = hub_speed_m_s(turbines, weather)
    at_sea_level = np.minimum(at_hub * _density_ratio(weather.location.elevation_m) ** (1 / 3), speeds[-1])
    output_kw = power_output.power_curve(at_sea_level, speeds, kw) * (at_hub <= speeds[-1])
    return pd.Series(output_kw / machine.rated_kw, weather.table.index, name="wind_kw")


def hub_speed_m_s(turbines: WindTurbines, weather: Weather) -> np.ndarray:
    return wind_speed.hellman(
        weather.table["wind_speed_m_s"].to_numpy(float),
        _measured_height_m(turbines, weather),
        turbines.hub_height_m,
        hellman_exponent=turbines.shear_exponent,
    )


def warnings_about_wind(turbines: WindTurbines, weather: Weather, per_kw: pd.Series) -> Iterator[str]:
    at_hub, machine = hub_speed_m_s(turbines, weather), turbines.machine()
    yield (
        "The wind is the weather file's, which is an airport's or a model's and not the site's own. Raised from "
        f"{_measured_height_m(turbines, weather):g} m it averages {at_hub.mean():.1f} m/s at the hub, for a capacity "
        f"factor of {per_kw.mean():.0%} after `wind.losses` of {turbines.losses:.0%}. A tenth less wind gives about a "
        "fifth less energy, so measure at the site before you build."
    )
    last_m_s = max(machine.power_curve)
    if last_m_s < _LEAST_CUT_OUT_M_S and (stopped := np.mean(at_hub > last_m_s)) > 0.005:
        yield serious(
            f"The power curve ends at {last_m_s:g} m/s, so the turbine counts as stopped in the {stopped:.1%} of the "
            "hours with more wind. Give a `wind.power_curve` that runs up to the cut-out speed."
        )


def warnings_about_size(turbines: WindTurbines, kw: float) -> Iterator[str]:
    if turbines.model != "file" and kw > 0:
        rated_kw = turbines.machine().rated_kw
        if abs((count := float(kw) / rated_kw) - round(count)) > 0.02 * count:
            yield (
                f"{kw:,.6g} kW of wind is {count:.3g} turbines of {rated_kw:,.6g} kW, and their power curve is scaled "
                "to it. `wind.unit_kw` or `wind.kw` gives whole turbines."
                + " A small turbine yields less for each kW, so give its own `power_curve`."
                * (count < 0.5)
            )


def _measured_height_m(turbines: WindTurbines, weather: Weather) -> float:
    return turbines.measured_height_m or (_NSRDB_M if weather.format == "nsrdb" else _MAST_M)


def _density_ratio(elevation_m: float) -> float:
    """Of the standard atmosphere (ISO 2533), over that at sea level."""
    return (1 - 2.25577e-5 * elevation_m) ** 4.25588
