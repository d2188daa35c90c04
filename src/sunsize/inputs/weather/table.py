"""A plain table of times and weather, such as a logger writes. The config gives its place."""

from dataclasses import replace

import pandas as pd

from sunsize.config.weather_reading import WeatherReading
from sunsize.errors import UserError, suggest
from sunsize.inputs.clocks import wall_to_standard, zone_shown_by
from sunsize.inputs.dates import END_WORD, Stamps, read_stamps, time_headings
from sunsize.inputs.delimited import Rows
from sunsize.inputs.layout import heading_line_of
from sunsize.inputs.source import Source
from sunsize.inputs.stamps import usual_step
from sunsize.inputs.weather.codes import without_codes
from sunsize.inputs.weather.columns import ALBEDO, COLUMNS, DHI, DNI, GHI, IRRADIANCE, TEMPERATURE, WIND
from sunsize.inputs.weather.headings import headings_for, in_celsius, in_m_s, in_w_m2, irradiance_unit_in
from sunsize.inputs.weather.record import Record, Station, has_mixed_years, table_of
from sunsize.models.calendar import DAY, HOUR

_KEY_OF = dict(zip(COLUMNS, ["ghi", "dni", "dhi", "temp_air", "wind_speed"], strict=True))


def is_table(source: Source) -> bool:
    line = heading_line_of(source)
    headings = source.first_rows[line - 1] if line else []
    return bool(headings_for(GHI, headings) or (headings_for(DNI, headings) and headings_for(DHI, headings)))


def read_table(source: Source, keys: WeatherReading, owner: str) -> Record:
    rows = Rows.of(source, heading_line_of(source))
    headings = time_headings(rows)
    stamps = read_stamps(rows, headings, keys.date_order, owner)
    step = usual_step(stamps.times)
    if not step:
        raise UserError(f"{source.name} has no two rows at different times, and may be cut off. Give a whole year.")
    at_end = keys.stamp == "end" or (keys.stamp is None and step < DAY and _ends_intervals(stamps, headings, step))
    shift = pd.Timedelta(0) if keys.stamp == "instant" and step < DAY else step * (-0.5 if at_end else 0.5)
    values = values_in(rows, step, keys, owner)
    warnings = []
    if step >= DAY:
        times, station = stamps.times.normalize() + shift, Station()
    elif stamps.offset_hours is not None:
        zone = float(stamps.offset_hours.min())
        times, station = stamps.utc + (zone * HOUR + shift), Station(stamp_zone=zone, local_zone=zone or None)
    else:
        clock = keys.timezone or _zone_shown_by(stamps.times + (shift - step / 2), step)
        times, station = stamps.times + shift, Station()
        if clock:
            times = wall_to_standard(times, clock)
        if clock and not keys.timezone:
            warnings.append("The stamps follow daylight saving, and were moved to standard time.")
    record = Record(source.name, "table", table_of(source.name, values.items(), times.as_unit("us")), station)
    table = record.table[record.table.index.notna()]
    return replace(
        record, table=table, typical=not stamps.has_year or has_mixed_years(table.index), warnings=(*warnings,)
    )


def values_in(rows: Rows, step: pd.Timedelta, keys: WeatherReading, owner: str) -> dict[str, pd.Series]:
    """The weather columns that the table has, in our units."""
    found = {column: heading for column in [*COLUMNS, ALBEDO] if (heading := _heading(column, rows, keys, owner))}
    if GHI not in found and not {DNI, DHI} <= set(found):
        raise UserError(
            f"{rows.name} has no column of global horizontal irradiance. Name it `ghi`, or set "
            f"`columns: {{ghi: HEADING}}` {owner}".rstrip()
            + f". {suggest('ghi', rows.headings[:30])}"
        )
    values = {column: without_codes(rows.numbers(heading, gaps=True), column) for column, heading in found.items()}
    for column, heading in found.items():
        label = f"{heading} {rows.units.get(heading, '')}"
        if column in IRRADIANCE:
            unit = keys.unit or irradiance_unit_in(label)
            if unit is None and step >= DAY:
                raise UserError(
                    f"{rows.name} has daily values, and `{heading}` does not name their unit. Set `unit` to kwh_m2, "
                    f"mj_m2, wh_m2 or w_m2 {owner}".rstrip()
                    + "."
                )
            values[column] = in_w_m2(values[column], unit or "w_m2", step / HOUR)
        elif column in (TEMPERATURE, WIND):
            values[column] = (in_celsius if column == TEMPERATURE else in_m_s)(values[column], label)
    return values


def _heading(column: str, rows: Rows, keys: WeatherReading, owner: str) -> str | None:
    if column in _KEY_OF and (given := getattr(keys.columns, _KEY_OF[column])):
        return " ".join(given.lower().split())
    headings = headings_for(column, rows.headings)
    if len(headings) > 1 and column in _KEY_OF:
        raise UserError(
            f"{rows.name} has several columns that could be meant: {', '.join(headings[:10])}. Set "
            f'`columns: {{{_KEY_OF[column]}: "{headings[0]}"}}` {owner}'.rstrip()
            + "."
        )
    return next(iter(headings), None)


def _ends_intervals(stamps: Stamps, headings: list[str], step: pd.Timedelta) -> bool:
    first, last = stamps.times.min(), stamps.times.max()
    closes_days = first - first.normalize() == step and last == last.normalize()
    return stamps.reach_24 or closes_days or bool(END_WORD.search(" ".join(headings)))


def _zone_shown_by(starts: pd.DatetimeIndex, step: pd.Timedelta) -> str | None:
    is_regular = starts.is_unique and starts.max() - starts.min() == (len(starts) - 1) * step
    return None if is_regular or step > HOUR else zone_shown_by(starts)
