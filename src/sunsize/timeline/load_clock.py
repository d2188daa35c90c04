"""A load on the standard time of the site where it is used."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from sunsize.errors import UserError
from sunsize.timeline.calendar import HOUR, at_step, step_of
from sunsize.timeline.series import Load

_NEIGHBOURING_ZONE_HOURS = 1
_US_OFFSETS_HOURS = (-10, -4)


def utc_name(offset_hours: float) -> str:
    return f"UTC{offset_hours:+g}" if offset_hours else "UTC"


def is_on_loan(shift_hours: float, place_known: bool) -> bool:
    return place_known and abs(shift_hours) > _NEIGHBOURING_ZONE_HOURS


def at_site(load: Load, site_offset_hours: float | None, name: str) -> Load:
    """A load metered far from the site is on loan, and keeps its local hours: its evening stays the evening."""
    own = load.utc_offset_hours
    if own is None or own == site_offset_hours or (site_offset_hours is None and load.place_known):
        return load
    fix = "Set `timezone` on it to the zone in which it stands"
    if site_offset_hours is None:
        raise UserError(
            f'load "{name}" is stamped in {utc_name(own)}, and its local time is not known. {fix}, or give a `site`.'
        )
    shift_hours, own_zone, site_zone = site_offset_hours - own, utc_name(own), utc_name(site_offset_hours)
    if is_on_loan(shift_hours, load.place_known):
        note = f"The load is from {own_zone}, and is used at a site in {site_zone}. It keeps its own local hours."
        return replace(load, warnings=(*load.warnings, note))
    is_abroad = not _US_OFFSETS_HOURS[0] <= site_offset_hours <= _US_OFFSETS_HOURS[1]
    if load.format == "resstock" and not load.place_known and is_abroad:
        raise UserError(f'load "{name}" is a US building in Eastern time, but the site is in {site_zone}. {fix}.')
    note = f"Times were moved by {shift_hours:+g} h, from {own_zone} to the site's standard time, {site_zone}."
    if not load.place_known:
        note += " If the load is from another place, set its `timezone`."
    table = rolled(load.table, shift_hours * HOUR)
    return replace(load, table=table, utc_offset_hours=site_offset_hours, warnings=(*load.warnings, note))


def rolled(table: pd.DataFrame, shift: pd.Timedelta) -> pd.DataFrame:
    """The same days. What is pushed past one end comes round to the other."""
    step = pd.Timedelta(seconds=math.gcd(step_of(table.index).seconds, round(shift.total_seconds())))
    table = at_step(table, step)
    return pd.DataFrame(np.roll(table, shift // step, axis=0), table.index, table.columns)
