"""From the clock that stamped a meter's rows to standard time."""

import re

import numpy as np
import pandas as pd

from sunsize.errors import UserError
from sunsize.inputs.clocks import (
    lag_that_fits,
    lags_to_try,
    region_of,
    skipped_and_repeated,
    standard_offset_hours,
    wall_to_standard,
    zone_shown_by,
)
from sunsize.inputs.loads.reading import Reading
from sunsize.timeline.calendar import DAY, HOUR
from sunsize.timeline.load_clock import utc_name

_NO_PLACE = re.compile(r"Etc/.*|UTC|UCT|GMT.*|Zulu|Universal|Greenwich|EST|MST|HST")
_MERGED_RATIO = 1.5  # two hours in one row are about twice that hour of the days around


def from_utc(utc: pd.DatetimeIndex, reading: Reading, offset_hours: float, place_known: bool) -> pd.DatetimeIndex:
    """Times in the standard time of the load's `timezone`, or else at the offset that the file gives."""
    if zone := reading.keys.timezone:
        offset_hours = standard_offset_hours(zone, utc[len(utc) // 2].year)
        place_known = not _NO_PLACE.fullmatch(zone)
    reading.ignores("daylight_saving")
    _note_zone(reading, offset_hours, place_known)
    return (utc + offset_hours * HOUR).as_unit("us")


def _note_zone(reading: Reading, offset_hours: float, place_known: bool) -> None:
    reading.utc_offset_hours, reading.place_known = offset_hours, place_known
    reading.facts["times_in"] = utc_name(offset_hours) + (", standard time" if place_known else "")


def from_local(values: pd.DataFrame, reading: Reading, lag: pd.Timedelta, zone: str | None = None) -> pd.DataFrame:
    """`values` by stamps that name no zone, as `values` by stamps in standard time.

    Stamps lie `lag` after the starts of their intervals. `zone` is the wall clock that the format prescribes.
    """
    times, idle = values.index, (values.fillna(0) == 0).all(axis=1).to_numpy()
    if reading.wall_clock is None:  # once, as a second circuit may cover too little to show it
        reading.wall_clock = _wall_clock([times - lag for lag in lags_to_try(lag)], idle, reading, zone)
    if not (zone := reading.wall_clock):
        return values
    lag = lag_that_fits(times, lag, zone, idle)
    standard = _in_standard_time(values.set_axis(times - lag), idle, zone, reading)
    return standard.set_axis(standard.index + lag)


def _wall_clock(choices: list[pd.DatetimeIndex], idle: np.ndarray, reading: Reading, prescribed: str | None) -> str:
    """The zone whose daylight saving the stamps follow, if any. `choices` are the ways to take them."""
    keys, zone = reading.keys, reading.keys.timezone or prescribed
    if zone:
        _note_zone(reading, standard_offset_hours(zone, choices[0][len(idle) // 2].year), not _NO_PLACE.fullmatch(zone))
    if keys.daylight_saving is False:
        return ""
    if zone is None:
        zone = next(filter(None, (zone_shown_by(times, idle) for times in choices)), "")
        if not zone and keys.daylight_saving:
            raise reading.unclear("does not show when its clocks change", "`timezone`")
        if zone and not keys.daylight_saving:
            reading.warn(
                f"The stamps follow the daylight saving of {region_of(zone)}, so summer's rows were moved to standard "
                "time. If they should not be, set `daylight_saving: false`."
            )
    elif not (keys.daylight_saving or prescribed) and all(_never_change(times, idle, zone) for times in choices):
        reading.warn(
            "The file has readings in the hour that the clocks skip, so its stamps were taken as standard time all "
            "year. If they do follow the wall clock, set `daylight_saving: true`."
        )
        return ""
    return zone


def _never_change(times: pd.DatetimeIndex, idle: np.ndarray, zone: str) -> bool:
    skipped, repeated = skipped_and_repeated(times, zone)
    return bool((skipped & ~idle).any()) and not times[repeated].has_duplicates


def _in_standard_time(values: pd.DataFrame, idle: np.ndarray, zone: str, reading: Reading) -> pd.DataFrame:
    values = values.set_axis(wall := _with_second_showing_mended(values.index, zone))
    skipped, repeated = skipped_and_repeated(wall, zone)
    if skipped.all():
        raise UserError(f"{reading.name} holds only times that the clocks skipped. Give a whole year.")
    if lost := (skipped & ~idle).sum():
        reading.warn(f"Readings in the hour that the clocks skip were dropped: {lost}.")
    standard = wall_to_standard(wall, zone)
    if (standard != wall).any():
        reading.facts["daylight_saving"] = "removed"
    merged = _two_hours_in_one(values.iloc[:, 0], repeated & ~wall.duplicated(keep=False), reading)
    values = values.set_axis(standard).div(np.where(merged, 2, 1), axis=0)
    return pd.concat([values[~skipped], values[merged].set_axis(standard[merged] + HOUR)])


def _with_second_showing_mended(wall: pd.DatetimeIndex, zone: str) -> pd.DatetimeIndex:
    """The interval that starts as the clocks go back may bear the time that they were about to show."""
    twice = wall[wall.duplicated()]
    mended = wall.to_numpy().copy()
    for time in twice[~skipped_and_repeated(twice, zone)[1] & skipped_and_repeated(twice - HOUR, zone)[1]]:
        if (wall == time - HOUR).sum() == 1:
            own = np.flatnonzero(wall == time)
            mended[own[np.abs(own - (wall == time - HOUR).argmax()).argmin()]] = time - HOUR
    return pd.DatetimeIndex(mended, name=wall.name)


def _two_hours_in_one(values: pd.Series, given_once: np.ndarray, reading: Reading) -> np.ndarray:
    """Which rows of a repeated hour hold the sum of both showings. Otherwise the second is a gap."""
    wall, merged = values.index, np.zeros(len(values), bool)
    for day in wall[given_once].normalize().unique():
        own = given_once & (wall.normalize() == day)
        alike = values[(abs(wall - day) < 7 * DAY) & wall.hour.isin(wall[own].hour) & ~own]
        usual = alike.groupby(alike.index.normalize()).mean().median()
        if reading.format == "ausgrid" or (reading.is_energy and values[own].mean() > _MERGED_RATIO * usual):
            merged |= own
            reading.warn(f"The hour that the clocks repeat on {day:%Y-%m-%d} is given as one sum, and was halved.")
    return merged
