"""PV output from a file, for `pv.model: file`."""

from pathlib import Path

import pandas as pd

from sunsize.errors import UserError
from sunsize.inputs.delimited import Rows, heading_line_of
from sunsize.inputs.plain_table import by_time
from sunsize.inputs.source import open_source

_MOST_KW_PER_KW = 1.5
_STANDBY_KW_PER_KW = 0.01  # what an inverter may draw at night


def read_pv_file(path: Path) -> pd.Series:
    source = open_source(path)
    rows = Rows.of(source, heading_line_of(source), example="time,pv_kw")
    output = by_time(rows, rows.numbers("pv_kw").to_frame("pv_kw"))["pv_kw"]
    impossible = output[~output.between(-_STANDBY_KW_PER_KW, _MOST_KW_PER_KW)]
    if len(impossible):
        raise UserError(
            f"{path}: pv_kw is {impossible.iloc[0]:g} at {impossible.index[0]}, but must be between 0 and "
            f"{_MOST_KW_PER_KW}. Give the output in kW for one kW of panels."
        )
    return output.clip(lower=0)
