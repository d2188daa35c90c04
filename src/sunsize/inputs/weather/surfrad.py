"""NOAA's SURFRAD: a file for each day, stamped at the end of each interval in UTC.

pvlib's reader keeps flagged values, and passes on a western longitude that is written as positive.
"""

import re
from dataclasses import replace

import pandas as pd

from sunsize.inputs.delimited import Rows
from sunsize.inputs.source import Source
from sunsize.inputs.stamps import times_of
from sunsize.inputs.weather.columns import DHI, DNI, GHI, TEMPERATURE, WIND
from sunsize.inputs.weather.record import Record, middles, station_from, table_of

_PLACE = re.compile(r"\s*(-?[\d.]+)\s+-?([\d.]+)\s+(-?[\d.]+)\s*m\s+version\s", re.IGNORECASE)
_TIME = {"year": 0, "month": 2, "day": 3, "hour": 4, "minute": 5}
_VALUES = {GHI: 8, DNI: 12, DHI: 14, TEMPERATURE: 38, WIND: 42}  # each is followed by its flag


def _place(source: Source) -> tuple[int, re.Match[str]] | None:
    return next(((i, m) for i, line in enumerate(source.first_lines[:6], 1) if (m := _PLACE.match(line[:100]))), None)


def is_surfrad(source: Source) -> bool:
    return _place(source) is not None


def read_surfrad(source: Source) -> Record:
    line, place = _place(source) or (0, None)
    assert place, "the format was recognised by this line"
    station = station_from(
        f"{source.name}, line {line}", latitude=place[1], longitude=f"-{place[2]}", elevation=place[3]
    )
    fields = _TIME | _VALUES | {f"{name} flag": position + 1 for name, position in _VALUES.items()}
    split = {i: text.split() for i, text in enumerate(source.text.split("\n")[line:], line + 1) if text.strip()}
    cells = {name: [row[at] if at < len(row) else None for row in split.values()] for name, at in fields.items()}
    rows = Rows(source.name, pd.DataFrame(cells, list(split), dtype="str"))
    year, month, day, hour, minute = map(rows.numbers, _TIME)
    times = middles(ends=times_of(source.name, year, month, day, hour * 60 + minute))
    values = ((name, rows.numbers(name).where(rows.numbers(f"{name} flag") == 0)) for name in _VALUES)
    return Record(source.name, "surfrad", table_of(source.name, values, times), replace(station, stamp_zone=0))
