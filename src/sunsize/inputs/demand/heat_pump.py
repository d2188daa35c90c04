"""An air-source heat pump: heat by degree-hours, and a COP that is a share of Carnot's."""

import numpy as np
import pandas as pd

from sunsize.config.demand import HeatPumpLoad
from sunsize.errors import UserError
from sunsize.timeline.calendar import HOUR, HOURS_PER_YEAR, annual_kwh, whole_days
from sunsize.timeline.series import Load, Weather

_ZERO_C_IN_K = 273.15
_APPROACH_K = 5  # between the refrigerant and the air or water, in each heat exchanger
_MOST_COP = 7
_FEW_HEATING_HOURS = 500


def cop(outdoor_c: pd.Series, flow_c: float, carnot_share: float) -> pd.Series:
    """The coefficient of performance. At worst, a resistance heater takes over."""
    lift_k = np.maximum(flow_c - outdoor_c, 0) + 2 * _APPROACH_K
    return (carnot_share * (flow_c + _APPROACH_K + _ZERO_C_IN_K) / lift_k).clip(1, _MOST_COP)


def heat_pump_load(settings: HeatPumpLoad, weather: Weather, name: str) -> Load:
    _, outdoor_c = whole_days(weather.table["temp_air_c"], HOUR)
    # The walls store heat, so the building feels the last day's mean as much as this hour's temperature.
    felt_c = (outdoor_c + outdoor_c.rolling(24, min_periods=1).mean()) / 2
    degrees = (settings.heating_below_c - felt_c).clip(lower=0)
    if not degrees.any():
        raise UserError(
            f'load "{name}" heats below {settings.heating_below_c:g} °C, but its site is never that cold. Check that '
            "the weather has air temperatures, or raise `heating_below_c`."
        )
    heat_kw = degrees * settings.heat_kwh / annual_kwh(degrees)
    kw = heat_kw / cop(outdoor_c, settings.flow_temperature_c, settings.carnot_share)
    warnings = [
        f"The heat pump uses {annual_kwh(kw):,.0f} kWh a year, at a seasonal COP of {heat_kw.sum() / kw.sum():.2f}, "
        f"and gives up to {heat_kw.max():,.3g} kW of heat."
    ]
    if (hours := (degrees > 0).mean() * HOURS_PER_YEAR) < _FEW_HEATING_HOURS:
        warnings.append(f"The site needs heat for only {hours:.0f} hours a year, and all of `heat_kwh` falls in those.")
    return Load(
        pd.DataFrame({"load_kw": kw, "space_heating_kw": kw}),
        weather.typical,
        weather_driven=("space_heating_kw",),
        format="heat_pump",
        warnings=tuple(warnings),
        estimated_from="a model of a heat pump",
    )
