"""What a file lacks and can be estimated: direct and diffuse light, and hours from daily totals."""

import numpy as np
import pandas as pd

from sunsize.inputs.weather.columns import DHI, DNI, GHI, IRRADIANCE
from sunsize.inputs.weather.sun import Sun
from sunsize.timeline.calendar import HOUR, step_of
from sunsize.timeline.series import Location

_LEAST_HEIGHT = 0.065  # pvlib's: below it, a small error in GHI would give a huge DNI
_MOST_DIRECT_SHARE = 0.85  # of the light above the air
_PIECES_OF_HOUR = 12


def with_all_components(table: pd.DataFrame, place: Location) -> tuple[pd.DataFrame, list[str]]:
    """Two of GHI, DNI and DHI give the third, and GHI alone is split. Rows without either stay gaps."""
    light = np.array([table[column] if column in table else np.full(len(table), np.nan) for column in IRRADIANCE])
    lacking = np.isnan(light)
    dark = light[0] == 0
    for part, is_missing in zip(light[1:], lacking[1:], strict=True):
        part[dark & is_missing] = 0
    rows = np.flatnonzero(lacking.any(axis=0) & ~dark)
    ghi, dni, dhi = light.take(rows, axis=1)
    lacks = lacking.take(rows, axis=1)
    sun = Sun.at(table.index[rows], place)
    height = sun.height().clip(0, 1)
    ghi = np.where(lacks[0], dni * height + dhi, ghi)
    direct = (ghi - dhi) / np.maximum(height, _LEAST_HEIGHT)
    alone = ~lacks[0] & lacks[1] & lacks[2]
    step = step_of(table.index)
    if alone.any():
        direct[alone] = _dirint(table, place)[rows[alone]] if step == HOUR else _erbs(ghi, height, sun)[alone]
    most = np.minimum(_MOST_DIRECT_SHARE * sun.beyond_air_w_m2, ghi / np.maximum(height, _LEAST_HEIGHT))
    dni = np.where(lacks[1], np.where(height > _LEAST_HEIGHT, direct.clip(0, most), 0), dni)
    dhi = np.where(lacks[2], np.maximum(ghi - dni * height, 0), dhi)
    for part, values in zip(light, (ghi, dni, dhi), strict=True):
        part[rows] = np.where(np.isnan(ghi), np.nan, values)
    completed = table.assign(**dict(zip(IRRADIANCE, light, strict=True)))
    return completed, _repairs(table.index, step, lacking)


def _repairs(times: pd.DatetimeIndex, step: pd.Timedelta, lacks: np.ndarray) -> list[str]:
    """`lacks` says which of GHI, DNI and DHI each row was without."""
    no_ghi, no_dni, no_dhi = lacks
    from_others = "and was worked out from the other two parts of the light"
    model = "DIRINT" if step == HOUR else "Erbs"
    lines = []
    for which, what, repair in (
        (no_ghi & ~no_dni & ~no_dhi, "GHI is", from_others),
        (~no_ghi & no_dni & ~no_dhi, "DNI is", from_others),
        (~no_ghi & ~no_dni & no_dhi, "DHI is", from_others),
        (~no_ghi & no_dni & no_dhi, "DNI and DHI are", f"and were estimated from GHI with the {model} model"),
    ):
        if count := np.count_nonzero(which):
            during = (
                f" for {count * step / HOUR:.4g} h, the first at {times[which.argmax()].floor(step):%Y-%m-%d %H:%M}"
            )
            lines.append(f"{what} missing{'' if count > 0.9 * len(times) else during}, {repair}.")
    return lines


def _dirint(table: pd.DataFrame, place: Location) -> np.ndarray:
    """DNI by Perez 1992. It draws on the change from hour to hour, and gives too much at finer steps."""
    import pvlib  # takes a second, and most files need no split

    zenith_deg = pd.Series(np.degrees(np.arccos(Sun.at(table.index, place).height().clip(-1, 1))), table.index)
    pressure_pa = pvlib.atmosphere.alt2pres(place.elevation_m)
    dni = pvlib.irradiance.dirint(table[GHI], zenith_deg, table.index, pressure_pa)
    # A lone hour of light has no neighbour to compare with.
    return dni.fillna(pvlib.irradiance.disc(table[GHI], zenith_deg, table.index, pressure_pa)["dni"]).to_numpy()


def _erbs(ghi: np.ndarray, height: np.ndarray, sun: Sun) -> np.ndarray:
    import pvlib

    return pvlib.irradiance.erbs_driesse(ghi, np.degrees(np.arccos(height)), dni_extra=sun.beyond_air_w_m2)["dni"]


def spread_over_hours(days: pd.DataFrame, place: Location) -> pd.DataFrame:
    """Daily means, indexed by noon, as hourly ones in the usual shape of a day (Collares-Pereira and Rabl 1979)."""
    midnights = days.index.normalize().to_numpy()[:, None]
    pieces = (np.arange(24 * _PIECES_OF_HOUR) + 0.5) * 3600 / _PIECES_OF_HOUR
    sun = Sun.at(pd.DatetimeIndex((midnights + pieces.astype("m8[s]")).ravel()), place)
    sunset = np.arccos(np.clip(-sun.season_part / np.maximum(sun.noon_part, 1e-9), -1, 1))
    season = np.sin(sunset - np.pi / 3)
    shape = np.maximum(sun.height(), 0) * np.maximum(
        0.409 + 0.5016 * season + (0.6609 - 0.4767 * season) * np.cos(sun.hour_angle), 0.01
    )
    shape = shape + 1e-9 * np.exp(4 * np.cos(sun.hour_angle))  # a polar night's twilight goes to midday
    shape = shape.reshape(len(days), 24, _PIECES_OF_HOUR).mean(axis=2)
    times = pd.DatetimeIndex((midnights + (np.arange(24) * 60 + 30).astype("m8[m]")).ravel(), name="time")
    hours = days.drop(columns=[DNI, DHI], errors="ignore").iloc[np.arange(len(days)).repeat(24)].set_axis(times)
    return hours.assign(**{GHI: hours[GHI] * (shape / shape.mean(axis=1, keepdims=True)).ravel()})
