"""OpenEI's hourly load profiles: no year, stamped at the end of each hour in local standard time."""

from pathlib import Path

import pandas as pd

from sunsize.inputs.delimited import Rows
from sunsize.inputs.stamps import times_of
from sunsize.models.series import TYPICAL_YEAR, Load

_TOTAL = "electricity:facility [kw](hourly)"


def is_openei(lines: list[str]) -> bool:
    return _TOTAL in lines[0].lower()


def read_openei(path: Path, text: str) -> Load:
    rows = Rows.parse(path, text, heading_line=1)
    parts = rows.text("date/time").str.extract(r"^(\d\d?)/(\d\d?) +(\d\d?):00")
    month, day, hour = (rows.understood("date/time", parts[i], "like 01/31 24:00:00").astype(int) for i in range(3))
    index = times_of(path, TYPICAL_YEAR, month, day, (hour - 1) * 60)  # the source's year starts on a Sunday too
    return Load(pd.DataFrame({"load_kw": rows.numbers(_TOTAL)}).set_axis(index), typical=True, format="openei")
