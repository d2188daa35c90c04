"""NSRDB CSV, versions 3 and 4: samples at instants, in local standard time or UTC."""

from pathlib import Path

import numpy as np
import pandas as pd

from sunsize.errors import UserError
from sunsize.inputs.delimited import Rows, cells_of
from sunsize.inputs.stamps import check_regular, instants_to_intervals, times_of
from sunsize.inputs.weather.columns import COLUMNS, IRRADIANCE
from sunsize.models.calendar import step_of
from sunsize.models.series import TYPICAL_YEAR, Location, Weather

_HEADINGS = ["ghi", "dni", "dhi", "temperature", "wind speed"]
_METADATA = ["latitude", "longitude", "elevation", "local time zone", "time zone"]


def is_nsrdb(lines: list[str]) -> bool:
    return "local time zone" in lines[0].lower()


def read_nsrdb(path: Path, text: str) -> Weather:
    names, values, *_ = [*text.split("\n", 2), ""]
    metadata = dict(zip(cells_of(names.lower()), cells_of(values), strict=False))
    try:
        latitude, longitude, elevation_m, local_zone, stamp_zone = (float(metadata[name]) for name in _METADATA)
    except (KeyError, ValueError):
        raise UserError(f"{path}, line 2 must give a number for each of: {', '.join(_METADATA)}.") from None
    rows = Rows.parse(path, text, heading_line=3)
    year, month, day, hour, minute = map(rows.numbers, ["year", "month", "day", "hour", "minute"])
    # In recorded years the year changes only in January.
    typical = bool(((year.diff().fillna(0) != 0) & (month != 1)).any())
    index = times_of(path, TYPICAL_YEAR if typical else year, month, day, hour * 60 + minute)
    table = pd.DataFrame(dict(zip(COLUMNS, map(rows.numbers, _HEADINGS), strict=True))).set_axis(index).sort_index()
    check_regular(table.index, path)
    table = instants_to_intervals(_in_local_time(table, local_zone - stamp_zone), IRRADIANCE)
    return Weather(table, Location(latitude, longitude, elevation_m, local_zone), typical, format="nsrdb")


def _in_local_time(table: pd.DataFrame, shift_hours: float) -> pd.DataFrame:
    """The hours that the shift pushes past one end of the year come round to the other."""
    step = step_of(table.index)
    steps, remainder = divmod(pd.Timedelta(hours=shift_hours) + (table.index[0] - table.index[0].floor(step)), step)
    return pd.DataFrame(np.roll(table, steps, axis=0), table.index.floor(step) + remainder, table.columns)
