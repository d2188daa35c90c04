"""The simplest file: a `time` column and one of values."""

from pathlib import Path

import pandas as pd

from sunsize.errors import UserError
from sunsize.inputs.delimited import Rows


def read_plain(path: Path, text: str, heading: str) -> pd.DataFrame:
    """`time` is the start of each interval, in local standard time."""
    rows = Rows.parse(path, text, heading_line=1)
    stamps = rows.text("time")
    if stamps.str.contains(r":\d\d(?:Z|[+-]\d\d:?\d\d)$").any():
        raise UserError(f"{path}: `time` names a zone. Give local standard time, without one.")
    times = rows.understood("time", pd.to_datetime(stamps, format="ISO8601", errors="coerce"), "like 2023-01-31 17:00")
    return pd.DataFrame({heading: rows.numbers(heading)}).set_axis(pd.DatetimeIndex(times, name="time").as_unit("us"))
