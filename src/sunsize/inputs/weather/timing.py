"""Irradiance against the sun's position, which shows a wrong zone, stamp, coordinate or unit."""

import calendar
from typing import NamedTuple

import numpy as np
import pandas as pd

from sunsize.inputs.weather.columns import DHI, DNI, GHI
from sunsize.inputs.weather.sun import Sun
from sunsize.timeline.calendar import HOUR, step_of
from sunsize.timeline.load_clock import utc_name
from sunsize.timeline.series import Location

DOUBTFUL_MINUTES, WRONG_MINUTES = 20, 42
_MICROSECONDS_IN_DAY = 86_400_000_000
_TWILIGHT_W_M2 = 20
_MOST_IMPOSSIBLE_SHARE = 0.02  # of the light, beyond what reaches the top of the air
_SOME_IMPOSSIBLE_SHARE = 0.0002
_LEAST_CLEARNESS = 0.2  # the dullest climates let through a third of a year's light
_MOST_IMBALANCE = 0.1


class Finding(NamedTuple):
    message: str
    is_fatal: bool = False


def check_against_sun(table: pd.DataFrame, location: Location) -> list[Finding]:
    """`table` is indexed by the instants that its rows stand for, and may have gaps."""
    stride = max(1, pd.Timedelta(minutes=15) // step_of(table.index))  # enough, and faster
    rows = table.iloc[::stride]
    step_hours = step_of(table.index) / HOUR
    sun = Sun.at(rows.index, location)
    ghi, height = rows[GHI].to_numpy(), np.maximum(sun.height(), 0)
    known = ~np.isnan(ghi)
    ghi, possible = np.where(known, ghi, 0), np.where(known, sun.beyond_air_w_m2 * height, 0)
    place = f"{location.latitude:g}°, {location.longitude:g}° in {utc_name(location.utc_offset_hours)}"
    findings = []
    if ghi.any():
        most = sun.beyond_air_w_m2 * np.maximum(sun.greatest_height(step_hours / 2), 0) + _TWILIGHT_W_M2
        impossible = np.maximum(ghi - most, 0).sum() / ghi.sum()
        findings += _check_timing(rows.index, ghi, known, sun, impossible, place)
    days = pd.DataFrame({"ghi": ghi, "possible": possible}).groupby(rows.index.to_numpy().astype("M8[D]")).mean()
    if len(days) >= 28 and ghi.sum() < _LEAST_CLEARNESS * possible.sum():
        clearness = ghi.sum() / possible.sum()
        message = f"GHI is only {clearness:.1%} of the light above the air, where 30% to 75% is usual. Check `unit`."
        findings.append(Finding(message, is_fatal=0.0005 < clearness < 0.1 and (ghi > 0).mean() > 0.2))
    elif len(dark := days.index[(days["ghi"] == 0) & (days["possible"] > 50)]):
        findings.append(
            Finding(
                f"{len(dark)} days have no light at all, the first on {dark[0]:%Y-%m-%d}. They were used as they are. "
                "If the zeros stand for missing values, leave those cells empty."
            )
        )
    if DNI in rows and DHI in rows and not findings:
        findings += _check_balance(rows[GHI].to_numpy(), rows[DNI].to_numpy() * height + rows[DHI].to_numpy())
    return findings


def minutes_late(times: pd.DatetimeIndex, ghi: np.ndarray, known: np.ndarray, sun: Sun) -> pd.Series:
    """For each month, how long after solar noon the middle of the daylight comes.

    The light is capped, so that dawn and dusk decide, not morning fog, afternoon storms or hills.
    """
    months, slots = times.month.to_numpy(), times.as_unit("us").asi8 % _MICROSECONDS_IN_DAY
    light = np.sqrt(np.minimum(ghi, 100) / 100) * np.exp(1j * sun.hour_angle)
    # A mean for each time of day first, or gaps in the mornings would pull the middle to the afternoon.
    by_slot = pd.DataFrame({"east": light.imag, "up": light.real})[known].groupby([months[known], slots[known]]).mean()
    mean = by_slot.groupby(level=0).mean()
    clear = np.hypot(mean["east"], mean["up"]) > 0.12  # not in a polar night or day
    return (np.arctan2(mean["east"], mean["up"]) * 720 / np.pi)[clear]


def _check_timing(
    times: pd.DatetimeIndex, ghi: np.ndarray, known: np.ndarray, sun: Sun, impossible: float, place: str
) -> list[Finding]:
    by_month = minutes_late(times, ghi, known, sun)
    late = by_month.abs().median() * np.sign(by_month.median()) if len(by_month) else 0
    wrong = by_month[by_month.abs() > WRONG_MINUTES]
    is_sure = impossible > _SOME_IMPOSSIBLE_SHARE
    if len(wrong) >= 3 and (by_month.abs() < DOUBTFUL_MINUTES).sum() >= 3:
        months = ", ".join(calendar.month_abbr[month] for month in wrong.index)
        message = (
            f"In {months} the light comes {_span(wrong.median())} the sun at {place}. If the stamps follow daylight "
            "saving, set `daylight_saving: true` and the site's `timezone`."
        )
        return [Finding(message, is_sure)]
    if abs(late) > DOUBTFUL_MINUTES:
        advice = (
            "Check the sign of `longitude`, and set `weather.timezone` to the zone of the stamps."
            if abs(late) > 90
            else "Check `longitude` and the site's `timezone`. For a plain table, set `stamp` to start, middle or end."
        )
        message = f"The light comes {_span(late)} the sun at {place}. {advice}"
        return [Finding(message, is_sure and abs(late) > WRONG_MINUTES)]
    if impossible > _MOST_IMPOSSIBLE_SHARE:
        message = f"{impossible:.0%} of the light is more than the sun gives at {place}. Check `latitude` and `unit`."
        return [Finding(message, is_fatal=True)]
    return []


def _span(minutes: float) -> str:
    length = f"{abs(minutes):.0f} minutes" if abs(minutes) < 90 else f"{abs(minutes) / 60:.1f} hours"
    return f"about {length} {'after' if minutes > 0 else 'before'}"


def _check_balance(ghi: np.ndarray, from_parts: np.ndarray) -> list[Finding]:
    both = ~np.isnan(ghi + from_parts)
    imbalance = np.abs(from_parts - ghi)[both].sum()
    if imbalance <= _MOST_IMBALANCE * ghi[both].sum() or not ghi[both].any():
        return []
    return [
        Finding(
            f"DNI and DHI do not add up to GHI: they are off by {imbalance / ghi[both].sum():.0%} of it. Tilted panels "
            "are modelled from DNI and DHI. If those are faulty or swapped, mend them, or remove both columns."
        )
    ]
