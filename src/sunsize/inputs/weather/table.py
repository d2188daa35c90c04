"""A plain table of times and weather, such as a logger writes. The config gives its place."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from sunsize.config.weather_reading import WeatherReading
from sunsize.errors import UserError
from sunsize.inputs.clocks import lag_that_fits, lags_to_try, wall_to_standard, zone_shown_by
from sunsize.inputs.dates import END_WORD, Stamps, read_stamps, time_headings
from sunsize.inputs.delimited import Rows, plain_heading
from sunsize.inputs.interval_ends import closes_days, short_of_the_end, with_closing_midnights
from sunsize.inputs.layout import heading_line_of
from sunsize.inputs.names import quoted
from sunsize.inputs.source import Source
from sunsize.inputs.stamps import usual_step
from sunsize.inputs.weather.codes import without_codes
from sunsize.inputs.weather.columns import ALBEDO, COLUMNS, DHI, DNI, GHI, IRRADIANCE, TEMPERATURE, WIND
from sunsize.inputs.weather.headings import (
    W_M2,
    headings_for,
    in_celsius,
    in_m_s,
    in_w_m2,
    irradiance_unit_in,
    likeliest,
)
from sunsize.inputs.weather.large import from_rows
from sunsize.inputs.weather.record import Record, has_mixed_years, table_of
from sunsize.inputs.weather.stated import Stated, stated_in
from sunsize.timeline.calendar import DAY, HOUR

_KEY_OF = dict(zip(COLUMNS, ["ghi", "dni", "dhi", "temp_air", "wind_speed"], strict=True))
_WIND_PARTS = {"u10", "v10"}  # eastward and northward
_MOST_W_M2 = 5000


def is_table(source: Source) -> bool:
    line = heading_line_of(source)
    headings = source.first_rows[line - 1] if line else []
    return bool(headings_for(GHI, headings) or (headings_for(DNI, headings) and headings_for(DHI, headings)))


def read_table(source: Source, keys: WeatherReading, owner: str) -> Record:
    line = heading_line_of(source)
    read = partial(_record, keys=keys, owner=owner, stated=stated_in(source, line))
    return from_rows(source, line, lambda rows: [*headings_in(rows, keys, owner).values(), *_WIND_PARTS], read)


def _record(rows: Rows, keys: WeatherReading, owner: str, stated: Stated) -> Record:
    name, headings = str(rows.name), time_headings(rows)
    stamps = read_stamps(rows, headings, keys.date_order, owner, keys.timezone)
    step = usual_step(stamps.times)
    if not step:
        raise UserError(f"{name} has no two rows at different times, and may be cut off. Give a whole year.")
    stamps, rounding = with_closing_midnights(stamps, step), short_of_the_end(stamps.times, step)
    told = ("end" if rounding else stated.stamp) if step < DAY else None
    stamp = keys.stamp or told or _stamp_shown_by(stamps, headings, step)
    if stamp == "end" and rounding:
        stamps = replace(stamps, times=stamps.times + rounding)
    to_middle = step * {"start": 0.5, "middle": 0 if step < DAY else 0.5, "end": -0.5}[stamp]
    lag = step / 2 - to_middle
    station = replace(stated.station, stamp_zone=None, local_zone=None)
    times, warnings = stamps.times + to_middle, []
    if step >= DAY:
        times = stamps.times.normalize() + to_middle
    elif stamps.offset_hours is not None:
        zone = float(stamps.offset_hours.min())
        station = replace(station, stamp_zone=zone, local_zone=zone or stated.station.local_zone)
        if stamps.offset_hours.max() > zone:
            times = stamps.utc + (zone * HOUR + to_middle)
    elif keys.daylight_saving:
        if keys.timezone is None:
            raise UserError(f"{name}: `daylight_saving` needs a zone. Set `timezone` {owner}".rstrip() + ".")
        times = _in_standard_time(stamps.times, lag, keys.timezone) + to_middle
    elif keys.daylight_saving is None and (shown := _zone_shown_by(stamps.times, lag, step)):
        times = _in_standard_time(stamps.times, lag, shown) + to_middle
        warnings = ["The stamps follow daylight saving, and were moved to standard time."]
    elif keys.timezone is None and (stated.station.stamp_zone or "local" not in headings[0]):
        station, warnings = stated.station, list(stated.warnings)
    table = table_of(name, values_in(rows, step, keys, owner, stated).items(), times.as_unit("us"))
    return Record(name, "table", table, station, not stamps.has_year or has_mixed_years(table.index), tuple(warnings))


def headings_in(rows: Rows, keys: WeatherReading, owner: str) -> dict[str, str]:
    """The heading of each weather column that the table has."""
    found = {column: heading for column in [*COLUMNS, ALBEDO] if (heading := _heading(column, rows, keys, owner))}
    if GHI not in found and not {DNI, DHI} <= set(found):
        raise UserError(
            f"{rows.name} has no column of global horizontal irradiance. Name it `ghi`, or set "
            f"`columns: {{ghi: HEADING}}` {owner}".rstrip()
            + "."
        )
    return found


def values_in(
    rows: Rows, step: pd.Timedelta, keys: WeatherReading, owner: str, stated: Stated | None = None
) -> dict[str, pd.Series]:
    """The weather columns that the table has, in our units."""
    found = headings_in(rows, keys, owner)
    hint = f"Set `decimal_mark: point` or `comma` {owner}".rstrip() + "."
    rows = replace(rows, decimal_mark=keys.decimal_mark, decimal_hint=hint)
    values = {column: without_codes(rows.numbers(heading, gaps=True), column) for column, heading in found.items()}
    for column, heading in found.items():
        label, described = f"{heading} {rows.units.get(heading, '')}", stated.unit_of(heading) if stated else ""
        if column in IRRADIANCE:
            unit = irradiance_unit_in(keys.unit or label) or irradiance_unit_in(described)
            if unit is None and heading == "ssrd" and values[column].max() > _MOST_W_M2:  # ERA5's
                unit = irradiance_unit_in("J/m2")
            if unit is None and step >= DAY:
                raise UserError(
                    f"{rows.name} has daily values, and `{heading}` does not name their unit. Set `unit` to kwh_m2, "
                    f"mj_m2, j_m2, wh_m2 or w_m2 {owner}".rstrip()
                    + "."
                )
            values[column] = in_w_m2(values[column], unit or W_M2, step / HOUR)
        elif column in (TEMPERATURE, WIND):
            values[column] = (in_celsius if column == TEMPERATURE else in_m_s)(values[column], f"{label} {described}")
    if WIND not in values and set(rows.headings) >= _WIND_PARTS:
        values[WIND] = np.hypot(*(rows.numbers(heading, gaps=True) for heading in _WIND_PARTS))
    return values


def _heading(column: str, rows: Rows, keys: WeatherReading, owner: str) -> str | None:
    if column in _KEY_OF and (given := getattr(keys.columns, _KEY_OF[column])):
        return plain_heading(given)
    headings = headings_for(column, rows.headings)
    if len(headings) > 1:
        headings = likeliest([heading for heading in headings if rows.holds_numbers(heading)] or headings[:1])
    if len(headings) > 1 and column in _KEY_OF:
        raise UserError(
            f"{rows.name} has several columns that could be meant: {quoted(headings)}. Set "
            f'`columns: {{{_KEY_OF[column]}: "{headings[0]}"}}` {owner}'.rstrip()
            + "."
        )
    return next(iter(headings), None)


def _stamp_shown_by(stamps: Stamps, headings: list[str], step: pd.Timedelta) -> str:
    if step >= DAY:
        return "start"
    first = stamps.times.min()
    if stamps.reach_24 or closes_days(stamps.times, step) or END_WORD.search(" ".join(headings)):
        return "end"
    is_midway = abs(first - first.floor(step) - step / 2) <= step / 30  # the middle of a quarter is written as :07
    return "middle" if is_midway and "start" not in " ".join(headings) else "start"


def _zone_shown_by(stamps: pd.DatetimeIndex, lag: pd.Timedelta, step: pd.Timedelta) -> str | None:
    if step > HOUR or (np.diff(stamps.to_numpy()) == step.to_timedelta64()).all():
        return None
    return next(filter(None, (zone_shown_by(stamps - lag) for lag in lags_to_try(lag))), None)


def _in_standard_time(stamps: pd.DatetimeIndex, lag: pd.Timedelta, zone: str) -> pd.DatetimeIndex:
    lag = lag_that_fits(stamps, lag, zone)
    return wall_to_standard(stamps - lag, zone) + lag
