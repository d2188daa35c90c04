"""TMY3 and TMY2: typical years, stamped at the end of each hour in local standard time.

pvlib's readers fail on a byte-order mark or a station name of two words, and misplace the end of a leap February.
"""

import re
from pathlib import Path

import pandas as pd

from sunsize.errors import UserError
from sunsize.inputs.delimited import Rows, cells_of
from sunsize.inputs.stamps import times_of
from sunsize.inputs.weather.columns import COLUMNS
from sunsize.models.series import TYPICAL_YEAR, Location, Weather

_TMY3_HEADINGS = ["ghi (w/m^2)", "dni (w/m^2)", "dhi (w/m^2)", "dry-bulb (c)", "wspd (m/s)"]
_TMY2_STATION = re.compile(r"\s*\d{5} .*?(-?\d+) ([NS]) +(\d+) +(\d+) ([EW]) +(\d+) +(\d+) +(-?\d+)\s*$")
_TMY2_FIELDS = {"month": (3, 5), "day": (5, 7), "hour": (7, 9)} | dict(
    zip(COLUMNS, [(17, 21), (23, 27), (29, 33), (67, 71), (95, 98)], strict=True)
)


def is_tmy3(lines: list[str]) -> bool:
    return len(lines) > 1 and "date (mm/dd/yyyy)" in lines[1].lower()


def is_tmy2(lines: list[str]) -> bool:
    return bool(_TMY2_STATION.match(lines[0]))


def read_tmy3(path: Path, text: str) -> Weather:
    try:
        utc_offset_hours, latitude, longitude, elevation_m = map(float, cells_of(text.partition("\n")[0])[3:7])
    except ValueError:
        raise UserError(f"{path}, line 1 must give id, name, state, zone, latitude, longitude and elevation.") from None
    rows = Rows.parse(path, text, heading_line=2)

    def part(heading: str, pattern: str) -> pd.Series:
        return rows.understood(heading, rows.text(heading).str.extract(pattern)[0], "as its heading says").astype(int)

    month, day = part("date (mm/dd/yyyy)", r"^(\d\d?)/"), part("date (mm/dd/yyyy)", r"^\d\d?/(\d\d?)/")
    index = times_of(path, TYPICAL_YEAR, month, day, (part("time (hh:mm)", r"^(\d\d?):00") - 1) * 60)
    table = pd.DataFrame(dict(zip(COLUMNS, map(rows.numbers, _TMY3_HEADINGS), strict=True))).set_axis(index)
    return Weather(table, Location(latitude, longitude, elevation_m, utc_offset_hours), typical=True, format="tmy3")


def read_tmy2(path: Path, text: str) -> Weather:
    station, *lines = text.rstrip().split("\n")
    match = _TMY2_STATION.match(station)
    assert match, "the format was recognised by this line"
    zone, north, lat_deg, lat_min, east, lon_deg, lon_min, elevation = match.groups()
    location = Location(
        (int(lat_deg) + int(lat_min) / 60) * (1 if north == "N" else -1),
        (int(lon_deg) + int(lon_min) / 60) * (1 if east == "E" else -1),
        float(elevation),
        float(zone),
    )
    records = pd.Series(lines, index=range(2, len(lines) + 2), dtype=str)
    rows = Rows(path, pd.DataFrame({name: records.str.slice(*span) for name, span in _TMY2_FIELDS.items()}))
    index = times_of(path, TYPICAL_YEAR, rows.numbers("month"), rows.numbers("day"), (rows.numbers("hour") - 1) * 60)
    table = pd.DataFrame({name: rows.numbers(name) for name in COLUMNS}).set_axis(index)
    table[["temp_air_c", "wind_speed_m_s"]] /= 10  # stored in tenths
    return Weather(table, location, typical=True, format="tmy2")
