"""A site's cloudy day and drops, from all the years of its weather."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from sunsize.components.pv.quarter_hours import QUARTER_HOUR, QUARTERS, likely_shares
from sunsize.errors import UserError
from sunsize.studies.microgrid.drops import SLOTS, Drops, cloudy_day, drop_statistics, slots_of
from sunsize.studies.microgrid.settings import CloudCover
from sunsize.timeline.calendar import HOUR, laid_on, step_of, whole_days
from sunsize.timeline.series import Weather

_DAYS_IN_FEBRUARY = 28


@dataclass(frozen=True)
class Clouds:
    cloudy_day_kw_per_kw: np.ndarray  # by slot
    drops: Drops | None
    confidence: float | None


def clouds_of(settings: CloudCover, pv_kw_per_kw: pd.Series, weather: Weather, demand_minutes: int | None) -> Clouds:
    """Drops are means over the tariff's demand interval, or else over 15 minutes."""
    step = step_of(pv_kw_per_kw.index)
    if step > HOUR:
        raise UserError(
            f"`clouds` needs sunshine in steps of an hour or less, but it has {_minutes(step)}-minute steps."
        )
    hourly = whole_days(pv_kw_per_kw, HOUR)[1]
    slots = slots_of(hourly.index)
    for name in ("cloudy_day_confidence", "confidence"):
        _require_enough_days(slots, name, getattr(settings, name))
    dull = cloudy_day(hourly.to_numpy(), slots, settings.cloudy_day_confidence)
    if settings.confidence is None:
        return Clouds(dull, None, None)

    interval = pd.Timedelta(minutes=demand_minutes or 15)
    if HOUR % interval or interval < min(step, QUARTER_HOUR):
        interval = QUARTER_HOUR
    if settings.drops == "measured" and step > interval:
        raise UserError(
            f"`clouds.drops` is measured, which needs sunshine in steps of {_minutes(interval)} minutes or less, but "
            f"it has {_minutes(step)}-minute steps. Give finer weather, or remove the key to have drops estimated."
        )
    if settings.drops == "estimated" or step > interval:
        drops = _estimated(hourly, weather, min(HOUR // interval, QUARTERS), settings.confidence)
    else:
        parts = whole_days(pv_kw_per_kw, interval)[1].to_numpy().reshape(len(hourly), -1)
        drops = drop_statistics(parts, slots, settings.confidence)
    return Clouds(dull, drops, settings.confidence)


def _estimated(hourly_kw_per_kw: pd.Series, weather: Weather, parts: int, confidence: float) -> Drops:
    sky = laid_on(weather.table[["ghi_w_m2"]], hourly_kw_per_kw.index, "the weather")
    shares = likely_shares(replace(weather, table=sky))
    shares = shares.reshape(*shares.shape[:2], parts if QUARTERS % parts == 0 else QUARTERS, -1).mean(axis=3)
    likely = (shares * hourly_kw_per_kw.to_numpy()[:, None, None]).reshape(-1, shares.shape[2])
    slots = slots_of(hourly_kw_per_kw.index).repeat(shares.shape[1])
    return replace(drop_statistics(likely, slots, confidence), estimated=True)


def _require_enough_days(slots: np.ndarray, name: str, confidence: float | None) -> None:
    """A level that one day in a hundred falls below cannot be read from thirty days."""
    if confidence is None:
        return
    days = np.bincount(slots, minlength=SLOTS)[::24]
    needed = math.ceil(round(1 / (1 - confidence), 6))
    if days.min() < needed:
        month, years = pd.Timestamp(2023, int(days.argmin()) + 1, 1), math.ceil(needed / _DAYS_IN_FEBRUARY)
        lower = f", or lower it to {math.floor(100 - 100 / days.min()) / 100:g}" if days.min() > 1 else ""
        raise UserError(
            f"`clouds.{name}` is {confidence:g}, which takes {needed} days of sunshine for each month, but there are "
            f"{days.min()} for {month:%B}. Give {years} whole year{'s' * (years > 1)} of weather{lower}."
        )


def _minutes(step: pd.Timedelta) -> str:
    return f"{step.total_seconds() / 60:g}"
