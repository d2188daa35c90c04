"""SAM's CSV, of which the NSRDB's is a kind: two lines on the place, then rows by year, month, day and hour.

pvlib's NSRDB reader needs whole zones and elevations, and reads a file that was cut off without a word.
"""

from dataclasses import replace

import pandas as pd

from sunsize.config.weather_reading import WeatherReading
from sunsize.inputs.delimited import Rows
from sunsize.inputs.numbers import is_number
from sunsize.inputs.source import Source
from sunsize.inputs.stamps import times_of, usual_step
from sunsize.inputs.weather.columns import GHI
from sunsize.inputs.weather.large import from_rows
from sunsize.inputs.weather.record import Record, has_mixed_years, middles, station_from, table_of, within_hours
from sunsize.inputs.weather.sun import Sun
from sunsize.inputs.weather.table import headings_in, values_in
from sunsize.inputs.weather.timing import minutes_late
from sunsize.timeline.calendar import HOUR
from sunsize.timeline.series import Location

_POLAR_FROM_DEG = 59
_PLACE = {
    "latitude": "lat|latitude",
    "longitude": "lon|long|lng|longitude",
    "zone": "tz|timezone|time zone",
    "elevation": "el|elev|elevation|site elevation|altitude",
    "local": "local time zone",
}


def _head(source: Source) -> list[int]:
    """The lines of the place's names, of its values, and of the headings."""
    rows = [(line, {cell.lower() for cell in cells}) for line, cells in enumerate(source.first_rows[:20], 1) if cells]
    latitudes = set(_PLACE["latitude"].split("|"))
    # A plain table's preamble may have a line such as "Latitude,36.1".
    names = next((i for i, (_, cells) in enumerate(rows) if cells & latitudes and not _is_fact(cells)), len(rows))
    headings = [line for line, cells in rows[names + 2 :] if "month" in cells]
    return [rows[names][0], rows[names + 1][0], headings[0]] if headings else []


def _is_fact(cells: set[str]) -> bool:
    return 2 * sum(map(is_number, cells)) >= len(cells)


def is_sam(source: Source) -> bool:
    return bool(_head(source))


def read_sam(source: Source, keys: WeatherReading, owner: str) -> Record:
    names_line, values_line, heading_line = _head(source)
    given = dict(
        zip(map(str.lower, source.first_rows[names_line - 1]), source.first_rows[values_line - 1], strict=False)
    )
    place = {
        key: next((given[name] for name in names.split("|") if name in given), None) for key, names in _PLACE.items()
    }
    where, local_zone = f"{source.name}, line {values_line}", place.pop("local")
    station = station_from(where, **place)
    if local_zone is not None:
        station = replace(station, local_zone=station_from(where, **place | {"zone": local_zone}).local_zone)

    def record(rows: Rows) -> Record:
        times = _times(rows)
        step = usual_step(times[:10_000]) or HOUR
        table = table_of(source.name, values_in(rows, step, keys, owner).items(), times)
        typical = has_mixed_years(times) or "year" not in rows.headings
        own = Record(source.name, "sam_csv" if local_zone is None else "nsrdb", table, station, typical)
        return _on_the_hour(own) if own.format == "nsrdb" and typical and step == HOUR else own

    return from_rows(source, heading_line, lambda rows: headings_in(rows, keys, owner).values(), record)


def _on_the_hour(record: Record) -> Record:
    """The NSRDB's polar typical year is stamped at half past, but was sampled on the hour."""
    station, table = record.station, record.table
    latitude, longitude, zone = station.latitude, station.longitude, station.stamp_zone
    if latitude is None or longitude is None or zone is None or latitude < _POLAR_FROM_DEG or GHI not in table:
        return record
    ghi, sun = table[GHI].clip(lower=0), Sun.at(table.index, Location(latitude, longitude, 0, zone))
    late = minutes_late(table.index, ghi.fillna(0).to_numpy(), ghi.notna().to_numpy(), sun).median()
    if not ((table.index.minute == 30).all() and 15 < late < 45):
        return record
    note = "The NSRDB's polar typical year is stamped 30 minutes after its light, so it was moved back by that."
    return replace(record, table=table.set_axis(table.index - HOUR / 2), warnings=(note,))


def _times(rows: Rows) -> pd.DatetimeIndex:
    """With a `minute`, the sun is placed there. Without one, a row is the mean of its interval."""
    year = rows.numbers("year") if "year" in rows.headings else 2000  # a leap year, which has every date
    month, day = rows.numbers("month"), rows.numbers("day")
    hour = rows.numbers("hr" if "hr" in rows.headings else "hour")
    counts_from_one = hour.min() == 1 and hour.max() == 24
    minutes = (hour - 1 if counts_from_one else hour) * 60
    minute = next((rows.numbers(heading) for heading in ("minute", "min") if heading in rows.headings), None)
    if minute is None or (counts_from_one and not minute.any()):
        return within_hours(times_of(rows.name, year, month, day, minutes))
    times = times_of(rows.name, year, month, day, minutes + minute)
    return middles(ends=times) if minute.max() == 60 else times
