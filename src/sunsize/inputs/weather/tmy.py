"""TMY3 and TMY2: typical years, stamped at the end of each hour in local standard time.

pvlib's readers fail on a byte-order mark or a station name of two words, and misplace the end of a leap February.
"""

import re

import numpy as np
import pandas as pd

from sunsize.inputs.dates import read_stamps
from sunsize.inputs.delimited import Rows
from sunsize.inputs.numbers import is_number
from sunsize.inputs.source import Source
from sunsize.inputs.stamps import times_of, usual_step
from sunsize.inputs.weather.columns import ALBEDO, COLUMNS, TEMPERATURE, WIND
from sunsize.inputs.weather.record import Record, spans_years, station_from, table_of
from sunsize.inputs.weather.stated import site_line
from sunsize.timeline.calendar import DAY, HOUR

_DATE, _TIME = "date (mm/dd/yyyy)", "time (hh:mm)"
_TMY3_HEADINGS = ["ghi (w/m^2)", "dni (w/m^2)", "dhi (w/m^2)", "dry-bulb (c)", "wspd (m/s)"]
_TMY2_STATION = re.compile(r"\s*\d{5} .*?(-?\d+) ([NS]) +(\d+) +(\d+) ([EW]) +(\d+) +(\d+) +(-?\d+)\s*$", re.IGNORECASE)
_TMY2_FIELDS = {"year": (0, 2), "month": (2, 4), "day": (4, 6), "hour": (6, 8)} | dict(
    zip(COLUMNS, [(16, 20), (22, 26), (28, 32), (66, 70), (94, 97)], strict=True)
)


def _tmy3_head(source: Source) -> tuple[int, int] | None:
    """The lines of the station and of the headings."""
    rows = list(enumerate(source.first_rows[:20], 1))
    heading_line = next((i for i, cells in rows if {_DATE, _TMY3_HEADINGS[0]} <= set(map(str.lower, cells))), 0)
    above = [(sum(map(is_number, cells)), line) for line, cells in rows if line < heading_line and len(cells) > 3]
    return (max(above)[1], heading_line) if above else None


def is_tmy3(source: Source) -> bool:
    return _tmy3_head(source) is not None


def is_tmy2(source: Source) -> bool:
    return any(_TMY2_STATION.match(line[:100]) for line in source.first_lines[:5])


def read_tmy3(source: Source) -> Record:
    line, heading_line = _tmy3_head(source) or (0, 0)
    # Counted from the end, as the station's name may hold a comma.
    cells = source.first_rows[line - 1]
    zone, latitude, longitude, elevation = site_line(cells) or cells[-4:]
    where = f"{source.name}, line {line}"
    station = station_from(where, latitude=latitude, longitude=longitude, zone=zone, elevation=elevation)
    rows = Rows.of(source, heading_line)
    days_first = rows.text(_DATE).str.match(r"31[/.-]0?1[/.-]").any()  # as re-saved outside the US
    ends = read_stamps(rows, [_DATE, _TIME], "dmy" if days_first else "mdy").times
    # A spreadsheet may show 24:00 as 0:00 of the same date.
    ends = ends.where(np.diff(ends, prepend=ends[:1]) != (HOUR - DAY).to_timedelta64(), ends + DAY)
    headings = {
        column: next((heading for heading in rows.headings if heading.startswith(usual)), usual)
        for column, usual in zip(COLUMNS, _TMY3_HEADINGS, strict=True)
    }
    if "alb (unitless)" in rows.headings:
        headings[ALBEDO] = "alb (unitless)"
    columns = ((name, rows.numbers(heading, gaps=True)) for name, heading in headings.items())
    table = table_of(source.name, columns, ends - min(usual_step(ends) or HOUR, HOUR) / 2)
    return Record(
        source.name, "tmy3", table, station, typical=not (spans_years(table.index) or "timeseries" in cells[-1].lower())
    )


def read_tmy2(source: Source) -> Record:
    lines = source.text.split("\n")
    line, match = next((i, m) for i, text in enumerate(source.first_lines, 1) if (m := _TMY2_STATION.match(text[:100])))
    zone, north, lat_deg, lat_min, east, lon_deg, lon_min, elevation = match.groups()
    latitude = (int(lat_deg) + int(lat_min) / 60) * (1 if north.upper() == "N" else -1)
    longitude = (int(lon_deg) + int(lon_min) / 60) * (1 if east.upper() == "E" else -1)
    where = f"{source.name}, line {line}"
    station = station_from(where, latitude=str(latitude), longitude=str(longitude), zone=zone, elevation=elevation)
    records = pd.Series(lines[line:], index=range(line + 1, len(lines) + 1), dtype="str").str.strip()
    records = records[records != ""]
    rows = Rows(source.name, pd.DataFrame({name: records.str.slice(*span) for name, span in _TMY2_FIELDS.items()}))
    year, month, day, hour = map(rows.numbers, ["year", "month", "day", "hour"])
    times = times_of(source.name, 1900 + year, month, day, hour * 60 - 30)
    table = table_of(source.name, ((name, rows.numbers(name)) for name in COLUMNS), times)
    table[[TEMPERATURE, WIND]] /= 10  # stored in tenths
    return Record(source.name, "tmy2", table, station, typical=True)
