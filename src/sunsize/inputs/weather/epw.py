"""EnergyPlus weather: hours count from 1 to 24 in local standard time, and an hour may have several rows.

pvlib's reader ignores the minute, and fails on short rows and on other encodings.
"""

import re
from dataclasses import replace

import pandas as pd

from sunsize.errors import UserError
from sunsize.inputs.delimited import Rows
from sunsize.inputs.numbers import is_number, number_in
from sunsize.inputs.source import Source
from sunsize.inputs.stamps import FIRST_YEAR, LAST_YEAR, times_of, usual_step
from sunsize.inputs.weather.columns import ALBEDO, DHI, DNI, GHI, TEMPERATURE, WIND
from sunsize.inputs.weather.record import Record, has_mixed_years, spans_years, station_from, table_of, within_hours

_FIELDS = {"year": 1, "month": 2, "day": 3, "hour": 4, "minute": 5}
_VALUES = {GHI: 14, DNI: 15, DHI: 16, TEMPERATURE: 7, WIND: 22, ALBEDO: 33}
_TYPICAL_SOURCE = re.compile(r"t[mgd]y|iwec|try|ctz|swera|rmy|cwec|ishrae|cswd|igdg|swec|wyec", re.IGNORECASE)
_PVGIS_OFFSET = re.compile(r"irradiance time offset \(h\): *(-?\d[.,]?\d*)", re.IGNORECASE)
_ANY_LEAP_YEAR = 2000


def _location_line(source: Source) -> int:
    lines = (i for i, cells in enumerate(source.first_rows[:5], 1) if len(cells) > 5 and cells[0].lower() == "location")
    return next(lines, 0)


def is_epw(source: Source) -> bool:
    return bool(_location_line(source)) and any("data periods" in line[:20].lower() for line in source.first_lines[:30])


def read_epw(source: Source) -> Record:
    line = _location_line(source)
    latitude, longitude, zone, elevation = source.first_rows[line - 1][-4:]
    where = f"{source.name}, line {line}"
    station = station_from(where, latitude=latitude, longitude=longitude, zone=zone, elevation=elevation)
    header_lines = next((i for i, cells in enumerate(source.first_rows) if cells and is_number(cells[0])), None)
    if header_lines is None:
        raise UserError(f"{source.name} has no rows of data under its header, and may be cut off. Get it again.")
    named = {field: name for name, field in (_FIELDS | _VALUES).items()}
    rows = Rows.of(source, header_lines, [named.get(field, f"field {field}") for field in range(1, 34)])
    year, month, day, hour = map(rows.numbers, ["year", "month", "day", "hour"])
    has_years = bool(year.between(FIRST_YEAR, LAST_YEAR).all())
    hours = times_of(source.name, year if has_years else _ANY_LEAP_YEAR, month, day, (hour - 1) * 60)
    values = ((name, rows.numbers(name, gaps=True)) for name in _VALUES)
    table = table_of(source.name, values, _middles(hours, rows.numbers("minute", gaps=True)))
    labelled = _TYPICAL_SOURCE.search(" ".join(source.first_rows[line - 1][-6:-5])) and not spans_years(hours)
    typical = not has_years or has_mixed_years(hours) or bool(labelled)
    if offset := _PVGIS_OFFSET.search("\n".join(source.first_lines[:header_lines])):
        # PVGIS writes samples in UTC, whatever zone its header gives, and counts their offset from the hour's end.
        table.index += pd.Timedelta(seconds=1800 + round(number_in(offset[1]) * 3600))
        return Record(source.name, "pvgis_epw", table, replace(station, stamp_zone=0, local_zone=None), typical=True)
    return Record(source.name, "epw", table, station, typical)


def _middles(hours: pd.DatetimeIndex, minutes: pd.Series) -> pd.DatetimeIndex:
    """Minutes end their intervals (15 to 60) or start them (0 to 45). In hourly files they mean nothing."""
    by_minute = hours + pd.to_timedelta(minutes.fillna(0).clip(0, 60).to_numpy(), unit="min")
    if not hours.has_duplicates or minutes.nunique() < 2 or {0, 60} <= set(minutes):
        return within_hours(hours)
    return (by_minute + usual_step(by_minute) * (0.5 if minutes.min() == 0 else -0.5)).as_unit("us")
