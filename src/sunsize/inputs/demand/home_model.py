"""The hourly demand of an all-electric home, by end use (Stead 2021, §5 and appendix B4)."""

import numpy as np
import pandas as pd

from sunsize.config.home import HomeModel
from sunsize.inputs.demand import home_tables as tables
from sunsize.inputs.demand.ev import mean_day_kw
from sunsize.timeline.calendar import DAYS_IN_MONTH, HOUR, annual_kwh, whole_days
from sunsize.timeline.series import Load, Weather

# The paper heats from October to April, which suits Athens alone. The usual degree-day base gives the same months
# there, and the right ones elsewhere.
HEATING_DAY_BELOW_F = 65


def home_demand(settings: HomeModel, weather: Weather) -> Load:
    """Demand in every hour of the site's weather, with real weekdays."""
    dates, temperature_c = whole_days(weather.table["temp_air_c"], HOUR)
    outdoor_f = temperature_c.to_numpy().reshape(-1, 24) * 9 / 5 + 32
    day_kind = np.maximum(dates.day_of_week.to_numpy() - 4, 0)  # weekday, Saturday, Sunday
    season_month = (dates.month.to_numpy() - 1 + (6 if weather.location.latitude < 0 else 0)) % 12
    heating_f, cooling_f, indoor_f = _thermostat(outdoor_f, is_weekend=day_kind > 0)

    def shaped(daily_kwh: np.ndarray, shape: np.ndarray) -> np.ndarray:
        return daily_kwh[:, None] * (shape / shape.sum(axis=1, keepdims=True))[day_kind]

    def daily(monthly_kwh: np.ndarray) -> np.ndarray:
        return (monthly_kwh / DAYS_IN_MONTH)[season_month]

    water_kwh = tables.WATER_HEATING_KWH - (tables.SOLAR_WATER_KWH if settings.solar_water_heating else 0)
    chilled_f_hours = (2 * indoor_f - tables.FRIDGE_F - tables.FREEZER_F).sum(axis=1)
    ac_kw = {
        "space_heating": heating_f * tables.HEATING_KWH_PER_F_HOUR,
        "space_cooling": cooling_f * tables.COOLING_KWH_PER_F_HOUR,
        "water_heating": shaped(daily(water_kwh), tables.WATER_HEATING_SHAPE),
        "refrigeration": shaped(chilled_f_hours * tables.REFRIGERATION_KWH_PER_F_HOUR, tables.REFRIGERATION_SHAPE),
        "lighting": shaped(daily(tables.LIGHTING_KWH), tables.LIGHTING_SHAPE),
        "clothes_drying": shaped(np.full(len(dates), tables.CLOTHES_DRYING_KWH_PER_DAY), tables.CLOTHES_DRYING_SHAPE),
        "miscellaneous": shaped(daily(tables.MISCELLANEOUS_KWH), tables.MISCELLANEOUS_SHAPE),
    }
    table = pd.DataFrame(
        {
            f"{use}_kw": kw.ravel() * (tables.DC_SHARE[use] if settings.wiring == "dc" else 1)
            for use, kw in ac_kw.items()
        },
        index=temperature_c.index,
    )
    if settings.annual_kwh:
        table *= settings.annual_kwh / annual_kwh(table.sum(axis=1))
    if settings.ev:
        table["ev_charging_kw"] = np.tile(mean_day_kw(settings.ev), len(dates))
    table.insert(0, "load_kw", table.sum(axis=1))
    driven = ("space_heating_kw", "space_cooling_kw")
    return Load(table, weather.typical, driven, "home_model", estimated_from="a model of an all-electric home")


def _thermostat(outdoor_f: np.ndarray, is_weekend: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Degrees heated, degrees cooled and indoor temperature by [day, hour], averaged over the two kinds of home."""
    weekend = is_weekend.astype(int)
    outdoor = outdoor_f[:, None, :]
    heating_day = outdoor.mean(axis=2, keepdims=True) < HEATING_DAY_BELOW_F
    heating = (np.maximum(tables.HEATING_SETPOINT_F[weekend] - outdoor, 0) * heating_day).mean(axis=1)
    cooling = np.maximum(outdoor - tables.COOLING_SETPOINT_F[weekend], 0).mean(axis=1)
    return heating, cooling, outdoor_f + heating - cooling
